"""A step, checked against its data: which rows it fits, which it scores, and with what weights."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import InputError, choose, within
from workbench.fitting.methods.saturation_prior.fit import PROPERTIES as WITH_CURVES
from workbench.models.core.model import Model
from workbench.models.core.properties import VAPOR_COMPOSITION, names_where
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import Options, cannot_give
from workbench.store.tables import select
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.row_filter import leave_out
from workbench.study.plan.parameters import StepParameters, step_parameters
from workbench.study.schema import Step

PURE_VAPOR = "the vapor of a pure component tells nothing of a model"


class PriorUse(Enum):
    NONE = auto()
    WITH = auto()
    TWIN_WITHOUT = auto()
    """The step was added, to show what a step with the prior would give without it."""


@dataclass(frozen=True)
class Plan:
    step: Step
    prior_use: PriorUse
    parameters: StepParameters
    weights: dict[str, float]
    rows: dict[str, pd.DataFrame]
    """By fluid: the dataset's columns, with `set`, `data` and `sound` (usable, and named by no `exclude`)."""
    everything: pd.DataFrame
    """All the rows of the step's datasets, of whichever property."""
    reference: bool
    """Whether all that it is fitted to was computed from reference equations."""

    @property
    def model(self) -> Model:
        return self.parameters.model

    @cached_property
    def to_fit(self) -> dict[str, pd.DataFrame]:
        return {fluid: select(rows, set="fit", status=OK) for fluid, rows in self.rows.items()}


def steps_to_run(written: Step) -> list[tuple[Step, PriorUse]]:
    """A step that asks for a prior is also run without it, just before."""
    if not written.prior:
        return [(written, PriorUse.NONE)]
    twin = written.model_copy(update={"name": f"{written.name} without prior", "prior": False, "final": False})
    with_prior = written.model_copy(update={"bootstrap": 0, "profile": False})
    return [(twin, PriorUse.TWIN_WITHOUT), (with_prior, PriorUse.WITH)]


def plan_step(step: Step, prior_use: PriorUse, inputs: Inputs, inherited_options: Options) -> Plan:
    parameters = step_parameters(step, inherited_options)
    model = parameters.model
    fits_points = bool(parameters.free) and not step.regress
    _check_settings(step, parameters, fits_points)
    everything = _step_rows(step, inputs)
    rows = _rows_of_model(step, model, everything)
    mixtures = [fluid for fluid in rows["fluid"].unique() if len(inputs.components[fluid]) > 1]
    if mixtures and not model.mixtures:
        raise InputError(f"{model.name} has no mixing rules, so it cannot take {mixtures[0]}.")
    if not mixtures and (of_pairs := [name for name in parameters.free if name in model.of_pairs]):
        raise InputError(f"{of_pairs[0]} belongs to a pair of components, and these data have no mixture.")
    if not mixtures and step.set_aside:
        raise InputError("`set_aside` serves a fit to a mixture's points, and these data have no mixture.")

    rows = _without_pure_vapors(rows) if mixtures else rows
    offered = rows["set"] == "data"
    if step.joint_prior:
        weights = _weights_of_curves(step, parameters)
        offered &= rows["saturated"] | follows_compressed_liquid(model)
    else:
        weights = _weights(step, parameters, rows[offered] if fits_points else rows, bool(mixtures))
    fitted = offered & rows["property"].isin(weights) & fits_points
    rows = rows.assign(set=np.where(fitted, "fit", "score"))
    if step.stated_uncertainties:
        _check_uncertainties(rows[fitted & (rows["status"] == OK)])
    compared_with = rows["data"][fitted] if fits_points else rows["data"]
    kinds = {inputs.data[name].kind for name in compared_with.unique()}
    by_fluid = {fluid: own.reset_index(drop=True) for fluid, own in rows.groupby("fluid", sort=False)}
    return Plan(step, prior_use, parameters, weights, by_fluid, everything, reference=kinds == {"reference"})


def _check_settings(step: Step, parameters: StepParameters, fits_points: bool) -> None:
    model = parameters.model
    for key in ("prior", "joint_prior", "validation", "bootstrap", "profile", "set_aside"):
        if getattr(step, key) and not fits_points:
            raise InputError(f"`{key}` needs a fit to data. Name the parameters with `fit`.")
    for key in ("prior", "bootstrap", "profile", "stated_uncertainties"):
        if step.joint_prior and getattr(step, key):
            raise InputError(f"`{key}` is for a fit to the points, and `joint_prior` fits to curves. Remove one.")
    if step.threshold is not None and step.objective != "huber":
        raise InputError('`threshold` belongs to objective = "huber". Remove it.')
    if step.regress and (parameters.fitted or not parameters.shared):
        raise InputError("`regress` finds shared constants: list them in `shared`, and leave out `fit`.")
    if (step.envelope or step.at_row_pressure) and not isinstance(model, EquationOfState):
        raise InputError(f"`envelope` and `at_row_pressure` need an equation of state, and {model.name} is none.")
    if step.bootstrap and step.bootstrap < 40:
        raise InputError("bootstrap: a 95 % interval needs at least 40 resamples; 1000 is usual.")


