"""Figures as curves, and an experiment's plots: checked before the fits, and their formulas evaluated after them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.constant import Constant
from workbench.data.dataset import OK
from workbench.errors import InputError, choose
from workbench.fitting.expression import Expression
from workbench.store.point_table import PointTable
from workbench.store.record import CurveFigure, DeviationFigure
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.step import Plan
from workbench.study.results.step_result import StepResult
from workbench.study.schema import Plot, Series

POINT_COLUMNS = {"T": "T_K", "observed": "observed", "calculated": "calculated", "deviation": "deviation_pct"}
"""What a formula may use of a step's points, with its column in points.csv."""


class Curve(NamedTuple):
    """One line or set of points. Curves of one name share a colour.

    "marks" single out states, and a "level" is a guide for the eye.
    """

    name: str
    style: Literal["line", "dashes", "points", "open points", "marks", "level"]
    x: Any
    y: Any


class Drawing(NamedTuple):
    """A figure as run.json describes it, with its rows of curves.csv. One of deviations has no curves."""

    figure: CurveFigure | DeviationFigure
    curves: Sequence[Curve] = ()

    def rows(self) -> Iterator[pd.DataFrame]:
        for name, style, x, y in self.curves:
            x, y = np.broadcast_arrays(np.atleast_1d(x), y)
            yield pd.DataFrame({"figure": self.figure.name, "series": name, "style": style, "x": x, "y": y})


def plot_figure(plot: Plot, x_label: str, y_label: str) -> CurveFigure:
    return CurveFigure(name=plot.name, title=plot.title, x_label=x_label, y_label=y_label, declared=True, key=plot.key)


def phase_figure(
    step: str, fluid: str, diagram: str, *, shows: str, x: str, y: str, log_y: bool = False
) -> CurveFigure:
    """Describe a diagram that no [[plot]] asks for. `x` and `y` label its axes."""
    name, title = f"{step} {fluid} {diagram}", f"{fluid}, {step}: calculated {shows}"
    return CurveFigure(
        name=name, title=title, x_label=x, y_label=y, declared=False, key=False, step=step, log_y=log_y or None
    )


def plot_fluids(typed: list[str], plan: Plan) -> list[str]:
    fluids = [plan.inputs.fluid(name) for name in typed] or list(plan.positions)
    if absent := [fluid for fluid in fluids if fluid not in plan.positions]:
        raise InputError(f"step {plan.step.name!r} has no points of {absent[0]}. Remove one of them.")
    return fluids


def _constants(inputs: Inputs, fluid: str) -> Mapping[str, Constant]:
    """A mixture has none, and a search of the libraries for its name would take seconds."""
    return inputs.fluids.constants(fluid) if len(inputs.components[fluid]) == 1 else {}


def check_plot(plot: Plot, inputs: Inputs, plans: Mapping[str, Plan], results: Mapping[str, ParameterSet]) -> None:
    if [other.name for other in inputs.file.spec.plot].count(plot.name) > 1:
        raise InputError("another plot has this name. Rename one.")
    if not (plot.series if plot.kind == "formula" else plot.steps):
        raise InputError(f"give its `{'series' if plot.kind == 'formula' else 'steps'}`.")
    if plot.stated_largest and (plot.kind != "deviation" or len(plot.steps) > 1):
        raise InputError("`stated_largest` is for a plot of one step's deviations. Remove it.")
    for plan in (plans[choose(typed, plans, "step")] for typed in plot.steps):
        fluids = plot_fluids(plot.fluids, plan)
        if undrawn := [name for name in plot.stated_largest if inputs.fluid(name) not in fluids]:
            raise InputError(f"`stated_largest` names {undrawn[0]}, which the plot does not draw. Remove it.")
        if plot.kind == "envelope" and (not plan.step.envelope or len(fluids) > 1 or plot.x == "Tr"):
            raise InputError('it needs steps with envelope = true, one fluid in `fluids`, and x = "T" or "P".')
        present = {name for fluid in fluids for name in plan.rows(fluid)["property"]}
        if plot.kind == "deviation" and (plot.property not in present if plot.property else len(present) > 1):
            raise InputError(f"give one `property` of step {plan.step.name!r}: {', '.join(sorted(present))}.")
    for series in plot.series:
        _check_series(series, plans, results)


