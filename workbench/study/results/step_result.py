"""What one step adds to a run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from workbench.data.constant import Constant, Origin
from workbench.data.dataset import joined_notes
from workbench.data.ideal_gas import IdealPart
from workbench.fitting.objective import Objective
from workbench.fitting.outcome import HeldOut, Outcome, Uncertainty
from workbench.fitting.problem import SHARED, FluidData, Problem
from workbench.fitting.rows import fluid_data
from workbench.fitting.uncertainty.validation import KEPT
from workbench.fitting.uncertainty.validity import FluidUncertainty, confidence_interval, degrees_of_freedom
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.state import System
from workbench.store.points.table import step_points
from workbench.store.record import FailureReason, FitRecord, FitStatus, FitWarning, FluidRecord, Scope, ideal_gas_record
from workbench.store.tables import PointStatus, Role
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.fits import Fit
from workbench.study.plan.ready import ReadyStep
from workbench.study.results import diagnosis, mixtures
from workbench.study.results.cautions import inherited_warnings
from workbench.study.results.miscibility import split_warnings
from workbench.study.results.parameter_rows import (
    IntervalRow,
    ParameterRow,
    estimate_rows,
    failed_resamples,
    interval_rows,
    parameter_rows,
)
from workbench.study.results.scoring import scored
from workbench.study.results.trust import FluidTrust, trust_of


class _Solved(NamedTuple):
    """One fit that has a result."""

    fit: Fit
    outcome: Outcome | None
    x: Array
    objective: Objective


class StepResult:
    """A step's rows of each stored table, and its part of the record."""

    def __init__(
        self,
        ready: ReadyStep,
        inputs: Inputs,
        outcomes: Sequence[Outcome | None],
        warned: Mapping[str, Sequence[str]],
    ) -> None:
        """`warned` holds for each fluid what the run warns of in its data and in this step's settings."""
        self.ready = ready = mixtures.without_points_set_aside(ready, outcomes)
        self.plan = ready.plan
        self.inputs = inputs
        self.systems: dict[str, System] = {}
        """For each fluid that has a result: what its model was handed."""
        self._owners: dict[str, list[Owner]] = {}
        self.facts: dict[str, FluidRecord] = {}
        self.lacking: dict[Owner, FitStatus] = {}
        self.parameters: dict[tuple[Owner, str], ParameterRow] = {}
        self._scored: list[pd.DataFrame] = []
        self.convergence: list[FitRecord] = []
        self.intervals: list[IntervalRow] = []
        self.bands: list[pd.DataFrame] = []
        self.warnings: dict[str, list[str]] = {}
        """Each text, with the fluids of which it holds."""
        self._own_warnings: dict[str, list[FitWarning]] = {}
        for fit, outcome in zip(ready.fits, outcomes, strict=True):
            self._add(fit, outcome)
        if caution := ready.plan.step.caution:
            self.warn(caution.removesuffix("."), self.facts, Scope.ALL)
        for fluid, text in split_warnings(self.plan, inputs, self.systems):
            self.warn(text, [fluid], Scope.ALL)
        for fluid, facts in self.facts.items():
            facts["cautions"] = inherited_warnings(
                ready, fluid, self._owners[fluid], facts, self._own_warnings.get(fluid, []), warned[fluid]
            )
        labels = {"step": self.plan.step.name, "model": self.plan.model.name}
        self.points = step_points(self._scored, labels)
        # Every step's result is kept until the run ends, so it lets go of all else that grows with the points.
        self._scored = []
        self.plan = replace(self.plan)
        self.ready = replace(ready, plan=self.plan, fits=[])

    def known(self) -> ParameterSet:
        """Return its values, for later steps to use."""
        values: dict[Owner, dict[str, Constant]] = {}
        for row in self.parameters.values():
            source = f"fitted in step {self.plan.step.name!r}" if row.role is Role.FITTED else row.source
            values.setdefault(row.fluid, {})[row.parameter] = Constant(row.value, source, row.origin, row.unit)
        parameters = self.plan.parameters
        shared = {name: own[name] for own in values.values() for name in parameters.shared if name in own}
        warnings: dict[Owner, list[FitWarning]] = {}
        for fluid, owners in self._owners.items():
            for owner in owners:
                # A component that only passed through a mixture's fit is not touched by what was wrong with that.
                untouched = owner != fluid and not isinstance(owner, Pair) and not parameters.fitted_for(owner)
                own = self.ready.values.inherited.get(owner, []) if untouched else self.facts[fluid]["cautions"]
                warnings.setdefault(owner, []).extend(own)
        return ParameterSet(
            values,
            self.plan.model.name,
            parameters.options,
            shared,
            self.lacking,
            warnings,
            estimates=self.ready.values.estimates,
            ideal_gases=dict(self._ideal_gases()),
        )

    def _ideal_gases(self) -> Iterator[tuple[str, IdealPart]]:
        """Yield what a step of the ideal-gas model has fitted, or has been given."""
        for fluid, system in self.systems.items() if self.plan.model.is_ideal_gas else ():
            origins = {row.origin for row in self.parameters.values() if row.fluid == fluid}
            if system.pure and origins & {Origin.FITTED, Origin.GIVEN}:
                origin = Origin.FITTED if Origin.FITTED in origins else Origin.GIVEN
                T = self.plan.rows[fluid]["T"]
                values = {name: float(value) for name, value in system.components[0].items()}
                yield fluid, IdealPart(values, f"{origin} in step {self.plan.step.name!r}", origin, [T.min(), T.max()])

    def warn(self, text: str, fluids: Iterable[str], applies: Scope = Scope.RUN_ONLY) -> None:
        for fluid in fluids:
            self.warnings.setdefault(text, []).append(fluid)
            self._own_warnings.setdefault(fluid, []).append(FitWarning(text, applies))

    def _add(self, fit: Fit, outcome: Outcome | None) -> None:
        failure_reason = (
            FailureReason(FitStatus.FAILED, outcome.failure) if outcome and outcome.failure else fit.failure_reason
        )
        rows = [] if failure_reason else list(parameter_rows(self.ready, fit.problem, outcome))
        if endless := [row for row in rows if not np.isfinite(row.value)]:
            failure_reason = FailureReason(
                FitStatus.FAILED, f"{endless[0].parameter} of {endless[0].fluid} has no finite value"
            )
        if failure_reason or outcome:
            self.convergence.append(self._fit_record(fit, outcome, failure_reason))
        if failure_reason:
            self._add_nothing(fit, failure_reason)
            return
        problem = fit.problem
        self.parameters |= {(row.fluid, row.parameter): row for row in rows}
        objective = Objective(problem.objective.kind, outcome.threshold if outcome else None)
        solved = _Solved(fit, outcome, np.array(outcome.x if outcome else []), objective)
        blocks = {block.name: index for index, block in enumerate(problem.blocks)}
        for fluid in fit.fluids:
            self._add_fluid(solved, fluid, blocks.get(fluid))
        self.intervals += estimate_rows(self.ready, problem)
        if outcome:
            self.intervals += interval_rows(self.plan, problem, outcome)
            if failed := failed_resamples(outcome):
                self.warn(f"{failed} of {len(outcome.resamples)} resamples failed", blocks)
            for caution in diagnosis.fit_warnings(self.plan, problem, outcome):
                self.warn(caution.text, fit.fluids, caution.applies)

    def _fit_record(self, fit: Fit, outcome: Outcome | None, failure_reason: FailureReason | None) -> FitRecord:
        record = FitRecord(
            step=self.plan.step.name,
            fluids=list(fit.fluids),
            status=failure_reason.status if failure_reason else FitStatus.CONVERGED,
            message=failure_reason.message if failure_reason else "",
        )
        if outcome is None:
            return record
        labels = [variable.label for variable in fit.problem.variables]
        record["objective"] = outcome.objective
        record["threshold"] = outcome.threshold
        record["evaluations"] = outcome.evaluations
        record["on_constraint"] = outcome.on_constraint
        record["evidence"] = outcome.evidence
        record["on_bound"] = [labels[index] for index in outcome.on_bound]
        record["undetermined"] = [labels[index] for index in diagnosis.undetermined(self.plan, fit.problem, outcome)]
        if failure_reason:
            record["last_values"] = dict(zip(labels, outcome.x, strict=True))
        return record

    def _block(self, fluid: str, rows: pd.DataFrame) -> FluidData:
        components = self.inputs.components[fluid]
        return fluid_data(fluid, rows, components, self.plan.weights, self.plan.step.stated_uncertainties)

    def _add_nothing(self, fit: Fit, failure_reason: FailureReason) -> None:
        owners = {variable.owner for variable in fit.problem.variables} - {SHARED}
        self.lacking |= dict.fromkeys((*fit.fluids, *owners), failure_reason.status)
        failed = failure_reason.status is FitStatus.FAILED
        kind = PointStatus.FIT_FAILED if failed else PointStatus.NO_FIT
        reason = f"{'the fit failed' if failed else 'no fit'}: {failure_reason.message}"
        for fluid in fit.fluids:
            rows = self.plan.rows[fluid]
            nothing = np.full(len(rows), np.nan)
            reasons = np.full(len(rows), reason, dtype=object)
            self._scored.append(scored(rows, self._block(fluid, rows), fit.problem.objective, nothing, reasons, kind))

    def _add_fluid(self, solved: _Solved, fluid: str, index: int | None) -> None:
        """`index` is the place of the fluid's block in the problem, if it has points in the fit."""
        fit, outcome, x, objective = solved
        problem = fit.problem
        rows = self.plan.rows[fluid]
        # A mixture's row without a composition is evaluated as NaN, and keeps the reason that it came with.
        block = self._block(fluid, rows)
        system = self.systems[fluid] = problem.system(block.components, x)
        prediction = problem.model.predict(system, block.points)
        points = scored(rows, block, objective, prediction.numbers(), prediction.reasons(), PointStatus.NO_SOLUTION)
        block = block.starting_from(prediction.unknowns)
        points["note"] = joined_notes(rows["note"].tolist(), prediction.remarks())
        self._scored.append(points)
        facts = self.facts[fluid] = FluidRecord()
        if system.pure:
            facts |= cast(
                FluidRecord, problem.model.diagnostics(system, float(rows["T"].min()), was_fitted=bool(len(x)))
            )
        self._owners[fluid] = problem.owners(block.components)
        for text in dict.fromkeys(
            text for owner in self._owners[fluid] for text in self.ready.values.warnings.get(owner, ())
        ):
            self.warn(text, [fluid], Scope.ALL)
        if system.ideal:
            parts = self.ready.values.ideal_gases
            facts["ideal_gas"] = {name: ideal_gas_record(parts[name]) for name in block.components}
            for name in (name for name in block.components if parts[name].is_estimate):
                self.warn(f"the ideal-gas heat capacity of {name} is {parts[name].source}", [fluid])
        if system.pure and diagnosis.has_glide(rows):
            self.warn(diagnosis.GLIDE, [fluid], Scope.ALL)
        if default := [str(pair) for pair in problem.pairs(block.components) if self._left_at_default(pair)]:
            facts["default_pairs"] = default
        if fit.job and fit.job.equations and system.pure:
            named = set().union(*(equation.names for equation in fit.job.equations)) - set(self.plan.parameters.shared)
            facts["regressed_on"] = {name: problem.values[fluid][name] for name in sorted(named)}
        if index is not None and outcome is not None:
            self._add_fitted(solved, outcome, index, block, points)
        if not system.pure:
            self._add_mixture(solved, block, points)

    def _add_mixture(self, solved: _Solved, block: FluidData, points: pd.DataFrame) -> None:
        """`block` and `points` hold all its rows."""
        problem = solved.fit.problem
        facts = self.facts[block.name]
        if held := mixtures.held_pairs(self.ready, problem, block.components):
            points["band_pct"] = 100 * mixtures.add_held_pairs(facts, problem, solved.x, block, held)
        if solved.outcome and solved.outcome.with_every_point:
            labels = (variable.label for variable in problem.variables)
            facts["with_every_point"] = dict(zip(labels, solved.outcome.with_every_point, strict=True))
        warnings = list(mixtures.pair_warnings(self.ready, problem, block.components))
        if problem.variables or held:
            warnings += mixtures.fit_warnings(points, block.components, self.plan.reference)
        for text in warnings:
            self.warn(text, [block.name], Scope.ALL)

    def _add_fitted(
        self, solved: _Solved, outcome: Outcome, index: int, every_row: FluidData, points: pd.DataFrame
    ) -> None:
        fit, _, x, objective = solved
        problem = fit.problem
        fluid = every_row.name
        fitted = problem.blocks[index]
        if (unknowns := every_row.points.earlier) is not None:
            fitted = fitted.starting_from(unknowns[:, self.plan.to_fit[fluid].index])
        facts = self.facts[fluid]
        if outcome.uncertainty and not outcome.uncertainty.is_from_a_prior:
            facts["spare_points"] = degrees_of_freedom(problem, fitted, x)
        if outcome.uncertainty and outcome.uncertainty.joint_prior:
            facts["joint_prior"] = outcome.uncertainty.joint_prior
        if outcome.uncertainty and not self.plan.reference:
            uncertainty = self._add_uncertainty(problem, index, outcome.uncertainty)
            facts["systematic"] = not outcome.uncertainty.joint_prior and diagnosis.systematic(problem, fitted, x)
            solved_rows = points["calculated"].notna().to_numpy()
            block = every_row.take(solved_rows)
            points["band_pct"] = np.nan
            points.loc[solved_rows, "band_pct"] = 100 * confidence_interval(
                problem, block.components, block.points, x, uncertainty
            )
            if len(block.components) == 1:
                self._add_trust(fluid, trust_of(self.plan, self.inputs, problem, index, x, uncertainty, points))
        if fit.job and fit.job.folds:
            self._add_held_out(fluid, objective, fit.job.folds[index] != KEPT, outcome.held_out[index])

    def _left_at_default(self, pair: Pair) -> bool:
        return all(self.parameters[pair, name].origin is Origin.DEFAULT for name in self.plan.model.of_pairs)

    def _add_held_out(self, fluid: str, objective: Objective, mask: Array, held: HeldOut) -> None:
        rows = self.plan.to_fit[fluid][mask]
        values = np.array(held.values)[mask]
        reasons = np.array(held.reasons, dtype=object)[mask]
        kinds = np.where(held.refit_failed, PointStatus.REFIT_FAILED, PointStatus.NO_SOLUTION)[mask]
        points = scored(rows, self._block(fluid, rows), objective, values, reasons, kinds)
        self._scored.append(points.assign(set="held_out"))

    def _add_uncertainty(self, problem: Problem, index: int, whole: Uncertainty) -> FluidUncertainty:
        block = problem.blocks[index]
        uncertainty = FluidUncertainty.of_block(whole, index)
        variables = (problem.variables[column] for column in problem.columns(block.components))
        facts = self.facts[block.name]
        facts["quantile"] = uncertainty.quantile
        facts["covariance"] = uncertainty.covariance
        facts["variables"] = [[str(variable.owner), variable.name] for variable in variables]
        facts["variables"] += [[block.name, name] for name in whole.constants]
        if whole.prior:
            facts["prior"] = whole.prior
        return uncertainty

    def _add_trust(self, fluid: str, found: FluidTrust) -> None:
        self.bands += found.bands
        self.facts[fluid]["trust"] = found.reach
        if found.caution:
            self.warn(found.caution, [fluid], Scope.BELOW_FITTED_RANGE)
