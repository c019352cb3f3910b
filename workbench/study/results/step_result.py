"""What one step adds to a run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.data.constant import Constant, Origin
from workbench.data.ideal_gas import IdealPart
from workbench.fitting.outcome import Outcome
from workbench.fitting.problem import SHARED
from workbench.fitting.uncertainty.validity import UncertaintyCurve
from workbench.models.core.parameter import Owner, Pair
from workbench.models.core.state import System
from workbench.store.point_table import StepPoints, step_points
from workbench.store.record import FailureReason, FitRecord, FitStatus, FitWarning, FluidRecord, Scope
from workbench.store.tables import Role
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.ready import ReadyStep
from workbench.study.plan.step import Plan
from workbench.study.plan.values import StepValues
from workbench.study.results.diagnostics import (
    diagnostics,
    fit_record,
    fit_warnings,
    lasting_warnings,
    liquid_split_warnings,
)
from workbench.study.results.tables import (
    EXCLUDED,
    IntervalRow,
    ParameterRow,
    SolvedFit,
    held_out_points,
    intervals,
    parameter_rows,
    scored_points,
    unfitted_points,
)


@dataclass(frozen=True)
class StepResult:
    """A step's rows of each stored table, and its part of run.json. Only `points` grows with the rows."""

    plan: Plan
    values: StepValues
    systems: dict[str, System]
    """For each fluid that has a result: what its model was handed."""
    owners: dict[str, list[Owner]]
    """For each such fluid: its components and pairs."""
    records: dict[str, FluidRecord]
    lacking: dict[Owner, FitStatus]
    """The fluids, components and pairs that have no result."""
    parameters: dict[tuple[Owner, str], ParameterRow]
    points: StepPoints
    convergence: list[FitRecord]
    intervals: list[IntervalRow]
    uncertainty: dict[str, dict[str, UncertaintyCurve]]
    """By fluid and property."""
    warnings: dict[str, list[str]]
    """Each text, with the fluids of which it holds."""

    def parameter_set(self) -> ParameterSet:
        """Return the step's values, for later steps to use."""
        values: dict[Owner, dict[str, Constant]] = {}
        for row in self.parameters.values():
            source = f"fitted in step {self.plan.step.name!r}" if row.role is Role.FITTED else row.source
            values.setdefault(row.fluid, {})[row.parameter] = Constant(row.value, source, row.origin, unit=row.unit)
        parameters = self.plan.parameters
        warnings: dict[Owner, list[FitWarning]] = {}
        for fluid, owners in self.owners.items():
            for owner in owners:
                # A mixture's warnings do not concern a component whose parameters its fit left as they were.
                unchanged = owner != fluid and not isinstance(owner, Pair) and not parameters.fitted_for(owner)
                inherited = self.values.inherited_warnings.get(owner, [])
                warnings.setdefault(owner, []).extend(inherited if unchanged else self.records[fluid]["cautions"])
        return ParameterSet(
            values,
            model=self.plan.model.name,
            options=parameters.options,
            shared={name: known[name] for known in values.values() for name in parameters.shared if name in known},
            lacking=self.lacking,
            warnings=warnings,
            estimates=self.values.estimates,
            ideal_gases=dict(self._ideal_gases()),
        )

    def _ideal_gases(self) -> Iterator[tuple[str, IdealPart]]:
        """Yield what a step of the ideal-gas model has fitted, or has been given."""
        for fluid, system in self.systems.items() if self.plan.model.is_ideal_gas else ():
            origins = {row.origin for row in self.parameters.values() if row.fluid == fluid}
            if system.pure and origins & {Origin.FITTED, Origin.GIVEN}:
                origin = Origin.FITTED if Origin.FITTED in origins else Origin.GIVEN
                T = self.plan.rows(fluid)["T"]
                values = {name: float(value) for name, value in system.components[0].items()}
                source = f"{origin} in step {self.plan.step.name!r}"
                yield fluid, IdealPart(values, source, origin=origin, range_K=[T.min(), T.max()])


