"""Whether a state of given temperature and pressure is a liquid or a vapor, where no density tells."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from workbench.data import constants, reference
from workbench.data.constant import Constant
from workbench.data.readers.points import fraction_columns
from workbench.data.readers.request import UNNAMED, Fluid
from workbench.errors import InputError
from workbench.models.core.corresponding_states import vapor_pressure_terms
from workbench.models.core.properties import BOUNDARY_PRESSURE, Side

BY_PRESSURE = "its pressure against the saturation pressure"
_MARGIN = 1.02
"""A pressure within this factor of the reference data's saturation pressure could be of either phase."""
_ESTIMATE_MARGIN = {"pure": 1.3, "mixture": 2.0}


def sides_by_pressure(
    fluid: Fluid, T: np.ndarray, P: np.ndarray, x: np.ndarray, stated: Mapping[str, Mapping[str, Constant]]
) -> np.ndarray:
    """Return "liquid", "vapor" or "" for each state.

    Past the critical point there is one phase, so that either name gives the same value. There the continuation of the
    vapor-pressure curve divides them, which is close to the critical isochore.
    """
    if fluid.name == UNNAMED or not len(T):
        return np.full(len(T), "")
    Tc, Pc, omega = _critical_constants(fluid, stated)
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
        bubble, dew = (_boundary(fluid, side, T[doubtful], x[doubtful]) for side in Side)
        highest[doubtful] = np.where(np.isnan(bubble), highest[doubtful], bubble * _MARGIN)
        lowest[doubtful] = np.where(np.isnan(dew), lowest[doubtful], dew / _MARGIN)
    return np.where(highest <= P, Side.LIQUID.value, np.where(lowest > P, Side.VAPOR.value, ""))


def _critical_constants(fluid: Fluid, stated: Mapping[str, Mapping[str, Constant]]) -> np.ndarray:
    """Return a row each of Tc, Pc and omega, with a column for each component. NaN where unknown."""
    columns = []
    for component in fluid.components:
        known: dict[str, Constant] = {}
        with suppress(InputError):
            known = constants.lookup(component, stated.get(component, {}))
        columns.append([known[name].value if name in known else np.nan for name in ("Tc", "Pc", "omega")])
    return np.array(columns).T


def _boundary(fluid: Fluid, side: Side, T: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return the reference data's bubble or dew pressures, computing each distinct one once."""
    states = pd.DataFrame({"T": T, **fraction_columns(fluid, x)})
    distinct = states.drop_duplicates()
    asked = distinct.assign(fluid=fluid.name, property=BOUNDARY_PRESSURE[side].name, saturated=True)
    return states.merge(distinct.assign(P=reference.reference_values(asked)), how="left")["P"].to_numpy()
