"""Sheets of a workbook, in which text is never a formula and numbers are numbers."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from workbench.store.printed import Number, PrintedTable, digits_of

_LONGEST_NAME = 31
_DIFFERS = "FDE3C8"


def new_sheet(book: Any, name: str) -> Any:
    """Add a sheet under as much of a name as Excel allows."""
    allowed = re.sub(r"[^\w ,.()%-]", "", name).strip()[:_LONGEST_NAME] or "Table"
    taken = {title.casefold() for title in book.sheetnames}
    candidates = (allowed, *(f"{allowed[: _LONGEST_NAME - 6]} ({number})" for number in range(2, len(taken) + 2)))
    return book.create_sheet(next(title for title in candidates if title.casefold() not in taken))


def write_row(sheet: Any, row: int, values: Iterable[Any]) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for column, value in enumerate(values, 1):
        if isinstance(value, str):
            sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
        elif not pd.isna(value):
            sheet.cell(row, column, value)


def _number_format(number: Number) -> str:
    decimals, has_exponent = digits_of(number.text)
    digits = f"0.{'0' * decimals}".removesuffix(".") + "E+00" * has_exponent
    return f'{digits}" †"' if number.is_what_if else digits


def add_printed_table(book: Any, table: PrintedTable) -> None:
    """Write a title, two rows of headings, the numbers and the notes. Ours show the paper's digits, and hold all."""
    from openpyxl.styles import Alignment, Border, Font, PatternFill
    from openpyxl.styles import Side as Line

    sheet = new_sheet(book, table.name)
    places = [(column, side) for column in table.columns for side in column.sides]
    write_row(sheet, 1, [f"{table.name}. {table.title}" if table.title else table.name])
    write_row(sheet, 2, [None, *(column.heading if side == column.sides[0] else None for column, side in places)])
    write_row(sheet, 3, [table.labelled_by, *(side.value for _, side in places)])
    for line, row in enumerate(table.all_rows, 4):
        numbers = [column.cells[row](side) for column, side in places]
        write_row(sheet, line, [row, *(number.value for number in numbers)])
        for place, number in enumerate(numbers, 2):
            cell = sheet.cell(line, place)
            cell.number_format = _number_format(number)
            if number.differs:
                cell.fill, cell.font = PatternFill("solid", fgColor=_DIFFERS), Font(bold=True)
        if row in table.added:
            sheet.cell(line, 1).font = Font(italic=True)
    for line, note in enumerate(table.notes(differs="Shading"), len(table.all_rows) + 5):
        write_row(sheet, line, [note])

    sheet["A1"].font = Font(bold=True)
    sheet.column_dimensions["A"].width = max(map(len, [table.labelled_by, *table.all_rows])) + 2
    for place, (column, side) in enumerate(places, 2):
        heading, under = sheet.cell(2, place), sheet.cell(3, place)
        sheet.column_dimensions[under.column_letter].width = max(column.widths().get(side, 0), len(side)) + 4
        under.alignment, under.border = Alignment(horizontal="right"), Border(bottom=Line("thin"))
        heading.alignment, heading.font = Alignment(horizontal="centerContinuous"), Font(bold=True)
    sheet.freeze_panes = "B4"
