"""The known fluids as one Gaussian over the shapes of both saturation curves.

A fluid is a vector of unknowns: the logarithms of Tc, Pc and ρc, and then the coefficients of the curves. Its shape,
which is ln Zc and those coefficients, is Gaussian about a linear trend in ln Tc, ln Pc and the molar mass's
logarithm. That is linear in the unknowns too, so one Gaussian serves whether the constants are known or sought.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.models.core import wagner
from workbench.models.core.dual import Array
from workbench.models.core.parameter import R

CONSTANTS = ("Tc", "Pc", "rho_c")
TC, PC, RHO_C = range(3)
"""Their places among the unknowns."""
WAGNER = slice(3, 7)
_FEWEST_NEIGHBOURS = 12
_LEAST_WEIGHT = 0.03
"""That even the furthest fluid keeps, of the 1 that a neighbour has."""


class Equations(NamedTuple):
    """Residuals `matrix @ unknowns - target`, each of which is a standard normal variable."""

    matrix: Array
    target: Array


def acentric_factor(unknowns: Array) -> Array:
    """Return it for one fluid, or for each row of several."""
    return -1 - unknowns[..., WAGNER] @ np.array(wagner.terms(0.7)) / np.log(10)


def _shape(unknowns: Array) -> Array:
    log_Zc = unknowns[..., PC] - unknowns[..., RHO_C] - unknowns[..., TC] - np.log(R)
    return np.concatenate([log_Zc[..., None], unknowns[..., len(CONSTANTS) :]], axis=-1)


@dataclass(frozen=True)
class TrainingSet:
    """The known fluids, without the one that is being fitted."""

    unknowns: Array
    """One row a fluid."""
    log_masses: Array
    """The logarithm of each molar mass over that of the fluid being fitted. All are NaN if that is not known."""

    def __len__(self) -> int:
        return len(self.unknowns)

    @cached_property
    def _masses(self) -> list[Array]:
        return [self.log_masses] if np.isfinite(self.log_masses).all() else []

    def _differences(self, fluid: Array) -> Array:
        """Return how each known fluid differs from this one in the traits. One column a trait."""
        return np.column_stack([*(self.unknowns - fluid)[:, [TC, PC]].T, *self._masses])

    def _offsets(self, fluid: Array) -> Array:
        """Return the same, and the acentric factor's difference too."""
        return np.column_stack([self._differences(fluid), acentric_factor(self.unknowns) - acentric_factor(fluid)])

    def strangeness(self, fluid: Array) -> float:
        """Return a fluid's Mahalanobis distance from the known ones, in its traits and its acentric factor."""
        offsets = self._offsets(fluid)
        mean = offsets.mean(axis=0)
        return float(np.sqrt(mean @ np.linalg.solve(np.cov(offsets.T), mean)))

    def _weights(self, fluid: Array) -> Array:
        """Fluids more like this one count for more. Even an odd one keeps enough neighbours."""
        offsets = self._offsets(fluid)
        distance = ((offsets / offsets.std(axis=0)) ** 2).sum(axis=1)
        beyond = np.maximum(distance - np.sort(distance)[_FEWEST_NEIGHBOURS], 0)
        return _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * np.exp(-beyond / 2)

    def shape_equations(self, fluid: Array) -> Equations:
        """Return the prior of the shape, as learned from the fluids near this one."""
        root = np.sqrt(self._weights(fluid))[:, None]
        design = np.column_stack([np.ones(len(self)), self._differences(fluid)]) * root
        inverse = np.linalg.pinv(design)
        shapes = _shape(self.unknowns) * root
        trend = inverse @ shapes
        left = shapes - design @ trend
        leverage = (design * inverse.T).sum(axis=1, keepdims=True)
        covariance = left.T @ left / (root**2 * (1 - leverage)).sum()
        # The trend is itself uncertain, and the more so for a fluid at the edge of the known ones.
        covariance *= 1 + ((inverse[0] * root.T) ** 2).sum()
        size = len(fluid)
        matrix = (_shape(np.eye(size)) - _shape(np.zeros(size))).T
        matrix[:, [TC, PC]] -= trend[1:3].T
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        return Equations(whitening @ matrix, whitening @ (matrix @ fluid - _shape(fluid) + trend[0]))

    def scale_equations(self) -> Equations:
        """Return a loose prior of Tc and Pc themselves, which matters only where the data say nothing of them."""
        design = np.column_stack([np.ones(len(self)), *self._masses])
        scales = self.unknowns[:, [TC, PC]]
        trend = np.linalg.lstsq(design, scales)[0]
        whitening = np.linalg.inv(np.linalg.cholesky(np.cov((scales - design @ trend).T)))
        return Equations(whitening @ np.eye(2, self.unknowns.shape[1]), whitening @ trend[0])
