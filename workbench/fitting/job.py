"""One fit with its uncertainty and its cross-validation, as a piece of work that any process can do."""

from dataclasses import dataclass, field, replace

import numpy as np

from workbench.errors import blamed_model
from workbench.fitting.methods import Assessment, Method
from workbench.fitting.methods.points import PointFit
from workbench.fitting.methods.saturation_prior.posterior import Estimate
from workbench.fitting.outcome import Matrix, Outcome
from workbench.fitting.pairs.screening import fit_with_every_point, screen
from workbench.fitting.problem import Problem
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.covariance import with_estimated_constants
from workbench.fitting.uncertainty.resampling import bootstrap, cross_validate
from workbench.models.core.dual import Array


@dataclass(frozen=True)
class Job:
    """A problem, and how it is to be solved. Calling it does the work."""

    problem: Problem
    method: Method = field(default_factory=PointFit)
    folds: list[Array] | None = None
    """For cross-validation: the fold of each fluid's every point."""
    estimate: Estimate | None = None
    """The constants of a pure fluid that the model takes and that are only estimates."""
    screens: bool = False
    """Whether a mixture's near-critical points and gross outliers are excluded first."""
    finds_uncertainty: bool = True
    """A sweep keeps only the parameters and the errors."""

    def __call__(self) -> Outcome:
        if not self.screens:
            return self._outcome()
        screening = screen(self.problem)
        exclusions = [] if all(map(np.all, screening.kept)) else [reasons.tolist() for reasons in screening.reasons]
        outcome = replace(self, problem=screening.problem).excluding(exclusions)._outcome()
        x = fit_with_every_point(self.problem, screening) if exclusions else None
        return replace(outcome, exclusions=exclusions, with_every_point=[] if x is None else x.tolist())

    def excluding(self, exclusions: list[list[str]]) -> "Job":
        """Return the job without the points that an outcome excluded."""
        if not exclusions:
            return self
        kept = [np.array(reasons) == "" for reasons in exclusions]
        folds = self.folds and [numbers[mask] for numbers, mask in zip(self.folds, kept, strict=True)]
        return replace(self, problem=self.problem.keeping(kept), folds=folds)

    def resamples(self, x: list[float], count: int, seed: tuple[int, ...]) -> Matrix:
        """Compute one batch of the bootstrap, around the fitted `x`."""
        fitted = solve(self.problem.starting_at(np.array(x)), near=True).fitted
        return bootstrap(fitted, np.array(x), count=count, seed=seed).tolist()

    def _outcome(self) -> Outcome:
        solution = _solved(self.method, self.problem, start=None)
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
        if solution.failure:
            return outcome
        unassessed = Assessment(None, records={}, warnings=[])
        uncertainty, records, warnings = (
            self.method.assess(self.problem, solution) if self.finds_uncertainty else unassessed
        )
        if uncertainty and self.estimate:
            uncertainty = with_estimated_constants(
                uncertainty, solution, names=self.estimate.names, covariance=np.array(self.estimate.covariance)
            )

        def refit(fold: Problem) -> Solution:
            return _solved(self.method.for_fold(self.problem, fold), fold, start=solution)

        held_out = cross_validate(self.problem, self.folds, refit) if self.folds else []
        return replace(outcome, uncertainty=uncertainty, records=records, warnings=warnings, held_out=held_out)


def _solved(method: Method, problem: Problem, start: Solution | None) -> Solution:
    try:
        return method.solve(problem, start)
    except (ArithmeticError, ValueError) as error:  # one fluid's failure must not stop the others
        if blamed_model(error):
            raise
        return Solution.failed(problem, f"the solver broke down ({error})")
