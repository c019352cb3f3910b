"""What a user must be told about one fit."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.fitting.outcome import Outcome
from workbench.fitting.problem import Block, Problem
from workbench.models.dual import Array
from workbench.models.eos.cubic.consistency import inconsistencies
from workbench.models.eos.cubic.model import Cubic
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.critical import critical_point
from workbench.models.properties import BOUNDARY_PRESSURE
from workbench.store.record import Bearing, Caution, FluidRecord
from workbench.study.step.plan import Plan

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


def fit_cautions(plan: Plan, problem: Problem, outcome: Outcome) -> Iterator[Caution]:
    def labels(indices: list[int]) -> str:
        alone = len(problem.values) == 1
        return ", ".join(problem.variables[i].name if alone else problem.variables[i].label for i in indices)

    # A fit to whole curves has nothing to extrapolate, and its distance from them is in its band.
    if outcome.on_bound and not plan.step.joint_prior:
        yield Caution(text=f"{labels(outcome.on_bound)} ended on a bound", bearing=Bearing.ALL)
    if outcome.evidence.get("held_back_by_a_point"):
        text = "a point next to a critical point holds the fit back, since it would otherwise have no solution"
        yield Caution(text=text, bearing=Bearing.ALL)
    if loose := undetermined(plan, problem, outcome):
        yield Caution(text=f"the data do not determine {labels(loose)}", bearing=Bearing.EXTRAPOLATED)
    if lost := [reason for held in outcome.held_out for reason in compress(held.reasons, held.refit_failed)]:
        text = f"{len(lost)} held-out points have no prediction, and are not in the held-out error: {lost[0]}"
        yield Caution(text=text, bearing=Bearing.NONE)
    if outcome.uncertainty is None:
        return
    if np.isnan(outcome.uncertainty.quantile):
        yield Caution(
            text="there are too few points beyond the number of parameters to judge the fit", bearing=Bearing.ALL
        )
    if (prior := outcome.uncertainty.prior) and (prior["surprise"] < _SURPRISING or prior["misfit"] > _MISFIT):
        yield Caution(
            text="the data contradict the prior: no known fluid has such a curve. Check Tc, Pc and the units, or "
            "rely on the fit without the prior",
            bearing=Bearing.ALL,
        )
    if (joint := outcome.uncertainty.joint_prior) and joint["contradicted"]:
        yield Caution(
            text="the data contradict the prior: no known fluid has such curves. The data were believed, so check "
            "their units, and any critical constants",
            bearing=Bearing.ALL,
        )


def has_glide(rows: pd.DataFrame) -> bool:
    """Return whether these rows of one fluid hold both bubble and dew pressures."""
    return {each.name for each in BOUNDARY_PRESSURE.values()} <= set(rows["property"][rows["status"] == OK])


def systematic(problem: Problem, block: Block, x: Array) -> bool:
    """Return whether neighbouring points deviate alike, which standard errors take them not to."""
    deviation = block.ratios(problem.predict(block, x).numbers()) - 1
    for rows in block.points.masks.values():
        kept = rows & np.isfinite(deviation)
        signs = np.sign(deviation[kept][np.argsort(block.points.T[kept], kind="stable")])
        if len(signs) >= 10 and np.mean(signs[1:] * signs[:-1]) > 2.5 / np.sqrt(len(signs)):
            return True
    return False


def model_facts(plan: Plan, problem: Problem, fluid: str, x: Array) -> FluidRecord:
    """Return a fitted cubic's consistency for a pure fluid, or the critical point of any other equation of state."""
    model = problem.model
    system = problem.system((fluid,), x)
    if isinstance(model, Cubic):
        return {"inconsistent_from_K": inconsistencies(model, system.components[0])} if len(x) else {}
    if isinstance(model, EquationOfState):
        point = critical_point(model, system, float(plan.rows[fluid]["T"].min()))
        return {"critical_point": point._asdict() if point else None}
    return {}
