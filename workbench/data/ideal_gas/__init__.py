"""A fluid's ideal-gas heat capacity, with its source."""

import csv
from functools import cache

from workbench.data import names
from workbench.data.constant import Origin
from workbench.data.ideal_gas.part import PARAMETERS, IdealPart
from workbench.paths import DATASETS

__all__ = ["BUNDLED", "IdealPart", "bundled", "lookup"]

BUNDLED = DATASETS / "fluids" / "ideal-gas.csv"


def lookup(fluid: str) -> IdealPart | None:
    """The libraries are asked only about a fluid that is not bundled."""
    if part := bundled(fluid):
        return part

    from workbench.data.ideal_gas.sources import from_libraries

    return from_libraries(fluid)


def bundled(fluid: str) -> IdealPart | None:
    return _table().get(names.find(fluid) or "")


@cache
def _table() -> dict[str, IdealPart]:
    with BUNDLED.open(encoding="utf-8", newline="") as file:
        return {
            row["fluid"]: IdealPart(
                values={name: float(row[name]) for name in PARAMETERS},
                source=row["source"],
                origin=Origin(row["origin"]),
                range_K=[float(row["T_min"]), float(row["T_max"])],
            )
            for row in csv.DictReader(file)
        }
