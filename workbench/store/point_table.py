"""The rows of points.csv in memory. Every step has a row for every point, so a large file makes millions.

Text is held as pandas categoricals. Rows are chosen by position, and only those chosen become a DataFrame.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from hashlib import sha256
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias
from weakref import WeakValueDictionary
from zlib import crc32

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION
from workbench.models.core.dual import Array
from workbench.store.tables import COLUMNS

StepPoints: TypeAlias = "dict[str, Array | pd.Categorical]"
"""One step's columns. A column of numbers that is empty throughout is left out."""
POINT = "point"
"""A column that is not stored: a 64-bit hash, which is the same for one point in every step."""
_IDENTITY = ("data", "fluid", "property", "place", "T_K", "P_Pa", "component", "observed")
_ROWS_AT_ONCE = 100_000
_ROWS_WORTH_SHARING = 10_000
_SHARED: "WeakValueDictionary[tuple[str, bytes], Array]" = WeakValueDictionary()


def step_points(frames: Sequence[pd.DataFrame], labels: Mapping[str, str]) -> StepPoints:
    """Join one step's rows. `labels` are further columns, with the same text in every row."""
    count = sum(map(len, frames))
    columns: StepPoints = {name: _categorical(np.full(count, text, dtype=object)) for name, text in labels.items()}
    for name in dict.fromkeys(str(name) for frame in frames for name in frame if name not in labels):
        parts = [np.asarray(frame[name]) if name in frame else np.full(len(frame), np.nan) for frame in frames]
        values = np.concatenate(parts)
        if values.dtype.kind not in "biuf":
            columns[name] = _categorical(values)
        elif name.startswith(FRACTION) or not np.isnan(values).all():
            columns[name] = values

    columns[POINT] = np.zeros(count, dtype=np.uint64)
    for name in (name for name in columns if name in _IDENTITY or name.startswith(FRACTION)):
        hashes = pd.util.hash_array(columns[name], categorize=False) * np.uint64(2 * crc32(name.encode()) + 1)
        columns[POINT] += np.where(pd.isna(columns[name]), np.uint64(0), hashes)
    if count < _ROWS_WORTH_SHARING:
        return columns
    return {name: _shared(values) if isinstance(values, np.ndarray) else values for name, values in columns.items()}


def _shared(values: Array) -> Array:
    """Return an equal array that another step holds already, as most do of the temperatures and observed values."""
    values.flags.writeable = False
    return _SHARED.setdefault((values.dtype.str, sha256(values.data).digest()), values)


def _categorical(texts: Array) -> pd.Categorical:
    """A missing value becomes an empty string."""
    codes, distinct = pd.factorize(texts)
    if (codes < 0).any():
        codes, distinct = pd.factorize(np.where(codes < 0, "", texts))
    return pd.Categorical.from_codes(codes, dtype=_categories(tuple(distinct)), validate=False)


@lru_cache(maxsize=32)
def _categories(texts: tuple[object, ...]) -> pd.CategoricalDtype:
    """Most steps have the same entries in a column, and so share one index of them."""
    return pd.CategoricalDtype(pd.Index(list(map(str, texts)), dtype=object))


class _StepRows(NamedTuple):
    """Some or all of one step's rows."""

    columns: StepPoints
    positions: Array
    offset: int
    """The position of the step's first row in the whole table."""

    def values(self, name: str) -> Array:
        column = self.columns.get(name)
        if isinstance(column, pd.Categorical):
            return np.asarray(column.categories)[column.codes[self.positions]]
        return np.full(len(self.positions), np.nan) if column is None else column[self.positions]

    def matches(self, name: str, wanted: Collection[Any]) -> Array:
        column = self.columns.get(name)
        if isinstance(column, pd.Categorical):
            is_wanted = np.array([text in wanted for text in np.asarray(column.categories)], dtype=bool)
            return is_wanted[column.codes[self.positions]]
        return np.isin(self.values(name), list(wanted))


