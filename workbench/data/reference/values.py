"""Reference values at the states of someone's own points, to check those points against."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION
from workbench.data.reference.request import OF_IDEAL_GAS, OF_LIQUID, OF_VAPOR
from workbench.data.reference.sources import caloric
from workbench.data.reference.sources.choice import saturated, source_for
from workbench.data.reference.sources.equation import FAILURES
from workbench.data.reference.value import Value


def reference_values(points: pd.DataFrame) -> np.ndarray:
    """One number for each row of a point table, or NaN. See `sourced_values`."""
    return np.array([value.number for value in sourced_values(points)], dtype=float)


def sourced_values(points: pd.DataFrame) -> list[Value]:
    """One value for each row of a point table; an empty one where the fluid is unknown or no source is valid.

    A single-phase row gets the phase that its property names, even if that phase is metastable.
    """
    values = []
    for row in points.to_dict("records"):
        try:
            values.append(_value(row))
        except (*FAILURES, ArithmeticError):  # InputError is a ValueError
            values.append(Value())
    return values


def _value(row: Mapping[Any, Any]) -> Value:
    name, T = row["property"], float(row["T"])
    composition = [
        (column.removeprefix(FRACTION), fraction)
        for column, fraction in row.items()
        if column.startswith(FRACTION) and pd.notna(fraction)
    ]
    if not 0 < T < inf or any(fraction < 0 for _, fraction in composition):
        return Value()
    source = source_for(row["fluid"], composition)
    if name == OF_IDEAL_GAS:
        return caloric.of_ideal_gas(source, T)
    if name in (*OF_LIQUID, *OF_VAPOR):
        return caloric.of_phase(source, name, T, None if row["saturated"] else row["P"])
    if name == "liquid_density" and not row["saturated"]:
        return source.density("liquid", T, row["P"])
    if name == "vapor_volume" and not row["saturated"]:
        density = source.density("vapor", T, row["P"])
        return replace(density, number=1 / density.number)
    if name == "vapor_composition":
        name = f"y_{row['component']}"
    return saturated(source, name, T).get(name, Value())
