"""What the commands print of their results."""

from collections.abc import Collection

import pandas as pd

from workbench.cli.terminal import say, table, warn
from workbench.data.reference.value import reason_in
from workbench.report import answer, blends, error_tables, findings, printed, uncertainty
from workbench.report.formatting import number, percent
from workbench.store.stored_run import StoredRun
from workbench.store.tables import PointStatus
from workbench.text import counted, listed, words

_MOST_LINES = 12
_MOST_STATEMENTS = 5


def _warn_of_some(lines: list[str], word: str) -> None:
    for line in lines[:_MOST_LINES]:
        warn(line if len(line) < 600 else f"{line[:600]}...", word)
    if len(lines) > _MOST_LINES:
        warn(f"{len(lines) - _MOST_LINES} more are in the report and in run.json.", word)


def show_run(run: StoredRun, reused: bool) -> None:
    show_title(run, reused)
    say()
    if key_result := run.experiment.key_result:
        say(key_result)
        say()
    show_errors(run)
    say()
    show_side_by_side(run)
    for line in answer.recommendations(run):
        say(line)
    show_uncertainty(run)
    show_left_out(run)
    for line in printed.verdict_sentences(run.published):
        say(line)
    show_warnings(run, [*findings.warnings(run), *findings.model_warnings(run)])
    show_paths(run)


def show_title(run: StoredRun, reused: bool) -> None:
    say(run.header.title)
    if reused:
        say("The data, settings and code are unchanged, so this is the stored run. --force computes afresh.")


def show_errors(run: StoredRun, only: Collection[str] | None = None) -> None:
    results = error_tables.results(run)
    if only is not None:
        results = results[results["step"].isin(only) & (results["points"] > 0)]
    if results.empty:
        return
    sets = {**error_tables.SET_WORDS, "shared": "same points"}
    sets = {name: text for name, text in sets.items() if results[name].notna().any()}
    rows = [
        [
            words(row["property"]) if first else "",
            row["step"],
            row["fluids"],
            row["points"],
            *(percent(row[s]) for s in sets),
        ]
        for row, first in zip(results.to_dict("records"), ~results["property"].duplicated(), strict=True)
    ]
    table(["Mean AAPD, %", "step", "fluids", "points", *sets.values()], rows, range(2, 8))


def show_side_by_side(run: StoredRun) -> None:
    pairs = error_tables.side_by_side(run)
    if pairs.empty:
        return
    rows = [
        [
            row["property"] if first else "",
            row["fluids"],
            row["points"],
            row["step"],
            percent(row["error"]),
            f"{row['other']} ({error_tables.SET_WORDS[row['set']]})",
            percent(row["other_error"]),
        ]
        for row, first in zip(pairs.to_dict("records"), ~pairs["property"].duplicated(), strict=True)
    ]
    table(["On the same points", "fluids", "points", "step", "AAPD, %", "compared with", "AAPD, %"], rows, [1, 2, 4, 6])
    say()


def show_uncertainty(run: StoredRun) -> None:
    statements = list(uncertainty.sentences(run))
    for line in statements[:_MOST_STATEMENTS]:
        say(line)
    if len(statements) > _MOST_STATEMENTS:
        say(f"The report gives the uncertainty of {len(statements) - _MOST_STATEMENTS} more fits.")


def show_left_out(run: StoredRun, only: Collection[str] | None = None) -> None:
    for line in blends.excluded_points(run, run.steps if only is None else only):
        say(line)
    rows = findings.left_out(run, only)
    for reason, group in rows[rows["status_kind"] != PointStatus.SET_ASIDE].groupby("status", sort=False):
        span = (
            f"{group['T_K'].min():g} to {group['T_K'].max():g} K"
            if group["T_K"].nunique() > 1
            else f"{group['T_K'].min():g} K"
        )
        steps = listed(findings.step_names(dict.fromkeys(step for names in group["step"] for step in names)), 6)
        rows_of = f"{counted(len(group), 'point')} of {listed(group['fluid'].unique(), 6)}"
        say(f"Left out {rows_of} ({span}) in {steps}: {reason_in(str(reason))}.")


def show_warnings(run: StoredRun, warnings: list[str]) -> None:
    _warn_of_some(warnings, "Warning")
    _warn_of_some(run.failures, "Failed")


def show_paths(run: StoredRun) -> None:
    say(f"Run: {run.path}")
    if (run.path / "report.html").exists():
        say(f"Report: {run.path / 'report.html'}")


def show_constants(run: StoredRun) -> None:
    rows = [
        [fluid, name, number(constant.value, 7), constant.unit, constant.source]
        for fluid, constants in run.constants.items()
        for name, constant in constants.items()
    ]
    table(["Fluid", "constant", "value", "unit", "source"], rows, [2])
    say()


def show_diff(rows: pd.DataFrame, most: int | None) -> None:
    if rows.empty:
        say("The two runs have the same settings, data and results.")
    for kind, group in rows.groupby("kind", sort=False):
        group = group.sort_values("change_pct", key=abs, ascending=False, kind="stable")
        cells = (
            [
                r.item,
                *(
                    "-" if v is None else number(v, 8) if isinstance(v, float) else str(v)[:40]
                    for v in (r.first, r.second)
                ),
                number(r.change_pct),
            ]
            for r in group[:most].itertuples()
        )
        table([kind.capitalize(), "first", "second", "change / %"], cells, [1, 2, 3])
        say(f"... and {len(group) - most} more: --all shows them.\n" if most and len(group) > most else "")
