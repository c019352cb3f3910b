"""The curves that a report draws but cannot get from the points: phase diagrams, and an experiment's plots."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from workbench.store.record import CurveFigure


class Curve(NamedTuple):
    """One line or set of points. Curves of one name share a colour.

    "marks" single out states, and a "level" is a guide for the eye.
    """

    name: str
    style: Literal["line", "dashes", "points", "open points", "marks", "level"]
    x: Any
    y: Any


@dataclass(frozen=True)
class Drawing:
    """A figure with its curves."""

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
