"""The table of properties. Readers, checks, models, fits and reports know a property only by its record here."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from workbench.models.core import corresponding_states
from workbench.models.core.dual import Array, Number
from workbench.models.core.property import Column, Expectation, Phase, Property, Side, State


@dataclass(frozen=True, kw_only=True)
class BuiltInProperty(Property):
    """A property that comes with the workbench, with what equations of state, readers and checks know of it."""

    plural: str = ""
    read: Callable[[State], Number] | None = None
    """How it follows from a state that an equation of state has solved. None if it does not."""
    side: Side = Side.LIQUID
    """The phase whose composition a point gives. A mixture's liquid is at its bubble point, its vapor at its dew."""
    of_mixtures: bool = True
    per_component: bool = False
    needs_ideal_gas: bool = False
    departure: str = ""
    """For one that needs the ideal gas: the property that is its departure from that, if there is one."""
    stem: str = ""
    """For one of `BY_PHASE`: its name without the phase."""
    column: Column | None = None
    expected: Expectation = Property.expected

    is_built_in = True

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it by name, since `read` is a function that pickle cannot take."""
        return _built_in, (self.name,)


def _built_in(name: str) -> Property:
    return PROPERTIES[name]


VAPOR_PRESSURE = BuiltInProperty(
    "vapor_pressure",
    "Pa",
    plural="vapor pressures",
    read=lambda state: state.P,
    of_mixtures=False,
    expected=Expectation(
        set_tolerance=0.03,
        point_tolerance=0.10,
        possible=(1e-3, 2.5e7),
        estimate=corresponding_states.vapor_pressure,
        estimate_tolerance=0.50,
        limits=(0, 2.5e7),
        trend="rise",
        slopes=(2.5, inf),
    ),
)
LIQUID_DENSITY = BuiltInProperty(
    "liquid_density",
    "mol/m3",
    plural="liquid densities",
    read=lambda state: 1 / state.liquid.volume,
    at_pressure=True,
    expected=Expectation(
        set_tolerance=0.025,
        point_tolerance=0.05,
        possible=(800, 8e4),
        estimate=corresponding_states.liquid_density,
        estimate_tolerance=0.20,
        correlation_tolerance=0.05,
        limits=(100, 1e5),
        trend="fall",
        slopes=(-inf, -0.05),
        span=4.5,
    ),
)
VAPOR_VOLUME = BuiltInProperty(
    "vapor_volume",
    "m3/mol",
    plural="vapor volumes",
    read=lambda state: state.vapor.volume,
    side=Side.VAPOR,
    at_pressure=True,
    expected=Expectation(0.05, 0.30, correlation_tolerance=0.15, limits=(1e-5, inf), trend="fall", slopes=(-60, -1.5)),
)
HEAT_OF_VAPORIZATION = BuiltInProperty(
    "heat_of_vaporization",
    "J/mol",
    plural="heats of vaporization",
    read=lambda state: state.vapor.residual_enthalpy - state.liquid.residual_enthalpy,
    of_mixtures=False,
    column=Column(
        r"(?:molar|specific)?(?:(?:latent)?(?:heat|enthalpy)(?:of)?(?:vapou?ri[sz]|evapor)ation|latentheat"
        r"|heatofvapor|vapou?ri[sz]ation(?:heat|enthalpy)|(?:d|delta)?h(?:vap|evap|fg|lv)|(?:d|delta)(?:vaphm?|hv))(?:exp)?",
        "kJ/kg or J/mol",
        ("molar enthalpy of vaporization or sublimation", "specific enthalpy of vaporization or sublimation"),
    ),
    expected=Expectation(0.05, 0.15, (50, 1.5e5), limits=(0, 3e5), trend="fall", slopes=(-inf, 0)),
)
BUBBLE_PRESSURE = BuiltInProperty(
    "bubble_pressure",
    "Pa",
    plural="bubble pressures",
    read=lambda state: state.P,
    expected=Expectation(0.10, 0.50, (1e-3, 2e8), correlation_tolerance=0.15, limits=(0, 1e9)),
)
DEW_PRESSURE = BuiltInProperty(
    "dew_pressure",
    "Pa",
    plural="dew pressures",
    read=lambda state: state.P,
    side=Side.VAPOR,
    # Near its highest temperature a dew curve turns back, so one point's pressure means little.
    expected=Expectation(0.20, inf, (1e-3, 2e8), correlation_tolerance=0.30, limits=(0, 1e9)),
)
VAPOR_COMPOSITION = BuiltInProperty(
    "vapor_composition",
    "",
    plural="vapor compositions",
    read=lambda state: state.vapor.fraction(state.component),
    per_component=True,
    expected=Expectation(0.10, 0.30),
)
HEAT_CAPACITY_WORDS = r"(?:molar|specific|mass)?(?:heatcapacity|specificheat(?:capacity)?)"
_HEAT_CAPACITY_UNITS = "kJ/(kg K), J/(mol K) or Btu/(lb °F)"
IDEAL_GAS_HEAT_CAPACITY = BuiltInProperty(
    "ideal_gas_heat_capacity",
    "J/mol/K",
    plural="ideal-gas heat capacities",
    column=Column("cp0", _HEAT_CAPACITY_UNITS),  # any name of cp with a mark of the ideal gas is read as this too
    expected=Expectation(0.03, 0.10, (20, 2000), limits=(15, 5000)),
)

BY_PHASE: dict[str, dict[Side, Property]] = {}
"""The properties that each phase has, by their name without the phase: `enthalpy` for `liquid_enthalpy`."""


def _for_both_phases(
    stem: str, unit: str, plural: str, read: Callable[[Phase, Array], Number], **fields: Any
) -> dict[Side, Property]:
    """Define the liquid's and the vapor's property. `read` takes the phase, and each point's component."""

    def of(side: Side) -> Property:
        def from_state(state: State) -> Number:
            return read(state.liquid if side is Side.LIQUID else state.vapor, state.component)

        record = BuiltInProperty(
            f"{side}_{stem}", unit, plural=f"{side} {plural}", read=from_state, side=side, at_pressure=True, **fields
        )
        return replace(record, stem=stem, departure=record.departure and f"{side}_{record.departure}")

    BY_PHASE[stem] = {side: of(side) for side in Side}
    return BY_PHASE[stem]


