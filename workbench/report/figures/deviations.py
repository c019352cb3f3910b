"""A deviation plot on one Axes."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import InputError
from workbench.report.figures import style
from workbench.report.findings import deviation_label
from workbench.store.points.table import PointTable, StepRows
from workbench.store.queries.lookup import constant_of, fluid_in
from workbench.store.read import open_run
from workbench.store.stored_run import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

X_LABELS = {"Tr": "T / Tc", "T": "T / K", "P": "P / MPa"}


def plotted(run: Run, points: PointTable) -> pd.DataFrame:
    """Return the points that have a deviation, with a column for each possible abscissa."""
    rows = points.frame().dropna(subset="deviation_pct")
    Tc = {fluid: constant_of(run, fluid, "Tc") for fluid in run.record["fluids"]}
    mean = sum(
        (
            rows[c].fillna(0) * Tc[c.removeprefix(FRACTION)]
            for c in rows
            if c.startswith(FRACTION) and rows[c].notna().any()
        ),
        0.0,
    )
    critical = rows["fluid"].map(Tc).astype(float).fillna(mean)
    kept = rows[["step", "fluid", "property", "set", "status", "deviation_pct", "band_pct"]]
    return kept.assign(T=rows["T_K"], Tr=rows["T_K"] / critical, P=rows["P_Pa"] / 1e6)


def draw_series(ax: "Axes", rows: pd.DataFrame, x: str) -> "Axes":
    """Draw one series for each step and fluid."""
    rows = rows[rows["status"] == OK]
    entries = {}
    varied = [name for name in ("step", "fluid") if rows[name].nunique() > 1] or ["step"]
    for index, (key, own) in enumerate(rows.groupby(varied, sort=False)):
        entries[", ".join(key)] = style.dots(ax, own[x], own["deviation_pct"], **style.marker(index))
    ax.axhline(0, color="black", lw=0.6, zorder=1)
    if linear_to := style.linear_range(rows["deviation_pct"].to_numpy()):
        ax.set_yscale("symlog", linthresh=linear_to)
        ax.yaxis.set_major_formatter(lambda value, _: style.tick(value))
    label = deviation_label(rows["property"].iloc[0]) if len(rows) else "No point has a value"
    ax.set(xlabel=X_LABELS[x], ylabel=label)
    style.legend_beside(ax, entries)
    return ax


def plot_deviations(
    run: Run | str | Path,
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
    rows = plotted(run, run.point_table).loc[lambda points: points["set"] != "held_out"]
    fluids = [fluid_in(run, typed) for typed in ([fluids] if isinstance(fluids, str) else fluids)]
    for column, wanted in (("step", [steps] if isinstance(steps, str) else steps), ("fluid", fluids)):
        rows = rows[rows[column].isin(wanted)] if wanted else rows
    if rows.empty or x not in X_LABELS or (property and property not in set(rows["property"])):
        raise InputError(f"Nothing to draw. The steps are {', '.join(run.record['steps'])}, and x is Tr, T or P.")
    with style.styled():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(7, 3.6), layout="constrained")[1]
        return draw_series(ax, rows[rows["property"] == (property or rows["property"].iloc[0])], x)


_MOST = 2000


THINNED = f"Of more than {_MOST:,} points, an even sample and the largest deviations are drawn; points.csv has all."


def thinned(points: PointTable) -> PointTable:
    return PointTable([_thinned(step) for step in points.steps], points.names) if len(points) else points


def _thinned(step: StepRows) -> StepRows:
    if len(step) <= _MOST:
        return step
    kept = []
    for _, own in step.groups(["fluid", "property", "set", "status_kind"]):
        kept.append(own.chosen[:: ceil(len(own) / _MOST)])
        kept.append(own.chosen[np.argsort(-np.abs(own["deviation_pct"]))[: _MOST // 20]])
    return replace(step, chosen=np.unique(np.concatenate(kept)))
