"""A deviation plot on one Axes, and the points that plots are drawn from."""

from collections.abc import Sequence
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.data.units import convert
from workbench.errors import InputError
from workbench.report.figures.style import Style, deviation_label, dots, legend_beside, linear_range, marker, tick
from workbench.store.point_table import PointTable
from workbench.store.read import open_run
from workbench.store.selection import named_fluid
from workbench.store.stored_run import StoredRun
from workbench.store.tables import select
from workbench.text import one_or_many

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_DRAWN = 2000
THINNED = f"Of more than {_MOST_DRAWN:,} points, an even sample and the largest deviations are drawn."
ABSCISSAS = ("Tr", "T", "P")
_SAMPLED_BY = ["step", "fluid", "property", "set", "status_kind"]


def sampled(points: PointTable, names: Sequence[str]) -> pd.DataFrame:
    """Return some columns of the points. A very large group keeps only a sample and its largest deviations."""
    pieces = []
    for rows in points.frames(list(dict.fromkeys([*_SAMPLED_BY, "deviation_pct", *names]))):
        keep = np.ones(len(rows), dtype=bool)
        for group in rows.groupby(_SAMPLED_BY).indices.values() if len(rows) > _MOST_DRAWN else ():
            keep[group] = np.arange(len(group)) % ceil(len(group) / _MOST_DRAWN) == 0
            keep[group[np.argsort(-np.abs(rows["deviation_pct"].to_numpy()[group]))[: _MOST_DRAWN // 20]]] = True
        pieces.append(rows[keep])
    return pd.concat(pieces)


def with_reduced_temperature(run: StoredRun, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that have a deviation, with a column `Tr`. A mixture's Tc is the mole-fraction mean."""
    rows = rows.dropna(subset="deviation_pct")
    Tc = {fluid: run.constant(fluid, "Tc") for fluid in run.constants}
    fractions = [name for name in rows if name.startswith(FRACTION) and rows[name].notna().any()]
    mean = sum((rows[name].fillna(0) * Tc[name.removeprefix(FRACTION)] for name in fractions), 0.0)
    return rows.assign(Tr=rows["T_K"] / rows["fluid"].map(Tc).astype(float).fillna(mean))


def draw_deviations(
    ax: "Axes", points: pd.DataFrame, *, x: str, series: Sequence[str], style: Style, y_label: str
) -> "Axes":
    """Draw the deviations of rows of points.csv against one of the `ABSCISSAS`.

    Each combination of the columns `series` has its own symbol. The legend names only those columns that vary.
    """
    points = points[points["status"] == OK]
    if x == "T":
        across, x_label = convert(points["T_K"], "K", style.T_unit), f"T / {style.T_unit}"
    elif x == "P":
        across, x_label = convert(points["P_Pa"], "Pa", style.P_unit), f"P / {style.P_unit}"
    else:
        across, x_label = points["Tr"], "T / Tc"
    entries = {}
    varied = [name for name in series if points[name].nunique() > 1] or list(series[:1])
    for index, (key, rows) in enumerate(points.assign(across=across).groupby(varied, sort=False)):
        entries[", ".join(key)] = dots(ax, rows["across"], rows["deviation_pct"], **marker(index))
    ax.axhline(0, color="black", lw=0.6, zorder=1)
    if linear_to := linear_range(points["deviation_pct"].to_numpy()):
        ax.set_yscale("symlog", linthresh=linear_to)
        ax.yaxis.set_major_formatter(lambda value, _: tick(value))
    ax.set(xlabel=x_label, ylabel=y_label if len(points) else "No point has a value")
    legend_beside(ax, entries)
    return ax


def plot_deviations(
    run: StoredRun | str | Path,
    steps: str | Sequence[str] = (),
    *,
    fluids: str | Sequence[str] = (),
    property: str | None = None,
    x: str = "Tr",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw one property's deviations, 100 (calculated/observed - 1), with a series for each step and fluid.

    Args:
        run: A run, as `open_run` takes it.
        steps: The steps to draw. By default, all.
        fluids: The fluids to draw. By default, all.
        property: The property to draw. By default, the first that these steps have.
        x: What to draw against: "Tr", "T" or "P".
        ax: The matplotlib Axes to draw on. By default, that of a new figure.

    Returns:
        The Axes.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R32", models=["srk", "psrk"], report=False)
        >>> workbench.plot_deviations(run, property="vapor_pressure").figure.savefig("deviations.pdf")
    """
    run = open_run(run)
    rows = with_reduced_temperature(run, run.point_table.without(set="held_out").frame())
    fluids = [named_fluid(run, typed) for typed in one_or_many(fluids)]
    for column, wanted in (("step", one_or_many(steps)), ("fluid", fluids)):
        rows = rows[rows[column].isin(wanted)] if wanted else rows
    if rows.empty or x not in ABSCISSAS or (property and property not in set(rows["property"])):
        raise InputError(f"Nothing to draw. The steps are {', '.join(run.steps)}, and x is Tr, T or P.")
    property = property or rows["property"].iloc[0]
    style = Style(size_in=(7, 3.6))
    with style.applied():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        return draw_deviations(
            ax,
            select(rows, property=property),
            x=x,
            series=("step", "fluid"),
            style=style,
            y_label=deviation_label(run.property_named(property)),
        )
