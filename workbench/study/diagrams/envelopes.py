"""A step's phase envelopes, and the plot of their densities that an experiment can ask for."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import choose
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_VOLUME
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.envelope import trace_envelope
from workbench.store.record import EnvelopeRecord
from workbench.store.tables import STORED_AS, select
from workbench.study.diagrams.drawing import Curve, Drawing
from workbench.study.diagrams.plots import plot_fluids
from workbench.study.results.step_result import StepResult
from workbench.study.schema import Plot


def add_envelopes(result: StepResult) -> Iterator[pd.DataFrame]:
    """Trace one for each fluid of a single composition, note its critical point in the result, and yield its rows."""
    model = result.plan.model
    assert isinstance(model, EquationOfState)
    for fluid, system in result.systems.items():
        columns = [FRACTION + name for name in result.inputs.components[fluid]]
        fractions = result.plan.rows[fluid].reindex(columns=columns).fillna(0).drop_duplicates()
        if fixed := result.inputs.fluids.mixtures.get(fluid):  # a row without a value may lack its fractions too
            fractions = pd.DataFrame([fixed]).reindex(columns=result.inputs.components[fluid], fill_value=0.0)
        if len(fractions) > 1:
            result.warn("no envelope, since its composition varies", [fluid])
            continue
        found = trace_envelope(model, system, (1.0,) if system.pure else tuple(fractions.iloc[0]))
        record = EnvelopeRecord(closed=found.closed)
        for index in np.flatnonzero(found.branch == "critical"):
            record |= {"Tc": found.T[index], "Pc": found.P[index], "rho_c": found.feed_density[index]}
        result.facts[fluid]["envelope"] = record
        if not found.closed:
            result.warn("its envelope does not close", [fluid])
        yield pd.DataFrame(
            {
                "step": result.plan.step.name,
                "fluid": fluid,
                "branch": found.branch,
                "T_K": found.T,
                "P_Pa": found.P,
                "feed_density": found.feed_density,
                "incipient_density": found.incipient_density,
            }
        )


def envelope_drawing(plot: Plot, results: Mapping[str, StepResult], traced: pd.DataFrame) -> Drawing:
    """Draw saturated densities against T or P, with the data."""
    scale = 1.0 if plot.x == "T" else 1e-6

    def curve(name: str, rows: pd.DataFrame, line: bool) -> Curve:
        return Curve(name, "line" if line else "points", rows[STORED_AS[plot.x]] * scale, rows["feed_density"] / 1e3)

    curves = []
    for step in (choose(typed, results, "step") for typed in plot.steps):
        result = results[step]
        (fluid,) = plot_fluids(plot.fluids, result.inputs, result.plan)
        own = select(traced, step=step, fluid=fluid)
        for branch, phase in (("bubble", "liquid"), ("dew", "vapor")):
            curves.append(curve(f"saturated {phase}, {step}", own[own["branch"].isin((branch, "critical"))], line=True))
        curves.append(curve(f"critical point, {step}", select(own, branch="critical"), line=False))
    rows = select(result.plan.rows[fluid], status=OK)
    rows = rows[rows["property"].isin((LIQUID_DENSITY.name, VAPOR_VOLUME.name))]
    density = rows["value"].where(rows["property"] == LIQUID_DENSITY.name, 1 / rows["value"])
    curves.append(Curve("data", "points", rows[plot.x] * scale, density / 1e3))
    x_label = "T / K" if plot.x == "T" else "P / MPa"
    return Drawing(plot.name, plot.title, x_label, "Density / (mol/L)", curves, key=plot.key)
