"""A solved fit, and its rows of parameters.csv, intervals.csv and points.csv."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.constant import Origin
from workbench.data.dataset import OK, joined_notes
from workbench.fitting.objective import Objective
from workbench.fitting.outcome import FluidUncertainty, Outcome
from workbench.fitting.pairs.screening import NEAR_CRITICAL, OUTLIER
from workbench.fitting.pairs.unmeasured import PairValues, with_held_pairs
from workbench.fitting.problem import SHARED, FluidData, Problem
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.fitting.uncertainty.resampling import NEVER_HELD_OUT, bootstrap_interval
from workbench.fitting.uncertainty.validity import confidence_interval
from workbench.models.core.dual import Array
from workbench.models.core.parameter import CONSTANT_UNITS, Owner, Pair, R
from workbench.models.core.state import Prediction, System
from workbench.store.record import FailureReason, FitStatus
from workbench.store.tables import STORED_AS, PointStatus, Role
from workbench.study.plan.ready import Fit, ReadyStep, StepRows
from workbench.study.plan.values import StepValues

EXCLUDED = {reason: f"excluded, since {reason}" for reason in (NEAR_CRITICAL, OUTLIER)}
"""The status of a point that screening excluded, by the reason."""
_OPTION_UNITS = {"R": "J/mol/K"}


@dataclass(frozen=True)
class SolvedFit:
    """One of a step's fits, with its outcome. One that only evaluates its model has none."""

    step: ReadyStep
    fit: Fit
    outcome: Outcome | None

    @property
    def problem(self) -> Problem:
        return self.fit.problem

    @cached_property
    def x(self) -> Array:
        return np.array(self.outcome.x if self.outcome else [])

    @property
    def objective(self) -> Objective:
        """The objective, with the threshold that the fit used."""
        return Objective(self.problem.objective.kind, self.outcome.threshold if self.outcome else None)

    def fluids(self) -> Iterator["SolvedFluid"]:
        indices = {data.name: index for index, data in enumerate(self.problem.blocks)}
        return (SolvedFluid(self, self.step.rows[name], indices.get(name)) for name in self.fit.fluids)


@dataclass(frozen=True)
class SolvedFluid:
    solved: SolvedFit
    rows: StepRows
    index: int | None
    """Its position among the problem's data, if it has points in the fit."""

    @cached_property
    def system(self) -> System:
        return self.solved.problem.system(self.rows.components, self.solved.x)

    @cached_property
    def prediction(self) -> Prediction:
        """At all its rows."""
        return self.solved.problem.model.predict(self.system, self.rows.data.points)

    @cached_property
    def data(self) -> FluidData:
        """All its rows, each with its solution to start from."""
        return self.rows.data.starting_from(self.prediction.unknowns)

    @cached_property
    def fit_uncertainty(self) -> FluidUncertainty | None:
        """That of the fitted variables. Reference data have no random error, so a fit to them has none."""
        outcome = self.solved.outcome
        if self.index is None or not (outcome and outcome.uncertainty) or self.rows.plan.reference:
            return None
        return outcome.uncertainty.fluids[self.index]

    @cached_property
    def held_pairs(self) -> dict[Pair, PairValues]:
        """The pairs that keep the values of CoolProp's model, or of an estimate."""
        problem = self.solved.problem
        if problem.model.of_pairs & {*self.rows.plan.parameters.shared, *problem.formulas}:
            return {}
        fitted = {variable.owner for variable in problem.variables}
        unmeasured = self.solved.step.values.unmeasured
        pairs = problem.pairs(self.rows.components)
        return {pair: unmeasured[pair] for pair in pairs if pair in unmeasured and pair not in fitted}

    @cached_property
    def propagation(self) -> tuple[Problem, Array, FluidUncertainty] | None:
        """The variables whose uncertainty reaches its calculated values: the fitted ones and the held pairs'."""
        problem, x, uncertainty = self.solved.problem, self.solved.x, self.fit_uncertainty
        if self.held_pairs:
            return with_held_pairs(problem, x, mixture=self.data, uncertainty=uncertainty, held=self.held_pairs)
        return (problem, x, uncertainty) if uncertainty else None


class ParameterRow(NamedTuple):
    fluid: Owner
    parameter: str
    value: float
    unit: str
    role: Role = Role.FITTED
    source: str = ""
    origin: Origin = Origin.FITTED
    stderr: float = np.nan


