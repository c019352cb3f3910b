"""Which fluid each row of a table is of."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from workbench.data.composition import component_names
from workbench.data.readers.limits import MAX_FLUIDS
from workbench.data.readers.request import UNNAMED, Fluid, FluidNeeded, ReadRequest
from workbench.data.readers.table.columns import Column
from workbench.data.readers.table.table import Table
from workbench.errors import InputError
from workbench.text import listed, setting


@dataclass(frozen=True)
class Group:
    """Rows of one fluid, with its components in the order that the file numbers them."""

    fluid: Fluid
    rows: np.ndarray
    named: bool
    """False if only the caller says which fluid it is."""


def group_rows(
    table: Table, columns: list[Column], rows: np.ndarray, request: ReadRequest, default: str
) -> tuple[list[Group], list[str]]:
    """The groups, and cautions. `default` is the fluid that the table's sheet is named for, if any."""
    labels, warnings = _labels(table, columns, rows)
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
            groups.append(Group(fluid, np.array(numbers), named=True))
        else:
            groups.append(_unlabelled(table, columns, given, np.array(numbers), request))
    return groups, warnings


def _numbered(column: Column) -> bool:
    return column.meaning.subject.isdecimal()


def _labels(table: Table, columns: list[Column], rows: np.ndarray) -> tuple[list[str], list[str]]:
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
    caution = f"{table.grid.name}: a row that names no fluid was given the one above it ({listed(filled_in, 3)})."
    return labels, [caution] if filled_in else []


def _unlabelled(
    table: Table, columns: list[Column], given: tuple[str, ...], rows: np.ndarray, request: ReadRequest
) -> Group:
    """Rows with no fluid's name, but perhaps with the fractions of the components in `given`."""
    wanted = request.wanted
    fitting = [fluid for fluid in wanted if len(fluid.components) > 1 and set(given) <= set(fluid.components)]
    exact = [fluid for fluid in fitting if len(fluid.components) == len(given)]
    if given and len(exact or fitting) == 1:
        return Group((exact or fitting)[0], rows, named=True)
    if len(given) > 1 or (given and any(c.role == "fraction" and _other(c, given) for c in columns)):
        return Group(Fluid.of(given), rows, named=True)
    if any(column.role == "fraction" for column in columns):
        if len(fitting) == 1:
            return Group(fitting[0], rows, named=False)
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
    return Group(wanted[0] if wanted else Fluid.of([UNNAMED]), rows, named=False)


def _other(column: Column, given: tuple[str, ...]) -> bool:
    """Whether the column is of a named component that these rows leave empty."""
    subject = column.meaning.subject
    return bool(subject) and not _numbered(column) and component_names([subject], "") != given
