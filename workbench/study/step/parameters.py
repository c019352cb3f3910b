"""A step's model and its parameters: which are fitted, which follow from others, and what each is."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from graphlib import CycleError, TopologicalSorter
from math import isfinite
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from workbench.data.units import quantity
from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.models import MODELS
from workbench.models.model import Model, Parameter
from workbench.study.experiment.file import choose, within
from workbench.study.experiment.schema import Assignments, Quantity, Step
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.parameter_sources import fluid_name, parameter_value

EVERY = "*"
"""In place of a fluid: each of the step's."""


def configured(name: str, options: Mapping[str, Any]) -> Model:
    kind = MODELS[name]
    chosen = {}
    for typed, value in options.items():
        option = choose(typed, (field.name for field in fields(kind)), f"option of {name}")
        try:
            chosen[option] = TypeAdapter(get_type_hints(kind)[option]).validate_python(value)
        except ValidationError as error:
            raise InputError(f"{option}: {error.errors()[0]['msg'].replace('Input', 'it')}.") from None
        if isinstance(chosen[option], float) and not (chosen[option] > 0 and isfinite(chosen[option])):
            raise InputError(f"{option} must be positive.")
    return kind(**chosen)


@dataclass(frozen=True)
class StepParameters:
    """Keys are (owner, parameter), where the owner is a component, a pair or `EVERY`."""

    model: Model
    described: dict[str, Parameter]
    fitted: list[tuple[str, str]]
    shared: list[str]
    values: dict[tuple[str, str], Quantity]
    start: dict[tuple[str, str], Quantity]
    bounds: dict[str, tuple[float, float]]
    formulas: dict[str, Expression]

    @property
    def free(self) -> list[str]:
        """The names that are fitted, in whichever way."""
        return list(dict.fromkeys([*(name for _, name in self.fitted), *self.shared]))

    def is_fitted(self, owner: str, name: str) -> bool:
        return name in self.shared or any(same_owner(who, owner) and what == name for who, what in self.fitted)

    def of_pair(self, name: str) -> bool:
        return any(parameter.name == name for parameter in self.model.pair_parameters)

    def assigned(self, given: Mapping[tuple[str, str], Quantity], owner: str, fluids: Fluids) -> dict[str, float]:
        """What `values` or `start` gives one component or pair, in SI."""
        mass = fluids.constants(owner).get("molar_mass") if given and "+" not in owner else None
        result = {}
        for (who, name), text in sorted(given.items(), key=lambda item: item[0][0] != EVERY):
            if same_owner(who, owner) and self.of_pair(name) == ("+" in owner):
                with within(name):
                    result[name] = parameter_value(text, name, mass.value if mass else None)
        return result


def same_owner(named: str, owner: str) -> bool:
    return named == EVERY or sorted(named.split("+")) == sorted(owner.split("+"))


def _in_order(formulas: dict[str, Expression]) -> dict[str, Expression]:
    graph = {name: sorted(formula.names & formulas.keys()) for name, formula in formulas.items()}
    try:
        return {name: formulas[name] for name in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        raise InputError(f"{' and '.join(sorted(set(error.args[1])))} go round in a circle. Remove one.") from None


def step_parameters(step: Step, inherited_options: Mapping[str, Any]) -> StepParameters:
    with within("options"):
        model = configured(step.model, {**inherited_options, **step.options})
    described = {p.name: p for p in (*model.parameters, *model.pair_parameters)}

    def parameter(typed: str) -> str:
        return choose(typed, described, f"parameter of {model.name}")

    def key(typed: str) -> tuple[str, str]:
        owner, _, name = typed.rpartition(".")
        return fluid_name(owner) if owner else EVERY, parameter(name)

    def flat(given: Assignments) -> dict[tuple[str, str], Quantity]:
        result: dict[tuple[str, str], Quantity] = {}
        for outer, value in given.items():
            items = {f"{outer}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {outer: value}
            result |= {key(typed): text for typed, text in items.items()}
        return result

    with within("fit"):
        fitted = list(dict.fromkeys(map(key, step.fit)))
    with within("shared"):
        shared = list(dict.fromkeys(map(parameter, step.shared)))
    fitted = [(owner, name) for owner, name in fitted if name not in shared]
    free = {name for _, name in fitted} | set(shared)
    with within("values"):
        values = flat(step.values)
    with within("start"):
        start = flat(step.start)
    bounds = {name: (p.lower, p.upper) for name, p in described.items()}
    with within("bounds"):
        for typed, ends in step.bounds.items():
            name = parameter(typed)
            low, high = (
                end if isinstance(end, float) and abs(end) == float("inf") else quantity(end, described[name].unit)
                for end in ends
            )
            if not low < high:
                raise InputError(f"{name}'s lower bound must be below its upper. To fix it, use `values`.")
            bounds[name] = low, high
    if idle := sorted(({name for _, name in start} | set(map(parameter, step.bounds))) - free):
        raise InputError(f"{idle[0]} has a start or bounds but is not fitted. Add it to `fit`, or use `values`.")
    with within("constraints"):
        formulas = _in_order({parameter(name): Expression(text) for name, text in step.constraints.items()})
        if both := sorted(formulas.keys() & free):
            raise InputError(f"{both[0]} is both fitted and computed. Take it out of `fit`.")
    return StepParameters(model, described, fitted, shared, values, start, bounds, formulas)
