"""Whether a mixture at a given temperature and pressure is a liquid, a vapor, or splits in two.

It splits if some other composition lies below the tangent plane to its Gibbs energy (Michelsen 1982). That is
searched for by successive substitution, from an ideal gas and from each component nearly pure.
"""

from dataclasses import dataclass

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.properties import Side
from workbench.models.core.state import System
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
