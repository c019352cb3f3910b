"""What a run found, in the few tables and sentences that head its report and its terminal summary."""

from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from workbench.data.dataset import OK
from workbench.models.properties import PROPERTIES
from workbench.store.lookup import ranked_steps
from workbench.store.run import Run
from workbench.store.tables import PointStatus, select

_MOST_NAMED = 6


def words(name: str) -> str:
    return name.replace("_", " ")


def deviation_label(property: str) -> str:
    """Return the label of an axis of deviations."""
    return f"{words(property).capitalize()}: deviation / {PROPERTIES[property].deviation_unit}"


def listed(fluids: Collection[str]) -> str:
    names = list(fluids)
    return ", ".join(names[:_MOST_NAMED]) + (
        f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    )


def results(run: Run, fluids: Collection[str] | None = None) -> pd.DataFrame:
    """Return one row for each property and step, with the AAPD of each set of points as a mean over fluids."""
    summary = run.summary if fluids is None else run.summary[run.summary["fluid"].isin(fluids)]
    steps = run.record["steps"]
    ranked = run.record["experiment"]["rank"]
    # In a ranking, what was compared with reference data must not compete with what was compared with the user's.
    apart = ranked and len({step["reference"] for step in steps.values()}) > 1
    rows = []
    for (property, step), own in summary.groupby(["property", "step"], sort=False):
        described = steps[step]
        counted = own[own["set"] != "held_out"]
        checked = [f["inconsistent_from_K"] for f in described["fluids"].values() if "inconsistent_from_K" in f]
        set_apart = apart and described["reference"]
        heading = words(property)
        if PROPERTIES[property].scale is not None:
            heading += f", in {PROPERTIES[property].deviation_unit}"
        rows.append(
            {
                "property": f"{heading} (reference data)" if set_apart else heading,
                "set_apart": set_apart,
                "step": step,
                "model": described["model"],
                "parameters": len(described["per_fluid"]) + len(described["shared"]),
                "fluids": counted["fluid"][counted["points"] > 0].nunique(),
                "points": counted["points"].sum(),
                "left_out": counted["left_out"].sum(),
                **own.groupby("set")["aapd"].mean().reindex(["fit", "held_out", "score"]),
                "consistent": _share(checked.count({}), len(checked)),
            }
        )
    table = pd.DataFrame(rows)
    if table.empty:
        return table
    table["section"] = pd.factorize(table["property"])[0]
    table["error"] = table["held_out"].fillna(table["fit"]).fillna(table["score"]) if ranked else 0.0
    return table.sort_values(["set_apart", "section", "error"], kind="stable")


def _share(good: int, count: int) -> str:
    if count > 1:
        return f"{good} of {count}"
    if count == 1:
        return "yes" if good else "no"
    return ""


def left_out(run: Run) -> pd.DataFrame:
    """Return the rows that count in no average, each once however many steps left it out."""
    rows = run.points[(run.points["status"] != OK) & (run.points["set"] != "held_out")]
    rows = rows[rows["status_kind"] != PointStatus.FIT_FAILED]
    same = ["data", "fluid", "property", "place", "T_K", "P_Pa", "observed", "component", "status"]
    steps = rows.groupby(same, sort=False, dropna=False)["step"].agg(lambda names: list(dict.fromkeys(names)))
    return steps.reset_index()


def warnings(run: Run) -> Iterator[str]:
    """Yield everything but failures that a user should hear before relying on the run."""
    yield from run.record["cautions"]
    steps = run.record["steps"]
    said: dict[tuple[str, str], list[str]] = {}
    for name, step in steps.items():
        for text, fluids in step["cautions"].items():
            said.setdefault((text, listed(fluids)), []).append(name)
    yield from (f"{', '.join(names)} ({fluids}): {text}." for (text, fluids), names in said.items())
    default: dict[str, list[str]] = {}
    for name, step in steps.items():
        if pairs := dict.fromkeys(pair for facts in step["fluids"].values() for pair in facts.get("default_pairs", ())):
            default.setdefault(", ".join(pairs), []).append(name)
    yield from (f"{', '.join(names)}: kij was left at its default for {pairs}." for pairs, names in default.items())


def model_cautions(run: Run) -> list[str]:
    said: dict[str, list[str]] = {}
    for step in run.record["steps"].values():
        for text in step["model_cautions"]:
            said.setdefault(text, []).append(step["model"])
    return [f"{', '.join(dict.fromkeys(models))}: {text}" for text, models in said.items()]


def trusted_steps(run: Run) -> Iterator[tuple[str, str, str]]:
    """Yield each fluid and property that was fitted to real points, with the step to rely on."""
    real = [name for name, step in run.record["steps"].items() if not step["reference"]]
    fitted = select(run.summary[run.summary["step"].isin(real)], set="fit")
    for (fluid, property), own in fitted.groupby(["fluid", "property"], sort=False):
        steps = [s for s in ranked_steps(run, fluid, property) if s in set(own["step"])]
        if steps:
            yield fluid, property, steps[0]


def _percent(value: float) -> str:
    return f"{float(f'{value:.2g}'):g} %" if value < 100 else "100 % or more"


def trust(run: Run) -> Iterator[str]:
    """Say in plain words how far each best fit can be trusted, and over which temperatures."""
    for fluid, property, step in trusted_steps(run):
        rows = select(run.points, step=step, fluid=fluid, property=property, status=OK)
        fitted, held = (rows[rows["set"] == name] for name in ("fit", "held_out"))
        coldest, warmest = fitted["T_K"].agg(["min", "max"])
        text = (
            f"{fluid}, {words(property)}: {step} is off by {_percent(fitted['deviation_pct'].abs().mean())} on "
            f"average at the {len(fitted)} points, which run from {coldest:.0f} to {warmest:.0f} K"
        )
        text += (
            f", and by {_percent(held['deviation_pct'].abs().mean())} at points held out of the fit."
            if len(held)
            else "."
        )
        reach = run.record["steps"][step]["fluids"][fluid].get("trust", {}).get(property)
        if reach is None:
            yield f"{text} Nothing is known of it outside these points."
            continue
        low, high = reach["within_limit_K"]
        text += f" Trust it to {_percent(reach['limit_pct'])} from {low:.0f} to {high:.0f} K."
        if reach["coldest_pct"] > reach["limit_pct"]:
            text += f" At {reach['coldest_K']:.0f} K it may be off by {_percent(reach['coldest_pct'])}."
        yield text


def differences(run: Run) -> list[dict[str, Any]]:
    """Return the printed numbers that differ or were not computed, gathered by their reason."""
    rows = run.published[run.published["verdict"].isin(("differs", "not_computed"))]
    found = []
    for (verdict, note), own in rows.groupby(["verdict", "reason"], sort=False):
        places = (
            f"{table}: {listed(cells['column'].unique())} ({listed(cells['row'].unique())})"
            for table, cells in own.groupby("table", sort=False)
        )
        found.append({"verdict": verdict, "count": len(own), "where": "; ".join(places), "why": note})
    return sorted(found, key=lambda item: (item["verdict"], -item["count"]))
