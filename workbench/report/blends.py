"""A blend's answer, for the terminal and the report: its pairs' parameters, and the points that were set aside."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from workbench.data.constant import Origin
from workbench.data.dataset import FRACTION, OK
from workbench.models.core.parameter import Pair
from workbench.models.core.properties import VAPOR_PRESSURE, names_where
from workbench.report.answer import half_widths, term
from workbench.store.queries.lookup import owners_by_name
from workbench.store.record import AzeotropeRecord, FluidRecord
from workbench.store.stored_run import Run
from workbench.store.tables import PointStatus, Role, select
from workbench.text import counted, listed

_MOST_NAMED = 12
_ORIGINS = {
    Origin.FITTED: "fitted to data",
    Origin.GIVEN: "given",
    Origin.OF_REFERENCE: "fitted to CoolProp's model of the pair",
    Origin.OF_OTHER_PAIRS: "estimated from other pairs",
}


class PairLine(NamedTuple):
    step: str
    pair: str
    terms: list[str]
    origin: str


def steps_of_blends(run: Run) -> list[str]:
    """Return those that have a mixture, as against those that only prepare or check its components."""
    rows = run.summary[run.summary["fluid"].isin(run.record["mixtures"])]
    return list(rows["step"].unique())


def compositions(run: Run) -> Iterator[str]:
    for fluid, mixture in run.record["mixtures"].items():
        if "source" in mixture:
            yield f"{fluid} is {mixture['source']}."


def pair_lines(run: Run, steps: Collection[str]) -> Iterator[PairLine]:
    """A parameter at its default is shown only if all of its pair's are."""
    owners = owners_by_name(run, run.record["mixtures"])
    of_pairs = run.parameters["fluid"].map(lambda name: isinstance(owners.get(name), Pair)).astype(bool)
    for step in steps:
        halves = half_widths(run, step)
        for pair, rows in select(run.parameters[of_pairs], step=step).groupby("fluid", sort=False):
            chosen = rows[rows["origin"] != Origin.DEFAULT]
            shown = chosen if len(chosen) else rows[:1]
            terms = [
                term(row.parameter, row.value, halves.get((pair, row.parameter)), row.unit, 6 if len(shown) > 1 else 0)
                for row in shown.itertuples()
            ]
            origins = (_ORIGINS.get(origin, "the model's default") for origin in shown["origin"].unique())
            yield PairLine(step, str(pair), terms, " and ".join(origins))


def set_aside(run: Run, steps: Collection[str]) -> Iterator[str]:
    """Yield which rows each step set aside and why, and its parameters with and without them."""
    rows = run.point_table.where(status_kind=PointStatus.SET_ASIDE).frame()
    for (step, fluid), own in rows[rows["step"].isin(list(steps))].groupby(["step", "fluid"], sort=False):
        several_files = own["data"].nunique() > 1
        places = (own["data"] + ", " if several_files else "") + own["place"].where(own["place"] != "", _states(own))
        sentences = [
            f"In {step}, {_named(list(dict.fromkeys(group)), str(status))}"
            for status, group in places.groupby(own["status"], sort=False)
        ]
        if kept := run.record["steps"][step]["fluids"].get(fluid, {}).get("with_every_point"):
            fitted = select(run.parameters, step=step, role=Role.FITTED)
            them = "it" if places.nunique() == 1 else "them"
            for row in fitted.itertuples():
                if (label := f"{row.parameter} of {row.fluid}") in kept:
                    name = label if fitted["fluid"].nunique() > 1 else row.parameter
                    instead = "the fit fails" if kept[label] is None else f"{kept[label]:.3g}"
                    sentences.append(f"Without {them} {name} = {row.value:.3g}, and with {them} {instead}.")
        yield " ".join(sentences)


def _named(places: list[str], status: str) -> str:
    if len(places) == 1:
        return f"{places[0]} was {status}."
    more = f"; and {len(places) - _MOST_NAMED} more" if len(places) > _MOST_NAMED else ""
    return f"each of {len(places)} rows was {status}: {'; '.join(places[:_MOST_NAMED])}{more}."


def _states(rows: pd.DataFrame) -> pd.Series:
    return rows["T_K"].map("the point at {:g} K".format)


def pure_points(run: Run, steps: Collection[str]) -> Iterator[str]:
    """Yield how the files' points of single components compare with those components' own fits."""
    if not run.record["mixtures"]:
        return
    measured = [name for name, data in run.record["data"].items() if data["kind"] != "reference"]
    points = run.point_table.where(status=OK, data=measured).without(set="held_out").frame()
    first = next((step for step in steps if step in steps_of_blends(run)), None)
    in_blend = points[(points["step"] == first) & points["property"].isin(names_where(lambda each: each.is_pressure))]
    apart = select(points, property=VAPOR_PRESSURE.name, set="score")
    parts = []
    for component in dict.fromkeys(name for each in run.record["mixtures"].values() for name in each["components"]):
        own = select(apart, fluid=component)
        ends = in_blend[in_blend.reindex(columns=[FRACTION + component]).iloc[:, 0] >= 1]
        off = [*ends["deviation_pct"].abs(), *own[own["step"].isin(own["step"][:1])]["deviation_pct"].abs()]
        if off:
            parts.append(f"{sum(off) / len(off):.2g} % at the {counted(len(off), 'point')} of {component}")
    if parts:
        yield f"Against the data's own pure points, the components' fits are off by {listed(parts, 6)}."


def sentences(run: Run, steps: Iterable[str] | None = None) -> Iterator[str]:
    """Yield the findings of these steps, or of all. A run from before they were stored has none."""
    for step in run.record["steps"] if steps is None else steps:
        for fluid, facts in run.record["steps"][step]["fluids"].items():
            if "glide" in facts:
                yield f"By {step}, {fluid} {_glide(facts)}."
            if found := facts.get("azeotropes"):
                yield f"By {step}, {_pair(run, fluid)} {_azeotropes(found)}."


def _pair(run: Run, fluid: str) -> str:
    """An azeotrope belongs to a named blend's components, and not to the blend's own composition."""
    mixture = run.record["mixtures"].get(fluid)
    return "+".join(mixture["components"]) if mixture else fluid


def _glide(facts: FluidRecord) -> str:
    bubble, dew = facts["glide"]["bubble_K"], facts["glide"]["dew_K"]
    text = f"has a glide of {max(dew - bubble, 0.0):.2f} K at 1 atm, where it boils from {bubble:.2f} to {dew:.2f} K"
    envelope = facts["envelope"]
    if "Tc" in envelope:
        text += f". The model puts its critical point at {envelope['Tc']:.1f} K and {envelope['Pc'] / 1e6:.3g} MPa"
    return text


def _azeotropes(found: list[AzeotropeRecord]) -> str:
    states = [
        f"{each['mole_fraction']:.3f} at {each['T_K']:.1f} K and {each['P_Pa'] / 1e6:.4g} MPa"
        + ("" if each["stable"] else ", where the model's liquid splits in two")
        for each in found
    ]
    return f"has an azeotrope, whose mole fraction of {found[0]['component']} is {'; '.join(states)}"
