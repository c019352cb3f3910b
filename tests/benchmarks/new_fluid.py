"""What plain `fit` and `predict` make of one laboratory's data, scored against the reference along the whole curve.

The fits skip the report and the held-out errors, on which the recommendation of a fluid with the prior does not rest.
"""

from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import workbench
from tests.benchmarks.prior import LAB_SETS, NO_LAB_SETS, laboratory_sets, simulated_sets, unseen_sets
from workbench.data import constants, names
from workbench.data.dataset import point_table
from workbench.data.reference import reference_values
from workbench.study.inputs.training_set import training_table

PRESSURE, DENSITY = "vapor_pressure", "liquid_density"
_HEADERS = {PRESSURE: "vapor pressure [Pa]", DENSITY: "saturated liquid density [mol/m3]"}
TARGETS = {"Tc": (0.25, 0.5), "Pc": (1.2, 3.0), PRESSURE: (0.4, 0.9), DENSITY: (0.10, 0.25)}


def reference(fluid, property, T):
    return reference_values(point_table({"fluid": fluid, "property": property, "T": T}))


def fitted(fluid, measured, **flags):
    """`measured` holds temperatures and values, by property."""
    tables = [pd.DataFrame({"T [K]": T, _HEADERS[property]: values}) for property, (T, values) in measured.items()]
    with TemporaryDirectory() as out:
        return workbench.fit(tables, fluid=fluid, out=out, report=False, validation=None, **flags)


def along_the_curve(run, fluid, property, highest_Tr):
    """Return the temperatures, the error at each, and the uncertainty that `predict` gives there."""
    known = constants.lookup(fluid)
    Tc = known["Tc"].value
    T = np.linspace(max(known["Tt"].value if "Tt" in known else 0, 0.5 * Tc), highest_Tr * Tc, 50)
    truth = reference(fluid, property, T)
    T, truth = T[np.isfinite(truth)], truth[np.isfinite(truth)]
    found = workbench.predict(run, T, properties=property)
    error = np.nan_to_num(np.abs(found["value"].to_numpy() / truth - 1), nan=1.0)
    return T, 100 * error, 100 * (found["high"] / found["value"] - 1).to_numpy()


def score_pressures(fluid, T, P):
    run = fitted(fluid, {PRESSURE: (T, P)})
    recommended = run.record["recommended"][fluid]
    grid, error, uncertainty = along_the_curve(run, fluid, PRESSURE, 0.98)
    validity = run.record["steps"][recommended["steps"][PRESSURE]]["fluids"][fluid]["trust"][PRESSURE]
    low, high = validity["within_limit_K"] or (0, 0)
    exported = workbench.predict(run, grid, step=recommended["export"], properties=PRESSURE)["value"]
    return {
        "curve": error.mean(),
        "export": 100 * np.abs(exported / reference(fluid, PRESSURE, grid) - 1).fillna(1).mean(),
        "held": np.mean(error <= uncertainty),
        "width": np.median(uncertainty),
        "range holds": bool((error[(grid >= low) & (grid <= high)] <= validity["limit_pct"]).all()),
        "valid": np.mean((grid >= low) & (grid <= high)),
        "failed": len(run.failures),
    }


def halocarbons():
    halogenated = ("CFC", "HCFC", "HFC", "HFO", "HCFO", "PFC")
    return [fluid for fluid in training_table().index if names.identity(fluid).family in halogenated]


def subcritical_data(fluid, seed):
    """Ten pressures good to 0.2 % and eight densities good to 0.05 %, from Tr = 0.68 to 0.88."""
    random = np.random.default_rng([seed, *fluid.encode()])
    Tc = constants.lookup(fluid)["Tc"].value
    measured = {}
    for property, count, noise in ((PRESSURE, 10, 2e-3), (DENSITY, 8, 5e-4)):
        T = Tc * np.linspace(0.68, 0.88, count)
        values = reference(fluid, property, T) * (1 + noise * random.normal(size=count))
        measured[property] = T[np.isfinite(values)], values[np.isfinite(values)]
    return measured


def score_estimates(fluid, seed):
    run = fitted(fluid, subcritical_data(fluid, seed), estimate_critical=True)
    scores = {property: along_the_curve(run, fluid, property, 0.95)[1].mean() for property in _HEADERS}
    intervals = run.intervals.query("method == 'estimate'").drop_duplicates("parameter").set_index("parameter")
    for name in ("Tc", "Pc"):
        truth = constants.lookup(fluid)[name].value
        scores[name] = 100 * abs(run.record["fluids"][fluid][name]["value"] / truth - 1)
        scores[f"{name} held"] = intervals["low"][name] <= truth <= intervals["high"][name]
    return scores | {"failed": len(run.failures)}


def _scores(score, cases):
    return pd.DataFrame(Parallel(2)(delayed(score)(*case) for case in cases))


def _spread(values):
    return f"median {values.median():.2f} %, 90th percentile {values.quantile(0.9):.2f} %"


def measure():
    groups = {"simulated": list(simulated_sets(repeats=1))}
    if LAB_SETS.exists():
        groups |= {"laboratory": list(laboratory_sets()), "unseen laboratory": list(unseen_sets())}
    else:
        yield NO_LAB_SETS, "", None
    for name, sets in groups.items():
        found = _scores(score_pressures, sets)
        judged = name == "laboratory"
        met = found["curve"].median() <= 0.35 and found["curve"].quantile(0.9) <= 1.4
        yield f"{len(sets)} {name} sets: {_spread(found['curve'])}", "0.35, 1.4 %", met if judged else None
        yield f"  the export: {_spread(found['export'])}; {found['failed'].sum()} fits failed", "", None
        holds = found["range holds"].mean()
        text = (
            f"  the range of validity holds for {holds:.0%} and spans {found['valid'].mean():.0%} of the curve; "
            f"the estimated uncertainty holds {found['held'].mean():.0%} of it, with a median width of "
            f"{found['width'].median():.2f} %"
        )
        yield text, "90 %", holds >= 0.9 if judged else None
    found = _scores(score_estimates, [(fluid, seed) for fluid in halocarbons() for seed in (101, 102, 103)])
    yield (
        f"{len(found)} trials of halocarbons with no critical constants; {found['failed'].sum()} fits failed",
        "",
        None,
    )
    for name, (median, tail) in TARGETS.items():
        met = found[name].median() <= median and found[name].quantile(0.9) <= tail
        yield (
            f"  {name}: median {found[name].median():.3f} %, 90th percentile {found[name].quantile(0.9):.2f} %",
            f"{median}, {tail} %",
            met,
        )
    for name in ("Tc", "Pc"):
        share = found[f"{name} held"].mean()
        yield f"  the interval of {name} holds the truth in {share:.0%}", "90 to 99 %", 0.9 <= share <= 0.99
