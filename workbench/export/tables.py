"""A run's parameters, deviations and comparisons as tables for a paper or a spreadsheet."""

import re
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from math import floor, log10
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from workbench.data.constant import Origin
from workbench.errors import InputError, suggestion
from workbench.export import latex as tex
from workbench.export.excel import add_printed_table, new_sheet, write_row
from workbench.store.fitted import owners_by_name
from workbench.store.printed import WHAT_IF, PrintedTable, Side
from workbench.store.stored_run import StoredRun
from workbench.store.tables import AUTHORS_EXPLANATIONS, select, to_csv
from workbench.store.write import replace_file
from workbench.text import and_list, sentence


class Table(NamedTuple):
    title: str
    sheet: str
    """A shorter title."""
    rows: pd.DataFrame
    digits: int | None = 4
    """None gives each column as many decimals all the way down."""
    notes: Sequence[str] = ()
    """Sentences that go with it."""


class Document(NamedTuple):
    """What one file holds."""

    tables: Sequence[Table]
    printed: Sequence[PrintedTable] = ()
    """A paper's tables, which come first."""
    name: str = ""
    """The experiment's, for the labels of LaTeX."""
    notes: Sequence[str] = ()
    """Sentences that go under the last table."""


def parameter_table(run: StoredRun, step: str) -> pd.DataFrame:
    """Return one row a fluid and one column a parameter, whose header carries its unit."""
    rows = run.parameters[run.parameters["step"] == step]
    header = rows["parameter"] + rows["unit"].map(lambda unit: f" [{unit}]" if unit else "")
    wide = rows.assign(header=header).pivot(index="fluid", columns="header", values="value")
    return wide.reindex(index=rows["fluid"].unique(), columns=header.unique()).rename_axis(columns=None)


def tables_of(
    run: StoredRun, *, fluid: str | None, model: str | None, step: str | None
) -> tuple[list[Table], list[str]]:
    """Return the tables of parameters and of deviations, and the warnings that go with them."""
    steps = _chosen(run, model, step)
    tables = []
    for name in steps:
        wide = parameter_table(run, name)
        if fluid is not None:
            wide = wide[wide.index.isin(owners_by_name(run.components(fluid)))]
        if len(wide):
            # Correlated parameters lose their accuracy when they are rounded separately.
            is_what_if = name in run.what_if_steps
            title = f"{'What-if parameters' if is_what_if else 'Parameters'} of {name}{_estimates(run, name)}"
            tables.append(Table(title, name, wide.reset_index(), digits=10, notes=[WHAT_IF] * is_what_if))
    summary = run.summary[run.summary["step"].isin(steps) & ((run.summary["fluid"] == fluid) | (fluid is None))]
    summary = summary.rename(columns={name: f"{name} [%]" for name in ("aapd", "bias", "max")})
    of_reference = list(_of_reference_data(summary))
    rows = _with_kinds(summary)
    if (is_what_if := rows["step"].isin(run.what_if_steps)).any():
        rows = rows.assign(**{"what-if": is_what_if.map({True: "what-if", False: ""})})
    tables.append(Table("Deviations", "Deviations", rows, notes=of_reference))
    results = [(of, name) for name in steps for of in run.steps[name].fluids if fluid in (None, of)]
    warnings = [f"Exported from run {run.label}."]
    warnings += [sentence(warning.text) for result in results for warning in run.fit_warnings(*result)]
    return tables, [*dict.fromkeys([*warnings, *of_reference]), *run.failures]


def verdict_table(run: StoredRun, printed: Iterable[PrintedTable]) -> Table:
    """Return a row for each printed number, with its verdict and its note."""
    rows = run.published.drop(columns=["reason", "beside"])
    what_if = {
        (table.name, row, column.name)
        for table in printed
        for column in table.columns
        for row, cell in column.cells.items()
        if cell(Side.OURS).is_what_if
    }
    if what_if:
        places = zip(rows["table"], rows["row"], rows["column"], strict=True)
        rows["what-if"] = ["what-if" if place in what_if else "" for place in places]
    return Table("Printed values", "Printed values", rows, notes=[AUTHORS_EXPLANATIONS])


def _with_kinds(summary: pd.DataFrame) -> pd.DataFrame:
    """Say in each row what its deviations are from, if the rows differ in that."""
    rows = summary.drop(columns="reference")
    if summary["reference"].nunique() < 2:
        return rows
    return rows.assign(**{"compared with": summary["reference"].map({True: "reference values", False: "data"})})


def _of_reference_data(summary: pd.DataFrame) -> Iterator[str]:
    """Yield which steps' deviations are from reference data."""
    summary = summary[summary["points"] > 0]
    if len(summary) and summary["reference"].all():
        yield "Deviations are from reference data, not measurements."
        return
    shares = summary.groupby("step", sort=False)["reference"].mean()
    if wholly := [repr(step) for step in shares.index[shares == 1]]:
        yield f"The deviations of {and_list(wholly)} are from reference data, not measurements."
    if partly := [repr(step) for step in shares.index[shares.between(0, 1, inclusive="neither")]]:
        yield f"The deviations of {and_list(partly)} from reference data are in rows of their own."


def _estimates(run: StoredRun, step: str) -> str:
    rows = select(run.parameters, step=step, origin=Origin.FROM_DATA)
    by_fluid = (
        f"{', '.join(of_fluid['parameter'])} of {fluid}" for fluid, of_fluid in rows.groupby("fluid", sort=False)
    )
    return f" (estimated from data, not measured: {'; '.join(by_fluid)})" if len(rows) else ""


