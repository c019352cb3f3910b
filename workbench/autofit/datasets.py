"""The datasets of a `fit` command, and the entries of [data] that describe them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.autofit.reading import Reading, Table, frame_as_file, stream_as_file
from workbench.data import blends, names
from workbench.data.composition import component_names
from workbench.data.dataset import Dataset
from workbench.data.reference import reference_dataset
from workbench.errors import InputError
from workbench.models.core.properties import BUBBLE_PRESSURE, DEW_PRESSURE, LIQUID_DENSITY, VAPOR_PRESSURE
from workbench.store.write import file_name, replace_file
from workbench.study.experiment_file import ReadOnce
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import read_together
from workbench.study.inputs.reference_requests import requests
from workbench.study.schema import Reference

_OF_BLEND: dict[str, Any] = {
    "properties": [BUBBLE_PRESSURE.name, DEW_PRESSURE.name, LIQUID_DENSITY.name],
    "Tr": [0.62, 0.92],
    "points": 7,
    "optional": True,
}
"""The states at which a blend without a file is compared with CoolProp. They span those of a refrigeration cycle."""


def path_of(table: Table, out: Path, read: ReadOnce) -> Path:
    """A DataFrame or a pipe's content is saved, so that the experiment which names it can be run again."""
    if isinstance(table, pd.DataFrame):
        file = frame_as_file(table)
    elif (given := read.file(Path(table))).is_stream:
        file = stream_as_file(given)
    else:
        return Path(table)
    path = out / ".data" / file.path
    replace_file(path, file.content)
    return path


def read_files(paths: Sequence[Path], reading: Reading, fluids: Fluids, read: ReadOnce) -> dict[str, dict[str, Any]]:
    """Put each file's dataset into `read`, and return the entries of [data] that describe them."""
    data: dict[str, dict[str, Any]] = {}
    readers = []
    for path in dict.fromkeys(path.resolve() for path in paths):
        name = file_name(path.stem)
        if name in data:
            name = f"{name}-{len(data) + 1}"
        data[name] = {"file": str(path), **reading.file_settings, "check": True}
        readers.append(partial(reading.dataset, read.file(path), fluids))
    read.datasets.update(zip(data, read_together(readers), strict=True))
    return data


def read_reference(reading: Reading, fluids: Fluids, read: ReadOnce) -> dict[str, dict[str, Any]]:
    if reading.fluid is None:
        raise InputError("Give a data file, or name a known fluid with --fluid to fit its reference data.")
    fluid = fluids.name(reading.fluid)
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
    entries: Mapping[str, dict[str, Any]], reading: Reading, components: Sequence[str], fluids: Fluids, read: ReadOnce
) -> dict[str, dict[str, Any]]:
    """Do as `read_files` does, for what a blend's files hold of the vapor pressures of its single components."""
    data = {}
    for name, entry in entries.items():
        if "file" not in entry:
            continue
        file = read.file(Path(entry["file"]))
        try:
            points = replace(reading, fluid=None).dataset(file, fluids).points
        except InputError:  # a table that names no fluid holds the blend alone
            continue
        present = set(points["fluid"][points["property"] == VAPOR_PRESSURE.name])
        if own := [component for component in components if component in present]:
            data[f"{name}, pure"] = {"file": entry["file"], "fluids": own, **reading.file_settings}
            read.datasets[f"{name}, pure"] = reading.dataset(file, fluids, own)
    return data


def reference_of_components(components: Sequence[str], fluids: Fluids) -> Dataset:
    try:
        return reference_dataset(requests(Reference(), components, fluids, None))
    except InputError as error:
        raise InputError(f"{error} Fit that component alone first, then add --use RUN.") from None
