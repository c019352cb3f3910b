"""Text cells as any format gives them (`Grid`), and as columns under their headers (`TextTable`)."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple, Self

from workbench.data.numerals import ambiguous_mark
from workbench.data.readers.headers import Meaning
from workbench.errors import InputError
from workbench.text import setting

# Sizes past which a file is refused, all far above real use. `encoding.MAX_BYTES` limits the file itself.
MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_FLUIDS = 1_000
MAX_DEPTH = 50
"""Of XML and JSON. ThermoML needs about 12."""
MAX_UNPACKED_BYTES = 100_000_000
"""Of a workbook."""

_LONGEST_QUOTATION = 500

NOT_CALCULATED = "#UNCALCULATED"
"""The text of a cell whose formula has no stored result."""


class GridRow(NamedTuple):
    number: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return is_comment(next(filter(None, self.cells), ""))

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


class Note(NamedTuple):
    """A line of text that is no header and no row of data."""

    place: str
    text: str

    @property
    def quoted(self) -> str:
        return repr(self.text if len(self.text) <= _LONGEST_QUOTATION else f"{self.text[:_LONGEST_QUOTATION]}...")


@dataclass(frozen=True)
class Grid:
    """Rows of text cells: what a text file, a sheet and a DataFrame have in common."""

    rows: list[GridRow]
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
    """Warnings for whoever reads this sheet, as whole sentences that name it."""

    @property
    def name(self) -> str:
        return f"{self.origin}, sheet {self.sheet!r}" if self.sheet else self.origin

    def place(self, number: int) -> str:
        noun = "column" if self.is_turned else "line" if self.separator else "row"
        return f"sheet {self.sheet!r}, {noun} {number}" if self.sheet else f"{noun} {number}"

    def where(self, number: int) -> str:
        return f"{self.origin}, {self.place(number)}"

    def note(self, row: GridRow) -> Note:
        """Return a row as the text that was typed. A merged cell repeats its text, which counts once."""
        cells = [cell for cell in row.cells if cell]
        cells = cells if self.separator else [cell for cell, _ in groupby(cells)]
        text = (f"{self.separator} " if self.separator in (",", ";") else " ").join(cells)
        if self.separator == ",":
            text = re.sub(r"(?<=\d), (?=\d)", ",", text)
        return Note(self.place(row.number), " ".join(text.lstrip("#/%! " if row.is_comment else "").split()))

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
    """Whether a text starts a comment. A spreadsheet's errors, such as #DIV/0!, do not."""
    start = text.lstrip()
    errors = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!", "#CALC!", NOT_CALCULATED)
    return start.startswith(("#", "//", "%", "!")) and not start.startswith(errors)


def cell_text(value: object) -> str:
    """Return a cell's value as text that reads back as the same value."""
    if isinstance(value, float):
        text = "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
        # A fourth decimal shows that the point does not set off thousands.
        return text + "0" if ambiguous_mark(text) else text
    return "" if value is None else str(value).strip()


def check_size(origin: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    sizes = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "cells": (cells, MAX_CELLS)}
    for noun, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(f"{origin} has more than the limit of {limit:,} {noun}. Split it or thin it out.")


@dataclass(frozen=True)
class ColumnHead:
    """A column's header, and what it is taken to mean."""

    text: str
    """It is empty for a column that has no header."""
    key: str
    """What to write before = in the `columns` option to mean this column. It is empty for one that a layout adds."""
    meaning: Meaning = field(default_factory=Meaning)
    described: bool = False
    """Whether the `columns` option gives the meaning."""
    after_gap: bool = False
    """Whether an empty column stands before it."""

    @property
    def role(self) -> str:
        return self.meaning.role


