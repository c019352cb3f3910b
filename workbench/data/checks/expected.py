"""The values that a fluid's points should have, and the single points that lie far from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.data.constant import Constant, ConstantsByFluid
from workbench.data.dataset import OK, ReadColumn, point_table
from workbench.data.readers import UNNAMED
from workbench.data.reference.at_points import values_for_checks
from workbench.data.reference.value import SourceKind
from workbench.models.core import corresponding_states
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY, PROPERTIES, VAPOR_PRESSURE
from workbench.models.core.property import Property

_NEAR_CRITICAL_TR = 0.98
"""The reduced temperature above which good densities and heats differ by several percent."""

_OMEGAS = np.linspace(0.0, 0.7, 71)
"""The acentric factors of common fluids, from argon's to those of alcohols and of heavy perfluorocarbons."""
_IMPLIED_OMEGA = "with the omega that suits the vapor pressures"

MIN_CURVE_POINTS = 6
"""The fewest points from which a smooth curve can show that one of them is an outlier."""


class Basis(StrEnum):
    """What a point is compared with, from the best to the worst."""

    EQUATION = SourceKind.EQUATION.value
    FITTED = SourceKind.FITTED.value
    CORRELATION = SourceKind.CORRELATION.value
    ESTIMATE = "estimate"
    SMOOTH_CURVE = "own curve"
    NOTHING = "nothing"

    @property
    def is_reference(self) -> bool:
        return self in (Basis.EQUATION, Basis.FITTED, Basis.CORRELATION)

    @property
    def is_independent(self) -> bool:
        """Whether it could show that a whole set of points is wrong."""
        return self not in (Basis.SMOOTH_CURVE, Basis.NOTHING)

    @property
    def words(self) -> str:
        return {
            Basis.EQUATION: "the reference equation",
            Basis.FITTED: "a correlation",
            Basis.CORRELATION: "a handbook correlation",
            Basis.ESTIMATE: "an estimate from the critical constants",
            Basis.SMOOTH_CURVE: "only a smooth curve through the points themselves",
            Basis.NOTHING: "nothing",
        }[self]


@dataclass(frozen=True)
class ExpectedValues:
    """The expected value of each point or NaN, its `Basis`, and the source of a reference value."""

    points: pd.DataFrame
    values: np.ndarray
    bases: np.ndarray
    sources: np.ndarray

    @cached_property
    def log_ratios(self) -> np.ndarray:
        return log_ratios(self.points["value"].to_numpy(), self.values)

    @cached_property
    def gap(self) -> float:
        return median_size(self.log_ratios)


@dataclass(frozen=True)
class CheckedProperty:
    """One property of one fluid, with what the checks know about it."""

    fluid: str
    property: Property
    components: ConstantsByFluid
    """The constants of each component, in their order."""
    constants: Mapping[str, Constant]
    """Empty for a mixture."""
    molar_mass: float = np.nan
    columns: tuple[ReadColumn, ...] = ()
    """Empty where the user cannot have mistaken a unit."""
    atoms: float = np.nan
    """In the largest of its molecules."""
    all_points: pd.DataFrame = field(default_factory=lambda: point_table([]))
    """The fluid's points of every property."""

    @cached_property
    def pure(self) -> bool:
        return len(self.components) == 1

    def expected(self, points: pd.DataFrame) -> ExpectedValues:
        """Return the best value at hand for each point, except where a comparison would say little."""
        T = points["T"].to_numpy()
        values = estimate(self.property, T, self.constants)
        if not np.isnan(values).all():
            highest = corresponding_states.highest_pressure(T, constant_values(self.constants))
            values = np.where(points["saturated"] | (points["P"] <= highest), values, np.nan)
        bases = np.full(len(points), Basis.ESTIMATE, dtype=object)
        is_implied = "omega" in self.constants and self.constants["omega"].source == _IMPLIED_OMEGA
        sources = np.full(len(points), _IMPLIED_OMEGA if is_implied else "", dtype=object)
        if self.fluid != UNNAMED:
            for index, reference in enumerate(values_for_checks(points)):
                if reference.number > 0:
                    values[index] = reference.number
                    bases[index] = Basis(SourceKind.of(reference.source))
                    sources[index] = reference.source
        useful = (values > 0) & ~self.near_critical(T)
        bases[~useful] = Basis.NOTHING
        return ExpectedValues(points, np.where(useful, values, np.nan), bases, np.where(useful, sources, ""))

    def tolerance(self, basis: Basis) -> float:
        """Return the largest median deviation that a correct set may have."""
        expected = self.property.expected
        looser = {Basis.CORRELATION: expected.correlation_tolerance, Basis.ESTIMATE: expected.estimate_tolerance}
        return looser.get(basis, expected.set_tolerance)

    def near_critical(self, T: np.ndarray) -> np.ndarray:
        if "Tc" not in self.constants or self.property.is_pressure or self.property is IDEAL_GAS_HEAT_CAPACITY:
            return np.zeros(len(T), dtype=bool)
        return np.abs(T / self.constants["Tc"].value - 1) < 1 - _NEAR_CRITICAL_TR


