"""An experiment checked from end to end, before anything is computed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from workbench.data.constant import Constant
from workbench.errors import InputError
from workbench.study.experiment.file import ExperimentFile, within
from workbench.study.experiment.schema import Step
from workbench.study.inputs.loading import Inputs, load_inputs
from workbench.study.inputs.parameter_sources import Known
from workbench.study.results.curves import check_plot
from workbench.study.results.published import PrintedCell, printed_cells
from workbench.study.step.fits import Unit, units_of, with_vapor_pressures
from workbench.study.step.plan import WITHOUT_PRIOR, Plan, expanded_steps, plan_step
from workbench.study.step.values import Gathered, foreign_parameters, gather, used_by


@dataclass(frozen=True)
class Study:
    inputs: Inputs
    plans: dict[str, Plan]
    options: dict[str, dict[str, Any]]
    """Each step's own, over those of the steps of the same model that it uses."""
    printed: list[PrintedCell]
    cautions: list[str]


def arrange(plan: Plan, inputs: Inputs, results: Mapping[str, Known]) -> tuple[Plan, Gathered, list[Unit]]:
    """A step with what earlier ones found, ready to be solved."""
    used = used_by(plan.step, inputs, results)
    plan = with_vapor_pressures(plan, used)
    gathered = gather(plan, inputs, used)
    return plan, gathered, units_of(plan, inputs, gathered)


def _rehearsal(plan: Plan, gathered: Gathered, units: list[Unit], options: dict[str, Any]) -> Known:
    """What a step will give, with stand-ins for the numbers that are yet to be fitted."""
    parameters, values = plan.parameters, {}
    unknown = dict.fromkeys([*parameters.free, *parameters.formulas], Constant(1.0, "to be fitted"))
    for owner in (owner for unit in units if not unit.obstacle for owner in unit.problem.values):
        own = unknown | gathered.values[owner]
        values[owner] = {name: value for name, value in own.items() if name in parameters.described}
    lacking = {fluid: unit.obstacle[0] for unit in units if unit.obstacle for fluid in unit.fluids}
    return Known(values, plan.model.name, options, {name: unknown[name] for name in parameters.shared}, lacking)


def _inherited_options(step: Step, used: Mapping[str, Known]) -> dict[str, Any]:
    return {key: value for known in used.values() if known.model == step.model for key, value in known.options.items()}


def check_study(file: ExperimentFile) -> Study:
    with within(file.label):
        inputs = load_inputs(file)
        plans: dict[str, Plan] = {}
        options: dict[str, dict[str, Any]] = {}
        results: dict[str, Known] = {}
        cautions = []
        for step in expanded_steps(file.spec.step):
            with within(f"step {step.name.removesuffix(WITHOUT_PRIOR)!r}"):
                if step.name.casefold() in map(str.casefold, (*plans, *inputs.sources)):
                    raise InputError("another step or entry of [parameters] has this name. Rename one.")
                used = used_by(step, inputs, results)
                inherited = _inherited_options(step, used)
                plan = plans[step.name] = plan_step(step, inputs, inherited)
                options[step.name] = inherited | step.options
                results[step.name] = _rehearsal(*arrange(plan, inputs, results), options[step.name])
                cautions += foreign_parameters(plan, used)
        printed = []
        for table in file.spec.published:
            with within(f"published {table.name!r}"):
                printed += printed_cells(table, inputs, plans)
        for plot in file.spec.plot:
            with within(f"plot {plot.name!r}"):
                check_plot(plot, inputs, plans, results)
        for group in file.spec.group:
            with within(f"group {group.name!r}"):
                for typed in (*group.fluids, *group.except_fluids):
                    inputs.fluid(typed)
    return Study(inputs, plans, options, printed, cautions)
