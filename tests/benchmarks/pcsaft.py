"""PC-SAFT from its own start: its deviations for every numbered refrigerant, and a fit's time beside FeOs's."""

import feos
import numpy as np
from scipy.optimize import least_squares

from tests.benchmarks.speed import timed
from tests.models.saft import deviations, halocarbons, numbered_refrigerants, saturation_problem
from workbench.fitting.solve import solve, starting_point
from workbench.models.eos.pcsaft import ANGSTROM

TIMED = ("R32", "R134a", "R1234yf", "R1233zd(E)", "R125", "n-Propane")
_NAMES = ["m", "sigma", "epsilon_k"]


def feos_fit(problem, start):
    """The same objective by FeOs's exact derivatives and MINPACK. Returns it at the minimum."""
    (data,) = problem.blocks
    model = feos.EquationOfStateAD.PcSaftNonAssoc
    kinds = [
        (feos.Property.vapor_pressure_derivatives, data.points.wanting("vapor_pressure"), 1.0),
        (feos.Property.equilibrium_liquid_density_derivatives, data.points.wanting("liquid_density"), 1e3),
    ]
    last = {}

    def linearize(x):
        if x.tobytes() not in last:
            residuals, jacobians = [], []
            for function, rows, unit in kinds:
                parameters = np.tile([*x, 0.0], (rows.sum(), 1))
                values, slopes, solved = function(model, _NAMES, parameters, data.points.T[rows, None])
                scale = unit / data.observed[rows]
                residuals.append(np.ones(len(scale)))
                residuals[-1][solved] = values * scale[solved] - 1
                jacobians.append(np.zeros((len(scale), len(x))))
                jacobians[-1][solved] = slopes * scale[solved, None]
            last.clear()
            last[x.tobytes()] = np.concatenate(residuals), np.concatenate(jacobians)
        return last[x.tobytes()]

    found = least_squares(lambda x: linearize(x)[0], start, lambda x: linearize(x)[1], method="lm", x_scale="jac")
    return 2 * found.cost


def beside_feos():
    feos.set_num_threads(1)
    problems = [saturation_problem(fluid) for fluid in TIMED]
    starts = [starting_point(problem) / [1, ANGSTROM, 1] for problem in problems]
    # Taken in turns, so that a slow spell of the machine falls on both.
    rounds = [
        (
            timed(lambda: sum(solve(problem).objective for problem in problems), 1),
            timed(lambda: sum(map(feos_fit, problems, starts))),
        )
        for _ in range(5)
    ]
    (ours, seconds), (theirs, faster) = (min(runs, key=lambda run: run[1]) for runs in zip(*rounds, strict=True))
    text = (
        f"PC-SAFT, {len(problems)} fluids: {seconds / faster:.1f} times as long as FeOs "
        f"({1e3 * seconds / len(problems):.1f} ms and {1e3 * faster / len(problems):.1f} ms a fit); "
        f"objectives {ours:.8f} and {theirs:.8f}"
    )
    return text, "at most 40 times, never a higher objective", seconds <= 40 * faster and ours <= theirs * (1 + 1e-6)


def survey():
    solutions = {fluid: solve(saturation_problem(fluid)) for fluid in numbered_refrigerants()}
    failed = [fluid for fluid, solution in solutions.items() if solution.failure]
    text = f"{len(solutions) - len(failed)} of {len(solutions)} numbered refrigerants converge from the model's start"
    yield f"{text}{': not ' if failed else ''}{', '.join(failed)}", "all", not failed
    fluids = halocarbons()
    found = np.array([deviations(solutions[fluid]) for fluid in fluids])
    for what, column, target in zip(("vapor pressure", "liquid density"), found.T, (0.5, 0.8), strict=True):
        worst = f"at worst {column.max():.2f} % ({fluids[column.argmax()]})"
        text = f"{len(fluids)} halocarbons, {what}: {column.mean():.2f} % on average, and {worst}"
        yield text, f"at most {target} %", column.mean() <= target


def measure():
    yield beside_feos()
    yield from survey()
