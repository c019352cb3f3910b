"""Least absolute deviations, by successive linear programming in a trust region.

General minimizers stall on the kinks of a sum of absolute values. Here the residuals are linearized, the linear
problem is solved exactly inside a box, and that is repeated. The last problem's multipliers certify the minimum.

The linear problem is to minimize Σ max(low_i z_i, high_i z_i) over the step d, where z = r + A d. A data row has
(-1, 1), and a one-sided limit has (0, its weight). At the minimum there are multipliers λ in [low, high] with
Aᵀλ = 0. A Gaussian prior adds a sum of squares, which makes the problem quadratic.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from workbench.fitting.outcome import Evidence
from workbench.fitting.solvers import MAX_EVALUATIONS, Linearization, OptimizerResult, PriorRows, scaled, stacked
from workbench.models.core.dual import Array

_BOX_WEIGHT = 1e6
"""The weight of the rows that keep a step inside its box."""
_GRADIENT_TOLERANCE = 1e-4
_MULTIPLIER_TOLERANCE = 1e-9
_MODEL_ROUNDING = 1e-7
"""The relative decrease of the objective that a model's rounding can hide, as next to the critical point."""
_DISCONTINUITY_TOLERANCE = 1e-4
"""The fraction of the objective within which a minimum at a discontinuity is located."""


def least_absolute(
    linearize: Callable[[Array], Linearization], start: Array, bounds: tuple[Array, Array]
) -> OptimizerResult:
    """Minimize the sum of the absolute residuals, the positive penalties and the squares of the prior's rows."""
    evaluations = 0

    def evaluate(at: Array) -> Linearization:
        nonlocal evaluations
        evaluations += 1
        return linearize(at)

    x = start
    current = evaluate(x)
    merit = _merit(current)
    radius = 3.0 * (np.abs(current.residuals).sum() + np.sqrt(current.prior_loss())) + 1e-6
    vanishing = np.empty(0, dtype=int)  # the rows from which the next step's search starts
    while True:
        norms = current.scales()
        radius = min(radius, 1e3 * (1 + merit))
        box = np.maximum(bounds[0] - x, -radius / norms), np.minimum(bounds[1] - x, radius / norms)
        step, multipliers, box_multipliers = _best_step(current, norms, box, first=vanishing)
        vanishing = np.flatnonzero(np.abs(multipliers) != 1)
        change = current.jacobian @ step
        penalty_change = current.penalty_jacobian @ step
        prior = current.prior
        prior = prior and prior._replace(residuals=prior.residuals + prior.jacobian @ step)
        expected = current._replace(residuals=current.residuals + change, penalties=current.penalties + penalty_change)
        predicted = merit - _merit(expected._replace(prior=prior))
        noise = 1e-11 * merit + 1e-13 * len(current.residuals)
        if predicted <= noise or evaluations >= MAX_EVALUATIONS:
            break
        trial = evaluate(x + step)
        decrease = merit - _merit(trial)
        jumps = len(x) == 1 and decrease < -1e3 * predicted  # as where a point loses its solution
        if jumps and predicted < _DISCONTINUITY_TOLERANCE * merit:
            # A single variable is at its minimum here, unless the objective is lower again just beyond the jump.
            step = np.clip(step * (10 * _DISCONTINUITY_TOLERANCE * merit / predicted), bounds[0] - x, bounds[1] - x)
            trial = evaluate(x + step)
            if _merit(trial) >= merit:
                return OptimizerResult(x, True, evaluations, evidence=Evidence(held_back_by_a_point=True))
        elif decrease < 0.5 * predicted and not jumps:
            # A second-order correction, for the curvature that the trial has just measured.
            corrected = current._replace(residuals=trial.residuals - change, penalties=trial.penalties - penalty_change)
            second_step, *_ = _best_step(corrected, norms, box, first=vanishing)
            second_trial = evaluate(x + second_step)
            if _merit(second_trial) < _merit(trial):
                step, trial = second_step, second_trial
        decrease = merit - _merit(trial)
        length = np.abs(step * norms).max()
        if decrease <= 0 and predicted <= _MODEL_ROUNDING * merit and length < radius / 2:
            noise = predicted
            break
        if decrease > 0:
            x = x + step
            current = trial
            merit -= decrease
        radius = max(radius, 2 * length) if decrease > 0.5 * predicted else length / 3

    # Only a true bound may balance the gradient; the trust region may not.
    on_bound = np.where(box_multipliers > 0, bounds[1] - x, x - bounds[0]) * norms < 1e-9
    gradient = float(np.abs(np.where(on_bound, 0, box_multipliers)).max() / np.sqrt(len(current.residuals)))
    stationary = gradient < _GRADIENT_TOLERANCE and np.abs(multipliers).max() <= 1 + 1e-6
    converged = predicted <= noise and (stationary or merit <= 1e3 * noise)
    evidence = Evidence(
        multipliers=multipliers[vanishing].tolist(), scaled_gradient=gradient, possible_decrease=max(predicted, 0.0)
    )
    return OptimizerResult(x, converged, evaluations, linear=current, evidence=evidence, vanishing_rows=vanishing)


