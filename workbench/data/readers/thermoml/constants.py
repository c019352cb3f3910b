"""The constants of a pure fluid that a ThermoML file states."""

from collections.abc import Callable, Mapping

from workbench.data import units
from workbench.data.constant import Constant
from workbench.data.readers.thermoml.quantities import FLUID, GAS, LIQUID
from workbench.data.readers.thermoml.sets import Reading
from workbench.models.core.parameter import CONSTANT_UNITS

_VOLUMES = ("critical molar volume", "critical specific volume")
_NAMES = {
    "critical temperature": "Tc",
    "critical pressure": "Pc",
    "critical density": "rho_c",
    **dict.fromkeys(_VOLUMES, "rho_c"),
    "triple point temperature": "Tt",
}


def constant_name(reading: Reading) -> str:
    """Return the name of the constant that a pure fluid's reading gives, or "" if it gives none."""
    name = _NAMES.get(reading.quantity.name, "")
    # A point where two crystals meet is also called a triple point, and so is one of two crystals and the liquid.
    solids = [phase for phase in reading.phases if phase not in (LIQUID, GAS, FLUID)]
    return "" if name == "Tt" and (LIQUID not in reading.phases or len(solids) > 1) else name


def constant_of(reading: Reading, source: str, molar_mass: Callable[[], float]) -> Constant:
    is_volume = reading.quantity.name in _VOLUMES
    unit = "m3/mol" if is_volume else CONSTANT_UNITS[constant_name(reading)]
    mass = molar_mass() if units.needs_molar_mass(reading.quantity.unit, unit) else None
    value = units.convert(reading.value.number, reading.quantity.unit, unit, mass)
    return Constant(1 / value if is_volume else value, source if reading.measured else f"{source} (estimated)")


def has_more_than_a_formula(stated: Mapping[str, Constant]) -> bool:
    return any(name in stated for name in _NAMES.values())


def described(fluid: str, stated: Mapping[str, Constant]) -> str:
    values = (f"{name} = {constant.value:.6g} {CONSTANT_UNITS[name]}" for name, constant in stated.items())
    return f"Constants stated for {fluid}: {', '.join(values)}."
