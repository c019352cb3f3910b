"""Which figures a run has, and their files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from io import BytesIO
from itertools import chain
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import InputError
from workbench.fitting.rows import points_of
from workbench.models.core.dual import Array
from workbench.models.core.properties import PROPERTIES
from workbench.prediction.ph_chart import Chart, ph_chart
from workbench.prediction.query import Query, Units
from workbench.report import authorship, printed, sweeps
from workbench.report.figures.curves import draw_curves
from workbench.report.figures.deviations import (
    THINNED,
    draw_deviations,
    sampled,
    with_reduced_temperature,
)
from workbench.report.figures.fitted import draw_fit, fit_plot
from workbench.report.figures.ph_diagram import draw_chart
from workbench.report.figures.small_multiples import small_multiples
from workbench.report.figures.stated import comparison
from workbench.report.figures.style import Style, deviation_label, label
from workbench.report.figures.sweeps import draw_sweep
from workbench.report.page import lead
from workbench.store.record import CurveFigure
from workbench.store.stored_run import StoredRun
from workbench.store.tables import as_dataset_rows, select
from workbench.text import words

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = Style()
_MOST_PANELS = 40
FEW_FLUIDS = 3
"""Up to this many, a figure compares steps on one fluid; beyond, it shows one step on all fluids."""


class Placement(StrEnum):
    """The part of the report in which a figure stands."""

    LEAD = "lead"
    FIGURES = "figures"
    DEVIATIONS = "deviations"
    APPENDIX = "appendix"
    SWEEPS = "sweeps"


@dataclass(frozen=True, kw_only=True)
class Picture:
    name: str
    caption: str
    placement: Placement
    draw: Callable[[], "Figure"]
    style: Style = _STYLE
    always_as_pdf: bool = True
    """Embedding a PDF's font takes longer than the drawing, so it is spared where few would want one."""
    draw_to_edit: Callable[[], "Figure"] | None = None
    """A slower way to draw it, if `draw` does not give axes in the data's own units."""

    def figure(self) -> "Figure":
        """Return the figure for a user to edit."""
        with replace(self.style, pdf_font_type=_STYLE.pdf_font_type).applied():
            return (self.draw_to_edit or self.draw)()

    def files(self, formats: Sequence[str] = ()) -> dict[str, bytes]:
        """Return the figure as SVG and in further formats. The files carry no date, so they are the same every time."""
        undated: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
        endings = {"svg", *formats, *(["pdf"] if self.always_as_pdf else [])}
        style = replace(self.style, pdf_font_type=_STYLE.pdf_font_type) if "pdf" in formats else self.style
        files = {}
        with style.applied():
            figure = self.draw()
            for ending in sorted(endings, reverse=True):
                content = BytesIO()
                figure.savefig(content, format=ending, metadata=undated[ending])
                figure.set_layout_engine("none")  # the layout stands, and working it out takes a whole drawing
                files[ending] = content.getvalue()
        return files


def pictures(run: StoredRun) -> Iterator[Picture]:
    fractions = [name for name in run.point_table.names if name.startswith(FRACTION)]
    rows = sampled(
        run.point_table, ["T_K", "P_Pa", "status", "band_pct", "calculated", "saturated", "component", *fractions]
    )
    is_thinned = len(rows) < len(run.point_table)
    points = with_reduced_temperature(run, rows)
    few = points["fluid"].nunique() <= FEW_FLUIDS
    for picture in chain(_fits(run) if few else (), _declared(run, points), _deviation_panels(run, points, few)):
        yield replace(picture, caption=f"{picture.caption} {THINNED}") if is_thinned else picture
    yield from _ph_diagrams(run)
    yield from _sweeps(run)


def _on_one_axes(draw: Callable[..., Any], *arguments: Any, **settings: Any) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    draw(figure.add_subplot(), *arguments, **settings)
    return figure


def _fits(run: StoredRun) -> Iterator[Picture]:
    """Yield each pure fluid's data and curves. They lead the report, unless the experiment names a key figure."""
    has_key = any(figure.key for figure in run.figures)
    order = list(dict.fromkeys([*PROPERTIES, *run.own_properties]))
    for fit in sorted(lead.shown_fits(run), key=lambda fit: order.index(fit.property)):
        has_points = run.point_table.where(step=fit.step, fluid=fit.fluid, property=fit.property, status=OK)
        if has_points and fit.fluid not in run.mixtures:
            yield Picture(
                name=f"fit {fit.fluid} {fit.property}",
                caption=f"The {words(fit.property)} of {fit.fluid} by {fit.step}, and its deviations from the points.",
                placement=Placement.FIGURES if has_key else Placement.LEAD,
                draw=partial(draw_fit, fit_plot(run, fit)),
                style=Style(size_in=(5.6, 4.1), pdf_font_type=3),  # every fit draws these, so speed counts
            )


