"""A step, checked against its data: its model and parameters, its method, the rows that it takes, and their weights."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from math import isinf
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.data.repeats import REPEAT, without_repeats
from workbench.data.units import quantity
from workbench.errors import InputError, choose, within
from workbench.fitting.expression import Expression
from workbench.fitting.methods import Method
from workbench.fitting.methods.points import PointFit
from workbench.fitting.methods.regression import Regression
from workbench.fitting.methods.saturation_prior.fit import SaturationPriorFit
from workbench.fitting.methods.vapor_pressure_prior import VaporPressurePriorFit
from workbench.fitting.pairs.unmeasured import PairSource
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.parameter import Owner, Pair, same_owner
from workbench.models.core.properties import VAPOR_COMPOSITION, names_where
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import MODELS, Options, cannot_give, configured
from workbench.study.expand import ExpandedStep
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import owner_named, parameter_value
from workbench.study.inputs.row_filter import leave_out
from workbench.study.schema import Assignments, Quantity, Step

_METHODS: tuple[type[Method], ...] = (Regression, SaturationPriorFit, VaporPressurePriorFit, PointFit)
"""A step takes the first whose key it sets."""
_SELECTING_KEYS = ("data", "score", "only", "exclude", "fluids", "except_fluids", "at_row_pressure")
_PURE_VAPOR = "the vapor of a pure component tells nothing of a model"


class NamedParameter(NamedTuple):
    """A parameter as a step names it: "delta" for every fluid, or "methane.delta" for one."""

    owner: Owner | None
    name: str

    def __str__(self) -> str:
        return self.name if self.owner is None else f"{self.owner}.{self.name}"

    def covers(self, owner: Owner) -> bool:
        return self.owner is None or same_owner(self.owner, owner)


@dataclass(frozen=True)
class StepParameters:
    """A step's configured model, and what its keys say of each parameter."""

    model: Model
    options: Options
    """The step's options, which override those of the steps of the same model that it uses."""
    fitted: list[NamedParameter]
    shared: list[str]
    values: dict[NamedParameter, Quantity]
    start: dict[NamedParameter, Quantity]
    bounds: dict[str, tuple[float, float]]
    formulas: dict[str, Expression]

    @cached_property
    def free(self) -> list[str]:
        """The names that are fitted, in whichever way."""
        return list(dict.fromkeys([*(target.name for target in self.fitted), *self.shared]))

    def fitted_for(self, owner: Owner) -> list[str]:
        """Return the names that are fitted for this component or pair on its own."""
        targets = [target for target in self.fitted if target.covers(owner) and self.model.suits(owner, target.name)]
        names = [
            target.name if target.owner in (None, owner) else self.model.reversed_pair(target.name, 1.0)[0]
            for target in sorted(targets, key=lambda target: self.free.index(target.name))
        ]
        return list(dict.fromkeys(names))

    def is_fitted(self, owner: Owner, name: str) -> bool:
        return name in self.shared or name in self.fitted_for(owner)

    def assigned(self, given: Mapping[NamedParameter, Quantity], owner: Owner, fluids: Fluids) -> dict[str, float]:
        """Return what `values` or `start` gives one component or pair, in SI."""
        if not given:
            return {}
        mass = None if isinstance(owner, Pair) else fluids.constants(owner).get("molar_mass")
        result = {}
        # A value for every fluid comes first, so that one for this fluid replaces it.
        for target in sorted(given, key=lambda target: target.owner is not None):
            if target.covers(owner) and self.model.suits(owner, target.name):
                unit = self.model.described[target.name].unit
                with within(target.name):
                    name, value = target.name, parameter_value(given[target], unit, mass.value if mass else None)
                if target.owner not in (None, owner):  # the pair is named in the other order
                    name, value = self.model.reversed_pair(name, value)
                result[name] = value
        return result


def step_parameters(step: Step, inherited_options: Options) -> StepParameters:
    """Read a step's keys about its model and parameters, or raise an `InputError`."""
    options = {**inherited_options, **step.options}
    with within("options"):
        model = configured(MODELS[step.model], options)
    with within("shared"):
        shared = list(dict.fromkeys(_parameter(model, typed) for typed in step.shared))
    with within("fit"):
        targets = dict.fromkeys(named_parameter(model, typed) for typed in step.fit)
        fitted = [target for target in targets if target.name not in shared]
    with within("values"):
        values = _by_target(model, step.values)
    with within("start"):
        start = _by_target(model, step.start)
    with within("bounds"):
        given_bounds = _bounds(model, step.bounds)
    free = {target.name for target in fitted} | set(shared)
    if not_fitted := sorted({*(target.name for target in start), *given_bounds} - free):
        raise InputError(f"{not_fitted[0]} has a start or bounds but is not fitted. Add it to `fit`, or use `values`.")
    with within("constraints"):
        formulas = _in_dependency_order(
            {_parameter(model, name): Expression(text) for name, text in step.constraints.items()}
        )
        if both := sorted(formulas.keys() & free):
            raise InputError(f"{both[0]} is both fitted and computed. Take it out of `fit`.")
    bounds = {name: (parameter.lower, parameter.upper) for name, parameter in model.described.items()} | given_bounds
    return StepParameters(
        model, options, fitted=fitted, shared=shared, values=values, start=start, bounds=bounds, formulas=formulas
    )


