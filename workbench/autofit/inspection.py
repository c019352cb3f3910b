"""How data files are read, and what looks wrong in them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.data.dataset import OK, Dataset
from workbench.data.readers import UNNAMED
from workbench.models.state import PROPERTY_UNITS
from workbench.study.experiment.file import ExperimentFile
from workbench.study.experiment.schema import Data, Experiment
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import Inputs, load_dataset


@dataclass(frozen=True)
class Checked:
    """What `check` found in one file."""

    points: pd.DataFrame
    """As read, in SI molar units."""
    reading: tuple[str, ...]
    ranges: pd.DataFrame
    """One row for each fluid, property and state."""
    warnings: tuple[str, ...]


def _suspicions(dataset: Dataset, fluids: Fluids) -> list[str]:
    from workbench.data.checks import suspicions  # it loads CoolProp

    parts = {part for fluid in dataset.points["fluid"].unique() for part in dataset.components(fluid)}
    return suspicions(dataset, {part: {} if part == UNNAMED else fluids.constants(part) for part in parts})


def data_cautions(inputs: Inputs) -> Iterator[str]:
    """What a run repeats to its user about its data."""
    yield from inputs.fluids.cautions
    for name, dataset in inputs.data.items():
        yield from dataset.cautions
        if inputs.file.spec.data[name].check:
            yield from _suspicions(dataset, inputs.fluids)


def open_files(
    data: Sequence[Mapping[str, Any]], settings: Mapping[str, Any], known: Sequence[Any] = ()
) -> tuple[list[Dataset], Fluids]:
    """Read data as an experiment with these entries of [data] and these top-level settings would."""
    spec = Experiment.model_construct(**settings)
    file, fluids = ExperimentFile("", "", Path(), "", spec), Fluids(spec, list(known))
    # A file's settings are left for its reader to judge, whose complaints name the flags.
    return [
        load_dataset(file, Data.model_construct(**described) if "file" in described else Data(**described), fluids)
        for described in data
    ], fluids


def checked(dataset: Dataset, fluids: Fluids) -> Checked:
    points = dataset.points
    good = points["status"] == OK
    groups = points.assign(
        state=points["saturated"].map({True: "saturated", False: "at the row's pressure"}),
        good=good,
        bad=~good,
        value=points["value"].where(good),
    ).groupby(["fluid", "property", "state"], sort=False)
    ranges = groups.agg(
        points=("good", "sum"),
        left_out=("bad", "sum"),
        T_min_K=("T", "min"),
        T_max_K=("T", "max"),
        least=("value", "min"),
        most=("value", "max"),
    ).reset_index()
    warnings = (*fluids.cautions, *dataset.cautions, *_suspicions(dataset, fluids))
    return Checked(points, dataset.reading, ranges.assign(unit=ranges["property"].map(PROPERTY_UNITS)), warnings)
