"""`--prior`: a prior of the vapor pressure alone. It is frozen, and kept so that its results can be reproduced.

The Wagner coefficients of the training set are taken as Gaussian, about a linear trend in the fluids' constants.
Since ln P is linear in them, the data update that Gaussian in closed form. The model is then fitted to the data
together with points on the posterior mean, so one prior serves several temperature functions.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from workbench.errors import InputError, within
from workbench.fitting.methods import Assessment, FitInputs, Method
from workbench.fitting.methods.points import OBJECTIVE_SETTINGS, check_points
from workbench.fitting.methods.saturation_prior.training_set import TABLE_CONSTANTS, is_same_fluid, local_regression
from workbench.fitting.outcome import FluidUncertainty, PriorCurve, Uncertainty, VaporPressurePriorRecord
from workbench.fitting.problem import FluidData, Problem
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.models.core.dual import Array, derivatives_of, plain
from workbench.models.core.model import Model
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.state import Points, average
from workbench.models.core.wagner import COEFFICIENTS, terms
from workbench.models.eos.cubic.alphas import MathiasCopeman, Twu
from workbench.models.registry import MODELS

# These were chosen on the 42 laboratory sets of the benchmark.
_RELATIVE_ERROR = 5e-3
"""The error of all the points together. It is systematic, so more points tell no more."""
_ABSOLUTE_ERROR = 300.0
"""The same, in Pa."""
_TYPICAL_ERROR = 0.3
"""A typical laboratory's error, as a fraction of those two. The stated uncertainty is for such a laboratory."""
_TR_RANGE = (0.5, 0.98)
_ADDED_POINTS = 50
"""On the posterior mean. Together they weigh as much as all the data."""
_MIN_P_VALUE = 0.002
_MAX_MISFIT = 0.01
"""Beyond either of these two, the data contradict the prior."""
_CONTRADICTED = (
    "the data contradict the prior: no fluid of its training set has such vapor pressures. Check Tc, Pc and the "
    "units, or rely on the fit without the prior"
)


def serves(model_class: type[Model]) -> bool:
    """Return whether the prior can be used with a model: a cubic with Mathias and Copeman's function, or Twu's."""
    return isinstance(getattr(model_class, "temperature_function", None), MathiasCopeman | Twu)


def no_prior(model: str) -> InputError:
    served = ", ".join(name for name, model_class in MODELS.items() if serves(model_class))
    return InputError(f"{model} has no prior. These models have one, for vapor pressure: {served}.")


@dataclass(frozen=True)
class WagnerPosterior:
    """The Wagner coefficients after the data."""

    mean: Array
    covariance: Array
    p_value: float
    """Prior-predictive: the chance that a fluid lies as far from the prior mean as these data put this one."""
    misfit: float
    """The median relative deviation of the data from the posterior mean."""


