"""Refits to parts of the data: cross-validation, and the bootstrap."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import ceil
from typing import Literal, TypeAlias

import numpy as np

from workbench.errors import InputError
from workbench.fitting.objective import ObjectiveName
from workbench.fitting.outcome import HeldOut
from workbench.fitting.problem import Problem
from workbench.fitting.solve import Solution, solve
from workbench.fitting.solvers.least_absolute import solve_linear_batch
from workbench.fitting.uncertainty.covariance import CONFIDENCE_LEVEL, NORMAL_QUANTILE
from workbench.models.core.dual import Array
from workbench.models.core.state import Points

ValidationScheme: TypeAlias = Literal["k-fold", "source", "fluid", "mixture", "cold-end"]
NEVER_HELD_OUT = -1
"""The fold number of a row that is in every refit."""
BOOTSTRAP_BATCH = 250
"""Resamples that share one random stream. It is fixed, so that results do not depend on who computes them."""
_MAX_ROWS_AT_ONCE = 40_000
_MAX_ITERATIONS = 60


class CannotValidate(InputError):
    """The points are enough to fit, but too few to hold any out."""


def assign_folds(
    problem: Problem,
    scheme: ValidationScheme,
    sources: Sequence[Array],
    *,
    folds: int,
    fraction: float,
    seed: int,
    one_point_suffices: bool = False,
) -> list[Array]:
    """Return the fold of each fluid's every point. Refuse data that are too few for the scheme."""
    points_needed = 1 if one_point_suffices else problem.points_needed
    if scheme in ("fluid", "mixture", "source"):
        labels = sources if scheme == "source" else [np.full(len(data.points), data.name) for data in problem.blocks]
        groups = np.unique(np.concatenate(labels).astype(str))
        if len(groups) < 2:
            reason = "" if scheme == "source" else " that share a fitted parameter"
            raise CannotValidate(f"leaving out one {scheme} needs at least 2 of them{reason}, and there is 1.")
        assigned = [np.searchsorted(groups, label.astype(str)) for label in labels]
    else:
        # All the properties at one temperature go together, or a repeated point would predict itself.
        random = np.random.default_rng(seed)
        assigned = []
        for data in problem.blocks:
            states, rank = np.unique(data.points.T, return_inverse=True)
            if scheme == "k-fold" and len(data.components) > 1:  # a few isotherms hold many compositions
                columns = [data.points.T, *np.broadcast_arrays(*data.points.x, data.points.T)]
                states, rank = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
            to_fit = ceil((points_needed if len(problem.blocks) == 1 else 1) / _states_per_temperature(data.points))
            needed = _temperatures_needed(scheme, to_fit, folds=folds, fraction=fraction)
            if len(states) < needed:
                raise CannotValidate(
                    f"{scheme} validation of {data.name} needs points at {needed} or more temperatures, "
                    f"and there are {len(states)}."
                )
            if scheme == "k-fold":
                assigned.append((random.permutation(len(states)) % folds)[rank.ravel()])
            else:
                assigned.append(np.where(rank < _cold_count(len(states), fraction), 0, NEVER_HELD_OUT))
    numbers = np.concatenate(assigned)
    left = len(numbers) - np.bincount(numbers[numbers != NEVER_HELD_OUT]).max()
    if left < points_needed:
        raise CannotValidate(
            f"this validation leaves as few as {left} points to fit, and needs at least {points_needed}."
        )
    return assigned


def _states_per_temperature(points: Points) -> float:
    """Return one for each property or, along isotherms, the mean number of their pressures if that is more."""
    states = np.unique(np.column_stack([points.T, points.P])[points.single_phase], axis=0)
    return max(len(points.masks), len(states) / len(np.unique(points.T)))


def _cold_count(count: int, fraction: float) -> int:
    return max(1, round(fraction * count))


def _temperatures_needed(scheme: str, to_fit: int, *, folds: int, fraction: float) -> int:
    """Return the fewest temperatures that leave `to_fit` of them in every refit."""
    count = max(to_fit + 1, folds if scheme == "k-fold" else 2)
    while count - (ceil(count / folds) if scheme == "k-fold" else _cold_count(count, fraction)) < to_fit:
        count += 1
    return count


def cross_validate(problem: Problem, folds: Sequence[Array], fit: Callable[[Problem], Solution]) -> list[HeldOut]:
    """Predict each fluid's rows, each by the fit that left it out."""
    values = [np.full(len(fold), np.nan) for fold in folds]
    reasons = [np.full(len(fold), "", dtype=object) for fold in folds]
    failed_folds = []
    for number in np.setdiff1d(np.concatenate(folds), [NEVER_HELD_OUT]):
        solution = fit(problem.keeping([fold != number for fold in folds]))
        if solution.failure:
            failed_folds.append(number)
        for data, fold, value, reason in zip(problem.blocks, folds, values, reasons, strict=True):
            rows = fold == number
            if solution.failure:
                reason[rows] = f"the fit without this point failed: {solution.failure}"
            elif rows.any():
                prediction = problem.predict(data.take(rows), solution.x)
                value[rows] = prediction.numbers()
                reason[rows] = prediction.reasons()
    return [
        HeldOut(value.tolist(), reason.tolist(), np.isin(fold, failed_folds).tolist())
        for value, reason, fold in zip(values, reasons, folds, strict=True)
    ]


