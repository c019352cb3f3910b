"""Points that are given more than once, in one file or in several. A repeat adds no information, and counts once."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, NO_LINE, OK, Dataset
from workbench.text import counted

REPEAT = "a repeat of another point"
"""The status of a repeat."""

_BITS = 32
"""Numbers that agree to this many binary digits, about ten decimal ones, differ only by floating-point arithmetic."""
_ROUNDING = 5e-4
"""The most by which a value changes when it is converted and written with four significant digits."""
_TYPICAL_ROUNDING = 1e-4
"""The median of that change. Independent measurements seldom agree so closely at every temperature."""
_T_ROUNDING = 0.03
"""In K: half of a tenth of a degree Fahrenheit."""
_MIN_COPY_POINTS = 3
_MIN_COPY_SHARE = 0.8
_MAX_CHANCE_SHARE = 0.2
"""A laboratory that takes each reading twice gets the same digits in up to about this share of its points."""
_MOST_NAMED = 4


def without_repeats(rows: pd.DataFrame, datasets: Mapping[str, Dataset]) -> pd.DataFrame:
    """Give each repeat the status `REPEAT`. The column `data` of `rows` has each one's key in `datasets`."""
    is_repeat = _originals(rows, datasets) != np.arange(len(rows))
    return rows.assign(status=rows["status"].mask(is_repeat, REPEAT)) if is_repeat.any() else rows


def joined_points(datasets: Mapping[str, Dataset]) -> pd.DataFrame:
    """Return the points of all the datasets, each with its dataset's key as `data`."""
    return pd.concat([dataset.points.assign(data=name) for name, dataset in datasets.items()], ignore_index=True)


class Repeats(NamedTuple):
    """The points of one fluid and dataset that repeat those of the same dataset, or of one other."""

    fluid: str
    sentence: str
    is_copy: bool
    """False for a few within one file, as readings that were taken twice and came out the same."""


def named_repeats(datasets: Mapping[str, Dataset]) -> Iterator[Repeats]:
    rows = joined_points(datasets)
    originals = _originals(rows, datasets)
    totals = rows.groupby(["data", "fluid"]).size()
    repeats = rows.assign(of_data=rows["data"].to_numpy()[originals], of_place=rows["place"].to_numpy()[originals])
    repeats = repeats[originals != np.arange(len(rows))]
    for (name, other, fluid), group in repeats.groupby(["data", "of_data", "fluid"], sort=False):
        pairs = group.drop_duplicates("place").sort_values("line", kind="stable")
        places = "; ".join((pairs["place"] + " repeats " + pairs["of_place"]).head(_MOST_NAMED))
        places += f"; and {len(pairs) - _MOST_NAMED} more" if len(pairs) > _MOST_NAMED else ""
        whose = "other points of the file" if name == other else f"points of {datasets[str(other)].origin}"
        verb = "repeats one of the" if len(group) == 1 else "repeat"
        sentence = (
            f"{datasets[str(name)].origin}, {fluid}: {counted(len(group), 'point')} {verb} {whose} ({places}). "
            "A repeated point counts once."
        )
        yield Repeats(str(fluid), sentence, name != other or len(group) > _MAX_CHANCE_SHARE * totals[name, fluid])


def _originals(rows: pd.DataFrame, datasets: Mapping[str, Dataset]) -> np.ndarray:
    """Return for each row the position of the one that counts in its place, which is its own unless it is a repeat."""
    originals = np.arange(len(rows))
    # Computed reference data have no line, and are never repeats.
    candidates = np.flatnonzero((rows["status"] == OK).to_numpy() & (rows["line"] != NO_LINE).to_numpy())
    if len(candidates) < 2:
        return originals
    # Of equal points, one that states its uncertainty is kept.
    candidates = candidates[np.argsort(np.isnan(rows["uncertainty"].to_numpy()[candidates]), kind="stable")]
    numbers = ["T", "P", "value", *(name for name in rows if name.startswith(FRACTION))]
    states = rows[["data", "fluid", "property", "component", "saturated", *numbers]].take(candidates)
    states = states.set_axis(candidates)
    states["P"] = states["P"].mask(states["saturated"])  # it follows from T, and a copy may lack it
    keys = states.drop(columns="data").assign(**{name: _rounded(states[name].to_numpy()) for name in numbers})
    groups = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    originals[candidates] = candidates[np.unique(groups, return_index=True)[1][groups]]
    if states["data"].nunique() > 1:
        distinct = states[~keys.assign(data=states["data"]).duplicated()]
        for copies, of_first in _converted_copies(distinct, datasets, numbers):
            moved = np.arange(len(rows))
            moved[originals[copies]] = originals[of_first]
            originals = moved[originals]
    return originals


def _rounded(values: np.ndarray) -> np.ndarray:
    mantissas, exponents = np.frexp(values.astype(float))
    return np.ldexp(np.round(mantissas * 2**_BITS), exponents - _BITS)


def _converted_copies(
    states: pd.DataFrame, datasets: Mapping[str, Dataset], numbers: list[str]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the positions of points that were converted to other units and rounded, and those of their originals.

    One close pair may be chance. So most of one dataset's values of a property must have a partner in the other.
    """
    for (fluid, name, *_), points in states.groupby(["fluid", "property", "component", "saturated"], sort=False):
        by_dataset = {str(key): rows for key, rows in points.groupby("data", sort=False)}
        units = {key: _units(datasets[key], str(fluid), str(name)) for key in by_dataset}
        for first, second in combinations(by_dataset, 2):
            fewest = min(len(by_dataset[first]), len(by_dataset[second]))
            if units[first] != units[second] and fewest >= _MIN_COPY_POINTS:
                copies, originals = _close_pairs(by_dataset[second][numbers], by_dataset[first][numbers])
                changes = np.abs(points["value"][copies].to_numpy() / points["value"][originals].to_numpy() - 1)
                if len(copies) >= _MIN_COPY_SHARE * fewest and np.median(changes) <= _TYPICAL_ROUNDING:
                    yield copies, originals


def _units(dataset: Dataset, fluid: str, name: str) -> set[tuple[str, str]]:
    columns = (column for column in dataset.read_columns if (column.fluid, column.property) == (fluid, name))
    return {(column.unit, column.temperature_unit) for column in columns}


def _close_pairs(ours: pd.DataFrame, theirs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return the labels of our rows that equal one of theirs but for rounding, and the labels of those."""
    from scipy.spatial import KDTree

    def in_roundings(states: pd.DataFrame) -> np.ndarray:
        sizes = np.log(np.maximum(states[["P", "value"]].abs().fillna(1.0).to_numpy(), 1e-300))
        fractions = states.drop(columns=["T", "P", "value"]).fillna(0.0).to_numpy()
        return np.column_stack([states["T"] / _T_ROUNDING, sizes / _ROUNDING, fractions / _ROUNDING])

    distances, nearest = KDTree(in_roundings(theirs)).query(in_roundings(ours), p=np.inf, distance_upper_bound=1.0)
    is_close = np.isfinite(distances)
    return ours.index.to_numpy()[is_close], theirs.index.to_numpy()[np.asarray(nearest)[is_close]]
