"""The covariance of fitted parameters under each objective, profile intervals, and the effect of estimated constants.

Each objective gives an M-estimate, whose covariance is H⁻¹ B H⁻¹, with H = Σ ψ′ JᵀJ and B = Σ ψ² JᵀJ. The means of
ψ′ and ψ² are estimated for each property apart, since each has a random error of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import erf, exp, pi, sqrt

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.outcome import FluidUncertainty, Uncertainty
from workbench.fitting.problem import SHARED, Problem, Variable
from workbench.fitting.solve import SIGMA_PER_MAD, Solution, solve
from workbench.fitting.solvers import Linearization, column_norms, scaled
from workbench.models.core.dual import Array

CONFIDENCE_LEVEL = 0.95
NORMAL_QUANTILE = 1.959964
ZERO_DEVIATION = 1e-7
"""A smaller deviation is that of a point which the fit passes through."""
MIN_SYSTEMATIC_ERROR = 1e-3
"""The relative systematic error that even a good laboratory's points, and a good model, are assumed to have."""
_RANK_TOLERANCE = 1e-14
"""The fraction of the largest eigenvalue of the scaled JᵀJ below which a direction is not determined at all."""
_MAX_PROFILE_DISTANCE = 50.0
"""In half-widths of the ordinary interval. Beyond it, a profile interval is reported as open."""


@dataclass(frozen=True)
class ParameterCovariance:
    """The covariance of all of a fit's variables."""

    matrix: Array
    """NaN for a variable on a bound, and throughout if there are no residual degrees of freedom."""
    quantile: float
    """Student's t, or with a prior the normal quantile, which makes a standard error a 95 % interval."""
    systematic: Array | None
    """The covariance if each property's points had a smooth systematic error as large as their random one."""
    undetermined: Array
    """The mask of the variables that the data leave free."""
    profile_rise: Array
    """For each variable, how much the objective rises at the ends of its profile interval."""

    def of_fluid(self, columns: list[int]) -> FluidUncertainty:
        """Return the part that concerns these variables."""
        part = np.ix_(columns, columns)
        systematic = None if self.systematic is None else self.systematic[part].tolist()
        return FluidUncertainty(self.quantile, self.matrix[part].tolist(), systematic_covariance=systematic)


def parameter_covariance(solution: Solution, stated: bool = False) -> ParameterCovariance:
    """Return a fit's covariance. With `stated` uncertainties as its weights, it is never smaller than they imply."""
    from scipy.special import stdtrit

    problem = solution.fitted
    objective = problem.objective
    linear = replace(problem, objective=Objective(objective.kind)).linearize(solution.x)
    free = np.isin(np.arange(len(solution.x)), solution.on_bound, invert=True)
    if linear.prior:
        return _posterior_covariance(objective, linear, free)
    weight = np.concatenate([data.weight for data in problem.blocks])
    sigma = np.concatenate([data.sigma for data in problem.blocks])
    norms = column_norms(linear.jacobian)
    jacobian = scaled(linear.jacobian, np.where(free, 1 / norms, 0.0))
    properties = dict.fromkeys(name for data in problem.blocks for name in data.points.masks)
    groups = [np.concatenate([data.points.wanting(name) for data in problem.blocks]) for name in properties]
    grams = [jacobian[rows].T @ jacobian[rows] for rows in groups]
    grams = [gram if isinstance(gram, np.ndarray) else gram.toarray() for gram in grams]
    gram_inverse, null = _pseudo_inverse(np.sum(grams, axis=0))
    leverages = [float((gram * gram_inverse).sum()) for gram in grams]
    degrees_of_freedom = len(weight) - round(sum(leverages))

    scale = (weight if objective.kind == "absolute" else np.sqrt(weight)) / sigma
    systematic = sum(
        gram * systematic_error(linear.residuals[rows] / scale[rows]) ** 2 * (scale[rows] ** 2).sum()
        for rows, gram in zip(groups, grams, strict=True)
    )
    matrix = np.full_like(gram_inverse, np.nan)
    rise = np.full(len(norms), np.nan)
    quantile = np.nan
    if degrees_of_freedom >= (2 if objective.kind == "absolute" else 1):
        H, B = np.zeros_like(matrix), np.zeros_like(matrix)
        for rows, gram, leverage in zip(groups, grams, leverages, strict=True):
            if rows.sum() - leverage < 4:  # a property with few points takes the random error of all
                rows, leverage = np.ones_like(rows), sum(leverages)
            derivative, square = _moments(objective, linear.residuals[rows], weight=weight[rows], leverage=leverage)
            if stated and objective.kind == "absolute":
                derivative = min(derivative, 1 / (np.sqrt(2 * np.pi) * weight[rows].mean()))
            elif stated:
                square = max(square, weight[rows].mean() * derivative**2)
            H += derivative * gram
            B += square * gram
        # τ, being taken from quantiles, is about as well known as a variance from half the points.
        effective = degrees_of_freedom / 2 if objective.kind == "absolute" else degrees_of_freedom
        quantile = float(stdtrit(effective, (1 + CONFIDENCE_LEVEL) / 2))
        matrix, rise = _sandwich(H, B, quantile, norms=norms, determined=free & ~null)
    systematic = gram_inverse @ systematic @ gram_inverse / np.outer(norms, norms)
    return ParameterCovariance(matrix, quantile, systematic=systematic, undetermined=null & free, profile_rise=rise)


