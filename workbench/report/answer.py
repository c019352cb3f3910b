"""A fit's answer, for the terminal and the head of the report: the steps to use, their parameters, and what next."""

from collections.abc import Iterator
from math import floor, isfinite, log10

from workbench.data.constant import Origin
from workbench.data.units import convert
from workbench.export.selection import distance_from_curves
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.report.findings import words
from workbench.report.uncertainty import best_fits
from workbench.store.stored_run import Run
from workbench.store.tables import Role, select
from workbench.text import and_list

_CRITICAL = ("Tc", "Pc", "rho_c")
_SHOWN_IN = {"Pa": "MPa", "m3/mol": "cm3/mol"}


def steps_in_use(run: Run) -> list[str]:
    """Return the steps that `predict` and `export` take when none is named: the pressure's first."""
    advised = run.record.get("recommended", {}).values()
    by_use = [list(advice["steps"].values()) for advice in advised]
    exported = [advice["export"] for advice in advised if advice["export"]]
    steps = [*(step for own in by_use for step in own[:1]), *exported, *(step for own in by_use for step in own)]
    return list(dict.fromkeys([*steps, *(best.step for best in best_fits(run))]))


def recommendations(run: Run) -> Iterator[str]:
    """Yield which steps to use, and why."""
    advised = run.record.get("recommended", {})
    for fluid, advice in advised.items():
        uses: dict[str, list[str]] = {}
        for property, step in advice["steps"].items():
            uses.setdefault(step, []).append(words(property))
        if advice["export"]:
            uses.setdefault(advice["export"], []).append("export")
        whose = f" for {fluid}" if len(advised) > 1 else ""
        yield f"Recommended{whose}: {'; '.join(f'{step} for {and_list(own)}' for step, own in uses.items())}."
        yield advice["why"]


def export_errors(run: Run) -> Iterator[str]:
    yield from (
        distance_from_curves(each) for each in run.record.get("recommended", {}).values() if each["off_curves_pct"]
    )


def term(name: str, value: float, half_width: float | None, unit: str, digits: int) -> str:
    """Return "name = value ± half-width unit". With `digits` 0, the value has as many as its uncertainty warrants."""
    shown = _SHOWN_IN.get(unit, unit)
    value, half_width = (float(convert(each, unit, shown)) if unit else each for each in (value, half_width or 0.0))
    if not (isfinite(half_width) and half_width > 0):
        return f"{name} = {value:.{digits or 7}g} {shown}".strip()
    decimals = max(0, 1 - floor(log10(half_width)))
    numbers = (
        f"{value:.{digits}g} ± {half_width:.2g}" if digits else f"{value:z.{decimals}f} ± {half_width:.{decimals}f}"
    )
    return f"{name} = {numbers} {shown}".strip()


def half_widths(run: Run, step: str) -> dict[tuple[str, str], float]:
    """Return those of the 95 % intervals, by owner and parameter."""
    intervals = select(run.intervals, step=step)
    intervals = intervals[intervals["method"].isin(("stderr", "estimate"))]
    return {(row.fluid, row.parameter): (row.high - row.low) / 2 for row in intervals.itertuples()}


def parameter_terms(run: Run, step: str) -> list[str]:
    """Return a step's fitted parameters with the half-widths of their 95 % intervals. Correlated ones need digits."""
    rows = select(run.parameters, step=step, role=Role.FITTED)
    halves = half_widths(run, step)
    several = rows["fluid"].nunique() > 1
    return [
        term(
            f"{row.parameter} of {row.fluid}" if several else row.parameter,
            row.value,
            halves.get((row.fluid, row.parameter)),
            row.unit,
            digits=7,
        )
        for row in rows.itertuples()
    ]


def critical_points(run: Run) -> Iterator[str]:
    """Yield the critical constants that the parameters belong with, and which of them are only estimates."""
    for fluid, known in run.record["fluids"].items():
        estimate = run.record.get("estimates", {}).get(fluid)
        taken: list[str] = []
        estimated: list[str] = []
        for name, constant in ((name, known[name]) for name in _CRITICAL if name in known):
            half_width = float("nan")
            if estimate and name in estimate["names"]:
                place = estimate["names"].index(name)
                half_width = NORMAL_QUANTILE * estimate["covariance"][place][place] ** 0.5
            text = term(name, constant["value"], half_width, constant["unit"], digits=0)
            (estimated if constant["origin"] == Origin.FROM_DATA else taken).append(text)
        whose = f" of {fluid}" if len(run.record["fluids"]) > 1 else ""
        if taken and not run.record["mixtures"]:
            yield f"Constants{whose}: {', '.join(taken)}."
        if estimated:
            yield f"Estimated from the data{whose}, not measured: {', '.join(estimated)}."


def what_to_measure(run: Run) -> Iterator[str]:
    for advice in run.record.get("measure_next", {}).values():
        if advice["narrowing_pct"] is None:
            yield f"Measure next: a few liquid densities up to {advice['T_K']:.0f} K, to fix the critical point."
        else:
            yield (
                f"Measure next: the {words(advice['property'])} at {advice['T_K']:.0f} K. One good point there would "
                f"narrow its band by about {advice['narrowing_pct']:.0f} %."
            )
