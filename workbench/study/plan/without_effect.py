"""Warnings of an experiment's settings that have no effect. They concern the run, and no later use of it."""

from collections.abc import Collection, Iterator

import numpy as np

from workbench.models.core.properties import names_where
from workbench.study.plan.step import Plan, ignored_settings
from workbench.study.schema import Experiment, Validation
from workbench.text import listed

_UNCERTAINTIES_KEY = "stated_uncertainties"
_TURNED_OFF = "The uncertainties that the data state are not used, since weighting by them was turned off."
_NOT_ASKED_FOR = (
    "The uncertainties that the data state are not used, since a model that you name is weighted by them only on "
    "request. Add --stated-uncertainties (in a step, `stated_uncertainties = true`)."
)
_SCHEME_OF_KEY = {"folds": "k-fold", "fraction": "cold-end"}


def settings_without_effect(spec: Experiment, plans: Collection[Plan]) -> Iterator[str]:
    """Yield a warning for each key that some steps cannot honor, and one if stated uncertainties go unused."""
    by_reason: dict[tuple[str, str], list[Plan]] = {}
    for plan in plans:
        for key, where in _unused_keys(plan):
            by_reason.setdefault((key, where), []).append(plan)
    for (key, where), ignoring in by_reason.items():
        written = {plan.step.written_name for plan in ignoring}
        copies = [p.step.name for p in plans if p.step.written_name in written and (key, where) not in _unused_keys(p)]
        advice = f"It applies only to {listed(map(repr, copies))}." if copies else "Remove it."
        yield f"`{key}` has no effect {where}, as in {listed(repr(plan.step.name) for plan in ignoring)}. {advice}"
    if spec.pairs != "zero" and not any(map(_has_mixture, plans)):
        yield "`pairs` has no effect without a mixture. Remove it."
    yield from _unused_uncertainties(spec, plans)


def _has_mixture(plan: Plan) -> bool:
    return any(len(plan.inputs.components[fluid]) > 1 for fluid in plan.positions)


def _unused_keys(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield each key that a step sets to no effect, with a phrase that says where it has none."""
    step = plan.step
    ignored = ignored_settings(step)
    yield from ((key, f"on {plan.method.title}") for key in ignored)
    if step.stated_uncertainties and _UNCERTAINTIES_KEY not in ignored:
        if not plan.parameters.free:
            yield _UNCERTAINTIES_KEY, "where nothing is fitted"
        elif not (plan.column("uncertainty") > 0).any():
            yield _UNCERTAINTIES_KEY, "on data that state none"
    for key, scheme in _SCHEME_OF_KEY.items() if step.validation else ():
        assert step.validation
        if step.validation.method != scheme and getattr(step.validation, key) != Validation.model_fields[key].default:
            yield key, f"on validation by {step.validation.method}"
    if step.pairs and not (_has_mixture(plan) and plan.model.default_pair_fit):
        yield "pairs", "without a mixture whose model has pair parameters"
    if step.score and not step.data:
        yield from ((key, "on the rows of `score`") for key in ("only", "exclude") if getattr(step, key))
    if step.at_row_pressure:
        rows = plan.everything.take(np.concatenate(list(plan.positions.values())))
        if not (rows["property"].isin(names_where(lambda record: record.at_pressure)) & rows["P"].notna()).any():
            yield "at_row_pressure", "on rows without a pressure"
    for name in dict.fromkeys(target.name for target in plan.parameters.values):
        if name in plan.parameters.formulas:
            yield f"values.{name}", "on a parameter that `constraints` computes"


def _unused_uncertainties(spec: Experiment, plans: Collection[Plan]) -> Iterator[str]:
    stating, weighted = set(), set()
    for plan in plans:
        if (stated := plan.column("uncertainty") > 0).any():
            datasets = set(plan.column("data")[stated & plan.fitted()])
            stating |= datasets
            weighted |= datasets if plan.step.stated_uncertainties else set()
    if stating - weighted:
        is_off = any(
            _UNCERTAINTIES_KEY in step.model_fields_set and not step.stated_uncertainties for step in spec.step
        )
        yield _TURNED_OFF if is_off else _NOT_ASKED_FOR
