"""ThermoML's properties, variables and constraints, and mole fractions from its many measures of composition."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from workbench.data import units
from workbench.data.composition import TOLERANCE
from workbench.data.readers.headers import meaning_of
from workbench.data.readers.thermoml.tree import UNSTATED, StatedUncertainty
from workbench.data.units import user_properties
from workbench.models.core.properties import CP, IDEAL_GAS_HEAT_CAPACITY, PROPERTIES
from workbench.models.core.property import Property, Side

LIQUID, GAS, FLUID = "liquid", "gas", "fluid"
BOTH_PHASES = frozenset({LIQUID, GAS})
IDEAL_GAS = "ideal gas"
ALONG_SATURATION = "heat capacity at saturation pressure"
"""A part of each of ThermoML's names for c_sat."""

Fractions = tuple[float, ...]
_ROUNDING = 1e-9
_ABSENT = "the file gives no composition"
_INCOMPLETE = "the file gives only part of the composition"


class QuantityKind(Enum):
    TEMPERATURE = auto()
    PRESSURE = auto()
    COMPOSITION = auto()
    DENSITY = auto()
    VOLUME = auto()
    DIRECT = auto()
    """A property whose record names it, such as the heat of vaporization."""
    OTHER = auto()


class Denominator(Enum):
    """What a measure of composition divides its component's amount or mass by."""

    SOLUTION = auto()
    SOLVENT = auto()
    REST_OF_SOLVENT = auto()
    VOLUME = auto()


@dataclass(frozen=True)
class CompositionMeasure:
    """A measure of composition: the amount or mass of one component, per that of something else."""

    of_mass: bool
    per_mass: bool
    per: Denominator
    within_solvent: bool = False
    """Whether the component is itself a part of the solvent."""