def _posterior_covariance(objective: Objective, linear: Linearization, free: Array) -> ParameterCovariance:
    """Return the covariance of a fit with a Gaussian prior. For least squares it is the posterior's, (JᵀJ + PᵀP)⁻¹.

    The points may be too few to show their random error, so the residuals are taken as standard normal.
    """
    assert linear.prior
    derivative = square = 1.0
    if objective.kind == "absolute":
        derivative, square = 1 / sqrt(2 * pi), 0.25
    elif (k := objective.threshold) is not None:
        derivative = erf(k / sqrt(2))
        square = derivative - k * sqrt(2 / pi) * exp(-(k**2) / 2) + k**2 * (1 - derivative)
    norms = linear.scales()
    J, P = (jacobian * np.where(free, 1 / norms, 0.0) for jacobian in (linear.jacobian, linear.prior.jacobian))
    H = derivative * J.T @ J + P.T @ P
    null = _pseudo_inverse(H)[1]
    matrix, rise = _sandwich(H, square * J.T @ J + P.T @ P, NORMAL_QUANTILE, norms=norms, determined=free & ~null)
    return ParameterCovariance(matrix, NORMAL_QUANTILE, systematic=None, undetermined=null & free, profile_rise=rise)


def _sandwich(H: Array, B: Array, quantile: float, *, norms: Array, determined: Array) -> tuple[Array, Array]:
    """Return H⁻¹ B H⁻¹ in unscaled variables, and how much the objective rises at the ends of each one's interval."""
    inverse = _pseudo_inverse(H)[0]
    matrix = inverse @ B @ inverse
    with np.errstate(all="ignore"):
        rise = quantile**2 * np.diag(matrix) / np.diag(inverse)
    return np.where(np.outer(determined, determined), matrix / np.outer(norms, norms), np.nan), rise


