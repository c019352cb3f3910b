"""What a run repeats to its user about its data."""

from dataclasses import dataclass
from itertools import chain

from workbench.data.checks import Findings, examine, unread_warnings
from workbench.data.dataset import Dataset
from workbench.data.readers import UNNAMED
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import Inputs
from workbench.text import listed


@dataclass(frozen=True)
class DataWarnings:
    sentences: list[str]
    """Every caution, once."""
    by_fluid: dict[str, list[str]]
    """For each fluid that has data: its own cautions, and those of the datasets that hold it."""


def collect_warnings(inputs: Inputs) -> DataWarnings:
    """Run the checks once, and return their warnings with the datasets' own cautions."""
    sentences = list(inputs.fluids.warnings)
    by_fluid: dict[str, list[str]] = {fluid: [] for fluid in inputs.components}
    for name, dataset in inputs.data.items():
        wrong = what_looks_wrong(dataset, inputs.fluids) if inputs.file.spec.data[name].check else _only_unread(dataset)
        of_fluids = _fluid_warnings(inputs, name)
        sentences += [*dataset.warnings, *chain(*of_fluids.values(), *wrong.values())]
        for fluid in dataset.points["fluid"].unique():
            by_fluid[fluid] += [*dataset.warnings, *of_fluids.get(fluid, ()), *wrong.get(fluid, ())]
    sentences += _constants_of_no_use(inputs)
    return DataWarnings(_once(sentences), {fluid: _once(own) for fluid, own in by_fluid.items()})


def _fluid_warnings(inputs: Inputs, name: str) -> dict[str, list[str]]:
    """Return one dataset's cautions by fluid. They name the dataset where another says something else of the fluid."""
    found = {}
    for fluid, own in inputs.data[name].fluid_warnings.items():
        is_agreed = all(other.fluid_warnings.get(fluid, own) == own for other in inputs.data.values())
        found[fluid] = [text if is_agreed else f"In the dataset {name!r}: {text}" for text in own]
    return found


def _only_unread(dataset: Dataset) -> dict[str, list[str]]:
    return {fluid: unread_warnings(dataset) for fluid in dataset.points["fluid"].unique()}


def _constants_of_no_use(inputs: Inputs) -> list[str]:
    present = {part for parts in inputs.components.values() for part in parts}
    return [
        f"{dataset.origin} was not used: it states only constants of {listed(dataset.constants)}, and no data are "
        "for that. If it is a fluid of the data under another name, use one name for both."
        for dataset in inputs.data.values()
        if dataset.points.empty and dataset.constants and not present & dataset.constants.keys()
    ]


def what_looks_wrong(dataset: Dataset, fluids: Fluids) -> dict[str, list[str]]:
    """Return the warnings of the checks, by fluid."""
    return findings(dataset, fluids).suspicions


def findings(dataset: Dataset, fluids: Fluids) -> Findings:
    parts = {part for fluid in dataset.points["fluid"].unique() for part in dataset.components(fluid)} - {UNNAMED}
    constants = {part: fluids.constants(part) for part in parts}
    return examine(dataset, constants, {part: fluids.given_units(part) for part in parts})


def _once(sentences: list[str]) -> list[str]:
    return list(dict.fromkeys(sentences))
