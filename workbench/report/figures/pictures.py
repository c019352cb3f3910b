"""Which figures a run has, and their files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import TYPE_CHECKING, Any

import pandas as pd

from workbench.data.dataset import OK
from workbench.errors import InputError
from workbench.prediction import conditions
from workbench.prediction.choice import Choice
from workbench.prediction.ph_chart import ph_chart
from workbench.prediction.unit_systems import unit_system
from workbench.report.answer import steps_in_use
from workbench.report.figures import style
from workbench.report.figures.curves import draw_curves
from workbench.report.figures.deviations import draw_series, plotted
from workbench.report.figures.ph_diagram import draw_chart
from workbench.report.figures.small_multiples import small_multiples
from workbench.report.findings import deviation_label, words
from workbench.report.trust import best_fits
from workbench.store.run import Run
from workbench.store.tables import select

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 40
FEW_FLUIDS = 3
"""Up to this many, a figure compares steps on one fluid; beyond, it shows one step on all fluids."""


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    section: str  # "phases", "trust", "figures" or "deviations"
    draw: Callable[[], "Figure"]

    def files(self, formats: Sequence[str]) -> dict[str, bytes]:
        """Return the figure in each format. The files carry no date, so that drawing again gives the same bytes."""
        undated: dict[str, Any] = {
            "svg": {"Date": None, "Creator": None},
            "pdf": {"CreationDate": None},
            "png": {},
        }
        files = {}
        with style.styled():
            figure = self.draw()
            for ending in formats:
                content = BytesIO()
                figure.savefig(content, format=ending, metadata=undated[ending])
                files[ending] = content.getvalue()
        return files


def _single(draw: Callable[..., Any], *arguments: Any, height: float = 3.7) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, height), layout="constrained")
    draw(figure.add_subplot(), *arguments)
    return figure


def draw_trust(ax: "Axes", bands: pd.DataFrame, points: pd.DataFrame, property: str) -> "Axes":
    T, possible, band = (bands[name] for name in ("T_K", "possible_pct", "band_pct"))
    entries = {
        "possible error": ax.fill_between(T, -possible, possible, color="#dbe9f4", lw=0),
        "95 % band of the fit": ax.fill_between(T, -band, band, color="#9dbfdb", lw=0),
        "fitted points": style.dots(ax, points["T"], points["deviation_pct"], **style.marker(3, 3, True)),
    }
    ax.axhline(0, color="black", lw=0.6)
    reach = 1.1 * max(min(possible.max(), 10 * possible.median()), points["deviation_pct"].abs().quantile(0.9))
    if beyond := int((points["deviation_pct"].abs() > reach).sum()):
        ax.set_title(f"{beyond} points lie beyond this scale", fontsize=8, loc="right")
    ax.set(xlabel="T / K", ylabel=deviation_label(property), ylim=(-reach, reach))
    style.legend_beside(ax, entries)
    return ax


def _declared(run: Run, points: pd.DataFrame) -> Iterator[Picture]:
    """In a run with a recommendation, phase diagrams are drawn only for the steps in use, and go with the answer."""
    in_use = steps_in_use(run) if run.record.get("recommended") else None
    for figure in run.record["figures"]:
        section = "figures"
        if figure["kind"] == "curves":
            if in_use is not None and "step" in figure:
                if figure["step"] not in in_use:
                    continue
                section = "phases"
            rows = run.curves[run.curves["figure"] == figure["name"]]
            draw = partial(_single, draw_curves, rows, figure["x_label"], figure["y_label"], figure.get("log_y", False))
        else:
            rows = pd.concat([points[points["step"] == step] for step in figure["steps"]])
            rows = rows[rows["fluid"].isin(figure["fluids"])] if figure["fluids"] else rows
            rows = rows[rows["property"] == figure["property"]] if figure["property"] else rows
            rows = rows[rows["set"] == figure["set"]] if figure["set"] else rows[rows["set"] != "held_out"]
            draw = partial(_single, draw_series, rows, figure["x"])
        caption = f"{figure['name']}. {figure['title']}" if figure.get("declared", True) else figure["title"]
        yield Picture(figure["name"], caption, section, draw)


def pictures(run: Run) -> Iterator[Picture]:
    points = plotted(run)
    few = points["fluid"].nunique() <= FEW_FLUIDS
    for fluid, property, saturated, step in best_fits(run) if few else ():
        own = {"step": step, "fluid": fluid, "property": property}
        if saturated and len(bands := select(run.bands, **own)):
            rows = select(points, **own, set="fit", status=OK)
            caption = f"How far {step} can be trusted for the {words(property)} of {fluid}."
            yield Picture(
                f"trust {fluid} {property}",
                caption,
                "trust",
                partial(_single, draw_trust, bands, rows, property),
            )
    yield from _declared(run, points)
    whole, part = ("fluid", "step") if few else ("step", "fluid")
    for (name, property), rows in points.groupby([whole, "property"], sort=False):
        panels = list(rows.groupby(part, sort=False))
        for first in range(0, len(panels), _MOST_PANELS):
            page = f" {first // _MOST_PANELS + 1}" if len(panels) > _MOST_PANELS else ""
            draw = partial(small_multiples, dict(panels[first : first + _MOST_PANELS]))
            yield Picture(f"{name} {property}{page}", f"{name}: {words(property)}{page}", "deviations", draw)
    yield from _ph_diagrams(run)


def _ph_diagrams(run: Run) -> Iterator[Picture]:
    """A run of a few fluids has one for each that is pure or of fixed composition, and has all that it takes."""
    fluids = list(run.record["mixtures"] or run.record["final"])
    for fluid in fluids if len(fluids) <= FEW_FLUIDS else ():
        try:
            units = unit_system("SI", run, conditions.fractions(run, fluid, None, "mole"))
            chart = ph_chart(Choice(run, fluid, None), units)
        except InputError:
            continue
        caption = f"Log P-h diagram of {fluid}, {'; '.join(chart.notes)}. Most of it lies beyond the fitted points."
        yield Picture(f"P-h {fluid}", caption, "figures", partial(_single, draw_chart, chart, height=4.8))