class PointTable:
    """Rows of points.csv. Choose rows and columns first, and only then make a DataFrame of them.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R32", models=["srk", "psrk"], report=False)
        >>> rows = run.point_table.where(step="psrk", set="fit").frame(["property", "T_K"])
        >>> set(rows["property"])
        {'vapor_pressure'}
    """

    def __init__(self, steps: list[_StepRows] | Callable[[], "PointTable"], names: Sequence[str] = ()) -> None:
        """Take the steps' rows and the names of the columns, or else a function that reads both when needed."""
        self._source = steps
        self._names = list(names)

    @classmethod
    def of_steps(cls, steps: Sequence[StepPoints], names: Sequence[str] = ()) -> "PointTable":
        """Join whole steps. By default the table has the columns of points.csv."""
        counts = [len(columns[POINT]) for columns in steps]
        offsets = np.cumsum([0, *counts])
        rows = [
            _StepRows(step, np.arange(n, dtype=np.int32), at)
            for step, n, at in zip(steps, counts, offsets, strict=False)
        ]
        fractions = dict.fromkeys(name for columns in steps for name in columns if name.startswith(FRACTION))
        return cls(rows, names or [*COLUMNS["points"].split(), *fractions])

    @classmethod
    def of_frames(cls, frames: Iterable[pd.DataFrame]) -> "PointTable":
        """Take the consecutive pieces of a table. There is at least one, which may be empty."""
        pieces = (piece for frame in frames for piece in _split_by_step(frame))
        steps = []
        for _, of_step in groupby(pieces, lambda piece: list(piece["step"][:1])):
            step_frames = list(of_step)
            steps.append(step_points(step_frames, {}))
        return cls.of_steps(steps, list(map(str, step_frames[0])))

    @cached_property
    def _contents(self) -> tuple[list[_StepRows], list[str]]:
        return self._source()._contents if callable(self._source) else (self._source, self._names)

    @property
    def names(self) -> list[str]:
        return self._contents[1]

    @property
    def _steps(self) -> list[_StepRows]:
        """The steps that have rows. A table with no rows keeps one, from which its columns get their types."""
        return [step for step in self._contents[0] if len(step.positions)] or self._contents[0][:1]

    def __len__(self) -> int:
        return sum(len(step.positions) for step in self._steps)

    def __getitem__(self, name: str) -> Array:
        return np.concatenate([step.values(name) for step in self._steps])

    def distinct(self, name: str) -> list[str]:
        """Return the different entries of a column of text, in the order of their first rows."""
        return list(dict.fromkeys(text for step in self._steps for text in pd.unique(step.values(name))))

    def where(self, **wanted: str | bool | Collection[str]) -> "PointTable":
        """Return the rows whose columns have these values. A collection stands for any of its members."""
        return self._filtered(wanted, keep=True)

    def without(self, **unwanted: str | bool | Collection[str]) -> "PointTable":
        """Return the rows whose columns have none of these values."""
        return self._filtered(unwanted, keep=False)

    def _filtered(self, criteria: Mapping[str, str | bool | Collection[str]], keep: bool) -> "PointTable":
        table = self
        for name, values in criteria.items():
            if name not in self.names:
                raise KeyError(name)
            members = set(values) if isinstance(values, Collection) and not isinstance(values, str) else {values}
            steps = [s._replace(positions=s.positions[s.matches(name, members) == keep]) for s in table._steps]
            table = PointTable(steps, self.names)
        return table

    def by_step(self) -> dict[str, "PointTable"]:
        """Return the rows of each step that has any."""
        tables = (PointTable([step], self.names) for step in self._steps if len(step.positions))
        return {table.distinct("step")[0]: table for table in tables}

    def frame(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        """Return some columns, or all, with ordinary types. The index is each row's position in the whole table."""
        index = pd.Index(np.concatenate([step.offset + step.positions.astype(np.int64) for step in self._steps]))
        arrays = {name: self[name] for name in (self.names if names is None else names)}
        columns = {
            n: pd.Series(a, index, dtype=str if a.dtype == object else None, copy=False) for n, a in arrays.items()
        }
        return pd.DataFrame(columns, index, copy=False)

    def frames(self, names: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        """Yield the same rows as `frame` in pieces of whole steps, which bounds the memory. There is at least one."""
        rows_before = np.cumsum([0, *(len(step.positions) for step in self._steps)])
        for _, piece in groupby(zip(self._steps, rows_before // _ROWS_AT_ONCE, strict=False), itemgetter(1)):
            yield PointTable([step for step, _ in piece], self.names).frame(names)

    def slices(self) -> Iterator[pd.DataFrame]:
        """Yield every column of the rows in small pieces, which may end within a step. There is at least one."""
        if len(self) <= _ROWS_AT_ONCE:
            yield self.frame()
            return
        for step in self._steps:
            for positions in np.array_split(step.positions, 1 + 4 * len(step.positions) // _ROWS_AT_ONCE):
                yield PointTable([step._replace(positions=positions)], self.names).frame()

    @cached_property
    def whole(self) -> pd.DataFrame:
        return self.frame().reset_index(drop=True)


def _split_by_step(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    steps = np.asarray(frame["step"])
    for start, end in pairwise([0, *(1 + np.flatnonzero(steps[1:] != steps[:-1])), len(steps)]):
        yield frame.iloc[start:end]
