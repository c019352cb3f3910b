"""Generalizing across fluids: shared constants fitted to parameters that earlier fits found."""

from collections.abc import Sequence

import numpy as np

from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.fitting.problem import Problem
from workbench.fitting.solve import Solution
from workbench.fitting.solvers.least_squares import least_squares
from workbench.fitting.solvers.linear import Linear
from workbench.models.core.dual import Array, plain, seed, slopes


def equation_of(text: str) -> Expression:
    """Turn "left = right" into an expression that should vanish."""
    left, equals, right = text.partition("=")
    if not equals:
        raise InputError(f"{text!r} is no equation. Write it as left = right.")
    return Expression(f"({left}) - ({right})")


def regress(problem: Problem, equations: Sequence[Expression]) -> Solution:
    """Do least squares on expressions that should vanish, with one row for each fluid's known values."""
    known = list(problem.values.values())
    names = [variable.name for variable in problem.variables]
    needed = set().union(*(equation.names for equation in equations))
    columns = {name: np.array([values.get(name, 0.0) for values in known]) for name in needed}

    def linearize(x: Array) -> Linear:
        sides = [equation(columns | dict(zip(names, seed(list(x)), strict=True))) for equation in equations]
        residuals = np.concatenate([np.broadcast_to(plain(side), len(known)) for side in sides])
        jacobian = np.hstack([slopes(side, len(x), len(known)) for side in sides]).T
        return Linear(residuals, jacobian, np.empty(0), np.empty((0, len(x))))

    start = np.array([columns[v.name].mean() if v.start is None else v.start for v in problem.variables])
    if not np.isfinite(linearize(start).residuals).all():
        return Solution(start, problem, "an equation of `regress` has no value for one of the fluids")
    result = least_squares(linearize, start, problem.bounds)
    failure = "" if result.converged else f"it did not converge in {result.evaluations} evaluations"
    return Solution(result.x, problem, failure, float((linearize(result.x).residuals ** 2).sum()), result.evaluations)
