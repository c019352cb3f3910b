"""The states of a fluid, each with all that a file has measured at it.

ThermoML splits one phase equilibrium into a set for each property. Two rows are joined into one state if they measure
different things, agree in all that both give, and share as many values as there are components (the phase rule).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

from workbench.data import units
from workbench.data.readers.thermoml.quantities import (
    BOTH_PHASES,
    FLUID,
    GAS,
    LIQUID,
    MOLE_FRACTION,
    Components,
    PhaseComposition,
    Quantity,
    QuantityKind,
    QuantityValue,
)
from workbench.data.readers.thermoml.sets import PropertyValue
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY

TEMPERATURE, PRESSURE = Quantity("temperature", "K", ""), Quantity("pressure", "Pa", "")
_STATE_VARIABLES = {QuantityKind.TEMPERATURE: TEMPERATURE, QuantityKind.PRESSURE: PRESSURE}

_StateKey = dict[Quantity, float]
_SetNumbers = frozenset[int]
_Match = tuple["MeasuredState", "MeasuredState", bool]
"""Two states that could be joined, and whether only loosely."""
_MAX_REPEAT_DIFFERENCE = 0.02
"""Mole fractions that differ by more than this are not repeats of one measurement."""


def is_fitted(reading: PropertyValue, pure: bool) -> bool:
    """Whether some model gives this property, in these phases."""
    quantity = reading.quantity
    if quantity.direct_property is IDEAL_GAS_HEAT_CAPACITY:
        return True
    if not reading.phases <= {LIQUID, GAS, FLUID} or len(reading.phases) > 2:
        return False
    if quantity.direct_property:
        return pure or quantity.direct_property.of_mixtures
    if quantity.is_composition:
        return reading.phases == BOTH_PHASES and not pure
    if quantity.of_equilibrium:
        is_partial_pressure = quantity.kind is QuantityKind.PRESSURE and bool(quantity.component) and not pure
        return reading.phases == BOTH_PHASES and not is_partial_pressure
    return quantity.is_volumetric


def is_saturated(reading: PropertyValue) -> bool:
    direct_property = reading.quantity.direct_property
    if direct_property is IDEAL_GAS_HEAT_CAPACITY:
        return False
    return reading.phases == BOTH_PHASES or (direct_property is not None and not direct_property.at_pressure)


def identity(quantity: Quantity) -> Quantity:
    """Return the quantity without what does not tell it from another, such as the phase of a temperature."""
    return _STATE_VARIABLES.get(quantity.kind) or replace(quantity, unit="", solvent=frozenset())


def measurand(quantity: Quantity) -> Quantity:
    """Return what a value measures. Two values that measure the same thing belong to separate states."""
    if quantity.kind in _STATE_VARIABLES:
        return PRESSURE  # a boiling temperature is a vapor pressure seen from the other side
    if quantity.is_composition:
        return Quantity(name="composition", unit="", phase=quantity.phase, component=quantity.component)
    return Quantity("density" if quantity.is_volumetric else quantity.name, "", quantity.phase)


def in_si(value: QuantityValue | None) -> float:
    """Convert a temperature or a pressure. NaN if there is none."""
    if value is None:
        return math.nan
    return float(units.convert(value.number, value.quantity.unit, _STATE_VARIABLES[value.quantity.kind].unit))


@dataclass(frozen=True, eq=False)
class MeasuredState:
    """One state of a fluid, with the property values that were measured at it."""

    mixture: Components
    readings: tuple[PropertyValue, ...]
    copied: tuple[QuantityValue, ...] = ()
    """What a repeated measurement takes from the first one. These values make no points of their own."""
    loosely_joined: bool = False
    """Whether its sets share fewer variables than it takes to fix a state."""

    @cached_property
    def stated_values(self) -> tuple[QuantityValue, ...]:
        """Its values, without the copied ones. A property is preferred to a variable, for its fuller uncertainty."""
        measured = [reading.value for reading in self.readings]
        conditions = [value for reading in self.readings for value in reading.conditions]
        return _once([*measured, *conditions])

    @cached_property
    def values(self) -> tuple[QuantityValue, ...]:
        return _once([*self.stated_values, *self.copied]) if self.copied else self.stated_values

    @cached_property
    def measurands(self) -> frozenset[Quantity]:
        return frozenset(measurand(reading.quantity) for reading in self.readings)

    @cached_property
    def sets(self) -> _SetNumbers:
        return frozenset(reading.set_number for reading in self.readings)

    @property
    def saturated(self) -> bool:
        return is_saturated(self.readings[0])

    def find(self, wanted: QuantityKind) -> QuantityValue | None:
        return next((value for value in self.values if value.quantity.kind is wanted), None)

    def of_phase(self, phase: str) -> list[QuantityValue]:
        """Return one phase's values. In a single phase, that is all of them."""
        return [value for value in self.values if value.quantity.phase == phase or not self.saturated]

    def composition(self, phase: str) -> PhaseComposition:
        return self._compositions[GAS if phase == GAS else LIQUID]

    @cached_property
    def _compositions(self) -> dict[str, PhaseComposition]:
        return {phase: self.mixture.composition(self.of_phase(phase)) for phase in (LIQUID, GAS)}


