"""A prior for vapor pressure, learned from known fluids, which fills in what a narrow dataset lacks.

Reduced vapor-pressure curves lie close to a thin surface. Their Wagner coefficients are taken as Gaussian, about
a linear trend in the fluids' constants. Since ln P is linear in them, the data update that Gaussian in closed form.
The model is then fitted to the data together with points on the updated curve, so one prior serves
every temperature function.
"""

from dataclasses import dataclass, replace

import numpy as np

from workbench.fitting.problem import FluidData, Problem
from workbench.fitting.solve import Solution, solve
from workbench.models.core.dual import Array, plain, slopes
from workbench.models.core.model import Model
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.state import Points, average
from workbench.models.core.wagner import terms
from workbench.models.eos.cubic.alphas import MathiasCopeman, Twu

COVERED_TR = (0.5, 0.98)
_GRID = 50


def serves(model_class: type[Model]) -> bool:
    """Return whether the prior can be used with a model: a cubic with Mathias and Copeman's function, or Twu's."""
    return isinstance(getattr(model_class, "temperature_function", None), MathiasCopeman | Twu)


@dataclass(frozen=True)
class Settings:
    """What one laboratory's points are worth, and two balances. docs/fitting/prior.md says how they were chosen."""

    relative: float = 5e-3
    """The error of all the points together. They share it, so that more of them tell no more."""
    absolute: float = 300.0
    """The same, in Pa."""
    usual: float = 0.3
    """A usual laboratory's error, as a fraction of those two."""
    reach: float = 1.0
    """The distance in the traits, in standard deviations, over which a known fluid loses its weight."""
    curve_weight: float = 1.0
    """Of all the curve's points, to all the data's."""


@dataclass(frozen=True)
class Posterior:
    """The Wagner coefficients after the data."""

    mean: Array
    covariance: Array
    surprise: float
    """The chance that a known fluid would lie as far from the others as these data put this one."""
    misfit: float
    """The median relative distance of the data from the curve."""


@dataclass(frozen=True)
class PriorSpread:
    posterior: Posterior
    covariance: Array
    """Of the model's variables."""
    model_error: float
    """The model's relative distance from the posterior's curve, as a root mean square."""


@dataclass(frozen=True)
class Prior:
    coefficients: Array
    """One row for each known fluid, the one being fitted left out."""
    traits: Array
    """How each differs from it in what needs no vapor pressure to know, such as ln Tc. One column a trait."""
    Tc: float
    Pc: float
    Tt: float = 0.0
    settings: Settings = Settings()

    def _before_data(self) -> tuple[Array, Array]:
        """Return the mean and a root of the covariance, by regressing the known coefficients on the traits."""
        distance = ((self.traits / self.traits.std(axis=0)) ** 2).sum(axis=1) / self.settings.reach**2
        # Counted from the tenth nearest, so that even an odd fluid has enough neighbours.
        scale = np.exp(-np.maximum(distance - np.sort(distance)[9], 0) / 4)[:, None]
        design = np.column_stack([np.ones(len(scale)), self.traits]) * scale
        inverse = np.linalg.pinv(design)
        solution = inverse @ (self.coefficients * scale)
        left = self.coefficients * scale - design @ solution
        covariance = left.T @ left / (scale**2 * (1 - (design * inverse.T).sum(axis=1, keepdims=True))).sum()
        # A fluid unlike all the known ones gets a wider prior.
        return solution[0], np.linalg.cholesky(covariance * (1 + ((inverse[0] * scale.T) ** 2).sum()))

    def update(self, T: Array, P: Array) -> Posterior:
        from scipy.special import chdtrc

        mean, root = self._before_data()
        basis = np.column_stack(terms(T / self.Tc))
        design = basis @ root
        target = np.log(P / self.Pc) - basis @ mean
        variance = self.settings.relative**2 + (self.settings.absolute / P) ** 2
        left = target - np.median(target)
        for _ in range(30):  # a point far from the curve loses its weight, as under Student's t
            weighted = design / (len(T) * (variance + left**2 / 4))[:, None]
            covariance = np.linalg.inv(np.eye(len(mean)) + design.T @ weighted)
            z = covariance @ (weighted.T @ target)
            left = target - design @ z
        # The data are weighted more cautiously than a usual laboratory deserves; the band is for the usual one.
        unresolved = covariance @ covariance
        covariance = unresolved + self.settings.usual**2 * (covariance - unresolved)
        surprise = float(chdtrc(len(z), z @ z))
        misfit = float(np.median(np.abs(left)))
        return Posterior(mean + root @ z, root @ covariance @ root.T, surprise, misfit)

    def _grid(self) -> Array:
        """Return temperatures over the range that the prior covers."""
        return np.linspace(max(self.Tt, COVERED_TR[0] * self.Tc), COVERED_TR[1] * self.Tc, _GRID)

    def _vapor_pressures(self, block: FluidData) -> FluidData:
        return block.take(block.points.wanting(VAPOR_PRESSURE.name) & (self.Tc > block.points.T))

    def solve(self, problem: Problem) -> Solution:
        """Fit one pure fluid to its data and to the curve that the prior and those data imply."""
        (block,) = problem.blocks
        used = self._vapor_pressures(block)
        if not len(used.points):
            return Solution(np.full(len(problem.variables), np.nan), problem, "no vapor pressure is left")
        posterior = self.update(used.points.T, used.observed)
        T = self._grid()
        curve = FluidData(
            block.name,
            block.components,
            Points.of(VAPOR_PRESSURE.name, T),
            self.Pc * np.exp(average(posterior.mean, terms(T / self.Tc))),
            np.full(_GRID, self.settings.curve_weight * used.weight.sum() / _GRID),
            np.full(_GRID, np.median(used.sigma)),
        )
        return solve(replace(problem, blocks=(block, curve)))

    def spread(self, problem: Problem, x: Array) -> PriorSpread:
        """Carry the posterior's uncertainty over to the variables of a fit."""
        (block,) = problem.blocks
        used = self._vapor_pressures(block)
        posterior = self.update(used.points.T, used.observed)
        T = self._grid()
        system, columns = problem.differentiable(block.components, x)
        found = np.log(problem.model.predict(system, Points.of(VAPOR_PRESSURE.name, T)).value)
        basis = np.column_stack(terms(T / self.Tc))
        response = np.linalg.pinv(slopes(found, len(columns), _GRID).T)[np.argsort(columns)] @ basis
        error = plain(found) - np.log(self.Pc) - basis @ posterior.mean
        return PriorSpread(posterior, response @ posterior.covariance @ response.T, float(np.sqrt(np.mean(error**2))))
