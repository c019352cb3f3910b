"""One property from one stored step, with its band and what must be said of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK, joined_notes
from workbench.fitting.rows import interpolated_vapor_pressure, points_of
from workbench.fitting.uncertainty.trust import band
from workbench.models.dual import Array
from workbench.models.properties import VAPOR_PRESSURE
from workbench.models.state import Points
from workbench.prediction.choice import ranked_for
from workbench.store.run import Run
from workbench.store.stored_fit import stored_fit, stored_rows

OUTSIDE = "outside the fitted range"


@dataclass(frozen=True)
class Values:
    """One entry a state, in SI."""

    value: Array
    half_width: Array
    """Of the 95 % band. It is NaN where the fit does not tell."""
    extrapolated: Array
    status: Array
    note: Array


def evaluate(run: Run, step: str, fluid: str, states: pd.DataFrame) -> Values:
    """`states` are rows of a dataset, all of one property."""
    fit = stored_fit(run, step, fluid)
    seen = stored_rows(run, step, fluid, ("fit", "score", "held_out"))
    if fit.problem.model.needs_vapor_pressure:
        states = states.assign(P_sat=_vapor_pressure(run, fluid, states["T"].to_numpy(), seen))
    points = points_of(states, fit.components)
    prediction = fit.problem.model.predict(fit.system, points)
    value = prediction.numbers()

    property = states["property"].iloc[0]
    fitted = seen[seen["set"] == "fit"]
    own = fitted[fitted["property"] == property]
    outside = _outside(states, next((rows for rows in (own, fitted) if len(rows)), seen))
    notes = [np.where(outside, OUTSIDE, ""), prediction.remarks()]
    half_width = np.full(len(states), np.nan)
    if own.empty:
        notes.append(np.full(len(states), _not_fitted(seen[seen["property"] == property])))
    elif fit.uncertainty:
        half_width = band(fit.problem, fit.components, points, fit.x, fit.uncertainty) * points.sizes(value)
    reasons = prediction.reasons()
    return Values(value, half_width, outside, np.where(reasons == "", OK, reasons), joined_notes(*notes))


def _vapor_pressure(run: Run, fluid: str, T: Array, seen: pd.DataFrame) -> Array:
    """Return it for a model that has none: from the run's best model of it, or else between the stored rows'."""
    for step in ranked_for(run, fluid, VAPOR_PRESSURE, at_pressure=False):
        fit = stored_fit(run, step, fluid)
        return fit.problem.model.predict(fit.system, Points.of(VAPOR_PRESSURE.name, T)).numbers()
    return interpolated_vapor_pressure(seen, T)


def _outside(states: pd.DataFrame, seen: pd.DataFrame) -> Array:
    """Return which states lie beyond the temperatures, pressures or compositions of the points seen."""
    if seen.empty:
        return np.ones(len(states), dtype=bool)
    inside = states["T"].between(seen["T"].min() - 1e-6, seen["T"].max() + 1e-6)
    inside &= ~(states["P"] > np.nan_to_num(seen["P"].max()) * (1 + 1e-9))
    for name in (name for name in states if name.startswith(FRACTION)):
        fractions = seen[name].fillna(0)
        inside &= states[name].between(fractions.min() - 1e-9, fractions.max() + 1e-9)
    return ~inside.to_numpy()


def _not_fitted(scored: pd.DataFrame) -> str:
    if scored.empty:
        return "not fitted to this property"
    return f"not fitted to this property, and {scored['deviation_pct'].abs().mean():.2g} % off on the run's data"
