"""Finds the rows of a grid that are its header, and joins them: stacked words, a row of units, spanning cells."""

import re
from collections import Counter
from collections.abc import Sequence

from workbench.data.numerals import BLANKS, holds_number, is_number
from workbench.data.readers.grid import GridRow, is_comment
from workbench.data.readers.headers import meaning_of, measures, only_qualifies, split_header
from workbench.data.readers.layouts.blocks import conditions_in_header
from workbench.data.readers.layouts.conditions import subheading_in
from workbench.data.readers.statements import statement_in
from workbench.data.units import is_unit

_MAX_ROWS_ABOVE = 3

_INVERSE_VOLUME = re.compile(r"(?i)1/v_?[fg]")
"""The symbol that makers print under Density."""


def search_header(rows: Sequence[GridRow], comments: Sequence[GridRow]) -> tuple[list[GridRow], int]:
    """The rows of the header, and the index in `rows` at which the body starts."""
    counts = [count_numbers(row) for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)
    enough = min(2, usual[0][0]) if usual else 1
    data = [index for index, count in enumerate(counts) if count >= enough and not is_units(rows[index])]
    if not data:
        return [row for row in rows if count_filled(row) > 1][:1], len(rows)
    worded = [index for index in range(data[-1]) if not counts[index] and count_filled(rows[index]) > 1]
    named = [index for index in worded if _names_measures(rows[index])]
    first = next(index for index in data if not named or index > named[0])
    if not named and (commented := _commented_header(comments, rows[first])):
        above = sum(row.number < commented[0].number for row in rows)
        if above == first or _names_measures(commented[0]):
            return commented, above
    above_data = [index for index in named or worded if index < first]
    if not above_data:
        like_data = (i for i in range(first) if counts[i] and len(rows[i].cells) == len(rows[first].cells))
        return [], next(like_data, first)
    top = above_data[-1]
    if top - 1 in worded and is_units(rows[top]):
        top -= 1
    end = top + 1
    while end < first and (is_units(rows[end]) or (end in worded and _heads(rows[end], rows[first]))):
        end += 1
    return list(rows[top:end]), end


def _heads(row: GridRow, data: GridRow) -> bool:
    """Whether the row has words above numbers, unlike a row of data whose numbers are all missing."""
    pairs = zip(row.cells, data.cells, strict=False)
    return any(holds_number(below) and cell.casefold() not in BLANKS for cell, below in pairs)


def _commented_header(comments: Sequence[GridRow], first: GridRow) -> list[GridRow]:
    """The comment that names the columns of the first row of data, with its row of units."""
    fitting = []
    for number, cells in comments:
        cells = [cells[0].lstrip("#/%! "), *cells[1:]]
        row = GridRow(number, cells[1:] if not cells[0] and len(cells) > len(first.cells) else cells)
        if number < first.number and len(row.cells) == len(first.cells) and count_filled(row) > 1:
            fitting.append(row)
    fitting = [row for row in fitting if not count_numbers(row)]
    if len(fitting) > 1 and is_units(fitting[-1]):
        return fitting[-2:]
    return [row for row in fitting if _names_measures(row)][-1:] or fitting[-1:]


def with_rows_above(header: list[GridRow], rows: Sequence[GridRow]) -> list[GridRow]:
    """Take in the rows directly above the header that complete it, as Liquid and Vapor do over Density."""
    above = [row for row in rows if header and row.number < header[0].number][-_MAX_ROWS_ABOVE:]
    best = header
    for count in range(1, len(above) + 1):
        row = above[-count]
        is_title = count_filled(row) == 1 and bool(row.cells[0])
        if is_title or count_numbers(row) or is_comment(next(filter(None, row.cells))) or subheading_in(row.cells):
            break
        longer = [*above[-count:], *header]
        if _header_score(longer) > _header_score(best):
            best = longer
    return best


def _header_score(header: Sequence[GridRow]) -> int:
    """Count how much a header says: its columns that differ in meaning, and their units, phases and conditions."""
    texts = set(joined_headers(header))
    meanings = {meaning_of(text) for text in texts}
    stated = [
        (each.role, each.unit, each.phase or each.named_phase, each.saturated)
        for each in meanings
        if each.role != "label"
    ]
    conditioned = [text for text in texts if conditions_in_header(text)]
    return sum(2 + len([part for part in own if part]) for own in stated) + 6 * len(conditioned)


def _names_measures(row: GridRow) -> bool:
    roles = {meaning_of(cell).role for cell in row.cells[:50]}
    return "temperature" in roles and len(roles & set(measures())) > 1


def count_numbers(row: GridRow) -> int:
    return sum(map(holds_number, row.cells))


def count_filled(row: GridRow) -> int:
    return sum(map(bool, row.cells))


def is_units(row: GridRow) -> bool:
    """A 1 may stand for the unit of a fraction."""
    cells = [cell for cell in row.cells if cell not in ("", "1")]
    return not any(map(is_number, cells)) and 2 * sum(is_unit(_bare_unit(cell)) for cell in cells) > len(cells)


def _bare_unit(unit: str) -> str:
    return re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", re.sub(r"^(?:/|in )", "", unit).strip()).strip()


def joined_headers(header: Sequence[GridRow]) -> list[str]:
    """Return each column's header."""
    width = max((len(row.cells) for row in header), default=0)
    rows = [[" ".join(cell.split()) for cell in row.cells] + [""] * (width - len(row.cells)) for row in header]
    if len(rows) < 2:
        return rows[0] if rows else []
    of_units = [index > 0 and is_units(row) for index, row in enumerate(header)]
    for leaves in [row for row, units in zip(rows, of_units, strict=True) if not units]:
        for row in rows:
            if row is not leaves:
                _fill_spanned(row, leaves)
    return [_one_header(parts, of_units) for parts in zip(*rows, strict=True)]


def _fill_spanned(row: list[str], leaves: Sequence[str]) -> None:
    """Give a spanning cell of `row` to each of its columns.

    Only a column that could not otherwise be told apart takes one: its leaf is a mere Liquid or Vapor, or is repeated.
    The leaves under one spanning cell differ from each other, and the cell may stand over any of them.
    """
    counts = Counter(leaves)
    groups: list[list[int]] = []
    for column, leaf in enumerate(leaves):
        if leaf and (counts[leaf] > 1 or only_qualifies(leaf) or statement_in(leaf).has_only_conditions):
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
        bare = _bare_unit(part)
        if (in_units_row and bare in BLANKS) or (words and _INVERSE_VOLUME.fullmatch(part)):
            continue
        qualifies = only_qualifies(part) and not (in_units_row and is_unit(bare))
        if not qualifies and (in_units_row or (words and is_unit(bare) and bare.casefold() not in ("m", "in"))):
            unit = bare
        elif statement_in(part).has_only_conditions:
            words.append(part)
        else:
            name, own = split_header(part)
            words.append(name)
            unit = unit if own is None else own or "-"
    return " ".join(words) + (f" [{unit}]" if unit and words else "")
