"""How far a fit can be trusted, and over which temperatures.

Two widths are given, both as deviations and for 95 %. The *band* is the statistical one, from the scatter of the
points. The *possible error* also allows for errors that all the points share and for the model's own, which
scatter cannot show and which extrapolation magnifies.
"""

from dataclasses import dataclass
from typing import Self, TypedDict

import numpy as np

from workbench.fitting.outcome import Matrix, Uncertainty
from workbench.fitting.prior import COVERED_TR
from workbench.fitting.problem import Block, Problem
from workbench.models.dual import Array, slopes
from workbench.models.state import Points

TRUSTED = 0.01
_SHARED_ERROR = 1e-3
"""The smooth error that even a good laboratory's points, and a good model, are assumed to have."""


@dataclass(frozen=True)
class FluidUncertainty:
    """Of the variables that one fluid or mixture depends on."""

    quantile: float
    covariance: Matrix
    leverage: Matrix | None = None
    model_error: float | None = None
    """For a fit with the prior: how far the model stays from the prior's curve."""

    @classmethod
    def of_block(cls, whole: Uncertainty, block: int) -> Self:
        return cls(
            whole.quantile,
            whole.covariance[block],
            whole.leverage[block] if whole.leverage else None,
            whole.prior["model_error"] if whole.prior else None,
        )


class Reach(TypedDict):
    """What the possible error of one property comes to, as run.json keeps it."""

    data_K: list[float]
    inside_pct: float
    """The possible error among the data."""
    limit_pct: float
    within_limit_K: list[float]
    coldest_K: float
    coldest_pct: float


@dataclass(frozen=True)
class TrustCurve:
    T: Array
    calculated: Array
    band: Array
    possible: Array
    reach: Reach


def band(
    problem: Problem, components: tuple[str, ...], points: Points, x: Array, uncertainty: FluidUncertainty
) -> Array:
    """Return the half-width of the 95 % interval of each calculated value, as a deviation."""
    return _band(_values_and_slopes(problem, components, points, x)[1], uncertainty)


def trust_curve(
    problem: Problem, block: Block, x: Array, uncertainty: FluidUncertainty, property: str, Tt: float
) -> TrustCurve | None:
    """Return both widths over temperature, for a saturated property of a pure fluid."""
    own = block.take(block.points.masks[property])
    Tc = problem.values[block.name].get("Tc")
    deviation = own.ratios(problem.predict(own, x).numbers()) - 1
    known = own.points.T[np.isfinite(deviation)]
    fewest = 3 if uncertainty.leverage is not None else 1
    if Tc is None or not own.points.saturated.all() or len(np.unique(known)) < fewest:
        return None
    T = np.linspace(min(max(Tt, COVERED_TR[0] * Tc), known.min()), max(COVERED_TR[1] * Tc, known.max()), 81)
    value, gradient = _values_and_slopes(problem, block.components, Points.of(property, T), x)
    statistical = _band(gradient, uncertainty)
    shared = max(_SHARED_ERROR, 1.4826 * float(np.nanmedian(np.abs(deviation))))
    if uncertainty.leverage is None:  # the prior's band allows for shared errors already
        possible = np.fmax(statistical, 2 * shared)
    else:
        leverage = np.fmax(_variance(uncertainty.leverage, gradient), _curve_leverage(known, T))
        possible = np.sqrt(np.nan_to_num(statistical) ** 2 + shared**2 * leverage + (2 * shared) ** 2)
    solved = np.isfinite(value)
    if not solved.any():
        return None
    reach = _reach(T[solved], possible[solved], known)
    return TrustCurve(T[solved], value[solved], statistical[solved], possible[solved], reach)


def _reach(T: Array, possible: Array, known: Array) -> Reach:
    inside = float(np.median(np.interp(known, T, possible)))
    limit = max(TRUSTED, 2 * inside)
    middle = np.median(known)
    worse = T[possible > limit]
    good = T[(worse[worse < middle].max(initial=0) < T) & (worse[worse > middle].min(initial=np.inf) > T)]
    return Reach(
        data_K=[known.min(), known.max()],
        inside_pct=100 * inside,
        limit_pct=100 * limit,
        within_limit_K=[good.min(), good.max()] if len(good) else [middle, middle],
        coldest_K=T[0],
        coldest_pct=100 * possible[0],
    )


def _variance(matrix: Matrix, gradient: Array) -> Array:
    """A variable on a bound has no variance. If none has one, neither has the result."""
    numbers = np.array(matrix, dtype=float)
    if np.isnan(numbers).all():
        return np.full(gradient.shape[1], np.nan)
    return np.abs(np.einsum("ip,ij,jp->p", gradient, np.nan_to_num(numbers), gradient))


def _values_and_slopes(problem: Problem, components: tuple[str, ...], points: Points, x: Array) -> tuple[Array, Array]:
    """Return the calculated values, and the slopes of their deviations in the variables."""
    system, columns = problem.differentiable(components, x)
    prediction = problem.model.predict(system, points)
    values = prediction.numbers()
    with np.errstate(all="ignore"):
        gradient = slopes(prediction.value, len(columns), len(points)) / points.sizes(values)
    return values, np.where(np.isnan(values), np.nan, gradient)


def _band(gradient: Array, uncertainty: FluidUncertainty) -> Array:
    # A property that the fitted parameters do not move has an error too, of which this fit knows nothing.
    variance = np.where(gradient.any(axis=0), _variance(uncertainty.covariance, gradient), np.nan)
    return uncertainty.quantile * np.sqrt(variance + (uncertainty.model_error or 0.0) ** 2)


def _curve_leverage(known: Array, T: Array) -> Array:
    """Return the leverage of a parabola in 1/T, since a stiff model can be wrong in ways that it cannot show."""
    degree = min(3, len(np.unique(known)))
    data, wanted = (np.vander(known.mean() / each - 1, degree) for each in (known, T))
    return len(known) * ((wanted @ np.linalg.pinv(data)) ** 2).sum(axis=1)
