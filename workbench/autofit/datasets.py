"""The datasets of a `fit` command, and the entries of [data] that describe them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.autofit.request import DataDescription, Table, frame_as_file, stream_as_file
from workbench.data import blends, names
from workbench.data.composition import component_names
from workbench.data.dataset import LABEL, Dataset
from workbench.data.reference import reference_dataset
from workbench.data.units import quantity
from workbench.errors import InputError, within
from workbench.models.core.properties import BUBBLE_PRESSURE, DEW_PRESSURE, LIQUID_DENSITY, VAPOR_PRESSURE
from workbench.store.write import file_name, replace_file
from workbench.study.experiment_file import ReadOnce
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import read_together
from workbench.study.inputs.reference_requests import requests
from workbench.study.inputs.row_filter import leave_out
from workbench.study.schema import Reference, Rows

_OF_BLEND: dict[str, Any] = {
    "properties": [BUBBLE_PRESSURE.name, DEW_PRESSURE.name, LIQUID_DENSITY.name],
    "Tr": [0.62, 0.92],
    "points": 7,
    "optional": True,
}
"""The states at which a blend without a file is compared with CoolProp. They span those of a refrigeration cycle."""


def path_of(table: Table, out: Path, read: ReadOnce) -> Path:
    """Return a table's path. A DataFrame or piped text is saved first, so that the experiment can be run again."""
    if isinstance(table, pd.DataFrame):
        file = frame_as_file(table)
    elif (given := read.file(Path(table))).is_stream:
        file = stream_as_file(given)
    else:
        return Path(table)
    path = out / ".data" / file.path
    replace_file(path, file.content)
    return path


def read_files(
    paths: Sequence[Path], description: DataDescription, fluids: Fluids, read: ReadOnce
) -> dict[str, dict[str, Any]]:
    """Put each file's dataset into `read`, and return the entries of [data] that describe them."""
    data: dict[str, dict[str, Any]] = {}
    readers = []
    for path in dict.fromkeys(path.resolve() for path in paths):
        name = file_name(path.stem)
        if name in data:
            name = f"{name}-{len(data) + 1}"
        data[name] = {"file": str(path), **description.options.given(), "check": True}
        readers.append(partial(description.dataset, read.file(path), fluids))
    read.datasets.update(zip(data, read_together(readers), strict=True))
    return data


def read_reference(description: DataDescription, fluids: Fluids, read: ReadOnce) -> dict[str, dict[str, Any]]:
    if description.fluid is None:
        raise InputError("Give a data file, or name a known fluid with --fluid to fit its reference data.")
    fluid = fluids.name(description.fluid)
    if len(names.parts(fluid)) == 1 and fluid not in fluids.mixtures:
        if not (names.find(fluid) or blends.find(fluid)) and (family := blends.of_family(fluid)):
            raise InputError(f"No blend is called {fluid!r}. Did you mean {' or '.join(family)}?")
        read.datasets["reference"] = reference_dataset(requests(Reference(), [fluid], fluids, None))
        return {"reference": {"reference": True}}
    fluid = "+".join(component_names(names.parts(fluid), "--fluid")) if fluid not in fluids.mixtures else fluid
    read.datasets["reference"] = reference_dataset(
        requests(Reference(**_OF_BLEND), [fluid], fluids, None), optional=True
    )
    return {"reference": {"fluids": [fluid], "reference": _OF_BLEND}}


def read_pure_points(
    entries: Mapping[str, dict[str, Any]],
    description: DataDescription,
    components: Sequence[str],
    fluids: Fluids,
    read: ReadOnce,
) -> dict[str, dict[str, Any]]:
    """Do as `read_files` does, for what a blend's files hold of the vapor pressures of its single components."""
    data = {}
    for name, entry in entries.items():
        if "file" not in entry:
            continue
        file = read.file(Path(entry["file"]))
        try:
            points = replace(description, fluid=None).dataset(file, fluids).points
        except InputError:  # a table that names no fluid holds the blend alone
            continue
        present = set(points["fluid"][points["property"] == VAPOR_PRESSURE.name])
        if pure := [component for component in components if component in present]:
            data[f"{name}, pure"] = {"file": entry["file"], "fluids": pure, **description.options.given()}
            read.datasets[f"{name}, pure"] = description.dataset(file, fluids, pure)
    return data


def reference_of_components(components: Sequence[str], fluids: Fluids) -> Dataset:
    try:
        return reference_dataset(requests(Reference(), components, fluids, None))
    except InputError as error:
        raise InputError(f"{error} Fit that component alone first, then add --use RUN.") from None


_FORMS = 'COLUMN=TEXT, source=TEXT, line=12, "T<200 K", "T>350 K", or text that some column holds'


def _interpretations(rule: str, dataset: Dataset) -> Iterator[dict[str, Any]]:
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
    """Turn the words of --exclude into each dataset's `exclude` table. A rule must find rows in some dataset."""
    tables: list[dict[str, Any]] = [{} for _ in datasets]
    for rule in rules:
        with within(f"--exclude {rule!r}"):
            misses = []
            found = False
            for dataset, table in zip(datasets, tables, strict=True):
                for rows in _interpretations(rule, dataset):
                    try:
                        leave_out(dataset.points, fluids, None, Rows(**rows))
                    except InputError as error:
                        misses.append(error)
                    else:
                        _merge(table, rows)
                        found = True
            if not found:
                raise InputError(f"{misses[0]} The forms are {_FORMS}.")
    return tables
