"""A planned step, joined with what the steps before it have found."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from workbench.errors import InputError, suggestion
from workbench.fitting.pairs.separation import inseparable_pairs
from workbench.store.stored_run import Run
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import ParameterSet, parameters_of_run
from workbench.study.plan.fits import Fit, fits_of
from workbench.study.plan.ideal_gases import needed_by
from workbench.study.plan.pairs import fill_in_pairs, pair_source
from workbench.study.plan.step import Plan
from workbench.study.plan.values import StepValues, step_values
from workbench.study.plan.vapor_pressures import with_vapor_pressures
from workbench.study.schema import Step


@dataclass(frozen=True)
class ReadyStep:
    plan: Plan
    values: StepValues
    fits: list[Fit]


def make_ready(plan: Plan, inputs: Inputs, earlier: Mapping[str, ParameterSet], is_dry_run: bool = False) -> ReadyStep:
    """In a rehearsal the earlier values are stand-ins, so nothing is computed from them."""
    used = used_by(plan.step, inputs, earlier)
    plan = with_vapor_pressures(plan, used)
    values = step_values(plan, inputs, used)
    values.ideal_gases = needed_by(plan, inputs, earlier)
    if is_dry_run:
        return ReadyStep(plan, values, fits_of(plan, inputs, values))
    fill_in_pairs(plan, inputs, values)
    return ReadyStep(plan, values, [_separable(plan, inputs, values, fit) for fit in fits_of(plan, inputs, values)])


def _separable(plan: Plan, inputs: Inputs, values: StepValues, fit: Fit) -> Fit:
    """Note the pairs that the points cannot tell apart, and hold those that have a sound value."""
    if fit.job is None or not fit.problem.blocks:
        return fit
    pairs = inseparable_pairs(fit.problem, values.unmeasured)
    values.inseparable += pairs
    if not pairs or pair_source(plan, inputs) == "zero":
        return fit
    problem = replace(fit.problem, variables=tuple(each for each in fit.problem.variables if each.owner not in pairs))
    return replace(fit, problem=problem, job=replace(fit.job, problem=problem))


def used_by(step: Step, inputs: Inputs, earlier: Mapping[str, ParameterSet]) -> dict[str, ParameterSet]:
    """Return what a step's `use` names."""
    offered = {**earlier, **inputs.sources}
    spelling = {name.casefold(): name for name in offered}
    used = {}
    for typed in step.use:
        name = typed if typed in offered else spelling.get(typed.strip().casefold())
        if name is None:
            raise InputError(
                f"use: unknown name {typed!r}. Name an earlier step or a [parameters] entry. "
                f"{suggestion(typed, offered)}"
            )
        source = offered[name]
        if isinstance(source, Run):
            source = parameters_of_run(source, inputs.file.spec.parameters[name].step, step.model)
        used[name] = source
    return used
