"""One fit from start to verdict."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import ceil
from statistics import median

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.outcome import Evidence
from workbench.fitting.problem import MARGIN, Problem
from workbench.fitting.solvers.least_absolute import least_absolute
from workbench.fitting.solvers.least_squares import constrained_least_squares, least_squares
from workbench.fitting.solvers.linear import OptimizerResult, column_norms
from workbench.models.core.dual import Array, plain

_HUBER_TUNING = 1.345
"""In standard deviations: 95 % as efficient as least squares on normal errors."""
_MANY_POINTS = 8000
"""With more than these, a fit to a sample of them finds the start for the fit to all."""
_SAMPLED = 2000


@dataclass(frozen=True)
class Solution:
    x: Array
    fitted: Problem
    """The problem as it was finally solved: without the rows that have no value, and with any threshold."""
    failure: str = ""
    objective: float = np.nan
    evaluations: int = 0
    on_bound: tuple[int, ...] = ()
    on_constraint: bool = False
    evidence: Evidence = field(default_factory=lambda: Evidence())


def starting_point(problem: Problem) -> Array:
    """Return each variable's own start, or else the model's guess from the data, or else its unfitted value."""
    found: list[list[float]] = [[] for _ in problem.variables]
    for block in problem.blocks:
        open_ones = [i for i in problem.columns(block.components) if problem.variables[i].start is None]
        if not open_ones:
            continue
        known = {k: v for owner in problem.owners(block.components) for k, v in problem.values[owner].items()}
        guess = {}
        if len(block.components) == 1:
            cold = block.take(known.get("Tc", np.inf) > block.points.T)
            with problem.model.computing():
                guess = problem.model.start(known, cold.points, cold.observed) if len(cold.points) else {}
        for index in open_ones:
            variable = problem.variables[index]
            value = guess.get(variable.name, np.nan)
            if not np.isfinite(value):
                value = problem.values.get(variable.owner, known).get(variable.name, np.nan)
            found[index].append(value)
    starts = [
        v.start if v.start is not None else median(guesses or [problem.values.get(v.owner, {}).get(v.name, np.nan)])
        for v, guesses in zip(problem.variables, found, strict=True)
    ]
    return np.clip(starts, *problem.bounds)


def _having_values(problem: Problem, x: Array) -> list[Array]:
    return [np.isfinite(plain(problem.evaluate(block, x).prediction.value)) for block in problem.blocks]


def _limits(problem: Problem, x: Array) -> list[float]:
    """Return the model's own constraints, on the components that are being fitted."""
    if {v.name for v in problem.variables} <= problem.model.of_pairs:
        return []
    systems = (problem.system(block.components, x) for block in problem.blocks)
    return [float(c) for system in systems for p in system.components for c in problem.model.constraints(p)]


def _descend(problem: Problem, x: Array, near: bool) -> tuple[OptimizerResult, Problem]:
    """Return where the minimizer stopped, and the problem with any threshold filled in."""
    objective = problem.objective
    evaluations = 0
    if not near:
        # Logarithms come first, since a relative deviation levels off at -1 and gives no direction.
        rough = least_squares(replace(problem, objective=Objective("logarithmic")).linearize, x, problem.bounds, 0.3)
        x = rough.x
        evaluations = rough.evaluations
    if objective.kind == "huber" and objective.threshold is None:
        robust = replace(problem, objective=Objective("absolute"))
        x = least_absolute(robust.linearize, x, problem.bounds).x
        sizes = np.abs(robust.linearize(x).residuals) / np.concatenate([b.weight for b in problem.blocks])
        # As many residuals vanish as there are variables, and say nothing of the scatter.
        scatter = 1.4826 * np.median(np.sort(sizes)[min(len(x), len(sizes) - 1) :])
        problem = replace(problem, objective=Objective("huber", max(float(_HUBER_TUNING * scatter), 1e-12)))
    solver: Callable[..., OptimizerResult] = constrained_least_squares if _limits(problem, x) else least_squares
    if objective.kind == "absolute":
        solver = least_absolute
    result = solver(problem.linearize, x, problem.bounds)
    return result._replace(evaluations=result.evaluations + evaluations), problem


