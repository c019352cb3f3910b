"""Subheadings such as "T = 273.15 K" or "R32", which hold for the rows under them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from workbench.data import units
from workbench.data.numerals import to_float
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.table import Head, Table, unmarked
from workbench.data.readers.text.meanings import MEASURES, Meaning, meaning_of
from workbench.data.readers.text.statements import Condition, Statement, statement_in
from workbench.errors import InputError
from workbench.text import listed

_PLAIN_NUMBER = re.compile(r"[-+\d.,eE]+")
_PHASE = re.compile(
    r"(?i)(?:(?:saturated|compressed) )?(?:liquid|vapou?r|gas)(?: phase)?:?|(?:bubble|dew)[ -]points?:?"
)


class _Heading(NamedTuple):
    line: int
    statement: Statement


def subheading_in(cells: Sequence[str]) -> Statement | None:
    """Return what a row states, if it holds no data. A merged cell repeats its text, which counts once."""
    filled = [cell for cell in cells if cell]
    if (
        not filled
        or _PLAIN_NUMBER.fullmatch(filled[0])
        or sum(1 for cell in filled if _PLAIN_NUMBER.fullmatch(cell)) > 1
    ):
        return None
    statement = statement_in(" ".join(dict.fromkeys(filled)))
    if statement.is_whole:
        return statement
    # Other words may stand beside a named condition, unless they could be a fluid or a value.
    is_named = any(each.named and "=" in each.text for each in statement.conditions)
    is_named = is_named and not any(meaning_of(cell).role in MEASURES for cell in filled)
    return statement if is_named and not re.search(r"\+|\d[.,]\d|=", statement.rest) and len(filled) < 3 else None


def under_subheadings(table: Table, request: ReadRequest) -> list[Table]:
    in_body = dict(_in_body(table))
    headings = [_Heading(table.numbers[row], statement) for row, statement in in_body.items()]
    if table.numbers and not table.having("temperature"):
        comments = (_Heading(row.number, statement_in(row.cells[0])) for row in table.comments)
        headings += [each for each in comments if each.statement.is_whole and each.line > table.numbers[0]]
    if not headings:
        return [table]
    rest = table.with_rows([row for row in range(len(table.numbers)) if row not in in_body])
    rest = rest.noting(f"Read as subheadings: {listed((table.grid.place(each.line) for each in headings), 5)}.")
    for line, statement in headings:
        if statement.other_words:
            words = " ".join(statement.other_words)
            rest = rest.warning(f"{table.grid.where(line)}: the words {words!r} of this subheading were passed over.")
    # The first subheading may stand above the header.
    above = [row for row in (*table.titles, *table.comments) if table.numbers and row.number < table.numbers[0]]
    leading = [_Heading(row.number, statement_in(" ".join(dict.fromkeys(row.cells)))) for row in above]
    for kind in dict.fromkeys(each.kind for heading in headings for each in heading.statement.conditions):
        if not has_column_for(table, *kind):
            own = [each for each in sorted(leading, key=_line) if len(_of_kind(each, kind)) == 1][-1:]
            rest = _with_column(
                rest, sorted(own + [each for each in headings if _of_kind(each, kind)], key=_line), kind
            )
    return [rest]


def _line(heading: _Heading) -> int:
    return heading.line


def _of_kind(heading: _Heading, kind: tuple[str, str]) -> list[Condition]:
    return [each for each in heading.statement.conditions if each.kind == kind]


def _in_body(table: Table) -> Iterator[tuple[int, Statement]]:
    naming = table.having("fluid", "component", "source", "phase")
    temperatures = table.having("temperature")
    for row, cells in enumerate(zip(*table.columns, strict=True)):
        if temperatures and _PLAIN_NUMBER.fullmatch(cells[temperatures[0]]):
            continue
        statement = subheading_in(cells)
        filled = {cell for cell in cells if cell} if not statement and not all(cells) else set()
        if len(filled) == 1 and _PHASE.fullmatch(text := filled.pop()):
            statement = Statement((Condition(Meaning("phase"), text, text),), "")
        # A name in its own column heads the rows under it already.
        in_own_column = any(cells[column] for column in naming) and statement and not statement.conditions[-1].named
        if statement and not (in_own_column and statement.conditions[-1].meaning.role == "fluid"):
            yield row, statement


def has_column_for(table: Table, role: str, subject: str) -> bool:
    if role == "fluid":
        return bool(table.having("fluid", "component"))
    meanings = [table.heads[column].meaning for column in table.having(role)]
    if role == "fraction":
        return any(each.phase == "liquid" and each.subject in (subject, "") for each in meanings)
    return any(not each.saturated or role != "pressure" for each in meanings)


def _with_column(table: Table, headings: Sequence[_Heading], kind: tuple[str, str]) -> Table:
    conditions = {}
    for heading in headings:
        first, *others = _of_kind(heading, kind)
        if others:
            raise InputError(
                f"{table.grid.where(heading.line)} gives both {first.text!r} and {others[0].text!r}. Put each over "
                "its own columns, or give every row its value in a column."
            )
        conditions[heading.line] = first
    meaning = next(iter(conditions.values())).meaning
    waiting = list(conditions.items())
    cells = []
    cell = ""
    for row, line in enumerate(table.numbers):
        while waiting and waiting[0][0] < line:
            cell = _in_unit(waiting[0][1], meaning, table.grid.where(waiting[0][0]))
            del waiting[0]
        if not cell and meaning.role != "phase" and any(table.row(row)):
            raise InputError(
                f"{table.where(row)} stands under no subheading, though later rows are under "
                f"{waiting[0][1].text!r}. Put such a subheading above it."
            )
        cells.append(cell)
    return table.inserting(0, Head(f"{meaning.role} of the subheadings", "", meaning), cells)


def _in_unit(condition: Condition, meaning: Meaning, where: str) -> str:
    own = condition.meaning
    if own.role in MEASURES and not own.unit:
        raise InputError(f"{where}: {condition.text!r} has no unit. Write it after the number.")
    if own == meaning:
        return condition.value
    if own.role not in MEASURES or replace(own, unit=meaning.unit) != meaning:
        raise InputError(f"{where}: {condition.text!r} is unlike the subheadings before it. Write them all alike.")
    return unmarked(units.convert(to_float(condition.value), own.unit or "", meaning.unit or ""))


def with_condition(table: Table, condition: Condition) -> Table:
    """Return the table with a column that has this value in every row."""
    if condition.meaning.role in MEASURES and not condition.meaning.unit:
        raise InputError(f"{table.grid.name}: {condition.text!r} has no unit. Write it after the number.")
    return table.inserting(0, Head(condition.text, "", condition.meaning), [condition.value] * len(table.numbers))
