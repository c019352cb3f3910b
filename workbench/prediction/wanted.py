"""The properties that a user can ask for, by the names that they type."""

import builtins
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from workbench.errors import choose
from workbench.models.core.properties import (
    BY_PHASE,
    IDEAL_GAS_HEAT_CAPACITY,
    LIQUID_DENSITY,
    PROPERTIES,
    VAPOR_DENSITY,
    VAPOR_VOLUME,
)
from workbench.models.core.property import Property, Side


@dataclass(frozen=True)
class Wanted:
    property: Property
    reciprocal: bool = False
    """Whether a vapor's volume is to be given as its density."""

    @builtins.property
    def name(self) -> str:
        return VAPOR_DENSITY if self.reciprocal else self.property.name


class EitherPhase(NamedTuple):
    """A property without its phase. At saturation that means both, and at a pressure the stable one."""

    liquid: Wanted
    vapor: Wanted


class SaturationTemperature(NamedTuple):
    name: str
    side: Side | None
    """None stands for the glide: the dew temperature less the bubble temperature."""


Asked = Wanted | EitherPhase | SaturationTemperature

DENSITY = EitherPhase(Wanted(LIQUID_DENSITY), Wanted(VAPOR_VOLUME, reciprocal=True))
BOUNDARY_TEMPERATURE = {
    Side.LIQUID: SaturationTemperature("bubble_temperature", Side.LIQUID),
    Side.VAPOR: SaturationTemperature("dew_temperature", Side.VAPOR),
}
GLIDE = SaturationTemperature("glide", None)
_SPELLINGS = {
    r"^temperature_glide$": GLIDE.name,
    r"isochoric_heat_capacity": "cv",
    r"(?<!gas_)(?:isobaric_)?heat_capacity": "cp",
    r"sound_speed": "speed_of_sound",
    r"^vapour": "vapor",
    r"^cp0$": IDEAL_GAS_HEAT_CAPACITY.name,
}


def asked(typed: str, own_properties: Mapping[str, Property] | None = None) -> Asked:
    """Return what a typed name means. `own_properties` are those that a stored run defines."""
    options: dict[str, Asked] = {
        name: Wanted(known) for name, known in {**PROPERTIES, **(own_properties or {})}.items()
    }
    options |= {VAPOR_DENSITY: DENSITY.vapor, "density": DENSITY}
    options |= {stem: EitherPhase(*(Wanted(sides[side]) for side in Side)) for stem, sides in BY_PHASE.items()}
    options |= {boundary.name: boundary for boundary in (*BOUNDARY_TEMPERATURE.values(), GLIDE)}
    options["saturation_temperature"] = BOUNDARY_TEMPERATURE[Side.LIQUID]
    name = typed.strip().replace("-", "_").replace(" ", "_")
    for pattern, spelling in _SPELLINGS.items() if name not in options else ():
        name = re.sub(pattern, spelling, name, flags=re.IGNORECASE)
    return options[choose(name, options, "property")]


def by_phase(request: Wanted | EitherPhase) -> list[Wanted]:
    return list(request) if isinstance(request, EitherPhase) else [request]


def departure_of(request: Asked) -> Asked | None:
    """Return what can be given in place of a property when the ideal gas is not known."""
    if isinstance(request, SaturationTemperature) or not by_phase(request)[0].property.departure:
        return None
    departures = [Wanted(PROPERTIES[wanted.property.departure]) for wanted in by_phase(request)]
    return EitherPhase(*departures) if isinstance(request, EitherPhase) else departures[0]
