"""A run's warnings, and the rows that it left out, for its report and its terminal summary."""

from collections.abc import Collection, Iterator

import pandas as pd

from workbench.data.dataset import OK
from workbench.store.point_table import POINT
from workbench.store.record import StepRecord
from workbench.store.stored_run import StoredRun
from workbench.store.tables import PointStatus
from workbench.text import listed


def step_names(names: Collection[str]) -> list[str]:
    """Return the names for a list, in quotation marks if any holds a comma of its own."""
    return [repr(name) for name in names] if any("," in name for name in names) else list(names)


def _whose(steps: Collection[str]) -> str:
    return ", ".join(step_names(steps)) if len(steps) > 1 else next(iter(steps))


def left_out(run: StoredRun, only: Collection[str] | None = None) -> pd.DataFrame:
    """Return the rows that count in no average, each once however many steps, of all or of `only`, left it out."""
    unused = run.point_table.without(status=OK, set="held_out", status_kind=PointStatus.FIT_FAILED)
    same = [
        POINT,
        "data",
        "fluid",
        "property",
        "place",
        "T_K",
        "P_Pa",
        "observed",
        "component",
        "status",
        "status_kind",
    ]
    rows = unused.where(step=list(_among(run, only))).frame([*same, "step"])
    steps = rows.groupby(same, sort=False, dropna=False)["step"].agg(lambda names: list(dict.fromkeys(names)))
    return steps.reset_index()


def warnings(run: StoredRun, only: Collection[str] | None = None) -> Iterator[str]:
    """Yield everything but failures that a user should hear before relying on the run, or on some of its steps."""
    yield from run.warnings(with_notes=only is None)
    steps = _among(run, only)
    said: dict[tuple[str, str], list[str]] = {}
    for name, step in steps.items():
        for text, fluids in step.cautions.items():
            said.setdefault((text, listed(fluids, 6)), []).append(name)
    yield from (f"{_whose(names)} ({fluids}): {text}." for (text, fluids), names in said.items())
    default: dict[str, list[str]] = {}
    for name, step in steps.items():
        if step.default_pairs:
            default.setdefault(run.default_pairs_warning(name, step.default_pairs), []).append(name)
    yield from (f"{_whose(names)}: {text}." for text, names in default.items())


def model_warnings(run: StoredRun, only: Collection[str] | None = None) -> list[str]:
    said: dict[str, list[str]] = {}
    for step in _among(run, only).values():
        for text in step.model_cautions:
            said.setdefault(text, []).append(step.model)
    return [f"{', '.join(dict.fromkeys(models))}: {text}" for text, models in said.items()]


def _among(run: StoredRun, only: Collection[str] | None) -> dict[str, StepRecord]:
    return {name: step for name, step in run.steps.items() if only is None or name in only}
