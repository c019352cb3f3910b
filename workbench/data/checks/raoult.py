"""A rough picture of a binary's phase equilibrium, which needs no model of the pair.

It is Raoult's law with Margules's activity coefficients, y_i P = x_i P_i exp(A (1 - x_i)²), where P_i is a
component's vapor pressure. A is whatever suits the points best, so azeotropes are allowed for.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from workbench.data.checks.expected import log_ratios, numbers
from workbench.data.checks.outliers import FEWEST, least_absolute
from workbench.data.constant import Constant
from workbench.data.dataset import FRACTION, OK, point_table
from workbench.data.reference.curves import values_for_checks
from workbench.data.reference.value import SourceKind
from workbench.models.core import corresponding_states
from workbench.models.core.properties import BUBBLE_PRESSURE, VAPOR_PRESSURE

MARGULES = np.linspace(-1.5, 3.0, 181)[:, None]
"""The values of A that are tried, one a row. Above 2, a liquid splits in two."""
_DEW_STEPS = 25


@dataclass(frozen=True)
class VaporPressures:
    """Those of the two components at each point, in Pa, or NaN."""

    first: np.ndarray
    second: np.ndarray
    exact: np.ndarray
    """Whether both are from reference equations."""

    def take(self, rows: np.ndarray) -> "VaporPressures":
        return VaporPressures(self.first[rows], self.second[rows], self.exact[rows])

    @property
    def known(self) -> np.ndarray:
        return (self.first > 0) & (self.second > 0)


def vapor_pressures(T: np.ndarray, constants: Mapping[str, Mapping[str, Constant]]) -> VaporPressures:
    """`constants` are those of the two components, in their order."""
    (first, first_exact), (second, second_exact) = (_of_component(name, T, own) for name, own in constants.items())
    return VaporPressures(first, second, first_exact & second_exact)


def _of_component(name: str, T: np.ndarray, constants: Mapping[str, Constant]) -> tuple[np.ndarray, np.ndarray]:
    """Return the vapor pressures, and which of them are from a reference equation."""
    distinct, place = np.unique(T, return_inverse=True)
    found = values_for_checks(point_table({"fluid": name, "property": VAPOR_PRESSURE.name, "T": distinct}))
    P = np.array([each.number for each in found])
    exact = np.array([each.number > 0 and SourceKind.of(each.source) is SourceKind.EQUATION for each in found])
    if {"Tc", "Pc", "omega"} <= constants.keys():
        P = np.where(P > 0, P, corresponding_states.extended_vapor_pressure(distinct, numbers(constants)))
    return P[place], exact[place]


def bubble_points(x: np.ndarray, pure: VaporPressures) -> tuple[np.ndarray, np.ndarray]:
    """Return the pressures and the vapor's first mole fractions, with one row for each A."""
    first = x * pure.first * np.exp(MARGULES * (1 - x) ** 2)
    second = (1 - x) * pure.second * np.exp(MARGULES * x**2)
    return first + second, first / (first + second)


def dew_pressures(y: np.ndarray, pure: VaporPressures) -> np.ndarray:
    """Return the pressures, with one row for each A."""
    x = y
    for _ in range(_DEW_STEPS):
        first = y / (pure.first * np.exp(MARGULES * (1 - x) ** 2))
        second = (1 - y) / (pure.second * np.exp(MARGULES * x**2))
        x = (x + first / (first + second)) / 2
    return 1 / (first + second)


def misfits(deviations: np.ndarray) -> np.ndarray:
    """Return for each A the mean size of the deviations. The worst fifth may be slips, and is passed over."""
    kept = ceil(0.8 * deviations.shape[1])
    return np.sort(np.abs(deviations), axis=1)[:, :kept].mean(axis=1)


def from_raoult_curve(points: pd.DataFrame, constants: Mapping[str, Mapping[str, Constant]]) -> np.ndarray:
    """ln(value) less a curve through a binary's bubble pressures, fitted to ignore outliers. Other rows get NaN."""
    result = np.full(len(points), np.nan)
    if len(constants) != 2:
        return result
    x = points[FRACTION + next(iter(constants))].to_numpy()
    mixed = (points["property"] == BUBBLE_PRESSURE.name) & (points["status"] == OK) & (x > 0) & (x < 1)
    rows = np.flatnonzero(mixed)
    if len(rows) < FEWEST:
        return result
    pure = vapor_pressures(points["T"].to_numpy()[rows], constants)
    rows = rows[pure.known]
    if len(rows) < FEWEST:
        return result
    deviations = log_ratios(points["value"].to_numpy()[rows], bubble_points(x[rows], pure.take(pure.known))[0])
    left = deviations[np.argmin(misfits(deviations))]
    # A gas above its critical temperature has no vapor pressure, so its solubility may have any trend in T.
    inverse = 1 / points["T"].to_numpy()[rows]
    terms = np.column_stack([np.ones(len(rows)), (inverse / inverse.mean() - 1).round(2)])
    detrended = left - terms @ least_absolute(terms, left)
    result[rows] = np.where(np.abs(detrended) < np.abs(left), detrended, left)
    return result
