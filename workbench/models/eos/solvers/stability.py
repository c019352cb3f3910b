"""Whether a mixture is a liquid, a vapor or two phases, and at which temperatures its liquid splits in two.

A mixture splits if some other composition lies below the tangent plane to its Gibbs energy (Michelsen 1982). That is
searched for by successive substitution, from an ideal gas and from each component nearly pure. Freezing is not
considered.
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
_UNSTABLE_BELOW = -1e-8
"""The tangent-plane distance that counts as negative."""
_TRACE = 1e-3
"""The amount of the other components in a nearly pure trial phase."""
_TEMPERATURES = 16
"""How many are tested in each round of the search for a liquid's split."""
_RESOLUTION = 1.0  # K
_SEARCH_UP_TO = 1.6
"""A split that lasts to the warmest temperature asked about is followed up to this multiple of it."""
_LOG_RATIOS = np.linspace(-7, 7, 71)  # ln(x1/x2)
_COMPRESSION = 1.05
"""A liquid is tested this far above its boiling pressure, so that no vapor can be taken for a second liquid."""


@dataclass(frozen=True)
class Stability:
    """The result of the tangent-plane test, as masks over the points."""

    liquid: Array
    """Whether the root of least Gibbs energy, at the mixture's own composition, is the liquid's."""
    splits: Array


def stability(model: EquationOfState, system: System, T: Array, P: float | Array, z: tuple[float, ...]) -> Stability:
    """Test a feed of composition z at every T and P."""
    P = np.broadcast_to(P, T.shape)
    count = len(z)
    feed = np.repeat(np.maximum(z, 1e-30)[:, None], len(T), axis=1)
    with model.computing():
        log_phi, liquid = _least_gibbs(model, system, T=T, P=P, x=feed)
        if system.pure:
            return Stability(liquid, np.zeros(len(T), dtype=bool))
        plane = np.log(feed) + log_phi
        nearly_pure = (np.where(np.arange(count)[:, None] == i, 1.0, _TRACE) * feed**0.1 for i in range(count))
        trials = np.hstack([np.exp(plane), *nearly_pure])
        point = np.tile(np.arange(len(T)), count + 1)
        splits = np.zeros(len(T), dtype=bool)
        for _ in range(_MOST_STEPS):
            trials = trials / trials.sum(axis=0)
            target = plane[:, point] - _least_gibbs(model, system, T=T[point], P=P[point], x=trials)[0]
            distance = (trials * (np.log(trials) - target)).sum(axis=0)
            splits[point[distance < _UNSTABLE_BELOW]] = True
            moved = np.exp(target) / np.exp(target).sum(axis=0)
            active = ~splits[point] & (np.abs(moved - trials).max(axis=0) > 1e-8)
            if not active.any():
                break
            trials = moved[:, active]
            point = point[active]
    return Stability(liquid, splits)


def _least_gibbs(model: EquationOfState, system: System, T: Array, P: Array, x: Array) -> tuple[Array, Array]:
    """Return ln φ of each component in the root of least Gibbs energy, and whether that root is the liquid's."""
    isotherm = model.isotherm(system, T, tuple(x))
    pressure = isotherm.b * P / (model.R * T)
    roots = (isotherm.root(pressure, side) for side in (Side.LIQUID, Side.VAPOR))
    of_liquid, of_vapor = (np.array(isotherm.potentials(eta)) - np.log(pressure / eta) for eta in roots)
    g_liquid, g_vapor = (np.nan_to_num((x * ln_phi).sum(axis=0), nan=np.inf) for ln_phi in (of_liquid, of_vapor))
    liquid = g_liquid < g_vapor
    return np.where(liquid, of_liquid, of_vapor), liquid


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
    return _search(partial(_pair_splits, model, _subsystem(system, pair)), coldest, warmest)


def split_of_mixture(
    model: EquationOfState, system: System, z: tuple[float, ...], coldest: float, warmest: float
) -> Split | None:
    """Return where the boiling liquid of this composition splits, if it does between the two temperatures."""
    return _search(partial(_mixture_splits, model, system, z), coldest, warmest)


def _subsystem(system: System, kept: tuple[int, ...]) -> System:
    pairs = {(kept.index(i), kept.index(j)): values for (i, j), values in system.pairs.items() if {i, j} <= set(kept)}
    names = tuple(system.names[i] for i in kept) if system.names else ()
    return System(tuple(system.components[i] for i in kept), pairs, names=names)


def _search(splits: Callable[[Array], Array], coldest: float, warmest: float) -> Split | None:
    """Scan the temperatures, and then narrow down the warm end of the split."""
    T = np.unique(np.linspace(coldest, warmest, _TEMPERATURES))
    split_rows = np.flatnonzero(splits(T))
    if not split_rows.size:
        return None
    low = T[split_rows[-1]]
    high = T[split_rows[-1] + 1] if split_rows[-1] + 1 < len(T) else _SEARCH_UP_TO * low
    while high - low > _RESOLUTION:
        between = np.linspace(low, high, _TEMPERATURES)
        first_stable = 1 + np.argmin([*splits(between[1:-1]), False])
        low = between[first_stable - 1]
        high = between[first_stable]
    return Split(float(T[split_rows[0]]) if split_rows[0] else None, float((low + high) / 2))


def _pair_splits(model: EquationOfState, system: System, T: Array) -> Array:
    """Return where some liquid of a binary splits, which is where ln(f1/f2) does not rise all the way with x1."""
    # No liquid of the two boils above the sum of their vapor pressures.
    pure = [model.predict(_subsystem(system, (i,)), Points.of(VAPOR_PRESSURE.name, T)).numbers() for i in range(2)]
    P = _COMPRESSION * (pure[0] + pure[1])
    result = np.zeros(len(T), dtype=bool)
    if (rows := np.flatnonzero(np.isfinite(P))).size:
        repeated = np.repeat(rows, len(_LOG_RATIOS))
        log_ratios = np.tile(_LOG_RATIOS, len(rows))
        x = 1 / (1 + np.exp([-log_ratios, log_ratios]))
        with model.computing():
            log_phi, _ = _least_gibbs(model, system, T=T[repeated], P=P[repeated], x=x)
            rise = np.diff((log_ratios + log_phi[0] - log_phi[1]).reshape(len(rows), -1))
        result[rows] = (rise < 0).any(axis=1)
    return result


def _mixture_splits(model: EquationOfState, system: System, z: tuple[float, ...], T: Array) -> Array:
    P = _COMPRESSION * model.predict(system, Points.of(BUBBLE_PRESSURE.name, T, x=z)).numbers()
    result = np.zeros(len(T), dtype=bool)
    if (rows := np.flatnonzero(np.isfinite(P))).size:
        result[rows] = stability(model, system, T=T[rows], P=P[rows], z=z).splits
    return result
