"""The temperatures, pressure, composition and units that a user asks for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any

import numpy as np

from workbench.data import names
from workbench.data.composition import mole_fractions
from workbench.data.units import convert, convertible, needs_molar_mass, quantity
from workbench.errors import InputError, choose, within
from workbench.models.core.dual import Array
from workbench.models.core.properties import PROPERTIES
from workbench.store.points.ranges import RangeStatus
from workbench.store.queries.lookup import components_of, constant_of
from workbench.store.stored_run import Run
from workbench.store.tables import select


def temperatures(given: Any) -> Array:
    with within("T"):
        return np.array([_positive(each, "K") for each in np.atleast_1d(np.array(given, dtype=object))])


def pressure(given: float | str | None) -> float:
    """Return it in Pa, or NaN for saturation."""
    with within("P"):
        return np.nan if given is None else _positive(given, "Pa")


def _positive(given: float | str, unit: str) -> float:
    value = quantity(given, unit) if isinstance(given, str) else float(given)
    if not 0 < value < np.inf:
        raise InputError(f"{given!r} is not above 0 {unit}.")
    return value


def fitted_range(run: Run, fluid: str, steps: Iterable[str], saturated: bool) -> Array:
    """Return eleven temperatures over the points of these steps."""
    rows = select(run.ranges, fluid=fluid)
    rows = rows[rows["step"].isin(list(steps))]
    seen = select(rows, standing=RangeStatus.OK)
    if seen.empty:  # a blend that had nothing to be compared with
        seen = select(rows, standing=RangeStatus.UNOBSERVED)
    alike = seen[seen["saturated"] == saturated]
    covered = alike if len(alike) else seen
    if covered.empty:
        raise InputError(f'No point of {fluid} has a value, so there is no fitted range. Give --T "300 K".')
    return np.unique(np.linspace(covered["T_min_K"].min(), covered["T_max_K"].max(), 11))


def molar_mass(run: Run, component: str) -> float:
    mass = constant_of(run, component, "molar_mass")
    if np.isnan(mass):
        raise InputError(f"the run has no molar mass of {component}, so it can give values by mole only.")
    return mass


def fractions(run: Run, fluid: str, given: Mapping[str, float] | None, basis: str) -> dict[str, float]:
    """Return the mole fraction of each of the fluid's components."""
    components = components_of(run, fluid)
    if not given:
        if len(components) == 1:
            return {fluid: 1.0}
        if known := run.record["mixtures"][fluid]["mole_fractions"]:
            return known
        example = ",".join(f"{name}={1 / len(components):.3g}" for name in components)
        raise InputError(f'{fluid} needs a composition, such as --mole "{example}" or the same with --mass.')
    by_mass = choose(basis, ("mole", "mass"), "basis") == "mass"
    # A run may hold a component under a name that has since become an alias.
    stored = {names.find(name) or name: name for name in components}
    found, _ = mole_fractions(
        given, "mass" if by_mass else "mole", lambda name: molar_mass(run, stored.get(name, name)), "the composition"
    )
    if foreign := [name for name in found if name not in stored]:
        raise InputError(f"{foreign[0]} is no component of {fluid}, which has {', '.join(components)}.")
    return {name: found.get(current, 0.0) for current, name in stored.items()}


@dataclass(frozen=True)
class Units:
    """The units that the user wants, each for whatever it suits."""

    wanted: Sequence[str]
    run: Run
    fractions: Mapping[str, float]

    def __post_init__(self) -> None:
        possible = ["K", *(each.unit for each in PROPERTIES.values() if each.unit)]
        for unit in self.wanted:
            if not any(convertible(unit, to) for to in possible):
                raise InputError(
                    f"{unit!r} is no unit of a temperature, pressure, density, volume, energy, entropy or speed."
                )

    def instead_of(self, si: str) -> str:
        return next((unit for unit in self.wanted if si and convertible(unit, si)), si)

    def convert(self, values: Any, si: str) -> Any:
        unit = self.instead_of(si)
        mass = None
        if unit != si and needs_molar_mass(si, unit):
            mass = sum(x * molar_mass(self.run, name) for name, x in self.fractions.items())
        return convert(values, si, unit, mass)


_BY_MASS = {
    "SI": ("°C", "kPa", "kg/m3", "kJ/kg", "kJ/(kg K)"),
    "I-P": ("°F", "psia", "lb/ft3", "Btu/lb", "Btu/(lb °F)"),
}
_BY_MOLE = {
    "SI": ("°C", "kPa", "mol/m3", "J/mol", "J/(mol K)"),
    "I-P": ("°F", "psia", "lbmol/ft3", "Btu/lbmol", "Btu/(lbmol °F)"),
}


def unit_system(typed: str, run: Run, fractions: Mapping[str, float]) -> Units:
    """Values are by mass, unless a molar mass is not known."""
    name = choose("I-P" if typed.strip().casefold() == "ip" else typed, _BY_MASS, "system of units")
    lacks_mass = any(isnan(constant_of(run, component, "molar_mass")) for component in fractions)
    return Units((_BY_MOLE if lacks_mass else _BY_MASS)[name], run, fractions)
