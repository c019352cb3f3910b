"""An experiment checked from end to end, before anything is computed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from workbench.data.constant import Constant, Origin
from workbench.errors import InputError, within
from workbench.models.eos.cubic.model import Cubic
from workbench.models.parameter import Owner
from workbench.models.registry import MODELS
from workbench.store.record import FitStatus
from workbench.study.experiment.file import ExperimentFile
from workbench.study.inputs.loading import Inputs, load_inputs
from workbench.study.inputs.parameter_sources import Known
from workbench.study.preflight.plots import check_plot
from workbench.study.preflight.printed import PrintedCell, printed_cells
from workbench.study.step.plan import Plan, plan_step, steps_to_run
from workbench.study.step.ready import ReadyStep, make_ready, used_by


@dataclass(frozen=True)
class Study:
    inputs: Inputs
    plans: dict[str, Plan]
    printed: list[PrintedCell]
    cautions: list[str]


def check_study(file: ExperimentFile) -> Study:
    """Read the inputs and rehearse every step, so that any mistake is found before the first fit."""
    with within(file.label):
        inputs = load_inputs(file)
        plans: dict[str, Plan] = {}
        rehearsed: dict[str, Known] = {}
        cautions: list[str] = []
        for written in file.spec.step:
            for step, prior_use in steps_to_run(written):
                with within(f"step {written.name!r}"):
                    if step.name.casefold() in map(str.casefold, (*plans, *inputs.sources)):
                        raise InputError("another step or entry of [parameters] has this name. Rename one.")
                    used = used_by(step, inputs, rehearsed)
                    alike = [known for known in used.values() if known.model == step.model]
                    inherited = {key: value for known in alike for key, value in known.options.items()}
                    plan = plans[step.name] = plan_step(step, prior_use, inputs, inherited)
                    rehearsed[step.name] = _stand_in(make_ready(plan, inputs, rehearsed))
                    cautions += _foreign_parameters(plan, used)
        printed = []
        for table in file.spec.published:
            with within(f"published {table.name!r}"):
                printed += printed_cells(table, inputs, plans)
        for plot in file.spec.plot:
            with within(f"plot {plot.name!r}"):
                check_plot(plot, inputs, plans, rehearsed)
        for group in file.spec.group:
            with within(f"group {group.name!r}"):
                for typed in (*group.fluids, *group.except_fluids):
                    inputs.fluid(typed)
    return Study(inputs, plans, printed, cautions)


def _stand_in(ready: ReadyStep) -> Known:
    """Return what a step will give, with stand-ins for the numbers that are yet to be fitted."""
    parameters = ready.plan.parameters
    model = parameters.model
    unknown = {
        name: Constant(1.0, "to be fitted", Origin.FITTED, model.described[name].unit)
        for name in (*parameters.free, *parameters.formulas)
    }
    values: dict[Owner, dict[str, Constant]] = {}
    lacking: dict[Owner, FitStatus] = {}
    for fit in ready.fits:
        if fit.obstacle:
            lacking |= dict.fromkeys(fit.fluids, fit.obstacle.status)
            continue
        for owner in fit.problem.values:
            own = unknown | ready.values.by_owner[owner]
            values[owner] = {name: value for name, value in own.items() if name in model.described}
    shared = {name: unknown[name] for name in parameters.shared}
    return Known(values, model.name, parameters.options, shared, lacking)


def _foreign_parameters(plan: Plan, used: Mapping[str, Known]) -> Iterator[str]:
    """Warn of parameters that were fitted in one cubic and are taken into another of a different form."""
    model = plan.model
    for name, known in used.items():
        other = MODELS.get(known.model) if known.model else None
        if other and issubclass(other, Cubic) and isinstance(model, Cubic) and other.form != model.form:
            borrowed = (set(other.usually_fitted) & model.described.keys()) - set(plan.parameters.free)
            if borrowed:
                yield (
                    f"{plan.step.name}: {', '.join(sorted(borrowed))} of {name!r} belong to {other.name}, and mean "
                    f"something else in {model.name}."
                )
