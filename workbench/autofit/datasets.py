"""The datasets of a `fit` command, and the entries of [data] that describe them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.autofit.request import FitRequest, Table, frame_as_file
from workbench.data import blends, names
from workbench.data.composition import component_names
from workbench.data.dataset import LABEL, OK, Dataset
from workbench.data.encoding import File
from workbench.data.readers.thermoml import is_thermoml
from workbench.data.readers.workbook import is_workbook
from workbench.data.reference import reference_dataset
from workbench.data.repeats import without_repeats
from workbench.data.units import quantity
from workbench.errors import InputError, within
from workbench.models.core.properties import BUBBLE_PRESSURE, DEW_PRESSURE, LIQUID_DENSITY, VAPOR_PRESSURE, names_where
from workbench.store.naming import file_name
from workbench.store.write import replace_file
from workbench.study.experiment_file import ReadOnce
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import read_together, requests
from workbench.study.inputs.row_filter import leave_out
from workbench.study.schema import Reference, Rows
from workbench.text import temperature_range

PURE_DATA = "pure components"
"""The name of the dataset of the components' reference data."""
_OF_BLEND: dict[str, Any] = {
    "properties": [BUBBLE_PRESSURE.name, DEW_PRESSURE.name, LIQUID_DENSITY.name],
    "Tr": [0.62, 0.92],
    "points": 7,
    "optional": True,
}
"""The states at which a blend without a file is compared with CoolProp. They span those of a refrigeration cycle."""
_FORMS = 'COLUMN=TEXT, source=TEXT, line=12, "T<200 K", "T>350 K", or text that some column holds'


def path_of(table: Table, out: Path, read: ReadOnce) -> Path:
    """Return a table's path. A DataFrame or piped text is saved first, so that the experiment can be run again."""
    if isinstance(table, pd.DataFrame):
        file = frame_as_file(table)
    elif (given := read.file(Path(table))).is_stream:
        file = File(Path(f"stdin-{given.sha256[:12]}"), given.content)
    else:
        return Path(table)
    path = out / ".data" / file.path
    replace_file(path, file.content)
    return path


