"""The step to use for each property of one fluid, and the one to export, for accuracy along the whole curve."""

from collections.abc import Mapping

import numpy as np

from workbench.export.programs.coolprop import COOLPROP
from workbench.fitting.methods.saturation_prior.fit import PROPERTIES as WITH_CURVES
from workbench.models.core.properties import (
    LIQUID_DENSITY,
    PROPERTIES,
    USUAL_OF_MIXTURE,
    USUAL_OF_PURE,
    VAPOR_PRESSURE,
    OfStates,
    names_where,
)
from workbench.models.core.state import Points
from workbench.models.eos.equation import EquationOfState
from workbench.prediction.choice import Choice
from workbench.store.queries.ranking import ranked_steps
from workbench.store.queries.stored_fit import installed_model, stored_fit
from workbench.store.record import Recommendation
from workbench.store.stored_run import Run
from workbench.store.tables import select
from workbench.study.advice.blend import blend_recommendation

IMPORTANCE = {VAPOR_PRESSURE.name: 1.0, LIQUID_DENSITY.name: 0.1}
"""A cycle's results hang on the vapor pressure far more than on the liquid's density."""
_NEARLY_AS_GOOD_PCT = 1.0
"""An equation within this of the best one's score may give a property that it matches better."""


def recommendation(run: Run, fluid: str) -> Recommendation:
    if fluid in run.record["mixtures"] and (found := blend_recommendation(run, fluid)):
        return found
    if curves := _step_of_curves(run, fluid):
        return _from_curves(run, fluid, curves)
    return _from_points(run, fluid)


def _steps(run: Run, fluid: str) -> list[str]:
    return [name for name, step in run.record["steps"].items() if fluid in step["fluids"]]


def _is_equation(run: Run, step: str) -> bool:
    return isinstance(installed_model(run, step), EquationOfState)


def _first_to_export(run: Run, equations: list[str]) -> str | None:
    """CoolProp is what most simulators call, and the other programs take what it takes, FeOs apart."""
    return next((step for step in equations if COOLPROP.accepts(type(installed_model(run, step)))), None)


def _step_of_curves(run: Run, fluid: str) -> str | None:
    """Return the step that repeats the joint prior's updated curves most closely, preferring one that has both."""
    errors = {
        step: joint["model_error"]
        for step in _steps(run, fluid)
        if (joint := run.record["steps"][step]["fluids"][fluid].get("joint_prior"))
        and VAPOR_PRESSURE.name in joint["model_error"]
        and not _is_equation(run, step)
    }
    return min(errors, key=lambda step: (-len(errors[step]), sum(errors[step].values())), default=None)


def _from_curves(run: Run, fluid: str, curves: str) -> Recommendation:
    joint = run.record["steps"][curves]["fluids"][fluid]["joint_prior"]
    given = list(joint["model_error"])
    T = np.linspace(joint["covered_K"][0], joint["covered_K"][1], 25)
    points = Points.of(np.repeat(given, len(T)).tolist(), np.tile(T, len(given)))
    truth = _values(run, curves, fluid, points)
    distances = {}
    for step in (step for step in _steps(run, fluid) if _is_equation(run, step)):
        # A temperature at which an equation has no two phases counts as wholly wrong.
        off = np.nan_to_num(np.abs(_values(run, step, fluid, points) / truth - 1), nan=1.0)
        distances[step] = {name: 100 * float(off[rows].mean()) for name, rows in points.masks.items()}
    scores = {step: sum(IMPORTANCE[name] * own[name] for name in own) for step, own in distances.items()}
    equations = sorted(scores, key=lambda step: scores[step])
    export = _first_to_export(run, equations)
    steps = dict.fromkeys(given, curves)
    compared = (name for name in select(run.summary, fluid=fluid)["property"] if name in OfStates())
    for name in (
        name for name in (*(each.name for each in USUAL_OF_PURE), *compared) if name not in steps and equations
    ):
        steps[name] = _best_equation(run, fluid, name, scores) or export or equations[0]
    why = f"{curves} follows the data and, beyond them, the shapes of {joint['fluids']} known fluids"
    if export:
        why += f"; of the equations that export, {export} stays closest to it"
    off_curves = distances[export] if export else {}
    return Recommendation(steps=steps, export=export, equations=equations, off_curves_pct=off_curves, why=f"{why}.")


def _values(run: Run, step: str, fluid: str, points: Points) -> np.ndarray:
    fit = stored_fit(run, step, fluid)
    return fit.problem.model.predict(fit.system, points).numbers()


def _best_equation(run: Run, fluid: str, property: str, scores: Mapping[str, float]) -> str | None:
    """Of the equations that follow the curves well, return the one that best matches the data of another property."""
    close = [step for step, score in scores.items() if score <= min(scores.values()) + _NEARLY_AS_GOOD_PCT]
    rows = select(run.summary, fluid=fluid, property=property)
    rows = rows[rows["step"].isin(close) & (rows["set"] != "held_out") & rows["aapd"].notna()]
    return None if rows.empty else str(rows.sort_values("aapd", kind="stable")["step"].iloc[0])


def _from_points(run: Run, fluid: str) -> Recommendation:
    """With no prior, take the least possible error along the curve or, where that is not known, the ranking."""
    choice = Choice(run, fluid, None)
    usual = USUAL_OF_MIXTURE if fluid in run.record["mixtures"] else USUAL_OF_PURE
    compared = [PROPERTIES[name] for name in select(run.summary, fluid=fluid)["property"].unique()]
    possible = {name: _possible_errors(run, fluid, name) for name in WITH_CURVES}

    def safest_first(steps: list[str], property: str) -> list[str]:
        return sorted(steps, key=lambda step: possible.get(property, {}).get(step, np.inf))

    pressures = names_where(lambda each: each.is_pressure)
    ranked = [*(step for name in pressures for step in ranked_steps(run, fluid, name)), *choice.final_steps()]
    equations = safest_first([step for step in dict.fromkeys(ranked) if _is_equation(run, step)], VAPOR_PRESSURE.name)
    steps = {}
    for each in dict.fromkeys([*usual, *compared]):
        able = choice.steps(each, saturated=True)
        if each not in compared:
            able = [*(step for step in equations if step in able), *able]
        if able:
            steps[each.name] = safest_first(able, each.name)[0]
    if any(possible.values()):
        why = "Of the steps that were fitted, these have the least possible error along the whole saturation curve."
    else:
        why = "These steps match the data best, on the same points."
    export = _first_to_export(run, equations)
    return Recommendation(steps=steps, export=export, equations=equations, off_curves_pct={}, why=why)


def _possible_errors(run: Run, fluid: str, property: str) -> dict[str, float]:
    bands = select(run.bands, fluid=fluid, property=property)
    return bands.groupby("step")["possible_pct"].mean().dropna().to_dict()
