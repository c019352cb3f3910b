"""A step, checked against its data: which rows it fits, which it scores, and with what weights."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.errors import InputError
from workbench.models import MODELS
from workbench.models.eos.equation import EquationOfState
from workbench.models.model import Model
from workbench.study.experiment.file import choose, within
from workbench.study.experiment.schema import Step
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.row_filter import leave_out
from workbench.study.step.parameters import StepParameters, step_parameters

WITHOUT_PRIOR = " without prior"
_EQUILIBRIUM = {"bubble_pressure": 1.0, "dew_pressure": 1.0, "vapor_composition": 1.0}


@dataclass(frozen=True)
class Plan:
    step: Step
    parameters: StepParameters
    weights: dict[str, float]
    rows: dict[str, pd.DataFrame]
    """By fluid: the dataset's columns, with `set` and `data`."""
    everything: pd.DataFrame
    """All the rows of the step's datasets, of whichever property."""
    reference: bool
    """Whether all that it is fitted to was computed from reference equations."""

    @property
    def model(self) -> Model:
        return self.parameters.model

    @cached_property
    def to_fit(self) -> dict[str, pd.DataFrame]:
        return {f: rows[(rows["set"] == "fit") & (rows["status"] == OK)] for f, rows in self.rows.items()}


def expanded_steps(steps: list[Step]) -> list[Step]:
    """The steps to run: one that asks for a prior is also run without it, just before."""
    result = []
    for step in steps:
        if step.prior:
            result.append(step.model_copy(update={"name": step.name + WITHOUT_PRIOR, "prior": False, "final": False}))
        result.append(step.model_copy(update={"bootstrap": 0, "profile": False}) if step.prior else step)
    return result


def cannot_give(model: str, property: str) -> InputError:
    able = [name for name, other in MODELS.items() if property in other.properties]
    return InputError(f"{model} does not give {property}. These models do: {', '.join(able)}.")


def _step_rows(step: Step, inputs: Inputs) -> pd.DataFrame:
    if not step.data and not step.score:
        if len(inputs.data) > 1:
            raise InputError(f"say which data it takes: data = one of {', '.join(map(repr, inputs.data))}.")
        step = step.model_copy(update={"data": list(inputs.data)})
    parts = []
    for key, typed_names in (("data", step.data), ("score", step.score)):
        with within(key):
            names = [choose(typed, inputs.data, "entry of [data]") for typed in typed_names]
        if names:
            rows = pd.concat([inputs.data[name].points.assign(data=name, set=key) for name in names])
            with within("only or exclude"):
                parts.append(leave_out(rows, inputs.fluids, step.only, step.exclude) if key == "data" else rows)
    rows = pd.concat(parts, ignore_index=True)
    with within("fluids"):
        wanted, unwanted = ({inputs.fluid(f) for f in each} for each in (step.fluids, step.except_fluids))
        if absent := sorted(wanted - set(rows["fluid"])):
            raise InputError(f"this step's data have no point of {absent[0]}. Remove it, or add data.")
    rows = rows[(rows["fluid"].isin(wanted) | (not wanted)) & ~rows["fluid"].isin(unwanted)]
    if rows.empty:
        raise InputError("no fluid is left. Shorten `except_fluids`.")
    if step.at_row_pressure:
        volumetric = rows["property"].isin(("liquid_density", "vapor_volume"))
        rows = rows.assign(saturated=rows["saturated"] & ~(volumetric & rows["P"].notna()))
    return rows


