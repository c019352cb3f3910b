"""Screening a mixture's points: near-critical ones and gross outliers are excluded before the fit."""

from dataclasses import dataclass, replace

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.problem import FluidData, Problem
from workbench.fitting.solve import solve, starting_point
from workbench.models.core.dual import Array, spread
from workbench.models.core.state import Prediction

NEAR_CRITICAL = "it lies near or past the model's critical point"
OUTLIER = "it is a gross outlier"

_SAFE_SEPARATION = 1.0
"""The logarithm of the ratio of the phases' reduced densities at which no trial is likely to lose a point."""
_MIN_SEPARATION = 0.3
"""Below this, a point tells more of the model's critical point than of its pair parameters."""
_OUTLIER_DEVIATION = 0.2
_OUTLIER_TIMES_MEDIAN = 10.0
"""An outlier's |ln(calculated/observed)| exceeds both the deviation above and this many times its property's median."""
_MAX_OUTLIER_FRACTION = 0.2
"""If a larger fraction of a property's points deviates that much, it is the fit that is poor."""
_MIN_POINTS_FOR_OUTLIERS = 5
_MAX_ROUNDS = 5


@dataclass(frozen=True)
class Screening:
    """The points to exclude, and a starting point for the fit to the others."""

    x: Array
    """Near the minimum of the points that are kept."""
    problem: Problem
    """With all its points. It starts at `x`, and each point from its solution there."""
    reasons: list[Array]
    """For each fluid and point: why it is excluded, or an empty string."""

    @property
    def kept(self) -> list[Array]:
        return [reasons == "" for reasons in self.reasons]


class _AbsoluteLogarithms(Objective):
    """Σ |ln(calculated/observed)|, which is robust to values that are far too large or far too small."""

    def residuals(self, ratio: Array, *, weight: Array, sigma: Array, absolute: Array) -> tuple[Array, Array]:
        return Objective("logarithmic").residuals(ratio, weight=weight**2, sigma=sigma, absolute=absolute)


def screen(problem: Problem) -> Screening:
    """Fit the points that are far from any critical point, judge all by that fit, and repeat until nothing changes."""
    robust = replace(problem, objective=_AbsoluteLogarithms("absolute"))
    x = starting_point(problem)
    reasons = no_reasons = [np.full(len(data.points), "", dtype=object) for data in problem.blocks]
    if np.isnan(x).any():
        return Screening(x, problem, no_reasons)
    latest = [problem.predict(data, x) for data in problem.blocks]

    def separated(by: float) -> list[Array]:
        return [_is_separated(data, prediction, by) for data, prediction in zip(problem.blocks, latest, strict=True)]

    kept = separated(_SAFE_SEPARATION)
    if 2 * _count(kept) < sum(map(len, kept)) or _count(kept) <= len(x):
        kept = separated(_MIN_SEPARATION)
    for _ in range(_MAX_ROUNDS):
        if _count(kept) < len(x):
            break
        warm = _warm_started(robust, x, latest)
        x = solve(warm.keeping(kept), near=True).x
        # A near-critical point stays excluded, or the rounds would take it and drop it in turn.
        latest = [
            _predict_rows(warm, data, x, rows=why != NEAR_CRITICAL)
            for data, why in zip(warm.blocks, reasons, strict=True)
        ]
        reasons = list(map(_reasons_to_exclude, problem.blocks, latest))
        previous, kept = kept, [why == "" for why in reasons]
        if all(map(np.array_equal, previous, kept)):
            break
    if _count(kept) < len(x) or not all(mask.any() for mask in kept):  # too few are left, so the fit keeps them all
        return Screening(starting_point(problem), problem, no_reasons)
    return Screening(x, _warm_started(problem, x, latest), reasons)


def fit_with_every_point(problem: Problem, screening: Screening) -> Array | None:
    """Return the variables of a fit that excludes nothing: NaN if it fails, and None if it would take long.

    It starts from the model's defaults, since a point past the critical point may have a solution only there.
    """
    owners = [variable.owner for variable in problem.variables]
    if len(set(owners)) < len(owners) and any(NEAR_CRITICAL in reasons for reasons in screening.reasons):
        return None  # several parameters of one pair converge slowly along the edge of a point's solution
    defaults = (problem.model.described[variable.name].default for variable in problem.variables)
    start = [value if default is None else default for value, default in zip(screening.x, defaults, strict=True)]
    solution = solve(problem.starting_at(np.array(start)))
    return np.full(len(start), np.nan) if solution.failure else solution.x


def _count(masks: list[Array]) -> int:
    return sum(int(mask.sum()) for mask in masks)


def _warm_started(problem: Problem, x: Array, predictions: list[Prediction]) -> Problem:
    started = (data.starting_from(last.unknowns) for data, last in zip(problem.blocks, predictions, strict=True))
    return replace(problem, blocks=tuple(started)).starting_at(x)


def _predict_rows(problem: Problem, data: FluidData, x: Array, *, rows: Array) -> Prediction:
    """Solve only these rows, since seeking a point that does not exist is slow. The others get no value."""
    part = data.take(rows)
    prediction = problem.predict(part, x)
    earlier = part.points.earlier
    if earlier is not None and (np.isfinite(earlier[0]) & np.isnan(prediction.numbers())).any():
        prediction = problem.predict(part.starting_from(None), x)  # the earlier solution may only be a poor start

    def padded(values: Array | None) -> Array | None:
        return None if values is None else np.where(rows, spread(values, rows), np.nan)

    return Prediction(
        padded(prediction.numbers()), unknowns=padded(prediction.unknowns), separation=padded(prediction.separation)
    )


def _is_separated(data: FluidData, prediction: Prediction, by: float) -> Array:
    """Return the points whose two phases differ enough. A single-phase point counts, with or without a value."""
    has_value = np.isfinite(prediction.numbers())
    apart = True if prediction.separation is None else prediction.separation > by
    return (has_value & apart) | ~data.points.saturated


def _reasons_to_exclude(data: FluidData, prediction: Prediction) -> Array:
    reasons = np.where(_is_separated(data, prediction, _MIN_SEPARATION), "", NEAR_CRITICAL).astype(object)
    with np.errstate(all="ignore"):
        deviation = np.abs(np.log(data.ratios(prediction.numbers())))
    for of_property in data.points.masks.values():
        rows = of_property & (reasons == "") & np.isfinite(deviation)
        if rows.sum() >= _MIN_POINTS_FOR_OUTLIERS:
            outliers = rows & (deviation > max(_OUTLIER_DEVIATION, _OUTLIER_TIMES_MEDIAN * np.median(deviation[rows])))
            if outliers.sum() <= _MAX_OUTLIER_FRACTION * rows.sum():
                reasons[outliers] = OUTLIER
    return reasons
