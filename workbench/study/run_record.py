"""The contents of run.json."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from workbench.data.constant import Constant
from workbench.models.core.parameter import CONSTANT_UNITS
from workbench.models.core.properties import PROPERTIES
from workbench.store.record import (
    FORMAT,
    CurveFigure,
    DataRecord,
    DeviationFigure,
    MixtureRecord,
    StepRecord,
    ideal_gas_record,
    model_record,
)
from workbench.store.tables import unexplained_count, verdict_counts
from workbench.study.fingerprint import provider_record, versions
from workbench.study.inputs.loading import Inputs
from workbench.study.plan.values import ideal_gases
from workbench.study.results.step_result import StepResult
from workbench.study.schema import Group
from workbench.study.validate import Study


def run_record(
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
    in_steps = {fluid for plan in study.plans.values() for fluid in plan.rows}
    models = {plan.model.name: type(plan.model) for plan in study.plans.values()}
    of_ideal_gas = [result.known() for result in results.values() if result.plan.model.is_ideal_gas]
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
        "remarks": [*spec.remarks, *study.remarks],
        "final": _final_steps(results),
        "experiment": spec.model_dump(exclude_none=True),
        "data": {name: _data_record(inputs, name) for name in inputs.data},
        "fluids": {name: _with_units(inputs.fluids.constants(name)) for name in components},
        "estimates": {name: estimate for name, estimate in inputs.fluids.estimates.items() if name in components},
        "ideal_gas": {name: ideal_gas_record(part) for name, part in ideal.items()},
        "formulas": {name: text for name in components if (text := inputs.fluids.given_formula(name))},
        "mixtures": {
            fluid: _mixture_record(inputs, fluid)
            for fluid, parts in inputs.components.items()
            if len(parts) > 1 and fluid in in_steps
        },
        "groups": {group.name: _members(group, inputs) for group in spec.group},
        "models": {name: model_record(model, provider_record(name)) for name, model in models.items()},
        "steps": {name: _step_record(result) for name, result in results.items()},
        "convergence": [fit for result in results.values() for fit in result.convergence],
        "figures": figures,
        "versions": versions(),
        "seeds": {"bootstrap": spec.seed, "validation": spec.seed},
    }
    used = {name for plan in study.plans.values() for name in plan.model.properties}
    used |= {name for dataset in inputs.data.values() for name in dataset.points["property"].unique()}
    own_properties = {name: PROPERTIES[name].definition() for name in sorted(used) if not PROPERTIES[name].is_built_in}
    return record | {"properties": own_properties} if own_properties else record


def _final_steps(results: Mapping[str, StepResult]) -> dict[str, dict[str, str]]:
    """Return for each fluid and model the step marked final, or else the last that fitted, or else the last.

    A fit to the points comes before one to the prior's curves, so that a model's name means the same step
    whether or not the run has both.
    """

    def precedence(result: StepResult) -> tuple[bool, bool, bool]:
        return result.plan.step.final, bool(result.plan.parameters.free), not result.plan.step.joint_prior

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


def _members(group: Group, inputs: Inputs) -> list[str]:
    unwanted = set(map(inputs.fluid, group.except_fluids))
    return [fluid for fluid in map(inputs.fluid, group.fluids or inputs.components) if fluid not in unwanted]


def _with_units(constants: Mapping[str, Constant]) -> dict[str, Constant]:
    return {
        name: replace(constant, unit=CONSTANT_UNITS.get(name, constant.unit)) for name, constant in constants.items()
    }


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
        fluids=result.facts,
    )
