"""The saturation equations in terms of one vector of unknowns, and a Gaussian prior of it from a training set.

The unknowns are the logarithms of Tc, Pc and ρc, and then the equations' coefficients. A fluid's shape, which is
ln Zc and those coefficients, is Gaussian about a linear trend in its descriptors: the logarithms of Tc, Pc and the
molar mass. That is linear in the unknowns too, so one Gaussian serves whether the constants are given or estimated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.fitting.methods.saturation_prior import Tuning
from workbench.models.core import wagner
from workbench.models.core.dual import Array, Number, derivatives_of, plain, seed, where
from workbench.models.core.parameter import R
from workbench.models.core.state import pieces_of
from workbench.models.correlations import ancillaries
from workbench.models.correlations.ancillaries import Wagner

CONSTANTS = ("Tc", "Pc", "rho_c")
TC, PC, RHO_C = range(3)
"""Their positions among the unknowns."""
_WAGNER = slice(3, 7)
SATURATION_COEFFICIENTS = (*wagner.COEFFICIENTS, *ancillaries.DENSITY_COEFFICIENTS)
ALL_COEFFICIENTS = (*SATURATION_COEFFICIENTS, *ancillaries.TAIT_COEFFICIENTS)
"""They follow the constants among the unknowns. Tait's are there only if some point is compressed."""
TABLE_CONSTANTS = ("Tc", "Pc", "molar_mass", "rho_c")
"""The constants of each fluid in a training table, with its coefficients."""
TABLE_MODEL = Wagner.name
"""The model whose fits in a stored run make a training table."""


def log_values(unknowns: Sequence[Number] | Array, T: Number, *, P: Array, is_pressure: Array) -> Number:
    """Return ln P_sat or ln ρ at each state. P is NaN at saturation."""
    p = {name: np.exp(logarithm) for name, logarithm in zip(CONSTANTS, unknowns, strict=False)}
    p |= dict(zip(ALL_COEFFICIENTS, unknowns[len(CONSTANTS) :], strict=False))
    with np.errstate(all="ignore"):
        P_sat = ancillaries.vapor_pressure(p, T)
        density = ancillaries.saturated_density(p, T)
        if (compressed := np.isfinite(P)).any():
            density = density / (1 - ancillaries.compression(p, T, where(compressed, P - P_sat, 0.0)))
        return np.log(where(is_pressure, P_sat, density))


def saturated_values(unknowns: Array, T: Array, is_pressure: bool) -> Array:
    """Return the vapor pressure, or else the saturated liquid's density."""
    return np.exp(log_values(unknowns, T, P=np.full(len(T), np.nan), is_pressure=np.full(len(T), is_pressure)))


def log_values_with_derivatives(
    unknowns: Array, T: Array, *, P: Array, is_pressure: Array
) -> tuple[Array, Array, Array]:
    """Return `log_values`, their Jacobian in the unknowns with one row a state, and their derivatives in T."""
    *variables, shift = seed([*unknowns, 0.0])
    value = np.empty(len(T))
    jacobian = np.empty((len(unknowns) + 1, len(T)))
    for rows in pieces_of(len(T)):
        dual = log_values(variables, T[rows] + shift, P=P[rows], is_pressure=is_pressure[rows])
        value[rows] = plain(dual)
        jacobian[:, rows] = derivatives_of(dual, len(unknowns) + 1, len(T[rows]))
    return value, jacobian[:-1].T, jacobian[-1]


def acentric_factor(unknowns: Array) -> Array:
    """Return the acentric factor of one fluid's unknowns, or of each row of several."""
    return -1 - unknowns[..., _WAGNER] @ np.array(wagner.terms(0.7)) / np.log(10)


def is_same_fluid(table: pd.DataFrame, fluid: str, constants: Mapping[str, float]) -> Array:
    """Return the mask of a fluid in a training table, recognized by its name or by its critical point."""
    same_Tc = np.abs(table["Tc"].to_numpy() / constants.get("Tc", np.nan) - 1) < 5e-4
    same_Pc = np.abs(table["Pc"].to_numpy() / constants.get("Pc", np.nan) - 1) < 5e-3
    return (table.index == fluid) | (same_Tc & same_Pc)


