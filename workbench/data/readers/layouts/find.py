"""The table in a grid or a DataFrame: its header, its body, and the titles and footnotes around them."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile, zip_longest

import pandas as pd

from workbench.data.numerals import BLANKS, holds_number, is_number
from workbench.data.readers import prose
from workbench.data.readers.grid import Grid, GridRow, Note, TextTable, cell_text, check_size, heads_of
from workbench.data.readers.headers import STATE_ROLES, meaning_of, measures, only_qualifies, split_header
from workbench.data.readers.layouts.blocks import conditions_in_header
from workbench.data.readers.layouts.conditions import subheading_in
from workbench.data.readers.layouts.count_line import begins_with_counts
from workbench.data.readers.statements import statement_in
from workbench.data.units import is_unit
from workbench.errors import InputError
from workbench.text import counted

_SEARCHED_ROWS = 200
"""Rows searched for the header."""
_RULE = re.compile(r"[-=_+:*─` ]{3,}|```\w*")

_SIDEWAYS_SEARCH_ROWS = 30
_MAX_ROWS_ABOVE = 3
_INVERSE_VOLUME = re.compile(r"(?i)1/v_?[fg]")
"""The symbol that makers print under Density."""


def find_table(grid: Grid) -> TextTable:
    grid = values_over_columns(transposed(grid))
    rows = [row for row in grid.rows if any(cell and not _RULE.fullmatch(cell) for cell in row.cells)]
    comments = [row for row in rows if row.is_comment]
    plain = [row for row in rows if not row.is_comment]
    searched = [row for row in plain[:_SEARCHED_ROWS] if not subheading_in(row.cells)]
    header, start = search_header(searched, [row for row in comments if row.number <= rows[:_SEARCHED_ROWS][-1].number])
    header = with_rows_above(header, rows)
    in_header = {row.number for row in header}
    first_line = header[0].number if header else searched[start].number if searched[start:] else math.inf
    titles = [row for row in plain if row.number < first_line]
    repeats = [row.cells for row in header]
    body = [row for row in plain if row.number >= first_line and row.cells not in repeats]
    footnotes = _footnotes(body)
    body = body[: len(body) - len(footnotes)]
    if not header and begins_with_counts(body):
        titles.append(body.pop(0))
    comments = [row for row in comments if row.number not in in_header]

    headed = f"under the header in {grid.place(header[0].number)}" if header else "with no header"
    reading = [f"Read as {grid.form}: {counted(len(body), 'row')}, {headed}."]
    top = "header" if header else "table"
    warnings = [
        f"{grid.where(row.number)} holds numbers but stands above the {top}, so it was not read."
        for row in titles
        if count_numbers(row) >= 2 and 2 * count_numbers(row) > row.filled
        if not any(prose.names_in(grid.note(row).text))  # 1,1,1,2-tetrafluoroethane
    ]
    texts = tuple(GridRow(row.number, [" ".join(filter(None, row.cells)).lstrip("#/%! ")]) for row in comments)
    table = _table(grid, joined_headers(header), body, titles=titles)
    return replace(
        table,
        comments=texts,
        footnotes=tuple(grid.note(row).text for row in footnotes),
        notes=_notes(grid, sorted([*titles, *comments, *footnotes])),
        reading=tuple(reading),
        warnings=tuple(warnings[:3]),
    )


def find_tables(sheets: Sequence[Grid]) -> list[TextTable]:
    """Return the table of each sheet. The lines of a sheet that holds only text are notes to them all."""
    of_text = [grid for grid in sheets if all(count_numbers(row) < 2 for row in grid.rows)]
    notes = tuple(note for grid in of_text for note in _notes(grid, grid.rows)) if len(sheets) > len(of_text) else ()
    return [replace(table, notes=(*table.notes, *notes)) for table in map(find_table, sheets)]


def _notes(grid: Grid, rows: Sequence[GridRow]) -> tuple[Note, ...]:
    return tuple(note for note in map(grid.note, rows) if note.text and not _RULE.fullmatch(note.text))


def headed_table(grid: Grid, rows: Sequence[GridRow]) -> TextTable:
    """Return the table whose header is the first of `rows`, with a row of units under it or none."""
    start = 2 if len(rows) > 1 and is_units(rows[1]) else 1
    end = len(rows) - len(_footnotes(rows[start:]))
    return _table(grid, joined_headers(rows[:start]), rows[start:end], titles=[])


def _footnotes(body: Sequence[GridRow]) -> Sequence[GridRow]:
    """Return the closing rows of prose. A row with only a mistyped number is no footnote, and is refused later."""
    votes = Counter(
        index for row in body[:_SEARCHED_ROWS] for index, cell in enumerate(row.cells) if holds_number(cell)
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
        if words or len(cells[0].split()) > 2 or prose.says_by_mass(cells[0]):
            end = position
    return body[end:]


def _table(grid: Grid, headers: list[str], body: Sequence[GridRow], titles: Sequence[GridRow]) -> TextTable:
    """Return the table of a header and a body, without the columns that have neither a header nor a cell."""
    named = max((index + 1 for index, header in enumerate(headers) if header), default=0)
    rows = [row.cells for row in body]
    if grid.separator and rows:
        width = len(headers) or Counter(map(len, rows)).most_common(1)[0][0]
        rows = [row.cells if len(row.cells) == named else _aligned(grid, row, named, width=width) for row in body]
    check_size(grid.origin, cells=len(rows) * max(map(len, rows), default=0))
    pairs = list(zip_longest(headers, zip_longest(*rows, fillvalue="")))
    kept = [index for index, (header, cells) in enumerate(pairs) if header or any(cells or ())]
    heads = heads_of(pairs[index][0] or "" for index in kept)
    heads = [replace(head, after_gap=index - 1 not in kept) for head, index in zip(heads, kept, strict=True)]
    return TextTable(
        grid,
        heads,
        [pairs[index][1] or [""] * len(rows) for index in kept],
        numbers=[row.number for row in body],
        titles=tuple(GridRow(row.number, _over_columns(row.cells, kept)) for row in titles if kept),
    )


def _over_columns(cells: Sequence[str], kept: Sequence[int]) -> list[str]:
    """Give each of a title's cells to the kept column under it or, failing that, to the next."""
    parts: list[list[str]] = [[] for _ in kept]
    for index, cell in enumerate(cells):
        parts[min(bisect_left(kept, index), len(kept) - 1)].append(cell)
    return [" ".join(filter(None, texts)) for texts in parts]


