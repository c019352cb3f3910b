"""One property of one fluid, set against the best values at hand."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd

from workbench.data.checks.causes import cause, impossible, slight_exchange, temperature_slip, what_to_check
from workbench.data.checks.expected import Basis, Expected, Subject, log_ratios, typical
from workbench.data.checks.outliers import describe_outliers, from_own_curve, how_far
from workbench.data.checks.raoult import from_raoult_curve
from workbench.data.dataset import OK

MAX_COMPARED = {"pure": 5000, "mixture": 300}
"""Points of one property that are compared with reference data, evenly chosen. Each costs a flash."""
_FEWEST_IN_A_SET = 3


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


def compare(points: pd.DataFrame, subject: Subject) -> tuple[list[Comparison], list[str]]:
    """Return what the points were compared with, and the warnings."""
    usable = points["status"] == OK
    if not subject.property.positive:  # every comparison here is of logarithms
        return list(_tally(points[usable].assign(basis=Basis.NOTHING, against="", ratio=np.nan), subject)), []
    # A value or a temperature below zero is itself a sign of a gauge pressure or of degrees Celsius.
    points = points[usable | (points["value"] <= 0) | (points["T"] <= 0)].reset_index(drop=True)
    if points.empty:
        return [], []
    sample = points.iloc[:: ceil(len(points) / MAX_COMPARED["pure" if subject.pure else "mixture"])]
    expected = subject.expected(sample)
    judged = _judged(points, sample, expected, subject)
    if disagreement := _disagreement(sample, expected, subject) or slight_exchange(sample, expected, subject):
        warnings = [disagreement]
    else:
        warnings = [_out_of_reach(sample, expected, subject), *_outliers(judged, subject)]
    return list(_tally(judged[judged["status"] == OK], subject)), warnings


def _judged(points: pd.DataFrame, sample: pd.DataFrame, expected: Expected, subject: Subject) -> pd.DataFrame:
    """Add each point's basis, its source, and the logarithms of its ratios to that basis and to its own curve."""
    judged = points.assign(against="", ratio=np.nan, off_curve=np.nan)
    judged["basis"] = pd.Series(Basis.NOTHING, index=points.index, dtype=object)
    judged.loc[sample.index, "basis"] = expected.bases
    judged.loc[sample.index, "against"] = expected.sources
    judged.loc[sample.index, "ratio"] = log_ratios(sample["value"].to_numpy(), expected.values)
    if subject.pure:
        smooth = points["saturated"] & (points["status"] == OK) & ~subject.near_critical(points["T"].to_numpy())
        judged.loc[smooth, "off_curve"] = from_own_curve(points[smooth])
    elif (expected.bases == Basis.NOTHING).all():
        judged["off_curve"] = from_raoult_curve(points, subject.components)
    alone = (judged["basis"] == Basis.NOTHING) & judged["off_curve"].notna()
    judged.loc[alone, "basis"] = Basis.OWN_CURVE
    judged.loc[alone, "ratio"] = judged["off_curve"]
    return judged


def _tally(judged: pd.DataFrame, subject: Subject) -> Iterator[Comparison]:
    for basis in Basis:
        rows = judged[judged["basis"] == basis]
        if len(rows):
            # A value derived from several correlations lists them all.
            source = "; ".join(dict.fromkeys(rows["against"].unique()))
            deviation = float(100 * np.median(np.abs(np.expm1(rows["ratio"].to_numpy()))))
            yield Comparison(subject.fluid, subject.property.name, basis, source, len(rows), len(judged), deviation)


def _disagreement(sample: pd.DataFrame, expected: Expected, subject: Subject) -> str:
    """Describe the gap to the best basis that the points, as a set, disagree with."""
    ratios = log_ratios(sample["value"].to_numpy(), expected.values)
    for basis in Basis:
        compared = ratios[(expected.bases == basis) & np.isfinite(ratios)]
        if len(compared) < min(_FEWEST_IN_A_SET, np.isfinite(ratios).sum()) or not len(compared):
            continue
        if typical(compared) > np.log1p(subject.tolerance(basis)):
            gap = how_far(np.copysign(typical(compared), np.median(compared)))
            which = "they are" if len(compared) == len(sample) else f"the {len(compared)} compared with it are"
            advice = cause(sample, expected, subject) or what_to_check(subject, basis, float(np.median(compared)))
            return f"the {subject.property.plural} disagree with {basis.words}: {which} typically {gap}. {advice}"
    return ""


def _out_of_reach(sample: pd.DataFrame, expected: Expected, subject: Subject) -> str:
    """Look for a mistake that would explain why most of the points could not be compared."""
    if np.isfinite(typical(log_ratios(sample["value"].to_numpy(), expected.values))):
        return ""
    if slip := temperature_slip(sample, subject):
        return f"the {subject.property.plural} lie at temperatures where the fluid has none that are known. {slip}"
    return impossible(sample, subject)


def _outliers(judged: pd.DataFrame, subject: Subject) -> list[str]:
    found = []
    for basis in (basis for basis in Basis if basis.is_reference):
        ratios = judged["ratio"].where(judged["basis"] == basis).to_numpy()
        found.append(describe_outliers(judged, ratios, basis.words, 2.0 if basis is Basis.CORRELATION else 1.0))
    unreferenced = [not Basis(basis).is_reference for basis in judged["basis"]]
    off_curve = judged["off_curve"].where(unreferenced).to_numpy()
    allowance = 1.0 if subject.pure else 2.0  # a mixture's curve is a rough one
    found.append(describe_outliers(judged, off_curve, "a smooth curve through them all", allowance))
    return [f"among the {subject.property.plural}, {each}" for each in found if each]