@dataclass(frozen=True)
class VaporPressurePriorFit(Method):
    """A fit of one pure fluid to its data and to the vapor pressures that the prior and those data imply."""

    coefficients: Array
    """Wagner's, with one row for each fluid of the training set."""
    descriptors: Array
    """The logarithm of each such fluid's constants over those of the fitted one, with one column a constant."""
    Tc: float
    Pc: float
    Tt: float = 0.0

    key = "prior"
    title = "a fit with `prior`"
    settings = OBJECTIVE_SETTINGS | {"prior", "stated_uncertainties"}

    @classmethod
    def prepare(cls, inputs: FitInputs) -> Self:
        check_points(inputs, one_suffices=True)
        problem = inputs.problem
        model = problem.model
        data = problem.blocks[0]
        with within(cls.key):
            if not serves(type(model)):
                raise no_prior(model.name)
            fits_defaults = set(inputs.fit) == set(model.usually_fitted)
            if not (problem.is_of_one_pure_fluid and fits_defaults and VAPOR_PRESSURE.name in data.points.masks):
                names = ", ".join(model.usually_fitted)
                raise InputError(
                    f"it serves a fit of just {names}, to the vapor pressures of one pure fluid at a time."
                )
            return cls.learned(inputs.training_table(inputs.settings[cls.key]), data.name, problem.values[data.name])

    @classmethod
    def learned(cls, table: pd.DataFrame, fluid: str, constants: Mapping[str, float]) -> Self:
        """Learn the prior from a training table, leaving out the fluid itself."""
        others = table[~is_same_fluid(table, fluid, constants)]
        usable = [name for name in TABLE_CONSTANTS if name in constants and others[name].notna().all()]
        return cls(
            coefficients=others[list(COEFFICIENTS)].to_numpy(),
            descriptors=np.log(others[usable].to_numpy() / [constants[name] for name in usable]),
            Tc=constants["Tc"],
            Pc=constants["Pc"],
            Tt=constants.get("Tt", 0.0),
        )

    def solve(self, problem: Problem, start: Solution | None = None) -> Solution:
        (data,) = problem.blocks
        pressures = self._vapor_pressures(data)
        if not len(pressures.points):
            return Solution.failed(problem, "no vapor pressure is left")
        posterior = self.posterior(pressures.points.T, pressures.observed)
        T = self._grid()
        added = replace(
            data,
            points=Points.of(VAPOR_PRESSURE.name, T),
            observed=self.Pc * np.exp(average(posterior.mean, terms(T / self.Tc))),
            weight=np.full(len(T), pressures.weight.sum() / len(T)),
            sigma=np.full(len(T), np.median(pressures.sigma)),
        )
        return solve(replace(problem, blocks=(data, added)))

    def assess(self, problem: Problem, solution: Solution) -> Assessment:
        """Propagate the posterior's covariance to the model's variables, by least squares in ln P."""
        (data,) = problem.blocks
        pressures = self._vapor_pressures(data)
        posterior = self.posterior(pressures.points.T, pressures.observed)
        T = self._grid()
        system, columns = problem.differentiable(data.components, solution.x)
        log_P = np.log(problem.model.predict(system, Points.of(VAPOR_PRESSURE.name, T)).value)
        basis = np.column_stack(terms(T / self.Tc))
        response = np.linalg.pinv(derivatives_of(log_P, len(columns), len(T)).T)[np.argsort(columns)] @ basis
        covariance = response @ posterior.covariance @ response.T
        model_error = float(np.sqrt(np.mean((plain(log_P) - np.log(self.Pc) - basis @ posterior.mean) ** 2)))
        of_fluid = covariance[np.ix_(columns, columns)].tolist()
        fluid = FluidUncertainty(NORMAL_QUANTILE, of_fluid, model_error={VAPOR_PRESSURE.name: model_error})
        uncertainty = Uncertainty(np.sqrt(np.diag(covariance)).tolist(), [fluid])
        added = solution.fitted.blocks[-1]
        record = VaporPressurePriorRecord(
            fluids=len(self.coefficients),
            surprise=posterior.p_value,
            misfit=posterior.misfit,
            model_error=model_error,
            curve=PriorCurve(
                T_K=added.points.T.tolist(),
                observed=added.observed.tolist(),
                weight=float(added.weight[0]),
                sigma=float(added.sigma[0]),
            ),
        )
        warnings = [_CONTRADICTED] if posterior.p_value < _MIN_P_VALUE or posterior.misfit > _MAX_MISFIT else []
        return Assessment(uncertainty, records={data.name: {self.key: record}}, warnings=warnings)

    def posterior(self, T: Array, P: Array) -> WagnerPosterior:
        """Update the prior with some vapor pressures."""
        from scipy.special import chdtrc

        mean, root = self._prior()
        basis = np.column_stack(terms(T / self.Tc))
        design = basis @ root
        target = np.log(P / self.Pc) - basis @ mean
        variance = _RELATIVE_ERROR**2 + (_ABSOLUTE_ERROR / P) ** 2
        residual = target - np.median(target)
        for _ in range(30):  # reweighting, as under Student's t, so that an outlier loses its weight
            weighted = design / (len(T) * (variance + residual**2 / 4))[:, None]
            covariance = np.linalg.inv(np.eye(len(mean)) + design.T @ weighted)
            z = covariance @ (weighted.T @ target)
            residual = target - design @ z
        from_prior = covariance @ covariance
        covariance = from_prior + _TYPICAL_ERROR**2 * (covariance - from_prior)
        return WagnerPosterior(
            mean=mean + root @ z,
            covariance=root @ covariance @ root.T,
            p_value=float(chdtrc(len(z), z @ z)),
            misfit=float(np.median(np.abs(residual))),
        )

    def _prior(self) -> tuple[Array, Array]:
        """Return the mean and the Cholesky factor of the covariance, by local regression on the descriptors."""
        distance = ((self.descriptors / self.descriptors.std(axis=0)) ** 2).sum(axis=1)
        # Counted from the tenth nearest, so that even an unusual fluid has enough neighbours.
        scale = np.exp(-np.maximum(distance - np.sort(distance)[9], 0) / 4)[:, None]
        trend, covariance = local_regression(self.descriptors, self.coefficients, scale)
        return trend[0], np.linalg.cholesky(covariance)

    def _grid(self) -> Array:
        return np.linspace(max(self.Tt, _TR_RANGE[0] * self.Tc), _TR_RANGE[1] * self.Tc, _ADDED_POINTS)

    def _vapor_pressures(self, data: FluidData) -> FluidData:
        return data.take(data.points.wanting(VAPOR_PRESSURE.name) & (self.Tc > data.points.T))
