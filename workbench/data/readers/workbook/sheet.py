"""One sheet of any workbook, from the values and formats that the file stores to the grid that its user sees."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from workbench.data.numerals import RAISED
from workbench.data.readers.grid import NOT_CALCULATED, Grid, GridRow, cell_text, check_size
from workbench.text import listed

# In an Excel format: quoted and escaped text, padding, and a colour, condition or currency in brackets.
_LITERAL = r'"[^"]*"|\\.|[_*].|\[[^\]]*\]'
_SECTION = re.compile(rf"(?:^|;)((?:{_LITERAL}|[^;])*)")

_ZEROS = ("0", "0%")


class NumberDisplay(Enum):
    PLAIN = auto()
    PERCENT = auto()
    """0.41 is shown as 41%."""
    PERCENT_SIGN = auto()
    """41 is shown as 41%."""
    THOUSANDS = auto()
    """41000 is shown as 41."""


def excel_display(code: str, value: float) -> NumberDisplay:
    """Return how an Excel format shows a number. Its sections are for positive numbers, negative ones and zero."""
    sections = _sections(code)
    if value < 0 and len(sections) > 1:
        return sections[1]
    return sections[2] if value == 0 and len(sections) > 2 else sections[0]


@lru_cache(maxsize=256)
def _sections(code: str) -> list[NumberDisplay]:
    displays = []
    for section in _SECTION.findall(code):
        active = re.sub(_LITERAL, "", section)
        if "%" in active:
            displays.append(NumberDisplay.PERCENT)
        elif "%" in re.sub(r"[_*].", "", section):
            displays.append(NumberDisplay.PERCENT_SIGN)
        elif re.search(r"[0#?],+(?![,0#?])", active):
            displays.append(NumberDisplay.THOUSANDS)
        else:
            displays.append(NumberDisplay.PLAIN)
    return displays


def joined_runs(runs: Iterable[tuple[str, bool]]) -> str:
    """Join pieces of text, each with whether it is raised, so that 293 with a raised 1 does not become 2931."""
    text = ""
    follows_number = False
    for piece, is_raised in runs:
        if is_raised and follows_number:
            starts_with_letter = piece.strip()[:1].isalpha()
            text += f"^{piece.strip()}" if starts_with_letter else piece.translate(RAISED)
        else:
            text += piece
            follows_number = text.rstrip()[-1:].isdecimal()
    return text.strip()


class CellPosition(NamedTuple):
    """A position. Rows and columns count from 1."""

    row: int
    column: int

    @property
    def address(self) -> str:
        return f"{column_letters(self.column)}{self.row}"


class CellRange(NamedTuple):
    rows: range
    columns: range

    @property
    def first(self) -> CellPosition:
        return CellPosition(self.rows[0], self.columns[0])

    def cells(self) -> Iterator[CellPosition]:
        return (CellPosition(row, column) for row, column in product(self.rows, self.columns))


@dataclass
class Sheet:
    """What a file stores about a sheet. The reader of each format fills it in."""

    origin: str
    name: str
    texts: dict[CellPosition, str] = field(default_factory=dict)
    merged: list[CellRange] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    formulas: dict[CellPosition, bool] = field(default_factory=dict)
    """Whether each formula has a stored result."""
    awaits_calculation: bool = False
    """Whether the file shows that the program which wrote it does not calculate."""
    _in_thousands: list[CellPosition] = field(default_factory=list)
    _size: int = 0

    def put(self, cell: CellPosition, text: str) -> None:
        if text:
            check_size(self.origin, rows=cell.row, columns=cell.column, cells=len(self.texts) + 1)
            self.texts[cell] = text

    def put_number(self, cell: CellPosition, value: float, display: NumberDisplay) -> None:
        """Put a number at full precision, with the percent sign that it is shown with."""
        if display is NumberDisplay.PERCENT and math.isfinite(value):
            # In binary, 0.07 * 100 is 7.000000000000001.
            value, display = float(Decimal(repr(value)) * 100), NumberDisplay.PERCENT_SIGN
        self.put(cell, cell_text(value) + ("%" if display is NumberDisplay.PERCENT_SIGN else ""))
        if display is NumberDisplay.THOUSANDS:
            self._in_thousands.append(cell)

    def expand(self, area: CellRange) -> Iterator[CellPosition]:
        """Yield the cells of an area that the file states in few bytes, within the limits of a table."""
        self._size += len(area.rows) * len(area.columns)
        check_size(self.origin, rows=area.rows.stop - 1, columns=area.columns.stop - 1, cells=self._size)
        return area.cells()

    def grid(self) -> Grid:
        uncalculated = self._uncalculated()
        for cell in uncalculated:
            self.put(cell, NOT_CALCULATED)
        self._fill_merged()
        title = f"{self.origin}, sheet {self.name!r}"
        return Grid(
            self._rows(),
            self.origin,
            f"sheet {self.name!r} of a workbook",
            sheet=self.name,
            uncalculated=tuple(cell.address for cell in uncalculated),
            notes=tuple(f"{title}: {note}" for note in self._notes()),
        )

    def _uncalculated(self) -> list[CellPosition]:
        """Return the formulas with no result, or with the 0 that a writing library stores in its place."""
        cells = {cell for cell, has_result in self.formulas.items() if not has_result}
        if self.awaits_calculation:
            zeros = set(self._zero_results())
            # A library that was given a column's other results was probably given its zeros too.
            calculated = {cell.column for cell in self.formulas.keys() - zeros - cells}
            cells |= {cell for cell in zeros if cell.column not in calculated}
        return sorted(cells)

    def _zero_results(self) -> list[CellPosition]:
        return sorted(cell for cell in self.formulas if self.texts.get(cell) in _ZEROS)

    def _fill_merged(self) -> None:
        """Give each cell of a merged area its text, unless the area is alone in its rows, as a title is."""
        last_row = max((cell.row for cell in self.texts), default=0)
        last_column = max((cell.column for cell in self.texts), default=0)
        areas = []
        for rows, columns in self.merged:
            area = CellRange(
                range(rows.start, min(rows.stop, last_row + 1)),
                range(columns.start, min(columns.stop, last_column + 1)),
            )
            for cell in self.expand(area):
                if cell != area.first:
                    self.texts.pop(cell, None)  # text that the merging covered
            if area.rows and area.columns and area.first in self.texts:
                areas.append(area)
        things_in_row = Counter(cell.row for cell in self.texts)
        things_in_row.update(row for area in areas for row in area.rows[1:])
        for area in areas:
            if any(things_in_row[row] > 1 for row in area.rows):
                self.texts |= dict.fromkeys(area.cells(), self.texts[area.first])

    def _rows(self) -> list[GridRow]:
        widths: dict[int, int] = {}
        for row, column in self.texts:
            widths[row] = max(column, widths.get(row, 0))
        check_size(self.origin, cells=sum(widths.values()))
        rows = {number: [""] * widths[number] for number in sorted(widths)}
        for (row, column), text in self.texts.items():
            rows[row][column - 1] = text
        return [GridRow(number, cells) for number, cells in rows.items()]

    def _notes(self) -> Iterator[str]:
        rows = [str(row) for row in _within(self.hidden_rows, {cell.row for cell in self.texts})]
        columns = list(map(column_letters, _within(self.hidden_columns, {cell.column for cell in self.texts})))
        for noun, names in (("row", rows), ("column", columns)):
            if len(names) == 1:
                yield f"{noun} {names[0]} is hidden, but was read. Delete it if it should not count."
            elif names:
                yield f"{noun}s {listed(names, 10)} are hidden, but were read. Delete them if they should not count."
        zeros = self._zero_results()
        if zeros and (self.awaits_calculation or len(zeros) == len(self.formulas) > 1):
            yield (
                f"0 was read as the result of the formula in {listed((cell.address for cell in zeros), 5)}, but it "
                "may never have been calculated. If 0 is wrong, recalculate the workbook and save it again."
            )
        if self._in_thousands:
            yield (
                f"the format of {listed((cell.address for cell in self._in_thousands), 5)} shows thousands or "
                "millions, but the whole number was read. Check that the header gives the unit of the whole number."
            )


class SheetEntry(NamedTuple):
    """A sheet that has not been read yet."""

    name: str
    visible: bool
    copy_to: Callable[[Sheet], None]


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def _within(spans: list[range], filled: set[int]) -> list[int]:
    """Return the filled rows or columns that lie in any of the spans."""
    last = max(filled, default=0)
    numbers: list[int] = []
    reached = 0
    for span in sorted(spans, key=lambda span: span.start):
        stop = min(span.stop, last + 1)
        numbers += [number for number in range(max(span.start, reached), stop) if number in filled]
        reached = max(reached, stop)
    return numbers
