"""One column, or one group of columns, for each isotherm, isobar, composition or fluid."""

import re
from dataclasses import replace
from typing import NamedTuple

from workbench.data.numerals import is_number
from workbench.data.readers.layouts.subheadings import has_column_for, with_condition
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.columns import amended
from workbench.data.readers.table.decimals import mostly_numbers
from workbench.data.readers.table.table import Table
from workbench.data.readers.text.headers import split_header
from workbench.data.readers.text.meanings import MEASURES, STATE_ROLES, Meaning, meaning_of, role_of_unit
from workbench.data.readers.text.statements import Condition, Statement, fluid_named, statement_in
from workbench.errors import InputError
from workbench.text import listed

_CONNECTIVES = re.compile(r"(?i)\b(?:at|for|of)\s*$|^(?:at|for)\b|\(\s*\)|\(\s*$|[,@]")


class _Headed(NamedTuple):
    conditions: tuple[Condition, ...]
    meaning: Meaning
    """It is that of a label where the header does not say what the column holds."""


def one_column_each(table: Table, request: ReadRequest) -> list[Table]:
    rest = table
    headed = _in_headers(table)
    if not headed and table.numbers:
        headed = _in_row(table, table.row(0)) or _in_row_of_numbers(table)
        rest = table.with_rows(range(1, len(table.numbers))) if headed else table
    for title in table.titles[-1:] if not headed else ():
        headed = _in_row(table, title.cells)
        rest = replace(table, titles=table.titles[:-1]) if headed else table
    shared = [column for column in range(len(table.heads)) if column not in headed]
    stated = {each.kind for own in headed.values() for each in own.conditions}
    if not headed or any(has_column_for(table.with_columns(shared), *kind) for kind in stated):
        return [table]
    for column, meaning in _meanings(table, headed, request).items():
        rest = rest.with_meaning(column, meaning)
    groups: dict[tuple[Condition, ...], list[int]] = {}
    for column, own in headed.items():
        if rest.heads[column].role != "label" or not rest.heads[column].described:
            groups.setdefault(own.conditions, []).append(column)
    rest = rest.noting(f"Read with columns for each of {listed(' '.join(c.text for c in each) for each in groups)}.")
    parts = []
    for conditions, columns in groups.items():
        part = rest.with_columns([*shared, *columns])
        for condition in conditions:
            part = with_condition(part, condition)
        parts.append(part)
    return parts or [table]


def conditions_in_header(text: str) -> _Headed | None:
    """Take apart a header such as "density at 273.15 K [kg/m3]", "p (R32) [kPa]" or "273.15 K"."""
    name, unit = (text, None) if statement_in(text).is_whole else split_header(text)
    if unit and statement_in(unit).is_whole:  # "density/(kg/m3) (273.15 K)"
        statement = Statement(statement_in(unit).conditions, name)
        unit = None
    elif meaning_of(text).role != "label":
        return None
    else:
        statement = statement_in(name) if statement_in(name).conditions else _with_fluid_among_words(name)
    words = _CONNECTIVES.sub(" ", statement.rest.strip()).strip(" _")
    meaning = meaning_of(f"{words} [{unit}]" if unit else words)
    if statement.conditions and (meaning.role != "label" or not statement.other_words):
        return _Headed(statement.conditions, meaning if statement.other_words else Meaning(unit=unit))
    return None


def _in_headers(table: Table) -> dict[int, _Headed]:
    found = {
        column: own
        for column, head in enumerate(table.heads)
        if (own := conditions_in_header(head.text)) and mostly_numbers(table.columns[column])
    }
    several = len({own.conditions for own in found.values()}) > 1
    return found if several or any(own.meaning.role in MEASURES for own in found.values()) else {}


def _with_fluid_among_words(name: str) -> Statement:
    for word in re.finditer(r"[^\s_,(]+(?:\([EZez]\))?", name):
        typed = word[0] if "(" in word[0] else word[0].rstrip(")")
        if fluid := fluid_named(typed):
            condition = Condition(Meaning("fluid"), fluid, typed)
            return Statement((condition,), name[: word.start()] + name[word.start() + len(typed) :])
    return Statement((), name)


def _in_row(table: Table, cells: list[str]) -> dict[int, _Headed]:
    """Find a row of conditions next to the header. Each holds up to the next. An unnamed column is like the last."""
    statements = {column: statement_in(cell) for column, cell in enumerate(cells) if cell}
    kinds = {tuple(each.kind for each in own.conditions) for own in statements.values()}
    distinct = {own.conditions for own in statements.values()}
    if len(distinct) < 2 or len(kinds) > 1 or 0 in statements or not all(own.is_whole for own in statements.values()):
        return {}
    found = {}
    conditions: tuple[Condition, ...] = ()
    meaning = Meaning()
    for column in range(min(statements), len(cells)):
        conditions = statements[column].conditions if column in statements else conditions
        meaning = meaning_of(table.heads[column].text) if table.heads[column].text else meaning
        if meaning.role not in ("fluid", "source"):
            found[column] = _Headed(conditions, meaning)
    return found


def _in_row_of_numbers(table: Table) -> dict[int, _Headed]:
    """Find bare numbers under one "T/K" or "p/MPa" that spans them, in a first row that has nothing else."""
    cells = table.row(0)
    columns = [column for column, cell in enumerate(cells) if cell]
    if len(columns) < 2 or columns[0] == 0 or not all(is_number(cells[column]) for column in columns):
        return {}
    texts = {table.heads[column].text for column in columns} - {""}
    spanning = meaning_of(texts.pop()) if len(texts) == 1 else Meaning()
    if spanning.role not in STATE_ROLES:
        return {}
    return {
        column: _Headed(
            (Condition(spanning, cells[column], f"{cells[column]} {spanning.unit or ''}".strip()),), Meaning()
        )
        for column in columns
    }


def _meanings(table: Table, headed: dict[int, _Headed], request: ReadRequest) -> dict[int, Meaning]:
    """A column that does not say what it holds has the quantity that a title names, or else must be described."""
    in_titles = {meaning_of(cell) for row in table.titles for cell in row.cells if cell}
    named = [each for each in in_titles if each.role in MEASURES and each.role != "temperature" and each.unit]
    meanings = {}
    for column, own in headed.items():
        head = table.heads[column]
        if head.described:
            meanings[column] = head.meaning
        elif own.meaning.role != "label" or (head.text and not _is_bare(head.text, own)):
            meanings[column] = own.meaning
        elif not named and (role := role_of_unit(own.meaning.unit or "")) not in ("", "temperature"):
            meanings[column] = Meaning(role, own.meaning.unit)
        elif len(named) == 1:
            meanings[column] = replace(named[0], unit=own.meaning.unit or named[0].unit)
    if untold := [column for column in headed if column not in meanings]:
        fix = amended(request.columns, [f"{table.heads[column].key}=QUANTITY [UNIT]" for column in untold])
        raise InputError(
            f"{table.grid.name} has a column for each of "
            f"{listed(headed[column].conditions[0].text for column in untold)}, but does not say what they hold. "
            f"Give {fix}, with a QUANTITY such as liquid density or vapor pressure."
        )
    return meanings


def _is_bare(text: str, own: _Headed) -> bool:
    """Whether a header states the column's conditions and nothing else."""
    return (
        statement_in(split_header(text)[0]).is_whole
        or statement_in(text).is_whole
        or meaning_of(text) == own.conditions[0].meaning
    )
