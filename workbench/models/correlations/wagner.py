"""Wagner's vapor-pressure equation, ln(P/Pc) = (w1 τ + w2 τ^1.5 + w3 τ^2.5 + w4 τ^5)/Tr, with τ = 1 - Tr."""

import numpy as np

from workbench.models.core.dual import Array, plain
from workbench.models.core.model import Model
from workbench.models.core.parameter import PC, TC, Parameter
from workbench.models.core.state import ABOVE_CRITICAL, Points, Prediction, System, Values, average
from workbench.models.core.wagner import COEFFICIENTS, terms


class Wagner(Model):
    name = "wagner"
    title = "Wagner's vapor-pressure equation, 2.5-5 form"
    formula = ("ln(P/Pc) = (w1 τ + w2 τ^1.5 + w3 τ^2.5 + w4 τ^5) Tc/T,   τ = 1 - T/Tc",)
    reference = "Wagner 1973"
    parameters = (TC, PC, *(Parameter(name) for name in COEFFICIENTS))
    properties = ("vapor_pressure",)
    usually_fitted = COEFFICIENTS
    usual_weights = {"vapor_pressure": 1.0}
    mixtures = False
    # It would rank first within the data, yet it extrapolates badly from noisy points, and exports nowhere.
    tried_on_pure_fluids = False

    def evaluate(self, system: System, points: Points) -> Prediction:
        (p,) = system.components
        Tr = points.T / p["Tc"]
        value = p["Pc"] * np.exp(average([p[name] for name in COEFFICIENTS], terms(Tr)))
        return Prediction(value, [(plain(Tr) >= 1, ABOVE_CRITICAL)])

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        basis = np.column_stack(terms(np.minimum(points.T / known["Tc"], 1.0)))
        solution = np.linalg.lstsq(basis, np.log(observed / known["Pc"]))[0]
        return dict(zip(COEFFICIENTS, map(float, solution), strict=True))
