"""Phase envelopes of fixed composition, and the figures made of them: P-T, glide and densities."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import choose
from workbench.models.core.dual import Array
from workbench.models.core.properties import BUBBLE_PRESSURE, DEW_PRESSURE, LIQUID_DENSITY, VAPOR_VOLUME
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.envelope import trace_envelope
from workbench.store.record import EnvelopeRecord, GlideRecord
from workbench.store.tables import STORED_AS, select
from workbench.study.diagrams import Curve, Drawing, phase_figure, plot_figure
from workbench.study.diagrams.plots import plot_fluids
from workbench.study.results.step_result import StepResult
from workbench.study.schema import Plot

_ATMOSPHERE = 101325.0  # Pa
_FEWEST_TRACED = 4
_DRAWN = 80


def add_envelopes(result: StepResult) -> Iterator[pd.DataFrame]:
    """Trace one for each fluid of a single composition, note its critical point in the result, and yield its rows."""
    model = result.plan.model
    assert isinstance(model, EquationOfState)
    for fluid, system in result.systems.items():
        columns = [FRACTION + name for name in result.inputs.components[fluid]]
        fractions = result.plan.rows(fluid).reindex(columns=columns).fillna(0).drop_duplicates()
        if fixed := result.inputs.fluids.mixtures.get(fluid):  # a row without a value may lack its fractions too
            fractions = pd.DataFrame([fixed]).reindex(columns=result.inputs.components[fluid], fill_value=0.0)
        if len(fractions) > 1:
            result.warn("no envelope, since its composition varies", [fluid])
            continue
        envelope = trace_envelope(model, system, (1.0,) if system.pure else tuple(fractions.iloc[0]))
        record = EnvelopeRecord(closed=envelope.closed)
        for index in np.flatnonzero(envelope.branch == "critical"):
            record |= {"Tc": envelope.T[index], "Pc": envelope.P[index], "rho_c": envelope.feed_density[index]}
        result.records[fluid]["envelope"] = record
        if not envelope.closed:
            result.warn("its envelope does not close", [fluid])
        yield pd.DataFrame(
            {
                "step": result.plan.step.name,
                "fluid": fluid,
                "branch": envelope.branch,
                "T_K": envelope.T,
                "P_Pa": envelope.P,
                "feed_density": envelope.feed_density,
                "incipient_density": envelope.incipient_density,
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
        of_step = select(traced, step=step, fluid=fluid)
        for branch, phase in (("bubble", "liquid"), ("dew", "vapor")):
            line = of_step[of_step["branch"].isin((branch, "critical"))]
            curves.append(curve(f"saturated {phase}, {step}", line, line=True))
        curves.append(curve(f"critical point, {step}", select(of_step, branch="critical"), line=False))
    rows = select(result.plan.rows(fluid), status=OK)
    rows = rows[rows["property"].isin((LIQUID_DENSITY.name, VAPOR_VOLUME.name))]
    density = rows["value"].where(rows["property"] == LIQUID_DENSITY.name, 1 / rows["value"])
    curves.append(Curve("data", "points", rows[plot.x] * scale, density / 1e3))
    return Drawing(plot_figure(plot, "T / K" if plot.x == "T" else "P / MPa", "Density / (mol/L)"), curves)


def add_blend_diagrams(result: StepResult, fluid: str, traced: pd.DataFrame) -> Iterator[Drawing]:
    """Note the glide at 1 atm in the result, and yield the figures. `traced` are the fluid's rows of envelopes.csv."""
    if traced.empty:
        return
    step = result.plan.step.name
    yield _envelope(result, fluid, traced)
    bubble = _rising(traced[traced["branch"] != "dew"])
    dew = _rising(traced[traced["branch"] != "bubble"].iloc[::-1])
    if min(len(bubble), len(dew)) < _FEWEST_TRACED:
        return
    lowest = max(bubble["P_Pa"].min(), dew["P_Pa"].min())
    highest = min(bubble["P_Pa"].max(), dew["P_Pa"].max())
    # The points crowd toward the critical point, where the glide falls steeply.
    P = lowest * (highest / lowest) ** np.sin(np.linspace(0, np.pi / 2, _DRAWN))
    bubble_T = _temperatures(bubble, P)
    curves = [Curve("glide", "line", bubble_T, _temperatures(dew, P) - bubble_T)]
    if lowest <= _ATMOSPHERE <= highest:
        boils, condenses = (float(_temperatures(branch, np.array(_ATMOSPHERE))) for branch in (bubble, dew))
        result.records[fluid]["glide"] = GlideRecord(P_Pa=_ATMOSPHERE, bubble_K=boils, dew_K=condenses)
        curves.append(Curve("at 1 atm", "marks", boils, condenses - boils))
    shows = "glide, the dew temperature less the bubble temperature at the same pressure"
    yield Drawing(phase_figure(step, fluid, "glide", shows=shows, x="Bubble temperature / K", y="Glide / K"), curves)


def _envelope(result: StepResult, fluid: str, traced: pd.DataFrame) -> Drawing:
    step = result.plan.step.name
    bubble, dew = (traced[traced["branch"].isin((branch, "critical"))] for branch in ("bubble", "dew"))
    rows = select(result.plan.rows(fluid), status=OK)
    bubble_data, dew_data = (select(rows, property=pressure.name) for pressure in (BUBBLE_PRESSURE, DEW_PRESSURE))
    critical = select(traced, branch="critical")
    curves = [
        Curve("bubble", "line", bubble["T_K"], bubble["P_Pa"] / 1e6),
        Curve("bubble", "points", bubble_data["T"], bubble_data["value"] / 1e6),
        Curve("dew", "dashes", dew["T_K"], dew["P_Pa"] / 1e6),
        Curve("dew", "open points", dew_data["T"], dew_data["value"] / 1e6),
        Curve("critical point", "marks", critical["T_K"], critical["P_Pa"] / 1e6),
    ]
    shows = "bubble (solid) and dew (dashed) lines"
    if len(bubble_data) or len(dew_data):
        shows += "; the points are " + ("reference values, not measured" if result.plan.reference else "the data")
    return Drawing(phase_figure(step, fluid, "envelope", shows=shows, x="T / K", y="P / MPa", log_y=True), curves)


def _rising(branch: pd.DataFrame) -> pd.DataFrame:
    """Return a branch from its lowest pressure up to where its pressure first falls."""
    falls = np.flatnonzero(np.diff(branch["P_Pa"]) <= 0)
    return branch.iloc[: falls[0] + 1] if falls.size else branch


def _temperatures(branch: pd.DataFrame, P: Array) -> Array:
    """Interpolate 1/T in ln P, in which it is nearly straight."""
    from scipy.interpolate import PchipInterpolator

    return 1 / PchipInterpolator(np.log(branch["P_Pa"]), 1 / branch["T_K"])(np.log(P))
