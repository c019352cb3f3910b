"""What a user must be told about one fit."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from workbench.fitting.job import Outcome
from workbench.fitting.problem import Block, Problem
from workbench.fitting.uncertainty.validation import REFIT_FAILED
from workbench.models.dual import Array
from workbench.models.eos.cubic.consistency import inconsistencies
from workbench.models.eos.cubic.model import Cubic
from workbench.models.eos.equation import EquationOfState
from workbench.study.step.plan import WITHOUT_PRIOR, Plan

_POOR_EXTRAPOLATION_PCT = 2.0
_SURPRISING, _MISFIT = 0.002, 0.01


def undetermined(plan: Plan, problem: Problem, outcome: Outcome) -> list[int]:
    """Variables that the data leave free, or whose 95 % interval is wider than they are large."""
    found = set(outcome.get("undetermined", ()))
    if "stderr" in outcome and "prior" not in outcome and not plan.reference:
        for index, (variable, value, error) in enumerate(
            zip(problem.variables, outcome["x"], outcome["stderr"], strict=True)
        ):
            if outcome["quantile"] * error > max(abs(value), plan.parameters.described[variable.name].size):
                found.add(index)
    return sorted(found)


def fit_cautions(plan: Plan, problem: Problem, outcome: Outcome) -> Iterator[str]:
    def labels(indices: list[int]) -> str:
        alone = len(problem.values) == 1
        return ", ".join(problem.variables[i].name if alone else problem.variables[i].label for i in indices)

    if outcome["on_bound"]:
        yield f"{labels(outcome['on_bound'])} ended on a bound"
    if outcome["evidence"].get("held_back_by_a_point"):
        yield "a point next to a critical point holds the fit back, since it would otherwise have no solution"
    if loose := undetermined(plan, problem, outcome):
        yield f"the data do not determine {labels(loose)}"
    if lost := [
        reason for _, reasons in outcome.get("held_out", ()) for reason in reasons if reason.startswith(REFIT_FAILED)
    ]:
        yield f"{len(lost)} held-out points have no prediction, and are not in the held-out error: {lost[0]}"
    if "quantile" in outcome and np.isnan(outcome["quantile"]):
        yield "there are too few points beyond the number of parameters to judge the fit"
    if (prior := outcome.get("prior")) and (prior["surprise"] < _SURPRISING or prior["misfit"] > _MISFIT):
        yield (
            "the data contradict the prior: no known fluid has such a curve. Check Tc, Pc and the units, or "
            "rely on the fit without the prior"
        )


def extrapolation_caution(plan: Plan, trust: Mapping[str, Any]) -> Iterator[str]:
    curve = trust.get("vapor_pressure")
    has_prior = plan.step.prior or plan.step.name.endswith(WITHOUT_PRIOR)
    poor = (
        curve
        and curve["coldest_K"] < curve["data_K"][0]
        and curve["coldest_pct"] > max(_POOR_EXTRAPOLATION_PCT, curve["limit_pct"])
    )
    if poor and plan.model.takes_prior and not has_prior:
        yield (
            "extrapolation to colder temperatures is poorly determined. --prior (in a step, prior = true) "
            "fills in from known fluids"
        )


def systematic(problem: Problem, block: Block, x: Array) -> bool:
    """Whether neighbouring points deviate alike, which standard errors take them not to."""
    deviation = problem.predict(block, x).numbers() / block.observed - 1
    for rows in block.points.masks.values():
        kept = rows & np.isfinite(deviation)
        signs = np.sign(deviation[kept][np.argsort(block.points.T[kept], kind="stable")])
        if len(signs) >= 10 and np.mean(signs[1:] * signs[:-1]) > 2.5 / np.sqrt(len(signs)):
            return True
    return False


def model_facts(plan: Plan, problem: Problem, fluid: str, x: Array) -> dict[str, Any]:
    """For a pure fluid: a fitted cubic's consistency, or the critical point of any other equation of state."""
    model, system = problem.model, problem.system((fluid,), x)
    if isinstance(model, Cubic):
        return {"inconsistent_from_K": inconsistencies(model, system.components[0])} if len(x) else {}
    if isinstance(model, EquationOfState):
        point = model.critical_point(system, float(plan.rows[fluid]["T"].min()))
        return {"critical_point": point and dict(zip(("Tc", "Pc", "rho_c"), point, strict=True))}
    return {}
