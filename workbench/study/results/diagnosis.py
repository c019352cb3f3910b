"""What a user must be told about one fit."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.fitting.outcome import Outcome
from workbench.fitting.problem import FluidData, Problem
from workbench.models.core.dual import Array
from workbench.models.core.properties import BOUNDARY_PRESSURE
from workbench.store.record import FitWarning, Scope
from workbench.study.plan.step import Plan

GLIDE = (
    "it is treated as one fluid, whose one saturation pressure may lie anywhere from its dew to its bubble pressure. "
    "To match both, fit it as a mixture of its components"
)
_SURPRISING = 0.002
_MISFIT = 0.01


def undetermined(plan: Plan, problem: Problem, outcome: Outcome) -> list[int]:
    """Return the variables that the data leave free, or whose 95 % interval is wider than they are large."""
    errors = outcome.uncertainty
    if errors is None:
        return []
    found = set(errors.undetermined)
    if not errors.is_from_a_prior and not plan.reference:
        for index, variable in enumerate(problem.variables):
            size = max(abs(outcome.x[index]), plan.model.described[variable.name].size)
            if errors.quantile * errors.stderr[index] > size:
                found.add(index)
    return sorted(found)


def fit_warnings(plan: Plan, problem: Problem, outcome: Outcome) -> Iterator[FitWarning]:
    def labels(indices: list[int]) -> str:
        alone = len(problem.values) == 1
        return ", ".join(problem.variables[i].name if alone else problem.variables[i].label for i in indices)

    # A fit to whole curves has nothing to extrapolate, and its distance from them is in its band.
    if outcome.on_bound and not plan.step.joint_prior:
        yield FitWarning(f"{labels(outcome.on_bound)} ended on a bound")
    if outcome.evidence.get("held_back_by_a_point"):
        text = "a point next to a critical point holds the fit back, since it would otherwise have no solution"
        yield FitWarning(text)
    if loose := undetermined(plan, problem, outcome):
        yield FitWarning(f"the data do not determine {labels(loose)}", applies=Scope.OUTSIDE_FITTED_RANGE)
    if lost := [reason for held in outcome.held_out for reason in compress(held.reasons, held.refit_failed)]:
        text = f"{len(lost)} held-out points have no prediction, and are not in the held-out error: {lost[0]}"
        yield FitWarning(text, applies=Scope.RUN_ONLY)
    if outcome.uncertainty is None:
        return
    if np.isnan(outcome.uncertainty.quantile):
        yield FitWarning("there are too few points beyond the number of parameters to judge the fit")
    if (prior := outcome.uncertainty.prior) and (prior["surprise"] < _SURPRISING or prior["misfit"] > _MISFIT):
        yield FitWarning(
            "the data contradict the prior: no known fluid has such a curve. Check Tc, Pc and the units, or "
            "rely on the fit without the prior"
        )
    if (joint := outcome.uncertainty.joint_prior) and joint["contradicted"]:
        yield FitWarning(
            "the data contradict the prior: no known fluid has such curves. The data were believed, so check "
            "their units, and any critical constants"
        )


def has_glide(rows: pd.DataFrame) -> bool:
    """Return whether these rows of one fluid hold both bubble and dew pressures."""
    return {each.name for each in BOUNDARY_PRESSURE.values()} <= set(rows["property"][rows["status"] == OK])


def systematic(problem: Problem, block: FluidData, x: Array) -> bool:
    """Return whether neighbouring points deviate alike, which standard errors take them not to."""
    deviation = block.ratios(problem.predict(block, x).numbers()) - 1
    for rows in block.points.masks.values():
        kept = rows & np.isfinite(deviation)
        signs = np.sign(deviation[kept][np.argsort(block.points.T[kept], kind="stable")])
        if len(signs) >= 10 and np.mean(signs[1:] * signs[:-1]) > 2.5 / np.sqrt(len(signs)):
            return True
    return False
