"""The CSV files of a stored run."""

import re
from collections.abc import Collection, Iterator
from enum import StrEnum
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

COLUMNS = {
    "parameters": "step fluid model parameter value unit role stderr source origin",
    "points": "step fluid model property T_K P_Pa observed calculated deviation_pct set status note source "
    "saturated P_sat_Pa component uncertainty band_pct data place status_kind",
    "summary": "step fluid model property set points aapd bias max objective left_out",
    "published": "table row column published obtained data verdict note reason beside cause_kind "
    "tolerance tolerance_kind chance mean_gap largest_gap",
    "intervals": "step fluid parameter method low high resamples failed",
    "bands": "step fluid property T_K calculated band_pct possible_pct",
    "envelopes": "step fluid branch T_K P_Pa feed_density incipient_density",
    "curves": "figure series style x y",
    "ranges": "step fluid property set saturated standing points aapd T_min_K T_median_K T_max_K P_max_Pa",
}
VERDICTS = ("reproduced", "comparable", "same_curve", "differs", "not_computed")
"""The verdicts that say how well a paper is recovered."""
UNCOUNTED_VERDICTS = ("input", "smaller")
"""Those that are evidence neither way: a number copied from the paper, and a smaller error on other data."""
ADDED = "added"
"""Stands in place of a verdict in the row of a fluid that was added to a paper. Such a row is in no count."""
AUTHORS_EXPLANATIONS = (
    "The causes and notes beside the printed numbers are the author's, and are not checked by this run."
)
"""To be said wherever the notes of published.csv are shown."""
STORED_AS = {"T": "T_K", "P": "P_Pa", "P_sat": "P_sat_Pa", "value": "observed"}
"""The columns of a dataset that go by another name in points.csv."""


class Role(StrEnum):
    FITTED = "fitted"
    FIXED = "fixed"


class PointStatus(StrEnum):
    """The kind of a point's status. Logic reads this, and people read the sentence."""

    OK = "ok"
    LEFT_OUT = "left_out"
    """The row is not usable, or was excluded."""
    SET_ASIDE = "set_aside"
    """A mixture's point that its fit excluded, as near-critical or as an outlier."""
    NO_SOLUTION = "no_solution"
    """The model has no value there."""
    FIT_FAILED = "fit_failed"
    NO_FIT = "no_fit"
    """There was too little to fit."""
    REFIT_FAILED = "refit_failed"
    """The point was held out, and the fit without it failed."""


class CauseKind(StrEnum):
    """How well it is known why a printed number differs from ours."""

    SHOWN = "shown"
    SUSPECTED = "suspected"
    UNKNOWN = "unknown"


class ToleranceKind(StrEnum):
    """Where the tolerance on a printed number comes from."""

    ROUNDING = "rounding"
    """It is derived from the last printed digits of the number and of its inputs."""
    RELATIVE = "relative"
    ABSOLUTE = "absolute"


AGREEMENT_COLUMNS = ("tolerance", "tolerance_kind", "chance", "mean_gap", "largest_gap")
"""The columns of published.csv that say how much a verdict is worth."""
_ADDED = ("origin", "status_kind", "cause_kind", *AGREEMENT_COLUMNS)
"""Columns that older runs lack."""
# `published` is text so that it keeps its printed digits.
_TEXT = frozenset(
    "step fluid model parameter unit role source property set status note component data place table row "
    "column printed_unit published verdict reason method branch figure series style origin status_kind cause_kind "
    "standing tolerance_kind".split()
)
# Before 3.1, pandas reads the last digit of a float only on request.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_ROWS_AT_ONCE = 50_000
_FORMULA = re.compile(r"^(?='*[=+\-@\t\r])(?![-+]?[\d.]+([eE][-+]?\d+)?$)")


def table(name: str, rows: pd.DataFrame | list[Any]) -> pd.DataFrame:
    """Return the rows with all of a file's columns, in order, followed by any others."""
    given = pd.DataFrame(rows).reset_index(drop=True)
    columns: dict[str, Any] = {}
    for column in COLUMNS[name].split():
        if column in _TEXT:
            columns[column] = given[column].fillna("").astype(str) if column in given else ""
        else:
            columns[column] = given.get(column, np.nan)
    return pd.DataFrame(columns | {column: given[column] for column in given if column not in columns}, given.index)


def select(frame: pd.DataFrame, **wanted: str | bool | list[str]) -> pd.DataFrame:
    """Return the rows whose columns have these values. A list stands for any of its members."""
    rows = np.arange(len(frame))
    for name, value in wanted.items():
        column = np.asarray(frame[name])[rows]
        rows = rows[np.isin(column, np.array(value, dtype=object)) if isinstance(value, list) else column == value]
    return frame.take(rows)


def as_dataset_rows(points: pd.DataFrame) -> pd.DataFrame:
    """Return rows of points.csv under the column names of a dataset."""
    return points.rename(columns={stored: name for name, stored in STORED_AS.items()})


def verdict_counts(published: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((published["verdict"] == verdict).sum()) for verdict in (*VERDICTS, *UNCOUNTED_VERDICTS)}


def unexplained_count(published: pd.DataFrame) -> int:
    """Count the numbers that differ with no cause shown. A suspected cause explains nothing yet."""
    return int(published["cause_kind"].isin((CauseKind.SUSPECTED, CauseKind.UNKNOWN)).sum())


def inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return _FORMULA.sub("'", text)


def _restored(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def to_csv(frame: pd.DataFrame, header: bool = True) -> bytes:
    """Write a table at full precision, with all its text inert."""
    guarded = {}
    for name, column in frame.items():
        if not pd.api.types.is_numeric_dtype(column):
            texts = {cell: inert(str(cell)) for cell in set(column.tolist()) if not pd.isna(cell)}
            if any(text != cell for cell, text in texts.items()):
                guarded[str(name)] = column.map(texts)
    return frame.assign(**guarded).to_csv(index=False, header=header, lineterminator="\n").encode()


def from_csv(name: str, file: BinaryIO) -> Iterator[pd.DataFrame]:
    """Yield a table in consecutive pieces. There is at least one."""
    header = pd.read_csv(file, nrows=0).columns
    if missing := [column for column in COLUMNS[name].split() if column not in (*header, *_ADDED)]:
        raise ValueError(f"it lacks the column {missing[0]}")
    file.seek(0)
    yield from pieces_of_csv(file, _TEXT)


def pieces_of_csv(file: BinaryIO, text_columns: Collection[str]) -> Iterator[pd.DataFrame]:
    """Yield any table that `to_csv` wrote, in consecutive pieces. Its other columns hold numbers."""
    header = pd.read_csv(file, nrows=0).columns
    texts = [column for column in header if column in text_columns]
    file.seek(0)
    for frame in pd.read_csv(
        file,
        dtype=dict.fromkeys(texts, str),
        keep_default_na=False,
        na_values={column: [""] for column in header if column not in texts},
        chunksize=_ROWS_AT_ONCE,
        **_EXACT,
    ):
        for column in texts:
            if guarded := {text: _restored(text) for text in frame[column].unique().tolist() if text.startswith("'")}:
                frame[column] = frame[column].map(guarded).fillna(frame[column])
        yield frame
