"""A run's sweeps as sweeps.csv, and each setting's main effect for run.json."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.models.core.dual import Array
from workbench.models.core.properties import PROPERTIES
from workbench.store.record import FitStatus
from workbench.store.sweeps import LEADING_COLUMNS, SETS, SweepRecord, SweptSetting, error_column
from workbench.study.sweeps.combinations import label
from workbench.study.sweeps.fits import SweptRow
from workbench.study.sweeps.plan import Sweep


def tabulated_sweeps(solved: Mapping[Sweep, Sequence[SweptRow]]) -> tuple[pd.DataFrame, dict[str, SweepRecord]]:
    """Return sweeps.csv, and each step's record."""
    is_number: dict[str, bool] = {}  # by swept key: a column holds numbers or text, whichever steps share it
    for sweep in solved:
        for key, values in (sweep.written.step.sweep or {}).items():
            is_number[key] = is_number.get(key, True) and all(type(value) in (int, float) for value in values)
    taken = {*LEADING_COLUMNS, *is_number}
    table = []
    for sweep, rows in solved.items():
        labels = [
            {key: value if is_number[key] else label(value) for key, value in combination.step.labels.items()}
            for combination, *_ in sweep.members
        ]
        for row in rows:
            parameters = (row["swept"] | row["fitted"]).items()
            table.append(
                {"step": sweep.written.step.name, "combination": row["combination"], **labels[row["combination"] - 1]}
                | {"fluid": row["fluid"], "status": str(row["status"]), "note": row["note"]}
                | {f"{name}_value" if name in taken else name: value for name, value in parameters}
                | row["errors"]
            )
    frame = pd.DataFrame(table)
    errors = _names(row["errors"] for rows in solved.values() for row in rows)
    first = [*LEADING_COLUMNS[:2], *is_number, *LEADING_COLUMNS[2:]]
    frame = frame[[*first, *(name for name in frame if name not in (*first, *errors)), *errors]]
    return frame, {sweep.written.step.name: _record(sweep, rows, is_number) for sweep, rows in solved.items()}


def _names(tables: Iterable[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for table in tables for name in table))


def _record(sweep: Sweep, rows: Sequence[SweptRow], is_number: Mapping[str, bool]) -> SweepRecord:
    settings = sweep.written.step.sweep or {}
    fluids = {fluid: index for index, fluid in enumerate(dict.fromkeys(row["fluid"] for row in rows))}
    places = [row["combination"] - 1 for row in rows], [fluids[row["fluid"]] for row in rows]

    def grid(values: Sequence[float]) -> Array:
        """Return the rows' values with one axis for each setting, and a last one for the fluids."""
        result = np.full((len(sweep.members), len(fluids)), np.nan)
        result[places] = values
        return result.reshape(*map(len, settings.values()), len(fluids))

    columns = _names(row["errors"] for row in rows)
    properties = [name for name in PROPERTIES if any(error_column(name, which, "aapd") in columns for which in SETS)]
    errors = {
        column: grid([row["errors"].get(column, np.nan) for row in rows])
        for name in properties
        for which in SETS
        if (column := error_column(name, which, "aapd")) in columns
    }
    parameters = {
        name: grid([row["fitted"].get(name, np.nan) for row in rows]) for name in _names(row["fitted"] for row in rows)
    }
    failed = grid([row["status"] == FitStatus.FAILED for row in rows])
    units = {name: known.unit for _, plan, _ in sweep.members for name, known in plan.model.described.items()}
    failures = [row for row in rows if row["status"] == FitStatus.FAILED]
    return SweepRecord(
        settings=[
            SweptSetting(
                key=key,
                values=list(map(label, values)),
                is_number=is_number[key],
                failed=[int(count) for count in np.nansum(_by_value(failed, axis), axis=1)],
                mean_aapd={column: _compared(grid, axis, _means) for column, grid in errors.items()},
                median_change={name: _compared(grid, axis, _median_changes) for name, grid in parameters.items()},
            )
            for axis, (key, values) in enumerate(settings.items())
        ],
        fluids=list(fluids),
        properties=properties,
        units={name: units.get(name.rpartition(".")[2], "") for name in parameters},
        statuses=dict(Counter(str(row["status"]) for row in rows)),
        noted=sum(bool(row["note"] and row["errors"]) for row in rows),
        first_failure=next(
            (f"{row['fluid']} with {sweep.members[row['combination'] - 1][0]}: {row['note']}" for row in failures), ""
        ),
    )


def _by_value(grid: Array, axis: int) -> Array:
    return np.moveaxis(grid, axis, 0).reshape(grid.shape[axis], -1)


def _compared(grid: Array, axis: int, statistic: Callable[[Array], Array]) -> list[float | None]:
    """Return a statistic for each of a setting's values, over the same fluids and other settings for all of them.

    A value that has no result at all gets None, and costs the others nothing.
    """
    by_value = _by_value(grid, axis)
    has_results = np.isfinite(by_value).any(axis=1)
    matched = by_value[has_results][:, np.isfinite(by_value[has_results]).all(axis=0)]
    result = np.full(len(by_value), np.nan)
    if matched.size:
        result[has_results] = statistic(matched)
    return [None if np.isnan(value) else float(value) for value in result]


def _means(matched: Array) -> Array:
    return matched.mean(axis=1)


def _median_changes(matched: Array) -> Array:
    return np.median(matched - matched[0], axis=1) if len(matched) > 1 else np.array([np.nan])
