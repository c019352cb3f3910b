"""Single points that lie far from the rest of their set."""

import numpy as np
import pandas as pd

from workbench.models.core.properties import PROPERTIES

FEWEST = 6
"""Points needed to draw a curve that one of them can be said to miss."""


def from_own_curve(points: pd.DataFrame) -> np.ndarray:
    """ln(value) less a smooth curve through a pure fluid's saturated points, fitted to ignore outliers."""
    T, logs = points["T"].to_numpy(), np.log(points["value"].to_numpy())
    distinct = len(np.unique(T.round(1)))
    if distinct < FEWEST:
        return np.full(len(T), np.nan)
    inverse = 1 / T
    terms = np.vander((inverse - inverse.mean()) / np.ptp(inverse), 3)
    if distinct >= 2 * FEWEST:
        # Densities and heats steepen toward the critical point, which lies past the last temperature.
        terms = np.column_stack([terms, np.cbrt(1 - T / (1.005 * T.max()))])
    return logs - terms @ least_absolute(terms, logs)


def least_absolute(terms: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Return the coefficients of the terms that leave the least absolute deviations, found by reweighting."""
    weights = np.ones(len(logs))
    for _ in range(40):
        coefficients = np.linalg.lstsq(terms * weights[:, None], logs * weights, rcond=None)[0]
        weights = np.maximum(np.abs(logs - terms @ coefficients), 1e-4) ** -0.5
    return coefficients


def describe_outliers(points: pd.DataFrame, deviations: np.ndarray, against: str, allowance: float = 1.0) -> str:
    """The end of a sentence that lists the worst, or "". `deviations` are logarithms of ratios.

    `allowance` multiplies the deviation that the property usually allows one point.
    """
    if not np.isfinite(deviations).any():
        return ""
    center = np.nanmedian(deviations)
    distance = np.abs(deviations - center)
    allowed = allowance * PROPERTIES[points["property"].iloc[0]].expected.of_point
    limit = max(np.log1p(allowed), 8 * np.nanmedian(distance))
    # A tiny pressure may be far off in percent and still within what its authors claim.
    difference = np.abs(points["value"].to_numpy() * -np.expm1(-deviations))
    excused = difference <= 3 * points["uncertainty"].to_numpy()
    far = np.flatnonzero((distance > limit) & ~excused)
    if not len(far):
        return ""
    worst = far[np.argsort(-distance[far])][:5]
    places = "; ".join(
        f"{place or 'the point'} at {T:.6g} K, {how_far(deviation)}"
        for (place, T), deviation in zip(points[["place", "T"]].to_numpy()[worst], deviations[worst], strict=True)
    )
    rest = f"; and {len(far) - len(worst)} more" if len(far) > len(worst) else ""
    verdict = "is a gross outlier" if len(far) == 1 else "are gross outliers"
    return f"{len(far)} of {len(points)} {verdict} against {against} ({places}{rest}). Check each."


def how_far(log_ratio: float) -> str:
    if abs(log_ratio) < np.log(2):
        return f"{100 * abs(np.expm1(log_ratio)):.3g} % too {'high' if log_ratio > 0 else 'low'}"
    factor = float(f"{np.exp(min(abs(log_ratio), 700)):.3g}")
    return f"{factor:g} times too {'high' if log_ratio > 0 else 'low'}"
