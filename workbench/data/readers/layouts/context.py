"""Columns that their header alone does not settle: their meaning depends on other columns, or on their own cells."""

import re
from dataclasses import replace
from decimal import Decimal

from workbench.data.composition import FractionBasis
from workbench.data.numerals import (
    BLANKS,
    PLUS_MINUS,
    PrintedNumber,
    is_number,
    standard_form,
    with_uncertainty,
    without_signs,
)
from workbench.data.readers.grid import ColumnHead, TextTable, without_decimal_mark
from workbench.data.readers.headers import (
    ALONG_SATURATION,
    CALORIC,
    Meaning,
    as_uncertainty,
    measures,
    role_of_unit,
    split_header,
)
from workbench.data.readers.layouts.notes import mass_basis_in_notes, states_its_basis
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.decimals import NumberReader, mostly_numbers
from workbench.data.units import is_unit_of, user_properties
from workbench.errors import InputError
from workbench.models.core.properties import ENTHALPY, ENTROPY, HEAT_OF_VAPORIZATION, SPEED_OF_SOUND
from workbench.models.core.property import Side
from workbench.text import listed, words

_BASIS_WORDS = re.compile(
    r"(?i)(?:by )?(?:(?P<mass>mass|weight|wt|w|kg/kg|g/g|w/w)|mole?|molar|amount|mol/mol)[-. _]*"
    r"(?:frac(?:tions?)?\.?|basis|(?P<percent>%|pct|percent))?"
)
_SATURATION_MARK = re.compile(r"(?i)\(?(?:[tp][ _]?)?s[aä]t(?:t|'?d|ur[a-zé]+)?\b.{0,25}")
_ANY_UNCERTAINTY = re.compile(rf"\(|{PLUS_MINUS}")
_PLUS_MINUS_HEADER = re.compile(rf"(?:{PLUS_MINUS})(?:\s?\[(.*)\])?")

ENTHALPY_ROLE, ENTROPY_ROLE = ENTHALPY[Side.LIQUID].stem, ENTROPY[Side.LIQUID].stem
_SOUND_ROLE = SPEED_OF_SOUND[Side.LIQUID].stem


