"""One fluid's ThermoML states as rows of the point table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import units
from workbench.data.constant import ConstantsByFluid
from workbench.data.dataset import FRACTION, LABEL, OK
from workbench.data.readers.points import (
    BY_PRESSURE,
    NO_PHASE,
    critical_density,
    independent_fractions,
    phases_by_density,
    reciprocal,
    sides_by_pressure,
    volumetric,
)
from workbench.data.readers.request import Fluid
from workbench.data.readers.thermoml.quantities import (
    GAS,
    IMPOSSIBLE,
    LIQUID,
    MOLE_FRACTION,
    PhaseComposition,
    Quantity,
    QuantityKind,
)
from workbench.data.readers.thermoml.sets import PropertyValue
from workbench.data.readers.thermoml.states import MeasuredState, in_si
from workbench.models.core.properties import (
    BUBBLE_PRESSURE,
    BY_PHASE,
    DEW_PRESSURE,
    IDEAL_GAS_HEAT_CAPACITY,
    VAPOR_COMPOSITION,
    VAPOR_PRESSURE,
)
from workbench.models.core.property import Side

_SIDES = {LIQUID: "liquid", GAS: "vapor"}
_UNITS = {QuantityKind.DENSITY: "mol/m3", QuantityKind.VOLUME: "m3/mol"}


@dataclass(frozen=True)
class StatePoint:
    """One point of a measured state, in SI molar units."""

    state: MeasuredState
    reading: PropertyValue
    """The one whose place in the file is given as the point's."""
    property: str
    """A property's name, or else "density" or one of `BY_PHASE` until the phase is settled."""
    value: float
    uncertainty: float
    composition: PhaseComposition
    component: str = ""


def points_of(state: MeasuredState) -> Iterator[StatePoint]:
    if any(reading.quantity.of_equilibrium for reading in state.readings):
        vapor = list(_vapor_fractions(state))
        # A state with neither a pressure nor a vapor fraction keeps a row, which says what it lacks.
        if _measures_pressure(state) or not vapor:
            yield _pressure(state)
        yield from vapor
    yield from (_measured(state, reading) for reading in state.readings if not reading.quantity.of_equilibrium)


def unused_in(state: MeasuredState) -> Iterator[PropertyValue]:
    """Yield the measured fractions that have no part in any point."""
    for phase, other in ((LIQUID, GAS), (GAS, LIQUID)):
        if state.composition(phase).fractions is None and state.composition(other).fractions:
            for reading in _compositions(state, phase):
                if phase == LIQUID or not _is_mole_fraction(reading.quantity):
                    yield reading


def _measures_pressure(state: MeasuredState) -> bool:
    """Whether a state gives a bubble or dew point. A repeated analysis of the vapor gives no second one."""
    if state.copied and len(_compositions(state, GAS)) == len(state.readings):
        return False
    return any(value.quantity.kind is QuantityKind.PRESSURE for value in state.stated_values)


def _is_mole_fraction(quantity: Quantity) -> bool:
    return quantity.name == MOLE_FRACTION and bool(quantity.component)


def _compositions(state: MeasuredState, phase: str) -> list[PropertyValue]:
    return [
        reading for reading in state.readings if reading.quantity.is_composition and reading.quantity.phase == phase
    ]


def _pressure(state: MeasuredState) -> StatePoint:
    """Return a bubble point if the liquid's composition is known, and a dew point if only the vapor's is."""
    x, y = state.composition(LIQUID), state.composition(GAS)
    of_liquid, of_vapor = (any(value.quantity.is_composition for value in state.of_phase(p)) for p in (LIQUID, GAS))
    if len(state.mixture.components) == 1:
        name, composition = VAPOR_PRESSURE.name, x
    elif not x.fractions and (y.fractions or (of_vapor and not of_liquid)):
        name, composition = DEW_PRESSURE.name, y
    else:
        name, composition = BUBBLE_PRESSURE.name, x
    direct = [value for value in state.readings if value.quantity.of_equilibrium and not value.quantity.is_composition]
    reading = (direct or _compositions(state, LIQUID) or _compositions(state, GAS))[0]
    stated = state.find(QuantityKind.PRESSURE)
    uncertainty = units.convert(stated.uncertainty, stated.quantity.unit, "Pa") if stated else math.nan
    return StatePoint(state, reading, name, value=in_si(stated), uncertainty=uncertainty, composition=composition)


def _vapor_fractions(state: MeasuredState) -> Iterator[StatePoint]:
    mixture = state.mixture
    x, y = state.composition(LIQUID), state.composition(GAS).fractions
    of_vapor = [value for value in state.stated_values if value.quantity.is_composition and value.quantity.phase == GAS]
    if len(mixture.components) == 1 or not x.fractions or not of_vapor:
        return
    analysed = _compositions(state, GAS) or _compositions(state, LIQUID)
    if state.copied and not analysed:  # a repeated pressure gives no second vapor composition
        return
    if y:
        chosen = np.flatnonzero(independent_fractions(np.array([y]))[0])
        fractions = {mixture.components[position]: y[position] for position in chosen}
    else:
        stated = {value.quantity.component: value.number for value in of_vapor if _is_mole_fraction(value.quantity)}
        fractions = {name: stated[name] for name in mixture.components if name in stated}
    measured = analysed or state.readings
    name, composition = VAPOR_COMPOSITION.name, IMPOSSIBLE if state.composition(GAS) is IMPOSSIBLE else x
    for component, fraction in fractions.items():
        reading = next((value for value in measured if value.quantity.component == component), measured[0])
        uncertainty = mixture.uncertainty(state.of_phase(GAS), component)
        yield StatePoint(
            state, reading, name, value=fraction, uncertainty=uncertainty, composition=composition, component=component
        )


