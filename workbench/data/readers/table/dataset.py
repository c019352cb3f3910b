"""Tables of points, from text, the sheets of a workbook or a DataFrame, as one dataset."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.dataset import LABEL, Dataset, ReadColumn, point_table
from workbench.data.readers.grid import TextTable
from workbench.data.readers.headers import measures
from workbench.data.readers.points import assemble
from workbench.data.readers.preview import PREVIEW_ROWS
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
from workbench.data.readers.table.fluid_table import ParsedTable, group_rows, read_fluid_table
from workbench.data.readers.table.observations import Observations
from workbench.data.readers.table.passed_text import other_fluid_warnings, passed_text, shown
from workbench.data.units import gauge_scale
from workbench.errors import InputError
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY
from workbench.text import counted, listed, setting


@dataclass
class _DatasetParts:
    """What has been gathered so far from a file's tables."""

    blocks: list[pd.DataFrame] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    read: list[ReadColumn] = field(default_factory=list)
    previews: list[pd.DataFrame] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    unwanted: dict[str, int] = field(default_factory=dict)
    has_only_states: bool = False
    """Whether some table gives no points, since its pressures are those of a property that is not read."""
    spellings: dict[tuple[str, ...], Fluid] = field(default_factory=dict)


def read_tables(sheets: Sequence[Sequence[TextTable]], request: ReadRequest) -> Dataset:
    """Return one dataset from the plain tables of each sheet. A text file is one sheet."""
    parts = _DatasetParts()
    usable = _with_points(sheets, request, parts)
    names_read = list(dict.fromkeys(table.grid.sheet.strip() for table, _ in usable))
    by_fluid = any(_names_fluid(sheet, request) for sheet in names_read)
    if len(names_read) > 1 and not by_fluid:
        parts.warnings.append(
            f"{request.origin}: the sheets {listed(map(repr, names_read))} were all read. "
            f"To read only one, give {setting('sheet', names_read[0])}."
        )
    for table, columns in usable:
        sheet = table.grid.sheet.strip()
        source = f"{request.origin}, {sheet}" if len(names_read) > 1 else request.origin
        _read_table(table, columns, request, parts=parts, default=sheet if by_fluid else "", source=source)
    if not parts.blocks and not parts.has_only_states:
        if parts.unwanted:
            raise request.absent(parts.unwanted)
        raise InputError(f"{request.origin} has no row with a measured value. Fill in the table.")
    if parts.unwanted:
        others = (f"{name} ({counted(count, 'row')})" for name, count in parts.unwanted.items())
        parts.reading.append(f"Passed over as not asked for: {listed(others)}.")
    texts = passed_text([table for table, _ in usable], parts.spellings.values())
    pressures = [column for _, columns in usable for column in columns if column.role == "pressure"]
    if request.barometric_pressure and pressures and not any(gauge_scale(column.unit) for column in pressures):
        fix = setting("columns", f"{pressures[0].key or 'HEADER'}=[{pressures[0].unit} gauge]")
        parts.warnings.append(
            f"{request.origin}: the barometric pressure was not added, since no pressure is marked as gauge. "
            f"To mark one, give {fix}."
        )
    headers = (" ".join(table.headers).casefold() for table, _ in usable)
    webbook = all("joule-thomson" in text and "sound spd" in text for text in headers)
    return Dataset(
        assemble(parts.blocks, request) if parts.blocks else point_table([]),
        request.origin,
        kind="reference" if webbook else "unstated",
        citation="NIST Chemistry WebBook, Thermophysical Properties of Fluid Systems" if webbook else "",
        reading=tuple(dict.fromkeys([*parts.reading, *shown(texts)])),
        previews=tuple(parts.previews),
        warnings=tuple(dict.fromkeys(parts.warnings)),
        read_columns=tuple(dict.fromkeys(parts.read)),
        unread_columns=tuple(dict.fromkeys(parts.unread)),
        passed_text=tuple(texts),
    )


def _with_points(
    sheets: Sequence[Sequence[TextTable]], request: ReadRequest, parts: _DatasetParts
) -> list[tuple[TextTable, list[TableColumn]]]:
    usable = []
    refusals: dict[NoPoints, int] = {}
    for tables in sheets:
        of_sheet = []
        unread = []
        for table in tables:
            if table.having("temperature") and len(table.having(*measures())) > 1:
                table.grid.require_calculated()
            try:
                of_sheet.append((table, table_columns(table, request)))
            except NoPoints as refusal:
                if len(tables) > 1 and not table.having("temperature") and table.having(*measures()):
                    raise
                refusals[refusal] = len(table.numbers)
                unread += [table.title(index) for index, cells in enumerate(table.columns) if mostly_numbers(cells)]
        if of_sheet:
            parts.unread += [title for title in unread if all(title not in table.headers for table, _ in of_sheet)]
            parts.warnings += tables[0].grid.notes
        else:
            notes = parts.warnings if len(tables[0].numbers) > 2 else parts.reading
            notes.append(f"{tables[0].grid.name} was passed over: no table of points was recognized in it.")
        usable += of_sheet
    if not usable:
        for tables in sheets:
            tables[0].grid.require_calculated()
        raise max(refusals, key=refusals.__getitem__)
    return usable


