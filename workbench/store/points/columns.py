"""The columns of one step's rows. Most are the same in the next step, and are then held only once."""

import sys
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from workbench.models.core.dual import Array


@dataclass(frozen=True, eq=False)
class Text:
    """A column of text, as its distinct entries and each row's position among them."""

    entries: Array
    codes: Array

    @classmethod
    def of(cls, values: Array) -> "Text":
        """A missing value becomes an empty string."""
        codes, distinct = pd.factorize(values)
        if (codes < 0).any():
            codes, distinct = pd.factorize(np.where(codes < 0, "", values))
        entries = np.array([sys.intern(str(each)) for each in distinct], dtype=object)
        return cls(entries, codes.astype(np.min_scalar_type(len(entries))))

    @cached_property
    def hashes(self) -> Array:
        """One number for each entry, which is the same in whichever column it stands."""
        return pd.util.hash_array(self.entries, categorize=False)


Column: TypeAlias = "Array | Text"


@dataclass
class KnownColumns:
    """The distinct columns of a run so far."""

    _by_name: dict[tuple[str, int], list[Column]] = field(default_factory=dict)

    def shared(self, name: str, values: Array) -> Column:
        """Return these values as a column: an earlier one, if it is the same."""
        column = values if values.dtype.kind in "biuf" else Text.of(values)
        earlier = self._by_name.setdefault((name, len(values)), [])
        for other in earlier:
            if _are_same(column, other):
                return other
        earlier.append(column)
        return column


def known_values(values: Array) -> Array:
    """Return those that are numbers. If none is, return a single NaN, so that any statistic of them is NaN."""
    known = values[~np.isnan(values)]
    return known if len(known) else np.array([np.nan])


def _are_same(first: Column, second: Column) -> bool:
    if isinstance(first, Text) and isinstance(second, Text):
        return np.array_equal(first.codes, second.codes) and np.array_equal(first.entries, second.entries)
    if isinstance(first, Text) or isinstance(second, Text):
        return False
    return first.dtype == second.dtype and first.tobytes() == second.tobytes()
