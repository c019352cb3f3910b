"""A prior for vapor pressure, learned from known fluids, which fills in what a narrow dataset lacks.

Reduced vapor-pressure curves lie close to a thin surface. Their Wagner coefficients are taken as Gaussian;
since ln P is linear in them, the data update that Gaussian in closed form. The model is then fitted to the
data together with points on the updated curve, so one prior serves every temperature function.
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


@dataclass(frozen=True)
class Settings:
    """Standard deviations of a good laboratory's errors, and the balance between data and curve."""

    scatter: float = 1e-3  # relative, point by point
    offset: float = 5e-4  # relative, common to all points; so are the next two
    temperature: float = 0.02  # K
    pressure: float = 300.0  # Pa
    independent_points: float = 10.0  # more points than this tell no more, since they share their errors
    curve_weight: float = 2.0  # of all the curve's points, to all the data's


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
class Prior:
    coefficients: Array
    """One row for each known fluid, the one being fitted left out."""
    Tc: float
    Pc: float
    Tt: float = 0.0
    settings: Settings = Settings()

    def update(self, T: Array, P: Array) -> Posterior:
        from scipy.special import fdtrc

        known, s = self.coefficients, self.settings
        count, size = known.shape
        mean, root = known.mean(axis=0), np.linalg.cholesky(np.cov(known.T))
        basis = np.column_stack(terms(T / self.Tc))
        steepness = derivative(lambda warmer: average(mean, terms(warmer / self.Tc)), T)
        shared = np.column_stack([np.full(len(T), s.offset), s.temperature * steepness, s.pressure / P])
        design, target = np.hstack([basis @ root, shared]), np.log(P / self.Pc) - basis @ mean
        noise, left = s.scatter**2 + (s.pressure / P) ** 2, np.zeros(len(T))
        crowding = max(1.0, len(T) / s.independent_points)
        for _ in range(20):  # a point far from the curve loses its weight, as under Student's t
            weighted = design / (crowding * (noise + left**2 / 4))[:, None]
            covariance = np.linalg.inv(np.eye(design.shape[1]) + design.T @ weighted)
            z = covariance @ (weighted.T @ target)
            left = target - design @ z
        distance = z[:size] @ z[:size] * count * (count - size) / (size * (count**2 - 1))
        return Posterior(
            mean + root @ z[:size],
            root @ covariance[:size, :size] @ root.T,
            float(fdtrc(size, count - size, distance)),
            float(np.median(np.abs(target - basis @ root @ z[:size]))),
        )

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
