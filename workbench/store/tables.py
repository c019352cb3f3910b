"""The CSV files of a stored run."""

import re
from io import BytesIO

import numpy as np
import pandas as pd

COLUMNS = {
    "parameters": "step fluid model parameter value unit role stderr source",
    "points": "step fluid model property T_K P_Pa observed calculated deviation_pct set status note source "
    "saturated P_sat_Pa component uncertainty band_pct data place",
    "summary": "step fluid model property set points aapd bias max objective left_out",
    "published": "table row column published obtained data verdict note reason beside",
    "intervals": "step fluid parameter method low high resamples failed",
    "bands": "step fluid property T_K calculated band_pct possible_pct",
    "envelopes": "step fluid branch T_K P_Pa feed_density incipient_density",
    "curves": "figure series style x y",
}
VERDICTS = ("reproduced", "comparable", "differs", "not_computed")

# `published` is text so that it keeps its printed digits.
_TEXT = frozenset(
    "step fluid model parameter unit role source property set status note component data place table row "
    "column published verdict reason method branch figure series style".split()
)
# Before 3.1, pandas reads the last digit of a float only on request.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_FORMULA = re.compile(r"^(?='*[=+\-@\t\r])(?![-+]?[\d.]+([eE][-+]?\d+)?$)")


def table(name: str, rows: pd.DataFrame | list[dict]) -> pd.DataFrame:
    """Rows with all of a file's columns, in order, followed by any others."""
    frame, columns = pd.DataFrame(rows).reset_index(drop=True), COLUMNS[name].split()
    for column in columns:
        if column in _TEXT:
            frame[column] = frame[column].fillna("").astype(str) if column in frame else ""
        elif column not in frame:
            frame[column] = np.nan
    return frame[[*columns, *(column for column in frame if column not in columns)]]


def select(frame: pd.DataFrame, **equal: str) -> pd.DataFrame:
    """The rows whose columns have these values."""
    return frame[np.logical_and.reduce([(frame[name] == value).to_numpy() for name, value in equal.items()])]


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return _FORMULA.sub("'", text)


def _restored(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text[1:]) else text


def to_csv(frame: pd.DataFrame) -> bytes:
    """At full precision, with all text inert."""
    texts = (column for column in frame if not pd.api.types.is_numeric_dtype(frame[column]))
    safe = frame.assign(**{c: frame[c].map({t: inert(str(t)) for t in frame[c].dropna().unique()}) for c in texts})
    return safe.to_csv(index=False, lineterminator="\n").encode()


def from_csv(name: str, content: bytes) -> pd.DataFrame:
    header = pd.read_csv(BytesIO(content), nrows=0).columns
    if missing := [column for column in COLUMNS[name].split() if column not in header]:
        raise ValueError(f"it lacks the column {missing[0]}")
    texts = [column for column in header if column in _TEXT]
    frame = pd.read_csv(
        BytesIO(content),
        dtype=dict.fromkeys(texts, str),
        keep_default_na=False,
        na_values={column: [""] for column in header if column not in _TEXT},
        **_EXACT,
    )
    return frame.assign(**{c: frame[c].map({t: _restored(t) for t in frame[c].unique()}) for c in texts})
