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
    """Every warning, once."""
    by_fluid: dict[str, list[str]]
    """For each fluid that has data: its warnings, and those of the datasets that hold it."""


def collect_warnings(inputs: Inputs) -> DataWarnings:
    """Run the checks once, and return their warnings with those of the readers."""
    sentences = list(inputs.fluids.warnings)
    by_fluid: dict[str, list[str]] = {fluid: [] for fluid in inputs.components}
    for name, dataset in inputs.data.items():
        fluids = dataset.points["fluid"].unique()
        if inputs.file.spec.data[name].check:
            of_checks = findings(dataset, inputs.fluids).suspicions
        else:
            of_checks = {fluid: unread_warnings(dataset) for fluid in fluids}
        of_reader = {}
        for fluid, texts in dataset.fluid_warnings.items():  # they name the dataset where another one differs
            is_agreed = all(other.fluid_warnings.get(fluid, texts) == texts for other in inputs.data.values())
            of_reader[fluid] = [text if is_agreed else f"In the dataset {name!r}: {text}" for text in texts]
        sentences += [*dataset.warnings, *chain(*of_reader.values(), *of_checks.values())]
        for fluid in fluids:
            by_fluid[fluid] += [*dataset.warnings, *of_reader.get(fluid, ()), *of_checks.get(fluid, ())]
    sentences = list(dict.fromkeys(sentences + _constants_of_no_use(inputs)))
    return DataWarnings(sentences, {fluid: list(dict.fromkeys(texts)) for fluid, texts in by_fluid.items()})


def _constants_of_no_use(inputs: Inputs) -> list[str]:
    present = {part for parts in inputs.components.values() for part in parts}
    return [
        f"{dataset.origin} was not used: it states only constants of {listed(dataset.constants)}, and no data are "
        "for that. If it is a fluid of the data under another name, use one name for both."
        for dataset in inputs.data.values()
        if dataset.points.empty and dataset.constants and not present & dataset.constants.keys()
    ]


def findings(dataset: Dataset, fluids: Fluids) -> Findings:
    parts = {part for fluid in dataset.points["fluid"].unique() for part in dataset.components(fluid)} - {UNNAMED}
    constants = {part: fluids.constants(part) for part in parts}
    return examine(dataset, constants, {part: fluids.given_units(part) for part in parts})
