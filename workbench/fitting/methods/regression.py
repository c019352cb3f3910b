"""Generalizing across fluids: shared constants regressed on the parameters that earlier steps fitted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from workbench.errors import InputError, within
from workbench.fitting.expression import Expression
from workbench.fitting.methods import Assessment, FitInputs, Method
from workbench.fitting.problem import Problem
from workbench.fitting.solve import Solution
from workbench.fitting.solvers import Linearization
from workbench.fitting.solvers.least_squares import least_squares
from workbench.models.core.dual import Array, derivatives_of, plain, seed


def equation_of(text: str) -> Expression:
    """Turn "left = right" into an expression that should vanish."""
    left, equals, right = text.partition("=")
    if not equals:
        raise InputError(f"{text!r} is no equation. Write it as left = right.")
    return Expression(f"({left}) - ({right})")


@dataclass(frozen=True)
class Regression(Method):
    """Least squares on expressions that should vanish, with one row for each fluid's known values."""

    equations: tuple[Expression, ...]

    key = "regress"
    title = "a regression"
    settings = frozenset({"regress"})
    needs_points = False

    @classmethod
    def prepare(cls, inputs: FitInputs) -> Self:
        problem = inputs.problem
        with within(cls.key):
            method = cls(tuple(map(equation_of, inputs.settings[cls.key])))
            for owner, known in problem.values.items():
                if unknown := sorted(method.names - known.keys() - set(inputs.free)):
                    raise InputError(f"{owner} has no value for {unknown[0]}. Take it from an earlier step with `use`.")
            if absent := [name for name in inputs.free if name not in method.names]:
                raise InputError(f"no equation has {absent[0]}. Take it out of `shared`.")
            if len(method.equations) * len(problem.values) < len(problem.variables):
                raise InputError(f"{len(problem.values)} fluids are too few for {len(problem.variables)} constants.")
        return method

    @property
    def names(self) -> set[str]:
        return set().union(*(equation.names for equation in self.equations))

    def solve(self, problem: Problem, start: Solution | None = None) -> Solution:
        count = len(problem.values)
        fitted = [variable.name for variable in problem.variables]
        columns = {name: np.array([known.get(name, 0.0) for known in problem.values.values()]) for name in self.names}

        def linearize(x: Array) -> Linearization:
            values = columns | dict(zip(fitted, seed(list(x)), strict=True))
            residuals = [equation(values) for equation in self.equations]
            return Linearization(
                residuals=np.concatenate([np.broadcast_to(plain(residual), count) for residual in residuals]),
                jacobian=np.hstack([derivatives_of(residual, len(x), count) for residual in residuals]).T,
                penalties=np.empty(0),
                penalty_jacobian=np.empty((0, len(x))),
            )

        x = np.array([columns[v.name].mean() if v.start is None else v.start for v in problem.variables])
        if not np.isfinite(linearize(x).residuals).all():
            return Solution(x, problem, "an equation of `regress` has no value for one of the fluids")
        result = least_squares(linearize, x, problem.bounds)
        return Solution(
            result.x,
            problem,
            failure="" if result.converged else f"it did not converge in {result.evaluations} evaluations",
            objective=float((linearize(result.x).residuals ** 2).sum()),
            evaluations=result.evaluations,
        )

    def assess(self, problem: Problem, solution: Solution) -> Assessment:
        regressors = sorted(self.names - {variable.name for variable in problem.variables})
        records = {
            str(owner): {"regressed_on": {name: known[name] for name in regressors}}
            for owner, known in problem.values.items()
            if isinstance(owner, str)
        }
        return Assessment(uncertainty=None, records=records, warnings=[])
