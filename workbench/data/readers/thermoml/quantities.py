"""ThermoML's properties, variables and constraints, and mole fractions from its many measures of composition."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Literal, NamedTuple

import numpy as np

from workbench.data import units
from workbench.data.composition import ROUNDING, TOLERANCE
from workbench.data.readers.headers import meaning_of
from workbench.data.units import user_properties
from workbench.models.core.properties import CP, IDEAL_GAS_HEAT_CAPACITY, PROPERTIES
from workbench.models.core.property import Property, Side

LIQUID, GAS, FLUID = "liquid", "gas", "fluid"
BOTH_PHASES = frozenset({LIQUID, GAS})
IDEAL_GAS = "ideal gas"
ALONG_SATURATION = "heat capacity at saturation pressure"
"""A part of each of ThermoML's names for c_sat."""

Fractions = tuple[float, ...]


class QuantityKind(Enum):
    TEMPERATURE = auto()
    PRESSURE = auto()
    COMPOSITION = auto()
    DENSITY = auto()
    VOLUME = auto()
    DIRECT = auto()
    """A property whose record names it, such as the heat of vaporization."""
    OTHER = auto()


class CompositionMeasure(NamedTuple):
    """A measure of composition: the amount or mass of one component, over the amount, mass or volume of something."""

    numerator: Literal["amount", "mass"]
    denominator: Literal["amount", "mass", "volume"]
    of: Literal["solution", "solvent", "rest of solvent"]


