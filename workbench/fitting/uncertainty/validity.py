"""The estimated uncertainty of a fit's calculated values, and its range of validity.

The confidence interval follows from the parameters' covariance alone. The estimated uncertainty also allows for
systematic errors of the points and for the model's own error, which residuals cannot show and which extrapolation
magnifies. Both are half-widths for 95 %, as deviations. The range of validity is where the estimated uncertainty
stays below a limit: 1 %, unless the data cannot support that.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, NotRequired, Protocol, TypedDict

import numpy as np

from workbench.fitting.outcome import FluidUncertainty, Matrix
from workbench.fitting.problem import SHARED, FluidData, Problem
from workbench.fitting.uncertainty.covariance import (
    MIN_SYSTEMATIC_ERROR,
    ZERO_DEVIATION,
    systematic_error,
    with_constants_as_variables,
)
from workbench.models.core.dual import Array, derivatives_of
from workbench.models.core.state import Points

DEFAULT_TR_RANGE = (0.5, 0.98)
"""The reduced temperatures over which the uncertainty of a saturated property is stated."""
MIN_DEGREES_OF_FREEDOM = 3
"""The fewest residual degrees of freedom from which the random error of the points is taken as known."""
_DEFAULT_LIMIT = 0.01
_MAX_LIMIT = 0.10
"""No range of validity is stated for a looser limit than this."""
_POOR_EXTRAPOLATION_PCT = 2.0
_NEAREST_TO_CRITICAL = 5e-4
_CRITICAL_GROWTH = 0.8
"""The power of 1/(Tc - T) as which errors in density grow, on the development sets of the benchmark `uncertainty`."""


class ValidityRecord(TypedDict):
    """The estimated uncertainty and the range of validity of one property, as run.json keeps them."""

    data_K: list[float]
    inside_pct: float
    """The median estimated uncertainty at the data's temperatures."""
    limit_pct: float
    within_limit_K: list[float]
    """The ends of the range of validity, in which the estimated uncertainty is below the limit. It may be empty."""
    outliers: NotRequired[int]
    """Single points in that range that deviate by more than the limit, while their neighbours do not."""
    coldest_K: float
    coldest_pct: float


class ErrorBound(Protocol):
    """What tells how far a fit's values may be from the truth, by other means than that fit."""

    @property
    def suffices(self) -> bool: ...
    def error_bound(self, property: str, T: Array, values: Array) -> Array: ...


class Residuals(NamedTuple):
    """The deviations of one property's points, with their temperatures."""

    T: Array
    deviation: Array


@dataclass(frozen=True)
class UncertaintyCurve:
    """One property over temperature, with both half-widths and its range of validity."""

    T: Array
    calculated: Array
    confidence_interval: Array
    estimated_uncertainty: Array
    validity: ValidityRecord

    @property
    def extrapolates_poorly(self) -> bool:
        """Whether the estimated uncertainty becomes large below the data's temperatures."""
        record = self.validity
        limit = max(_POOR_EXTRAPOLATION_PCT, record["limit_pct"])
        return record["coldest_K"] < record["data_K"][0] and record["coldest_pct"] > limit


def confidence_interval(
    problem: Problem, components: tuple[str, ...], points: Points, x: Array, uncertainty: FluidUncertainty
) -> Array:
    """Return the half-width of the 95 % interval of each calculated value, as a deviation."""
    problem, x = with_constants_as_variables(problem, x, fluid=components[0], names=uncertainty.constants)
    return _half_width(values_and_jacobian(problem, components, points=points, x=x)[1], points, uncertainty)


def values_and_jacobian(problem: Problem, components: tuple[str, ...], points: Points, x: Array) -> tuple[Array, Array]:
    """Return the calculated values, and the derivatives of their deviations, with one row a variable."""
    system, columns = problem.differentiable(components, x)
    prediction = problem.model.predict(system, points)
    values = prediction.numbers()
    with np.errstate(all="ignore"):
        gradient = derivatives_of(prediction.value, len(columns), len(points)) / points.sizes(values)
    return values, np.where(np.isnan(values), np.nan, gradient)


def degrees_of_freedom(problem: Problem, data: FluidData, deviation: Array) -> dict[str, int]:
    """Return each property's residual degrees of freedom: its distinct states, less its share of the variables."""
    points = data.points
    states = np.nan_to_num(np.column_stack(np.broadcast_arrays(points.T, points.P, points.component, *points.x)))
    states[points.saturated, 1] = 0
    columns = problem.columns(data.components)
    variables = sum(1 for index in columns if problem.variables[index].owner != SHARED or len(problem.blocks) == 1)
    counts = {}
    for property, rows in points.masks.items():
        distinct = len(np.unique(states[rows & np.isfinite(deviation)], axis=0))
        passed_through = min(int(np.count_nonzero(np.abs(deviation[rows]) < ZERO_DEVIATION)), variables)
        counts[property] = distinct - max(passed_through, round(variables * float(rows.mean())))
    return counts


