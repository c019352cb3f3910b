"""The table of properties. Readers, checks, models, fits and reports know a property only by its record here."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from math import inf
from typing import TYPE_CHECKING, Any

from workbench.models.core import corresponding_states
from workbench.models.core.dual import Array, Number

if TYPE_CHECKING:
    from workbench.models.eos.phases import Phase, State


class Side(StrEnum):
    LIQUID = "liquid"
    VAPOR = "vapor"


@dataclass(frozen=True)
class Expectation:
    """What `check` expects of sound measurements. Tolerances are deviations, such as 0.03 for 3 %."""

    of_set: float = 0.05
    """The largest median deviation of a sound set from reference data."""
    of_point: float = 0.30
    """The largest deviation of one sound point from its set."""
    possible: tuple[float, float] = (-inf, inf)
    """The median of any fluid's measurements lies between these, in SI."""
    estimate: Callable[[Array, Mapping[str, float]], Array] | None = None
    """A rough value from T and the fluid's constants, for a fluid that has no reference data."""
    of_estimate: float = 0.0
    """The largest median deviation of a sound set from that estimate."""
    of_correlation: float = 0.10
    """The largest median deviation of a sound set from a handbook correlation, which has errors of its own."""


@dataclass(frozen=True)
class Column:
    """How files name a property. Those of `BY_PHASE` share theirs, which names no phase.

    Pressures, densities and fractions have none: which property they are depends on the rest of their table.
    """

    header: str
    """A regular expression for the header's words, in lower case and run together."""
    usual_units: str
    thermoml: tuple[str, ...] = ()
    """ThermoML's names, in lower case and without the unit."""
    symbols: str = ""
    """A regular expression for letters that also stand for other things, and so count only with a fitting unit."""


@dataclass(frozen=True)
class Property:
    name: str
    unit: str
    """SI, by mole."""
    plural: str
    read: Callable[["State"], Number] | None
    """How it follows from a state that an equation of state has solved. None if it does not."""
    side: Side = Side.LIQUID
    """The phase whose composition a point gives. A mixture's liquid is at its bubble point, its vapor at its dew."""
    at_pressure: bool = False
    """Whether it also has a value in a single phase at a given pressure."""
    of_mixtures: bool = True
    per_component: bool = False
    positive: bool = True
    """If false, it may be zero or negative, and needs a `scale`."""
    scale: float | None = None
    """None makes deviations relative. Otherwise they are absolute, and counted in this much of the unit."""
    needs_ideal_gas: bool = False
    departure: str = ""
    """For one that needs the ideal gas: the property that is its departure from that, if there is one."""
    stem: str = ""
    """For one of `BY_PHASE`: its name without the phase."""
    column: Column | None = None
    expected: Expectation = Expectation()

    def __post_init__(self) -> None:
        if not self.positive and self.scale is None:
            raise ValueError(f"{self.name} may be zero, so its deviation must be absolute. Give it a scale.")

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")

    @property
    def is_pressure(self) -> bool:
        return self.unit == "Pa"

    @property
    def deviation_unit(self) -> str:
        """What a deviation in percent is a percentage of, where that is not the observed value."""
        return "%" if self.scale is None else f"% of {self.scale:g} {self.unit}".strip()


