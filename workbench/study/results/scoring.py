"""A step's points beside what its model calculates, and the summary of their deviations."""

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.fitting.objective import Objective
from workbench.fitting.pairs.screening import NEAR_CRITICAL, OUTLIER
from workbench.fitting.problem import FluidData
from workbench.models.core.dual import Array
from workbench.store.tables import STORED_AS, PointStatus

SET_ASIDE = {reason: f"set aside, since {reason}" for reason in (NEAR_CRITICAL, OUTLIER)}
"""The status of a point, by the fit's reason."""


def scored(
    rows: pd.DataFrame,
    block: FluidData,
    objective: Objective,
    calculated: Array,
    reasons: Array,
    kinds: Array | PointStatus,
) -> pd.DataFrame:
    """Return the rows as points.csv has them, with each one's share of the objective in `loss`.

    `block` holds the same rows. Where a row has no calculated value, `reasons` and `kinds` say why.
    """
    status = rows["status"].to_numpy(dtype=object)
    usable = status == OK
    set_aside = np.isin(status, list(SET_ASIDE.values()))
    with np.errstate(all="ignore"):
        ratios = np.where(block.sizes > 0, block.ratios(calculated), np.nan)
        loss = objective.total(block.residuals(objective, ratios)[0][:, None])
    found = {
        "calculated": calculated,
        "deviation_pct": 100 * (ratios - 1),
        "status": np.where(usable & (reasons != ""), reasons, status),
        "status_kind": np.select(
            [set_aside, ~usable, reasons != ""], [PointStatus.SET_ASIDE, PointStatus.LEFT_OUT, kinds], PointStatus.OK
        ),
        "loss": loss,
    }
    return pd.DataFrame({STORED_AS.get(name, name): rows[name].to_numpy() for name in rows} | found)
