"""A temperature, a pressure or a composition that holds for a whole table: from its title, or from the user."""

import re
from dataclasses import replace

from workbench.data import names
from workbench.data.numerals import is_ambiguous, to_float
from workbench.data.readers.layouts.subheadings import has_column_for, with_condition
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.table import Table, unmarked
from workbench.data.readers.text.meanings import MEASURES, role_of_unit
from workbench.data.readers.text.statements import Condition, statement_in
from workbench.errors import InputError
from workbench.text import listed, setting

_ABOUT_SOMETHING_ELSE = re.compile(r"(?i)critical|triple|barometr|ambient|room|uncertain|calibrat|up to|max|min\b")
_SYMBOLS = {"temperature": "T", "pressure": "P"}


def from_option(table: Table, request: ReadRequest) -> list[Table]:
    if not request.at:
        return [table]
    statement = statement_in(request.at)
    kinds = [each.kind for each in statement.conditions]
    if not statement.is_whole or len(set(kinds)) < len(kinds) or any(role == "fluid" for role, _ in kinds):
        raise InputError(
            f"{table.grid.name}: {request.at!r} does not give one temperature, pressure or composition. Write it as "
            f"in {setting('at', 'T=273.15 K, P=5 MPa, x_R32=0.4')}."
        )
    result = table
    for condition in statement.conditions:
        if "," in condition.value and is_ambiguous(condition.value):
            raise InputError(f"{table.grid.name}: {condition.text!r} can be read two ways. Write a decimal point.")
        if has_column_for(table, *condition.kind):
            result = result.warning(f"{table.grid.name} gives its own values, so {condition.text!r} was not used.")
        else:
            result = with_condition(result, replace(condition, value=unmarked(to_float(condition.value))))
    return [result]


def from_title(table: Table, request: ReadRequest) -> list[Table]:
    if not table.numbers or not table.having(*MEASURES):
        return [table]
    found: dict[tuple[str, str], dict[str, Condition]] = {}
    for row in (*table.titles, *(row for row in table.comments if row.number < table.numbers[0])):
        text = " ".join(dict.fromkeys(filter(None, row.cells)))
        conditions = statement_in(text).conditions
        # A title with a value of something that the table has a column for is not about its rows.
        of_other = any(each.meaning.role in MEASURES and has_column_for(table, *each.kind) for each in conditions)
        for each in conditions:
            is_fluid = each.meaning.role == "fluid"
            if (is_fluid or not (of_other or _ABOUT_SOMETHING_ELSE.search(text))) and _is_needed(table, each, request):
                found.setdefault(each.kind, {})[each.value] = each
    for first, *others in (list(own.values()) for own in found.values()):
        table = _taken(table, first, others)
    return [table]


def _is_needed(table: Table, condition: Condition, request: ReadRequest) -> bool:
    role = condition.meaning.role
    if has_column_for(table, *condition.kind):
        return False
    if role == "fluid":
        # Numbered components say which x1 is. A plain name counts where each block has its own.
        asked = [names.mixture_key(fluid.name) for fluid in request.wanted]
        return table.is_block or (condition.named and (not asked or names.mixture_key(condition.value) in asked))
    # A column that was not recognized may be the one that holds it.
    if any(role_of_unit(table.heads[column].meaning.unit or "") == role for column in table.having("label")):
        return False
    if role == "pressure":
        said_saturated = request.state == "saturated" or any(head.meaning.saturated for head in table.heads)
        return not table.having("pressure") and not said_saturated
    return True


def _taken(table: Table, condition: Condition, others: list[Condition]) -> Table:
    role = condition.meaning.role
    if role == "fluid":
        return table if others else with_condition(table, condition).noting(f"The title names {condition.value}.")
    symbol = _SYMBOLS.get(role, condition.text.partition("=")[0].strip())
    fix = setting("at", f"{symbol}=VALUE UNIT" if role in MEASURES else f"{symbol}=VALUE")
    if others:
        texts = listed(repr(each.text) for each in (condition, *others))
        problem = f"{table.grid.name} has no column of {role}, and its title has {texts}"
        if role != "pressure":
            raise InputError(f"{problem}. Say which holds for its rows with {fix}.")
        return table.warning(f"{problem}. None was used: if one holds for its rows, give {fix}.")
    table = with_condition(table, condition)
    if table.is_block:
        return table.noting(f"One block is at {condition.text}.")
    if role == "pressure":
        fix += f", or {setting('state', 'saturated')}"
    taken = f"{condition.text!r} was taken from the title, for every row"
    return table.warning(f"{table.grid.name}: {taken}. If that is wrong, give {fix}.")
