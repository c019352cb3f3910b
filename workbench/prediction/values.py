"""One property from a run's steps, with its band and what must be said of it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK, joined_notes
from workbench.errors import InputError
from workbench.fitting.rows import interpolated_vapor_pressure, points_of
from workbench.fitting.uncertainty.validity import confidence_interval
from workbench.models.core.dual import Array
from workbench.models.core.properties import ENTHALPY, ENTROPY, PHASE_EQUILIBRIUM, PROPERTIES, VAPOR_PRESSURE
from workbench.models.core.state import Points
from workbench.prediction.choice import Choice
from workbench.prediction.ideal_gas import ideal_gas_notes
from workbench.store.points.ranges import LEAST, MOST, RangeStatus, mean_error
from workbench.store.queries.cautions import trust_in, warnings_of
from workbench.store.queries.lookup import ideal_gases_of
from workbench.store.queries.stored_fit import stored_rows
from workbench.store.record import Scope
from workbench.store.stored_run import Run
from workbench.store.tables import select

OUTSIDE = "outside the fitted range"
NOT_FITTED = "not fitted to this property"
FROM_PRIOR = "inferred from the constants and from known fluids, since the data have no such points"
_OF_PAIRS = {each.name for each in PHASE_EQUILIBRIUM}
_ANCHORED = {each.name for sides in (ENTHALPY, ENTROPY) for each in sides.values()}
_MOST_ROWS_READ = 50_000
"""Of points.csv, for the sake of repeating a stored point to the last digit."""


def first_values(choice: Choice, steps: Sequence[str], states: pd.DataFrame) -> pd.DataFrame:
    """Return for each state the value of the first step that has one, or else the first step's reason.

    `states` are rows of a dataset, all of one property. The result has their index, and the columns `step`, `value`,
    `half_width` (of the 95 % band, or NaN), `extrapolated`, `status` and `note`.
    """
    best, *others = steps
    found = _of_step(choice, best, states)
    for step in others:
        refused = found[found["status"] != OK]
        if refused.empty:
            break
        try:
            instead = _of_step(choice, step, states.loc[refused.index])
        except InputError:  # its model is not installed, or has no liquid in the reference state
            continue
        why = f"taken from {step}, since {best} has no value here (" + refused["status"] + ")"
        instead["note"] = joined_notes(why, instead["note"])
        solved = instead[instead["status"] == OK]
        found.loc[solved.index] = solved
    return found


def _of_step(choice: Choice, step: str, states: pd.DataFrame) -> pd.DataFrame:
    run = choice.run
    property = states["property"].iloc[0]
    fit, of_reference = choice.fit(step, anchor=property in _ANCHORED)
    every = select(run.ranges, step=step, fluid=choice.fluid)
    seen = every[(every["standing"] == RangeStatus.OK) & (every["set"] != "held_out")]
    if fit.problem.model.needs_vapor_pressure:
        states = states.assign(P_sat=_vapor_pressure_for(choice, step, states["T"].to_numpy()))
    points = points_of(states, fit.components)
    prediction = fit.problem.model.predict(fit.system, points)
    value = prediction.numbers()

    fitted = seen[seen["set"] == "fit"]
    own_rows = fitted[fitted["property"] == property]
    range_rows = next((rows for rows in (own_rows, fitted) if len(rows)), seen)
    if seen.empty:  # a blend that had nothing to be compared with
        range_rows = every
    outside = _outside(states, range_rows)
    notes = [np.where(outside, OUTSIDE, ""), prediction.remarks()]
    notes += [np.full(len(states), text) for text in of_reference]
    if PROPERTIES[property].needs_ideal_gas:
        notes += ideal_gas_notes(ideal_gases_of(run, choice.fluid, step), points.T)
    half_width = np.full(len(states), np.nan)
    from_prior = bool(fit.uncertainty and property in fit.uncertainty.model_error)
    is_set_by_pairs = len(fit.components) > 1 and property in _OF_PAIRS
    if own_rows.empty and from_prior:
        notes.append(np.full(len(states), FROM_PRIOR))
    if own_rows.empty and not from_prior:
        scored = seen[seen["property"] == property]
        alike = scored[scored["saturated"] == states["saturated"].iloc[0]]
        notes.append(np.full(len(states), _not_fitted(alike if len(alike) else scored)))
    if fit.uncertainty and (len(own_rows) or from_prior or is_set_by_pairs):
        half_width = confidence_interval(fit.problem, fit.components, points, fit.x, fit.uncertainty) * points.sizes(
            value
        )
    notes.append(_beyond_trust(run, step, choice.fluid, states))
    applies = {
        Scope.ALL: np.ones(len(states), dtype=bool),
        Scope.OUTSIDE_FITTED_RANGE: outside,
        Scope.BELOW_FITTED_RANGE: states["T"].to_numpy() < range_rows["T_min_K"].min() - 1e-6,
    }
    for caution in warnings_of(run, step, choice.fluid):
        # A semicolon parts one note from the next.
        text = caution.text.replace("; ", ", ")
        notes.append(np.where(applies[caution.applies] & np.isfinite(value), np.array(text, dtype=object), ""))
    reasons = prediction.reasons()
    columns = {
        "step": step,
        "value": value,
        "half_width": half_width,
        "extrapolated": outside,
        "status": np.where(reasons == "", OK, reasons),
        "note": joined_notes(*notes),
    }
    return pd.DataFrame(columns, index=states.index)


def _vapor_pressure_for(choice: Choice, step: str, T: Array) -> Array:
    """Return it for a model that has none. The step's own come first, so that it repeats its stored points."""
    best = best_vapor_pressure(choice, T)
    if choice.run.ranges["points"].sum() > _MOST_ROWS_READ and np.isfinite(best).all():
        return best
    seen = stored_rows(choice.run, step, choice.fluid, ("fit", "score"))
    own = interpolated_vapor_pressure(seen, T)
    return np.where((np.isin(T, seen["T"]) & np.isfinite(own)) | np.isnan(best), own, best)


