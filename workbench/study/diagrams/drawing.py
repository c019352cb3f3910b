"""Curves that a report draws but cannot get from the points, and the formula plots among them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.errors import choose
from workbench.fitting.expression import Expression
from workbench.store.point_table import PointTable
from workbench.store.record import CurveFigure
from workbench.study.diagrams.plots import POINT_COLUMNS, plot_constants, plot_fluids
from workbench.study.results.step_result import StepResult
from workbench.study.schema import Plot, Series


class Curve(NamedTuple):
    """Curves of one name share a colour. "marks" single out states, and a "level" is a guide for the eye."""

    name: str
    style: Literal["line", "dashes", "points", "open points", "marks", "level"]
    x: Any
    y: Any


@dataclass(frozen=True)
class Drawing:
    name: str
    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    declared: bool = True
    key: bool = False
    step: str = ""
    """For a phase diagram that no [[plot]] asks for: the step whose model it shows."""
    log_y: bool = False

    def rows(self) -> Iterator[pd.DataFrame]:
        """Yield its rows of curves.csv."""
        for curve in self.curves:
            x, y = np.broadcast_arrays(np.atleast_1d(curve.x), curve.y)
            yield pd.DataFrame({"figure": self.name, "series": curve.name, "style": curve.style, "x": x, "y": y})

    def as_figure(self) -> CurveFigure:
        return CurveFigure(
            name=self.name,
            title=self.title,
            x_label=self.x_label,
            y_label=self.y_label,
            declared=self.declared,
            key=self.key,
            step=self.step or None,
            log_y=self.log_y or None,
        )


def formula_drawing(plot: Plot, results: Mapping[str, StepResult]) -> Drawing:
    curves = [curve for series in plot.series for curve in _formula_curves(series, results)]
    first = plot.series[0]
    return Drawing(plot.name, plot.title, plot.x_label or first.x, plot.y_label or first.y, curves, key=plot.key)


def _formula_curves(series: Series, results: Mapping[str, StepResult]) -> Iterator[Curve]:
    """Yield a line for each fluid over a range of Tr, or else one curve through the points of all the fluids."""
    y_step = results[choose(series.step, results, "step")]
    x_step = results[choose(series.x_step, results, "step")] if series.x_step else y_step
    fluids = plot_fluids(series.fluids, y_step.inputs, y_step.plan)
    xs = _evaluated(series.x, series, x_step, fluids)
    ys = _evaluated(series.y, series, y_step, fluids)
    found = {fluid: np.broadcast_arrays(np.atleast_1d(xs[fluid]), ys[fluid]) for fluid in ys if fluid in xs}
    if len(series.Tr) == 2:
        yield from (Curve(f"{fluid} {series.label}".strip(), "line", x, y) for fluid, (x, y) in found.items())
    elif found:
        x, y = np.concatenate(list(found.values()), axis=1)
        order = np.lexsort((y, x))
        yield Curve(series.label or series.step, "line" if series.line else "points", x[order], y[order])


def _evaluated(text: str, series: Series, result: StepResult, fluids: list[str]) -> dict[str, Any]:
    """Return a formula's value, or its values, for each of these fluids that has a result in the step."""
    formula = Expression(text)
    known = result.known().values
    points = _drawn_points(series, result)
    found = {}
    for fluid in fluids:
        if fluid not in (points if series.points else known):
            continue
        given = {**plot_constants(result.inputs, fluid), **known.get(fluid, {})}
        values: dict[str, Any] = {name: each.value for name, each in given.items()}
        if series.points:
            values |= {name: points[fluid][column].to_numpy() for name, column in POINT_COLUMNS.items()}
            values["Tr"] = values["T"] / values.get("Tc", np.nan)
        elif series.Tr:
            Tr = np.linspace(series.Tr[0], series.Tr[1], 40) if len(series.Tr) == 2 else series.Tr[0]
            values |= {"Tr": Tr, "T": Tr * values.get("Tc", np.nan)}
        found[fluid] = formula(values)
    return found


def _drawn_points(series: Series, result: StepResult) -> dict[str, pd.DataFrame]:
    if not series.points:
        return {}
    rows = PointTable.of_steps([result.points]).frame(["fluid", "status", "set", *POINT_COLUMNS.values()])
    rows = rows[(rows["status"] == OK) & (rows["set"] != "held_out")]
    if series.points == "coldest":
        rows = rows.sort_values("T_K").drop_duplicates("fluid")
    return {str(fluid): own for fluid, own in rows.groupby("fluid")}
