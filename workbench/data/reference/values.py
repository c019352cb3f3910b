"""Reference values at the states of someone's own points, to check those points against."""

from collections.abc import Mapping
from math import inf, nan
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION
from workbench.data.reference.sources.choice import saturated, source_for
from workbench.data.reference.sources.equation import FAILURES
from workbench.data.reference.value import Value


def reference_values(points: pd.DataFrame) -> np.ndarray:
    """One value for each row of a point table; NaN where the fluid is unknown or no source is valid.

    A single-phase row gets the phase that its property names, even if that phase is metastable.
    """
    values = np.full(len(points), nan)
    for index, row in enumerate(points.to_dict("records")):
        try:
            values[index] = _value(row)
        except (*FAILURES, ArithmeticError):  # InputError is a ValueError
            continue
    return values


def _value(row: Mapping[Any, Any]) -> float:
    name, T = row["property"], float(row["T"])
    composition = [
        (column.removeprefix(FRACTION), fraction)
        for column, fraction in row.items()
        if column.startswith(FRACTION) and pd.notna(fraction)
    ]
    if not 0 < T < inf or any(fraction < 0 for _, fraction in composition):
        return nan
    source = source_for(row["fluid"], composition)
    if name == "liquid_density" and not row["saturated"]:
        return source.density("liquid", T, row["P"]).number
    if name == "vapor_volume" and not row["saturated"]:
        return 1 / source.density("vapor", T, row["P"]).number
    if name == "vapor_composition":
        name = f"y_{row['component']}"
    return saturated(source, name, T).get(name, Value()).number
