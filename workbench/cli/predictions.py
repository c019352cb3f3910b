"""What `predict` and `table` print."""

from pathlib import Path
from typing import Any

import pandas as pd

from workbench.cli.terminal import say, table, warn
from workbench.data.dataset import OK
from workbench.export.tables import with_even_decimals
from workbench.models.core.properties import PROPERTIES
from workbench.prediction.phase import METASTABLE
from workbench.prediction.values import NOT_FITTED, OUTSIDE
from workbench.prediction.wanted import BOUNDARY_TEMPERATURE, GLIDE
from workbench.report.formatting import number
from workbench.store.fitted import ONLY_IN_RANGE
from workbench.store.tables import to_csv
from workbench.text import sentence, temperature_range, words


def show_prediction(rows: pd.DataFrame, as_csv: bool) -> None:
    """Print one line a temperature or, for saturation at a pressure, one line in all."""
    if as_csv:  # standard output holds the table alone
        say(to_csv(rows).decode().rstrip("\n"))
        warn(rows.attrs["run"], "Run")
        return
    at_one_pressure = rows["property"].isin([wanted.name for wanted in (*BOUNDARY_TEMPERATURE.values(), GLIDE)]).any()
    given = "P" if at_one_pressure else "T"
    lines = rows[given].drop_duplicates()
    header = [f"{given}\n{rows[f'{given}_unit'].iloc[0]}\n"]
    cells = [[number(value, 6) for value in lines]]
    for _, group in rows.groupby(["property", "component"], sort=False):
        first = group.iloc[0]
        steps = list(group["step"][group["value"].notna()].unique()) or [first["step"]]
        header.append(f"{words(first['property'])}\n{first['unit'] or first['component']}\n{', '.join(steps)}")
        texts = {getattr(row, given): _cell(row, with_step=len(steps) > 1) for row in group.itertuples()}
        cells.append([texts.get(line, "") for line in lines])
    is_saturated = at_one_pressure or rows["P"].isna().all()
    state = "saturated" if is_saturated else f"at {number(rows['P'].max(), 6)} {rows['P_unit'].iloc[0]}"
    say(f"{rows['fluid'].iloc[0]}, {state}")
    table(header, zip(*cells, strict=True), range(len(header)))
    if (rows["extrapolated"] & rows["value"].notna()).any():
        say("* Outside the fitted range.")
    if any(map(_is_invalid, rows.itertuples())):
        say("! Outside the range of validity.")
    _show_validity(rows)
    say(f"Run: {rows.attrs['run']}")
    _show_notes(rows)


def show_saturation_table(rows: pd.DataFrame, written: Path | None, as_csv: bool) -> None:
    if written:
        say(written)
    elif as_csv:
        say(to_csv(rows).decode().rstrip("\n"))
    else:
        cells = with_even_decimals(rows)
        header = ["\n".join(name.removesuffix("]").rsplit(" [", 1)).replace(" ", "\n", 1) for name in cells]
        say(rows.attrs["title"])
        table(header, cells.itertuples(index=False), range(rows.shape[1] - 1))
    for note in rows.attrs["notes"]:
        warn(note, "Note")


def _is_invalid(row: Any) -> bool:
    """Whether a value lies outside its range of validity."""
    return not pd.isna(row.value) and ONLY_IN_RANGE in row.note


def _cell(row: Any, with_step: bool) -> str:
    if pd.isna(row.value):
        return "-"
    text = f"{'* ' if row.extrapolated else ''}{number(row.value, 6)}"
    is_signed = row.property in PROPERTIES and not PROPERTIES[row.property].positive
    has_arbitrary_zero = is_signed or row.unit == row.T_unit
    if not pd.isna(row.uncertainty) and has_arbitrary_zero:
        text += f" ± {number(row.uncertainty, 2)}"
    elif not pd.isna(row.uncertainty):
        percent = 100 * abs(row.uncertainty / row.value)
        text += f" ± {percent:.2g} %" if percent < 99.5 else " ± 100 % or more"
    if _is_invalid(row):
        text += " !"
    if row.note.startswith(METASTABLE):
        text += f" ({METASTABLE})"
    return f"{text} ({row.step})" if with_step else text


def _show_validity(rows: pd.DataFrame) -> None:
    uncertain = rows[rows["uncertainty"].notna() & rows["value"].notna()]
    if uncertain.empty:
        return
    without_range = uncertain["valid_from"].isna().any()
    caveat = " It is only a rough guide for a value that has no range of validity." if without_range else ""
    say(f"± is the estimated uncertainty (95 %).{caveat}")
    ranges = uncertain.dropna(subset="valid_from").drop_duplicates(["property", "step"])
    if len(ranges):
        parts = (
            f"{words(r.property)} {temperature_range(r.valid_from, r.valid_to, r.T_unit)}" for r in ranges.itertuples()
        )
        say(f"Range of validity: {'; '.join(parts)}.")


def _show_notes(rows: pd.DataFrame) -> None:
    notes = rows.assign(text=rows["status"].where(rows["status"] != OK, rows["note"]).str.split("; ")).explode("text")
    is_marked = notes["text"].isin(("", OUTSIDE)) | notes["text"].str.contains(ONLY_IN_RANGE)
    for text, group in notes[~is_marked].groupby("text", sort=False):
        properties = group["property"].unique()
        of_all = len(properties) == rows["property"].nunique() > 1
        needs_subject = not of_all or str(text).startswith(NOT_FITTED)
        about = f"{', '.join(map(words, properties))}: " if needs_subject else ""
        warn(sentence(f"{about}{text}"), "Note")