def _declared(run: StoredRun, points: pd.DataFrame) -> Iterator[Picture]:
    """Yield the figures that run.json lists. Of a recommendation's phase diagrams, only the first step's are drawn."""
    with_diagram = {figure.step for figure in run.figures if isinstance(figure, CurveFigure) and figure.step}
    leading = (
        next((step for step in lead.leading_steps(run) or () if step in with_diagram), None) if with_diagram else None
    )
    what_if = {step.casefold() for step in printed.appendix_steps(run)}
    for figure in run.figures:
        # A paper's report leads with its tables, and its figures keep their order.
        placement = Placement.LEAD if figure.key and run.published.empty else Placement.FIGURES
        if what_if & run.experiment.steps_drawn(figure.name):
            placement = Placement.APPENDIX
        caption = f"{figure.name}. {authorship.caption(run.header, figure.title)}"
        if isinstance(figure, CurveFigure):
            if figure.step and figure.step == leading:
                placement = Placement.LEAD
            elif figure.step and run.recommendations:
                continue
            caption = caption if figure.declared else figure.title
            rows = select(run.curves, figure=figure.name)
            draw = partial(
                _on_one_axes,
                draw_curves,
                rows,
                x_label=figure.x_label,
                y_label=figure.y_label,
                log_y=bool(figure.log_y),
            )
        else:
            rows = pd.concat([select(points, step=step) for step in figure.steps])
            rows = rows[rows["fluid"].isin(figure.fluids)] if figure.fluids else rows
            rows = select(rows, property=figure.property) if figure.property else rows
            rows = select(rows, set=figure.set) if figure.set else rows[rows["set"] != "held_out"]
            axis = deviation_label(run.property_named(rows["property"].iloc[0])) if len(rows) else ""
            if figure.stated_largest:
                caption = f"{caption} {comparison(figure.stated_largest, rows)}".rstrip()
            draw = partial(
                _on_one_axes, draw_deviations, rows, x=figure.x, series=("step", "fluid"), style=_STYLE, y_label=axis
            )
        yield Picture(name=figure.name, caption=caption, placement=placement, draw=draw)


def _deviation_panels(run: StoredRun, points: pd.DataFrame, few: bool) -> Iterator[Picture]:
    """Yield every step's deviations: a figure for each fluid if they are `few`, and otherwise for each step."""
    if run.experiment.rank and (blend := lead.only_fluid(run)) in run.mixtures:
        # How its components match their reference data is in the tables.
        points, few = select(points, fluid=blend), True
    points = points.assign(uncertainty_pct=_uncertainty_pct(run, points))
    whole, part = ("fluid", "step") if few else ("step", "fluid")
    for (name, property), rows in points.groupby([whole, "property"], sort=False):
        panels = list(rows.groupby(part, sort=False))
        axis = deviation_label(run.property_named(property))
        is_what_if = not few and name in printed.appendix_steps(run)
        for first in range(0, len(panels), _MOST_PANELS):
            page = f" {first // _MOST_PANELS + 1}" if len(panels) > _MOST_PANELS else ""
            shown = dict(panels[first : first + _MOST_PANELS])
            yield Picture(
                name=f"{name} {property}{page}",
                caption=f"{name}: {words(property)}{page}",
                placement=Placement.APPENDIX if is_what_if else Placement.DEVIATIONS,
                draw=partial(small_multiples, shown, axis),
                draw_to_edit=partial(_on_several_axes, shown, axis),
                always_as_pdf=False,
            )


def _on_several_axes(panels: Mapping[str, pd.DataFrame], y_label: str) -> "Figure":
    from matplotlib.figure import Figure

    columns = min(len(panels), 3)
    rows = ceil(len(panels) / columns)
    figure = Figure(figsize=(4.4 * columns, 2.6 * rows), layout="constrained")
    for place, (title, points) in enumerate(panels.items(), 1):
        ax = figure.add_subplot(rows, columns, place, title=label(title))
        draw_deviations(ax, points, x="T", series=("set",), style=_STYLE, y_label=y_label)
    return figure


def _uncertainty_pct(run: StoredRun, points: pd.DataFrame) -> Array:
    """Return the estimated uncertainty at each fitted point, as `predict` gives it."""
    interval = points["band_pct"].to_numpy() / 100
    uncertainty = np.full(len(points), np.nan)
    for (step, fluid, _, point_set), rows in points.groupby(["step", "fluid", "property", "set"]).indices.items():
        if point_set == "fit" and np.isfinite(interval[rows]).any():
            fitted, chosen = run.fitted(fluid, step), as_dataset_rows(points.iloc[rows])
            states = points_of(chosen.assign(P_sat=np.nan), fitted.components, run.own_properties)
            uncertainty[rows] = fitted.uncertainty(states, chosen["calculated"].to_numpy(), interval[rows])
    return 100 * uncertainty


def _sweeps(run: StoredRun) -> Iterator[Picture]:
    for step, sweep in run.sweep_records.items():
        if sweep.properties:
            draw = partial(draw_sweep, sweep)
            yield Picture(name=f"sweep {step}", caption=sweeps.caption(step), placement=Placement.SWEEPS, draw=draw)


def _ph_diagrams(run: StoredRun) -> Iterator[Picture]:
    """Yield a diagram for each of a few fluids that is pure or of fixed composition, and has all that it takes."""
    for fluid in run.main_fluids if len(run.main_fluids) <= FEW_FLUIDS else ():
        query = Query(run=run, fluid=fluid)
        try:
            chart = ph_chart(query, Units.of_system("SI", query))
        except InputError:
            continue
        yield Picture(
            name=f"P-h {fluid}",
            caption=f"Log P-h diagram of {fluid}, {'; '.join(chart.notes)}. Most of it lies beyond the fitted points.",
            placement=Placement.FIGURES,
            draw=partial(_ph_figure, chart),
            style=Style(size_in=(7.0, 4.8)),
            always_as_pdf=False,
        )


def _ph_figure(chart: Chart) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure()
    draw_chart(figure.add_axes((0.105, 0.10, 0.685, 0.88)), chart)
    return figure
