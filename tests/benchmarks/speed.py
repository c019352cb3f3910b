"""Fitting and evaluation beside their peers, in one process and on the same data."""

import tempfile
import time
import tracemalloc
from dataclasses import dataclass, replace
from pathlib import Path

import lmfit
import numpy as np

import workbench
from tests.benchmarks import peers
from tests.problems import METHANE, methane_pressures, noisy_problem
from workbench.fitting.problem import Problem
from workbench.fitting.solve import solve, starting_point
from workbench.fitting.solvers import Linearization
from workbench.fitting.uncertainty.resampling import bootstrap, draw_counts
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS
from workbench.study.experiment_file import load_experiment
from workbench.study.plan.ready import make_ready
from workbench.study.validate import check_study


def timed(work, repeats=3):
    """The result, and the least processor time of several tries."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def problems_of(experiment, step):
    study = check_study(load_experiment(experiment))
    return [fit.problem for fit in make_ready(study.plans[step], {}).fits if fit.job]


def total(problem, x):
    return float(problem.objective.total(problem.linearize(x).residuals))


def absolute_fits():
    problems = problems_of("nml-1998", "alpha")

    def with_peer(pressures):
        for problem in problems:
            (data,), start = problem.blocks, starting_point(problem)[0]
            known = problem.values[data.name]
            yield peers.lmfit_absolute(pressures, known["Tc"], known["Pc"], start, data.points.T, data.observed)

    # Taken in turns, so that a slow spell of the machine falls on both.
    rounds = [
        {
            "ours": timed(lambda: [solve(problem).objective for problem in problems]),
            "teqp": timed(lambda: list(with_peer(peers.teqp_pressures)), 1),
            "thermo": timed(lambda: list(with_peer(peers.thermo_pressures)), 1),
        }
        for _ in range(4)
    ]
    runs = {name: min((timings[name] for timings in rounds), key=lambda run: run[1]) for name in rounds[0]}
    (ours, seconds), name = runs.pop("ours"), min(runs, key=lambda peer: runs[peer][1])
    theirs = [total(problem, x) for problem, x in zip(problems, runs[name][0], strict=True)]
    ratio, never_higher = runs[name][1] / seconds, all(a <= b * (1 + 1e-9) for a, b in zip(ours, theirs, strict=True))
    text = (
        f"Eq. 13, {len(problems)} fluids: {ratio:.1f} times as fast as lmfit over {name} "
        f"({seconds:.3f} s, {runs[name][1]:.2f} s); "
        f"objectives {sum(ours):.6f} and {sum(theirs):.6f}"
    )
    return text, "8 times, never a higher objective", ratio >= 8 and never_higher


def many_temperatures():
    T, fluid = np.linspace(95, 188, 100_000), (METHANE["Tc"], METHANE["Pc"], [METHANE[c] for c in ("c1", "c2", "c3")])
    ours, seconds = timed(lambda: methane_pressures(T), 10)
    others = {"CoolProp": peers.coolprop_pressures, "teqp": peers.teqp_pressures, "thermo": peers.thermo_pressures}
    runs = {name: timed(lambda f=f: f(*fluid, T), 2) for name, f in others.items()}
    name = min(runs, key=lambda peer: runs[peer][1])
    ratio, apart = runs[name][1] / seconds, np.abs(runs[name][0] / ours - 1).max()
    text = (
        f"100,000 vapor pressures: {ratio:.1f} times as fast as {name} "
        f"({seconds:.4f} s, {runs[name][1]:.3f} s); {apart:.0e} apart"
    )
    return text, "10 times", ratio >= 10


@dataclass(frozen=True)
class Differenced(Problem):
    """The same start and solver, with forward differences for a Jacobian."""

    def linearize(self, x):
        (data,) = self.blocks

        def values(at):
            prediction = self.predict(data, at)
            residuals = data.residuals(self.objective, data.ratios(prediction.value))[0]
            return np.nan_to_num(np.r_[residuals, 10 * prediction.constraint])

        here, steps, count = values(x), np.diag(1e-7 * np.abs(x)), len(data.points)
        jacobian = np.transpose([(values(x + step) - here) / step.sum() for step in steps])
        return Linearization(here[:count], jacobian[:count], here[count:], jacobian[count:])


def pfmc_fits():
    problems = problems_of("eos-1992", "PFMC")
    differenced = [Differenced(p.model, p.values, p.variables, p.blocks, p.objective) for p in problems]
    (ours, seconds), (theirs, slower) = (
        timed(lambda e=e: sum(solve(p).objective for p in e), 1) for e in (problems, differenced)
    )
    text = (
        f"PFMC, {len(problems)} fluids: {slower / seconds:.1f} times as fast as with finite differences "
        f"({seconds:.2f} s, {slower:.2f} s); objectives {ours:.6f} and {theirs:.6f}"
    )
    return text, "3 times", slower / seconds >= 3 and ours <= theirs * (1 + 1e-6)


def resamples():
    solution = solve(noisy_problem("squares", 0, count=60))
    problem, x = solution.fitted, solution.x
    (data,), counts = problem.blocks, draw_counts(problem, 1000, np.random.default_rng((0,)))[0]
    ours, seconds = timed(lambda: bootstrap(problem, x, count=1000, seed=(0,)))
    start = lmfit.create_params(**dict(zip(("c1", "c2", "c3"), x, strict=True)))

    def residuals(parameters, root):
        return root * (
            problem.predict(data, np.array([p.value for p in parameters.values()])).value / data.observed - 1
        )

    def loop():
        fits = (lmfit.minimize(residuals, start, args=(np.sqrt(drawn),)) for drawn in counts)
        return [np.array([p.value for p in fit.params.values()]) for fit in fits]

    theirs, slower = timed(loop, 1)
    sums = [
        sum(total(replace(problem, blocks=(replace(data, weight=w),)), x) for w, x in zip(counts, xs, strict=True))
        for xs in (ours, theirs)
    ]
    text = (
        f"1,000 resamples: {slower / seconds:.0f} times as fast as a loop of lmfit fits "
        f"({seconds:.3f} s, {slower:.2f} s); "
        f"objectives {sums[0]:.8f} and {sums[1]:.8f}"
    )
    return text, "5 times", slower / seconds >= 5


NML = {"rho_c": 10139.0, "d1": 1.1688, "d2": 1.8177, "d3": -2.6581, "d4": 2.1613}
_STUDY = """
{constants}
[data.points]
file = "points.csv"
[[step]]
name = "alpha"
model = "psrk"
properties = ["vapor_pressure"]
fit = ["c1", "c2", "c3"]
objective = "absolute"
[[step]]
name = "joint"
model = "nml"
use = ["alpha"]
fit = ["delta"]
shared = ["d1", "d2", "d3", "d4"]
objective = "{objective}"
"""


def written_study(folder, fluids, points, objective):
    """Return a function that makes a whole run, from reading the file to the stored results."""
    random, lines, constants = np.random.default_rng(0), [], []
    for number in range(fluids):
        Tr, scale = np.linspace(0.5, 0.97, points), 1 + number / fluids
        values = METHANE | NML | {"c1": random.uniform(0.55, 1.05), "delta": 0.03 * random.normal()}
        P, density = (
            MODELS[model]().predict(System((values,)), Points.of(wanted, Tr * METHANE["Tc"])).value
            * (1 + 0.002 * random.normal(size=points))
            for model, wanted in (("psrk", "vapor_pressure"), ("nml", "liquid_density"))
        )
        lines += [f"fluid {number},{T * scale},{a},{b}" for T, a, b in zip(Tr * METHANE["Tc"], P, density, strict=True)]
        constants.append(
            f'[constants."fluid {number}"]\nTc = "{METHANE["Tc"] * scale} K"\nPc = "4.599 MPa"\nrho_c = "10139 mol/m3"'
        )
    folder.mkdir()
    (folder / "points.csv").write_text("\n".join(["fluid,T [K],vapor pressure [Pa],liquid density [mol/m3]", *lines]))
    (folder / "study.toml").write_text(_STUDY.format(constants="\n".join(constants), objective=objective))

    def work():
        run = workbench.run(folder / "study.toml", out=folder, force=True, report=False)
        assert not run.failures, run.failures

    return work


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def times_as_long(large, usual):
    """Return the median of three ratios, each of a large run to the mean of the usual runs before and after it.

    The least of several short times catches a quiet moment, which a long run cannot. That would inflate the ratio.
    """

    def mean_of_usual():
        return np.mean([timed(usual, 1)[1] for _ in range(3)])

    ratios = []
    before = mean_of_usual()
    for _ in range(3):
        seconds = timed(large, 1)[1]
        after = mean_of_usual()
        ratios.append(seconds / np.mean([before, after]))
        before = after
    return np.median(ratios)


def scaling():
    for objective in ("squares", "absolute"):
        with tempfile.TemporaryDirectory() as name:
            usual = written_study(Path(name) / "usual", 28, 60, objective)
            usual()  # the first run pays for imports and tables
            usual_memory = peak_memory(usual)
            for what, size in (("points", (28, 600)), ("fluids", (280, 60))):
                large = written_study(Path(name) / what, *size, objective)
                time_ratio = times_as_long(large, usual)
                memory_ratio = peak_memory(large) / usual_memory
                text = (
                    f"Ten times the {what}, shared fit by {objective}: {time_ratio:.1f} times the time, "
                    f"{memory_ratio:.1f} times the memory"
                )
                yield text, "at most 12", max(time_ratio, memory_ratio) <= 12


def measure():
    yield from (line() for line in (absolute_fits, many_temperatures, pfmc_fits, resamples))
    yield from scaling()
