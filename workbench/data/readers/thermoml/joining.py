"""Joining the sets of one phase equilibrium, which ThermoML splits into one set for each property.

Two rows are one state if they measure different things, agree in all that both give, and share enough to fix the
state: by the phase rule, as many values as there are components.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

from workbench.data.readers.thermoml.compositions import Mixture
from workbench.data.readers.thermoml.quantities import GAS, LIQUID, MOLE_FRACTION, Kind, Quantity, Value
from workbench.data.readers.thermoml.states import State, identity, in_si, subject

Facts = dict[Quantity, float]
Sets = frozenset[int]
_REPLICATE_SPREAD = 0.02
"""Mole fractions that differ by more than this are not repeats of one measurement."""


@dataclass(frozen=True)
class _Shape:
    """What some states give, what they measure, and what their sets vary or hold fixed."""

    given: frozenset[Quantity]
    subjects: frozenset[Quantity]
    variables: frozenset[Quantity]


@dataclass(frozen=True)
class _Match:
    first: State
    second: State
    loose: bool


def joined(states: Sequence[State]) -> list[State]:
    """Return the states of one fluid, with the saturated ones joined across sets."""
    saturated = [state for state in states if state.saturated]
    # A join can reveal another: a vapor's density finds its pressure only once that has found its y.
    while matches := _matches(saturated):
        saturated = _merged(saturated, matches)
    return [*_with_repeats_completed(saturated), *(state for state in states if not state.saturated)]


def _facts(values: Sequence[Value], mixture: Mixture) -> Facts:
    """Return what identifies a state. A whole composition is given as mole fractions too, however it is stated."""
    facts: Facts = {}
    if len(mixture.components) > 1:
        for phase in (LIQUID, GAS):
            fractions = mixture.composition([each for each in values if each.quantity.phase == phase]).fractions
            for name, fraction in zip(mixture.components, fractions or (), strict=False):
                facts[Quantity(MOLE_FRACTION, "", phase, name)] = fraction
    for value in values:
        if value.quantity.of_equilibrium:
            is_composition = value.quantity.kind is Kind.COMPOSITION
            facts[identity(value.quantity)] = value.number if is_composition else in_si(value)
    return {quantity: float(f"{number:.9g}") for quantity, number in facts.items()}


def _fix_a_state(quantities: frozenset[Quantity], mixture: Mixture) -> bool:
    count = len(mixture.components)
    phases = [quantity.phase for quantity in quantities]
    fractions = sum(min(phases.count(phase), count - 1) for phase in (LIQUID, GAS))
    return phases.count("") + fractions >= count


def _sets(state: State) -> Sets:
    return frozenset(reading.set_number for reading in state.readings)


def _matches(states: Sequence[State]) -> list[_Match]:
    """Return the pairs that could be joined, first those of the sets whose rows correspond best."""
    facts = {state: _facts(state.own, state.mixture) for state in states}
    shapes: dict[_Shape, list[State]] = defaultdict(list)
    sizes: dict[Sets, int] = defaultdict(int)
    for state in states:
        variables = frozenset(identity(each.quantity) for each in state.readings[0].conditions)
        shapes[_Shape(frozenset(facts[state]), state.subjects, variables)].append(state)
        sizes[_sets(state)] += 1

    found: dict[tuple[Sets, Sets], list[_Match]] = defaultdict(list)
    for one, other in combinations(shapes, 2):
        shared = one.given & other.given
        loose = not _fix_a_state(shared, states[0].mixture)
        if one.subjects & other.subjects or not shared or (loose and one.variables != other.variables):
            continue
        order = list(shared)
        firsts, seconds = (_by_values(shapes[shape], order, facts) for shape in (one, other))
        for key in firsts:
            for first, second in product(firsts[key], seconds.get(key, {})):
                pairs = _paired(firsts[key][first], seconds[key][second], loose)
                found[first, second] += [_Match(*pair, loose) for pair in pairs]

    def rank(pair: tuple[Sets, Sets]) -> tuple[float, int, int]:
        first, second = pair
        share = len(found[pair]) / max(sizes[first], sizes[second])
        return -share, abs(min(first) - min(second)), min(first | second)

    return [match for pair in sorted(found, key=rank) for match in found[pair]]


def _by_values(
    states: list[State], quantities: list[Quantity], facts: dict[State, Facts]
) -> dict[tuple[float, ...], dict[Sets, list[State]]]:
    grouped: dict[tuple[float, ...], dict[Sets, list[State]]] = defaultdict(lambda: defaultdict(list))
    for state in states:
        grouped[tuple(facts[state][quantity] for quantity in quantities)][_sets(state)].append(state)
    return grouped


def _paired(firsts: list[State], seconds: list[State], loose: bool) -> Iterator[tuple[State, State]]:
    """Pair the rows of two sets that agree in all they share. Repeats stand in the same order in both."""
    if loose and len(firsts) + len(seconds) > 2:
        return
    if _are_distinct(firsts) or _are_distinct(seconds):
        # One T and P can hold on both sides of an azeotrope. In a binary, y then rises with x.
        if len(firsts) != len(seconds):
            return
        firsts, seconds = sorted(firsts, key=_first_fraction), sorted(seconds, key=_first_fraction)
    yield from zip(firsts, seconds, strict=False)


def _first_fraction(state: State) -> float:
    """Of a binary whose composition is known in one phase only. Otherwise it is zero."""
    known = [fractions for phase in (LIQUID, GAS) if (fractions := state.composition(phase).fractions)]
    return known[0][0] if len(known) == 1 and len(known[0]) == 2 else 0.0


def _are_distinct(states: list[State]) -> bool:
    fractions = list(map(_first_fraction, states))
    return max(fractions) - min(fractions) > _REPLICATE_SPREAD


def _merged(states: Sequence[State], matches: list[_Match]) -> list[State]:
    """Join each state at most once. One that could still join its taken partner waits for the next round."""
    became: dict[State, State] = {}
    waiting: set[State] = set()
    for match in matches:
        first, second = match.first, match.second
        if not {first, second} & waiting and first not in became and second not in became:
            readings = sorted((*first.readings, *second.readings), key=lambda reading: reading.set_number)
            loose = match.loose or first.loosely_joined or second.loosely_joined
            became[first] = became[second] = State(first.mixture, tuple(readings), loosely_joined=loose)
            continue
        for taken, free in ((first, second), (second, first)):
            if taken in became and free not in became and not became[taken].subjects & free.subjects:
                waiting.add(free)
    return list(dict.fromkeys(became.get(state, state) for state in states))


def _with_repeats_completed(states: Sequence[State]) -> Iterator[State]:
    """A measurement that was repeated more often than its partners takes their values from the last full state."""
    fullest: dict[tuple[Quantity, frozenset[tuple[Quantity, float]]], State] = {}
    keys = {state: _repeat_keys(state) for state in states}
    for state in sorted(states, key=lambda state: len(state.subjects)):
        fullest.update(dict.fromkeys(keys[state], state))
    for state in states:
        donor = next((fullest[key] for key in keys[state] if fullest[key].subjects > state.subjects), None)
        if donor is None:
            yield state
            continue
        complete = {phase for phase in (LIQUID, GAS) if state.composition(phase).fractions}
        lacking = [
            value
            for value in donor.own
            if value.quantity.of_equilibrium
            and not (value.quantity.kind is Kind.COMPOSITION and value.quantity.phase in complete)
        ]
        yield replace(state, borrowed=tuple(lacking))


def _repeat_keys(state: State) -> list[tuple[Quantity, frozenset[tuple[Quantity, float]]]]:
    """Return each thing that was measured, with the conditions at which it was."""
    keys = []
    for reading in state.readings:
        conditions = _facts(reading.conditions, state.mixture)
        if _fix_a_state(frozenset(conditions), state.mixture):
            keys.append((subject(reading.quantity), frozenset(conditions.items())))
    return keys
