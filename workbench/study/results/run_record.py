"""The results of all steps, as a run ready to be stored."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.data.dataset import FRACTION, Dataset
from workbench.store.run import FORMAT, Run, verdict_counts
from workbench.store.tables import COLUMNS, table
from workbench.store.write import strict
from workbench.study.results import curves
from workbench.study.experiment.file import choose, versions
from workbench.study.inputs.loading import Inputs
from workbench.study.results.published import Comparison
from workbench.study.results.scoring import summarize
from workbench.study.step.parameters import EVERY
from workbench.study.results.step_result import StepResult
from workbench.study.preflight.study import Study


def _joined(name: str, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    frames = [frame for frame in frames if len(frame)]
    return table(name, pd.concat(frames, ignore_index=True) if frames else [])


def _of_steps(name: str, results: Mapping[str, StepResult], **labels: bool) -> pd.DataFrame:
    frames = []
    for step, result in results.items():
        parts = getattr(result, name)
        parts = list(parts.values()) if isinstance(parts, dict) else parts
        if parts:
            frame = pd.concat(parts) if isinstance(parts[0], pd.DataFrame) else pd.DataFrame(parts)
            frames.append(frame.assign(step=step, **({"model": result.plan.model.name} if labels else {})))
    return _joined(name, frames)


def _final_steps(results: Mapping[str, StepResult]) -> dict[str, dict[str, str]]:
    """For each fluid and model: the step marked final, else the last that fitted, else the last."""
    final: dict[str, dict[str, str]] = {}
    for result in sorted(results.values(), key=lambda r: (r.plan.step.final, bool(r.plan.parameters.free))):
        for fluid in result.solved:
            final.setdefault(fluid, {})[result.plan.model.name] = result.plan.step.name
    return final


def _data_record(inputs: Inputs, name: str, dataset: Dataset) -> dict[str, Any]:
    file = inputs.file.spec.data[name].file
    content = inputs.file.path(file).read_bytes() if file else dataset.points.to_csv().encode()
    return {
        "origin": dataset.origin,
        "kind": dataset.kind,
        "citation": dataset.citation,
        "sha256": hashlib.sha256(content).hexdigest(),
        "points": dataset.points["property"].value_counts(sort=False).to_dict(),
        "sources": dataset.points["source"].value_counts().to_dict(),
        "reading": dataset.reading,
    }


def _step_record(result: StepResult) -> dict[str, Any]:
    plan, parameters = result.plan, result.plan.parameters
    return {
        "model": plan.model.name,
        "options": result.options,
        "description": plan.step.description,
        "per_fluid": [name if owner == EVERY else f"{owner}.{name}" for owner, name in parameters.fitted],
        "shared": parameters.shared,
        "objective": "regression" if plan.step.regress else plan.step.objective,
        "weights": plan.weights,
        "formulas": {name: formula.text for name, formula in parameters.formulas.items()},
        "stated_uncertainties": plan.step.stated_uncertainties,
        "prior": bool(plan.step.prior),
        "validation": plan.step.validation and plan.step.validation.method,
        "reference": plan.reference,
        "model_cautions": plan.model.cautions(),
        "cautions": result.cautions,
        "fluids": result.facts,
    }


def _figures(inputs: Inputs, results: Mapping[str, StepResult], envelopes: pd.DataFrame) -> tuple[list, list]:
    """What the report is to draw, and the drawings whose numbers go into curves.csv."""
    figures: list[Any] = []
    drawings = []
    for plot in inputs.file.spec.plot:
        if plot.kind == "deviation":
            steps, fluids = (
                [choose(s, results, "step") for s in plot.steps],
                list(map(inputs.fluid, plot.fluids)),
            )
            figures.append(
                plot.model_dump(include={"name", "title", "kind", "property", "set", "x"})
                | {"steps": steps, "fluids": fluids}
            )
        else:
            formula = plot.kind == "formula"
            drawings.append(
                curves.formula_drawing(plot, results) if formula else curves.envelope_drawing(plot, results, envelopes)
            )
            figures.append(drawings[-1])
    isotherms = [drawing for result in results.values() for drawing in curves.pxy_drawings(result)]
    labels = ("name", "title", "x_label", "y_label")
    described = [
        f if isinstance(f, dict) else {"kind": "curves"} | {key: getattr(f, key) for key in labels}
        for f in (*figures, *isotherms)
    ]
    return described, [*drawings, *isotherms]


def assemble(study: Study, results: Mapping[str, StepResult], fingerprint: str, cautions: list[str]) -> Run:
    inputs, spec = study.inputs, study.inputs.file.spec
    envelopes = _joined("envelopes", (e for r in results.values() if r.plan.step.envelope for e in curves.envelopes(r)))
    figures, drawings = _figures(inputs, results, envelopes)
    parameters, points = (_of_steps(name, results, model=True) for name in ("parameters", "points"))
    published = Comparison(parameters, points).table(study.printed)
    fractions = [name for name in points if name.startswith(FRACTION)]
    components = dict.fromkeys(part for parts in inputs.components.values() for part in parts)
    used = {fluid for plan in study.plans.values() for fluid in plan.rows}
    record = {
        "format": FORMAT,
        "name": inputs.file.name,
        "title": spec.title or inputs.file.name,
        "created": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "fingerprint": fingerprint,
        "verdicts": verdict_counts(published),
        "cautions": list(dict.fromkeys(cautions)),
        "final": _final_steps(results),
        "experiment": spec.model_dump(exclude_none=True),
        "data": {name: _data_record(inputs, name, dataset) for name, dataset in inputs.data.items()},
        "fluids": {f: {key: asdict(c) for key, c in inputs.fluids.constants(f).items()} for f in components},
        "mixtures": {
            fluid: {"components": parts, "mole_fractions": inputs.fluids.mixtures.get(fluid)}
            for fluid, parts in inputs.components.items()
            if len(parts) > 1 and fluid in used
        },
        "groups": {
            group.name: [
                fluid
                for fluid in map(inputs.fluid, group.fluids or inputs.components)
                if fluid not in map(inputs.fluid, group.except_fluids)
            ]
            for group in spec.group
        },
        "steps": {name: _step_record(result) for name, result in results.items()},
        "convergence": [entry for result in results.values() for entry in result.convergence],
        "figures": figures,
        "versions": versions(),
        "seeds": {"bootstrap": spec.seed, "validation": spec.seed},
    }
    return Run(
        Path(),
        strict(record),
        parameters,
        points[[*COLUMNS["points"].split(), *fractions]],
        summarize(points),
        published,
        _of_steps("intervals", results),
        _of_steps("bands", results),
        envelopes,
        _joined("curves", (rows for drawing in drawings for rows in drawing.rows())),
    )
