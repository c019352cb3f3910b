"""The model's own error, from its deviations, where no saturation curve of a pure fluid can show it.

That is so for every property of a mixture, and for a pure fluid's points at given pressures. The constants below were
chosen on the development sets of the benchmark `uncertainty`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from workbench.fitting.uncertainty.covariance import systematic_error
from workbench.fitting.uncertainty.validity import MIN_DEGREES_OF_FREEDOM
from workbench.models.core.dual import Array
from workbench.models.core.properties import BOUNDARY_PRESSURE, VAPOR_COMPOSITION
from workbench.models.core.state import Points

_COVERAGE_FACTOR = 2.0
_MIN_PRESSURE_ERROR = 2.5e-3
"""The standard error of a mixture's pressures that its deviations cannot show: that of the laboratory as a whole."""
_UNMEASURED_FACTOR = {"pressure": 1.3, "volatility": 3.0}
"""The error of an unmeasured bubble or dew pressure, and of ln(y / (1 - y)), over that of the measured pressures."""
_MIN_DISTANCES = {"T": 15.0, "P": 5e6, "x": 0.15}
"""In K, Pa and mole fraction. These, plus half the data's span, are the distances beyond it that double the error."""


@dataclass(frozen=True)
class Misfit:
    """One property's error within the data, and the box that the data span."""

    error: float
    """The half-width for 95 %, as a deviation. For a vapor's composition, it is that of ln(y / (1 - y))."""
    low: list[float]
    high: list[float]
    """The ends in T, in P (which is zero at saturation) and in each mole fraction."""

    @classmethod
    def over(cls, points: Points, error: float) -> Self:
        coordinates = _coordinates(points)
        return cls(_COVERAGE_FACTOR * error, coordinates.min(axis=0).tolist(), coordinates.max(axis=0).tolist())

    def at(self, points: Points, values: Array) -> Array:
        """Return the half-width for 95 % of calculated values, as a deviation."""
        low, high = np.array(self.low), np.array(self.high)
        least = [_MIN_DISTANCES["T"], _MIN_DISTANCES["P"], *[_MIN_DISTANCES["x"]] * (len(low) - 2)]
        coordinates = _coordinates(points)
        beyond = np.abs(coordinates - np.clip(coordinates, low, high)) / ((high - low) / 2 + least)
        distance = beyond[:, :2].sum(axis=1) + beyond[:, 2:].max(axis=1)
        return self.error * (1 + distance) * _logit_to_deviation(points, values)


def _coordinates(points: Points) -> Array:
    return np.column_stack(np.broadcast_arrays(points.T, np.where(points.single_phase, points.P, 0.0), *points.x))


def _logit_to_deviation(points: Points, values: Array) -> Array:
    """Return 1, or for a vapor's composition the factor by which an error in ln(y / (1 - y)) becomes a deviation."""
    with np.errstate(all="ignore"):
        return np.where(points.wanting(VAPOR_COMPOSITION.name), values * (1 - values) / points.sizes(values), 1.0)


def misfits(
    points: Points, calculated: Array, deviation: Array, *, stated: Array, used_up: Mapping[str, int]
) -> dict[str, Misfit]:
    """Return one for each property of these points, and for a mixture's phase equilibrium if any is a pressure.

    `stated` is each point's standard uncertainty, as a deviation, or NaN. That of a property's better points is taken
    as an error that they all share. `used_up` holds, by property, the degrees of freedom that the fit has taken.
    """
    with np.errstate(all="ignore"):
        deviation, stated = np.array([deviation, stated]) / _logit_to_deviation(points, calculated)
    errors, states = {}, {}
    for name, of_property in points.masks.items():
        rows = of_property & np.isfinite(deviation)
        if (freedom := rows.sum() - used_up.get(name, 0)) >= MIN_DEGREES_OF_FREEDOM:
            shared = np.quantile(np.nan_to_num(stated[rows]), 0.25)
            errors[name] = float(np.hypot(_standard_error(deviation[rows], freedom), shared))
            states[name] = rows

    pressures = [record.name for record in BOUNDARY_PRESSURE.values()]
    if len(points.x) > 1 and (measured := [name for name in pressures if name in errors]):
        for name in measured:
            errors[name] = float(np.hypot(errors[name], _MIN_PRESSURE_ERROR))
        largest = max(errors[name] for name in measured)
        of_pressure = np.logical_or.reduce([states[name] for name in measured])
        volatility = errors.get(VAPOR_COMPOSITION.name, 0.0)
        inferred = {name: _UNMEASURED_FACTOR["pressure"] * largest for name in pressures if name not in measured}
        inferred[VAPOR_COMPOSITION.name] = max(volatility, _UNMEASURED_FACTOR["volatility"] * largest)
        errors |= inferred
        states |= dict.fromkeys(inferred, np.asarray(of_pressure))
    return {name: Misfit.over(points.take(states[name]), error) for name, error in errors.items()}


def _standard_error(deviation: Array, freedom: int) -> float:
    """Return the root mean square, or half the largest deviation if that is more, with the systematic error.

    One gross outlier in twenty counts only as much as the largest of the other points.
    """
    sizes = np.abs(deviation)
    largest = np.quantile(sizes, 0.95, method="higher")
    root_mean_square = np.sqrt((np.minimum(sizes, largest) ** 2).sum() / freedom)
    return float(np.hypot(max(root_mean_square, largest / 2), systematic_error(deviation) / 2))
