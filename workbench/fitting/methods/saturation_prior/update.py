"""The error model of the measurements, and one linear-Gaussian update of the prior by them.

Each series, which is one property from one source, has a random error of its own. It also has a systematic error,
which varies slowly with temperature and which no number of points averages out.

The update is marginalized over a grid of three hyperparameters: the scale of the prior, that of the systematic
errors, and that of the errors of the given constants. So data that contradict the prior widen it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.fitting.methods.saturation_prior import SATURATION_PROPERTIES, Tuning
from workbench.fitting.methods.saturation_prior.training_set import WhitenedRows
from workbench.models.core.dual import Array
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_PRESSURE
from workbench.models.core.state import pieces_of

_FROM_CONSTANTS = -1
"""The source of a vapor pressure that follows from the acentric factor."""
_MAX_SERIES = 12
"""Beyond this many, the smallest series of a property are taken as one."""
_WEAK_PRIOR_SCALE = 30.0


@dataclass(frozen=True)
class Measurements:
    """One pure fluid's vapor pressures and liquid densities."""

    T: Array
    P: Array
    """Of a compressed liquid. It is NaN at saturation."""
    value: Array
    is_pressure: Array
    source: Array
    """A number for each laboratory."""
    stated: Array
    """The relative standard uncertainty that the data state. It is NaN where they do not, or it is not to be used."""

    @classmethod
    def of(cls, rows: pd.DataFrame, stated_uncertainties: bool | str = False) -> Self:
        """Take the usable ones among a pure fluid's rows, whose column `data` names each row's dataset."""
        usable = rows["property"].isin(SATURATION_PROPERTIES).to_numpy() & (np.asarray(rows["status"]) == OK)
        usable &= rows["value"].to_numpy() > 0
        T, P, value, saturated, property, dataset, source = (
            np.asarray(rows[name])[usable] for name in ("T", "P", "value", "saturated", "property", "data", "source")
        )
        uncertainty = rows["uncertainty"].to_numpy(dtype=float)[usable]
        series = pd.factorize(dataset)[0] * len(T) + pd.factorize(source)[0]
        return cls(
            T=T,
            P=np.where(saturated, np.nan, P),
            value=value,
            is_pressure=property == VAPOR_PRESSURE.name,
            source=pd.factorize(series)[0],
            stated=np.where(bool(stated_uncertainties) & (uncertainty > 0), uncertainty / value, np.nan),
        )

    def __len__(self) -> int:
        return len(self.T)

    def take(self, rows: Array) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in self.__dataclass_fields__})

    def with_pressure(self, T: float, P: float) -> Self:
        """Add a vapor pressure that follows from the constants, as a series of its own."""
        added = {"T": T, "P": np.nan, "value": P, "is_pressure": True, "source": _FROM_CONSTANTS, "stated": np.nan}
        return replace(self, **{name: np.append(getattr(self, name), value) for name, value in added.items()})

    @property
    def compressed(self) -> Array:
        return np.isfinite(self.P)

    @property
    def measured(self) -> Array:
        return self.source != _FROM_CONSTANTS

    @cached_property
    def series(self) -> list[Array]:
        """The mask of each series."""
        masks = []
        for of_property in (self.is_pressure, ~self.is_pressure):
            sources, counts = np.unique(self.source[of_property], return_counts=True)
            largest = sources[np.argsort(-counts, kind="stable")[:_MAX_SERIES]]
            masks += [of_property & (self.source == source) for source in largest]
            masks.append(of_property & ~np.isin(self.source, largest))
        return [rows for rows in masks if rows.any()]

    @cached_property
    def _most_certain(self) -> list[tuple[Array, Array]]:
        """For each property with stated uncertainties: its mask, and that of the best quarter of its best series."""
        masks = []
        for of_property in (self.is_pressure, ~self.is_pressure):
            stating = [rows for series in self.series if (rows := series & of_property & (self.stated > 0)).any()]
            if stating:
                quartiles = [np.quantile(self.stated[rows], 0.25) for rows in stating]
                masks.append((of_property, stating[np.argmin(quartiles)] & (self.stated <= min(quartiles))))
        return masks

    def in_stated_proportion(self, error: Array) -> Array:
        """Raise the errors of points that state a larger uncertainty than the best ones, by that ratio.

        Only ratios count, since laboratories mean different things by an uncertainty, and often understate it.
        """
        for of_property, best in self._most_certain:
            proportional = self.stated * np.median(error[best] / self.stated[best])
            error = np.where(of_property, np.fmax(error, proportional), error)
        return error

    def at_points(self, by_property: Mapping[str, float]) -> Array:
        """Return for each point the number of its property."""
        return np.where(self.is_pressure, by_property[VAPOR_PRESSURE.name], by_property[LIQUID_DENSITY.name])

    def typical_random_error(self, derivative_in_T: Array) -> Array:
        """Return each point's relative random error in a typical laboratory, given d(ln value)/dT."""
        gauge = np.zeros(len(self))
        for rows in self.series:
            gauge[rows & self.is_pressure] = min(Tuning.gauge_error_Pa, 0.01 * self.value[rows].min())
        thermometer = Tuning.thermometer_error_K * derivative_in_T
        return np.sqrt(self.at_points(Tuning.random_error) ** 2 + thermometer**2 + (gauge / self.value) ** 2)

    def systematic_errors(self, error_ratio: Array, covered_span: float) -> Array:
        """Return one column for each term of each series' systematic error, at one standard deviation.

        `error_ratio` is each point's random error over the typical one. A precise series that spans nearly all the
        `covered_span` kelvin of the prior has nothing to gain from it, so its systematic error is taken as small.
        """
        size = self.at_points(Tuning.systematic_error) * error_ratio**Tuning.systematic_exponent
        norms = np.sqrt(2 * np.arange(Tuning.systematic_degree + 1) + 1)
        for rows in self.series:
            uncovered = np.interp(np.ptp(self.T[rows]) / covered_span, [0.7, 0.9], [1.0, 0.0])
            size[rows] *= np.maximum(uncovered, np.minimum(error_ratio[rows], 1.0) ** 2)
        size = self.in_stated_proportion(size)
        columns = []
        for rows in self.series:
            T = self.T[rows]
            reduced = (T - (T.min() + T.max()) / 2) / max(np.ptp(T) / 2, 5.0)
            legendre = np.polynomial.legendre.legvander(reduced, Tuning.systematic_degree)
            terms = np.zeros((len(self), len(norms)))
            terms[rows] = legendre * norms * size[rows][:, None]
            columns.append(terms if self.measured[rows].any() else terms[:, :1])
        return np.column_stack(columns)


