"""The temperatures at which a model's liquid splits into two liquids. Freezing is not considered."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.properties import BUBBLE_PRESSURE, VAPOR_PRESSURE
from workbench.models.core.state import Points, System
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.stability import least_gibbs, stability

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
