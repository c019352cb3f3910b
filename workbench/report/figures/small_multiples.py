"""Many deviation plots in one figure, each with its own scales.

An Axes costs matplotlib about 50 ms, and a report can have hundreds of panels. So all of a figure's panels are
drawn on a single Axes that is measured in inches.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import ceil
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.models.core.dual import Array
from workbench.report.figures import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SETS = {"fit": "fitted", "score": "scored only", "held_out": "held out"}
_LEFT_OUT = "left out"
_TICK = 0.03
_GRAIN = 0.004
"""The length of a tick, and the distance within which dots coincide, in inches."""


def _scale(
    values: Array, start: float, length: float, bins: int, linear_to: float | None = None
) -> tuple[Callable, Array]:
    """Return a map from values to inches, and the values to mark. Beyond `linear_to`, the map is logarithmic."""
    from matplotlib.ticker import MaxNLocator

    def bend(numbers: Array) -> Array:
        return numbers if linear_to is None else np.arcsinh(numbers / linear_to)

    low, high = bend(np.array([values.min(), values.max()]))
    margin = 0.06 * (high - low) or 0.01 * abs(high) or 1.0
    low, high = low - margin, high + margin
    if linear_to is None:
        ticks = np.asarray(MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        decades = linear_to * 10.0 ** np.arange(1, 300, np.ceil((high - low) / np.log(10) / bins))
        ticks = np.r_[-decades, 0, decades]

    def inches(numbers: Array) -> Array:
        return start + length * (bend(numbers) - low) / (high - low)

    return inches, ticks[(bend(ticks) >= low) & (bend(ticks) <= high)]


class _Label(NamedTuple):
    x: float
    y: float
    text: str
    alignment: str


@dataclass
class _Sheet:
    """What all the panels add up to, in inches."""

    bins: int
    lines: list[Any] = field(default_factory=list)
    shaded: list[Array] = field(default_factory=list)
    texts: list[_Label] = field(default_factory=list)
    dots: dict[str, list[Array]] = field(default_factory=lambda: defaultdict(list))

    def add_panel(
        self, rows: pd.DataFrame, *, left: float, bottom: float, width: float, height: float, labels_T: bool
    ) -> None:
        T, deviation, sets, uncertainty = (
            rows[name].to_numpy() for name in ("T_K", "deviation_pct", "set", "uncertainty_pct")
        )
        good = rows["status"].to_numpy() == OK
        across, x_ticks = _scale(T, left, width, self.bins)
        up, y_ticks = _scale(np.r_[0, deviation], bottom, height, self.bins + 1, style.linear_range(deviation))
        self.lines += [
            [(left, bottom + height), (left, bottom), (left + width, bottom)],
            [(left, up(0.0)), (left + width, up(0.0))],
        ]
        for value, x in zip(x_ticks, across(x_ticks), strict=True):
            self.lines.append([(x, bottom), (x, bottom - _TICK)])
            if labels_T:
                self.texts.append(_Label(x, bottom - 0.14, style.tick(value), "center"))
        for value, y in zip(y_ticks, up(y_ticks), strict=True):
            self.lines.append([(left, y), (left - _TICK, y)])
            self.texts.append(_Label(left - 2 * _TICK, y - 0.037, style.tick(value), "right"))
        for name, mask in (*((text, good & (sets == name)) for name, text in _SETS.items()), (_LEFT_OUT, ~good)):
            if mask.any():
                # Dots that fall on one another add only to the size of the file.
                places = np.column_stack([across(T[mask]), up(deviation[mask])])
                self.dots[name].append(np.unique((places / _GRAIN).round(), axis=0) * _GRAIN)
        uncertain = np.flatnonzero(good & (sets == "fit") & np.isfinite(uncertainty))
        if len(uncertain) > 2:
            order = uncertain[np.argsort(T[uncertain])][:: 1 + len(uncertain) // 300]
            edge = np.clip(up(np.r_[uncertainty[order], -uncertainty[order][::-1]]), bottom, bottom + height)
            self.shaded.append(np.column_stack([across(np.r_[T[order], T[order][::-1]]), edge]))


def small_multiples(panels: Mapping[str, pd.DataFrame], y_label: str) -> "Figure":
    """Draw deviation against temperature, one panel for each title."""
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.figure import Figure

    columns = min(len(panels), 5 if len(panels) > 12 else 3)
    width, height = (1.9, 1.4) if columns == 5 else (3.0, 2.1) if columns > 1 else (6.0, 3.0)
    across = columns * width + 0.45
    down = ceil(len(panels) / columns) * height + 0.65
    figure = Figure(figsize=(across, down))
    sheet = _Sheet(3 if columns == 5 else 5)
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, across), ylim=(0, down))
    ax.set_axis_off()
    spans = [(T.min(), T.max()) for T in (rows["T_K"].to_numpy() for rows in panels.values())]
    for index, (title, rows) in enumerate(panels.items()):
        # Where all the panels share their temperatures, each column's are labelled once, at its foot.
        labels_T = len(set(spans)) > 1 or index + columns >= len(panels)
        left, bottom = 0.9 + index % columns * width, down - 0.05 - (index // columns + 1) * height
        sheet.add_panel(rows, left=left, bottom=bottom, width=width - 0.55, height=height - 0.52, labels_T=labels_T)
        ax.text(left + (width - 0.55) / 2, bottom + height - 0.47, style.label(title, int(width * 14)), ha="center")

    entries: dict[str, Any] = {}
    for index, name in enumerate([*_SETS.values(), _LEFT_OUT]):
        if name in sheet.dots:
            look = style.marker(index, 1.8 if columns == 5 else 3, filled=index == 0)
            look |= {"marker": "x", "color": style.GREY} if name == _LEFT_OUT else {}
            entries[name] = style.dots(ax, *np.vstack(sheet.dots[name]).T, zorder=6 - index, **look)
    if sheet.shaded:
        entries[style.UNCERTAINTY] = ax.add_collection(PolyCollection(sheet.shaded, fc=style.SHADE, lw=0), False)
    ax.add_collection(LineCollection(sheet.lines, colors="black", linewidths=0.6), False)
    for x, y, text, alignment in sheet.texts:
        ax.text(x, y, text, ha=alignment, fontsize=7.5)
    ax.text(across / 2, 0.08, "T / K", ha="center")
    ax.text(0.1, down / 2, y_label, rotation=90, va="center")
    figure.legend(list(entries.values()), list(entries), loc="upper right", ncols=4, borderaxespad=0.1, markerscale=1.5)
    return figure
