"""Fitting any model to the curves that the joint prior and the data imply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from workbench.fitting.methods.saturation_prior import forms
from workbench.fitting.methods.saturation_prior.estimate import values_and_slopes
from workbench.fitting.methods.saturation_prior.posterior import Inference
from workbench.fitting.outcome import CurvePoints, JointFindings
from workbench.fitting.problem import FluidData, Problem
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.constants import linearized_in_constants
from workbench.models.core.dual import Array
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_PRESSURE
from workbench.models.core.state import Points

PROPERTIES = (VAPOR_PRESSURE.name, LIQUID_DENSITY.name)
"""Those that the prior has curves of."""
_GRID = 40
_COMPRESSED_TR = np.linspace(0.6, 0.93, 6)
_FORM_ERROR = {VAPOR_PRESSURE.name: 1.5e-4, LIQUID_DENSITY.name: 3e-4}
"""How far the curves' own forms stay from a reference equation's, as a root mean square."""


@dataclass(frozen=True)
class JointSpread:
    covariance: Array
    """Of the model's variables, and then of the constants that the data were to estimate."""
    findings: JointFindings


@dataclass(frozen=True)
class CurveFit:
    inference: Inference
    weights: Mapping[str, float]
    """By property: of the curves that the model is fitted to."""
    compressed: bool = False
    """Whether it is fitted to the compressed liquid too."""
    estimated: tuple[str, ...] = ()
    """The model's constants that come of these same data."""

    def without(self, whole: Problem, kept: Problem) -> "CurveFit":
        """Return it as it would be without the points that a validation holds out."""
        (every,), (left,) = whole.blocks, kept.blocks
        held = np.setdiff1d(every.points.T + 1j * every.observed, left.points.T + 1j * left.observed)
        data = self.inference.data
        return replace(
            self, inference=replace(self.inference, data=data.take(~np.isin(data.T + 1j * data.value, held)))
        )

    def solve(self, problem: Problem, near: bool = False) -> Solution:
        if not self.inference.posterior.settled:
            return Solution(np.full(len(problem.variables), np.nan), problem, "the prior's curves did not settle")
        return solve(replace(problem, blocks=(self._curves(problem),)), near)

    def _range(self, problem: Problem, Tc: float) -> tuple[float, float]:
        """Return the temperatures that the prior covers, less any that are too near Tc for the model."""
        low, high = self.inference.covered(Tc)
        limit = problem.model.fitted_up_to_Tr
        return low, high if limit is None else min(high, limit * Tc)

    def _curves(self, problem: Problem) -> FluidData:
        (block,) = problem.blocks
        posterior = self.inference.posterior
        Tc = min(posterior.Tc, problem.values[block.name].get("Tc", np.inf))
        low, high = self._range(problem, Tc)
        data = self.inference.data
        grid = np.linspace(min(low, data.T.min()), high, _GRID)
        states = [(name, T, np.nan) for name in self.weights for T in grid]
        if self.compressed and data.compressed.any():
            boiling = forms.saturated(posterior.unknowns, _COMPRESSED_TR * Tc, is_pressure=True)
            highest = max(np.nanmax(data.P), 2 * boiling.max())
            states += [
                (LIQUID_DENSITY.name, Tr * Tc, P_sat + share * (highest - P_sat))
                for Tr, P_sat in zip(_COMPRESSED_TR, boiling, strict=True)
                for share in (0.1, 0.4, 1.0)
            ]
        names, T, P = map(np.array, zip(*states, strict=True))
        points = Points.of(names.tolist(), T, P=P, P_sat=forms.saturated(posterior.unknowns, T, is_pressure=True))
        observed = np.exp(forms.logarithms(posterior.unknowns, T, P, points.wanting(VAPOR_PRESSURE.name)))
        weight = np.array([self.weights[name] for name in names])
        return FluidData(block.name, block.components, points, observed, weight, np.ones(len(T)))

    def spread(self, solution: Solution) -> JointSpread:
        """Carry the posterior's uncertainty over to the variables, as a least-squares fit to its curves would."""
        posterior = self.inference.posterior
        (block,) = solution.fitted.blocks
        points = block.points
        curves = forms.with_slopes(posterior.unknowns, points.T, points.P, points.wanting(VAPOR_PRESSURE.name))
        linear = linearized_in_constants(solution, self.estimated)
        of_constants = values_and_slopes(posterior.unknowns, self.estimated)[1]
        moved = curves.jacobian * linear.scale[:, None] - linear.in_constants @ of_constants
        response = np.concatenate([linear.inverse @ moved, of_constants])
        deviation = block.ratios(solution.fitted.predict(block, solution.x).numbers()) - 1
        findings = JointFindings(
            fluids=len(self.inference.training_set),
            contradicted=posterior.contradicted,
            covered_K=self._covered(solution),
            model_error={
                name: float(np.hypot(np.sqrt(np.mean(deviation[rows] ** 2)), _FORM_ERROR[name]))
                for name, rows in points.masks.items()
            },
            curves=CurvePoints(
                property=np.where(points.wanting(VAPOR_PRESSURE.name), *PROPERTIES).tolist(),
                T_K=points.T.tolist(),
                P_Pa=points.P.tolist(),
                P_sat_Pa=points.P_sat.tolist(),
                observed=block.observed.tolist(),
            ),
        )
        return JointSpread(response @ posterior.covariance @ response.T, findings)

    def _covered(self, solution: Solution) -> list[float]:
        """Where Tc is not known, nothing is claimed near any value that it may well have."""
        posterior = self.inference.posterior
        low, high = self._range(solution.fitted, posterior.Tc)
        if "Tc" not in solution.fitted.values[solution.fitted.blocks[0].name]:
            high *= 1 - 2 * np.sqrt(posterior.covariance[0, 0])
        return [low, float(high)]