def _names_fluid(sheet: str, request: ReadRequest) -> bool:
    asked = [name.casefold() for name in request.fluids]
    return bool(sheet) and (sheet.casefold() in asked or all(map(names.find, names.parts(sheet))))


def _read_table(
    table: TextTable, columns: list[TableColumn], request: ReadRequest, parts: _DatasetParts, default: str, source: str
) -> None:
    uncertainties, warnings = pair_uncertainties(table, columns)
    numeric = [c for c in columns if c.role in (*measures(), "fraction") or c in uncertainties.values()]
    numbers = NumberReader(table, [column.index for column in numeric], request.options.decimal)
    values = {column.index: numbers.values(column.index) for column in numeric}
    observed = [values[c.index] for c in numeric if c.role in measures() and c.role != "temperature"]
    rows = np.flatnonzero(~np.isnan(observed).all(axis=0))
    groups, of_groups = group_rows(table, columns, rows, request=request, default=default)
    parts.warnings += [*table.warnings, *column_warnings(table, columns), *warnings, *numbers.warnings, *of_groups]
    parts.reading += table.reading
    taken_for = {column: words for column in columns if (words := _interpretation(column, column in numeric))}
    unused = [column for column in columns if column not in numeric]
    parts.unread += unread_titles(table, columns, unused)
    labels = _labels(table, unused, source)
    parsed = ParsedTable(table, columns, values, uncertainties=uncertainties)
    blocks = []
    first_rows: list[int] = []
    inferred: list[str] = []
    for group in groups:
        fluid = request.select(group.fluid)
        if fluid is None:
            parts.unwanted[group.fluid.name] = parts.unwanted.get(group.fluid.name, 0) + len(group.rows)
            continue
        # A+B and B+A are one fluid, which goes by its first spelling.
        fluid = parts.spellings.setdefault(names.mixture_key(fluid.name), fluid)
        data = read_fluid_table(parsed, group, request)
        where = f"{table.grid.name}, {fluid.name}" if len(groups) > 1 else table.grid.name
        data = replace(data, fluid=replace(data.fluid, name=fluid.name))
        places = labels["place"].to_numpy()[group.rows].tolist()
        observations = Observations(data, request.options.state, where=where, places=places)
        blocks += [block.set_axis(group.rows[block.index]) for block in observations.blocks()]
        parts.warnings += [*data.warnings, *observations.warnings]
        if not table.having("fluid", "component"):
            parts.warnings += other_fluid_warnings(table, fluid)
        parts.has_only_states |= bool(data.unread) and not observations.saturated.any()
        parts.read += observations.read
        inferred += observations.reading
        first_rows += group.rows[:PREVIEW_ROWS].tolist()
        settled = {pressure.column.index: pressure.column for pressure in observations.data.all("pressure")}
        taken_for |= {
            column: _interpretation(settled[column.index], True) for column in taken_for if column.index in settled
        }
    parts.reading += [*_described(columns, taken_for, values), *inferred]
    roles = {column.role for column in columns if column.role in measures()}
    if "pressure" not in roles and roles != {"temperature", IDEAL_GAS_HEAT_CAPACITY.name}:
        parts.reading.append("With no pressure given, every state was taken as saturated.")
    if empty := len(table.numbers) - len(rows):
        parts.reading.append(f"Passed over as holding no value: {counted(empty, 'row')}.")
    if blocks:
        parts.blocks.append(pd.concat(blocks).join(labels))
        parts.previews.append(_preview(table, taken_for, values, rows=sorted(first_rows)[:PREVIEW_ROWS]))


def _labels(table: TextTable, columns: list[TableColumn], source: str) -> pd.DataFrame:
    """Return each row's place, source and other cells."""
    labels = {"place": list(map(table.grid.place, table.numbers)), "line": table.numbers, "source": source}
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


def _described(columns: list[TableColumn], taken_for: Mapping[TableColumn, str], numeric: Collection[int]) -> list[str]:
    lines = []
    for column, words in taken_for.items():
        unit = f" in {column.unit}" if column.unit and column.index in numeric else ""
        lines += [f"Column {column.title!r}: {words}{unit}."] if column.key else []
    kept = [repr(column.title) for column in columns if column not in taken_for]
    return [*lines, f"Kept only as text: {listed(kept)}."] if kept else lines


def _preview(
    table: TextTable, taken_for: Mapping[TableColumn, str], values: Mapping[int, np.ndarray], rows: list[int]
) -> pd.DataFrame:
    """Return some rows as they were understood, in the file's own units, so that a misreading can be seen."""
    cells = [values.get(column.index, table.columns[column.index]) for column in taken_for]
    headers = [f"{words} [{c.unit}]" if c.unit and c.index in values else words for c, words in taken_for.items()]
    lines = [[table.place(row), *(column[row] for column in cells)] for row in rows]
    return pd.DataFrame(lines, columns=["place", *headers])
