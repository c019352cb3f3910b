"""Rough values from a fluid's critical constants alone. They serve to catch a wrong unit, and no more."""

from collections.abc import Mapping

import numpy as np

from workbench.models.dual import Array
from workbench.models.parameter import R

_USUAL_OMEGA = 0.28


def _reduced(T: Array, constants: Mapping[str, float]) -> Array:
    """Below Tr = 0.55 the vapor pressure can be off by a factor of two, so there the result is NaN."""
    Tr = T / constants["Tc"]
    return np.where((Tr > 0.55) & (Tr < 1), Tr, np.nan)


def vapor_pressure(T: Array, constants: Mapping[str, float]) -> Array:
    """A straight line of ln P in 1/T, through the critical point and the point that defines omega."""
    omega = constants.get("omega", _USUAL_OMEGA)
    return constants["Pc"] * 10 ** (7 / 3 * (1 + omega) * (1 - 1 / _reduced(T, constants)))


def liquid_density(T: Array, constants: Mapping[str, float]) -> Array:
    """Rackett's equation, with the compressibility factor of Yamada and Gunn."""
    Z = max(0.29056 - 0.08775 * constants.get("omega", _USUAL_OMEGA), 0.1)
    return constants["Pc"] / (R * constants["Tc"]) / Z ** (1 + (1 - _reduced(T, constants)) ** (2 / 7))
