"""The two systems of units in which refrigeration's tables and charts are printed."""

from collections.abc import Mapping
from math import isnan

from workbench.errors import choose
from workbench.prediction.conditions import Units
from workbench.store.queries.lookup import constant_of
from workbench.store.run import Run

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
