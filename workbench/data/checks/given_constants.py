"""Checks of the constants that a user sets: against the known values, the data, and one another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.data import units
from workbench.data.checks.causes import UnitError, unit_errors
from workbench.data.checks.expected import constant_values, least_absolute
from workbench.data.constant import Constant, Origin
from workbench.data.constants import coolprop_name, lookup
from workbench.data.dataset import OK
from workbench.models.core import corresponding_states
from workbench.models.core.parameter import CONSTANT_UNITS, R
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_PRESSURE
from workbench.models.core.property import Property

_Constants = Mapping[str, Constant]
_WarningsAndAccepted = tuple[list[str], dict[str, Constant]]
"""The accepted constants are those with which the data can be checked in their turn. Fits never use them."""
_CRITICAL_COMPRESSIBILITY = (0.17, 0.34)
"""Methanol has 0.22 and helium 0.30. Only strongly associating fluids, such as hydrogen fluoride, lie outside."""
_MIN_TR = 0.45
"""The reduced temperature below which corresponding states are too inaccurate to judge by."""
_MIN_RANDOM_ERROR = 0.003
"""The least random error assumed of ln P, since a few points may lie on a curve by chance."""

_RELATIVE_LIMITS = {"Tc": 0.015, "Pc": 0.07, "rho_c": 0.10, "molar_mass": 0.01, "Tt": 0.05, "rho_t": 0.05}
"""How far a correct published value may lie from that of a reference equation."""
_ABSOLUTE_LIMITS = {"omega": 0.05}
_HANDBOOK_FACTOR = 2
"""How much wider those limits are for a fluid with no reference equation. Its molar mass is no less certain."""
_CONFIRMED_SHARE = 0.2
"""Within this share of its limit, a reference equation confirms a constant, and the data cannot refute it."""
_PLAUSIBLE_RANGE = {"Tc": (4.0, 1000.0), "Pc": (2e5, 2.5e7), "molar_mass": (0.002, 1.0)}
"""A unit error is not suggested if its correction would put a constant outside these limits, in SI."""
_BOUNDED_WITHIN = 2.0
_SHOWN_IN = {"Pc": "MPa", "molar_mass": "g/mol"}


@dataclass(frozen=True)
class Contradiction:
    """A way in which a pure fluid's constants disagree with its points, or with one another."""

    constants: tuple[str, ...]
    """Those of which at least one is wrong, if the data are right."""
    sentence: str


def contradictions(points: pd.DataFrame, constants: Mapping[str, float]) -> Iterator[Contradiction]:
    """Yield the contradictions, the most obvious first. The limits allow for polar fluids and for published spread."""
    points = points[points["status"] == OK]
    for test, needed, suspects in (
        (_above_Tc, {"Tc"}, ("Tc",)),
        (_above_Pc, {"Pc"}, ("Pc",)),
        (_end_of_curve, {"Tc", "Pc"}, ("Tc", "Pc")),
        (_acentric_factor, {"Tc", "Pc", "omega"}, ("Tc", "Pc", "omega")),
        (_critical_density, {"Tc", "rho_c"}, ("rho_c",)),
        (_compressibility, {"Tc", "Pc", "rho_c"}, ("Tc", "Pc", "rho_c", "molar_mass")),
        (_triple_point, {"Tt", "Tc"}, ("Tt", "Tc")),
        (_below_Tt, {"Tt"}, ("Tt",)),
    ):
        if needed <= constants.keys() and (sentence := test(points, constants)):
            yield Contradiction(suspects, sentence)


