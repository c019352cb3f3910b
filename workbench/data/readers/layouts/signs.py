"""Cells that hold more than a number: a percent sign, or an uncertainty."""

import re
from dataclasses import replace
from decimal import Decimal

from workbench.data.numerals import is_number
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.decimals import Numbers
from workbench.data.readers.table.table import Head, Table, unmarked
from workbench.data.readers.text.meanings import MEASURES, Meaning
from workbench.data.readers.text.printed import PLUS_MINUS, Printed, with_uncertainty, without_signs

_ANY_UNCERTAINTY = re.compile(rf"\(|{PLUS_MINUS}")
_SPREAD_ALONE = re.compile(rf"(?:{PLUS_MINUS})(?:\s?\[(.*)\])?")


def percent_signs(table: Table, request: ReadRequest) -> list[Table]:
    """A cell's percent sign counts once, whether or not its header has one too."""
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
            forms = Numbers(table.with_cells(column, bare), [column], request.decimal).standard(column)
            scaled = [
                unmarked(Decimal(form) / 100) if percent else cell
                for cell, form, percent in zip(cells, forms, in_percent, strict=True)
            ]
            table = table.with_cells(column, scaled)
    return [table]


def printed_uncertainties(table: Table, request: ReadRequest) -> list[Table]:
    """Move the uncertainty of 1.234(5) or 1.234 ± 0.005 into a column of its own."""
    for column in reversed(table.having(*MEASURES, "fraction")):
        table = _with_neighbour_joined(table, column)
        cells = table.columns[column]
        if not _ANY_UNCERTAINTY.search("\n".join(cells)):
            continue
        parts = [with_uncertainty(cell) or Printed(cell, "") for cell in cells]
        table = table.with_cells(column, [part.value for part in parts])
        head = table.heads[column]
        if head.role in ("temperature", "fraction"):
            table = table.noting(f"The uncertainties within column {table.title(column)!r} are not used.")
        elif any(part.spread for part in parts):
            meaning = Meaning("uncertainty", head.meaning.unit, head.meaning.phase, subject=head.role)
            own = Head(f"uncertainty within {table.title(column)}", "", meaning)
            table = table.inserting(column + 1, own, _spreads(table, column, parts, request))
            table = table.noting(f"The uncertainties within column {table.title(column)!r} are taken as standard ones.")
    return [table]


def _with_neighbour_joined(table: Table, column: int) -> Table:
    """Join to a value the next column, if that is headed ±, or if its cells begin so."""
    if column + 2 < len(table.heads) and set(table.columns[column + 1]) - {""} == {"±"}:
        table = table.with_cells(column + 2, [cell and f"± {cell}" for cell in table.columns[column + 2]])
        table = table.with_columns([each for each in range(len(table.heads)) if each != column + 1])
    if column + 1 == len(table.heads) or table.heads[column + 1].role not in ("label", "uncertainty"):
        return table
    head = table.heads[column + 1]
    spreads = table.columns[column + 1]
    signed = any(spreads) and all(without_signs(cell) != cell.removesuffix("%").strip() for cell in spreads if cell)
    if head.role == "uncertainty":
        return table.with_cells(column + 1, [without_signs(cell) for cell in spreads]) if signed else table
    headed = _SPREAD_ALONE.fullmatch(head.text)
    same_unit = not headed or headed[1] in (None, "%", table.heads[column].meaning.unit)
    if head.described or not same_unit or not (headed or (signed and not head.text)):
        return table
    ending = "%" if headed and headed[1] == "%" else ""
    joined = [
        f"{value} ± {without_signs(spread)}{'%' if spread.endswith('%') else ending}"
        if value and is_number(without_signs(spread))
        else value
        for value, spread in zip(table.columns[column], spreads, strict=True)
    ]
    return table.with_cells(column, joined).with_columns(
        [each for each in range(len(table.heads)) if each != column + 1]
    )


def _spreads(table: Table, column: int, parts: list[Printed], request: ReadRequest) -> list[str]:
    """Return each uncertainty in the unit of its value."""
    both = table.inserting(column + 1, table.heads[column], [without_signs(part.spread) for part in parts])
    numbers = Numbers(both, [column, column + 1], request.decimal)
    cells = []
    for part, value, spread in zip(parts, numbers.standard(column), numbers.standard(column + 1), strict=True):
        if not spread:
            cells.append("")
        elif part.in_last_digits:
            cells.append(unmarked(Decimal(spread).scaleb(int(Decimal(value).as_tuple().exponent))))
        elif part.spread.endswith("%"):
            cells.append(unmarked(abs(Decimal(value)) * Decimal(spread) / 100))
        else:
            cells.append(spread if spread.isdecimal() else unmarked(Decimal(spread)))
    return cells
