"""What `run`, `fit` and `diff` print of stored runs."""

from collections.abc import Collection, Iterable, Iterator

import pandas as pd

from workbench.cli import papers
from workbench.cli.sweeps import show_sweeps
from workbench.cli.terminal import quote, say, table, warn
from workbench.data.reference.value import reason_in
from workbench.paths import DEFAULT_OUT
from workbench.report import answer, authorship, blends, error_tables, findings, printed, uncertainty
from workbench.report.formatting import number, percent
from workbench.store.selection import recommended_steps
from workbench.store.stored_run import StoredRun
from workbench.store.tables import PointStatus
from workbench.text import counted, listed, words

_WIDTH = 116
_MOST_LINES = 12
_MOST_STATEMENTS = 5


def show_run(run: StoredRun, reused: bool, verbose: bool = False) -> None:
    """Print a run. That of a paper leads with the paper's table, and has the rest only when it is asked for."""
    is_paper = not run.published.empty
    _show_title(run, reused)
    say("")
    if is_paper:
        papers.show_tables(run, verbose)
    if key_result := authorship.key_result(run.header):
        say(papers.wrapped(key_result) if is_paper else key_result, "")
    is_brief = is_paper and not verbose
    if not is_brief:
        _show_errors(run)
        say("")
        _show_side_by_side(run)
    show_sweeps(run)
    say(*answer.recommendations(run))
    if not is_brief:
        _show_uncertainty(run)
        _show_left_out(run)
    if is_paper:
        say(papers.wrapped(" ".join(printed.verdict_sentences(run.published))))
    if is_brief:
        papers.show_warnings_briefly(run)
        _show_first(run.failures, "Failed")
    else:
        _show_warnings(run)
    if is_paper:
        say(f"To hand in: workbench export {_typed_name(run)} --to excel (or latex)")
    _show_paths(run)


def show_fit(run: StoredRun, reused: bool, verbose: bool, on_objectives: Iterable[str]) -> None:
    """Print the answer first, and the rest only when it is asked for.

    Without a recommendation, a fit has only the named models and those that supply their parameters.
    """
    recommends = bool(run.recommendations)
    shown = recommended_steps(run) if recommends else list(run.steps)
    only = shown if recommends and not verbose else None
    if run.mixtures and not verbose:
        shown = [step for step in shown if step in blends.steps_of_blends(run)]
    _show_title(run, reused)
    say(*blends.compositions(run), *answer.recommendations(run), *answer.weighting(run), "")
    _show_parameters(run, shown)
    if verbose:
        _show_constants(run)
    if verbose or not recommends or all(step.reference for step in run.steps.values()):
        _show_errors(run, shown if run.mixtures and not verbose else only)
        if run.summary["points"][run.summary["step"].isin(shown)].any():
            say("")
    _show_uncertainty(run)
    say(*blends.phase_behavior(run, shown[:1]))
    say(*answer.export_errors(run), *answer.what_to_measure(run), *blends.pure_points(run, shown))
    say(*on_objectives, *run.experiment.notes)
    _show_left_out(run, only)
    _show_warnings(run, only)
    say("")
    _show_paths(run)
    if verbose:
        say(f"Experiment, to copy and edit: {run.path / 'experiment.toml'}")
    _show_next_commands(run)


def _show_parameters(run: StoredRun, steps: list[str]) -> None:
    pairs = list(blends.pair_lines(run, steps))
    if pairs:
        uncertain = any("±" in term for line in pairs for term in line.terms)
        say("Pair parameters, ± the half-width of their 95 % intervals:" if uncertain else "Pair parameters:")
    cells = [(line.step, line.pair, "   ".join(line.terms), line.origin) for line in pairs]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    of_components = [step for step in steps if all(line.step != step for line in pairs)]
    terms = {step: of_step for step in of_components if (of_step := answer.parameter_terms(run, step))}
    if terms:
        uncertain = any("±" in term for of_step in terms.values() for term in of_step)
        caveat = ", ± the half-width of their 95 % intervals. They are correlated, so do not round them"
        say(f"Parameters{caveat if uncertain else ''}:")
    margin = max(map(len, terms), default=0)
    for step, of_step in terms.items():
        for position, line in enumerate(_lines(of_step, _WIDTH - margin - 4)):
            say(f"  {'' if position else step:{margin}}  {line}")
    say(*answer.critical_points(run), "")


def _lines(terms: list[str], width: int) -> Iterator[str]:
    """Fill lines with whole terms, at most four to a line, which keeps each curve's coefficients together."""
    line: list[str] = []
    for term in terms:
        if line and (len(line) == 4 or len("   ".join([*line, term])) > width):
            yield "   ".join(line)
            line = []
        line.append(term)
    yield "   ".join(line)


def _typed_name(run: StoredRun) -> str:
    folder = run.path.parent
    return quote(folder.name if folder.parent == DEFAULT_OUT else str(folder))


