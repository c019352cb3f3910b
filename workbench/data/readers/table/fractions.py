"""The compositions in a table's rows."""

from collections.abc import Callable, Mapping

import numpy as np

from workbench.data import names
from workbench.data.composition import TOLERANCE, mole_fraction_rows
from workbench.data.readers.table.columns import Column, amended
from workbench.data.readers.table.groups import Group
from workbench.data.readers.table.table import Table
from workbench.data.unit_spelling import is_unit, parse
from workbench.errors import InputError
from workbench.text import setting


def compositions(
    table: Table,
    columns: list[Column],
    values: Mapping[int, np.ndarray],
    group: Group,
    molar_mass: Callable[[str], float],
    spec: str | None,
) -> tuple[np.ndarray, list[str]]:
    """One phase's mole fractions, a column a component, and cautions. NaN in a row that gives none."""
    components = group.fluid.components
    result = np.full((len(group.rows), len(components)), np.nan)
    lowest = min((int(c.meaning.subject) for c in columns if c.meaning.subject.isdecimal()), default=1)
    columns = [column for column in columns if not np.isnan(values[column.index][group.rows]).all()]
    # Journals often print both bases side by side.
    columns = [column for column in columns if column.meaning.basis == "mole"] or columns
    if not columns:
        return result, []
    given, warnings = result.copy(), []
    for column in columns:
        position = _position(table, column, components, min(lowest, 1), spec)
        if not np.isnan(given[:, position]).all():
            raise InputError(
                f"{table.grid.name}, column {column.title!r}: {components[position]} is given twice. "
                f"Pass over one column with {amended(spec, [f'{column.key}=-'])}."
            )
        percent = "%" in column.unit or "pct" in column.unit.casefold()
        given[:, position] = values[column.index][group.rows] / (100 if percent else 10 ** -_exponent(column.unit))
        subject = column.meaning.subject
        if not group.named and column.meaning.phase == "liquid" and (not subject or subject.isdecimal()):
            warnings.append(
                f"{table.grid.name}: column {column.title!r} was taken as the fraction of "
                f"{components[position]}, by the order of the names in {group.fluid.name}."
            )
    missing = np.isnan(given)
    sums = np.nansum(given, axis=1)
    # Zero for every component is a common way to write that the phase was not sampled.
    stated = ~missing.all(axis=1) & (missing.any(axis=1) | (np.nan_to_num(given) != 0).any(axis=1))
    by_difference = missing & (missing.sum(axis=1) == 1)[:, None] & (sums <= 1 + TOLERANCE)[:, None]
    given = np.where(by_difference, np.maximum(1 - sums, 0)[:, None], np.nan_to_num(given))
    for row in np.flatnonzero(missing.any(axis=1) & (sums > 1 + TOLERANCE) & (len(columns) == 1))[:1]:
        if missing.all(axis=0).sum() == 1:
            raise InputError(
                f"{table.where(group.rows[row], columns[0].index)}: a fraction of {sums[row]:g} is above 1. "
                f"If the column is in percent, give {amended(spec, [f'{columns[0].key}=[%]'])}."
            )
    rows = group.rows[stated]
    result[stated], caution = mole_fraction_rows(
        given[stated], components, columns[0].meaning.basis, molar_mass, lambda row: table.where(rows[row])
    )
    return result, [*warnings, *filter(None, [caution])]


def _exponent(unit: str) -> int:
    """Return the power of ten of a header such as "10³ x1"."""
    return parse(unit).exponent if is_unit(unit) else 0


def _position(table: Table, column: Column, components: tuple[str, ...], first: int, spec: str | None) -> int:
    subject = column.meaning.subject
    if not subject:
        return 0
    if subject.isdecimal():
        if int(subject) - first < len(components):
            return int(subject) - first
    else:
        name = (names.find(subject) or subject).casefold()
        for position, component in enumerate(components):
            if component.casefold() == name:
                return position
    raise InputError(
        f"{table.grid.name}, column {column.title!r}: {'+'.join(components)} has no component {subject}. "
        f"Name every component, as in {setting('fluid', 'R32+R125+R134a')}, "
        f"or pass over the column with {amended(spec, [f'{column.key}=-'])}."
    )
