"""What a run keeps of its sweeps: the columns of sweeps.csv, and their part of run.json."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import Any, Self

from workbench.store.record import FitStatus, from_json

LEADING_COLUMNS = ("step", "combination", "fluid", "status", "note")
"""The columns that sweeps.csv always has. The swept values stand before `fluid`."""
SETS = ("all", "fit", "held_out", "score")
"""`all` is every point of the step as it is written, whichever of them a combination fits."""
EVALUATED = "evaluated"
"""The status of a row for which nothing was to be fitted."""


def error_column(property: str, point_set: str, statistic: str) -> str:
    return f"{property}_{point_set}_{statistic}"


@dataclass(frozen=True, kw_only=True)
class SweptSetting:
    """One key of a sweep. Each list has an entry for each of its values, over the fluids and the other keys."""

    key: str
    values: list[str]
    is_number: bool
    """Whether its column of sweeps.csv holds numbers."""
    failed: list[int]
    mean_aapd: dict[str, list[float | None]]
    """By column of sweeps.csv."""
    median_change: dict[str, list[float | None]]
    """By fitted parameter: its change from the first value that has results, in SI."""

    def aapd(self, property: str, point_set: str) -> list[float | None]:
        return self.mean_aapd.get(error_column(property, point_set, "aapd"), [None] * len(self.values))


@dataclass(frozen=True, kw_only=True)
class SweepRecord:
    settings: list[SweptSetting]
    fluids: list[str]
    properties: list[str]
    units: dict[str, str]
    """By fitted parameter."""
    statuses: dict[str, int]
    """How many rows have each status."""
    noted: int
    """How many results have a parameter on a bound, or points without a value."""
    first_failure: str

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        return from_json(cls, stored, settings=[from_json(SweptSetting, entry) for entry in stored["settings"]])

    @property
    def combination_count(self) -> int:
        return prod(len(setting.values) for setting in self.settings)

    @property
    def row_count(self) -> int:
        return sum(self.statuses.values())

    @property
    def failed_count(self) -> int:
        return self.statuses.get(FitStatus.FAILED, 0)
