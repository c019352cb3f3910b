"""Roots of many equations at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.models.core.dual import Array

MOST_STEPS = 120


def rising_root(
    function: Callable[[Array], tuple[Array, Array]],
    low: Array | float,
    high: Array | float,
    start: Array,
    tolerance: float = 1e-9,
) -> Array:
    """Newton's method on a function that rises through zero, bisecting when a step leaves the bracket.

    `function` returns values and slopes. The last Newton step is under `tolerance`, so the error left is of
    the order of its square. Converged elements are frozen: none depends on its neighbours.
    """
    x = start
    done = ~np.isfinite(x)
    for _ in range(MOST_STEPS):
        value, slope = function(x)
        above = value > 0
        low, high = np.where(above, low, x), np.where(above, x, high)
        step = value / slope
        newton = x - step
        small = np.abs(step) < tolerance
        trusted = small | ((newton > low) & (newton < high))
        x = np.where(done, x, np.where(trusted, newton, 0.5 * (low + high)))
        done = done | small | ~(high - low > 1e-14) | np.isnan(value)
        if done.all():
            break
    return x


_GRID = 32
_CLOSER_LOOKS = 5
"""At the curve's warm end, which may lie anywhere between two temperatures of the grid."""


class Crossing(NamedTuple):
    T: float
    steepness: float
    """d ln P/dT there."""


def temperature_at(pressure_of: Callable[[Array], Array], P: float, usual_T: float) -> Crossing | None:
    """`pressure_of` gives NaN where there is no saturation. Of several crossings, that nearest `usual_T` is taken."""
    T = usual_T * np.geomspace(0.25, 2.5, _GRID)
    for _ in range(_CLOSER_LOOKS):
        excess = np.log(pressure_of(T) / P)
        crossings = np.flatnonzero((excess[:-1] <= 0) & (excess[1:] > 0))
        if crossings.size:
            first = crossings[np.argmin(np.abs(T[crossings] - usual_T))]
            return _by_secants(pressure_of, P, T[first : first + 2], excess[first : first + 2])
        ends = np.flatnonzero((excess[:-1] <= 0) & np.isnan(excess[1:]))
        if not ends.size:
            return None
        T = np.linspace(T[ends[-1]], T[ends[-1] + 1], _GRID // 2)
    return None


def _by_secants(pressure_of: Callable[[Array], Array], P: float, T: Array, excess: Array) -> Crossing | None:
    """ln P is nearly straight in 1/T, so a few steps reach rounding."""
    (older, newer), (older_excess, newer_excess) = 1 / T, excess
    slope = (newer_excess - older_excess) / (newer - older)
    for _ in range(30):
        older, older_excess = newer, newer_excess
        newer = float(np.clip(older - older_excess / slope, 1 / T[1], 1 / T[0]))
        newer_excess = np.log(pressure_of(np.array([1 / newer]))[0] / P)
        if not abs(newer_excess) > 1e-11:
            break
        slope = (newer_excess - older_excess) / (newer - older)
    return Crossing(1 / newer, float(-slope * newer**2)) if abs(newer_excess) < 1e-8 else None
