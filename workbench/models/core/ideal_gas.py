"""The ideal gas: its heat capacity as a constant and three Planck-Einstein terms, and what follows from that.

    cp0/R = c0 + Σ n_k u² e^u/(e^u - 1)²,    u = θ_k/T,    k = 1..3

Parameters: c0, n1 to n3, and theta1 to theta3 in K. The reference equations of most refrigerants have this form.
"""

from collections.abc import Iterator

import numpy as np

from workbench.models.core.dual import Number
from workbench.models.core.parameter import R
from workbench.models.core.state import Values

MODEL_NAME = "ideal-gas"
AMPLITUDES = ("n1", "n2", "n3")
TEMPERATURES = ("theta1", "theta2", "theta3")
DEFAULT_TEMPERATURES = (400.0, 1000.0, 2000.0)
"""Default characteristic temperatures, in K. They span a halocarbon's bending and stretching vibrations."""
STANDARD_PRESSURE = 101325.0
"""The pressure at which `entropy` is given, in Pa."""


def _terms(p: Values, T: Number) -> Iterator[tuple[Number, Number]]:
    return ((p[n], p[theta] / T) for n, theta in zip(AMPLITUDES, TEMPERATURES, strict=True))


def einstein(u: Number) -> Number:
    """Return one vibration's heat capacity over R."""
    return np.exp(-u) * (u / np.expm1(-u)) ** 2


def heat_capacity(p: Values, T: Number) -> Number:
    """Return cp0, in J/(mol K)."""
    return R * (p["c0"] + sum(n * einstein(u) for n, u in _terms(p, T)))


def enthalpy(p: Values, T: Number) -> Number:
    """Return the enthalpy, in J/mol. `h0`, its value at 0 K, is set by a reference state."""
    return p.get("h0", 0.0) + R * T * (p["c0"] - sum(n * u * np.exp(-u) / np.expm1(-u) for n, u in _terms(p, T)))


def entropy(p: Values, T: Number) -> Number:
    """Return the entropy at the standard pressure, in J/(mol K). The constant `s0` is set by a reference state."""
    vibrations = sum(n * (u * np.exp(-u) / np.expm1(-u) + np.log(-np.expm1(-u))) for n, u in _terms(p, T))
    return p.get("s0", 0.0) + R * (p["c0"] * np.log(T) - vibrations)
