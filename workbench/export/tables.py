"""A run's parameters, deviations and comparisons as tables for a paper or a spreadsheet."""

import re
from collections.abc import Iterator, Sequence
from io import BytesIO
from math import floor, log10
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from workbench.data.constant import Origin
from workbench.errors import InputError, suggestion
from workbench.store.fitted import owners_by_name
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


_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "°": r"\textdegree{}"}
_LATEX |= {"δ": r"$\delta$", "ω": r"$\omega$", "ρ": r"$\rho$", "α": r"$\alpha$", "Ω": r"$\Omega$"}
_LATEX |= {mark: "{" + mark + "}" for mark in "[]*"}
_LATEX |= {mark: "\\" + mark for mark in "&%$#_{}"}


def parameter_table(run: StoredRun, step: str) -> pd.DataFrame:
    """Return one row a fluid and one column a parameter, whose header carries its unit."""
    rows = run.parameters[run.parameters["step"] == step]
    header = rows["parameter"] + rows["unit"].map(lambda unit: f" [{unit}]" if unit else "")
    wide = rows.assign(header=header).pivot(index="fluid", columns="header", values="value")
    return wide.reindex(index=rows["fluid"].unique(), columns=header.unique()).rename_axis(columns=None)


def tables_of(
    run: StoredRun, *, fluid: str | None, model: str | None, step: str | None
) -> tuple[list[Table], list[str]]:
    steps = _chosen(run, model, step)
    tables = []
    for name in steps:
        wide = parameter_table(run, name)
        if fluid is not None:
            wide = wide[wide.index.isin(owners_by_name(run.components(fluid)))]
        if len(wide):
            # Correlated parameters lose their accuracy when they are rounded separately.
            tables.append(Table(f"Parameters of {name}{_estimates(run, name)}", name, wide.reset_index(), digits=10))
    summary = run.summary[run.summary["step"].isin(steps) & ((run.summary["fluid"] == fluid) | (fluid is None))]
    summary = summary.rename(columns={name: f"{name} [%]" for name in ("aapd", "bias", "max")})
    of_reference = list(_of_reference_data(summary))
    tables.append(Table("Deviations", "Deviations", _with_kinds(summary), notes=of_reference))
    if len(run.published) and not (fluid or model or step):
        printed = run.published.drop(columns=["reason", "beside"])
        tables.append(Table("Printed values", "Printed values", printed, notes=[AUTHORS_EXPLANATIONS]))
    results = [(of, name) for name in steps for of in run.steps[name].fluids if fluid in (None, of)]
    warnings = [f"Exported from run {run.label}."]
    warnings += [sentence(warning.text) for result in results for warning in run.fit_warnings(*result)]
    return tables, [*dict.fromkeys([*warnings, *of_reference]), *run.failures]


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


def latex(tables: list[Table]) -> bytes:
    def escaped(text: str) -> str:
        return "".join(_LATEX.get(letter, letter) for letter in " ".join(text.split()))

    parts = ["% Needs \\usepackage{booktabs,longtable}"]
    for title, _, table, digits, notes in tables:
        head, *body = (" & ".join(map(escaped, row)) + r" \\" for row in _cells(table, digits))
        columns = "".join("r" if pd.api.types.is_numeric_dtype(table[name]) else "l" for name in table)
        top = [rf"\begin{{longtable}}{{{columns}}}", rf"\caption{{{escaped(title)}}} \\", r"\toprule", head]
        parts.append("\n".join([*top, r"\midrule", r"\endhead", *body, r"\bottomrule", r"\end{longtable}"]))
        parts += map(escaped, notes)
    return ("\n\n".join(parts) + "\n").encode()


def markdown(tables: list[Table]) -> bytes:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", " ".join(text.split()))

    parts = []
    for title, _, table, digits, notes in tables:
        head, *body = ("| " + " | ".join(map(escaped, row)) + " |" for row in _cells(table, digits))
        parts.append("\n".join([f"## {escaped(title)}", "", head, "|" + "---|" * table.shape[1], *body]))
        parts += map(escaped, notes)
    return ("\n\n".join(parts) + "\n").encode()


def excel(tables: list[Table]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    book.remove(book.active)
    for number, (title, short, table, _, notes) in enumerate(tables, 1):
        sheet = book.create_sheet(re.sub(r"[^\w ,.()-]", "", f"{number} {short}")[:31])
        lines = [[title], table.columns, *table.itertuples(index=False), [], *([note] for note in notes)]
        for row, cells in enumerate(lines, 1):
            for column, value in enumerate(cells, 1):
                if isinstance(value, str):
                    sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
                elif not pd.isna(value):
                    sheet.cell(row, column, value)
        for cell in sheet[2]:
            sheet.column_dimensions[cell.column_letter].width = max(14, len(str(cell.value)) + 2)
        sheet.freeze_panes = "A3"
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def _commented_csv(tables: list[Table]) -> bytes:
    """The title and the notes are comments above the header."""
    (table,) = tables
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
    replace_file(path, writers[ending]([table]))


def refuse_stored_file(run: StoredRun, path: Path) -> None:
    if run.holds_file(path):
        raise InputError(f"{path} is part of the stored run. Choose another name.")
