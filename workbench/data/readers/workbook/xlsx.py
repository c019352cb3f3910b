"""The sheets of an .xlsx or .xlsm workbook, through openpyxl."""

import io
import re
import zipfile
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import openpyxl
from defusedxml.ElementTree import iterparse
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import from_excel

from workbench.data.readers.grid import cell_text, check_size
from workbench.data.readers.workbook.sheet import CellPosition, CellRange, Sheet, SheetEntry, excel_display, joined_runs

# Excel clears this request when it has calculated. openpyxl reports it as set when it is absent.
_AWAITS_CALCULATION = re.compile(
    rb"""calcPr\b[^>]{0,500}(?:fullCalcOnLoad=["'](?:1|true)|calc(?:OnSave|Completed)=["'](?:0|false))"""
)
# The built-in date formats of Chinese, Japanese, Korean and Thai editions, which openpyxl takes for numbers.
_ASIAN_DATE_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}
_TRUE = ("1", "true")


def sheet_entries(content: bytes) -> list[SheetEntry]:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False, rich_text=True)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name)]
        awaits_calculation = any(_AWAITS_CALCULATION.search(archive.read(name)) for name in parts)
    return [
        SheetEntry(page.title, page.sheet_state == "visible", partial(_copy, page, awaits_calculation))
        for page in book.worksheets
    ]


def _copy(page: Any, awaits_calculation: bool, sheet: Sheet) -> None:
    sheet.awaits_calculation = awaits_calculation
    page.reset_dimensions()  # some programs state a wrong size
    count = 0
    for row in page.iter_rows():
        count += len(row) or 1
        check_size(sheet.origin, cells=count)
        for stored in row:
            value = stored.value
            if value is None:
                continue
            cell = CellPosition(stored.row, stored.column)
            if isinstance(value, CellRichText):
                sheet.put(cell, _rich_text(value))
            elif stored.data_type != "n":
                sheet.put(cell, cell_text(value))
            elif stored.style_array.numFmtId in _ASIAN_DATE_FORMATS:
                sheet.put(cell, cell_text(from_excel(value, page.parent.epoch)))
            else:
                sheet.put_number(cell, value, excel_display(stored.number_format, value))
    _copy_structure(page, sheet)


def _rich_text(text: CellRichText) -> str:
    return joined_runs((str(run), not isinstance(run, str) and run.font.vertAlign == "superscript") for run in text)


def _copy_structure(page: Any, sheet: Sheet) -> None:
    """Copy what openpyxl drops when it streams a sheet. Its other mode makes an object of every merged cell."""
    row = 0
    with page._get_source() as source:
        for _, element in iterparse(source):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                row = int(float(element.get("r", row + 1)))
                if element.get("hidden") in _TRUE:
                    sheet.hidden_rows.append(range(row, row + 1))
                _copy_formulas_and_inline_text(element, row, sheet)
                element.clear()
            elif tag == "col" and element.get("hidden") in _TRUE:
                sheet.hidden_columns.append(range(int(element.get("min")), int(element.get("max")) + 1))
            elif tag == "mergeCell":
                sheet.merged.append(_area(element.get("ref")))


def _copy_formulas_and_inline_text(element: Element, row: int, sheet: Sheet) -> None:
    namespace = element.tag.removesuffix("row")
    column = 0
    for stored in element:
        column = coordinate_to_tuple(stored.attrib["r"])[1] if "r" in stored.attrib else column + 1
        cell = CellPosition(row, column)
        inline = stored.find(namespace + "is")
        if inline is not None and inline.find(namespace + "r") is not None:
            sheet.put(cell, _rich_text(CellRichText.from_tree(inline)))
        formula = stored.find(namespace + "f")
        if formula is not None and formula.get("t") in ("array", "dataTable"):
            # Only the first cell of the range holds the formula, and the others may be missing.
            sheet.formulas |= dict.fromkeys(sheet.expand(_area(formula.get("ref", cell.address))), False)
        if formula is not None or cell in sheet.formulas:
            gives_empty_text = stored.get("t") == "str" and stored.find(namespace + "v") is not None
            sheet.formulas[cell] = cell in sheet.texts or gives_empty_text or stored.get("t") == "s"


def _area(reference: str) -> CellRange:
    left, top, right, bottom = range_boundaries(reference)
    return CellRange(range(top, bottom + 1), range(left, right + 1))