def bootstrap(problem: Problem, x: Array, *, count: int, seed: tuple[int, ...]) -> Array:
    """Refit to points drawn with replacement. Return the variables, one row a resample, with NaN where it failed."""
    counts = draw_counts(problem, count, np.random.default_rng(seed))
    results = np.full((count, len(x)), np.nan)
    if len(problem.blocks) == 1 and not problem.prior:
        size = max(1, _MAX_ROWS_AT_ONCE // counts[0].shape[1])
        with np.errstate(all="ignore"):
            for top in range(0, count, size):
                results[top : top + size] = _refit_at_once(problem, x, counts[0][top : top + size])
    # Bounds, constraints, priors and fits over several fluids need the ordinary solver.
    for index in np.flatnonzero(np.isnan(results[:, 0])):
        drawn = [of_fluid[index] for of_fluid in counts]
        if sum(map(np.count_nonzero, drawn)) < problem.points_needed:
            continue
        weighted = (replace(data, weight=data.weight * n) for data, n in zip(problem.blocks, drawn, strict=True))
        resample = replace(problem, blocks=tuple(weighted)).keeping([n > 0 for n in drawn])
        solution = solve(resample.starting_at(x), near=True)
        if not solution.failure:
            results[index] = solution.x
    return results


def draw_counts(problem: Problem, count: int, random: np.random.Generator) -> list[Array]:
    """Return how often each row is drawn, by fluid. Each property of each fluid keeps its number of points.

    A sum of absolute values is least on a curve through a few of the points, and jumps too far when a draw drops
    those. So there the counts are not whole, and none is zero: this is Rubin's Bayesian bootstrap (1981).
    """
    counts = []
    for data in problem.blocks:
        drawn = np.zeros((count, len(data.points)))
        for rows in data.points.masks.values():
            size = int(rows.sum())
            if problem.objective.kind == "absolute":
                drawn[:, rows] = size * random.dirichlet(np.ones(size), count)
            else:
                drawn[:, rows] = random.multinomial(size, np.full(size, 1 / size), count)
        counts.append(drawn)
    return counts


def _refit_at_once(problem: Problem, start: Array, counts: Array) -> Array:
    """Run Gauss-Newton on every resample of one fluid at once. One that does not converge within its limits is NaN."""
    (data,) = problem.blocks
    size = len(start)
    rows = len(data.points)
    x = np.tile(start, (len(counts), 1))
    result = np.full((len(counts), size), np.nan)
    index = np.arange(len(counts))
    for _ in range(_MAX_ITERATIONS):
        tiled = replace(data.take(np.tile(np.arange(rows), len(x))), weight=(counts * data.weight).ravel())
        linear, columns = problem.linearize_block(tiled, np.repeat(x, rows, axis=0).T)
        r = linear.residuals.reshape(len(x), rows)
        J = linear.jacobian[:, np.argsort(columns)].reshape(len(x), rows, size)
        norms = np.sqrt((J * J).sum(axis=1, keepdims=True)) + 1e-300
        J = J / norms
        gram = J.transpose(0, 2, 1) @ J
        regular = np.linalg.eigvalsh(gram)[:, 0] > 1e-13
        if problem.objective.kind == "absolute":
            A = np.where(regular[:, None, None], J, 0.0)
            step = solve_linear_batch(A, r, low=-np.ones(rows), high=np.ones(rows))[0]
        else:
            gram[~regular] = np.eye(size)
            step = -np.linalg.solve(gram, J.transpose(0, 2, 1) @ r[..., None])[..., 0]
        total = problem.objective.total(r)
        converged = total - problem.objective.total(r + (J @ step[..., None])[..., 0]) <= 1e-9 * total + 1e-20
        x = x + step / norms[:, 0]
        in_bounds = regular & ((x > problem.bounds[0]) & (x < problem.bounds[1])).all(axis=1)
        feasible = ~(linear.penalties.reshape(-1, len(x), rows) > 0).any(axis=(0, 2))
        feasible &= ((counts == 0) | J.any(axis=2)).all(axis=1)  # a point with no value has no derivatives either
        result[index[converged & in_bounds & feasible]] = x[converged & in_bounds & feasible]
        continuing = in_bounds & ~converged
        x, counts, index = x[continuing], counts[continuing], index[continuing]
        if not len(x):
            break
    return result


def bootstrap_interval(objective: ObjectiveName, x: Array, samples: Array) -> Array:
    """Return the lower and upper ends of the 95 % intervals of the fitted `x`, from resamples that did not fail.

    For a sum of absolute values the percentile interval is too wide, and covers the truth 98 times in 100. The
    standard deviation of the resamples gives an interval with the nominal coverage.
    """
    succeeded = samples[np.isfinite(samples).all(axis=1)]
    if not len(succeeded):
        return np.full((2, samples.shape[1]), np.nan)
    if objective == "absolute" and len(succeeded) > 1:
        half_width = NORMAL_QUANTILE * succeeded.std(axis=0, ddof=1)
        return np.array([x - half_width, x + half_width])
    return np.quantile(succeeded, [(1 - CONFIDENCE_LEVEL) / 2, (1 + CONFIDENCE_LEVEL) / 2], axis=0, method="weibull")