def uncertainty_curves(
    problem: Problem,
    data: FluidData,
    x: Array,
    *,
    uncertainty: FluidUncertainty,
    Tt: float = 0.0,
    compared: Mapping[str, Residuals] | None = None,
    baseline: ErrorBound | None = None,
) -> dict[str, UncertaintyCurve]:
    """Return the estimated uncertainty and range of validity of each fitted property of a pure fluid.

    A property has none if it was fitted at given pressures, or to too few points to show their random error.
    Nothing is stated below the triple point `Tt`. `compared` holds by property all the points that the fit is
    compared with, if they are more than `data`.
    """
    deviation = problem.deviations(data, x)
    freedom = None if uncertainty.systematic_covariance is None else degrees_of_freedom(problem, data, deviation)
    problem, x = with_constants_as_variables(problem, x, fluid=data.name, names=uncertainty.constants)
    curves = {}
    for property, rows in data.points.masks.items():
        fitted = Residuals(*(column[rows & np.isfinite(deviation)] for column in (data.points.T, deviation)))
        if not len(fitted.T) or not (uncertainty.covered_K or data.points.saturated[rows].all()):
            continue
        if freedom is not None and freedom[property] < MIN_DEGREES_OF_FREEDOM:
            continue
        low, high = uncertainty.covered_K or _default_range(problem, data.name, Tt)
        T = np.linspace(min(low, fitted.T.min()), max(high, fitted.T.max()), 81)
        grid = Points.of(data.points.definitions[property], T)
        value, gradient = values_and_jacobian(problem, data.components, points=grid, x=x)
        solved = np.isfinite(value)
        if not solved.any():
            continue
        interval = _half_width(gradient, grid, uncertainty)
        systematic = systematic_error(fitted.deviation)
        if uncertainty.systematic_covariance is None:  # a posterior allows for systematic errors already
            estimated = np.fmax(interval, 2 * systematic)
        else:
            propagated = _variance(uncertainty.systematic_covariance, gradient)
            magnified = np.fmax(propagated, systematic**2 * _parabola_leverage(fitted.T, grid.T))
            estimated = np.sqrt(np.nan_to_num(interval) ** 2 + magnified + (2 * systematic) ** 2)
        if baseline:
            bound = baseline.error_bound(property, grid.T, value)
            least = np.fmax(interval, 2 * MIN_SYSTEMATIC_ERROR)
            estimated = np.fmax(bound, np.where(baseline.suffices & np.isfinite(bound), least, estimated))
        residuals = (compared or {}).get(property, fitted)
        estimated, validity = _range_of_validity(
            grid.T[solved], estimated[solved], fitted=fitted, compared=residuals if len(residuals.T) else fitted
        )
        curves[property] = UncertaintyCurve(
            T=grid.T[solved],
            calculated=value[solved],
            confidence_interval=interval[solved],
            estimated_uncertainty=estimated,
            validity=validity,
        )
    return curves


def _default_range(problem: Problem, fluid: str, Tt: float) -> tuple[float, float]:
    """Return the temperatures to cover besides those of the data. Without a critical temperature there are none."""
    Tc = problem.values[fluid].get("Tc")
    if Tc is None:
        return np.inf, -np.inf
    return max(Tt, DEFAULT_TR_RANGE[0] * Tc), (problem.model.fitted_up_to_Tr or DEFAULT_TR_RANGE[1]) * Tc


def _range_of_validity(
    T: Array, estimated: Array, *, fitted: Residuals, compared: Residuals
) -> tuple[Array, ValidityRecord]:
    """Return the estimated uncertainty, raised to any trend in the deviations, and the range that follows."""
    limit = _limit(np.interp(fitted.T, T, estimated), fitted.deviation)
    trend = _running_median(compared)
    estimated = np.fmax(estimated, np.interp(T, trend.T, np.abs(trend.deviation)))
    beyond_limit = np.r_[T[estimated > limit], trend.T[np.abs(trend.deviation) > limit]]
    valid = _best_interval(T, beyond_limit, fitted.T)
    outliers = fitted.T[np.abs(fitted.deviation) > limit]
    return estimated, ValidityRecord(
        data_K=[fitted.T.min(), fitted.T.max()],
        inside_pct=100 * float(np.median(np.interp(fitted.T, T, estimated))),
        limit_pct=100 * limit,
        within_limit_K=valid,
        outliers=int(np.count_nonzero((outliers >= valid[0]) & (outliers <= valid[1]))) if valid else 0,
        coldest_K=T[0],
        coldest_pct=100 * estimated[0],
    )


