"""One fit with all that is asked of it, as a piece of work that any process can do."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from workbench.errors import blamed_model
from workbench.fitting.expression import Expression
from workbench.fitting.methods.regression import regress
from workbench.fitting.methods.saturation_prior.estimate import Estimate
from workbench.fitting.methods.saturation_prior.fit import CurveFit
from workbench.fitting.methods.vapor_pressure_prior import Prior
from workbench.fitting.outcome import Matrix, Outcome, PriorCurve, PriorFindings, Uncertainty
from workbench.fitting.pairs.screening import screened, with_every_point
from workbench.fitting.problem import Problem
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.bootstrap import resample
from workbench.fitting.uncertainty.constants import widened
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE, spread
from workbench.fitting.uncertainty.profile import profile_interval
from workbench.fitting.uncertainty.validation import forgets_its_start, held_out
from workbench.models.core.dual import Array


@dataclass(frozen=True)
class Job:
    problem: Problem
    stated_uncertainties: bool = False
    profile: bool = False
    folds: list[Array] | None = None
    prior: Prior | None = None
    equations: tuple[Expression, ...] = ()
    """If there are any, the variables are regressed on these and not fitted to points."""
    curves: CurveFit | None = None
    """If given, the model is fitted to the curves that the points imply, and not to the points themselves."""
    estimate: Estimate | None = None
    """The constants of a pure fluid that the model takes and that are only estimates."""
    screens: bool = False
    """Whether a mixture's near-critical points and gross outliers are set aside."""

    def __call__(self) -> Outcome:
        if not self.screens:
            return self._outcome()
        found = screened(self.problem)
        reasons = [own.tolist() for own in found.reasons] if not all(map(np.all, found.kept)) else []
        outcome = replace(self, problem=found.problem).without(reasons)._outcome()
        with_all = with_every_point(self.problem, found) if reasons else None
        return replace(outcome, set_aside=reasons, with_every_point=[] if with_all is None else with_all.tolist())

    def without(self, set_aside: list[list[str]]) -> "Job":
        """Return the job of the points that an outcome kept."""
        if not set_aside:
            return self
        kept = [np.array(reasons) == "" for reasons in set_aside]
        folds = self.folds and [own[mask] for own, mask in zip(self.folds, kept, strict=True)]
        return replace(self, problem=self.problem.keeping(kept), folds=folds)

    def _outcome(self) -> Outcome:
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
            uncertainty=self._with_estimate(self._uncertainty(solution), solution),
            held_out=held_out(self.problem, self.folds, partial(self._solve, whole=solution)) if self.folds else [],
        )

    def resamples(self, x: list[float], count: int, seed: tuple[int, ...]) -> Matrix:
        """Compute one batch of the bootstrap, around the fitted `x`."""
        fitted = solve(self.problem.starting_at(np.array(x)), near=True).fitted
        return resample(fitted, np.array(x), count, seed).tolist()

    def _solve(self, problem: Problem, whole: Solution | None = None) -> Solution:
        """`whole` is the fit to all the points, if this problem has only some."""
        try:
            if self.curves and whole:
                return self.curves.without(self.problem, problem).solve(problem.starting_at(whole.x), near=True)
            if self.curves:
                return self.curves.solve(problem)
            if self.equations:
                return regress(problem, self.equations)
            if self.prior:
                return self.prior.solve(problem)
            if whole and forgets_its_start(problem, self.problem):
                solution = solve(problem.starting_at(whole.x), near=True)
                if not solution.failure:
                    return solution
            return solve(problem, near=self.screens)
        except (ArithmeticError, ValueError) as error:  # one fluid's trouble must not stop the others
            if blamed_model(error):
                raise
            return Solution(np.full(len(problem.variables), np.nan), problem, f"the solver broke down ({error})")

    def _by_block(self, matrix: Array) -> list[Matrix]:
        columns = (self.problem.columns(block.components) for block in self.problem.blocks)
        return [matrix[np.ix_(own, own)].tolist() for own in columns]

    def _uncertainty(self, solution: Solution) -> Uncertainty:
        if self.curves:
            return self._of_curves(self.curves, solution)
        if self.prior:
            return self._with_prior(self.prior, solution)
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

    def _with_estimate(self, found: Uncertainty, solution: Solution) -> Uncertainty:
        """Add what follows from the estimated constants' own uncertainty, unless that is in it already."""
        if self.estimate is None or found.constants or not np.isfinite(found.quantile):
            return found
        names = self.estimate.names
        # The constants' errors are normal, whereas the band will multiply all by the fit's own quantile.
        of_constants = np.array(self.estimate.covariance) * (NORMAL_QUANTILE / found.quantile) ** 2
        to_data = replace(solution, fitted=replace(solution.fitted, blocks=solution.fitted.blocks[:1]))
        covariance = widened(np.array(found.covariance[0]), to_data, names, of_constants)
        shared = found.of_shared_errors and [np.pad(found.of_shared_errors[0], (0, len(names))).tolist()]
        return replace(
            found,
            stderr=np.sqrt(np.abs(np.diag(covariance)))[: len(solution.x)].tolist(),
            covariance=[covariance.tolist()],
            of_shared_errors=shared,
            constants=names,
        )

    def _of_curves(self, curves: CurveFit, solution: Solution) -> Uncertainty:
        found = curves.spread(solution)
        stderr = np.sqrt(np.diag(found.covariance))[: len(solution.x)]
        stderr[list(solution.on_bound)] = np.nan
        return Uncertainty(
            stderr=stderr.tolist(),
            quantile=NORMAL_QUANTILE,
            covariance=[found.covariance.tolist()],
            joint_prior=found.findings,
            constants=list(curves.estimated),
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
            quantile=NORMAL_QUANTILE,
            covariance=self._by_block(found.covariance),
            prior=PriorFindings(
                fluids=len(prior.coefficients),
                surprise=found.posterior.surprise,
                misfit=found.posterior.misfit,
                model_error=found.model_error,
                curve=curve,
            ),
        )
