"""A blend's answer, for the terminal and the report: its pairs' parameters, excluded points and phase behavior."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from workbench.data.constant import Origin
from workbench.data.dataset import FRACTION, OK
from workbench.models.core.parameter import Pair
from workbench.models.core.properties import VAPOR_PRESSURE, names_where
from workbench.report.answer import half_widths, term
from workbench.store.fitted import owners_by_name
from workbench.store.record import AzeotropeRecord, FluidRecord
from workbench.store.stored_run import StoredRun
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


def steps_of_blends(run: StoredRun) -> list[str]:
    """Return the steps that have a mixture, as against those that only prepare or check its components."""
    rows = run.summary[run.summary["fluid"].isin(run.mixtures)]
    return list(rows["step"].unique())


def compositions(run: StoredRun) -> Iterator[str]:
    for fluid, mixture in run.mixtures.items():
        if mixture.source:
            yield f"{fluid} is {mixture.source}."


def pair_lines(run: StoredRun, steps: Collection[str]) -> Iterator[PairLine]:
    """Yield each pair's parameters. One at its default is shown only if all of that pair's are."""
    owners = {name: owner for fluid in run.mixtures for name, owner in owners_by_name(run.components(fluid)).items()}
    of_pairs = run.parameters["fluid"].map(lambda name: isinstance(owners.get(name), Pair)).astype(bool)
    for step in steps:
        halves = half_widths(run, step)
        for pair, rows in select(run.parameters[of_pairs], step=step).groupby("fluid", sort=False):
            chosen = rows[rows["origin"] != Origin.DEFAULT]
            shown = chosen if len(chosen) else rows[:1]
            terms = [
                term(
                    row.parameter,
                    row.value,
                    halves.get((pair, row.parameter)),
                    unit=row.unit,
                    digits=6 if len(shown) > 1 else 0,
                )
                for row in shown.itertuples()
            ]
            origins = (_ORIGINS.get(origin, "the model's default") for origin in shown["origin"].unique())
            yield PairLine(step, str(pair), terms, " and ".join(origins))


def excluded_points(run: StoredRun, steps: Collection[str]) -> Iterator[str]:
    """Yield which rows each step excluded and why, and its parameters with and without them."""
    rows = run.point_table.where(status_kind=PointStatus.SET_ASIDE).where(step=steps).frame()
    for (step, fluid), of_fluid in rows.groupby(["step", "fluid"], sort=False):
        several_files = of_fluid["data"].nunique() > 1
        places = (of_fluid["data"] + ", " if several_files else "") + of_fluid["place"].where(
            of_fluid["place"] != "", _states(of_fluid)
        )
        sentences = [
            f"In {step}, {_named(list(dict.fromkeys(group)), str(status))}"
            for status, group in places.groupby(of_fluid["status"], sort=False)
        ]
        if step in run.steps_of(fluid) and (kept := run.fitted(fluid, step).diagnostics.get("with_every_point")):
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


def pure_points(run: StoredRun, steps: Collection[str]) -> Iterator[str]:
    """Yield how the files' points of single components compare with those components' own fits."""
    if not run.mixtures:
        return
    points = run.point_table.where(status=OK, data=run.measured_datasets).without(set="held_out").frame()
    first = next((step for step in steps if step in steps_of_blends(run)), None)
    in_blend = points[
        (points["step"] == first) & points["property"].isin(names_where(lambda property: property.is_pressure))
    ]
    apart = select(points, property=VAPOR_PRESSURE.name, set="score")
    parts = []
    for component in dict.fromkeys(name for mixture in run.mixtures.values() for name in mixture.components):
        of_fluid = select(apart, fluid=component)
        ends = in_blend[in_blend.reindex(columns=[FRACTION + component]).iloc[:, 0] >= 1]
        sizes = [
            *ends["deviation_pct"].abs(),
            *of_fluid[of_fluid["step"].isin(of_fluid["step"][:1])]["deviation_pct"].abs(),
        ]
        if sizes:
            parts.append(f"{sum(sizes) / len(sizes):.2g} % at the {counted(len(sizes), 'point')} of {component}")
    if parts:
        yield f"Against the data's own pure points, the components' fits have an AAPD of {listed(parts, 6)}."


def phase_behavior(run: StoredRun, steps: Iterable[str] | None = None) -> Iterator[str]:
    """Yield the glides and azeotropes by these steps, or by all. A run from before they were stored has none."""
    for step in run.steps if steps is None else steps:
        for fluid in (fluid for fluid in run.steps[step].fluids if fluid in run.mixtures):
            diagnostics = run.steps[step].fluids[fluid]
            if "glide" in diagnostics:
                yield f"By {step}, {fluid} {_glide(diagnostics)}."
            # An azeotrope belongs to a named blend's components, and not to the blend's own composition.
            if azeotropes := diagnostics.get("azeotropes"):
                yield f"By {step}, {'+'.join(run.components(fluid))} {_azeotropes(azeotropes)}."


def _glide(diagnostics: FluidRecord) -> str:
    bubble, dew = diagnostics["glide"]["bubble_K"], diagnostics["glide"]["dew_K"]
    text = f"has a glide of {max(dew - bubble, 0.0):.2f} K at 1 atm, where it boils from {bubble:.2f} to {dew:.2f} K"
    envelope = diagnostics["envelope"]
    if "Tc" in envelope:
        text += f". The model puts its critical point at {envelope['Tc']:.1f} K and {envelope['Pc'] / 1e6:.3g} MPa"
    return text


def _azeotropes(azeotropes: list[AzeotropeRecord]) -> str:
    states = [
        f"{state['mole_fraction']:.3f} at {state['T_K']:.1f} K and {state['P_Pa'] / 1e6:.4g} MPa"
        + ("" if state["stable"] else ", where the model's liquid splits in two")
        for state in azeotropes
    ]
    subject = f"has an azeotrope, whose mole fraction of {azeotropes[0]['component']}"
    is_one_locus = len({state["T_K"] for state in azeotropes}) == len(states) == sum(a["stable"] for a in azeotropes)
    if len(states) > 5 and is_one_locus:
        return f"{subject} runs from {states[0]} to {states[-1]}"
    return f"{subject} is {'; '.join(states)}"
