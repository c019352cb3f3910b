"""The reference equations' saturation curves as Chebyshev series, so that a check need not wait for CoolProp."""

import csv
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev

from workbench.data import names
from workbench.data.reference.request import PURE_PROPERTIES
from workbench.data.reference.sources.choice import source_for
from workbench.data.reference.value import Value
from workbench.data.reference.values import sourced_values
from workbench.models.core.dual import Array
from workbench.paths import DATASETS

BUNDLED = DATASETS / "fluids" / "saturation-curves.csv"
TOLERANCE = 2e-5
"""A series that is further than this from its equation, in the logarithm, is not bundled."""
_HIGHEST_TR = 0.998
_TERMS = 20


class _Curve(NamedTuple):
    """The logarithm of a property, as a series in √(1 - T/Tc)."""

    source: str
    lowest: float
    Tc: float
    coefficients: Array

    def covers(self, T: Array) -> Array:
        return (self.lowest <= T) & (_HIGHEST_TR * self.Tc >= T)

    def abscissa(self, T: Array) -> Array:
        warmest, coldest = np.sqrt([1 - _HIGHEST_TR, 1 - self.lowest / self.Tc])
        return 2 * (np.sqrt(1 - T / self.Tc) - warmest) / (coldest - warmest) - 1


def values_for_checks(points: pd.DataFrame) -> list[Value]:
    """Do as `sourced_values` does, to within `TOLERANCE`."""
    values: list[Value | None] = [None] * len(points)
    T = points["T"].to_numpy(dtype=float)
    for (fluid, name), rows in points.groupby(["fluid", "property"], sort=False).indices.items():
        if curve := _bundled().get((names.find(fluid) or "", name)):
            rows = rows[points["saturated"].to_numpy(dtype=bool)[rows] & curve.covers(T[rows])]
            numbers = np.exp(chebyshev.chebval(curve.abscissa(T[rows]), curve.coefficients))
            for row, number in zip(rows, numbers.tolist(), strict=True):
                values[row] = Value(number, curve.source)
    others = iter(sourced_values(points[np.array([value is None for value in values], dtype=bool)]))
    return [next(others) if value is None else value for value in values]


@cache
def _bundled() -> dict[tuple[str, str], _Curve]:
    with BUNDLED.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {
        (fluid, name): _Curve(source, float(lowest), float(Tc), np.array(series.split(), dtype=float))
        for fluid, name, source, lowest, Tc, series in rows
    }


def freeze_curves(fluids: Iterable[str]) -> None:
    header = ["fluid", "property", "source", "lowest_K", "Tc_K", "coefficients"]
    with BUNDLED.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *(row for fluid in fluids for row in _rows(fluid))])


def _rows(fluid: str) -> Iterator[list[str]]:
    source = source_for(fluid)
    assert source.equation
    Tc = round(source.equation.state.T_critical(), 6)
    curve = _Curve(source.equation.source, round(source.equation.lowest, 6), Tc, np.empty(0))
    warmest, coldest = np.sqrt([1 - _HIGHEST_TR, 1 - curve.lowest / Tc])
    T = Tc * (1 - (warmest + (coldest - warmest) * (chebyshev.chebpts1(6 * _TERMS) + 1) / 2) ** 2)
    for name in PURE_PROPERTIES:
        table = pd.DataFrame({"fluid": fluid, "property": name, "T": T, "saturated": True})
        logarithms = np.log([value.number for value in sourced_values(table)])
        if np.isfinite(logarithms).all():
            series = chebyshev.chebfit(curve.abscissa(T), logarithms, _TERMS - 1).round(7)
            if np.abs(chebyshev.chebval(curve.abscissa(T), series) - logarithms).max() < TOLERANCE:
                yield [fluid, name, curve.source, f"{curve.lowest!r}", f"{Tc!r}", " ".join(f"{c:.9g}" for c in series)]