def _step_rows(step: Step, inputs: Inputs) -> pd.DataFrame:
    """Return the rows of the step's fluids. Their `set` is the key that names their dataset: data or score."""
    if not step.data and not step.score:
        with_points = [name for name, dataset in inputs.data.items() if not dataset.points.empty]
        if len(with_points) > 1:
            raise InputError(f"say which data it takes: data = one of {', '.join(map(repr, with_points))}.")
        step = step.model_copy(update={"data": with_points or list(inputs.data)})
    parts = []
    for key, typed_names in (("data", step.data), ("score", step.score)):
        with within(key):
            names = [choose(typed, inputs.data, "entry of [data]") for typed in typed_names]
        if names:
            rows = pd.concat([inputs.data[name].points.assign(data=name, set=key) for name in names])
            with within("only or exclude"):
                exclude, only = (step.exclude, step.only) if key == "data" else (None, None)
                sound = leave_out(rows, inputs.fluids, None, exclude)["status"] == OK
                parts.append(leave_out(rows, inputs.fluids, only, exclude).assign(sound=sound.to_numpy()))
    rows = pd.concat(parts, ignore_index=True)
    if rows.empty:
        raise InputError("its data state only constants. Name an entry of [data] that holds points.")
    with within("fluids"):
        wanted = {inputs.fluid(typed) for typed in step.fluids}
        unwanted = {inputs.fluid(typed) for typed in step.except_fluids}
        if absent := sorted(wanted - set(rows["fluid"])):
            raise InputError(f"this step's data have no point of {absent[0]}. Remove it, or add data.")
    if wanted:
        rows = rows[rows["fluid"].isin(wanted)]
    rows = rows[~rows["fluid"].isin(unwanted)]
    if rows.empty:
        raise InputError("no fluid is left. Shorten `except_fluids`.")
    if step.at_row_pressure:
        movable = rows["property"].isin(names_where(lambda each: each.at_pressure)) & rows["P"].notna()
        rows = rows.assign(saturated=rows["saturated"] & ~movable)
    return rows


def _rows_of_model(step: Step, model: Model, everything: pd.DataFrame) -> pd.DataFrame:
    for name in (*step.properties, *(name for name, weight in step.weights.items() if weight)):
        if name not in model.properties:
            raise cannot_give(model.name, name)
    wanted = (*step.properties, *step.weights) if step.properties else model.properties
    rows = everything[everything["property"].isin(set(wanted) & set(model.properties))]
    if rows.empty and step.properties:
        raise InputError(f"properties: the data have no {step.properties[0]}. Remove it, or add data.")
    if rows.empty:
        raise cannot_give(model.name, everything["property"].iloc[0])
    return rows


def _without_pure_vapors(rows: pd.DataFrame) -> pd.DataFrame:
    """A pure liquid's vapor is pure in any model, so such a point would only flatter the error."""
    is_pure = rows.filter(regex=f"^{FRACTION}").max(axis=1) >= 1
    trivial = is_pure & (rows["property"] == VAPOR_COMPOSITION.name) & (rows["status"] == OK)
    return rows.assign(status=rows["status"].mask(trivial, PURE_VAPOR))


def _weights(step: Step, parameters: StepParameters, rows: pd.DataFrame, mixed: bool) -> dict[str, float]:
    present = list(rows["property"].unique())
    have = ", ".join(present) or "nothing"
    if step.weights:
        weights = {name: weight for name, weight in step.weights.items() if weight}
        if absent := [name for name in weights if name not in present]:
            raise InputError(f"weights: the data have no {absent[0]}. They have {have}.")
        if not weights:
            raise InputError("weights: all are zero. Make one positive.")
        return weights
    usual = parameters.model.default_weights(parameters.free, mixed)
    weights = {name: weight for name, weight in usual.items() if name in present}
    if not weights and parameters.free and not step.regress:
        raise InputError(
            f"{parameters.model.name} is usually fitted to {' or '.join(usual)}, and the data have {have}. "
            "Say what to fit with `weights`."
        )
    return weights or dict.fromkeys(present, 1.0)


def follows_compressed_liquid(model: Model) -> bool:
    """Whether a fit to the joint prior's curves takes in the compressed liquid. An equation of state's does not."""
    return model.single_phase and not isinstance(model, EquationOfState)


def _weights_of_curves(step: Step, parameters: StepParameters) -> dict[str, float]:
    """A curve can be fitted even if the data lack its property."""
    usual = parameters.model.default_weights(parameters.free, mixed=False)
    usual = {name: weight for name, weight in usual.items() if name in WITH_CURVES}
    weights = {name: weight for name, weight in (step.weights or usual).items() if weight}
    if not weights or not set(weights) <= set(WITH_CURVES):
        raise InputError(f"weights: the joint prior has curves of {' and '.join(WITH_CURVES)}. Weight only those.")
    return weights


def _check_uncertainties(fitted: pd.DataFrame) -> None:
    lacking = fitted[~(fitted["uncertainty"] > 0)]
    if len(lacking):
        first = lacking.iloc[0]
        raise InputError(
            f"stated_uncertainties: {len(lacking)} rows state none, first {first['place'] or first['fluid']} "
            f"of {first['data']!r}. Fill them in, leave them out, or remove this key."
        )
