"""Saturation equations of a pure fluid, in the forms that accompany reference equations. With τ = 1 - T/Tc:

    Wagner:         ln(P_sat/Pc) = (w1 τ + w2 τ^1.5 + w3 τ^2.5 + w4 τ^5)/Tr
    Riedel:         ln(P_sat/Pa) = r1 + r2/T + r3 ln(T/K) + r4 T² + r5 T⁶
    Liquid density: ρ_sat/ρc = 1 + e1 τ^0.35 + e2 τ^(2/3) + e3 τ + e4 τ^(4/3)
    Tait:           ρ = ρ_sat/(1 - k4 ln[1 + (P - P_sat)/D]),    ln(D/Pc) = k1 + k2 ln τ + k3 τ

Riedel's needs no critical point. The term in T² is added to his four, so that it follows a whole curve to about 0.02 %.
"""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from workbench.models.core import wagner
from workbench.models.core.correlation import Correlation
from workbench.models.core.dual import Array, Number, plain, where
from workbench.models.core.model import Model
from workbench.models.core.parameter import PC, RHO_C, TC, Parameter
from workbench.models.core.state import Points, Prediction, System, Values, average
from workbench.models.correlations.liquid_density import not_compressed_liquid, not_saturated_liquid

_RIEDEL_UNITS = {"r1": "", "r2": "K", "r3": "", "r4": "1/K2", "r5": "1/K6"}
RIEDEL_LEADING = ("r1", "r2", "r3")
"""Those that are fitted to a narrow range. The others then stay at zero."""
DENSITY_COEFFICIENTS = ("e1", "e2", "e3", "e4")
TAIT_COEFFICIENTS = ("k1", "k2", "k3", "k4")
# The defaults are about those of a typical refrigerant.
_SATURATION_DEFAULTS = {"w1": -7.4, "w2": 1.7, "w3": -2.3, "w4": -3.3, "e1": 1.9, "e2": 0.8, "e3": -0.6, "e4": 0.8}
_TAIT_DEFAULTS = {"k1": 3.0, "k2": 1.3, "k3": 2.0, "k4": 0.083}
_AMBROSE_WALTON = {
    "w1": (-5.97616, -5.03365, -0.64771),
    "w2": (1.29874, 1.11505, 2.41539),
    "w3": (-0.60394, -5.41217, -4.26979),
    "w4": (-1.06841, -7.46628, 3.25259),
}
"""Ambrose and Walton (1989): each of Wagner's coefficients as a quadratic in ω."""


def _saturation_parameter(name: str) -> Parameter:
    parameter = Parameter(name, default=_SATURATION_DEFAULTS[name], size=1.0)
    if name not in _AMBROSE_WALTON:
        return parameter
    f0, f1, f2 = _AMBROSE_WALTON[name]
    return replace(
        parameter,
        estimate=lambda p: f0 + p["omega"] * (f1 + p["omega"] * f2),
        estimated_as="estimated from omega by Ambrose and Walton's vapor-pressure equation",
    )


def density_terms(Tr: Number) -> list[Number]:
    """Return what each coefficient multiplies in ρ/ρc - 1."""
    return [(1 - Tr) ** power for power in (0.35, 2 / 3, 1, 4 / 3)]


def vapor_pressure(p: Values, T: Number) -> Number:
    return p["Pc"] * np.exp(average([p[name] for name in wagner.COEFFICIENTS], wagner.terms(T / p["Tc"])))


def saturated_density(p: Values, T: Number) -> Number:
    return p["rho_c"] * (1 + average([p[name] for name in DENSITY_COEFFICIENTS], density_terms(T / p["Tc"])))


def compression(p: Values, T: Number, excess_pressure: Number) -> Number:
    """Return the share of its saturated volume that the liquid loses at this much above its vapor pressure."""
    tau = 1 - T / p["Tc"]
    D = p["Pc"] * np.exp(p["k1"] + p["k2"] * np.log(tau) + p["k3"] * tau)
    return p["k4"] * np.log(1 + excess_pressure / D)


def _riedel_terms(T: Array) -> list[Number]:
    return [np.ones_like(T), 1 / T, np.log(T), T**2, T**6]


