"""How well a fit to one laboratory's vapor pressures predicts the whole curve, with `--prior` and without.

Real sets come from a table of `fluid`, `source`, T and vapor pressure, named by the variable LAB_SETS.
"""

import os
from pathlib import Path

import numpy as np

from tests.problems import block, problem
from workbench.data import constants, names
from workbench.data.dataset import point_table
from workbench.data.readers import read_dataset
from workbench.data.reference import reference_values
from workbench.errors import InputError
from workbench.fitting.job import Job
from workbench.fitting.methods.points import PointFit
from workbench.fitting.methods.vapor_pressure_prior import VaporPressurePriorFit
from workbench.fitting.uncertainty.validity import uncertainty_curves
from workbench.models.core.state import Points
from workbench.study.inputs.training_set import training_table

LAB_SETS = Path(os.environ.get("LAB_SETS", Path(__file__).parents[3] / "shared/samples/tables/lab_vapor_pressures.csv"))
NO_LAB_SETS = "NOT MEASURED: the laboratory sets are not part of this project. Name a table of them in LAB_SETS."


def reference(fluid, T):
    return reference_values(point_table({"fluid": fluid, "property": "vapor_pressure", "T": T}))


def _sets(points):
    usable = points[(points["property"] == "vapor_pressure") & (points["status"] == "ok")]
    for (fluid, _), rows in usable.groupby(["fluid", "source"]):
        yield fluid, rows["T"].to_numpy(), rows["value"].to_numpy()


def laboratory_sets():
    return _sets(read_dataset(LAB_SETS).points)


def thermoml_points(samples):
    """Yield each ThermoML file with its points, unless it holds only properties that are not read."""
    for path in sorted(samples.glob("thermoml/*.xml")):
        try:
            yield path, read_dataset(path).points
        except InputError as error:
            if "holds no" not in str(error):
                raise


def unseen_sets():
    """From ThermoML files in a folder beside the table's: sets of other fluids, which no setting was chosen on."""
    seen = {fluid for fluid, _, _ in laboratory_sets()}
    for _, points in thermoml_points(LAB_SETS.parents[1]):
        for fluid, T, P in _sets(points):
            if fluid not in seen and len(T) > 3 and np.isfinite(reference(fluid, T)).any():
                yield fluid, T, P


def simulated_sets(seed=0, repeats=3):
    """A narrow range with random errors, and with systematic ones in pressure and temperature."""
    random = np.random.default_rng(seed)
    fluorinated = [
        f for f in training_table().index if names.identity(f).family in ("HCFC", "HFC", "HFO", "HCFO", "PFC")
    ]
    for fluid in fluorinated * repeats:
        known = constants.lookup(fluid)
        low = random.uniform(0.6, 0.82)
        T = known["Tc"].value * np.linspace(low, min(low + random.uniform(0.1, 0.4), 0.99), random.integers(8, 60))
        quality, noise = np.exp(random.normal()), random.normal(size=(2, len(T)))
        P = reference(fluid, T + quality * (0.02 * random.normal() + 0.01 * noise[0]))
        drift = np.sin(random.uniform(0, 6.3) + random.uniform(0, 5) * (T - T[0]) / np.ptp(T))
        P = P * (1 + quality * 1.5e-3 * drift) + quality * 300 * (random.normal() + noise[1])
        if (kept := 5 * quality * 300 < P).sum() > 5:
            yield fluid, T[kept], P[kept]


def score(fluid, T, P, model="psrk", with_prior=True):
    """AAPD against the reference curve and at the set's own points, and the share of the curve that is within
    its uncertainty without the baseline. Only critical constants, molar mass and triple point are known to the fit."""
    known = {
        name: constant.value
        for name, constant in constants.lookup(fluid).items()
        if name in ("Tc", "Pc", "Tt", "molar_mass", "rho_c")
    }
    Tc, Tt = known["Tc"], known.get("Tt", 0.0)
    values = {"Tc": Tc, "Pc": known["Pc"], "c2": 0.0, "c3": 0.0, "shift": 0.0}
    data = block(fluid, Points.of("vapor_pressure", T[Tc > T]), P[Tc > T])
    fit = problem(model, values, data, "absolute")
    outcome = Job(fit, VaporPressurePriorFit.learned(training_table(), fluid, known) if with_prior else PointFit())()
    assert not outcome.failure, (fluid, outcome.failure)
    x, grid = np.array(outcome.x), np.linspace(max(Tt, 0.5 * Tc), 0.98 * Tc, 50)
    truth = reference(fluid, grid)
    error = np.abs(fit.predict(block(fluid, Points.of("vapor_pressure", grid), truth), x).numbers() / truth - 1)
    error = np.where(np.isnan(error) & np.isfinite(truth), 1.0, error)
    (curve,) = uncertainty_curves(fit, data, x, uncertainty=outcome.uncertainty.fluids[0], Tt=Tt).values()
    within = (error <= np.interp(grid, curve.T, curve.estimated_uncertainty))[np.isfinite(truth)]
    at_points = np.abs(fit.predict(data, x).numbers() / data.observed - 1)
    return 100 * np.nanmean(error), 100 * at_points.mean(), 100 * within.mean()


def summary(sets, **how):
    curve, at_points, within = np.transpose([score(*data, **how) for data in sets])
    return np.median(curve), np.quantile(curve, 0.9), np.median(at_points), within.mean()


def measure():
    groups = {"simulated": list(simulated_sets())}
    if LAB_SETS.exists():
        groups |= {"laboratory": list(laboratory_sets()), "unseen laboratory": list(unseen_sets())}
    else:
        yield NO_LAB_SETS, "", None
    for name, sets in groups.items():
        for model in ("psrk", "pr-mc", "srk-twu", "pr-twu"):
            for with_prior in (False, True):
                median, tail, at_points, within = summary(sets, model=model, with_prior=with_prior)
                text = (
                    f"{len(sets)} {name} sets, {model} {'with' if with_prior else 'without'} prior: "
                    f"median {median:.2f} %, "
                    f"90th percentile {tail:.2f} %, own points {at_points:.2f} %; "
                    f"{within:.0f} % within its uncertainty without the baseline"
                )
                judged = with_prior and model == "psrk" and name == "laboratory"
                yield (
                    text,
                    "0.55, 2.0, 0.30 %",
                    median <= 0.55 and tail <= 2 and at_points <= 0.3 if judged else None,
                )
