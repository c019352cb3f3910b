"""The fluid and the composition of each row of a table."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from workbench.data import names
from workbench.data.composition import TOLERANCE, component_names, mole_fraction_rows
from workbench.data.readers.grid import MAX_FLUIDS, TextTable
from workbench.data.readers.request import UNNAMED, Fluid, FluidNeeded, ReadRequest
from workbench.data.readers.table.columns import TableColumn
from workbench.data.units import is_unit, parse
from workbench.errors import InputError
from workbench.text import listed, setting


@dataclass(frozen=True)
class FluidRows:
    """Rows of one fluid, with its components in the order that the file numbers them."""

    fluid: Fluid
    rows: np.ndarray
    named: bool
    """False if only the caller says which fluid it is."""


def group_rows(
    table: TextTable, columns: list[TableColumn], rows: np.ndarray, request: ReadRequest, default: str
) -> tuple[list[FluidRows], list[str]]:
    """The groups, and cautions. `default` is the fluid that the table's sheet is named for, if any."""
    labels, warnings = _fluid_labels(table, columns, rows)
    fractions = [c for c in columns if c.role == "fraction" and c.meaning.subject and not _numbered(c)]
    members = defaultdict(list)
    for row, label in zip(rows.tolist(), labels, strict=True):
        present = tuple(c.meaning.subject for c in fractions if table.columns[c.index][row]) if fractions else ()
        members[label or default, present].append(row)
    if len(members) > MAX_FLUIDS:
        raise InputError(
            f"{table.grid.name} names more than the limit of {MAX_FLUIDS:,} fluids. If that column holds "
            f"something else, pass over it with {setting('columns', 'HEADER=-')}."
        )
    groups = []
    for (label, present), numbers in members.items():
        where = table.where(numbers[0])
        given = tuple(dict.fromkeys(component_names([name], where)[0] for name in present))
        if label:
            fluid = request.identify(label, where)
            if len(fluid.components) == 1 and len(given) > 1:
                fluid = Fluid(fluid.name if fluid.name not in given else "+".join(given), given)
            groups.append(FluidRows(fluid, np.array(numbers), named=True))
        else:
            groups.append(_unlabelled(table, columns, given, np.array(numbers), request))
    return groups, warnings


def _numbered(column: TableColumn) -> bool:
    return column.meaning.subject.isdecimal()


def _fluid_labels(table: TextTable, columns: list[TableColumn], rows: np.ndarray) -> tuple[list[str], list[str]]:
    naming = [c for c in columns if c.role == "component"] or [c for c in columns if c.role == "fluid"]
    if not naming:
        return [""] * len(rows), []
    labels, filled_in, last = [], [], ""
    wanted = set(rows.tolist())
    for row, cells in enumerate(zip(*(table.columns[column.index] for column in naming), strict=True)):
        last = "+".join(filter(None, cells)) or last
        if row in wanted:
            if not last:
                raise InputError(f"{table.where(row, naming[0].index)} is empty. Write the fluid's name there.")
            if last.casefold() in ("total", "sum", "mean", "average"):
                raise InputError(f"{table.where(row)} sums up other rows. Delete it, or begin it with #.")
            labels.append(last)
            if not any(cells):
                filled_in.append(table.grid.place(table.numbers[row]))
    warning = f"{table.grid.name}: a row that names no fluid was given the one above it ({listed(filled_in, 3)})."
    return labels, [warning] if filled_in else []


def _unlabelled(
    table: TextTable, columns: list[TableColumn], given: tuple[str, ...], rows: np.ndarray, request: ReadRequest
) -> FluidRows:
    """Rows with no fluid's name, but perhaps with the fractions of the components in `given`."""
    wanted = request.wanted
    fitting = [fluid for fluid in wanted if len(fluid.components) > 1 and set(given) <= set(fluid.components)]
    exact = [fluid for fluid in fitting if len(fluid.components) == len(given)]
    if given and len(exact or fitting) == 1:
        return FluidRows((exact or fitting)[0], rows, named=True)
    if len(given) > 1 or (given and any(c.role == "fraction" and _is_of_other_component(c, given) for c in columns)):
        return FluidRows(Fluid.of(given), rows, named=True)
    if any(column.role == "fraction" for column in columns):
        if len(fitting) == 1:
            return FluidRows(fitting[0], rows, named=False)
        first = given[0] if given else "NAME"
        raise FluidNeeded(
            f"{table.grid.name} gives compositions but does not name every component. Name them, in the "
            f"order of the file's numbering, as in {setting('fluid', first + '+NAME')}; "
            f"or pass over a column that is no composition with {setting('columns', 'HEADER=-')}."
        )
    if len(wanted) > 1:
        raise FluidNeeded(
            f"{table.grid.name} does not say which of {listed(fluid.name for fluid in wanted)} it holds. "
            f"Add a column called fluid, or name only that one with {setting('fluid', 'NAME')}."
        )
    return FluidRows(wanted[0] if wanted else Fluid.of([UNNAMED]), rows, named=False)


def _is_of_other_component(column: TableColumn, given: tuple[str, ...]) -> bool:
    """Whether the column is of a named component that these rows leave empty."""
    subject = column.meaning.subject
    return bool(subject) and not _numbered(column) and component_names([subject], "") != given


def compositions(
    table: TextTable,
    columns: list[TableColumn],
    values: Mapping[int, np.ndarray],
    group: FluidRows,
    molar_mass: Callable[[str], float],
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
        position = _component_position(table, column, components, min(lowest, 1))
        if not np.isnan(given[:, position]).all():
            raise InputError(
                f"{table.where_column(column.index)}: {components[position]} is given twice. "
                f"Pass over one column with {table.columns_option(f'{column.key}=-')}."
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
                f"If the column is in percent, give {table.columns_option(f'{columns[0].key}=[%]')}."
            )
    rows = group.rows[stated]
    result[stated], warning = mole_fraction_rows(
        given[stated], components, columns[0].meaning.basis, molar_mass, lambda row: table.where(rows[row])
    )
    return result, [*warnings, *filter(None, [warning])]


def _exponent(unit: str) -> int:
    """Return the power of ten of a header such as "10³ x1"."""
    return parse(unit).exponent if is_unit(unit) else 0


def _component_position(table: TextTable, column: TableColumn, components: tuple[str, ...], first: int) -> int:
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
        f"{table.where_column(column.index)}: {'+'.join(components)} has no component {subject}. "
        f"Name every component, as in {setting('fluid', 'R32+R125+R134a')}, "
        f"or pass over the column with {table.columns_option(f'{column.key}=-')}."
    )