class PriorParts(NamedTuple):
    """The prior of a step from the present unknowns."""

    shape: WhitenedRows
    critical_point: WhitenedRows
    given_constants: WhitenedRows


@dataclass(frozen=True)
class LinearizedData:
    """The logarithms of the measurements, near the present unknowns."""

    jacobian: Array
    residual: Array
    """Observed less calculated."""
    typical_random_error: Array
    form_error: Array
    """What the saturation equations cannot follow, whatever their coefficients. It adds to the random error."""
    measurements: Measurements


class SystematicErrors(NamedTuple):
    """Terms of the points' systematic errors, whose common scale is a hyperparameter."""

    terms: Array
    """One column for each, at one standard deviation."""
    scales: Mapping[float, float]
    """The factors on all of them, with their prior probabilities."""


class GaussianUpdate(NamedTuple):
    step: Array
    covariance: Array
    prior_scale: float
    """The posterior's geometric mean of the factor on the prior's standard deviations."""


def estimate_random_errors(data: LinearizedData, prior: PriorParts) -> tuple[Array, Array]:
    """Estimate each series' random error by reweighted least squares, under Student's t.

    Return at each point its series' random error over the typical one, and the reciprocal of its variance.
    The prior of the shape is made very weak here, so that an unusual fluid's data do not look noisy.
    """
    weak = WhitenedRows(prior.shape.matrix / _WEAK_PRIOR_SCALE, prior.shape.target / _WEAK_PRIOR_SCALE)
    parts = prior._replace(shape=weak)
    precision = sum(part.matrix.T @ part.matrix for part in parts)
    information = sum(part.matrix.T @ part.target for part in parts)
    nu = Tuning.student_t_degrees
    ratio = np.ones(len(data.residual))
    residual = data.residual.copy()
    for rows in data.measurements.series:
        residual[rows] -= np.median(residual[rows])
    for _ in range(12):
        variance = data.measurements.in_stated_proportion(ratio * data.typical_random_error) ** 2 + data.form_error**2
        weight = (nu + 1) / (nu * variance + residual**2)
        weighted = data.jacobian * weight[:, None]
        covariance = np.linalg.inv(precision + data.jacobian.T @ weighted)
        residual = data.residual - data.jacobian @ (covariance @ (information + weighted.T @ data.residual))
        leverage = ((data.jacobian @ covariance) * weighted).sum(axis=1)
        for rows in data.measurements.series:
            degrees_of_freedom = max((1 - leverage)[rows].sum(), 1e-6)
            observed = ratio[rows][0] * np.sqrt((weight * residual**2)[rows].sum() / degrees_of_freedom)
            # With few degrees of freedom, the ratio is shrunk toward 1.
            ratio[rows] = max(observed, Tuning.min_error_ratio) ** (degrees_of_freedom / (degrees_of_freedom + 1.5))
    return ratio, weight


