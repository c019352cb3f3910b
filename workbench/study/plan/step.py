"""A step, checked against its data: its method, the rows that it fits and scores, and their weights."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import InputError, choose, within
from workbench.fitting.methods import Method
from workbench.fitting.methods.points import PointFit
from workbench.fitting.methods.regression import Regression
from workbench.fitting.methods.saturation_prior.fit import SaturationPriorFit
from workbench.fitting.methods.vapor_pressure_prior import VaporPressurePriorFit
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.properties import VAPOR_COMPOSITION, names_where
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import Options, cannot_give
from workbench.study.expand import ExpandedStep
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.row_filter import leave_out
from workbench.study.plan.parameters import StepParameters, step_parameters
from workbench.study.schema import Step

_METHODS: tuple[type[Method], ...] = (Regression, SaturationPriorFit, VaporPressurePriorFit, PointFit)
"""A step takes the first whose key it sets."""
_SELECTING_KEYS = ("data", "score", "only", "exclude", "fluids", "except_fluids", "at_row_pressure")
_PURE_VAPOR = "the vapor of a pure component tells nothing of a model"


def method_of(step: Step) -> type[Method]:
    """Return the method that a step's keys select."""
    return next(method for method in _METHODS if not method.key or getattr(step, method.key))


def ignored_settings(step: Step) -> list[str]:
    """Return the keys that a step sets and that only other methods honor."""
    of_others = frozenset().union(*(method.settings for method in _METHODS)) - method_of(step).settings
    return [key for key in sorted(of_others) if getattr(step, key) != Step.model_fields[key].default]


@dataclass(frozen=True)
class Plan:
    """A checked step. Every plan is kept for the whole run, so it holds no rows of its own."""

    step: ExpandedStep
    method: type[Method]
    parameters: StepParameters
    weights: dict[str, float]
    everything: pd.DataFrame
    """All the rows that the step selects, of whichever property. Steps with the same selection share it.

    It has the datasets' columns, with `data` (the dataset's name), `set` (the key that names the dataset: data or
    score) and `sound` (usable, and named by no `exclude`).
    """
    positions: dict[str, Array]
    """By fluid: the positions in `everything` of its rows whose property the model gives."""
    in_fit: Array
    """The mask of the rows in the set "fit", whatever their status."""
    reference: bool
    """Whether all that it is fitted to was computed from reference equations."""
    exclusions: Mapping[int, str] = field(default_factory=dict)
    """By position: the status of each row that screening has excluded."""

    @property
    def model(self) -> Model:
        return self.parameters.model

    def rows(self, fluid: str) -> pd.DataFrame:
        """Return a new table of a fluid's rows, with `set` as fit or score."""
        positions = self.positions[fluid]
        rows = self.everything if len(positions) == len(self.everything) else self.everything.take(positions)
        rows = rows.assign(set=np.array(["score", "fit"], dtype=object)[self.in_fit[positions].astype(int)])
        if self.exclusions:
            rows["status"] = [self.exclusions.get(position, status) for position, status in rows["status"].items()]
        rows.index = pd.RangeIndex(len(rows))
        return rows

    @property
    def resamples(self) -> int:
        """The size of the bootstrap, if the method has one."""
        return self.step.bootstrap if "bootstrap" in self.method.settings else 0

    def column(self, name: str) -> Array:
        """Return a column of `everything`, which must not be changed."""
        return np.asarray(self.everything[name])

    def fitted(self) -> Array:
        """Return the mask of the rows that enter the fit, before any screening."""
        return self.in_fit & (self.column("status") == OK)


def plan_step(
    step: ExpandedStep, inputs: Inputs, *, inherited_options: Options, selections: dict[str, pd.DataFrame]
) -> Plan:
    """Check a step against its data. `selections` caches the rows, for all the steps that ask for the same ones."""
    method = method_of(step)
    parameters = step_parameters(step, inherited_options)
    model = parameters.model
    fits_points = bool(parameters.free) and method.needs_points
    _check_settings(step, parameters, fits_points)
    key = repr([getattr(step, name) for name in _SELECTING_KEYS])
    if key not in selections:
        selections[key] = _selected_rows(step, inputs)
    everything = selections[key]

    of_model = _rows_of_model(step, model, everything["property"])
    positions = _positions_by_fluid(np.asarray(everything["fluid"]), of_model)
    mixtures = [fluid for fluid in positions if len(inputs.components[fluid]) > 1]
    if mixtures and not model.mixtures:
        raise InputError(f"{model.name} has no mixing rules, so it cannot take {mixtures[0]}.")
    if not mixtures and (of_pairs := [name for name in parameters.free if name in model.of_pairs]):
        raise InputError(f"{of_pairs[0]} belongs to a pair of components, and these data have no mixture.")
    if not mixtures and step.set_aside:
        raise InputError("`set_aside` serves a fit to a mixture's points, and these data have no mixture.")

    offered = of_model & (np.asarray(everything["set"]) == "data")
    present = pd.unique(np.asarray(everything["property"])[offered if fits_points else of_model]).tolist()
    weights = {name: weight for name, weight in step.weights.items() if weight}
    if not step.weights:
        weights = method.default_weights(model, parameters.free, present=present, mixed=bool(mixtures))
    method.check_weights(weights, present)
    in_fit = offered & everything["property"].isin(weights).to_numpy() & fits_points
    if not method.takes_single_phase(model):
        in_fit &= everything["saturated"].to_numpy()
    datasets = pd.unique(np.asarray(everything["data"])[in_fit if fits_points else of_model])
    plan = Plan(
        step=step,
        method=method,
        parameters=parameters,
        weights=weights,
        everything=everything,
        positions=positions,
        in_fit=in_fit,
        reference={inputs.data[name].kind for name in datasets} == {"reference"},
    )
    if step.stated_uncertainties:
        _check_uncertainties(everything[plan.fitted()])
    return plan


