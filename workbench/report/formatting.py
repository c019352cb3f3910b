"""Numbers and tables as text, for the report and the terminal."""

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