def _pseudo_inverse(matrix: Array) -> tuple[Array, Array]:
    """Return the pseudo-inverse of a symmetric matrix, and which variables take part in its null space."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > _RANK_TOLERANCE * max(values[-1], 0)
    return (vectors[:, kept] / values[kept]) @ vectors[:, kept].T, (vectors[:, ~kept] ** 2).sum(axis=1) > 1e-6


def _moments(objective: Objective, residuals: Array, *, weight: Array, leverage: float) -> tuple[float, float]:
    """Return the means of ψ′ and ψ², where the objective's gradient is 2 Σ ψ J. `leverage` is the points' total."""
    count = len(residuals)
    if objective.kind == "absolute":
        return 1 / (2 * max(_sparsity(residuals, leverage), 1e-150)), 0.25
    limit = np.inf if objective.threshold is None else objective.threshold * np.sqrt(weight)
    inside = max(float(np.mean(np.abs(residuals) <= limit)), 1 / count)
    return float(inside), float((np.clip(residuals, -limit, limit) ** 2).sum() / (count - leverage))


def _sparsity(residuals: Array, leverage: float) -> float:
    """Return τ = 1/(2 f(0)), from the central quantiles of the residuals that the fit did not make vanish."""
    from scipy.special import ndtri

    nonzero = residuals[np.argsort(np.abs(residuals))[min(round(leverage), len(residuals) - 2) :]]
    # Hall and Sheather's bandwidth; the second factor removes its bias where the errors are normal.
    half = min(0.97 * len(nonzero) ** (-1 / 3), 0.4)
    lower, upper = np.quantile(nonzero, [0.5 - half, 0.5 + half], method="normal_unbiased")
    return float((upper - lower) / (4 * half) * half * np.sqrt(2 * np.pi) / ndtri(0.5 + half))


def systematic_error(deviations: Array) -> float:
    """Return the assumed systematic error of some points: as large as their random error, and 0.1 % or more."""
    sizes = np.abs(deviations[np.abs(deviations) >= ZERO_DEVIATION])
    return max(MIN_SYSTEMATIC_ERROR, SIGMA_PER_MAD * float(np.median(sizes)) if len(sizes) else 0.0)


def profile_interval(solution: Solution, covariance: ParameterCovariance, index: int) -> tuple[float, float]:
    """Return the ends of a variable's 95 % profile interval: how far it can move while the others are refitted.

    An end is the variable's bound if that comes first, and NaN if the interval is open.
    """
    from scipy.optimize import brentq

    problem = solution.fitted
    variance = covariance.matrix[index, index]
    if not variance > 0:
        return np.nan, np.nan
    # Each refit starts from where the covariance predicts the other variables to be.
    direction = np.nan_to_num(covariance.matrix[index]) * covariance.quantile / np.sqrt(variance)

    def excess(distance: float) -> float:
        if distance == 0:
            return -1.0
        x = np.clip(solution.x + distance * direction, *problem.bounds)
        others = _with_fixed(problem.starting_at(x), index, x[index])
        objective = solve(others, near=True).objective if others.variables else problem.total(problem.linearize(x))
        rise = max(np.nan_to_num(objective, nan=1e30) - solution.objective, 0)
        return float(np.sqrt(rise / covariance.profile_rise[index]) - 1)

    def end(sign: float, bound: float) -> float:
        to_bound = abs(bound - solution.x[index]) / direction[index]
        near = 0.0
        far = min(1.2, to_bound)
        while excess(sign * far) < 0:
            if far >= min(to_bound, _MAX_PROFILE_DISTANCE):
                return bound if far >= to_bound else np.nan
            near, far = far, min(2.5 * far, to_bound)
        return float(solution.x[index] + brentq(excess, sign * near, sign * far, xtol=2e-3) * direction[index])

    return end(-1.0, problem.variables[index].lower), end(1.0, problem.variables[index].upper)


def _with_fixed(problem: Problem, index: int, value: float) -> Problem:
    fixed = problem.variables[index]
    values = {
        owner: {**known, fixed.name: value} if fixed.owner in (owner, SHARED) else known
        for owner, known in problem.values.items()
    }
    return replace(problem, values=values, variables=problem.variables[:index] + problem.variables[index + 1 :])


def sensitivity(solution: Solution, constants: Sequence[str]) -> tuple[Array, Array]:
    """Return the derivatives of a pure fluid's variables in each observed value, as a deviation, and in the constants.

    They are those of least squares about the minimum. A variable on a bound stays there.
    """
    data = solution.fitted.blocks[0]
    if solution.fitted.objective.kind == "absolute":  # there a weight multiplies the deviation, and not its square
        data = replace(data, weight=data.weight**2)
    squares = replace(solution.fitted, blocks=(data,), objective=Objective("squares"))
    problem, x = with_constants_as_variables(squares, solution.x, fluid=data.name, names=constants)
    linear = problem.linearize(x)
    jacobian = linear.jacobian if linear.prior is None else np.vstack([linear.jacobian, linear.prior.jacobian])
    in_variables = jacobian[:, : len(solution.x)].copy()
    in_variables[:, list(solution.on_bound)] = 0
    norms = column_norms(in_variables)
    inverse = np.linalg.pinv(in_variables / norms, rtol=1e-9) / norms[:, None]
    to_deviations = inverse[:, : len(data.points)] * (np.sqrt(data.weight) / data.sigma)
    return to_deviations, -inverse @ jacobian[:, len(solution.x) :]


def with_constants_as_variables(
    problem: Problem, x: Array, *, fluid: str, names: Sequence[str]
) -> tuple[Problem, Array]:
    """Return the problem with some of a fluid's constants as further variables, and the values of all."""
    if not names:
        return problem, x
    variables = (*problem.variables, *(Variable(fluid, name) for name in names))
    return replace(problem, variables=variables), np.r_[x, [problem.values[fluid][name] for name in names]]


def with_estimated_constants(
    uncertainty: Uncertainty, solution: Solution, *, names: list[str], covariance: Array
) -> Uncertainty:
    """Add the covariance of a pure fluid's estimated constants to that of its fit, unless it is in there already."""
    fluid = uncertainty.fluids[0]
    if fluid.constants or not np.isfinite(uncertainty.quantile):
        return uncertainty
    # The constants' errors are normal, whereas an interval multiplies all by the fit's quantile.
    covariance = covariance * (NORMAL_QUANTILE / uncertainty.quantile) ** 2
    _, to_constants = sensitivity(solution, names)
    response = np.concatenate([to_constants, np.eye(len(names))])
    joint = np.pad(fluid.covariance, (0, len(names))) + response @ covariance @ response.T
    systematic = fluid.systematic_covariance and np.pad(fluid.systematic_covariance, (0, len(names))).tolist()
    fluid = replace(fluid, covariance=joint.tolist(), systematic_covariance=systematic, constants=names)
    return replace(uncertainty, stderr=np.sqrt(np.abs(np.diag(joint)))[: len(solution.x)].tolist(), fluids=[fluid])