def _weights(step: Step, parameters: StepParameters, rows: pd.DataFrame, mixed: bool) -> dict[str, float]:
    model, present = parameters.model, list(rows["property"].unique())
    if step.weights:
        for name, weight in step.weights.items():
            if weight and name not in present:
                raise InputError(f"weights: the data have no {name}. They have {', '.join(present) or 'nothing'}.")
        if not any(step.weights.values()):
            raise InputError("weights: all are zero. Make one positive.")
        return {name: weight for name, weight in step.weights.items() if weight}
    usual = dict(model.usual_weights)
    if "shift" in parameters.free:
        usual = {"liquid_density": 1.0} | (usual if parameters.free != ["shift"] else {})
    elif mixed and isinstance(model, EquationOfState):
        usual = _EQUILIBRIUM | ({} if all(map(parameters.of_pair, parameters.free)) else usual)
    weights = {name: weight for name, weight in usual.items() if name in present}
    if not weights and parameters.free and not step.regress:
        raise InputError(
            f"{model.name} is usually fitted to {' or '.join(usual)}, and the data have "
            f"{', '.join(present) or 'nothing'}. Say what to fit with `weights`."
        )
    return weights or dict.fromkeys(present, 1.0)


def _check_settings(step: Step, parameters: StepParameters) -> None:
    model, fits = parameters.model, bool(parameters.free) and not step.regress
    for key in ("prior", "validation", "bootstrap", "profile"):
        if getattr(step, key) and not fits:
            raise InputError(f"`{key}` needs a fit to data. Name the parameters with `fit`.")
    if step.threshold is not None and step.objective != "huber":
        raise InputError('`threshold` belongs to objective = "huber". Remove it.')
    if step.regress and (parameters.fitted or not parameters.shared):
        raise InputError("`regress` finds shared constants: list them in `shared`, and leave out `fit`.")
    if (step.envelope or step.at_row_pressure) and not isinstance(model, EquationOfState):
        raise InputError(f"`envelope` and `at_row_pressure` need an equation of state, and {model.name} is none.")
    if step.bootstrap and step.bootstrap < 40:
        raise InputError("bootstrap: a 95 % interval needs at least 40 resamples; 1000 is usual.")


def plan_step(step: Step, inputs: Inputs, inherited_options: Mapping[str, Any]) -> Plan:
    parameters = step_parameters(step, inherited_options)
    model = parameters.model
    _check_settings(step, parameters)
    everything = _step_rows(step, inputs)
    for name in (*step.properties, *(name for name, weight in step.weights.items() if weight)):
        if name not in model.properties:
            raise cannot_give(model.name, name)
    wanted = (*step.properties, *step.weights) if step.properties else model.properties
    rows = everything[everything["property"].isin(set(wanted) & set(model.properties))]
    if rows.empty and step.properties:
        raise InputError(f"properties: the data have no {step.properties[0]}. Remove it, or add data.")
    if rows.empty:
        raise cannot_give(model.name, everything["property"].iloc[0])
    mixtures = [fluid for fluid in rows["fluid"].unique() if len(inputs.components[fluid]) > 1]
    if mixtures and not model.mixtures:
        raise InputError(f"{model.name} has no mixing rules, so it cannot take {mixtures[0]}.")
    if not mixtures and (pair := next(filter(parameters.of_pair, parameters.free), None)):
        raise InputError(f"{pair} belongs to a pair of components, and these data have no mixture.")

    fits = bool(parameters.free) and not step.regress
    candidates = rows[rows["set"] == "data"] if fits else rows
    weights = _weights(step, parameters, candidates, bool(mixtures))
    fitted = fits & (rows["set"] == "data") & rows["property"].isin(weights)
    rows = rows.assign(set=np.where(fitted, "fit", "score"))
    if step.stated_uncertainties:
        lacking = rows[fitted & (rows["status"] == OK) & ~(rows["uncertainty"] > 0)]
        if len(lacking):
            first = lacking.iloc[0]
            raise InputError(
                f"stated_uncertainties: {len(lacking)} rows state none, first {first['place'] or first['fluid']} "
                f"of {first['data']!r}. Fill them in, leave them out, or remove this key."
            )
    kinds = {inputs.data[name].kind for name in rows["data"][fitted | (not fits)].unique()}
    by_fluid = {fluid: own.reset_index(drop=True) for fluid, own in rows.groupby("fluid", sort=False)}
    return Plan(step, parameters, weights, by_fluid, everything, kinds == {"reference"})
