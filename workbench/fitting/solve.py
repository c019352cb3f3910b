"""One fit from start to verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.problem import MARGIN, Problem, column_norms
from workbench.fitting.solvers.least_absolute import least_absolute
from workbench.fitting.solvers.least_squares import Descent, constrained_least_squares, least_squares
from workbench.models.dual import Array, plain

_HUBER_TUNING = 1.345
"""In standard deviations: 95 % as efficient as least squares on normal errors."""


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
    evidence: dict[str, Any] = field(default_factory=dict)


def starting_point(problem: Problem) -> Array:
    """For each variable: its own start, else the model's guess from the data, else its unfitted value."""
    found: list[list[float]] = [[] for _ in problem.variables]
    for block in problem.blocks:
        open_ones = [i for i in problem.columns(block.components) if problem.variables[i].start is None]
        if not open_ones:
            continue
        known = {k: v for owner in block.components for k, v in problem.values[owner].items()}
        known |= {k: v for _, owner in problem.pairs(block.components) for k, v in problem.values[owner].items()}
        guess = {}
        if len(block.components) == 1:
            cold = block.take(known.get("Tc", np.inf) > block.points.T)
            with np.errstate(all="ignore"):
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
    return [np.isfinite(plain(problem.evaluate(block, x)[0].value)) for block in problem.blocks]


def _limits(problem: Problem, x: Array) -> list[float]:
    """The model's own constraints, on the components that are being fitted."""
    if {v.name for v in problem.variables} <= {p.name for p in problem.model.pair_parameters}:
        return []
    systems = (problem.system(block.components, x) for block in problem.blocks)
    return [float(c) for system in systems for p in system.components for c in problem.model.constraints(p)]


def _descend(problem: Problem, x: Array, near: bool) -> tuple[Descent, Problem]:
    """Least squares of logarithms first: a relative deviation levels off at -1 and gives no direction."""
    objective, evaluations = problem.objective, 0
    if not near:
        rough = least_squares(replace(problem, objective=Objective("logarithmic")).linearize, x, problem.bounds, 0.3)
        x, evaluations = rough.x, rough.evaluations
    if objective.kind == "huber" and objective.threshold is None:
        robust = replace(problem, objective=Objective("absolute"))
        x = least_absolute(robust.linearize, x, problem.bounds).x
        sizes = np.abs(robust.linearize(x).residuals) / np.concatenate([b.weight for b in problem.blocks])
        # As many residuals vanish as there are variables, and say nothing of the scatter.
        scatter = 1.4826 * np.median(np.sort(sizes)[min(len(x), len(sizes) - 1) :])
        problem = replace(problem, objective=Objective("huber", max(float(_HUBER_TUNING * scatter), 1e-12)))
    solver: Callable[..., Descent] = constrained_least_squares if _limits(problem, x) else least_squares
    if objective.kind == "absolute":
        solver = least_absolute
    result = solver(problem.linearize, x, problem.bounds)
    return result._replace(evaluations=result.evaluations + evaluations), problem


def solve(problem: Problem, near: bool = False) -> Solution:
    """Fit. `near` says that the starts are already close to the minimum.

    Rows for which the model has no value at the start are set aside, and taken in if the fit gives them one.
    A row that has once been in the objective never leaves it.
    """
    x = starting_point(problem)
    if missing := [v.label for v, start in zip(problem.variables, x, strict=True) if np.isnan(start)]:
        return Solution(x, problem, f"no start was found for {', '.join(missing)}: give one with `start`")
    given, problem = problem, replace(problem, memo={})
    rows, evaluations = _having_values(problem, x), 0
    if (count := sum(int(mask.sum()) for mask in rows)) < len(x):
        reasons = np.concatenate([problem.evaluate(block, x)[0].reasons() for block in problem.blocks])
        why = f": {max(set(reasons) - {''}, key=list(reasons).count)}" if any(reasons) else ""
        return Solution(x, given, f"only {count} points have a value, for {len(x)} parameters{why}")
    while True:
        result, fitted = _descend(problem.keeping(rows), x, near)
        x, evaluations = result.x, evaluations + result.evaluations
        if all(mask.all() for mask in rows):
            break
        more = [old | new for old, new in zip(rows, _having_values(problem, x), strict=True)]
        if all((old == new).all() for old, new in zip(rows, more, strict=True)):
            break
        rows = more
    return _verdict(fitted, result._replace(evaluations=evaluations))


def _verdict(problem: Problem, result: Descent) -> Solution:
    x, linear = result.x, result.linear or problem.linearize(result.x)
    reasons = [text for block in problem.blocks for text in problem.evaluate(block, x)[0].reasons().tolist() if text]
    limits, failure = _limits(problem, x), ""
    if reasons:
        failure = f"it leaves {len(reasons)} of its points without a solution: {reasons[0]}"
    elif any(limit > 0 for limit in limits):
        failure = "it ends outside the model's constraints"
    elif not result.converged:
        failure = f"it did not converge in {result.evaluations} evaluations"
    room = np.minimum(x - problem.bounds[0], problem.bounds[1] - x)
    on_bound = room < np.maximum(1e-6 * np.abs(x), 1e-8 / column_norms(linear.jacobian))
    at_edge = not limits and bool((linear.penalties > -1e-6).any())
    evidence = dict(result.evidence) | ({"held_back_by_a_point": True} if at_edge else {})
    if "vanishing_rows" in evidence:
        T = np.concatenate([block.points.T for block in problem.blocks])
        evidence["vanishing_at_T_K"] = T[evidence.pop("vanishing_rows")].tolist()
    return Solution(
        x,
        replace(problem, memo=None),
        failure,
        float(problem.objective.total(linear.residuals)),
        result.evaluations,
        tuple(np.flatnonzero(on_bound).tolist()),
        any(limit > -2 * MARGIN for limit in limits),
        evidence,
    )
