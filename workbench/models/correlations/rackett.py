"""Rackett's equation as Spencer and Danner modified it.

v = R (Σ x_i Tc_i/Pc_i) Z^[1 + (1 - Tr)^(2/7)],    Z = Σ x_i Z_RA,i,    Tc = Σ x_i Vc_i Tc_i / Σ x_i Vc_i
"""

from dataclasses import dataclass, replace

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.parameter import PC, RHO_C, TC, Z_RA, Needed, R
from workbench.models.core.state import Points, Prediction, System, Values, average
from workbench.models.correlations.correlation import DensityModel, not_saturated_liquid


@dataclass(frozen=True)
class Rackett(DensityModel):
    R: float = R
    """The gas constant, J/(mol K)."""

    name = "rsd"
    title = "Rackett-Spencer-Danner"
    formula = ("v = (R Tc/Pc) Z_RA^[1 + (1 - T/Tc)^(2/7)]",)
    reference = "Spencer and Danner 1972"
    parameters = (TC, PC, replace(RHO_C, needed=Needed.FOR_MIXTURES), Z_RA)
    usually_fitted = ("Z_RA",)

    def evaluate(self, system: System, points: Points) -> Prediction:
        x = points.x
        fluids = system.components
        volumes = [y / p.get("rho_c", 1.0) for y, p in zip(x, fluids, strict=True)]
        Tc = average(volumes, system.each("Tc")) / sum(volumes)
        scale = self.R * average(x, (p["Tc"] / p["Pc"] for p in fluids))
        volume = scale * average(x, system.each("Z_RA")) ** (1 + (1 - points.T / Tc) ** (2 / 7))
        return Prediction(1 / volume, not_saturated_liquid(system, points, Tc))

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        power = 1 + np.abs(1 - points.T / known["Tc"]) ** (2 / 7)
        return {"Z_RA": float(np.median((known["Pc"] / (observed * self.R * known["Tc"])) ** (1 / power)))}
