"""A prior for vapor pressure, learned from known fluids, which fills in what a narrow dataset lacks.

Reduced vapor-pressure curves lie close to a thin surface. Their Wagner coefficients are taken as Gaussian, about
a linear trend in the fluids' constants. Since ln P is linear in them, the data update that Gaussian in closed form.
The model is then fitted to the data together with points on the updated curve, so one prior serves every temperature function.
"""

from dataclasses import dataclass, replace

import numpy as np

from workbench.fitting.problem import Block, Problem
from workbench.fitting.solve import Solution, solve
from workbench.models.dual import Array, derivative, plain, slopes
from workbench.models.state import Points, average
from workbench.models.wagner import terms

COVERED_TR = (0.5, 0.98)
_GRID = 50
_USUAL_SCATTER = 5e-4


@dataclass(frozen=True)
class Settings:
    """A typical laboratory's errors, as standard deviations, and two balances."""

    smooth: float = 5e-4  # relative: an offset, a tilt and a bow that all its points share
    temperature: float = 0.02  # K, shared too
    pressure: float = 300.0  # Pa, shared too
    quality: float = 1.0  # how much those three differ between laboratories, in their logarithm
    distant_weight: float = 0.1  # of a known fluid of another kind, to one of the same
    curve_weight: float = 1.0  # of all the curve's points, to all the data's


@dataclass(frozen=True)
class Posterior:
    """The Wagner coefficients after the data."""

    mean: Array
    covariance: Array
    surprise: float
    """The chance that a known fluid would lie as far from the others as these data put this one."""
    misfit: float
    """The median relative distance of the data from the curve."""


def _condition(design: Array, target: Array, variance: Array) -> tuple[Array, Array, float]:
    """For target = design z + noise, with z standard normal: z's mean and covariance, and the log evidence."""
    weighted = design / variance[:, None]
    covariance = np.linalg.inv(np.eye(design.shape[1]) + design.T @ weighted)
    z = covariance @ (weighted.T @ target)
    cost = ((target - design @ z) ** 2 / variance).sum() + z @ z
    return z, covariance, float(np.linalg.slogdet(covariance)[1] - cost) / 2


def _point_variances(design: Array, target: Array, shape: Array) -> Array:
    """The scatter about a smooth curve. A point far from it loses its weight, as under Student's t."""
    scale, left = _USUAL_SCATTER**2, np.zeros(len(target))
    for _ in range(20):
        left = target - design @ _condition(design, target, scale * shape + left**2 / 4)[0]
        # As if four more points had shown the usual scatter; the curve itself uses up about as many.
        seen = (1.4826 * np.median(np.abs(left) / np.sqrt(shape))) ** 2
        scale = (4 * _USUAL_SCATTER**2 + len(target) * seen) / max(len(target), 4)
    return scale * shape + left**2 / 4


@dataclass(frozen=True)
class Prior:
    coefficients: Array
    """One row for each known fluid, the one being fitted left out."""
    kindred: Array
    """Which of them are of the same kind as the one being fitted."""
    traits: Array
    """How each differs from it in what needs no vapor pressure to know, such as ln Tc. One column a trait."""
    Tc: float
    Pc: float
    Tt: float = 0.0
    settings: Settings = Settings()

    def _before_data(self) -> tuple[Array, Array]:
        """The mean and a root of the covariance, by regressing the known coefficients on the traits."""
        scale = np.sqrt(np.where(self.kindred, 1.0, self.settings.distant_weight))[:, None]
        design = np.column_stack([np.ones(len(scale)), self.traits]) * scale
        inverse = np.linalg.pinv(design)
        solution = inverse @ (self.coefficients * scale)
        left = self.coefficients * scale - design @ solution
        covariance = left.T @ left / (scale**2 * (1 - (design * inverse.T).sum(axis=1, keepdims=True))).sum()
        # A fluid unlike all the known ones gets a wider prior.
        return solution[0], np.linalg.cholesky(covariance * (1 + ((inverse[0] * scale.T) ** 2).sum()))

    def update(self, T: Array, P: Array) -> Posterior:
        """Averaged over how large the shared errors may be, each size weighted by how well it explains the data."""
        from scipy.special import chdtrc

        s, size = self.settings, self.coefficients.shape[1]
        mean, root = self._before_data()
        basis = np.column_stack(terms(T / self.Tc))
        curves, target = basis @ root, np.log(P / self.Pc) - basis @ mean
        steepness = derivative(lambda warmer: average(mean, terms(warmer / self.Tc)), T)
        across = (T - T.mean()) / max(np.ptp(T) / 2, 0.05 * self.Tc)
        shared = np.column_stack([s.smooth * np.vander(across, 3), s.temperature * steepness, s.pressure / P])

        variance = _point_variances(np.hstack([curves, 3 * shared]), target, 1 + (s.pressure / (s.smooth * P)) ** 2)
        steps = np.linspace(-2, 3.5, 23)
        found = [_condition(np.hstack([curves, np.exp(s.quality * k) * shared]), target, variance) for k in steps]
        means, covariances, evidence = (np.array(each) for each in zip(*found, strict=True))
        chances = np.exp(evidence - steps**2 / 2 - (evidence - steps**2 / 2).max())
        z = np.average(means[:, :size], axis=0, weights=chances)
        apart = means[:, :size] - z
        covariance = np.average(covariances[:, :size, :size] + apart[:, :, None] * apart[:, None], axis=0, weights=chances)
        misfit = float(np.median(np.abs(target - curves @ z)))
        return Posterior(mean + root @ z, root @ covariance @ root.T, float(chdtrc(size, z @ z)), misfit)

    def _posterior(self, block: Block) -> tuple[Posterior, Array, Array]:
        """With the rows that it used, and temperatures over the range that the prior covers."""
        rows = block.points.wanting("vapor_pressure") & (self.Tc > block.points.T)
        grid = np.linspace(max(self.Tt, COVERED_TR[0] * self.Tc), COVERED_TR[1] * self.Tc, _GRID)
        return self.update(block.points.T[rows], block.observed[rows]), rows, grid

    def solve(self, problem: Problem) -> Solution:
        """Fit one pure fluid to its data and to the curve that the prior and those data imply."""
        (block,) = problem.blocks
        posterior, rows, T = self._posterior(block)
        if not rows.any():
            return Solution(np.full(len(problem.variables), np.nan), problem, "no vapor pressure is left")
        curve = Block(
            block.name,
            block.components,
            Points.of("vapor_pressure", T),
            self.Pc * np.exp(average(posterior.mean, terms(T / self.Tc))),
            np.full(_GRID, self.settings.curve_weight * block.weight[rows].sum() / _GRID),
            np.full(_GRID, np.median(block.sigma[rows])),
        )
        return solve(replace(problem, blocks=(block, curve)))

    def spread(self, problem: Problem, x: Array) -> tuple[Posterior, Array, float]:
        """The posterior, the covariance of the variables that follows, and the model's own relative error."""
        (block,) = problem.blocks
        posterior, _, T = self._posterior(block)
        system, columns = problem.differentiable(block.components, x)
        found = np.log(problem.model.predict(system, Points.of("vapor_pressure", T)).value)
        basis = np.column_stack(terms(T / self.Tc))
        response = np.linalg.pinv(slopes(found, len(columns), _GRID).T)[np.argsort(columns)] @ basis
        error = plain(found) - np.log(self.Pc) - basis @ posterior.mean
        return posterior, response @ posterior.covariance @ response.T, float(np.sqrt(np.mean(error**2)))
