"""Mistakes that would explain why a whole set of points is far from what is expected."""

import numpy as np
import pandas as pd

from workbench.data import constants, names
from workbench.data.checks.expected import Yardstick, estimate, log_ratios, typical
from workbench.models.properties import VAPOR_PRESSURE

_ATMOSPHERE = 101325.0  # Pa

# What the temperatures would be in K, had the file's numbers been meant otherwise.
_TEMPERATURE_SLIPS = {
    "in °C but read as K": lambda T: T + 273.15,
    "in K but read as °C": lambda T: T - 273.15,
    "in °F but read as °C": lambda T: (T - 273.15 + 459.67) / 1.8,
    "in °C but read as °F": lambda T: T * 1.8 - 459.67 + 273.15,
    "in °F but read as K": lambda T: (T + 459.67) / 1.8,
    "in °R but read as K": lambda T: T / 1.8,
}
_PRESSURE_UNITS = {"kPa": 1e3, "MPa": 1e6, "bar": 1e5, "Pa": 1.0, "psia": 6894.757, "mmHg": 133.3224}
# By SI unit: each usual unit's size in SI, and the power of the molar mass that makes it molar.
_UNITS: dict[str, dict[str, tuple[float, int]]] = {
    "Pa": {name: (size, 0) for name, size in _PRESSURE_UNITS.items()},
    "mol/m3": {
        "kg/m3": (1, -1),
        "g/cm3": (1e3, -1),
        "mol/m3": (1, 0),
        "mol/L": (1e3, 0),
        "lb/ft3": (16.01846, -1),
    },
    "m3/mol": {
        "m3/kg": (1, 1),
        "L/kg": (1e-3, 1),
        "m3/mol": (1, 0),
        "L/mol": (1e-3, 0),
        "cm3/mol": (1e-6, 0),
        "ft3/lb": (0.06242796, 1),
    },
    "J/mol": {
        "kJ/kg": (1e3, 1),
        "J/kg": (1, 1),
        "kJ/mol": (1e3, 0),
        "J/mol": (1, 0),
        "Btu/lb": (2326, 1),
    },
}


def cause(points: pd.DataFrame, expected: np.ndarray, yardstick: Yardstick, molar_mass: float) -> str:
    """A sentence with the likeliest mistake and its cure, or "" if none fits."""
    return (
        _gauge(points, expected, yardstick)
        or _unit(points, expected, yardstick, molar_mass)
        or temperature_slip(points, yardstick)
        or _other_fluid(points, yardstick)
    )


def _gauge(points: pd.DataFrame, expected: np.ndarray, yardstick: Yardstick) -> str:
    if not yardstick.property.is_pressure:
        return ""
    observed = points["value"].to_numpy()
    before, after = (typical(log_ratios(observed + shift, expected)) for shift in (0, _ATMOSPHERE))
    if after < min(yardstick.tolerance(), before / 3):
        return "They agree once 1 atm is added, so they look like gauge pressures: add the barometric pressure."
    return ""


def _unit(points: pd.DataFrame, expected: np.ndarray, yardstick: Yardstick, molar_mass: float) -> str:
    units = _UNITS.get(yardstick.property.unit, {})
    sizes = {name: size * molar_mass**power for name, (size, power) in units.items()}
    ratios = log_ratios(points["value"].to_numpy(), expected)
    misfits = {
        f"{meant} read as {read}": typical(ratios - np.log(sizes[read] / sizes[meant]))
        for meant in sizes
        for read in sizes
        if meant != read
    }
    best = min(misfits.values(), default=np.inf)
    if not best < min(yardstick.tolerance(), typical(ratios) / 3):
        return ""
    slips = [slip for slip, misfit in misfits.items() if misfit <= best + 1e-9]
    return f"That is what a wrong unit would give ({', or '.join(slips[:3])}): check the column's unit."


def temperature_slip(points: pd.DataFrame, yardstick: Yardstick) -> str:
    sample = points.iloc[:: len(points) // 12 + 1]
    for slip, corrected in _TEMPERATURE_SLIPS.items():
        moved = sample.assign(T=corrected(sample["T"]))
        if (moved["T"] > 0).all():
            ratios = log_ratios(moved["value"].to_numpy(), yardstick.values(moved))
            if typical(ratios) < yardstick.tolerance():
                return f"They agree if the temperatures are {slip}: check that column's unit."
    return ""


def _other_fluid(points: pd.DataFrame, yardstick: Yardstick) -> str:
    if yardstick.property is not VAPOR_PRESSURE:
        return ""
    sample = points.iloc[:: len(points) // 30 + 1]
    T, observed = sample["T"].to_numpy(), sample["value"].to_numpy()
    known = {fluid.name: constants.lookup(fluid.name) for fluid in names.known()}
    rough = {name: typical(log_ratios(observed, estimate(VAPOR_PRESSURE, T, known[name]))) for name in known}
    misfits = {}
    for name in sorted(rough, key=rough.__getitem__)[:6]:
        values = Yardstick(VAPOR_PRESSURE, known[name], estimated=False).values(sample.assign(fluid=name))
        misfits[name] = typical(log_ratios(observed, values))
    best = min(misfits, key=misfits.__getitem__)
    return f"They match {best}, so this may be the wrong fluid: check its name." if misfits[best] < 0.01 else ""
