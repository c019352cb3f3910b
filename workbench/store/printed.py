"""A paper's tables in its own layout, with our numbers beside. The terminal, the report and the exports show these."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.data.units import quantity
from workbench.store.agreement import agreement_sentences
from workbench.store.point_table import PointTable
from workbench.store.stored_run import StoredRun
from workbench.store.tables import ADDED
from workbench.text import and_list, in_parts

WHAT_IF = "A what-if value comes from a model that was made faulty on purpose, to test an inference."
_KINDS = {"reference": "reference values, not measurements", "measured": "measured data", "unstated": "tabulated data"}
_PRINTED_NUMBER = re.compile(r"\d*[.,]?(?P<decimals>\d*)(?P<exponent>[eE].*)?$")
_LONGEST_LABEL = 30
"""A longer label is counted as this wide, since it may wrap."""


class Side(StrEnum):
    PRINTED = "printed"
    OURS = "ours"
    BASELINE = "theirs here"
    """What the step in `beside` gives on our points. Usually it has the printed parameters."""


class Number(NamedTuple):
    value: float
    """In the paper's unit, and not rounded. NaN if there is none."""
    text: str
    """With the paper's digits."""
    differs: bool = False
    is_what_if: bool = False

    @property
    def marks(self) -> str:
        return "*" * self.differs + "†" * self.is_what_if


_NO_NUMBER = Number(np.nan, "")


class Cell(NamedTuple):
    numbers: Mapping[Side, Number]
    verdict: str = ""
    note: str = ""
    quantity: str = ""
    """ "parameter", or a statistic such as "aapd"."""
    is_average: bool = False
    is_limit: bool = False

    def __call__(self, side: Side) -> Number:
        return self.numbers.get(side, _NO_NUMBER)


@dataclass(frozen=True, kw_only=True)
class Column:
    name: str
    unit: str
    cells: Mapping[str, Cell]
    """By row. A cell that the paper leaves empty has no numbers."""
    sides: Sequence[Side]

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    @property
    def is_copied(self) -> bool:
        """Whether ours are the paper's own numbers, copied to build the data."""
        cells = [cell for cell in self.cells.values() if cell.verdict not in ("", ADDED)]
        return all(cell.verdict == "input" and cell(Side.PRINTED).text == cell(Side.OURS).text for cell in cells)

    @property
    def shown(self) -> dict[Side, str]:
        """The sides to set as text, with their headings. Copied numbers are set once."""
        return {Side.OURS: "both"} if self.is_copied else {side: side.value for side in self.sides}

    def widths(self) -> dict[Side, int]:
        """Return the characters that each side takes. A heading may overhang by one, into the gap on its left."""
        widths = {}
        for side, heading in self.shown.items():
            longest = max(len(cell(side).text) for cell in self.cells.values())
            widths[side] = max(longest, max(map(len, heading.split())) - (side == Side.PRINTED))
        first = next(iter(widths))
        widths[first] += max(0, len(self.heading) - sum(widths.values()) - len(widths) + 1)
        return widths


@dataclass(frozen=True, kw_only=True)
class PrintedTable:
    name: str
    title: str
    labelled_by: str
    """What the rows are, such as "fluid"."""
    rows: Sequence[str]
    """The paper's."""
    added: Sequence[str]
    """Further rows, which the paper does not have."""
    columns: Sequence[Column]
    basis: str
    """Sentences that say what data our numbers rest on."""
    baselines: Sequence[str]
    """The steps that give `Side.BASELINE`."""
    agreement: Sequence[str] = ()
    """Sentences on its tolerances, and on what meeting them is worth."""

    @property
    def all_rows(self) -> list[str]:
        return [*self.rows, *self.added]

    @property
    def numbers(self) -> list[Number]:
        return [cell(side) for column in self.columns for cell in column.cells.values() for side in column.sides]

    def notes(self, differs: str = "*", what_if: str = "†") -> list[str]:
        """Return what a reader must be told under the table. The arguments name the marks."""
        notes = [self.basis] if self.basis else []
        if any(Side.BASELINE in column.sides for column in self.columns):
            steps = and_list(f"“{step}”" for step in self.baselines)
            notes.append(f"“Theirs here” is the result of {steps} on our points.")
        if any(number.differs for number in self.numbers):
            notes.append(f"{differs} marks a number outside the tolerance.")
        if any(number.is_what_if for number in self.numbers):
            notes.append(f"{what_if} marks a what-if. {WHAT_IF}")
        return [*notes, *self.agreement]

    def frame(self) -> pd.DataFrame:
        """Return the numbers, by row and by (column, side)."""
        values = {
            (column.name, side.value): [column.cells[row](side).value for row in self.all_rows]
            for column in self.columns
            for side in column.sides
        }
        frame = pd.DataFrame(values, index=pd.Index(self.all_rows, name=self.labelled_by), dtype=float)
        what_if = [
            (row, column.name, side.value)
            for column in self.columns
            for row, cell in column.cells.items()
            for side in column.sides
            if cell(side).is_what_if
        ]
        units = {column.name: column.unit for column in self.columns if column.unit}
        frame.attrs = {"title": self.title, "units": units, "data": self.basis, "added": list(self.added)}
        frame.attrs["what_if"] = what_if
        return frame

    def without_baselines(self) -> "PrintedTable":
        return replace(self, columns=[replace(column, sides=(Side.PRINTED, Side.OURS)) for column in self.columns])

    def parts(self, width: int, gap: float) -> list[list[Column]]:
        """Return the columns in runs that fit `width` characters beside the labels, with `gap` more for each side."""
        labels = min(max(map(len, [self.labelled_by, *self.all_rows])), _LONGEST_LABEL)
        widths = [round(sum(side + gap for side in column.widths().values())) for column in self.columns]
        return [[self.columns[place] for place in part] for part in in_parts(widths, width - labels)]


