"""Profile intervals: how far one parameter can move, the others refitted, before the fit is clearly worse."""

from dataclasses import replace

import numpy as np

from workbench.fitting.problem import SHARED, Problem
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.covariance import Spread

_FURTHEST = 50.0
"""In half-widths of the ordinary interval. Beyond it, the interval is reported as open."""


def _holding(problem: Problem, index: int, value: float) -> Problem:
    held = problem.variables[index]
    values = {
        owner: {**known, held.name: value} if held.owner in (owner, SHARED) else known
        for owner, known in problem.values.items()
    }
    return replace(problem, values=values, variables=problem.variables[:index] + problem.variables[index + 1 :])


def profile_interval(solution: Solution, spread: Spread, index: int) -> tuple[float, float]:
    """Return the ends of a variable's 95 % interval. An end is its bound if that comes first, and NaN if open."""
    from scipy.optimize import brentq

    variable = solution.fitted.variables[index]
    variance = spread.covariance[index, index]
    if not variance > 0:
        return np.nan, np.nan
    # The others are started along the valley that the covariance shows.
    valley = np.nan_to_num(spread.covariance[index]) * spread.quantile / np.sqrt(variance)

    def excess(distance: float) -> float:
        if distance == 0:
            return -1.0
        x = np.clip(solution.x + distance * valley, *solution.fitted.bounds)
        held = _holding(solution.fitted.starting_at(x), index, x[index])
        if held.variables:
            objective = solve(held, near=True).objective
        else:
            objective = float(held.objective.total(solution.fitted.linearize(x).residuals))
        return float(np.sqrt(max(np.nan_to_num(objective, nan=1e30) - solution.objective, 0) / spread.rise[index]) - 1)

    def end(sign: float, bound: float) -> float:
        room = abs(bound - solution.x[index]) / valley[index]
        near = 0.0
        far = min(1.2, room)
        while excess(sign * far) < 0:
            if far >= min(room, _FURTHEST):
                return bound if far >= room else np.nan
            near, far = far, min(2.5 * far, room)
        return float(solution.x[index] + brentq(excess, sign * near, sign * far, xtol=2e-3) * valley[index])

    return end(-1.0, variable.lower), end(1.0, variable.upper)
