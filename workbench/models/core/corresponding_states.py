"""Rough values from a fluid's critical constants alone. They serve to catch a gross mistake, and no more."""

from collections.abc import Mapping

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.parameter import R

_TYPICAL_OMEGA = 0.28
LEAST_OMEGA = -0.4
"""The lowest acentric factor of any fluid: that of helium."""


def _reduced(T: Array, constants: Mapping[str, float]) -> Array:
    """Return Tr, or NaN above Tc and below Tr = 0.55, where the vapor pressure can be wrong by a factor of two."""
    Tr = T / constants["Tc"]
    return np.where((Tr > 0.55) & (Tr < 1), Tr, np.nan)


def vapor_pressure(T: Array, constants: Mapping[str, float]) -> Array:
    """A straight line of ln P in 1/T, through the critical point and the point that defines omega."""
    omega = constants.get("omega", _TYPICAL_OMEGA)
    return constants["Pc"] * np.exp(_log_line(_reduced(T, constants), omega))


def liquid_density(T: Array, constants: Mapping[str, float]) -> Array:
    """Rackett's equation, with the compressibility factor of Yamada and Gunn."""
    Z = max(0.29056 - 0.08775 * constants.get("omega", _TYPICAL_OMEGA), 0.1)
    return constants["Pc"] / (R * constants["Tc"]) / Z ** (1 + (1 - _reduced(T, constants)) ** (2 / 7))


def highest_pressure(T: Array, constants: Mapping[str, float]) -> Array:
    """Return the pressure up to which a liquid is within about 10 % of its saturated density."""
    return 30 * (1 - T / constants["Tc"]) * constants["Pc"]


def vapor_pressure_terms(Tr: Array) -> tuple[Array, Array]:
    """f0 and f1 in ln(P/Pc) = f0 + omega f1, by Lee and Kesler, AIChE J. 21 (1975) 510."""
    f0 = 5.92714 - 6.09648 / Tr - 1.28862 * np.log(Tr) + 0.169347 * Tr**6
    f1 = 15.2518 - 15.6875 / Tr - 13.4721 * np.log(Tr) + 0.43577 * Tr**6
    return f0, f1


def reduced_liquid_density(Tr: Array) -> Array:
    """The saturated liquid's density over the critical one, by Guggenheim, J. Chem. Phys. 13 (1945) 253."""
    return 1 + 0.75 * (1 - Tr) + 1.75 * np.cbrt(1 - Tr)


def extended_vapor_pressure(T: Array, constants: Mapping[str, float]) -> Array:
    """Lee and Kesler's curve, continued above Tc by a straight line of ln P in 1/T, as a gas's volatility."""
    Tr = T / constants["Tc"]
    f0, f1 = vapor_pressure_terms(np.minimum(Tr, 1.0))
    above = _log_line(Tr, constants["omega"])
    return constants["Pc"] * np.exp(np.where(Tr < 1, f0 + constants["omega"] * f1, above))


def _log_line(Tr: Array, omega: float) -> Array:
    """ln(P/Pc) on the straight line in 1/T."""
    return np.log(10) * 7 / 3 * (1 + omega) * (1 - 1 / Tr)
