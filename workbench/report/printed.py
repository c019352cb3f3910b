"""What a report says of a paper's printed numbers: their verdicts, and why they differ."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from workbench.store.agreement import agreement_sentences
from workbench.store.printed import printed_tables
from workbench.store.stored_run import StoredRun
from workbench.store.tables import CauseKind, unexplained_count, verdict_counts
from workbench.text import counted, listed

MEANINGS = {
    "reproduced": "It comes from the paper's own inputs, and is equal within their rounding.",
    "comparable": "It comes from surrogate data, and is close to the printed value or within a claimed limit.",
    "same_curve": "The parameter differs, but its set gives our curve to within the two fits' mean errors.",
    "differs": "It is outside the tolerance. It counts as unexplained unless a cause has been shown.",
    "not_computed": "Something that it needs is missing, and its note says what.",
    "input": "We copied it from the paper to build the data, so it is not counted.",
    "smaller": "Our error is smaller by more than the tolerance, but on other data. That is no evidence either way.",
}
"""What each verdict says of a printed number."""


def verdict_sentences(published: pd.DataFrame) -> list[str]:
    """Say how many of these printed numbers are recovered, how many are unexplained, and how many are not counted."""
    if published.empty:
        return []
    counts = verdict_counts(published)
    differ = "differs" if counts["differs"] == 1 else "differ"
    same_curve = f"{counts['same_curve']} on the same curve, " if counts["same_curve"] else ""
    sentences = [
        f"Printed numbers: {counts['reproduced']} reproduced, {counts['comparable']} comparable, {same_curve}"
        f"{counts['differs']} {differ}, {counts['not_computed']} not computed."
    ]
    if counts["differs"]:
        suspected = int((published["cause_kind"] == CauseKind.SUSPECTED).sum())
        sentences.append(f"Unexplained differences: {unexplained_count(published)} of {counts['differs']}.")
        if suspected:
            sentences[-1] += f" For {suspected} of those a cause is suspected, but not shown."
    apart = []
    if counts["input"]:
        apart.append(f"{counted(counts['input'], 'input')} copied from the paper")
    if counts["smaller"]:
        apart.append(f"{counted(counts['smaller'], 'error')} smaller than printed, but on other data")
    if apart:
        sentences.append(f"Not counted: {', and '.join(apart)}.")
    return [*sentences, *agreement_sentences(published)]


def page_tables(run: StoredRun) -> Iterator[dict[str, Any]]:
    """Yield each printed table with the counts of its verdicts."""
    for name, table in printed_tables(run).items():
        rows = run.published[run.published["table"] == name]
        yield {
            "table": table,
            "counts": verdict_counts(rows),
            "unexplained": unexplained_count(rows),
        }


def appendix_steps(run: StoredRun) -> list[str]:
    """Return the what-if steps of a paper's run, which its report keeps apart from the results."""
    return [] if run.published.empty else run.what_if_steps


def differences(run: StoredRun) -> list[dict[str, Any]]:
    """Return the printed numbers that differ or were not computed, gathered by their reason."""
    rows = run.published[run.published["verdict"].isin(("differs", "not_computed"))]
    reasons = []
    for (verdict, note), cells in rows.groupby(["verdict", "reason"], sort=False):
        places = (
            f"{table}: {listed(of_table['column'].unique(), 6)} ({listed(of_table['row'].unique(), 6)})"
            for table, of_table in cells.groupby("table", sort=False)
        )
        counts = {"count": len(cells), "unexplained": unexplained_count(cells)}
        reasons.append({"verdict": verdict, **counts, "where": "; ".join(places), "why": note})
    return sorted(reasons, key=lambda item: (item["verdict"], -item["count"]))
