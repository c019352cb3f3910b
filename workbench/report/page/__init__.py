"""The report's page, and its head as a notebook shows it."""

from collections.abc import Mapping, Sequence
from typing import Any

from workbench.report import answer, blends, error_tables, findings, formatting, printed, uncertainty
from workbench.report.html import page
from workbench.report.page import lead, provenance, steps, tables
from workbench.store.stored_run import Run

_PARTS = (
    answer,
    blends,
    error_tables,
    findings,
    formatting,
    lead,
    printed,
    provenance,
    steps,
    tables,
    uncertainty,
)


def _values(run: Run) -> dict[str, Any]:
    """The templates call each part by its module's name."""
    modules = {part.__name__.rpartition(".")[2]: part for part in _PARTS}
    return {"run": run, "record": run.record, "in_use": lead.steps_in_use(run), **modules}


def report_page(run: Run, figures: Mapping[str, Sequence[Mapping[str, Any]]]) -> bytes:
    return page("report.html", figures=figures, **_values(run))


def summary_html(run: Run) -> str:
    return page("notebook.html", **_values(run)).decode()
