"""Which step answers. `preferred` decides that for predictions, reports and exports alike.

It draws on two things that a run stores: a `ranking` by the deviations, and for `fit` a `recommendation`.
"""

from itertools import chain
from typing import NamedTuple

import pandas as pd

from workbench.data import blends
from workbench.errors import InputError, suggestion
from workbench.models.core.properties import BOUNDARY_PRESSURE, PROPERTIES
from workbench.store.selection.ranking import ranked_steps
from workbench.store.statistics import RangeStatus
from workbench.store.stored_run import StoredRun
from workbench.store.tables import select


class _Request(NamedTuple):
    run: StoredRun
    fluid: str
    property: str | None
    saturated: bool


def _recommended(request: _Request) -> list[str]:
    """At a pressure, the recommended step leads only if it was fitted there, or if no other step was."""
    run, fluid, property, saturated = request
    recommendation = run.recommendations.get(fluid)
    step = recommendation and recommendation.steps.get(property or "", recommendation.export)
    if not step or saturated:
        return [step] if step else []
    at_pressure = select(run.ranges, fluid=fluid, set="fit", saturated=False)
    return [step] if step in set(at_pressure["step"]) or property not in set(at_pressure["property"]) else []


def _fitted_to_it(request: _Request) -> list[str]:
    return [step for step in _compared_with_it(request) if request.property in request.run.steps[step].weights]


def _compared_with_it(request: _Request) -> list[str]:
    run, fluid, property, saturated = request
    return ranked_steps(run, fluid, property, saturated) if property and len(run.final_steps(fluid)) > 1 else []


def _recommended_equations(request: _Request) -> list[str]:
    recommendation = request.run.recommendations.get(request.fluid)
    return recommendation.equations if recommendation else []


def _best_at_other_properties(request: _Request) -> list[str]:
    """An equation that matches the pressure well also gives the rest. An export is judged by pressures alone."""
    compared = request.run.compared_properties(request.fluid)
    others = [
        name for name, other in PROPERTIES.items() if name in compared and (request.property or other.is_pressure)
    ]
    return [step for name in others for step in _compared_with_it(request._replace(property=name))]


def _final(request: _Request) -> list[str]:
    return list(request.run.final_steps(request.fluid).values())


_RULES = (_recommended, _fitted_to_it, _compared_with_it, _recommended_equations, _best_at_other_properties, _final)
"""Each names some steps, best first. An earlier rule outranks a later one."""


def preferred(run: StoredRun, fluid: str, property: str | None, saturated: bool = True) -> list[str]:
    """Return the steps that give a property of a fluid, best first. With no property, those to export as a whole."""
    request = _Request(run, fluid, property, saturated)
    steps = dict.fromkeys(step for rule in _RULES for step in rule(request))
    return [
        step
        for step in steps
        if property in (None, *run.model_of(step).properties) and (saturated or run.model_of(step).single_phase)
    ]


def usable_steps(
    run: StoredRun, fluid: str, property: str, saturated: bool = True, named: str | None = None
) -> list[str]:
    """Return the steps from which to compute a property: the one that the user `named`, or else the preferred ones.

    A blend that was fitted as one fluid has a single saturation pressure. That is its bubble or its dew pressure
    only if it was fitted to that one alone.
    """
    if named is None:
        steps = preferred(run, fluid, property, saturated)
    else:
        steps = [named] if property in run.model_of(named).properties else []
    if run.property_named(property) not in BOUNDARY_PRESSURE.values() or not run.is_pseudo_pure(fluid):
        return steps
    fitted = select(run.ranges, fluid=fluid, set="fit", standing=RangeStatus.OK)
    fitted = fitted[[run.property_named(name).is_pressure for name in fitted["property"]]] if len(fitted) else fitted
    return [step for step in steps if set(select(fitted, step=step)["property"]) == {property}]


class PreferredFit(NamedTuple):
    """The step that answers for a property that the run has fitted. Another step may be the one fitted to it."""

    fluid: str
    property: str
    saturated: bool
    step: str


def preferred_fits(run: StoredRun, groups: pd.DataFrame | None = None) -> list[PreferredFit]:
    """Return one for each fluid, property and state among rows of ranges.csv: by default, the fitted measurements."""
    if groups is None:
        groups = select(run.ranges, set="fit", standing=RangeStatus.OK)
        groups = groups[groups["step"].isin([name for name, step in run.steps.items() if not step.reference])]
    fits = []
    for (fluid, property, saturated), rows in groups.groupby(["fluid", "property", "saturated"], sort=False):
        steps = usable_steps(run, fluid, property, saturated) or preferred(run, fluid, property, saturated)
        if rows["step"].isin(steps).any():
            fits.append(PreferredFit(fluid, property, bool(saturated), steps[0]))
    return fits


def recommended_steps(run: StoredRun) -> list[str]:
    """Return the steps that `predict` and `export` take when none is named, with that for the pressure first."""
    by_use = [list(recommendation.steps.values()) for recommendation in run.recommendations.values()]
    exported = [recommendation.export for recommendation in run.recommendations.values() if recommendation.export]
    steps = [*(step for steps in by_use for step in steps[:1]), *exported, *chain(*by_use)]
    return list(dict.fromkeys([*steps, *(fit.step for fit in preferred_fits(run))]))


def named_fluid(run: StoredRun, typed: str | None) -> str:
    """Return the run's name for a fluid. With none given, return its only fluid or its only mixture."""
    if not run.fluids:
        raise InputError(f"{run.path}: no fit of this run succeeded, so it has no parameters to use.")
    if typed is None:
        if len(run.main_fluids) > 1:
            raise InputError(f"{run.path} holds {', '.join(run.fluids)}. Choose one with --fluid.")
        return run.main_fluids[0]
    if typed in run.fluids:
        return typed
    for fluid in run.fluids:
        if blends.fluid_key(fluid) == blends.fluid_key(typed):
            return fluid
    raise InputError(f"{run.path} has no result for {typed!r}. {suggestion(typed, run.fluids)}")


def named_step(run: StoredRun, fluid: str, model: str | None, step: str | None) -> str:
    """Return the step named, or a model's final step, after checking that it has a result for the fluid."""
    final = run.final_steps(fluid)
    steps = run.steps_of(fluid)
    if step is not None:
        if step not in steps:
            raise InputError(f"{run.path} has no step {step!r} with a result for {fluid}. {suggestion(step, steps)}")
        return step
    if model is None and len(final) > 1:
        raise InputError(f"{run.path} has several models for {fluid}. Choose from: {', '.join(final)}.")
    model = (model or next(iter(final))).casefold()
    if model not in final and model not in steps:  # a step such as psrk+prior is a model's name to `fit`
        raise InputError(f"{run.path} has no result of {model!r} for {fluid}. It has: {', '.join(final)}.")
    return final.get(model, model)
