"""A column that says whether each row's fractions are by mass or by mole."""

import re
from dataclasses import replace
from typing import NamedTuple

from workbench.data.composition import Basis
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.table.columns import amended
from workbench.data.readers.table.table import Head, Table
from workbench.errors import InputError

_WORDS = re.compile(
    r"(?i)(?:by )?(?:(?P<mass>mass|weight|wt|w|kg/kg|g/g|w/w)|mole?|molar|amount|mol/mol)[-. _]*"
    r"(?:frac(?:tions?)?\.?|basis|(?P<percent>%|pct|percent))?"
)


class _Stated(NamedTuple):
    basis: Basis
    percent: bool


def by_basis(table: Table, request: ReadRequest) -> list[Table]:
    fractions = table.having("fraction")
    column = next((each for each in table.having("label", "phase") if _states_basis(table, each)), None)
    if column is None or not fractions:
        _require_no_other_basis_in_prose(table, request)
        return [table]
    rows: dict[_Stated, list[int]] = {}
    for row, cell in enumerate(table.columns[column]):
        if words := _WORDS.fullmatch(cell):
            rows.setdefault(_Stated("mass" if words["mass"] else "mole", bool(words["percent"])), []).append(row)
        elif any(table.columns[each][row] for each in fractions):
            raise InputError(f"{table.where(row, column)}: {cell!r} is no basis of the fractions. Write mass or mole.")
        else:
            rows.setdefault(next(iter(rows), _Stated("mole", percent=False)), []).append(row)
    table = table.noting(f"Column {table.title(column)!r} gives the basis of the fractions.")
    return [_on_basis(table.with_rows(own), column, stated, request) for stated, own in rows.items()]


def _require_no_other_basis_in_prose(table: Table, request: ReadRequest) -> None:
    """x and y are mole fractions, unless a title or a note speaks only of mass fractions."""
    rows = (*table.titles, *table.comments)
    prose = " ".join([*(cell for row in rows for cell in row.cells), *table.footnotes])
    heads = [table.heads[column] for column in table.having("fraction")]
    if not re.search(r"(?i)(?:mass|weight) frac", prose) or re.search(r"(?i)mol|purit", prose):
        return
    if heads and all(head.key and not _says_its_own(head) for head in heads):
        as_mass, as_mole = (
            amended(
                request.columns,
                [f"{h.key}={h.meaning.phase} {basis} fraction {h.meaning.subject}".strip() for h in heads],
            )
            for basis in ("mass", "mole")
        )
        raise InputError(
            f"{table.grid.name} speaks of mass fractions, but its headers suggest mole fractions. Give {as_mass} for "
            f"the first, or {as_mole} for the second."
        )


def _says_its_own(head: Head) -> bool:
    return head.meaning.basis == "mass" or "mol" in head.text.casefold() or head.described


def _states_basis(table: Table, column: int) -> bool:
    if table.heads[column].described:
        return False
    filled = set(table.columns[column]) - {""}
    return "basis" in table.heads[column].text.casefold() or all(map(_WORDS.fullmatch, filled))


def _on_basis(table: Table, of_basis: int, stated: _Stated, request: ReadRequest) -> Table:
    for column in table.having("fraction"):
        head = table.heads[column]
        if _says_its_own(head) and head.meaning.basis != stated.basis:
            raise InputError(
                f"{table.where(0, of_basis)} says by {stated.basis}, but column {table.title(column)!r} is by "
                f"{head.meaning.basis}. Correct the header, or to follow it give "
                f"{amended(request.columns, [f'{table.heads[of_basis].key}=-'])}."
            )
        unit = "%" if stated.percent else head.meaning.unit
        table = table.with_meaning(column, replace(head.meaning, basis=stated.basis, unit=unit))
    return table
