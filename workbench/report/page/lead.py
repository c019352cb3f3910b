"""What a report of one fluid leads with: the steps to use, each with its equation and its parameters."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from workbench.data.constant import Origin
from workbench.data.dataset import OK
from workbench.errors import InputError
from workbench.models.core.properties import PROPERTIES
from workbench.prediction.choice import Choice
from workbench.report import answer, blends
from workbench.report.findings import words
from workbench.report.uncertainty import BestFit, best_fits
from workbench.store.queries.lookup import components_of, model_of
from workbench.store.queries.stored_fit import installed_model
from workbench.store.stored_run import Run
from workbench.store.tables import Role, select

_FEW_STEPS = 3
"""A run with no more steps than this, and no recommendation, shows them all."""


class Card(NamedTuple):
    step: str
    title: str
    uses: str
    formula: list[str]
    terms: list[str]
    """The fitted parameters with their uncertainties, and then the fixed ones. Each is "name = value unit"."""
    lines: list[list[str]]
    """For a mixture: the pieces of a line for each pair, and of one for each component."""


def only_fluid(run: Run) -> str | None:
    """Return the run's one fluid or mixture, if it is about one and reproduces no paper."""
    fluids = [fluid for fluid in run.record["final"] if fluid in run.record["mixtures"]] or list(run.record["final"])
    return fluids[0] if len(fluids) == 1 and run.published.empty else None


def shown_fits(run: Run) -> list[BestFit]:
    """Return each property that was fitted, with the step to rely on. Reference data count if there are no others."""
    found = list(best_fits(run))
    fluid = only_fluid(run)
    if not found and fluid:
        choice = Choice(run, fluid, None)
        rows = run.point_table.where(fluid=fluid, status=OK).frame(["step", "property", "set", "saturated"])
        rows = select(rows, set="fit") if (rows["set"] == "fit").any() else rows
        for name, own in rows.groupby("property", sort=False):
            saturated = bool(own["saturated"].any())
            steps = [step for step in choice.steps(PROPERTIES[str(name)], saturated) if step in set(own["step"])]
            found += [BestFit(fluid, str(name), saturated, step) for step in steps[:1]]
    return list({(each.fluid, each.property, each.step): each for each in found}.values())


def steps_in_use(run: Run) -> list[str] | None:
    """Return the steps that lead, best first, or None if the run's steps are no rivals."""
    if run.record.get("recommended"):
        return answer.steps_in_use(run)
    fluid = only_fluid(run)
    if fluid is None:
        return None
    own = [name for name, step in run.record["steps"].items() if fluid in step["fluids"]]
    best = [each.step for each in shown_fits(run) if each.fluid == fluid]
    return list(
        dict.fromkeys([*best, *own] if len(own) <= _FEW_STEPS or not run.record["experiment"]["rank"] else best)
    )


def cards(run: Run, in_use: list[str] | None) -> Iterator[Card]:
    fluid = only_fluid(run)
    if fluid is None:
        return
    for step in in_use or ():
        if fluid not in run.record["steps"][step]["fluids"]:
            continue
        is_mixed = fluid in run.record["mixtures"]
        formula = []
        with suppress(InputError):  # the model is not installed
            formula = installed_model(run, step).written_out(is_mixed)
        terms = [] if is_mixed else _terms(run, step, fluid)
        lines = list(_of_mixture(run, step, fluid)) if is_mixed else []
        yield Card(step, model_of(run, step)["title"], _uses(run, step, fluid), formula, terms, lines)


def _uses(run: Run, step: str, fluid: str) -> str:
    advice = run.record.get("recommended", {}).get(fluid)
    if advice is None:
        return ""
    uses = [words(property) for property, chosen in advice["steps"].items() if chosen == step]
    return ", ".join([*uses, "export"] if advice["export"] == step else uses)


def _terms(run: Run, step: str, owner: str) -> list[str]:
    rows = select(run.parameters, step=step, fluid=owner).sort_values(
        "role", key=lambda role: role != Role.FITTED, kind="stable"
    )
    halves = answer.half_widths(run, step)
    return [
        _term(row, halves.get((owner, row.parameter), halves.get(("", row.parameter)))) for row in rows.itertuples()
    ]


def _term(row: Any, half_width: float | None) -> str:
    uncertainty = f" ± {half_width:.2g}" if half_width and half_width > 0 else ""
    remark = " (estimated)" if row.origin == Origin.FROM_DATA else ""
    return f"{row.parameter} = {row.value:.10g}{uncertainty} {row.unit}".rstrip() + remark


def _of_mixture(run: Run, step: str, fluid: str) -> Iterator[list[str]]:
    for line in blends.pair_lines(run, [step]):
        yield [f"{line.pair}:", *line.terms, f"({line.origin})"]
    for component in components_of(run, fluid):
        if terms := _terms(run, step, component):
            yield [f"{component}:", *terms]
