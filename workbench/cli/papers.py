"""What `run` prints of a paper: its main table with ours beside it, and its headline errors."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

from workbench.cli.terminal import say, warn
from workbench.report import authorship, findings
from workbench.report.headlines import Headline, headlines
from workbench.store.printed import Column, PrintedTable, Side, printed_tables
from workbench.store.stored_run import StoredRun
from workbench.store.tables import ADDED, select

_WIDTH = 100
_MOST_TABLE_LINES = 40
"""A table that takes more leaves too little of a screen for the rest."""
_OF_THE_DATA = ("points", "T_min", "T_max")


def wrapped(text: str) -> str:
    """Fill lines, keeping a percent sign with its number and a mark with its meaning."""
    joined = text.replace(" %", "\xa0%").replace("* marks", "*\xa0marks")
    return textwrap.fill(joined, _WIDTH, break_on_hyphens=False).replace("\xa0", " ")


def show_tables(run: StoredRun, every: bool) -> None:
    tables = [table if every else table.without_baselines() for table in printed_tables(run).values()]
    shown = tables if every else [min(tables, key=_rank)]
    for table in shown:
        notes = replace(table, agreement=()).notes()  # the counts of the whole run state the tolerances
        say(wrapped(_caption(run, table)), *_lines(table), wrapped(" ".join(notes)), "")
    if lines := [line for line in headlines(tables) if not _is_in_view(line, shown)]:
        say(*_headline_lines(lines), "")
    if added := [text for table in tables if table not in shown for text in _added_rows(table)]:
        say(*map(wrapped, added), "")


def _added_rows(table: PrintedTable) -> Iterator[str]:
    """Yield our results in each added row of a table that is not shown."""
    for row in table.added:
        cells = {column.heading: column.cells[row] for column in table.columns}
        ours = {name: cell(Side.OURS) for name, cell in cells.items() if cell.quantity not in _OF_THE_DATA}
        if results := [f"{name} {number.text}{number.marks}" for name, number in ours.items() if number.text]:
            yield f"{table.name}, {row}: {', '.join(results)}."


def _caption(run: StoredRun, table: PrintedTable) -> str:
    return f"{table.name}. {authorship.caption(run.header, table.title)}" if table.title else table.name


def _is_in_view(line: Headline, shown: Sequence[PrintedTable]) -> bool:
    return any(line.table is table and line.row in table.rows for table in shown)


def _rank(table: PrintedTable) -> tuple[bool, bool, bool, bool]:
    """Put first a table that is computed and fits the screen: of each fluid's parameters, or else of errors."""
    cells = [cell for column in table.columns for cell in column.cells.values()]
    compared = [cell for cell in cells if cell.verdict not in ("", "input", "not_computed")]
    length = len(table.parts(_WIDTH, gap=1.5)) * (len(table.rows) + 3)
    has_parameters = table.labelled_by == "fluid" and any(cell.quantity == "parameter" for cell in compared)
    return not compared, length > _MOST_TABLE_LINES, not has_parameters, not any(c.is_average for c in compared)


def _lines(table: PrintedTable) -> Iterator[str]:
    margin = max(len(table.labelled_by) + 1, *map(len, table.all_rows))
    for index, columns in enumerate(table.parts(_WIDTH, gap=1.5)):
        blocks = [_block(column) for column in columns]
        labels = ["", table.labelled_by, *table.all_rows]
        lines = ["".join([f"{label:{margin}}", *cells]).rstrip() for label, *cells in zip(labels, *blocks, strict=True)]
        if table.added:
            lines.insert(2 + len(table.rows), "Added:")
        yield from [""] * bool(index) + lines


def _block(column: Column) -> list[str]:
    """Return a column's two headings and its cells, all equally wide. Marks stand in the gap after a number."""
    headings = column.shown
    widths = column.widths()
    if Side.BASELINE in widths:
        widths[Side.BASELINE] = max(widths[Side.BASELINE], len(Side.BASELINE))
    gaps = {side: max(len(cell(side).marks) for cell in column.cells.values()) for side in widths}
    last = list(widths)[-1]
    gaps[last] = max(gaps[last], 1)
    sides = "".join(f"{headings[side]:>{width + 1}}{'':{gaps[side]}}" for side, width in widths.items())
    cells = [
        "".join(f"{cell(side).text:>{width + 1}}{cell(side).marks:{gaps[side]}}" for side, width in widths.items())
        for cell in column.cells.values()
    ]
    return [f" {column.heading:^{len(sides) - 1}}", sides, *cells]


def _headline_lines(lines: Sequence[Headline]) -> Iterator[str]:
    rows = [("Errors, %", "", "", "printed", "ours", "")]
    for before, line in zip([None, *lines], lines, strict=False):
        name = "" if before and before.table is line.table else line.table.name
        rows.append((name, line.column, line.row, line.printed.text, line.ours.text, line.ours.marks))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [f"{cell:{side}{width}}" for cell, side, width in zip(row[:-1], "<<<>>", widths, strict=False)]
        yield "  ".join(cells) + row[-1]


def show_warnings_briefly(run: StoredRun) -> None:
    """Print the start of the first warning, and where they all are."""
    if warnings := [*findings.warnings(run), *findings.model_warnings(run)]:
        # What concerns the user's own edits and fluids matters more than the paper's usual warnings.
        added = [row.removesuffix(" (added)") for row in select(run.published, verdict=ADDED)["row"].unique()]
        warnings.sort(key=lambda text: (text not in run.experiment.remarks, not any(name in text for name in added)))
        width = _WIDTH - len("Warning: ")
        warn(textwrap.shorten(warnings[0], width, placeholder=" ..."))
        if len(warnings) > 1 or len(warnings[0]) > width:
            where = "The report and --verbose give" if (run.path / "report.html").exists() else "--verbose gives"
            warn(f"{where} {f'the {len(warnings)} warnings' if len(warnings) > 1 else 'it'} in full.")
