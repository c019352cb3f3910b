"""Scaled-variable reduced-coordinate density of the saturated liquid, from the triple to the critical point.

ρ^α = ρc^α - Θ (ρc^α - ρt^α),    ε = (Tc - T)/(Tc - Tt),    t = Tt/Tc
Θ = (1 - A^(ε^B))/(1 - A),    α = αc - Δα (1 - A^ε)/(1 - A)
αc = C5 + C6 t^(C7 + C8 ω),    Δα = C1 + C2 t^(C3 + C4 Zc)      unless they are given or fitted
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from workbench.models.core.dual import Array, Number, plain, where
from workbench.models.core.parameter import MOLAR_MASS, OMEGA, RHO_C, TC, Needed, Parameter, critical_compressibility
from workbench.models.core.state import Points, Prediction, System, Values, average
from workbench.models.correlations.liquid_density import DensityModel, not_saturated_liquid

_CONSTANTS = {
    "A": 1.07068,
    "B": 0.325,
    "C1": 3.63493,
    "C2": -3.73713,
    "C3": 0.32786,
    "C4": -0.90951,
    "C5": 0.36141,
    "C6": 2.95802,
    "C7": 16.4993,
    "C8": -25.4640,
}
_RULES = {
    "reconstructed": "mixing rules reconstructed: the scan lacks seven of their equations",
    "corrected": "mixing rules reconstructed, with an inferred reading of the temperature correction",
    "volume": "volume-based mixing rules, which are not the paper's",
}


@dataclass(frozen=True)
class Svrc(DensityModel):
    mixing: Literal["reconstructed", "corrected", "volume"] = "reconstructed"

    name = "svrc"
    title = "Scaled-variable reduced-coordinate"
    formula = (
        "ρ^α = rho_c^α - Θ (rho_c^α - rho_t^α),   Θ = (1 - A^(ε^B))/(1 - A),   ε = (Tc - T)/(Tc - Tt)",
        "α = alpha_c - delta_alpha (1 - A^ε)/(1 - A)",
    )
    reference = "Shaver, Robinson and Gasem 1992, as given by Moshfeghian, Soltani Goharrizy and Saber"
    caution = (
        "SVRC's constant A = 1.07068 is unconfirmed: the scan lacks it, and calculation supports only "
        "1.07 ± 0.02. Its mixing rules are reconstructed."
    )
    parameters = (
        TC,
        RHO_C,
        OMEGA,
        replace(MOLAR_MASS, needed=Needed.FOR_MIXTURES),
        Parameter("Zc", estimate=critical_compressibility, estimated_as="computed as Pc/(rho_c R Tc)"),
        Parameter("Tt", "K", lower=0, needed=Needed.IF_KNOWN),
        Parameter("rho_t", "mol/m3", lower=0, needed=Needed.IF_KNOWN),
        Parameter("alpha_c", needed=Needed.IF_KNOWN),
        Parameter("delta_alpha", needed=Needed.IF_KNOWN, size=0.3),
        *(Parameter(name, default=value) for name, value in _CONSTANTS.items()),
    )
    usually_fitted = ("alpha_c", "delta_alpha")

    def evaluate(self, system: System, points: Points) -> Prediction:
        T = points.T
        everywhere = np.ones(len(points), dtype=bool)
        if not all("Tt" in p and "rho_t" in p for p in system.components):
            return Prediction(T, [(everywhere, "needs the triple point: Tt, and the liquid's density rho_t")])
        p = system.components[0]
        notes = []
        if not system.pure:
            p = {name: average(points.x, system.each(name)) for name in ("omega", "Zc", *_CONSTANTS)}
            p |= pseudo_fluid(system, points, self.mixing)
            notes.append((everywhere, _RULES[self.mixing]))
        t = p["Tt"] / p["Tc"]
        A = p["A"]
        alpha_c = p.get("alpha_c", p["C5"] + p["C6"] * t ** (p["C7"] + p["C8"] * p["omega"]))
        delta_alpha = p.get("delta_alpha", p["C1"] + p["C2"] * t ** (p["C3"] + p["C4"] * p["Zc"]))
        epsilon = (p["Tc"] - T) / (p["Tc"] - p["Tt"])
        theta = (1 - A ** (epsilon ** p["B"])) / (1 - A)
        alpha = alpha_c - delta_alpha * (1 - A**epsilon) / (1 - A)
        # This form stays accurate as α passes through zero.
        density = p["rho_c"] * np.exp(np.log1p(theta * np.expm1(alpha * np.log(p["rho_t"] / p["rho_c"]))) / alpha)

        omega = 0.0 if "alpha_c" in p else plain(p["omega"])
        refused = [
            (everywhere & np.isnan(plain(p["Tc"])), "the temperature correction makes a Tc negative"),
            *not_saturated_liquid(system, points, p["Tc"]),
            (everywhere & (omega > 0.6), "omega is over 0.6, where the generalized exponent diverges"),
        ]
        notes += [
            (everywhere & (omega > 0.5), "omega is over 0.5, where the generalized exponent is unreliable"),
            (plain(epsilon) > 1 + 1e-9, "extrapolated below the triple point"),
        ]
        return Prediction(density, refused, notes=notes)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        return {"alpha_c": 0.5, "delta_alpha": 0.1}


# SVRC's pseudo-fluid for a mixture.
#
# The rules for Vc and Tc, the cross terms and the temperature correction are read from the paper. Those for Tt
# and the two densities are reconstructed by analogy. The paper averages densities by mass; the volume-based
# alternative, which is not the paper's, averages molar volumes instead.


def _double_average(x: Sequence[Number], term: Callable[[int, int], Number]) -> Number:
    return average(x, (average(x, (term(i, j) for j in range(len(x)))) for i in range(len(x))))


def _cross(values: Sequence[Number]) -> Callable[[int, int], Number]:
    edges = [np.cbrt(value) for value in values]
    return lambda i, j: ((edges[i] + edges[j]) / 2) ** 3


def _effective_critical_temperatures(system: System, points: Points) -> list[Number]:
    """Return Tc/(1 + C/(MW T)), with MW in g/mol. η has no mole fractions: a trace counts as much as the bulk."""
    T = points.T
    present = [x > 0 for x in points.x]
    terms = ((0.11 - p["omega"]) * 1e3 * p["molar_mass"] * (p["Tc"] / T) ** 4 for p in system.components)
    eta = sum(where(here, term, 0.0) for here, term in zip(present, terms, strict=True))
    C = where(plain(eta) > 0, 2.6**2 * eta, eta)
    divisors = (1 + C / (1e3 * p["molar_mass"] * T) for p in system.components)
    return [
        where(here, p["Tc"] / where(plain(divisor) > 0, divisor, np.nan), p["Tc"])
        for p, divisor, here in zip(system.components, divisors, present, strict=True)
    ]


def pseudo_fluid(system: System, points: Points, rules: str) -> dict[str, Number]:
    """Return the mixture's Tc, Tt, rho_c and rho_t."""
    x = points.x
    critical, triple = ([1 / density for density in system.each(name)] for name in ("rho_c", "rho_t"))
    cross_volume = _cross(critical)
    volume = _double_average(x, cross_volume)

    def temperature(temperatures: Sequence[Number], volumes: Sequence[Number]) -> Number:
        cross = _cross(volumes)

        def term(i: int, j: int) -> Number:
            pair = np.sqrt(temperatures[i] * temperatures[j] * volumes[i] * volumes[j]) / cross(i, j)
            return (cross_volume(i, j) / volume) ** 0.1 * pair

        return _double_average(x, term)

    def density(volumes: Sequence[Number]) -> Number:
        if rules == "volume":
            return 1 / _double_average(x, _cross(volumes))
        masses = system.each("molar_mass")
        by_mass = [mass / v for mass, v in zip(masses, volumes, strict=True)]
        return _double_average(x, _cross(by_mass)) / average(x, masses)

    Tc = _effective_critical_temperatures(system, points) if rules == "corrected" else system.each("Tc")
    return {
        "Tc": temperature(Tc, critical),
        "Tt": temperature(system.each("Tt"), triple),
        "rho_c": density(critical),
        "rho_t": density(triple),
    }
