"""What a user asks a stored run about: the fluid, its composition, the steps, the states and the units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from workbench.data import blends, names
from workbench.data.composition import mole_fractions
from workbench.data.units import convert, convertible, needs_molar_mass, quantity
from workbench.errors import InputError, choose, within
from workbench.models.core.dual import Array
from workbench.models.core.properties import BOUNDARY_PRESSURE, IDEAL_GAS_HEAT_CAPACITY, PROPERTIES
from workbench.models.core.property import Property
from workbench.models.registry import cannot_give
from workbench.store.fitted import FittedModel
from workbench.store.read import open_run
from workbench.store.reference_state import named_state, with_reference_state
from workbench.store.selection import named_fluid, named_step, usable_steps
from workbench.store.statistics import RangeStatus
from workbench.store.stored_run import StoredRun
from workbench.store.tables import select

_SYSTEMS_BY_MASS = {
    "SI": ("°C", "kPa", "kg/m3", "kJ/kg", "kJ/(kg K)"),
    "I-P": ("°F", "psia", "lb/ft3", "Btu/lb", "Btu/(lb °F)"),
}
_SYSTEMS_BY_MOLE = {
    "SI": ("°C", "kPa", "mol/m3", "J/mol", "J/(mol K)"),
    "I-P": ("°F", "psia", "lbmol/ft3", "Btu/lbmol", "Btu/(lbmol °F)"),
}


@dataclass(kw_only=True)
class Query:
    """One fluid of a run, with the fitted models that may answer for it."""

    run: StoredRun
    fluid: str
    step: str | None = None
    """The step that the user named, if any."""
    composition: Mapping[str, float] | None = None
    basis: str = "mole"
    reference_state: str | None = None
    _fitted: dict[str, FittedModel] = field(default_factory=dict)
    _with_zeros: dict[str, tuple[FittedModel, list[str]]] = field(default_factory=dict)
    _steps: dict[tuple[str, bool], list[str]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        run: StoredRun | str | Path,
        *,
        fluid: str | None,
        model: str | None,
        step: str | None,
        composition: Mapping[str, float] | None,
        basis: str,
        reference_state: str | None,
    ) -> "Query":
        """Look up the arguments that the public functions share, as the user typed them."""
        run = open_run(run)
        fluid = named_fluid(run, fluid)
        return cls(
            run=run,
            fluid=fluid,
            step=named_step(run, fluid, model, step) if model or step else None,
            composition=composition,
            basis=basis,
            reference_state=named_state(reference_state),
        )

    def steps(self, property: Property, saturated: bool = True) -> list[str]:
        """Return the steps to try, best first."""
        key = property.name, saturated
        if key not in self._steps:
            self._steps[key] = usable_steps(self.run, self.fluid, property.name, saturated=saturated, named=self.step)
        return self._steps[key]

    def fitted(self, step: str) -> FittedModel:
        if step not in self._fitted:
            self._fitted[step] = self.run.fitted(self.fluid, step)
        return self._fitted[step]

    def in_reference_state(self, step: str) -> tuple[FittedModel, list[str]]:
        """Return a step's model with its zeros of enthalpy and entropy, and clauses that name the reference state."""
        if step not in self._with_zeros:
            self._with_zeros[step] = with_reference_state(self.run, self.fitted(step), self.reference_state)
        return self._with_zeros[step]

    def correlated_properties(self, saturated: bool = True) -> list[Property]:
        """Return the properties that have a correlation of their own in this run, such as a user's surface tension."""
        models = [self.run.model_of(step) for step in ([self.step] if self.step else self.run.steps_of(self.fluid))]
        given = (model.properties[0] for model in models if model.is_correlation and (saturated or model.single_phase))
        return [self.run.property_named(name) for name in dict.fromkeys(given)]

    def require(self, properties: Iterable[Property], saturated: bool) -> None:
        """Raise an error unless some step gives each property in this kind of state."""
        for property in properties:
            if property is IDEAL_GAS_HEAT_CAPACITY:
                continue
            if not saturated and not property.at_pressure:
                raise InputError(
                    f"The {property.words} belongs to saturation, and at a given pressure and temperature there is a "
                    "single phase only. Leave out P, or ask for bubble_temperature and dew_temperature with no T."
                )
            if not saturated and not self.steps(property, saturated) and self.steps(property):
                raise InputError(
                    f"This run gives the {property.words} at saturation only. Leave out P, or fit an equation of "
                    "state or a correlation of the compressed liquid."
                )
            if not self.steps(property, saturated):
                raise self.cannot_give(property)

    def cannot_give(self, property: Property) -> InputError:
        if property in BOUNDARY_PRESSURE.values() and self.run.is_pseudo_pure(self.fluid):
            blend = blends.true_mixture_of(self.fluid)
            how = f", with `workbench fit --fluid {blend.name}`" if blend else ""
            return InputError(
                f"{self.fluid} was fitted as one fluid. That has a single saturation pressure, which is not the "
                f"blend's {property.words}. Ask for vapor_pressure, or fit the blend as a mixture of its "
                f"components{how}."
            )
        return cannot_give(self.run.steps[self.step].model if self.step else f"The run {self.run.label}", property.name)

    def fitted_temperatures(self, steps: Iterable[str], saturated: bool) -> Array:
        """Return eleven temperatures that span the points of these steps."""
        rows = select(self.run.ranges, fluid=self.fluid)
        rows = rows[rows["step"].isin(list(steps))]
        compared = select(rows, standing=RangeStatus.OK)
        if compared.empty:  # a blend that had nothing to be compared with
            compared = select(rows, standing=RangeStatus.UNOBSERVED)
        same_state = select(compared, saturated=saturated)
        covered = same_state if len(same_state) else compared
        if covered.empty:
            raise InputError(f'No point of {self.fluid} has a value, so there is no fitted range. Give --T "300 K".')
        return np.unique(np.linspace(covered["T_min_K"].min(), covered["T_max_K"].max(), 11))

    def molar_mass_of(self, component: str) -> float:
        mass = self.run.constant(component, "molar_mass")
        if np.isnan(mass):
            raise InputError(f"the run has no molar mass of {component}, so it can give values by mole only.")
        return mass

    @cached_property
    def fractions(self) -> dict[str, float]:
        """The mole fraction of each of the fluid's components, in their order."""
        components = self.run.components(self.fluid)
        if not self.composition:
            if len(components) == 1:
                return {self.fluid: 1.0}
            if fixed := self.run.fixed_composition(self.fluid):
                return fixed
            example = ",".join(f"{name}={1 / len(components):.3g}" for name in components)
            raise InputError(f'{self.fluid} needs a composition, such as --mole "{example}" or the same with --mass.')

        by_mass = choose(self.basis, ("mole", "mass"), "basis") == "mass"
        # A run may hold a component under a name that has since become an alias.
        stored = {names.find(name) or name: name for name in components}
        given, _ = mole_fractions(
            self.composition,
            "mass" if by_mass else "mole",
            lambda name: self.molar_mass_of(stored.get(name, name)),
            "the composition",
        )
        if foreign := [name for name in given if name not in stored]:
            raise InputError(f"{foreign[0]} is no component of {self.fluid}, which has {', '.join(components)}.")
        return {name: given.get(current, 0.0) for current, name in stored.items()}

    @property
    def x(self) -> tuple[float, ...]:
        """The mole fractions as a model takes them."""
        return tuple(self.fractions[name] for name in self.run.components(self.fluid))


