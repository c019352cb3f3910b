"""The results of all steps, as a run that is ready to be stored."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import choose
from workbench.store.points.columns import known_values
from workbench.store.points.ranges import ranges_of
from workbench.store.points.table import PointTable, StepRows
from workbench.store.record import CurveFigure, DeviationFigure
from workbench.store.stored_run import Run
from workbench.store.tables import COLUMNS, table
from workbench.store.write import strict
from workbench.study.diagrams import add_diagrams
from workbench.study.diagrams.drawing import Drawing, formula_drawing
from workbench.study.diagrams.envelopes import add_envelopes, envelope_drawing
from workbench.study.inputs.loading import Inputs
from workbench.study.published import Comparison
from workbench.study.results.parameter_rows import ParameterRow
from workbench.study.results.step_result import StepResult
from workbench.study.run_record import run_record
from workbench.study.schema import Plot
from workbench.study.validate import Study


def finished_run(study: Study, results: Mapping[str, StepResult], fingerprint: str) -> Run:
    steps = list(results.values())
    parameters = _joined("parameters", (_labelled(each, _parameter_frame(each)) for each in steps))
    rows = [each.points for each in steps]
    names = list(dict.fromkeys([*COLUMNS["points"].split(), *(name for each in rows for name in each.columns)]))
    points = PointTable.joined(rows, [*COLUMNS["points"].split(), *(n for n in names if n.startswith(FRACTION))])
    with_labels = PointTable.joined(rows, names)
    compared = with_labels if study.printed else with_labels.where(step=())
    envelopes = _joined(
        "envelopes", (rows for each in steps if each.plan.step.envelope for rows in add_envelopes(each))
    )
    published = Comparison(parameters, compared.frame()).table(study.printed)
    figures = [_figure(plot, study.inputs, results, envelopes) for plot in study.inputs.file.spec.plot]
    figures += [drawing for each in steps for drawing in add_diagrams(each, envelopes)]
    drawings = [figure for figure in figures if isinstance(figure, Drawing)]
    described: list[DeviationFigure | CurveFigure] = [
        figure.record() if isinstance(figure, Drawing) else figure for figure in figures
    ]
    return Run(
        path=Path(),
        record=strict(run_record(study, results, fingerprint, published, described)),
        parameters=parameters,
        points=points,
        summary=summarize(rows),
        published=published,
        intervals=_joined(
            "intervals", (pd.DataFrame(each.intervals).assign(step=name) for name, each in results.items())
        ),
        bands=_joined("bands", (rows.assign(step=name) for name, each in results.items() for rows in each.bands)),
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


_GROUPS = ["step", "fluid", "model", "property", "set"]


def summarize(steps: Iterable[StepRows]) -> pd.DataFrame:
    rows = [{**labels, **_summary(own)} for step in steps for labels, own in step.groups(_GROUPS)]
    return table("summary", rows)


def _summary(rows: StepRows) -> dict[str, float]:
    good = rows.where(status=OK)
    deviation = known_values(good["deviation_pct"])
    return {
        "points": len(good),
        "aapd": np.abs(deviation).mean(),
        "bias": deviation.mean(),
        "max": np.abs(deviation).max(),
        "objective": known_values(good["loss"]).sum(),
        "left_out": len(rows) - len(good),
        "aad": known_values(np.abs(good["calculated"] - good["observed"])).mean(),
    }
