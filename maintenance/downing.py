"""Evaluates Downing's equations (ASHRAE Transactions 80(2), 1974) over the ranges of the 1998 paper's tables.

    log10 P = A + B/T + C log10 T + D T + E (F - T)/T log10(F - T)        (R23 ends in E T² + F T³)
    ρ = AL + BL u^(1/3) + CL u^(2/3) + DL u + EL u^(4/3) + FL u^(1/2) + GL u²,    u = 1 - T/Tc

T is °F + T0, P is in psia and ρ in lb/ft³.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.data.units import convert
from workbench.models.core.dual import Array
from workbench.paths import DATASETS

FOLDER = DATASETS / "nml-1998-period"
_GAS_CONSTANT = 10.7315  # psia ft³/(lbmol °R)
_POWERS = {"AL": 0, "BL": 1 / 3, "CL": 2 / 3, "DL": 1, "EL": 4 / 3, "FL": 1 / 2, "GL": 2}
_HEAD = (
    "# Computed by maintenance/downing.py from downing-1974.csv, evenly over the 1998 paper's ranges. Not measured.\n"
)


def coefficients() -> pd.DataFrame:
    return pd.read_csv(FOLDER / "downing-1974.csv", comment="#", index_col="fluid")


def _rankine(p: pd.Series, T: Array) -> Array:
    return 1.8 * T - 459.67 + p["T0"]


def vapor_pressure(p: pd.Series, T: Array) -> Array:
    """Return one fluid's vapor pressure in kPa, at T in K."""
    t = _rankine(p, T)
    if p["last term"] == "polynomial":
        last = p["E"] * t**2 + p["F"] * t**3
    else:
        last = p["E"] * (p["F"] - t) / t * np.log10(p["F"] - t) if p["E"] else 0.0
    return convert(10 ** (p["A"] + p["B"] / t + p["C"] * np.log10(t) + p["D"] * t + last), "psia", "kPa")


def liquid_density(p: pd.Series, T: Array) -> Array:
    """Return one fluid's saturated liquid density in mol/m³, at T in K."""
    u = 1 - _rankine(p, T) / p["Tc"]
    by_mass = sum(p[name] * u**power for name, power in _POWERS.items())
    return convert(by_mass, "lb/ft3", "mol/m3", molar_mass=1e-3 * _GAS_CONSTANT / p["R"])


def tables() -> Iterator[tuple[Path, str]]:
    """Yield each data file with its text. Table 4 scores densities only."""
    for name in ("table2", "table4"):
        grid = pd.read_csv(DATASETS / "nml-1998" / f"{name}.csv", comment="#", index_col="fluid")
        frames = []
        for fluid, p in coefficients().iterrows():
            count, low, high = grid.loc[str(fluid), ["points", "T_min [K]", "T_max [K]"]]
            T = np.linspace(low, high, int(count))
            pressure = {"vapor pressure [kPa]": vapor_pressure(p, T)} if name == "table2" else {}
            density = {"liquid density [mol/m3]": liquid_density(p, T)}
            frames.append(pd.DataFrame({"fluid": fluid, "T [K]": T, **pressure, **density}))
        text = pd.concat(frames).to_csv(index=False, float_format="%.8g", lineterminator="\n")
        yield FOLDER / f"{name}-ranges.csv", _HEAD + text


def write_downing() -> None:
    for path, text in tables():
        path.write_bytes(text.encode())
