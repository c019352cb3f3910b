"""Several tables in one: blocks side by side, or a column for each isotherm, isobar, composition or fluid."""

import re
from dataclasses import replace
from itertools import compress, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from workbench.data import units
from workbench.data.numerals import holds_number, is_number, to_float
from workbench.data.readers.grid import GridRow, TextTable
from workbench.data.readers.headers import STATE_ROLES, Meaning, meaning_of, measures, role_of_unit, split_header
from workbench.data.readers.layouts.conditions import has_column_for, with_condition
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.statements import Condition, Statement, fluid_named, statement_in
from workbench.data.readers.table.decimals import mostly_numbers
from workbench.errors import InputError
from workbench.text import listed

_CONNECTIVES = re.compile(r"(?i)\b(?:at|for|of)\s*$|^(?:at|for)\b|\(\s*\)|\(\s*$|[,@]")
_quantity_of = attrgetter("role", "phase", "named_phase", "subject", "basis")


def side_by_side(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Split a table into its blocks, each with its own temperatures or its own subheadings."""
    numeric = table.having(*measures(), "fraction")
    starts = _block_starts(table, numeric)
    if len(starts) < 2:
        return [table]
    blocks = [list(range(start, end)) for start, end in pairwise([*starts, len(table.heads)])]
    numeric_by_block = [[column for column in block if column in numeric] for block in blocks]
    if min(map(len, numeric_by_block)) < 2 or _only_repeats(table, numeric_by_block):
        return [table]
    # A column before the first block belongs to all, and so does the only one that names the fluid or the source.
    shared = list(range(starts[0]))
    shared += [of_role[0] for role in ("fluid", "source") if len(of_role := table.having(role)) == 1]
    table = replace(table, is_block=any(_has_several_headings(row.cells) for row in table.titles))
    table = _with_common_headings(table, blocks, shared)
    table = table.with_note(f"Read as {len(blocks)} blocks side by side.")
    return [table.with_columns(sorted({*shared, *block})) for block in blocks]


def _block_starts(table: TextTable, numeric: list[int]) -> list[int]:
    """Return each block's first column. Blocks repeat the temperature or, if there is none, the first quantity."""
    temperatures = table.having("temperature")
    first = next(iter(temperatures or numeric), None)
    if first is None:
        return []
    quantity = _quantity_of(table.heads[first].meaning)
    keys = [column for column in numeric if _quantity_of(table.heads[column].meaning) == quantity]
    # One that follows its like at once is the same quantity in another unit.
    keys = [key for key in keys if key - 1 not in keys or table.heads[key].after_gap]
    starts = []
    lead = 0
    for previous, key in pairwise(keys):
        gaps = [column for column in range(previous + 1, key + 1) if table.heads[column].after_gap]
        lead = _common_lead(table, first, key, previous=previous)
        if gaps:
            starts.append(gaps[-1])
        elif lead or first == numeric[0] or table.heads[numeric[0]].role == "fraction":
            starts.append(key - lead)
        elif keys[-1] == numeric[-1]:
            starts.append(previous + 1)
        else:
            return []
    measured_before = [column for column in table.having(*measures()) if column < first]
    return [min([first - lead, *measured_before]), *starts]


def _common_lead(table: TextTable, first: int, key: int, previous: int) -> int:
    """Count the columns before `key` that repeat the headers before `first`."""
    count = 0
    while count < min(first, key - previous - 1) and table.headers[first - count - 1] == table.headers[key - count - 1]:
        count += 1
    return count


def _only_repeats(table: TextTable, blocks: list[list[int]]) -> bool:
    """Whether every repeated quantity has the same values again, so that the rows are whole as they stand."""
    seen: dict[tuple[object, ...], int] = {}
    for column in (column for block in blocks for column in block):
        twin = seen.setdefault(_quantity_of(table.heads[column].meaning), column)
        if twin != column and not _same_values(table, twin, column):
            return False
    return not any(_has_several_headings(row.cells) for row in table.titles)


def _has_several_headings(cells: list[str]) -> bool:
    return len({cell for cell in cells if cell and statement_in(cell).has_only_conditions}) > 1


def _same_values(table: TextTable, first: int, second: int) -> bool:
    ours, theirs = (np.array([to_float(cell) for cell in table.columns[column][:2000]]) for column in (first, second))
    unit, other = (table.heads[column].meaning.unit or "" for column in (first, second))
    if unit == other:
        return list(table.columns[first]) == list(table.columns[second])
    si = measures().get(table.heads[first].role, "")
    try:
        ours, theirs = units.convert(ours, unit, si), units.convert(theirs, other, si)
    except InputError:  # by mass and by mole, which is compared once the fluid is known
        return True
    tolerance = 0.001 if table.heads[first].role == "temperature" else 0.02
    return bool(np.isclose(ours, theirs, rtol=tolerance, atol=0, equal_nan=True).mean() >= 0.8)


def _with_common_headings(table: TextTable, blocks: list[list[int]], shared: list[int]) -> TextTable:
    """Repeat over every block a title or subheading that stands alone in its row, unless blocks have their own."""

    def headed(cells: list[str]) -> list[list[int]]:
        texts = ([cells[column] for column in block if cells[column] and column not in shared] for block in blocks)
        return list(compress(blocks, (of_block and not any(map(holds_number, of_block)) for of_block in texts)))

    def stands_alone(cells: list[str]) -> bool:
        return len(headed(cells)) == 1 and not any(map(holds_number, cells))

    def repeated(cells: list[str]) -> list[str]:
        text = " ".join(dict.fromkeys(cells[column] for column in headed(cells)[0] if cells[column]))
        firsts = [next(column for column in block if column not in shared) for block in blocks]
        return [text if column in firsts else "" for column in range(len(cells))]

    titles = tuple(GridRow(row.number, repeated(row.cells)) if stands_alone(row.cells) else row for row in table.titles)
    rows = [table.row(position) for position in range(len(table.numbers))]
    block_variables = {
        variable
        for cells in (*(row.cells for row in table.titles), *rows)
        if headed(cells) and not stands_alone(cells)
        for block in headed(cells)
        for variable in statement_in(" ".join(cells[column] for column in block)).variables
    }
    for position, cells in enumerate(rows):
        if stands_alone(cells) and block_variables.isdisjoint(statement_in(" ".join(cells)).variables):
            rows[position] = repeated(cells)
    return replace(table, titles=titles, columns=list(zip(*rows, strict=True)))


class _ConditionedHeader(NamedTuple):
    """A header that states conditions, such as "density at 273.15 K"."""

    conditions: tuple[Condition, ...]
    meaning: Meaning
    """It is that of a label where the header does not say what the column holds."""


def column_per_condition(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Split a table that has a column, or a group of them, for each isotherm, isobar, composition or fluid."""
    rest = table
    headed = _in_headers(table)
    if not headed and table.numbers:
        headed = _in_row(table, table.row(0)) or _in_row_of_numbers(table)
        rest = table.with_rows(range(1, len(table.numbers))) if headed else table
    for title in table.titles[-1:] if not headed else ():
        headed = _in_row(table, title.cells)
        rest = replace(table, titles=table.titles[:-1]) if headed else table
    shared = [column for column in range(len(table.heads)) if column not in headed]
    stated = {key.variable for header in headed.values() for key in header.conditions}
    if not headed or any(has_column_for(table.with_columns(shared), *variable) for variable in stated):
        return [table]
    for column, meaning in _conditioned_meanings(table, headed).items():
        rest = rest.with_meaning(column, meaning)
    groups: dict[tuple[Condition, ...], list[int]] = {}
    for column, header in headed.items():
        if rest.heads[column].role != "label" or not rest.heads[column].described:
            groups.setdefault(header.conditions, []).append(column)
    rest = rest.with_note(f"Read with columns for each of {listed(' '.join(c.text for c in key) for key in groups)}.")
    parts = []
    for conditions, columns in groups.items():
        part = rest.with_columns([*shared, *columns])
        for condition in conditions:
            part = with_condition(part, condition)
        parts.append(part)
    return parts or [table]


def conditions_in_header(text: str) -> _ConditionedHeader | None:
    """Take apart a header such as "density at 273.15 K [kg/m3]", "p (R32) [kPa]" or "273.15 K"."""
    name, unit = (text, None) if statement_in(text).has_only_conditions else split_header(text)
    if unit and statement_in(unit).has_only_conditions:  # "density/(kg/m3) (273.15 K)"
        statement = Statement(statement_in(unit).conditions, name)
        unit = None
    elif meaning_of(text).role != "label":
        return None
    else:
        statement = statement_in(name) if statement_in(name).conditions else _with_fluid_among_words(name)
    words = _CONNECTIVES.sub(" ", statement.rest.strip()).strip(" _")
    meaning = meaning_of(f"{words} [{unit}]" if unit else words)
    if statement.conditions and (meaning.role != "label" or not statement.other_words):
        return _ConditionedHeader(statement.conditions, meaning if statement.other_words else Meaning(unit=unit))
    return None


def _in_headers(table: TextTable) -> dict[int, _ConditionedHeader]:
    headers = {
        column: header
        for column, head in enumerate(table.heads)
        if (header := conditions_in_header(head.text)) and mostly_numbers(table.columns[column])
    }
    several = len({header.conditions for header in headers.values()}) > 1
    return headers if several or any(header.meaning.role in measures() for header in headers.values()) else {}


def _with_fluid_among_words(name: str) -> Statement:
    for word in re.finditer(r"[^\s_,(]+(?:\([EZez]\))?", name):
        typed = word[0] if "(" in word[0] else word[0].rstrip(")")
        if fluid := fluid_named(typed):
            condition = Condition(Meaning("fluid"), fluid, typed)
            return Statement((condition,), name[: word.start()] + name[word.start() + len(typed) :])
    return Statement((), name)


def _in_row(table: TextTable, cells: list[str]) -> dict[int, _ConditionedHeader]:
    """Find a row of conditions next to the header. Each holds up to the next. An unnamed column is like the last."""
    statements = {column: statement_in(cell) for column, cell in enumerate(cells) if cell}
    variables = {statement.variables for statement in statements.values()}
    distinct = {statement.conditions for statement in statements.values()}
    only_conditions = all(statement.has_only_conditions for statement in statements.values())
    if len(distinct) < 2 or len(variables) > 1 or 0 in statements or not only_conditions:
        return {}
    headers = {}
    conditions: tuple[Condition, ...] = ()
    meaning = Meaning()
    for column in range(min(statements), len(cells)):
        conditions = statements[column].conditions if column in statements else conditions
        meaning = meaning_of(table.heads[column].text) if table.heads[column].text else meaning
        if meaning.role not in ("fluid", "source"):
            headers[column] = _ConditionedHeader(conditions, meaning)
    return headers


def _in_row_of_numbers(table: TextTable) -> dict[int, _ConditionedHeader]:
    """Find bare numbers under one "T/K" or "p/MPa" that spans them, in a first row that has nothing else."""
    cells = table.row(0)
    columns = [column for column, cell in enumerate(cells) if cell]
    if len(columns) < 2 or columns[0] == 0 or not all(is_number(cells[column]) for column in columns):
        return {}
    texts = {table.heads[column].text for column in columns} - {""}
    spanning = meaning_of(texts.pop()) if len(texts) == 1 else Meaning()
    if spanning.role not in STATE_ROLES:
        return {}
    conditions = (Condition(spanning, cell, f"{cell} {spanning.unit or ''}".strip()) for cell in cells if cell)
    return {column: _ConditionedHeader((one,), Meaning()) for column, one in zip(columns, conditions, strict=True)}


def _conditioned_meanings(table: TextTable, headed: dict[int, _ConditionedHeader]) -> dict[int, Meaning]:
    """Return each column's meaning: from the `columns` option, its header, its unit, or else a title."""
    in_titles = {meaning_of(cell) for row in table.titles for cell in row.cells if cell}
    quantities = (meaning for meaning in in_titles if meaning.role in measures() and meaning.role != "temperature")
    named = [meaning for meaning in quantities if meaning.unit or not measures()[meaning.role]]
    meanings = {}
    for column, header in headed.items():
        head = table.heads[column]
        if head.described:
            meanings[column] = head.meaning
        elif header.meaning.role != "label" or (head.text and not _is_bare(head.text, header)):
            meanings[column] = header.meaning
        elif not named and (role := role_of_unit(header.meaning.unit or "")) not in ("", "temperature"):
            meanings[column] = Meaning(role, header.meaning.unit)
        elif len(named) == 1:
            meanings[column] = replace(named[0], unit=header.meaning.unit or named[0].unit)
    if unstated := [column for column in headed if column not in meanings]:
        fix = table.columns_option(*(f"{table.heads[column].key}=QUANTITY [UNIT]" for column in unstated))
        raise InputError(
            f"{table.grid.name} has a column for each of "
            f"{listed(headed[column].conditions[0].text for column in unstated)}, but does not say what they hold. "
            f"Give {fix}, with a QUANTITY such as liquid density or vapor pressure."
        )
    return meanings


def _is_bare(text: str, header: _ConditionedHeader) -> bool:
    """Whether a header states the column's conditions and nothing else."""
    only_conditions = any(statement_in(part).has_only_conditions for part in (split_header(text)[0], text))
    return only_conditions or meaning_of(text) == header.conditions[0].meaning
