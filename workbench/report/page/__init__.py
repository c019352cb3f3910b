"""The report's page, and its head as a notebook shows it."""

from collections.abc import Mapping, Sequence
from typing import Any

from workbench.report import (
    answer,
    authorship,
    blends,
    error_tables,
    findings,
    formatting,
    printed,
    sweeps,
    uncertainty,
)
from workbench.report.html import page
from workbench.report.page import lead, provenance, steps
from workbench.store.stored_run import StoredRun
from workbench.text import words

_PARTS = (answer, authorship, blends, error_tables, findings, formatting, lead, printed, provenance, steps, uncertainty)


def _values(run: StoredRun) -> dict[str, Any]:
    """Return what the templates are given. They call each part by its module's name."""
    modules = {part.__name__.rpartition(".")[2]: part for part in _PARTS}
    return {
        "run": run,
        "header": run.header,
        "leading": lead.leading_steps(run),
        "words": words,
        "sweeps": sweeps,
        **modules,
    }


def report_page(run: StoredRun, figures: Mapping[str, Sequence[Mapping[str, Any]]]) -> bytes:
    return page("report.html", figures=figures, **_values(run))


def summary_html(run: StoredRun) -> str:
    return page("notebook.html", **_values(run)).decode()