VAPOR_PRESSURE = Property(
    "vapor_pressure",
    "Pa",
    "vapor pressures",
    lambda state: state.P,
    of_mixtures=False,
    expected=Expectation(0.03, 0.10, (1e-3, 2.5e7), corresponding_states.vapor_pressure, 0.50),
)
LIQUID_DENSITY = Property(
    "liquid_density",
    "mol/m3",
    "liquid densities",
    lambda state: 1 / state.liquid.volume,
    at_pressure=True,
    expected=Expectation(0.025, 0.05, (800, 8e4), corresponding_states.liquid_density, 0.20, of_correlation=0.05),
)
VAPOR_VOLUME = Property(
    "vapor_volume",
    "m3/mol",
    "vapor volumes",
    lambda state: state.vapor.volume,
    side=Side.VAPOR,
    at_pressure=True,
    expected=Expectation(0.05, 0.30, of_correlation=0.15),
)
HEAT_OF_VAPORIZATION = Property(
    "heat_of_vaporization",
    "J/mol",
    "heats of vaporization",
    lambda state: state.vapor.residual_enthalpy - state.liquid.residual_enthalpy,
    of_mixtures=False,
    column=Column(
        r"(?:molar|specific)?(?:(?:latent)?(?:heat|enthalpy)(?:of)?(?:vapou?ri[sz]|evapor)ation|latentheat"
        r"|heatofvapor|vapou?ri[sz]ation(?:heat|enthalpy)|(?:d|delta)?h(?:vap|evap|fg|lv)|(?:d|delta)(?:vaphm?|hv))(?:exp)?",
        "kJ/kg or J/mol",
        ("molar enthalpy of vaporization or sublimation", "specific enthalpy of vaporization or sublimation"),
    ),
    expected=Expectation(0.05, 0.15, (50, 1.5e5)),
)
BUBBLE_PRESSURE = Property(
    "bubble_pressure",
    "Pa",
    "bubble pressures",
    lambda state: state.P,
    expected=Expectation(0.10, 0.50, of_correlation=0.15),
)
DEW_PRESSURE = Property(
    "dew_pressure",
    "Pa",
    "dew pressures",
    lambda state: state.P,
    side=Side.VAPOR,
    # Near its highest temperature a dew curve turns back, so one point's pressure means little.
    expected=Expectation(0.20, inf, of_correlation=0.30),
)
VAPOR_COMPOSITION = Property(
    "vapor_composition",
    "",
    "vapor compositions",
    lambda state: state.vapor.fraction(state.component),
    per_component=True,
    expected=Expectation(0.10, 0.30),
)
HEAT_CAPACITY_WORDS = r"(?:molar|specific|mass)?(?:heatcapacity|specificheat(?:capacity)?)"
_HEAT_CAPACITY_UNITS = "kJ/(kg K), J/(mol K) or Btu/(lb °F)"
IDEAL_GAS_HEAT_CAPACITY = Property(
    "ideal_gas_heat_capacity",
    "J/mol/K",
    "ideal-gas heat capacities",
    None,
    column=Column("cp0", _HEAT_CAPACITY_UNITS),  # any name of cp with a mark of the ideal gas is read as this too
    expected=Expectation(0.03, 0.10, (20, 2000)),
)

BY_PHASE: dict[str, dict[Side, Property]] = {}
"""The properties that each phase has, by their name without the phase: `enthalpy` for `liquid_enthalpy`."""