def _heat_capacity_column(symbol: str, adjective: str, held: str) -> Column:
    words = HEAT_CAPACITY_WORDS
    return Column(
        rf"{symbol}m?|(?:{adjective}|constant{held}){words}|{words}(?:{adjective}|(?:at)?constant{held})",
        _HEAT_CAPACITY_UNITS,
        (f"molar heat capacity at constant {held}", f"specific heat capacity at constant {held}"),
    )


_ENERGY: dict[str, Any] = {"positive": False, "scale": 1e4}
_PER_KELVIN: dict[str, Any] = {"positive": False, "scale": 100.0}
ENTHALPY = _for_both_phases(
    "enthalpy", "J/mol", "enthalpies", lambda phase, _: phase.enthalpy,
    needs_ideal_gas=True, departure="enthalpy_departure", **_ENERGY,
    column=Column("enthalpy|enthalpie|entalpia", "kJ/kg or J/mol", symbols="h"),
)  # fmt: skip
ENTROPY = _for_both_phases(
    "entropy", "J/mol/K", "entropies", lambda phase, _: phase.entropy,
    needs_ideal_gas=True, departure="entropy_departure", **_PER_KELVIN,
    column=Column("entropy|entropie|entropia", _HEAT_CAPACITY_UNITS, symbols="s"),
)  # fmt: skip
CP = _for_both_phases(
    "cp", "J/mol/K", "isobaric heat capacities", lambda phase, _: phase.cp,
    needs_ideal_gas=True, departure="cp_departure", expected=Expectation(0.05, 0.30, (15, 3000), limits=(5, inf)),
    column=_heat_capacity_column("cp", "isobaric", "pressure"),
)  # fmt: skip
CV = _for_both_phases(
    "cv", "J/mol/K", "isochoric heat capacities", lambda phase, _: phase.cv,
    needs_ideal_gas=True, departure="cv_departure", expected=Expectation(0.08, 0.30, (10, 3000), limits=(5, 1e4)),
    column=_heat_capacity_column("cv", "isochoric", "volume"),
)  # fmt: skip
SPEED_OF_SOUND = _for_both_phases(
    "speed_of_sound", "m/s", "speeds of sound", lambda phase, _: phase.speed_of_sound,
    needs_ideal_gas=True, expected=Expectation(0.05, 0.20, (40, 3500), limits=(10, 6000)),
    column=Column(
        "(?:speed|velocity)(?:of)?sound|(?:sound|sonic|ultrasonic|acoustic)(?:speed|spd|velocity|vel)|sos",
        "m/s or ft/s", ("speed of sound",), symbols="[cuv]s|[acuvw]",
    ),
)  # fmt: skip
_for_both_phases(
    "enthalpy_departure", "J/mol", "enthalpy departures", lambda phase, _: phase.enthalpy_departure, **_ENERGY
)
_for_both_phases(
    "entropy_departure", "J/mol/K", "entropy departures", lambda phase, _: phase.entropy_departure, **_PER_KELVIN
)
_for_both_phases("cp_departure", "J/mol/K", "cp departures", lambda phase, _: phase.cp_departure, **_PER_KELVIN)
_for_both_phases("cv_departure", "J/mol/K", "cv departures", lambda phase, _: phase.cv_departure, **_PER_KELVIN)
_for_both_phases(
    "fugacity_coefficient", "", "fugacity coefficients", lambda phase, component: phase.fugacity_coefficient(component),
    per_component=True,
)  # fmt: skip

