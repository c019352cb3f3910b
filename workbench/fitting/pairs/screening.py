"""A mixture's fit without the points that would drag, stop or slow it: near-critical ones, and gross outliers."""

from dataclasses import dataclass, replace

import numpy as np

from workbench.fitting.objective import Objective
from workbench.fitting.problem import FluidData, Problem
from workbench.fitting.solve import solve, starting_point
from workbench.models.core.dual import Array, spread
from workbench.models.core.state import Prediction

NEAR_CRITICAL = "it lies near or past the model's critical point"
OUTLIER = "it is a gross outlier"

_CLEAR = 1.0
"""The separation of the phases, as ln of their packings' ratio, at which no trial is likely to lose a point."""
_NEAR = 0.3
"""Below this separation, a point tells more of the model's critical point than of its pair parameters."""
_GROSS = 0.2
_TIMES_TYPICAL = 10.0
"""An outlier's ln(calculated/observed) exceeds both `_GROSS` and this many times its property's median."""
_MOST_OUTLIERS = 0.2
"""If a larger share of a property's points is that far off, it is the fit that is poor."""
_FEWEST_TO_JUDGE = 5
_MOST_ROUNDS = 5


@dataclass(frozen=True)
class Screened:
    x: Array
    """Near the minimum of the points that are kept."""
    problem: Problem
    """With all its points. It starts at `x`, and each point from its solution there."""
    reasons: list[Array]
    """For each block and point: why it is set aside, or an empty string."""

    @property
    def kept(self) -> list[Array]:
        return [reasons == "" for reasons in self.reasons]


class _AbsoluteLogarithms(Objective):
    """No single point can pull it far, whether its value is too large or too small."""

    def residuals(self, ratio: Array, weight: Array, sigma: Array, absolute: Array) -> tuple[Array, Array]:
        return Objective("logarithmic").residuals(ratio, weight**2, sigma, absolute)


def screened(problem: Problem) -> Screened:
    """Fit the points that are clear of any critical point, judge all by that fit, and repeat until nothing changes."""
    robust = replace(problem, objective=_AbsoluteLogarithms("absolute"))
    x = starting_point(problem)
    reasons = [np.full(len(block.points), "", dtype=object) for block in problem.blocks]
    if np.isnan(x).any():
        return Screened(x, problem, reasons)
    latest = [problem.predict(block, x) for block in problem.blocks]
    kept = [_is_separated(block, each, _CLEAR) for block, each in zip(problem.blocks, latest, strict=True)]
    if 2 * _count(kept) < sum(map(len, kept)) or _count(kept) <= len(x):
        kept = [_is_separated(block, each, _NEAR) for block, each in zip(problem.blocks, latest, strict=True)]
    for _ in range(_MOST_ROUNDS):
        if _count(kept) < len(x):
            break
        warm = _warm(robust, x, latest)
        x = solve(warm.keeping(kept), near=True).x
        # A point that held an earlier round back stays out, or the rounds would take it and drop it in turn.
        latest = [_at(warm, block, x, own != NEAR_CRITICAL) for block, own in zip(warm.blocks, reasons, strict=True)]
        reasons = list(map(_judged, problem.blocks, latest))
        is_settled = all((mask == (own == "")).all() for mask, own in zip(kept, reasons, strict=True))
        kept = [own == "" for own in reasons]
        if is_settled:
            break
    if _count(kept) < len(x) or not all(mask.any() for mask in kept):  # the fit must then speak for itself
        return Screened(starting_point(problem), problem, [np.full(len(own), "", dtype=object) for own in reasons])
    return Screened(x, _warm(problem, x, latest), reasons)


def _at(problem: Problem, block: FluidData, x: Array, rows: Array) -> Prediction:
    """Solve only these rows, since seeking a point that does not exist is slow. The others get no value."""
    part = block.take(rows)
    found = problem.predict(part, x)
    earlier = part.points.earlier
    if earlier is not None and (np.isfinite(earlier[0]) & np.isnan(found.numbers())).any():  # it may only be far
        found = problem.predict(part.starting_from(None), x)

    def whole(values: Array | None) -> Array | None:
        return None if values is None else np.where(rows, spread(values, rows), np.nan)

    return Prediction(whole(found.numbers()), unknowns=whole(found.unknowns), separation=whole(found.separation))


def _warm(problem: Problem, x: Array, predictions: list[Prediction]) -> Problem:
    blocks = (block.starting_from(each.unknowns) for block, each in zip(problem.blocks, predictions, strict=True))
    return replace(problem, blocks=tuple(blocks)).starting_at(x)


def with_every_point(problem: Problem, found: Screened) -> Array | None:
    """Return the fit that keeps the points, with NaN if it fails, or None if it would take long.

    It starts from the model's defaults, since a point past the critical point may have a solution only there.
    """
    owners = [variable.owner for variable in problem.variables]
    if len(set(owners)) < len(owners) and any(NEAR_CRITICAL in own for own in found.reasons):
        return None  # several parameters of one pair creep along the edge of a point's solution
    defaults = (problem.model.described[variable.name].default for variable in problem.variables)
    start = [value if default is None else default for value, default in zip(found.x, defaults, strict=True)]
    solution = solve(problem.starting_at(np.array(start)))
    return np.full(len(start), np.nan) if solution.failure else solution.x


def _count(masks: list[Array]) -> int:
    return sum(int(mask.sum()) for mask in masks)


def _is_separated(block: FluidData, prediction: Prediction, least: float) -> Array:
    """A single phase counts as separated, whether or not it has a value."""
    has_value = np.isfinite(prediction.numbers())
    apart = True if prediction.separation is None else prediction.separation > least
    return (has_value & apart) | ~block.points.saturated


def _judged(block: FluidData, prediction: Prediction) -> Array:
    reasons = np.where(_is_separated(block, prediction, _NEAR), "", NEAR_CRITICAL).astype(object)
    with np.errstate(all="ignore"):
        off = np.abs(np.log(block.ratios(prediction.numbers())))
    for rows in block.points.masks.values():
        own = rows & (reasons == "") & np.isfinite(off)
        if own.sum() >= _FEWEST_TO_JUDGE:
            gross = own & (off > max(_GROSS, _TIMES_TYPICAL * np.median(off[own])))
            if gross.sum() <= _MOST_OUTLIERS * own.sum():
                reasons[gross] = OUTLIER
    return reasons
