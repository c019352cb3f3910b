"""The sheets of an .xls workbook, through xlrd."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import xlrd
from xlrd.compdoc import CompDoc

from workbench.data.readers.grid import cell_text
from workbench.data.readers.workbook.sheet import CellPosition, CellRange, Sheet, SheetEntry, excel_display, joined_runs

# Record types and fields of the binary format, BIFF.
_FORMULA, _END, _SHEET, _BEGIN = 0x0006, 0x000A, 0x0085, 0x0809
_CALCULATE_ON_LOAD = 0x0002
_SUPERSCRIPT = 1


class _Formula(NamedTuple):
    cell: CellPosition
    gives_empty_text: bool
    awaits_calculation: bool


def sheet_entries(content: bytes) -> list[SheetEntry]:
    log = io.StringIO()  # xlrd would print its notes
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=log)
    container = CompDoc(content, logfile=log)
    formulas = _formulas_by_sheet(container.get_named_stream("Workbook") or container.get_named_stream("Book"))
    return [
        SheetEntry(page.name, not page.visibility, partial(_copy, page, of_page))
        for page, of_page in zip(book.sheets(), formulas, strict=True)
    ]


def _copy(page: Any, formulas: list[_Formula], sheet: Sheet) -> None:
    for row in range(page.nrows):
        for column in range(page.row_len(row)):
            _copy_cell(page, row, column, sheet=sheet)
    for top, bottom, left, right in page.merged_cells:
        sheet.merged.append(CellRange(range(top + 1, bottom + 1), range(left + 1, right + 1)))
    sheet.hidden_rows = [range(row + 1, row + 2) for row, info in page.rowinfo_map.items() if info.hidden]
    sheet.hidden_columns = [range(column + 1, column + 2) for column, info in page.colinfo_map.items() if info.hidden]
    # LibreOffice signs its files Calc. It asks for calculation on loading, although it stores true results.
    is_from_libreoffice = page.book.user_name.strip() == "Calc"
    sheet.awaits_calculation = not is_from_libreoffice and any(formula.awaits_calculation for formula in formulas)
    # Some libraries store empty text as the result of every formula.
    has_results = is_from_libreoffice or not all(formula.gives_empty_text for formula in formulas)
    sheet.formulas = {formula.cell: has_results for formula in formulas}


def _copy_cell(page: Any, row: int, column: int, sheet: Sheet) -> None:
    book = page.book
    stored = page.cell(row, column)
    cell = CellPosition(row + 1, column + 1)
    if stored.ctype == xlrd.XL_CELL_NUMBER:
        number_format = book.format_map.get(book.xf_list[stored.xf_index].format_key)
        code = number_format.format_str if number_format else None
        sheet.put_number(cell, stored.value, excel_display(code or "General", stored.value))
    elif stored.ctype == xlrd.XL_CELL_DATE:
        sheet.put(cell, _date_text(stored.value, book.datemode))
    elif stored.ctype == xlrd.XL_CELL_BOOLEAN:
        sheet.put(cell, cell_text(bool(stored.value)))
    elif stored.ctype == xlrd.XL_CELL_ERROR:
        sheet.put(cell, xlrd.error_text_from_code.get(stored.value, "#VALUE!"))
    else:
        sheet.put(cell, _rich_text(stored.value, page.rich_text_runlist_map.get((row, column), []), book))


def _date_text(days: float, date_mode: int) -> str:
    try:
        return cell_text(xlrd.xldate_as_datetime(days, date_mode))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _rich_text(text: str, font_changes: list[tuple[int, int]], book: Any) -> str:
    starts = [0, *(start for start, _ in font_changes)]
    pieces = [text[start:stop] for start, stop in zip(starts, [*starts[1:], len(text)], strict=True)]
    raised = [False, *(book.font_list[font].escapement == _SUPERSCRIPT for _, font in font_changes)]
    return joined_runs(zip(pieces, raised, strict=True))


def _formulas_by_sheet(stream: bytes) -> list[list[_Formula]]:
    """Return the formulas of each worksheet. xlrd gives their results, but does not tell them from typed values."""
    sheets = (struct.unpack_from("<IBB", record) for record in _records(stream, 0, _SHEET))
    worksheet = xlrd.biffh.XL_BOUNDSHEET_WORKSHEET
    return [list(_formulas(stream, start)) for start, _, sheet_type in sheets if sheet_type == worksheet]


def _formulas(stream: bytes, start: int) -> Iterator[_Formula]:
    for record in _records(stream, start, _FORMULA):
        row, column, _, result, flags = struct.unpack_from("<HHH8sH", record)
        gives_empty_text = result.startswith(b"\x03") and result.endswith(b"\xff\xff")
        yield _Formula(CellPosition(row + 1, column + 1), gives_empty_text, bool(flags & _CALCULATE_ON_LOAD))


def _records(stream: bytes, position: int, wanted: int) -> Iterator[bytes]:
    """Yield the data of each record of one type in the part that starts here, with the charts inside it."""
    depth = 0
    while position + 4 <= len(stream):
        record_type, size = struct.unpack_from("<HH", stream, position)
        if record_type == wanted:
            yield stream[position + 4 : position + 4 + size]
        position += 4 + size
        depth += (record_type == _BEGIN) - (record_type == _END)
        if record_type == _END and depth <= 0:
            return
