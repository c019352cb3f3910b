"""How far the equations of state are from CoolProp in heat capacities and speeds of sound, when fitted as usual."""

import CoolProp.CoolProp as CoolProp
import numpy as np

from tests.problems import FOUR, reference_problem
from workbench.data import ideal_gas, names
from workbench.fitting.solve import solve
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

FLUIDS = (
    *("R22", "R32", "R125", "R134a", "R143a", "R152a", "R1234yf", "R1234ze(E)", "R1233zd(E)"),
    *("propane", "isobutane", "ammonia"),
)
EQUATIONS = ("srk", "pr", "pr-mc", "pr-twu", "pfmc", "pcsaft")
IN_COOLPROP = {"cp": "Cpmolar", "cv": "Cvmolar", "speed_of_sound": "A"}
QUALITY = {"liquid": 0, "vapor": 1}


def caloric_deviations(model, fluid):
    """By property, in %: at saturation from Tr = 0.6 to 0.9, after a fit to reference data from 0.5 to 0.95."""
    wanted = [name for name in FOUR if name in MODELS[model].usual_weights]
    problem = reference_problem(model, fluid, wanted, points=20, Tr=(0.5, 0.95), clip=True)
    solution = solve(problem)
    assert not solution.failure, solution.failure
    known = problem.values[fluid]
    ideal = {**ideal_gas.bundled(fluid).values, "molar_mass": known["molar_mass"]}
    system = System(problem.system((fluid,), solution.x).components, ideal=(ideal,))
    T = np.linspace(0.6, 0.9, 7) * known["Tc"]
    found = {}
    for side, quality in QUALITY.items():
        for stem, key in IN_COOLPROP.items():
            reference = CoolProp.PropsSI(key, "T", T, "Q", quality, names.identity(fluid).coolprop)
            calculated = problem.model.predict(system, Points.of(f"{side}_{stem}", T)).numbers()
            found[f"{side}_{stem}"] = 100 * (calculated / reference - 1)
    return found


def measure():
    for model in EQUATIONS:
        by_fluid = [caloric_deviations(model, fluid) for fluid in FLUIDS]
        for wanted in by_fluid[0]:
            every = np.concatenate([each[wanted] for each in by_fluid])
            text = f"{np.abs(every).mean():.1f} % on average, from {every.min():+.0f} to {every.max():+.0f} %"
            yield f"{model}, {wanted}: {text}", "", None
