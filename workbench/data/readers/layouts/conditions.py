"""Values that are given once for many rows: in a subheading, the title, the `at` option or a group's first row."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from workbench.data import names, units
from workbench.data.numerals import ambiguous_mark, to_float
from workbench.data.readers import prose
from workbench.data.readers.grid import ColumnHead, GridRow, TextTable, without_decimal_mark
from workbench.data.readers.headers import Meaning, meaning_of, measures, role_of_unit
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.statements import Condition, Statement, statement_in
from workbench.errors import InputError
from workbench.text import listed, setting

_PLAIN_NUMBER = re.compile(r"[-+\d.,eE]+")
_PHASE = re.compile(
    r"(?i)(?:(?:saturated|compressed) )?(?:liquid|vapou?r|gas)(?: phase)?:?|(?:bubble|dew)[ -]points?:?"
)

_OF_ALL_ROWS = re.compile(
    r"(?i)(?:notes?\W+)?(?:(?:all|the|measur\w+|data|values|points|rows|densities|liquid|were|was|are|taken|made|of) )*"
)
"""What may stand in a footnote before a condition that holds for every row. Other words may single some out."""
_SYMBOLS = {"temperature": "T", "pressure": "P"}

_DITTO = frozenset(('"', "''", "〃", "”", "“", "„", "″", "ditto", "do."))
_MIN_GROUPED_SHARE = 2 / 3
"""The share of a column's values that must be followed by an empty cell. Fewer empty cells are missing values."""


def subheading_in(cells: Sequence[str]) -> Statement | None:
    """Return what a row states, if it holds no data. A merged cell repeats its text, which counts once."""
    filled = [cell for cell in cells if cell]
    if not filled or _PLAIN_NUMBER.fullmatch(filled[0]) or len(list(filter(_PLAIN_NUMBER.fullmatch, filled))) > 1:
        return None
    statement = statement_in(" ".join(dict.fromkeys(filled)))
    if statement.has_only_conditions:
        return statement
    # Other words may stand beside a named condition, unless they could be a fluid or a value.
    is_named = any(condition.named and "=" in condition.text for condition in statement.conditions)
    is_named = is_named and not any(meaning_of(cell).role in measures() for cell in filled)
    return statement if is_named and not re.search(r"\+|\d[.,]\d|=", statement.rest) and len(filled) < 3 else None


