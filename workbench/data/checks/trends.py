"""Saturated values that change with temperature as those of no fluid do. Two points are enough to tell."""

from math import ceil

import numpy as np
import pandas as pd

from workbench.models.core.property import Property

_MAX_ANCHORS = 400
"""Each point is set against at most this many, evenly chosen."""
_MAX_POINTS = 5000
"""More points than this are set against fewer anchors, in proportion."""
QUANTUM_BELOW = 60.0
"""K. Only helium, hydrogen and neon are liquid below it."""
_LEAST_CLASSICAL_SLOPE = 5.0
"""Of ln P in ln T. Argon has 5.9 near its critical point, and larger molecules have more."""
_APART = 0.01
"""In ln T. Closer than this, densities and heats near the critical point may scatter in any order."""


def _slopes(property_: Property, T: np.ndarray, values: np.ndarray) -> tuple[np.ndarray | float, np.ndarray | float]:
    """Return the least and the most that d ln(value) / d ln T can be, from these points upward."""
    least, most = property_.expected.slopes
    if not property_.is_pressure:
        return least, most
    # Trouton's rule gives 10.5 at 1 atm, and alcohols reach 14. The slope grows as the pressure falls.
    steepest = np.maximum(17 - 1.6 * np.log(values / 101325), 13)
    return np.where(T > QUANTUM_BELOW, _LEAST_CLASSICAL_SLOPE, least), steepest


def _anchors(points: pd.DataFrame) -> pd.DataFrame:
    return points.sort_values("T", kind="stable").iloc[:: ceil(len(points) / _MAX_ANCHORS)]


def has_impossible_slope(points: pd.DataFrame, property_: Property) -> bool:
    """Whether the pressures as a set are too flat or too steep, as they are with a wrong unit of temperature."""
    T, values = _anchors(points)[["T", "value"]].to_numpy().T
    run = np.log(T[:, None] / T)
    warm, cold = np.nonzero(run > 3 * _APART)
    if not property_.is_pressure or len(warm) < 3:
        return False
    slopes = np.log(values[warm] / values[cold]) / run[warm, cold]
    least, most = _slopes(property_, T[warm], np.sqrt(values[warm] * values[cold]))
    return bool(max(np.mean(slopes < least), np.mean(slopes > most)) > 0.75)


def out_of_trend(points: pd.DataFrame, property_: Property) -> np.ndarray:
    """Return which points contradict the others. All do, if no majority is free of contradictions."""
    anchors = _anchors(points)
    conflicts = _conflicts(anchors, anchors, property_)
    sound = np.ones(len(anchors), dtype=bool)
    while (counts := (conflicts & sound).sum(axis=1) * sound).max() > 1:
        sound[counts.argmax()] = False
    sound &= counts == 0  # of two that contradict only each other, either may be wrong
    if 2 * sound.sum() < len(anchors) or not sound.any():
        return np.ones(len(points), dtype=bool)
    # One anchor may itself be wrong, where none of the other anchors is near it.
    is_wrong = _conflicts(points, anchors[sound].iloc[:: ceil(len(points) / _MAX_POINTS)], property_).sum(axis=1) > 1
    return is_wrong | points.index.isin(anchors.index[~sound])


def _conflicts(points: pd.DataFrame, others: pd.DataFrame, property_: Property) -> np.ndarray:
    """Return whether each point, a row, and each of the others, a column, cannot both be right."""
    (T, values, errors), (other_T, other_values, other_errors) = (
        rows[["T", "value", "uncertainty"]].to_numpy().T for rows in (points, others)
    )
    is_warmer = T[:, None] > other_T
    run = np.abs(np.log(T[:, None] / other_T))
    rise = np.where(is_warmer, 1, -1) * np.log(values[:, None] / other_values)
    stated = np.nan_to_num(errors / values)[:, None] + np.nan_to_num(other_errors / other_values)
    slack = np.log1p(2 * property_.expected.point_tolerance) + 3 * stated
    coldest = np.minimum(T[:, None], other_T)
    least, most = _slopes(property_, coldest, np.where(is_warmer, other_values, values[:, None]))
    run = np.maximum(run, 1e-12)  # an infinite slope times no run is no number
    is_beyond = (rise < least * run - slack) | (rise > most * run + slack)
    return (is_beyond & (property_.is_pressure | (run > _APART))) | (np.abs(rise) > np.log(property_.expected.span))
