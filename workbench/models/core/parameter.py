"""A model's named numbers, and the fluid constants that many models share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from math import inf
from typing import NamedTuple, TypeAlias

R = 8.31446261815324
"""The gas constant, J/(mol K)."""

CONSTANT_UNITS = {
    "Tc": "K",
    "Pc": "Pa",
    "rho_c": "mol/m3",
    "molar_mass": "kg/mol",
    "omega": "",
    "Tt": "K",
    "rho_t": "mol/m3",  # the liquid's density at Tt
    "dipole_moment": "debye",  # the one unit that is not SI: nobody states it in another
}


class Needed(StrEnum):
    """When a step cannot go on without a parameter's value."""

    ALWAYS = "always"
    FOR_MIXTURES = "for mixtures"
    IF_KNOWN = "if known"


@dataclass(frozen=True)
class Parameter:
    """A named number of a model.

    One that is named Tc, Pc, rho_c, molar_mass, omega, Tt or rho_t is that constant of the fluid. It takes the
    constant's unit and value, and is fitted only when a step names it.

    Args:
        name: What formulas, experiments and tables call it. It must be a Python identifier.
        unit: Its SI unit, by mole, such as "m3/mol". Empty for a pure number.
        default: Its value when nothing gives another, and where a fit starts.
        estimate: A function of the fluid's constants, which it gets as a mapping. Beside a default, it gives the
            value where the parameter is not fitted and those constants are known.
        lower: The least value that a fit may give it.
        upper: The greatest value that a fit may give it.
        size: How much it differs between fluids, if it may well be near zero. A fit warns of a parameter
            whose interval is wider than both this and its value.
        estimated_as: What a run gives as the source of an estimated value.
        needed: "always", "for mixtures" or "if known".

    Example:
        >>> import workbench
        >>> b = workbench.Parameter("b", "m3/mol", estimate=lambda p: 0.3 / p["rho_c"], lower=0)
        >>> workbench.Parameter("Tc").unit
        'K'
    """

    name: str
    unit: str = ""
    default: float | None = None
    estimate: Callable[[Mapping[str, float]], float] | None = None
    lower: float = -inf
    upper: float = inf
    size: float = 0.0
    estimated_as: str = "estimated from the fluid's constants"
    needed: Needed = Needed.ALWAYS

    def __post_init__(self) -> None:
        object.__setattr__(self, "needed", Needed(self.needed))
        if self.is_constant and not self.unit:
            object.__setattr__(self, "unit", CONSTANT_UNITS[self.name])

    @property
    def is_constant(self) -> bool:
        return self.name in CONSTANT_UNITS


TC = Parameter("Tc", lower=0)
PC = Parameter("Pc", lower=0)
RHO_C = Parameter("rho_c", lower=0)
MOLAR_MASS = Parameter("molar_mass", lower=0)
OMEGA = Parameter("omega", size=0.1)


def critical_compressibility(p: Mapping[str, float]) -> float:
    return p["Pc"] / (p["rho_c"] * R * p["Tc"])


Z_RA = Parameter("Z_RA", estimate=critical_compressibility, estimated_as="estimated as Zc", lower=0.0)


class Pair(NamedTuple):
    """Two components in order, as the owner of parameters such as kij. It becomes text only when stored."""

    first: str
    second: str

    def __str__(self) -> str:
        return f"{self.first}+{self.second}"

    def swapped(self) -> "Pair":
        return Pair(self.second, self.first)


Owner: TypeAlias = str | Pair
"""What a parameter's value belongs to: a component, by its name, or a pair."""


def same_owner(one: Owner, other: Owner) -> bool:
    """Whether these are one component, or one pair in either order."""
    return one == other or (isinstance(one, Pair) and one.swapped() == other)


def members(owner: Owner) -> tuple[str, ...]:
    """Return a pair's two components, or a component alone."""
    return tuple(owner) if isinstance(owner, Pair) else (owner,)
