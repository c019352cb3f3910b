"""Rows of the point table as every reader makes them, and the phase of a state where the file does not give it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.data import constants, reference
from workbench.data.constant import ConstantsByFluid
from workbench.data.dataset import FRACTION, OK, point_table
from workbench.data.readers.request import UNNAMED, Fluid, ReadRequest
from workbench.models.core.corresponding_states import vapor_pressure_terms
from workbench.models.core.parameter import R
from workbench.models.core.properties import BOUNDARY_PRESSURE, LIQUID_DENSITY, VAPOR_VOLUME, names_where
from workbench.models.core.property import Side

NO_PHASE = "the file does not tell whether this is a liquid or a vapor"

_DILUTE = 1200.0
"""mol/m³: below the critical density of any fluid up to the size of decane."""

BY_PRESSURE = "its pressure against the saturation pressure"
_SATURATION_MARGIN = 1.02
"""A pressure within this factor of the reference data's saturation pressure could be of either phase."""
_ESTIMATE_MARGIN = {"pure": 1.3, "mixture": 2.0}


def fraction_columns(fluid: Fluid, x: np.ndarray) -> dict[str, np.ndarray]:
    if len(fluid.components) == 1:
        return {}
    return {FRACTION + name: x[:, position] for position, name in enumerate(fluid.components)}


def reciprocal(values: np.ndarray) -> np.ndarray:
    """Return 1 / values. Zero stays zero, so that its row is kept and marked as not positive."""
    return np.divide(1.0, values, out=np.zeros_like(values), where=values != 0)


def volumetric(density: np.ndarray, relative_uncertainty: np.ndarray, phases: np.ndarray) -> dict[str, Any]:
    """Return molar densities as rows of `liquid_density` or `vapor_volume`."""
    vapor = phases == "vapor"
    value = np.where(vapor, reciprocal(density), density)
    return {
        "property": np.where(vapor, VAPOR_VOLUME.name, LIQUID_DENSITY.name),
        "value": value,
        "uncertainty": np.abs(value * relative_uncertainty),
        "status": np.where(phases == "", NO_PHASE, OK),
    }


def independent_fractions(y: np.ndarray) -> np.ndarray:
    """Return which vapor fractions become points: all but each row's smallest, which follows from the others."""
    chosen = ~np.isnan(y)
    chosen[np.arange(len(y)), np.nan_to_num(y).argmin(axis=1)] = False
    return chosen


def assemble(blocks: Sequence[pd.DataFrame | Mapping[str, Any]], request: ReadRequest) -> pd.DataFrame:
    """Return one point table, in which a row that cannot be used says why."""
    points = point_table(pd.concat([pd.DataFrame(block) for block in blocks], ignore_index=True))
    positive = points["property"].isin(names_where(lambda record: record.positive))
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


def on_saturation_curve(T: np.ndarray, P: np.ndarray, density: np.ndarray | None, x: np.ndarray) -> bool | None:
    """Whether the states of each composition lie on a plausible vapor-pressure curve. None if too few."""
    usable = (T > 0) & (P > 0) & ~np.isnan(x).any(axis=1)
    if density is None:
        density = np.full(len(T), np.nan)
    else:
        usable &= density > 0
    states = np.column_stack([T, P, density])[usable]
    series = pd.DataFrame(x[usable].round(3)).groupby(list(range(x.shape[1]))).indices
    on_curve = [_one_curve(*states[rows].T) for rows in series.values() if len(rows) > 1]
    return 2 * sum(on_curve) > len(on_curve) if on_curve else None


def _one_curve(T: np.ndarray, P: np.ndarray, density: np.ndarray) -> bool:
    # Along an isochore the pressure also climbs steeply, but the density stays put.
    if np.ptp(T) < 0.5 or np.ptp(np.log(density)) < 2e-4 * np.ptp(T):
        return False
    reduced = 1 - T.mean() / T
    degree = 2 if len(np.unique(T.round(1))) > 4 else 1
    coefficients = np.linalg.lstsq(np.vander(reduced, degree + 1), np.log(P), rcond=None)[0]
    residual = np.quantile(np.abs(np.polyval(coefficients, reduced) - np.log(P)), 0.8)
    # d ln P / d ln T is about 4 at hydrogen's critical point, and 35 at propane's triple point.
    return bool(2.5 < coefficients[-2] < 45 and residual < 0.06)


