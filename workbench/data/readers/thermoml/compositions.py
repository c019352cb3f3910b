"""The mole fractions of one phase, from whichever measures of composition a file gives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.data import units
from workbench.data.composition import TOLERANCE
from workbench.data.readers.thermoml.quantities import MASS_FRACTION, MOLE_FRACTION, RATIOS, Kind, Per, Value

Fractions = tuple[float, ...]
_ROUNDING = 1e-9
_ABSENT = "the file gives no composition"
_INCOMPLETE = "the file gives only part of the composition"


@dataclass(frozen=True)
class Composition:
    fractions: Fractions | None = None
    lacking: str = ""
    """Why there are no fractions."""
    normalized: bool = False


IMPOSSIBLE = Composition(lacking="the composition is impossible: a fraction is negative, or they do not sum to 1")


@dataclass(frozen=True)
class Mixture:
    """A pure fluid is a mixture of one."""

    components: tuple[str, ...]
    molar_mass: Callable[[str], float]

    def composition(self, values: Sequence[Value]) -> Composition:
        """`values` are those of one phase. Its density, if among them, serves to convert concentrations."""
        if len(self.components) == 1:
            return Composition((1.0,))
        stated = self._measures(values)
        if not stated:
            return Composition(lacking=_ABSENT)
        for name in (MOLE_FRACTION, MASS_FRACTION):
            given = {each.quantity.component: each.number for each in stated if each.quantity.name == name}
            if len(given) >= len(self.components) - 1:
                return self._from_fractions(given, by_mass=name == MASS_FRACTION)
            if min(given.values(), default=0) < 0 or sum(given.values()) > 1 + TOLERANCE:
                return IMPOSSIBLE
        return self._from_ratios(stated, next((each for each in values if each.quantity.is_volumetric), None))

    def uncertainty(self, values: Sequence[Value], component: str) -> float:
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

    def _measures(self, values: Sequence[Value]) -> list[Value]:
        compositions = (each for each in values if each.quantity.kind is Kind.COMPOSITION)
        return [each for each in compositions if each.quantity.component in self.components]

    def _weights(self, by_mass: bool) -> np.ndarray:
        return np.array([self.molar_mass(name) if by_mass else 1.0 for name in self.components])

    def _from_fractions(self, given: dict[str, float], by_mass: bool) -> Composition:
        rest = max(0.0, 1 - sum(given.values()))
        fractions = np.array([given.get(name, rest) for name in self.components])
        excess = abs(fractions.sum() - 1)
        if fractions.min() < 0 or excess > TOLERANCE + _ROUNDING:
            return IMPOSSIBLE
        amounts = fractions / self._weights(by_mass)
        return Composition(tuple((amounts / amounts.sum()).tolist()), normalized=bool(excess > _ROUNDING))

    def _from_ratios(self, stated: list[Value], density: Value | None) -> Composition:
        """Each measure is one linear equation in the mole fractions, and their sum is another."""
        count = len(self.components)
        equations = []
        lacking = _INCOMPLETE
        for each in stated:
            name = each.quantity.name
            if name not in RATIOS:
                lacking = f"the file's {name} cannot be converted to a mole fraction"
            elif RATIOS[name].per is Per.VOLUME and not (density and density.number > 0):
                lacking = f"the file's {name} cannot be converted to a mole fraction without a density"
            elif (divisor := self._divisor(each, stated, density)) is None:
                lacking = "the file does not say which components are the solvent"
            else:
                own = self._weights(RATIOS[name].of_mass) * self._among({each.quantity.component})
                equation = own - _in_si(each) * divisor
                equations.append(equation / (np.abs(equation).max() or 1.0))
        matrix = np.array([*equations, np.ones(count)])
        target = np.append(np.zeros(len(equations)), 1.0)
        x, _, rank, _ = np.linalg.lstsq(matrix, target, rcond=1e-10)
        if rank < count or len(equations) < count - 1:
            return Composition(lacking=lacking)
        if x.min() < -_ROUNDING or np.abs(matrix @ x - target).max() > TOLERANCE:
            return IMPOSSIBLE
        x = np.where(x < 1e-14, 0.0, x)  # the solver's rounding must not turn an absent component into a trace
        return Composition(tuple((x / x.sum()).tolist()))

    def _divisor(self, value: Value, stated: list[Value], density: Value | None) -> np.ndarray | None:
        """Return what one mole of each component adds to the measure's denominator. None if that is open."""
        ratio = RATIOS[value.quantity.name]
        if ratio.per is Per.SOLUTION:
            return self._weights(ratio.per_mass)
        if ratio.per is Per.VOLUME and density:
            unit = density.quantity.unit
            is_volume = density.quantity.kind is Kind.VOLUME
            by_mass = units.needs_molar_mass(unit, "m3/mol" if is_volume else "mol/m3")
            return self._weights(by_mass) * (density.number if is_volume else 1 / density.number)
        solvent = self._solvent(value, stated)
        if ratio.per is Per.REST_OF_SOLVENT:
            solvent -= {value.quantity.component}
        return self._weights(ratio.per_mass) * self._among(solvent) if solvent else None

    def _solvent(self, value: Value, stated: list[Value]) -> set[str]:
        """Return the solvent that the file lists, or else all but the solutes. It is empty if that is open."""
        for each in (value, *stated):
            if each.quantity.solvent:
                within = each.quantity.name in RATIOS and RATIOS[each.quantity.name].within_solvent
                return set(each.quantity.solvent) | ({each.quantity.component} if within else set())
        ratios = [(each.quantity.component, RATIOS.get(each.quantity.name)) for each in stated]
        parts = {name for name, ratio in ratios if ratio and ratio.within_solvent}
        solutes = {name for name, _ in ratios} - parts
        # Beside a molality, a component with a plain fraction may be a second solute or a part of the solvent.
        if not parts and any(ratio is None or ratio.per is not Per.SOLVENT for _, ratio in ratios):
            return set()
        return set(self.components) - solutes

    def _among(self, names: set[str]) -> np.ndarray:
        return np.array([1.0 if name in names else 0.0 for name in self.components])


def _in_si(value: Value) -> float:
    ratio = RATIOS[value.quantity.name]
    if ratio.per is Per.VOLUME:
        return float(units.convert(value.number, value.quantity.unit, "kg/m3" if ratio.of_mass else "mol/m3"))
    return value.number  # a pure number, or in mol/kg