MOLE_FRACTION, MASS_FRACTION = "mole fraction", "mass fraction"
COMPOSITION_MEASURES = {
    MOLE_FRACTION: CompositionMeasure(of_mass=False, per_mass=False, per=Denominator.SOLUTION),
    MASS_FRACTION: CompositionMeasure(of_mass=True, per_mass=True, per=Denominator.SOLUTION),
    "ratio of amount of solute to mass of solution": CompositionMeasure(
        of_mass=False, per_mass=True, per=Denominator.SOLUTION
    ),
    "molality": CompositionMeasure(of_mass=False, per_mass=True, per=Denominator.SOLVENT),
    "amount ratio of solute to solvent": CompositionMeasure(of_mass=False, per_mass=False, per=Denominator.SOLVENT),
    "mass ratio of solute to solvent": CompositionMeasure(of_mass=True, per_mass=True, per=Denominator.SOLVENT),
    "amount concentration (molarity)": CompositionMeasure(of_mass=False, per_mass=False, per=Denominator.VOLUME),
    "mass concentration": CompositionMeasure(of_mass=True, per_mass=False, per=Denominator.VOLUME),
    "ratio of mass of solute to volume of solution": CompositionMeasure(
        of_mass=True, per_mass=False, per=Denominator.VOLUME
    ),
    "solvent: mole fraction": CompositionMeasure(
        of_mass=False, per_mass=False, per=Denominator.SOLVENT, within_solvent=True
    ),
    "solvent: mass fraction": CompositionMeasure(
        of_mass=True, per_mass=True, per=Denominator.SOLVENT, within_solvent=True
    ),
    "solvent: ratio of amount of component to mass of solvent": CompositionMeasure(
        of_mass=False, per_mass=True, per=Denominator.SOLVENT, within_solvent=True
    ),
    "solvent: molality": CompositionMeasure(
        of_mass=False, per_mass=True, per=Denominator.REST_OF_SOLVENT, within_solvent=True
    ),
    "solvent: amount ratio of component to other component of binary solvent": CompositionMeasure(
        of_mass=False, per_mass=False, per=Denominator.REST_OF_SOLVENT, within_solvent=True
    ),
    "solvent: mass ratio of component to other component of binary solvent": CompositionMeasure(
        of_mass=True, per_mass=True, per=Denominator.REST_OF_SOLVENT, within_solvent=True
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
    "vapor or sublimation pressure": QuantityKind.PRESSURE,
    "boiling temperature at pressure p": QuantityKind.TEMPERATURE,
    NORMAL_BOILING: QuantityKind.TEMPERATURE,
}
"""The properties whose very name says that a liquid meets its vapor, unless the set lists a solid."""
_BUILT_IN = {
    label: each
    for each in PROPERTIES.values()
    if each.is_built_in and each.column and (not each.stem or each.side is Side.LIQUID)
    for label in each.column.thermoml
}
"""By ThermoML's name. Of a property that each phase has, the liquid's stands for both."""
_KINDS = {
    "temperature": QuantityKind.TEMPERATURE,
    "pressure": QuantityKind.PRESSURE,
    "phase boundary pressure": QuantityKind.PRESSURE,
    "mass density": QuantityKind.DENSITY,
    "amount density": QuantityKind.DENSITY,
    "specific volume": QuantityKind.VOLUME,
    "molar volume": QuantityKind.VOLUME,
    **SATURATION,
    **dict.fromkeys((*COMPOSITION_MEASURES, *_NOT_CONVERTIBLE), QuantityKind.COMPOSITION),
    **dict.fromkeys(_BUILT_IN, QuantityKind.DIRECT),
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
    def kind(self) -> QuantityKind:
        return _KINDS.get(self.name) or (QuantityKind.DIRECT if self.user_property else QuantityKind.OTHER)

    @property
    def direct_property(self) -> Property | None:
        """Its record, if it is read as it stands."""
        found = _BUILT_IN.get(self.name) or self.user_property
        return IDEAL_GAS_HEAT_CAPACITY if found is CP[Side.LIQUID] and self.phase == IDEAL_GAS else found

    @property
    def user_property(self) -> Property | None:
        """The registered property whose header words are its name, if its unit suits."""
        if self.name in _KINDS:
            return None
        name = self.name.partition(" (")[0]  # as in "refractive index (Na D-line)"
        phase_words = {LIQUID: ["liquid"], GAS: ["gas", "vapor"]}.get(self.phase, [""])
        for property_ in user_properties():
            roles = (meaning_of(f"{phase} {name} [{self.unit}]").role for phase in phase_words)
            if property_.name in roles and units.is_unit_of(self.unit, property_.unit):
                return property_
        return None

    @property
    def fixes_its_state(self) -> bool:
        """Whether its own set gives its whole state, since it is no part of a phase equilibrium."""
        return self.is_caloric or self.user_property is not None

    @property
    def is_caloric(self) -> bool:
        """Whether it is a heat capacity or a speed of sound."""
        return self.name in _BUILT_IN and bool(_BUILT_IN[self.name].stem)

    @property
    def is_volumetric(self) -> bool:
        return self.kind in (QuantityKind.DENSITY, QuantityKind.VOLUME)

    @property
    def of_equilibrium(self) -> bool:
        return self.kind in (QuantityKind.TEMPERATURE, QuantityKind.PRESSURE, QuantityKind.COMPOSITION)


@dataclass(frozen=True)
class QuantityValue:
    """In the file's unit."""

    quantity: Quantity
    number: float
    uncertainty: StatedUncertainty = UNSTATED


@dataclass(frozen=True)
class PhaseComposition:
    fractions: Fractions | None = None
    lacking: str = ""
    """Why there are no fractions."""
    normalized: bool = False


IMPOSSIBLE = PhaseComposition(lacking="the composition is impossible: a fraction is negative, or they do not sum to 1")


@dataclass(frozen=True)
class Components:
    """A pure fluid is a mixture of one."""

    components: tuple[str, ...]
    molar_mass: Callable[[str], float]

    def composition(self, values: Sequence[QuantityValue]) -> PhaseComposition:
        """`values` are those of one phase. Its density, if among them, serves to convert concentrations."""
        if len(self.components) == 1:
            return PhaseComposition((1.0,))
        stated = self._measures(values)
        if not stated:
            return PhaseComposition(lacking=_ABSENT)
        for name in (MOLE_FRACTION, MASS_FRACTION):
            given = {each.quantity.component: each.number for each in stated if each.quantity.name == name}
            if len(given) >= len(self.components) - 1:
                return self._from_fractions(given, by_mass=name == MASS_FRACTION)
            if min(given.values(), default=0) < 0 or sum(given.values()) > 1 + TOLERANCE:
                return IMPOSSIBLE
        return self._from_ratios(stated, next((each for each in values if each.quantity.is_volumetric), None))

    def uncertainty(self, values: Sequence[QuantityValue], component: str) -> float:
        """Return the standard uncertainty of one mole fraction: as stated, or else propagated linearly."""
        stated = self._measures(values)
        for each in stated:
            if (each.quantity.name, each.quantity.component) == (MOLE_FRACTION, component):
                return each.uncertainty.standard
        position = self.components.index(component)
        fractions = self.composition(values).fractions
        variance = 0.0
        for each in stated:
            step = -1e-7 * each.number or 1e-7
            moved = [replace(each, number=each.number + step) if other is each else other for other in values]
            after = self.composition(moved).fractions
            if fractions is None or after is None:
                return math.nan
            variance += ((after[position] - fractions[position]) / step * each.uncertainty.standard) ** 2
        return math.sqrt(variance)

    def _measures(self, values: Sequence[QuantityValue]) -> list[QuantityValue]:
        compositions = (each for each in values if each.quantity.kind is QuantityKind.COMPOSITION)
        return [each for each in compositions if each.quantity.component in self.components]

    def _weights(self, by_mass: bool) -> np.ndarray:
        return np.array([self.molar_mass(name) if by_mass else 1.0 for name in self.components])

    def _from_fractions(self, given: dict[str, float], by_mass: bool) -> PhaseComposition:
        rest = max(0.0, 1 - sum(given.values()))
        fractions = np.array([given.get(name, rest) for name in self.components])
        excess = abs(fractions.sum() - 1)
        if fractions.min() < 0 or excess > TOLERANCE + _ROUNDING:
            return IMPOSSIBLE
        amounts = fractions / self._weights(by_mass)
        return PhaseComposition(tuple((amounts / amounts.sum()).tolist()), normalized=bool(excess > _ROUNDING))

    def _from_ratios(self, stated: list[QuantityValue], density: QuantityValue | None) -> PhaseComposition:
        """Each measure is one linear equation in the mole fractions, and their sum is another."""
        count = len(self.components)
        equations = []
        lacking = _INCOMPLETE
        for each in stated:
            name = each.quantity.name
            if name not in COMPOSITION_MEASURES:
                lacking = f"the file's {name} cannot be converted to a mole fraction"
            elif COMPOSITION_MEASURES[name].per is Denominator.VOLUME and not (density and density.number > 0):
                lacking = f"the file's {name} cannot be converted to a mole fraction without a density"
            elif (divisor := self._divisor(each, stated, density)) is None:
                lacking = "the file does not say which components are the solvent"
            else:
                own = self._weights(COMPOSITION_MEASURES[name].of_mass) * self._among({each.quantity.component})
                equation = own - _measure_in_si(each) * divisor
                equations.append(equation / (np.abs(equation).max() or 1.0))
        matrix = np.array([*equations, np.ones(count)])
        target = np.append(np.zeros(len(equations)), 1.0)
        x, _, rank, _ = np.linalg.lstsq(matrix, target, rcond=1e-10)
        if rank < count or len(equations) < count - 1:
            return PhaseComposition(lacking=lacking)
        if x.min() < -_ROUNDING or np.abs(matrix @ x - target).max() > TOLERANCE:
            return IMPOSSIBLE
        x = np.where(x < 1e-14, 0.0, x)  # the solver's rounding must not turn an absent component into a trace
        return PhaseComposition(tuple((x / x.sum()).tolist()))

    def _divisor(
        self, value: QuantityValue, stated: list[QuantityValue], density: QuantityValue | None
    ) -> np.ndarray | None:
        """Return what one mole of each component adds to the measure's denominator. None if that is open."""
        ratio = COMPOSITION_MEASURES[value.quantity.name]
        if ratio.per is Denominator.SOLUTION:
            return self._weights(ratio.per_mass)
        if ratio.per is Denominator.VOLUME and density:
            unit = density.quantity.unit
            is_volume = density.quantity.kind is QuantityKind.VOLUME
            by_mass = units.needs_molar_mass(unit, "m3/mol" if is_volume else "mol/m3")
            return self._weights(by_mass) * (density.number if is_volume else 1 / density.number)
        solvent = self._solvent(value, stated)
        if ratio.per is Denominator.REST_OF_SOLVENT:
            solvent -= {value.quantity.component}
        return self._weights(ratio.per_mass) * self._among(solvent) if solvent else None

    def _solvent(self, value: QuantityValue, stated: list[QuantityValue]) -> set[str]:
        """Return the solvent that the file lists, or else all but the solutes. It is empty if that is open."""
        for each in (value, *stated):
            if each.quantity.solvent:
                within = (
                    each.quantity.name in COMPOSITION_MEASURES
                    and COMPOSITION_MEASURES[each.quantity.name].within_solvent
                )
                return set(each.quantity.solvent) | ({each.quantity.component} if within else set())
        ratios = [(each.quantity.component, COMPOSITION_MEASURES.get(each.quantity.name)) for each in stated]
        parts = {name for name, ratio in ratios if ratio and ratio.within_solvent}
        solutes = {name for name, _ in ratios} - parts
        # Beside a molality, a component with a plain fraction may be a second solute or a part of the solvent.
        if not parts and any(ratio is None or ratio.per is not Denominator.SOLVENT for _, ratio in ratios):
            return set()
        return set(self.components) - solutes

    def _among(self, names: set[str]) -> np.ndarray:
        return np.array([1.0 if name in names else 0.0 for name in self.components])


def _measure_in_si(value: QuantityValue) -> float:
    ratio = COMPOSITION_MEASURES[value.quantity.name]
    if ratio.per is Denominator.VOLUME:
        return float(units.convert(value.number, value.quantity.unit, "kg/m3" if ratio.of_mass else "mol/m3"))
    return value.number  # a pure number, or in mol/kg
