"""How far a fit can be trusted, and over which temperatures.

Two widths are given, both relative and for 95 %. The *band* is the statistical one, from the scatter of the
points. The *possible error* also allows for errors that all the points share and for the model's own, which
scatter cannot show and which extrapolation magnifies.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.fitting.prior import COVERED_TR
from workbench.fitting.problem import Block, Problem
from workbench.models.dual import Array, slopes
from workbench.models.state import Points

TRUSTED = 0.01
_SHARED_ERROR = 1e-3
"""The smooth error that even a good laboratory's points, and a good model, are assumed to have."""


def _variance(matrix: Any, gradient: Array) -> Array:
    """A variable on a bound has no variance; if none has one, neither has the result."""
    matrix = np.array(matrix, dtype=float)
    if np.isnan(matrix).all():
        return np.full(gradient.shape[1], np.nan)
    return np.abs(np.einsum("ip,ij,jp->p", gradient, np.nan_to_num(matrix), gradient))


def _relative_slopes(problem: Problem, components: tuple[str, ...], points: Points, x: Array) -> tuple[Array, Array]:
    system, columns = problem.differentiable(components, x)
    prediction = problem.model.predict(system, points)
    with np.errstate(all="ignore"):
        return prediction.numbers(), slopes(prediction.value, len(columns), len(points)) / prediction.numbers()


def _band(gradient: Array, spread: Mapping[str, Any]) -> Array:
    model_error = spread.get("prior", {}).get("model_error", 0.0)
    # A property that the fitted parameters do not move has an error too, of which this fit knows nothing.
    variance = np.where(gradient.any(axis=0), _variance(spread["covariance"], gradient), np.nan)
    return (spread["quantile"] or np.nan) * np.sqrt(variance + model_error**2)


def band(problem: Problem, components: tuple[str, ...], points: Points, x: Array, spread: Mapping[str, Any]) -> Array:
    """The relative half-width of the 95 % interval of each calculated value."""
    return _band(_relative_slopes(problem, components, points, x)[1], spread)


def _curve_leverage(known: Array, T: Array) -> Array:
    """The same as a model's leverage, for a parabola in 1/T: a stiff model can be wrong in ways it cannot show."""
    degree = min(3, len(np.unique(known)))
    data, wanted = (np.vander(known.mean() / each - 1, degree) for each in (known, T))
    return len(known) * ((wanted @ np.linalg.pinv(data)) ** 2).sum(axis=1)


def trust_curve(
    problem: Problem, block: Block, x: Array, spread: Mapping[str, Any], property: str, Tt: float
) -> tuple[dict[str, Array], dict[str, Any]] | None:
    """For a saturated property of a pure fluid: both widths over temperature, and what they come to."""
    own, Tc = block.take(block.points.masks[property]), problem.values[block.name].get("Tc")
    deviation = problem.predict(own, x).numbers() / own.observed - 1
    known = own.points.T[np.isfinite(deviation)]
    if Tc is None or not own.points.saturated.all() or len(np.unique(known)) < (1 if "prior" in spread else 3):
        return None
    T = np.linspace(min(max(Tt, COVERED_TR[0] * Tc), known.min()), max(COVERED_TR[1] * Tc, known.max()), 81)
    value, gradient = _relative_slopes(problem, block.components, Points.of(property, T), x)
    statistical = possible = _band(gradient, spread)
    shared = max(_SHARED_ERROR, 1.4826 * float(np.nanmedian(np.abs(deviation))))
    if "prior" in spread:
        possible = np.fmax(statistical, 2 * shared)
    else:
        leverage = np.fmax(_variance(spread["leverage"], gradient), _curve_leverage(known, T))
        possible = np.sqrt(np.nan_to_num(statistical) ** 2 + shared**2 * leverage + (2 * shared) ** 2)
    solved = np.isfinite(value)
    if not solved.any():
        return None
    T, value, statistical, possible = (each[solved] for each in (T, value, statistical, possible))

    inside = float(np.median(np.interp(known, T, possible)))
    limit, middle = max(TRUSTED, 2 * inside), np.median(known)
    worse = T[possible > limit]
    good = T[(worse[worse < middle].max(initial=0) < T) & (worse[worse > middle].min(initial=np.inf) > T)]
    curve = {"T_K": T, "calculated": value, "band_pct": 100 * statistical, "possible_pct": 100 * possible}
    return curve, {
        "data_K": [known.min(), known.max()],
        "inside_pct": 100 * inside,
        "limit_pct": 100 * limit,
        "within_limit_K": [good.min(), good.max()] if len(good) else [middle, middle],
        "coldest_K": T[0],
        "coldest_pct": 100 * possible[0],
    }
