"""The results of all steps as a run that is ready to be stored: its tables, its figures and run.json."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.data.constant import Constant
from workbench.errors import choose
from workbench.models.core.parameter import CONSTANT_UNITS
from workbench.models.core.properties import PROPERTIES
from workbench.store.point_table import PointTable
from workbench.store.record import (
    FORMAT,
    CurveFigure,
    DataRecord,
    DeviationFigure,
    MixtureRecord,
    StepRecord,
    as_json,
    ideal_gas_record,
    model_record,
)
from workbench.store.statistics import ranges_of, summary_of
from workbench.store.stored_run import StoredRun
from workbench.store.tables import table, unexplained_count, verdict_counts
from workbench.study.added.steps import added_steps
from workbench.study.catalog import of_same_paper
from workbench.study.diagrams.phase import (
    envelope_drawing,
    with_phase_diagrams,
)
from workbench.study.diagrams.plots import Drawing, formula_drawing
from workbench.study.fingerprint import provider_record, versions
from workbench.study.inputs.loading import Inputs
from workbench.study.plan.values import ideal_gases
from workbench.study.published import published_table
from workbench.study.results.step_result import StepResult
from workbench.study.results.tables import ParameterRow
from workbench.study.schema import Plot
from workbench.study.validate import Study


def tabulated_run(study: Study, results: Mapping[str, StepResult], fingerprint: str) -> StoredRun:
    steps, traced, diagrams = zip(*map(with_phase_diagrams, results.values()), strict=True)
    results = dict(zip(results, steps, strict=True))
    parameters = _joined("parameters", map(_parameter_frame, steps))
    points = PointTable.of_steps([result.points for result in steps])
    envelopes = _joined("envelopes", chain(*traced))
    published = published_table(study.printed, parameters, steps)
    drawings = [_drawing(plot, study.inputs, results, envelopes) for plot in study.plots]
    drawings += chain(*diagrams)
    figures = [drawing.figure for drawing in drawings]
    intervals = (pd.DataFrame(result.intervals).assign(step=name) for name, result in results.items())
    measured = [name for name, dataset in study.inputs.data.items() if dataset.kind != "reference"]
    return StoredRun(
        path=Path(),
        record=as_json(_run_record(study, results, fingerprint=fingerprint, published=published, figures=figures)),
        parameters=parameters,
        points=points,
        summary=summary_of(points, measured),
        published=published,
        intervals=_joined("intervals", intervals),
        bands=_joined("bands", (rows for result in steps for rows in _uncertainty_rows(result))),
        envelopes=envelopes,
        curves=_joined("curves", (rows for drawing in drawings for rows in drawing.rows())),
        ranges=ranges_of(points, measured),
    )


def _joined(name: str, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    return table(name, pd.concat(filled, ignore_index=True) if filled else [])


def _uncertainty_rows(result: StepResult) -> Iterator[pd.DataFrame]:
    for fluid, curves in result.uncertainty.items():
        for property, curve in curves.items():
            labels = {"step": result.plan.step.name, "fluid": fluid, "property": property}
            widths = {"band_pct": 100 * curve.confidence_interval, "possible_pct": 100 * curve.estimated_uncertainty}
            yield pd.DataFrame({**labels, "T_K": curve.T, "calculated": curve.calculated, **widths})


def _parameter_frame(result: StepResult) -> pd.DataFrame:
    frame = pd.DataFrame(list(result.parameters.values()), columns=ParameterRow._fields)
    as_text = {column: frame[column].map(str) for column in ("fluid", "role", "origin")}
    return frame.assign(**as_text, step=result.plan.step.name, model=result.plan.model.name)


def _drawing(plot: Plot, inputs: Inputs, results: Mapping[str, StepResult], envelopes: pd.DataFrame) -> Drawing:
    if plot.kind == "formula":
        return formula_drawing(plot, results)
    if plot.kind == "envelope":
        return envelope_drawing(plot, results, envelopes)
    figure = DeviationFigure(
        kind="deviation",
        name=plot.name,
        title=plot.title,
        steps=[choose(typed, results, "step") for typed in plot.steps],
        fluids=[inputs.fluid(typed) for typed in plot.fluids],
        property=plot.property,
        set=plot.set,
        x=plot.x,
        key=plot.key,
        stated_largest={inputs.fluid(typed): value for typed, value in plot.stated_largest.items()} or None,
    )
    return Drawing(figure)


def _run_record(
    study: Study,
    results: Mapping[str, StepResult],
    *,
    fingerprint: str,
    published: pd.DataFrame,
    figures: list[DeviationFigure | CurveFigure],
) -> dict[str, Any]:
    """Return the record, which `as_json` turns into plain types. docs/runs.md describes its keys."""
    inputs = study.inputs
    spec = inputs.file.spec
    components = dict.fromkeys(part for parts in inputs.components.values() for part in parts)
    in_steps = {fluid for plan in study.plans.values() for fluid in plan.positions}
    models = {plan.model.name: type(plan.model) for plan in study.plans.values()}
    of_ideal_gas = [result.parameter_set() for result in results.values() if result.plan.model.is_ideal_gas]
    ideal = ideal_gases(components, inputs.fluids, of_ideal_gas)
    record = {
        "format": FORMAT,
        "name": inputs.file.name,
        "title": spec.title or inputs.file.name,
        "created": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "fingerprint": fingerprint,
        "verdicts": verdict_counts(published),
        "unexplained": unexplained_count(published),
        "cautions": study.all_warnings(),
        "remarks": [*spec.remarks, *study.notes],
        "final": _final_steps(results, added_steps(spec)),
        "experiment": spec.model_dump(exclude_none=True),
        "data": {name: _data_record(inputs, name) for name in inputs.data},
        "fluids": {name: _constants(inputs, name) for name in components},
        "estimates": {name: estimate for name, estimate in inputs.fluids.estimates.items() if name in components},
        "ideal_gas": {name: ideal_gas_record(part) for name, part in ideal.items()},
        "formulas": {name: text for name in components if (text := inputs.fluids.given_formula(name))},
        "mixtures": {
            fluid: _mixture_record(inputs, fluid)
            for fluid, parts in inputs.components.items()
            if len(parts) > 1 and fluid in in_steps
        },
        "groups": study.groups,
        "models": {name: model_record(model, provider_record(name)) for name, model in models.items()},
        "steps": {name: _step_record(result) for name, result in results.items()},
        "convergence": [fit for result in results.values() for fit in result.convergence],
        "figures": figures,
        "versions": versions(),
        "seeds": {"bootstrap": spec.seed, "validation": spec.seed},
    }
    if same_paper := of_same_paper(inputs.file.name, spec.citation):
        record["same_paper"] = same_paper
    used = {name for plan in study.plans.values() for name in plan.model.properties}
    used |= {name for dataset in inputs.data.values() for name in dataset.points["property"].unique()}
    of_user = {name: PROPERTIES[name].definition() for name in sorted(used) if not PROPERTIES[name].is_built_in}
    return record | {"properties": of_user} if of_user else record


def _final_steps(results: Mapping[str, StepResult], added: set[str]) -> dict[str, dict[str, str]]:
    """Return for each fluid and model the step marked final, or else the last that fitted, or else the last.

    A fit to the points comes before one to surrogate data, so that a model's name means the same step
    whether or not the run has both. For the same reason, the steps of `added` fluids yield to all others.
    """

    def precedence(result: StepResult) -> tuple[bool, ...]:
        plan = result.plan
        is_original = plan.step.written_name not in added
        return is_original, plan.step.final, bool(plan.parameters.free), not plan.method.fits_surrogate

    final: dict[str, dict[str, str]] = {}
    for result in sorted(results.values(), key=precedence):
        for fluid in result.systems:
            final.setdefault(fluid, {})[result.plan.model.name] = result.plan.step.name
    return final


def _mixture_record(inputs: Inputs, fluid: str) -> MixtureRecord:
    blend = inputs.fluids.numbered.get(fluid)
    return MixtureRecord(
        components=list(inputs.components[fluid]),
        mole_fractions=inputs.fluids.mixtures.get(fluid),
        source=f"{blend.composition}, from {blend.source}" if blend else None,
    )


def _constants(inputs: Inputs, fluid: str) -> dict[str, Constant]:
    constants = inputs.fluids.constants(fluid)
    return {name: replace(value, unit=CONSTANT_UNITS.get(name, value.unit)) for name, value in constants.items()}


def _data_record(inputs: Inputs, name: str) -> DataRecord:
    dataset = inputs.data[name]
    if file := inputs.file.spec.data[name].file:
        sha256 = inputs.file.read(file).sha256
    else:  # reference data have no lines
        sha256 = hashlib.sha256(dataset.points.drop(columns="line").to_csv().encode()).hexdigest()
    return DataRecord(
        origin=dataset.origin,
        kind=dataset.kind,
        citation=dataset.citation,
        sha256=sha256,
        points=dataset.points["property"].value_counts(sort=False).to_dict(),
        sources=dataset.points["source"].value_counts().to_dict(),
        reading=list(dataset.reading),
    )


def _step_record(result: StepResult) -> StepRecord:
    plan = result.plan
    step = plan.step
    parameters = plan.parameters
    return StepRecord(
        model=plan.model.name,
        options=dict(parameters.options),
        description=step.description,
        per_fluid=[str(target) for target in parameters.fitted],
        shared=parameters.shared,
        objective="regression" if step.regress else step.objective,
        weights=plan.weights,
        bounds={name: list(parameters.bounds[name]) for name in parameters.free},
        formulas={name: formula.text for name, formula in parameters.formulas.items()},
        regress=step.regress,
        stated_uncertainties=step.stated_uncertainties,
        prior=bool(step.prior),
        joint_prior=bool(step.joint_prior),
        validation=step.validation.method if step.validation else None,
        reference=plan.reference,
        model_cautions=plan.model.warnings(),
        cautions=result.warnings,
        fluids=result.records,
    )
