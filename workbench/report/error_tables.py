"""The tables of every step's errors, which head a run's report and its terminal summary."""

from collections.abc import Collection, Iterator, Sequence
from math import isclose
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.store.point_table import POINT, PointTable
from workbench.store.record import StepRecord
from workbench.store.selection.ranking import rank
from workbench.store.statistics import NEEDED, deviations, deviations_by_step
from workbench.store.stored_run import StoredRun
from workbench.store.tables import select

SET_WORDS = {"fit": "fitted", "held_out": "held out", "score": "scored"}
SETS = tuple(SET_WORDS)


def results(run: StoredRun, fluids: Collection[str] | None = None) -> pd.DataFrame:
    """Return one row for each property and step, with the AAPD of each set of points as a mean over fluids.

    A step that fits some points and only scores others has a row for each, so that no count mixes the two. One that
    `side_by_side` shows in full has none.

    In a ranking, saturated and single-phase points stand apart and the best step leads. Where the steps' own
    errors are of different points, `shared` is each one's error on those that decided the order.
    """
    rows = []
    for heading, points in _sections(run, fluids):
        groups: dict[str, list[Any]] = {}
        for group in deviations_by_step(points, ["set", "fluid"]).itertuples():
            groups.setdefault(group.step, []).append(group)
        by_step = {step: _rows_of_step(run.steps[step], of_step) for step, of_step in groups.items()}
        if run.experiment.rank:
            ranking = rank(run, points)
            order = list(dict.fromkeys([*ranking.order, *by_step]))
            if not all(_is_shown(error, by_step[step]) for step, error in ranking.errors.items()):
                for step, error in ranking.errors.items():
                    by_step[step][0]["shared"] = error
        else:
            order = [step for step in by_step if not _is_wholly_paired(run, step, points)]
        rows += [{"property": heading, "step": step, **row} for step in order for row in by_step[step]]
    columns = ["property", "step", "model", "parameters", "fluids", "points", "left_out", *SETS]
    return pd.DataFrame(rows, columns=[*columns, "shared", "consistent"])


def side_by_side(run: StoredRun, fluids: Collection[str] | None = None) -> pd.DataFrame:
    """Return each step that has a baseline (`beside`), with the errors of both on the points where both have a value.

    `set` says what those points were to the baseline: fitted, held out or only scored. Each has its own row.
    """
    baselines = run.experiment.baselines
    rows = []
    for heading, points in _sections(run, fluids) if baselines else ():
        for step, baseline in baselines.items():
            of_step, of_baseline = (
                deviations(side, ["set", "fluid"]) for side in _paired_points(points, step, baseline)
            )
            for name in (name for name in SETS if name in set(of_step["set"])):
                ours, theirs = select(of_step, set=name), select(of_baseline, set=name)
                counts = {"fluids": len(ours), "points": ours["points"].sum()}
                errors = {"error": ours["aapd"].mean(), "other_error": theirs["aapd"].mean()}
                rows.append({"property": heading, "step": step, "other": baseline, "set": name, **counts, **errors})
    return pd.DataFrame(rows, columns=["property", "step", "other", "set", "fluids", "points", "error", "other_error"])


def _paired_points(points: PointTable, step: str, baseline: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the baseline's points at which the step has a value too: with the step's deviations, and with its own."""
    columns = [POINT, "fluid", "set", *NEEDED]
    ours = points.where(step=step, status=OK).without(set="held_out").frame(columns).drop_duplicates(POINT)
    theirs = points.where(step=baseline, status=OK).frame(columns)
    theirs = theirs[theirs[POINT].isin(ours[POINT])]
    return theirs.assign(deviation_pct=theirs[POINT].map(ours.set_index(POINT)["deviation_pct"])), theirs


def _is_wholly_paired(run: StoredRun, step: str, points: PointTable) -> bool:
    baseline = run.experiment.baselines.get(step)
    if baseline is None:
        return False
    of_step = points.where(step=step)
    paired = _paired_points(points, step, baseline)[0][POINT].nunique()
    return of_step.distinct("set") == ["score"] and 0 < paired == len(of_step.where(status=OK))


def _is_shown(error: float, rows: list[dict[str, Any]]) -> bool:
    return any(isclose(error, row[name], rel_tol=1e-6) for row in rows for name in SETS)


def _sections(run: StoredRun, fluids: Collection[str] | None) -> Iterator[tuple[str, PointTable]]:
    """Yield each heading of the table, with the points under it."""
    points = run.point_table if fluids is None else run.point_table.where(fluid=fluids)
    ranked = run.experiment.rank
    # Deviations from reference values are never averaged with those from measurements, or ranked against them.
    apart = [name for name in run.datasets if run.measured_datasets and name not in run.measured_datasets]
    for origin, part in (("", points.without(data=apart)), (" (reference data)", points.where(data=apart))):
        for property in map(run.property_named, part.distinct("property")):
            rows = part.where(property=property.name)
            unit = "" if property.scale is None else f", in {property.deviation_unit}"
            if not ranked or rows["saturated"].all():
                yield f"{property.words}{unit}{origin}", rows
                continue
            for state, saturated in (("saturated", True), ("single phase", False)):
                if in_state := rows.where(saturated=saturated):
                    yield f"{property.words}, {state}{unit}{origin}", in_state


def _rows_of_step(settings: StepRecord, groups: Sequence[Any]) -> list[dict[str, Any]]:
    """Return a row for the points that a step fitted, with their held-out error, and one for those that it scored.

    `groups` are its rows of `deviations`, by set and fluid.
    """
    parts = ([group for group in groups if group.set != "score"], [group for group in groups if group.set == "score"])
    return [_row(settings, part) for part in parts if part]


def _row(settings: StepRecord, groups: Sequence[Any]) -> dict[str, Any]:
    counted = [group for group in groups if group.set != "held_out"]
    errors = {name: [group.aapd for group in groups if group.set == name and group.points] for name in SETS}
    consistent = [not broken for broken in settings.consistency.values()]
    return {
        "model": settings.model,
        "parameters": settings.parameter_count,
        "fluids": sum(group.points > 0 for group in counted),
        "points": sum(group.points for group in counted),
        "left_out": sum(group.left_out for group in counted),
        **{name: float(np.mean(aapd)) if aapd else np.nan for name, aapd in errors.items()},
        "consistent": _share(sum(consistent), len(consistent)),
    }


def _share(good: int, count: int) -> str:
    if count > 1:
        return f"{good} of {count}"
    if count == 1:
        return "yes" if good else "no"
    return ""
