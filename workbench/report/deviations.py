"""Deviation plots: on one Axes, or as small multiples."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import InputError
from workbench.report import style
from workbench.report.findings import words
from workbench.store.read import open_run
from workbench.store.run import Run, fluid_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

X_LABELS = {"Tr": "T / Tc", "T": "T / K", "P": "P / MPa"}
_SETS = {"fit": "fitted", "score": "scored only", "held_out": "held out"}
_MANY_POINTS = 3000


def plotted(run: Run) -> pd.DataFrame:
    """The points that have a deviation, with a column for each possible abscissa."""
    rows = run.points[run.points["deviation_pct"].notna()]
    Tc = {fluid: known.get("Tc", {}).get("value", np.nan) for fluid, known in run.record["fluids"].items()}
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


def _frame(ax: "Axes", deviations: Any) -> None:
    """A zero line; and a scale that is logarithmic away from zero, if a few gross outliers would hide the rest."""
    ax.axhline(0, color="black", lw=0.6, zorder=1)
    sizes = np.abs(np.asarray(deviations))
    usual = np.quantile(sizes, 0.8) if len(sizes) else 0
    if usual > 1e-6 and sizes.max() > 30 * usual:
        from matplotlib.ticker import FuncFormatter, NullLocator

        ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
        ax.yaxis.set_minor_locator(NullLocator())
        ax.yaxis.get_major_locator().set_params(numticks=6)  # type: ignore[call-arg]


def _dots(ax: "Axes", x: Any, y: Any, **look: Any) -> Any:
    return ax.plot(np.asarray(x), np.asarray(y), rasterized=len(x) > _MANY_POINTS, **look)[0]


def draw_series(ax: "Axes", rows: pd.DataFrame, x: str) -> "Axes":
    """One series for each step and fluid."""
    rows, entries = rows[rows["status"] == OK], {}
    varied = [name for name in ("step", "fluid") if rows[name].nunique() > 1] or ["step"]
    for index, (key, own) in enumerate(rows.groupby(varied, sort=False)):
        entries[", ".join(key)] = _dots(ax, own[x], own["deviation_pct"], **style.marker(index))
    _frame(ax, rows["deviation_pct"])
    subject = words(rows["property"].iloc[0]).capitalize() if len(rows) else "No point has a value"
    ax.set(xlabel=X_LABELS[x], ylabel=f"{subject}: deviation / %")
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
    """Draw 100 (calculated/observed - 1) against "Tr", "T" or "P", for one property: by default the first."""
    run = open_run(run)
    rows = plotted(run).query("set != 'held_out'")
    fluids = [fluid_in(run, typed) for typed in ([fluids] if isinstance(fluids, str) else fluids)]
    for column, wanted in (("step", [steps] if isinstance(steps, str) else steps), ("fluid", fluids)):
        rows = rows[rows[column].isin(wanted)] if wanted else rows
    if rows.empty or x not in X_LABELS or (property and property not in set(rows["property"])):
        raise InputError(
            f"Nothing to draw. The steps are {', '.join(run.record['steps'])}, and x is Tr, T or P."
        )
    with style.styled():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(7, 3.6), layout="constrained")[1]
        return draw_series(ax, rows[rows["property"] == (property or rows["property"].iloc[0])], x)


def _panel(ax: "Axes", rows: pd.DataFrame, x: str, size: float) -> dict[str, Any]:
    entries = {}
    across, deviation, sets, width = (
        rows[name].to_numpy() for name in (x, "deviation_pct", "set", "band_pct")
    )
    good = rows["status"].to_numpy() == OK
    for index, (name, text) in enumerate(_SETS.items()):
        if (own := good & (sets == name)).any():
            entries[text] = _dots(
                ax, across[own], deviation[own], zorder=5 - index, **style.marker(index, size, index == 0)
            )
    banded = np.flatnonzero(good & (sets == "fit") & np.isfinite(width))
    if len(banded) > 2 and x == "T":
        order = banded[np.argsort(across[banded])][:: 1 + len(banded) // 300]
        entries["95 % band of the fit"] = ax.fill_between(
            across[order], -width[order], width[order], color="#d9d9d9", lw=0
        )
    if not good.all():
        entries["left out"] = _dots(
            ax, across[~good], deviation[~good], ls="", marker="x", ms=size, mew=0.6, color=style.GREY
        )
    _frame(ax, deviation)
    return entries


def small_multiples(panels: Mapping[str, pd.DataFrame], x: str) -> "Figure":
    """Each panel has its own scales. The layout is fixed in inches, since solving for one costs seconds."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    columns = min(len(panels), 5 if len(panels) > 12 else 3)
    rows = -(-len(panels) // columns)
    width, height = (1.9, 1.4) if columns == 5 else (3.0, 2.1) if len(panels) > 1 else (6.0, 3.0)
    across, down = columns * width + 0.45, rows * height + 0.65
    figure, entries = Figure(figsize=(across, down)), {}
    for index, (title, own) in enumerate(panels.items()):
        row, column = divmod(index, columns)
        left, bottom = 0.9 + column * width, down - 0.05 - (row + 1) * height
        ax = figure.add_axes((left / across, bottom / down, (width - 0.55) / across, (height - 0.52) / down))
        ax.xaxis.set_major_locator(MaxNLocator(3 if columns == 5 else 5, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(3 if columns == 5 else 5, steps=[1, 2, 5, 10]))
        ax.tick_params(labelsize=7.5, length=2, pad=2)
        ax.set_title(style.label(title, int(width * 12)), fontsize=8.5, y=1, pad=3)
        entries |= _panel(ax, own, x, 1.8 if columns == 5 else 3)
    figure.supxlabel(X_LABELS[x], fontsize=9, y=0.04 / down)
    figure.supylabel(
        f"{words(own['property'].iloc[0]).capitalize()}: deviation / %", fontsize=9, x=0.08 / across
    )
    figure.legend(
        entries.values(), entries, loc="upper right", ncols=len(entries), borderaxespad=0.1, markerscale=1.5
    )
    return figure
