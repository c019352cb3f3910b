"""The sheets of an OpenDocument spreadsheet, through odfdo."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from odfdo import Document

from workbench.data.readers.workbook.sheet import CellPosition, CellRange, NumberDisplay, Sheet, SheetEntry, joined_runs

_CALCULATING_PROGRAMS = ("office", "collabora", "gnumeric", "calligra")
_ROWS = "descendant::table:table-row[not(ancestor::table:table-cell or ancestor::table:shapes)]"
_CELLS = "table:table-cell | table:covered-table-cell"


class _Styles(NamedTuple):
    """The names of the styles that matter."""

    hidden_sheets: set[str]
    raised_text: set[str]
    displays: dict[str, NumberDisplay]


def sheet_entries(content: bytes) -> list[SheetEntry]:
    document = Document(io.BytesIO(content))
    styles = _styles(document)
    has_generator = "meta.xml" in document.get_parts()
    generator = (document.meta.generator or "").casefold() if has_generator else ""
    awaits_calculation = not any(program in generator for program in _CALCULATING_PROGRAMS)
    return [
        SheetEntry(
            _attribute(table, "table:name"),
            _attribute(table, "table:style-name") not in styles.hidden_sheets,
            partial(_copy, table, styles, awaits_calculation),
        )
        for table in document.content.get_elements("//office:spreadsheet/table:table")
    ]


def _styles(document: Any) -> _Styles:
    parts = [document.content, document.styles] if "styles.xml" in document.get_parts() else [document.content]

    def names(query: str) -> set[str]:
        matching = (style for part in parts for style in part.get_elements(f"/*/*[not(self::office:body)]/{query}"))
        return {_attribute(style, "style:name") for style in matching}

    formats = dict.fromkeys(names("number:number-style[number:text[contains(., '%')]]"), NumberDisplay.PERCENT_SIGN)
    formats |= dict.fromkeys(names("number:number-style[*/@number:display-factor > 1]"), NumberDisplay.THOUSANDS)
    formats |= dict.fromkeys(names("number:percentage-style"), NumberDisplay.PERCENT)
    displays = {
        _attribute(style, "style:name"): formats.get(_attribute(style, "style:data-style-name"), NumberDisplay.PLAIN)
        for part in parts
        for style in part.get_elements("/*/*/style:style[@style:data-style-name]")
    }
    position = "style:text-properties/@style:text-position"
    return _Styles(
        names("style:style[style:table-properties/@table:display = 'false']"),
        names(f"style:style[starts-with({position}, 'super') or substring-before({position}, '%') > 0]"),
        displays,
    )


def _copy(table: Any, styles: _Styles, awaits_calculation: bool, sheet: Sheet) -> None:
    sheet.awaits_calculation = awaits_calculation
    column_styles = {}
    for column, columns in _repeated(table.get_elements("descendant::table:table-column"), "columns"):
        column_styles[columns] = _attribute(column, "table:default-cell-style-name")
        if _is_hidden(column):
            sheet.hidden_columns.append(columns)
    for row, rows in _repeated(table.get_elements(_ROWS), "rows"):
        if _is_hidden(row):
            sheet.hidden_rows.append(rows)
        for stored, columns in _repeated(row.get_elements(_CELLS), "columns"):
            inherited = next((style for span, style in column_styles.items() if columns.start in span), "")
            display = styles.displays.get(_attribute(stored, "table:style-name") or inherited, NumberDisplay.PLAIN)
            _copy_cells(stored, CellRange(rows, columns), display, styles=styles, sheet=sheet)


def _copy_cells(stored: Any, area: CellRange, display: NumberDisplay, styles: _Styles, sheet: Sheet) -> None:
    """Copy a cell to each position at which it is repeated."""
    value_type = _attribute(stored, "office:value-type")
    number = _attribute(stored, "office:value") if value_type in ("float", "percentage", "currency") else ""
    # The text of a date may look like a number, as 1.5 does for the first of May.
    text = "" if number else _attribute(stored, "office:date-value") or _attribute(stored, "office:time-value")
    if not number and not text:
        text = _text(stored, styles) or _attribute(stored, "office:string-value").strip()
    is_formula = bool(_attribute(stored, "table:formula"))
    if not (number or text or is_formula):
        return
    has_result = bool(number or text or value_type == "string" or (stored.children and not sheet.awaits_calculation))
    for cell in sheet.expand(area):
        if number:
            sheet.put_number(cell, float(number), NumberDisplay.PERCENT if value_type == "percentage" else display)
        else:
            sheet.put(cell, text)
        if is_formula:
            sheet.formulas[cell] = has_result
        if merged := _spanned(stored, cell, "number"):
            sheet.merged.append(merged)
        if array := _spanned(stored, cell, "number-matrix"):
            sheet.formulas |= dict.fromkeys(sheet.expand(array), has_result)


def _spanned(stored: Any, first: CellPosition, value_type: str) -> CellRange | None:
    """Return the area that a merged cell or an array formula covers, if it is more than one cell."""
    height = int(_attribute(stored, f"table:{value_type}-rows-spanned") or 1)
    width = int(_attribute(stored, f"table:{value_type}-columns-spanned") or 1)
    if height == width == 1:
        return None
    return CellRange(range(first.row, first.row + height), range(first.column, first.column + width))


def _text(stored: Any, styles: _Styles) -> str:
    """Return the paragraphs of a cell, without its comment."""
    lines = []
    for paragraph in stored.get_elements("text:p"):
        runs = [(paragraph.text or "", False)]
        for child in paragraph.children:
            is_raised = _attribute(child, "text:style-name") in styles.raised_text
            piece = " " if child.tag in ("text:s", "text:tab", "text:line-break") else child.inner_text
            runs += [(piece, is_raised), (child.tail or "", False)]
        lines.append(joined_runs(run for run in runs if run[0]))
    return "\n".join(lines).strip()


def _repeated(elements: list[Any], noun: str) -> Iterator[tuple[Any, range]]:
    """Yield each element with the rows or columns that it stands for. An empty one may stand for a million."""
    start = 1
    for element in elements:
        stop = start + max(1, int(_attribute(element, f"table:number-{noun}-repeated") or 1))
        yield element, range(start, stop)
        start = stop


def _is_hidden(element: Any) -> bool:
    return _attribute(element, "table:visibility") in ("collapse", "filter")


def _attribute(element: Any, name: str) -> str:
    return element.get_attribute_string(name) or ""
