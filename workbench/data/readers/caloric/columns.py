"""Which of a table's caloric columns can be read.

Such columns often only accompany the pressures and densities that the user came for. So one that cannot be read is
passed over with a warning, and is an error only if the user has described it or the table holds nothing else.
"""

import re
from dataclasses import replace

from workbench.data.numerals import BLANKS, standard_form
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.columns import amended
from workbench.data.readers.table.decimals import mostly_numbers
from workbench.data.readers.table.table import Table
from workbench.data.readers.text.caloric import ALONG_SATURATION, suits
from workbench.data.readers.text.headers import split_header
from workbench.data.readers.text.meanings import CALORIC, MEASURES, Meaning
from workbench.models.core.properties import ENTHALPY, ENTROPY, HEAT_OF_VAPORIZATION, SPEED_OF_SOUND, Side
from workbench.text import listed

ENTHALPY_ROLE, ENTROPY_ROLE = ENTHALPY[Side.LIQUID].stem, ENTROPY[Side.LIQUID].stem
_SOUND_ROLE = SPEED_OF_SOUND[Side.LIQUID].stem


def caloric_columns(table: Table, request: ReadRequest) -> list[Table]:
    table = _with_u_settled(_with_h_vap_settled(table, request))
    for column in table.having(ALONG_SATURATION):
        fix = amended(request.columns, [f"{table.heads[column].key}=saturated liquid cp"])
        why = f"a heat capacity along the saturation curve is not cp, and no model gives it. If it is cp, give {fix}"
        table = _passed_over(table, column, why)
    if set(table.having(*MEASURES)) - set(table.having("temperature", *CALORIC)):
        for column in table.having(*CALORIC):
            table = table if table.heads[column].described else _if_readable(table, column, request)
    for role in (ENTHALPY_ROLE, ENTROPY_ROLE):
        columns = table.having(role)
        paired = {table.heads[column].meaning.phase for column in columns} >= set(Side)
        for column in (column for column in columns if not paired or not table.heads[column].meaning.phase):
            why = (
                f"an {role} counts from an arbitrary zero, and is of use only as the difference between the saturated "
                "vapor's and the liquid's at one temperature"
            )
            table = _passed_over(table, column, why)
    for column in table.having(*CALORIC):
        if table.heads[column].meaning.is_assumed:
            table = table.warning(
                f"{_where(table, column)} was taken as the heat capacity at constant pressure. If it is another, give "
                f"{amended(request.columns, [f'{table.heads[column].key}=cv'])}, or - in place of cv to pass over it."
            )
    return [table]


def _where(table: Table, column: int) -> str:
    return f"{table.grid.name}, column {table.title(column)!r}"


def _passed_over(table: Table, column: int, why: str) -> Table:
    """Keep the column as text. It counts as described, so that no second warning calls it unrecognized."""
    head = replace(table.heads[column], meaning=Meaning(), described=True)
    table = replace(table, heads=[*table.heads[:column], head, *table.heads[column + 1 :]])
    sentence = f"{_where(table, column)} was not read: {why}."
    return replace(table.warning(sentence), passed_over=(*table.passed_over, sentence))


def _if_readable(table: Table, column: int, request: ReadRequest) -> Table:
    head, cells = table.heads[column], table.columns[column]
    if not mostly_numbers(cells):
        return table.with_meaning(column, Meaning())
    if not suits(head.meaning.unit or "", MEASURES[head.role]):
        words = head.role.replace("_", " ")
        problem = f"{head.meaning.unit!r} is not a known unit of {words}" if head.meaning.unit else "it has no unit"
        return _passed_over(table, column, f"{problem}. Give {amended(request.columns, [f'{head.key}=[UNIT]'])}")
    # The NIST WebBook writes "infinite" for a heat capacity at the critical point.
    is_text = [cell.casefold() not in BLANKS and not standard_form(cell) for cell in cells]
    if not any(is_text):
        return table
    found = (f"{cells[row][:20]!r} ({table.grid.place(table.numbers[row])})" for row, bad in enumerate(is_text) if bad)
    table = table.warning(f"{_where(table, column)}: cells that are no numbers were passed over: {listed(found, 3)}.")
    return table.with_cells(column, ["" if bad else cell for cell, bad in zip(cells, is_text, strict=True)])


def _with_h_vap_settled(table: Table, request: ReadRequest) -> Table:
    """Alone, h_vap is the heat of vaporization. As the only partner of h_liq, it is the vapor's enthalpy."""
    if {table.heads[column].meaning.phase for column in table.having(ENTHALPY_ROLE)} != {Side.LIQUID}:
        return table
    for column in table.having(HEAT_OF_VAPORIZATION.name):
        head = table.heads[column]
        if not head.described and re.fullmatch(r"(?i)h[ _,(]*vap[.)]*", split_header(head.text)[0]):
            fix = amended(request.columns, [f"{head.key}=heat of vaporization"])
            table = table.with_meaning(column, Meaning(ENTHALPY_ROLE, head.meaning.unit, Side.VAPOR.value)).warning(
                f"{_where(table, column)} was taken as the vapor's enthalpy, since the liquid's stands beside it. "
                f"If it is their difference, give {fix}."
            )
    return table


def _with_u_settled(table: Table) -> Table:
    """A column of u in m/s is the speed of sound, unless it follows one: then it is the uncertainty."""
    for column in table.having(_SOUND_ROLE)[1:]:
        head = table.heads[column]
        symbol = split_header(head.text)[0]
        if not head.described and symbol in ("u", "U", "uc", "u_c"):
            coverage = 2.0 if symbol == "U" else 1.0
            meaning = Meaning("uncertainty", head.meaning.unit, subject=_SOUND_ROLE, coverage=coverage)
            table = table.with_meaning(column, meaning)
    return table