def _merit(linear: Linearization) -> float:
    return float(np.abs(linear.residuals).sum() + np.maximum(linear.penalties, 0).sum()) + linear.prior_loss()


def _best_step(linear: Linearization, norms: Array, box: tuple[Array, Array], *, first: Array) -> tuple[Array, ...]:
    """Return the step within a box that minimizes the linearized objective, the residuals' multipliers and the box's.

    The last are for each variable the part of the negative gradient that only the box balances.
    """
    lower, upper = box
    size = len(norms)
    rows = len(linear.residuals)
    reachable = linear.penalties + abs(linear.penalty_jacobian) @ np.maximum(-lower, upper) > 0
    if isinstance(linear.jacobian, np.ndarray):
        identity = np.eye(size)
    else:
        from scipy.sparse import eye_array

        identity = eye_array(size, format="csr")
    jacobian = stacked(linear.jacobian, linear.penalty_jacobian[reachable]) if reachable.any() else linear.jacobian
    A = stacked(scaled(jacobian, 1 / norms), identity, -identity)
    r = np.concatenate([linear.residuals, linear.penalties[reachable], -upper * norms, lower * norms])
    low = np.concatenate([-np.ones(rows), np.zeros(len(r) - rows)])
    high = np.concatenate([np.ones(len(r) - 2 * size), np.full(2 * size, _BOX_WEIGHT)])
    if linear.prior is None:
        step, multipliers = solve_linear(A, r, low=low, high=high, first=first)
        gradient = np.zeros(size)
    else:
        prior = PriorRows(linear.prior.residuals, linear.prior.jacobian / norms)
        step, multipliers = _interior_point(A, r, prior, low=low, high=high)
        gradient = 2 * prior.jacobian.T @ (prior.residuals + prior.jacobian @ step)
    gradient += A[: -2 * size].T @ multipliers[: -2 * size]
    return np.clip(step / norms, lower, upper), multipliers[:rows], -gradient


def solve_linear(A: Any, r: Array, *, low: Array, high: Array, first: Array | None = None) -> tuple[Array, Array]:
    """Return the step and the multipliers of one linear problem. `first` names the rows of a vertex to start from."""
    if isinstance(A, np.ndarray):
        usable = first is not None and len(first) == A.shape[1] and abs(np.linalg.det(A[first])) > 1e-14
        return _simplex(A, r, low=low, high=high, first=first if usable else None)
    return _highs(A, r, low=low, high=high)


def _highs(A: Any, r: Array, *, low: Array, high: Array) -> tuple[Array, Array]:
    """Solve a linear problem in its dual form with HiGHS, which also takes a sparse one."""
    from scipy.optimize import linprog

    # HiGHS's tolerances are absolute, so the residuals are scaled up.
    unit = 1e-3 * (np.median(np.abs(r[low < 0])) or 1.0)
    result = linprog(-r / unit, A_eq=A.T, b_eq=np.zeros(A.shape[1]), bounds=np.column_stack([low, high]))
    if not result.success:
        return np.zeros(A.shape[1]), np.where(r > 0, high, low)
    return result.eqlin.marginals * unit, result.x


@lru_cache(maxsize=4)
def _perturbations(count: int) -> Array:
    return 1e-13 * np.sin(1.0 + np.arange(count) ** 2)


def _tie_breakers(A: Array) -> Array:
    """Return a tiny offset for each row, so that repeated points do not make a vertex degenerate."""
    return np.abs(A).sum(axis=-1) * _perturbations(A.shape[-2])


def _simplex(A: Array, r: Array, *, low: Array, high: Array, first: Array | None) -> tuple[Array, Array]:
    """Solve a dense linear problem by the simplex method, in the manner of Barrodale and Roberts.

    At a vertex as many rows vanish as there are variables. Release the row whose multiplier is furthest out of
    range, and follow that edge for as long as the sum falls.
    """
    rows, size = A.shape
    # Rows d_j = 0 with no weight make a first vertex.
    r, low, high = (np.concatenate([part, np.zeros(size)]) for part in (r + _tie_breakers(A), low, high))
    A = np.concatenate([A, np.eye(size)])
    width = high - low
    basis = rows + np.arange(size) if first is None else first.copy()
    for _ in range(50 * size + 100):
        inverse = np.linalg.inv(A[basis])
        step = -(inverse @ r[basis])
        z = r + A @ step
        above = z > 0
        multipliers = np.where(above, high, low)
        multipliers[basis] = 0
        multipliers[basis] = basic = -(multipliers @ A @ inverse)
        over = basic - high[basis]
        excess = np.maximum(over, low[basis] - basic)
        released = excess.argmax()
        if not excess[released] > _MULTIPLIER_TOLERANCE:
            break
        rate = A @ (inverse[:, released] if over[released] > 0 else -inverse[:, released])
        rate[basis] = 0
        speed = np.abs(rate)
        (crossing,) = ((above != (rate > 0)) & (speed > 1e-11 * speed.max())).nonzero()
        order = crossing[(np.abs(z[crossing]) / speed[crossing]).argsort()]
        stop = (speed[order] * width[order]).cumsum().searchsorted(excess[released])
        if stop == len(order):
            break
        basis[released] = order[stop]
    else:  # it cycles, since rounding has undone the tie-breaking
        return _highs(A[:rows], r[:rows], low=low[:rows], high=high[:rows])
    return step, multipliers[:rows]


