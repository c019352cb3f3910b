"""The one further measurement that would lower a pure fluid's uncertainty most."""

from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from workbench.models.core.dual import Array
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_PRESSURE
from workbench.models.core.state import Points
from workbench.store.fitted import FittedModel
from workbench.store.record import NextMeasurement
from workbench.store.selection import usable_steps
from workbench.store.selection.recommendation import IMPORTANCE
from workbench.store.stored_run import StoredRun
from workbench.store.tables import select

# The standard deviation of a typical laboratory's new point: a relative part, and an absolute one in SI.
_RELATIVE_ERROR = {VAPOR_PRESSURE.name: 2e-3, LIQUID_DENSITY.name: 1e-3}
_ABSOLUTE_ERROR = {VAPOR_PRESSURE.name: 30.0, LIQUID_DENSITY.name: 0.0}


def with_next_measurements(run: StoredRun) -> StoredRun:
    """Store what to measure next, if the experiment recommends steps or ranks those of one fluid."""
    if not (run.experiment.recommend or (run.experiment.rank and len(run.main_fluids) == 1)):
        return run
    points = {fluid: _next_measurement(run, fluid) for fluid in run.main_fluids if fluid not in run.mixtures}
    return run.with_entries(measure_next={fluid: point for fluid, point in points.items() if point})


def _next_measurement(run: StoredRun, fluid: str) -> NextMeasurement | None:
    """Return None if the preferred steps have no uncertainty, as with reference data."""
    if "Tc" not in run.constants[fluid] and any(step.joint_prior for step in run.steps.values()):
        warmest = float(select(run.ranges, fluid=fluid)["T_max_K"].max())
        return NextMeasurement(property=LIQUID_DENSITY.name, T_K=warmest, narrowing_pct=None)
    properties: dict[str, list[str]] = {}
    for name in IMPORTANCE:
        for step in usable_steps(run, fluid, name)[:1]:
            if name in run.steps[step].weights:
                properties.setdefault(step, []).append(name)
    candidates = [item for step, names in properties.items() for item in _candidates(run.fitted(fluid, step), names)]
    return max(candidates, key=itemgetter(0))[1] if candidates else None


def _candidates(fitted: FittedModel, properties: list[str]) -> Iterator[tuple[float, NextMeasurement]]:
    """Yield measurements along the curves, each after its gain: the weighted fall in all their standard errors."""
    covered = (fitted.prior and fitted.prior.covered_K) or [
        T for name in fitted.ranges for T in fitted.uncertainty_curve(name)["T_K"]
    ]
    if not (fitted.variables and covered):
        return
    T = np.linspace(min(covered), max(covered), 40)
    points = Points.of(np.repeat(properties, len(T)).tolist(), np.tile(T, len(properties)))
    values, jacobian = fitted.jacobian(points)
    jacobian = np.nan_to_num(jacobian)
    covariance = jacobian.T @ np.nan_to_num(fitted.covariance) @ jacobian
    variance = np.abs(np.diag(covariance))
    before = np.sqrt(variance)
    importance = np.repeat([IMPORTANCE[name] for name in properties], len(T))

    for name, rows in points.masks.items():
        for index in np.flatnonzero(rows & np.isfinite(values) & (variance > 0)):
            noise = _RELATIVE_ERROR[name] ** 2 + (_ABSOLUTE_ERROR[name] / values[index]) ** 2
            after: Array = np.sqrt(np.abs(variance - covariance[index] ** 2 / (variance[index] + noise)))
            narrowing = 100 * float(1 - after[rows].sum() / before[rows].sum())
            point = NextMeasurement(property=name, T_K=float(points.T[index]), narrowing_pct=narrowing)
            yield float(importance @ (before - after)), point