def printed_tables(run: StoredRun) -> dict[str, PrintedTable]:
    """Lay out each of a run's printed tables. The numbered tables lead, and then any claims and equations."""
    written = {table["name"]: table for table in run.experiment.published}
    names = sorted(run.published["table"].unique(), key=lambda name: not re.match(r"Table \w?\d", name))
    return {name: _laid_out(run, written[name]) for name in names}


def _laid_out(run: StoredRun, written: Mapping[str, Any]) -> PrintedTable:
    stored = run.published[run.published["table"] == written["name"]]
    is_added = stored["verdict"] == ADDED
    rows = list(stored["row"][~is_added].unique())
    added = [row for row in stored["row"][is_added].unique() if row not in rows]
    parameters = set(run.parameters["parameter"].unique())
    order = [name.casefold() for name in written["columns"]]
    columns = []
    sources: set[tuple[str, str | None]] = set()
    baselines: list[str] = []
    for name, of_column in stored.groupby("column", sort=False):
        usual = _usual_text(of_column["published"])
        cells = dict.fromkeys([*rows, *added], Cell({}))
        for entry in of_column.itertuples():
            how = _settings(run, written, entry.row, entry.column)
            if how.get("parameter") or (not how.get("quantity") and parameters & {entry.row, entry.column}):
                how["quantity"] = "parameter"
            cells[entry.row] = _cell(entry, how, usual, run.what_if_steps)
            if pd.notna(entry.obtained) and entry.verdict != ADDED:
                sources.add((how["step"], how.get("dataset")))
            if pd.notna(entry.beside):
                baselines.append(how["beside"])
        sides = list(Side) if of_column["beside"].notna().any() else [Side.PRINTED, Side.OURS]
        unit = next((text for text in of_column.get("printed_unit", ()) if text and pd.notna(text)), "")
        columns.append(Column(name=str(name), unit=unit, cells=cells, sides=sides))
    # The stored order is by row, so a column whose first cell is empty would come last.
    columns.sort(key=lambda column: order.index(key) if (key := column.name.casefold()) in order else len(order))
    is_own = bool((stored["data"][~is_added] == "paper").all())
    return PrintedTable(
        name=written["name"],
        title=written["title"],
        labelled_by=written.get("match") or _kind_of_rows(run, rows, parameters),
        rows=rows,
        added=added,
        columns=columns,
        basis=" ".join(_basis(run, sources, added, is_own)),
        baselines=list(dict.fromkeys(baselines)),
        agreement=agreement_sentences(stored),
    )


def _kind_of_rows(run: StoredRun, rows: Collection[str], parameters: set[str]) -> str:
    if 2 * len(set(rows) & set(run.fluids)) >= len(rows):  # a constant may share a mixture's name
        return "fluid"
    return "parameter" if parameters & set(rows) else "row"


def _entry(entries: Mapping[str, Any], name: str) -> Any:
    """An experiment may spell a name in any letter case."""
    if name in entries:
        return entries[name]
    return next((entry for typed, entry in entries.items() if typed.strip().casefold() == name.casefold()), {})


