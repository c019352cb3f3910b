"""Mole fractions from the fractions or percentages that people give."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import numpy as np

from workbench.data import names
from workbench.errors import InputError

FractionBasis = Literal["mole", "mass"]
TOLERANCE = 0.002
"""How far a sum may be from 1 or 100, relative."""
ROUNDING = 1e-9


def mole_fractions(
    fractions: Mapping[str, float], basis: FractionBasis, molar_mass: Callable[[str], float], what: str
) -> tuple[dict[str, float], str]:
    """Return mole fractions by canonical name, and a warning if they had to be normalized."""
    components = component_names(list(fractions), what)
    given = np.array([list(fractions.values())], dtype=float)
    rows, warning = mole_fraction_rows(given, components, basis, molar_mass=molar_mass, what=lambda _: what)
    return dict(zip(components, rows[0].tolist(), strict=True)), warning


def component_names(typed: Sequence[str], what: str) -> tuple[str, ...]:
    """Return canonical names, and refuse one that is given twice. An unknown fluid keeps its typed name."""
    seen: dict[str, str] = {}
    for alias in typed:
        name = names.find(alias) or alias.strip()
        if name in seen:
            raise InputError(f"{what}: {name} is given twice, as {seen[name]!r} and {alias!r}. Keep one.")
        seen[name] = alias
    return tuple(seen)


def mole_fraction_rows(
    given: np.ndarray,
    components: Sequence[str],
    basis: FractionBasis,
    molar_mass: Callable[[str], float],
    what: Callable[[int], str],
) -> tuple[np.ndarray, str]:
    """Return mole fractions for an array with one composition a row, and a warning. `what` names a row."""
    for row, column in np.argwhere(~(np.isfinite(given) & (given >= 0)))[:1]:
        raise InputError(
            f"{what(row)}: the fraction of {components[column]} is {given[row, column]:g}. "
            "Give a number that is zero or more."
        )
    sums = given.sum(axis=1)
    error = np.abs(sums / np.where(sums > 10, 100, 1) - 1)
    for row in np.flatnonzero(error > TOLERANCE + ROUNDING)[:1]:
        raise InputError(
            f"{what(row)}: the fractions of {', '.join(components) or 'its components'} sum to "
            f"{sums[row]:.6g}. Correct them to sum to 1 or 100, within {100 * TOLERANCE:g} %."
        )
    warning = ""
    if count := int((error > ROUNDING).sum()):
        worst = int(error.argmax())
        others = f", as were those of {count - 1} more rows" if count > 1 else ""
        warning = f"{what(worst)}: the fractions sum to {sums[worst]:.6g} and were normalized{others}."
    if basis == "mass":
        given = given / np.array([molar_mass(name) for name in components])
    return given / given.sum(axis=1, keepdims=True), warning