def _check_series(series: Series, plans: Mapping[str, Plan], results: Mapping[str, ParameterSet]) -> None:
    y_step = choose(series.step, plans, "step")
    x_step = choose(series.x_step, plans, "step") if series.x_step else y_step
    fluids = plot_fluids(series.fluids, plans[y_step])
    if not series.fluids:
        fluids = [fluid for fluid in fluids if fluid in plans[x_step].positions]
    if not fluids:
        raise InputError(f"the steps {x_step!r} and {y_step!r} have no fluid in common.")
    variables = {"T", "Tr"} if series.Tr else set()
    if series.points:
        variables = {*POINT_COLUMNS, "Tr"}
        present = {name for fluid in fluids for name in plans[y_step].rows(fluid)["property"]}
        if len(present) > 1:
            raise InputError(f"`points` needs a step of one property, and {y_step!r} has {', '.join(sorted(present))}.")
    for step, formula in ((x_step, series.x), (y_step, series.y)):
        for fluid in plot_fluids(fluids, plans[step]):
            known = {*results[step].values.get(fluid, ()), *_constants(plans[step].inputs, fluid), *variables}
            if unknown := sorted(Expression(formula).names - known):
                raise InputError(f"{fluid} has no value for {unknown[0]}. It has {', '.join(sorted(known))}.")


def formula_drawing(plot: Plot, results: Mapping[str, StepResult]) -> Drawing:
    curves = [curve for series in plot.series for curve in _formula_curves(series, results)]
    first = plot.series[0]
    return Drawing(plot_figure(plot, plot.x_label or first.x, plot.y_label or first.y), curves)


def _formula_curves(series: Series, results: Mapping[str, StepResult]) -> Iterator[Curve]:
    """Yield a line for each fluid over a range of Tr, or else one curve through the points of all the fluids."""
    y_step = results[choose(series.step, results, "step")]
    x_step = results[choose(series.x_step, results, "step")] if series.x_step else y_step
    fluids = plot_fluids(series.fluids, y_step.plan)
    xs = _evaluated(series.x, series, x_step, fluids)
    ys = _evaluated(series.y, series, y_step, fluids)
    by_fluid = {fluid: np.broadcast_arrays(np.atleast_1d(xs[fluid]), ys[fluid]) for fluid in ys if fluid in xs}
    if len(series.Tr) == 2:
        yield from (Curve(f"{fluid} {series.label}".strip(), "line", x, y) for fluid, (x, y) in by_fluid.items())
    elif by_fluid:
        x, y = np.concatenate(list(by_fluid.values()), axis=1)
        order = np.lexsort((y, x))
        yield Curve(series.label or series.step, "line" if series.line else "points", x[order], y[order])


def _evaluated(text: str, series: Series, result: StepResult, fluids: list[str]) -> dict[str, Any]:
    """Return a formula's value, or its values, for each of these fluids that has a result in the step."""
    formula = Expression(text)
    known = result.parameter_set().values
    points = _drawn_points(result, coldest=series.points == "coldest") if series.points else {}
    by_fluid = {}
    for fluid in fluids:
        if fluid not in (points if series.points else known):
            continue
        given = {**_constants(result.plan.inputs, fluid), **known.get(fluid, {})}
        values: dict[str, Any] = {name: constant.value for name, constant in given.items()}
        if series.points:
            values |= {name: points[fluid][column].to_numpy() for name, column in POINT_COLUMNS.items()}
            values["Tr"] = values["T"] / values.get("Tc", np.nan)
        elif series.Tr:
            Tr = np.linspace(series.Tr[0], series.Tr[1], 40) if len(series.Tr) == 2 else series.Tr[0]
            values |= {"Tr": Tr, "T": Tr * values.get("Tc", np.nan)}
        by_fluid[fluid] = formula(values)
    return by_fluid


def _drawn_points(result: StepResult, coldest: bool) -> dict[str, pd.DataFrame]:
    rows = PointTable.of_steps([result.points]).frame(["fluid", "status", "set", *POINT_COLUMNS.values()])
    rows = rows[(rows["status"] == OK) & (rows["set"] != "held_out")]
    if coldest:
        rows = rows.sort_values("T_K").drop_duplicates("fluid")
    return {str(fluid): of_fluid for fluid, of_fluid in rows.groupby("fluid")}