def _chosen(run: StoredRun, model: str | None, step: str | None) -> list[str]:
    """Return the steps that the user named, by their own name or their model's."""
    model = model and model.casefold()
    models = list(dict.fromkeys(settings.model for settings in run.steps.values()))
    for typed, known in ((step, list(run.steps)), (model, models)):
        if typed and typed not in known:
            raise InputError(f"{run.path} has no {typed!r}. {suggestion(typed, known)}")
    of_model = [name for name, settings in run.steps.items() if not model or settings.model == model]
    return [name for name in of_model if step in (None, name)]


def with_even_decimals(table: pd.DataFrame) -> pd.DataFrame:
    """Return it as text, with as many decimals all down a column, and without the columns that are empty."""

    def texts(column: pd.Series) -> pd.Series:
        if not pd.api.types.is_numeric_dtype(column):
            return column
        sizes = column.abs()[column.abs() > 1e-9]
        if sizes.empty:
            return column.map(lambda value: "" if pd.isna(value) else "0")
        # Five digits for the largest value, and three for the smallest unless the column passes through zero.
        decimals = 4 - floor(log10(sizes.max()))
        if column.min() > 1e-9:
            decimals = max(decimals, 2 - floor(log10(sizes.min())))
        decimals = next(
            (fewer for fewer in range(decimals) if (column - column.round(fewer)).abs().max() < 1e-9), decimals
        )
        return column.map(lambda value: "" if pd.isna(value) else f"{value:z.{max(decimals, 0)}f}")

    cells = table.apply(texts)
    return cells.loc[:, (cells != "").any()]


def _cells(table: pd.DataFrame, digits: int | None) -> list[list[str]]:
    if digits is None:
        table = with_even_decimals(table).reindex(columns=table.columns)

    def text(cell: object) -> str:
        return "" if pd.isna(cell) else f"{cell:.{digits}g}" if isinstance(cell, float) else " ".join(str(cell).split())

    return [[text(cell) for cell in row] for row in (table.columns, *table.itertuples(index=False))]


def latex(document: Document) -> bytes:
    labels = tex.labels(document.name, [table.name for table in document.printed])
    parts = [tex.PREAMBLE, *map(tex.printed_table, document.printed, labels)]
    for title, _, table, digits, notes in document.tables:
        is_number = [pd.api.types.is_numeric_dtype(table[name]) for name in table]
        # A table of properties, which has even decimals, is read across its rows, so it stays whole.
        parts.append(tex.plain_table(title, _cells(table, digits), is_number, may_split=digits is not None))
        parts += map(tex.note, notes)
    return ("\n\n".join([*parts, *map(tex.note, document.notes)]) + "\n").encode()


def _as_text(table: PrintedTable) -> Table:
    """Return a printed table with one row of headings."""
    columns = {
        f"{column.heading}, {heading}": [cell(side).text + cell(side).marks for cell in column.cells.values()]
        for column in table.columns
        for side, heading in column.shown.items()
    }
    title = f"{table.name}. {table.title}" if table.title else table.name
    return Table(title, table.name, pd.DataFrame({table.labelled_by: table.all_rows, **columns}), notes=table.notes())


def markdown(document: Document) -> bytes:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", " ".join(text.split()))

    parts = []
    for title, _, table, digits, notes in (*map(_as_text, document.printed), *document.tables):
        head, *body = ("| " + " | ".join(map(escaped, row)) + " |" for row in _cells(table, digits))
        parts.append("\n".join([f"## {escaped(title)}", "", head, "|" + "---|" * table.shape[1], *body]))
        parts += map(escaped, notes)
    return ("\n\n".join([*parts, *map(escaped, document.notes)]) + "\n").encode()


def excel(document: Document) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for printed in document.printed:
        add_printed_table(book, printed)
    for number, (title, short, table, _, notes) in enumerate(document.tables, 1):
        sheet = new_sheet(book, f"{number} {short}")
        lines = [[title], table.columns, *table.itertuples(index=False), [], *([note] for note in notes)]
        for row, cells in enumerate(lines, 1):
            write_row(sheet, row, cells)
        for cell in sheet[2]:
            sheet.column_dimensions[cell.column_letter].width = max(14, len(str(cell.value)) + 2)
        sheet.freeze_panes = "A3"
    last = book.worksheets[-1]
    for row, note in enumerate(document.notes, last.max_row + 2):
        write_row(last, row, [note])
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def _commented_csv(document: Document) -> bytes:
    """The title and the notes are comments above the header."""
    (table,) = document.tables
    comments = (re.sub(r'[\s,;"]+', " ", line) for line in (table.title, *table.notes))
    return "".join(f"# {line}\n" for line in comments).encode() + to_csv(table.rows)


FORMATS = {"latex": (".tex", latex), "markdown": (".md", markdown), "excel": (".xlsx", excel)}


def write_table(table: Table, path: Path, run: StoredRun) -> None:
    """Write it in the format that the file's ending names."""
    writers = {".csv": _commented_csv, **dict(FORMATS.values())}
    ending = path.suffix.casefold()
    if ending not in writers:
        raise InputError(f"{path}: end the name in one of {', '.join(writers)}, which says what to write.")
    refuse_stored_file(run, path)
    replace_file(path, writers[ending](Document([table])))


def refuse_stored_file(run: StoredRun, path: Path) -> None:
    if run.holds_file(path):
        raise InputError(f"{path} is part of the stored run. Choose another name.")
