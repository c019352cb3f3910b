"""The curves as functions of the vector of unknowns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS
from workbench.models.core import wagner
from workbench.models.core.dual import Array, Number, plain, seed, slopes, where
from workbench.models.core.state import pieces_of
from workbench.models.correlations import ancillaries

OF_SATURATION = (*wagner.COEFFICIENTS, *ancillaries.DENSITY_COEFFICIENTS)
COEFFICIENTS = (*OF_SATURATION, *ancillaries.TAIT_COEFFICIENTS)
"""They follow the constants among the unknowns. Tait's are there only if some point is compressed."""


class Logarithms(NamedTuple):
    value: Array
    jacobian: Array
    """In the unknowns, with one row a state."""
    slope_in_T: Array


def logarithms(unknowns: Sequence[Number] | Array, T: Number, P: Array, is_pressure: Array) -> Number:
    """Return ln P_sat or ln ρ at each state. P is NaN at saturation."""
    p = {name: np.exp(each) for name, each in zip(CONSTANTS, unknowns, strict=False)}
    p |= dict(zip(COEFFICIENTS, unknowns[len(CONSTANTS) :], strict=False))
    with np.errstate(all="ignore"):
        P_sat = ancillaries.vapor_pressure(p, T)
        density = ancillaries.saturated_density(p, T)
        if (compressed := np.isfinite(P)).any():
            density = density / (1 - ancillaries.compression(p, T, where(compressed, P - P_sat, 0.0)))
        return np.log(where(is_pressure, P_sat, density))


def saturated(unknowns: Array, T: Array, is_pressure: bool) -> Array:
    """Return the vapor pressure or the saturated liquid's density."""
    return np.exp(logarithms(unknowns, T, np.full(len(T), np.nan), np.full(len(T), is_pressure)))


def with_slopes(unknowns: Array, T: Array, P: Array, is_pressure: Array) -> Logarithms:
    *variables, shift = seed([*unknowns, 0.0])
    value = np.empty(len(T))
    jacobian = np.empty((len(unknowns) + 1, len(T)))
    for rows in pieces_of(len(T)):
        found = logarithms(variables, T[rows] + shift, P[rows], is_pressure[rows])
        value[rows] = plain(found)
        jacobian[:, rows] = slopes(found, len(unknowns) + 1, len(T[rows]))
    return Logarithms(value, jacobian[:-1].T, jacobian[-1])
