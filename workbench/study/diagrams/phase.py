"""Phase diagrams: envelopes and glides at fixed composition, and a binary's isotherms or isobars and azeotropes."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.errors import choose
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.properties import (
    BUBBLE_PRESSURE,
    DEW_PRESSURE,
    LIQUID_DENSITY,
    PHASE_EQUILIBRIUM,
    VAPOR_COMPOSITION,
    VAPOR_VOLUME,
)
from workbench.models.core.state import Points, System
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.envelope import trace_envelope
from workbench.store.record import AzeotropeRecord, EnvelopeRecord, GlideRecord
from workbench.store.tables import STORED_AS, select
from workbench.study.diagrams.plots import Curve, Drawing, phase_figure, plot_figure, plot_fluids
from workbench.study.results.step_result import StepResult
from workbench.study.schema import Plot
from workbench.text import and_list, counted

_ATMOSPHERE = 101325.0  # Pa
_FEWEST_TRACED = 4
_DRAWN = 80
LIQUID_FRACTIONS = np.clip(0.5 - 0.5 * np.cos(np.linspace(0, np.pi, 41)), 1e-9, 1 - 1e-9)
_MOST_STEPS = 14
_TOLERANCE = 1e-7  # in ln P
_TROUTON = 10.5
"""d ln P/d ln T of a typical liquid at its normal boiling point. It sizes the first step toward an isobar."""
_LONGEST_STEP = 0.15  # in ln T
_NO_SEPARATION = 1e-6
"""A relative volatility this near to one is rounding."""
_WIDE = 10
"""Values that span more than this factor get a logarithmic axis."""
_MOST_SECTIONS = 11
"""As many as there are markers to tell them apart."""
_MOST_OF_REFERENCE = 5
"""Fewer are drawn of reference values, whose temperatures are only a grid."""
_WITHOUT_DATA = 3
_FULL = 3
"""The compositions that make an isotherm or an isobar."""
_SAME_T = 0.3  # K
_SAME_LOG_P = 0.01  # about what 0.3 K does to a vapor pressure


def with_phase_diagrams(result: StepResult) -> tuple[StepResult, list[pd.DataFrame], list[Drawing]]:
    """Return a step's result with its critical points, glides and azeotropes, its envelopes, and its diagrams."""
    records = {fluid: record.copy() for fluid, record in result.records.items()}
    result = replace(result, records=records, warnings=deepcopy(result.warnings))
    step, experiment = result.plan.step, result.plan.inputs.file.spec
    envelopes = dict(_add_envelopes(result)) if step.envelope else {}
    drawings: list[Drawing] = []
    for fluid in result.systems:
        if (
            fluid in envelopes
            and fluid in result.plan.inputs.fluids.mixtures
            and experiment.rank
            and not experiment.plot
        ):
            drawings += _add_blend_diagrams(result, fluid, envelopes[fluid])
        if len(result.plan.inputs.components[fluid]) == 2:
            drawings += _add_binary_diagrams(result, fluid)
    return result, list(envelopes.values()), drawings


def _add_envelopes(result: StepResult) -> Iterator[tuple[str, pd.DataFrame]]:
    """Trace one for each fluid of a single composition, note its critical point in the result, and yield its rows."""
    model = result.plan.model
    assert isinstance(model, EquationOfState)
    for fluid, system in result.systems.items():
        columns = [FRACTION + name for name in result.plan.inputs.components[fluid]]
        fractions = result.plan.rows(fluid).reindex(columns=columns).fillna(0).drop_duplicates()
        if fixed := result.plan.inputs.fluids.mixtures.get(fluid):  # a row without a value may lack its fractions too
            fractions = pd.DataFrame([fixed]).reindex(columns=result.plan.inputs.components[fluid], fill_value=0.0)
        if len(fractions) > 1:
            result.warnings.setdefault("no envelope, since its composition varies", []).append(fluid)
            continue
        envelope = trace_envelope(model, system, (1.0,) if system.pure else tuple(fractions.iloc[0]))
        record = EnvelopeRecord(closed=envelope.closed)
        for index in np.flatnonzero(envelope.branch == "critical"):
            record |= {"Tc": envelope.T[index], "Pc": envelope.P[index], "rho_c": envelope.feed_density[index]}
        result.records[fluid]["envelope"] = record
        if not envelope.closed:
            result.warnings.setdefault("its envelope does not close", []).append(fluid)
        states = {"branch": envelope.branch, "T_K": envelope.T, "P_Pa": envelope.P}
        densities = {"feed_density": envelope.feed_density, "incipient_density": envelope.incipient_density}
        yield fluid, pd.DataFrame({"step": result.plan.step.name, "fluid": fluid, **states, **densities})


