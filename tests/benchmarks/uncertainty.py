"""How often the estimated uncertainty holds the truth, and how wide it is, for every model that `fit` tries.

The sets are those of simulated.py. `UNCERTAINTY_GROUP=development` scores the ones on which settings are chosen.
"""

import os
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import workbench
from tests.benchmarks import simulated

TARGET = 0.9


def scored_states(lab):
    """Fit a set as plain `fit` does. Return a row for each step and true state at which it states an uncertainty."""
    with TemporaryDirectory() as out:
        run = workbench.fit(lab.tables, fluid=lab.fluid, out=out, report=False, validation=None, **lab.settings)
        (fluid,) = run.main_fluids
        components = run.components(fluid)
        parts = []
        for step in run.steps_of(fluid):
            truth = lab.truth[lab.truth["property"].isin(run.model_of(step).properties)]
            for (property, P, x), rows in truth.groupby(["property", "P", "x"], dropna=False):
                if not np.isnan(P) and not run.model_of(step).single_phase:
                    continue
                predicted = workbench.predict(
                    run,
                    rows["T"].to_numpy(),
                    P=None if np.isnan(P) else P,
                    step=step,
                    properties=property,
                    composition=None if np.isnan(x) else dict(zip(components, (x, 1 - x), strict=True)),
                )
                predicted = predicted[predicted["component"].isin(["", components[0]])]
                value, true = predicted["value"].to_numpy(), rows["value"].to_numpy()
                scale = 1.0 if property == "vapor_composition" else true
                scores = {
                    "error": 100 * (value - true) / scale,
                    "uncertainty": 100 * predicted["uncertainty"].to_numpy() / scale,
                    "valid": predicted["T"].between(predicted["valid_from"], predicted["valid_to"]).to_numpy(),
                    "recommended": run.recommendations[fluid].steps.get(property) == step,
                }
                parts.append(rows.assign(step=step, **scores))
    states = pd.concat(parts).dropna(subset=["error", "uncertainty"])
    state = np.where(states["x"].notna(), "blend", np.where(states["P"].notna(), "compressed", "saturated"))
    return states.assign(
        fluid=lab.fluid, span=lab.span, state=state, held=states["error"].abs() <= states["uncertainty"]
    )


def _scored_case(make, arguments):
    return scored_states(make(*arguments)).assign(extra=arguments[2])


def all_states(cases, jobs=2):
    tables = Parallel(jobs)(delayed(_scored_case)(*case) for case in cases)
    return pd.concat([table.assign(set=index) for index, table in enumerate(tables)], ignore_index=True)


def lines(states):
    """Yield a line for each model, property and kind of state, and then for the recommended steps together."""
    recommended = states[states["recommended"]].assign(step="the recommended step")
    for table in (states, recommended):
        for (state, property, step), rows in table.groupby(["state", "property", "step"]):
            valid = rows[rows["valid"]]
            text = f"{state} {property}, {step}: "
            if len(valid):
                text += (
                    f"holds at {valid['held'].mean():.1%} of {len(valid)} states in the range of validity "
                    f"({valid['set'].nunique()} sets), median width {valid['uncertainty'].median():.2f} %, "
                    f"median error {valid['error'].abs().median():.2f} %; "
                )
            text += f"holds at {rows['held'].mean():.1%} of all {len(rows)} states"
            yield text, f"{TARGET:.0%} in the range", valid["held"].mean() >= TARGET if len(valid) else None


def measure():
    group = getattr(simulated, os.environ.get("UNCERTAINTY_GROUP", "scoring").upper())
    yield from lines(all_states(simulated.cases(group, rounds=2)))
