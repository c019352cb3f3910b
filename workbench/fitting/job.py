"""One fit with all that is asked of it, as a piece of work that any process can do."""

from dataclasses import dataclass, replace

import numpy as np

from workbench.errors import blamed_model
from workbench.fitting.expression import Expression
from workbench.fitting.outcome import Matrix, Outcome, PriorCurve, PriorFindings, Uncertainty
from workbench.fitting.prior import Prior
from workbench.fitting.problem import Problem
from workbench.fitting.regression import regress
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.bootstrap import resample
from workbench.fitting.uncertainty.covariance import spread
from workbench.fitting.uncertainty.profile import profile_interval
from workbench.fitting.uncertainty.validation import held_out
from workbench.models.dual import Array

_NORMAL_QUANTILE = 1.959964


@dataclass(frozen=True)
class Job:
    problem: Problem
    stated_uncertainties: bool = False
    profile: bool = False
    folds: list[Array] | None = None
    prior: Prior | None = None
    equations: tuple[Expression, ...] = ()
    """If there are any, the variables are regressed on these and not fitted to points."""

    def __call__(self) -> Outcome:
        solution = self._solve(self.problem)
        outcome = Outcome(
            x=solution.x.tolist(),
            failure=solution.failure,
            objective=solution.objective,
            threshold=solution.fitted.objective.threshold,
            evaluations=solution.evaluations,
            on_bound=list(solution.on_bound),
            on_constraint=solution.on_constraint,
            evidence=solution.evidence,
        )
        if solution.failure or self.equations:
            return outcome
        return replace(
            outcome,
            uncertainty=self._with_prior(self.prior, solution) if self.prior else self._uncertainty(solution),
            held_out=held_out(self.problem, self.folds, self._solve) if self.folds else [],
        )

    def resamples(self, x: list[float], count: int, seed: tuple[int, ...]) -> Matrix:
        """Compute one batch of the bootstrap, around the fitted `x`."""
        fitted = solve(self.problem.starting_at(np.array(x)), near=True).fitted
        return resample(fitted, np.array(x), count, seed).tolist()

    def _solve(self, problem: Problem) -> Solution:
        try:
            if self.equations:
                return regress(problem, self.equations)
            return self.prior.solve(problem) if self.prior else solve(problem)
        except (ArithmeticError, ValueError) as error:  # one fluid's trouble must not stop the others
            if blamed_model(error):
                raise
            return Solution(np.full(len(problem.variables), np.nan), problem, f"the solver broke down ({error})")

    def _by_block(self, matrix: Array) -> list[Matrix]:
        columns = (self.problem.columns(block.components) for block in self.problem.blocks)
        return [matrix[np.ix_(own, own)].tolist() for own in columns]

    def _uncertainty(self, solution: Solution) -> Uncertainty:
        found = spread(solution, self.stated_uncertainties)
        profile = []
        if self.profile:
            profile = [list(profile_interval(solution, found, index)) for index in range(len(solution.x))]
        return Uncertainty(
            stderr=np.sqrt(np.abs(np.diag(found.covariance))).tolist(),
            quantile=found.quantile,
            covariance=self._by_block(found.covariance),
            of_shared_errors=self._by_block(found.of_shared_errors),
            undetermined=list(found.undetermined),
            profile=profile,
        )

    def _with_prior(self, prior: Prior, solution: Solution) -> Uncertainty:
        found = prior.spread(self.problem, solution.x)
        added = solution.fitted.blocks[-1]
        curve = PriorCurve(
            T_K=added.points.T.tolist(),
            observed=added.observed.tolist(),
            weight=float(added.weight[0]),
            sigma=float(added.sigma[0]),
        )
        return Uncertainty(
            stderr=np.sqrt(np.diag(found.covariance)).tolist(),
            quantile=_NORMAL_QUANTILE,
            covariance=self._by_block(found.covariance),
            prior=PriorFindings(
                fluids=len(prior.coefficients),
                surprise=found.posterior.surprise,
                misfit=found.posterior.misfit,
                model_error=found.model_error,
                curve=curve,
            ),
        )
