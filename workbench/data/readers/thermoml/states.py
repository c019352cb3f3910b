"""A state of a fluid, with all that a file has measured at it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from workbench.data import units
from workbench.data.readers.thermoml.compositions import Composition, Mixture
from workbench.data.readers.thermoml.quantities import (
    BOTH_PHASES,
    FLUID,
    GAS,
    LIQUID,
    Kind,
    Quantity,
    Value,
)
from workbench.data.readers.thermoml.sets import Reading
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY

TEMPERATURE, PRESSURE = Quantity("temperature", "K", ""), Quantity("pressure", "Pa", "")
_PLAIN = {Kind.TEMPERATURE: TEMPERATURE, Kind.PRESSURE: PRESSURE}


def is_fitted(reading: Reading, pure: bool) -> bool:
    """Whether some model gives this property, in these phases."""
    quantity = reading.quantity
    if quantity.described is IDEAL_GAS_HEAT_CAPACITY:
        return True
    if not reading.phases <= {LIQUID, GAS, FLUID} or len(reading.phases) > 2:
        return False
    if quantity.described:
        return pure or quantity.described.of_mixtures
    if quantity.kind is Kind.COMPOSITION:
        return reading.phases == BOTH_PHASES and not pure
    if quantity.of_equilibrium:
        is_partial_pressure = quantity.kind is Kind.PRESSURE and bool(quantity.component) and not pure
        return reading.phases == BOTH_PHASES and not is_partial_pressure
    return quantity.is_volumetric


def is_saturated(reading: Reading) -> bool:
    described = reading.quantity.described
    if described is IDEAL_GAS_HEAT_CAPACITY:
        return False
    return reading.phases == BOTH_PHASES or (described is not None and not described.at_pressure)


def identity(quantity: Quantity) -> Quantity:
    """Return the quantity without what does not tell it from another, such as the phase of a temperature."""
    return _PLAIN.get(quantity.kind) or Quantity(quantity.name, "", quantity.phase, quantity.component)


def subject(quantity: Quantity) -> Quantity:
    """Two values with one subject are two measurements of the same thing, so they belong to separate states."""
    if quantity.kind in _PLAIN:
        return PRESSURE  # a boiling temperature is a vapor pressure seen from the other side
    if quantity.kind is Kind.COMPOSITION:
        return Quantity("composition", "", quantity.phase, quantity.component)
    return Quantity("density" if quantity.is_volumetric else quantity.name, "", quantity.phase)


def in_si(value: Value) -> float:
    """Convert a temperature or a pressure."""
    return float(units.convert(value.number, value.quantity.unit, _PLAIN[value.quantity.kind].unit))


@dataclass(frozen=True, eq=False)
class State:
    mixture: Mixture
    readings: tuple[Reading, ...]
    borrowed: tuple[Value, ...] = ()
    """What a repeated measurement takes from the first one. These values make no points of their own."""
    loosely_joined: bool = False
    """Whether its sets share fewer variables than it takes to fix a state."""

    @cached_property
    def own(self) -> tuple[Value, ...]:
        """Each quantity once. A measured value comes before a variable, since it has the fuller uncertainty."""
        measured = [reading.value for reading in self.readings]
        conditions = [value for reading in self.readings for value in reading.conditions]
        return _once([*measured, *conditions])

    @cached_property
    def values(self) -> tuple[Value, ...]:
        return _once([*self.own, *self.borrowed]) if self.borrowed else self.own

    @cached_property
    def subjects(self) -> frozenset[Quantity]:
        return frozenset(subject(reading.quantity) for reading in self.readings)

    @property
    def saturated(self) -> bool:
        return is_saturated(self.readings[0])

    def find(self, kind: Kind) -> Value | None:
        return next((value for value in self.values if value.quantity.kind is kind), None)

    def of_phase(self, phase: str) -> list[Value]:
        """In a single phase, every value is of that phase."""
        return [value for value in self.values if value.quantity.phase == phase or not self.saturated]

    def composition(self, phase: str) -> Composition:
        return self._compositions[GAS if phase == GAS else LIQUID]

    @cached_property
    def _compositions(self) -> dict[str, Composition]:
        return {phase: self.mixture.composition(self.of_phase(phase)) for phase in (LIQUID, GAS)}


def _once(values: Iterable[Value]) -> tuple[Value, ...]:
    first: dict[Quantity, Value] = {}
    for value in values:
        first.setdefault(identity(value.quantity), value)
    return tuple(first.values())


def row_states(readings: Sequence[Reading], mixture: Mixture) -> Iterator[State]:
    """Make a state of each row of a set. A row that measures one thing twice makes two."""
    rows: dict[tuple[int, int, bool], list[list[Reading]]] = defaultdict(list)
    for reading in readings:
        groups = rows[reading.set_number, reading.point_number, is_saturated(reading)]
        for group in groups:
            if all(
                subject(other.quantity) != subject(reading.quantity) or _go_together(other, reading) for other in group
            ):
                group.append(reading)
                break
        else:
            groups.append([reading])
    for groups in rows.values():
        yield from (State(mixture, tuple(group)) for group in groups)


def _go_together(first: Reading, second: Reading) -> bool:
    """A row may measure both the temperature and the pressure of one state."""
    return {first.quantity.kind, second.quantity.kind} == set(_PLAIN)
