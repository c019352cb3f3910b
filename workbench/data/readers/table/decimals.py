"""Columns of numbers, with the decimal mark settled by the table as a whole."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from workbench.data import names
from workbench.data.numerals import (
    BLANKS,
    ambiguous_mark,
    bare_number,
    holds_number,
    power_doubt,
    standard_form,
    with_uncertainty,
)
from workbench.data.readers.grid import TextTable
from workbench.data.readers.headers import meaning_of, measures
from workbench.errors import InputError
from workbench.text import setting

_SIMPLE = re.compile(r"[-+0-9.,eE\n]*")
# A cell that can only have this decimal mark: 1.5, 0.125, 1,234.5 and 1,234,567 all show a point.
_SHOWS = {
    mark: re.compile(
        rf"^[-+−]?(?:(?![1-9]\d?\d?[{mark}]\d\d\d$)[\d{other} ]{{0,20}}[{mark}]\d+(?:[eE][-+]?\d+)?"
        rf"|\d+(?:[{other}]\d\d\d){{2,}})$",
        re.MULTILINE,
    )
    for mark, other in (".,", ",.")
}


class NumberReader:
    """Reads the numbers in some columns of a table, and gathers warnings on the way."""

    def __init__(self, table: TextTable, columns: Iterable[int], decimal: str | None) -> None:
        self.table = table
        self.decimal = decimal
        self.warnings: list[str] = []
        self._texts = {column: "\n".join(table.columns[column]) for column in columns}
        self._shown = {column: _marks_shown(text) for column, text in self._texts.items()}
        self._marks = set().union(*self._shown.values()) or set(table.marks)

    def values(self, column: int) -> np.ndarray:
        """Return a column's numbers, with NaN for an empty cell."""
        cells = self.table.columns[column]
        values = self._simple(column)
        if values is None:
            values = np.array([float(text or "nan") for text in self.standard(column)])
        with np.errstate(invalid="ignore"):
            for row in np.flatnonzero((np.abs(values) > 1e60) | ((values != 0) & (np.abs(values) < 1e-60)))[:1]:
                raise InputError(f"{self.table.where(row, column)}: {cells[row]} is out of range. Correct it.")
        return values

    def standard(self, column: int, *, keep_text: bool = False) -> list[str]:
        """Return the cells as Python writes numbers."""
        cells = self.table.columns[column]
        forms: dict[str, str] = {}
        for row, cell in enumerate(cells):
            if cell not in forms:
                forms[cell] = self._form(cell, row, column, keep_text=keep_text)
        return [forms[cell] for cell in cells]

    def _simple(self, column: int) -> np.ndarray | None:
        text = self._texts[column]
        written, other = ",." if "," in text else ".,"
        if self._mark(column, written) == written and other not in text and _SIMPLE.fullmatch(text):
            with suppress(ValueError):
                return np.array([float(cell.replace(",", ".") or "nan") for cell in self.table.columns[column]])
        return None

    def _mark(self, column: int, written: str) -> str | None:
        """Return the decimal mark that governs a cell such as 1,234, or None if nothing tells."""
        shown = self._shown[column] or self._marks
        if self.decimal or len(shown) == 1:
            return self.decimal or next(iter(shown))
        # Semicolons separate the columns where the comma is decimal and the point sets off thousands.
        return "." if written == "." and not shown and self.table.grid.separator != ";" else None

    def _form(self, cell: str, row: int, column: int, keep_text: bool) -> str:
        form = standard_form(cell)
        if not form:
            if keep_text:
                return cell
            if cell.casefold() in BLANKS:
                return ""
            raise InputError(f"{self.table.where(row, column)}: {cell[:40]!r} is not a number. {_suggested_fix(cell)}")
        written = ambiguous_mark(cell)
        if not written or (mark := self._mark(column, written)) == written:
            return form
        whole = form.replace(".", "")
        if mark is None:
            raise InputError(
                f"{self.table.where(row, column)}: {cell} can be read as {form} or as {whole}. "
                f"Give the decimal mark: {setting('decimal', ',')} or {setting('decimal', '.')}."
            )
        if not self.decimal and not self.warnings:
            self.warnings.append(
                f"{self.table.where(row, column)}: {cell} was read as {whole}, and others like it likewise, "
                f"because other numbers have {mark!r} as their decimal mark. "
                f"If it means {form}, give {setting('decimal', written)}."
            )
        return whole


def _marks_shown(text: str) -> set[str]:
    """Return the decimal marks that some cell can only have. `text` has a cell in each line."""
    if not _SIMPLE.fullmatch(text):
        cells = (printed.value if (printed := with_uncertainty(cell)) else cell for cell in set(text.split("\n")))
        text = "\n".join(map(bare_number, cells))
    return {mark for mark in ".," if mark in text and _SHOWS[mark].search(text)}


def with_decimal_marks(table: TextTable) -> TextTable:
    """Note the decimal marks that the whole table shows, before a layout cuts it into parts."""
    text = "\n".join(cell for column in table.having(*measures(), "fraction") for cell in table.columns[column][:1000])
    return replace(table, marks=frozenset(_marks_shown(text)))


def _suggested_fix(cell: str) -> str:
    """Say what to do with a cell that is no number. A heading must stay, or the rows under it would be misread."""
    if doubt := power_doubt(cell):
        return doubt
    if meaning_of(cell).role in measures():
        return "If a second table starts here, give it a file or a sheet of its own."
    if not any(letter.isdigit() for letter in cell) or names.find(cell.split()[0]):
        return (
            "If it heads the rows under it, move it to a column called fluid or source. "
            "Otherwise correct it, or empty the cell."
        )
    return "Correct it, empty the cell, or begin the row with # to pass over it."


def mostly_numbers(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells[:500] if cell.casefold() not in BLANKS]
    return 2 * sum(map(holds_number, filled)) > len(filled)