def _show_next_commands(run: StoredRun) -> None:
    if not run.fluids:
        return
    name = _typed_name(run)
    blend = next(iter(run.mixtures.values()), None)
    composition = ""
    if blend and not blend.mole_fractions:
        share = 1 / len(blend.components)
        composition = f" --mole {quote(','.join(f'{part}={share:.4g}' for part in blend.components))}"
    say(f"Next: workbench predict {name}{composition}")
    if any(recommendation.export for recommendation in run.recommendations.values()):
        say(f"      workbench export {name} --to coolprop")


def _show_title(run: StoredRun, reused: bool) -> None:
    title = authorship.title(run.header)
    say(title if run.published.empty else papers.wrapped(title))
    if reused:
        say("The data, settings and code are unchanged, so this is the stored run. --force computes afresh.")


def _show_errors(run: StoredRun, only: Collection[str] | None = None) -> None:
    results = error_tables.results(run)
    if only is not None:
        results = results[results["step"].isin(only) & (results["points"] > 0)]
    if results.empty:
        return
    sets = {**error_tables.SET_WORDS, "shared": "same points"}
    sets = {name: text for name, text in sets.items() if results[name].notna().any()}
    rows = (
        [words(row["property"]) if first else "", row["step"], row["fluids"], row["points"]]
        + [percent(row[name]) for name in sets]
        for row, first in zip(results.to_dict("records"), ~results["property"].duplicated(), strict=True)
    )
    table(["Mean AAPD, %", "step", "fluids", "points", *sets.values()], rows, range(2, 8))


def _show_side_by_side(run: StoredRun) -> None:
    pairs = error_tables.side_by_side(run)
    if pairs.empty:
        return
    rows = []
    for r, repeats in zip(pairs.itertuples(), pairs["property"].duplicated(), strict=True):
        compared = [f"{r.other} ({error_tables.SET_WORDS[r.set]})", percent(r.other_error)]
        rows.append(["" if repeats else r.property, r.fluids, r.points, r.step, percent(r.error), *compared])
    table(["On the same points", "fluids", "points", "step", "AAPD, %", "compared with", "AAPD, %"], rows, [1, 2, 4, 6])
    say("")


def _show_uncertainty(run: StoredRun) -> None:
    statements = list(uncertainty.sentences(run))
    say(*statements[:_MOST_STATEMENTS])
    if len(statements) > _MOST_STATEMENTS:
        say(f"The report gives the uncertainty of {len(statements) - _MOST_STATEMENTS} more fits.")


def _show_left_out(run: StoredRun, only: Collection[str] | None = None) -> None:
    say(*blends.excluded_points(run, run.steps if only is None else only))
    rows = findings.left_out(run, only)
    for reason, group in rows[rows["status_kind"] != PointStatus.SET_ASIDE].groupby("status", sort=False):
        low, high = group["T_K"].min(), group["T_K"].max()
        span = f"{low:g} to {high:g} K" if low < high else f"{low:g} K"
        steps = listed(findings.step_names(dict.fromkeys(step for names in group["step"] for step in names)), 6)
        rows_of = f"{counted(len(group), 'point')} of {listed(group['fluid'].unique(), 6)}"
        say(f"Left out {rows_of} ({span}) in {steps}: {reason_in(str(reason))}.")


def _show_warnings(run: StoredRun, only: Collection[str] | None = None) -> None:
    _show_first([*findings.warnings(run, only), *findings.model_warnings(run, only)], "Warning")
    _show_first(run.failures, "Failed")


def _show_first(lines: list[str], word: str) -> None:
    for line in lines[:_MOST_LINES]:
        warn(line if len(line) < 600 else f"{line[:600]}...", word)
    if len(lines) > _MOST_LINES:
        warn(f"{len(lines) - _MOST_LINES} more are in the report and in run.json.", word)


def _show_paths(run: StoredRun) -> None:
    say(f"Run: {run.path}")
    if (run.path / "report.html").exists():
        say(f"Report: {run.path / 'report.html'}")


def _show_constants(run: StoredRun) -> None:
    rows = [
        [fluid, name, number(constant.value, 7), constant.unit, constant.source]
        for fluid, constants in run.constants.items()
        for name, constant in constants.items()
    ]
    table(["Fluid", "constant", "value", "unit", "source"], rows, [2])
    say("")


def show_diff(rows: pd.DataFrame, most: int | None) -> None:
    if rows.empty:
        say("The two runs have the same settings, data and results.")
    for kind, group in rows.groupby("kind", sort=False):
        group = group.sort_values("change_pct", key=abs, ascending=False, kind="stable")
        cells = ([r.item, _cell(r.first), _cell(r.second), number(r.change_pct)] for r in group[:most].itertuples())
        table([kind.capitalize(), "first", "second", "change / %"], cells, [1, 2, 3])
        say(f"... and {len(group) - most} more: --all shows them.\n" if most and len(group) > most else "")


def _cell(value: object) -> str:
    return "-" if value is None else number(value, 8) if isinstance(value, float) else str(value)[:40]
