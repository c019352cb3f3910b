"""One property from a run's steps, with its uncertainty and the notes that go with each value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from workbench.data.dataset import FRACTION, OK, joined_notes
from workbench.data.ideal_gas import IdealPart
from workbench.errors import InputError
from workbench.fitting.rows import interpolated_vapor_pressure, points_of
from workbench.models.core.dual import Array
from workbench.models.core.ideal_gas import heat_capacity
from workbench.models.core.properties import ENTHALPY, ENTROPY, PHASE_EQUILIBRIUM, VAPOR_PRESSURE
from workbench.models.eos.equation import NO_IDEAL_GAS
from workbench.prediction.query import Query
from workbench.store.fitted import FittedModel
from workbench.store.record import Scope
from workbench.store.selection import preferred
from workbench.store.statistics import LEAST, MOST, RangeStatus, compared_with, measured_first, pooled_aapd
from workbench.store.tables import select

OUTSIDE = "outside the fitted range"
NOT_FITTED = "not fitted to this property"
FROM_PRIOR = "inferred from the constants and from known fluids, since the data have no such points"
WIDTHS = ["half_width", "uncertainty"]
"""The distance from the value to `low` and `high`, and the estimated uncertainty, both in the value's unit.

They differ for a run of the first two releases, whose `low` and `high` bound the confidence interval.
"""
NO_VALUE = dict.fromkeys(["value", *WIDTHS], np.nan)
_ABOVE_CRITICAL = "above the critical temperature, where there is no liquid"
_NO_RANGE = {"valid_from": np.nan, "valid_to": np.nan}
_NEED_REFERENCE_STATE = {property.name for sides in (ENTHALPY, ENTROPY) for property in sides.values()}
_MOST_ROWS_READ = 50_000
"""The most rows of points.csv that are read only to repeat a stored point to the last digit."""


def first_values(query: Query, steps: Sequence[str], states: pd.DataFrame) -> pd.DataFrame:
    """Return for each state the value of the first step that has one, or else the first step's reason.

    `states` are rows of a dataset, all of one property. The result has their index, and the columns `step`, `value`,
    `WIDTHS`, `valid_from`, `valid_to`, `extrapolated`, `status` and `note`.
    """
    best, *others = steps
    values = _values_of_step(query, best, states)
    for step in others:
        refused = values[values["status"] != OK]
        if refused.empty:
            break
        try:
            instead = _values_of_step(query, step, states.loc[refused.index])
        except InputError:  # its model is not installed, or has no liquid in the reference state
            continue
        why = f"taken from {step}, since {best} has no value here (" + refused["status"] + ")"
        instead["note"] = joined_notes(why, instead["note"])
        solved = instead[instead["status"] == OK]
        values.loc[solved.index] = solved
    return values


def _values_of_step(query: Query, step: str, states: pd.DataFrame) -> pd.DataFrame:
    property = query.run.property_named(states["property"].iloc[0])
    saturated = bool(states["saturated"].iloc[0])
    fitted, state_notes = query.fitted(step), list[str]()
    if property.name in _NEED_REFERENCE_STATE:
        fitted, state_notes = query.in_reference_state(step)
    if fitted.model.needs_vapor_pressure or (
        saturated and fitted.about_model.is_correlation and fitted.model.single_phase
    ):
        states = states.assign(P_sat=_vapor_pressure_for(query, fitted, states["T"].to_numpy()))
    points = points_of(states, fitted.components)
    prediction = fitted.predict(points)
    value = prediction.numbers()

    # The fitted range is that of this property's fitted points, or else of the nearest thing to them.
    compared = select(fitted.data_ranges, standing=RangeStatus.OK)
    compared = compared[compared["set"] != "held_out"]
    of_property = select(compared, set="fit", property=property.name)
    covered = next(
        (rows for rows in (of_property, select(compared, set="fit"), compared) if len(rows)), fitted.data_ranges
    )
    outside = _outside(states, covered)

    notes: list[Array | str] = [np.where(outside, OUTSIDE, ""), prediction.remarks(), *state_notes]
    if saturated and not property.is_built_in:  # a user's formula may know nothing of the critical point
        notes.append(np.where(query.run.constant(query.fluid, "Tc") <= points.T, _ABOVE_CRITICAL, ""))
    if property.needs_ideal_gas:
        notes += _ideal_gas_notes(fitted.ideal_gases, points.T)
    from_prior = bool(fitted.variables and fitted.prior and property.name in fitted.prior.model_error)
    if of_property.empty:
        notes.append(FROM_PRIOR if from_prior else _not_fitted(select(compared, property=property.name), saturated))

    interval = uncertainty = np.full(len(states), np.nan)
    if len(of_property) or from_prior or (len(fitted.components) > 1 and property in PHASE_EQUILIBRIUM):
        interval = fitted.interval(points)
    if np.isfinite(interval).any() or property.name in fitted.misfits:
        uncertainty = fitted.uncertainty(points, value, interval)
    valid_K = fitted.ranges[property.name].valid_K if property.name in fitted.ranges else ()
    # A range of temperatures holds only at the pressures and compositions that the step was compared at.
    like_states = covered if fitted.misfits else select(of_property, saturated=saturated)
    has_range = ~_outside(states, like_states, in_T=False) | (saturated and len(fitted.components) == 1)
    low, high = valid_K or (np.inf, -np.inf)
    is_valid = states["T"].between(low - 1e-6, high + 1e-6).to_numpy()
    is_valid = (is_valid & has_range) if property.name in fitted.misfits else (is_valid | (~has_range & bool(valid_K)))
    notes.append(np.where(is_valid, "", fitted.validity_warning(property.name)))

    applies = {
        Scope.ALL: np.ones(len(states), dtype=bool),
        Scope.OUTSIDE_FITTED_RANGE: outside,
        Scope.BELOW_FITTED_RANGE: covered["T_min_K"].min() - 1e-6 > points.T,
    }
    for warning in fitted.warnings:
        text = np.array(warning.text.replace("; ", ", "), dtype=object)  # a semicolon parts one note from the next
        notes.append(np.where(applies[warning.applies] & np.isfinite(value), text, ""))

    reasons = prediction.reasons()
    columns = {
        "step": step,
        "value": value,
        "half_width": (np.fmax(interval, uncertainty) if "misfit" in fitted.diagnostics else interval)
        * points.sizes(value),
        "uncertainty": uncertainty * points.sizes(value),
        **{
            name: np.where(has_range, end, np.nan)
            for name, end in zip(_NO_RANGE, valid_K or (np.nan,) * 2, strict=True)
        },
        "extrapolated": outside,
        "status": np.where(reasons == "", OK, reasons),
        "note": _joined(notes, len(states)),
    }
    return pd.DataFrame(columns, index=states.index)


def _joined(notes: Iterable[Array | str], count: int) -> Array:
    """Join notes, each of which is one text for all the points or an array with one for each."""
    return joined_notes(*([note] * count if isinstance(note, str) else note for note in notes))


def _vapor_pressure_for(query: Query, fitted: FittedModel, T: Array) -> Array:
    """Return the vapor pressure for a model that has none. The step's own come first, so that it repeats its points."""
    steps = preferred(query.run, query.fluid, VAPOR_PRESSURE.name)
    best = query.fitted(steps[0]).values_at(VAPOR_PRESSURE.name, T) if steps else np.full(len(T), np.nan)
    if query.run.ranges["points"].sum() > _MOST_ROWS_READ and np.isfinite(best).all():
        return best
    rows = fitted.stored_rows("fit", "score")
    stored = interpolated_vapor_pressure(rows, T)
    return np.where((np.isin(T, rows["T"]) & np.isfinite(stored)) | np.isnan(best), stored, best)


