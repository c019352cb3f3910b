"""The words of `fit --exclude`, as each dataset's `exclude` table."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from workbench.data.dataset import LABEL, Dataset
from workbench.data.units import quantity
from workbench.errors import InputError, within
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.row_filter import leave_out
from workbench.study.schema import Rows

_FORMS = 'COLUMN=TEXT, source=TEXT, line=12, "T<200 K", "T>350 K", or text that some column holds'


def _readings(rule: str, dataset: Dataset) -> Iterator[dict[str, Any]]:
    if limit := re.fullmatch(r"\s*T\s*([<>])(=?)(.+)", rule, re.IGNORECASE):
        T = quantity(limit[3], "K")
        gap = 0 if limit[2] else 1e-5  # a range includes its ends, which < and > do not
        yield {"T": [["0 K", f"{T - gap:.10g} K"] if limit[1] == "<" else [f"{T + gap:.10g} K", "1e5 K"]]}
        return
    column, equals, text = (part.strip() for part in rule.partition("="))
    if not equals:
        yield {"sources": [rule]}
        yield from (
            {"columns": {name.removeprefix(LABEL): [rule]}} for name in dataset.points if name.startswith(LABEL)
        )
    elif column.casefold() in ("line", "row") and text.isdecimal():
        yield {"lines": [int(text)]}
    else:
        yield {"sources": [text]} if column.casefold() == "source" else {"columns": {column: [text]}}


def _merge(into: dict[str, Any], more: dict[str, Any]) -> None:
    for key, value in more.items():
        if isinstance(value, dict):
            _merge(into.setdefault(key, {}), value)
        else:
            into.setdefault(key, []).extend(value)


def exclusions(rules: Sequence[str], datasets: Sequence[Dataset], fluids: Fluids) -> list[dict[str, Any]]:
    """A rule goes to the datasets in which it finds rows, and must find some in one."""
    tables: list[dict[str, Any]] = [{} for _ in datasets]
    for rule in rules:
        with within(f"--exclude {rule!r}"):
            misses = []
            found = False
            for dataset, table in zip(datasets, tables, strict=True):
                for reading in _readings(rule, dataset):
                    try:
                        leave_out(dataset.points, fluids, None, Rows(**reading))
                    except InputError as error:
                        misses.append(error)
                    else:
                        _merge(table, reading)
                        found = True
            if not found:
                raise InputError(f"{misses[0]} The forms are {_FORMS}.")
    return tables
