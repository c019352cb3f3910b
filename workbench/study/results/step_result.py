"""What one step adds to a run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.constant import Constant, Origin
from workbench.data.dataset import joined_notes
from workbench.data.ideal_gas import IdealPart
from workbench.fitting.objective import Objective
from workbench.fitting.outcome import HeldOut, Outcome, Uncertainty
from workbench.fitting.problem import SHARED, Block, Problem
from workbench.fitting.rows import block_of
from workbench.fitting.uncertainty.trust import FluidUncertainty, band, spare_points
from workbench.fitting.uncertainty.validation import KEPT
from workbench.models.dual import Array
from workbench.models.ideal_gas import IdealGas
from workbench.models.parameter import Owner, Pair
from workbench.models.state import System
from workbench.store.points.columns import KnownColumns
from workbench.store.points.table import StepRows
from workbench.store.record import Bearing, Caution, FitRecord, FitStatus, FluidRecord, Obstacle, ideal_gas_record
from workbench.store.tables import PointStatus, Role
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import Known
from workbench.study.results import diagnosis, mixtures
from workbench.study.results.cautions import travelling_cautions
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
from workbench.study.step.fits import Fit
from workbench.study.step.ready import ReadyStep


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
        columns: KnownColumns,
    ) -> None:
        """`warned` holds for each fluid what the run warns of in its data and in this step's settings.

        `columns` are those of the earlier steps' points.
        """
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
        self.cautions: dict[str, list[str]] = {}
        """Each text, with the fluids of which it holds."""
        self._own_cautions: dict[str, list[Caution]] = {}
        for fit, outcome in zip(ready.fits, outcomes, strict=True):
            self._add(fit, outcome)
        if caution := ready.plan.step.caution:
            self.warn(caution.removesuffix("."), self.facts, Bearing.ALL)
        for fluid, text in split_warnings(self.plan, inputs, self.systems):
            self.warn(text, [fluid], Bearing.ALL)
        for fluid, facts in self.facts.items():
            facts["cautions"] = travelling_cautions(
                ready, fluid, self._owners[fluid], facts, self._own_cautions.get(fluid, []), warned[fluid]
            )
        labels = {"step": self.plan.step.name, "model": self.plan.model.name}
        self.points = StepRows.of(self._scored, columns, labels)
        # Every step's result is kept until the run ends, so it lets go of all else that grows with the points.
        self._scored = []
        self.plan = replace(self.plan)
        self.ready = replace(ready, plan=self.plan, fits=[])

    def known(self) -> Known:
        """Return its values, for later steps to use."""
        values: dict[Owner, dict[str, Constant]] = {}
        for row in self.parameters.values():
            source = f"fitted in step {self.plan.step.name!r}" if row.role is Role.FITTED else row.source
            values.setdefault(row.fluid, {})[row.parameter] = Constant(row.value, source, row.origin, row.unit)
        parameters = self.plan.parameters
        shared = {name: own[name] for own in values.values() for name in parameters.shared if name in own}
        cautions: dict[Owner, list[Caution]] = {}
        for fluid, owners in self._owners.items():
            for owner in owners:
                # A component that only passed through a mixture's fit is not touched by what was wrong with that.
                untouched = owner != fluid and not isinstance(owner, Pair) and not parameters.fitted_for(owner)
                own = self.ready.values.inherited.get(owner, []) if untouched else self.facts[fluid]["cautions"]
                cautions.setdefault(owner, []).extend(own)
        return Known(
            values,
            self.plan.model.name,
            parameters.options,
            shared,
            self.lacking,
            cautions,
            estimates=self.ready.values.estimates,
            ideal_gases=dict(self._ideal_gases()),
        )

    def _ideal_gases(self) -> Iterator[tuple[str, IdealPart]]:
        """Yield what a step of the ideal-gas model has fitted, or has been given."""
        for fluid, system in self.systems.items() if isinstance(self.plan.model, IdealGas) else ():
            origins = {row.origin for row in self.parameters.values() if row.fluid == fluid}
            if system.pure and origins & {Origin.FITTED, Origin.GIVEN}:
                origin = Origin.FITTED if Origin.FITTED in origins else Origin.GIVEN
                T = self.plan.rows[fluid]["T"]
                values = {name: float(value) for name, value in system.components[0].items()}
                yield fluid, IdealPart(values, f"{origin} in step {self.plan.step.name!r}", origin, [T.min(), T.max()])

    def warn(self, text: str, fluids: Iterable[str], bearing: Bearing = Bearing.NONE) -> None:
        for fluid in fluids:
            self.cautions.setdefault(text, []).append(fluid)
            self._own_cautions.setdefault(fluid, []).append(Caution(text=text, bearing=bearing))

    def _add(self, fit: Fit, outcome: Outcome | None) -> None:
        obstacle = Obstacle(FitStatus.FAILED, outcome.failure) if outcome and outcome.failure else fit.obstacle
        rows = [] if obstacle else list(parameter_rows(self.ready, fit.problem, outcome))
        if endless := [row for row in rows if not np.isfinite(row.value)]:
            obstacle = Obstacle(FitStatus.FAILED, f"{endless[0].parameter} of {endless[0].fluid} has no finite value")
        if obstacle or outcome:
            self.convergence.append(self._fit_record(fit, outcome, obstacle))
        if obstacle:
            self._add_nothing(fit, obstacle)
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
            for caution in diagnosis.fit_cautions(self.plan, problem, outcome):
                self.warn(caution["text"], fit.fluids, caution["bearing"])

    def _fit_record(self, fit: Fit, outcome: Outcome | None, obstacle: Obstacle | None) -> FitRecord:
        record = FitRecord(
            step=self.plan.step.name,
            fluids=list(fit.fluids),
            status=obstacle.status if obstacle else FitStatus.CONVERGED,
            message=obstacle.message if obstacle else "",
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
        if obstacle:
            record["last_values"] = dict(zip(labels, outcome.x, strict=True))
        return record

    def _block(self, fluid: str, rows: pd.DataFrame) -> Block:
        components = self.inputs.components[fluid]
        return block_of(fluid, rows, components, self.plan.weights, self.plan.step.stated_uncertainties)

    def _add_nothing(self, fit: Fit, obstacle: Obstacle) -> None:
        owners = {variable.owner for variable in fit.problem.variables} - {SHARED}
        self.lacking |= dict.fromkeys((*fit.fluids, *owners), obstacle.status)
        failed = obstacle.status is FitStatus.FAILED
        kind = PointStatus.FIT_FAILED if failed else PointStatus.NO_FIT
        reason = f"{'the fit failed' if failed else 'no fit'}: {obstacle.message}"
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
        facts = self.facts[fluid] = diagnosis.model_facts(self.plan, problem, fluid, x) if system.pure else {}
        self._owners[fluid] = problem.owners(block.components)
        for text in dict.fromkeys(
            text for owner in self._owners[fluid] for text in self.ready.values.cautions.get(owner, ())
        ):
            self.warn(text, [fluid], Bearing.ALL)
        if system.ideal:
            parts = self.ready.values.ideal_gases
            facts["ideal_gas"] = {name: ideal_gas_record(parts[name]) for name in block.components}
            for name in (name for name in block.components if parts[name].is_estimate):
                self.warn(f"the ideal-gas heat capacity of {name} is {parts[name].source}", [fluid])
        if system.pure and diagnosis.has_glide(rows):
            self.warn(diagnosis.GLIDE, [fluid], Bearing.ALL)
        if default := [str(pair) for pair in problem.pairs(block.components) if self._left_at_default(pair)]:
            facts["default_pairs"] = default
        if fit.job and fit.job.equations and system.pure:
            named = set().union(*(equation.names for equation in fit.job.equations)) - set(self.plan.parameters.shared)
            facts["regressed_on"] = {name: problem.values[fluid][name] for name in sorted(named)}
        if index is not None and outcome is not None:
            self._add_fitted(solved, outcome, index, block, points)
        if not system.pure:
            self._add_mixture(solved, block, points)

    def _add_mixture(self, solved: _Solved, block: Block, points: pd.DataFrame) -> None:
        """`block` and `points` hold all its rows."""
        problem = solved.fit.problem
        facts = self.facts[block.name]
        if held := mixtures.held_pairs(self.ready, problem, block.components):
            points["band_pct"] = 100 * mixtures.add_held_pairs(facts, problem, solved.x, block, held)
        if solved.outcome and solved.outcome.with_every_point:
            labels = (variable.label for variable in problem.variables)
            facts["with_every_point"] = dict(zip(labels, solved.outcome.with_every_point, strict=True))
        cautions = list(mixtures.pair_cautions(self.ready, problem, block.components))
        if problem.variables or held:
            cautions += mixtures.fit_cautions(points, block.components, self.plan.reference)
        for text in cautions:
            self.warn(text, [block.name], Bearing.ALL)

    def _add_fitted(
        self, solved: _Solved, outcome: Outcome, index: int, every_row: Block, points: pd.DataFrame
    ) -> None:
        fit, _, x, objective = solved
        problem = fit.problem
        fluid = every_row.name
        fitted = problem.blocks[index]
        if (unknowns := every_row.points.earlier) is not None:
            fitted = fitted.starting_from(unknowns[:, self.plan.to_fit[fluid].index])
        facts = self.facts[fluid]
        if outcome.uncertainty and not outcome.uncertainty.is_from_a_prior:
            facts["spare_points"] = spare_points(problem, fitted, x)
        if outcome.uncertainty and outcome.uncertainty.joint_prior:
            facts["joint_prior"] = outcome.uncertainty.joint_prior
        if outcome.uncertainty and not self.plan.reference:
            uncertainty = self._add_uncertainty(problem, index, outcome.uncertainty)
            facts["systematic"] = not outcome.uncertainty.joint_prior and diagnosis.systematic(problem, fitted, x)
            solved_rows = points["calculated"].notna().to_numpy()
            block = every_row.take(solved_rows)
            points["band_pct"] = np.nan
            points.loc[solved_rows, "band_pct"] = 100 * band(problem, block.components, block.points, x, uncertainty)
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
            self.warn(found.caution, [fluid], Bearing.COLDER)
