"""One property of one fluid, set against the best values at hand."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from workbench.data.checks.causes import (
    close_boiling_exchange,
    impossible,
    likely_cause,
    temperature_unit_error,
    what_to_check,
)
from workbench.data.checks.expected import (
    Basis,
    CheckedProperty,
    ExpectedValues,
    describe_deviation,
    describe_outliers,
    log_ratios,
    median_size,
    smooth_curve_residuals,
)
from workbench.data.checks.raoult import raoult_residuals
from workbench.data.dataset import OK

MAX_COMPARED = {"pure": 5000, "mixture": 300}
"""Points of one property that are compared with reference data, evenly chosen. Each costs a flash."""
_MIN_SET_POINTS = 3


@dataclass(frozen=True)
class Comparison:
    """The points of one property of one fluid that were compared with the same thing."""

    fluid: str
    property: str
    basis: Basis
    source: str
    """Names the reference equation or the correlations."""
    points: int
    of_points: int
    """The usable points that the fluid has of this property."""
    deviation: float
    """The median size of the deviations, in %. NaN where there was nothing to compare with."""


def compare(points: pd.DataFrame, checked: CheckedProperty) -> tuple[list[Comparison], list[str]]:
    """Return what the points were compared with, and the warnings."""
    usable = points["status"] == OK
    # Nothing is known of a user's property, and every comparison here is of logarithms.
    if not (checked.property.is_built_in and checked.property.positive):
        return list(_comparisons(points[usable].assign(basis=Basis.NOTHING, against="", ratio=np.nan), checked)), []
    # A value or a temperature below zero is itself a sign of a gauge pressure or of degrees Celsius.
    points = points[usable | (points["value"] <= 0) | (points["T"] <= 0)].reset_index(drop=True)
    if points.empty:
        return [], []
    sample = points.iloc[:: ceil(len(points) / MAX_COMPARED["pure" if checked.pure else "mixture"])]
    expected = checked.expected(sample)
    rated = _with_ratios(points, sample, expected, checked)
    if disagreement := _disagreement(sample, expected, checked) or close_boiling_exchange(sample, expected, checked):
        warnings = [disagreement]
    else:
        warnings = [_why_not_compared(sample, expected, checked), *_outliers(rated, checked)]
    return list(_comparisons(rated[rated["status"] == OK], checked)), warnings


def _with_ratios(
    points: pd.DataFrame, sample: pd.DataFrame, expected: ExpectedValues, checked: CheckedProperty
) -> pd.DataFrame:
    """Add each point's basis, its source, and the logarithms of its ratios to that basis and to its own curve."""
    rated = points.assign(against="", ratio=np.nan, off_curve=np.nan)
    rated["basis"] = pd.Series(Basis.NOTHING, index=points.index, dtype=object)
    rated.loc[sample.index, "basis"] = expected.bases
    rated.loc[sample.index, "against"] = expected.sources
    rated.loc[sample.index, "ratio"] = log_ratios(sample["value"].to_numpy(), expected.values)
    if checked.pure:
        smooth = points["saturated"] & (points["status"] == OK) & ~checked.near_critical(points["T"].to_numpy())
        rated.loc[smooth, "off_curve"] = smooth_curve_residuals(points[smooth])
    elif (expected.bases == Basis.NOTHING).all():
        rated["off_curve"] = raoult_residuals(points, checked.components)
    alone = (rated["basis"] == Basis.NOTHING) & rated["off_curve"].notna()
    rated.loc[alone, "basis"] = Basis.SMOOTH_CURVE
    rated.loc[alone, "ratio"] = rated["off_curve"]
    return rated


def _comparisons(rated: pd.DataFrame, checked: CheckedProperty) -> Iterator[Comparison]:
    for basis in Basis:
        rows = rated[rated["basis"] == basis]
        if len(rows):
            # A value derived from several correlations lists them all.
            source = "; ".join(dict.fromkeys(rows["against"].unique()))
            deviation = float(100 * np.median(np.abs(np.expm1(rows["ratio"].to_numpy()))))
            yield Comparison(checked.fluid, checked.property.name, basis, source, len(rows), len(rated), deviation)


def _disagreement(sample: pd.DataFrame, expected: ExpectedValues, checked: CheckedProperty) -> str:
    """Describe the gap to the best basis that the points, as a set, disagree with."""
    ratios = log_ratios(sample["value"].to_numpy(), expected.values)
    for basis in Basis:
        compared = ratios[(expected.bases == basis) & np.isfinite(ratios)]
        if len(compared) < min(_MIN_SET_POINTS, np.isfinite(ratios).sum()) or not len(compared):
            continue
        if median_size(compared) > np.log1p(checked.tolerance(basis)):
            gap = describe_deviation(np.copysign(median_size(compared), np.median(compared)))
            which = "they are" if len(compared) == len(sample) else f"the {len(compared)} compared with it are"
            advice = likely_cause(sample, expected, checked) or what_to_check(
                checked, basis, float(np.median(compared))
            )
            return f"the {checked.property.plural} disagree with {basis.words}: {which} typically {gap}. {advice}"
    return ""


def _why_not_compared(sample: pd.DataFrame, expected: ExpectedValues, checked: CheckedProperty) -> str:
    """Look for a mistake that would explain why most of the points could not be compared."""
    if np.isfinite(median_size(log_ratios(sample["value"].to_numpy(), expected.values))):
        return ""
    if error := temperature_unit_error(sample, checked):
        return f"the {checked.property.plural} lie at temperatures where the fluid has none that are known. {error}"
    return impossible(sample, checked)


def _outliers(rated: pd.DataFrame, checked: CheckedProperty) -> list[str]:
    found = []
    for basis in (basis for basis in Basis if basis.is_reference):
        ratios = rated["ratio"].where(rated["basis"] == basis).to_numpy()
        found.append(describe_outliers(rated, ratios, basis.words, 2.0 if basis is Basis.CORRELATION else 1.0))
    unreferenced = [not Basis(basis).is_reference for basis in rated["basis"]]
    off_curve = rated["off_curve"].where(unreferenced).to_numpy()
    allowance = 1.0 if checked.pure else 2.0  # a mixture's curve is a rough one
    found.append(describe_outliers(rated, off_curve, "a smooth curve through them all", allowance))
    return [f"among the {checked.property.plural}, {each}" for each in found if each]