def envelope_drawing(plot: Plot, results: Mapping[str, StepResult], traced: pd.DataFrame) -> Drawing:
    """Draw saturated densities against T or P, with the data."""
    scale = 1.0 if plot.x == "T" else 1e-6

    def curve(name: str, rows: pd.DataFrame, line: bool) -> Curve:
        return Curve(name, "line" if line else "points", rows[STORED_AS[plot.x]] * scale, rows["feed_density"] / 1e3)

    curves = []
    for step in (choose(typed, results, "step") for typed in plot.steps):
        result = results[step]
        (fluid,) = plot_fluids(plot.fluids, result.plan)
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


def _add_blend_diagrams(result: StepResult, fluid: str, traced: pd.DataFrame) -> Iterator[Drawing]:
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


@dataclass(frozen=True)
class IsoSection:
    """An isotherm or an isobar, with the data that lie on it."""

    T: float
    """K. Of an isobar, it is the mean of its data."""
    P: float
    """Pa. It is NaN for an isotherm."""
    states: pd.DataFrame
    """Its data: T, P, and the first component's x and y. A row of a pressure has only one of those two."""

    @property
    def is_isobar(self) -> bool:
        return not np.isnan(self.P)

    @property
    def name(self) -> str:
        return f"{self.P / 1e6:.4g} MPa" if self.is_isobar else f"{self.T:.1f} K"


@dataclass(frozen=True)
class BubbleLine:
    """The bubble point at each of `LIQUID_FRACTIONS`, or NaN. Fractions are of the first component."""

    T: Array
    P: Array
    y: Array


def _add_binary_diagrams(result: StepResult, fluid: str) -> Iterator[Drawing]:
    """Note the azeotropes in the result, and yield the figures, if the step has rows of phase equilibrium."""
    step = result.plan.step.name
    first, second = result.plan.inputs.components[fluid]
    rows = result.plan.rows(fluid)
    sections = sections_of(rows, first, _MOST_OF_REFERENCE if result.plan.reference else _MOST_SECTIONS)
    if not sections:
        return
    lines = bubble_lines(result.plan.model, result.systems[fluid], sections)
    crossings = [azeotrope for line in lines for azeotrope in azeotropes(line, first)]
    result.records[fluid]["azeotropes"] = crossings
    isobaric = sections[0].is_isobar

    curves = [curve for section, line in zip(sections, lines, strict=True) for curve in _phase_curves(section, line)]
    curves += _marks(crossings, [state["T_K"] if isobaric else state["P_Pa"] / 1e6 for state in crossings])
    shows = "bubble (solid) and dew (dashed) lines"
    if any(len(section.states) for section in sections):
        shows += "; liquid (filled) and vapor (open) data"
    left_out = _left_out(rows, first, sections)
    shows += left_out
    diagram, y_label = ("T-x-y", "T / K") if isobaric else ("P-x-y", "P / MPa")
    yield Drawing(phase_figure(step, fluid, diagram, shows=shows, x=f"Mole fraction of {first}", y=y_label), curves)

    volatilities = np.concatenate([relative_volatility(LIQUID_FRACTIONS, line.y) for line in lines])
    if np.isnan(volatilities).all():
        return
    curves = [curve for section, line in zip(sections, lines, strict=True) for curve in _volatility(section, line)]
    shows = f"relative volatility of {first} to {second}, (y₁/x₁)/(y₂/x₂)"
    if any(curve.style == "points" for curve in curves):
        shows += "; the points are from the data's x and y"
    shows += left_out
    curves += [Curve("equal volatility", "level", [0.0, 1.0], 1.0), *_marks(crossings, [1.0] * len(crossings))]
    log_y = bool(np.nanmax(volatilities) > _WIDE or np.nanmin(volatilities) < 1 / _WIDE)
    x, y = f"Liquid mole fraction of {first}", "Relative volatility"
    yield Drawing(phase_figure(step, fluid, "relative volatility", shows=shows, x=x, y=y, log_y=log_y), curves)


def _left_out(rows: pd.DataFrame, first: str, sections: Sequence[IsoSection]) -> str:
    """Return a caption's ending that names the data which lie on none of the drawn sections, or are excluded."""
    rows = rows[rows["property"].isin([property.name for property in PHASE_EQUILIBRIUM]) & rows["value"].notna()]
    states = _states(rows[rows["status"] == OK], first)
    others = states.drop(index=[row for section in sections for row in section.states.index])
    clauses = []
    if len(others):
        if sections[0].is_isobar:
            others = others[others["P"] > 0]
            groups = _groups(others, np.log(others["P"].to_numpy()), _SAME_LOG_P)
        else:
            groups = _groups(others, others["T"].to_numpy(), _SAME_T)
        names = [_section(group, sections[0].is_isobar).name for group in groups]
        where = and_list(names) if 0 < len(names) <= _MOST_SECTIONS else f"{len(names)} other levels"
        span = f" from {names[0]} to {names[-1]}" if len(names) > _MOST_SECTIONS else ""
        clauses.append(f"the data at {where}{span}")
    if excluded := int((rows["status"][rows["property"] != VAPOR_COMPOSITION.name] != OK).sum()):
        clauses.append(counted(excluded, "excluded point"))
    return f". Not drawn: {', and '.join(clauses)}" if clauses else ""


