"""Models as a researcher would write them."""

import numpy as np

import workbench
from workbench import Parameter, Property


class Melhem(workbench.TemperatureFunction):
    name = "melhem"
    parameters = (Parameter("m", default=0.8), Parameter("n", default=0.1))

    def alpha(self, p, Tr):
        return np.exp(p["m"] * (1 - Tr) + p["n"] * (1 - np.sqrt(Tr)) ** 2)


class Guggenheim(workbench.DensityCorrelation):
    name = "guggenheim"
    parameters = (Parameter("Tc"), Parameter("rho_c"), Parameter("g1", default=1.75), Parameter("g2", default=0.75))

    def density(self, p, T):
        tau = 1 - T / p["Tc"]
        return p["rho_c"] * (1 + p["g1"] * np.cbrt(tau) + p["g2"] * tau)


class PowerLaw(workbench.Correlation):
    name = "power-law"
    property = Property("surface_tension", unit="N/m", headers=("surface tension", "sigma"))
    parameters = (Parameter("Tc"), Parameter("sigma0", "N/m", default=0.05), Parameter("n", default=1.2))

    def value(self, p, T, P):
        return p["sigma0"] * (1 - T / p["Tc"]) ** p["n"]


class Andrade(workbench.Correlation):
    """A viscosity that rises with pressure. It needs no constant of the fluid."""

    name = "andrade"
    property = Property("viscosity", unit="Pa*s", headers=("eta",), at_pressure=True)
    parameters = (Parameter("A", default=-10.0), Parameter("B", "K", default=500.0), Parameter("C", "1/Pa", 0.0))

    def value(self, p, T, P):
        return np.exp(p["A"] + p["B"] / T + p["C"] * P)


class SoaveByEnergy(workbench.EquationOfState):
    """SRK again, from its Helmholtz energy alone."""

    name = "soave-by-energy"
    parameters = (Parameter("Tc"), Parameter("Pc"), Parameter("omega"))
    pair_parameters = (Parameter("kij", default=0.0),)
    usually_fitted = ("omega",)
    usual_weights = {"vapor_pressure": 1.0}

    def largest_density(self, system, T, x):
        volumes = (xi * self.R * p["Tc"] / p["Pc"] for xi, p in zip(x, system.components, strict=True))
        return 3 / (2 ** (1 / 3) - 1) / sum(volumes)

    def helmholtz(self, system, T, density, x):
        roots = []
        for xi, p in zip(x, system.components, strict=True):
            m = 0.480 + 1.574 * p["omega"] - 0.176 * p["omega"] ** 2
            roots.append(xi * self.R * p["Tc"] / np.sqrt(p["Pc"]) * (1 + m * (1 - np.sqrt(T / p["Tc"]))))
        a = sum(roots) ** 2 - sum(2 * pair["kij"] * roots[i] * roots[j] for (i, j), pair in system.pairs.items())
        a = a / (9 * (2 ** (1 / 3) - 1))
        b = 1 / self.largest_density(system, T, x)
        return -np.log(1 - b * density) - a / (b * self.R * T) * np.log(1 + b * density)
