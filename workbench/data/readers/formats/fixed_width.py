"""Text whose columns are lined up with spaces, so that a cell is known by where it stands and may be empty."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from workbench.data.readers.text.printed import holds_number

_PIECE = re.compile(r"\S+(?: \S+)*")
_SEARCHED = 300
_HEADER_LINES = 6


@dataclass(frozen=True)
class FixedWidth:
    spans: list[tuple[int, int]]
    """Where each column's data start and end."""

    @classmethod
    def of(cls, lines: Sequence[str]) -> Self | None:
        """Return the columns if every row of data keeps to them, and the lines above the data head them all."""
        lines = [line.expandtabs() for line in lines[:_SEARCHED] if line.strip()]
        of_data = [index for index, line in enumerate(lines) if _is_data(line)]
        if not of_data:
            return None
        pieces = [list(_PIECE.finditer(lines[index])) for index in of_data]
        spans: list[tuple[int, int]] = []
        for start, end in sorted(piece.span() for own in pieces for piece in own):
            if spans and start <= spans[-1][1]:
                spans[-1] = spans[-1][0], max(end, spans[-1][1])
            else:
                spans.append((start, end))
        columns = cls(spans)
        run_together = any(_is_several_numbers(piece[0]) for own in pieces for piece in own)
        if len(spans) < 2 or run_together or not all(columns.cells(lines[index]) for index in of_data):
            return None
        above = [columns.cells(line) for line in lines[: of_data[0]][-_HEADER_LINES:]]
        headed = {column for cells in above if cells for column, cell in enumerate(cells) if cell}
        return columns if len(headed) == len(spans) else None

    def cells(self, line: str) -> list[str] | None:
        """Return the line's pieces, each in the column that it overlaps most or lies nearest; None if two share one."""
        cells = [""] * len(self.spans)
        for piece in _PIECE.finditer(line.expandtabs()):
            overlaps = [min(piece.end(), end) - max(piece.start(), start) for start, end in self.spans]
            column = overlaps.index(max(overlaps))
            if cells[column]:
                return None
            cells[column] = piece[0]
        return cells


def _is_data(line: str) -> bool:
    pieces = _PIECE.findall(line)
    numbers = [piece for piece in pieces if holds_number(piece) or _is_several_numbers(piece)]
    return 2 * len(numbers) >= len(pieces) and not line.lstrip().startswith("#")


def _is_several_numbers(piece: str) -> bool:
    return " " in piece and all(map(holds_number, piece.split())) and "±" not in piece
