"""A figure whose numbers are in curves.csv."""

from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from workbench.report.figures import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE_STYLES = {"line": "-", "dashes": "--"}
_FIXED_LOOKS: dict[str, dict[str, Any]] = {
    "marks": {"ls": "", "marker": "*", "ms": 10, "mew": 0.8, "color": "black", "mfc": "white", "zorder": 3},
    "level": {"color": style.GREY, "lw": 0.6, "zorder": 1},
}


def draw_curves(ax: "Axes", rows: pd.DataFrame, *, x_label: str, y_label: str, log_y: bool = False) -> "Axes":
    entries: dict[str, Any] = {}
    # Where dashes do not stand for dew lines, they tell the series apart.
    own_dashes = not (rows["style"] == "dashes").any()
    for index, (name, series) in enumerate(rows.groupby("series", sort=False)):
        drawn = {
            str(look): ax.plot(part["x"], part["y"], label=f"{name} ({look})", **_look(str(look), index, own_dashes))[0]
            for look, part in series.groupby("style", sort=False)
        }
        lines = [drawn[look] for look in _LINE_STYLES if look in drawn]
        points = [drawn[look] for look in ("points", "open points") if look in drawn]
        if len(lines) == 2 and not points:  # with no markers, only its name tells it apart in greyscale
            _name_line(ax, str(name), series[series["style"] == "line"].dropna(subset=["x", "y"]))
        entries[str(name)] = (*lines[:1], *points[:1]) or tuple(drawn.values())
    ax.set(xlabel=style.label(x_label), ylabel=style.label(y_label))
    if log_y:
        style.logarithmic(ax)
    style.legend_beside(ax, entries)
    return ax


def _look(look: str, index: int, own_dashes: bool) -> dict[str, Any]:
    if look in _FIXED_LOOKS:
        return _FIXED_LOOKS[look]
    if look.endswith("points"):
        return style.marker(index, filled=look == "points")
    return {"color": style.colour(index), "lw": 1.2, "ls": style.dashes(index) if own_dashes else _LINE_STYLES[look]}


def _name_line(ax: "Axes", name: str, line: pd.DataFrame) -> None:
    if len(line):
        middle = line.iloc[len(line) // 3]
        place = (middle["x"], middle["y"])
        # The name goes above the line, on the side where the line is lower.
        side: Literal["right", "left"] = "right" if line["y"].iloc[len(line) // 4] <= middle["y"] else "left"
        ax.annotate(style.label(name), place, xytext=(0, 4), textcoords="offset points", ha=side, fontsize=8)
