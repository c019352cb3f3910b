"""Choosing among a run's points without copying them."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from workbench.models.core.dual import Array
from workbench.store.points.columns import Column, KnownColumns, Text

Wanted: TypeAlias = str | bool | Collection[str]
"""One value of a column, or any of several."""
_MIXER = np.uint64(1_000_003)


@dataclass(frozen=True)
class StepRows:
    """Some or all of one step's rows."""

    step: str
    columns: Mapping[str, Column]
    chosen: Array
    """The places of these among all the step's rows, in ascending order."""
    first: int = 0
    """The place of the step's first row in the whole table."""

    @classmethod
    def of(cls, frames: Sequence[pd.DataFrame], known: KnownColumns, labels: Mapping[str, str]) -> "StepRows":
        """Join tables. A column that some of them lack is empty there.

        `labels` are further columns, which have the same text in every row. The step's name is one.
        """
        columns = {}
        for name in dict.fromkeys(str(name) for frame in frames for name in frame):
            parts = [np.asarray(frame[name]) if name in frame else np.full(len(frame), np.nan) for frame in frames]
            columns[name] = known.shared(name, np.concatenate(parts))
        count = sum(map(len, frames))
        for name, text in labels.items():
            columns[name] = Text(np.array([text], dtype=object), np.zeros(count, dtype=np.uint8))
        return cls(labels["step"], columns, np.arange(count, dtype=np.int32))

    def __len__(self) -> int:
        return len(self.chosen)

    def __getitem__(self, name: str) -> Array:
        """Return a column at the chosen rows. One that only other steps have is NaN."""
        column = self.columns.get(name)
        if column is None:
            return np.full(len(self), np.nan)
        return column.entries[column.codes[self.chosen]] if isinstance(column, Text) else column[self.chosen]

    def holds(self, name: str, wanted: Wanted) -> Array:
        """Return for each chosen row whether a column has a wanted value there."""
        column = self.columns[name]
        if not isinstance(column, Text):
            return np.asarray(column[self.chosen] == wanted)
        texts = {wanted} if isinstance(wanted, str | bool) else set(wanted)
        return np.array([entry in texts for entry in column.entries], dtype=bool)[column.codes[self.chosen]]

    def take(self, rows: Array) -> "StepRows":
        """Return some of the chosen rows, by a mask or by their ascending places."""
        return StepRows(self.step, self.columns, self.chosen[rows], self.first)

    def where(self, **wanted: Wanted) -> "StepRows":
        rows = self
        for name, values in wanted.items():
            rows = rows.take(rows.holds(name, values))
        return rows

    def without(self, **unwanted: Wanted) -> "StepRows":
        rows = self
        for name, values in unwanted.items():
            rows = rows.take(~rows.holds(name, values))
        return rows

    def groups(self, names: Sequence[str]) -> Iterator[tuple[dict[str, Any], "StepRows"]]:
        """Yield each combination of these columns' values with its rows, in the order of their first rows."""
        if not len(self):
            return
        codes = np.zeros(len(self), dtype=np.int64)
        for column in (self.columns[name] for name in names):
            if isinstance(column, Text):
                codes = codes * len(column.entries) + column.codes[self.chosen]
            else:  # it holds truth values
                codes = codes * 2 + np.where(column[self.chosen], 1, 0)
        group = pd.factorize(codes)[0]
        for rows in np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1]):
            own = self.take(rows)
            yield {name: own._first_value(name) for name in names}, own

    def identities(self, names: Sequence[str]) -> Array:
        """Return a 64-bit hash of these columns for each row, by which a point is known again in another step."""
        total = np.zeros(len(self), dtype=np.uint64)
        for name in names:
            column = self.columns.get(name)
            if isinstance(column, Text):
                hashes = column.hashes[column.codes[self.chosen]]
            else:
                values = self[name] + 0.0  # which makes minus zero plain zero
                hashes = pd.util.hash_array(np.where(np.isnan(values), np.nan, values))
            total = total * _MIXER + hashes
        return total

    def _first_value(self, name: str) -> str | bool:
        column = self.columns[name]
        row = self.chosen[0]
        return str(column.entries[column.codes[row]]) if isinstance(column, Text) else bool(column[row])