def _settings(run: StoredRun, written: Mapping[str, Any], row: str, column: str) -> dict[str, Any]:
    """Return what the experiment says of one cell, with the names of steps and datasets as the run has them."""
    of_cell = _entry(_entry(written["cells"], row), column)
    how = {**written, **_entry(written["columns"], column), **_entry(written["rows"], row), **of_cell}
    for key, known in (("step", run.steps), ("beside", run.steps), ("dataset", run.datasets)):
        if (typed := how.get(key)) and typed not in known:
            how[key] = next((name for name in known if name.casefold() == typed.strip().casefold()), typed)
    return how


def _cell(entry: Any, how: Mapping[str, Any], usual: str, what_if_steps: Collection[str]) -> Cell:
    like = entry.published or usual
    # A claim such as "3 %" is a round number, and its digits would hide by how much it is met.
    least = 2 if how.get("limit") else 0
    absent = "" if entry.verdict == ADDED else "?"
    numbers = {
        Side.PRINTED: Number(quantity(entry.published, "") if entry.published else np.nan, entry.published or absent),
        Side.OURS: Number(
            value=entry.obtained,
            text=with_digits_of(like, entry.obtained, least) or "–",
            differs=entry.verdict in ("differs", "same_curve"),
            is_what_if=pd.notna(entry.obtained) and how.get("step") in what_if_steps,
        ),
        Side.BASELINE: Number(
            value=entry.beside,
            text=with_digits_of(like, entry.beside, least),
            is_what_if=pd.notna(entry.beside) and how.get("beside") in what_if_steps,
        ),
    }
    return Cell(
        numbers=numbers,
        verdict=entry.verdict,
        note=entry.note,
        quantity=how.get("quantity") or "aapd",
        is_average=bool(how.get("average")),
        is_limit=bool(how.get("limit")),
    )


def digits_of(text: str) -> tuple[int, bool]:
    """Return a number's decimals, and whether it has an exponent."""
    match = _PRINTED_NUMBER.search(text)
    return (len(match["decimals"]), bool(match["exponent"])) if match else (0, False)


def _usual_text(texts: pd.Series) -> str:
    """Return a number of a column that has its commonest digits, for the cells in which the paper prints none."""
    printed = [text for text in texts if text] or ["0.00"]
    counts = Counter(map(digits_of, printed))
    return max(printed, key=lambda text: counts[digits_of(text)])


def with_digits_of(printed: str, value: float, least: int = 0) -> str:
    """Write a value with as many decimals as the printed number has. One that would round to zero keeps a digit."""
    if pd.isna(value):
        return ""
    decimals, has_exponent = digits_of(printed)
    decimals = max(decimals, least)
    if has_exponent:
        return f"{value:.{decimals}e}"
    return f"{value:.{decimals}f}" if abs(value) >= 0.5 * 10.0**-decimals or not value else f"{value:.1g}"


def _basis(
    run: StoredRun, sources: Collection[tuple[str, str | None]], added: Sequence[str], is_own: bool
) -> Iterator[str]:
    """Say what data our numbers rest on. `sources` are their steps, each with the one dataset that is meant, if any."""
    of_paper = run.point_table.without(fluid=list(added))
    names = {
        name for step, dataset in sources for name in ([dataset] if dataset else _datasets(of_paper.where(step=step)))
    }
    if names and is_own:
        yield f"Ours rest on the paper's own inputs: {_described(run, names)}."
    elif names:
        yield f"Ours rest on surrogate data in place of the paper's: {_described(run, names)}."
    elif not sources:
        yield "None of it is computed here."
    by_data: dict[str, list[str]] = {}
    for row in added:
        # One of the paper's own fluids may be added too, with data of its own.
        fluid = row if row in run.fluids else row.removesuffix(" (added)")
        of_others = _datasets(run.point_table.without(fluid=fluid))
        own = [name for name in _datasets(run.point_table.where(fluid=fluid)) if name not in of_others]
        by_data.setdefault(_described(run, own), []).append(row)
    if by_data:
        clauses = (and_list(rows) + (f", from {data}" if data else "") for data, rows in by_data.items())
        yield f"Added, and not in the paper: {'; '.join(clauses)}."


def _datasets(points: PointTable) -> list[str]:
    return list(points.distinct("data"))


def _described(run: StoredRun, names: Collection[str]) -> str:
    texts = []
    for dataset in (dataset for name, dataset in run.datasets.items() if name in names):
        source = dataset.citation or ("" if dataset.kind == "reference" else dataset.origin)
        texts.append(_KINDS[dataset.kind] + (f" ({source})" if source else ""))
    return "; ".join(dict.fromkeys(texts))
