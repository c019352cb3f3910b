"""Each preferred fit's deviations, estimated uncertainty and range of validity, in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.models.core.properties import VAPOR_COMPOSITION
from workbench.store.fitted import FittedRange
from workbench.store.point_table import PointTable
from workbench.store.selection import PreferredFit, preferred_fits
from workbench.store.statistics import deviations_by_step
from workbench.store.stored_run import StoredRun
from workbench.text import counted, words


def _percent(value: float) -> str:
    if value < 1e-4:
        return "less than 0.0001 %"
    return f"{float(f'{value:.2g}'):g} %" if value < 100 else "100 % or more"


def sentences(run: StoredRun) -> Iterator[str]:
    """Yield one statement for each fluid, property and state that was fitted to measured points."""
    for fit in preferred_fits(run):
        state = "" if fit.saturated else " in a single phase"
        yield f"{fit.fluid}, {words(fit.property)}{state}, by {fit.step}: {_statement(run, fit)}"


def _statement(run: StoredRun, fit: PreferredFit) -> str:
    fitted = run.fitted(fit.fluid, fit.step)
    points = run.point_table.where(
        step=fit.step, fluid=fit.fluid, property=fit.property, saturated=fit.saturated, status=OK
    ).where(data=run.measured_datasets)
    if not points:
        return "it was not compared with the data, so they tell nothing of its error."
    by_set = deviations_by_step(points, ["set"]).set_index("set")
    if "fit" not in by_set.index:
        scored = by_set.loc["score"]
        return f"AAPD {_percent(scored['aapd'])} ({_extent(scored)}), to which it was not fitted."
    data = _extent(by_set.loc["fit"])
    if fitted.settings.degrees_of_freedom(fit.fluid, fit.property) < 1:
        return f"it has parameters enough to pass through the data ({data}), so they tell nothing of its error."

    text = f"AAPD {_percent(by_set.at['fit', 'aapd'])} ({data})"
    if fit.property == VAPOR_COMPOSITION.name:
        rows = points.where(set="fit")
        text += f", which is {np.abs(rows['calculated'] - rows['observed']).mean():.2g} in mole fraction"
    if "held_out" in by_set.index:
        text += f"; cross-validated {_percent(by_set.at['held_out', 'aapd'])}"
    if fitted.has_too_few_points(fit.property):
        return f"{text}. The points are too few to estimate its uncertainty."

    valid = fitted.ranges.get(fit.property)
    if valid and fit.property in fitted.misfits:
        lowest, highest = (by_set.at["fit", end] / 1e6 for end in ("P_min_Pa", "P_max_Pa"))
        where = "" if fit.saturated else f" and {lowest:.3g} to {highest:.3g} MPa"
        where += ", at the data's compositions" if len(fitted.components) > 1 else ""
        return f"{text}. {_validity(valid, points, where=where)}"
    if valid and fit.saturated:
        return f"{text}. {_validity(valid, points)}"
    if valid and fitted.prior and fitted.prior.covered_K:
        return f"{text}. {_validity(valid, points.where(saturated=True), ' of its saturated liquid')}"
    return f"{text}. No uncertainty is estimated for it."


def _extent(statistics: pd.Series) -> str:
    coldest, warmest = (f"{statistics[end]:.0f}" for end in ("T_min_K", "T_max_K"))
    span = f"at {coldest} K" if coldest == warmest else f"{coldest} to {warmest} K"
    return f"{counted(int(statistics['points']), 'point')}, {span}"


def _outliers(valid: FittedRange, points: PointTable) -> str:
    """Count the points in the range of validity that deviate by more than its limit: the fitted ones, then others."""
    counts = {}
    for name in ("fit", "score"):
        rows = points.where(set=name).frame(["T_K", "deviation_pct", "calculated", "observed"])
        sizes = 100 * (rows["calculated"] - rows["observed"]) if valid.of_mole_fraction else rows["deviation_pct"]
        inside = sizes[rows["T_K"].between(valid.valid_K[0], valid.valid_K[1])]
        counts[name] = int((inside.abs() > valid.limit_pct).sum())
    parts = [counted(counts["fit"], "outlier")] if counts["fit"] else []
    if counts["score"]:
        parts.append(f"{counts['score']} of the {len(points.where(set='score'))} unfitted points")
    verb = "deviates" if sum(counts.values()) == 1 else "deviate"
    return f", though {' and '.join(parts)} there {verb} by more" if parts else ""


def _validity(valid: FittedRange, points: PointTable, of_what: str = "", where: str = "") -> str:
    limit = valid.limit
    if not valid.valid_K:
        return (
            f"There is no range of validity: the estimated uncertainty (95 %){of_what} exceeds {limit} at the points."
        )
    text = f"Estimated uncertainty (95 %){of_what} below {limit} in the range of validity, {valid}{where}"
    text += _outliers(valid, points)
    if valid.coldest_pct > valid.limit_pct:
        text += f"; {_percent(valid.coldest_pct)} at {valid.coldest_K:.0f} K"
    return f"{text}."