class IntervalRow(NamedTuple):
    fluid: str
    parameter: str
    method: str
    low: float
    high: float
    resamples: float = np.nan
    failed: float = np.nan


def parameter_rows(solved: SolvedFit) -> Iterator[ParameterRow]:
    """Yield every value that the model was handed, those that its constraints name, and its numeric options."""
    plan, problem, outcome = solved.step.plan, solved.problem, solved.outcome
    model = plan.model
    errors = [np.nan] * len(solved.x)
    if outcome and outcome.uncertainty and not plan.reference:
        errors = outcome.uncertainty.stderr
    stderr = {(variable.owner, variable.name): error for variable, error in zip(problem.variables, errors, strict=True)}
    in_formulas = set().union(*(formula.names for formula in problem.formulas.values()))
    from_fit = set(plan.parameters.free)  # with those that are computed from a fitted one
    for name, formula in problem.formulas.items():
        if formula.names & from_fit:
            from_fit.add(name)
    options = {name: value for name, value in asdict(model).items() if isinstance(value, float) and value != R}
    for owner in problem.values:
        known = solved.step.values.by_owner[owner]
        values = problem.owned(owner, solved.x)
        for name in (*model.described, *sorted(in_formulas - model.described.keys())):
            if name not in values or not model.suits(owner, name):
                continue
            unit = model.described[name].unit if name in model.described else CONSTANT_UNITS.get(name, known[name].unit)
            row = ParameterRow(owner, name, float(values[name]), unit)
            if (SHARED, name) in stderr:
                yield row._replace(source="shared by the step's fluids", stderr=stderr[SHARED, name])
            elif (owner, name) in stderr:
                yield row._replace(stderr=stderr[owner, name])
            elif name in problem.formulas:
                row = row._replace(source=f"computed as {problem.formulas[name].text}")
                yield row if name in from_fit else row._replace(role=Role.FIXED, origin=Origin.GIVEN)
            else:
                error = _stderr_of_estimate(solved.step.values, owner, name)
                yield row._replace(role=Role.FIXED, source=known[name].source, origin=known[name].origin, stderr=error)
        for name, value in () if isinstance(owner, Pair) else options.items():
            row = ParameterRow(owner, name, value, unit=_OPTION_UNITS.get(name, ""))
            yield row._replace(role=Role.FIXED, source="an option of the step", origin=Origin.GIVEN)


def _stderr_of_estimate(values: StepValues, owner: Owner, name: str) -> float:
    """Return the standard error of a value that is not fitted here, or NaN if it is no estimate."""
    if isinstance(owner, Pair):
        pair = values.unmeasured.get(owner)
        errors = dict(zip(pair.values, np.sqrt(np.diag(pair.covariance)), strict=True)) if pair else {}
        return float(errors.get(name, np.nan))
    estimate = values.estimates.get(owner)
    return estimate.stderr(name) if estimate and name in estimate.names else np.nan


def intervals(solved: SolvedFit) -> Iterator[IntervalRow]:
    """Yield the 95 % intervals of the estimated values, and then those of the variables by each method."""
    problem, outcome, values = solved.problem, solved.outcome, solved.step.values
    for component, estimate in values.estimates.items():
        if component in problem.values:
            yield from (IntervalRow(component, name, "estimate", *estimate.interval(name)) for name in estimate.names)
    fitted = {(variable.owner, variable.name) for variable in problem.variables}
    for pair, pair_values in values.unmeasured.items():
        for name, value in pair_values.values.items() if pair in problem.values else ():
            if not fitted & {(pair, name), (SHARED, name)} and name not in problem.formulas:
                half_width = NORMAL_QUANTILE * _stderr_of_estimate(values, pair, name)
                yield IntervalRow(str(pair), name, "estimate", low=value - half_width, high=value + half_width)
    if outcome is None:
        return
    names = [(str(variable.owner), variable.name) for variable in problem.variables]
    if (uncertainty := outcome.uncertainty) and not solved.step.plan.reference:
        for label, value, error in zip(names, outcome.x, uncertainty.stderr, strict=True):
            half_width = uncertainty.quantile * error
            yield IntervalRow(*label, "stderr", low=value - half_width, high=value + half_width)
    if uncertainty and uncertainty.profile:
        for label, (low, high) in zip(names, uncertainty.profile, strict=True):
            yield IntervalRow(*label, "profile", low=low, high=high)
    if outcome.resamples:
        count, failed = len(outcome.resamples), outcome.failed_resamples
        ends = bootstrap_interval(problem.objective.kind, solved.x, np.array(outcome.resamples))
        for label, (low, high) in zip(names, np.clip(ends, *problem.bounds).T, strict=True):
            yield IntervalRow(*label, "bootstrap", low=low, high=high, resamples=count, failed=failed)


