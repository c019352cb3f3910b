"""Checks of a binary's phase equilibrium that need no model of the pair: outliers, and swapped components.

They use Raoult's law with Margules's activity coefficients, y_i P = x_i P_i exp(A (1 - x_i)²), where P_i is a
component's vapor pressure. A is fitted to the points, so azeotropes are allowed for.
"""

from collections.abc import Mapping
from math import ceil

import numpy as np
import pandas as pd

from workbench.data.checks.expected import MIN_CURVE_POINTS, constant_values, least_absolute, log_ratios
from workbench.data.constant import Constant, ConstantsByFluid
from workbench.data.dataset import FRACTION, OK, point_table
from workbench.data.reference.at_points import values_for_checks
from workbench.data.reference.value import SourceKind
from workbench.models.core import corresponding_states
from workbench.models.core.properties import BUBBLE_PRESSURE, DEW_PRESSURE, PHASE_EQUILIBRIUM, VAPOR_PRESSURE

MARGULES = np.linspace(-1.5, 3.0, 181)[:, None]
"""The values of A that are tried, one a row. Above 2, a liquid splits in two."""
_DEW_STEPS = 25

_MAX_SWAP_POINTS = 600
_MIN_SWAP_POINTS = 3
_MIN_IMPROVEMENT = 3
"""A swap must divide the misfit by this, as any suggested cause must."""
_MAX_MISFIT = 0.2
"""The largest misfit that a swap may leave."""


def _with_vapor_pressures(points: pd.DataFrame, constants: ConstantsByFluid) -> pd.DataFrame:
    """Return the points at which both vapor pressures are known, with these as P1 and P2, in Pa.

    `constants` are by component, in their order. The column `exact` tells whether both are from reference equations.
    """
    T = points["T"].to_numpy()
    (P1, first_exact), (P2, second_exact) = (_of_component(name, T, known) for name, known in constants.items())
    return points.assign(P1=P1, P2=P2, exact=first_exact & second_exact)[(P1 > 0) & (P2 > 0)]


def _of_component(name: str, T: np.ndarray, constants: Mapping[str, Constant]) -> tuple[np.ndarray, np.ndarray]:
    """Return the vapor pressures, and which of them are from a reference equation."""
    distinct, place = np.unique(T, return_inverse=True)
    references = values_for_checks(point_table({"fluid": name, "property": VAPOR_PRESSURE.name, "T": distinct}))
    P = np.array([value.number for value in references])
    exact = np.array([value.number > 0 and SourceKind.of(value.source) is SourceKind.EQUATION for value in references])
    if {"Tc", "Pc", "omega"} <= constants.keys():
        P = np.where(P > 0, P, corresponding_states.extended_vapor_pressure(distinct, constant_values(constants)))
    return P[place], exact[place]