PROPERTIES: dict[str, Property] = {
    record.name: record
    for record in (
        VAPOR_PRESSURE,
        LIQUID_DENSITY,
        VAPOR_VOLUME,
        HEAT_OF_VAPORIZATION,
        BUBBLE_PRESSURE,
        DEW_PRESSURE,
        VAPOR_COMPOSITION,
        IDEAL_GAS_HEAT_CAPACITY,
        *(record for sides in BY_PHASE.values() for record in sides.values()),
    )
}
"""Every property by name: the built-in ones, and then those of the registered models."""

DEFAULT_PURE_PROPERTIES = (VAPOR_PRESSURE, LIQUID_DENSITY, VAPOR_VOLUME, HEAT_OF_VAPORIZATION)
DEFAULT_MIXTURE_PROPERTIES = (BUBBLE_PRESSURE, DEW_PRESSURE, LIQUID_DENSITY, VAPOR_VOLUME, VAPOR_COMPOSITION)
"""What `predict` gives at saturation when no property is named."""
PHASE_EQUILIBRIUM = (BUBBLE_PRESSURE, DEW_PRESSURE, VAPOR_COMPOSITION)
"""What a mixture's pair parameters are fitted to."""
VOLUMETRIC = {Side.LIQUID: LIQUID_DENSITY, Side.VAPOR: VAPOR_VOLUME}
"""What a density of each phase is stored as."""
VAPOR_DENSITY = "vapor_density"
"""What `predict` calls the reciprocal of the vapor volume, so that a gas can be compared with a liquid."""
BOUNDARY_PRESSURE = {Side.LIQUID: BUBBLE_PRESSURE, Side.VAPOR: DEW_PRESSURE}
"""What a blend's saturation pressure is stored as, by the phase whose composition is given."""


class StateProperties(Collection[str]):
    """The names of the properties that every equation of state gives, as the table has them at the time."""

    def __contains__(self, name: object) -> bool:
        return name in PROPERTIES and PROPERTIES[name].read is not None

    def __iter__(self) -> Iterator[str]:
        return (name for name in PROPERTIES if name in self)

    def __len__(self) -> int:
        return len(list(iter(self)))


def names_where(test: Callable[[Property], bool]) -> list[str]:
    """Return the names of the properties that pass a test."""
    return [name for name, record in PROPERTIES.items() if test(record)]


_OF_STATE = re.compile(
    "(?:sat|saturated|saturation|liquid|vapou?r|bubble|dew)*"
    "(?:t|temp|temperature|p|pressure|rho|density|v|volume|x|y|glide)(?:sat)?"
)
"""Headers of temperature, pressure, density and composition, which have no `Column`."""


def name_clash(new: Property, others: Collection[Property]) -> str:
    """Say which name or header of a user's property already means something else. It is empty if none does."""
    if any(other.name == new.name for other in others):
        return f"{new.name} is the name of a built-in property. Write property = {new.name!r}, or choose another name."
    for joined, written in new.spellings.items():
        meanings = [other.stem or other.name for other in others if _is_header_of(other, joined, new.unit)]
        if meanings or _OF_STATE.fullmatch(joined):
            meaning = meanings[0] if meanings else "a temperature, a pressure, a density or a composition"
            return f"{written!r} cannot name {new.name}, since in a file it means {meaning}. Choose another word."
    return ""


def _is_header_of(record: Property, joined: str, unit: str) -> bool:
    patterns = [record.name.replace("_", "")]
    if column := record.column:
        patterns += [column.header, column.symbols if unit == record.unit else ""]
    return any(re.fullmatch(pattern, joined) for pattern in patterns)
