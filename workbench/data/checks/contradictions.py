"""Ways in which a pure fluid's constants can be at odds with its points, or with one another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.data.checks.outliers import least_absolute
from workbench.data.dataset import OK
from workbench.models.core import corresponding_states
from workbench.models.core.parameter import R
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_PRESSURE, Property

_CRITICAL_COMPRESSIBILITY = (0.17, 0.34)
"""Methanol has 0.22 and helium 0.30. Only strongly associating fluids, such as hydrogen fluoride, lie outside."""
_COLDEST = 0.45
"""The reduced temperature below which corresponding states say too little."""
_LEAST_SCATTER = 0.003
"""In ln P. A few points may lie on a curve by chance, so they are taken to scatter at least this much."""


@dataclass(frozen=True)
class Contradiction:
    constants: tuple[str, ...]
    """Those of which at least one is wrong, if the data are right."""
    sentence: str


def contradictions(points: pd.DataFrame, constants: Mapping[str, float]) -> Iterator[Contradiction]:
    """Yield the plainest first. The limits leave room for polar fluids, and for the scatter of published constants."""
    points = points[points["status"] == OK]
    for test in (_above_Tc, _above_Pc, _end_of_curve, _acentric_factor, _critical_density, _compressibility, _freezing):
        if found := test(points, constants):
            yield found


def _saturated(points: pd.DataFrame, property_: Property, Tc: float, warmest: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the reduced temperatures and the values of the points that corresponding states can judge."""
    rows = points[points["saturated"] & (points["property"] == property_.name)]
    rows = rows[(rows["T"] / Tc).between(_COLDEST, warmest)]
    return rows["T"].to_numpy() / Tc, rows["value"].to_numpy()


def _above_Tc(points: pd.DataFrame, constants: Mapping[str, float]) -> Contradiction | None:
    T = points.loc[points["saturated"], "T"]
    above = 1.01 * constants.get("Tc", np.inf) < T
    # One stray point says more about itself than about Tc.
    if above.sum() < min(2, len(T)) or T.empty:
        return None
    return Contradiction(("Tc",), f"{above.sum()} of the {len(T)} saturated points lie above Tc, up to {T.max():.6g} K")


def _above_Pc(points: pd.DataFrame, constants: Mapping[str, float]) -> Contradiction | None:
    P = points.loc[points["property"] == VAPOR_PRESSURE.name, "value"]
    above = 1.02 * constants.get("Pc", np.inf) < P
    if above.sum() < min(2, len(P)) or P.empty:
        return None
    return Contradiction(
        ("Pc",), f"{above.sum()} of the {len(P)} vapor pressures lie above Pc, up to {P.max() / 1e6:.4g} MPa"
    )


def _end_of_curve(points: pd.DataFrame, constants: Mapping[str, float]) -> Contradiction | None:
    """Extend the vapor pressures to Tc, along the curve of corresponding states that suits them best."""
    if not {"Tc", "Pc"} <= constants.keys():
        return None
    Tr, P = _saturated(points, VAPOR_PRESSURE, constants["Tc"], warmest=1.0)
    if len(np.unique(Tr.round(3))) < 3:
        return _too_cold(points, constants)
    simple, correction = corresponding_states.vapor_pressure_terms(Tr)
    terms = np.column_stack([np.ones(len(Tr)), correction])
    logs = np.log(P) - simple
    coefficients = least_absolute(terms, logs)
    scatter = max(1.5 * float(np.median(np.abs(logs - terms @ coefficients))), _LEAST_SCATTER)
    error = scatter * np.sqrt(np.linalg.pinv(terms.T @ terms)[0, 0])
    # The curves were drawn for fluids of moderate omega, and stray the more the further they are extended.
    of_curve = 0.08 + 1.5 * (1 - Tr.max()) ** 2 + 0.4 * float(np.clip(coefficients[1] - 0.4, 0, 0.6))
    if abs(coefficients[0] - np.log(constants["Pc"])) <= of_curve + 3 * error:
        return None
    end = np.exp(coefficients[0]) / 1e6
    return Contradiction(
        ("Tc", "Pc"), f"the vapor pressures cannot end at the critical point: they lead to about {end:.3g} MPa at Tc"
    )


def _too_cold(points: pd.DataFrame, constants: Mapping[str, float]) -> Contradiction | None:
    """Far below Tc, no fluid's vapor pressure is more than a small part of Pc."""
    rows = points[(points["property"] == VAPOR_PRESSURE.name) & (points["T"] < _COLDEST * constants["Tc"])]
    simple, correction = corresponding_states.vapor_pressure_terms(np.array(_COLDEST))
    highest = constants["Pc"] * np.exp(simple + corresponding_states.LEAST_OMEGA * correction)
    if rows.empty or rows["value"].quantile(0.75) <= highest:
        return None
    return Contradiction(("Tc", "Pc"), "the vapor pressures are higher than any fluid has so far below its Tc")


def _acentric_factor(points: pd.DataFrame, constants: Mapping[str, float]) -> Contradiction | None:
    if not {"Tc", "Pc", "omega"} <= constants.keys():
        return None
    Tr, P = _saturated(points, VAPOR_PRESSURE, constants["Tc"], warmest=0.9)
    if not len(Tr):
        return None
    simple, correction = corresponding_states.vapor_pressure_terms(Tr)
    implied = float(np.median((np.log(P / constants["Pc"]) - simple) / correction))
    # The error of a sound critical point weighs the more, the nearer to it the points lie.
    if abs(implied - constants["omega"]) <= 0.05 + 0.08 / abs(np.median(correction)):
        return None
    return Contradiction(("Tc", "Pc", "omega"), f"the vapor pressures imply that omega is about {implied:.2f}")


def _critical_density(points: pd.DataFrame, constants: Mapping[str, float]) -> Contradiction | None:
    if not {"Tc", "rho_c"} <= constants.keys():
        return None
    Tr, density = _saturated(points, LIQUID_DENSITY, constants["Tc"], warmest=0.98)
    if not len(Tr):
        return None
    implied = float(np.median(density / corresponding_states.reduced_liquid_density(Tr)))
    if abs(np.log(implied / constants["rho_c"])) <= np.log(1.3):
        return None
    return Contradiction(("rho_c",), f"the liquid densities imply that rho_c is about {implied:.0f} mol/m3")


def _compressibility(points: pd.DataFrame, constants: Mapping[str, float]) -> Contradiction | None:
    if not {"Tc", "Pc", "rho_c"} <= constants.keys():
        return None
    Zc = constants["Pc"] / (constants["rho_c"] * R * constants["Tc"])
    least, most = _CRITICAL_COMPRESSIBILITY
    if least <= Zc <= most:
        return None
    return Contradiction(
        ("Tc", "Pc", "rho_c", "molar_mass"),
        f"the critical compressibility factor is {Zc:.3g}, where usual fluids have {least} to {most}",
    )


def _freezing(points: pd.DataFrame, constants: Mapping[str, float]) -> Contradiction | None:
    if "Tt" not in constants:
        return None
    if constants["Tt"] >= constants.get("Tc", np.inf):
        return Contradiction(("Tt", "Tc"), "the triple point is not below the critical point")
    T = points.loc[points["saturated"] | (points["property"] == LIQUID_DENSITY.name), "T"]
    below = 0.97 * constants["Tt"] > T  # a liquid can be supercooled a little
    if below.sum() < min(2, len(T)) or T.empty:
        return None
    return Contradiction(
        ("Tt",), f"{below.sum()} of the {len(T)} points of the liquid lie below Tt, down to {T.min():.6g} K"
    )
