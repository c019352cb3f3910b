"""A value that is given only on its group's first row, or repeated by ditto marks."""

from collections.abc import Sequence
from itertools import pairwise

from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.table import Table
from workbench.data.readers.text.meanings import MEASURES
from workbench.text import listed

_DITTO = frozenset(('"', "''", "〃", "”", "“", "„", "″", "ditto", "do."))
_GROUPED = 2 / 3
"""The share of a column's values that must be followed by an empty cell. Fewer empty cells are missing values."""


def given_once(table: Table, request: ReadRequest) -> list[Table]:
    for column, cells in enumerate(table.columns):
        if not _DITTO.isdisjoint(cells):
            table = table.with_cells(column, _repeated(cells, [cell in _DITTO for cell in cells]))
    for columns in _candidates(table):
        empty = _empty_rows(table, columns)
        if _heads_groups(empty):
            # A source or a phase that is given on the same rows belongs to the same groups.
            alike = [each for each in table.having("source", "phase", "label") if _empty_rows(table, [each]) == empty]
            for column in (*columns, *alike):
                table = table.with_cells(column, _repeated(table.columns[column], empty))
            lines = (table.grid.place(line) for line, blank in zip(table.numbers, empty, strict=True) if blank)
            titles = " and ".join(repr(table.title(column)) for column in columns)
            table = table.warning(
                f"{table.grid.name}: an empty cell of {titles} was given the value above it ({listed(lines, 3)})."
            )
    return [table]


def _candidates(table: Table) -> list[list[int]]:
    """Return the state variables that could head a group: those within which something else can vary."""
    temperatures = table.having("temperature")
    pressures = [column for column in table.having("pressure") if not table.heads[column].meaning.saturated]
    fractions = [column for column in table.having("fraction") if table.heads[column].meaning.phase == "liquid"]
    measured = [column for column in table.having(*MEASURES) if column not in (*temperatures, *pressures)]
    found = []
    if temperatures and (fractions or (pressures and measured)):
        found.append(temperatures)
    # Further right, an empty pressure or composition is one that was not measured.
    if pressures and temperatures and pressures[0] < temperatures[0] and (fractions or measured):
        found.append(pressures[:1])
    if fractions and fractions[-1] < max(table.having(*MEASURES), default=0) and fractions == table.having("fraction"):
        found.append(fractions)
    return found


def _empty_rows(table: Table, columns: Sequence[int]) -> list[bool]:
    """A row that names another fluid starts afresh, and a row with nothing in it stays so."""
    empty = [not any(cells) for cells in zip(*(table.columns[column] for column in columns), strict=True)]
    if not any(empty):
        return empty
    naming = [table.columns[column] for column in table.having("fluid", "component")]
    values = [table.columns[column] for column in table.having(*MEASURES) if table.heads[column].key]
    last: list[str] = []
    for row in range(len(empty)):
        names = [cells[row] for cells in naming]
        if (any(names) and names != last) or not any(cells[row] for cells in values):
            empty[row] = False
        last = names if any(names) else last
    return empty


def _heads_groups(empty: Sequence[bool]) -> bool:
    followed = [below for above, below in pairwise([*empty, False]) if not above]
    return bool(empty) and not empty[0] and followed.count(True) >= _GROUPED * len(followed)


def _repeated(cells: Sequence[str], empty: Sequence[bool]) -> list[str]:
    result = list(cells)
    for row in range(1, len(result)):
        if empty[row]:
            result[row] = result[row - 1]
    return result