def constant_values(constants: Mapping[str, Constant]) -> dict[str, float]:
    return {name: constant.value for name, constant in constants.items()}


def estimate(property_: Property, T: np.ndarray, constants: Mapping[str, Constant]) -> np.ndarray:
    """Return saturated values by corresponding states, or NaN if the property or the constants allow none."""
    if not {"Tc", "Pc"} <= constants.keys() or property_.expected.estimate is None:
        return np.full(len(T), np.nan)
    return property_.expected.estimate(T, constant_values(constants))


def with_implied_omega(points: pd.DataFrame, constants: Mapping[str, Constant]) -> dict[str, Constant]:
    """Supply a missing omega from the vapor pressures, if they agree on one that a fluid could have."""
    if "omega" in constants or not {"Tc", "Pc"} <= constants.keys():
        return dict(constants)
    rows = points[(points["property"] == VAPOR_PRESSURE.name) & (points["status"] == OK)]
    T, observed, known = rows["T"].to_numpy(), rows["value"].to_numpy(), constant_values(constants)
    gaps = [
        median_size(log_ratios(observed, corresponding_states.vapor_pressure(T, known | {"omega": omega})))
        for omega in _OMEGAS
    ]
    if min(gaps) > VAPOR_PRESSURE.expected.point_tolerance:
        return dict(constants)
    return {**constants, "omega": Constant(float(_OMEGAS[np.argmin(gaps)]), _IMPLIED_OMEGA)}


def log_ratios(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Return ln(observed / expected), or NaN unless both are positive."""
    return np.log(np.where(observed > 0, observed, np.nan) / expected)


def median_size(deviations: np.ndarray) -> float:
    """Return the median absolute deviation, or infinity if fewer than half of the points could be compared."""
    compared = np.abs(deviations[np.isfinite(deviations)])
    return float(np.median(compared)) if len(compared) and 2 * len(compared) >= len(deviations) else np.inf


def smooth_curve_residuals(points: pd.DataFrame) -> np.ndarray:
    """Return the residuals in ln(value) of a robust smooth curve through a pure fluid's saturated points."""
    T, logs = points["T"].to_numpy(), np.log(points["value"].to_numpy())
    distinct = len(np.unique(T.round(1)))
    if distinct < MIN_CURVE_POINTS:
        return np.full(len(T), np.nan)
    inverse = 1 / T
    terms = np.vander((inverse - inverse.mean()) / np.ptp(inverse), 3)
    if distinct >= 2 * MIN_CURVE_POINTS:
        # Densities and heats steepen toward the critical point, which lies past the last temperature.
        terms = np.column_stack([terms, np.cbrt(1 - T / (1.005 * T.max()))])
    return logs - terms @ least_absolute(terms, logs)


def least_absolute(terms: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Return the coefficients of the terms that leave the least absolute deviations, found by reweighting."""
    weights = np.ones(len(logs))
    for _ in range(40):
        coefficients = np.linalg.lstsq(terms * weights[:, None], logs * weights, rcond=None)[0]
        weights = np.maximum(np.abs(logs - terms @ coefficients), 1e-4) ** -0.5
    return coefficients


def describe_outliers(points: pd.DataFrame, deviations: np.ndarray, against: str, allowance: float = 1.0) -> str:
    """Return a clause that lists the worst outliers, or "". `deviations` are logarithms of ratios.

    `allowance` multiplies the deviation that the property allows one point by default.
    """
    if not np.isfinite(deviations).any():
        return ""
    center = np.nanmedian(deviations)
    distance = np.abs(deviations - center)
    allowed = allowance * PROPERTIES[points["property"].iloc[0]].expected.point_tolerance
    limit = max(np.log1p(allowed), 8 * np.nanmedian(distance))
    # A tiny pressure may be far off in percent and still within what its authors claim.
    difference = np.abs(points["value"].to_numpy() * -np.expm1(-deviations))
    excused = difference <= 3 * points["uncertainty"].to_numpy()
    far = np.flatnonzero((distance > limit) & ~excused)
    if not len(far):
        return ""
    worst = far[np.argsort(-distance[far])][:5]
    places = "; ".join(
        f"{place or 'the point'} at {T:.6g} K, {describe_deviation(deviation)}"
        for (place, T), deviation in zip(points[["place", "T"]].to_numpy()[worst], deviations[worst], strict=True)
    )
    rest = f"; and {len(far) - len(worst)} more" if len(far) > len(worst) else ""
    verdict = "is a gross outlier" if len(far) == 1 else "are gross outliers"
    return f"{len(far)} of {len(points)} {verdict} against {against} ({places}{rest}). Check each."


def describe_deviation(log_ratio: float) -> str:
    if abs(log_ratio) < np.log(2):
        return f"{100 * abs(np.expm1(log_ratio)):.3g} % too {'high' if log_ratio > 0 else 'low'}"
    factor = float(f"{np.exp(min(abs(log_ratio), 700)):.3g}")
    return f"{factor:g} times too {'high' if log_ratio > 0 else 'low'}"
