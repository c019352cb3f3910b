"""Every model by name: the built-in ones, those of installed plug-ins, and those that a script has registered."""

import re
import traceback
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from math import isfinite
from typing import Any, TypeAlias, TypeVar, get_type_hints

from workbench.errors import InputError, choose, suggestion
from workbench.models.core.model import Model
from workbench.models.core.properties import PROPERTIES, name_clash
from workbench.models.correlations.ancillaries import Curves, CurvesWithTait, Riedel, Wagner
from workbench.models.correlations.hsds import GeneralHsds, Hsds
from workbench.models.correlations.ideal_gas import IdealGas
from workbench.models.correlations.liquid_density import Costald, Hbt, Rackett
from workbench.models.correlations.nml import Nml, SimplifiedNml
from workbench.models.correlations.svrc import Svrc
from workbench.models.eos.cubic.ready_made import CUBICS
from workbench.models.eos.cubic.wong_sandler import SUFFIX, can_take_wong_sandler, with_wong_sandler
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.models.eos.pcsaft import PcSaft
from workbench.models.eos.pfmc import Pfmc
from workbench.models.registry.definitions import models_of, user_property

BUILT_IN: tuple[type[Model], ...] = (
    *CUBICS,
    *(Pfmc, PcSaft, MultiFluid),
    *(Wagner, Riedel, Curves, CurvesWithTait),
    IdealGas,
    *(Nml, SimplifiedNml, Costald, Rackett, Svrc, Hbt, Hsds, GeneralHsds),
)
"""The models that come with the workbench, in the order in which they are listed and tried."""
OVERRIDABLE_NAMES = frozenset(model.name for model in (Riedel, Curves, CurvesWithTait, IdealGas, PcSaft, MultiFluid))
"""Users were once free to take these names, so a model of their own replaces the built-in one."""
ENTRY_POINTS = "refrigerant_workbench.models"
Definition = TypeVar("Definition", bound=type)


@dataclass(frozen=True)
class Provider:
    """Where a user's own model comes from."""

    definition: type
    """The class that the user wrote."""
    package: str = ""
    """The name of the installed plug-in. It is empty for a script or a notebook."""
    version: str = ""


class Registry(Mapping[str, type[Model]]):
    """Plug-ins are loaded when a name is first not found, or all the names are first listed.

    Every cubic also has a variant with Wong-Sandler mixing, which is found by name but not listed.
    """

    def __init__(self) -> None:
        self._models = {model.name: model for model in BUILT_IN}
        self._providers: dict[str, Provider] = {}
        self._plug_ins_loaded = False

    def __getitem__(self, name: str) -> type[Model]:
        if base := _base_name(name):
            if not can_take_wong_sandler(self[base]):
                raise KeyError(name)
            return with_wong_sandler(self[base])
        if name not in self._models or name in OVERRIDABLE_NAMES:
            self.load_plug_ins()
        return self._models[name]

    def __iter__(self) -> Iterator[str]:
        self.load_plug_ins()
        return iter(self._models)

    def __len__(self) -> int:
        self.load_plug_ins()
        return len(self._models)

    def named(self, typed: str) -> type[Model]:
        """Return the model that a user means, in any letter case."""
        name = re.sub(r"-*\+-*(?:ws|wong-sandler)$", SUFFIX, re.sub("[_ ]", "-", typed.strip().casefold()))
        if base := _base_name(name):
            return with_wong_sandler(self.named(base))
        if name not in self:
            raise InputError(
                f"{typed!r} is no model. {suggestion(typed, self)} "
                "A model of your own must first be registered, or its plug-in installed."
            )
        return self[name]

    def provider(self, name: str) -> Provider | None:
        """Return where a model comes from, or None for a built-in one."""
        name = _base_name(name) or name
        if self[name] not in BUILT_IN:
            self.load_plug_ins()
        return self._providers.get(name)

    def add(self, definition: type) -> None:
        """Add the models that a class defines. A class that a notebook defines again replaces its earlier models."""
        models = models_of(definition)
        for model in models:
            is_overridable = model.name in OVERRIDABLE_NAMES and model.name not in self._providers
            is_free = is_overridable or model.name not in self._models
            if not is_free and not self._is_from(model.name, definition):
                earlier = self._providers.get(model.name)
                owner = f"the class {_qualified_name(earlier.definition)}" if earlier else "a built-in model"
                raise InputError(
                    f"{definition.__name__} repeats the name {model.name!r}, which {owner} has. Choose another name."
                )
        for model in models:
            self._add_property(model)
            self._models[model.name] = model
            self._providers[model.name] = Provider(definition)

    def _add_property(self, model: type[Model]) -> None:
        """Enter a model's property in `PROPERTIES`, in place of that of the model which it replaces."""
        new = user_property(model)
        old = user_property(self._models[model.name]) if model.name in self._models else None
        given_by = {
            record.name: name
            for name, other in self._models.items()
            if name != model.name and (record := user_property(other))
        }
        if new:
            current = PROPERTIES[new.name] if new.name in given_by else new
            # A notebook's cell may define several models of one property, and be run again with another header.
            if current != (replace(new, headers=current.headers) if old else new):
                raise InputError(
                    f"{model.__name__} defines the property {new.name} differently from the model "
                    f"{given_by[new.name]!r}, which has {current}. Give both the same Property, or choose another name."
                )
            if clash := name_clash(new, [PROPERTIES[name] for name in given_by if name != new.name]):
                raise InputError(f"The model {model.__name__} has a property that cannot be used. {clash}")
        if old and old.name not in given_by:
            del PROPERTIES[old.name]
        if new:
            PROPERTIES[new.name] = new

    def _is_from(self, name: str, definition: type) -> bool:
        provider = self._providers.get(name)
        return provider is not None and _qualified_name(provider.definition) == _qualified_name(definition)

    def load_plug_ins(self) -> None:
        """Register the installed plug-ins' models and properties, once. Call it before a file is read.

        A plug-in that fails is named in a warning, and stops no other model.
        """
        if self._plug_ins_loaded:
            return
        self._plug_ins_loaded = True
        from importlib.metadata import entry_points

        for entry in entry_points(group=ENTRY_POINTS):
            package = entry.dist.name if entry.dist else entry.module
            try:
                definition = entry.load()
                self.add(definition)
            except Exception:
                trace = traceback.format_exc(limit=-4).rstrip()
                warnings.warn(
                    f"The model {entry.name!r} of the plug-in {package} was not loaded.\n{trace}", stacklevel=1
                )
                continue
            provider = Provider(definition, package, entry.dist.version if entry.dist else "")
            self._providers |= {name: provider for name in self._providers if self._is_from(name, definition)}


