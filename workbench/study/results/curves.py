"""Curves that a report draws but cannot get from the points, and the formula plots among them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from workbench.errors import choose
from workbench.fitting.expression import Expression
from workbench.store.record import CurveFigure
from workbench.study.experiment.schema import Plot, Series
from workbench.study.preflight.plots import plot_fluids
from workbench.study.results.step_result import StepResult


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
    step: str = ""
    """For a phase diagram that no [[plot]] asks for: the step whose model it shows."""
    log_y: bool = False

    def rows(self) -> Iterator[pd.DataFrame]:
        """Yield its rows of curves.csv."""
        for curve in self.curves:
            x, y = np.broadcast_arrays(np.atleast_1d(curve.x), curve.y)
            yield pd.DataFrame({"figure": self.name, "series": curve.name, "style": curve.style, "x": x, "y": y})

    def record(self) -> CurveFigure:
        record = CurveFigure(
            kind="curves",
            name=self.name,
            title=self.title,
            x_label=self.x_label,
            y_label=self.y_label,
            declared=self.declared,
        )
        if self.step:
            record["step"] = self.step
        if self.log_y:
            record["log_y"] = True
        return record


def formula_drawing(plot: Plot, results: Mapping[str, StepResult]) -> Drawing:
    curves = [
        curve
        for series in plot.series
        for curve in _formula_curves(series, results[choose(series.step, results, "step")])
    ]
    return Drawing(plot.name, plot.title, plot.x_label or plot.series[0].x, plot.y_label or plot.series[0].y, curves)


def _formula_curves(series: Series, result: StepResult) -> Iterator[Curve]:
    """Yield a line for each fluid over a range of Tr, or else one curve with a point for each fluid."""
    formulas = Expression(series.x), Expression(series.y)
    known = result.known().values
    over_a_range = len(series.Tr) == 2
    found = {}
    for fluid in plot_fluids(series.fluids, result.inputs, result.plan):
        if fluid in known:
            given = {**result.inputs.fluids.constants(fluid), **known[fluid]}
            values: dict[str, Any] = {name: each.value for name, each in given.items()}
            if series.Tr:
                Tr = np.linspace(series.Tr[0], series.Tr[1], 40) if over_a_range else series.Tr[0]
                values |= {"Tr": Tr, "T": Tr * values.get("Tc", np.nan)}
            found[fluid] = [formula(values) for formula in formulas]
    if over_a_range:
        yield from (Curve(f"{fluid} {series.label}".strip(), "line", x, y) for fluid, (x, y) in found.items())
    elif found:
        x, y = np.array(sorted(found.values())).T
        yield Curve(series.label or series.step, "line" if series.line else "points", x, y)