def _sample(problem: Problem) -> Problem:
    """Return the fit of one pure fluid with a share of each property's points, evenly spread in temperature."""
    points = problem.blocks[0].points
    stride = ceil(len(points) / _SAMPLED)
    taken = np.zeros(len(points), dtype=bool)
    for mask in points.masks.values():
        rows = np.flatnonzero(mask)[np.argsort(points.T[mask], kind="stable")]
        taken[rows[:: stride if len(rows) > _SAMPLED else 1]] = True
        taken[rows[-1]] = True
    return problem.keeping([taken])


def solve(problem: Problem, near: bool = False) -> Solution:
    """Fit. `near` says that the starts are already close to the minimum.

    Rows for which the model has no value at the start are set aside, and taken in if the fit gives them one.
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


def _solve_from(problem: Problem, x: Array, near: bool) -> Solution:
    given = problem
    problem = replace(given, memo={})
    rows = _having_values(problem, x)
    evaluations = 0
    if (count := sum(int(mask.sum()) for mask in rows)) < len(x):
        reasons = np.concatenate([problem.evaluate(block, x).prediction.reasons() for block in problem.blocks])
        why = f": {Counter(filter(None, reasons)).most_common(1)[0][0]}" if any(reasons) else ""
        return Solution(x, given, f"only {count} points have a value, for {len(x)} parameters{why}")
    while True:
        result, fitted = _descend(problem.keeping(rows), x, near)
        x = result.x
        evaluations += result.evaluations
        if all(mask.all() for mask in rows):
            break
        more = [old | new for old, new in zip(rows, _having_values(problem, x), strict=True)]
        if all((old == new).all() for old, new in zip(rows, more, strict=True)):
            break
        rows = more
    return _verdict(fitted, result._replace(evaluations=evaluations))


def _verdict(problem: Problem, result: OptimizerResult) -> Solution:
    x = result.x
    linear = result.linear or problem.linearize(x)
    predictions = (problem.evaluate(block, x).prediction for block in problem.blocks)
    reasons = [text for prediction in predictions for text in prediction.reasons().tolist() if text]
    limits = _limits(problem, x)
    failure = ""
    if reasons:
        failure = f"it leaves {len(reasons)} of its points without a solution: {reasons[0]}"
    elif any(limit > 0 for limit in limits):
        failure = "it ends outside the model's constraints"
    elif not result.converged:
        failure = f"it did not converge in {result.evaluations} evaluations"
    room = np.minimum(x - problem.bounds[0], problem.bounds[1] - x)
    on_bound = room < np.maximum(1e-6 * np.abs(x), 1e-8 / column_norms(linear.jacobian))
    at_edge = not limits and bool((linear.penalties > -1e-6).any())
    return Solution(
        x=x,
        fitted=replace(problem, memo=None),
        failure=failure,
        objective=float(problem.objective.total(linear.residuals)),
        evaluations=result.evaluations,
        on_bound=tuple(np.flatnonzero(on_bound).tolist()),
        on_constraint=any(limit > -2 * MARGIN for limit in limits),
        evidence=_evidence(problem, result, at_edge),
    )


def _evidence(problem: Problem, result: OptimizerResult, at_edge: bool) -> Evidence:
    evidence = Evidence()
    if certificate := result.certificate:
        T = np.concatenate([block.points.T for block in problem.blocks])
        evidence = Evidence(
            multipliers=certificate.multipliers.tolist(),
            scaled_gradient=certificate.scaled_gradient,
            possible_decrease=certificate.possible_decrease,
            vanishing_at_T_K=T[certificate.vanishing_rows].tolist(),
        )
    if at_edge or result.at_cliff:
        evidence["held_back_by_a_point"] = True
    return evidence
