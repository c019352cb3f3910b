"""A planned step, joined with what the steps before it have found."""

from collections.abc import Mapping
from dataclasses import dataclass

from workbench.errors import InputError, suggestion
from workbench.store.run import Run
from workbench.study.experiment.schema import Step
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import Known, parameters_of_run
from workbench.study.step.fits import Fit, fits_of
from workbench.study.step.ideal_gases import needed_by
from workbench.study.step.plan import Plan
from workbench.study.step.values import StepValues, step_values
from workbench.study.step.vapor_pressures import with_vapor_pressures


@dataclass(frozen=True)
class ReadyStep:
    plan: Plan
    values: StepValues
    fits: list[Fit]


def make_ready(plan: Plan, inputs: Inputs, earlier: Mapping[str, Known]) -> ReadyStep:
    used = used_by(plan.step, inputs, earlier)
    plan = with_vapor_pressures(plan, used)
    values = step_values(plan, inputs, used)
    values.ideal_gases = needed_by(plan, inputs, earlier)
    return ReadyStep(plan, values, fits_of(plan, inputs, values))


def used_by(step: Step, inputs: Inputs, earlier: Mapping[str, Known]) -> dict[str, Known]:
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
