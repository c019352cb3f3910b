"""One fluid's ThermoML states as rows of the point table."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import units
from workbench.data.constant import Constant
from workbench.data.dataset import FRACTION, LABEL, OK
from workbench.data.readers import phases
from workbench.data.readers.points import independent_fractions, reciprocal, volumetric
from workbench.data.readers.request import Fluid
from workbench.data.readers.table.meanings import MEASURES
from workbench.data.readers.thermoml.states import Fractions, State
from workbench.models.properties import BUBBLE_PRESSURE, DEW_PRESSURE, PROPERTIES, VAPOR_COMPOSITION, VAPOR_PRESSURE

_SIDES = {"liquid": "liquid", "gas": "vapor"}


def fluid_rows(
    fluid: Fluid,
    states: Sequence[State],
    molar_mass: Callable[[str], float],
    stated: Mapping[str, Mapping[str, Constant]],
) -> pd.DataFrame:
    rows = pd.DataFrame([row for state in states for row in _rows(fluid, state, molar_mass)])
    dense = rows[rows["property"] == "density"]
    if len(dense):
        density, sides = dense["value"].to_numpy(), dense["side"].to_numpy(dtype="U6")
        if (untold := sides == "").any():
            mixed = len(fluid.components) > 1
            x = dense[[FRACTION + name for name in fluid.components]].to_numpy() if mixed else np.ones((len(dense), 1))
            rho_c = phases.critical_density(fluid.components, x, stated)
            judged, basis = phases.classify(dense["T"].to_numpy(), dense["P"].to_numpy(), density, rho_c)
            sides = np.where(untold, judged, sides)
            rows.loc[dense.index[untold], "note"] += f"phase judged by {basis}"
        columns = volumetric(density, dense["uncertainty"].to_numpy() * reciprocal(density), sides)
        columns["status"] = np.where(dense["status"] == OK, columns["status"], dense["status"])
        for name, values in columns.items():
            rows.loc[dense.index, name] = values
    rows["note"] = rows["note"].str.removesuffix("; ")
    return rows.drop(columns="side")


def _rows(fluid: Fluid, state: State, molar_mass: Callable[[str], float]) -> Iterator[dict[str, Any]]:
    reading, quantity = state.reading, state.reading.quantity
    P = math.nan if state.P is None else state.P

    def row(name: str, value: float, uncertainty: float, x: Fractions | None, **more: Any) -> dict[str, Any]:
        fractions = zip(fluid.components, x or [math.nan] * len(fluid.components), strict=True)
        lacking = "composition" if x is None else "pressure" if math.isnan(value) else ""
        return {
            "fluid": fluid.name,
            "property": name,
            "T": math.nan if state.T is None else state.T,
            "P": P,
            "P_sat": P if state.saturated else math.nan,
            "saturated": state.saturated,
            "value": value,
            "uncertainty": uncertainty,
            "status": f"the file gives no {lacking}" if lacking else OK,
            "note": "" if reading.measured else "predicted or evaluated, not measured; ",
            "place": reading.place,
            "line": reading.point_number,
            "side": _SIDES.get(quantity.phase, ""),
            f"{LABEL}set": str(reading.set_number),
            **({FRACTION + name: part for name, part in fractions} if len(fluid.components) > 1 else {}),
            **more,
        }

    if state.role == "y" and state.x and state.y:
        # In a binary both mole fractions have the same uncertainty.
        known = len(state.y) == 2 and quantity.name == "mole fraction"
        for position in np.flatnonzero(independent_fractions(np.array([state.y]))[0]):
            uncertainty = reading.uncertainty if known else math.nan
            yield row(
                VAPOR_COMPOSITION.name,
                state.y[position],
                uncertainty,
                state.x,
                component=fluid.components[position],
            )
    elif state.role in ("pressure", "y"):
        direct = quantity.name.endswith("sublimation pressure")
        uncertainty = units.convert(reading.uncertainty, quantity.unit, "Pa") if direct else math.nan
        name = BUBBLE_PRESSURE.name if state.x or not state.y else DEW_PRESSURE.name
        yield row(name if len(fluid.components) > 1 else VAPOR_PRESSURE.name, P, uncertainty, state.x or state.y)
    else:
        x = state.y if quantity.phase == "gas" and state.saturated and len(fluid.components) > 1 else state.x
        mass = None
        if units.needs_molar_mass(quantity.unit, MEASURES[state.role]):
            mass = float(np.average([molar_mass(name) for name in fluid.components], weights=x))
        value, uncertainty = (
            units.convert(number, quantity.unit, MEASURES[state.role], mass)
            for number in (reading.value, reading.uncertainty)
        )
        if state.role == "volume" and value:
            value, uncertainty = 1 / value, uncertainty / value**2
        yield row(state.role if state.role in PROPERTIES else "density", value, uncertainty, x)
