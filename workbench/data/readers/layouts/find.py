"""The table in a grid or a DataFrame: its header, its body, and the titles and footnotes around them."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest

import pandas as pd

from workbench.data.numerals import holds_number
from workbench.data.readers.grid import Grid, GridRow, TextTable, cell_text, check_size, heads_of, is_comment
from workbench.data.readers.headers import STATE_ROLES, meaning_of, measures
from workbench.data.readers.layouts.conditions import subheading_in
from workbench.data.readers.layouts.header import (
    count_filled,
    count_numbers,
    is_units,
    joined_headers,
    search_header,
    with_rows_above,
)
from workbench.errors import InputError
from workbench.text import counted, listed

_HEADER_SEARCH_ROWS = 200
"""Rows searched for the header."""
_RULE = re.compile(r"[-=_+:*─` ]{3,}|```\w*")

_SIDEWAYS_SEARCH_ROWS = 30


def find_table(grid: Grid) -> TextTable:
    grid = values_over_columns(transposed(grid))
    rows = [row for row in grid.rows if any(row.cells) and not _is_rule(row)]
    comments = [row for row in rows if is_comment(next(filter(None, row.cells)))]
    commented = {row.number for row in comments}
    plain = [row for row in rows if row.number not in commented]
    searched = [row for row in plain[:_HEADER_SEARCH_ROWS] if not subheading_in(row.cells)]
    header, start = search_header(
        searched, [row for row in comments if row.number <= rows[:_HEADER_SEARCH_ROWS][-1].number]
    )
    header = with_rows_above(header, rows)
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
    warnings = [
        f"{grid.where(row.number)} holds numbers but stands above the header, so it was not read."
        for row in titles
        if count_numbers(row) >= 2 and 2 * count_numbers(row) > count_filled(row)
    ]
    texts = tuple(GridRow(row.number, [" ".join(filter(None, row.cells)).lstrip("#/%! ")]) for row in comments)
    table = _table(grid, joined_headers(header), body, titles)
    return replace(
        table,
        comments=texts,
        footnotes=tuple(" ".join(row.cells) for row in footnotes),
        reading=tuple(reading),
        warnings=tuple(warnings[:3]),
    )


def headed_table(grid: Grid, rows: Sequence[GridRow]) -> TextTable:
    """The table whose header is the first of `rows`, with a row of units under it or none."""
    start = 2 if len(rows) > 1 and is_units(rows[1]) else 1
    return _table(grid, joined_headers(rows[:start]), rows[start : len(rows) - len(_footnotes(rows[start:]))], [])


def _header_place(grid: Grid, header: Sequence[GridRow]) -> str:
    return f"under the header in {grid.place(header[0].number)}." if header else "with no header."


def _is_rule(row: GridRow) -> bool:
    return all(not cell or _RULE.fullmatch(cell) for cell in row.cells)


def _footnotes(body: Sequence[GridRow]) -> Sequence[GridRow]:
    """The closing rows of prose. A row with only a mistyped number is no footnote, and is refused later."""
    votes = Counter(
        index for row in body[:_HEADER_SEARCH_ROWS] for index, cell in enumerate(row.cells) if holds_number(cell)
    )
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


def _table(grid: Grid, headers: list[str], body: Sequence[GridRow], titles: Sequence[GridRow]) -> TextTable:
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
    return TextTable(
        grid,
        heads,
        [pairs[index][1] or [""] * len(rows) for index in kept],
        [row.number for row in body],
        tuple(GridRow(row.number, _over_columns(row.cells, kept)) for row in titles if kept),
    )


def _over_columns(cells: Sequence[str], kept: Sequence[int]) -> list[str]:
    """Give each of a title's cells to the kept column under it or, failing that, to the next."""
    parts: list[list[str]] = [[] for _ in kept]
    for index, cell in enumerate(cells):
        parts[min(bisect_left(kept, index), len(kept) - 1)].append(cell)
    return [" ".join(filter(None, own)) for own in parts]