MOLE_FRACTION, MASS_FRACTION = "mole fraction", "mass fraction"
COMPOSITION_MEASURES = {
    MOLE_FRACTION: CompositionMeasure("amount", "amount", "solution"),
    MASS_FRACTION: CompositionMeasure("mass", "mass", "solution"),
    "ratio of amount of solute to mass of solution": CompositionMeasure("amount", "mass", "solution"),
    "molality": CompositionMeasure("amount", "mass", "solvent"),
    "amount ratio of solute to solvent": CompositionMeasure("amount", "amount", "solvent"),
    "mass ratio of solute to solvent": CompositionMeasure("mass", "mass", "solvent"),
    "amount concentration (molarity)": CompositionMeasure("amount", "volume", "solution"),
    "mass concentration": CompositionMeasure("mass", "volume", "solution"),
    "ratio of mass of solute to volume of solution": CompositionMeasure("mass", "volume", "solution"),
    "solvent: mole fraction": CompositionMeasure("amount", "amount", "solvent"),
    "solvent: mass fraction": CompositionMeasure("mass", "mass", "solvent"),
    "solvent: ratio of amount of component to mass of solvent": CompositionMeasure("amount", "mass", "solvent"),
    "solvent: molality": CompositionMeasure("amount", "mass", "rest of solvent"),
    "solvent: amount ratio of component to other component of binary solvent": CompositionMeasure(
        "amount", "amount", "rest of solvent"
    ),
    "solvent: mass ratio of component to other component of binary solvent": CompositionMeasure(
        "mass", "mass", "rest of solvent"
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
    label: record
    for record in PROPERTIES.values()
    if record.is_built_in and record.column and (not record.stem or record.side is Side.LIQUID)
    for label in record.column.thermoml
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
        """The property that it gives with no more than a change of unit, if there is one."""
        record = _BUILT_IN.get(self.name) or self.user_property
        return IDEAL_GAS_HEAT_CAPACITY if record is CP[Side.LIQUID] and self.phase == IDEAL_GAS else record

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
    def is_composition(self) -> bool:
        return self.kind is QuantityKind.COMPOSITION

    @property
    def is_volumetric(self) -> bool:
        return self.kind in (QuantityKind.DENSITY, QuantityKind.VOLUME)

    @property
    def of_equilibrium(self) -> bool:
        return self.kind in (QuantityKind.TEMPERATURE, QuantityKind.PRESSURE, QuantityKind.COMPOSITION)


@dataclass(frozen=True)
class QuantityValue:
    """A value of a quantity, in the file's unit."""

    quantity: Quantity
    number: float
    uncertainty: float = math.nan
    """Standard."""
    coverage_assumed: bool = False


@dataclass(frozen=True)
class PhaseComposition:
    """One phase's mole fractions, or the reason that there are none."""

    fractions: Fractions | None = None
    lacking: str = ""
    """Why there are no fractions."""
    normalized: bool = False


IMPOSSIBLE = PhaseComposition(lacking="the composition is impossible: a fraction is negative, or they do not sum to 1")


@dataclass(frozen=True)
class Components:
    """The components of a mixture, or the one of a pure fluid, for converting compositions."""

    components: tuple[str, ...]
    molar_mass: Callable[[str], float]

    def composition(self, values: Sequence[QuantityValue]) -> PhaseComposition:
        """Return the mole fractions from one phase's values. A density among them serves to convert concentrations."""
        if len(self.components) == 1:
            return PhaseComposition((1.0,))
        stated = self._measures(values)
        if not stated:
            return PhaseComposition(lacking="the file gives no composition")
        for name in (MOLE_FRACTION, MASS_FRACTION):
            given = {value.quantity.component: value.number for value in stated if value.quantity.name == name}
            if len(given) >= len(self.components) - 1:
                return self._from_fractions(given, by_mass=name == MASS_FRACTION)
            if min(given.values(), default=0) < 0 or sum(given.values()) > 1 + TOLERANCE:
                return IMPOSSIBLE
        return self._from_ratios(stated, next((value for value in values if value.quantity.is_volumetric), None))

    def uncertainty(self, values: Sequence[QuantityValue], component: str) -> float:
        """Return the standard uncertainty of one mole fraction: as stated, or else propagated linearly."""
        stated = self._measures(values)
        for value in stated:
            if (value.quantity.name, value.quantity.component) == (MOLE_FRACTION, component):
                return value.uncertainty
        position = self.components.index(component)
        fractions = self.composition(values).fractions
        variance = 0.0
        for value in stated:
            step = -1e-7 * value.number or 1e-7
            moved = [replace(value, number=value.number + step) if other is value else other for other in values]
            after = self.composition(moved).fractions
            if fractions is None or after is None:
                return math.nan
            variance += ((after[position] - fractions[position]) / step * value.uncertainty) ** 2
        return math.sqrt(variance)

    def _measures(self, values: Sequence[QuantityValue]) -> list[QuantityValue]:
        compositions = (value for value in values if value.quantity.is_composition)
        return [value for value in compositions if value.quantity.component in self.components]

    def _weights(self, by_mass: bool) -> np.ndarray:
        return np.array([self.molar_mass(name) if by_mass else 1.0 for name in self.components])

    def _from_fractions(self, given: dict[str, float], by_mass: bool) -> PhaseComposition:
        rest = max(0.0, 1 - sum(given.values()))
        fractions = np.array([given.get(name, rest) for name in self.components])
        excess = abs(fractions.sum() - 1)
        if fractions.min() < 0 or excess > TOLERANCE + ROUNDING:
            return IMPOSSIBLE
        amounts = fractions / self._weights(by_mass)
        return PhaseComposition(tuple((amounts / amounts.sum()).tolist()), normalized=bool(excess > ROUNDING))

    def _from_ratios(self, stated: list[QuantityValue], density: QuantityValue | None) -> PhaseComposition:
        """Solve for the mole fractions. Each measure is one linear equation in them, and their sum is another."""
        count = len(self.components)
        equations = []
        lacking = "the file gives only part of the composition"
        for value in stated:
            name = value.quantity.name
            if name not in COMPOSITION_MEASURES:
                lacking = f"the file's {name} cannot be converted to a mole fraction"
            elif COMPOSITION_MEASURES[name].denominator == "volume" and not (density and density.number > 0):
                lacking = f"the file's {name} cannot be converted to a mole fraction without a density"
            elif (divisor := self._divisor(value, stated, density)) is None:
                lacking = "the file does not say which components are the solvent"
            else:
                by_mass = COMPOSITION_MEASURES[name].numerator == "mass"
                number = value.number  # a pure number, or in mol/kg
                if COMPOSITION_MEASURES[name].denominator == "volume":
                    number = units.convert(number, value.quantity.unit, "kg/m3" if by_mass else "mol/m3")
                numerator = self._weights(by_mass) * self._among({value.quantity.component})
                equation = numerator - number * divisor
                equations.append(equation / (np.abs(equation).max() or 1.0))
        matrix = np.array([*equations, np.ones(count)])
        target = np.append(np.zeros(len(equations)), 1.0)
        x, _, rank, _ = np.linalg.lstsq(matrix, target, rcond=1e-10)
        if rank < count or len(equations) < count - 1:
            return PhaseComposition(lacking=lacking)
        if x.min() < -ROUNDING or np.abs(matrix @ x - target).max() > TOLERANCE:
            return IMPOSSIBLE
        x = np.where(x < 1e-14, 0.0, x)  # the solver's rounding must not turn an absent component into a trace
        return PhaseComposition(tuple((x / x.sum()).tolist()))

    def _divisor(
        self, value: QuantityValue, stated: list[QuantityValue], density: QuantityValue | None
    ) -> np.ndarray | None:
        """Return what one mole of each component adds to the measure's denominator. None if that is open."""
        ratio = COMPOSITION_MEASURES[value.quantity.name]
        per_mass = ratio.denominator == "mass"
        if ratio.denominator == "volume" and density:
            unit = density.quantity.unit
            is_volume = density.quantity.kind is QuantityKind.VOLUME
            by_mass = units.needs_molar_mass(unit, "m3/mol" if is_volume else "mol/m3")
            return self._weights(by_mass) * (density.number if is_volume else 1 / density.number)
        if ratio.of == "solution":
            return self._weights(per_mass)
        solvent = self._solvent(value, stated)
        if ratio.of == "rest of solvent":
            solvent -= {value.quantity.component}
        return self._weights(per_mass) * self._among(solvent) if solvent else None

    def _solvent(self, value: QuantityValue, stated: list[QuantityValue]) -> set[str]:
        """Return the solvent that the file lists, or else all but the solutes. It is empty if that is open."""
        for measure in (value, *stated):
            if measure.quantity.solvent:
                return set(measure.quantity.solvent) | _parts_of_solvent([measure])
        parts = _parts_of_solvent(stated)
        ratios = [COMPOSITION_MEASURES.get(measure.quantity.name) for measure in stated]
        # Beside a molality, a component with a plain fraction may be a second solute or a part of the solvent.
        if not parts and any(ratio is None or ratio.of != "solvent" for ratio in ratios):
            return set()
        return set(self.components) - ({measure.quantity.component for measure in stated} - parts)

    def _among(self, names: set[str]) -> np.ndarray:
        return np.array([1.0 if name in names else 0.0 for name in self.components])


def _parts_of_solvent(values: Sequence[QuantityValue]) -> set[str]:
    """Return the components whose measures say that they are themselves a part of the solvent."""
    quantities = (value.quantity for value in values if value.quantity.name in COMPOSITION_MEASURES)
    return {quantity.component for quantity in quantities if quantity.name.startswith("solvent:")}
