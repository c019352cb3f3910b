"""Wagner's vapor-pressure equation, ln(P/Pc) = (w1 τ + w2 τ^1.5 + w3 τ^2.5 + w4 τ^5)/Tr, with τ = 1 - Tr."""

import numpy as np

from workbench.models.core.correlation import Correlation
from workbench.models.core.dual import Array, Number
from workbench.models.core.parameter import PC, TC, Parameter
from workbench.models.core.state import Points, Values, average
from workbench.models.core.wagner import COEFFICIENTS, terms


class Wagner(Correlation):
    name = "wagner"
    title = "Wagner's vapor-pressure equation, 2.5-5 form"
    formula = ("ln(P/Pc) = (w1 τ + w2 τ^1.5 + w3 τ^2.5 + w4 τ^5) Tc/T,   τ = 1 - T/Tc",)
    reference = "Wagner 1973"
    parameters = (TC, PC, *(Parameter(name) for name in COEFFICIENTS))
    property = "vapor_pressure"
    usually_fitted = COEFFICIENTS

    def value(self, p: Values, T: Array, P: Array) -> Number:
        return p["Pc"] * np.exp(average([p[name] for name in COEFFICIENTS], terms(T / p["Tc"])))

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        basis = np.column_stack(terms(np.minimum(points.T / known["Tc"], 1.0)))
        solution = np.linalg.lstsq(basis, np.log(observed / known["Pc"]))[0]
        return dict(zip(COEFFICIENTS, map(float, solution), strict=True))