def _saturated(points: pd.DataFrame, property_: Property, Tc: float, warmest: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the reduced temperatures and the values of the points that corresponding states can judge."""
    rows = points[points["saturated"] & (points["property"] == property_.name)]
    rows = rows[(rows["T"] / Tc).between(_MIN_TR, warmest)]
    return rows["T"].to_numpy() / Tc, rows["value"].to_numpy()


def _several(rows: pd.Series) -> bool:
    """Whether two rows are true, or the only one. One stray point says more about itself than about a constant."""
    return not rows.empty and rows.sum() >= min(2, len(rows))


def _above_Tc(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    T = points.loc[points["saturated"], "T"]
    if _several(above := 1.01 * constants["Tc"] < T):
        return f"{above.sum()} of the {len(T)} saturated points lie above Tc, up to {T.max():.6g} K"
    return ""


def _above_Pc(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    P = points.loc[points["property"] == VAPOR_PRESSURE.name, "value"]
    if _several(above := 1.02 * constants["Pc"] < P):
        return f"{above.sum()} of the {len(P)} vapor pressures lie above Pc, up to {P.max() / 1e6:.4g} MPa"
    return ""


def _end_of_curve(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    """Extend the vapor pressures to Tc, along the curve of corresponding states that suits them best."""
    Tr, P = _saturated(points, VAPOR_PRESSURE, constants["Tc"], warmest=1.0)
    if len(np.unique(Tr.round(3))) < 3:
        return _too_cold(points, constants)
    simple, correction = corresponding_states.vapor_pressure_terms(Tr)
    terms = np.column_stack([np.ones(len(Tr)), correction])
    logs = np.log(P) - simple
    coefficients = least_absolute(terms, logs)
    random_error = max(1.5 * float(np.median(np.abs(logs - terms @ coefficients))), _MIN_RANDOM_ERROR)
    error = random_error * np.sqrt(np.linalg.pinv(terms.T @ terms)[0, 0])
    # The curves were drawn for fluids of moderate omega, and stray the more the further they are extended.
    of_curve = 0.08 + 1.5 * (1 - Tr.max()) ** 2 + 0.4 * float(np.clip(coefficients[1] - 0.4, 0, 0.6))
    if abs(coefficients[0] - np.log(constants["Pc"])) <= of_curve + 3 * error:
        return ""
    end = np.exp(coefficients[0]) / 1e6
    return f"the vapor pressures cannot end at the critical point: they lead to about {end:.3g} MPa at Tc"


def _too_cold(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    """Find vapor pressures that are too large a fraction of Pc for temperatures so far below Tc."""
    rows = points[(points["property"] == VAPOR_PRESSURE.name) & (points["T"] < _MIN_TR * constants["Tc"])]
    simple, correction = corresponding_states.vapor_pressure_terms(np.array(_MIN_TR))
    highest = constants["Pc"] * np.exp(simple + corresponding_states.LEAST_OMEGA * correction)
    if rows.empty or rows["value"].quantile(0.75) <= highest:
        return ""
    return "the vapor pressures are higher than any fluid has so far below its Tc"


def _acentric_factor(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    Tr, P = _saturated(points, VAPOR_PRESSURE, constants["Tc"], warmest=0.9)
    if not len(Tr):
        return ""
    simple, correction = corresponding_states.vapor_pressure_terms(Tr)
    implied = float(np.median((np.log(P / constants["Pc"]) - simple) / correction))
    # The error of a correct critical point weighs the more, the nearer to it the points lie.
    if abs(implied - constants["omega"]) <= 0.05 + 0.08 / abs(np.median(correction)):
        return ""
    return f"the vapor pressures imply that omega is about {implied:.2f}"


def _critical_density(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    Tr, density = _saturated(points, LIQUID_DENSITY, constants["Tc"], warmest=0.98)
    if not len(Tr):
        return ""
    implied = float(np.median(density / corresponding_states.reduced_liquid_density(Tr)))
    if abs(np.log(implied / constants["rho_c"])) <= np.log(1.3):
        return ""
    return f"the liquid densities imply that rho_c is about {implied:.0f} mol/m3"


def _compressibility(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    Zc = constants["Pc"] / (constants["rho_c"] * R * constants["Tc"])
    least, most = _CRITICAL_COMPRESSIBILITY
    if least <= Zc <= most:
        return ""
    return f"the critical compressibility factor is {Zc:.3g}, where common fluids have {least} to {most}"


def _triple_point(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    return "the triple point is not below the critical point" if constants["Tt"] >= constants["Tc"] else ""


def _below_Tt(points: pd.DataFrame, constants: Mapping[str, float]) -> str:
    T = points.loc[points["saturated"] | (points["property"] == LIQUID_DENSITY.name), "T"]
    below = 0.97 * constants["Tt"] > T  # a liquid can be supercooled a little
    if _several(below) and constants["Tt"] < constants.get("Tc", np.inf):
        return f"{below.sum()} of the {len(T)} points of the liquid lie below Tt, down to {T.min():.6g} K"
    return ""


def against_known(
    fluid: str, constants: _Constants, stated: _Constants, given_units: Mapping[str, str]
) -> _WarningsAndAccepted:
    """Compare each given constant with the one that it replaces. `stated` are those of the data file."""
    given = _given(constants)
    known = lookup(fluid, stated) if given else {}
    warnings = []
    accepted = dict(constants)
    for name in (name for name in given if name in known):
        value, reference = constants[name].value, known[name]
        distance = _distance(fluid, name, value, reference)
        if distance <= _CONFIRMED_SHARE and coolprop_name(fluid):
            accepted[name] = replace(constants[name], origin=Origin.CONSTANT)
        if distance <= 1:
            continue
        errors = _unit_errors(name, constants, given_units)
        hint = _hint(name, [error for error in errors if _distance(fluid, name, error.corrected[0], reference) <= 1])
        warnings.append(
            f"{name} was given as {_shown(name, value)}, but the known value for {fluid} is "
            f"{_shown(name, reference.value)}, from {reference.source}. "
            f"{hint or 'Check it, and the name of the fluid.'}"
        )
        # A wrong molar mass has already converted the file's values, so it stays.
        if name != "molar_mass":
            accepted[name] = reference
    return warnings, accepted


def _distance(fluid: str, name: str, value: float, known: Constant) -> float:
    """Return how far a value is from the known one, as a share of what is allowed."""
    limit = _ABSOLUTE_LIMITS[name] if name in _ABSOLUTE_LIMITS else _RELATIVE_LIMITS[name] * known.value
    if name != "molar_mass" and not coolprop_name(fluid):
        limit *= _HANDBOOK_FACTOR
    return abs(value - known.value) / limit


def against_data(points: pd.DataFrame, constants: _Constants, given_units: Mapping[str, str]) -> _WarningsAndAccepted:
    """Look for given constants that a pure fluid's points, or its other constants, contradict."""
    warnings = []
    accepted = dict(constants)
    # Each round repairs or drops a constant, so that one mistake gives one warning.
    while contradiction := _first_contradiction(points, accepted):
        suspects = [name for name in contradiction.constants if name in _given(accepted)]
        fixes = {name: list(_unit_fixes(name, points, accepted, given_units=given_units)) for name in suspects}
        values = ", ".join(f"{name} = {_shown(name, accepted[name].value)}" for name in suspects)
        hints = " ".join(_hint(name, errors) for name, errors in fixes.items() if errors)
        advice = hints or f"Check {'that value' if len(suspects) == 1 else 'those values'}, and the data."
        warnings.append(f"with the given {values}, {contradiction.sentence}. {advice}")
        if corrected := next((name for name, errors in fixes.items() if errors), None):
            accepted[corrected] = Constant(float(fixes[corrected][0].corrected[0]), "corrected for the checks")
        else:
            accepted |= {name: replace(accepted[name], origin=Origin.CONSTANT) for name in suspects}
    return warnings, accepted


def _first_contradiction(points: pd.DataFrame, constants: _Constants) -> Contradiction | None:
    given = set(_given(constants))
    candidates = contradictions(points, constant_values(constants)) if given else iter(())
    return next((contradiction for contradiction in candidates if given.intersection(contradiction.constants)), None)


def _unit_fixes(
    name: str, points: pd.DataFrame, constants: _Constants, given_units: Mapping[str, str]
) -> Iterator[UnitError]:
    """Yield the unit errors whose correction gives a constant the value that the data call for."""

    def contradicted(value: float) -> bool:
        changed = constant_values(constants) | {name: value}
        return any(name in contradiction.constants for contradiction in contradictions(points, changed))

    least, most = _PLAUSIBLE_RANGE.get(name, (0.0, np.inf))
    saturated = points.loc[points["saturated"], "T"]
    for error in _unit_errors(name, constants, given_units):
        value = float(error.corrected[0])
        if not least < value < most or contradicted(value):
            continue
        # Where the data bound a constant on one side only, any large change would seem to correct it.
        bounded = contradicted(value / _BOUNDED_WITHIN) and contradicted(value * _BOUNDED_WITHIN)
        # A Tc below every saturated point is no near miss, so a unit error that puts it just above them is likely.
        plain = name == "Tc" and constants[name].value < saturated.min() and value < 1.4 * saturated.max()
        if bounded or plain:
            yield error


def _given(constants: _Constants) -> list[str]:
    return [name for name in CONSTANT_UNITS if name in constants and constants[name].origin is Origin.GIVEN]


def _unit_errors(name: str, constants: _Constants, given_units: Mapping[str, str]) -> Iterator[UnitError]:
    molar_mass = constant_values(constants).get("molar_mass", np.nan)
    value = np.array([constants[name].value])
    return unit_errors(value, CONSTANT_UNITS[name], given_units.get(name, ""), molar_mass=molar_mass)


def _hint(name: str, errors: list[UnitError]) -> str:
    if not errors:
        return ""
    return f"That is explained if {name} is in {' or '.join(error.meant for error in errors)}, not in {errors[0].read}."


def _shown(name: str, value: float) -> str:
    unit = _SHOWN_IN.get(name, CONSTANT_UNITS[name])
    return f"{units.convert(value, CONSTANT_UNITS[name], unit):.5g} {unit}".strip()