def _of_each_phase(
    stem: str, unit: str, plural: str, read: Callable[["Phase", Array], Number], **traits: Any
) -> dict[Side, Property]:
    """`read` is given the phase, and the position of each point's component."""

    def of(side: Side) -> Property:
        def from_state(state: "State") -> Number:
            return read(state.on(side), state.component)

        own = Property(f"{side}_{stem}", unit, f"{side} {plural}", from_state, side, at_pressure=True, **traits)
        return replace(own, stem=stem, departure=own.departure and f"{side}_{own.departure}")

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
ENTHALPY = _of_each_phase(
    "enthalpy", "J/mol", "enthalpies", lambda phase, _: phase.enthalpy,
    needs_ideal_gas=True, departure="enthalpy_departure", **_ENERGY,
    column=Column("enthalpy|enthalpie|entalpia", "kJ/kg or J/mol", symbols="h"),
)  # fmt: skip
ENTROPY = _of_each_phase(
    "entropy", "J/mol/K", "entropies", lambda phase, _: phase.entropy,
    needs_ideal_gas=True, departure="entropy_departure", **_PER_KELVIN,
    column=Column("entropy|entropie|entropia", _HEAT_CAPACITY_UNITS, symbols="s"),
)  # fmt: skip
CP = _of_each_phase(
    "cp", "J/mol/K", "isobaric heat capacities", lambda phase, _: phase.cp,
    needs_ideal_gas=True, departure="cp_departure", expected=Expectation(0.05, 0.30, (15, 3000)),
    column=_heat_capacity_column("cp", "isobaric", "pressure"),
)  # fmt: skip
CV = _of_each_phase(
    "cv", "J/mol/K", "isochoric heat capacities", lambda phase, _: phase.cv,
    needs_ideal_gas=True, departure="cv_departure", expected=Expectation(0.08, 0.30, (10, 3000)),
    column=_heat_capacity_column("cv", "isochoric", "volume"),
)  # fmt: skip
SPEED_OF_SOUND = _of_each_phase(
    "speed_of_sound", "m/s", "speeds of sound", lambda phase, _: phase.speed_of_sound,
    needs_ideal_gas=True, expected=Expectation(0.05, 0.20, (40, 3500)),
    column=Column(
        "(?:speed|velocity)(?:of)?sound|(?:sound|sonic|ultrasonic|acoustic)(?:speed|spd|velocity|vel)|sos",
        "m/s or ft/s", ("speed of sound",), symbols="[cuv]s|[acuvw]",
    ),
)  # fmt: skip
_of_each_phase(
    "enthalpy_departure", "J/mol", "enthalpy departures", lambda phase, _: phase.enthalpy_departure, **_ENERGY
)
_of_each_phase(
    "entropy_departure", "J/mol/K", "entropy departures", lambda phase, _: phase.entropy_departure, **_PER_KELVIN
)
_of_each_phase("cp_departure", "J/mol/K", "cp departures", lambda phase, _: phase.cp_departure, **_PER_KELVIN)
_of_each_phase("cv_departure", "J/mol/K", "cv departures", lambda phase, _: phase.cv_departure, **_PER_KELVIN)
_of_each_phase(
    "fugacity_coefficient", "", "fugacity coefficients", lambda phase, component: phase.fugacity_coefficient(component),
    per_component=True,
)  # fmt: skip

PROPERTIES = {
    each.name: each
    for each in (
        VAPOR_PRESSURE,
        LIQUID_DENSITY,
        VAPOR_VOLUME,
        HEAT_OF_VAPORIZATION,
        BUBBLE_PRESSURE,
        DEW_PRESSURE,
        VAPOR_COMPOSITION,
        IDEAL_GAS_HEAT_CAPACITY,
        *(each for sides in BY_PHASE.values() for each in sides.values()),
    )
}

USUAL_OF_PURE = (VAPOR_PRESSURE, LIQUID_DENSITY, VAPOR_VOLUME, HEAT_OF_VAPORIZATION)
USUAL_OF_MIXTURE = (BUBBLE_PRESSURE, DEW_PRESSURE, LIQUID_DENSITY, VAPOR_VOLUME, VAPOR_COMPOSITION)
"""What `predict` gives at saturation when no property is named."""
PHASE_EQUILIBRIUM = (BUBBLE_PRESSURE, DEW_PRESSURE, VAPOR_COMPOSITION)
"""What a mixture's pair parameters are fitted to."""
VOLUMETRIC = {Side.LIQUID: LIQUID_DENSITY, Side.VAPOR: VAPOR_VOLUME}
"""What a density of each phase is stored as."""
VAPOR_DENSITY = "vapor_density"
"""What `predict` calls the reciprocal of the vapor volume, so that a gas can stand beside a liquid."""
BOUNDARY_PRESSURE = {Side.LIQUID: BUBBLE_PRESSURE, Side.VAPOR: DEW_PRESSURE}
"""What a blend's saturation pressure is stored as, by the phase whose composition is given."""


class OfStates(Collection[str]):
    """The names of the properties that every equation of state gives, as the table has them at the time."""

    def __contains__(self, name: object) -> bool:
        return name in PROPERTIES and PROPERTIES[name].read is not None

    def __iter__(self) -> Iterator[str]:
        return (name for name in PROPERTIES if name in self)

    def __len__(self) -> int:
        return len(list(iter(self)))


def names_where(test: Callable[[Property], bool]) -> list[str]:
    """Return the names of the properties that pass a test."""
    return [name for name, each in PROPERTIES.items() if test(each)]
