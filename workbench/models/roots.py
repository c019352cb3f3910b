"""Roots of many equations at once."""

from collections.abc import Callable

import numpy as np

from workbench.models.dual import Array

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
