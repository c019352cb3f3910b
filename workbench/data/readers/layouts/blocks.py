"""Blocks side by side, each with its own temperatures or its own subheadings."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from workbench.data import units
from workbench.data.numerals import to_float
from workbench.data.readers.formats.grid import Row
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.table import Table
from workbench.data.readers.text.meanings import MEASURES, Meaning
from workbench.data.readers.text.printed import holds_number
from workbench.data.readers.text.statements import statement_in
from workbench.errors import InputError

_NUMERIC = (*MEASURES, "fraction")


def side_by_side(table: Table, request: ReadRequest) -> list[Table]:
    numeric = table.having(*_NUMERIC)
    starts = _starts(table, numeric)
    if len(starts) < 2:
        return [table]
    blocks = [list(range(start, end)) for start, end in pairwise([*starts, len(table.heads)])]
    own = [[column for column in block if column in numeric] for block in blocks]
    if min(map(len, own)) < 2 or _only_repeats(table, own):
        return [table]
    # A column before the first block belongs to all, and so does the only one that names the fluid or the source.
    shared = list(range(starts[0]))
    shared += [found[0] for role in ("fluid", "source") if len(found := table.having(role)) == 1]
    table = replace(table, is_block=any(_has_several_headings(row.cells) for row in table.titles))
    table = _with_common_headings(table, blocks, shared)
    table = table.noting(f"Read as {len(blocks)} blocks side by side.")
    return [table.with_columns(sorted({*shared, *block})) for block in blocks]


def _kind(meaning: Meaning) -> tuple[object, ...]:
    return meaning.role, meaning.phase, meaning.named_phase, meaning.subject, meaning.basis


def _starts(table: Table, numeric: list[int]) -> list[int]:
    """Return each block's first column. Blocks repeat the temperature or, if there is none, the first quantity."""
    temperatures = table.having("temperature")
    first = next(iter(temperatures or numeric), None)
    if first is None:
        return []
    keys = [column for column in numeric if _kind(table.heads[column].meaning) == _kind(table.heads[first].meaning)]
    # One that follows its like at once is the same quantity in another unit.
    keys = [key for key in keys if key - 1 not in keys or table.heads[key].after_gap]
    starts = []
    lead = 0
    for previous, key in pairwise(keys):
        gaps = [column for column in range(previous + 1, key + 1) if table.heads[column].after_gap]
        lead = _common_lead(table, first, key, previous)
        if gaps:
            starts.append(gaps[-1])
        elif lead or first == numeric[0] or table.heads[numeric[0]].role == "fraction":
            starts.append(key - lead)
        elif keys[-1] == numeric[-1]:
            starts.append(previous + 1)
        else:
            return []
    measured_before = [column for column in table.having(*MEASURES) if column < first]
    return [min([first - lead, *measured_before]), *starts]


def _common_lead(table: Table, first: int, key: int, previous: int) -> int:
    """Count the columns before `key` that repeat the headers before `first`."""
    count = 0
    while count < min(first, key - previous - 1) and table.headers[first - count - 1] == table.headers[key - count - 1]:
        count += 1
    return count


def _only_repeats(table: Table, blocks: list[list[int]]) -> bool:
    """Whether every repeated quantity has the same values again, so that the rows are whole as they stand."""
    seen: dict[tuple[object, ...], int] = {}
    for column in (column for block in blocks for column in block):
        twin = seen.setdefault(_kind(table.heads[column].meaning), column)
        if twin != column and not _same_values(table, twin, column):
            return False
    return not any(_has_several_headings(row.cells) for row in table.titles)


def _has_several_headings(cells: list[str]) -> bool:
    return len({cell for cell in cells if cell and statement_in(cell).is_whole}) > 1


def _same_values(table: Table, first: int, second: int) -> bool:
    ours, theirs = (np.array([to_float(cell) for cell in table.columns[each][:2000]]) for each in (first, second))
    unit, other = (table.heads[each].meaning.unit or "" for each in (first, second))
    if unit == other:
        return list(table.columns[first]) == list(table.columns[second])
    si = MEASURES.get(table.heads[first].role, "")
    try:
        ours, theirs = units.convert(ours, unit, si), units.convert(theirs, other, si)
    except InputError:  # by mass and by mole, which is compared once the fluid is known
        return True
    tolerance = 0.001 if table.heads[first].role == "temperature" else 0.02
    return bool(np.isclose(ours, theirs, rtol=tolerance, atol=0, equal_nan=True).mean() >= 0.8)


def _with_common_headings(table: Table, blocks: list[list[int]], shared: list[int]) -> Table:
    """Repeat over every block a title or subheading that stands alone in its row, unless blocks have their own."""

    def headed(cells: list[str]) -> list[list[int]]:
        texts = [[cells[column] for column in block if cells[column] and column not in shared] for block in blocks]
        return [block for block, own in zip(blocks, texts, strict=True) if own and not any(map(holds_number, own))]

    def stands_alone(cells: list[str]) -> bool:
        return len(headed(cells)) == 1 and not any(map(holds_number, cells))

    def repeated(cells: list[str]) -> list[str]:
        text = " ".join(dict.fromkeys(cells[column] for column in headed(cells)[0] if cells[column]))
        firsts = [next(column for column in block if column not in shared) for block in blocks]
        return [text if column in firsts else "" for column in range(len(cells))]

    titles = tuple(Row(row.number, repeated(row.cells)) if stands_alone(row.cells) else row for row in table.titles)
    rows = [table.row(position) for position in range(len(table.numbers))]
    kinds_of_own = {
        condition.kind
        for cells in (*(row.cells for row in table.titles), *rows)
        if headed(cells) and not stands_alone(cells)
        for block in headed(cells)
        for condition in statement_in(" ".join(cells[column] for column in block)).conditions
    }
    for position, cells in enumerate(rows):
        if stands_alone(cells) and not kinds_of_own & {each.kind for each in statement_in(" ".join(cells)).conditions}:
            rows[position] = repeated(cells)
    return replace(table, titles=titles, columns=list(zip(*rows, strict=True)))