def _base_name(name: str) -> str:
    """Return "pr" for "pr+ws", and nothing for any other kind of name."""
    return name.removesuffix(SUFFIX) if name.endswith(SUFFIX) else ""


def _qualified_name(definition: type) -> str:
    return f"{definition.__module__}.{definition.__qualname__}"


MODELS = Registry()


def register_model(definition: Definition) -> Definition:
    """Make a model of your own known by its name, in this process. It also serves as a class decorator.

    Fits, experiments, `predict`, reports and tables then take it, and its `Property` if it has one.
    See docs/own-models.md.

    Args:
        definition: A subclass of `Correlation`, `DensityCorrelation`, `TemperatureFunction` or `EquationOfState`.

    Returns:
        The same class.

    Raises:
        InputError: The class lacks a method or an attribute, or its name or its property clashes with another.

    Example:
        >>> import workbench
        >>> @workbench.register_model
        ... class Straight(workbench.DensityCorrelation):
        ...     name = "straight-line"
        ...     parameters = (workbench.Parameter("u", "mol/m3", 2e4), workbench.Parameter("v", "mol/m3/K", -30))
        ...
        ...     def density(self, p, T):
        ...         return p["u"] + p["v"] * T
        >>> workbench.fit(fluid="R134a", models="straight-line", report=False).failures
        []
    """
    MODELS.add(definition)
    return definition


def cannot_give(who: str, property: str) -> InputError:
    """Return the error for a property that a model or a run lacks, which lists the models that give it."""
    able = [name for name, model in MODELS.items() if property in model.properties]
    return InputError(f"{who} does not give {property}. These models do: {', '.join(able)}.")


Options: TypeAlias = Mapping[str, bool | float | str]


def configured(model_class: type[Model], options: Options) -> Model:
    """Return a model with the options that a step gives, after checking them."""
    chosen = {}
    for typed, value in options.items():
        option = choose(typed, (field.name for field in fields(model_class)), f"option of {model_class.name}")
        chosen[option] = _validated(option, value, get_type_hints(model_class)[option])
    return model_class(**chosen)


def _validated(option: str, value: Any, expected: Any) -> Any:
    from pydantic import TypeAdapter, ValidationError

    try:
        value = TypeAdapter(expected).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{option}: {error.errors()[0]['msg'].replace('Input', 'it')}.") from None
    if isinstance(value, float) and not (value > 0 and isfinite(value)):
        raise InputError(f"{option} must be positive.")
    return value