def scored_points(fluid: SolvedFluid) -> pd.DataFrame:
    """Return a fluid's rows of points.csv, with each calculated value and its 95 % confidence interval."""
    rows, prediction = fluid.rows, fluid.prediction
    calculated, reasons = prediction.numbers(), prediction.reasons()
    table = _points(
        rows, fluid.solved.objective, calculated=calculated, reasons=reasons, unsolved_as=PointStatus.NO_SOLUTION
    )
    table["note"] = joined_notes(rows.frame["note"].tolist(), prediction.remarks())
    if fluid.propagation:
        problem, x, uncertainty = fluid.propagation
        solved = ~np.isnan(calculated)
        points = fluid.data.take(solved).points
        half_width = np.full(len(table), np.nan)
        half_width[solved] = confidence_interval(problem, rows.components, points=points, x=x, uncertainty=uncertainty)
        table["band_pct"] = 100 * half_width
    return table


def held_out_points(fluid: SolvedFluid) -> Iterator[pd.DataFrame]:
    """Yield the rows of a fluid's cross-validation, if it has one."""
    job, outcome = fluid.solved.fit.job, fluid.solved.outcome
    if fluid.index is None or not (job and job.folds and outcome):
        return
    held_out = outcome.held_out[fluid.index]
    mask = job.folds[fluid.index] != NEVER_HELD_OUT
    positions = np.flatnonzero(fluid.rows.fitted)[mask]
    yield _points(
        replace(fluid.rows, frame=fluid.rows.frame.take(positions)),
        fluid.solved.objective,
        calculated=np.array(held_out.values)[mask],
        reasons=np.array(held_out.reasons, dtype=object)[mask],
        unsolved_as=np.where(held_out.refit_failed, PointStatus.REFIT_FAILED, PointStatus.NO_SOLUTION)[mask],
    ).assign(set="held_out")


def unfitted_points(rows: StepRows, objective: Objective, why: FailureReason) -> pd.DataFrame:
    """Return the rows of a fluid that has no result, each with the reason."""
    failed = why.status is FitStatus.FAILED
    reason = f"{'the fit failed' if failed else 'no fit'}: {why.message}"
    calculated, reasons = np.full(len(rows.frame), np.nan), np.full(len(rows.frame), reason, dtype=object)
    status = PointStatus.FIT_FAILED if failed else PointStatus.NO_FIT
    return _points(rows, objective, calculated=calculated, reasons=reasons, unsolved_as=status)


def _points(
    rows: StepRows, objective: Objective, *, calculated: Array, reasons: Array, unsolved_as: Array | PointStatus
) -> pd.DataFrame:
    """Return rows as points.csv has them, with each one's part of the objective in `loss`.

    Where one has no calculated value, `reasons` and `unsolved_as` say why.
    """
    frame, data = rows.frame, rows.data
    status = np.asarray(frame["status"], dtype=object)
    usable = status == OK
    unsolved = reasons != ""
    excluded = np.isin(status, list(EXCLUDED.values()))
    with np.errstate(all="ignore"):
        ratios = np.where(data.sizes > 0, data.ratios(calculated), np.nan)
        loss = objective.total(data.residuals(objective, ratios)[0][:, None])
    results = {
        "calculated": calculated,
        "deviation_pct": 100 * (ratios - 1),
        "status": np.where(usable & unsolved, reasons, status),
        "status_kind": np.select(
            [excluded, ~usable, unsolved], [PointStatus.SET_ASIDE, PointStatus.LEFT_OUT, unsolved_as], PointStatus.OK
        ),
        "loss": loss,
    }
    columns = {STORED_AS.get(name, name): column.array for name, column in frame.items()}
    return pd.DataFrame(columns | results, copy=False)