class WhitenedRows(NamedTuple):
    """A Gaussian, as residuals `matrix @ unknowns - target` that are each standard normal."""

    matrix: Array
    target: Array

    def about(self, unknowns: Array) -> "WhitenedRows":
        """Return the same Gaussian, of a step from these unknowns."""
        return WhitenedRows(self.matrix, self.target - self.matrix @ unknowns)


@dataclass(frozen=True)
class TrainingSet:
    """The fluids that the prior is learned from, without the one that is being fitted."""

    unknowns: Array
    """One row a fluid."""
    log_masses: Array
    """The logarithm of each molar mass over that of the fluid being fitted. All are NaN if that is not known."""

    def __len__(self) -> int:
        return len(self.unknowns)

    def mahalanobis_distance(self, fluid: Array) -> float:
        """Return a fluid's distance from the training set, in its descriptors and its acentric factor."""
        offsets = self._offsets(fluid)
        mean = offsets.mean(axis=0)
        return float(np.sqrt(mean @ np.linalg.solve(np.cov(offsets.T), mean)))

    def shape_prior(self, fluid: Array) -> WhitenedRows:
        """Return the prior of the shape, by a regression in which fluids near this one weigh more."""
        root = np.sqrt(self._weights(fluid))[:, None]
        trend, covariance = local_regression(self._descriptor_offsets(fluid), _shape(self.unknowns), root)
        size = len(fluid)
        matrix = (_shape(np.eye(size)) - _shape(np.zeros(size))).T
        matrix[:, [TC, PC]] -= trend[1:3].T
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        return WhitenedRows(whitening @ matrix, whitening @ (matrix @ fluid - _shape(fluid) + trend[0]))

    @cached_property
    def critical_point_prior(self) -> WhitenedRows:
        """Return a wide prior of Tc and Pc themselves, which matters only where the data say nothing of them."""
        design = np.column_stack([np.ones(len(self)), *self._mass_column])
        critical = self.unknowns[:, [TC, PC]]
        trend = np.linalg.lstsq(design, critical)[0]
        whitening = np.linalg.inv(np.linalg.cholesky(np.cov((critical - design @ trend).T)))
        return WhitenedRows(whitening @ np.eye(2, self.unknowns.shape[1]), whitening @ trend[0])

    @cached_property
    def _mass_column(self) -> list[Array]:
        return [self.log_masses] if np.isfinite(self.log_masses).all() else []

    def _descriptor_offsets(self, fluid: Array) -> Array:
        """Return how each fluid of the set differs from this one, with one column a descriptor."""
        return np.column_stack([*(self.unknowns - fluid)[:, [TC, PC]].T, *self._mass_column])

    def _offsets(self, fluid: Array) -> Array:
        """Return the differences in the descriptors, and in the acentric factor."""
        in_omega = acentric_factor(self.unknowns) - acentric_factor(fluid)
        return np.column_stack([self._descriptor_offsets(fluid), in_omega])

    def _weights(self, fluid: Array) -> Array:
        offsets = self._offsets(fluid)
        distance = ((offsets / offsets.std(axis=0)) ** 2).sum(axis=1)
        beyond = np.maximum(distance - np.sort(distance)[Tuning.min_neighbours], 0)
        return Tuning.min_weight + (1 - Tuning.min_weight) * np.exp(-beyond / 2)


def local_regression(offsets: Array, values: Array, root: Array) -> tuple[Array, Array]:
    """Return a weighted linear trend, intercept first, and the covariance of a new fluid's values at zero offset.

    Each argument has one row a fluid. `root` is the square root of its weight.
    """
    design = np.column_stack([np.ones(len(root)), offsets]) * root
    inverse = np.linalg.pinv(design)
    trend = inverse @ (values * root)
    residual = values * root - design @ trend
    leverage = (design * inverse.T).sum(axis=1, keepdims=True)
    covariance = residual.T @ residual / (root**2 * (1 - leverage)).sum()
    # The trend is itself uncertain, and the more so for a fluid at the edge of the training set.
    return trend, covariance * (1 + ((inverse[0] * root.T) ** 2).sum())


def _shape(unknowns: Array) -> Array:
    log_Zc = unknowns[..., PC] - unknowns[..., RHO_C] - unknowns[..., TC] - np.log(R)
    return np.concatenate([log_Zc[..., None], unknowns[..., len(CONSTANTS) :]], axis=-1)
