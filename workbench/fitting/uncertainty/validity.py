"""How far a fit can be trusted, and over which temperatures.

Two widths are given, both as deviations and for 95 %. The *band* is the statistical one, from the scatter of the
points. The *possible error* also allows for errors that all the points share and for the model's own, which
scatter cannot show and which extrapolation magnifies.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, NotRequired, Self, TypedDict

import numpy as np

from workbench.fitting.methods.vapor_pressure_prior import COVERED_TR
from workbench.fitting.outcome import JointFindings, Matrix, PriorFindings, Uncertainty
from workbench.fitting.problem import SHARED, FluidData, Problem
from workbench.fitting.uncertainty.constants import with_constants
from workbench.fitting.uncertainty.covariance import VANISHING, shared_error
from workbench.models.core.dual import Array, slopes
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.state import Points

TRUSTED = 0.01
USELESS = 0.10
"""No claim is made that would have to be looser than this."""
FEWEST_SPARE = 3
"""Of the points beyond those that the parameters use up. With fewer, their scatter is not known."""


@dataclass(frozen=True)
class FluidUncertainty:
    """Of the variables that one fluid or mixture depends on."""

    quantile: float
    covariance: Matrix
    of_shared_errors: Matrix | None = None
    model_error: Mapping[str, float] = field(default_factory=dict)
    """For a fit with a prior, by property: how far the model stays from the prior's curve."""
    constants: tuple[str, ...] = ()
    """A pure fluid's estimated constants, which follow the problem's variables in the two matrices."""
    covered_K: tuple[float, ...] = ()
    """For a fit to the joint prior's curves: where they are meant to hold."""

    @classmethod
    def of_block(cls, whole: Uncertainty, block: int) -> Self:
        return cls(
            whole.quantile,
            whole.covariance[block],
            whole.of_shared_errors[block] if whole.of_shared_errors else None,
            model_errors(whole.prior, whole.joint_prior),
            tuple(whole.constants),
            tuple(whole.joint_prior["covered_K"]) if whole.joint_prior else (),
        )


def model_errors(prior: PriorFindings | None, joint_prior: JointFindings | None) -> dict[str, float]:
    if prior:
        return {VAPOR_PRESSURE.name: prior["model_error"]}
    return joint_prior["model_error"] if joint_prior else {}


class ValidityRecord(TypedDict):
    """What the possible error of one property comes to, as run.json keeps it."""

    data_K: list[float]
    inside_pct: float
    """The possible error among the data."""
    limit_pct: float
    within_limit_K: list[float]
    """The ends of the range in which to trust it to the limit. It is empty if there is no such range."""
    outliers: NotRequired[int]
    """Lone points in that range that lie further off than the limit, while their neighbours do not."""
    coldest_K: float
    coldest_pct: float


class Residuals(NamedTuple):
    """All of a step's sound points of one saturated property, whether or not they were fitted."""

    T: Array
    deviation: Array


@dataclass(frozen=True)
class TrustCurve:
    T: Array
    calculated: Array
    confidence_interval: Array
    possible: Array
    reach: ValidityRecord


def confidence_interval(
    problem: Problem, components: tuple[str, ...], points: Points, x: Array, uncertainty: FluidUncertainty
) -> Array:
    """Return the half-width of the 95 % interval of each calculated value, as a deviation."""
    problem, x = with_constants(problem, components[0], x, uncertainty.constants)
    return _band(values_and_slopes(problem, components, points, x)[1], points, uncertainty)


def degrees_of_freedom(problem: Problem, block: FluidData, x: Array) -> dict[str, int]:
    """Count for each property the distinct states beyond those that its share of the parameters uses up."""
    deviation = block.ratios(problem.predict(block, x).numbers()) - 1
    points = block.points
    states = np.nan_to_num(np.column_stack(np.broadcast_arrays(points.T, points.P, points.component, *points.x)))
    states[points.saturated, 1] = 0
    columns = problem.columns(block.components)
    variables = sum(1 for index in columns if problem.variables[index].owner != SHARED or len(problem.blocks) == 1)
    spare = {}
    for property, rows in points.masks.items():
        distinct = len(np.unique(states[rows & np.isfinite(deviation)], axis=0))
        passed_through = min(int(np.count_nonzero(np.abs(deviation[rows]) < VANISHING)), variables)
        spare[property] = distinct - max(passed_through, round(variables * float(rows.mean())))
    return spare


