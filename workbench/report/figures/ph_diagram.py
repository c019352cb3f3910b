"""The log P-h diagram."""

from collections.abc import Mapping
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.prediction.ph_chart import Chart, Isoline, ph_chart
from workbench.prediction.query import Query, Units
from workbench.report.figures import style
from workbench.store.stored_run import StoredRun

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_ph_diagram(
    run: StoredRun | str | Path,
    *,
    units: str = "SI",
    fluid: str | None = None,
    model: str | None = None,
    step: str | None = None,
    composition: Mapping[str, float] | None = None,
    basis: str = "mole",
    reference_state: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw log P against h, with the saturation dome, isotherms, isentropes and lines of equal quality.

    Args:
        run: A run, as `open_run` takes it.
        units: "SI" for kPa and kJ/kg, or "I-P" for psia and Btu/lb.
        fluid: The fluid or mixture, if the run has several.
        model: Take this model's final step. By default, the step that `predict` takes for enthalpies.
        step: Take this step.
        composition: A blend's fractions or percentages, by component.
        basis: Whether the composition is by "mole" or by "mass".
        reference_state: For enthalpy and entropy, as `predict` takes it.
        ax: The matplotlib Axes to draw on. By default, that of a new figure.

    Returns:
        The Axes, on which a cycle can be drawn in the same units.

    Raises:
        InputError: The run has no equation of state for the fluid, or no ideal-gas heat capacity.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R32", models="pr-twu", report=False)
        >>> workbench.plot_ph_diagram(run, units="I-P").figure.savefig("R32.pdf")
    """
    query = Query.of(
        run, fluid=fluid, model=model, step=step, composition=composition, basis=basis, reference_state=reference_state
    )
    chart = ph_chart(query, Units.of_system(units, query))
    with style.Style(size_in=(8, 5.5)).applied():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        ax.set_title(fill(f"{style.label(query.fluid)}, {'; '.join(chart.notes)}", 120), fontsize=8, loc="left")
        return draw_chart(ax, chart)


def draw_chart(ax: "Axes", chart: Chart) -> "Axes":
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    entries: dict[str, Any] = {}
    for line in chart.dome:
        entries["saturation"] = ax.plot(line.h, line.P, color="black", lw=1.5, zorder=3)[0]
    for line in chart.qualities:
        entries["vapor quality"] = ax.plot(line.h, line.P, color=style.GREY, lw=0.6, ls=":")[0]
        _mark(ax, line, 0, colour=style.GREY, align="center", offset=(0, 5))
    for line in chart.isotherms:
        entries[f"T / {chart.units['T']}"] = ax.plot(line.h, line.P, color=style.colour(1), lw=0.7)[0]
        _mark(ax, line, -1, colour=style.colour(1), align="center", offset=(0, 3))
    for line in chart.isentropes:
        entries[f"s / {chart.units['s']}"] = ax.plot(line.h, line.P, color=style.colour(0), lw=0.7, ls="--")[0]
        _mark(ax, line, -4, colour=style.colour(0), align="left", offset=(3, -4))
    ax.set(xlabel=f"h / ({chart.units['h']})", ylabel=f"P / {chart.units['P']}", yscale="log")
    pressures = np.concatenate([line.P for line in (*chart.dome, *chart.isotherms)])
    ax.set_ylim(np.nanmin(pressures), 1.3 * np.nanmax(pressures))
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: style.tick(value)))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="#eeeeee", lw=0.5)
    style.legend_beside(ax, entries)
    return ax


def _mark(ax: "Axes", line: Isoline, place: int, *, colour: str, align: str, offset: tuple[float, float]) -> None:
    """Write a line's value beside one of its points, which `place` counts among those that are drawn."""
    drawn = np.flatnonzero(np.isfinite(line.h))
    if len(drawn) > abs(place):
        where = line.h[drawn[place]], line.P[drawn[place]]
        ax.annotate(style.tick(line.value), where, offset, textcoords="offset points", ha=align, color=colour, size=7)
