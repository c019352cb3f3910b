"""Which rows of a grid are its header."""

from collections import Counter
from collections.abc import Sequence

from workbench.data.numerals import BLANKS
from workbench.data.readers.formats.grid import Row, is_comment
from workbench.data.readers.layouts.header_rows import is_units, joined
from workbench.data.readers.layouts.subheadings import subheading_in
from workbench.data.readers.layouts.wide import conditions_in_header
from workbench.data.readers.text.meanings import MEASURES, meaning_of
from workbench.data.readers.text.printed import holds_number

_MOST_ROWS_ABOVE = 3


def search_header(rows: Sequence[Row], comments: Sequence[Row]) -> tuple[list[Row], int]:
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


def _heads(row: Row, data: Row) -> bool:
    """Whether the row has words above numbers, unlike a row of data whose numbers are all missing."""
    pairs = zip(row.cells, data.cells, strict=False)
    return any(holds_number(below) and cell.casefold() not in BLANKS for cell, below in pairs)


def _commented_header(comments: Sequence[Row], first: Row) -> list[Row]:
    """The comment that names the columns of the first row of data, with its row of units."""
    fitting = []
    for number, cells in comments:
        cells = [cells[0].lstrip("#/%! "), *cells[1:]]
        row = Row(number, cells[1:] if not cells[0] and len(cells) > len(first.cells) else cells)
        if number < first.number and len(row.cells) == len(first.cells) and count_filled(row) > 1:
            fitting.append(row)
    fitting = [row for row in fitting if not count_numbers(row)]
    if len(fitting) > 1 and is_units(fitting[-1]):
        return fitting[-2:]
    return [row for row in fitting if _names_measures(row)][-1:] or fitting[-1:]


def with_rows_above(header: list[Row], rows: Sequence[Row]) -> list[Row]:
    """Take in the rows directly above the header that complete it, as Liquid and Vapor do over Density."""
    above = [row for row in rows if header and row.number < header[0].number][-_MOST_ROWS_ABOVE:]
    best = header
    for count in range(1, len(above) + 1):
        row = above[-count]
        is_title = count_filled(row) == 1 and bool(row.cells[0])
        if is_title or count_numbers(row) or is_comment(next(filter(None, row.cells))) or subheading_in(row.cells):
            break
        longer = [*above[-count:], *header]
        if _understood(longer) > _understood(best):
            best = longer
    return best


def _understood(header: Sequence[Row]) -> int:
    """Count how much a header says: its columns that differ in meaning, and their units, phases and conditions."""
    texts = set(joined(header))
    meanings = {meaning_of(text) for text in texts}
    said = [
        (each.role, each.unit, each.phase or each.named_phase, each.saturated)
        for each in meanings
        if each.role != "label"
    ]
    conditioned = [text for text in texts if conditions_in_header(text)]
    return sum(2 + len([part for part in own if part]) for own in said) + 6 * len(conditioned)


def _names_measures(row: Row) -> bool:
    roles = {meaning_of(cell).role for cell in row.cells[:50]}
    return "temperature" in roles and len(roles & set(MEASURES)) > 1


def count_numbers(row: Row) -> int:
    return sum(map(holds_number, row.cells))


def count_filled(row: Row) -> int:
    return sum(map(bool, row.cells))
