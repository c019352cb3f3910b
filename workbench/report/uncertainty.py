"""How far each best fit can be trusted, in plain words."""

from collections.abc import Iterator
from typing import NamedTuple

from workbench.data.dataset import OK
from workbench.fitting.uncertainty.validity import FEWEST_SPARE, ValidityRecord
from workbench.models.core.properties import VAPOR_COMPOSITION
from workbench.report.findings import words
from workbench.store.points.ranges import RangeStatus
from workbench.store.queries.cautions import claimed_range
from workbench.store.queries.lookup import recommendation_for
from workbench.store.queries.ranking import ranked_steps
from workbench.store.stored_run import Run
from workbench.store.tables import select
from workbench.text import counted


class BestFit(NamedTuple):
    fluid: str
    property: str
    saturated: bool
    step: str


def best_fits(run: Run) -> Iterator[BestFit]:
    """Yield each fluid, property and state that was fitted to real points, with the step to rely on."""
    real = [name for name, step in run.record["steps"].items() if not step["reference"]]
    fitted = select(run.ranges[run.ranges["step"].isin(real)], set="fit", standing=RangeStatus.OK)
    for (fluid, property, saturated), own in fitted.groupby(["fluid", "property", "saturated"], sort=False):
        advice = recommendation_for(run, fluid)
        recommended = [advice["steps"][property]] if advice and property in advice["steps"] else []
        ranked = [*recommended, *ranked_steps(run, fluid, property, saturated)]
        steps = [step for step in ranked if step in set(own["step"])]
        if steps:
            yield BestFit(fluid, property, bool(saturated), steps[0])


def _percent(value: float) -> str:
    if value < 1e-4:
        return "less than 0.0001 %"
    return f"{float(f'{value:.2g}'):g} %" if value < 100 else "100 % or more"


def sentences(run: Run) -> Iterator[str]:
    for best in best_fits(run):
        state = "" if best.saturated else " in a single phase"
        yield f"{best.fluid}, {words(best.property)}{state}: {_of_fit(run, best)}"


def _of_fit(run: Run, best: BestFit) -> str:
    rows = run.point_table.where(step=best.step, fluid=best.fluid, property=best.property, status=OK).frame()
    fitted, held = (select(rows[rows["saturated"] == best.saturated], set=name) for name in ("fit", "held_out"))
    facts = run.record["steps"][best.step]["fluids"][best.fluid]
    spare = facts.get("spare_points", {}).get(best.property, FEWEST_SPARE)
    coldest, warmest = (f"{T:.0f}" for T in fitted["T_K"].agg(["min", "max"]))
    span = f"at {coldest} K" if coldest == warmest else f"from {coldest} to {warmest} K"
    points = f"the {counted(len(fitted), 'point')} {span}"
    if spare < 1:
        return f"{best.step} has parameters enough to pass through {points}, so they tell nothing of its error."
    text = f"{best.step} is off by {_percent(fitted['deviation_pct'].abs().mean())} on average at {points}"
    if best.property == VAPOR_COMPOSITION.name:
        text += f", which is {(fitted['calculated'] - fitted['observed']).abs().mean():.2g} in mole fraction"
    if len(held):
        text += f", and by {_percent(held['deviation_pct'].abs().mean())} at points held out of the fit"
    if spare < FEWEST_SPARE:
        return f"{text}. These are too few to say how far it can be trusted."
    reach = facts.get("trust", {}).get(best.property)
    if reach and not best.saturated and "joint_prior" in facts:
        return f"{text}. {_claim(reach, 'its saturated liquid')}"
    if reach is None or not best.saturated:
        return f"{text}. Nothing is known of it outside these points."
    return f"{text}. {_claim(reach)}"


def _claim(reach: ValidityRecord, what: str = "it") -> str:
    if not reach["within_limit_K"]:
        return f"There is no range in which {what} can be trusted even to {_percent(reach['limit_pct'])}."
    text = f"Trust {what} to {_percent(reach['limit_pct'])} {claimed_range(reach)}"
    if outliers := reach.get("outliers"):
        text += f", though {counted(outliers, 'stray point')} there {'lies' if outliers == 1 else 'lie'} further off"
    if reach["coldest_pct"] > reach["limit_pct"]:
        text += f". At {reach['coldest_K']:.0f} K it may be off by {_percent(reach['coldest_pct'])}"
    return f"{text}."
