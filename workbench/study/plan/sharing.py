"""Every step's plan is kept from before the first fit, and most columns of their rows are the same."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from workbench.study.plan.step import Plan

_WORTHWHILE = 5000
"""The rows from which the memory saved is worth the time to compare."""


def sharing_columns(plan: Plan, earlier: Collection[Plan]) -> Plan:
    """Return the plan with each column that an earlier plan has too held only once."""
    if len(plan.everything) < _WORTHWHILE:
        return plan
    everything = _sharing(plan.everything, [other.everything for other in earlier])
    rows = {
        fluid: _sharing(own, [everything, *(other.rows[fluid] for other in earlier if fluid in other.rows)])
        for fluid, own in plan.rows.items()
    }
    return replace(plan, rows=rows, everything=everything)


def _sharing(frame: pd.DataFrame, others: Sequence[pd.DataFrame]) -> pd.DataFrame:
    if len(frame) < _WORTHWHILE:
        return frame
    alike = [other for other in reversed(others) if other.index.equals(frame.index)]
    columns = {}
    for name in frame:
        same = (other[name] for other in alike if name in other and other[name].equals(frame[name]))
        found = next(same, None)
        # Without a copy, one column would keep alive the block that it shares with the others.
        columns[name] = frame[name].copy() if found is None else found
    return pd.DataFrame(columns, copy=False)
