"""A pandas DataFrame as a table."""

import pandas as pd

from workbench.data.readers.formats.grid import Grid, cell_text, check_size
from workbench.data.readers.table.table import Table, heads_of
from workbench.text import counted


def frame_table(frame: pd.DataFrame, origin: str) -> Table:
    """Rows count from 0, as in `iloc`. A named index is a column; a second level of headers, units."""
    check_size(origin, rows=len(frame), columns=frame.shape[1], cells=frame.size)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        [cell_text(value) for value in cells.astype(object).where(cells.notna(), None)] for _, cells in frame.items()
    ]
    reading = (f"Read as a DataFrame: {counted(len(frame), 'row')}.",)
    headers = [_header(label) for label in frame.columns]
    return Table(
        Grid([], origin, "a DataFrame"), heads_of(headers), list(columns), list(range(len(frame))), reading=reading
    )


def _header(label: object) -> str:
    if isinstance(label, tuple) and len(label) == 2:
        name, unit = (str(part).strip("[] ") for part in label)
        return f"{name} [{unit}]" if unit else name
    return "" if isinstance(label, int) else " ".join(str(label).split())
