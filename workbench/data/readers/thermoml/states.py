"""ThermoML's readings as states in SI, with the sets of one phase equilibrium joined."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.data import units
from workbench.data.composition import Basis, mole_fraction_rows
from workbench.data.readers.thermoml.sets import Reading
from workbench.models.properties import PROPERTIES

Fractions = tuple[float, ...]
_TEMPERATURES = ("temperature", "boiling temperature at pressure p", "normal boiling temperature")
_PRESSURES = ("pressure", "vapor or sublimation pressure")
_FRACTIONS: dict[str, Basis] = {"mole fraction": "mole", "mass fraction": "mass"}
_VOLUMETRIC = {
    "mass density": "density",
    "amount density": "density",
    "specific volume": "volume",
    "molar volume": "volume",
}
_AS_THEY_STAND = {label: each for each in PROPERTIES.values() if each.column for label in each.column.thermoml}


@dataclass(frozen=True)
class State:
    """What is not known is None."""

    reading: Reading
    role: str
    T: float | None
    P: float | None
    x: Fractions | None
    """Mole fractions of the liquid, or of the only phase."""
    y: Fractions | None

    @property
    def saturated(self) -> bool:
        described = PROPERTIES.get(self.role)
        at_pressure = described.at_pressure if described else self.role in ("density", "volume")
        return len(self.reading.phases) > 1 or not at_pressure


def role_of(reading: Reading, pure: bool) -> str:
    """Return pressure, y, density, volume or a property's name; or nothing for what no model gives."""
    name, phases = reading.quantity.name, reading.phases
    if math.isnan(reading.value) or not phases <= {"liquid", "gas", "fluid"}:
        return ""
    if name in _VOLUMETRIC:
        return _VOLUMETRIC[name]
    if name in _AS_THEY_STAND and (pure or _AS_THEY_STAND[name].of_mixtures):
        return _AS_THEY_STAND[name].name
    if name in _PRESSURES[1:] or name in _TEMPERATURES[1:]:
        return "pressure"
    if name in _FRACTIONS and phases == {"liquid", "gas"} and not pure and _stands_for_its_phase(reading):
        return "y" if reading.quantity.phase == "gas" else "pressure" if _gives_pressure(reading) else ""
    return ""


def _stands_for_its_phase(reading: Reading) -> bool:
    """A phase of three components has two fractions, which make one composition."""
    alike = [q for q in reading.state if q.name in _FRACTIONS and q.phase == reading.quantity.phase]
    return alike[-1] == reading.quantity


def _gives_pressure(reading: Reading) -> bool:
    """A liquid's composition at a set T and P is a bubble point, unless another property already is."""
    return not any(q.name in (*_PRESSURES[1:], *_TEMPERATURES[1:]) for q in reading.state)


def state_of(
    reading: Reading, role: str, components: Sequence[str], molar_mass: Callable[[str], float]
) -> tuple[State, str]:
    """The state, and a caution if its composition had to be normalized."""

    def condition(names: Sequence[str], unit: str) -> float | None:
        given = ((q, value) for q, value in reading.state.items() if q.name in names and not math.isnan(value))
        return next((units.convert(value, q.unit, unit) for q, value in given), None)

    P = 101325.0 if reading.quantity.name == "normal boiling temperature" else condition(_PRESSURES, "Pa")
    T = condition(_TEMPERATURES, "K")
    if len(components) == 1:
        return State(reading, role, T, P, (1.0,), None), ""
    where = reading.place
    two_phases = len(reading.phases) > 1
    x, of_x = _fractions(reading, lambda phase: phase != "gas" or not two_phases, components, molar_mass, where)
    y, of_y = _fractions(reading, lambda phase: phase == "gas" and two_phases, components, molar_mass, where)
    return State(reading, role, T, P, x, y), of_x or of_y


def _fractions(
    reading: Reading,
    of_phase: Callable[[str], bool],
    components: Sequence[str],
    molar_mass: Callable[[str], float],
    where: str,
) -> tuple[Fractions | None, str]:
    for name, basis in _FRACTIONS.items():
        given = {
            q.component: value
            for q, value in reading.state.items()
            if q.name == name and of_phase(q.phase) and q.component in components and not math.isnan(value)
        }
        if len(given) >= len(components) - 1:
            rest = max(0.0, 1 - sum(given.values()))
            row = np.array([[given.get(component, rest) for component in components]])
            fractions, caution = mole_fraction_rows(row, components, basis, molar_mass, lambda _: where)
            return tuple(fractions[0].tolist()), caution
    return None, ""


def joined(states: Sequence[State]) -> list[State]:
    """Each saturated state, completed from the bubble point that shares two of its T, P and x."""
    key: tuple[object, ...]
    bubble_points: dict[tuple[object, ...], list[State]] = defaultdict(list)
    for state in states:
        if state.role == "pressure" and None not in (state.T, state.P, state.x):
            for key in ((None, state.P, state.x), (state.T, None, state.x), (state.T, state.P, None)):
                bubble_points[key].append(state)
    uses: dict[tuple[object, ...], int] = defaultdict(int)
    completed = []
    for state in states:
        key = (state.T, state.P, state.x)
        if state.role != "pressure" and state.saturated and (matches := bubble_points.get(key)):
            # Repeated measurements stand in the same order in both sets.
            turn = (*key, state.reading.quantity)
            match = matches[min(uses[turn], len(matches) - 1)]
            uses[turn] += 1
            state = replace(state, T=match.T, P=match.P, x=match.x)
        completed.append(state)
    return completed
