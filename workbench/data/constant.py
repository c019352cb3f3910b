"""A fluid constant with its source."""

from dataclasses import dataclass

UNITS = {
    "Tc": "K",
    "Pc": "Pa",
    "rho_c": "mol/m3",
    "molar_mass": "kg/mol",
    "omega": "",
    "Tt": "K",
    "rho_t": "mol/m3",  # the liquid's density at Tt
}


@dataclass(frozen=True)
class Constant:
    """A value in SI. The source says so if the value is estimated, or is not quite what its name says."""

    value: float
    source: str
