"""Tables of points, from text, the sheets of a workbook or a DataFrame, as one dataset."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.dataset import LABEL, Dataset, ReadColumn
from workbench.data.readers import preview
from workbench.data.readers.grid import TextTable
from workbench.data.readers.headers import measures
from workbench.data.readers.points import assemble
from workbench.data.readers.request import Fluid, ReadRequest
from workbench.data.readers.table.columns import (
    NoPoints,
    TableColumn,
    column_warnings,
    pair_uncertainties,
    table_columns,
    unread_titles,
)
from workbench.data.readers.table.decimals import NumberReader, mostly_numbers
from workbench.data.readers.table.fluid_table import read_fluid_table
from workbench.data.readers.table.fluids import group_rows
from workbench.data.readers.table.observations import Observations
from workbench.errors import InputError
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY
from workbench.text import counted, listed, setting


@dataclass
class _DatasetParts:
    blocks: list[pd.DataFrame] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    read: list[ReadColumn] = field(default_factory=list)
    previews: list[pd.DataFrame] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    unwanted: dict[str, int] = field(default_factory=dict)
    spellings: dict[tuple[str, ...], Fluid] = field(default_factory=dict)


def read_tables(sheets: Sequence[Sequence[TextTable]], request: ReadRequest) -> Dataset:
    """`sheets` holds the plain tables of each sheet. A text file is one sheet."""
    found = _DatasetParts()
    usable = _with_points(sheets, request, found)
    names_read = list(dict.fromkeys(table.grid.sheet.strip() for table, _ in usable))
    by_fluid = any(_names_fluid(sheet, request) for sheet in names_read)
    if len(names_read) > 1 and not by_fluid:
        found.warnings.append(
            f"{request.origin}: the sheets {listed(map(repr, names_read))} were all read. "
            f"To read only one, give {setting('sheet', names_read[0])}."
        )
    for table, columns in usable:
        sheet = table.grid.sheet.strip()
        source = f"{request.origin}, {sheet}" if len(names_read) > 1 else request.origin
        _read_table(table, columns, request, found, sheet if by_fluid else "", source)
    if not found.blocks:
        if found.unwanted:
            raise request.absent(found.unwanted)
        raise InputError(f"{request.origin} has no row with a measured value. Fill in the table.")
    if found.unwanted:
        others = (f"{name} ({counted(count, 'row')})" for name, count in found.unwanted.items())
        found.reading.append(f"Passed over as not asked for: {listed(others)}.")
    webbook = all(_is_webbook(table) for table, _ in usable)
    return Dataset(
        assemble(found.blocks, request),
        request.origin,
        kind="reference" if webbook else "unstated",
        citation="NIST Chemistry WebBook, Thermophysical Properties of Fluid Systems" if webbook else "",
        reading=tuple(dict.fromkeys(found.reading)),
        previews=tuple(found.previews),
        warnings=tuple(dict.fromkeys(found.warnings)),
        read_columns=tuple(dict.fromkeys(found.read)),
        unread_columns=tuple(dict.fromkeys(found.unread)),
    )


def _with_points(
    sheets: Sequence[Sequence[TextTable]], request: ReadRequest, found: _DatasetParts
) -> list[tuple[TextTable, list[TableColumn]]]:
    usable = []
    refusals: dict[NoPoints, int] = {}
    for tables in sheets:
        own = []
        unread = []
        for table in tables:
            if table.having("temperature") and len(table.having(*measures())) > 1:
                table.grid.require_calculated()
            try:
                own.append((table, table_columns(table, request)))
            except NoPoints as refusal:
                if len(tables) > 1 and not table.having("temperature") and table.having(*measures()):
                    raise
                refusals[refusal] = len(table.numbers)
                unread += [table.title(index) for index, cells in enumerate(table.columns) if mostly_numbers(cells)]
        if own:
            found.unread += [title for title in unread if all(title not in table.headers for table, _ in own)]
            found.warnings += tables[0].grid.notes
        else:
            notes = found.warnings if len(tables[0].numbers) > 2 else found.reading
            notes.append(f"{tables[0].grid.name} was passed over: no table of points was recognized in it.")
        usable += own
    if not usable:
        for tables in sheets:
            tables[0].grid.require_calculated()
        raise max(refusals, key=refusals.__getitem__)
    return usable


def _names_fluid(sheet: str, request: ReadRequest) -> bool:
    asked = [name.casefold() for name in request.fluids]
    return bool(sheet) and (sheet.casefold() in asked or all(map(names.find, names.parts(sheet))))


def _is_webbook(table: TextTable) -> bool:
    headers = " ".join(table.headers).casefold()
    return "joule-thomson" in headers and "sound spd" in headers


def _read_table(
    table: TextTable, columns: list[TableColumn], request: ReadRequest, found: _DatasetParts, default: str, source: str
) -> None:
    uncertainties, warnings = pair_uncertainties(table, columns)
    numeric = [c for c in columns if c.role in (*measures(), "fraction") or c in uncertainties.values()]
    numbers = NumberReader(table, [column.index for column in numeric], request.options.decimal)
    values = {column.index: numbers.values(column.index) for column in numeric}
    observed = [values[c.index] for c in numeric if c.role in measures() and c.role != "temperature"]
    rows = np.flatnonzero(~np.isnan(observed).all(axis=0))
    groups, of_groups = group_rows(table, columns, rows, request, default)
    found.warnings += [
        *table.warnings,
        *column_warnings(table, columns),
        *warnings,
        *numbers.warnings,
        *of_groups,
    ]
    found.reading += table.reading
    senses = {column: sense for column in columns if (sense := _interpretation(column, column in numeric))}
    unused = [column for column in columns if column not in numeric]
    found.unread += unread_titles(table, columns, unused)
    labels = _labels(table, unused, source)
    blocks = []
    shown: list[int] = []
    inferred: list[str] = []
    for group in groups:
        fluid = request.select(group.fluid)
        if fluid is None:
            found.unwanted[group.fluid.name] = found.unwanted.get(group.fluid.name, 0) + len(group.rows)
            continue
        # A+B and B+A are one fluid, which goes by its first spelling.
        fluid = found.spellings.setdefault(names.mixture_key(fluid.name), fluid)
        data = read_fluid_table(table, columns, values, uncertainties, group, request)
        where = f"{table.grid.name}, {fluid.name}" if len(groups) > 1 else table.grid.name
        data = replace(data, fluid=replace(data.fluid, name=fluid.name))
        observations = Observations(data, request.options.state, where, labels["place"].to_numpy()[group.rows].tolist())
        blocks += [block.set_axis(group.rows[block.index]) for block in observations.blocks()]
        found.warnings += [*data.warnings, *observations.warnings]
        found.read += observations.read
        inferred += observations.reading
        shown += group.rows[: preview.PREVIEW_ROWS].tolist()
        settled = {each.column.index: each.column for each in observations.data.all("pressure")}
        senses |= {column: _interpretation(settled[column.index], True) for column in senses if column.index in settled}
    found.reading += [*_described(columns, senses, values), *inferred]
    roles = {column.role for column in columns if column.role in measures()}
    if "pressure" not in roles and roles != {"temperature", IDEAL_GAS_HEAT_CAPACITY.name}:
        found.reading.append("With no pressure given, every state was taken as saturated.")
    if empty := len(table.numbers) - len(rows):
        found.reading.append(f"Passed over as holding no value: {counted(empty, 'row')}.")
    if blocks:
        found.blocks.append(pd.concat(blocks).join(labels))
        found.previews.append(preview.of_table(table, senses, values, sorted(shown)))


def _labels(table: TextTable, columns: list[TableColumn], source: str) -> pd.DataFrame:
    """Each row's place, source and other cells."""
    labels: dict[str, Sequence[object]] = {"place": [table.grid.place(number) for number in table.numbers]}
    labels["line"] = table.numbers
    labels["source"] = [source] * len(table.numbers)
    for column in columns:
        cells = list(table.columns[column.index])
        name = LABEL + column.title
        labels[f"{name} ({column.key})" if name in labels else name] = cells
        if column.role == "source":
            labels["source"] = [cell or source for cell in cells]
    return pd.DataFrame(labels)


def _interpretation(column: TableColumn, is_numeric: bool) -> str:
    """Return what a column is taken for, or nothing if it is kept only as text."""
    meaning = column.meaning
    if column.role == "fraction":
        return f"{meaning.basis} fraction of component {meaning.subject or 1} in the {meaning.phase}"
    if column.role == "pressure" and meaning.saturated:
        return {"": "saturation", "liquid": "bubble", "vapor": "dew"}[meaning.phase] + " pressure"
    if is_numeric or column.role in ("fluid", "component", "source", "phase"):
        return f"{meaning.phase} {column.words}".strip()
    return ""


def _described(columns: list[TableColumn], senses: Mapping[TableColumn, str], numeric: Collection[int]) -> list[str]:
    lines = []
    for column, sense in senses.items():
        unit = f" in {column.unit}" if column.unit and column.index in numeric else ""
        lines += [f"Column {column.title!r}: {sense}{unit}."] if column.key else []
    kept = [repr(column.title) for column in columns if column not in senses]
    return [*lines, f"Kept only as text: {listed(kept)}."] if kept else lines
