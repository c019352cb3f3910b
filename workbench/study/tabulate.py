"""The results of all steps, as a run that is ready to be stored."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from workbench.errors import choose
from workbench.store.point_table import PointTable
from workbench.store.record import CurveFigure, DeviationFigure, as_json
from workbench.store.statistics import ranges_of, summary_of
from workbench.store.stored_run import StoredRun
from workbench.store.tables import select, table
from workbench.study.diagrams import Drawing
from workbench.study.diagrams.binary import add_binary_diagrams
from workbench.study.diagrams.envelopes import add_blend_diagrams, add_envelopes, envelope_drawing
from workbench.study.diagrams.plots import formula_drawing
from workbench.study.inputs.loading import Inputs
from workbench.study.published import published_table
from workbench.study.results.step_result import StepResult
from workbench.study.results.tables import ParameterRow
from workbench.study.run_record import run_record
from workbench.study.schema import Plot
from workbench.study.validate import Study


def tabulated_run(study: Study, results: Mapping[str, StepResult], fingerprint: str) -> StoredRun:
    steps = list(results.values())
    parameters = _joined("parameters", (_labelled(result, _parameter_frame(result)) for result in steps))
    points = PointTable.of_steps([result.points for result in steps])
    envelopes = _joined(
        "envelopes", (rows for result in steps if result.plan.step.envelope for rows in add_envelopes(result))
    )
    published = published_table(study.printed, parameters, steps)
    figures = [_figure(plot, study.inputs, results, envelopes) for plot in study.inputs.file.spec.plot]
    figures += [drawing for result in steps for drawing in _phase_diagrams(result, envelopes)]
    drawings = [figure for figure in figures if isinstance(figure, Drawing)]
    described: list[DeviationFigure | CurveFigure] = [
        figure.as_figure() if isinstance(figure, Drawing) else figure for figure in figures
    ]
    return StoredRun(
        path=Path(),
        record=as_json(run_record(study, results, fingerprint=fingerprint, published=published, figures=described)),
        parameters=parameters,
        points=points,
        summary=summary_of(points),
        published=published,
        intervals=_joined(
            "intervals", (pd.DataFrame(result.intervals).assign(step=name) for name, result in results.items())
        ),
        bands=_joined("bands", (rows.assign(step=name) for name, result in results.items() for rows in result.bands)),
        envelopes=envelopes,
        curves=_joined("curves", (rows for drawing in drawings for rows in drawing.rows())),
        ranges=ranges_of(points),
    )


def _joined(name: str, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    return table(name, pd.concat(filled, ignore_index=True) if filled else [])


def _labelled(result: StepResult, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(step=result.plan.step.name, model=result.plan.model.name)


def _parameter_frame(result: StepResult) -> pd.DataFrame:
    frame = pd.DataFrame(list(result.parameters.values()), columns=ParameterRow._fields)
    return frame.assign(**{column: frame[column].map(str) for column in ("fluid", "role", "origin")})


def _figure(
    plot: Plot, inputs: Inputs, results: Mapping[str, StepResult], envelopes: pd.DataFrame
) -> DeviationFigure | Drawing:
    if plot.kind == "formula":
        return formula_drawing(plot, results)
    if plot.kind == "envelope":
        return envelope_drawing(plot, results, envelopes)
    return DeviationFigure(
        kind="deviation",
        name=plot.name,
        title=plot.title,
        steps=[choose(typed, results, "step") for typed in plot.steps],
        fluids=[inputs.fluid(typed) for typed in plot.fluids],
        property=plot.property,
        set=plot.set,
        x=plot.x,
        key=plot.key,
    )


def _phase_diagrams(result: StepResult, envelopes: pd.DataFrame) -> Iterator[Drawing]:
    """Note each mixture's glide and azeotropes in the result, and yield the figures that no [[plot]] need ask for."""
    step = result.plan.step
    experiment = result.inputs.file.spec
    for fluid in result.systems:
        if step.envelope and fluid in result.inputs.fluids.mixtures and experiment.rank and not experiment.plot:
            yield from add_blend_diagrams(result, fluid, select(envelopes, step=step.name, fluid=fluid))
        if len(result.inputs.components[fluid]) == 2:
            yield from add_binary_diagrams(result, fluid)