def best_vapor_pressure(choice: Choice, T: Array) -> Array:
    """Return it from the run's best model of it, or NaN."""
    for step in choice.ranked(VAPOR_PRESSURE, saturated=True):
        return vapor_pressure_of(choice, step, T)
    return np.full(len(T), np.nan)


def vapor_pressure_of(choice: Choice, step: str, T: Array) -> Array:
    fit = choice.fit(step).fit
    return fit.problem.model.predict(fit.system, Points.of(VAPOR_PRESSURE.name, T)).numbers()


def _outside(states: pd.DataFrame, seen: pd.DataFrame) -> Array:
    """Return which states lie beyond the temperatures, pressures or compositions of these rows of ranges.csv."""
    if seen.empty:
        return np.ones(len(states), dtype=bool)
    inside = states["T"].between(seen["T_min_K"].min() - 1e-6, seen["T_max_K"].max() + 1e-6)
    inside &= ~(states["P"] > np.nan_to_num(seen["P_max_Pa"].max()) * (1 + 1e-9))
    for name in (name for name in states if name.startswith(FRACTION)):
        inside &= states[name].between(seen[LEAST + name].min() - 1e-9, seen[MOST + name].max() + 1e-9)
    return ~inside.to_numpy()


def _not_fitted(scored: pd.DataFrame) -> str:
    if scored.empty:
        return NOT_FITTED
    return f"{NOT_FITTED}, and {mean_error(scored):.2g} % off on the run's data"


def _beyond_trust(run: Run, step: str, fluid: str, states: pd.DataFrame) -> Array:
    trust = trust_in(run, step, fluid, states["property"].iloc[0])
    if trust is None or (trust.within_K and not states["saturated"].all()):
        return np.full(len(states), "")
    low, high = trust.within_K or (np.inf, -np.inf)
    return np.where(states["T"].between(low - 1e-6, high + 1e-6), "", trust.caution)