class PointTable:
    """Rows of points.csv, step by step. Choose rows and columns first, and only then make a DataFrame of them.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R32", models=["srk", "psrk"], report=False)
        >>> rows = run.point_table.where(step="psrk", set="fit").frame(["property", "T_K"])
        >>> set(rows["property"])
        {'vapor_pressure'}
    """

    def __init__(self, steps: Sequence[StepRows] | Callable[[], "PointTable"], names: Sequence[str] = ()) -> None:
        """Take the steps with the names of the table's columns, or else a function that reads both when asked."""
        self._source = steps
        self._names = list(names)

    @classmethod
    def joined(cls, steps: Iterable[StepRows], names: Sequence[str]) -> "PointTable":
        """Return whole steps as one table."""
        placed = []
        first = 0
        for step in steps:
            placed.append(replace(step, first=first))
            first += len(step)
        return cls(placed, names)

    @classmethod
    def of(cls, frames: Iterable[pd.DataFrame]) -> "PointTable":
        """Take the consecutive pieces of a table, of which there is at least one."""
        known = KnownColumns()
        steps = []
        names: list[str] = []
        for step, named_pieces in groupby((each for frame in frames for each in _by_step(frame)), itemgetter(0)):
            pieces = [piece for _, piece in named_pieces]
            steps.append(StepRows.of(pieces, known, {"step": step}))
            names = list(map(str, pieces[0]))
        return cls.joined(steps, names)

    @cached_property
    def _read(self) -> tuple[Sequence[StepRows], list[str]]:
        return self._source()._read if callable(self._source) else (self._source, self._names)

    @property
    def steps(self) -> list[StepRows]:
        """Those that have any row."""
        return [step for step in self._read[0] if len(step)]

    @property
    def names(self) -> list[str]:
        return self._read[1]

    def __len__(self) -> int:
        return sum(map(len, self._read[0]))

    def where(self, **wanted: Wanted) -> "PointTable":
        """Return the rows whose columns have these values."""
        return PointTable([step.where(**wanted) for step in self._or_first()], self.names)

    def without(self, **unwanted: Wanted) -> "PointTable":
        """Return the rows whose columns have none of these values."""
        return PointTable([step.without(**unwanted) for step in self._or_first()], self.names)

    def frame(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        """Return some columns, or all, with ordinary types. The index is each row's place in the whole table."""
        steps = self._or_first()
        index = pd.Index(np.concatenate([step.first + step.chosen.astype(np.int64) for step in steps]))
        columns = {}
        for name in self.names if names is None else names:
            values = np.concatenate([step[name] for step in steps])
            columns[name] = pd.Series(values, index, dtype=str if values.dtype == object else None, copy=False)
        return pd.DataFrame(columns, index, copy=False)

    @cached_property
    def whole(self) -> pd.DataFrame:
        return self.frame().reset_index(drop=True)

    def _or_first(self) -> Sequence[StepRows]:
        """A table with no rows keeps one step, from which its columns have their types."""
        return self.steps or self._read[0][:1]


def _by_step(frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each step's name and its rows. A table with no rows is one piece."""
    steps = np.asarray(frame["step"])
    for start, end in pairwise([0, *(1 + np.flatnonzero(steps[1:] != steps[:-1])), len(steps)]):
        yield (steps[start] if len(steps) else ""), frame.iloc[start:end]


StepPoints = StepRows


def step_points(frames: Sequence[pd.DataFrame], labels: Mapping[str, str]) -> StepPoints:
    """Join one step's rows of points.csv. `labels` are further columns, with the same text in every row."""
    return StepRows.of(frames, KnownColumns(), labels)