def _check_settings(step: Step, parameters: StepParameters, fits_points: bool) -> None:
    model = parameters.model
    method = method_of(step)
    method_keys = (other.key for other in reversed(_METHODS) if other.key and other.needs_points)
    for key in (*method_keys, "validation", "bootstrap", "profile", "set_aside"):
        if getattr(step, key) and not fits_points:
            raise InputError(f"`{key}` needs a fit to data. Name the parameters with `fit`.")
    for key in sorted(method.refused_settings):
        if getattr(step, key):
            raise InputError(f"`{key}` is for a fit to the points, and not for {method.title}. Remove one.")
    if step.threshold is not None and step.objective != "huber":
        raise InputError('`threshold` belongs to objective = "huber". Remove it.')
    if not method.needs_points and (parameters.fitted or not parameters.shared):
        raise InputError(f"`{method.key}` finds shared constants: list them in `shared`, and leave out `fit`.")
    if (step.envelope or step.at_row_pressure) and not isinstance(model, EquationOfState):
        raise InputError(f"`envelope` and `at_row_pressure` need an equation of state, and {model.name} is none.")
    if step.bootstrap and step.bootstrap < 40:
        raise InputError("bootstrap: a 95 % interval needs at least 40 resamples; 1000 is usual.")


def _selected_rows(step: Step, inputs: Inputs) -> pd.DataFrame:
    """Return `Plan.everything`. It must depend on no key of the step but `_SELECTING_KEYS`."""
    data = step.data
    if not data and not step.score:
        with_points = [name for name, dataset in inputs.data.items() if not dataset.points.empty]
        if len(with_points) > 1:
            raise InputError(f"say which data it takes: data = one of {', '.join(map(repr, with_points))}.")
        data = with_points or list(inputs.data)
    parts = []
    for key, typed_names in (("data", data), ("score", step.score)):
        with within(key):
            names = [choose(typed, inputs.data, "entry of [data]") for typed in typed_names]
        if names:
            rows = pd.concat([inputs.data[name].points.assign(data=name, set=key) for name in names])
            with within("only or exclude"):
                exclude, only = (step.exclude, step.only) if key == "data" else (None, None)
                sound = leave_out(rows, inputs.fluids, only=None, exclude=exclude)["status"] == OK
                parts.append(leave_out(rows, inputs.fluids, only=only, exclude=exclude).assign(sound=sound.to_numpy()))
    rows = pd.concat(parts, ignore_index=True)
    if rows.empty:
        raise InputError("its data state only constants. Name an entry of [data] that holds points.")
    with within("fluids"):
        wanted = {inputs.fluid(typed) for typed in step.fluids}
        unwanted = {inputs.fluid(typed) for typed in step.except_fluids}
        if wanted and (absent := sorted(wanted - set(rows["fluid"].unique()))):
            raise InputError(f"this step's data have no point of {absent[0]}. Remove it, or add data.")
    if wanted or unwanted:
        rows = rows[rows["fluid"].isin((wanted or inputs.components.keys()) - unwanted)].reset_index(drop=True)
    if rows.empty:
        raise InputError("no fluid is left. Shorten `except_fluids`.")
    if step.at_row_pressure:
        movable = rows["property"].isin(names_where(lambda property: property.at_pressure)) & rows["P"].notna()
        rows = rows.assign(saturated=rows["saturated"] & ~movable)
    # A pure liquid's vapor is pure in any model, so such a point would only lower the AAPD.
    if (compositions := rows["property"] == VAPOR_COMPOSITION.name).any():
        is_pure = rows.filter(regex=f"^{FRACTION}").max(axis=1) >= 1
        rows = rows.assign(status=rows["status"].mask(compositions & is_pure & (rows["status"] == OK), _PURE_VAPOR))
    return rows


def _rows_of_model(step: Step, model: Model, properties: pd.Series) -> Array:
    """Return the mask of the rows whose property the step wants and its model gives."""
    for name in (*step.properties, *(name for name, weight in step.weights.items() if weight)):
        if name not in model.properties:
            raise cannot_give(model.name, name)
    wanted = (*step.properties, *step.weights) if step.properties else model.properties
    mask = properties.isin(set(wanted) & set(model.properties)).to_numpy()
    if not mask.any() and step.properties:
        raise InputError(f"properties: the data have no {step.properties[0]}. Remove it, or add data.")
    if not mask.any():
        raise cannot_give(model.name, properties.iloc[0])
    return mask


def _positions_by_fluid(fluids: Array, mask: Array) -> dict[str, Array]:
    """Return the positions of each fluid's rows within a mask, with the fluids in the order of their first rows."""
    codes, names = pd.factorize(fluids[mask])
    positions = np.flatnonzero(mask).astype(np.int32)[np.argsort(codes, kind="stable")]
    return dict(zip(names, np.split(positions, np.bincount(codes).cumsum()[:-1]), strict=True))


def _check_uncertainties(fitted: pd.DataFrame) -> None:
    lacking = fitted[~(fitted["uncertainty"] > 0)]
    if len(lacking):
        first = lacking.iloc[0]
        raise InputError(
            f"stated_uncertainties: {len(lacking)} rows state none, first {first['place'] or first['fluid']} "
            f"of {first['data']!r}. Fill them in, leave them out, or remove this key."
        )