def units_as_headers(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Read a column that is headed only by a unit as the one quantity that has such a unit, if no other gives it."""
    bare = {
        column: unit
        for column in table.having("label")
        if not table.heads[column].described and role_of_unit(unit := _unbracketed(table.heads[column].text))
    }
    roles = [role_of_unit(unit) for unit in bare.values()]
    for (column, unit), role in zip(bare.items(), roles, strict=True):
        # Two columns of densities may be of either phase, and a second pressure may be an uncertainty.
        if not table.having(role) and (roles.count(role) == 1 or role == "temperature"):
            table = table.with_meaning(column, Meaning(role, unit))
            table = table.with_note(f"Column {table.title(column)!r} names only a unit, which is that of a {role}.")
    return [table]


def _unbracketed(header: str) -> str:
    return header[1:-1].strip() if header[:1] + header[-1:] in ("[]", "()") else header


def saturation_rows(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Pass over the rows of a table of single-phase states that have "Sat." in place of a temperature or pressure."""
    for column in table.having("temperature", "pressure"):
        cells = table.columns[column]
        marks = {cell for cell in set(cells) if _SATURATION_MARK.fullmatch(cell)}
        rows = {row for row, cell in enumerate(cells) if cell in marks and any(map(is_number, table.row(row)))}
        if rows:
            places = listed(map(table.place, sorted(rows)), 5)
            table = table.with_rows([row for row in range(len(cells)) if row not in rows]).with_warning(
                f"{table.grid.name}: a row with {cells[min(rows)]!r} in place of its {table.heads[column].role} was "
                f"passed over ({places}). To use saturated states, give them a table with their temperatures."
            )
    return [table]


def basis_column(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Split a table by a column that says whether each row's fractions are by mass or by mole."""
    fractions = table.having("fraction")
    column = next((index for index in table.having("label", "phase") if _states_basis(table, index)), None)
    if column is None or not fractions:
        return mass_basis_in_notes(table, request)
    rows: dict[tuple[FractionBasis, bool], list[int]] = {}  # by basis, and whether in percent
    for row, cell in enumerate(table.columns[column]):
        if match := _BASIS_WORDS.fullmatch(cell):
            rows.setdefault(("mass" if match["mass"] else "mole", bool(match["percent"])), []).append(row)
        elif any(table.columns[index][row] for index in fractions):
            raise InputError(f"{table.where(row, column)}: {cell!r} is no basis of the fractions. Write mass or mole.")
        else:
            rows.setdefault(next(iter(rows), ("mole", False)), []).append(row)
    table = table.with_note(f"Column {table.title(column)!r} gives the basis of the fractions.")
    return [_on_basis(table.with_rows(positions), column, *stated) for stated, positions in rows.items()]


def _states_basis(table: TextTable, column: int) -> bool:
    if table.heads[column].described:
        return False
    filled = set(table.columns[column]) - {""}
    return "basis" in table.heads[column].text.casefold() or all(map(_BASIS_WORDS.fullmatch, filled))


def _on_basis(table: TextTable, of_basis: int, basis: FractionBasis, percent: bool) -> TextTable:
    for column in table.having("fraction"):
        head = table.heads[column]
        if states_its_basis(head) and head.meaning.basis != basis:
            raise InputError(
                f"{table.where(0, of_basis)} says by {basis}, but column {table.title(column)!r} is by "
                f"{head.meaning.basis}. Correct the header, or to follow it give "
                f"{table.columns_option(f'{table.heads[of_basis].key}=-')}."
            )
        unit = "%" if percent else head.meaning.unit
        table = table.with_meaning(column, replace(head.meaning, basis=basis, unit=unit))
    return table


def pressures_f_and_g(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Read p_g as the saturated vapor's pressure where p_f stands beside it. Alone, it may be a gauge pressure."""
    if any(table.heads[column].meaning.named_phase == "liquid" for column in table.having("pressure")):
        for column in table.having("label"):
            head = table.heads[column]
            if not head.described and re.fullmatch(r"(?i)p_?g", split_header(head.text)[0]):
                table = table.with_meaning(column, Meaning("pressure", head.meaning.unit, "vapor", saturated=True))
    return [table]


def bubble_and_dew_temperatures(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Split a blend's table that has a bubble and a dew temperature at each pressure."""
    temperatures = table.having("temperature")
    sides = {table.heads[column].meaning.phase for column in temperatures}
    if sides == {"liquid", "vapor"} and len({tuple(table.columns[column]) for column in temperatures}) == 1:
        return [_saturated(table.without_column(temperatures[-1]), "")]
    if sides == {"liquid", "vapor"}:
        table = table.with_note("Each row gives a bubble point and a dew point, each at its own temperature.")
        return [_saturated(_of_side(table, side), side) for side in ("liquid", "vapor")]
    if len(sides) == 1 and table.heads[temperatures[0]].meaning.saturated:
        return [_saturated(table, sides.pop())] if sides != {""} else [table]
    return [table]


def _of_side(table: TextTable, side: str) -> TextTable:
    """Keep one phase's columns. A quantity of neither phase has no one temperature, and so is not read."""
    has_vapor_fractions = any(table.heads[index].meaning.phase == "vapor" for index in table.having("fraction"))
    kept = []
    for column, head in enumerate(table.heads):
        phase = head.meaning.phase or head.meaning.named_phase
        if head.role in measures() and head.role != "pressure" and not phase:
            table = table.with_meaning(column, Meaning(unit=head.meaning.unit))
        if phase in ("", side) or (head.role == "fraction" and not has_vapor_fractions):
            kept.append(column)
    return table.with_columns(kept)


def _saturated(table: TextTable, side: str) -> TextTable:
    for column in table.having("pressure"):
        meaning = table.heads[column].meaning
        meaning = replace(meaning, saturated=True, phase=meaning.phase or side, named_phase="")
        table = table.with_meaning(column, meaning)
    return table


def uncertainty_symbols(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Settle whether a header such as sigma means the user's property that has that symbol, or an uncertainty.

    It is an uncertainty if an earlier column gives the property, or if its unit cannot be the property's.
    """
    for property_ in user_properties():
        for position, column in enumerate(table.having(property_.name)):
            head = table.heads[column]
            unit = head.meaning.unit
            has_others = bool(set(table.having(*measures())) - {column, *table.having("temperature")})
            is_of_other = bool(unit and has_others and not is_unit_of(unit, property_.unit))
            if (position or is_of_other) and not head.described and (uncertainty := as_uncertainty(head.text)):
                table = table.with_meaning(column, uncertainty)
    return [table]


def caloric_columns(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Pass over, with a warning, the caloric columns that cannot be read.

    They often only accompany the pressures and densities that the user came for. So such a column is an error only if
    the user has described it, or the table holds nothing else.
    """
    table = _with_u_settled(_with_h_vap_settled(table))
    for column in table.having(ALONG_SATURATION):
        fix = table.columns_option(f"{table.heads[column].key}=saturated liquid cp")
        why = f"a heat capacity along the saturation curve is not cp, and no model gives it. If it is cp, give {fix}"
        table = _passed_over(table, column, why)
    if set(table.having(*measures())) - set(table.having("temperature", *CALORIC)):
        for column in table.having(*CALORIC):
            table = table if table.heads[column].described else _if_readable(table, column)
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
            fix = table.columns_option(f"{table.heads[column].key}=cv")
            table = table.with_warning(
                f"{table.where_column(column)} was taken as the heat capacity at constant pressure. If it is another, "
                f"give {fix}, or - in place of cv to pass over it."
            )
    return [table]


def _passed_over(table: TextTable, column: int, why: str) -> TextTable:
    """Keep the column as text. It counts as described, so that no second warning calls it unrecognized."""
    table = table.with_meaning(column, Meaning(), described=True)
    sentence = f"{table.where_column(column)} was not read: {why}."
    return replace(table.with_warning(sentence), passed_over=(*table.passed_over, sentence))


def _if_readable(table: TextTable, column: int) -> TextTable:
    head, cells = table.heads[column], table.columns[column]
    if not mostly_numbers(cells):
        return table.with_meaning(column, Meaning())
    if not is_unit_of(head.meaning.unit or "", measures()[head.role]):
        noun = words(head.role)
        problem = f"{head.meaning.unit!r} is not a known unit of {noun}" if head.meaning.unit else "it has no unit"
        return _passed_over(table, column, f"{problem}. Give {table.columns_option(f'{head.key}=[UNIT]')}")
    # The NIST WebBook writes "infinite" for a heat capacity at the critical point.
    is_text = [cell.casefold() not in BLANKS and not standard_form(cell) for cell in cells]
    if not any(is_text):
        return table
    examples = (f"{cells[row][:20]!r} ({table.place(row)})" for row, bad in enumerate(is_text) if bad)
    table = table.with_warning(
        f"{table.where_column(column)}: cells that are no numbers were passed over: {listed(examples, 3)}."
    )
    return table.with_cells(column, ["" if bad else cell for cell, bad in zip(cells, is_text, strict=True)])


def _with_h_vap_settled(table: TextTable) -> TextTable:
    """Read h_vap as the vapor's enthalpy if it is the only partner of h_liq. Alone, it is the heat of vaporization."""
    if {table.heads[column].meaning.phase for column in table.having(ENTHALPY_ROLE)} != {Side.LIQUID}:
        return table
    for column in table.having(HEAT_OF_VAPORIZATION.name):
        head = table.heads[column]
        if not head.described and re.fullmatch(r"(?i)h[ _,(]*vap[.)]*", split_header(head.text)[0]):
            fix = table.columns_option(f"{head.key}=heat of vaporization")
            table = table.with_meaning(column, Meaning(ENTHALPY_ROLE, head.meaning.unit, Side.VAPOR.value))
            table = table.with_warning(
                f"{table.where_column(column)} was taken as the vapor's enthalpy, since the liquid's stands beside it. "
                f"If it is their difference, give {fix}."
            )
    return table


def _with_u_settled(table: TextTable) -> TextTable:
    """Read a column of u in m/s as an uncertainty if it follows a speed of sound."""
    for column in table.having(_SOUND_ROLE)[1:]:
        head = table.heads[column]
        symbol = split_header(head.text)[0]
        if not head.described and symbol in ("u", "U", "uc", "u_c"):
            coverage = 2.0 if symbol == "U" else 1.0
            meaning = Meaning("uncertainty", head.meaning.unit, subject=_SOUND_ROLE, coverage=coverage)
            table = table.with_meaning(column, meaning)
    return table


def percent_signs(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Remove the percent signs from cells. One counts once, whether or not the header has one too."""
    for column in table.having("fraction", "uncertainty"):
        cells = table.columns[column]
        meaning = table.heads[column].meaning
        in_percent = [cell.endswith("%") for cell in cells]
        if not any(in_percent):
            continue
        bare = [cell.removesuffix("%").strip() for cell in cells]
        if "%" in (meaning.unit or ""):
            table = table.with_cells(column, bare)
        elif not meaning.unit and not any(map(is_number, cells)):
            table = table.with_cells(column, bare).with_meaning(column, replace(meaning, unit="%"))
        elif not meaning.unit and meaning.role == "fraction":
            forms = NumberReader(table.with_cells(column, bare), [column], request.options.decimal).standard(column)
            scaled = [
                without_decimal_mark(Decimal(form) / 100) if percent else cell
                for cell, form, percent in zip(cells, forms, in_percent, strict=True)
            ]
            table = table.with_cells(column, scaled)
    return [table]


def printed_uncertainties(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Move the uncertainty of 1.234(5) or 1.234 ± 0.005 into a column of its own."""
    for column in reversed(table.having(*measures(), "fraction")):
        table = _with_neighbour_joined(table, column)
        cells = table.columns[column]
        if not _ANY_UNCERTAINTY.search("\n".join(cells)):
            continue
        parts = [with_uncertainty(cell) or PrintedNumber(cell, "") for cell in cells]
        table = table.with_cells(column, [part.value for part in parts])
        head = table.heads[column]
        subject = f"The uncertainties within column {table.title(column)!r}"
        if head.role in ("temperature", "fraction"):
            table = table.with_note(f"{subject} are not used.")
        elif any(part.uncertainty for part in parts):
            meaning = Meaning("uncertainty", head.meaning.unit, head.meaning.phase, subject=head.role)
            added = ColumnHead(f"uncertainty within {table.title(column)}", "", meaning)
            table = table.inserting(column + 1, added, _uncertainty_cells(table, column, parts, request=request))
            table = table.with_note(f"{subject} are taken as standard ones.")
    return [table]


def _with_neighbour_joined(table: TextTable, column: int) -> TextTable:
    """Join to a value the next column, if that is headed ±, or if its cells begin so."""
    if column + 2 < len(table.heads) and set(table.columns[column + 1]) - {""} == {"±"}:
        table = table.with_cells(column + 2, [cell and f"± {cell}" for cell in table.columns[column + 2]])
        table = table.without_column(column + 1)
    if column + 1 == len(table.heads) or table.heads[column + 1].role not in ("label", "uncertainty"):
        return table
    head = table.heads[column + 1]
    cells = table.columns[column + 1]
    signed = any(cells) and all(without_signs(cell) != cell.removesuffix("%").strip() for cell in cells if cell)
    if head.role == "uncertainty":
        return table.with_cells(column + 1, [without_signs(cell) for cell in cells]) if signed else table
    headed = _PLUS_MINUS_HEADER.fullmatch(head.text)
    same_unit = not headed or headed[1] in (None, "%", table.heads[column].meaning.unit)
    if head.described or not same_unit or not (headed or (signed and not head.text)):
        return table
    ending = "%" if headed and headed[1] == "%" else ""
    joined = [
        f"{value} ± {without_signs(uncertainty)}{'%' if uncertainty.endswith('%') else ending}"
        if value and is_number(without_signs(uncertainty))
        else value
        for value, uncertainty in zip(table.columns[column], cells, strict=True)
    ]
    return table.with_cells(column, joined).without_column(column + 1)


def _uncertainty_cells(table: TextTable, column: int, parts: list[PrintedNumber], request: ReadRequest) -> list[str]:
    """Return each uncertainty in the unit of its value."""
    both = table.inserting(column + 1, table.heads[column], [without_signs(part.uncertainty) for part in parts])
    numbers = NumberReader(both, [column, column + 1], request.options.decimal)
    cells = []
    for part, value, uncertainty in zip(parts, numbers.standard(column), numbers.standard(column + 1), strict=True):
        if not uncertainty:
            cells.append("")
        elif part.in_last_digits:
            cells.append(without_decimal_mark(Decimal(uncertainty).scaleb(int(Decimal(value).as_tuple().exponent))))
        elif part.uncertainty.endswith("%"):
            cells.append(without_decimal_mark(abs(Decimal(value)) * Decimal(uncertainty) / 100))
        else:
            cells.append(uncertainty if uncertainty.isdecimal() else without_decimal_mark(Decimal(uncertainty)))
    return cells
