"""Which figures a run has, and their files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from io import BytesIO
from typing import TYPE_CHECKING, Any

import pandas as pd

from workbench.errors import InputError
from workbench.models.core.properties import PROPERTIES
from workbench.prediction import conditions
from workbench.prediction.choice import Choice
from workbench.prediction.conditions import unit_system
from workbench.prediction.ph_chart import Chart, ph_chart
from workbench.report.figures import style
from workbench.report.figures.curves import draw_curves
from workbench.report.figures.deviations import THINNED, draw_series, plotted, thinned
from workbench.report.figures.fitted import draw_fit, fit_plot
from workbench.report.figures.ph_diagram import draw_chart
from workbench.report.figures.small_multiples import small_multiples
from workbench.report.findings import words
from workbench.report.page import lead
from workbench.store.stored_run import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 40
FEW_FLUIDS = 3
"""Up to this many, a figure compares steps on one fluid; beyond, it shows one step on all fluids."""


class Section(StrEnum):
    LEAD = "lead"
    FIGURES = "figures"
    DEVIATIONS = "deviations"


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    section: Section
    draw: Callable[[], "Figure"]
    always_as_pdf: bool = True
    """Embedding a PDF's font takes longer than the drawing, so it is spared where few would want one."""
    is_everyday: bool = False
    """Whether every fit draws it. Its PDF then has the quicker Type 3 fonts, unless the user asks for PDFs."""

    def files(self, formats: Sequence[str], quick_fonts: bool = False) -> dict[str, bytes]:
        """Return the figure in each format. The files carry no date, so that drawing again gives the same bytes."""
        undated: dict[str, Any] = {
            "svg": {"Date": None, "Creator": None},
            "pdf": {"CreationDate": None},
            "png": {},
        }
        files = {}
        with style.styled(quick_fonts):
            figure = self.draw()
            for ending in formats:
                content = BytesIO()
                figure.savefig(content, format=ending, metadata=undated[ending])
                figure.set_layout_engine("none")  # the layout stands, and working it out takes a whole drawing
                files[ending] = content.getvalue()
        return files


def _ph_figure(chart: Chart) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.0, 4.8))
    draw_chart(figure.add_axes((0.105, 0.10, 0.685, 0.88)), chart)
    return figure


def _single(draw: Callable[..., Any], *arguments: Any) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.2, 3.7), layout="constrained")
    draw(figure.add_subplot(), *arguments)
    return figure


def _declared(run: Run, points: pd.DataFrame, in_use: list[str] | None) -> Iterator[Picture]:
    """Of the phase diagrams, the first step's lead the report. Those of steps that lost are not drawn."""
    leading = next(
        (step for step in in_use or () if any(each.get("step") == step for each in run.record["figures"])), None
    )
    for figure in run.record["figures"]:
        section = Section.LEAD if figure["key"] else Section.FIGURES
        if figure["kind"] == "curves":
            if step := figure.get("step"):
                if run.record.get("recommended") and step != leading:
                    continue
                section = Section.LEAD if step == leading else section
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


def _fits(run: Run) -> Iterator[Picture]:
    """They lead the report, unless the experiment names a key figure of its own."""
    has_key = any(figure["key"] for figure in run.record["figures"])
    for best in sorted(lead.shown_fits(run), key=lambda each: list(PROPERTIES).index(each.property)):
        if best.fluid not in run.record["mixtures"]:
            caption = f"The {words(best.property)} of {best.fluid} by {best.step}, and its deviations from the points."
            draw = partial(draw_fit, fit_plot(Choice(run, best.fluid, None), best))
            yield Picture(
                f"fit {best.fluid} {best.property}",
                caption,
                Section.FIGURES if has_key else Section.LEAD,
                draw,
                is_everyday=True,
            )


def pictures(run: Run) -> Iterator[Picture]:
    shown = thinned(run.point_table)
    is_thinned = len(shown) < len(run.point_table)
    for picture in _of_points(run, plotted(run, shown)):
        yield replace(picture, caption=f"{picture.caption} {THINNED}") if is_thinned else picture
    yield from _ph_diagrams(run)


def _of_points(run: Run, points: pd.DataFrame) -> Iterator[Picture]:
    few = points["fluid"].nunique() <= FEW_FLUIDS
    if few:
        yield from _fits(run)
    yield from _declared(run, points, lead.steps_in_use(run))
    if run.record["experiment"]["rank"] and (blend := lead.only_fluid(run)) in run.record["mixtures"]:
        # How its components match their reference data is in the tables.
        points, few = points[points["fluid"] == blend], True
    whole, part = ("fluid", "step") if few else ("step", "fluid")
    for (name, property), rows in points.groupby([whole, "property"], sort=False):
        panels = list(rows.groupby(part, sort=False))
        for first in range(0, len(panels), _MOST_PANELS):
            page = f" {first // _MOST_PANELS + 1}" if len(panels) > _MOST_PANELS else ""
            draw = partial(small_multiples, dict(panels[first : first + _MOST_PANELS]))
            yield Picture(
                f"{name} {property}{page}",
                f"{name}: {words(property)}{page}",
                Section.DEVIATIONS,
                draw,
                always_as_pdf=False,
            )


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
        yield Picture(f"P-h {fluid}", caption, Section.FIGURES, partial(_ph_figure, chart), always_as_pdf=False)