def _once(values: Iterable[QuantityValue]) -> tuple[QuantityValue, ...]:
    first: dict[Quantity, QuantityValue] = {}
    for value in values:
        first.setdefault(identity(value.quantity), value)
    return tuple(first.values())


def row_states(readings: Sequence[PropertyValue], mixture: Components) -> Iterator[MeasuredState]:
    """Make a state of each row of a set. A row that measures one thing twice makes two."""
    rows: dict[tuple[int, int, bool], list[list[PropertyValue]]] = defaultdict(list)
    for reading in readings:
        groups = rows[reading.set_number, reading.point_number, is_saturated(reading)]
        for group in groups:
            if all(_go_together(other.quantity, reading.quantity) for other in group):
                group.append(reading)
                break
        else:
            groups.append([reading])
    for groups in rows.values():
        yield from (MeasuredState(mixture, tuple(group)) for group in groups)


def _go_together(first: Quantity, second: Quantity) -> bool:
    """Whether one state can have both: they measure different things, or are its temperature and its pressure."""
    return measurand(first) != measurand(second) or {first.kind, second.kind} == set(_STATE_VARIABLES)


class _StateLayout(NamedTuple):
    """What some states give, what they measure, and what their sets vary or hold fixed."""

    given: frozenset[Quantity]
    measurands: frozenset[Quantity]
    variables: frozenset[Quantity]


def joined_states(states: Sequence[MeasuredState]) -> list[MeasuredState]:
    """Return the states of one fluid, with the saturated ones joined across sets."""
    saturated = [state for state in states if state.saturated]
    # A join can reveal another: a vapor's density finds its pressure only once that has found its y.
    while matches := _matches(saturated):
        saturated = _merged(saturated, matches)
    return [*_with_repeats_completed(saturated), *(state for state in states if not state.saturated)]


def _state_key(values: Sequence[QuantityValue], mixture: Components) -> _StateKey:
    """Return what identifies a state. A whole composition is given as mole fractions too, however it is stated."""
    state_keys: _StateKey = {}
    if len(mixture.components) > 1:
        for phase in (LIQUID, GAS):
            fractions = mixture.composition([value for value in values if value.quantity.phase == phase]).fractions
            for name, fraction in zip(mixture.components, fractions or (), strict=False):
                state_keys[Quantity(name=MOLE_FRACTION, unit="", phase=phase, component=name)] = fraction
    for value in values:
        if value.quantity.of_equilibrium:
            is_composition = value.quantity.is_composition
            state_keys[identity(value.quantity)] = value.number if is_composition else in_si(value)
    return {quantity: float(f"{number:.9g}") for quantity, number in state_keys.items()}


def _fix_a_state(quantities: frozenset[Quantity], mixture: Components) -> bool:
    count = len(mixture.components)
    phases = [quantity.phase for quantity in quantities]
    fractions = sum(min(phases.count(phase), count - 1) for phase in (LIQUID, GAS))
    return phases.count("") + fractions >= count


def _matches(states: Sequence[MeasuredState]) -> list[_Match]:
    """Return the pairs that could be joined, first those of the sets whose rows correspond best."""
    state_keys = {state: _state_key(state.stated_values, state.mixture) for state in states}
    layouts: dict[_StateLayout, list[MeasuredState]] = defaultdict(list)
    sizes = Counter(state.sets for state in states)
    for state in states:
        variables = frozenset(identity(value.quantity) for value in state.readings[0].conditions)
        layouts[_StateLayout(frozenset(state_keys[state]), state.measurands, variables)].append(state)

    by_sets: dict[tuple[_SetNumbers, _SetNumbers], list[_Match]] = defaultdict(list)
    for one, other in combinations(layouts, 2):
        shared = one.given & other.given
        loose = not _fix_a_state(shared, states[0].mixture)
        if one.measurands & other.measurands or not shared or (loose and one.variables != other.variables):
            continue
        order = list(shared)
        firsts, seconds = (_by_values(layouts[layout], order, state_keys) for layout in (one, other))
        for key in firsts:
            for first, second in product(firsts[key], seconds.get(key, {})):
                pairs = _paired(firsts[key][first], seconds[key][second], loose)
                by_sets[first, second] += [(*pair, loose) for pair in pairs]

    def rank(pair: tuple[_SetNumbers, _SetNumbers]) -> tuple[float, int, int]:
        first, second = pair
        share = len(by_sets[pair]) / max(sizes[first], sizes[second])
        return -share, abs(min(first) - min(second)), min(first | second)

    return [match for pair in sorted(by_sets, key=rank) for match in by_sets[pair]]


