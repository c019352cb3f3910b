"""PC-SAFT's published parameters, and its fits to CoolProp's refrigerants."""

import CoolProp.CoolProp as CoolProp
import numpy as np

from tests.problems import block, problem
from workbench.data import names
from workbench.models.core.state import Points
from workbench.models.eos.pcsaft import ANGSTROM

FITTED_TO = ("vapor_pressure", "liquid_density")


def saft_values(m, sigma, epsilon, dipole_moment=0.0):
    return {"m": m, "sigma": sigma * ANGSTROM, "epsilon": epsilon, "dipole_moment": dipole_moment}


# Esper and others, 2023.
PUBLISHED = {
    "R32": saft_values(2.45035, 2.80959, 162.36264, 1.978),
    "R134a": saft_values(3.12135, 3.05561, 165.92164, 2.06),
    "propane": saft_values(1.98602, 3.6244, 209.08586),
}


def numbered_refrigerants():
    """The family of each of CoolProp's pure fluids that has a refrigerant's number, by its name there."""
    numbered = (fluid for fluid in names.known() if fluid.refrigerant_number and fluid.coolprop)
    return {fluid.coolprop: fluid.family for fluid in numbered if fluid.family != "blend"}


def halocarbons():
    families = {"CFC", "HCFC", "HFC", "PFC", "HFO", "HCFO", "other halocarbon"}
    return [fluid for fluid, family in numbered_refrigerants().items() if family in families]


def saturation_problem(fluid, Tr=(0.5, 0.95), count=20, objective="squares", dipole_moment=0.0):
    """Vapor pressures and liquid densities, none below the triple point. The model is told no constant."""
    Tc, Tt = (CoolProp.PropsSI(name, fluid) for name in ("Tcrit", "Tmin"))
    T = np.linspace(max(Tr[0] * Tc, Tt), Tr[1] * Tc, count)
    observed = np.concatenate([CoolProp.PropsSI(name, "T", T, "Q", 0, fluid) for name in ("P", "Dmolar")])
    data = block(fluid, Points.of(np.repeat(FITTED_TO, count), np.tile(T, 2)), observed)
    return problem("pcsaft", {"dipole_moment": dipole_moment}, data, objective)


def deviations(solution):
    """The AAPD in vapor pressure and in liquid density."""
    (data,) = solution.fitted.blocks
    percent = 100 * np.abs(solution.fitted.predict(data, solution.x).numbers() / data.observed - 1)
    return [percent[data.points.wanting(wanted)].mean() for wanted in FITTED_TO]
