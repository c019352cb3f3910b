"""A step's model and its parameters: which are fitted, which follow from others, and what each is."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from math import isinf
from typing import NamedTuple

from workbench.data.units import quantity
from workbench.errors import InputError, choose, within
from workbench.fitting.expression import Expression
from workbench.models.core.model import Model
from workbench.models.core.parameter import Owner, Pair, same_owner
from workbench.models.registry import MODELS, Options, configured
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.parameter_sources import owner_named, parameter_value
from workbench.study.schema import Assignments, Quantity, Step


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
        targets = dict.fromkeys(_target(model, typed) for typed in step.fit)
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


def _target(model: Model, typed: str) -> NamedParameter:
    owner, _, name = typed.rpartition(".")
    return NamedParameter(owner_named(owner) if owner else None, _parameter(model, name))


def _by_target(model: Model, given: Assignments) -> dict[NamedParameter, Quantity]:
    result: dict[NamedParameter, Quantity] = {}
    for key, value in given.items():
        if isinstance(value, dict):
            result |= {_target(model, f"{key}.{name}"): text for name, text in value.items()}
        else:
            result[_target(model, key)] = value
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