def bubble_points(x: np.ndarray, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the pressures and the vapor's first mole fractions, with one row for each A."""
    first = x * rows["P1"].to_numpy() * np.exp(MARGULES * (1 - x) ** 2)
    second = (1 - x) * rows["P2"].to_numpy() * np.exp(MARGULES * x**2)
    return first + second, first / (first + second)


def dew_pressures(y: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
    """Return the pressures, with one row for each A."""
    x = y
    for _ in range(_DEW_STEPS):
        first = y / (rows["P1"].to_numpy() * np.exp(MARGULES * (1 - x) ** 2))
        second = (1 - y) / (rows["P2"].to_numpy() * np.exp(MARGULES * x**2))
        x = (x + first / (first + second)) / 2
    return 1 / (first + second)


def misfits(deviations: np.ndarray) -> np.ndarray:
    """Return for each A the mean absolute deviation, leaving out the worst fifth as possible typing errors."""
    kept = ceil(0.8 * deviations.shape[1])
    return np.sort(np.abs(deviations), axis=1)[:, :kept].mean(axis=1)


def raoult_residuals(points: pd.DataFrame, constants: ConstantsByFluid) -> pd.Series | float:
    """Return the residuals in ln P of a robust curve through a binary's bubble pressures, by their index, or NaN."""
    if len(constants) != 2:
        return np.nan
    x = points[FRACTION + next(iter(constants))]
    rows = points[(points["property"] == BUBBLE_PRESSURE.name) & (points["status"] == OK) & (x > 0) & (x < 1)]
    if len(rows) < MIN_CURVE_POINTS or len(rows := _with_vapor_pressures(rows, constants)) < MIN_CURVE_POINTS:
        return np.nan
    deviations = log_ratios(rows["value"].to_numpy(), bubble_points(x[rows.index].to_numpy(), rows)[0])
    left = deviations[np.argmin(misfits(deviations))]
    # A gas above its critical temperature has no vapor pressure, so its solubility may have any trend in T.
    inverse = 1 / rows["T"].to_numpy()
    terms = np.column_stack([np.ones(len(rows)), (inverse / inverse.mean() - 1).round(2)])
    detrended = left - terms @ least_absolute(terms, left)
    return pd.Series(np.where(np.abs(detrended) < np.abs(left), detrended, left), rows.index)


def swapped_components(points: pd.DataFrame, constants: ConstantsByFluid) -> str:
    """Warn if a binary's mole fractions look like those of its other component, or else return ""."""
    if len(constants) != 2:
        return ""
    first, second = constants
    equilibrium = points["property"].isin([record.name for record in PHASE_EQUILIBRIUM])
    rows = points[equilibrium & (points["status"] == OK) & points[FRACTION + first].between(0, 1)]
    if len(rows) > _MAX_SWAP_POINTS:
        rows = rows.sort_values("property", kind="stable").iloc[:: ceil(len(rows) / _MAX_SWAP_POINTS)]
    if len(rows) < _MIN_SWAP_POINTS or len(rows := _with_vapor_pressures(rows, constants)) < _MIN_SWAP_POINTS:
        return ""

    has_x = (rows["property"] != DEW_PRESSURE.name).any()
    has_y = (rows["property"] != BUBBLE_PRESSURE.name).any()
    swaps = [("x",), ("y",), ("x", "y")] if has_x and has_y else [("x",) if has_x else ("y",)]
    after = {swap: _swap_misfit(rows, first, swapped=swap) for swap in swaps}
    best = min(after, key=after.__getitem__)
    # A misfit that the vapor pressures' own error could cause shows nothing.
    expected = VAPOR_PRESSURE.expected
    least = expected.set_tolerance if rows["exact"].mean() > 0.5 else expected.correlation_tolerance
    before = _swap_misfit(rows, first, swapped=())
    if after[best] > _MAX_MISFIT or before < max(least, _MIN_IMPROVEMENT * after[best]):
        return ""
    return _swap_warning(best, first, second, whole=best == swaps[-1])


def _swap_misfit(rows: pd.DataFrame, first: str, swapped: tuple[str, ...]) -> float:
    """Return the least misfit, in ln P and in y, once the `swapped` fractions are given to the other component."""
    by_property = []
    for name, of_property in rows.groupby("property"):
        values = of_property["value"].to_numpy()
        fraction = of_property[FRACTION + first].to_numpy()
        if name == DEW_PRESSURE.name:
            y = 1 - fraction if "y" in swapped else fraction
            deviations = log_ratios(values, dew_pressures(y, of_property))
        else:
            P, y = bubble_points(1 - fraction if "x" in swapped else fraction, of_property)
            if name == BUBBLE_PRESSURE.name:
                deviations = log_ratios(values, P)
            else:
                stated = np.where(of_property["component"] == first, values, 1 - values)
                deviations = (1 - stated if "y" in swapped else stated) - y
        by_property.append(len(of_property) * misfits(deviations))
    return float(np.sum(by_property, axis=0).min() / len(rows))


def _swap_warning(swapped: tuple[str, ...], first: str, second: str, whole: bool) -> str:
    """Word the warning of a swap. `whole` tells whether every fraction in the file is swapped."""
    symbols = " and ".join(f"{symbol}1" for symbol in swapped)
    titles = " and ".join(f"{symbol}({second})" for symbol in swapped)
    verb, columns = ("looks", "column") if len(swapped) == 1 else ("look", "columns")
    fix = f"name the {columns} {titles}"
    if whole:
        fix += f", or give the components in the other order, as {second}+{first}"
    return (
        f"{symbols} {verb} like the other component's: the points suit the two components' vapor pressures only if "
        f"what was read as the fraction of {first} is that of {second}. If so, {fix}."
    )
