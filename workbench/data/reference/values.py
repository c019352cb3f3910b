"""Reference values at the states of someone's own points, to check those points against."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION
from workbench.data.reference.request import OF_IDEAL_GAS, OF_LIQUID, OF_VAPOR
from workbench.data.reference.sources import caloric
from workbench.data.reference.sources.choice import saturated, source_for
from workbench.data.reference.sources.equation import FAILURES
from workbench.data.reference.sources.mixture import Mixture
from workbench.data.reference.value import Value

Composition = tuple[tuple[str, float], ...]


def reference_values(points: pd.DataFrame) -> np.ndarray:
    """One number for each row of a point table, or NaN. See `sourced_values`."""
    return np.array([value.number for value in sourced_values(points)], dtype=float)


def sourced_values(points: pd.DataFrame) -> list[Value]:
    """One value for each row of a point table; an empty one where the fluid is unknown or no source is valid.

    A single-phase row gets the phase that its property names, even if that phase is metastable. A dew
    pressure gets the branch of the dew line that its own value lies on.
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
    composition = tuple(
        (column.removeprefix(FRACTION), fraction)
        for column, fraction in row.items()
        if column.startswith(FRACTION) and pd.notna(fraction)
    )
    if not 0 < T < inf or any(fraction < 0 for _, fraction in composition):
        return Value()
    if name == "vapor_composition":
        return _saturated(row["fluid"], composition, "bubble_pressure", T).get(f"y_{row['component']}", Value())
    if name == "bubble_pressure":
        return _saturated(row["fluid"], composition, name, T)[name]
    source = source_for(row["fluid"], composition)
    if name == "dew_pressure" and isinstance(source, Mixture):
        return source.dew_pressure_near(T, row["value"])
    if name == OF_IDEAL_GAS:
        return caloric.of_ideal_gas(source, T)
    if name in (*OF_LIQUID, *OF_VAPOR):
        return caloric.of_phase(source, name, T, None if row["saturated"] else row["P"])
    if name == "liquid_density" and not row["saturated"]:
        return source.density("liquid", T, row["P"])
    if name == "vapor_volume" and not row["saturated"]:
        density = source.density("vapor", T, row["P"])
        return replace(density, number=1 / density.number)
    return saturated(source, name, T).get(name, Value())


@lru_cache(maxsize=2048)
def _saturated(fluid: str, composition: Composition, name: str, T: float) -> Mapping[str, Value]:
    """One flash serves a point's pressure and its vapor's composition. Near a critical point it is slow."""
    return saturated(source_for(fluid, composition), name, T)