def validity_over_points(span_K: tuple[float, float], *, estimated: Array, deviation: Array) -> ValidityRecord:
    """Return the record of a property that has no curve. Its range is that of its points, if they are matched."""
    limit = _rounded_up(float(np.quantile(estimated, 0.9, method="higher")))
    return ValidityRecord(
        data_K=list(span_K),
        inside_pct=100 * float(np.median(estimated)),
        limit_pct=100 * min(limit, _MAX_LIMIT),
        within_limit_K=list(span_K) if limit <= _MAX_LIMIT else [],
        outliers=int(np.count_nonzero(np.abs(deviation) > limit)),
        coldest_K=span_K[0],
        coldest_pct=100 * min(limit, _MAX_LIMIT),
    )


def _limit(estimated_at_data: Array, deviation: Array) -> float:
    """Return the limit for the range of validity: 1 %, or else one that holds over the data, to two digits."""
    needed = min(2 * np.median(estimated_at_data), 1.05 * estimated_at_data.max())
    limit = max(_DEFAULT_LIMIT, needed, np.quantile(np.abs(deviation), 0.9, method="lower"))
    return min(_rounded_up(limit), _MAX_LIMIT)


def _rounded_up(value: float) -> float:
    digit = 10 ** (np.floor(np.log10(value)) - 1)
    return float(np.ceil(round(value / digit, 6)) * digit)


def _running_median(residuals: Residuals) -> Residuals:
    """Return the running median of the deviations. A single outlier does not move it, unless it is an end point."""
    from scipy.ndimage import median_filter

    order = np.argsort(residuals.T, kind="stable")
    window = 2 * max(1, len(order) // 30) + 1
    return Residuals(residuals.T[order], median_filter(residuals.deviation[order], window, mode="nearest"))


def _best_interval(T: Array, beyond_limit: Array, fitted_T: Array) -> list[float]:
    """Return the ends of the part of `T` that has no temperature beyond the limit, and holds most fitted points."""
    best: list[float] = []
    most = 0
    for low, high in pairwise(np.r_[0, np.unique(beyond_limit), np.inf]):
        inside = T[(low < T) & (high > T)]
        if len(inside) > 1 and (count := len(fitted_T[(fitted_T >= inside[0]) & (fitted_T <= inside[-1])])) > most:
            best = [inside[0], inside[-1]]
            most = count
    return best


def _variance(covariance: Matrix, gradient: Array) -> Array:
    """Propagate a covariance to each point. A variable on a bound adds nothing; if all are, the result is NaN."""
    matrix = np.array(covariance, dtype=float)
    if np.isnan(matrix).all():
        return np.full(gradient.shape[1], np.nan)
    return np.abs(np.einsum("ip,ij,jp->p", gradient, np.nan_to_num(matrix), gradient))


def _half_width(gradient: Array, points: Points, uncertainty: FluidUncertainty) -> Array:
    # A property that the fitted parameters do not move has an error too, of which this fit knows nothing.
    variance = np.where(gradient.any(axis=0), _variance(uncertainty.covariance, gradient), np.nan)
    for property, error in uncertainty.model_error.items():
        variance = np.where(points.wanting(property), variance + error**2, variance)
    return uncertainty.quantile * np.sqrt(variance)


def _parabola_leverage(fitted_T: Array, T: Array) -> Array:
    """Return the leverage of a parabola in 1/T, since a model with few parameters understates its own error."""
    degree = min(3, len(np.unique(fitted_T)))
    at_data, at_grid = (np.vander(fitted_T.mean() / values - 1, degree) for values in (fitted_T, T))
    triangle = np.asarray(np.linalg.qr(at_data, mode="r"))  # it has the same leverages, however many the points
    return len(fitted_T) * ((at_grid @ np.linalg.pinv(triangle)) ** 2).sum(axis=1)


def toward_critical_point(T: Array, known_K: float, Tc: float) -> Array:
    """Return the factor by which an error grows above a temperature, since no model here has the critical exponents."""
    nearest = _NEAREST_TO_CRITICAL * Tc
    return np.fmax(max(Tc - known_K, nearest) / np.fmax(Tc - T, nearest), 1) ** _CRITICAL_GROWTH
