"""What ThermoML's properties, variables and constraints are, and the values that a file gives them."""

from dataclasses import dataclass
from enum import Enum, auto

from workbench.data.readers.thermoml.uncertainties import UNSTATED, Uncertainty
from workbench.models.core.properties import CP, IDEAL_GAS_HEAT_CAPACITY, PROPERTIES, Property, Side

LIQUID, GAS, FLUID = "liquid", "gas", "fluid"
BOTH_PHASES = frozenset({LIQUID, GAS})
IDEAL_GAS = "ideal gas"
ALONG_SATURATION = "heat capacity at saturation pressure"
"""A part of each of ThermoML's names for c_sat."""


class Kind(Enum):
    TEMPERATURE = auto()
    PRESSURE = auto()
    COMPOSITION = auto()
    DENSITY = auto()
    VOLUME = auto()
    AS_IT_STANDS = auto()
    """A property whose record names it, such as the heat of vaporization."""
    OTHER = auto()


class Per(Enum):
    """What a measure of composition divides its component's amount or mass by."""

    SOLUTION = auto()
    SOLVENT = auto()
    REST_OF_SOLVENT = auto()
    VOLUME = auto()


@dataclass(frozen=True)
class Ratio:
    """A measure of composition: the amount or mass of one component, per that of something else."""

    of_mass: bool
    per_mass: bool
    per: Per
    within_solvent: bool = False
    """Whether the component is itself a part of the solvent."""


MOLE_FRACTION, MASS_FRACTION = "mole fraction", "mass fraction"
RATIOS = {
    MOLE_FRACTION: Ratio(of_mass=False, per_mass=False, per=Per.SOLUTION),
    MASS_FRACTION: Ratio(of_mass=True, per_mass=True, per=Per.SOLUTION),
    "ratio of amount of solute to mass of solution": Ratio(of_mass=False, per_mass=True, per=Per.SOLUTION),
    "molality": Ratio(of_mass=False, per_mass=True, per=Per.SOLVENT),
    "amount ratio of solute to solvent": Ratio(of_mass=False, per_mass=False, per=Per.SOLVENT),
    "mass ratio of solute to solvent": Ratio(of_mass=True, per_mass=True, per=Per.SOLVENT),
    "amount concentration (molarity)": Ratio(of_mass=False, per_mass=False, per=Per.VOLUME),
    "mass concentration": Ratio(of_mass=True, per_mass=False, per=Per.VOLUME),
    "ratio of mass of solute to volume of solution": Ratio(of_mass=True, per_mass=False, per=Per.VOLUME),
    "solvent: mole fraction": Ratio(of_mass=False, per_mass=False, per=Per.SOLVENT, within_solvent=True),
    "solvent: mass fraction": Ratio(of_mass=True, per_mass=True, per=Per.SOLVENT, within_solvent=True),
    "solvent: ratio of amount of component to mass of solvent": Ratio(
        of_mass=False, per_mass=True, per=Per.SOLVENT, within_solvent=True
    ),
    "solvent: molality": Ratio(of_mass=False, per_mass=True, per=Per.REST_OF_SOLVENT, within_solvent=True),
    "solvent: amount ratio of component to other component of binary solvent": Ratio(
        of_mass=False, per_mass=False, per=Per.REST_OF_SOLVENT, within_solvent=True
    ),
    "solvent: mass ratio of component to other component of binary solvent": Ratio(
        of_mass=True, per_mass=True, per=Per.REST_OF_SOLVENT, within_solvent=True
    ),
}
# These would need the volumes of the components before mixing.
_NOT_CONVERTIBLE = (
    "volume fraction",
    "volume ratio of solute to solvent",
    "solvent: volume fraction",
    "solvent: amount concentration (molarity)",
    "solvent: volume ratio of component to other component of binary solvent",
    "solvent: ratio of component mass to volume of solvent",
)
NORMAL_BOILING = "normal boiling temperature"
SATURATION = {
    "vapor or sublimation pressure": Kind.PRESSURE,
    "boiling temperature at pressure p": Kind.TEMPERATURE,
    NORMAL_BOILING: Kind.TEMPERATURE,
}
"""The properties whose very name says that a liquid meets its vapor, unless the set lists a solid."""
AS_THEY_STAND = {
    label: each
    for each in PROPERTIES.values()
    if each.column and (not each.stem or each.side is Side.LIQUID)
    for label in each.column.thermoml
}
"""By ThermoML's name. Of a property that each phase has, the liquid's stands for both."""
_KINDS = {
    "temperature": Kind.TEMPERATURE,
    "pressure": Kind.PRESSURE,
    "phase boundary pressure": Kind.PRESSURE,
    "mass density": Kind.DENSITY,
    "amount density": Kind.DENSITY,
    "specific volume": Kind.VOLUME,
    "molar volume": Kind.VOLUME,
    **SATURATION,
    **dict.fromkeys((*RATIOS, *_NOT_CONVERTIBLE), Kind.COMPOSITION),
    **dict.fromkeys(AS_THEY_STAND, Kind.AS_IT_STANDS),
}


@dataclass(frozen=True)
class Quantity:
    """A property, variable or constraint. The file's label holds its name and its unit: "Pressure, kPa"."""

    name: str
    unit: str
    phase: str
    component: str = ""
    solvent: frozenset[str] = frozenset()
    """Empty where the file does not list it."""

    @property
    def kind(self) -> Kind:
        return _KINDS.get(self.name, Kind.OTHER)

    @property
    def described(self) -> Property | None:
        """Its record, if it is read as it stands."""
        found = AS_THEY_STAND.get(self.name)
        return IDEAL_GAS_HEAT_CAPACITY if found is CP[Side.LIQUID] and self.phase == IDEAL_GAS else found

    @property
    def is_caloric(self) -> bool:
        """Whether it is a heat capacity or a speed of sound."""
        return self.name in AS_THEY_STAND and bool(AS_THEY_STAND[self.name].stem)

    @property
    def is_volumetric(self) -> bool:
        return self.kind in (Kind.DENSITY, Kind.VOLUME)

    @property
    def of_equilibrium(self) -> bool:
        return self.kind in (Kind.TEMPERATURE, Kind.PRESSURE, Kind.COMPOSITION)


@dataclass(frozen=True)
class Value:
    """In the file's unit."""

    quantity: Quantity
    number: float
    uncertainty: Uncertainty = UNSTATED