class Wagner(Correlation):
    name = "wagner"
    title = "Wagner's vapor-pressure equation, 2.5-5 form"
    formula = ("ln(P/Pc) = (w1 τ + w2 τ^1.5 + w3 τ^2.5 + w4 τ^5) Tc/T,   τ = 1 - T/Tc",)
    reference = "Wagner 1973"
    parameters = (TC, PC, *(Parameter(name) for name in wagner.COEFFICIENTS))
    property = "vapor_pressure"
    usually_fitted = wagner.COEFFICIENTS

    def value(self, p: Values, T: Array, P: Array) -> Number:
        return vapor_pressure(p, T)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        basis = np.column_stack(wagner.terms(np.minimum(points.T / known["Tc"], 1.0)))
        solution = np.linalg.lstsq(basis, np.log(observed / known["Pc"]))[0]
        return dict(zip(wagner.COEFFICIENTS, map(float, solution), strict=True))


class Riedel(Correlation):
    name = "pressure-curve"
    title = "Riedel's vapor-pressure equation, extended"
    formula = ("ln(P/Pa) = r1 + r2/T + r3 ln(T/K) + r4 T² + r5 T⁶",)
    reference = "Riedel 1954"
    caution = "It knows no critical point, so it gives a number even where the fluid has no vapor pressure."
    parameters = tuple(
        Parameter(name, unit, None if name in RIEDEL_LEADING else 0.0) for name, unit in _RIEDEL_UNITS.items()
    )
    property = "vapor_pressure"
    usually_fitted = tuple(_RIEDEL_UNITS)

    def value(self, p: Values, T: Array, P: Array) -> Number:
        return np.exp(average([p[name] for name in _RIEDEL_UNITS], _riedel_terms(T)))

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        basis = np.column_stack(_riedel_terms(points.T)[: len(RIEDEL_LEADING)])
        sizes = np.abs(basis).max(axis=0)
        solution = np.linalg.lstsq(basis / sizes, np.log(observed))[0] / sizes
        return dict(zip(RIEDEL_LEADING, map(float, solution), strict=True))


class Curves(Model):
    name = "curves"
    title = "Wagner's vapor pressure, and a series for the saturated liquid's density"
    formula: ClassVar[tuple[str, ...]] = (
        "ln(P/Pc) = (w1 τ + w2 τ^1.5 + w3 τ^2.5 + w4 τ^5) Tc/T,   τ = 1 - T/Tc",
        "ρ/rho_c = 1 + e1 τ^0.35 + e2 τ^(2/3) + e3 τ + e4 τ^(4/3)",
    )
    reference = "Wagner 1973"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        *(TC, PC, RHO_C),
        *map(_saturation_parameter, _SATURATION_DEFAULTS),
    )
    properties = ("vapor_pressure", "liquid_density")
    usually_fitted: ClassVar[tuple[str, ...]] = tuple(_SATURATION_DEFAULTS)
    usual_weights = {"vapor_pressure": 1.0, "liquid_density": 1.0}
    mixtures = False

    def evaluate(self, system: System, points: Points) -> Prediction:
        (p,) = system.components
        value = where(points.wanting("vapor_pressure"), vapor_pressure(p, points.T), saturated_density(p, points.T))
        return Prediction(value, not_saturated_liquid(system, points, p["Tc"]))


class CurvesWithTait(Curves):
    name = "curves-tait"
    title = "The same curves, with Tait's term for the compressed liquid"
    formula = (
        *Curves.formula,
        "compressed: ρ = ρ_sat/(1 - k4 ln[1 + (P - P_sat)/D]),   ln(D/Pc) = k1 + k2 ln τ + k3 τ",
    )
    reference = "Wagner 1973; Tait's equation"
    parameters = (
        *Curves.parameters,
        *(Parameter(name, default=value, size=0.1) for name, value in _TAIT_DEFAULTS.items()),
    )
    usually_fitted = (*Curves.usually_fitted, *TAIT_COEFFICIENTS)
    single_phase = True

    def evaluate(self, system: System, points: Points) -> Prediction:
        (p,) = system.components
        compressed = points.single_phase
        P_sat = vapor_pressure(p, points.T)
        volume_loss = compression(p, points.T, where(compressed, points.P - P_sat, 0.0))
        value = where(points.wanting("vapor_pressure"), P_sat, saturated_density(p, points.T) / (1 - volume_loss))
        states = Points.of("liquid_density", points.T, P=points.P, saturated=~compressed, P_sat=plain(P_sat))
        above_critical = not_saturated_liquid(system, points, p["Tc"])[0]
        no_liquid = [(mask & compressed, why) for mask, why in not_compressed_liquid(system, states)]
        return Prediction(value, [*no_liquid, above_critical])
