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

    `function` returns values and derivatives. The last Newton step is under `tolerance`, so the error left is of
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
        is_safe = small | ((newton > low) & (newton < high))
        x = np.where(done, x, np.where(is_safe, newton, 0.5 * (low + high)))
        done = done | small | ~(high - low > 1e-14) | np.isnan(value)
        if done.all():
            break
    return x


_GRID = 32
_REFINEMENTS = 5
"""How often the grid is refined at the curve's warm end, which may lie anywhere between two of its temperatures."""


class Crossing(NamedTuple):
    """Where a saturation curve reaches a given pressure."""

    T: float
    steepness: float
    """d ln P/dT there."""


def temperature_at(pressure_of: Callable[[Array], Array], P: float, typical_T: float) -> Crossing | None:
    """Return the saturation temperature at a pressure, or None if there is none.

    `pressure_of` gives NaN where there is no saturation. Of several solutions, that nearest `typical_T` is taken.
    """
    T = typical_T * np.geomspace(0.25, 2.5, _GRID)
    for _ in range(_REFINEMENTS):
        excess = np.log(pressure_of(T) / P)
        crossings = np.flatnonzero((excess[:-1] <= 0) & (excess[1:] > 0))
        if crossings.size:
            first = crossings[np.argmin(np.abs(T[crossings] - typical_T))]
            return _by_secants(pressure_of, P, T[first : first + 2], excess[first : first + 2])
        ends = np.flatnonzero((excess[:-1] <= 0) & np.isnan(excess[1:]))
        if not ends.size:
            return None
        T = np.linspace(T[ends[-1]], T[ends[-1] + 1], _GRID // 2)
    return None


def _by_secants(pressure_of: Callable[[Array], Array], P: float, T: Array, excess: Array) -> Crossing | None:
    """Refine a bracketed solution by the secant method. ln P is nearly straight in 1/T, so a few steps do."""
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
