"""Answers requests with a dataset, from the frozen tables where it can."""

from collections.abc import Sequence

import pandas as pd

from workbench.data.dataset import FRACTION, Dataset, point_table
from workbench.data.reference.compute import Row, compute, without_values
from workbench.data.reference.frozen import frozen_rows
from workbench.data.reference.request import Request
from workbench.data.reference.stand_ins import surrogate_warnings
from workbench.errors import InputError


def reference_dataset(requests: Sequence[Request], optional: bool = False) -> Dataset:
    """The requests' points, in order. A point that no source covers keeps its row, with the reason.

    If they are `optional`, so do all the points of a mixture that CoolProp cannot model.
    """
    rows: list[Row] = []
    fractions: list[dict[str, float]] = []
    for request in requests:
        found = _rows(request, optional)
        rows += found
        fractions += [{FRACTION + name: float(x) for name, x in request.canonical().composition}] * len(found)
    table = pd.DataFrame(rows, columns=Row._fields).join(pd.DataFrame(fractions))
    libraries = sorted({source.partition(" (")[0] for source in table["source"].unique() if source})
    return Dataset(
        point_table(table.drop(columns="gap")),
        origin=" and ".join(libraries) or "CoolProp and chemicals",
        kind="reference",
        fluid_warnings=surrogate_warnings(table),
    )


def _rows(request: Request, optional: bool) -> list[Row]:
    try:
        return frozen_rows(request) or compute(request)
    except InputError:
        if not (optional and request.composition):
            raise
        return without_values(request, "CoolProp has no model of this mixture")
