"""Curves that a report draws but cannot get from the points: envelopes, isotherms and formulas."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.models.dual import Array
from workbench.models.eos.solvers.envelope import trace_envelope
from workbench.models.eos.equation import EquationOfState
from workbench.models.state import Points
from workbench.store.tables import select
from workbench.study.experiment.file import choose
from workbench.study.inputs.loading import Inputs
from workbench.study.step.plan import Plan
from workbench.study.experiment.schema import Plot, Series
from workbench.study.inputs.parameter_sources import Known
from workbench.study.results.step_result import StepResult

_MOST_ISOTHERMS = 5


@dataclass(frozen=True)
class Drawing:
    """Series by name and style. Those of one name share a colour."""

    name: str
    title: str
    x_label: str
    y_label: str
    series: list[tuple[str, str, Any, Any]]

    def rows(self) -> Iterator[pd.DataFrame]:
        for name, style, x, y in self.series:
            x, y = np.broadcast_arrays(np.atleast_1d(x), y)
            yield pd.DataFrame({"figure": self.name, "series": name, "style": style, "x": x, "y": y})


def _plot_fluids(typed: list[str], inputs: Inputs, plan: Plan) -> list[str]:
    fluids = [inputs.fluid(name) for name in typed] or list(plan.rows)
    if absent := [fluid for fluid in fluids if fluid not in plan.rows]:
        raise InputError(f"step {plan.step.name!r} has no points of {absent[0]}. Remove one of them.")
    return fluids


def check_plot(plot: Plot, inputs: Inputs, plans: Mapping[str, Plan], results: Mapping[str, Known]) -> None:
    if [other.name for other in inputs.file.spec.plot].count(plot.name) > 1:
        raise InputError("another plot has this name. Rename one.")
    if not (plot.series if plot.kind == "formula" else plot.steps):
        raise InputError(f"give its `{'series' if plot.kind == 'formula' else 'steps'}`.")
    for plan in (plans[choose(typed, plans, "step")] for typed in plot.steps):
        fluids = _plot_fluids(plot.fluids, inputs, plan)
        if plot.kind == "envelope" and (not plan.step.envelope or len(fluids) > 1 or plot.x == "Tr"):
            raise InputError('it needs steps with envelope = true, one fluid in `fluids`, and x = "T" or "P".')
        present = {name for fluid in fluids for name in plan.rows[fluid]["property"]}
        if plot.kind == "deviation" and (plot.property not in present if plot.property else len(present) > 1):
            raise InputError(f"give one `property` of step {plan.step.name!r}: {', '.join(sorted(present))}.")
    for series in plot.series:
        step = choose(series.step, plans, "step")
        for fluid in _plot_fluids(series.fluids, inputs, plans[step]):
            known = {*results[step].values.get(fluid, ()), *inputs.fluids.constants(fluid)}
            known |= {"T", "Tr"} if series.Tr else set()
            if unknown := sorted((Expression(series.x).names | Expression(series.y).names) - known):
                raise InputError(f"{fluid} has no value for {unknown[0]}. It has {', '.join(sorted(known))}.")


def envelopes(result: StepResult) -> Iterator[pd.DataFrame]:
    """One for each fluid of a single composition. Any that does not close is reported."""
    model = result.plan.model
    assert isinstance(model, EquationOfState)
    for fluid, (problem, x) in result.solved.items():
        components, rows = result.inputs.components[fluid], result.plan.rows[fluid]
        fractions = rows.reindex(columns=[FRACTION + name for name in components]).fillna(0).drop_duplicates()
        if len(fractions) > 1:
            result.cautions.setdefault("no envelope, since its composition varies", []).append(fluid)
            continue
        z = tuple(fractions.iloc[0]) if len(components) > 1 else (1.0,)
        found = trace_envelope(model, problem.system(components, x), z)
        critical = found.branch == "critical"
        point = {"Tc": found.T, "Pc": found.P, "rho_c": found.feed_density}
        result.facts[fluid]["envelope"] = {"closed": found.closed} | {
            k: v[critical][0] for k, v in point.items() if critical.any()
        }
        if not found.closed:
            result.cautions.setdefault("its envelope does not close", []).append(fluid)
        densities = {"feed_density": found.feed_density, "incipient_density": found.incipient_density}
        yield pd.DataFrame(
            {
                "step": result.plan.step.name,
                "fluid": fluid,
                "branch": found.branch,
                "T_K": found.T,
                "P_Pa": found.P,
            }
            | densities
        )


def envelope_drawing(plot: Plot, results: Mapping[str, StepResult], traced: pd.DataFrame) -> Drawing:
    """Saturated densities against T or P, with the data."""
    series: list[tuple[str, str, Any, Any]] = []
    column, stored, scale = ("T", "T_K", 1.0) if plot.x == "T" else ("P", "P_Pa", 1e-6)
    for step in (choose(typed, results, "step") for typed in plot.steps):
        result = results[step]
        (fluid,) = _plot_fluids(plot.fluids, result.inputs, result.plan)
        own, rows = select(traced, step=step, fluid=fluid), result.plan.rows[fluid]
        for branch, name in (("bubble", "liquid"), ("dew", "vapor")):
            part = own[own["branch"].isin((branch, "critical"))]
            series.append((f"saturated {name}, {step}", "line", part[stored] * scale, part["feed_density"] / 1e3))
        part = own[own["branch"] == "critical"]
        series.append((f"critical point, {step}", "points", part[stored] * scale, part["feed_density"] / 1e3))
    rows = rows[rows["property"].isin(("liquid_density", "vapor_volume")) & (rows["status"] == OK)]
    density = rows["value"].where(rows["property"] == "liquid_density", 1 / rows["value"])
    series.append(("data", "points", rows[column] * scale, density / 1e3))
    return Drawing(plot.name, plot.title, "T / K" if plot.x == "T" else "P / MPa", "Density / (mol/L)", series)


def _formula_series(series: Series, result: StepResult) -> Iterator[tuple[str, str, Any, Any]]:
    """A line for each fluid over a range of Tr; otherwise one series with a point for each fluid."""
    formulas, found, known = (Expression(series.x), Expression(series.y)), {}, result.known().values
    for fluid in _plot_fluids(series.fluids, result.inputs, result.plan):
        if fluid in known:
            values: dict[str, Any] = {
                k: c.value for k, c in (result.inputs.fluids.constants(fluid) | dict(known[fluid])).items()
            }
            if series.Tr:
                Tr = np.linspace(series.Tr[0], series.Tr[1], 40) if len(series.Tr) == 2 else series.Tr[0]
                values |= {"Tr": Tr, "T": Tr * values.get("Tc", np.nan)}
            found[fluid] = [formula(values) for formula in formulas]
    if len(series.Tr) == 2:
        yield from ((f"{fluid} {series.label}".strip(), "line", x, y) for fluid, (x, y) in found.items())
    elif found:
        x, y = np.array(sorted(found.values())).T
        yield series.label or series.step, "line" if series.line else "points", x, y


def formula_drawing(plot: Plot, results: Mapping[str, StepResult]) -> Drawing:
    series = [one for s in plot.series for one in _formula_series(s, results[choose(s.step, results, "step")])]
    return Drawing(plot.name, plot.title, plot.x_label or plot.series[0].x, plot.y_label or plot.series[0].y, series)


def _isotherms(T: Array) -> list[Array]:
    """The rows of the best-filled isotherms, spread over the range; a gap of 0.3 K parts two."""
    order = np.argsort(T)
    groups = np.split(order, np.flatnonzero(np.diff(T[order]) > 0.3) + 1)
    full = [rows for rows in groups if len(rows) >= min(3, max(map(len, groups)))]
    return [full[i] for i in np.unique(np.linspace(0, len(full) - 1, _MOST_ISOTHERMS).round().astype(int))]


def pxy_drawings(result: StepResult) -> Iterator[Drawing]:
    """For each binary with bubble pressures: calculated isotherms, with the data."""
    for fluid, (problem, x) in result.solved.items():
        components, rows = result.inputs.components[fluid], result.plan.rows[fluid]
        if len(components) != 2 or (bubble := select(rows, property="bubble_pressure", status=OK)).empty:
            continue
        vapor = select(rows, property="vapor_composition", status=OK)
        first, groups = FRACTION + components[0], _isotherms(bubble["T"].to_numpy())
        temperatures = [bubble["T"].iloc[group].mean() for group in groups]
        liquid = np.clip(0.5 - 0.5 * np.cos(np.linspace(0, np.pi, 41)), 1e-9, 1 - 1e-9)
        grid, properties = (
            np.tile(liquid, 2 * len(groups)),
            np.repeat(["bubble_pressure", "vapor_composition"], 41 * len(groups)),
        )
        points = Points.of(properties, np.tile(np.repeat(temperatures, 41), 2), x=(grid, 1 - grid))
        pressures, vapors = problem.model.predict(problem.system(components, x), points).numbers().reshape(2, -1, 41)
        series: list[tuple[str, str, Any, Any]] = []
        for group, T, P, y in zip(groups, temperatures, pressures / 1e6, vapors, strict=True):
            name, own = f"{T:.1f} K", bubble.iloc[group]
            dew = vapor[vapor["T"].between(own["T"].min(), own["T"].max())]
            series += [
                (name, "line", liquid, P),
                (name, "dashes", y, P),
                (name, "points", own[first], own["value"] / 1e6),
                (
                    name,
                    "open points",
                    dew["value"].where(dew["component"] == components[0], 1 - dew["value"]),
                    dew["P"] / 1e6,
                ),
            ]
        step = result.plan.step.name
        title = (
            f"{fluid}, {step}: calculated bubble (solid) and dew (dashed) lines; liquid (filled) and vapor (open) data"
        )
        yield Drawing(f"{step} {fluid} P-x-y", title, f"Mole fraction of {components[0]}", "P / MPa", series)
