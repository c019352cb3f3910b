"""A model's bubble and dew lines across a binary's compositions, and the azeotropes on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.properties import BUBBLE_PRESSURE, VAPOR_COMPOSITION
from workbench.models.core.state import Points, System
from workbench.store.record import AzeotropeRecord
from workbench.study.diagrams.sections import Section

LIQUID_FRACTIONS = np.clip(0.5 - 0.5 * np.cos(np.linspace(0, np.pi, 41)), 1e-9, 1 - 1e-9)
_MOST_STEPS = 14
_TOLERANCE = 1e-7  # in ln P
_TROUTON = 10.5
"""d ln P/d ln T of a usual liquid at its normal boiling point. It sizes the first step toward an isobar."""
_LONGEST_STEP = 0.15  # in ln T
_NO_SEPARATION = 1e-6
"""A relative volatility this near to one is rounding."""


@dataclass(frozen=True)
class Line:
    """The bubble point at each of `LIQUID_FRACTIONS`, or NaN. Fractions are of the first component."""

    T: Array
    P: Array
    y: Array


def bubble_lines(model: Model, system: System, sections: Sequence[Section]) -> list[Line]:
    """Return one line for each section. They are all isotherms, or all isobars."""
    x = np.tile(LIQUID_FRACTIONS, len(sections))
    T = np.repeat([each.T for each in sections], len(LIQUID_FRACTIONS))
    if sections[0].is_isobar:
        T = _bubble_temperatures(model, system, np.repeat([each.P for each in sections], len(LIQUID_FRACTIONS)), x, T)
    P = np.full(len(x), np.nan)
    y = np.full(len(x), np.nan)
    if (rows := np.flatnonzero(np.isfinite(T))).size:
        twice = np.tile(rows, 2)
        wanted = np.repeat([BUBBLE_PRESSURE.name, VAPOR_COMPOSITION.name], len(rows))
        points = Points.of(wanted, T[twice], x=(x[twice], 1 - x[twice]))
        P[rows], y[rows] = model.predict(system, points).numbers().reshape(2, -1)
    return [Line(*own) for own in zip(*(each.reshape(len(sections), -1) for each in (T, P, y)), strict=True)]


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
        found = np.isfinite(excess)
        with np.errstate(all="ignore"):
            secant = (excess - last_excess[rows]) / (here - last_log_T[rows])
        slope[rows] = np.where(secant > 0, secant, slope[rows])
        last_log_T[rows[found]] = here[found]
        last_excess[rows[found]] = excess[found]
        ceiling[rows[~found]] = here[~found]
        ahead = here - np.clip(np.where(found, excess / slope[rows], np.inf), -_LONGEST_STEP, _LONGEST_STEP)
        halfway = (last_log_T[rows] + ceiling[rows]) / 2
        overshot = (~found | (ahead >= ceiling[rows])) & np.isfinite(halfway)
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
    x, y = (np.where(mixed, each, np.nan) for each in (x, y))
    return y * (1 - x) / (x * (1 - y))


def azeotropes(line: Line, component: str) -> Iterator[AzeotropeRecord]:
    """Yield the states at which the relative volatility passes through one."""
    log_volatility = np.log(relative_volatility(LIQUID_FRACTIONS, line.y))
    left, right = log_volatility[:-1], log_volatility[1:]
    for index in np.flatnonzero((left * right < 0) & (np.abs(left - right) > _NO_SEPARATION)).tolist():
        near = np.arange(max(index - 1, 0), min(index + 3, len(LIQUID_FRACTIONS)))
        near = near[np.isfinite(log_volatility[near])]
        fine = np.linspace(LIQUID_FRACTIONS[index], LIQUID_FRACTIONS[index + 1], 401)
        volatility, T, P = (
            np.polynomial.Polynomial.fit(LIQUID_FRACTIONS[near], each[near], len(near) - 1)(fine)
            for each in (log_volatility, line.T, line.P)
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