def _parameter(model: Model, typed: str) -> str:
    return choose(typed, model.described, f"parameter of {model.name}")


def named_parameter(model: Model, typed: str) -> NamedParameter:
    owner, _, name = typed.rpartition(".")
    return NamedParameter(owner_named(owner) if owner else None, _parameter(model, name))


def _by_target(model: Model, given: Assignments) -> dict[NamedParameter, Quantity]:
    result: dict[NamedParameter, Quantity] = {}
    for key, value in given.items():
        if isinstance(value, dict):
            result |= {named_parameter(model, f"{key}.{name}"): text for name, text in value.items()}
        else:
            result[named_parameter(model, key)] = value
    return result


def _bounds(model: Model, given: Mapping[str, tuple[Quantity, Quantity]]) -> dict[str, tuple[float, float]]:
    bounds = {}
    for typed, ends in given.items():
        name = _parameter(model, typed)
        unit = model.described[name].unit
        low, high = (end if isinstance(end, float) and isinf(end) else quantity(end, unit) for end in ends)
        if not low < high:
            raise InputError(f"{name}'s lower bound must be below its upper. To fix it, use `values`.")
        bounds[name] = low, high
    return bounds


def _in_dependency_order(formulas: dict[str, Expression]) -> dict[str, Expression]:
    graph = {name: sorted(formula.names & formulas.keys()) for name, formula in formulas.items()}
    try:
        return {name: formulas[name] for name in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        raise InputError(f"{' and '.join(sorted(set(error.args[1])))} go round in a circle. Remove one.") from None


def method_of(step: Step) -> type[Method]:
    return next(method for method in _METHODS if not method.key or getattr(step, method.key))


def ignored_settings(step: Step) -> list[str]:
    """Return the keys that a step sets and that only other methods honor."""
    of_others = frozenset().union(*(method.settings for method in _METHODS)) - method_of(step).settings
    return [key for key in sorted(of_others) if getattr(step, key) != Step.model_fields[key].default]


@dataclass(frozen=True)
class Plan:
    """A checked step. Every plan is kept for the whole run, so it holds no rows of its own."""

    step: ExpandedStep
    inputs: Inputs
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
    swept_values: Mapping[Owner, Mapping[str, float]] = field(default_factory=dict)
    """Those that a sweep has changed by a percentage, in SI. They count as the step's `values`."""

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

    @property
    def pair_source(self) -> PairSource:
        return self.step.pairs or self.inputs.file.spec.pairs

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
    everything = selected_rows(step, inputs, selections)

    of_model = _rows_of_model(step, model, everything["property"])
    fluids = everything["fluid"][of_model]
    positions = {str(fluid): rows.index.to_numpy(dtype=np.int32) for fluid, rows in fluids.groupby(fluids, sort=False)}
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
        inputs=inputs,
        method=method,
        parameters=parameters,
        weights=weights,
        everything=everything,
        positions=positions,
        in_fit=in_fit,
        reference={inputs.data[name].kind for name in datasets} == {"reference"},
    )
    if step.stated_uncertainties is True and not plan.method.fits_surrogate:
        _check_uncertainties(everything[plan.fitted()])
    return plan


def with_same_rows(plan: Plan, step: ExpandedStep) -> Plan:
    """Plan a step that differs from a planned one only in its objective, its values, its start or its bounds."""
    parameters = step_parameters(step, plan.parameters.options)
    _check_settings(step, parameters, bool(parameters.free) and plan.method.needs_points)
    return replace(plan, step=step, parameters=parameters)


def selected_rows(step: Step, inputs: Inputs, selections: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return `Plan.everything`, from the cache `selections` if it is there."""
    key = repr([getattr(step, name) for name in _SELECTING_KEYS])
    if key not in selections:
        selections[key] = _selected_rows(step, inputs)
    return selections[key]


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
    check_resamples(step.bootstrap)


def check_resamples(count: int) -> None:
    if count and count < 40:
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
                rows = without_repeats(leave_out(rows, inputs.fluids, only=only, exclude=exclude), inputs.data)
            parts.append(rows.assign(sound=sound.to_numpy() & (rows["status"] != REPEAT).to_numpy()))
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


def _check_uncertainties(fitted: pd.DataFrame) -> None:
    lacking = fitted[~(fitted["uncertainty"] > 0)]
    if len(lacking):
        first = lacking.iloc[0]
        raise InputError(
            f"stated_uncertainties: {len(lacking)} rows state none, first {first['place'] or first['fluid']} "
            f'of {first["data"]!r}. Fill them in, leave them out, or set this key to "ratios".'
        )
