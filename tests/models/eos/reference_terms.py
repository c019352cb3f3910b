"""CoolProp's multiparameter equations, written as a user would: a Helmholtz energy and a largest density."""

import json
from dataclasses import dataclass
from functools import cache

import CoolProp.CoolProp as CoolProp
import numpy as np

import workbench


@cache
def published(fluid):
    """CoolProp's record of a fluid's equation."""
    return json.loads(CoolProp.get_fluid_param_string(fluid, "JSON"))[0]["EOS"][0]


def _power(tau, delta, n, t, d, l):  # noqa: E741
    return n * tau**t * delta**d * (np.exp(-(delta**l)) if l else 1.0)


def _exponential(tau, delta, n, t, d, l, g):  # noqa: E741
    return n * tau**t * delta**d * np.exp(-g * delta**l)


def _lemmon_2005(tau, delta, n, t, d, l, m):  # noqa: E741
    return _power(tau, delta, n, t, d, l) * (np.exp(-(tau**m)) if m else 1.0)


def _double_exponential(tau, delta, n, t, d, gd, ld, gt, lt):
    return n * tau**t * delta**d * np.exp(-gd * delta**ld - gt * tau**lt)


def _gaussian(tau, delta, n, t, d, eta, epsilon, beta, gamma):
    return n * tau**t * delta**d * np.exp(-eta * (delta - epsilon) ** 2 - beta * (tau - gamma) ** 2)


def _gao(tau, delta, n, t, d, eta, epsilon, beta, gamma, b):
    return n * tau**t * delta**d * np.exp(eta * (delta - epsilon) ** 2 + 1 / (beta * (tau - gamma) ** 2 + b))


def _nonanalytic(tau, delta, n, a, b, beta, A, B, C, D):
    square = (delta - 1) ** 2
    distance = (1 - tau + A * square ** (0.5 / beta)) ** 2 + B * square**a
    return n * distance**b * delta * np.exp(-C * square - D * (tau - 1) ** 2)


TERMS = {
    "ResidualHelmholtzPower": _power,
    "ResidualHelmholtzExponential": _exponential,
    "ResidualHelmholtzLemmon2005": _lemmon_2005,
    "ResidualHelmholtzDoubleExponential": _double_exponential,
    "ResidualHelmholtzGaussian": _gaussian,
    "ResidualHelmholtzGaoB": _gao,
    "ResidualHelmholtzNonAnalytic": _nonanalytic,
}


def residual_energy(fluid, tau, delta):
    total = 0.0
    for group in published(fluid)["alphar"]:
        columns = {name: column for name, column in group.items() if isinstance(column, list)}
        for row in zip(*columns.values(), strict=True):
            total = total + TERMS[group["type"]](tau, delta, **dict(zip(columns, row, strict=True)))
    return total


@dataclass(frozen=True)
class ReferenceTerms(workbench.EquationOfState):
    """Several fluids are mixed at one reduced state, by the Lorentz-Berthelot rules."""

    fluids: tuple[str, ...] = ("R134a",)
    largest_delta: float = 5.0

    name = "reference-terms"
    parameters = (workbench.Parameter("T_r", "K", default=370.0), workbench.Parameter("rho_r", "mol/m3", default=5e3))

    def largest_density(self, system, T, x):
        return self.largest_delta * self._reducing(system, x)[1]

    def helmholtz(self, system, T, density, x):
        T_r, rho_r = self._reducing(system, x)
        return sum(
            z * residual_energy(fluid, T_r / T, density / rho_r) for z, fluid in zip(x, self.fluids, strict=True)
        )

    def _reducing(self, system, x):
        components = list(zip(x, system.components, strict=True))
        pairs = [(y * z, p, q) for y, p in components for z, q in components]
        T_r = sum(weight * np.sqrt(p["T_r"] * q["T_r"]) for weight, p, q in pairs)
        volume = sum(weight * (p["rho_r"] ** (-1 / 3) + q["rho_r"] ** (-1 / 3)) ** 3 / 8 for weight, p, q in pairs)
        return T_r, 1 / volume


def reducing_values(fluid):
    state = published(fluid)["STATES"]["reducing"]
    return {"T_r": state["T"], "rho_r": state["rhomolar"]}
