"""Rows of text cells: what a text file, a sheet and a DataFrame have in common."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from workbench.data.numerals import is_ambiguous
from workbench.data.readers.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from workbench.errors import InputError

NOT_CALCULATED = "#UNCALCULATED"
"""The text of a cell whose formula has no stored result."""


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    origin: str
    form: str
    """Such as "text separated by tabs"."""
    separator: str = ""
    """Empty where cells need none."""
    sheet: str = ""
    is_turned: bool = False
    """Whether its rows are the file's columns."""
    uncalculated: tuple[str, ...] = ()
    """The addresses, such as B3, of the cells that hold `NOT_CALCULATED`."""
    notes: tuple[str, ...] = ()
    """Cautions for whoever reads this sheet, as whole sentences that name it."""

    @property
    def name(self) -> str:
        return f"{self.origin}, sheet {self.sheet!r}" if self.sheet else self.origin

    def place(self, number: int) -> str:
        if self.is_turned:
            return f"sheet {self.sheet!r}, column {number}" if self.sheet else f"column {number}"
        if self.separator:
            return f"line {number}"
        return f"sheet {self.sheet!r}, row {number}" if self.sheet else f"row {number}"

    def where(self, number: int) -> str:
        return f"{self.origin}, {self.place(number)}"

    def require_calculated(self) -> None:
        """Refuse a sheet in which a formula has no stored result."""
        if not self.uncalculated:
            return
        count = len(self.uncalculated)
        others = f" The sheet has {count} such cells." if count > 1 else ""
        raise InputError(
            f"{self.name}, cell {self.uncalculated[0]}: the formula was not calculated.{others} "
            "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in "
            "LibreOffice) and save it again, or put numbers in place of the formulas."
        )


def is_comment(text: str) -> bool:
    """A spreadsheet's errors, such as #DIV/0!, are cells and not comments."""
    start = text.lstrip()
    errors = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!", NOT_CALCULATED)
    return start.startswith(("#", "//", "%", "!")) and not start.startswith(errors)


def cell_text(value: object) -> str:
    """A typed cell as text that reads back as the same value."""
    if isinstance(value, float):
        text = "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
        # A fourth decimal shows that the point does not set off thousands.
        return text + "0" if is_ambiguous(text) else text
    return "" if value is None else str(value).strip()


def check_size(origin: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    sizes = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "cells": (cells, MAX_CELLS)}
    for noun, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(f"{origin} has more than the limit of {limit:,} {noun}. Split it or thin it out.")
