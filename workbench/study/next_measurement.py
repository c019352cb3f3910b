"""The one further measurement that would narrow a pure fluid's bands most."""

from collections.abc import Iterator

import numpy as np

from workbench.fitting.methods.saturation_prior.fit import PROPERTIES as WITH_CURVES
from workbench.fitting.uncertainty.validity import values_and_slopes
from workbench.models.core.dual import Array
from workbench.models.core.properties import LIQUID_DENSITY, PROPERTIES, VAPOR_PRESSURE
from workbench.models.core.state import Points
from workbench.prediction.choice import Choice
from workbench.store.queries.stored_fit import stored_fit
from workbench.store.record import NextMeasurement
from workbench.store.stored_run import Run
from workbench.store.tables import select
from workbench.study.advice.recommendation import IMPORTANCE

# What a usual laboratory's new point would be good to, as one standard deviation.
_RELATIVE_ERROR = {VAPOR_PRESSURE.name: 2e-3, LIQUID_DENSITY.name: 1e-3}
_ABSOLUTE_ERROR = {VAPOR_PRESSURE.name: 30.0, LIQUID_DENSITY.name: 0.0}


def next_measurement(run: Run, fluid: str) -> NextMeasurement | None:
    """Return None if the steps in use have no bands, as with reference data."""
    if "Tc" not in run.record["fluids"][fluid] and any(
        run.record["steps"][s]["joint_prior"] for s in run.record["steps"]
    ):
        warmest = float(select(run.ranges, fluid=fluid)["T_max_K"].max())
        return NextMeasurement(property=LIQUID_DENSITY.name, T_K=warmest, narrowing_pct=None)
    choice = Choice(run, fluid, None)
    in_use: dict[str, list[str]] = {}
    for name in WITH_CURVES:
        for step in choice.steps(PROPERTIES[name], saturated=True)[:1]:
            if name in run.record["steps"][step]["weights"]:
                in_use.setdefault(step, []).append(name)
    options = [option for step, own in in_use.items() for option in _options(run, fluid, step, own)]
    return max(options, key=lambda option: option[0])[1] if options else None


def _options(run: Run, fluid: str, step: str, properties: list[str]) -> Iterator[tuple[float, NextMeasurement]]:
    """Yield each candidate, after how much it would take off the bands, summed by their importance."""
    fit = stored_fit(run, step, fluid)
    facts = run.record["steps"][step]["fluids"][fluid]
    covered = facts["joint_prior"]["covered_K"] if "joint_prior" in facts else select(run.bands, step=step)["T_K"]
    if fit.uncertainty is None or not len(covered):
        return
    T = np.linspace(min(covered), max(covered), 40)
    points = Points.of(np.repeat(properties, len(T)).tolist(), np.tile(T, len(properties)))
    values, gradient = values_and_slopes(fit.problem, fit.components, points, fit.x)
    gradient = np.nan_to_num(gradient)
    joint = gradient.T @ np.nan_to_num(np.array(fit.uncertainty.covariance, dtype=float)) @ gradient
    variance = np.abs(np.diag(joint))
    before = np.sqrt(variance)
    importance = np.repeat([IMPORTANCE[name] for name in properties], len(T))
    for name, rows in points.masks.items():
        for index in np.flatnonzero(rows & np.isfinite(values) & (variance > 0)):
            noise = _RELATIVE_ERROR[name] ** 2 + (_ABSOLUTE_ERROR[name] / values[index]) ** 2
            after: Array = np.sqrt(np.abs(variance - joint[index] ** 2 / (variance[index] + noise)))
            narrowing = 100 * float(1 - after[rows].sum() / before[rows].sum())
            option = NextMeasurement(property=name, T_K=float(points.T[index]), narrowing_pct=narrowing)
            yield float(importance @ (before - after)), option
