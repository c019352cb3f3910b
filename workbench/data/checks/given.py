"""Checks of the constants that a user sets: against the known ones, and against the data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.data import constants as sources
from workbench.data import units
from workbench.data.checks.contradictions import Contradiction, contradictions
from workbench.data.checks.expected import numbers
from workbench.data.checks.slips import UnitError, slips
from workbench.data.constant import Constant, Origin
from workbench.data.reference.sources.catalog import coolprop_name
from workbench.models.core.parameter import CONSTANT_UNITS

_RELATIVE = {"Tc": 0.015, "Pc": 0.07, "rho_c": 0.10, "molar_mass": 0.01, "Tt": 0.05, "rho_t": 0.05}
"""How far a sound published value may lie from that of a reference equation."""
_ABSOLUTE = {"omega": 0.05}
_OF_HANDBOOKS = 2
"""How much wider those limits are for a fluid with no reference equation. Its molar mass is no less certain."""
_CONFIRMED = 0.2
"""Within this share of its limit, a reference equation confirms a constant, and the data cannot refute it."""
_USUAL = {"Tc": (4.0, 1000.0), "Pc": (2e5, 2.5e7), "molar_mass": (0.002, 1.0)}
"""A slip that would put a constant outside these explains nothing."""
_BOUNDED_WITHIN = 2.0
_SHOWN_IN = {"Pc": "MPa", "molar_mass": "g/mol"}


@dataclass(frozen=True)
class Verdict:
    warnings: list[str]
    trusted: dict[str, Constant]
    """The constants with which the data can be checked in their turn. Fits never use these."""


def against_known(
    fluid: str, constants: Mapping[str, Constant], stated: Mapping[str, Constant], given_units: Mapping[str, str]
) -> Verdict:
    """Compare each given constant with the one that it replaces. `stated` are those of the data file."""
    given = _given(constants)
    known = sources.lookup(fluid, stated) if given else {}
    warnings = []
    trusted = dict(constants)
    for name in (name for name in given if name in known):
        value, usual = constants[name].value, known[name]
        distance = _distance(fluid, name, value, usual.value)
        if distance <= _CONFIRMED and coolprop_name(fluid):
            trusted[name] = replace(constants[name], origin=Origin.CONSTANT)
        if distance <= 1:
            continue
        possible = _slips(name, constants, given_units)
        hint = _hint(name, [slip for slip in possible if _distance(fluid, name, slip.corrected[0], usual.value) <= 1])
        warnings.append(
            f"{name} was given as {_shown(name, value)}, but the known value for {fluid} is "
            f"{_shown(name, usual.value)}, from {usual.source}. {hint or 'Check it, and the name of the fluid.'}"
        )
        # A wrong molar mass has already converted the file's values, so it stays.
        if name != "molar_mass":
            trusted[name] = usual
    return Verdict(warnings, trusted)


def _distance(fluid: str, name: str, value: float, known: float) -> float:
    """Return how far a value is from the known one, as a share of what is allowed."""
    limit = _ABSOLUTE[name] if name in _ABSOLUTE else _RELATIVE[name] * known
    if name != "molar_mass" and not coolprop_name(fluid):
        limit *= _OF_HANDBOOKS
    return abs(value - known) / limit


def against_data(points: pd.DataFrame, constants: Mapping[str, Constant], given_units: Mapping[str, str]) -> Verdict:
    """Look for given constants that a pure fluid's points, or its other constants, contradict."""
    warnings = []
    trusted = dict(constants)
    # Each round repairs or drops a constant, so that one mistake gives one warning.
    while found := _first_contradiction(points, trusted):
        suspects = [name for name in found.constants if name in _given(trusted)]
        fixes = {name: list(_cures(name, points, trusted, given_units)) for name in suspects}
        values = ", ".join(f"{name} = {_shown(name, trusted[name].value)}" for name in suspects)
        hints = " ".join(_hint(name, own) for name, own in fixes.items() if own)
        advice = hints or f"Check {'that value' if len(suspects) == 1 else 'those values'}, and the data."
        warnings.append(f"with the given {values}, {found.sentence}. {advice}")
        if cured := next((name for name, own in fixes.items() if own), None):
            trusted[cured] = Constant(float(fixes[cured][0].corrected[0]), "corrected for the checks")
        else:
            trusted |= {name: replace(trusted[name], origin=Origin.CONSTANT) for name in suspects}
    return Verdict(warnings, trusted)


def _first_contradiction(points: pd.DataFrame, constants: Mapping[str, Constant]) -> Contradiction | None:
    given = set(_given(constants))
    found = contradictions(points, numbers(constants)) if given else iter(())
    return next((each for each in found if given.intersection(each.constants)), None)


def _cures(
    name: str, points: pd.DataFrame, constants: Mapping[str, Constant], given_units: Mapping[str, str]
) -> Iterator[UnitError]:
    """Yield the slips whose undoing gives the value that the data call for."""

    def contradicted(value: float) -> bool:
        return any(name in each.constants for each in contradictions(points, numbers(constants) | {name: value}))

    least, most = _USUAL.get(name, (0.0, np.inf))
    saturated = points.loc[points["saturated"], "T"]
    for slip in _slips(name, constants, given_units):
        value = float(slip.corrected[0])
        if not least < value < most or contradicted(value):
            continue
        # Where the data bound a constant on one side only, any large change would seem to be a cure.
        bounded = contradicted(value / _BOUNDED_WITHIN) and contradicted(value * _BOUNDED_WITHIN)
        # A Tc below every saturated point is no near miss, so a slip that puts it just above them is likely.
        plain = name == "Tc" and constants[name].value < saturated.min() and value < 1.4 * saturated.max()
        if bounded or plain:
            yield slip


def _given(constants: Mapping[str, Constant]) -> list[str]:
    return [name for name in CONSTANT_UNITS if name in constants and constants[name].origin is Origin.GIVEN]


def _slips(name: str, constants: Mapping[str, Constant], given_units: Mapping[str, str]) -> Iterator[UnitError]:
    molar_mass = numbers(constants).get("molar_mass", np.nan)
    return slips(np.array([constants[name].value]), CONSTANT_UNITS[name], given_units.get(name, ""), molar_mass)


def _hint(name: str, found: list[UnitError]) -> str:
    if not found:
        return ""
    return f"That is explained if {name} is in {' or '.join(slip.meant for slip in found)}, not in {found[0].read}."


def _shown(name: str, value: float) -> str:
    unit = _SHOWN_IN.get(name, CONSTANT_UNITS[name])
    return f"{units.convert(value, CONSTANT_UNITS[name], unit):.5g} {unit}".strip()
