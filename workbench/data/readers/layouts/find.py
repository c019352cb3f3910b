"""The table within a grid: its header, its body, and the titles and footnotes around them."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from workbench.data.numerals import BLANKS
from workbench.data.readers.formats.grid import Grid, Row, check_size, is_comment
from workbench.data.readers.layouts.header_rows import is_units, joined
from workbench.data.readers.layouts.sideways import transposed, values_over_columns
from workbench.data.readers.layouts.subheadings import subheading_in
from workbench.data.readers.layouts.wide import conditions_in_header
from workbench.data.readers.table.table import Table, heads_of
from workbench.data.readers.text.meanings import MEASURES, meaning_of
from workbench.data.readers.text.printed import holds_number
from workbench.data.readers.wording import counted, listed
from workbench.errors import InputError

_TOP = 200
"""Rows searched for the header."""
_MOST_ROWS_ABOVE = 3
_RULE = re.compile(r"[-=_+:*─` ]{3,}|```\w*")


def find_table(grid: Grid) -> Table:
    grid = values_over_columns(transposed(grid))
    rows = [row for row in grid.rows if any(row.cells) and not _is_rule(row)]
    comments = [row for row in rows if is_comment(next(filter(None, row.cells)))]
    commented = {row.number for row in comments}
    plain = [row for row in rows if row.number not in commented]
    searched = [row for row in plain[:_TOP] if not subheading_in(row.cells)]
    header, start = _header(searched, [row for row in comments if row.number <= rows[:_TOP][-1].number])
    header = _with_rows_above(header, rows)
    in_header = {row.number for row in header}
    first_line = header[0].number if header else searched[start].number if searched[start:] else math.inf
    titles = [row for row in plain if row.number < first_line]
    repeats = [row.cells for row in header]
    body = [row for row in plain if row.number >= first_line and row.cells not in repeats]
    footnotes = _footnotes(body)
    body = body[: len(body) - len(footnotes)]
    comments = [row for row in comments if row.number not in in_header]

    reading = [f"Read as {grid.form}: {counted(len(body), 'row')}, " + _header_place(grid, header)]
    passed = {"Titles": titles, "Passed over as comments": comments, "Passed over as footnotes": footnotes}
    reading += [f"{kind}: {listed((grid.place(row.number) for row in at), 5)}." for kind, at in passed.items() if at]
    cautions = [
        f"{grid.where(row.number)} holds numbers but stands above the header, so it was not read."
        for row in titles
        if _numbers(row) >= 2 and 2 * _numbers(row) > _filled(row)
    ]
    texts = tuple(Row(row.number, [" ".join(filter(None, row.cells)).lstrip("#/%! ")]) for row in comments)
    table = _table(grid, joined(header), body, titles)
    return replace(
        table,
        comments=texts,
        footnotes=tuple(" ".join(row.cells) for row in footnotes),
        reading=tuple(reading),
        cautions=tuple(cautions[:3]),
    )


def headed_table(grid: Grid, rows: Sequence[Row]) -> Table:
    """The table whose header is the first of `rows`, with a row of units under it or none."""
    start = 2 if len(rows) > 1 and is_units(rows[1]) else 1
    return _table(grid, joined(rows[:start]), rows[start : len(rows) - len(_footnotes(rows[start:]))], [])


def _with_rows_above(header: list[Row], rows: Sequence[Row]) -> list[Row]:
    """Take in the rows directly above the header that complete it, as Liquid and Vapor do over Density."""
    above = [row for row in rows if header and row.number < header[0].number][-_MOST_ROWS_ABOVE:]
    best = header
    for count in range(1, len(above) + 1):
        row = above[-count]
        is_title = _filled(row) == 1 and bool(row.cells[0])
        if is_title or _numbers(row) or is_comment(next(filter(None, row.cells))) or subheading_in(row.cells):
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


def _header_place(grid: Grid, header: Sequence[Row]) -> str:
    return f"under the header in {grid.place(header[0].number)}." if header else "with no header."


def _numbers(row: Row) -> int:
    return sum(map(holds_number, row.cells))


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_rule(row: Row) -> bool:
    return all(not cell or _RULE.fullmatch(cell) for cell in row.cells)


def _names_measures(row: Row) -> bool:
    roles = {meaning_of(cell).role for cell in row.cells[:50]}
    return "temperature" in roles and len(roles & set(MEASURES)) > 1


def _header(rows: Sequence[Row], comments: Sequence[Row]) -> tuple[list[Row], int]:
    """The rows of the header, and the index in `rows` at which the body starts."""
    counts = [_numbers(row) for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)
    enough = min(2, usual[0][0]) if usual else 1
    data = [index for index, count in enumerate(counts) if count >= enough and not is_units(rows[index])]
    if not data:
        return [row for row in rows if _filled(row) > 1][:1], len(rows)
    worded = [index for index in range(data[-1]) if not counts[index] and _filled(rows[index]) > 1]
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
        if number < first.number and len(row.cells) == len(first.cells) and _filled(row) > 1:
            fitting.append(row)
    fitting = [row for row in fitting if not _numbers(row)]
    if len(fitting) > 1 and is_units(fitting[-1]):
        return fitting[-2:]
    return [row for row in fitting if _names_measures(row)][-1:] or fitting[-1:]


def _footnotes(body: Sequence[Row]) -> Sequence[Row]:
    """The closing rows of prose. A row with only a mistyped number is no footnote, and is refused later."""
    votes = Counter(index for row in body[:_TOP] for index, cell in enumerate(row.cells) if holds_number(cell))
    numeric = {index for index, count in votes.items() if 4 * count >= max(votes.values())}
    textual = {index for index, cell in enumerate(body[0].cells) if cell} - numeric if body else set()
    end = len(body)
    if not numeric:
        return []
    for position in range(len(body) - 1, 0, -1):
        cells = body[position].cells
        words = re.findall(r"[^\W\d]{2,}", " ".join(c for i, c in enumerate(cells) if i not in textual))
        numbers = [holds_number(cell) for index, cell in enumerate(cells) if index in numeric and cell]
        if any(numbers) and (numbers[0] or len(words) < 3):
            break
        if words or len(cells[0].split()) > 2:
            end = position
    return body[end:]


def _table(grid: Grid, headers: list[str], body: Sequence[Row], titles: Sequence[Row]) -> Table:
    """Columns that have neither a header nor a cell are left out."""
    named = max((index + 1 for index, header in enumerate(headers) if header), default=0)
    rows = [row.cells for row in body]
    if grid.separator and rows:
        width = len(headers) or Counter(map(len, rows)).most_common(1)[0][0]
        rows = [row.cells if len(row.cells) == named else _aligned(grid, row, named, width) for row in body]
    check_size(grid.origin, cells=len(rows) * max(map(len, rows), default=0))
    pairs = list(zip_longest(headers, zip_longest(*rows, fillvalue="")))
    kept = [index for index, (header, cells) in enumerate(pairs) if header or any(cells or ())]
    heads = heads_of(pairs[index][0] or "" for index in kept)
    heads = [replace(head, after_gap=index - 1 not in kept) for head, index in zip(heads, kept, strict=True)]
    return Table(
        grid,
        heads,
        [pairs[index][1] or [""] * len(rows) for index in kept],
        [row.number for row in body],
        tuple(Row(row.number, _over_columns(row.cells, kept)) for row in titles if kept),
    )


def _over_columns(cells: Sequence[str], kept: Sequence[int]) -> list[str]:
    """Give each of a title's cells to the kept column under it or, failing that, to the next."""
    parts: list[list[str]] = [[] for _ in kept]
    for index, cell in enumerate(cells):
        parts[min(bisect_left(kept, index), len(kept) - 1)].append(cell)
    return [" ".join(filter(None, own)) for own in parts]


def _aligned(grid: Grid, row: Row, named: int, width: int) -> list[str]:
    """A row's cells, refused if they may have slipped into the wrong columns."""
    cells = row.cells
    if len(cells) > named and subheading_in(cells):
        return cells if len(cells) <= width or not cells[0] else [" ".join(cells)]
    if 0 < named < len(cells) and cells[named - 1] and not holds_number(cells[named - 1]):
        # Text in the last column, such as a citation, often holds the separator without being quoted.
        glue = f"{grid.separator.strip()} "
        return [*cells[: named - 1], glue.join(filter(None, cells[named - 1 :]))]
    if grid.separator == " " and len(cells) < width and _numbers(row):
        cure = "Write - in each empty cell, or separate the columns with tabs or commas"
    elif any(map(holds_number, cells[width:])) or (grid.separator == "," and any(cells[width:])):
        cure = "Give every column a header"
        if grid.separator == ",":
            cure += "; if numbers have commas in them, separate the columns with semicolons"
    else:
        return cells
    raise InputError(f"{grid.where(row.number)} has {len(cells)} cells where the table has {width}. {cure}.")