@dataclass
class FitData:
    """Reads the datasets of a request into `read`, and keeps their `entries` of [data] under the same names."""

    request: FitRequest
    fluids: Fluids
    read: ReadOnce
    entries: dict[str, dict[str, Any]] = field(default_factory=dict)

    def add_files(self, paths: Sequence[Path]) -> None:
        readers = []
        for path in dict.fromkeys(path.resolve() for path in paths):
            name = file_name(path.stem)
            if name in self.entries:
                name = f"{name}-{len(self.entries) + 1}"
            self.entries[name] = {"file": str(path), **self.request.options.given(), "check": True}
            if self.request.span:
                self.entries[name]["exclude"] = self.request.span.outside()
            readers.append(partial(self.request.dataset, self.read.file(path), self.fluids))
        self.read.datasets.update(zip(self.entries, read_together(readers), strict=True))

    def add_reference(self) -> None:
        if self.request.fluid is None:
            raise InputError("Give a data file, or name a known fluid with --fluid to fit its reference data.")
        fluids, span = self.fluids, self.request.span
        fluid = fluids.name(self.request.fluid)
        if len(names.parts(fluid)) == 1 and fluid not in fluids.mixtures:
            if not (names.find(fluid) or blends.find(fluid)) and (family := blends.of_family(fluid)):
                raise InputError(f"No blend is called {fluid!r}. Did you mean {' or '.join(family)}?")
            wanted = span.within({}) if span else {}
            self.entries["reference"] = {"reference": wanted or True}
            dataset = reference_dataset(requests(Reference(**wanted), [fluid], fluids, None))
        else:
            fluid = fluid if fluid in fluids.mixtures else "+".join(component_names(names.parts(fluid), "--fluid"))
            wanted = span.within(_OF_BLEND) if span else _OF_BLEND
            self.entries["reference"] = {"fluids": [fluid], "reference": wanted}
            dataset = reference_dataset(requests(Reference(**wanted), [fluid], fluids, None), optional=True)
        self.read.datasets["reference"] = dataset

    def add_pure_points(self, components: Sequence[str]) -> list[str]:
        """Add what a blend's files hold of the vapor pressures of its single components, and return the new names."""
        added = {}
        for name, entry in self.entries.items():
            if "file" not in entry:
                continue
            file = self.read.file(Path(entry["file"]))
            try:
                points = replace(self.request, fluid=None).dataset(file, self.fluids).points
            except InputError:  # a table that names no fluid holds the blend alone
                continue
            present = set(points["fluid"][points["property"] == VAPOR_PRESSURE.name])
            if pure := [component for component in components if component in present]:
                added[f"{name}, pure"] = {"file": entry["file"], "fluids": pure, **self.request.options.given()}
                self.read.datasets[f"{name}, pure"] = self.request.dataset(file, self.fluids, pure)
        self.entries |= added
        return list(added)

    def add_reference_of_components(self, components: Sequence[str]) -> None:
        self.entries[PURE_DATA] = {"fluids": components, "reference": True}
        try:
            self.read.datasets[PURE_DATA] = reference_dataset(requests(Reference(), components, self.fluids, None))
        except InputError as error:
            raise InputError(f"{error} Fit that component alone first, then add --use RUN.") from None

    def unused_options(self) -> Iterator[tuple[str, str]]:
        """Yield each option for reading that none of the files can take, with the reason. The readers name the rest."""
        given = self.request.options.given()
        files = {name: self.read.file(Path(entry["file"])) for name, entry in self.entries.items() if "check" in entry}
        if not files:
            yield from ((option, "no file is read") for option in given)
            return
        workbooks = [is_workbook(file.content) for file in files.values()]
        if "sheet" in given and not any(workbooks):
            yield "sheet", "no file is a workbook"
        if "encoding" in given and all(workbooks):
            yield "encoding", "a workbook has no code page to choose"
        tables = {
            name: file
            for (name, file), is_book in zip(files.items(), workbooks, strict=True)
            if is_book or not given or not is_thermoml(file.decoded(given.get("encoding")).text)
        }
        if "decimal" in given and not tables:
            yield "decimal", "ThermoML has its own form of numbers"
        at_pressure = names_where(lambda record: record.at_pressure)
        datasets = [self.read.datasets[name] for name in tables]
        if (
            "state" in given
            and tables
            and not any(data.points["property"].isin(at_pressure).any() for data in datasets)
        ):
            yield "state", "no property of the data depends on the pressure"
        if "barometric" in given and self._read_alike_without("barometric", files):
            yield "barometric", "no pressure is a gauge reading"
        is_named = any(repr(given.get("at")) in text for data in datasets for text in data.warnings)
        if "at" in given and tables and not is_named and self._read_alike_without("at", tables):
            yield "at", "no point depends on it"

    def _read_alike_without(self, option: str, files: Mapping[str, File]) -> bool:
        without = replace(self.request, options=replace(self.request.options, **{option: None}))
        try:
            return all(
                without.dataset(file, self.fluids).points.equals(self.read.datasets[name].points)
                for name, file in files.items()
            )
        except InputError:
            return False

    def usable_points(self) -> pd.DataFrame:
        """Turn the words of --exclude into each entry's `exclude` table, and return the good rows that are left."""
        for rule in self.request.exclude:
            with within(f"--exclude {rule!r}"):
                self._exclude(rule)
        points = pd.concat(
            leave_out(dataset.points, self.fluids, None, Rows(**self.entries[name].get("exclude", {}))).assign(
                data=name
            )
            for name, dataset in self.read.datasets.items()
        )
        points = without_repeats(points, self.read.datasets)
        usable = points[points["status"] == OK]
        if (span := self.request.span) and usable.empty and not points.empty:
            held = temperature_range(points["T"].min(), points["T"].max())
            raise InputError(f"--{span.key}: no usable point is in this range. The data are from {held}.")
        return usable

    def _exclude(self, rule: str) -> None:
        """A rule must find rows in some dataset."""
        misses = []
        matches = False
        for name, dataset in self.read.datasets.items():
            for rows in _interpretations(rule, dataset):
                try:
                    leave_out(dataset.points, self.fluids, None, Rows(**rows))
                except InputError as error:
                    misses.append(error)
                else:
                    _merge(self.entries[name], {"exclude": rows})
                    matches = True
        if not matches:
            raise InputError(f"{misses[0]} The forms are {_FORMS}.")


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