def under_subheadings(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Turn subheadings such as "T = 273.15 K" or "R32" into columns."""
    in_body = dict(_in_body(table))
    headings = {table.numbers[row]: statement for row, statement in in_body.items()}
    if table.numbers and not table.having("temperature"):
        later = {line: statement_in(cells[0]) for line, cells in table.comments if line > table.numbers[0]}
        headings |= {line: statement for line, statement in later.items() if statement.has_only_conditions}
    if not headings:
        return [table]
    rest = table.with_rows([row for row in range(len(table.numbers)) if row not in in_body])
    rest = rest.with_note(f"Read as subheadings: {listed(map(table.grid.place, headings), 5)}.")
    for line, statement in headings.items():
        if words := " ".join(statement.other_words):
            where = table.grid.where(line)
            rest = rest.with_warning(f"{where}: the words {words!r} of this subheading were passed over.")
    # The first subheading may stand above the header.
    above = sorted(row for row in (*table.titles, *table.comments) if table.numbers and row.number < table.numbers[0])
    leading = [(line, statement_in(" ".join(dict.fromkeys(cells)))) for line, cells in above]
    for variable in dict.fromkeys(variable for statement in headings.values() for variable in statement.variables):
        if not has_column_for(table, *variable):
            first = [(line, statement) for line, statement in leading if statement.variables.count(variable) == 1][-1:]
            rest = _with_column(rest, dict(first) | headings, variable)
    return [rest]


def _in_body(table: TextTable) -> Iterator[tuple[int, Statement]]:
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
        in_naming_column = any(cells[column] for column in naming) and statement and not statement.conditions[-1].named
        if statement and not (in_naming_column and statement.conditions[-1].meaning.role == "fluid"):
            yield row, statement


def has_column_for(table: TextTable, role: str, subject: str) -> bool:
    if role == "fluid":
        return bool(table.having("fluid", "component"))
    meanings = [table.heads[column].meaning for column in table.having(role)]
    if role == "fraction":
        return any(meaning.phase == "liquid" and meaning.subject in (subject, "") for meaning in meanings)
    return any(not meaning.saturated or role != "pressure" for meaning in meanings)


def _with_column(table: TextTable, headings: dict[int, Statement], variable: tuple[str, str]) -> TextTable:
    """Add a column of the values that the subheadings, by their lines, give one variable."""
    conditions = {}
    for line in sorted(line for line in headings if variable in headings[line].variables):
        conditions[line], *others = (stated for stated in headings[line].conditions if stated.variable == variable)
        if others:
            raise InputError(
                f"{table.grid.where(line)} gives both {conditions[line].text!r} and {others[0].text!r}. Put each over "
                "its own columns, or give every row its value in a column."
            )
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
    return table.inserting(0, ColumnHead(f"{meaning.role} of the subheadings", "", meaning), cells)


def _in_unit(condition: Condition, meaning: Meaning, where: str) -> str:
    stated = condition.meaning
    if stated.role in measures() and not stated.unit:
        raise InputError(f"{where}: {condition.text!r} has no unit. Write it after the number.")
    if stated == meaning:
        return condition.value
    if stated.role not in measures() or replace(stated, unit=meaning.unit) != meaning:
        raise InputError(f"{where}: {condition.text!r} is unlike the subheadings before it. Write them all alike.")
    return without_decimal_mark(units.convert(to_float(condition.value), stated.unit or "", meaning.unit or ""))


def with_condition(table: TextTable, condition: Condition) -> TextTable:
    """Return the table with a column that has this value in every row."""
    if condition.meaning.role in measures() and not condition.meaning.unit:
        raise InputError(f"{table.grid.name}: {condition.text!r} has no unit. Write it after the number.")
    return table.inserting(0, ColumnHead(condition.text, "", condition.meaning), [condition.value] * len(table.numbers))


def conditions_from_option(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Add a column for each condition of the `at` option."""
    if not request.options.at:
        return [table]
    statement = statement_in(request.options.at)
    variables = statement.variables
    names_fluid = any(role == "fluid" for role, _ in variables)
    if not statement.has_only_conditions or len(set(variables)) < len(variables) or names_fluid:
        raise InputError(
            f"{table.grid.name}: {request.options.at!r} does not give one temperature, pressure or composition. "
            f"Write it as in {setting('at', 'T=273.15 K, P=5 MPa, x_R32=0.4')}."
        )
    result = table
    for condition in statement.conditions:
        if ambiguous_mark(condition.value) == ",":
            raise InputError(f"{table.grid.name}: {condition.text!r} can be read two ways. Write a decimal point.")
        if has_column_for(table, *condition.variable):
            result = result.with_warning(f"{table.grid.name} gives its own values, so {condition.text!r} was not used.")
        else:
            result = with_condition(result, replace(condition, value=without_decimal_mark(to_float(condition.value))))
    return [result]


def conditions_from_title(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Add a column for each condition that the title or a footnote states, and the table lacks."""
    if not table.numbers or not table.having(*measures()):
        return [table]
    by_variable: dict[tuple[str, str], dict[str, Condition]] = {}
    for text in _about_all_rows(table):
        conditions = statement_in(text).conditions
        # A title with a value of something that the table has a column for is not about its rows.
        of_other = any(
            condition.meaning.role in measures() and has_column_for(table, *condition.variable)
            for condition in conditions
        )
        for condition in conditions:
            applies = condition.meaning.role == "fluid" or not (of_other or prose.is_about_something_else(text))
            if applies and _is_needed(table, condition, request):
                by_variable.setdefault(condition.variable, {})[condition.value] = condition
    for first, *others in (list(by_value.values()) for by_value in by_variable.values()):
        table = _with_title_condition(table, first, others)
    return [table]


def _about_all_rows(table: TextTable) -> Iterator[str]:
    """Yield the clauses of the titles, and those of the footnotes that plainly speak of every row."""
    for row in (*table.titles, *(row for row in table.comments if row.number < table.numbers[0])):
        yield from prose.clauses(table.grid.note(GridRow(row.number, list(dict.fromkeys(row.cells)))).text)
    below = (*table.footnotes, *(cells[0] for line, cells in table.comments if line > table.numbers[-1]))
    for clause in (clause for text in below for clause in prose.clauses(text)):
        is_marked = not clause[0].isalnum()  # as by *, which ties it to some rows
        if not is_marked and statement_in(_OF_ALL_ROWS.sub("", clause, count=1)).has_only_conditions:
            yield clause


def _is_needed(table: TextTable, condition: Condition, request: ReadRequest) -> bool:
    role = condition.meaning.role
    if has_column_for(table, *condition.variable):
        return False
    if role == "fluid":
        # Numbered components say which x1 is. A plain name counts where each block has its own.
        asked = [names.mixture_key(fluid.name) for fluid in request.wanted]
        return table.is_block or (condition.named and (not asked or names.mixture_key(condition.value) in asked))
    # A column that was not recognized may be the one that holds it.
    if any(role_of_unit(table.heads[column].meaning.unit or "") == role for column in table.having("label")):
        return False
    if role == "pressure":
        said_saturated = request.options.state == "saturated" or any(head.meaning.saturated for head in table.heads)
        return not table.having("pressure") and not said_saturated
    return True


def _with_title_condition(table: TextTable, condition: Condition, others: list[Condition]) -> TextTable:
    role = condition.meaning.role
    if role == "fluid":
        return table if others else with_condition(table, condition).with_note(f"The title names {condition.value}.")
    symbol = _SYMBOLS.get(role, condition.text.partition("=")[0].strip())
    fix = setting("at", f"{symbol}=VALUE UNIT" if role in measures() else f"{symbol}=VALUE")
    if others and role == "pressure":  # `state_in_notes` says so, if the table needs a pressure
        return table
    if others:
        texts = listed(repr(stated.text) for stated in (condition, *others))
        problem = f"{table.grid.name} has no column of {role}, and its title has {texts}"
        raise InputError(f"{problem}. Say which holds for its rows with {fix}.")
    table = with_condition(table, condition)
    if table.is_block:
        return table.with_note(f"One block is at {condition.text}.")
    if role == "pressure":
        fix += f", or {setting('state', 'saturated')}"
    is_in_title = not any(condition.text in text for text in table.footnotes)
    taken = f"{condition.text!r} was taken from the {'title' if is_in_title else 'footnote'}, for every row"
    return table.with_warning(f"{table.grid.name}: {taken}. If that is wrong, give {fix}.")


def filled_down(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Fill in the values that are given only on a group's first row, or repeated by ditto marks."""
    for column, cells in enumerate(table.columns):
        if not _DITTO.isdisjoint(cells):
            table = table.with_cells(column, _repeated(cells, [cell in _DITTO for cell in cells]))
    for columns in _grouping_columns(table):
        empty = _empty_rows(table, columns)
        if _heads_groups(empty):
            # A source or a phase that is given on the same rows belongs to the same groups.
            texts = table.having("source", "phase", "label")
            alike = [other for other in texts if _empty_rows(table, [other]) == empty]
            for column in (*columns, *alike):
                table = table.with_cells(column, _repeated(table.columns[column], empty))
            lines = (table.grid.place(line) for line, blank in zip(table.numbers, empty, strict=True) if blank)
            titles = " and ".join(repr(table.title(column)) for column in columns)
            table = table.with_warning(
                f"{table.grid.name}: an empty cell of {titles} was given the value above it ({listed(lines, 3)})."
            )
    return [table]


def _grouping_columns(table: TextTable) -> list[list[int]]:
    """Return the state variables that could head a group: those within which something else can vary."""
    temperatures = table.having("temperature")
    pressures = [column for column in table.having("pressure") if not table.heads[column].meaning.saturated]
    fractions = [column for column in table.having("fraction") if table.heads[column].meaning.phase == "liquid"]
    measured = [column for column in table.having(*measures()) if column not in (*temperatures, *pressures)]
    candidates = []
    if temperatures and (fractions or (pressures and measured)):
        candidates.append(temperatures)
    # Further right, an empty pressure or composition is one that was not measured.
    if pressures and temperatures and pressures[0] < temperatures[0] and (fractions or measured):
        candidates.append(pressures[:1])
    last_measured = max(table.having(*measures()), default=0)
    if fractions and fractions[-1] < last_measured and fractions == table.having("fraction"):
        candidates.append(fractions)
    return candidates


def _empty_rows(table: TextTable, columns: Sequence[int]) -> list[bool]:
    """Return which rows leave these columns empty. One that names another fluid, or has no value, does not count."""
    empty = [not any(cells) for cells in zip(*(table.columns[column] for column in columns), strict=True)]
    if not any(empty):
        return empty
    naming = [table.columns[column] for column in table.having("fluid", "component")]
    values = [table.columns[column] for column in table.having(*measures()) if table.heads[column].key]
    last: list[str] = []
    for row in range(len(empty)):
        names = [cells[row] for cells in naming]
        if (any(names) and names != last) or not any(cells[row] for cells in values):
            empty[row] = False
        last = names if any(names) else last
    return empty


def _heads_groups(empty: Sequence[bool]) -> bool:
    followed = [below for above, below in pairwise([*empty, False]) if not above]
    return bool(empty) and not empty[0] and followed.count(True) >= _MIN_GROUPED_SHARE * len(followed)


def _repeated(cells: Sequence[str], empty: Sequence[bool]) -> list[str]:
    result = list(cells)
    for row in range(1, len(result)):
        if empty[row]:
            result[row] = result[row - 1]
    return result
