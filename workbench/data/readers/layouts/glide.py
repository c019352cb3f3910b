"""A blend's saturation table: a pressure with a bubble and a dew temperature, or the other way round."""

import re
from dataclasses import replace

from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.table import Table
from workbench.data.readers.text.headers import split_header
from workbench.data.readers.text.meanings import MEASURES, Meaning


def pressures_f_and_g(table: Table, request: ReadRequest) -> list[Table]:
    """Alone, p_g may be a gauge pressure. Beside p_f it is the saturated vapor's."""
    if any(table.heads[column].meaning.named_phase == "liquid" for column in table.having("pressure")):
        for column in table.having("label"):
            head = table.heads[column]
            if not head.described and re.fullmatch(r"(?i)p_?g", split_header(head.text)[0]):
                table = table.with_meaning(column, Meaning("pressure", head.meaning.unit, "vapor", saturated=True))
    return [table]


def bubble_and_dew_temperatures(table: Table, request: ReadRequest) -> list[Table]:
    temperatures = table.having("temperature")
    sides = {table.heads[column].meaning.phase for column in temperatures}
    if sides == {"liquid", "vapor"} and len({tuple(table.columns[column]) for column in temperatures}) == 1:
        return [
            _saturated(table.with_columns([each for each in range(len(table.heads)) if each != temperatures[-1]]), "")
        ]
    if sides == {"liquid", "vapor"}:
        table = table.noting("Each row gives a bubble point and a dew point, each at its own temperature.")
        return [_saturated(_of_side(table, side), side) for side in ("liquid", "vapor")]
    if len(sides) == 1 and table.heads[temperatures[0]].meaning.saturated:
        return [_saturated(table, sides.pop())] if sides != {""} else [table]
    return [table]


def _of_side(table: Table, side: str) -> Table:
    """Keep one phase's columns. A quantity of neither phase has no one temperature, and so is not read."""
    has_vapor_fractions = any(table.heads[each].meaning.phase == "vapor" for each in table.having("fraction"))
    kept = []
    for column, head in enumerate(table.heads):
        phase = head.meaning.phase or head.meaning.named_phase
        if head.role in MEASURES and head.role != "pressure" and not phase:
            table = table.with_meaning(column, Meaning(unit=head.meaning.unit))
        if phase in ("", side) or (head.role == "fraction" and not has_vapor_fractions):
            kept.append(column)
    return table.with_columns(kept)


def _saturated(table: Table, side: str) -> Table:
    for column in table.having("pressure"):
        meaning = table.heads[column].meaning
        table = table.with_meaning(
            column, replace(meaning, saturated=True, phase=meaning.phase or side, named_phase="")
        )
    return table