def gaussian_update(
    data: LinearizedData, prior: PriorParts, *, weight: Array, errors: Sequence[SystematicErrors]
) -> GaussianUpdate:
    """Return the posterior mean and covariance of the step, marginalized over the hyperparameters."""
    size = data.jacobian.shape[1]
    systematic = np.column_stack([error.terms for error in errors])
    terms = systematic.shape[1]
    # The data enter through their QR factor, so that each grid point costs little however many they are.
    triangle = np.empty((0, size + terms + 1))
    for piece in pieces_of(len(weight)):
        design = np.column_stack([data.jacobian[piece], systematic[piece], data.residual[piece]])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, design * np.sqrt(weight[piece])[:, None]]), mode="r"))

    def padded(rows: WhitenedRows) -> Array:
        return np.column_stack([rows.matrix, np.zeros((len(rows.target), terms)), rows.target])

    systematic_prior = np.column_stack([np.zeros((terms, size)), np.eye(terms), np.zeros(terms)])
    fixed = np.concatenate([triangle, padded(prior.critical_point)])
    of_each_error = np.split(systematic_prior, np.cumsum([error.terms.shape[1] for error in errors[:-1]], dtype=int))
    scalable = (padded(prior.shape), *of_each_error, padded(prior.given_constants))
    hyperpriors = (Tuning.prior_scales, *(error.scales for error in errors), Tuning.constant_scales)
    grid = list(product(*hyperpriors))
    systems = [np.concatenate([fixed, *map(np.divide, scalable, scales)]) for scales in grid]
    factors = np.asarray(np.linalg.qr(np.array(systems), mode="r"))
    roots = np.linalg.inv(factors[:, :-1, :-1])[:, :size]
    steps = (roots @ factors[:, :-1, -1:])[..., 0]

    # Each grid point's prior probability, times the marginal likelihood of the data there.
    log_probability = np.log(list(product(*(hyperprior.values() for hyperprior in hyperpriors)))).sum(axis=1)
    log_probability -= np.log(grid) @ [len(rows) for rows in scalable]
    diagonals = np.abs(np.diagonal(factors, axis1=1, axis2=2))
    log_probability -= np.log(diagonals[:, :-1]).sum(axis=1) + diagonals[:, -1] ** 2 / 2
    probability = np.exp(log_probability - log_probability.max())
    probability /= probability.sum()
    step = probability @ steps
    offsets = steps - step
    covariance = np.einsum("c,cik,cjk->ij", probability, roots, roots) + (offsets.T * probability) @ offsets
    return GaussianUpdate(step, covariance, float(np.exp(probability @ np.log(grid)[:, 0])))