def step_result(
    step: ReadyStep, outcomes: Sequence[Outcome | None], input_warnings: Mapping[str, Sequence[str]]
) -> StepResult:
    """Build a step's result from each fit's outcome. `input_warnings` are by fluid: those of its data and settings."""
    step = _with_exclusions(step, outcomes)
    plan = step.plan
    systems: dict[str, System] = {}
    owners: dict[str, list[Owner]] = {}
    records: dict[str, FluidRecord] = {}
    lacking: dict[Owner, FitStatus] = {}
    parameters: dict[tuple[Owner, str], ParameterRow] = {}
    frames: list[pd.DataFrame] = []
    convergence: list[FitRecord] = []
    interval_rows: list[IntervalRow] = []
    uncertainty: dict[str, dict[str, UncertaintyCurve]] = {}
    warnings: list[tuple[str, FitWarning]] = []  # each with its fluid
    for fit, outcome in zip(step.fits, outcomes, strict=True):
        solved = SolvedFit(step, fit, outcome)
        rows, failure_reason = _parameters_or_failure(solved)
        if failure_reason or outcome:
            convergence.append(fit_record(solved, failure_reason))
        if failure_reason:
            fitted = {variable.owner for variable in fit.problem.variables} - {SHARED}
            lacking |= dict.fromkeys((*fit.fluids, *fitted), failure_reason.status)
            frames += [unfitted_points(step.rows[name], fit.problem.objective, failure_reason) for name in fit.fluids]
            continue
        parameters |= {(row.fluid, row.parameter): row for row in rows}
        interval_rows += intervals(solved)
        for fluid in solved.fluids():
            name = fluid.rows.name
            points = scored_points(fluid)
            frames += [points, *held_out_points(fluid)]
            systems[name] = fluid.system
            owners[name] = fit.problem.owners(fluid.rows.components)
            records[name], of_fluid, uncertainty[name] = diagnostics(fluid, points, parameters)
            warnings += [(name, warning) for warning in of_fluid]
        warnings += [(name, warning) for warning in fit_warnings(solved) for name in fit.fluids]
    if plan.step.caution:
        warnings += [(name, FitWarning(plan.step.caution.removesuffix("."))) for name in systems]
    for remark in plan.step.remarks:
        warnings += [(name, FitWarning(remark.removesuffix("."), Scope.RUN_ONLY)) for name in systems]
    for name, system in systems.items():
        warnings += [(name, FitWarning(text)) for text in liquid_split_warnings(step, name, system)]

    fluids_by_text: dict[str, list[str]] = {}
    by_fluid: dict[str, list[FitWarning]] = {name: [] for name in systems}
    for name, warning in warnings:
        fluids_by_text.setdefault(warning.text, []).append(name)
        by_fluid[name].append(warning)
    for name, record in records.items():
        record["cautions"] = lasting_warnings(
            step, name, owners=owners[name], record=record, of_step=by_fluid[name], of_inputs=input_warnings[name]
        )
    return StepResult(
        plan=plan,
        values=step.values,
        systems=systems,
        owners=owners,
        records=records,
        lacking=lacking,
        parameters=parameters,
        points=step_points(frames, {"step": plan.step.name, "model": plan.model.name}),
        convergence=convergence,
        intervals=interval_rows,
        uncertainty=uncertainty,
        warnings=fluids_by_text,
    )


def _parameters_or_failure(solved: SolvedFit) -> tuple[list[ParameterRow], FailureReason | None]:
    if solved.outcome and solved.outcome.failure:
        return [], FailureReason(FitStatus.FAILED, solved.outcome.failure)
    if solved.fit.failure_reason:
        return [], solved.fit.failure_reason
    rows = list(parameter_rows(solved))
    for row in rows:
        if not np.isfinite(row.value):
            return [], FailureReason(FitStatus.FAILED, f"{row.parameter} of {row.fluid} has no finite value")
    return rows, None


def _with_exclusions(step: ReadyStep, outcomes: Sequence[Outcome | None]) -> ReadyStep:
    """Return the step as if the points that screening excluded had been left out from the start."""
    exclusions: dict[int, str] = {}
    rows = dict(step.rows)
    fits = []
    for fit, outcome in zip(step.fits, outcomes, strict=True):
        if fit.job and outcome and outcome.exclusions:
            for data, reasons in zip(fit.problem.blocks, outcome.exclusions, strict=True):
                of_fluid = rows[data.name]
                fitted: list[int] = np.flatnonzero(of_fluid.fitted).tolist()
                statuses = {row: EXCLUDED[reason] for row, reason in zip(fitted, reasons, strict=True) if reason}
                exclusions |= {int(step.plan.positions[data.name][row]): status for row, status in statuses.items()}
                column = [statuses.get(row, status) for row, status in enumerate(of_fluid.frame["status"])]
                rows[data.name] = replace(of_fluid, frame=of_fluid.frame.assign(status=column))
            job = fit.job.excluding(outcome.exclusions)
            fit = replace(fit, problem=job.problem, job=job)
        fits.append(fit)
    return replace(step, plan=replace(step.plan, exclusions=exclusions), rows=rows, fits=fits)
