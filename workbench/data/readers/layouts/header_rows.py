"""A header of several rows as one: stacked words, units in a row of their own, and cells that span columns."""

import re
from collections import Counter
from collections.abc import Sequence

from workbench.data.numerals import BLANKS, is_number
from workbench.data.readers.formats.grid import Row
from workbench.data.readers.text.headers import split_header
from workbench.data.readers.text.meanings import only_qualifies
from workbench.data.readers.text.statements import statement_in
from workbench.data.unit_spelling import is_unit

_INVERSE_VOLUME = re.compile(r"(?i)1/v_?[fg]")
"""The symbol that makers print under Density."""


def is_units(row: Row) -> bool:
    """A 1 may stand for the unit of a fraction."""
    cells = [cell for cell in row.cells if cell not in ("", "1")]
    return not any(map(is_number, cells)) and 2 * sum(is_unit(_bare(cell)) for cell in cells) > len(cells)


def _bare(unit: str) -> str:
    return re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", re.sub(r"^(?:/|in )", "", unit).strip()).strip()


def joined(header: Sequence[Row]) -> list[str]:
    """Return each column's header."""
    width = max((len(row.cells) for row in header), default=0)
    rows = [[" ".join(cell.split()) for cell in row.cells] + [""] * (width - len(row.cells)) for row in header]
    if len(rows) < 2:
        return rows[0] if rows else []
    of_units = [index > 0 and is_units(row) for index, row in enumerate(header)]
    for leaves in [row for row, units in zip(rows, of_units, strict=True) if not units]:
        for row in rows:
            if row is not leaves:
                _spread(row, leaves)
    return [_one_header(parts, of_units) for parts in zip(*rows, strict=True)]


def _spread(row: list[str], leaves: Sequence[str]) -> None:
    """Give a spanning cell of `row` to each of its columns.

    Only a column that could not otherwise be told apart takes one: its leaf is a mere Liquid or Vapor, or is repeated.
    The leaves under one spanning cell differ from each other, and the cell may stand over any of them.
    """
    counts = Counter(leaves)
    groups: list[list[int]] = []
    for column, leaf in enumerate(leaves):
        if leaf and (counts[leaf] > 1 or only_qualifies(leaf) or statement_in(leaf).is_whole):
            continues = groups and groups[-1][-1] == column - 1 and leaf not in (leaves[each] for each in groups[-1])
            if continues:
                groups[-1].append(column)
            else:
                groups.append([column])
    for group in groups:
        filled = {row[column] for column in group} - {""}
        for column in (column for column in group if not row[column]):
            if len(filled) == 1:
                row[column] = next(iter(filled))
            elif filled or only_qualifies(leaves[column]):
                row[column] = _from_the_left(row, leaves, column)


def _from_the_left(row: Sequence[str], leaves: Sequence[str], column: int) -> str:
    for other in range(column - 1, -1, -1):
        if not leaves[other] or leaves[other] == leaves[column]:
            break
        if row[other]:
            return row[other]
    return ""


def _one_header(parts: Sequence[str], of_units: Sequence[bool]) -> str:
    """Join the words in their order, and put the unit last. A merged cell repeats its text, which counts once."""
    distinct = dict(reversed([(part, units) for part, units in zip(parts, of_units, strict=True) if part]))
    if len(distinct) == 1 and not any(distinct.values()):
        return next(iter(distinct))
    words: list[str] = []
    unit = None
    for part, in_units_row in reversed(distinct.items()):
        bare = _bare(part)
        if (in_units_row and bare in BLANKS) or (words and _INVERSE_VOLUME.fullmatch(part)):
            continue
        qualifies = only_qualifies(part) and not (in_units_row and is_unit(bare))
        if not qualifies and (in_units_row or (words and is_unit(bare) and bare.casefold() not in ("m", "in"))):
            unit = bare
        elif statement_in(part).is_whole:
            words.append(part)
        else:
            name, own = split_header(part)
            words.append(name)
            unit = unit if own is None else own or "-"
    return " ".join(words) + (f" [{unit}]" if unit and words else "")
