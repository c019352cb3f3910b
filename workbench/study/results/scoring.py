"""A step's points beside what its model calculates, and the summary of their deviations."""

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.fitting.objective import Objective
from workbench.models.dual import Array
from workbench.store.tables import table
from workbench.study.step.plan import Plan

STORED_AS = {"T": "T_K", "P": "P_Pa", "P_sat": "P_sat_Pa", "value": "observed"}
_GROUPS = ["step", "fluid", "model", "property", "set"]


def scored(
    plan: Plan,
    rows: pd.DataFrame,
    objective: Objective,
    calculated: Array,
    reasons: Array,
    **columns: Array | str,
) -> pd.DataFrame:
    """The rows as points.csv has them, with each one's share of the objective in `loss`."""
    status, observed = rows["status"].to_numpy(dtype=object), rows["value"].to_numpy()
    weight = np.array([plan.weights.get(name, np.nan) for name in rows["property"].tolist()])
    with np.errstate(all="ignore"):
        ratio = np.where(observed > 0, calculated / observed, np.nan)
        sigma = rows["uncertainty"].to_numpy() / observed if plan.step.stated_uncertainties else np.ones(len(rows))
        loss = objective.total(objective.residuals(ratio, weight, sigma)[0][:, None])
    found = {
        "calculated": calculated,
        "deviation_pct": 100 * (ratio - 1),
        "status": np.where((status == OK) & (reasons != ""), reasons, status),
        "loss": loss,
    }
    return pd.DataFrame({STORED_AS.get(name, name): rows[name].to_numpy() for name in rows} | found | columns)


def joined_notes(first: pd.Series, second: Array) -> Array:
    return np.array(
        [f"{a}; {b}" if a and b else a or b for a, b in zip(first.tolist(), second, strict=True)],
        dtype=object,
    )


def summarize(points: pd.DataFrame) -> pd.DataFrame:
    good = points["status"] == OK
    deviation = points["deviation_pct"].where(good)
    groups = points.assign(
        good=good, bad=~good, deviation=deviation, size=deviation.abs(), loss=points["loss"].where(good)
    ).groupby(_GROUPS, sort=False)
    summary = groups.agg(
        points=("good", "sum"),
        aapd=("size", "mean"),
        bias=("deviation", "mean"),
        max=("size", "max"),
        left_out=("bad", "sum"),
    )
    return table("summary", summary.assign(objective=groups["loss"].sum(min_count=1)).reset_index())
