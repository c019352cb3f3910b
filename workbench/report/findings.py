"""What a run found, in the few tables and sentences that head its report and its terminal summary."""

from collections.abc import Collection, Iterator
from typing import Any

import pandas as pd

from workbench.data.dataset import OK
from workbench.models.core.properties import PROPERTIES
from workbench.store.queries.cautions import parameter_names
from workbench.store.record import StepRecord, default_pairs_warning
from workbench.store.stored_run import Run
from workbench.store.tables import PointStatus, unexplained_count
from workbench.text import listed


def words(name: str) -> str:
    return name.replace("_", " ")


def deviation_label(property: str) -> str:
    """Return the label of an axis of deviations."""
    return f"{words(property).capitalize()}: deviation / {PROPERTIES[property].deviation_unit}"


def step_names(names: Collection[str]) -> list[str]:
    """Return the names for a list, in quotation marks if any holds a comma of its own."""
    return [repr(name) for name in names] if any("," in name for name in names) else list(names)


def _whose(steps: Collection[str]) -> str:
    return ", ".join(step_names(steps)) if len(steps) > 1 else next(iter(steps))


def left_out(run: Run, only: Collection[str] | None = None) -> pd.DataFrame:
    """Return the rows that count in no average, each once however many steps, of all or of `only`, left it out."""
    unused = run.point_table.without(status=OK, set="held_out", status_kind=PointStatus.FIT_FAILED)
    same = ["data", "fluid", "property", "place", "T_K", "P_Pa", "observed", "component", "status", "status_kind"]
    rows = unused.where(step=list(_among(run, only))).frame([*same, "step"])
    steps = rows.groupby(same, sort=False, dropna=False)["step"].agg(lambda names: list(dict.fromkeys(names)))
    return steps.reset_index()


def warnings(run: Run, only: Collection[str] | None = None) -> Iterator[str]:
    """Yield everything but failures that a user should hear before relying on the run, or on some of its steps."""
    passed_over = () if only is None else run.record.get("remarks", ())
    yield from (text for text in run.record["cautions"] if text not in passed_over)
    steps = _among(run, only)
    said: dict[tuple[str, str], list[str]] = {}
    for name, step in steps.items():
        for text, fluids in step["cautions"].items():
            said.setdefault((text, listed(fluids, 6)), []).append(name)
    yield from (f"{_whose(names)} ({fluids}): {text}." for (text, fluids), names in said.items())
    default: dict[str, list[str]] = {}
    for name, step in steps.items():
        if pairs := dict.fromkeys(pair for facts in step["fluids"].values() for pair in facts.get("default_pairs", ())):
            default.setdefault(default_pairs_warning(pairs, parameter_names(run, name)), []).append(name)
    yield from (f"{_whose(names)}: {text}." for text, names in default.items())


def model_warnings(run: Run, only: Collection[str] | None = None) -> list[str]:
    said: dict[str, list[str]] = {}
    for step in _among(run, only).values():
        for text in step["model_cautions"]:
            said.setdefault(text, []).append(step["model"])
    return [f"{', '.join(dict.fromkeys(models))}: {text}" for text, models in said.items()]


def _among(run: Run, only: Collection[str] | None) -> dict[str, StepRecord]:
    return {name: step for name, step in run.record["steps"].items() if only is None or name in only}


def differences(run: Run) -> list[dict[str, Any]]:
    """Return the printed numbers that differ or were not computed, gathered by their reason."""
    rows = run.published[run.published["verdict"].isin(("differs", "not_computed"))]
    found = []
    for (verdict, note), own in rows.groupby(["verdict", "reason"], sort=False):
        places = (
            f"{table}: {listed(cells['column'].unique(), 6)} ({listed(cells['row'].unique(), 6)})"
            for table, cells in own.groupby("table", sort=False)
        )
        counts = {"count": len(own), "unexplained": unexplained_count(own)}
        found.append({"verdict": verdict, **counts, "where": "; ".join(places), "why": note})
    return sorted(found, key=lambda item: (item["verdict"], -item["count"]))
