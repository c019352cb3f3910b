"""Numbers and tables as text, for the report and the terminal, and the splitting of tables that are too wide."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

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


_WIDTH = 118
"""In characters, which fit a printed page at the tables' size."""
_WRAPPED = 30
"""The width that a column of sentences is counted as, since it wraps."""


def _is_number(cell: Any) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def in_parts(widths: Sequence[int], of_labels: int) -> list[range]:
    """Split columns into the fewest runs, of about equal width, that each fit beside the rows' labels."""
    room = _WIDTH - of_labels
    fewest = len(_filled(widths, room))
    return next(parts for limit in range(room + 1) if len(parts := _filled(widths, limit)) == fewest)


def _filled(widths: Sequence[int], limit: int) -> list[range]:
    starts = [0]
    for place in range(1, len(widths)):
        if sum(widths[starts[-1] : place + 1]) > limit:
            starts.append(place)
    return [range(start, end) for start, end in zip(starts, [*starts[1:], len(widths)], strict=True)]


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

    for index, part in enumerate(in_parts([max(width(column), 8) for column in columns], width(labels))):
        shown = [labels, *(columns[place] for place in part)]
        header, *rows = zip(*shown, strict=True)
        is_text = [not all(_is_number(cell) for cell in column[1:] if cell) for column in shown]
        yield {"caption": "Continued" if index else caption, "header": header, "rows": rows, "is_text": is_text}


def printed_parts(table: Mapping[str, Any]) -> list[list[str]]:
    """Return the names of a paper's columns, in runs that fit the page. Each has ours beside it, and maybe theirs."""
    names = list(table["columns"])

    def width(name: str) -> int:
        cells = [row[name] for row in table["rows"].values() if row[name]]
        shown = ("printed", "ours", "beside") if table["columns"][name] else ("printed", "ours")
        return sum(max([6, *(len(cell[key]) for cell in cells)]) + 2 for key in shown)

    labels = min(max(map(len, table["rows"])), _WRAPPED)
    return [[names[place] for place in part] for part in in_parts(list(map(width, names)), labels)]
