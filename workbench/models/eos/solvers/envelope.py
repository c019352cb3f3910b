"""A mixture's phase envelope: up the bubble line, through the critical point and down the dew line."""

from dataclasses import dataclass

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.property import Side
from workbench.models.core.state import System
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.boundary import Feed, NewtonResult

_MOST_POINTS = 1000
_CROSSING = 0.03
"""The separation from which the critical point is stepped over, to the same distance beyond."""


@dataclass(frozen=True)
class Envelope:
    """The points of a phase envelope, in the order in which they were traced. SI molar units."""

    branch: Array  # "bubble", "critical" or "dew"
    T: Array
    P: Array
    feed_density: Array
    incipient_density: Array
    closed: bool
    """Whether the dew line came back down to the lowest pressure."""


def trace_envelope(
    model: EquationOfState, system: System, z: tuple[float, ...], lowest_pressure: float = 5e4
) -> Envelope:
    """Follow the boundary from about `lowest_pressure` and back. A second liquid is not tested for."""
    from scipy.interpolate import BarycentricInterpolator

    feed = Feed(model.isotherm, system, z)
    with model.computing():
        path, separations, closed = _follow_boundary(feed, lowest_pressure / model.R)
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
    T, P = np.exp(path[:, -1]), state.pressure_over_R * model.R
    return Envelope(branch, T=T, P=P, feed_density=1 / volume, incipient_density=1 / new_volume, closed=closed)


def _first_point(feed: Feed, lowest_P_over_R: float) -> NewtonResult:
    """Return the bubble point at about the lowest pressure, or the coldest one above it that can be found."""
    starts = feed.cold_start(np.geomspace(2.0, 700.0, 150), bubble=True)
    unknowns, tangent, separation = feed.solve(starts, steps=25)
    pressure = np.where(separation > 0, feed.boundary(unknowns).pressure_over_R, np.inf)
    solved = np.flatnonzero(np.isfinite(pressure))
    # Counted from the warm end, since far below its range a model may do anything.
    below = solved[pressure[solved] < lowest_P_over_R]
    index = below[-1] if below.size else int(np.argmin(pressure))
    return NewtonResult(unknowns[:, index], tangent[:, index], separation[index])


def _follow_boundary(feed: Feed, lowest_P_over_R: float) -> tuple[Array, Array, bool]:
    """Return the unknowns, one row a point; their separations; and whether the envelope closed."""
    here, direction, first_separation = _first_point(feed, lowest_P_over_R)
    if not first_separation > 0:
        return np.empty((0, len(here))), np.empty(0), False
    path = [here]
    separations = [float(first_separation)]
    step_size = 0.01
    # A step is measured in these units, which space the points evenly on a plot.
    scale = np.array([*[0.4] * (len(here) - 1), 0.015])
    while len(path) < _MOST_POINTS and step_size > 1e-6:
        separation = separations[-1]
        step = direction * step_size / np.abs(direction / scale).max()
        decrease = separation - feed.boundary((here + step)[:, None]).separation[0]
        allowed = min(0.3 * abs(separation) + _CROSSING, separation - _CROSSING if separation > 0 else np.inf)
        if 0 < separation < 1.3 * _CROSSING:
            step *= 2 * separation / decrease
        elif decrease > allowed:
            step *= allowed / decrease
        # Far from the critical point T is held, which also steps over kinks in a temperature function.
        holds_T = abs(separation) > 3 and abs(step[-1] / scale[-1]) > 0.2 * step_size
        fixed = -1 if holds_T else int(np.argmax(np.abs(step[:-2])))
        solution, _, new_separation = feed.solve((here + step)[:, None], fixed)
        if np.isnan(new_separation[0]) or np.abs((solution[:, 0] - here - step) / scale).max() > 1:
            step_size /= 2.7
            continue
        direction, here = solution[:, 0] - here, solution[:, 0]
        path.append(here)
        separations.append(float(new_separation[0]))
        step_size = min(1.0, 2 * step_size)
        if new_separation[0] < 0 and feed.boundary(solution).pressure_over_R[0] < lowest_P_over_R:
            return np.array(path), np.array(separations), True
    return np.array(path), np.array(separations), False
