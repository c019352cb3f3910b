"""The ideal gas: its heat capacity as a constant and three Planck-Einstein terms, and what follows from that.

    cp0/R = c0 + Σ n_k u² e^u/(e^u - 1)²,    u = θ_k/T,    k = 1..3

Parameters: c0, n1 to n3, and theta1 to theta3 in K. The reference equations of most refrigerants have this form.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from workbench.models.dual import Array, Number
from workbench.models.model import Model, UsualFit, weights_present
from workbench.models.parameter import Parameter, R
from workbench.models.properties import IDEAL_GAS_HEAT_CAPACITY
from workbench.models.state import Points, Prediction, System, Values, average

AMPLITUDES = ("n1", "n2", "n3")
TEMPERATURES = ("theta1", "theta2", "theta3")
USUAL_TEMPERATURES = (400.0, 1000.0, 2000.0)
"""They span a halocarbon's bends and stretches, in K."""
STANDARD_PRESSURE = 101325.0
"""At which `entropy` is given, in Pa."""
_WIDE = 1.8
"""The warmest temperature over the coldest, from which enough points can tell c0 from the first term."""
_ENOUGH = 8


def _terms(p: Values, T: Number) -> Iterator[tuple[Number, Number]]:
    return ((p[n], p[theta] / T) for n, theta in zip(AMPLITUDES, TEMPERATURES, strict=True))


def einstein(u: Number) -> Number:
    """Return one vibration's heat capacity over R."""
    return np.exp(-u) * (u / np.expm1(-u)) ** 2


def heat_capacity(p: Values, T: Number) -> Number:
    """Return cp0, in J/(mol K)."""
    return R * (p["c0"] + sum(n * einstein(u) for n, u in _terms(p, T)))


def enthalpy(p: Values, T: Number) -> Number:
    """Return it in J/mol. `h0`, its value at 0 K, is set by a reference state."""
    return p.get("h0", 0.0) + R * T * (p["c0"] - sum(n * u * np.exp(-u) / np.expm1(-u) for n, u in _terms(p, T)))


def entropy(p: Values, T: Number) -> Number:
    """Return the entropy at the standard pressure, in J/(mol K). The constant `s0` is set by a reference state."""
    vibrations = sum(n * (u * np.exp(-u) / np.expm1(-u) + np.log(-np.expm1(-u))) for n, u in _terms(p, T))
    return p.get("s0", 0.0) + R * (p["c0"] * np.log(T) - vibrations)


class IdealGas(Model):
    name = "ideal-gas"
    title = "The ideal gas's heat capacity, by Planck-Einstein terms"
    formula = ("cp0/R = c0 + Σ n_k u² e^u/(e^u - 1)²,   u = theta_k/T",)
    parameters = (
        Parameter("c0", default=4.0, lower=2.5, size=4.0),
        *(Parameter(name, lower=0.0, size=10.0) for name in AMPLITUDES),
        *(Parameter(name, "K", usual, lower=1.0) for name, usual in zip(TEMPERATURES, USUAL_TEMPERATURES, strict=True)),
    )
    properties = (IDEAL_GAS_HEAT_CAPACITY.name,)
    usually_fitted = ("c0", *AMPLITUDES)
    usual_weights = {IDEAL_GAS_HEAT_CAPACITY.name: 1.0}

    def evaluate(self, system: System, points: Points) -> Prediction:
        return Prediction(average(points.x, (heat_capacity(p, points.T) for p in system.components)))

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Give every vibration the same amplitude."""
        shapes = sum(einstein(known[name] / points.T) for name in TEMPERATURES)
        return dict.fromkeys(AMPLITUDES, max(float(np.median((observed / R - known["c0"]) / shapes)), 0.01))

    def usual_fit(self, points: Points, Tr: Array, with_prior: bool) -> UsualFit:
        """The characteristic temperatures are held, which leaves a linear fit that extrapolates soundly."""
        rows = points.wanting(*self.usual_weights)
        usual = UsualFit(self.usually_fitted, weights_present(self.usual_weights, points, rows), rows)
        T = np.unique(points.T[rows])
        return usual if len(T) >= _ENOUGH and T[-1] > _WIDE * T[0] else replace(usual, parameters=AMPLITUDES)
