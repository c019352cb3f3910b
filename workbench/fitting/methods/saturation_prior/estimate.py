"""Critical constants as a posterior tells them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from workbench.fitting.methods.saturation_prior.posterior import Posterior
from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS, acentric_factor
from workbench.fitting.outcome import Matrix
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.models.core.dual import Array
from workbench.models.core.parameter import OMEGA

WIDEST = {"Tc": 0.03, "Pc": 0.25, "rho_c": 0.20}
"""The relative half-width of a 95 % interval beyond which an estimate is of no use, and is not stated."""


def values_and_slopes(unknowns: Array, names: Sequence[str]) -> tuple[Array, Array]:
    """Return some of Tc, Pc, rho_c and omega, and their slopes in the unknowns, with one row a constant."""
    directions = np.eye(len(unknowns))
    values = {name: np.exp(unknowns[place]) for place, name in enumerate(CONSTANTS)}
    slopes = {name: values[name] * directions[place] for place, name in enumerate(CONSTANTS)}
    values[OMEGA.name] = acentric_factor(unknowns)
    slopes[OMEGA.name] = acentric_factor(directions) - acentric_factor(0 * unknowns)
    return np.array([values[name] for name in names]), np.reshape([slopes[name] for name in names], (-1, len(unknowns)))


@dataclass(frozen=True)
class Estimate:
    """Estimated constants of one fluid, in SI."""

    names: list[str]
    values: list[float]
    covariance: Matrix

    @classmethod
    def of(cls, posterior: Posterior, names: Sequence[str]) -> Self:
        values, slopes = values_and_slopes(posterior.unknowns, names)
        return cls(list(names), values.tolist(), (slopes @ posterior.covariance @ slopes.T).tolist())

    def value(self, name: str) -> float:
        return self.values[self.names.index(name)]

    def stderr(self, name: str) -> float:
        place = self.names.index(name)
        return float(np.sqrt(self.covariance[place][place]))

    def interval(self, name: str) -> tuple[float, float]:
        """Return the ends of the 95 % interval."""
        half = NORMAL_QUANTILE * self.stderr(name)
        return self.value(name) - half, self.value(name) + half

    @property
    def is_of_use(self) -> bool:
        return all(
            self.interval(name)[1] / self.value(name) - 1 < WIDEST[name] for name in WIDEST if name in self.names
        )

    def only(self, names: Sequence[str]) -> Self:
        places = [self.names.index(name) for name in names]
        covariance = np.array(self.covariance)[np.ix_(places, places)]
        return type(self)(list(names), [self.values[place] for place in places], covariance.tolist())
