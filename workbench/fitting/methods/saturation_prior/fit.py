"""`joint_prior`: any model, fitted to points of the saturation equations that the prior and the data imply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from workbench.errors import InputError, within
from workbench.fitting.methods import Assessment, FitInputs, Method
from workbench.fitting.methods.points import OBJECTIVE_SETTINGS
from workbench.fitting.methods.saturation_prior import SATURATION_PROPERTIES, Tuning
from workbench.fitting.methods.saturation_prior.posterior import (
    Inference,
    constants_with_jacobian,
    outside_training_set,
)
from workbench.fitting.methods.saturation_prior.training_set import (
    TC,
    log_values,
    log_values_with_derivatives,
    saturated_values,
)
from workbench.fitting.methods.saturation_prior.update import Measurements
from workbench.fitting.outcome import CurvePoints, FluidUncertainty, SaturationPriorRecord, Uncertainty
from workbench.fitting.problem import FluidData, Problem
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE, sensitivity
from workbench.models.core.model import Model
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_PRESSURE
from workbench.models.core.state import Points
from workbench.models.eos.equation import EquationOfState

_POINTS_PER_PROPERTY = 40
_COMPRESSED_TR = np.linspace(0.6, 0.93, 6)
_CONTRADICTED = (
    "the data contradict the prior: no fluid of its training set behaves so. The fit follows the data, so check "
    "their units, and any critical constants"
)


@dataclass(frozen=True)
class SaturationPriorFit(Method):
    """A fit of one pure fluid to the posterior mean of its vapor pressure and liquid density."""

    inference: Inference
    weights: Mapping[str, float]
    """By property: of the equations that the model is fitted to."""
    estimated: tuple[str, ...] = ()
    """The model's constants that were estimated from these same data."""

    key = "joint_prior"
    title = "a fit with `joint_prior`"
    settings = OBJECTIVE_SETTINGS | {"joint_prior", "stated_uncertainties"}
    refused_settings = frozenset({"prior", "bootstrap", "profile"})
    fits_surrogate = True

    @classmethod
    def takes_single_phase(cls, model: Model) -> bool:
        """A correlation is fitted to the compressed liquid too, and an equation of state only at saturation."""
        return model.single_phase and not isinstance(model, EquationOfState)

    @classmethod
    def default_weights(
        cls, model: Model, free: Sequence[str], *, present: Sequence[str], mixed: bool
    ) -> dict[str, float]:
        """A property can be fitted even if the data lack it."""
        defaults = model.default_weights(free, mixed=False)
        return {name: weight for name, weight in defaults.items() if weight and name in SATURATION_PROPERTIES}

    @classmethod
    def check_weights(cls, weights: Mapping[str, float], present: Sequence[str]) -> None:
        if not weights or not set(weights) <= set(SATURATION_PROPERTIES):
            raise InputError(f"weights: the prior covers {' and '.join(SATURATION_PROPERTIES)}. Weight only those.")

    @classmethod
    def prepare(cls, inputs: FitInputs) -> Self:
        """The posterior takes all the step's pressures and densities, whichever of them the model is fitted to."""
        with within(cls.key):
            if not inputs.problem.is_of_one_pure_fluid:
                raise InputError("it serves one pure fluid at a time, with no shared parameter.")
            fluid = inputs.problem.blocks[0].name
            rows = inputs.rows
            rows = rows[(np.asarray(rows["fluid"]) == fluid) & (np.asarray(rows["set"]) == "data")]
            data = Measurements.of(rows, inputs.settings["stated_uncertainties"])
            table = inputs.training_table(inputs.settings[cls.key])
            inference = Inference.of(fluid, data, constants=inputs.constants, table=table)
            try:
                if inference.is_outside_training_set:
                    raise InputError(f"{outside_training_set(fluid)}. Fit it without.")
            except ArithmeticError as error:
                raise InputError(f"{error}.") from None
        return cls(inference, inputs.weights, inputs.estimated)

    def for_fold(self, whole: Problem, fold: Problem) -> Self:
        (all_data,), (kept,) = whole.blocks, fold.blocks
        # A point is identified by its temperature and its value, as one complex number.
        held_out = np.setdiff1d(all_data.points.T + 1j * all_data.observed, kept.points.T + 1j * kept.observed)
        data = self.inference.data
        data = data.take(~np.isin(data.T + 1j * data.value, held_out))
        return replace(self, inference=replace(self.inference, data=data))

    def solve(self, problem: Problem, start: Solution | None = None) -> Solution:
        if not self.inference.posterior.converged:
            return Solution.failed(problem, "the update of the prior did not converge")
        problem = replace(problem, blocks=(self._surrogate_data(problem),))
        return solve(problem.starting_at(start.x), near=True) if start else solve(problem)

    def assess(self, problem: Problem, solution: Solution) -> Assessment:
        """Propagate the posterior's covariance to the variables and the estimated constants, by least squares."""
        posterior = self.inference.posterior
        (surrogate,) = solution.fitted.blocks
        points = surrogate.points
        is_pressure = points.wanting(VAPOR_PRESSURE.name)
        _, of_values, _ = log_values_with_derivatives(posterior.unknowns, points.T, P=points.P, is_pressure=is_pressure)
        of_constants = constants_with_jacobian(posterior.unknowns, self.estimated)[1]
        to_deviations, to_constants = sensitivity(solution, self.estimated)
        of_variables = to_deviations @ of_values + to_constants @ of_constants
        response = np.concatenate([of_variables, of_constants])
        covariance = response @ posterior.covariance @ response.T
        stderr = np.sqrt(np.diag(covariance))[: len(solution.x)]
        stderr[list(solution.on_bound)] = np.nan
        deviation = solution.fitted.deviations(surrogate, solution.x)
        model_error = {
            name: float(np.hypot(np.sqrt(np.mean(deviation[rows] ** 2)), Tuning.form_error[name]))
            for name, rows in points.masks.items()
        }
        low, high = self._range(problem.model, posterior.Tc)
        if "Tc" not in problem.values[self.inference.fluid]:  # then the range ends two standard errors of Tc lower
            high *= 1 - 2 * np.sqrt(posterior.covariance[TC, TC])
        covered = [low, float(high)]
        fluid = FluidUncertainty(
            NORMAL_QUANTILE, covariance.tolist(), constants=self.estimated, model_error=model_error, covered_K=covered
        )
        record = SaturationPriorRecord(
            fluids=len(self.inference.training_set),
            contradicted=posterior.contradicted,
            covered_K=covered,
            model_error=model_error,
            curves=CurvePoints(
                property=np.where(is_pressure, VAPOR_PRESSURE.name, LIQUID_DENSITY.name).tolist(),
                T_K=points.T.tolist(),
                P_Pa=points.P.tolist(),
                P_sat_Pa=points.P_sat.tolist(),
                observed=surrogate.observed.tolist(),
            ),
        )
        uncertainty = Uncertainty(stderr.tolist(), [fluid])
        warnings = [_CONTRADICTED] if posterior.contradicted else []
        return Assessment(uncertainty, records={surrogate.name: {self.key: record}}, warnings=warnings)

    def _surrogate_data(self, problem: Problem) -> FluidData:
        """Return points of the posterior mean, for the model to be fitted to."""
        unknowns = self.inference.posterior.unknowns
        data = self.inference.data
        Tc = min(self.inference.posterior.Tc, problem.values[self.inference.fluid].get("Tc", np.inf))
        low, high = self._range(problem.model, Tc)
        grid = np.linspace(min(low, data.T.min()), high, _POINTS_PER_PROPERTY)
        states = [(name, T, np.nan) for name in self.weights for T in grid]
        if self.takes_single_phase(problem.model) and data.compressed.any():
            vapor_pressures = saturated_values(unknowns, _COMPRESSED_TR * Tc, is_pressure=True)
            highest = max(np.nanmax(data.P), 2 * vapor_pressures.max())
            states += [
                (LIQUID_DENSITY.name, Tr * Tc, P_sat + fraction * (highest - P_sat))
                for Tr, P_sat in zip(_COMPRESSED_TR, vapor_pressures, strict=True)
                for fraction in (0.1, 0.4, 1.0)
            ]
        names, T, P = map(np.array, zip(*states, strict=True))
        points = Points.of(names.tolist(), T, P=P, P_sat=saturated_values(unknowns, T, is_pressure=True))
        return replace(
            problem.blocks[0],
            points=points,
            observed=np.exp(log_values(unknowns, T, P=P, is_pressure=points.wanting(VAPOR_PRESSURE.name))),
            weight=np.array([self.weights[name] for name in names]),
            sigma=np.ones(len(T)),
        )

    def _range(self, model: Model, Tc: float) -> tuple[float, float]:
        """Return the temperatures that the prior covers, less any that are too near Tc for the model."""
        low, high = self.inference.covered(Tc)
        return low, high if model.fitted_up_to_Tr is None else min(high, model.fitted_up_to_Tr * Tc)