def _measured(state: MeasuredState, reading: PropertyValue) -> StatePoint:
    """Return a density, or a property that is read as it stands."""
    quantity, mixture = reading.quantity, state.mixture
    direct_property = quantity.direct_property
    unit = direct_property.unit if direct_property else _UNITS[quantity.kind]
    composition = state.composition(quantity.phase)
    mass = None
    if units.needs_molar_mass(quantity.unit, unit):
        masses = [mixture.molar_mass(name) for name in mixture.components]
        mass = float(np.dot(masses, composition.fractions)) if composition.fractions else math.nan
    value = units.convert(reading.value.number, quantity.unit, unit, molar_mass=mass)
    uncertainty = units.convert(reading.value.uncertainty, quantity.unit, unit, molar_mass=mass)
    if quantity.kind is QuantityKind.VOLUME and value:
        value, uncertainty = 1 / value, uncertainty / value**2
    name = (direct_property.stem or direct_property.name) if direct_property else "density"
    return StatePoint(state, reading, name, value=value, uncertainty=uncertainty, composition=composition)


def fluid_rows(fluid: Fluid, points: Sequence[StatePoint], stated: ConstantsByFluid) -> pd.DataFrame:
    """Return one fluid's rows of the point table, in the order of the file."""
    ordered = sorted(points, key=lambda point: (point.reading.set_number, point.reading.point_number))
    rows = pd.DataFrame([_row(fluid, point) for point in ordered])
    dense = rows[rows["property"] == "density"]
    if len(dense):
        density, sides = dense["value"].to_numpy(), dense["side"].to_numpy(dtype="U6")
        if (untold := sides == "").any():
            rho_c = critical_density(fluid, _fractions(fluid, dense), stated)
            judged, basis = phases_by_density(dense["T"].to_numpy(), dense["P"].to_numpy(), density, rho_c=rho_c)
            sides = np.where(untold, judged, sides)
            rows.loc[dense.index[untold], "note"] += f"phase judged by {basis}"
        columns = volumetric(density, dense["uncertainty"].to_numpy() * reciprocal(density), sides)
        columns["status"] = np.where(dense["status"] == OK, columns["status"], dense["status"])
        for name, values in columns.items():
            rows.loc[dense.index, name] = values
    _name_phases(fluid, rows, stated)
    rows["note"] = rows["note"].str.removesuffix("; ")
    ideal = rows["property"] == IDEAL_GAS_HEAT_CAPACITY.name
    # The point table calls every state saturated that needs no pressure.
    return rows.assign(saturated=rows["saturated"] | ideal, P=rows["P"].mask(ideal)).drop(columns="side")


def _fractions(fluid: Fluid, rows: pd.DataFrame) -> np.ndarray:
    if len(fluid.components) == 1:
        return np.ones((len(rows), 1))
    return rows[[FRACTION + name for name in fluid.components]].to_numpy()


def _name_phases(fluid: Fluid, rows: pd.DataFrame, stated: ConstantsByFluid) -> None:
    """Give each heat capacity and speed of sound to its phase. One of unknown phase is kept among the liquid's."""
    by_phase = rows["property"].isin(BY_PHASE)
    untold = rows[by_phase & (rows["side"] == "") & ~rows["saturated"]]
    if len(untold):
        T, P = untold["T"].to_numpy(), untold["P"].to_numpy()
        judged = sides_by_pressure(fluid, T, P, x=_fractions(fluid, untold), stated=stated)
        rows.loc[untold.index, "side"] = judged
        rows.loc[untold.index[judged != ""], "note"] += f"phase judged by {BY_PRESSURE}"
    rows.loc[by_phase & (rows["side"] == "") & (rows["status"] == OK), "status"] = NO_PHASE
    stems_and_sides = zip(rows.loc[by_phase, "property"], rows.loc[by_phase, "side"], strict=True)
    rows.loc[by_phase, "property"] = [BY_PHASE[stem][Side(side or Side.LIQUID)].name for stem, side in stems_and_sides]


def _row(fluid: Fluid, point: StatePoint) -> dict[str, Any]:
    state, reading = point.state, point.reading
    T, P = in_si(state.find(QuantityKind.TEMPERATURE)), in_si(state.find(QuantityKind.PRESSURE))
    x = point.composition.fractions or [math.nan] * len(fluid.components)
    fractions = {FRACTION + name: part for name, part in zip(fluid.components, x, strict=True)}
    phase = reading.quantity.phase or (next(iter(reading.phases)) if len(reading.phases) == 1 else "")
    return {
        "fluid": fluid.name,
        "property": point.property,
        "T": T,
        "P": P,
        "P_sat": P if state.saturated else math.nan,
        "saturated": state.saturated,
        "value": point.value,
        "uncertainty": point.uncertainty,
        "component": point.component,
        "status": point.composition.lacking or ("the file gives no pressure" if math.isnan(point.value) else OK),
        "note": "" if reading.measured else "predicted or evaluated, not measured; ",
        "place": reading.place,
        "line": reading.point_number,
        "side": _SIDES.get(phase, ""),
        f"{LABEL}set": str(reading.set_number),
        **(fractions if len(fluid.components) > 1 else {}),
    }
