"""Filling the placeholders in an experiment's texts from its finished run. docs/experiments.md describes each."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.data.units import quantity
from workbench.errors import InputError, choose, suggestion
from workbench.report.formatting import number, percent
from workbench.store.point_table import POINT, PointTable
from workbench.store.selection import named_fluid
from workbench.store.statistics import NEEDED, deviations
from workbench.store.stored_run import StoredRun
from workbench.store.tables import ADDED, UNCOUNTED_VERDICTS, VERDICTS, select
from workbench.study.statements import Placeholder, filled, is_computed
from workbench.text import listed, one_or_many

_KINDS = {"reference": "reference", "measured": "measured", "unstated": "tabulated"}


def with_placeholders_filled(run: StoredRun, is_generated: bool = False) -> StoredRun:
    """Fill every text, and record which are computed. All of an experiment that `fit` generated are."""
    computed: list[str] = []
    problems: dict[str, str] = {}
    of_what_if: set[str] = set()
    what_if_texts: list[str] = []

    def value_of(placeholder: Placeholder, written: str) -> str:
        if any(argument in run.what_if_steps for argument in placeholder.arguments):
            of_what_if.add(written)
        try:
            return _value(run, placeholder)
        except InputError as error:
            problems[written] = f"{written} has no value, and is shown as it is written: {error}"
            return written

    def fill(text: str) -> str:
        result = text if is_generated else filled(text, value_of)
        if text and (is_generated or (is_computed(text) and not any(written in text for written in problems))):
            computed.append(result)
        if any(written in text for written in of_what_if):
            what_if_texts.append(result)
        return result

    run = run.with_texts(fill)
    run = run.with_entries(what_if_texts=list(dict.fromkeys(what_if_texts))) if what_if_texts else run
    return run.with_entries(computed_texts=list(dict.fromkeys(computed))).with_remarks(list(problems.values()))


@dataclass(frozen=True, kw_only=True)
class _Choice:
    """Which of a step's points are meant."""

    run: StoredRun
    property: str | None = None
    set: str | None = None
    data: str | None = None
    fluid: str | None = None
    group: str | None = None
    beside: str | None = None
    """Only the points at which this other step has a value too."""

    def points(self, step: str) -> PointTable:
        run = self.run
        step = choose(step, run.steps, "step")
        points = run.point_table.where(step=step, status=OK)
        if self.property:
            points = points.where(property=choose(self.property, points.distinct("property"), f"property of {step}"))
        if self.data:
            points = points.where(data=choose(self.data, run.datasets, "entry of [data]"))
        if self.fluid:
            points = points.where(fluid=named_fluid(run, self.fluid))
        if self.group:
            points = points.where(fluid=run.groups[choose(self.group, run.groups, "group")])
        if self.set:
            return points.where(set=choose(self.set, ("fit", "score", "held_out"), "set"))
        return points.where(set="fit") or points.where(set="score")

    def rows(self, step: str) -> pd.DataFrame:
        rows = self.points(step).frame([POINT, "fluid", "property", "data", *NEEDED])
        if self.beside:
            other = self.run.point_table.where(step=choose(self.beside, self.run.steps, "step"), status=OK)
            rows = rows[rows[POINT].isin(other[POINT])]
        if rows.empty:
            raise InputError(f"step {step!r} has no such points with a value.")
        return rows

    def deviations(self, step: str) -> pd.DataFrame:
        """Return rows whose deviations may be averaged together."""
        rows = self.rows(step)
        if rows["property"].nunique() > 1:
            raise InputError(f"say which property: one of {listed(rows['property'].unique())}.")
        if rows["data"].isin(self.run.measured_datasets).nunique() > 1:
            choices = listed(map(repr, rows["data"].unique()))
            raise InputError(f"it would pool measured and reference values. Say which data: one of {choices}.")
        return rows

    def by_fluid(self, step: str, statistic: str) -> pd.Series:
        return deviations(self.deviations(step), ["fluid"])[statistic]

    def errors(self, steps: str | list[str]) -> pd.Series:
        """Return each step's AAPD, on the points that they all have."""
        rows = {step: self.deviations(step) for step in one_or_many(steps)}
        shared = set.intersection(*(set(of_step[POINT]) for of_step in rows.values()))
        if not shared:
            raise InputError("these steps have no point in common.")
        on_shared = {step: of_step[of_step[POINT].isin(shared)] for step, of_step in rows.items()}
        return pd.Series({step: deviations(of_step, ["fluid"])["aapd"].mean() for step, of_step in on_shared.items()})

    def parameter(self, step: str, name: str) -> pd.Series:
        """Return a parameter by fluid, in SI."""
        rows = select(self.run.parameters, step=choose(step, self.run.steps, "step"))
        rows = select(rows, parameter=choose(name, rows["parameter"].unique(), f"parameter of {step}"))
        if self.fluid:
            rows = select(rows, fluid=choose(self.fluid, rows["fluid"].unique(), "fluid"))
        if self.group or self.beside:
            rows = rows[rows["fluid"].isin(self.rows(step)["fluid"])]
        return rows.set_index("fluid")["value"]


