"""Any headed table as text, for tables that hold something other than points."""

from statistics import median_high

import pandas as pd

from workbench.data.encoding import File
from workbench.data.readers.delimited import split_text
from workbench.data.readers.grid import Grid, TextTable
from workbench.data.readers.headers import meaning_of, split_header
from workbench.data.readers.layouts.find import headed_table
from workbench.data.readers.table.decimals import NumberReader, mostly_numbers
from workbench.data.readers.workbook import is_workbook, read_sheets
from workbench.data.units import parse, split_quantity
from workbench.errors import InputError


def read_cells(file: File, *, decimal: str | None = None) -> pd.DataFrame:
    """Return the cells as trimmed text with decimal points, indexed by line. A workbook gives its first sheet."""
    if is_workbook(file.content):
        grid = read_sheets(file.content, file.path.name, None)[0]
    else:
        grid = split_text(file.text(), file.path.name)
    table = _table(grid)
    titles = [table.title(column) for column in range(len(table.columns))]
    for title in titles:
        if titles.count(title) > 1:
            raise InputError(f"{grid.name} has two columns called {title!r}. Rename one.")
    numeric = [column for column, cells in enumerate(table.columns) if mostly_numbers(cells)]
    numbers = NumberReader(table, numeric, decimal)
    cells = {
        title: numbers.standard(column, keep_text=True) if column in numeric else list(table.columns[column])
        for column, title in enumerate(titles)
    }
    return pd.DataFrame(cells, index=pd.Index(table.numbers, name="line"), dtype=str)


def read_by_fluid(file: File) -> pd.DataFrame:
    """Return the cells of a table that has a fluid in each row, with the column of their names first."""
    cells = read_cells(file)
    if cells.empty:
        raise InputError(f"{file.name} has a header and no rows. Write a row for each fluid.")
    first = next((title for title in cells if meaning_of(title).role == "fluid"), cells.columns[0])
    if meaning_of(first).role != "fluid" and split_header(first)[1]:
        raise InputError(f"{file.name} has no column of fluids' names. Put one first, or call it fluid.")
    return cells[[first, *(title for title in cells if title != first)]]


def with_unit(cell: str, unit: str | None) -> str:
    """Return a cell's number with its unit. The cell may repeat the unit of its header, but not contradict it."""
    cell_unit = split_quantity(cell)[1]
    if not cell_unit:
        return f"{cell} {unit or ''}"
    if unit and parse(cell_unit) != parse(unit):
        raise InputError(f"{cell!r} has another unit than its header, {unit!r}. Keep one of them.")
    return cell


def _table(grid: Grid) -> TextTable:
    """Return the table under the first row that fills most of its width. The body may have no numbers at all."""
    rows = [row for row in grid.rows if row.filled and not row.is_comment]
    if not rows:
        raise InputError(f"{grid.name} holds no table. Write a header, and the rows under it.")
    widths = [row.filled for row in rows[:200]]
    median_width = median_high(widths)
    least = median_width - 1 if median_width > 3 else median_width  # a wide header may leave its first cell empty
    top = next(index for index, width in enumerate(widths) if width >= least)
    return headed_table(grid, rows[top:])
