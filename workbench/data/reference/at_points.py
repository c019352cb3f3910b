"""Reference values at the states of a user's points, to check those points against.

Saturated values come from bundled Chebyshev series of the reference equations, so that a check need not load CoolProp.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev

from workbench.data import names
from workbench.data.bundled import read_rows, write_rows
from workbench.data.dataset import FRACTION
from workbench.data.reference.request import OF_IDEAL_GAS, OF_LIQUID, OF_VAPOR, PURE_PROPERTIES
from workbench.data.reference.sources import MixtureSource, caloric_value, ideal_gas_cp, saturated, source_for
from workbench.data.reference.sources.equation import FAILURES
from workbench.data.reference.value import ReferenceValue
from workbench.isolation import isolated
from workbench.models.core.dual import Array
from workbench.models.core.property import Side
from workbench.paths import DATASETS

BUNDLED = DATASETS / "fluids" / "saturation-curves.csv"
TOLERANCE = 2e-5
"""A series that is further than this from its equation, in the logarithm, is not bundled."""
_HIGHEST_TR = 0.998
_TERMS = 20


def reference_values(points: pd.DataFrame) -> np.ndarray:
    """Return a reference value for each row of a point table, or NaN. See `sourced_values`."""
    return np.array([value.number for value in sourced_values(points)], dtype=float)


def sourced_values(points: pd.DataFrame) -> list[ReferenceValue]:
    """One value for each row of a point table; an empty one where the fluid is unknown or no source is valid.

    A single-phase row gets the phase that its property names, even if that phase is metastable. A dew
    pressure gets the branch of the dew line that its own value lies on.
    """
    return _values(points.to_dict("records")) if len(points) else []


@isolated
def _values(rows: Iterable[Mapping[Any, Any]]) -> list[ReferenceValue]:
    values = []
    for row in rows:
        try:
            values.append(_value(row))
        except (*FAILURES, ArithmeticError):  # InputError is a ValueError
            values.append(ReferenceValue())
    return values


def _value(row: Mapping[Any, Any]) -> ReferenceValue:
    name, T = row["property"], float(row["T"])
    composition = tuple(
        (column.removeprefix(FRACTION), fraction)
        for column, fraction in row.items()
        if column.startswith(FRACTION) and pd.notna(fraction)
    )
    if not 0 < T < inf or any(fraction < 0 for _, fraction in composition):
        return ReferenceValue()
    if name in ("bubble_pressure", "vapor_composition"):
        key = name if name == "bubble_pressure" else f"y_{row['component']}"
        return _bubble_point(row["fluid"], composition, T).get(key, ReferenceValue())
    source = source_for(row["fluid"], composition)
    if name == "dew_pressure" and isinstance(source, MixtureSource):
        return source.dew_pressure_near(T, row.get("value", np.nan))
    if name == OF_IDEAL_GAS:
        return ideal_gas_cp(source, T)
    if name in (*OF_LIQUID, *OF_VAPOR):
        return caloric_value(source, name, T, P=None if row["saturated"] else row["P"])
    if name == "liquid_density" and not row["saturated"]:
        return source.density(Side.LIQUID, T, row["P"])
    if name == "vapor_volume" and not row["saturated"]:
        density = source.density(Side.VAPOR, T, row["P"])
        return replace(density, number=1 / density.number)
    return saturated(source, name, T).get(name, ReferenceValue())


@lru_cache(maxsize=2048)  # one slow flash serves both a pressure and a vapor composition
def _bubble_point(fluid: str, composition: tuple[tuple[str, float], ...], T: float) -> Mapping[str, ReferenceValue]:
    return saturated(source_for(fluid, composition), "bubble_pressure", T)


class _ChebyshevSeries(NamedTuple):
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


def values_for_checks(points: pd.DataFrame) -> list[ReferenceValue]:
    """Return the values of `sourced_values` to within `TOLERANCE`, from the bundled series where they apply."""
    values: list[ReferenceValue | None] = [None] * len(points)
    T = points["T"].to_numpy(dtype=float)
    for (fluid, name), rows in points.groupby(["fluid", "property"], sort=False).indices.items():
        if curve := _bundled_series().get((names.find(fluid) or "", name)):
            rows = rows[points["saturated"].to_numpy(dtype=bool)[rows] & curve.covers(T[rows])]
            numbers = np.exp(chebyshev.chebval(curve.abscissa(T[rows]), curve.coefficients))
            for row, number in zip(rows, numbers.tolist(), strict=True):
                values[row] = ReferenceValue(number, curve.source)
    others = iter(sourced_values(points[np.array([value is None for value in values], dtype=bool)]))
    return [next(others) if value is None else value for value in values]


@cache
def _bundled_series() -> dict[tuple[str, str], _ChebyshevSeries]:
    return {
        (row["fluid"], row["property"]): _ChebyshevSeries(
            source=row["source"],
            lowest=float(row["lowest_K"]),
            Tc=float(row["Tc_K"]),
            coefficients=np.array(row["coefficients"].split(), dtype=float),
        )
        for row in read_rows(BUNDLED)
    }


def freeze_curves(fluids: Iterable[str]) -> None:
    header = ["fluid", "property", "source", "lowest_K", "Tc_K", "coefficients"]
    write_rows(BUNDLED, header, (row for fluid in fluids for row in _series_rows(fluid)))


def _series_rows(fluid: str) -> Iterator[list[str]]:
    source = source_for(fluid)
    assert source.equation
    Tc = round(source.equation.state.T_critical(), 6)
    curve = _ChebyshevSeries(source.equation.source, round(source.equation.lowest, 6), Tc, coefficients=np.empty(0))
    warmest, coldest = np.sqrt([1 - _HIGHEST_TR, 1 - curve.lowest / Tc])
    T = Tc * (1 - (warmest + (coldest - warmest) * (chebyshev.chebpts1(6 * _TERMS) + 1) / 2) ** 2)
    for name in PURE_PROPERTIES:
        table = pd.DataFrame({"fluid": fluid, "property": name, "T": T, "saturated": True})
        logarithms = np.log([value.number for value in sourced_values(table)])
        if np.isfinite(logarithms).all():
            series = chebyshev.chebfit(curve.abscissa(T), logarithms, _TERMS - 1).round(7)
            if np.abs(chebyshev.chebval(curve.abscissa(T), series) - logarithms).max() < TOLERANCE:
                yield [fluid, name, curve.source, f"{curve.lowest!r}", f"{Tc!r}", " ".join(f"{c:.9g}" for c in series)]
