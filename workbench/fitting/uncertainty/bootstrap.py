"""The bootstrap: refits to points drawn with replacement, all resamples at once."""

from dataclasses import replace

import numpy as np

from workbench.fitting.objective import Kind
from workbench.fitting.problem import Problem
from workbench.fitting.solve import solve
from workbench.fitting.solvers.linear_absolute import descend_vertices
from workbench.fitting.uncertainty.covariance import LEVEL, NORMAL_QUANTILE
from workbench.models.core.dual import Array

BATCH = 250
"""Resamples that share one random stream. It is fixed, so that results do not depend on who computes them."""
_MOST_ROWS = 40_000
_STEPS = 60


def draw(problem: Problem, count: int, random: np.random.Generator) -> list[Array]:
    """Return how often each row is drawn, by block. Each property of each fluid keeps its number of points.

    A sum of absolute values is least on a curve through a few of the points, and jumps too far when a draw drops
    those. So there the counts are not whole, and none is zero: this is Rubin's Bayesian bootstrap (1981).
    """
    counts = []
    for block in problem.blocks:
        drawn = np.zeros((count, len(block.points)))
        for rows in block.points.masks.values():
            size = int(rows.sum())
            if problem.objective.kind == "absolute":
                drawn[:, rows] = size * random.dirichlet(np.ones(size), count)
            else:
                drawn[:, rows] = random.multinomial(size, np.full(size, 1 / size), count)
        counts.append(drawn)
    return counts


def _together(problem: Problem, start: Array, counts: Array) -> Array:
    """Run Gauss-Newton on every resample of one block at once. One that does not settle within limits is NaN."""
    (block,) = problem.blocks
    size = len(start)
    rows = len(block.points)
    x = np.tile(start, (len(counts), 1))
    result = np.full((len(counts), size), np.nan)
    index = np.arange(len(counts))
    for _ in range(_STEPS):
        tiled = replace(block.take(np.tile(np.arange(rows), len(x))), weight=(counts * block.weight).ravel())
        linear, columns = problem.linearize_block(tiled, np.repeat(x, rows, axis=0).T)
        r = linear.residuals.reshape(len(x), rows)
        J = linear.jacobian[:, np.argsort(columns)].reshape(len(x), rows, size)
        norms = np.sqrt((J * J).sum(axis=1, keepdims=True)) + 1e-300
        J = J / norms
        gram = J.transpose(0, 2, 1) @ J
        regular = np.linalg.eigvalsh(gram)[:, 0] > 1e-13
        if problem.objective.kind == "absolute":
            step = descend_vertices(np.where(regular[:, None, None], J, 0.0), r, -np.ones(rows), np.ones(rows))[0]
        else:
            gram[~regular] = np.eye(size)
            step = -np.linalg.solve(gram, J.transpose(0, 2, 1) @ r[..., None])[..., 0]
        total = problem.objective.total(r)
        settled = total - problem.objective.total(r + (J @ step[..., None])[..., 0]) <= 1e-9 * total + 1e-20
        x = x + step / norms[:, 0]
        within = regular & ((x > problem.bounds[0]) & (x < problem.bounds[1])).all(axis=1)
        allowed = ~(linear.penalties.reshape(-1, len(x), rows) > 0).any(axis=(0, 2))
        # A point with no value has no slopes either.
        allowed &= ((counts == 0) | J.any(axis=2)).all(axis=1)
        result[index[settled & within & allowed]] = x[settled & within & allowed]
        going = within & ~settled
        x, counts, index = x[going], counts[going], index[going]
        if not len(x):
            break
    return result


def resample(problem: Problem, x: Array, count: int, seed: tuple[int, ...]) -> Array:
    """Return the refitted variables, one row a resample, and NaN where its fit failed."""
    counts = draw(problem, count, np.random.default_rng(seed))
    results = np.full((count, len(x)), np.nan)
    if len(problem.blocks) == 1:
        size = max(1, _MOST_ROWS // counts[0].shape[1])
        with np.errstate(all="ignore"):
            for top in range(0, count, size):
                results[top : top + size] = _together(problem, x, counts[0][top : top + size])
    # Bounds, constraints and fits over several fluids take the ordinary solver's safeguards.
    for index in np.flatnonzero(np.isnan(results[:, 0])):
        drawn = [each[index] for each in counts]
        if sum(np.count_nonzero(each) for each in drawn) < len(x):
            continue
        blocks = tuple(replace(b, weight=b.weight * each) for b, each in zip(problem.blocks, drawn, strict=True))
        solution = solve(
            replace(problem, blocks=blocks).keeping([each > 0 for each in drawn]).starting_at(x), near=True
        )
        if not solution.failure:
            results[index] = solution.x
    return results


def bootstrap_interval(objective: Kind, x: Array, samples: Array) -> Array:
    """Return the lower and the upper ends for the fitted `x`.

    For a sum of absolute values, 95 % of the resamples span the truth 98 times in 100. Their standard deviation
    gives an interval that holds it as often as it claims to.
    """
    good = samples[np.isfinite(samples).all(axis=1)]
    if objective != "absolute" or len(good) < 2:
        return percentile_interval(samples)
    half_width = NORMAL_QUANTILE * good.std(axis=0, ddof=1)
    return np.array([x - half_width, x + half_width])


def percentile_interval(samples: Array) -> Array:
    """Return the lower and the upper ends, from the resamples that did not fail."""
    good = samples[np.isfinite(samples).all(axis=1)]
    if not len(good):
        return np.full((2, samples.shape[1]), np.nan)
    return np.quantile(good, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0, method="weibull")