def _by_values(
    states: list[MeasuredState], quantities: list[Quantity], state_keys: dict[MeasuredState, _StateKey]
) -> dict[tuple[float, ...], dict[_SetNumbers, list[MeasuredState]]]:
    grouped: dict[tuple[float, ...], dict[_SetNumbers, list[MeasuredState]]] = defaultdict(lambda: defaultdict(list))
    for state in states:
        grouped[tuple(state_keys[state][quantity] for quantity in quantities)][state.sets].append(state)
    return grouped


def _paired(
    firsts: list[MeasuredState], seconds: list[MeasuredState], loose: bool
) -> Iterator[tuple[MeasuredState, MeasuredState]]:
    """Pair the rows of two sets that agree in all they share. Repeats stand in the same order in both."""
    if loose and len(firsts) + len(seconds) > 2:
        return
    fractions = ([_first_fraction(state) for state in states] for states in (firsts, seconds))
    if any(max(of_set) - min(of_set) > _MAX_REPEAT_DIFFERENCE for of_set in fractions):
        # One T and P can hold on both sides of an azeotrope. In a binary, y then rises with x.
        if len(firsts) != len(seconds):
            return
        firsts, seconds = sorted(firsts, key=_first_fraction), sorted(seconds, key=_first_fraction)
    yield from zip(firsts, seconds, strict=False)


def _first_fraction(state: MeasuredState) -> float:
    """Return x1 or y1 of a binary whose composition is known in one phase only, and otherwise zero."""
    known = [fractions for phase in (LIQUID, GAS) if (fractions := state.composition(phase).fractions)]
    return known[0][0] if len(known) == 1 and len(known[0]) == 2 else 0.0


def _merged(states: Sequence[MeasuredState], matches: list[_Match]) -> list[MeasuredState]:
    """Join each state at most once. One that could still join its taken partner waits for the next round."""
    became: dict[MeasuredState, MeasuredState] = {}
    waiting: set[MeasuredState] = set()
    for first, second, is_loose in matches:
        if not {first, second} & waiting and first not in became and second not in became:
            readings = sorted((*first.readings, *second.readings), key=lambda reading: reading.set_number)
            loose = is_loose or first.loosely_joined or second.loosely_joined
            became[first] = became[second] = MeasuredState(first.mixture, tuple(readings), loosely_joined=loose)
            continue
        for taken, free in ((first, second), (second, first)):
            if taken in became and free not in became and not became[taken].measurands & free.measurands:
                waiting.add(free)
    return list(dict.fromkeys(became.get(state, state) for state in states))


def _with_repeats_completed(states: Sequence[MeasuredState]) -> Iterator[MeasuredState]:
    """Complete each state that repeats a measurement with the other values of the last full state."""
    fullest: dict[tuple[Quantity, frozenset[tuple[Quantity, float]]], MeasuredState] = {}
    keys = {state: _repeat_keys(state) for state in states}
    for state in sorted(states, key=lambda state: len(state.measurands)):
        fullest.update(dict.fromkeys(keys[state], state))
    for state in states:
        source = next((fullest[key] for key in keys[state] if fullest[key].measurands > state.measurands), None)
        if source is None:
            yield state
            continue
        complete = {phase for phase in (LIQUID, GAS) if state.composition(phase).fractions}
        given = (value for value in source.stated_values if value.quantity.of_equilibrium)
        lacking = (value for value in given if not (value.quantity.is_composition and value.quantity.phase in complete))
        yield replace(state, copied=tuple(lacking))


def _repeat_keys(state: MeasuredState) -> list[tuple[Quantity, frozenset[tuple[Quantity, float]]]]:
    """Return each thing that was measured, with the conditions at which it was."""
    keys = []
    for reading in state.readings:
        conditions = _state_key(reading.conditions, state.mixture)
        if _fix_a_state(frozenset(conditions), state.mixture):
            keys.append((measurand(reading.quantity), frozenset(conditions.items())))
    return keys