def _outside(states: pd.DataFrame, ranges: pd.DataFrame, in_T: bool = True) -> Array:
    """Return which states lie beyond the temperatures, pressures or compositions of these rows of ranges.csv."""
    if ranges.empty:
        return np.ones(len(states), dtype=bool)
    inside = states["T"].between(ranges["T_min_K"].min() - 1e-6, ranges["T_max_K"].max() + 1e-6) | (not in_T)
    inside &= ~(states["P"] > np.nan_to_num(ranges["P_max_Pa"].max()) * (1 + 1e-9))
    if "P_min_Pa" in ranges and not ranges["saturated"].any():  # saturated data reach down to the lowest pressure
        inside &= ~(states["P"] < ranges["P_min_Pa"].min() * (1 - 1e-9))
    for name in (name for name in states if name.startswith(FRACTION)):
        inside &= states[name].between(ranges[LEAST + name].min() - 1e-9, ranges[MOST + name].max() + 1e-9)
    return ~inside.to_numpy()


def _not_fitted(scored: pd.DataFrame, saturated: bool) -> str:
    """`scored` are the property's rows of ranges.csv. Those of the state that is asked for count, if there are any."""
    if scored.empty:
        return NOT_FITTED
    same_state = select(scored, saturated=saturated)
    rows = measured_first(same_state if len(same_state) else scored)
    return f"{NOT_FITTED}, with an AAPD of {pooled_aapd(rows):.2g} % on {compared_with(rows)}"


def _ideal_gas_notes(parts: Mapping[str, IdealPart], T: Array) -> Iterator[Array | str]:
    for name, part in parts.items():
        if part.is_estimate:
            yield f"the ideal-gas heat capacity of {name} is {part.source}"
        low, high = part.range_K
        beyond = f"the ideal-gas heat capacity of {name} is known only from {low:.0f} to {high:.0f} K"
        yield np.where((low > T) | (high < T), beyond, "")


def stored_ideal_gas(query: Query, T: Array) -> pd.DataFrame:
    """Return the ideal gas's heat capacity where no step gives it, in the columns of `first_values`."""
    columns = {"step": "", **NO_VALUE, **_NO_RANGE, "extrapolated": False, "status": NO_IDEAL_GAS, "note": ""}
    if query.run.ideal_gases.keys() >= query.fractions.keys():
        parts = {name: query.run.ideal_gases[name] for name in query.fractions}
        sources = [f"{name} from {part.source}" for name, part in parts.items() if not part.is_estimate]
        columns |= {
            "value": sum(x * heat_capacity(parts[name].values, T) for name, x in query.fractions.items()),
            "extrapolated": np.any([(part.range_K[0] > T) | (part.range_K[1] < T) for part in parts.values()], axis=0),
            "status": OK,
            "note": _joined([*sources, *_ideal_gas_notes(parts, T)], len(T)),
        }
    return pd.DataFrame(columns, index=range(len(T)))