def temperatures(given: Any) -> Array:
    """Return one temperature or several, in K."""
    with within("T"):
        return np.array([_positive(T, "K") for T in np.atleast_1d(np.array(given, dtype=object))])


def pressure(given: float | str | None) -> float:
    """Return a pressure in Pa, or NaN for saturation."""
    with within("P"):
        return np.nan if given is None else _positive(given, "Pa")


def _positive(given: float | str, unit: str) -> float:
    value = quantity(given, unit) if isinstance(given, str) else float(given)
    if not 0 < value < np.inf:
        raise InputError(f"{given!r} is not above 0 {unit}.")
    return value


@dataclass(frozen=True)
class Units:
    """The units that the user wants, each for whatever it suits."""

    wanted: Sequence[str]
    query: Query

    def __post_init__(self) -> None:
        properties = (*PROPERTIES.values(), *self.query.run.own_properties.values())
        possible = ["K", *(property.unit for property in properties if property.unit)]
        for unit in self.wanted:
            if not any(convertible(unit, to) for to in possible):
                raise InputError(
                    f"{unit!r} is no unit of a temperature or of any property. Give one such as C, kPa or kg/m3."
                )

    @classmethod
    def of_system(cls, typed: str, query: Query) -> "Units":
        """Return SI or I-P, as refrigeration's tables print them. Values are by mass if the molar masses are known."""
        name = choose("I-P" if typed.strip().casefold() == "ip" else typed, _SYSTEMS_BY_MASS, "system of units")
        lacks_mass = any(np.isnan(query.run.constant(component, "molar_mass")) for component in query.fractions)
        return cls((_SYSTEMS_BY_MOLE if lacks_mass else _SYSTEMS_BY_MASS)[name], query)

    def instead_of(self, si: str) -> str:
        return next((unit for unit in self.wanted if si and convertible(unit, si)), si)

    def convert(self, values: Any, si: str) -> Any:
        unit = self.instead_of(si)
        mass = None
        if needs_molar_mass(si, unit):
            mass = sum(x * self.query.molar_mass_of(name) for name, x in self.query.fractions.items())
        return convert(values, si, unit, mass)
