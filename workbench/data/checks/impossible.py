"""Points that no fluid could have, named by their places. These checks serve a fluid that no source knows."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from workbench.data import units
from workbench.data.checks.bounds import bounds, unit_advice
from workbench.data.checks.causes import may_be_gauge
from workbench.data.checks.expected import CheckedProperty
from workbench.data.checks.trends import has_impossible_slope, out_of_trend
from workbench.data.constant import Constant
from workbench.data.dataset import OK, ReadColumn
from workbench.models.core.properties import names_where
from workbench.models.core.property import Side
from workbench.text import counted, listed

_ICE_POINT = 273.15
_LOWEST_TR = 0.18
"""No fluid is liquid below this reduced temperature. Propane and 1-butene freeze at 0.23 and 0.21."""
_LOWEST_ORDINARY_T = 80.0
"""K. A set that starts below it is cryogenic or all in °C, and its temperatures may differ by any factor."""
_GAP_BELOW, _GAP_ABOVE = 2.0, 3.0
"""The factor by which a stray temperature is below, or above, all the others."""


def stray_temperatures(
    points: pd.DataFrame, constants: Mapping[str, Constant], columns: Sequence[ReadColumn]
) -> tuple[pd.Index, str]:
    """Return the labels of the few points whose temperatures cannot belong with the others, and a sentence."""
    T = points["T"].dropna()
    distinct = np.unique(T)
    below = np.flatnonzero((distinct[1:] > _GAP_BELOW * distinct[:-1]) & (distinct[1:] >= _LOWEST_ORDINARY_T)) + 1
    # A gap may have the others on either side. Of two readings, that which accuses fewer points is taken.
    readings = [distinct[start] > T for start in below]
    readings += [distinct[start] <= T for start in below if distinct[start] > _GAP_ABOVE * distinct[start - 1] > 0]
    readings = [is_stray for is_stray in readings if T[~is_stray].min() >= _LOWEST_ORDINARY_T]
    in_celsius = [is_stray for is_stray in readings if _fits_in(T[is_stray] + _ICE_POINT, T[~is_stray])]
    is_stray = max(in_celsius, key=sum) if in_celsius else min(readings, key=sum, default=T.isna())
    if {"Tt", "Tc"} <= constants.keys():
        is_stray &= ~T.between(constants["Tt"].value, _GAP_ABOVE * constants["Tc"].value)
    strays, others = points.loc[T.index[is_stray]], T[~is_stray]
    if strays.empty:
        return strays.index, ""
    rows = strays.drop_duplicates("place")
    places = listed((f"{place} at {kelvin:.6g} K" for place, kelvin in rows[["place", "T"]].to_numpy()), 5)
    hint = ", which would fit in °C" if in_celsius and _is_in_kelvin(columns) else ""
    return strays.index, (
        f"the temperature of {counted(len(rows), 'row')} cannot belong with the others, which are from "
        f"{others.min():.6g} to {others.max():.6g} K ({places}{hint}). {_correct(rows)}"
    )


def _fits_in(temperatures: pd.Series, others: pd.Series) -> bool:
    return bool(temperatures.between(0.75 * others.min(), 1.25 * others.max()).all())


def _is_in_kelvin(columns: Sequence[ReadColumn]) -> bool:
    return any(units.convert(1.0, column.temperature_unit, "K") == 1 for column in columns)


def _correct(rows: pd.DataFrame) -> str:
    return "Correct it, or leave it out." if len(rows) == 1 else "Correct them, or leave them out."


def impossible_points(
    points: pd.DataFrame, checked: CheckedProperty, is_open: pd.Series
) -> tuple[pd.Series, list[str]]:
    """Return which of one property's points are impossible, and sentences that name them.

    Only those that are `is_open` can be named, since reference data judge the others better.
    """
    is_named = pd.Series(False, points.index)
    sentences = []
    for labels, sentence in _findings(points, checked, is_open):
        if len(labels) and not is_named[labels].all():
            is_named[labels] = True
            sentences.append(sentence)
    return is_named, sentences


def _findings(points: pd.DataFrame, checked: CheckedProperty, is_open: pd.Series) -> Iterator[tuple[pd.Index, str]]:
    noun = checked.property.plural
    if len(frozen := points[(points["T"] <= 0) | _is_frozen(points, checked)]):
        hint = " Check whether the temperatures are in °C." if _is_in_kelvin(checked.columns) else ""
        where = "at or below 0 K" if (frozen["T"] <= 0).any() else "far too cold for a liquid with this Tc"
        yield frozen.index, f"some {noun} are {where} ({_places(frozen, checked)}).{hint}"
    if len(negative := points[points["value"] < 0]):
        hint = " If they are gauge pressures, add the barometric pressure." if may_be_gauge(checked) else ""
        yield negative.index, f"some {noun} are negative ({_places(negative, checked)}).{hint}"
    usable = points[points["status"] == OK]
    if usable.empty or not is_open[usable.index].any():
        return
    for bound in bounds(usable, checked):
        if len(rows := usable[bound.is_broken(usable["value"].to_numpy()) & is_open[usable.index]]):
            is_whole_set = 2 * len(rows) > len(usable)
            advice = unit_advice(usable, checked) if is_whole_set else _correct(rows)
            count = f"{len(rows)} of the {len(usable)} {noun} {'is' if len(rows) == 1 else 'are'}"
            sentence = f"{count} impossible: {bound.reason} ({_places(rows, checked)}). {advice}".strip()
            yield (usable if is_whole_set else rows).index, sentence
    saturated = usable[usable["saturated"]]
    # Where the temperatures or the zero of pressure are wrong, so is every slope.
    if checked.pure and checked.property.expected.trend and len(saturated) > 1 and len(frozen) + len(negative) == 0:
        yield from _against_trend(saturated, checked, is_open[saturated.index].to_numpy())


def _is_frozen(points: pd.DataFrame, checked: CheckedProperty) -> pd.Series:
    Tc = checked.constants["Tc"].value if "Tc" in checked.constants else np.nan
    of_liquid = checked.property.name in names_where(lambda record: record.at_pressure and record.side is Side.LIQUID)
    has_liquid = of_liquid or bool(checked.property.expected.trend)
    return (points["T"] < _LOWEST_TR * Tc) & (points["saturated"] | of_liquid) & has_liquid


def _against_trend(
    points: pd.DataFrame, checked: CheckedProperty, is_open: np.ndarray
) -> Iterator[tuple[pd.Index, str]]:
    noun, trend = checked.property.plural, checked.property.expected.trend
    is_wrong = has_impossible_slope(points, checked.property) | out_of_trend(points, checked.property)
    if is_wrong.all() and is_open.mean() > 0.5:
        ends = points.loc[list(dict.fromkeys([points["T"].idxmin(), points["T"].idxmax()]))]
        advice = " Check the units, and that the states are saturated." if checked.columns else ""
        places = _places(ends if len(ends) > 1 else points, checked)
        yield points.index, f"the {noun} change with temperature as those of no fluid do ({places}).{advice}"
    elif len(rows := points[is_wrong & is_open]) and not is_wrong.all():
        verdict = "is a gross outlier" if len(rows) == 1 else "are gross outliers"
        sentence = (
            f"among the {noun}, {len(rows)} of {len(points)} {verdict} against the others, given how such values "
            f"{trend} with temperature ({_places(rows, checked)}). {_correct(rows)}"
        )
        yield rows.index, sentence


def _places(rows: pd.DataFrame, checked: CheckedProperty, most: int = 3) -> str:
    shown = rows[["place", "T", "value"]].head(most).to_numpy()
    unit = checked.property.unit
    texts = [f"{place or 'the point'} at {T:.6g} K, {value:.4g} {unit}".strip() for place, T, value in shown]
    return "; ".join(texts) + (f"; and {len(rows) - most} more" if len(rows) > most else "")