def _kind(choice: _Choice, step: str) -> str:
    return " and ".join(sorted({_KINDS[choice.run.datasets[name].kind] for name in choice.rows(step)["data"].unique()}))


def _coldest(choice: _Choice, step: str) -> str:
    rows = choice.deviations(step).sort_values("T_K", kind="stable").drop_duplicates("fluid")
    return f"{rows['deviation_pct'].median():+.1f}"


def _single_value(choice: _Choice, step: str, parameter: str) -> str:
    values = choice.parameter(step, parameter)
    if values.nunique() != 1:
        raise InputError(f"say which fluid: one of {listed(values.index, 6)}.")
    return number(values.iloc[0], 4)


def _gap(choice: _Choice, step: str, other: str, parameter: str) -> str:
    gaps = (choice.parameter(step, parameter) - choice.parameter(other, parameter)).abs().dropna()
    if gaps.empty:
        raise InputError("these steps have no fluid in common.")
    return number(gaps.median(), 2)


def _printed_cells(run: StoredRun, **wanted: str | None) -> pd.DataFrame:
    cells = run.published[run.published["verdict"] != ADDED]
    for name, typed in wanted.items():
        if typed is not None:
            cells = select(cells, **{name: choose(typed, cells[name].unique(), f"printed {name}")})
    return cells


def _printed(choice: _Choice, table: str, column: str, row: str | None = None) -> str:
    cells = _printed_cells(choice.run, table=table, column=column, row=row).query("published != ''")
    if choice.beside:
        fluids = choice.run.steps[choose(choice.beside, choice.run.steps, "step")].fluids
        cells = cells[cells["row"].isin(fluids)]
    if cells.empty:
        raise InputError("the table prints no such number.")
    if len(cells) == 1:
        return str(cells["published"].iloc[0])
    return number(float(np.mean([quantity(text, "") for text in cells["published"]])))


def _cells(choice: _Choice, verdict: str | None = None, table: str | None = None, column: str | None = None) -> str:
    cells = _printed_cells(choice.run, table=table, column=column)
    if verdict:
        cells = select(cells, verdict=choose(verdict, (*VERDICTS, *UNCOUNTED_VERDICTS), "verdict"))
    return str(len(cells))


VALUES: dict[str, Callable[..., str]] = {
    "aapd": lambda choice, step: percent(choice.by_fluid(step, "aapd").mean()),
    "bias": lambda choice, step: percent(choice.by_fluid(step, "bias").mean()),
    "largest": lambda choice, step: percent(choice.by_fluid(step, "max").max()),
    "points": lambda choice, step: str(len(choice.rows(step))),
    "fluids": lambda choice, step: str(choice.rows(step)["fluid"].nunique()),
    "kind": _kind,
    "best": lambda choice, steps: str(choice.errors(steps).idxmin()),
    "least": lambda choice, steps: percent(choice.errors(steps).min()),
    "coldest": _coldest,
    "value": _single_value,
    "gap": _gap,
    "printed": _printed,
    "cells": _cells,
}
_CHOICES = [field.name for field in fields(_Choice) if field.name != "run"]


def _is_name(argument: Any) -> bool:
    return isinstance(argument, str) and bool(argument)


def _value(run: StoredRun, placeholder: Placeholder) -> str:
    name, arguments, keywords = placeholder
    choice = _Choice(run=run, **{key: value for key, value in keywords.items() if key in _CHOICES})
    function = partial(VALUES[name], choice)
    parameters = signature(function).parameters
    if unknown := [key for key in keywords if key not in (*parameters, *_CHOICES)]:
        raise InputError(f"{name} takes no {unknown[0]!r}. {suggestion(unknown[0], [*parameters, *_CHOICES])}")
    own = {key: value for key, value in keywords.items() if key not in _CHOICES}
    try:
        bound = signature(function).bind(*arguments, **own)
    except TypeError:
        raise InputError(f"write it as {name}({', '.join(parameters)}).") from None
    for key, argument in (keywords | bound.arguments).items():
        names = argument if key == "steps" and isinstance(argument, list) and argument else [argument]
        if not all(map(_is_name, names)):
            raise InputError(f"its {key} must be a name in quotes.")
    return function(*arguments, **own)
