"""How data files are read, and what looks wrong in them."""

from dataclasses import dataclass

import pandas as pd

from workbench.data.dataset import OK, Dataset
from workbench.models.properties import PROPERTIES
from workbench.study.inputs.cautions import what_looks_wrong
from workbench.study.inputs.fluids import Fluids


@dataclass(frozen=True)
class Checked:
    """What `check` found in one file."""

    points: pd.DataFrame
    """As read, in SI molar units."""
    reading: tuple[str, ...]
    ranges: pd.DataFrame
    """One row for each fluid, property and state."""
    warnings: tuple[str, ...]


def checked(dataset: Dataset, fluids: Fluids) -> Checked:
    points = dataset.points
    good = points["status"] == OK
    groups = points.assign(
        state=points["saturated"].map({True: "saturated", False: "at the row's pressure"}),
        good=good,
        bad=~good,
        value=points["value"].where(good),
    ).groupby(["fluid", "property", "state"], sort=False)
    ranges = groups.agg(
        points=("good", "sum"),
        left_out=("bad", "sum"),
        T_min_K=("T", "min"),
        T_max_K=("T", "max"),
        least=("value", "min"),
        most=("value", "max"),
    ).reset_index()
    warnings = (*fluids.cautions, *dataset.cautions, *what_looks_wrong(dataset, fluids))
    units = [PROPERTIES[name].unit for name in ranges["property"]]
    return Checked(points, dataset.reading, ranges.assign(unit=units), warnings)
