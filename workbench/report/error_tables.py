"""The tables of every step's errors, which head a run's report and its terminal summary."""

from collections.abc import Collection, Iterator
from math import isclose
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.models.core.properties import PROPERTIES
from workbench.store.points.columns import known_values
from workbench.store.points.table import PointTable, StepRows
from workbench.store.queries.ranking import contest, point_numbers
from workbench.store.stored_run import Run

SET_WORDS = {"fit": "fitted", "held_out": "held out", "score": "scored"}
SETS = tuple(SET_WORDS)


def results(run: Run, fluids: Collection[str] | None = None) -> pd.DataFrame:
    """Return one row for each property and step, with the AAPD of each set of points as a mean over fluids.

    A step that fits some points and only scores others has a row for each, so that no count mixes the two. One that
    `side_by_side` shows in full has none.

    In a ranking, saturated and single-phase points stand apart and the best step leads. Where the steps' own
    errors are of different points, `shared` is each one's error on those that decided the order.
    """
    rows = []
    for heading, section in _sections(run, fluids):
        by_step = {own.step: _rows(run, own) for own in section.steps}
        order = list(by_step)
        if run.record["experiment"]["rank"]:
            found = contest(run, section)
            order = [*found.order, *(step for step in order if step not in found.order)]
            if not all(_is_shown(error, by_step[step]) for step, error in found.errors.items()):
                for step, error in found.errors.items():
                    by_step[step][0]["shared"] = error
        else:
            order = [step for step in order if not _is_wholly_paired(run, str(step), section)]
        rows += [{"property": heading, "step": step, **row} for step in order for row in by_step[step]]
    columns = ["property", "step", "model", "parameters", "fluids", "points", "left_out", *SETS]
    return pd.DataFrame(rows, columns=[*columns, "shared", "consistent"])


def side_by_side(run: Run, fluids: Collection[str] | None = None) -> pd.DataFrame:
    """Return each step that is `beside` another, with the errors of both on the points where both have a value.

    `set` says what those points were to the other step: fitted, held out or only scored. Each has its own row.
    """
    rows = []
    for heading, section in _sections(run, fluids) if _partners(run) else ():
        for step, other in _partners(run).items():
            pairs = _paired_points(section, step, other)
            for name in SETS:
                if len(own := pairs[pairs["set"] == name]):
                    errors = own.groupby("fluid")[["error", "other_error"]].mean()
                    counts = {"fluids": len(errors), "points": len(own)}
                    rows.append(
                        {"property": heading, "step": step, "other": other, "set": name, **counts, **errors.mean()}
                    )
    return pd.DataFrame(rows, columns=["property", "step", "other", "set", "fluids", "points", "error", "other_error"])


def _partners(run: Run) -> dict[str, str]:
    return {step["name"]: step["beside"] for step in run.record["experiment"]["step"] if step.get("beside")}


def _paired_points(section: PointTable, step: str, other: str) -> pd.DataFrame:
    """Return the other step's points at which this step has a value too, with both absolute deviations."""
    rows = section.where(step=(step, other), status=OK).frame()
    rows = rows.assign(point=point_numbers(rows), error=rows["deviation_pct"].abs())
    own = rows[(rows["step"] == step) & (rows["set"] != "held_out")].drop_duplicates("point")
    others = rows[rows["step"] == other].rename(columns={"error": "other_error"})
    return others[["point", "fluid", "set", "other_error"]].merge(own[["point", "error"]], on="point")


def _is_wholly_paired(run: Run, step: str, section: PointTable) -> bool:
    other = _partners(run).get(step)
    if other is None:
        return False
    own = section.where(step=step).frame(["set", "status"])
    paired = _paired_points(section, step, other)["point"].nunique()
    return bool((own["set"] == "score").all() and 0 < paired == (own["status"] == OK).sum())


def _is_shown(error: float, rows: list[dict[str, Any]]) -> bool:
    return any(isclose(error, row[name], rel_tol=1e-6) for row in rows for name in SETS)


def _sections(run: Run, fluids: Collection[str] | None) -> Iterator[tuple[str, PointTable]]:
    points = run.point_table if fluids is None else run.point_table.where(fluid=fluids)
    steps = run.record["steps"]
    ranked = run.record["experiment"]["rank"]
    # In a ranking, what was compared with reference data must not compete with what was compared with the user's.
    mixed = ranked and len({step["reference"] for step in steps.values()}) > 1
    apart = [name for name, step in steps.items() if mixed and step["reference"]]
    for origin, part in (("", points.without(step=apart)), (" (reference data)", points.where(step=apart))):
        for name in dict.fromkeys(labels["property"] for step in part.steps for labels, _ in step.groups(["property"])):
            own = part.where(property=name)
            property = PROPERTIES[str(name)]
            unit = "" if property.scale is None else f", in {property.deviation_unit}"
            if not ranked or not len(own.where(saturated=False)):
                yield f"{property.words}{unit}{origin}", own
                continue
            for state, rows in (("saturated", own.where(saturated=True)), ("single phase", own.where(saturated=False))):
                if len(rows):
                    yield f"{property.words}, {state}{unit}{origin}", rows


def _rows(run: Run, of_step: StepRows) -> list[dict[str, Any]]:
    """Return a row for the points that a step fitted, with their held-out error, and one for those that it scored."""
    return [_row(run, own) for own in (of_step.without(set="score"), of_step.where(set="score")) if len(own)]


def _mean_over_fluids(rows: StepRows) -> float:
    errors = [np.abs(known_values(own["deviation_pct"])).mean() for _, own in rows.groups(["fluid"])]
    return float(known_values(np.array(errors)).mean())


def _row(run: Run, rows: StepRows) -> dict[str, Any]:
    described = run.record["steps"][rows.step]
    good = rows.where(status=OK)
    counted = good.without(set="held_out")
    checked = [facts["inconsistent_from_K"] for facts in described["fluids"].values() if "inconsistent_from_K" in facts]
    return {
        "model": described["model"],
        "parameters": len(described["per_fluid"]) + len(described["shared"]),
        "fluids": len(set(counted["fluid"])),
        "points": len(counted),
        "left_out": len(rows.without(set="held_out")) - len(counted),
        **{name: _mean_over_fluids(good.where(set=name)) for name in SETS},
        "consistent": _share(checked.count({}), len(checked)),
    }


def _share(good: int, count: int) -> str:
    if count > 1:
        return f"{good} of {count}"
    if count == 1:
        return "yes" if good else "no"
    return ""
