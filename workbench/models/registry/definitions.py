"""Checking the class that a user wrote, and making its models."""

import keyword
import re
from collections.abc import Iterator
from typing import Any

from workbench.errors import InputError, suggestion
from workbench.models.core.correlation import Correlation
from workbench.models.core.model import Model
from workbench.models.core.parameter import CONSTANT_UNITS, PC, TC, Parameter
from workbench.models.core.properties import PROPERTIES, Property, name_clash
from workbench.models.correlations.liquid_density import DensityCorrelation
from workbench.models.eos.cubic.alphas import TemperatureFunction
from workbench.models.eos.cubic.isotherm import PENG_ROBINSON, REDLICH_KWONG
from workbench.models.eos.cubic.model import Cubic
from workbench.models.eos.equation import EquationOfState

# What a subclass of each must give. The last is for built-in models.
_METHODS: dict[type, tuple[str, ...]] = {
    TemperatureFunction: ("alpha(self, p, Tr)",),
    DensityCorrelation: ("density(self, p, T)",),
    Correlation: ("value(self, p, T, P)",),
    EquationOfState: ("helmholtz(self, system, T, density, x)", "largest_density(self, system, T, x)"),
    Model: ("evaluate(self, system, points)",),
}
_NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,39}")
_IN_FORMULAS = ("R", "pi")


def models_of(definition: Any) -> list[type[Model]]:
    """Return the models that a class defines: one, or for a temperature function one with each volume form."""
    if not (isinstance(definition, type) and issubclass(definition, tuple(_METHODS))):
        raise InputError(
            f"{definition!r} is not a model. Give a class, not an instance, that is derived from "
            "workbench.Correlation, workbench.DensityCorrelation, workbench.TemperatureFunction or "
            "workbench.EquationOfState."
        )
    if fault := next(_faults(definition), None):
        raise InputError(f"The model {definition.__name__} {fault}")
    _complete(definition)
    return _cubics(definition) if issubclass(definition, TemperatureFunction) else [definition]  # type: ignore[list-item]


def _faults(definition: Any) -> Iterator[str]:
    base = next(base for base in _METHODS if issubclass(definition, base))
    for signature in _METHODS[base]:
        method = signature.partition("(")[0]
        if getattr(definition, method) is getattr(base, method):
            yield f"lacks the method {signature}. Add it."
    name = getattr(definition, "name", None)
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        yield 'needs a name of up to 40 small letters, digits and hyphens, as in name = "my-model".'
    parameters = getattr(definition, "parameters", None)
    of_pairs = getattr(definition, "pair_parameters", ())
    for listed in (parameters, of_pairs):
        if not (isinstance(listed, tuple | list) and all(isinstance(parameter, Parameter) for parameter in listed)):
            yield 'needs a tuple of parameters, as in parameters = (workbench.Parameter("m", default=0.8),).'
    yield from _faults_of_parameters([*definition.parameters, *of_pairs])
    names = [parameter.name for parameter in definition.parameters]
    for unknown in (name for name in vars(definition).get("usually_fitted", ()) if name not in names):
        yield f"has {unknown!r} in usually_fitted, which is not among its parameters: {', '.join(names)}."
    if issubclass(definition, Correlation):
        yield from _faults_of_property(definition)
    properties = definition.properties if issubclass(definition, Correlation) else PROPERTIES
    for unknown in (name for name in getattr(definition, "usual_weights", ()) if name not in properties):
        yield f"has {unknown!r} in usual_weights, which is not among the properties: {', '.join(properties)}."
    for wanted, note in getattr(definition, "poor_at", {}).items():
        if wanted not in PROPERTIES:
            yield f"has {wanted!r} in poor_at, which is not among the properties: {', '.join(PROPERTIES)}."
        if ";" in note:
            yield f"has a semicolon in its poor_at note on {wanted}. Reword it: semicolons separate a value's notes."


def _faults_of_property(definition: type[Correlation]) -> Iterator[str]:
    given = getattr(definition, "property", None)
    record = definition.defined_property()
    built_in = {name: other for name, other in PROPERTIES.items() if other.is_built_in}
    if record is None or (isinstance(given, str) and not record.is_built_in):
        example = 'workbench.Property("surface_tension", unit="N/m")'
        if isinstance(given, str):
            yield (
                f"has property = {given!r}, which is not built in. {suggestion(given, built_in)} "
                f"For one of your own, give the object itself, as in property = {example}."
            )
        yield f'needs a property, as in property = "vapor_pressure" or property = {example}.'
        return
    if not record.is_built_in and (clash := name_clash(record, built_in.values())):
        yield f"has a property that cannot be used. {clash}"
    if definition.at_pressure and not record.at_pressure:
        fix = "Remove it" if record.is_built_in else "Give the Property at_pressure=True as well"
        yield f"has at_pressure = True, but {record.name} is a function of temperature alone. {fix}."


def user_property(model: type[Model]) -> Property | None:
    """Return the property that a model brings with it, or None if it gives only built-in ones."""
    record = model.defined_property() if issubclass(model, Correlation) else None
    return None if record is None or record.is_built_in else record


def _faults_of_parameters(parameters: list[Parameter]) -> Iterator[str]:
    names = [parameter.name for parameter in parameters]
    for parameter in parameters:
        if not (parameter.name.isascii() and parameter.name.isidentifier()) or keyword.iskeyword(parameter.name):
            yield f"has a parameter {parameter.name!r}. Name it as you would a Python variable, in ASCII."
        if parameter.name in _IN_FORMULAS:
            yield f"has a parameter {parameter.name!r}, which is a constant in formulas. Choose another name."
        if names.count(parameter.name) > 1:
            yield f"repeats the parameter {parameter.name!r}. Keep one."
        if parameter.is_constant and parameter.unit != CONSTANT_UNITS[parameter.name]:
            yield f"gives {parameter.name} in {parameter.unit}, but that constant is always in SI. Leave out its unit."
        if parameter.default is not None and not parameter.lower <= parameter.default <= parameter.upper:
            yield f"has the default of {parameter.name} outside its bounds. Move one."


def _complete(definition: Any) -> None:
    """Set the class attributes that the user left out to their defaults."""
    attributes = vars(definition)
    if "title" not in attributes:
        definition.title = definition.__name__
    if "usually_fitted" not in attributes and ("parameters" in attributes or not definition.usually_fitted):
        definition.usually_fitted = tuple(p.name for p in definition.parameters if not p.is_constant)
    definition.usually_fitted = tuple(definition.usually_fitted)
    if issubclass(definition, EquationOfState) and not definition.default_pair_fit:
        definition.default_pair_fit = tuple(parameter.name for parameter in definition.pair_parameters)


def _cubics(definition: type[TemperatureFunction]) -> list[type[Model]]:
    function = definition()
    function.parameters = tuple(p for p in function.parameters if p.name not in (TC.name, PC.name))
    return [
        type(
            f"{form.name}{definition.__name__}",
            (Cubic,),
            {
                "name": f"{form.name.casefold()}-{definition.name}",
                "title": f"{form.name} with {definition.title}",
                "reference": definition.reference,
                "caution": definition.caution,
                "form": form,
                "temperature_function": function,
            },
        )
        for form in (REDLICH_KWONG, PENG_ROBINSON)
    ]
