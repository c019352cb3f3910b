"""Rows of the point table, as every reader makes them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK, point_table
from workbench.data.readers.request import Fluid, ReadRequest
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_VOLUME, names_where

NO_PHASE = "the file does not tell whether this is a liquid or a vapor"


def fraction_columns(fluid: Fluid, x: np.ndarray) -> dict[str, np.ndarray]:
    if len(fluid.components) == 1:
        return {}
    return {FRACTION + name: x[:, position] for position, name in enumerate(fluid.components)}


def reciprocal(values: np.ndarray) -> np.ndarray:
    """Zero stays zero, so that its row is kept and marked as not positive."""
    return np.divide(1.0, values, out=np.zeros_like(values), where=values != 0)


def volumetric(density: np.ndarray, relative_uncertainty: np.ndarray, phases: np.ndarray) -> dict[str, Any]:
    """Molar densities as rows of `liquid_density` or `vapor_volume`."""
    vapor = phases == "vapor"
    value = np.where(vapor, reciprocal(density), density)
    return {
        "property": np.where(vapor, VAPOR_VOLUME.name, LIQUID_DENSITY.name),
        "value": value,
        "uncertainty": np.abs(value * relative_uncertainty),
        "status": np.where(phases == "", NO_PHASE, OK),
    }


def independent_fractions(y: np.ndarray) -> np.ndarray:
    """Which vapor fractions become points: all but each row's smallest, which follows from the others."""
    chosen = ~np.isnan(y)
    chosen[np.arange(len(y)), np.nan_to_num(y).argmin(axis=1)] = False
    return chosen


def assemble(blocks: Sequence[pd.DataFrame | Mapping[str, Any]], request: ReadRequest) -> pd.DataFrame:
    """One point table, in which a row that cannot be used says why."""
    points = point_table(pd.concat([pd.DataFrame(block) for block in blocks], ignore_index=True))
    positive = points["property"].isin(names_where(lambda each: each.positive))
    reasons = {
        "the row gives no temperature": points["T"].isna(),
        "the temperature is not above absolute zero": points["T"] <= 0,
        "the value is not positive": positive & (points["value"] <= 0),
        "a single-phase state needs a positive pressure": ~points["saturated"] & ~(points["P"] > 0),
    }
    for reason, rows in reasons.items():
        points.loc[rows & (points["status"] == OK), "status"] = reason
    # Compilations write 0 for an uncertainty that they do not know.
    points["uncertainty"] = points["uncertainty"].where(points["uncertainty"] > 0)
    asked = [FRACTION + name for fluid in request.wanted if fluid.components[1:] for name in fluid.components]
    fractions = [name for name in dict.fromkeys([*asked, *points]) if name in points and name.startswith(FRACTION)]
    labels = [name for name in points if ":" in name and name not in fractions]
    points[labels] = points[labels].fillna("")
    return points[[*(name for name in points if name not in fractions + labels), *fractions, *labels]]
