"""Minimizing a problem's objective: starting values, the minimizers in turn, and a check of the result."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import ceil
from statistics import median

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.outcome import Evidence
from workbench.fitting.problem import CONSTRAINT_MARGIN, Problem
from workbench.fitting.solvers import OptimizerResult
from workbench.fitting.solvers.least_absolute import least_absolute
from workbench.fitting.solvers.least_squares import constrained_least_squares, least_squares
from workbench.models.core.dual import Array, plain

SIGMA_PER_MAD = 1.4826
"""The standard deviation of normal errors, over their median absolute value."""
_HUBER_THRESHOLD = 1.345
"""In standard deviations: 95 % as efficient as least squares on normal errors."""
_MANY_POINTS = 8000
"""With more points than these, a fit to a sample of them finds the start for the fit to all."""
_SAMPLE_SIZE = 2000


@dataclass(frozen=True)
class Solution:
    """The variables at the end of a fit, and how it ended."""

    x: Array
    fitted: Problem
    """The problem as it was finally solved: without the rows that have no value, and with any threshold."""
    failure: str = ""
    objective: float = np.nan
    evaluations: int = 0
    on_bound: tuple[int, ...] = ()
    on_constraint: bool = False
    evidence: Evidence = field(default_factory=lambda: Evidence())

    @classmethod
    def failed(cls, problem: Problem, reason: str) -> "Solution":
        return cls(np.full(len(problem.variables), np.nan), problem, reason)


def solve(problem: Problem, near: bool = False) -> Solution:
    """Minimize a problem's objective. `near` says that the starting values are already close to the minimum.

    Rows for which the model has no value at the start are left out, and taken in if the fit gives them one.
    A row that has once been in the objective never leaves it.
    """
    x = starting_point(problem)
    if missing := [v.label for v, start in zip(problem.variables, x, strict=True) if np.isnan(start)]:
        return Solution(x, problem, f"no start was found for {', '.join(missing)}: give one with `start`")
    if not near and problem.is_of_one_pure_fluid and len(problem.blocks[0].points) > _MANY_POINTS:
        sampled = _solve_from(_sample(problem), x, near=False)
        if not sampled.failure:
            return _solve_from(problem, sampled.x, near=True)
    return _solve_from(problem, x, near)


def starting_point(problem: Problem) -> Array:
    """Return each variable's given start, or its prior mean, or the model's guess from the data, or its known value."""
    starts = [variable.start for variable in problem.variables]
    for name, mean in zip(problem.prior.names, problem.prior.mean, strict=True) if problem.prior else ():
        if (index := problem.prior_columns.get(name)) is not None and starts[index] is None:
            starts[index] = mean
    guesses: list[list[float]] = [[] for _ in problem.variables]
    for data in problem.blocks:
        without_start = [index for index in problem.columns(data.components) if starts[index] is None]
        if not without_start:
            continue
        known = {k: v for owner in problem.owners(data.components) for k, v in problem.values[owner].items()}
        guess = {}
        if len(data.components) == 1:
            subcritical = data.take(known.get("Tc", np.inf) > data.points.T)
            if len(subcritical.points):
                with problem.model.computing():
                    guess = problem.model.start(known, subcritical.points, subcritical.observed)
        for index in without_start:
            variable = problem.variables[index]
            value = guess.get(variable.name, np.nan)
            if not np.isfinite(value):
                value = problem.values.get(variable.owner, known).get(variable.name, np.nan)
            guesses[index].append(value)
    x = [
        start if start is not None else median(guessed or [problem.values.get(v.owner, {}).get(v.name, np.nan)])
        for v, start, guessed in zip(problem.variables, starts, guesses, strict=True)
    ]
    return np.clip(x, *problem.bounds)


def _sample(problem: Problem) -> Problem:
    """Return the fit of one pure fluid with a sample of each property's points, evenly spread in temperature."""
    points = problem.blocks[0].points
    stride = ceil(len(points) / _SAMPLE_SIZE)
    taken = np.zeros(len(points), dtype=bool)
    for mask in points.masks.values():
        rows = np.flatnonzero(mask)[np.argsort(points.T[mask], kind="stable")]
        taken[rows[:: stride if len(rows) > _SAMPLE_SIZE else 1]] = True
        taken[rows[-1]] = True
    return problem.keeping([taken])


