"""What a fluid's points should be: reference values where there are any, or else rough estimates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.data import reference
from workbench.data.constant import Constant
from workbench.data.readers import UNNAMED
from workbench.models.properties import Property

_NEAR_CRITICAL = 0.98
"""The reduced temperature above which good densities and heats scatter by several percent."""


@dataclass(frozen=True)
class Yardstick:
    """A source of expected values for one property of one fluid."""

    property: Property
    constants: Mapping[str, Constant]
    """Empty for a mixture."""
    estimated: bool

    def values(self, points: pd.DataFrame) -> np.ndarray:
        """NaN where there is none, or where a comparison says little."""
        T = points["T"].to_numpy()
        if self.estimated:
            values = estimate(self.property, T, self.constants)
        elif (points["fluid"] == UNNAMED).any():
            values = np.full(len(T), np.nan)
        else:
            values = reference.reference_values(points)
        return np.where(near_critical(self.property, T, self.constants) | ~(values > 0), np.nan, values)

    def tolerance(self) -> float:
        return self.property.expected.of_estimate if self.estimated else self.property.expected.of_set

    def name(self) -> str:
        return "an estimate from the critical constants" if self.estimated else "the reference data"


def near_critical(property_: Property, T: np.ndarray, constants: Mapping[str, Constant]) -> np.ndarray:
    if "Tc" not in constants or property_.is_pressure:
        return np.zeros(len(T), dtype=bool)
    return np.abs(T / constants["Tc"].value - 1) < 1 - _NEAR_CRITICAL


def estimate(property_: Property, T: np.ndarray, constants: Mapping[str, Constant]) -> np.ndarray:
    """Return values by corresponding states, or NaN if the property or the constants allow none."""
    known = {name: constant.value for name, constant in constants.items()}
    if not {"Tc", "Pc"} <= known.keys() or property_.expected.estimate is None:
        return np.full(len(T), np.nan)
    return property_.expected.estimate(T, known)


def log_ratios(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """NaN unless both are positive."""
    return np.log(np.where(observed > 0, observed, np.nan) / expected)


def typical(deviations: np.ndarray) -> float:
    """The median size, or infinity if fewer than half of the points could be compared."""
    compared = np.abs(deviations[np.isfinite(deviations)])
    return float(np.median(compared)) if len(compared) and 2 * len(compared) >= len(deviations) else np.inf
