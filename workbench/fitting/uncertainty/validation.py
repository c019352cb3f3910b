"""Cross-validation: which rows to hold out, and what a fit without them predicts for them."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import Literal, TypeAlias

import numpy as np

from workbench.errors import InputError
from workbench.fitting.outcome import HeldOut
from workbench.fitting.problem import Problem
from workbench.fitting.solve import Solution
from workbench.models.core.dual import Array

Method: TypeAlias = Literal["k-fold", "source", "fluid", "mixture", "cold-end"]
KEPT = -1
"""The fold of a row that is never held out."""


class CannotValidate(InputError):
    """The points are enough to fit, but too few to hold any out."""


def assign_folds(
    problem: Problem,
    method: Method,
    sources: Sequence[Array],
    *,
    folds: int,
    fraction: float,
    seed: int,
    with_prior: bool = False,
) -> list[Array]:
    """Return each block's fold numbers. Refuse data that are too few for the method. With a prior, one point can do."""
    blocks = problem.blocks
    size = 1 if with_prior else len(problem.variables)
    if method in ("fluid", "mixture", "source"):
        labels = sources if method == "source" else [np.full(len(b.points), b.name) for b in blocks]
        groups = np.unique(np.concatenate(labels).astype(str))
        if len(groups) < 2:
            reason = "" if method == "source" else " that share a fitted parameter"
            raise CannotValidate(f"leaving out one {method} needs at least 2 of them{reason}, and there is 1.")
        assigned = [np.searchsorted(groups, label.astype(str)) for label in labels]
    else:
        # All the properties at one temperature go together, or a repeated point would predict itself.
        random = np.random.default_rng(seed)
        assigned = []
        for block in blocks:
            temperatures, rank = np.unique(block.points.T, return_inverse=True)
            count = len(temperatures)
            own = len(problem.columns(block.components)) if len(blocks) == 1 and not with_prior else 1
            needed = _least_count(method, ceil(own / len(block.points.masks)), folds, fraction)
            if method == "k-fold" and len(block.components) > 1:  # a few isotherms hold many compositions
                states = np.column_stack([block.points.T, *np.broadcast_arrays(*block.points.x, block.points.T)])
                temperatures, rank = np.unique(states, axis=0, return_inverse=True)
                count = len(temperatures)
            if count < needed:
                raise CannotValidate(
                    f"{method} validation of {block.name} needs points at {needed} or more temperatures, "
                    f"and there are {count}."
                )
            if method == "k-fold":
                assigned.append((random.permutation(count) % folds)[rank.ravel()])
            else:
                assigned.append(np.where(rank < _cold_count(count, fraction), 0, KEPT))
    every = np.concatenate(assigned)
    left = len(every) - np.bincount(every[every != KEPT]).max()
    if left < size:
        raise CannotValidate(f"this validation leaves as few as {left} points to fit, and needs at least {size}.")
    return assigned


def _cold_count(count: int, fraction: float) -> int:
    return max(1, round(fraction * count))


def _least_count(method: str, needed: int, folds: int, fraction: float) -> int:
    count = max(needed + 1, folds if method == "k-fold" else 2)
    while count - (ceil(count / folds) if method == "k-fold" else _cold_count(count, fraction)) < needed:
        count += 1
    return count


def forgets_its_start(fold: Problem, whole: Problem) -> bool:
    """Return whether a fold may start from the fit to all the points, with nothing of the held-out ones left in it.

    A variable that the fold's own points do not determine would stay where those points had put it.
    """
    if not whole.is_of_one_pure_fluid:
        return False
    points = fold.blocks[0].points
    if points.masks.keys() != whole.blocks[0].points.masks.keys():
        return False
    return all(len(np.unique(points.T[rows])) > len(fold.variables) for rows in points.masks.values())


def held_out(problem: Problem, folds: Sequence[Array], fit: Callable[[Problem], Solution]) -> list[HeldOut]:
    """Predict each block's rows, each by the fit that did not see it."""
    values = [np.full(len(fold), np.nan) for fold in folds]
    reasons = [np.full(len(fold), "", dtype=object) for fold in folds]
    failed_folds = []
    for number in np.setdiff1d(np.concatenate(folds), [KEPT]):
        solution = fit(problem.keeping([fold != number for fold in folds]))
        if solution.failure:
            failed_folds.append(number)
        for block, fold, value, reason in zip(problem.blocks, folds, values, reasons, strict=True):
            rows = fold == number
            if solution.failure:
                reason[rows] = f"the fit without this point failed: {solution.failure}"
            elif rows.any():
                prediction = problem.predict(block.take(rows), solution.x)
                value[rows] = prediction.numbers()
                reason[rows] = prediction.reasons()
    return [
        HeldOut(value.tolist(), reason.tolist(), np.isin(fold, failed_folds).tolist())
        for value, reason, fold in zip(values, reasons, folds, strict=True)
    ]
