"""Cells that hold more than a number: a percent sign, or an uncertainty."""

import re
from dataclasses import replace
from decimal import Decimal

from workbench.data.numerals import PLUS_MINUS, PrintedNumber, is_number, with_uncertainty, without_signs
from workbench.data.readers.grid import ColumnHead, TextTable, without_decimal_mark
from workbench.data.readers.headers import Meaning, measures
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.decimals import NumberReader

_ANY_UNCERTAINTY = re.compile(rf"\(|{PLUS_MINUS}")
_PLUS_MINUS_HEADER = re.compile(rf"(?:{PLUS_MINUS})(?:\s?\[(.*)\])?")


def percent_signs(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Remove the percent signs from cells. One counts once, whether or not the header has one too."""
    for column in table.having("fraction", "uncertainty"):
        cells = table.columns[column]
        meaning = table.heads[column].meaning
        in_percent = [cell.endswith("%") for cell in cells]
        if not any(in_percent):
            continue
        bare = [cell.removesuffix("%").strip() for cell in cells]
        if "%" in (meaning.unit or ""):
            table = table.with_cells(column, bare)
        elif not meaning.unit and not any(map(is_number, cells)):
            table = table.with_cells(column, bare).with_meaning(column, replace(meaning, unit="%"))
        elif not meaning.unit and meaning.role == "fraction":
            forms = NumberReader(table.with_cells(column, bare), [column], request.options.decimal).standard(column)
            scaled = [
                without_decimal_mark(Decimal(form) / 100) if percent else cell
                for cell, form, percent in zip(cells, forms, in_percent, strict=True)
            ]
            table = table.with_cells(column, scaled)
    return [table]


def printed_uncertainties(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Move the uncertainty of 1.234(5) or 1.234 ± 0.005 into a column of its own."""
    for column in reversed(table.having(*measures(), "fraction")):
        table = _with_neighbour_joined(table, column)
        cells = table.columns[column]
        if not _ANY_UNCERTAINTY.search("\n".join(cells)):
            continue
        parts = [with_uncertainty(cell) or PrintedNumber(cell, "") for cell in cells]
        table = table.with_cells(column, [part.value for part in parts])
        head = table.heads[column]
        if head.role in ("temperature", "fraction"):
            table = table.with_note(f"The uncertainties within column {table.title(column)!r} are not used.")
        elif any(part.uncertainty for part in parts):
            meaning = Meaning("uncertainty", head.meaning.unit, head.meaning.phase, subject=head.role)
            added = ColumnHead(f"uncertainty within {table.title(column)}", "", meaning)
            table = table.inserting(column + 1, added, _uncertainty_cells(table, column, parts, request=request))
            table = table.with_note(
                f"The uncertainties within column {table.title(column)!r} are taken as standard ones."
            )
    return [table]


def _with_neighbour_joined(table: TextTable, column: int) -> TextTable:
    """Join to a value the next column, if that is headed ±, or if its cells begin so."""
    if column + 2 < len(table.heads) and set(table.columns[column + 1]) - {""} == {"±"}:
        table = table.with_cells(column + 2, [cell and f"± {cell}" for cell in table.columns[column + 2]])
        table = table.without_column(column + 1)
    if column + 1 == len(table.heads) or table.heads[column + 1].role not in ("label", "uncertainty"):
        return table
    head = table.heads[column + 1]
    cells = table.columns[column + 1]
    signed = any(cells) and all(without_signs(cell) != cell.removesuffix("%").strip() for cell in cells if cell)
    if head.role == "uncertainty":
        return table.with_cells(column + 1, [without_signs(cell) for cell in cells]) if signed else table
    headed = _PLUS_MINUS_HEADER.fullmatch(head.text)
    same_unit = not headed or headed[1] in (None, "%", table.heads[column].meaning.unit)
    if head.described or not same_unit or not (headed or (signed and not head.text)):
        return table
    ending = "%" if headed and headed[1] == "%" else ""
    joined = [
        f"{value} ± {without_signs(uncertainty)}{'%' if uncertainty.endswith('%') else ending}"
        if value and is_number(without_signs(uncertainty))
        else value
        for value, uncertainty in zip(table.columns[column], cells, strict=True)
    ]
    return table.with_cells(column, joined).without_column(column + 1)


def _uncertainty_cells(table: TextTable, column: int, parts: list[PrintedNumber], request: ReadRequest) -> list[str]:
    """Return each uncertainty in the unit of its value."""
    both = table.inserting(column + 1, table.heads[column], [without_signs(part.uncertainty) for part in parts])
    numbers = NumberReader(both, [column, column + 1], request.options.decimal)
    cells = []
    for part, value, uncertainty in zip(parts, numbers.standard(column), numbers.standard(column + 1), strict=True):
        if not uncertainty:
            cells.append("")
        elif part.in_last_digits:
            cells.append(without_decimal_mark(Decimal(uncertainty).scaleb(int(Decimal(value).as_tuple().exponent))))
        elif part.uncertainty.endswith("%"):
            cells.append(without_decimal_mark(abs(Decimal(value)) * Decimal(uncertainty) / 100))
        else:
            cells.append(uncertainty if uncertainty.isdecimal() else without_decimal_mark(Decimal(uncertainty)))
    return cells
