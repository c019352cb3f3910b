"""What an experiment's parameter tables hold that no step takes."""

import re
from collections.abc import Iterator, Mapping

from workbench.models.parameter import CONSTANT_UNITS
from workbench.store.run import Run
from workbench.study.experiment.schema import Step
from workbench.study.inputs.loading import Inputs
from workbench.study.step.plan import Plan


def _serves(inputs: Inputs, source: str, step: Step) -> bool:
    return source.casefold() in (name.strip().casefold() for name in (*inputs.file.spec.use, *step.use))


def unread_columns(inputs: Inputs, step: Step) -> Iterator[str]:
    """Yield the warnings of the tables that a step uses. A misspelt column leaves its parameter at another value."""
    for name, source in inputs.sources.items():
        if not isinstance(source, Run) and _serves(inputs, name, step):
            yield from source.unread


def unused_sources(inputs: Inputs, plans: Mapping[str, Plan]) -> Iterator[str]:
    """Name each entry of [parameters] that no step uses, and each parameter that no step which uses its table has."""
    for name, source in inputs.sources.items():
        users = [plan for plan in plans.values() if _serves(inputs, name, plan.step)]
        if not users:
            yield f"No step uses [parameters] {name!r}. Name it in a step's `use`."
        elif not isinstance(source, Run):
            wanted = {*CONSTANT_UNITS, *(each for plan in users for each in plan.model.described)}
            formulas = [text for plan in users for text in (*plan.step.constraints.values(), *plan.step.regress)]
            formulas += [text for plot in inputs.file.spec.plot for each in plot.series for text in (each.x, each.y)]
            wanted |= set(re.findall(r"\w+", " ".join(formulas)))
            offered = dict.fromkeys(each for own in source.values.values() for each in own)
            if idle := [each for each in offered if each not in wanted]:
                yield (
                    f"The table {name!r} gives {', '.join(idle)}, which no model that uses it has. Check the "
                    "headers, or list such columns in `ignore`."
                )
