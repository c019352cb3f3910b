"""A fluid's saturation correlations, each with its range: those of chemicals, and curves fitted to measurements."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from math import e, exp, inf, isfinite
from typing import Any

from workbench.data.bundled import read_rows
from workbench.data.reference.value import FITTED_CURVE, MARGIN, ReferenceValue, extrapolation_note
from workbench.models.core import wagner
from workbench.paths import DATASETS

FITTED_CURVES = DATASETS / "fluids" / "vapor-pressure-curves.csv"

REJECTED = {("421-14-7", "vapor_pressure", "Landolt-Börnstein, Antoine")}
"""Correlations that other sources refute. RE143a's gives a sixteenth of the pressure of its reference equation."""


@dataclass(frozen=True)
class SaturationCurve:
    """One property in SI molar units as a function of T, in K."""

    name: str
    function: Callable[[float], float]
    lowest: float
    highest: float
    critical: float = inf
    """The correlation's own Tc, past which not even a small extrapolation means anything."""
    provider: str = ""
    """Empty for chemicals."""

    def covers(self, T: float) -> bool:
        return self.lowest - MARGIN <= T <= self.highest + MARGIN and self.critical > T

    def value(self, T: float) -> ReferenceValue:
        import chemicals

        provider = self.provider or f"chemicals {chemicals.__version__}"
        source = f"{provider} ({self.name})"
        return ReferenceValue(float(self.function(T)), source, extrapolation_note(T, self.lowest, self.highest))


@cache
def correlations(cas: str) -> dict[str, tuple[SaturationCurve, ...]]:
    """Return a fluid's correlations by property, the preferred first. A fitted curve replaces the handbooks'."""
    accepted = {
        name: tuple(curve for curve in listed if (cas, name, curve.name) not in REJECTED)
        for name, listed in from_handbooks(cas).items()
    }
    fitted = tuple(_fitted_vapor_pressures(cas))
    return accepted | ({"vapor_pressure": fitted} if fitted else {})


def from_handbooks(cas: str) -> dict[str, tuple[SaturationCurve, ...]]:
    """Return the correlations that chemicals lists, by property, the preferred first."""
    listed = {
        "vapor_pressure": _vapor_pressures,
        "liquid_density": _liquid_densities,
        "heat_of_vaporization": _heats_of_vaporization,
    }
    return {
        name: tuple(curve for curve in (find(cas) if cas else ()) if isfinite(curve.lowest + curve.highest))
        for name, find in listed.items()
    }


def covering(cas: str, name: str, T: float) -> SaturationCurve | None:
    """Return the preferred correlation for a property at T."""
    return next((curve for curve in correlations(cas)[name] if curve.covers(T)), None)


def _fitted_vapor_pressures(cas: str) -> Iterator[SaturationCurve]:
    for row in (row for row in read_rows(FITTED_CURVES) if row["cas"] == cas):
        numbers = {name: float(row[name]) for name in ("Tc", "Pc", "Tmin", "Tmax", *wagner.COEFFICIENTS)}
        curve = _bound(_wagner, numbers, "Tc Pc w1 w2 w3 w4")
        limits = {"lowest": numbers["Tmin"], "highest": numbers["Tmax"], "critical": numbers["Tc"]}
        yield SaturationCurve(row["source"], curve, **limits, provider=FITTED_CURVE)


def _wagner(T: float, Tc: float, Pc: float, *coefficients: float) -> float:
    return Pc * exp(sum(w * term for w, term in zip(coefficients, wagner.terms(T / Tc), strict=True)))


def _row(table: Any, cas: str) -> dict[str, Any]:
    return table.loc[[cas]].iloc[0].to_dict() if cas in table.index else {}


def _bound(function: Callable[..., float], row: dict[str, Any], columns: str) -> Callable[[float], float]:
    coefficients = [row[column] for column in columns.split()]
    return lambda T: function(T, *coefficients)


