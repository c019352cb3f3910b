"""The table within a grid: its header, its body, and the titles and footnotes around them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from workbench.data.numerals import BLANKS, is_number
from workbench.data.readers.formats.grid import Grid, Row, check_size, is_comment
from workbench.data.readers.table.meanings import MEASURES, meaning_of
from workbench.data.readers.wording import counted, listed
from workbench.data.unit_spelling import is_unit
from workbench.errors import InputError

_TOP = 200
"""Rows searched for the header."""
_RULE = re.compile(r"[-=_+:*─` ]{3,}|```\w*")


@dataclass(frozen=True)
class Table:
    grid: Grid
    headers: list[str]
    """Empty for a column that has none."""
    columns: list[Sequence[str]]
    numbers: list[int]
    """Each row's line in the file."""
    reading: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def title(self, column: int) -> str:
        return self.headers[column] or str(column + 1)

    def where(self, row: int, column: int | None = None) -> str:
        place = self.grid.where(self.numbers[row])
        return place if column is None else f"{place}, column {self.title(column)!r}"


def find_table(grid: Grid) -> Table:
    rows = [row for row in grid.rows if any(row.cells) and not _is_rule(row)]
    comments = {row.number for row in rows if is_comment(next(filter(None, row.cells)))}
    plain = [row for row in rows if row.number not in comments]
    header, start = _header(plain[:_TOP], [row for row in rows[:_TOP] if row.number in comments])
    titles = [row for row in plain[:start] if not header or row.number < header[0].number]
    repeats = [row.cells for row in header]
    body = [row for row in plain[start:] if row.cells not in repeats]
    footnotes = _footnotes(body)
    body = body[: len(body) - len(footnotes)]
    headers, columns = _columns(grid, _merged(header), body)

    reading = [f"Read as {grid.form}: {counted(len(body), 'row')}, " + _header_place(grid, header)]
    passed = {
        "titles": [row.number for row in titles],
        "comments": sorted(comments - {row.number for row in header}),
        "footnotes": [row.number for row in footnotes],
    }
    reading += [f"Passed over as {kind}: {listed(map(grid.place, at), 5)}." for kind, at in passed.items() if at]
    cautions = [
        f"{grid.where(row.number)} holds numbers but stands above the header, so it was not read."
        for row in titles
        if _numbers(row) >= 2 and 2 * _numbers(row) > _filled(row)
    ]
    return Table(grid, headers, columns, [row.number for row in body], tuple(reading), tuple(cautions[:3]))


def headed_table(grid: Grid, rows: Sequence[Row]) -> Table:
    """The table whose header is the first of `rows`, with a row of units under it or none."""
    start = 2 if len(rows) > 1 and _is_units(rows[1]) else 1
    body = rows[start : len(rows) - len(_footnotes(rows[start:]))]
    return Table(grid, *_columns(grid, _merged(rows[:start]), body), [row.number for row in body])


def _header_place(grid: Grid, header: Sequence[Row]) -> str:
    return f"under the header in {grid.place(header[0].number)}." if header else "with no header."


def _numbers(row: Row) -> int:
    return sum(map(is_number, row.cells))


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_rule(row: Row) -> bool:
    return all(not cell or _RULE.fullmatch(cell) for cell in row.cells)


def _is_units(row: Row) -> bool:
    """A 1 may stand for the unit of a fraction."""
    cells = [cell for cell in row.cells if cell not in ("", "1")]
    return not any(map(is_number, cells)) and 2 * sum(is_unit(_bare(cell)) for cell in cells) > len(cells)


def _bare(unit: str) -> str:
    return re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", re.sub(r"^(?:/|in )", "", unit).strip()).strip()


def _names_measures(row: Row) -> bool:
    roles = {meaning_of(cell).role for cell in row.cells[:50]}
    return "temperature" in roles and len(roles & set(MEASURES)) > 1


def _header(rows: Sequence[Row], comments: Sequence[Row]) -> tuple[list[Row], int]:
    """The rows of the header, and the index in `rows` at which the body starts."""
    counts = [_numbers(row) for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)
    enough = min(2, usual[0][0]) if usual else 1
    data = [index for index, count in enumerate(counts) if count >= enough and not _is_units(rows[index])]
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
    if top - 1 in worded and _is_units(rows[top]):
        top -= 1
    end = top + 1
    while end < first and (_is_units(rows[end]) or (end in worded and _heads(rows[end], rows[first]))):
        end += 1
    return list(rows[top:end]), end