def _solve_from(given: Problem, x: Array, near: bool) -> Solution:
    problem = replace(given, cache={})
    rows = _rows_with_values(problem, x)
    evaluations = 0
    if (count := sum(int(mask.sum()) for mask in rows)) < problem.points_needed:
        reasons = np.concatenate([problem.evaluate(data, x).prediction.reasons() for data in problem.blocks])
        why = f": {Counter(filter(None, reasons)).most_common(1)[0][0]}" if any(reasons) else ""
        return Solution(x, given, f"only {count} points have a value, for {len(x)} parameters{why}")
    while True:
        result, fitted = _minimize(problem.keeping(rows), x, near)
        x = result.x
        evaluations += result.evaluations
        if all(mask.all() for mask in rows):
            break
        more = [old | new for old, new in zip(rows, _rows_with_values(problem, x), strict=True)]
        if all((old == new).all() for old, new in zip(rows, more, strict=True)):
            break
        rows = more
    return _checked(fitted, result._replace(evaluations=evaluations))


def _rows_with_values(problem: Problem, x: Array) -> list[Array]:
    return [np.isfinite(plain(problem.evaluate(data, x).prediction.value)) for data in problem.blocks]


def _constraints(problem: Problem, x: Array) -> list[float]:
    """Return the values of the model's constraints, unless only pair parameters are fitted."""
    if {v.name for v in problem.variables} <= problem.model.of_pairs:
        return []
    systems = (problem.system(data.components, x) for data in problem.blocks)
    return [float(c) for system in systems for p in system.components for c in problem.model.constraints(p)]


def _minimize(problem: Problem, x: Array, near: bool) -> tuple[OptimizerResult, Problem]:
    """Return where the minimizer stopped, and the problem with any threshold filled in."""
    objective = problem.objective
    evaluations = 0
    if not near:
        # Logarithms come first, since a relative deviation levels off at -1 and gives no direction.
        logarithmic = replace(problem, objective=Objective("logarithmic"))
        rough = least_squares(logarithmic.linearize, x, problem.bounds, tolerance=0.3)
        x = rough.x
        evaluations = rough.evaluations
    if objective.kind == "huber" and objective.threshold is None:
        x, deviation = (x, 1.0) if problem.prior else _robust_standard_deviation(problem, x)
        problem = replace(problem, objective=Objective("huber", max(_HUBER_THRESHOLD * deviation, 1e-12)))
    solver: Callable[..., OptimizerResult] = constrained_least_squares if _constraints(problem, x) else least_squares
    if objective.kind == "absolute":
        solver = least_absolute
    result = solver(problem.linearize, x, problem.bounds)
    return result._replace(evaluations=result.evaluations + evaluations), problem


def _robust_standard_deviation(problem: Problem, x: Array) -> tuple[Array, float]:
    """Return the fit by least absolute deviations, and the standard deviation of the points in units of sigma."""
    robust = replace(problem, objective=Objective("absolute"))
    x = least_absolute(robust.linearize, x, problem.bounds).x
    sizes = np.abs(robust.linearize(x).residuals) / np.concatenate([data.weight for data in problem.blocks])
    # As many residuals vanish as there are variables, and those say nothing of the random error.
    return x, float(SIGMA_PER_MAD * np.median(np.sort(sizes)[min(len(x), len(sizes) - 1) :]))


def _checked(problem: Problem, result: OptimizerResult) -> Solution:
    """Return a minimizer's result as a solution, with the reason if it is not a valid one."""
    x = result.x
    linear = result.linear or problem.linearize(x)
    predictions = (problem.evaluate(data, x).prediction for data in problem.blocks)
    reasons = [text for prediction in predictions for text in prediction.reasons().tolist() if text]
    constraints = _constraints(problem, x)
    failure = ""
    if reasons:
        failure = f"it leaves {len(reasons)} of its points without a solution: {reasons[0]}"
    elif any(value > 0 for value in constraints):
        failure = "it ends outside the model's constraints"
    elif not result.converged:
        failure = f"it did not converge in {result.evaluations} evaluations"
    to_bound = np.minimum(x - problem.bounds[0], problem.bounds[1] - x)
    on_bound = to_bound < np.maximum(1e-6 * np.abs(x), 1e-8 / linear.scales())
    evidence = result.evidence.copy()
    if result.vanishing_rows is not None:
        T = np.concatenate([data.points.T for data in problem.blocks])
        evidence["vanishing_at_T_K"] = T[result.vanishing_rows].tolist()
    if not constraints and (linear.penalties > -1e-6).any():
        evidence["held_back_by_a_point"] = True
    return Solution(
        x=x,
        fitted=replace(problem, cache=None),
        failure=failure,
        objective=problem.total(linear),
        evaluations=result.evaluations,
        on_bound=tuple(np.flatnonzero(on_bound).tolist()),
        on_constraint=any(value > -2 * CONSTRAINT_MARGIN for value in constraints),
        evidence=evidence,
    )
