"""points.csv as text, a piece at a time. The whole would be several times as large as the table in memory."""

from collections.abc import Iterator

import numpy as np

from workbench.models.core.dual import Array
from workbench.store.points.columns import Column, Text
from workbench.store.points.table import PointTable
from workbench.store.tables import inert

_ROWS = 20_000


def csv_pieces(points: PointTable) -> Iterator[bytes]:
    """Yield whole lines, at full precision and with all text inert."""
    yield f"{','.join(map(_quoted, points.names))}\n".encode()
    for step in points.steps:
        columns = [_ready_to_write(step.columns.get(name)) for name in points.names]
        for start in range(0, len(step), _ROWS):
            cells = [_cells(column, step.chosen[start : start + _ROWS]) for column in columns]
            yield ("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode()


def _quoted(text: str) -> str:
    is_plain = set(text).isdisjoint(',"\r\n')
    return text if is_plain else '"' + text.replace('"', '""') + '"'


def _ready_to_write(column: "Column | None") -> "Column | None":
    if isinstance(column, Text):
        return Text(np.array([_quoted(inert(entry)) for entry in column.entries], dtype=object), column.codes)
    return column


def _cells(column: "Column | None", rows: Array) -> list[str]:
    if isinstance(column, Text):
        return list(column.entries[column.codes[rows]].tolist())
    cells = np.full(len(rows), "", dtype=object)
    if column is not None:
        values = column[rows]
        known = ~np.isnan(values)
        cells[known] = list(map(repr, values[known].tolist()))
    return list(cells.tolist())
