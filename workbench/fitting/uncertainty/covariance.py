"""Standard errors that are right for the objective used.

Each objective gives an M-estimate, whose covariance is H⁻¹ B H⁻¹, with H = Σ ψ′ JᵀJ and B = Σ ψ² JᵀJ. The
means of ψ′ and ψ² are estimated for each property apart, since each has its own scatter.
"""

from dataclasses import dataclass, replace

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.solve import Solution
from workbench.fitting.solvers.linear import column_norms, scaled
from workbench.models.core.dual import Array

LEVEL = 0.95
NORMAL_QUANTILE = 1.959964
VANISHING = 1e-7
"""A deviation smaller than this is one that the fit has made zero."""
_LEAST_SHARED_ERROR = 1e-3
"""The smooth error that even a good laboratory's points, and a good model, are assumed to have."""
_RANK_LIMIT = 1e-14
"""Of the largest eigenvalue of the scaled JᵀJ, below which a direction is not determined at all."""


@dataclass(frozen=True)
class Spread:
    covariance: Array
    """NaN for a variable on a bound, and throughout if no point is left over to show the scatter."""
    quantile: float
    """Student's t, which makes a standard error a 95 % interval."""
    of_shared_errors: Array
    """The covariance that would follow if each property's points shared a smooth error as large as their scatter."""
    undetermined: tuple[int, ...]
    rise: Array
    """For each variable, how much the objective rises at the ends of its profile interval."""


def shared_error(deviations: Array) -> float:
    """Return the error that points are assumed to share: their scatter, without those that the fit passes through."""
    sizes = np.abs(deviations[np.abs(deviations) >= VANISHING])
    return max(_LEAST_SHARED_ERROR, 1.4826 * float(np.median(sizes))) if len(sizes) else _LEAST_SHARED_ERROR


def _sparsity(residuals: Array, spent: float) -> float:
    """Return τ = 1/(2 f(0)), from the width of the middle of the residuals that the fit did not make vanish."""
    from scipy.special import ndtri

    free = residuals[np.argsort(np.abs(residuals))[min(round(spent), len(residuals) - 2) :]]
    # Hall and Sheather's bandwidth; the second factor removes its bias where the errors are normal.
    half = min(0.97 * len(free) ** (-1 / 3), 0.4)
    lower, upper = np.quantile(free, [0.5 - half, 0.5 + half], method="normal_unbiased")
    return float((upper - lower) / (4 * half) * half * np.sqrt(2 * np.pi) / ndtri(0.5 + half))


def _moments(objective: Objective, residuals: Array, weight: Array, spent: float) -> tuple[float, float]:
    """Return the means of ψ′ and ψ², where the objective's gradient is 2 Σ ψ J."""
    count = len(residuals)
    if objective.kind == "absolute":
        return 1 / (2 * max(_sparsity(residuals, spent), 1e-150)), 0.25
    limit = np.inf if objective.threshold is None else objective.threshold * np.sqrt(weight)
    inside = max(float(np.mean(np.abs(residuals) <= limit)), 1 / count)
    return float(inside), float((np.clip(residuals, -limit, limit) ** 2).sum() / (count - spent))


def _inverse(matrix: Array) -> tuple[Array, Array]:
    """Return the pseudo-inverse of a symmetric matrix, and which variables take part in its null space."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > _RANK_LIMIT * max(values[-1], 0)
    return (vectors[:, kept] / values[kept]) @ vectors[:, kept].T, (vectors[:, ~kept] ** 2).sum(axis=1) > 1e-6


def spread(solution: Solution, stated: bool = False) -> Spread:
    """Return a fit's errors. With `stated` uncertainties as its weights, they are never smaller than those imply."""
    from scipy.special import stdtrit

    problem = solution.fitted
    objective = problem.objective
    linear = replace(problem, objective=Objective(objective.kind)).linearize(solution.x)
    weight = np.concatenate([block.weight for block in problem.blocks])
    sigma = np.concatenate([block.sigma for block in problem.blocks])
    free = np.isin(np.arange(len(solution.x)), solution.on_bound, invert=True)
    norms = column_norms(linear.jacobian)
    jacobian = scaled(linear.jacobian, np.where(free, 1 / norms, 0.0))
    properties = dict.fromkeys(name for block in problem.blocks for name in block.points.masks)
    groups = [np.concatenate([block.points.wanting(name) for block in problem.blocks]) for name in properties]
    grams = [jacobian[rows].T @ jacobian[rows] for rows in groups]
    grams = [gram if isinstance(gram, np.ndarray) else gram.toarray() for gram in grams]
    plain_inverse, null = _inverse(np.sum(grams, axis=0))
    spent = [float((gram * plain_inverse).sum()) for gram in grams]
    # A property with few points of its own takes the scatter of all.
    pooled = np.ones(len(weight), dtype=bool), sum(spent)
    left = len(weight) - round(sum(spent))

    unit = (weight if objective.kind == "absolute" else np.sqrt(weight)) / sigma
    pull = sum(
        gram * shared_error(linear.residuals[rows] / unit[rows]) ** 2 * (unit[rows] ** 2).sum()
        for rows, gram in zip(groups, grams, strict=True)
    )
    of_shared_errors = plain_inverse @ pull @ plain_inverse / np.outer(norms, norms)
    covariance = np.full_like(plain_inverse, np.nan)
    rise = np.full(len(norms), np.nan)
    quantile = np.nan
    if left >= (2 if objective.kind == "absolute" else 1):
        curvature, scatter = np.zeros_like(covariance), np.zeros_like(covariance)
        for own, gram, used in zip(groups, grams, spent, strict=True):
            rows, cost = (own, used) if own.sum() - used >= 4 else pooled
            slope, square = _moments(objective, linear.residuals[rows], weight[rows], cost)
            if stated and objective.kind == "absolute":
                slope = min(slope, 1 / (np.sqrt(2 * np.pi) * weight[rows].mean()))
            elif stated:
                square = max(square, weight[rows].mean() * slope**2)
            curvature += slope * gram
            scatter += square * gram
        inverse = _inverse(curvature)[0]
        # τ, being taken from quantiles, is about as well known as a variance from half the points.
        quantile = float(stdtrit(left / 2 if objective.kind == "absolute" else left, (1 + LEVEL) / 2))
        covariance = inverse @ scatter @ inverse
        with np.errstate(all="ignore"):
            rise = quantile**2 * np.diag(covariance) / np.diag(inverse)
        covariance = np.where(np.outer(free & ~null, free & ~null), covariance / np.outer(norms, norms), np.nan)
    return Spread(covariance, quantile, of_shared_errors, tuple(np.flatnonzero(null & free).tolist()), rise)