def _component_constants(fluid: Fluid, stated: ConstantsByFluid, *wanted: str) -> np.ndarray:
    """Return a row for each wanted constant, with a column for each component. NaN where it is unknown."""
    known = [{} if name == UNNAMED else constants.lookup(name, stated.get(name, {})) for name in fluid.components]
    return np.array([[of_one[key].value if key in of_one else np.nan for of_one in known] for key in wanted])


def critical_density(fluid: Fluid, x: np.ndarray, stated: ConstantsByFluid) -> np.ndarray:
    """Return each row's critical density in mol/m³, from the mean critical volume. NaN if it is unknown."""
    return 1 / (x @ (1 / _component_constants(fluid, stated, "rho_c")[0]))


def phases_by_density(T: np.ndarray, P: np.ndarray, density: np.ndarray, rho_c: np.ndarray) -> tuple[np.ndarray, str]:
    """Return each state's phase, or "" if it cannot be told, and what it was judged by."""
    if np.isfinite(rho_c).any():
        # A series of liquid densities ends in values scattered on both sides of the critical one.
        limit = np.nan_to_num(rho_c) * (1 if (density < 0.7 * rho_c)[density > 0].any() else 0.7)
        return np.where((density > 0) & (density < limit), "vapor", "liquid"), "the critical density"
    with np.errstate(divide="ignore", invalid="ignore"):
        Z = P / (density * R * T)
    # No vapor has Z below its critical value, which is above 0.2.
    liquid = ~(Z >= 0.2) & ~((density > 0) & (density < _DILUTE))
    sure = density[liquid & (density > 0)]
    liquid |= density >= (sure.min() if len(sure) else np.inf)
    phases = np.where(liquid, "liquid", np.where(density < _DILUTE, "vapor", ""))
    return phases, "the density and compressibility factor, as the critical density is unknown"


def sides_by_pressure(
    fluid: Fluid, T: np.ndarray, P: np.ndarray, x: np.ndarray, stated: ConstantsByFluid
) -> np.ndarray:
    """Return "liquid", "vapor" or "" for each state.

    Past the critical point there is one phase, so that either name gives the same value. There the continuation of the
    vapor-pressure curve divides them, which is close to the critical isochore.
    """
    if fluid.name == UNNAMED or not len(T):
        return np.full(len(T), "")
    Tc, Pc, omega = _component_constants(fluid, stated, "Tc", "Pc", "omega")
    with np.errstate(all="ignore"):
        f0, f1 = vapor_pressure_terms(T[:, None] / Tc)
        of_components = Pc * np.exp(f0 + omega * f1)
        estimates = {Side.LIQUID: (x * of_components).sum(axis=1), Side.VAPOR: 1 / (x / of_components).sum(axis=1)}
    margin = _ESTIMATE_MARGIN["pure" if len(fluid.components) == 1 else "mixture"]
    supercritical = Tc.max() <= T
    highest = np.where(supercritical, estimates[Side.LIQUID], estimates[Side.LIQUID] * margin)
    lowest = np.where(supercritical, estimates[Side.LIQUID], estimates[Side.VAPOR] / margin)
    # Reference data take seconds to load, so they are asked only where the estimate leaves a doubt.
    doubtful = ~((2 * highest < P) | (lowest / 2 > P) | supercritical)
    if doubtful.any():
        bubble, dew = (_boundary_pressures(fluid, side, T[doubtful], x=x[doubtful]) for side in Side)
        highest[doubtful] = np.where(np.isnan(bubble), highest[doubtful], bubble * _SATURATION_MARGIN)
        lowest[doubtful] = np.where(np.isnan(dew), lowest[doubtful], dew / _SATURATION_MARGIN)
    return np.where(highest <= P, Side.LIQUID.value, np.where(lowest > P, Side.VAPOR.value, ""))


def _boundary_pressures(fluid: Fluid, side: Side, T: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return the reference data's bubble or dew pressures, computing each distinct one once."""
    states = pd.DataFrame({"T": T, **fraction_columns(fluid, x)})
    distinct = states.drop_duplicates()
    asked = distinct.assign(fluid=fluid.name, property=BOUNDARY_PRESSURE[side].name, saturated=True)
    return states.merge(distinct.assign(P=reference.reference_values(asked)), how="left")["P"].to_numpy()
