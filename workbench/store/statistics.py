"""Statistics of deviations. Every table of errors comes from `deviations`, summary.csv and ranges.csv too."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from enum import StrEnum
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.models.core.dual import Array
from workbench.store.point_table import PointTable
from workbench.store.tables import COLUMNS, table

Statistic: TypeAlias = Callable[[Mapping[str, Array]], float]
"""A function of some rows of points.csv, which it gets by column."""
LEAST = "min_"
MOST = "max_"
"""In ranges.csv, these stand before the name of a mole fraction's column."""


class RangeStatus(StrEnum):
    """The column `standing` of ranges.csv."""

    OK = OK
    UNOBSERVED = "unobserved"
    """The model has a value, and there is nothing to compare it with."""
    LEFT_OUT = "left_out"


def _numbers(values: Array) -> Array:
    """Drop the NaNs. If nothing else is left, return one NaN, so that any statistic is NaN."""
    numbers = values[~np.isnan(values)]
    return numbers if len(numbers) else np.array([np.nan])


STATISTICS: dict[str, Statistic] = {
    "points": lambda rows: len(rows["T_K"]),
    "T_min_K": lambda rows: _numbers(rows["T_K"]).min(),
    "T_max_K": lambda rows: _numbers(rows["T_K"]).max(),
    "P_min_Pa": lambda rows: _numbers(rows["P_Pa"]).min(),
    "P_max_Pa": lambda rows: _numbers(rows["P_Pa"]).max(),
    "aapd": lambda rows: np.abs(_numbers(rows["deviation_pct"])).mean(),
    "bias": lambda rows: _numbers(rows["deviation_pct"]).mean(),
    "rms": lambda rows: np.sqrt(np.square(_numbers(rows["deviation_pct"])).mean()),
    "max": lambda rows: np.abs(_numbers(rows["deviation_pct"])).max(),
}
NEEDED = ("T_K", "P_Pa", "deviation_pct", "status")
"""The columns of points.csv that `deviations` reads."""


def deviations(points: pd.DataFrame, by: Sequence[str], **further: Statistic) -> pd.DataFrame:
    """Summarize rows of points.csv, with one row for each combination of the columns `by`.

    The result has those columns, the `STATISTICS` (deviations in %), any `further` ones, and `left_out`. That counts
    the rows whose status is not "ok", which enter no statistic.
    """
    numbers = {str(name): column.to_numpy() for name, column in points.items() if column.dtype.kind == "f"}
    labels = {name: np.asarray(points[name]) for name in by}
    counts = np.asarray(points["status"]) == OK
    statistics = STATISTICS | further
    group = points.groupby(list(by), sort=False, dropna=False, observed=True).ngroup().to_numpy()
    table = []
    for rows in np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum())[:-1]:
        counted = rows[counts[rows]]
        columns = {name: values[counted] for name, values in numbers.items()}
        table.append(
            [
                *(values[rows[0]] for values in labels.values()),
                *(statistic(columns) for statistic in statistics.values()),
                len(rows) - len(counted),
            ]
        )
    return pd.DataFrame(table, columns=[*by, *statistics, "left_out"])


def deviations_by_step(points: PointTable, by: Sequence[str]) -> pd.DataFrame:
    """Return `deviations` by step and then by other columns, a few steps at a time."""
    by = ["step", *by]
    return pd.concat([deviations(rows, by) for rows in points.frames([*by, *NEEDED])], ignore_index=True)


def _marked(points: PointTable, columns: Sequence[str], measured: Collection[str]) -> Iterator[pd.DataFrame]:
    """Yield the rows in pieces, with the column `reference`. It keeps computed values apart from measured ones."""
    for rows in points.frames([*columns, "data"]):
        yield rows.assign(reference=~rows["data"].isin(measured))


def summary_of(points: PointTable, measured: Collection[str]) -> pd.DataFrame:
    """Return summary.csv. Its `objective` needs the points' `loss`, which is not stored. `measured` are datasets."""
    by = ["step", "fluid", "model", "property", "set"]
    further: dict[str, Statistic] = {
        "objective": lambda rows: _numbers(rows["loss"]).sum(),
        "aad": lambda rows: _numbers(np.abs(rows["calculated"] - rows["observed"])).mean(),
    }
    frames = _marked(points, [*by, *NEEDED, "loss", "calculated", "observed"], measured)
    pieces = [deviations(rows, [*by, "reference"], **further) for rows in frames]
    return table("summary", pd.concat(pieces)[[*COLUMNS["summary"].split(), "aad", "reference"]])


def ranges_of(points: PointTable, measured: Collection[str]) -> pd.DataFrame:
    """Return ranges.csv: what each group of points spans. A prediction needs no more of them, however many they are."""
    by = ["step", "fluid", "property", "set", "saturated"]
    fractions = [name for name in points.names if name.startswith(FRACTION)]
    ends = {
        prefix + name: partial(_end_of_fraction, end, name)
        for name in fractions
        for prefix, end in ((LEAST, np.min), (MOST, np.max))
    }
    pieces = []
    for rows in _marked(points, [*by, *NEEDED, "calculated", "observed", *fractions], measured):
        is_unobserved = rows["calculated"].notna() & rows["observed"].isna()
        rank = np.select([rows["status"] == OK, is_unobserved], [0, 1], 2)
        rows = rows.assign(standing=np.array([status.value for status in RangeStatus])[rank], status=OK)
        in_order = rows.iloc[np.lexsort((rank, pd.factorize(rows["step"])[0]))]
        pieces.append(deviations(in_order, [*by, "standing", "reference"], T_median_K=_median_temperature, **ends))
    return table("ranges", pd.concat(pieces)[[*COLUMNS["ranges"].split(), "P_min_Pa", *ends, "reference"]])


def _end_of_fraction(end: Callable[[Array], float], name: str, rows: Mapping[str, Array]) -> float:
    return end(np.nan_to_num(rows[name]))


def _median_temperature(rows: Mapping[str, Array]) -> float:
    T = np.sort(_numbers(rows["T_K"]))
    return T[len(T) // 2]


def measured_first(groups: pd.DataFrame) -> pd.DataFrame:
    """Return those rows of summary.csv or ranges.csv that are of measured points or, if there are none, all."""
    measured = groups[~groups["reference"] & (groups["points"] > 0)]
    return measured if len(measured) else groups


def compared_with(groups: pd.DataFrame) -> str:
    """Say in words what such rows are of."""
    return "the run's reference data" if groups["reference"].all() else "the run's data"


def pooled_aapd(groups: pd.DataFrame) -> float:
    """Return the AAPD of all the points of several rows of `deviations`."""
    return float((groups["aapd"] * groups["points"]).sum() / groups["points"].sum())
