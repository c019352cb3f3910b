"""A figure cannot show a hundred thousand points apart, so it draws a sample of them and says so."""

from dataclasses import replace
from math import ceil

import numpy as np

from workbench.store.points.table import PointTable, StepRows

_MOST = 2000
THINNED = f"Of more than {_MOST:,} points, an even sample and the largest deviations are drawn; points.csv has all."


def thinned(points: PointTable) -> PointTable:
    return PointTable([_thinned(step) for step in points.steps], points.names) if len(points) else points


def _thinned(step: StepRows) -> StepRows:
    if len(step) <= _MOST:
        return step
    kept = []
    for _, own in step.groups(["fluid", "property", "set", "status_kind"]):
        kept.append(own.chosen[:: ceil(len(own) / _MOST)])
        kept.append(own.chosen[np.argsort(-np.abs(own["deviation_pct"]))[: _MOST // 20]])
    return replace(step, chosen=np.unique(np.concatenate(kept)))
