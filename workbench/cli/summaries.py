"""What the commands print of their results."""

from typing import Any

import pandas as pd

from workbench.cli.terminal import say, table, warn
from workbench.data.dataset import OK
from workbench.data.readers.wording import counted
from workbench.prediction.values import OUTSIDE
from workbench.report import findings
from workbench.report.formatting import number, percent
from workbench.store.run import Run

_MOST_LINES = 12


def _some(lines: list[str], word: str) -> None:
    for line in lines[:_MOST_LINES]:
        warn(line if len(line) < 600 else f"{line[:600]}...", word)
    if len(lines) > _MOST_LINES:
        warn(f"{len(lines) - _MOST_LINES} more are in the report and in run.json.", word)


def _counted_verdict(verdict: str, count: int) -> str:
    return f"{count} differ" if verdict == "differs" and count != 1 else f"{count} {findings.words(verdict)}"


def show_run(run: Run, reused: bool) -> None:
    say(run.record["title"])
    if reused:
        say("The data, settings and code are unchanged, so this is the stored run. --force computes afresh.")
    results = findings.results(run)
    sets = {"fit": "fitted", "held_out": "held out", "score": "scored"}
    sets = {name: text for name, text in sets.items() if results[name].notna().any()}
    rows = [
        [
            findings.words(row["property"]) if first else "",
            row["step"],
            row["fluids"],
            row["points"],
            *(percent(row[s]) for s in sets),
        ]
        for row, first in zip(results.to_dict("records"), ~results["property"].duplicated(), strict=True)
    ]
    say()
    table(["Mean AAPD, %", "step", "fluids", "points", *sets.values()], rows, range(2, 7))
    say()
    for line in list(findings.trust(run))[:4]:
        say(line)
    for reason, own in findings.left_out(run).groupby("status", sort=False):
        span = (
            f"{own['T_K'].min():g} to {own['T_K'].max():g} K" if own["T_K"].nunique() > 1 else f"{own['T_K'].min():g} K"
        )
        steps = findings.listed(dict.fromkeys(step for each in own["step"] for step in each))
        rows_of = f"{counted(len(own), 'point')} of {findings.listed(own['fluid'].unique())}"
        say(f"Left out, {reason}: {rows_of} ({span}), in {steps}.")
    if len(run.published):
        say(f"Printed numbers: {', '.join(_counted_verdict(*each) for each in run.record['verdicts'].items())}.")
    _some([*findings.warnings(run), *findings.model_cautions(run)], "Warning")
    _some(run.failures, "Failed")
    say(f"Run: {run.path}")
    if (run.path / "report.html").exists():
        say(f"Report: {run.path / 'report.html'}")


def show_constants(run: Run) -> None:
    rows = [
        [fluid, name, number(constant["value"], 7), constant["unit"], constant["source"]]
        for fluid, known in run.record["fluids"].items()
        for name, constant in known.items()
    ]
    table(["Fluid", "constant", "value", "unit", "source"], rows, [2])
    say()


def show_check(name: object, found: Any) -> None:
    say(name)
    for line in found.reading:
        say(f"  {line}")
    say()
    rows = [
        [
            r.fluid,
            findings.words(r.property),
            r.state,
            r.points,
            r.left_out,
            f"{r.T_min_K:g} to {r.T_max_K:g}",
            f"{r.least:.5g} to {r.most:.5g} {r.unit}",
        ]
        for r in found.ranges.itertuples()
    ]
    table(["Fluid", "property", "state", "points", "left out", "T / K", "values"], rows, [3, 4])
    for reason, own in found.points[found.points["status"] != OK].groupby("status", sort=False):
        say(f"Left out, {reason}: {findings.listed(own['place'].unique())}.")
    say()
    for line in found.warnings:
        warn(line)
    if not found.warnings:
        say("Nothing looks wrong.")


def show_prediction(rows: pd.DataFrame) -> None:
    """Print one line a temperature. A star marks what lies outside the fitted range."""
    columns = [own.reset_index(drop=True) for _, own in rows.groupby(["property", "component"], sort=False)]
    header = [f"T\n{rows['T_unit'].iloc[0]}\n"]
    cells = [[f"{T:.6g}" for T in columns[0]["T"]]]
    for own in columns:
        first = own.iloc[0]
        header.append(f"{findings.words(first['property'])}\n{first['unit'] or first['component']}\n{first['step']}")
        bands = ["" if pd.isna(half) else f" ± {half:.2g} %" for half in 100 * (own["high"] / own["value"] - 1).abs()]
        cells.append(
            [
                "-" if pd.isna(value) else f"{'* ' if outside else ''}{number(value, 6)}{band}"
                for value, band, outside in zip(own["value"], bands, own["extrapolated"], strict=True)
            ]
        )
    state = "saturated" if rows["P"].isna().all() else f"at {rows['P'].iloc[0]:g} {rows['P_unit'].iloc[0]}"
    say(f"{rows['fluid'].iloc[0]}, {state}")
    table(header, zip(*cells, strict=True), range(len(header)))
    if (rows["extrapolated"] & rows["value"].notna()).any():
        say("* Outside the fitted range.")
    if rows["high"].notna().any():
        say("± is the 95 % band of the fit. It does not cover errors that all the data share.")
    remarks = rows.assign(text=rows["status"].where(rows["status"] != OK, rows["note"]).str.split("; ")).explode("text")
    for text, own in remarks[~remarks["text"].isin(("", OUTSIDE))].groupby("text", sort=False):
        warn(f"{', '.join(map(findings.words, own['property'].unique()))}: {text}.", "Note")


def show_diff(rows: pd.DataFrame, most: int | None) -> None:
    if rows.empty:
        say("The two runs have the same settings, data and results.")
    for kind, own in rows.groupby("kind", sort=False):
        own = own.sort_values("change_pct", key=abs, ascending=False, kind="stable")
        cells = (
            [
                r.item,
                *(
                    "-" if v is None else number(v, 8) if isinstance(v, float) else str(v)[:40]
                    for v in (r.first, r.second)
                ),
                number(r.change_pct),
            ]
            for r in own[:most].itertuples()
        )
        table([kind.capitalize(), "first", "second", "change / %"], cells, [1, 2, 3])
        say(f"... and {len(own) - most} more: --all shows them.\n" if most and len(own) > most else "")
