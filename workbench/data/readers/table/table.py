"""A table as columns of cells under their headers, and the ways in which a layout may rearrange it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Self

from workbench.data.readers.formats.grid import Grid, Row
from workbench.data.readers.text.meanings import Meaning


@dataclass(frozen=True)
class Head:
    """What stands over a column, and what that is taken to mean."""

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
class Table:
    grid: Grid
    heads: list[Head]
    columns: list[Sequence[str]]
    numbers: list[int]
    """Each row's line in the file."""
    titles: tuple[Row, ...] = ()
    """The rows above the header, with a cell for each column."""
    comments: tuple[Row, ...] = ()
    """Each has its whole text in one cell."""
    footnotes: tuple[str, ...] = ()
    marks: frozenset[str] = frozenset()
    """The decimal marks that the file's whole table shows, for a part of it that shows none."""
    is_block: bool = False
    """Whether it stands beside others under titles of its own."""
    reading: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    passed_over: tuple[str, ...] = ()
    """Those of the cautions that say why a recognized column is not read."""

    @property
    def headers(self) -> list[str]:
        return [head.text for head in self.heads]

    def title(self, column: int) -> str:
        return self.heads[column].text or self.heads[column].key

    def where(self, row: int, column: int | None = None) -> str:
        place = self.grid.where(self.numbers[row])
        return place if column is None else f"{place}, column {self.title(column)!r}"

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
            titles=tuple(Row(row.number, [row.cells[index] for index in kept]) for row in self.titles),
        )

    def with_rows(self, kept: Sequence[int]) -> Self:
        columns: list[Sequence[str]] = [[cells[row] for row in kept] for cells in self.columns]
        return replace(self, columns=columns, numbers=[self.numbers[row] for row in kept])

    def inserting(self, position: int, head: Head, cells: Sequence[str]) -> Self:
        return replace(
            self,
            heads=[*self.heads[:position], head, *self.heads[position:]],
            columns=[*self.columns[:position], cells, *self.columns[position:]],
            titles=tuple(Row(row.number, [*row.cells[:position], "", *row.cells[position:]]) for row in self.titles),
        )

    def with_cells(self, column: int, cells: Sequence[str]) -> Self:
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def with_meaning(self, column: int, meaning: Meaning) -> Self:
        head = replace(self.heads[column], meaning=meaning)
        return replace(self, heads=[*self.heads[:column], head, *self.heads[column + 1 :]])

    def noting(self, *reading: str) -> Self:
        return replace(self, reading=(*self.reading, *reading))

    def warning(self, caution: str) -> Self:
        return replace(self, warnings=(*self.warnings, caution))


def heads_of(texts: Iterable[str]) -> list[Head]:
    """Return heads that are as yet without meanings. A header that could not be typed goes by its column's number."""
    texts = list(texts)
    heads = []
    for number, text in enumerate(texts, 1):
        typable = re.fullmatch(r"[\w\[\]() /.°-]+", text) and not text.isdecimal() and texts.count(text) == 1
        heads.append(Head(text, text if typable else str(number)))
    return heads


def unmarked(value: float | Decimal) -> str:
    """Write a number with no decimal mark, as 27315e-2, so that it reads alike under either mark and shows neither."""
    sign, digits, exponent = Decimal(str(value)).as_tuple()
    return f"{'-' if sign else ''}{''.join(map(str, digits))}e{exponent}"
