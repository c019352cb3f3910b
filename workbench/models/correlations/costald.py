"""COSTALD for the saturated liquid, and its Tait term for the compressed liquid.

    v_s = V* V0(Tr) [1 - ω Vδ(Tr)]
    V*  = [Σ x_i V*_i + 3 (Σ x_i V*_i^(1/3)) (Σ x_i V*_i^(2/3))]/4,    Tc = [Σ x_i √(Tc_i V*_i)]²/V*
    v   = v_s [1 - C ln((B + P)/(B + P_sat))]

ω is the acentric factor that fits SRK's vapor pressure.
"""

from typing import ClassVar

import numpy as np

from workbench.models.core.dual import Array, Number, plain, where
from workbench.models.core.parameter import OMEGA, PC, TC, Parameter
from workbench.models.core.state import Points, Prediction, System, Values, average
from workbench.models.correlations.correlation import (
    HIGHEST_TR,
    NO_VAPOR_PRESSURE,
    DensityModel,
    not_compressed_liquid,
    not_saturated_liquid,
)

_V_STAR = Parameter(
    "V_star", "m3/mol", estimate=lambda p: 1 / p["rho_c"], estimated_as="estimated as the critical volume", lower=0.0
)


def _reduced_volume(Tr: Number, omega: Number) -> Number:
    u = np.cbrt(1 - Tr)
    V0 = 1 + u * (-1.52816 + u * (1.43907 + u * (-0.81446 + u * 0.190454)))
    V_delta = (-0.296123 + Tr * (0.386914 + Tr * (-0.0427258 - Tr * 0.0480645))) / (Tr - 1.00001)
    return V0 * (1 - omega * V_delta)


class Costald(DensityModel):
    name = "costald"
    title = "COSTALD (Hankinson-Thomson)"
    formula = ("v = V_star V0(T/Tc) [1 - omega Vδ(T/Tc)], with the published functions V0 and Vδ",)
    reference = "Hankinson and Thomson 1979"
    parameters: ClassVar[tuple[Parameter, ...]] = (TC, OMEGA, _V_STAR)
    usually_fitted = ("V_star",)

    def evaluate(self, system: System, points: Points) -> Prediction:
        x = points.x
        volumes = system.each("V_star")
        edges = [np.cbrt(volume) for volume in volumes]
        V = (average(x, volumes) + 3 * average(x, edges) * average(x, (edge * edge for edge in edges))) / 4
        Tc = average(x, (np.sqrt(p["Tc"] * p["V_star"]) for p in system.components)) ** 2 / V
        Tr = points.T / Tc
        density = 1 / (V * _reduced_volume(Tr, average(x, system.each("omega"))))
        outside = (plain(Tr) < 0.25) | (plain(Tr) > HIGHEST_TR + 1e-9)
        notes = [(outside, "outside the recommended 0.25 < Tr < 0.95")]
        # Rounding in the mixing rule must not let a pure fluid's own Tc through.
        return Prediction(density, not_saturated_liquid(system, points, Tc * (1 - 1e-14)), notes=notes)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        Tr = np.minimum(points.T / known["Tc"], 0.999)
        return {"V_star": float(np.median(1 / (observed * _reduced_volume(Tr, known.get("omega", 0.25)))))}


class Hbt(Costald):
    name = "hbt"
    title = "Hankinson-Brobst-Thomson: COSTALD with the Tait term"
    formula = ("v = v_sat [1 - C ln((B + P)/(B + P_sat))], with v_sat by COSTALD and the published B and C",)
    reference = "Thomson, Brobst and Hankinson 1982"
    parameters = (TC, PC, OMEGA, _V_STAR)
    mixtures = False
    single_phase = True
    needs_vapor_pressure = True

    def evaluate(self, system: System, points: Points) -> Prediction:
        (p,) = system.components
        saturated = super().evaluate(system, points)
        omega = p["omega"]
        u = np.cbrt(1 - points.T / p["Tc"])
        e = np.exp(4.79594 + omega * (0.250047 + omega * 1.14188))
        B = p["Pc"] * (-1 + u * (-9.070217 + u * (62.45326 + u * (-135.1102 + u * e))))
        squeeze = (0.0861488 + 0.0344483 * omega) * np.log((B + points.P) / (B + points.P_sat))
        unknown = ~points.saturated & np.isnan(points.P_sat)
        return Prediction(
            saturated.value / (1 - where(points.saturated, 0.0, squeeze)),
            [*not_compressed_liquid(system, points), (unknown, NO_VAPOR_PRESSURE)],
            notes=saturated.notes,
        )