def _aligned(grid: Grid, row: GridRow, named: int, width: int) -> list[str]:
    """A row's cells, refused if they may have slipped into the wrong columns."""
    cells = row.cells
    if len(cells) > named and subheading_in(cells):
        return cells if len(cells) <= width or not cells[0] else [" ".join(cells)]
    if 0 < named < len(cells) and cells[named - 1] and not holds_number(cells[named - 1]):
        # Text in the last column, such as a citation, often holds the separator without being quoted.
        glue = f"{grid.separator.strip()} "
        return [*cells[: named - 1], glue.join(filter(None, cells[named - 1 :]))]
    if grid.separator == " " and len(cells) < width and count_numbers(row):
        fix = "Write - in each empty cell, or separate the columns with tabs or commas"
    elif any(map(holds_number, cells[width:])) or (grid.separator == "," and any(cells[width:])):
        fix = "Give every column a header"
        if grid.separator == ",":
            fix += "; if numbers have commas in them, separate the columns with semicolons"
    else:
        return cells
    raise InputError(f"{grid.where(row.number)} has {len(cells)} cells where the table has {width}. {fix}.")


def _runs_along(row: GridRow) -> bool:
    """Whether the row is one header and then numbers."""
    numbers = [cell for cell in row.cells[1:] if cell]
    return len(numbers) > 1 and all(map(holds_number, numbers)) and not holds_number(row.cells[0])


def transposed(grid: Grid) -> Grid:
    """Turn a table that has a quantity in each row. Its points are then counted by their columns."""
    rows = [row for row in grid.rows[:_SIDEWAYS_SEARCH_ROWS] if any(row.cells)]
    along = [row for row in rows if _runs_along(row)]
    roles = [meaning_of(row.cells[0]).role for row in along]
    others = [row for row in grid.rows if row not in along and any(map(holds_number, row.cells))][:1] if along else []
    if others or roles.count("temperature") != 1 or len(set(roles) & set(measures())) < 2:
        return grid
    turned = zip_longest(*(row.cells for row in along), fillvalue="")
    numbered = [GridRow(number, list(cells)) for number, cells in enumerate(turned, 1)]
    return replace(grid, rows=numbered, form=f"{grid.form}, with a quantity in each row", is_turned=True)


def values_over_columns(grid: Grid) -> Grid:
    """Spell out a row such as "T/K, 273.15, 293.15", or with "p/MPa \\ T/K" in its corner, that heads the numbers."""
    rows = [row for row in grid.rows[:_SIDEWAYS_SEARCH_ROWS] if any(row.cells)]
    for row, below in pairwise(rows):
        if holds_number(row.cells[0]):
            break
        down, _, along = (part.strip() for part in row.cells[0].rpartition("\\"))
        if _runs_along(row) and holds_number(below.cells[0]) and meaning_of(along).role in STATE_ROLES:
            spelt = GridRow(row.number, [down, *(f"{along} = {cell}" if cell else "" for cell in row.cells[1:])])
            return replace(grid, rows=[spelt if each is row else each for each in grid.rows])
    return grid


def frame_table(frame: pd.DataFrame, origin: str) -> TextTable:
    """Rows count from 0, as in `iloc`. A named index is a column; a second level of headers, units."""
    check_size(origin, rows=len(frame), columns=frame.shape[1], cells=frame.size)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        [cell_text(value) for value in cells.astype(object).where(cells.notna(), None)] for _, cells in frame.items()
    ]
    reading = (f"Read as a DataFrame: {counted(len(frame), 'row')}.",)
    headers = [_frame_header(label) for label in frame.columns]
    return TextTable(
        Grid([], origin, "a DataFrame"), heads_of(headers), list(columns), list(range(len(frame))), reading=reading
    )


def _frame_header(label: object) -> str:
    if isinstance(label, tuple) and len(label) == 2:
        name, unit = (str(part).strip("[] ") for part in label)
        return f"{name} [{unit}]" if unit else name
    return "" if isinstance(label, int) else " ".join(str(label).split())
