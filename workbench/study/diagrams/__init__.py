"""The curves that a report draws but cannot get from the points: phase diagrams, and an experiment's plots."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from workbench.store.record import CurveFigure, DeviationFigure
from workbench.study.schema import Plot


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
