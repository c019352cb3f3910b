"""What the numbers tell of a state when the file does not: whether it is saturated, and its phase."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from workbench.data import constants
from workbench.data.constant import Constant
from workbench.data.readers.request import UNNAMED
from workbench.errors import InputError

_R = 8.314462618  # J/(mol K)
_DILUTE = 1200.0
"""mol/m³: below the critical density of any fluid up to the size of decane."""


def on_saturation_curve(T: np.ndarray, P: np.ndarray, density: np.ndarray | None, x: np.ndarray) -> bool | None:
    """Whether the states of each composition lie on a plausible vapor-pressure curve. None if too few."""
    usable = (T > 0) & (P > 0) & ~np.isnan(x).any(axis=1)
    if density is None:
        density = np.full(len(T), np.nan)
    else:
        usable &= density > 0
    states = np.column_stack([T, P, density])[usable]
    series = pd.DataFrame(x[usable].round(3)).groupby(list(range(x.shape[1]))).indices
    verdicts = [_one_curve(*states[rows].T) for rows in series.values() if len(rows) > 1]
    return 2 * sum(verdicts) > len(verdicts) if verdicts else None


def _one_curve(T: np.ndarray, P: np.ndarray, density: np.ndarray) -> bool:
    # Along an isochore the pressure also climbs steeply, but the density stays put.
    if np.ptp(T) < 0.5 or np.ptp(np.log(density)) < 2e-4 * np.ptp(T):
        return False
    reduced = 1 - T.mean() / T
    degree = 2 if len(np.unique(T.round(1))) > 4 else 1
    coefficients = np.linalg.lstsq(np.vander(reduced, degree + 1), np.log(P), rcond=None)[0]
    scatter = np.quantile(np.abs(np.polyval(coefficients, reduced) - np.log(P)), 0.8)
    # d ln P / d ln T is about 4 at hydrogen's critical point, and 35 at propane's triple point.
    return bool(2.5 < coefficients[-2] < 45 and scatter < 0.06)


def critical_density(
    components: Sequence[str], x: np.ndarray, stated: Mapping[str, Mapping[str, Constant]]
) -> np.ndarray:
    """By row, in mol/m³, from the mean critical volume. NaN if a component's is unknown."""
    volumes = []
    for name in components:
        try:
            known = {} if name == UNNAMED else constants.lookup(name, stated.get(name, {}))
        except InputError:
            known = {}
        volumes.append(1 / known["rho_c"].value if "rho_c" in known else np.nan)
    return 1 / (x @ np.array(volumes))


def classify(T: np.ndarray, P: np.ndarray, density: np.ndarray, rho_c: np.ndarray) -> tuple[np.ndarray, str]:
    """Each state as "liquid", "vapor" or "" for undecidable, and by what that was judged."""
    if np.isfinite(rho_c).any():
        # A series of liquid densities ends in values scattered on both sides of the critical one.
        limit = np.nan_to_num(rho_c) * (1 if (density < 0.7 * rho_c)[density > 0].any() else 0.7)
        return np.where((density > 0) & (density < limit), "vapor", "liquid"), "the critical density"
    with np.errstate(divide="ignore", invalid="ignore"):
        Z = P / (density * _R * T)
    # No vapor has Z below its critical value, which is above 0.2.
    liquid = ~(Z >= 0.2) & ~((density > 0) & (density < _DILUTE))
    sure = density[liquid & (density > 0)]
    liquid |= density >= (sure.min() if len(sure) else np.inf)
    phases = np.where(liquid, "liquid", np.where(density < _DILUTE, "vapor", ""))
    return phases, "the density and compressibility factor, as the critical density is unknown"
