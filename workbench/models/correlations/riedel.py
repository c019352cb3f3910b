"""Riedel's vapor-pressure equation, which needs no critical point:

ln(P/Pa) = r1 + r2/T + r3 ln(T/K) + r4 T² + r5 T⁶

The term in T² is added to his four, so that it follows a whole curve to about 0.02 %.
"""

import numpy as np

from workbench.models.core.correlation import Correlation
from workbench.models.core.dual import Array, Number
from workbench.models.core.parameter import Parameter
from workbench.models.core.state import Points, Values, average

_UNITS = {"r1": "", "r2": "K", "r3": "", "r4": "1/K2", "r5": "1/K6"}
LEADING_COEFFICIENTS = ("r1", "r2", "r3")


def _terms(T: Array) -> list[Number]:
    return [np.ones_like(T), 1 / T, np.log(T), T**2, T**6]


class Riedel(Correlation):
    name = "pressure-curve"
    title = "Riedel's vapor-pressure equation, extended"
    formula = ("ln(P/Pa) = r1 + r2/T + r3 ln(T/K) + r4 T² + r5 T⁶",)
    reference = "Riedel 1954"
    caution = "It knows no critical point, so it gives a number even where the fluid has no vapor pressure."
    parameters = tuple(
        Parameter(name, unit, None if name in LEADING_COEFFICIENTS else 0.0) for name, unit in _UNITS.items()
    )
    property = "vapor_pressure"
    usually_fitted = tuple(_UNITS)

    def value(self, p: Values, T: Array, P: Array) -> Number:
        return np.exp(average([p[name] for name in _UNITS], _terms(T)))

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        basis = np.column_stack(_terms(points.T)[: len(LEADING_COEFFICIENTS)])
        sizes = np.abs(basis).max(axis=0)
        solution = np.linalg.lstsq(basis / sizes, np.log(observed))[0] / sizes
        return dict(zip(LEADING_COEFFICIENTS, map(float, solution), strict=True))
