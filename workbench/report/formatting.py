"""Numbers and tables as text, for the report and the terminal, and the splitting of tables that are too wide."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.text import in_parts

_MOST_ROWS = 200


def number(value: Any, digits: int = 3) -> str:
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, str | int | np.integer):
        return str(value)
    return f"{value:.{digits}g}" if abs(value) < 10**digits or abs(value) >= 1e9 else f"{value:.0f}"


def percent(value: Any) -> str:
    return "" if pd.isna(value) else f"{value:.3f}" if abs(value) < 10 else number(value)


def text_table(caption: str, header: list[str], rows: list[list[str]]) -> dict[str, Any]:
    more = f" (the first {_MOST_ROWS} of {len(rows)} rows)" if len(rows) > _MOST_ROWS else ""
    return {"caption": caption + more, "header": header, "rows": rows[:_MOST_ROWS]}


WIDTH = 118
"""In characters, which fit a printed page at the tables' size."""
_WRAPPED = 30
"""The width that a column of sentences is counted as, since it wraps."""


def _is_number(cell: Any) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def page_parts(table: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a table in as many parts as it takes. Each repeats the first column, and says which columns are text."""
    if not table["rows"]:
        return
    labels, *others = ([str(cell) for cell in column] for column in zip(table["header"], *table["rows"], strict=True))
    ones = [column[0] for column in others if len(others) > 1 and set(column[1:]) == {"1"}]
    columns = [column for column in others if any(column[1:]) and column[0] not in ones]
    caption = table["caption"] + (f" ({', '.join(ones)}: 1 throughout)" if ones else "")

    def width(column: Sequence[str]) -> int:
        return min(max(map(len, column[1:])), _WRAPPED) + 2

    for index, part in enumerate(in_parts([max(width(column), 8) for column in columns], WIDTH - width(labels))):
        shown = [labels, *(columns[place] for place in part)]
        header, *rows = zip(*shown, strict=True)
        is_text = [not all(_is_number(cell) for cell in column[1:] if cell) for column in shown]
        yield {"caption": "Continued" if index else caption, "header": header, "rows": rows, "is_text": is_text}