def _heads(row: Row, data: Row) -> bool:
    """Whether the row has words above numbers, unlike a row of data whose numbers are all missing."""
    pairs = zip(row.cells, data.cells, strict=False)
    return any(is_number(below) and cell.casefold() not in BLANKS for cell, below in pairs)


def _commented_header(comments: Sequence[Row], first: Row) -> list[Row]:
    """The comment that names the columns of the first row of data, with its row of units."""
    fitting = []
    for number, cells in comments:
        cells = [cells[0].lstrip("#/%! "), *cells[1:]]
        row = Row(number, cells[1:] if not cells[0] and len(cells) > len(first.cells) else cells)
        if number < first.number and len(row.cells) == len(first.cells) and _filled(row) > 1:
            fitting.append(row)
    fitting = [row for row in fitting if not _numbers(row)]
    if len(fitting) > 1 and _is_units(fitting[-1]):
        return fitting[-2:]
    return [row for row in fitting if _names_measures(row)][-1:] or fitting[-1:]


def _merged(header: Sequence[Row]) -> list[str]:
    headers: list[str] = []
    for row in header:
        pairs = zip_longest(headers, row.cells, fillvalue="")
        if headers and _is_units(row):
            headers = [f"{name} [{_bare(unit)}]" if _bare(unit) not in BLANKS else name for name, unit in pairs]
        else:
            headers = [" ".join(f"{above} {cell}".split()) for above, cell in pairs]
    return headers


def _footnotes(body: Sequence[Row]) -> Sequence[Row]:
    """The closing rows of prose. A row with only a mistyped number is no footnote, and is refused later."""
    votes = Counter(index for row in body[:_TOP] for index, cell in enumerate(row.cells) if is_number(cell))
    numeric = {index for index, count in votes.items() if 4 * count >= max(votes.values())}
    textual = {index for index, cell in enumerate(body[0].cells) if cell} - numeric if body else set()
    end = len(body)
    if not numeric:
        return []
    for position in range(len(body) - 1, 0, -1):
        cells = body[position].cells
        words = re.findall(r"[^\W\d]{2,}", " ".join(c for i, c in enumerate(cells) if i not in textual))
        numbers = [is_number(cell) for index, cell in enumerate(cells) if index in numeric and cell]
        if any(numbers) and (numbers[0] or len(words) < 3):
            break
        if words or len(cells[0].split()) > 2:
            end = position
    return body[end:]


def _columns(grid: Grid, headers: list[str], body: Sequence[Row]) -> tuple[list[str], list[Sequence[str]]]:
    """The headers and the cells by column, without the columns that have neither."""
    named = max((index + 1 for index, header in enumerate(headers) if header), default=0)
    rows = [row.cells for row in body]
    if grid.separator and rows:
        width = len(headers) or Counter(map(len, rows)).most_common(1)[0][0]
        rows = [row.cells if len(row.cells) == named else _aligned(grid, row, named, width) for row in body]
    check_size(grid.origin, cells=len(rows) * max(map(len, rows), default=0))
    pairs = zip_longest(headers, zip_longest(*rows, fillvalue=""))
    kept = [(header or "", cells or [""] * len(rows)) for header, cells in pairs if header or any(cells or ())]
    return [header for header, _ in kept], [cells for _, cells in kept]


def _aligned(grid: Grid, row: Row, named: int, width: int) -> list[str]:
    """A row's cells, refused if they may have slipped into the wrong columns."""
    cells = row.cells
    if 0 < named < len(cells) and cells[named - 1] and not is_number(cells[named - 1]):
        # Text in the last column, such as a citation, often holds the separator without being quoted.
        glue = f"{grid.separator.strip()} "
        return [*cells[: named - 1], glue.join(filter(None, cells[named - 1 :]))]
    if grid.separator == " " and len(cells) < width and _numbers(row):
        cure = "Write - in each empty cell, or separate the columns with tabs or commas"
    elif any(map(is_number, cells[width:])) or (grid.separator == "," and any(cells[width:])):
        cure = "Give every column a header"
        if grid.separator == ",":
            cure += "; if numbers have commas in them, separate the columns with semicolons"
    else:
        return cells
    raise InputError(f"{grid.where(row.number)} has {len(cells)} cells where the table has {width}. {cure}.")
