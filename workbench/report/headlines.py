"""The errors by which a paper is remembered, beside ours."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from workbench.store.printed import Cell, Column, Number, PrintedTable, Side, with_digits_of

_ERRORS = ("aapd", "bias", "max")


class Headline(NamedTuple):
    table: PrintedTable
    column: str
    row: str
    """The paper's row, or how several were summarized."""
    printed: Number
    ours: Number


def headlines(tables: Iterable[PrintedTable]) -> list[Headline]:
    """Return one number for each column of errors that is computed. Added rows count in none."""
    return [line for table in tables for column in table.columns for line in _of_column(table, column)]


def _of_column(table: PrintedTable, column: Column) -> Iterator[Headline]:
    def line(row: str, words: str) -> Headline:
        return Headline(table, column.name, words, printed=cells[row](Side.PRINTED), ours=cells[row](Side.OURS))

    cells = {row: cell for row in table.rows if (cell := column.cells[row]).quantity in _ERRORS and _has_both(cell)}
    if averages := [row for row, cell in cells.items() if cell.is_average]:
        row = next((row for row in averages if cells[row].quantity == "aapd"), averages[0])
        yield line(row, row)
    elif len(cells) == 1:
        yield from (line(row, row) for row in cells)
    elif cells and all(cell.is_limit for cell in cells.values()):
        worst = max(cells, key=lambda row: cells[row](Side.OURS).value - cells[row](Side.PRINTED).value)
        yield line(worst, f"{worst}, the worst of {len(cells)}")
    elif cells and all(cell.quantity == "aapd" for cell in cells.values()):
        printed, ours = (_mean([cell(side) for cell in cells.values()]) for side in (Side.PRINTED, Side.OURS))
        yield Headline(table, column.name, f"mean of {len(cells)} rows", printed=printed, ours=ours)


def _has_both(cell: Cell) -> bool:
    return not np.isnan(cell(Side.PRINTED).value + cell(Side.OURS).value)


def _mean(numbers: list[Number]) -> Number:
    mean = float(np.mean([number.value for number in numbers]))
    return Number(mean, with_digits_of(numbers[0].text, mean), is_what_if=any(number.is_what_if for number in numbers))
