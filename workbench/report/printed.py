"""A paper's tables in its own layout, with our numbers beside."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workbench.store.run import Run
from workbench.store.tables import verdict_counts


def _like(printed: str, value: float) -> str:
    """Write a value with as many decimals as the printed number has."""
    if pd.isna(value):
        return ""
    if "e" in printed.casefold():
        return f"{value:.4e}"
    decimals = len(printed.partition(".")[2]) if printed else 2
    return f"{value:.{decimals}f}" if abs(value) >= 0.5 * 10.0**-decimals or not value else f"{value:.1g}"


def printed_tables(run: Run) -> Iterator[dict[str, Any]]:
    titles = {table["name"]: table["title"] for table in run.record["experiment"]["published"]}
    for name, rows in run.published.groupby("table", sort=False):
        cells = {
            (cell.row, cell.column): {
                "printed": cell.published or "?",
                "ours": _like(cell.published, cell.obtained) or "–",
                "beside": _like(cell.published, cell.beside),
                "verdict": cell.verdict,
                "note": cell.note,
            }
            for cell in rows.itertuples()
        }
        beside = rows.groupby("column", sort=False)["beside"].count()
        yield {
            "name": name,
            "title": titles[name],
            "inputs": "the paper's own inputs" if (rows["data"] == "paper").all() else "stand-in data",
            "counts": verdict_counts(rows),
            "columns": {column: bool(count) for column, count in beside.items()},
            "rows": {row: {c: cells.get((row, c)) for c in beside.index} for row in rows["row"].unique()},
        }
