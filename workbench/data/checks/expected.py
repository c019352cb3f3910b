"""What a fluid's points should be: reference values where there are any, or else rough estimates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.data import reference
from workbench.data.constant import Constant
from workbench.data.readers import UNNAMED

_USUAL_OMEGA = 0.28
_NEAR_CRITICAL = 0.98
"""The reduced temperature above which good densities and heats scatter by several percent."""

# For each property, the largest median deviation of a sound set, and of one sound point from its set.
_TOLERANCES = {
    "vapor_pressure": (0.03, 0.10),
    "liquid_density": (0.025, 0.05),
    "vapor_volume": (0.05, 0.30),
    "heat_of_vaporization": (0.05, 0.15),
    "bubble_pressure": (0.10, 0.50),
    # Near its highest temperature a dew curve turns back, so one point's pressure means little.
    "dew_pressure": (0.20, np.inf),
    "vapor_composition": (0.10, 0.30),
}
_ESTIMATE_TOLERANCES = {"vapor_pressure": 0.50, "liquid_density": 0.20}


def point_tolerance(property_: str) -> float:
    return _TOLERANCES[property_][1]


@dataclass(frozen=True)
class Yardstick:
    """A source of expected values for one property of one fluid."""

    property: str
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
        return _ESTIMATE_TOLERANCES.get(self.property, 0) if self.estimated else _TOLERANCES[self.property][0]

    def name(self) -> str:
        return "an estimate from the critical constants" if self.estimated else "the reference data"


def near_critical(property_: str, T: np.ndarray, constants: Mapping[str, Constant]) -> np.ndarray:
    if "Tc" not in constants or property_.endswith("pressure"):
        return np.zeros(len(T), dtype=bool)
    return np.abs(T / constants["Tc"].value - 1) < 1 - _NEAR_CRITICAL


def estimate(property_: str, T: np.ndarray, constants: Mapping[str, Constant]) -> np.ndarray:
    """By corresponding states. Below Tr = 0.55 the vapor pressure can be off by a factor of two."""
    known = {name: constant.value for name, constant in constants.items()}
    if not {"Tc", "Pc"} <= known.keys() or property_ not in _ESTIMATE_TOLERANCES:
        return np.full(len(T), np.nan)
    omega = known.get("omega", _USUAL_OMEGA)
    Tr = T / known["Tc"]
    Tr = np.where((Tr > 0.55) & (Tr < 1), Tr, np.nan)
    if property_ == "vapor_pressure":
        # A straight line in 1/T through the critical point and the point that defines omega.
        return known["Pc"] * 10 ** (7 / 3 * (1 + omega) * (1 - 1 / Tr))
    # Rackett's equation, with the compressibility factor of Yamada and Gunn.
    Z = max(0.29056 - 0.08775 * omega, 0.1)
    return known["Pc"] / (8.314462618 * known["Tc"]) / Z ** (1 + (1 - Tr) ** (2 / 7))


def log_ratios(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """NaN unless both are positive."""
    return np.log(np.where(observed > 0, observed, np.nan) / expected)


def typical(deviations: np.ndarray) -> float:
    """The median size, or infinity if fewer than half of the points could be compared."""
    compared = np.abs(deviations[np.isfinite(deviations)])
    return float(np.median(compared)) if len(compared) and 2 * len(compared) >= len(deviations) else np.inf
