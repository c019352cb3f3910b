"""A mixture's phase envelope: up the bubble line, through the critical point and down the dew line."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.property import Side
from workbench.models.core.state import System
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.boundary import Feed, Solved

_MOST_POINTS = 1000
_CROSSING = 0.03
"""The separation from which the critical point is stepped over, to the same distance beyond."""


@dataclass(frozen=True)
class Envelope:
    """Points in the order traced. SI molar units."""

    branch: Array  # "bubble", "critical" or "dew"
    T: Array
    P: Array
    feed_density: Array
    incipient_density: Array
    closed: bool
    """Whether the dew line came back down to the lowest pressure."""


class _Walk(NamedTuple):
    path: Array
    """The unknowns, one row a point."""
    separations: Array
    closed: bool


def trace_envelope(
    model: EquationOfState, system: System, z: tuple[float, ...], lowest_pressure: float = 5e4
) -> Envelope:
    """Follow the boundary from about `lowest_pressure` and back. A second liquid is not tested for."""
    from scipy.interpolate import BarycentricInterpolator

    feed = Feed(model.isotherm, system, z)
    with model.computing():
        path, separations, closed = _walk(feed, lowest_pressure / model.R)
        branch = np.where(separations > 0, "bubble", "dew")
        first_dew = int(np.argmax(separations < 0)) if len(path) else 0
        if first_dew:
            # Every unknown is a smooth function of the separation, which is zero at the critical point.
            near = slice(max(first_dew - 3, 0), first_dew + 3)
            critical = BarycentricInterpolator(separations[near], path[near])(0.0)
            path = np.insert(path, first_dew, critical, axis=0)
            branch = np.insert(branch.astype(object), first_dew, "critical")
        state = feed.boundary(path.T)
    volume = 1 / state.feed_density - model.shift(system, z, Side.LIQUID)
    new_volume = 1 / state.incipient_density - model.shift(system, state.incipient, Side.LIQUID)
    return Envelope(branch, np.exp(path[:, -1]), state.pressure_over_R * model.R, 1 / volume, 1 / new_volume, closed)


def _first_point(feed: Feed, floor: float) -> Solved:
    """Return the bubble point at about the lowest pressure, or the coldest one above it that can be found."""
    starts = feed.cold_start(np.geomspace(2.0, 700.0, 150), bubble=True)
    unknowns, tangent, separation = feed.solve(starts, steps=25)
    pressure = np.where(separation > 0, feed.boundary(unknowns).pressure_over_R, np.inf)
    rising = np.flatnonzero(np.isfinite(pressure))
    # Counted from the warm end, since far below its range a model may do anything.
    below = rising[pressure[rising] < floor]
    index = below[-1] if below.size else int(np.argmin(pressure))
    return Solved(unknowns[:, index], tangent[:, index], separation[index])


def _walk(feed: Feed, floor: float) -> _Walk:
    here, direction, separation = _first_point(feed, floor)
    if not separation > 0:
        return _Walk(np.empty((0, len(here))), np.empty(0), closed=False)
    path = [here]
    separations = [float(separation)]
    stride = 0.01
    # A step is measured in these units, which space the points evenly on a plot.
    scale = np.array([*[0.4] * (len(here) - 1), 0.015])
    while len(path) < _MOST_POINTS and stride > 1e-6:
        gap = separations[-1]
        step = direction * stride / np.abs(direction / scale).max()
        closing = gap - feed.boundary((here + step)[:, None]).separation[0]
        if 0 < gap < 1.3 * _CROSSING:
            step *= 2 * gap / closing
        elif closing > (room := min(0.3 * abs(gap) + _CROSSING, gap - _CROSSING if gap > 0 else np.inf)):
            step *= room / closing
        # Far from the critical point T is held, which also steps over kinks in a temperature function.
        warming = abs(gap) > 3 and abs(step[-1] / scale[-1]) > 0.2 * stride
        fixed = -1 if warming else int(np.argmax(np.abs(step[:-2])))
        found, _, apart = feed.solve((here + step)[:, None], fixed)
        if np.isnan(apart[0]) or np.abs((found[:, 0] - here - step) / scale).max() > 1:
            stride /= 2.7
            continue
        direction, here = found[:, 0] - here, found[:, 0]
        path.append(here)
        separations.append(float(apart[0]))
        stride = min(1.0, 2 * stride)
        if apart[0] < 0 and feed.boundary(found).pressure_over_R[0] < floor:
            return _Walk(np.array(path), np.array(separations), closed=True)
    return _Walk(np.array(path), np.array(separations), closed=False)
