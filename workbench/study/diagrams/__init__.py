"""The phase diagrams of a step's mixtures, and what is read off them."""

from collections.abc import Iterator

import pandas as pd

from workbench.store.tables import select
from workbench.study.diagrams.binary import add_binary_diagrams
from workbench.study.diagrams.blend import add_blend_diagrams
from workbench.study.diagrams.drawing import Drawing
from workbench.study.results.step_result import StepResult


def add_diagrams(result: StepResult, envelopes: pd.DataFrame) -> Iterator[Drawing]:
    """Note each mixture's glide and azeotropes in the result, and yield the figures that no [[plot]] need ask for."""
    step = result.plan.step
    experiment = result.inputs.file.spec
    for fluid in result.systems:
        if step.envelope and fluid in result.inputs.fluids.mixtures and experiment.rank and not experiment.plot:
            yield from add_blend_diagrams(result, fluid, select(envelopes, step=step.name, fluid=fluid))
        if len(result.inputs.components[fluid]) == 2:
            yield from add_binary_diagrams(result, fluid)
