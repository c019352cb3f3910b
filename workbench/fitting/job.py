"""One fit with all that is asked of it, as a piece of work that any process can do."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from workbench.fitting.expression import Expression
from workbench.fitting.prior import Prior
from workbench.fitting.problem import Problem
from workbench.fitting.regression import regress
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.bootstrap import resample
from workbench.fitting.uncertainty.covariance import spread
from workbench.fitting.uncertainty.profile import profile_interval
from workbench.fitting.uncertainty.validation import held_out
from workbench.models.dual import Array

Outcome: TypeAlias = dict[str, Any]
"""Plain lists and numbers only, so that it is the same whether fresh, sent or read from a checkpoint."""

_NORMAL_QUANTILE = 1.959964


@dataclass(frozen=True)
class Job:
    problem: Problem
    stated_uncertainties: bool = False
    profile: bool = False
    folds: list[Array] | None = None
    prior: Prior | None = None
    equations: tuple[Expression, ...] = ()

    def _solve(self, problem: Problem) -> Solution:
        try:
            if self.equations:
                return regress(problem, self.equations)
            return self.prior.solve(problem) if self.prior else solve(problem)
        except (ArithmeticError, ValueError) as error:  # one fluid's trouble must not stop the others
            return Solution(np.full(len(problem.variables), np.nan), problem, f"the solver broke down ({error})")

    def __call__(self) -> Outcome:
        solution = self._solve(self.problem)
        outcome: Outcome = {
            "x": solution.x.tolist(),
            "failure": solution.failure,
            "objective": solution.objective,
            "threshold": solution.fitted.objective.threshold,
            "evaluations": solution.evaluations,
            "on_bound": list(solution.on_bound),
            "on_constraint": solution.on_constraint,
            "evidence": solution.evidence,
        }
        if solution.failure or self.equations:
            return outcome
        outcome |= self._with_prior(self.prior, solution) if self.prior else self._uncertainty(solution)
        if self.folds:
            values, reasons = held_out(self.problem, self.folds, self._solve)
            outcome["held_out"] = [[v.tolist(), r.tolist()] for v, r in zip(values, reasons, strict=True)]
        return outcome

    def _by_block(self, matrix: Array) -> list[list[list[float]]]:
        """Each fluid's own part, since the whole grows as the square of the fluids."""
        columns = (self.problem.columns(block.components) for block in self.problem.blocks)
        return [matrix[np.ix_(own, own)].tolist() for own in columns]

    def _uncertainty(self, solution: Solution) -> Outcome:
        found = spread(solution, self.stated_uncertainties)
        indices = range(len(solution.x) if self.profile else 0)
        return {
            "stderr": np.sqrt(np.abs(np.diag(found.covariance))).tolist(),
            "quantile": found.quantile,
            "covariance": self._by_block(found.covariance),
            "leverage": self._by_block(found.leverage),
            "undetermined": list(found.undetermined),
            "profile": [list(profile_interval(solution, found, index)) for index in indices],
        }

    def _with_prior(self, prior: Prior, solution: Solution) -> Outcome:
        posterior, covariance, model_error = prior.spread(self.problem, solution.x)
        return {
            "stderr": np.sqrt(np.diag(covariance)).tolist(),
            "quantile": _NORMAL_QUANTILE,
            "covariance": self._by_block(covariance),
            "prior": {
                "fluids": len(prior.coefficients),
                "surprise": posterior.surprise,
                "misfit": posterior.misfit,
                "model_error": model_error,
            },
        }

    def resamples(self, x: list[float], count: int, seed: tuple[int, ...]) -> list[list[float]]:
        """One batch of the bootstrap, around the fitted `x`."""
        fitted = solve(self.problem.starting_at(np.array(x)), near=True).fitted
        return resample(fitted, np.array(x), count, seed).tolist()
