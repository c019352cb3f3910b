"""An experiment's plots, checked against its steps."""

from collections.abc import Mapping

from workbench.data.constant import Constant
from workbench.errors import InputError, choose
from workbench.fitting.expression import Expression
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.step import Plan
from workbench.study.schema import Plot, Series

POINT_COLUMNS = {"T": "T_K", "observed": "observed", "calculated": "calculated", "deviation": "deviation_pct"}
"""What a formula may use of a step's points, with its column in points.csv."""


def plot_fluids(typed: list[str], inputs: Inputs, plan: Plan) -> list[str]:
    fluids = [inputs.fluid(name) for name in typed] or list(plan.rows)
    if absent := [fluid for fluid in fluids if fluid not in plan.rows]:
        raise InputError(f"step {plan.step.name!r} has no points of {absent[0]}. Remove one of them.")
    return fluids


def plot_constants(inputs: Inputs, fluid: str) -> Mapping[str, Constant]:
    """A mixture has none, and a search of the libraries for its name would take seconds."""
    return inputs.fluids.constants(fluid) if len(inputs.components[fluid]) == 1 else {}


def check_plot(plot: Plot, inputs: Inputs, plans: Mapping[str, Plan], results: Mapping[str, ParameterSet]) -> None:
    if [other.name for other in inputs.file.spec.plot].count(plot.name) > 1:
        raise InputError("another plot has this name. Rename one.")
    if not (plot.series if plot.kind == "formula" else plot.steps):
        raise InputError(f"give its `{'series' if plot.kind == 'formula' else 'steps'}`.")
    for plan in (plans[choose(typed, plans, "step")] for typed in plot.steps):
        fluids = plot_fluids(plot.fluids, inputs, plan)
        if plot.kind == "envelope" and (not plan.step.envelope or len(fluids) > 1 or plot.x == "Tr"):
            raise InputError('it needs steps with envelope = true, one fluid in `fluids`, and x = "T" or "P".')
        present = {name for fluid in fluids for name in plan.rows[fluid]["property"]}
        if plot.kind == "deviation" and (plot.property not in present if plot.property else len(present) > 1):
            raise InputError(f"give one `property` of step {plan.step.name!r}: {', '.join(sorted(present))}.")
    for series in plot.series:
        _check_series(series, inputs, plans, results)


def _check_series(
    series: Series, inputs: Inputs, plans: Mapping[str, Plan], results: Mapping[str, ParameterSet]
) -> None:
    y_step = choose(series.step, plans, "step")
    x_step = choose(series.x_step, plans, "step") if series.x_step else y_step
    fluids = plot_fluids(series.fluids, inputs, plans[y_step])
    if not series.fluids:
        fluids = [fluid for fluid in fluids if fluid in plans[x_step].rows]
    if not fluids:
        raise InputError(f"the steps {x_step!r} and {y_step!r} have no fluid in common.")
    variables = {"T", "Tr"} if series.Tr else set()
    if series.points:
        variables = {*POINT_COLUMNS, "Tr"}
        present = {name for fluid in fluids for name in plans[y_step].rows[fluid]["property"]}
        if len(present) > 1:
            raise InputError(f"`points` needs a step of one property, and {y_step!r} has {', '.join(sorted(present))}.")
    for step, formula in ((x_step, series.x), (y_step, series.y)):
        for fluid in plot_fluids(fluids, inputs, plans[step]):
            known = {*results[step].values.get(fluid, ()), *plot_constants(inputs, fluid), *variables}
            if unknown := sorted(Expression(formula).names - known):
                raise InputError(f"{fluid} has no value for {unknown[0]}. It has {', '.join(sorted(known))}.")
