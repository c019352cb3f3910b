"""Titles and notes that contradict the headers: on the basis of fractions, gauge pressures, the state or a unit."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from workbench.data import units
from workbench.data.readers import prose
from workbench.data.readers.grid import ColumnHead, Note, TextTable
from workbench.data.readers.headers import OF_A_PHASE, direct_properties, role_of_unit, split_header
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.statements import statement_in
from workbench.data.readers.table.decimals import mostly_numbers
from workbench.errors import InputError
from workbench.text import setting

_REMARKS_HEADER = re.compile(r"(?i)(?:foot)?notes?|remarks?|comments?|info|units?|bemerkung(?:en)?|remarques?|notas?|")
_MAX_REMARKS = 200
"""The distinct texts of one column that count as notes. More are labels of the rows."""


def notes_in_columns(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Add to the notes the texts that stand beside the table, or in a column of remarks."""
    notes = []
    for column, (head, cells) in enumerate(zip(table.heads, table.columns, strict=True)):
        if head.described or (head.role != "label" and head.meaning.unit):
            continue
        if not any(cells) and len(split_header(head.text)[0].split()) > 1:
            notes.append(Note(f"the header of empty column {column + 1}", head.text))
        elif _REMARKS_HEADER.fullmatch(head.text) and not mostly_numbers(cells):
            texts = [text for text in dict.fromkeys(cells) if text][:_MAX_REMARKS]
            notes += [Note(table.place(cells.index(text)), text) for text in texts]
    return [replace(table, notes=(*table.notes, *notes))]


def _says(table: TextTable, note: Note) -> str:
    return f"{table.grid.origin}, {note.place} says {note.quoted}"


def states_its_basis(head: ColumnHead) -> bool:
    return head.meaning.basis == "mass" or "mol" in head.text.casefold() or head.described


def mass_basis_in_notes(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Refuse x and y as mole fractions where the notes speak only of mass fractions."""
    heads = [table.heads[column] for column in table.having("fraction")]
    settled = {(head.meaning.phase, head.meaning.subject) for head in heads if states_its_basis(head)}
    heads = [head for head in heads if (head.meaning.phase, head.meaning.subject) not in settled]
    note = next((note for note in table.notes if prose.says_by_mass(note.text)), None) if heads else None
    if note is None or any(prose.says_by_mole(other.text) for other in table.notes):
        return [table]
    if not all(head.key for head in heads):
        taken = next(head.text for head in heads if not head.key)
        fix = "If it is a mass fraction, write w in place of x"
        return [table.with_warning(f"{_says(table, note)}, but {taken!r} was taken as a mole fraction. {fix}.")]
    as_mass, as_mole = (
        table.columns_option(
            *(f"{h.key}={h.meaning.phase} {basis} fraction {h.meaning.subject}".strip() for h in heads)
        )
        for basis in ("mass", "mole")
    )
    raise InputError(
        f"{_says(table, note)}. That speaks of mass fractions, but the headers suggest mole fractions. "
        f"Give {as_mass} for the first, or {as_mole} for the second."
    )


def gauge_in_notes(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Read the pressures as gauge pressures where a note says that they are, unless their headers say otherwise."""
    note = next((note for note in table.notes if prose.says_gauge(note.text)), None)
    if note is None:
        return [table]
    for column in table.having("pressure"):
        head = table.heads[column]
        unit = head.meaning.unit
        if not unit or units.gauge_scale(unit) or units.is_marked_absolute(f"{head.text} {unit}"):
            continue
        if request.barometric_pressure is not None:
            table = table.with_meaning(column, replace(head.meaning, unit=f"{unit} gauge"))
        elif not any(prose.says_absolute(other.text) for other in table.notes):
            fix = f"give {table.columns_option(f'{head.key}=[{unit} abs]')}" if head.key else f"write {unit} abs"
            raise InputError(
                f"{_says(table, note)}. Give the barometric pressure at the time of measurement, as in "
                f"{setting('barometric', '101.325 kPa')}. If column {table.title(column)!r} is absolute, {fix}."
            )
    return [table]


def state_in_notes(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Do not take states as saturated in silence where a note gives a pressure, or calls them compressed."""
    roles = ["density", "volume", *OF_A_PHASE, *(record.name for record in direct_properties() if record.at_pressure)]
    unsettled = [column for column in table.having(*roles) if not table.heads[column].meaning.saturated]
    pressures = [table.heads[column].meaning for column in table.having("pressure")]
    if not unsettled or request.options.state or any(not meaning.saturated for meaning in pressures):
        return [table]
    note = next(_of_single_phase(table), None)
    if note is None:
        return [table]
    problem = (
        f"{_says(table, note)}, but the rows of column {table.title(unsettled[0])!r} have no pressure of their own"
    )
    fix = (
        f"If one holds for them all, give {setting('at', 'P=VALUE UNIT')}; if it varies, add a column of it. "
        f"If they are saturated, give {setting('state', 'saturated')}."
    )
    if pressures:  # a table of vapor pressures is most likely saturated throughout
        return [table.with_warning(f"{problem}, and were taken as saturated. {fix}")]
    raise InputError(f"{problem}. {fix}")


def _of_single_phase(table: TextTable) -> Iterator[Note]:
    for note in table.notes:
        about_rows = map(prose.leading_part, prose.clauses(note.text))
        roles = {condition.meaning.role for clause in about_rows for condition in statement_in(clause).conditions}
        if "pressure" in roles or prose.says_compressed(note.text):
            yield note


def units_in_notes(table: TextTable, request: ReadRequest) -> list[TextTable]:
    """Warn of a note that gives a quantity another unit than its header does."""
    for note in table.notes:
        for unit in prose.stated_units(note.text):
            columns = [column for column in table.having(role_of_unit(unit)) if table.heads[column].key]
            heads = [table.heads[column] for column in columns]
            if heads and not any(head.described or _is_same(unit, head.meaning.unit or unit) for head in heads):
                table = table.with_warning(
                    f"{_says(table, note)}, but column {table.title(columns[0])!r} was read in "
                    f"{heads[0].meaning.unit}. If it is in {unit}, give "
                    f"{table.columns_option(f'{heads[0].key}=[{unit}]')}."
                )
    return [table]


def _is_same(unit: str, other: str) -> bool:
    other, probes = units.gauge_scale(other) or other, np.array([0.0, 1.0])
    return units.is_unit_of(other, unit) and np.allclose(units.convert(probes, other, unit, np.nan), probes)
