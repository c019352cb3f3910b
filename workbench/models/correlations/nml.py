"""The saturated-liquid density of Nasrifar and Moshfeghian, which uses a cubic's temperature function f.

    ρ/ρc = (1 + d1 t^(1/3) + d2 t^(2/3) + d3 t + d4 t^(4/3)) [1 + δ (f - 1)^(1/3)],    t = 1 - Tr/f
    Tc = Σ x_i Tc_i,    δ = Σ x_i δ_i,    √f = Σ x_i √f_i(T/Tc_i),    ρc^(-3/4) = Σ x_i ρc_i^(-3/4)

The cube root is the real, signed one: f is below 1 for helium.
"""

from typing import ClassVar

import numpy as np

from workbench.models.core.dual import plain
from workbench.models.core.parameter import RHO_C, TC, Parameter
from workbench.models.core.state import Points, Prediction, System, average
from workbench.models.correlations.liquid_density import DensityModel, not_saturated_liquid
from workbench.models.eos.cubic.alphas import TemperatureFunction
from workbench.models.eos.cubic.ready_made import Psrk, Srk

_D = {"d1": 1.1688, "d2": 1.8177, "d3": -2.6581, "d4": 2.1613}
_COMMON = (TC, RHO_C, Parameter("delta", default=0.0, size=0.05), *(Parameter(d, default=v) for d, v in _D.items()))


class Nml(DensityModel):
    name = "nml"
    title = "Nasrifar-Moshfeghian liquid density"
    formula = (
        "ρ/rho_c = (1 + d1 t^(1/3) + d2 t^(2/3) + d3 t + d4 t^(4/3)) [1 + delta (f - 1)^(1/3)],   t = 1 - T/(Tc f)",
        "f = (1 + c1 s + c2 s² + c3 s³)²,   s = 1 - √(T/Tc)",
    )
    reference = "Nasrifar and Moshfeghian 1998"
    f: ClassVar[TemperatureFunction] = Psrk.temperature_function
    parameters: ClassVar[tuple[Parameter, ...]] = (*_COMMON, *f.parameters)
    usually_fitted = ("delta",)

    def evaluate(self, system: System, points: Points) -> Prediction:
        x, T = points.x, points.T
        fluids = system.components
        Tc, delta, d1, d2, d3, d4 = (average(x, system.each(name)) for name in ("Tc", "delta", *_D))
        f = average(x, (np.sqrt(self.f.alpha(p, T / p["Tc"])) for p in fluids)) ** 2
        rho_c = average(x, (p["rho_c"] ** -0.75 for p in fluids)) ** (-4 / 3)
        u = np.cbrt(1 - T / (Tc * f))
        density = rho_c * (1 + u * (d1 + u * (d2 + u * (d3 + u * d4)))) * (1 + delta * np.cbrt(f - 1))
        no_liquid = (plain(u) < 0, "Tr/f is above 1, so the model has no liquid")
        return Prediction(density, [*not_saturated_liquid(system, points, Tc), no_liquid])


class SimplifiedNml(Nml):
    name = "snml"
    title = "Simplified NML, with Soave's temperature function"
    formula = (
        "ρ/rho_c = (1 + d1 t^(1/3) + d2 t^(2/3) + d3 t + d4 t^(4/3)) [1 + delta (f - 1)^(1/3)],   t = 1 - T/(Tc f)",
        "f = [1 + (0.480 + 1.574 omega - 0.176 omega²)(1 - √(T/Tc))]²",
    )
    reference = "Nasrifar and Moshfeghian, as given by Javanmardi, Nasrifar and Moshfeghian"
    f = Srk.temperature_function
    parameters = (*_COMMON, *f.parameters)
