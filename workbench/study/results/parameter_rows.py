"""One fit's rows of parameters.csv and intervals.csv."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from workbench.data.constant import Constant, Origin
from workbench.fitting.outcome import Outcome
from workbench.fitting.problem import SHARED, Problem
from workbench.fitting.uncertainty.bootstrap import bootstrap_interval
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.models.core.parameter import CONSTANT_UNITS, Owner, Pair, R
from workbench.store.tables import Role
from workbench.study.plan.ready import ReadyStep
from workbench.study.plan.step import Plan

_OPTION_UNITS = {"R": "J/mol/K"}


class ParameterRow(NamedTuple):
    fluid: Owner
    parameter: str
    value: float
    unit: str
    role: Role
    source: str
    origin: Origin
    stderr: float = np.nan


class IntervalRow(NamedTuple):
    fluid: str
    parameter: str
    method: str
    low: float
    high: float
    resamples: float = np.nan
    failed: float = np.nan


def parameter_rows(ready: ReadyStep, problem: Problem, outcome: Outcome | None) -> Iterator[ParameterRow]:
    """Yield every value that the model was handed, those that its constraints name, and its numeric options."""
    plan = ready.plan
    model = plan.model
    x = np.array(outcome.x if outcome else [])
    errors = [np.nan] * len(x)
    if outcome and outcome.uncertainty and not plan.reference:
        errors = outcome.uncertainty.stderr
    stderr = {(variable.owner, variable.name): error for variable, error in zip(problem.variables, errors, strict=True)}
    in_formulas = set().union(*(formula.names for formula in problem.formulas.values()))
    moving = _moving(plan)
    for owner in problem.values:
        known = ready.values.by_owner[owner]
        values = problem.owned(owner, x)
        for name in (*model.described, *sorted(in_formulas - model.described.keys())):
            if name not in values or not model.suits(owner, name):
                continue
            unit = model.described[name].unit if name in model.described else _unit(name, known[name])
            start = owner, name, float(values[name]), unit
            if (SHARED, name) in stderr:
                yield ParameterRow(
                    *start, Role.FITTED, "shared by the step's fluids", Origin.FITTED, stderr[SHARED, name]
                )
            elif (owner, name) in stderr:
                yield ParameterRow(*start, Role.FITTED, "", Origin.FITTED, stderr[owner, name])
            elif name in problem.formulas:
                source = f"computed as {problem.formulas[name].text}"
                if name in moving:
                    yield ParameterRow(*start, Role.FITTED, source, Origin.FITTED)
                else:
                    yield ParameterRow(*start, Role.FIXED, source, Origin.GIVEN)
            else:
                error = _stderr_of_held(ready, owner, name)
                yield ParameterRow(*start, Role.FIXED, known[name].source, known[name].origin, error)
        if not isinstance(owner, Pair):
            for name, value in asdict(model).items():
                if isinstance(value, float) and value != R:
                    unit = _OPTION_UNITS.get(name, "")
                    yield ParameterRow(owner, name, value, unit, Role.FIXED, "an option of the step", Origin.GIVEN)


def _stderr_of_held(ready: ReadyStep, owner: Owner, name: str) -> float:
    if isinstance(owner, Pair):
        found = ready.values.unmeasured.get(owner)
        errors = dict(zip(found.values, np.sqrt(np.diag(found.covariance)), strict=True)) if found else {}
        return float(errors.get(name, np.nan))
    estimate = ready.values.estimates.get(owner)
    return estimate.stderr(name) if estimate and name in estimate.names else np.nan


def _unit(name: str, value: Constant) -> str:
    return CONSTANT_UNITS.get(name, value.unit)


def _moving(plan: Plan) -> set[str]:
    """Return the parameters that are fitted, or computed from one that is."""
    moving = set(plan.parameters.free)
    for name, formula in plan.parameters.formulas.items():
        if formula.names & moving:
            moving.add(name)
    return moving


def failed_resamples(outcome: Outcome) -> int:
    return sum(1 for sample in outcome.resamples if np.isnan(sample).any())


def estimate_rows(ready: ReadyStep, problem: Problem) -> Iterator[IntervalRow]:
    for component, estimate in ready.values.estimates.items():
        if component in problem.values:
            yield from (IntervalRow(component, name, "estimate", *estimate.interval(name)) for name in estimate.names)
    fitted = {(variable.owner, variable.name) for variable in problem.variables}
    for pair, found in ready.values.unmeasured.items():
        for name, value in found.values.items() if pair in problem.values else ():
            if not fitted & {(pair, name), (SHARED, name)} and name not in problem.formulas:
                half_width = NORMAL_QUANTILE * _stderr_of_held(ready, pair, name)
                yield IntervalRow(str(pair), name, "estimate", value - half_width, value + half_width)


def interval_rows(plan: Plan, problem: Problem, outcome: Outcome) -> Iterator[IntervalRow]:
    names = [(str(variable.owner), variable.name) for variable in problem.variables]
    if (errors := outcome.uncertainty) is not None:
        if not plan.reference:
            for name, value, error in zip(names, outcome.x, errors.stderr, strict=True):
                yield IntervalRow(*name, "stderr", value - errors.quantile * error, value + errors.quantile * error)
        if errors.profile:
            for name, (low, high) in zip(names, errors.profile, strict=True):
                yield IntervalRow(*name, "profile", low, high)
    if outcome.resamples:
        failed = failed_resamples(outcome)
        ends = bootstrap_interval(problem.objective.kind, np.array(outcome.x), np.array(outcome.resamples))
        for name, (low, high) in zip(names, np.clip(ends, *problem.bounds).T, strict=True):
            yield IntervalRow(*name, "bootstrap", low, high, len(outcome.resamples), failed)