def bubble_lines(model: Model, system: System, sections: Sequence[IsoSection]) -> list[BubbleLine]:
    """Return one line for each section. They are all isotherms, or all isobars."""
    x = np.tile(LIQUID_FRACTIONS, len(sections))
    T = np.repeat([section.T for section in sections], len(LIQUID_FRACTIONS))
    if sections[0].is_isobar:
        pressures = np.repeat([section.P for section in sections], len(LIQUID_FRACTIONS))
        T = _bubble_temperatures(model, system, P=pressures, x=x, start=T)
    P = np.full(len(x), np.nan)
    y = np.full(len(x), np.nan)
    if (rows := np.flatnonzero(np.isfinite(T))).size:
        twice = np.tile(rows, 2)
        wanted = np.repeat([BUBBLE_PRESSURE.name, VAPOR_COMPOSITION.name], len(rows))
        points = Points.of(wanted, T[twice], x=(x[twice], 1 - x[twice]))
        P[rows], y[rows] = model.predict(system, points).numbers().reshape(2, -1)
    return list(map(BubbleLine, *(values.reshape(len(sections), -1) for values in (T, P, y))))


def _bubble_temperatures(model: Model, system: System, P: Array, x: Array, start: Array) -> Array:
    """Solve for all points at once by secants in ln T. A temperature with no bubble point is taken to be too warm."""
    log_T = np.log(start)
    result = np.full(len(x), np.nan)
    slope = np.full(len(x), _TROUTON)
    last_log_T = np.full(len(x), np.nan)
    last_excess = np.full(len(x), np.nan)
    ceiling = np.full(len(x), np.inf)
    rows = np.arange(len(x))
    for _ in range(_MOST_STEPS):
        here = log_T[rows]
        points = Points.of(BUBBLE_PRESSURE.name, np.exp(here), x=(x[rows], 1 - x[rows]))
        excess = np.log(model.predict(system, points).numbers() / P[rows])
        solved = np.isfinite(excess)
        with np.errstate(all="ignore"):
            secant = (excess - last_excess[rows]) / (here - last_log_T[rows])
        slope[rows] = np.where(secant > 0, secant, slope[rows])
        last_log_T[rows[solved]] = here[solved]
        last_excess[rows[solved]] = excess[solved]
        ceiling[rows[~solved]] = here[~solved]
        ahead = here - np.clip(np.where(solved, excess / slope[rows], np.inf), -_LONGEST_STEP, _LONGEST_STEP)
        halfway = (last_log_T[rows] + ceiling[rows]) / 2
        overshot = (~solved | (ahead >= ceiling[rows])) & np.isfinite(halfway)
        log_T[rows] = np.where(overshot, halfway, ahead)
        done = np.abs(excess) < _TOLERANCE
        result[rows[done]] = np.exp(here[done])
        rows = rows[~done]
        if not rows.size:
            break
    return result


def relative_volatility(x: Array, y: Array) -> Array:
    """Return (y1/x1)/(y2/x2), or NaN where a phase is pure."""
    mixed = (x > 0) & (x < 1) & (y > 0) & (y < 1)
    x, y = (np.where(mixed, fraction, np.nan) for fraction in (x, y))
    return y * (1 - x) / (x * (1 - y))


def azeotropes(line: BubbleLine, component: str) -> Iterator[AzeotropeRecord]:
    """Yield the states at which the relative volatility passes through one."""
    log_volatility = np.log(relative_volatility(LIQUID_FRACTIONS, line.y))
    left, right = log_volatility[:-1], log_volatility[1:]
    for index in np.flatnonzero((left * right < 0) & (np.abs(left - right) > _NO_SEPARATION)).tolist():
        near = np.arange(max(index - 1, 0), min(index + 3, len(LIQUID_FRACTIONS)))
        near = near[np.isfinite(log_volatility[near])]
        fine = np.linspace(LIQUID_FRACTIONS[index], LIQUID_FRACTIONS[index + 1], 401)
        volatility, T, P = (
            np.polynomial.Polynomial.fit(LIQUID_FRACTIONS[near], values[near], len(near) - 1)(fine)
            for values in (log_volatility, line.T, line.P)
        )
        best = np.argmin(np.abs(volatility))
        yield AzeotropeRecord(
            component=component,
            mole_fraction=float(fine[best]),
            T_K=float(T[best]),
            P_Pa=float(P[best]),
            # Over a stable liquid, the vapor grows richer in a component as the liquid does.
            stable=bool(line.y[index + 1] > line.y[index]),
        )


