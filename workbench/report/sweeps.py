"""A sweep's sensitivity table, and what matters most in it, for the report and the terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from workbench.report.formatting import number, percent, text_table
from workbench.store.record import FitStatus
from workbench.store.stored_run import StoredRun
from workbench.store.sweeps import SweepRecord, SweptSetting
from workbench.text import and_list, counted, words

SET_WORDS = {"all": "all points", "fit": "fitted points", "held_out": "held out", "score": "scored only"}
EXPLANATION = (
    "Each AAPD is a mean over the fluids and the other settings, and each Δ the median change of a fitted parameter "
    "from the setting's first value. All points are those of the step as it is written, whichever were fitted."
)


def shown_sets(sweep: SweepRecord, property: str) -> list[str]:
    """Return the sets of points that have errors, without one that only repeats another."""
    by_errors: dict[tuple[float | None, ...], str] = {}
    for name in SET_WORDS:
        errors = tuple(value for setting in sweep.settings for value in setting.aapd(property, name))
        if any(value is not None for value in errors):
            by_errors.setdefault(errors, name)
    return list(by_errors.values())


def _span(values: Sequence[float | None]) -> float | None:
    """Return None unless there are two numbers to compare."""
    numbers = [value for value in values if value is not None]
    return float(np.ptp(numbers)) if len(numbers) > 1 else None


def _ranked(sweep: SweepRecord, spans: Sequence[float | None]) -> list[tuple[SweptSetting, float]]:
    compared = [(setting, span) for setting, span in zip(sweep.settings, spans, strict=True) if span is not None]
    return sorted(compared, key=lambda pair: -pair[1])


def sentences(run: StoredRun, step: str) -> Iterator[str]:
    """Say which setting moves each error and each parameter most, and then how many results need care."""
    sweep = run.sweep_records[step]
    for property in sweep.properties:
        ranked = _ranked(sweep, [_span(setting.aapd(property, "all")) for setting in sweep.settings])
        if ranked:
            yield _error_sentence(property, ranked)
    moved: dict[str, list[str]] = {}
    for name in sweep.units if len(sweep.settings) > 1 else ():
        ranked = _ranked(sweep, [_span(setting.median_change[name]) for setting in sweep.settings])
        if ranked and ranked[0][1]:
            moved.setdefault(ranked[0][0].key, []).append(name)
    for key, names in moved.items():
        yield f"{and_list(names)} {'moves' if len(names) == 1 else 'move'} most with {key}."
    without = sweep.failed_count + sweep.statuses.get(FitStatus.NO_DATA, 0)
    if without:
        yield (
            f"Of the {sweep.row_count} rows of sweeps.csv, {without} have no result, so a setting's values are "
            "compared only where all of them have one."
        )
    if sweep.noted:
        yield (
            f"A parameter is on a bound, or some points have no value, in {counted(sweep.noted, 'row')} of "
            "sweeps.csv: see its column note."
        )


def _error_sentence(property: str, ranked: Sequence[tuple[SweptSetting, float]]) -> str:
    (first, span), *others = ranked
    if not span:
        return f"No swept setting changes the AAPD of {words(property)}."
    errors = zip(first.aapd(property, "all"), first.values, strict=True)
    (low, best), *_, (high, worst) = sorted((error, value) for error, value in errors if error is not None)
    extent = f"from {percent(low)} % ({best}) to {percent(high)} % ({worst})"
    if not others:
        return f"With {first.key}, the mean AAPD of {words(property)} runs {extent}."
    rest = and_list(f"{number(span, 2)} ({setting.key})" for setting, span in others)
    return (
        f"For {words(property)}, {first.key} matters most: the mean AAPD runs {extent}, a span of "
        f"{number(span, 2)} percentage points. For the others it is {rest}."
    )


def heading(run: StoredRun, step: str) -> str:
    sweep = run.sweep_records[step]
    fluids = sweep.fluids[0] if len(sweep.fluids) == 1 else counted(len(sweep.fluids), "fluid")
    return f"Sweep of {step}: {counted(sweep.combination_count, 'combination')} for {fluids}"


def table(run: StoredRun, step: str, brief: bool = False) -> dict[str, Any]:
    """Return one row for each value of each setting. A `brief` table has only the errors on all points."""
    sweep = run.sweep_records[step]
    settings = sweep.settings
    columns: dict[str, list[str]] = {}
    for property in sweep.properties:
        for name in ["all"] if brief else shown_sets(sweep, property):
            subject = f"{words(property).capitalize()}, AAPD" if len(sweep.properties) > 1 else "AAPD"
            errors = (error for setting in settings for error in setting.aapd(property, name))
            columns[f"{subject} / %, {SET_WORDS[name]}"] = list(map(percent, errors))
    for name, unit in () if brief else sweep.units.items():
        unit = f"({unit})" if "/" in unit else unit
        changes = (change for setting in settings for change in setting.median_change[name])
        columns[f"Δ{name} / {unit}" if unit else f"Δ{name}"] = [number(change, 2) for change in changes]
    columns["Failed fits"] = [str(count or "") for setting in settings for count in setting.failed]
    labels = [f"{setting.key} = {value}" for setting in settings for value in setting.values]
    columns = {"Setting": labels} | {name: cells for name, cells in columns.items() if any(cells)}
    return text_table(heading(run, step), list(columns), list(map(list, zip(*columns.values(), strict=True))))


def caption(step: str) -> str:
    return f"Sweep of {step}: the mean AAPD against each setting, over the fluids and the other settings."
