"""The table of every step's errors, which heads a run's report and its terminal summary."""

from collections.abc import Collection, Iterator
from math import isclose
from typing import Any

import pandas as pd

from workbench.data.dataset import OK
from workbench.models.properties import PROPERTIES
from workbench.store.queries.ranking import contest
from workbench.store.run import Run

SETS = ("fit", "held_out", "score")


def results(run: Run, fluids: Collection[str] | None = None) -> pd.DataFrame:
    """Return one row for each property and step, with the AAPD of each set of points as a mean over fluids.

    In a ranking, saturated and single-phase points stand apart and the best step leads. Where the steps' own
    errors are of different points, `shared` is each one's error on those that decided the order.
    """
    points = run.points if fluids is None else run.points[run.points["fluid"].isin(fluids)]
    rows = []
    for heading, section in _sections(run, points):
        by_step = {step: _row(run, str(step), own) for step, own in section.groupby("step", sort=False)}
        order = list(by_step)
        if run.record["experiment"]["rank"]:
            found = contest(run, section)
            order = [*found.order, *(step for step in order if step not in found.order)]
            if not all(_is_shown(error, by_step[step]) for step, error in found.errors.items()):
                for step, error in found.errors.items():
                    by_step[step]["shared"] = error
        rows += [{"property": heading, "step": step, **by_step[step]} for step in order]
    columns = ["property", "step", "model", "parameters", "fluids", "points", "left_out", *SETS]
    return pd.DataFrame(rows, columns=[*columns, "shared", "consistent"])


def _is_shown(error: float, row: dict[str, Any]) -> bool:
    return any(isclose(error, row[name], rel_tol=1e-6) for name in SETS)


def _sections(run: Run, points: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    steps = run.record["steps"]
    ranked = run.record["experiment"]["rank"]
    # In a ranking, what was compared with reference data must not compete with what was compared with the user's.
    mixed = ranked and len({step["reference"] for step in steps.values()}) > 1
    apart = points["step"].isin([name for name, step in steps.items() if mixed and step["reference"]])
    for origin, part in (("", points[~apart]), (" (reference data)", points[apart])):
        for name, own in part.groupby("property", sort=False):
            property = PROPERTIES[str(name)]
            unit = "" if property.scale is None else f", in {property.deviation_unit}"
            if not ranked or own["saturated"].all():
                yield f"{property.words}{unit}{origin}", own
                continue
            for state, rows in (("saturated", own[own["saturated"]]), ("single phase", own[~own["saturated"]])):
                if len(rows):
                    yield f"{property.words}, {state}{unit}{origin}", rows


def _row(run: Run, step: str, rows: pd.DataFrame) -> dict[str, Any]:
    described = run.record["steps"][step]
    good = rows[rows["status"] == OK]
    counted = good[good["set"] != "held_out"]
    errors = good["deviation_pct"].abs().groupby([good["set"], good["fluid"]]).mean().groupby("set").mean()
    checked = [facts["inconsistent_from_K"] for facts in described["fluids"].values() if "inconsistent_from_K" in facts]
    return {
        "model": described["model"],
        "parameters": len(described["per_fluid"]) + len(described["shared"]),
        "fluids": counted["fluid"].nunique(),
        "points": len(counted),
        "left_out": len(rows[rows["set"] != "held_out"]) - len(counted),
        **errors.reindex(SETS),
        "consistent": _share(checked.count({}), len(checked)),
    }


def _share(good: int, count: int) -> str:
    if count > 1:
        return f"{good} of {count}"
    if count == 1:
        return "yes" if good else "no"
    return ""