def _vdi(cas: str, function: Callable[[float], float], Tc: float) -> Iterator[SaturationCurve]:
    """Yield a VDI correlation. It holds from the melting point, which only VDI's vapor-pressure table lists."""
    from chemicals import vapor_pressure

    if row := _row(vapor_pressure.Psat_data_VDI_PPDS_3, cas):
        yield SaturationCurve("VDI PPDS", function, lowest=row["Tm"], highest=Tc, critical=Tc)


def _vapor_pressures(cas: str) -> Iterator[SaturationCurve]:
    from chemicals import EQ101, Antoine, TRC_Antoine_extended, Wagner, Wagner_original
    from chemicals import vapor_pressure as tables

    if row := _row(tables.Psat_data_VDI_PPDS_3, cas):
        yield from _vdi(cas, _bound(Wagner, row, "Tc Pc A B C D"), row["Tc"])
    if row := _row(tables.Psat_data_WagnerPoling, cas):
        curve = _bound(Wagner, row, "Tc Pc A B C D")
        yield SaturationCurve("Poling, Wagner", curve, lowest=row["Tmin"], highest=row["Tmax"], critical=row["Tc"])
    if row := _row(tables.Psat_data_WagnerMcGarry, cas):
        curve = _bound(Wagner_original, row, "Tc Pc A B C D")
        yield SaturationCurve("McGarry, Wagner", curve, lowest=row["Tmin"], highest=row["Tc"], critical=row["Tc"])
    if row := _row(tables.Psat_data_Perrys2_8, cas):
        curve = _bound(EQ101, row, "C1 C2 C3 C4 C5")
        yield SaturationCurve("Perry, DIPPR 101", curve, lowest=row["Tmin"], highest=row["Tmax"], critical=row["Tmax"])
    plain = _row(tables.Psat_data_AntoinePoling, cas)
    if row := _row(tables.Psat_data_AntoineExtended, cas):
        # The extension's terms vanish at low T, leaving the plain curve, which has a range of its own.
        continues = plain and (plain["A"], plain["B"]) == (row["A"], row["B"])
        curve = _bound(TRC_Antoine_extended, row, "Tc to A B C n E F")
        lowest = (plain if continues else row)["Tmin"]
        yield SaturationCurve("Poling, extended Antoine", curve, lowest=lowest, highest=row["Tmax"], critical=row["Tc"])
    if plain:
        curve = _bound(Antoine, plain, "A B C")
        yield SaturationCurve("Poling, Antoine", curve, lowest=plain["Tmin"], highest=plain["Tmax"])
    if row := _row(tables.Psat_data_Landolt_Antoine, cas):
        curve = _bound(Antoine, row | {"base": e}, "A B C base")
        yield SaturationCurve("Landolt-Börnstein, Antoine", curve, lowest=row["Tmin"], highest=row["Tmax"])


def _liquid_densities(cas: str) -> Iterator[SaturationCurve]:
    from chemicals import EQ105
    from chemicals import volume as tables

    if row := _row(tables.rho_data_VDI_PPDS_2, cas):
        volume = _bound(tables.volume_VDI_PPDS, row, "Tc rhoc A B C D MW")
        yield from _vdi(cas, lambda T: 1 / volume(T), row["Tc"])
    if row := _row(tables.rho_data_Perry_8E_105_l, cas):
        curve = _bound(EQ105, row, "C1 C2 C3 C4")
        yield SaturationCurve("Perry, DIPPR 105", curve, lowest=row["Tmin"], highest=row["Tmax"], critical=row["C3"])


def _heats_of_vaporization(cas: str) -> Iterator[SaturationCurve]:
    from chemicals import EQ106
    from chemicals import phase_change as tables

    if row := _row(tables.phase_change_data_VDI_PPDS_4, cas):
        yield from _vdi(cas, _bound(tables.PPDS12, row, "Tc A B C D E"), row["Tc"])
    if row := _row(tables.phase_change_data_Perrys2_150, cas):
        curve = _bound(EQ106, row, "Tc C1 C2 C3 C4")
        yield SaturationCurve("Perry, DIPPR 106", curve, lowest=row["Tmin"], highest=row["Tmax"], critical=row["Tc"])