def trust_curve(
    problem: Problem,
    block: FluidData,
    x: Array,
    uncertainty: FluidUncertainty,
    property: str,
    Tt: float,
    witnesses: Residuals | None = None,
) -> TrustCurve | None:
    """Return both widths over temperature, for a saturated property of a pure fluid, if the fit gives evidence."""
    own = block.take(block.points.masks[property])
    Tc = problem.values[block.name].get("Tc")
    deviation = own.ratios(problem.predict(own, x).numbers()) - 1
    fitted = Residuals(own.points.T[np.isfinite(deviation)], deviation[np.isfinite(deviation)])
    known = fitted.T
    with_prior = uncertainty.of_shared_errors is None
    if not len(known) or not (uncertainty.covered_K or own.points.saturated.all()):
        return None
    if not with_prior and degrees_of_freedom(problem, block, x)[property] < FEWEST_SPARE:
        return None
    if uncertainty.covered_K:
        low, high = uncertainty.covered_K
    elif Tc is None:
        low, high = known.min(), known.max()
    else:
        low, high = max(Tt, COVERED_TR[0] * Tc), (problem.model.fitted_up_to_Tr or COVERED_TR[1]) * Tc
    T = np.linspace(min(low, known.min()), max(high, known.max()), 81)
    grid = Points.of(property, T)
    problem, x = with_constants(problem, block.name, x, uncertainty.constants)
    value, gradient = values_and_slopes(problem, block.components, grid, x)
    statistical = _band(gradient, grid, uncertainty)
    shared = shared_error(fitted.deviation)
    if uncertainty.of_shared_errors is None:  # the prior's band allows for shared errors already
        possible = np.fmax(statistical, 2 * shared)
    else:
        magnified = np.fmax(_variance(uncertainty.of_shared_errors, gradient), shared**2 * _curve_leverage(known, T))
        possible = np.sqrt(np.nan_to_num(statistical) ** 2 + magnified + (2 * shared) ** 2)
    solved = np.isfinite(value)
    if not solved.any():
        return None
    T, value, statistical, possible = (each[solved] for each in (T, value, statistical, possible))
    limit = _limit(np.interp(known, T, possible), fitted.deviation)
    witnesses = witnesses if witnesses and len(witnesses.T) else fitted
    trend = _trend(witnesses)
    possible = np.fmax(possible, np.interp(T, trend.T, np.abs(trend.deviation)))
    refuted = np.r_[T[possible > limit], trend.T[np.abs(trend.deviation) > limit]]
    trusted = _longest_stretch(T, refuted, known)
    far = witnesses.T[np.abs(witnesses.deviation) > limit]
    reach = ValidityRecord(
        data_K=[known.min(), known.max()],
        inside_pct=100 * float(np.median(np.interp(known, T, possible))),
        limit_pct=100 * limit,
        within_limit_K=trusted,
        outliers=int(np.count_nonzero((far >= trusted[0]) & (far <= trusted[1]))) if trusted else 0,
        coldest_K=T[0],
        coldest_pct=100 * possible[0],
    )
    return TrustCurve(T, value, statistical, possible, reach)


def _limit(possible_at_data: Array, deviation: Array) -> float:
    """Return the error to claim: 1 %, or else one that holds over the data, rounded up to two digits, if of use."""
    needed = min(2 * np.median(possible_at_data), 1.05 * possible_at_data.max())
    limit = max(TRUSTED, needed, np.quantile(np.abs(deviation), 0.9, method="lower"))
    digit = 10 ** (np.floor(np.log10(limit)) - 1)
    return min(float(np.ceil(round(limit / digit, 6)) * digit), USELESS)


def _trend(witnesses: Residuals) -> Residuals:
    """Return the running median of the deviations. A lone outlier does not move it, unless it is the last point."""
    from scipy.ndimage import median_filter

    order = np.argsort(witnesses.T, kind="stable")
    window = 2 * max(1, len(order) // 30) + 1
    return Residuals(witnesses.T[order], median_filter(witnesses.deviation[order], window, mode="nearest"))


def _longest_stretch(T: Array, refuted: Array, known: Array) -> list[float]:
    """Return the ends of the stretch between refuted temperatures that holds most of the fitted points."""
    walls = np.r_[0, np.unique(refuted), np.inf]
    best: list[float] = []
    most = 0
    for low, high in pairwise(walls):
        inside = T[(low < T) & (high > T)]
        if len(inside) > 1 and (held := len(known[(known >= inside[0]) & (known <= inside[-1])])) > most:
            best = [inside[0], inside[-1]]
            most = held
    return best


def _variance(matrix: Matrix, gradient: Array) -> Array:
    """A variable on a bound has no variance. If none has one, neither has the result."""
    numbers = np.array(matrix, dtype=float)
    if np.isnan(numbers).all():
        return np.full(gradient.shape[1], np.nan)
    return np.abs(np.einsum("ip,ij,jp->p", gradient, np.nan_to_num(numbers), gradient))


def values_and_slopes(problem: Problem, components: tuple[str, ...], points: Points, x: Array) -> tuple[Array, Array]:
    """Return the calculated values, and the slopes of their deviations in the variables."""
    system, columns = problem.differentiable(components, x)
    prediction = problem.model.predict(system, points)
    values = prediction.numbers()
    with np.errstate(all="ignore"):
        gradient = slopes(prediction.value, len(columns), len(points)) / points.sizes(values)
    return values, np.where(np.isnan(values), np.nan, gradient)


def _band(gradient: Array, points: Points, uncertainty: FluidUncertainty) -> Array:
    # A property that the fitted parameters do not move has an error too, of which this fit knows nothing.
    variance = np.where(gradient.any(axis=0), _variance(uncertainty.covariance, gradient), np.nan)
    for property, error in uncertainty.model_error.items():
        variance = np.where(points.wanting(property), variance + error**2, variance)
    return uncertainty.quantile * np.sqrt(variance)


def _curve_leverage(known: Array, T: Array) -> Array:
    """Return the leverage of a parabola in 1/T, since a stiff model can be wrong in ways that it cannot show."""
    degree = min(3, len(np.unique(known)))
    data, wanted = (np.vander(known.mean() / each - 1, degree) for each in (known, T))
    triangle = np.asarray(np.linalg.qr(data, mode="r"))  # it has the same leverages, however many the points
    return len(known) * ((wanted @ np.linalg.pinv(triangle)) ** 2).sum(axis=1)