@dataclass(frozen=True)
class TextTable:
    """Columns of text cells under their headers. A layout rearranges it by making changed copies."""

    grid: Grid
    heads: list[ColumnHead]
    columns: list[Sequence[str]]
    numbers: list[int]
    """Each row's line in the file."""
    titles: tuple[GridRow, ...] = ()
    """The rows above the header, with a cell for each column."""
    comments: tuple[GridRow, ...] = ()
    """Each has its whole text in one cell."""
    footnotes: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    """All the text around it: titles, comments, footnotes, remarks, and a workbook's sheets of text."""
    marks: frozenset[str] = frozenset()
    """The decimal marks that the file's whole table shows, for a part of it that shows none."""
    is_block: bool = False
    """Whether it stands beside others under titles of its own."""
    reading: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    spec: str | None = None
    """The `columns` option that it was read with."""
    passed_over: tuple[str, ...] = ()
    """Those of the warnings that say why a recognized column is not read."""

    @property
    def headers(self) -> list[str]:
        return [head.text for head in self.heads]

    def title(self, column: int) -> str:
        return self.heads[column].text or self.heads[column].key

    def place(self, row: int) -> str:
        return self.grid.place(self.numbers[row])

    def where(self, row: int, column: int | None = None) -> str:
        place = self.grid.where(self.numbers[row])
        return place if column is None else f"{place}, column {self.title(column)!r}"

    def where_column(self, column: int) -> str:
        return f"{self.grid.name}, column {self.title(column)!r}"

    def columns_option(self, *entries: str) -> str:
        """Return how to give the `columns` option with these entries added, for a message."""
        return setting("columns", ", ".join([self.spec.strip().rstrip(",;"), *entries] if self.spec else entries))

    def having(self, *roles: str) -> list[int]:
        """Return the columns that have one of these roles, and are not empty."""
        return [index for index, head in enumerate(self.heads) if head.role in roles and any(self.columns[index])]

    def row(self, position: int) -> list[str]:
        return [cells[position] for cells in self.columns]

    def with_columns(self, kept: Sequence[int]) -> Self:
        return replace(
            self,
            heads=[self.heads[index] for index in kept],
            columns=[self.columns[index] for index in kept],
            titles=tuple(GridRow(row.number, [row.cells[index] for index in kept]) for row in self.titles),
        )

    def without_column(self, column: int) -> Self:
        return self.with_columns([other for other in range(len(self.heads)) if other != column])

    def with_rows(self, kept: Sequence[int]) -> Self:
        columns: list[Sequence[str]] = [[cells[row] for row in kept] for cells in self.columns]
        return replace(self, columns=columns, numbers=[self.numbers[row] for row in kept])

    def inserting(self, position: int, head: ColumnHead, cells: Sequence[str]) -> Self:
        titles = tuple(GridRow(line, [*texts[:position], "", *texts[position:]]) for line, texts in self.titles)
        heads = [*self.heads[:position], head, *self.heads[position:]]
        columns = [*self.columns[:position], cells, *self.columns[position:]]
        return replace(self, heads=heads, columns=columns, titles=titles)

    def with_cells(self, column: int, cells: Sequence[str]) -> Self:
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def with_meaning(self, column: int, meaning: Meaning, *, described: bool = False) -> Self:
        head = replace(self.heads[column], meaning=meaning, described=described or self.heads[column].described)
        return replace(self, heads=[*self.heads[:column], head, *self.heads[column + 1 :]])

    def with_note(self, *reading: str) -> Self:
        return replace(self, reading=(*self.reading, *reading))

    def with_warning(self, warning: str) -> Self:
        return replace(self, warnings=(*self.warnings, warning))


def heads_of(texts: Iterable[str]) -> list[ColumnHead]:
    """Return heads that are as yet without meanings. A header that could not be typed goes by its column's number."""
    texts = list(texts)
    heads = []
    for number, text in enumerate(texts, 1):
        typable = re.fullmatch(r"[\w\[\]() /.°-]+", text) and not text.isdecimal() and texts.count(text) == 1
        heads.append(ColumnHead(text, text if typable else str(number)))
    return heads


def without_decimal_mark(value: float | Decimal) -> str:
    """Write a number with no decimal mark, as 27315e-2, so that it reads alike under either mark and shows neither."""
    sign, digits, exponent = Decimal(str(value)).as_tuple()
    return f"{'-' if sign else ''}{''.join(map(str, digits))}e{exponent}"
