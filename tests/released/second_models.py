"""Models of a user's own, as they were written for the second release. Stored runs hold their results."""

import numpy as np

from workbench import DensityCorrelation, EquationOfState, Parameter, TemperatureFunction, register_model


class Melhem(TemperatureFunction):
    name = "melhem"
    parameters = (Parameter("m", default=0.8), Parameter("n", default=0.1))

    def alpha(self, p, Tr):
        return np.exp(p["m"] * (1 - Tr) + p["n"] * (1 - np.sqrt(Tr)) ** 2)


class Guggenheim(DensityCorrelation):
    name = "guggenheim"
    parameters = (Parameter("Tc"), Parameter("rho_c"), Parameter("g1", default=1.75), Parameter("g2", default=0.75))

    def density(self, p, T):
        tau = 1 - T / p["Tc"]
        return p["rho_c"] * (1 + p["g1"] * np.cbrt(tau) + p["g2"] * tau)


class VanDerWaals(EquationOfState):
    """It sets every class attribute that is documented."""

    name = "vdw"
    title = "Van der Waals with a softened attraction"
    reference = "Written for these tests"
    caution = "This equation is only for teaching."
    formula = ("P = RT/(v - b) - a(T)/v^2", "a(T) = a (300 K/T)^n")
    parameters = (
        Parameter("a", "Pa*m6/mol2", default=1.2),
        Parameter("b", "m3/mol", estimate=lambda p: 0.35 / p["rho_c"], lower=0, upper=1e-3),
        Parameter("n", default=0.6),
    )
    pair_parameters = (Parameter("kij", default=0.0, size=0.05),)
    usually_fitted = ("a", "b")
    usual_weights = {"vapor_pressure": 1, "liquid_density": 0.25}
    poor_at = {"liquid_density": "too steep in temperature"}
    mixtures = True

    def largest_density(self, system, T, x):
        return 1 / sum(xi * p["b"] for xi, p in zip(x, system.components, strict=True))

    def helmholtz(self, system, T, density, x):
        shares = [xi * np.sqrt(p["a"] * (300 / T) ** p["n"]) for xi, p in zip(x, system.components, strict=True)]
        a = sum(
            first * second * (1 if i == j else 1 - system.pair(i, j)["kij"])
            for i, first in enumerate(shares)
            for j, second in enumerate(shares)
        )
        return -np.log(1 - density / self.largest_density(system, T, x)) - a * density / (self.R * T)


def register():
    for definition in (Melhem, Guggenheim, VanDerWaals):
        register_model(definition)