def _aligned(grid: Grid, row: GridRow, named: int, width: int) -> list[str]:
    """Return a row's cells, and refuse them if they may have shifted into the wrong columns."""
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
        is_state = meaning_of(along).role in STATE_ROLES and not meaning_of(along).saturated
        if _runs_along(row) and holds_number(below.cells[0]) and is_state:
            spelt = GridRow(row.number, [down, *(f"{along} = {cell}" if cell else "" for cell in row.cells[1:])])
            return replace(grid, rows=[spelt if other is row else other for other in grid.rows])
    return grid


def frame_table(frame: pd.DataFrame, origin: str) -> TextTable:
    """Return a DataFrame as a table. A named index is a column, and a second level of headers holds units."""
    check_size(origin, rows=len(frame), columns=frame.shape[1], cells=frame.size)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        [cell_text(value) for value in cells.astype(object).where(cells.notna(), None)] for _, cells in frame.items()
    ]
    reading = (f"Read as a DataFrame: {counted(len(frame), 'row')}.",)
    heads = heads_of(map(_frame_header, frame.columns))
    grid = Grid([], origin, "a DataFrame")
    return TextTable(grid, heads, list(columns), numbers=list(range(len(frame))), reading=reading)


def _frame_header(label: object) -> str:
    if isinstance(label, tuple) and len(label) == 2:
        name, unit = (str(part).strip("[] ") for part in label)
        return f"{name} [{unit}]" if unit else name
    return "" if isinstance(label, int) else " ".join(str(label).split())


def search_header(rows: Sequence[GridRow], comments: Sequence[GridRow]) -> tuple[list[GridRow], int]:
    """Return the rows of the header, and the index in `rows` at which the body starts."""
    counts = [count_numbers(row) for row in rows]
    commonest = Counter(filter(None, counts)).most_common(1)
    enough = min(2, commonest[0][0]) if commonest else 1
    data = [index for index, count in enumerate(counts) if count >= enough and not is_units(rows[index])]
    if not data:
        return [row for row in rows if row.filled > 1][:1], len(rows)
    worded = [index for index in range(data[-1]) if not counts[index] and rows[index].filled > 1]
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
    """Return the comment that names the columns of the first row of data, with its row of units."""
    fitting = []
    for number, cells in comments:
        cells = [cells[0].lstrip("#/%! "), *cells[1:]]
        row = GridRow(number, cells[1:] if not cells[0] and len(cells) > len(first.cells) else cells)
        if number < first.number and len(row.cells) == len(first.cells) and row.filled > 1:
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
        is_title = row.filled == 1 and bool(row.cells[0])
        if is_title or count_numbers(row) or row.is_comment or subheading_in(row.cells):
            break
        longer = [*above[-count:], *header]
        if _header_score(longer) > _header_score(best):
            best = longer
    return best


def _header_score(header: Sequence[GridRow]) -> int:
    """Count how much a header says: its columns that differ in meaning, and their units, phases and conditions."""
    texts = set(joined_headers(header))
    meanings = {meaning_of(text) for text in texts}
    stated = [(m.role, m.unit, m.phase or m.named_phase, m.saturated) for m in meanings if m.role != "label"]
    conditioned = [text for text in texts if conditions_in_header(text)]
    return sum(2 + len([part for part in parts if part]) for parts in stated) + 6 * len(conditioned)


def _names_measures(row: GridRow) -> bool:
    roles = {meaning_of(cell).role for cell in row.cells[:50]}
    return "temperature" in roles and len(roles & set(measures())) > 1


def count_numbers(row: GridRow) -> int:
    return sum(map(holds_number, row.cells))


def is_units(row: GridRow) -> bool:
    """Whether most of a row's cells are units. A 1 may stand for the unit of a fraction."""
    cells = [cell for cell in row.cells if cell not in ("", "1")]
    return not any(map(is_number, cells)) and 2 * sum(is_unit(_bare_unit(cell)) for cell in cells) > len(cells)


def _bare_unit(unit: str) -> str:
    return re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", re.sub(r"^(?:/|in )", "", unit).strip()).strip()


def joined_headers(header: Sequence[GridRow]) -> list[str]:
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
            if groups and groups[-1][-1] == column - 1 and leaf not in (leaves[member] for member in groups[-1]):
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
    span = takewhile(lambda other: leaves[other] not in ("", leaves[column]), reversed(range(column)))
    return next((row[other] for other in span if row[other]), "")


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
            name, part_unit = split_header(part)
            words.append(name)
            unit = unit if part_unit is None else part_unit or "-"
    return " ".join(words) + (f" [{unit}]" if unit and words else "")
