"""A fit's answer, for the terminal and the head of the report: the steps to use, their parameters, and what next."""

from collections.abc import Iterator
from math import floor, isfinite, log10

from workbench.data.constant import Origin
from workbench.data.units import convert
from workbench.export.parameters import distance_from_saturation_equations
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.store.point_table import POINT
from workbench.store.record import Recommendation
from workbench.store.stored_run import StoredRun
from workbench.store.tables import PointStatus, Role, select
from workbench.text import and_list, words

_CRITICAL = ("Tc", "Pc", "rho_c")
_SHOWN_IN = {"Pa": "MPa", "m3/mol": "cm3/mol"}


def uses_by_step(recommendation: Recommendation) -> dict[str, list[str]]:
    """Return what each recommended step is for: properties in words, and "export"."""
    uses: dict[str, list[str]] = {}
    for property, step in recommendation.steps.items():
        uses.setdefault(step, []).append(words(property))
    if recommendation.export:
        uses.setdefault(recommendation.export, []).append("export")
    return uses


def recommendations(run: StoredRun) -> Iterator[str]:
    """Yield which steps to use, and why."""
    for fluid, recommendation in run.recommendations.items():
        whose = f" for {fluid}" if len(run.recommendations) > 1 else ""
        clauses = (f"{step} for {and_list(uses)}" for step, uses in uses_by_step(recommendation).items())
        yield f"Recommended{whose}: {'; '.join(clauses)}."
        yield recommendation.why


def weighting(run: StoredRun) -> Iterator[str]:
    """Yield one sentence if a run of `fit` weights its points by their stated uncertainties."""
    steps = [name for name, step in run.steps.items() if step.stated_uncertainties]
    if not (steps and run.experiment.rank):
        return
    fitted = run.point_table.where(step=steps, set="fit").without(status_kind=PointStatus.LEFT_OUT)
    rows = fitted.frame([POINT, "uncertainty"]).drop_duplicates(POINT)
    if not (stating := int((rows["uncertainty"] > 0).sum())):
        return
    which = "The points are" if stating == len(rows) else f"{stating} of the {len(rows)} points are"
    yield f"{which} weighted by their stated uncertainties. --no-stated-uncertainties turns that off."


def export_errors(run: StoredRun) -> list[str]:
    return [
        distance_from_saturation_equations(advice) for advice in run.recommendations.values() if advice.off_curves_pct
    ]


def term(name: str, value: float, half_width: float | None, *, unit: str, digits: int) -> str:
    """Return "name = value ± half-width unit". With `digits` 0, the value has as many as its uncertainty warrants."""
    shown = _SHOWN_IN.get(unit, unit)
    value, half_width = (
        float(convert(number, unit, shown)) if shown != unit else number for number in (value, half_width or 0.0)
    )
    if not (isfinite(half_width) and half_width > 0):
        return f"{name} = {value:.{digits or 7}g} {shown}".strip()
    decimals = max(0, 1 - floor(log10(half_width)))
    numbers = (
        f"{value:.{digits}g} ± {half_width:.2g}" if digits else f"{value:z.{decimals}f} ± {half_width:.{decimals}f}"
    )
    return f"{name} = {numbers} {shown}".strip()


def half_widths(run: StoredRun, step: str) -> dict[tuple[str, str], float]:
    """Return the half-widths of a step's 95 % confidence intervals, by owner and parameter."""
    intervals = select(run.intervals, step=step)
    intervals = intervals[intervals["method"].isin(("stderr", "estimate"))]
    return {(row.fluid, row.parameter): (row.high - row.low) / 2 for row in intervals.itertuples()}


def parameter_terms(run: StoredRun, step: str) -> list[str]:
    """Return a step's fitted parameters with the half-widths of their 95 % intervals. Correlated ones need digits."""
    rows = select(run.parameters, step=step, role=Role.FITTED)
    halves = half_widths(run, step)
    several = rows["fluid"].nunique() > 1
    return [
        term(
            f"{row.parameter} of {row.fluid}" if several else row.parameter,
            row.value,
            halves.get((row.fluid, row.parameter)),
            unit=row.unit,
            digits=7,
        )
        for row in rows.itertuples()
    ]


def critical_points(run: StoredRun) -> Iterator[str]:
    """Yield the critical constants that the parameters belong with, and which of them are only estimates."""
    for fluid, constants in run.constants.items():
        estimate = run.estimates.get(fluid)
        given: list[str] = []
        estimated: list[str] = []
        for name in (name for name in _CRITICAL if name in constants):
            constant = constants[name]
            half_width = NORMAL_QUANTILE * estimate.stderr(name) if estimate and name in estimate.names else None
            text = term(name, constant.value, half_width, unit=constant.unit, digits=0)
            (estimated if constant.origin is Origin.FROM_DATA else given).append(text)
        whose = f" of {fluid}" if len(run.constants) > 1 else ""
        if given and not run.mixtures:
            yield f"Constants{whose}: {', '.join(given)}."
        if estimated:
            yield f"Estimated from the data{whose}, not measured: {', '.join(estimated)}."


def what_to_measure(run: StoredRun) -> Iterator[str]:
    for point in run.next_measurements:
        if point.narrowing_pct is None:
            yield f"Measure next: a few liquid densities up to {point.T_K:.0f} K, to fix the critical point."
        else:
            yield (
                f"Measure next: the {words(point.property)} at {point.T_K:.0f} K. One good point there would lower "
                f"its uncertainty by up to {point.narrowing_pct:.0f} %."
            )
