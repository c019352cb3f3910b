"""Whether a mixture at a given temperature and pressure is a liquid, a vapor, or splits in two.

It splits if some other composition lies below the tangent plane to its Gibbs energy (Michelsen 1982). That is
searched for by successive substitution, from an ideal gas and from each component nearly pure.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.properties import BUBBLE_PRESSURE, VAPOR_PRESSURE
from workbench.models.core.property import Side
from workbench.models.core.state import Points, System
from workbench.models.eos.equation import EquationOfState

_MOST_STEPS = 200
_BELOW = -1e-8
_TRACE = 1e-3


@dataclass(frozen=True)
class Stability:
    """Masks over the points."""

    liquid: Array
    """Whether the root of least Gibbs energy, at the mixture's own composition, is the liquid's."""
    splits: Array


def stability(model: EquationOfState, system: System, T: Array, P: float | Array, z: tuple[float, ...]) -> Stability:
    P = np.broadcast_to(P, T.shape)
    count = len(z)
    feed = np.repeat(np.maximum(z, 1e-30)[:, None], len(T), axis=1)
    with model.computing():
        log_phi, liquid = least_gibbs(model, system, T, P, feed)
        if system.pure:
            return Stability(liquid, np.zeros(len(T), dtype=bool))
        plane = np.log(feed) + log_phi
        nearly_pure = (np.where(np.arange(count)[:, None] == i, 1.0, _TRACE) * feed**0.1 for i in range(count))
        trials = np.hstack([np.exp(plane), *nearly_pure])
        point = np.tile(np.arange(len(T)), count + 1)
        splits = np.zeros(len(T), dtype=bool)
        for _ in range(_MOST_STEPS):
            trials = trials / trials.sum(axis=0)
            target = plane[:, point] - least_gibbs(model, system, T[point], P[point], trials)[0]
            distance = (trials * (np.log(trials) - target)).sum(axis=0)
            splits[point[distance < _BELOW]] = True
            moved = np.exp(target) / np.exp(target).sum(axis=0)
            going = ~splits[point] & (np.abs(moved - trials).max(axis=0) > 1e-8)
            if not going.any():
                break
            trials = moved[:, going]
            point = point[going]
    return Stability(liquid, splits)


def least_gibbs(model: EquationOfState, system: System, T: Array, P: Array, x: Array) -> tuple[Array, Array]:
    """Return ln φ of each component in the root of least Gibbs energy, and whether that root is the liquid's."""
    isotherm = model.isotherm(system, T, tuple(x))
    pressure = isotherm.b * P / (model.R * T)
    packings = (isotherm.root(pressure, side) for side in (Side.LIQUID, Side.VAPOR))
    of_liquid, of_vapor = (np.array(isotherm.potentials(eta)) - np.log(pressure / eta) for eta in packings)
    liquid = np.nan_to_num((x * of_liquid).sum(axis=0), nan=np.inf) < np.nan_to_num(
        (x * of_vapor).sum(axis=0), nan=np.inf
    )
    return np.where(liquid, of_liquid, of_vapor), liquid


_TEMPERATURES = 16
_RESOLUTION = 1.0  # K
_WARMER = 1.6
"""A split that lasts to the warmest temperature asked about is followed up to this multiple of it."""
_LOG_RATIOS = np.linspace(-7, 7, 71)  # ln(x1/x2)
_COMPRESSION = 1.05
"""A liquid is tested this far above its boiling pressure, so that no vapor can be taken for a second liquid."""


class Split(NamedTuple):
    """The liquid splits between these temperatures, in K."""

    above: float | None
    """None if it does so down to the coldest temperature that was asked about."""
    below: float


def split_of_pair(
    model: EquationOfState, system: System, pair: tuple[int, int], coldest: float, warmest: float
) -> Split | None:
    """Return where some liquid of these two components splits, if any does between the two temperatures.

    Only temperatures at which each component can be a liquid by itself are tested.
    """
    return _search(partial(_pair_splits, model, _only(system, pair)), coldest, warmest)


def split_of_mixture(
    model: EquationOfState, system: System, z: tuple[float, ...], coldest: float, warmest: float
) -> Split | None:
    """Return where the boiling liquid of this composition splits, if it does between the two temperatures."""
    return _search(partial(_mixture_splits, model, system, z), coldest, warmest)


def _only(system: System, kept: tuple[int, ...]) -> System:
    pairs = {(kept.index(i), kept.index(j)): own for (i, j), own in system.pairs.items() if {i, j} <= set(kept)}
    names = tuple(system.names[i] for i in kept) if system.names else ()
    return System(tuple(system.components[i] for i in kept), pairs, names=names)


def _search(splits: Callable[[Array], Array], coldest: float, warmest: float) -> Split | None:
    T = np.unique(np.linspace(coldest, warmest, _TEMPERATURES))
    found = np.flatnonzero(splits(T))
    if not found.size:
        return None
    low = T[found[-1]]
    high = T[found[-1] + 1] if found[-1] + 1 < len(T) else _WARMER * low
    while high - low > _RESOLUTION:
        between = np.linspace(low, high, _TEMPERATURES)
        first_whole = 1 + np.argmin([*splits(between[1:-1]), False])
        low = between[first_whole - 1]
        high = between[first_whole]
    return Split(float(T[found[0]]) if found[0] else None, float((low + high) / 2))


def _pair_splits(model: EquationOfState, system: System, T: Array) -> Array:
    """A binary is stable at every composition only if ln(f1/f2) rises all the way with x1."""
    # No liquid of the two boils above the sum of their vapor pressures.
    pure = [model.predict(_only(system, (i,)), Points.of(VAPOR_PRESSURE.name, T)).numbers() for i in range(2)]
    P = _COMPRESSION * (pure[0] + pure[1])
    result = np.zeros(len(T), dtype=bool)
    if (rows := np.flatnonzero(np.isfinite(P))).size:
        each = np.repeat(rows, len(_LOG_RATIOS))
        log_ratios = np.tile(_LOG_RATIOS, len(rows))
        x = 1 / (1 + np.exp([-log_ratios, log_ratios]))
        with model.computing():
            log_phi, _ = least_gibbs(model, system, T[each], P[each], x)
            rise = np.diff((log_ratios + log_phi[0] - log_phi[1]).reshape(len(rows), -1))
        result[rows] = (rise < 0).any(axis=1)
    return result


def _mixture_splits(model: EquationOfState, system: System, z: tuple[float, ...], T: Array) -> Array:
    P = _COMPRESSION * model.predict(system, Points.of(BUBBLE_PRESSURE.name, T, x=z)).numbers()
    result = np.zeros(len(T), dtype=bool)
    if (rows := np.flatnonzero(np.isfinite(P))).size:
        result[rows] = stability(model, system, T[rows], P[rows], z).splits
    return result
