"""The ideal gas's heat capacity as a model to fit. `core/ideal_gas.py` has the equation."""

import numpy as np

from workbench.models.core import ideal_gas
from workbench.models.core.dual import Array
from workbench.models.core.ideal_gas import AMPLITUDES, DEFAULT_TEMPERATURES, TEMPERATURES
from workbench.models.core.model import Model
from workbench.models.core.parameter import Parameter, R
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY
from workbench.models.core.state import Points, Prediction, System, Values, average


class IdealGas(Model):
    name = ideal_gas.MODEL_NAME
    title = "The ideal gas's heat capacity, by Planck-Einstein terms"
    formula = ("cp0/R = c0 + Σ n_k u² e^u/(e^u - 1)²,   u = theta_k/T",)
    parameters = (
        Parameter("c0", default=4.0, lower=2.5, size=4.0),
        *(Parameter(name, lower=0.0, size=10.0) for name in AMPLITUDES),
        *(
            Parameter(name, "K", theta, lower=1.0)
            for name, theta in zip(TEMPERATURES, DEFAULT_TEMPERATURES, strict=True)
        ),
    )
    properties = (IDEAL_GAS_HEAT_CAPACITY.name,)
    is_ideal_gas = True
    usually_fitted = ("c0", *AMPLITUDES)
    usual_weights = {IDEAL_GAS_HEAT_CAPACITY.name: 1.0}

    def evaluate(self, system: System, points: Points) -> Prediction:
        return Prediction(average(points.x, (ideal_gas.heat_capacity(p, points.T) for p in system.components)))

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Give every vibration the same amplitude."""
        shapes = sum(ideal_gas.einstein(known[name] / points.T) for name in TEMPERATURES)
        return dict.fromkeys(AMPLITUDES, max(float(np.median((observed / R - known["c0"]) / shapes)), 0.01))
