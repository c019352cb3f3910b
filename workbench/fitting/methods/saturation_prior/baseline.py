"""The saturation curves under a pessimistic error model, with which a fit is compared to estimate its uncertainty.

The posterior's error model is tuned for the most accurate curve. This one is tuned to hold the truth: it adds an
absolute error to every series of pressures, and it never discounts a systematic error for contradicting the prior.
"""

from dataclasses import dataclass

import numpy as np

from workbench.fitting.methods.saturation_prior import SATURATION_PROPERTIES, Tuning
from workbench.fitting.methods.saturation_prior.posterior import Inference
from workbench.fitting.methods.saturation_prior.training_set import log_values_with_derivatives
from workbench.fitting.methods.saturation_prior.update import (
    GaussianUpdate,
    Measurements,
    SystematicErrors,
    gaussian_update,
)
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.models.core.dual import Array
from workbench.models.core.properties import VAPOR_PRESSURE


@dataclass(frozen=True)
class Baseline:
    """One linear update from the posterior's `unknowns`."""

    unknowns: Array
    update: GaussianUpdate
    suffices: bool
    """Whether the fluid is like the training set, so that no other estimate of the uncertainty is needed."""

    @classmethod
    def of(cls, inference: Inference) -> "Baseline | None":
        """Return None if the data give no posterior."""
        try:
            posterior = inference.posterior
        except ArithmeticError:
            return None
        if not posterior.converged:
            return None
        inputs = inference.linearized(posterior.unknowns)
        data = inputs.data.measurements
        errors = [
            SystematicErrors(inputs.systematic, Tuning.baseline_systematic_scales),
            SystematicErrors(_gauge_offsets(data), Tuning.gauge_offset_scales),
            SystematicErrors(_stated_offsets(data), {1.0: 1.0}),
        ]
        update = gaussian_update(inputs.data, inputs.prior, weight=inputs.weight, errors=errors)
        return cls(posterior.unknowns, update, suffices=not inference.is_outside_training_set)

    def error_bound(self, property: str, T: Array, values: Array) -> Array:
        """Return how far saturated values may be from the truth (95 %), as a deviation. It is NaN if not known."""
        if property not in SATURATION_PROPERTIES:
            return np.full(len(T), np.nan)
        is_pressure = np.full(len(T), property == VAPOR_PRESSURE.name)
        logarithms, jacobian, _ = log_values_with_derivatives(
            self.unknowns, T, P=np.full(len(T), np.nan), is_pressure=is_pressure
        )
        variance = np.einsum("pi,ij,pj->p", jacobian, self.update.covariance, jacobian)
        stderr = np.hypot(Tuning.baseline_stderr_inflation * np.sqrt(variance), Tuning.form_error[property])
        with np.errstate(all="ignore"):
            distance = np.abs(np.exp(logarithms + jacobian @ self.update.step) / values - 1)
        return distance + NORMAL_QUANTILE * stderr


def _gauge_offsets(data: Measurements) -> Array:
    """Return for each series of pressures the relative effect of an absolute error, such as a gauge's zero or air."""
    columns = [np.empty((len(data), 0))]
    for rows in data.series:
        if (data.is_pressure & data.measured)[rows].any():
            P = data.value[rows]
            offset = min(Tuning.gauge_offset * P.max(), Tuning.max_gauge_offset * P.min())
            columns.append(np.where(rows, offset / data.value, 0.0))
    return np.column_stack(columns)


def _stated_offsets(data: Measurements) -> Array:
    """Return for each series the uncertainty that it states, taken as an error that all its points share."""
    return np.column_stack([np.where(rows, np.nan_to_num(data.stated), 0.0) for rows in data.series])
