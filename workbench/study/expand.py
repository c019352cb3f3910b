"""From a step as it is written to the steps that are run."""

from typing import Any

from workbench.study.schema import Step


class ExpandedStep(Step):
    """A step as it is run. An experiment, and so run.json's copy of it, holds only the written ones."""

    written_name: str
    labels: dict[str, Any] = {}
    """The settings in which the copies of one written step differ, with this copy's values."""
    baseline: str = ""
    """For a copy that is only there to be compared with: how it differs, such as "without the prior"."""


def expand(step: Step) -> list[ExpandedStep]:
    """Return the steps to run for a written one, in order. One with `prior` is first run without it, too."""
    copy = ExpandedStep.model_construct(**vars(step), written_name=step.name)
    if not step.prior:
        return [copy]
    changes = {"name": f"{step.name} without prior", "baseline": "without the prior", "prior": False, "final": False}
    twin = copy.model_copy(update={**changes, "labels": {"prior": False}, "sweep": None})
    return [twin, copy.model_copy(update={"labels": {"prior": step.prior}})]
