"""What a report of one fluid leads with: the steps to use, each with its equation and its parameters."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from workbench.data.constant import Origin
from workbench.errors import InputError
from workbench.report import answer, blends
from workbench.store.selection import PreferredFit, preferred_fits, recommended_steps
from workbench.store.statistics import RangeStatus
from workbench.store.stored_run import StoredRun
from workbench.store.tables import Role, select

_FEW_STEPS = 3
"""A run with no more steps than this, and no recommendation, shows them all."""


class Card(NamedTuple):
    """One step's equation and parameters."""

    step: str
    title: str
    uses: str
    formula: list[str]
    terms: list[str]
    """The fitted parameters with their uncertainties, and then the fixed ones. Each is "name = value unit"."""
    lines: list[list[str]]
    """For a mixture: the pieces of a line for each pair, and of one for each component."""


def only_fluid(run: StoredRun) -> str | None:
    """Return the run's one fluid or mixture, if it is about one and reproduces no paper."""
    return run.main_fluids[0] if len(run.main_fluids) == 1 and run.published.empty else None


def shown_fits(run: StoredRun) -> list[PreferredFit]:
    """Return each property that was fitted, with the step to rely on. Reference data count if there are no others."""
    fits = preferred_fits(run)
    if not fits and (fluid := only_fluid(run)):
        groups = select(run.ranges, fluid=fluid, standing=RangeStatus.OK)
        groups = select(groups, set="fit") if (groups["set"] == "fit").any() else groups
        fits = preferred_fits(run, groups.assign(saturated=groups.groupby("property")["saturated"].transform("any")))
    return list({(fit.fluid, fit.property, fit.step): fit for fit in fits}.values())


def leading_steps(run: StoredRun) -> list[str] | None:
    """Return the steps that lead the report, best first, or None if the run's steps are not alternatives."""
    if run.recommendations:
        return recommended_steps(run)
    fluid = only_fluid(run)
    if fluid is None:
        return None
    every = run.steps_of(fluid)
    best = [fit.step for fit in shown_fits(run) if fit.fluid == fluid]
    return list(dict.fromkeys([*best, *every] if len(every) <= _FEW_STEPS or not run.experiment.rank else best))


def cards(run: StoredRun, steps: Sequence[str]) -> Iterator[Card]:
    fluid = only_fluid(run)
    if fluid is None:
        return
    uses = answer.uses_by_step(run.recommendations[fluid]) if fluid in run.recommendations else {}
    is_mixed = fluid in run.mixtures
    for step in (step for step in steps if fluid in run.steps[step].fluids):
        formula = []
        with suppress(InputError):  # the model is not installed
            formula = run.fitted(fluid, step).model.written_out(is_mixed)
        yield Card(
            step=step,
            title=run.model_of(step).title,
            uses=", ".join(uses.get(step, ())),
            formula=formula,
            terms=[] if is_mixed else _terms(run, step, fluid),
            lines=list(_of_mixture(run, step, fluid)) if is_mixed else [],
        )


def _terms(run: StoredRun, step: str, owner: str) -> list[str]:
    rows = select(run.parameters, step=step, fluid=owner).sort_values(
        "role", key=lambda role: role != Role.FITTED, kind="stable"
    )
    halves = answer.half_widths(run, step)
    return [
        _term(row, halves.get((owner, row.parameter), halves.get(("", row.parameter)))) for row in rows.itertuples()
    ]


def _term(row: Any, half_width: float | None) -> str:
    uncertainty = f" ± {half_width:.2g}" if half_width and half_width > 0 else ""
    note = " (estimated)" if row.origin == Origin.FROM_DATA else ""
    return f"{row.parameter} = {row.value:.10g}{uncertainty} {row.unit}".rstrip() + note


def _of_mixture(run: StoredRun, step: str, fluid: str) -> Iterator[list[str]]:
    for line in blends.pair_lines(run, [step]):
        yield [f"{line.pair}:", *line.terms, f"({line.origin})"]
    for component in run.components(fluid):
        if terms := _terms(run, step, component):
            yield [f"{component}:", *terms]
