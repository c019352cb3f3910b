"""What a fluid's points should be: reference values where there are any, or else rough estimates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
import pandas as pd

from workbench.data.constant import Constant
from workbench.data.dataset import ReadColumn
from workbench.data.readers import UNNAMED
from workbench.data.reference.curves import values_for_checks
from workbench.data.reference.value import SourceKind
from workbench.models.core import corresponding_states
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY, Property

_NEAR_CRITICAL = 0.98
"""The reduced temperature above which good densities and heats scatter by several percent."""


class Basis(StrEnum):
    """What a point is compared with, from the best to the worst."""

    EQUATION = SourceKind.EQUATION.value
    FITTED = SourceKind.FITTED.value
    CORRELATION = SourceKind.CORRELATION.value
    ESTIMATE = "estimate"
    OWN_CURVE = "own curve"
    NOTHING = "nothing"

    @property
    def is_reference(self) -> bool:
        return self in (Basis.EQUATION, Basis.FITTED, Basis.CORRELATION)

    @property
    def is_independent(self) -> bool:
        """Whether it could show that a whole set of points is wrong."""
        return self not in (Basis.OWN_CURVE, Basis.NOTHING)

    @property
    def words(self) -> str:
        return {
            Basis.EQUATION: "the reference equation",
            Basis.FITTED: "a correlation",
            Basis.CORRELATION: "a handbook correlation",
            Basis.ESTIMATE: "an estimate from the critical constants",
            Basis.OWN_CURVE: "only a smooth curve through the points themselves",
            Basis.NOTHING: "nothing",
        }[self]


@dataclass(frozen=True)
class Expected:
    """For each point: a value or NaN, its `Basis`, and the source of a reference value."""

    values: np.ndarray
    bases: np.ndarray
    sources: np.ndarray


@dataclass(frozen=True)
class Subject:
    """One property of one fluid, with what the checks know about it."""

    fluid: str
    property: Property
    pure: bool
    constants: Mapping[str, Constant]
    """Empty for a mixture."""
    molar_mass: float = np.nan
    columns: tuple[ReadColumn, ...] = ()
    """Empty where the user cannot have mistaken a unit."""
    components: Mapping[str, Mapping[str, Constant]] = field(default_factory=dict)
    """The constants of each component, in their order."""

    def expected(self, points: pd.DataFrame) -> Expected:
        """Return the best value at hand for each point, except where a comparison would say little."""
        values = self._estimates(points)
        bases = np.full(len(points), Basis.ESTIMATE, dtype=object)
        sources = np.full(len(points), "", dtype=object)
        if self.fluid != UNNAMED:
            for index, found in enumerate(values_for_checks(points)):
                if found.number > 0:
                    values[index] = found.number
                    bases[index] = Basis(SourceKind.of(found.source))
                    sources[index] = found.source
        useful = (values > 0) & ~self.near_critical(points["T"].to_numpy())
        bases[~useful] = Basis.NOTHING
        return Expected(np.where(useful, values, np.nan), bases, np.where(useful, sources, ""))

    def tolerance(self, basis: Basis) -> float:
        """Return the largest median deviation of a sound set."""
        expected = self.property.expected
        looser = {Basis.CORRELATION: expected.of_correlation, Basis.ESTIMATE: expected.of_estimate}
        return looser.get(basis, expected.of_set)

    def near_critical(self, T: np.ndarray) -> np.ndarray:
        if "Tc" not in self.constants or self.property.is_pressure or self.property is IDEAL_GAS_HEAT_CAPACITY:
            return np.zeros(len(T), dtype=bool)
        return np.abs(T / self.constants["Tc"].value - 1) < 1 - _NEAR_CRITICAL

    def _estimates(self, points: pd.DataFrame) -> np.ndarray:
        T = points["T"].to_numpy()
        values = estimate(self.property, T, self.constants)
        if np.isnan(values).all():
            return values
        highest = corresponding_states.highest_pressure(T, numbers(self.constants))
        return np.where(points["saturated"] | (points["P"] <= highest), values, np.nan)


def numbers(constants: Mapping[str, Constant]) -> dict[str, float]:
    return {name: constant.value for name, constant in constants.items()}


def estimate(property_: Property, T: np.ndarray, constants: Mapping[str, Constant]) -> np.ndarray:
    """Return saturated values by corresponding states, or NaN if the property or the constants allow none."""
    if not {"Tc", "Pc"} <= constants.keys() or property_.expected.estimate is None:
        return np.full(len(T), np.nan)
    return property_.expected.estimate(T, numbers(constants))


def log_ratios(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """NaN unless both are positive."""
    return np.log(np.where(observed > 0, observed, np.nan) / expected)


def typical(deviations: np.ndarray) -> float:
    """The median size, or infinity if fewer than half of the points could be compared."""
    compared = np.abs(deviations[np.isfinite(deviations)])
    return float(np.median(compared)) if len(compared) and 2 * len(compared) >= len(deviations) else np.inf
