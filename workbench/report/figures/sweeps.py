"""A sweep's figure: the mean error against each setting, on one scale for each property."""

from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.report.figures.style import dashes, label, logarithmic, marker
from workbench.report.sweeps import SET_WORDS, shown_sets
from workbench.store.sweeps import SweepRecord, SweptSetting
from workbench.text import words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_COLUMNS = 4
_MOST_TICKS = 8
_LETTERS_IN_A_ROW = 24
"""Tick labels with more letters than these, over one panel, are slanted."""
_WIDEST_LINEAR = 30
"""The ratio of the largest error to the least, beyond which the scale is logarithmic."""


def draw_sweep(sweep: SweepRecord) -> "Figure":
    from matplotlib.figure import Figure

    rows_each = ceil(len(sweep.settings) / _MOST_COLUMNS)
    columns = ceil(len(sweep.settings) / rows_each)
    rows = rows_each * len(sweep.properties)
    figure = Figure(figsize=(max(4.2, 0.8 + 2.1 * columns), 0.5 + 2.5 * rows), layout="constrained")
    legend: dict[str, Any] = {}
    for position, property in enumerate(sweep.properties):
        sets = shown_sets(sweep, property)
        axes: list[Any] = []
        for index, setting in enumerate(sweep.settings):
            place = position * rows_each * columns + index + 1
            ax = figure.add_subplot(rows, columns, place, sharey=axes[0] if axes else None)
            legend |= _draw_setting(ax, setting, property, sets)
            ax.tick_params(labelleft=index % columns == 0)
            if index % columns == 0:
                ax.set_ylabel(f"{words(property).capitalize()}:\nmean AAPD / %")
            axes.append(ax)
        errors = [
            error for setting in sweep.settings for name in sets for error in setting.aapd(property, name) if error
        ]
        if errors and max(errors) > _WIDEST_LINEAR * min(errors):
            logarithmic(axes[0])
        else:
            axes[0].set_ylim(0, 1.08 * max(errors, default=1))
    figure.legend(
        list(legend.values()), list(legend), loc="outside upper center", ncols=max(1, min(len(legend), columns + 1))
    )
    return figure


def _draw_setting(ax: Any, setting: SweptSetting, property: str, sets: list[str]) -> dict[str, Any]:
    """Draw one panel, and return its lines by name. Only values that are numbers are joined by a line."""
    scale = _numbers_and_unit(setting.values)
    x = scale[0] if scale else np.arange(len(setting.values), dtype=float)
    order = np.argsort(x)
    lines = {}
    for name in sets:
        index = list(SET_WORDS).index(name)
        look = marker(index, size=5 if len(x) < 30 else 2) | {"ls": dashes(index) if scale else "", "lw": 0.9}
        y = np.array(setting.aapd(property, name), dtype=float)
        (lines[SET_WORDS[name]],) = ax.plot(x[order], y[order], **look)
    if scale:
        unit = scale[1]
        ax.set_xlabel(label(f"Change of {setting.key} / %" if unit == "%" else f"{setting.key} / {unit}".strip(" /")))
        ax.margins(x=0.1)
        ax.locator_params(axis="x", nbins=4)
    else:
        stride = ceil(len(x) / _MOST_TICKS)
        texts = [label(value, 22) for value in setting.values[::stride]]
        slant = {"rotation": 35, "ha": "right"} if sum(map(len, texts)) > _LETTERS_IN_A_ROW else {}
        ax.set_xticks(x[::stride], texts, **slant)
        ax.set_xlim(-0.5, len(x) - 0.5)
        ax.set_xlabel(label(setting.key))
    return lines


def _numbers_and_unit(values: list[str]) -> tuple[np.ndarray, str] | None:
    """Return the values as numbers, if all of them are and have the same unit."""
    parts = [value.replace("−", "-").replace("%", " %").split(maxsplit=1) or [""] for value in values]
    units = {"".join(part[1:]).strip() for part in parts}
    try:
        numbers = np.array([float(part[0]) for part in parts])
    except ValueError:
        return None
    return (numbers, units.pop()) if len(units) == 1 and np.isfinite(numbers).all() else None
