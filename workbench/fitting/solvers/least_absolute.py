"""The minimum of a sum of absolute values, with the evidence that it is one.

General minimizers stall on its kinks. Here the residuals are linearized, the linear problem is solved exactly
inside a trust region, and that is repeated. The last linear problem's multipliers certify the result.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.fitting.solvers.linear import (
    MOST_EVALUATIONS,
    Certificate,
    Linear,
    OptimizerResult,
    column_norms,
    scaled,
    stacked,
)
from workbench.fitting.solvers.linear_absolute import solve_linear
from workbench.models.core.dual import Array

_WALL = 1e6
_STATIONARY = 1e-4
_ROUGHNESS = 1e-7
_EDGE = 1e-4
"""The fraction of the objective within which a minimum at the edge of a cliff is located."""


class _Step(NamedTuple):
    change: Array
    multipliers: Array
    """Of the residuals."""
    force: Array
    """On the walls of the box."""


def _merit(residuals: Array, penalties: Array) -> float:
    return float(np.abs(residuals).sum() + np.maximum(penalties, 0).sum())


def _step(here: Linear, norms: Array, least: Array, most: Array, first: Array | None) -> _Step:
    """Return the best step within a box."""
    size = len(norms)
    rows = len(here.residuals)
    near = here.penalties + abs(here.penalty_jacobian) @ np.maximum(-least, most) > 0  # those that a step can reach
    if isinstance(here.jacobian, np.ndarray):
        walls = np.eye(size)
    else:
        from scipy.sparse import eye_array

        walls = eye_array(size, format="csr")
    rows_in = stacked(here.jacobian, here.penalty_jacobian[near]) if near.any() else here.jacobian
    A = stacked(scaled(rows_in, 1 / norms), walls, -walls)
    r = np.concatenate([here.residuals, here.penalties[near], -most * norms, least * norms])
    low = np.concatenate([-np.ones(rows), np.zeros(len(r) - rows)])
    high = np.concatenate([np.ones(len(r) - 2 * size), np.full(2 * size, _WALL)])
    step, multipliers = solve_linear(A, r, low, high, first)
    unbalanced = -(A[: -2 * size].T @ multipliers[: -2 * size])
    return _Step(np.clip(step / norms, least, most), multipliers[:rows], unbalanced)


def least_absolute(linearize: Callable[[Array], Linear], start: Array, bounds: tuple[Array, Array]) -> OptimizerResult:
    """Minimize the sum of the residuals' sizes and of the positive penalties."""
    evaluations = 0

    def evaluate(at: Array) -> Linear:
        nonlocal evaluations
        evaluations += 1
        return linearize(at)

    x = start
    here = evaluate(x)
    merit = _merit(here.residuals, here.penalties)
    radius = 3.0 * np.abs(here.residuals).sum() + 1e-6
    vanishing = np.empty(0, dtype=int)  # the rows from which the next step's search starts
    while True:
        norms = column_norms(here.jacobian)
        radius = min(radius, 1e3 * (1 + merit))
        box = np.maximum(bounds[0] - x, -radius / norms), np.minimum(bounds[1] - x, radius / norms)
        step, multipliers, force = _step(here, norms, *box, vanishing)
        vanishing = np.flatnonzero(np.abs(multipliers) != 1)
        change = here.jacobian @ step
        penalty_change = here.penalty_jacobian @ step
        promised = merit - _merit(here.residuals + change, here.penalties + penalty_change)
        noise = 1e-11 * merit + 1e-13 * len(here.residuals)
        if promised <= noise or evaluations >= MOST_EVALUATIONS:
            break
        trial = evaluate(x + step)
        gained = merit - _merit(trial.residuals, trial.penalties)
        cliff = len(x) == 1 and gained < -1e3 * promised  # as where a point loses its solution
        if cliff and promised < _EDGE * merit:
            # A lone variable is at its minimum here, unless the cliff is only a crack that can be stepped over.
            step = np.clip(step * (10 * _EDGE * merit / promised), bounds[0] - x, bounds[1] - x)
            trial = evaluate(x + step)
            if _merit(trial.residuals, trial.penalties) >= merit:
                return OptimizerResult(x, True, evaluations, at_cliff=True)
        elif gained < 0.5 * promised and not cliff:
            # In a curved valley a good step is spoilt by the curvature that it has just measured.
            bent = here._replace(residuals=trial.residuals - change, penalties=trial.penalties - penalty_change)
            second = _step(bent, norms, *box, vanishing).change
            other = evaluate(x + second)
            if _merit(other.residuals, other.penalties) < _merit(trial.residuals, trial.penalties):
                step, trial = second, other
        gained = merit - _merit(trial.residuals, trial.penalties)
        length = np.abs(step * norms).max()
        if gained <= 0 and promised <= _ROUGHNESS * merit and length < radius / 2:
            noise = promised  # the model's own rounding, as next to the critical point, hides the rest
            break
        if gained > 0:
            x = x + step
            here = trial
            merit -= gained
        radius = max(radius, 2 * length) if gained > 0.5 * promised else length / 3

    # Only a true bound may hold a variable back; the trust region's walls may not.
    held = np.where(force > 0, bounds[1] - x, x - bounds[0]) * norms < 1e-9
    gradient = float(np.abs(np.where(held, 0, force)).max() / np.sqrt(len(here.residuals)))
    balanced = gradient < _STATIONARY and np.abs(multipliers).max() <= 1 + 1e-6
    converged = promised <= noise and (balanced or merit <= 1e3 * noise)
    certificate = Certificate(vanishing, multipliers[vanishing], gradient, max(promised, 0.0))
    return OptimizerResult(x, converged, evaluations, here, certificate)
