"""ranges.csv: what each group of points spans. A prediction needs no more of them, however many they are."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK
from workbench.store.points.columns import known_values
from workbench.store.points.table import PointTable, StepRows
from workbench.store.tables import table

LEAST = "min_"
MOST = "max_"
"""These stand before the name of a fraction's column."""


class RangeStatus(StrEnum):
    OK = OK
    UNOBSERVED = "unobserved"
    """The model has a value, and there is nothing to compare it with."""
    LEFT_OUT = "left_out"


def ranges_of(points: PointTable) -> pd.DataFrame:
    fractions = [name for name in points.names if name.startswith(FRACTION)]
    rows = [
        {"step": step.step, **labels, "standing": standing.value, **_range(own, fractions)}
        for step in points.steps
        for standing, alike in _by_standing(step)
        for labels, own in alike.groups(["fluid", "property", "set", "saturated"])
    ]
    return table("ranges", rows)


def _by_standing(step: StepRows) -> Iterator[tuple[RangeStatus, StepRows]]:
    yield RangeStatus.OK, step.where(status=OK)
    others = step.without(status=OK)
    unobserved = ~np.isnan(others["calculated"]) & np.isnan(others["observed"])
    yield RangeStatus.UNOBSERVED, others.take(unobserved)
    yield RangeStatus.LEFT_OUT, others.take(~unobserved)


def _range(rows: StepRows, fractions: list[str]) -> dict[str, Any]:
    T = np.sort(known_values(rows["T_K"]))
    found = {
        "points": len(rows),
        "aapd": np.abs(known_values(rows["deviation_pct"])).mean(),
        "T_min_K": T[0],
        "T_median_K": T[len(T) // 2],
        "T_max_K": T[-1],
        "P_max_Pa": known_values(rows["P_Pa"]).max(),
    }
    for name in fractions:
        values = np.nan_to_num(rows[name])
        found |= {LEAST + name: values.min(), MOST + name: values.max()}
    return found


def mean_error(ranges: pd.DataFrame) -> float:
    """Return the AAPD of all the points of these rows of ranges.csv."""
    return float((ranges["aapd"] * ranges["points"]).sum() / ranges["points"].sum())