def solve_linear_batch(A: Array, r: Array, *, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the steps and multipliers of many small dense problems at once: A is (problems, rows, variables).

    This is the method of `_simplex`, which takes half the time for a single problem.
    """
    count, rows, size = A.shape
    A = np.concatenate([A, np.eye(size)[None].repeat(count, axis=0)], axis=1)
    r = np.concatenate([r + _tie_breakers(A[:, :rows]), np.zeros((count, size))], axis=1)
    low, high = (np.concatenate([end, np.zeros(size)]) for end in (low, high))
    width = high - low
    basis = (rows + np.arange(size))[None].repeat(count, axis=0)
    steps, all_multipliers = np.zeros((count, size)), np.zeros((count, rows + size))
    unsolved = np.arange(count)
    for _ in range(50 * size + 100):
        problems = np.arange(len(unsolved))
        vertex = problems[:, None], basis
        inverse = np.linalg.inv(A[vertex])
        step = -(inverse @ r[vertex][..., None])
        z = r + (A @ step)[..., 0]
        above = z > 0
        multipliers = np.where(above, high, low)
        multipliers[vertex] = 0
        basic = -(multipliers[:, None] @ A @ inverse)[:, 0]
        multipliers[vertex] = basic
        steps[unsolved], all_multipliers[unsolved] = step[..., 0], multipliers
        over = basic - high[basis]
        excess = np.maximum(over, low[basis] - basic)
        released = excess.argmax(axis=1)
        fall = excess[problems, released]
        if not (fall > _MULTIPLIER_TOLERANCE).any():
            break
        sign = np.where(over[problems, released] > 0, 1.0, -1.0)
        rate = (A @ (inverse[problems, :, released] * sign[:, None])[..., None])[..., 0]
        rate[vertex] = 0
        speed = np.abs(rate)
        crossing = (above != (rate > 0)) & (speed > 1e-11 * speed.max(axis=1, keepdims=True))
        order = np.argsort(np.divide(np.abs(z), speed, out=np.full_like(z, np.inf), where=crossing), axis=1)
        stops = np.cumsum(np.where(crossing, speed * width, 0.0)[problems[:, None], order], axis=1) >= fall[:, None]
        basis[problems, released] = order[problems, stops.argmax(axis=1)]
        continuing = (fall > _MULTIPLIER_TOLERANCE) & stops[:, -1]
        if not continuing.all():
            A, r, basis, unsolved = (part[continuing] for part in (A, r, basis, unsolved))
    return steps, all_multipliers[:, :rows]


def _interior_point(A: Array, r: Array, prior: PriorRows, *, low: Array, high: Array) -> tuple[Array, Array]:
    """Solve the linear problem plus a prior's sum of squares, by a primal-dual interior-point method.

    Its minimum need not lie at a vertex, so the simplex method does not apply. With z = u - v, s = high - λ and
    t = λ - low, all four stay positive while Newton's method drives the products u s and v t to zero.
    """
    hessian = 2 * prior.jacobian.T @ prior.jacobian
    gradient = 2 * prior.jacobian.T @ prior.residuals
    objective = np.maximum(low * r, high * r).sum() + prior.residuals @ prior.residuals + 1e-12
    step = np.zeros(A.shape[1])
    t = np.minimum((high - low) / 2, 1.0)
    s = high - low - t
    u = np.maximum(r, 0) + objective / len(r) / s
    v = np.maximum(-r, 0) + objective / len(r) / t
    for _ in range(200):
        gap = u @ s + v @ t
        if gap < 1e-13 * objective:
            break
        barrier = 0.1 * gap / len(r)
        inverse_weight = u / s + v / t
        target = r + A @ step - barrier / s + barrier / t
        weighted = A.T / inverse_weight
        right_side = hessian @ step + gradient + A.T @ (low + t) + weighted @ target
        d_step = -np.linalg.lstsq(hessian + weighted @ A, right_side, rcond=1e-17)[0]
        d_multipliers = (target + A @ d_step) / inverse_weight
        d_u = (barrier + u * d_multipliers) / s - u
        d_v = (barrier - v * d_multipliers) / t - v
        fastest_fall = np.max([-d_u / u, -d_v / v, d_multipliers / s, -d_multipliers / t])
        length = 0.99 / max(fastest_fall, 0.99)
        step, u, v = step + length * d_step, u + length * d_u, v + length * d_v
        s, t = s - length * d_multipliers, t + length * d_multipliers
    return step, np.select([u > s, v > t], [high, low], low + t)