def sections_of(rows: pd.DataFrame, first: str, most: int = _MOST_SECTIONS) -> list[IsoSection]:
    """Return isobars if the data were taken along them, and otherwise isotherms. `first` is the first component."""
    rows = rows[rows["property"].isin([property.name for property in PHASE_EQUILIBRIUM])]
    states = _states(rows[rows["status"] == OK], first)
    if states.empty:
        T = rows["T"][rows["T"] > 0]
        if T.empty:
            return []
        levels = np.unique(np.linspace(T.min(), T.max(), _WITHOUT_DATA).round(2))
        return [IsoSection(level, np.nan, states) for level in levels]
    isotherms = _groups(states, states["T"].to_numpy(), _SAME_T)
    with_P = states[states["P"] > 0]
    isobars = _groups(with_P, np.log(with_P["P"].to_numpy()), _SAME_LOG_P)
    # Near an azeotrope both T and P are nearly constant, but only the one that was held repeats itself.
    as_isobars = (_rows_on_full(isobars), -states["P"].nunique())
    as_isotherms = (_rows_on_full(isotherms), -states["T"].nunique())
    isobaric = _rows_on_full(isobars) > len(states) / 2 and as_isobars > as_isotherms
    return [_section(group, isobaric) for group in _chosen(isobars if isobaric else isotherms, most)]


def _section(states: pd.DataFrame, isobaric: bool) -> IsoSection:
    return IsoSection(states["T"].mean(), states["P"].mean() if isobaric else np.nan, states)


def _states(rows: pd.DataFrame, first: str) -> pd.DataFrame:
    fraction = rows[FRACTION + first]
    is_dew = rows["property"] == DEW_PRESSURE.name
    is_vapor = rows["property"] == VAPOR_COMPOSITION.name
    vapor = rows["value"].where(rows["component"] == first, 1 - rows["value"])
    return pd.DataFrame(
        {
            "T": rows["T"],
            "P": rows["P"].where(is_vapor, rows["value"]),
            "x": fraction.mask(is_dew),
            "y": fraction.where(is_dew, vapor).mask(rows["property"] == BUBBLE_PRESSURE.name),
        }
    )


def _groups(states: pd.DataFrame, level: Array, width: float) -> list[pd.DataFrame]:
    """Part the states wherever the level jumps by `width`, and before a group would grow to twice that."""
    groups: list[list[int]] = []
    for row in np.argsort(level, kind="stable"):
        if groups and level[row] - level[groups[-1][-1]] <= width and level[row] - level[groups[-1][0]] <= 2 * width:
            groups[-1].append(row)
        else:
            groups.append([row])
    return [states.iloc[rows] for rows in groups]


def _compositions(states: pd.DataFrame) -> int:
    return max(states["x"].nunique(), states["y"][states["x"].isna()].nunique())


def _rows_on_full(groups: list[pd.DataFrame]) -> int:
    return sum(len(group) for group in groups if len(group) >= _FULL and _compositions(group) >= _FULL)


def _chosen(groups: list[pd.DataFrame], most: int) -> list[pd.DataFrame]:
    """Return all the groups or, if they are too many, the best-filled ones, spread over the range."""
    if len(groups) <= most:
        return groups
    counts = [_compositions(group) for group in groups]
    full = [group for group, count in zip(groups, counts, strict=True) if count >= min(_FULL, max(counts))]
    return [full[i] for i in np.unique(np.linspace(0, len(full) - 1, most).round().astype(int))]


def _phase_curves(section: IsoSection, line: BubbleLine) -> Iterator[Curve]:
    calculated = line.T if section.is_isobar else line.P / 1e6
    states = section.states.assign(level=section.states["T"] if section.is_isobar else section.states["P"] / 1e6)
    liquid, vapor = (states[[fraction, "level"]].dropna().drop_duplicates() for fraction in "xy")
    yield Curve(section.name, "line", LIQUID_FRACTIONS, calculated)
    yield Curve(section.name, "dashes", line.y, calculated)
    yield Curve(section.name, "points", liquid["x"], liquid["level"])
    yield Curve(section.name, "open points", vapor["y"], vapor["level"])


def _volatility(section: IsoSection, line: BubbleLine) -> Iterator[Curve]:
    yield Curve(section.name, "line", LIQUID_FRACTIONS, relative_volatility(LIQUID_FRACTIONS, line.y))
    x = section.states["x"].to_numpy()
    observed = relative_volatility(x, section.states["y"].to_numpy())
    if (rows := np.isfinite(observed)).any():
        yield Curve(section.name, "points", x[rows], observed[rows])


def _marks(states: list[AzeotropeRecord], heights: list[float]) -> list[Curve]:
    return [Curve("azeotrope", "marks", [state["mole_fraction"] for state in states], heights)] if states else []
