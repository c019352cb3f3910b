"""What a run repeats to its user about its data."""

from collections.abc import Iterator

from workbench.data.checks import suspicions
from workbench.data.dataset import Dataset
from workbench.data.readers import UNNAMED
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.loading import Inputs


def data_cautions(inputs: Inputs) -> Iterator[str]:
    yield from inputs.fluids.cautions
    for name, dataset in inputs.data.items():
        yield from dataset.cautions
        if inputs.file.spec.data[name].check:
            yield from what_looks_wrong(dataset, inputs.fluids)


def what_looks_wrong(dataset: Dataset, fluids: Fluids) -> list[str]:
    parts = {part for fluid in dataset.points["fluid"].unique() for part in dataset.components(fluid)}
    return suspicions(dataset, {part: {} if part == UNNAMED else fluids.constants(part) for part in parts})
