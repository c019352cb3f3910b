"""A step's phase envelopes, and the P-x-y diagram of each binary."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import choose
from workbench.models.dual import Array
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.envelope import trace_envelope
from workbench.models.properties import BUBBLE_PRESSURE, LIQUID_DENSITY, VAPOR_COMPOSITION, VAPOR_VOLUME
from workbench.models.state import Points
from workbench.store.record import EnvelopeRecord
from workbench.store.tables import STORED_AS, select
from workbench.study.experiment.schema import Plot
from workbench.study.preflight.plots import plot_fluids
from workbench.study.results.curves import Curve, Drawing
from workbench.study.results.step_result import StepResult

_MOST_ISOTHERMS = 5
_LIQUID_FRACTIONS = np.clip(0.5 - 0.5 * np.cos(np.linspace(0, np.pi, 41)), 1e-9, 1 - 1e-9)


def add_envelopes(result: StepResult) -> Iterator[pd.DataFrame]:
    """Trace one for each fluid of a single composition, note its critical point in the result, and yield its rows."""
    model = result.plan.model
    assert isinstance(model, EquationOfState)
    for fluid, system in result.systems.items():
        columns = [FRACTION + name for name in result.inputs.components[fluid]]
        fractions = result.plan.rows[fluid].reindex(columns=columns).fillna(0).drop_duplicates()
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


def pxy_drawings(result: StepResult) -> Iterator[Drawing]:
    """Draw calculated isotherms with the data, for each binary that has bubble pressures."""
    step = result.plan.step.name
    for fluid in result.systems:
        components = result.inputs.components[fluid]
        bubble = select(result.plan.rows[fluid], property=BUBBLE_PRESSURE.name, status=OK)
        if len(components) == 2 and len(bubble):
            title = (
                f"{fluid}, {step}: calculated bubble (solid) and dew (dashed) lines; "
                "liquid (filled) and vapor (open) data"
            )
            curves = list(_pxy_curves(result, fluid, bubble))
            x_label = f"Mole fraction of {components[0]}"
            yield Drawing(f"{step} {fluid} P-x-y", title, x_label, "P / MPa", curves, declared=False)


def _pxy_curves(result: StepResult, fluid: str, bubble: pd.DataFrame) -> Iterator[Curve]:
    first = result.inputs.components[fluid][0]
    vapor = select(result.plan.rows[fluid], property=VAPOR_COMPOSITION.name, status=OK)
    isotherms = [bubble.iloc[rows] for rows in _isotherms(bubble["T"].to_numpy())]
    temperatures = [rows["T"].mean() for rows in isotherms]
    T, x = (np.tile(grid.ravel(), 2) for grid in np.meshgrid(temperatures, _LIQUID_FRACTIONS, indexing="ij"))
    points = Points.of(np.repeat([BUBBLE_PRESSURE.name, VAPOR_COMPOSITION.name], len(T) // 2), T, x=(x, 1 - x))
    found = result.plan.model.predict(result.systems[fluid], points).numbers()
    pressures, vapor_fractions = found.reshape(2, len(isotherms), -1)
    for rows, mean_T, P, y in zip(isotherms, temperatures, pressures / 1e6, vapor_fractions, strict=True):
        name = f"{mean_T:.1f} K"
        dew = vapor[vapor["T"].between(rows["T"].min(), rows["T"].max())]
        yield Curve(name, "line", _LIQUID_FRACTIONS, P)
        yield Curve(name, "dashes", y, P)
        yield Curve(name, "points", rows[FRACTION + first], rows["value"] / 1e6)
        yield Curve(
            name, "open points", dew["value"].where(dew["component"] == first, 1 - dew["value"]), dew["P"] / 1e6
        )


def _isotherms(T: Array) -> list[Array]:
    """Return the rows of the best-filled isotherms, spread over the range. A gap of 0.3 K parts two."""
    order = np.argsort(T)
    groups = np.split(order, np.flatnonzero(np.diff(T[order]) > 0.3) + 1)
    full = [rows for rows in groups if len(rows) >= min(3, max(map(len, groups)))]
    return [full[i] for i in np.unique(np.linspace(0, len(full) - 1, _MOST_ISOTHERMS).round().astype(int))]
