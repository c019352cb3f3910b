"""Conversion between units, by mass or by mole."""

import csv
import math
import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from workbench.data.numerals import ambiguous_mark, bare_number, to_float
from workbench.data.unit_spelling import Unit, parse
from workbench.errors import InputError
from workbench.paths import DATASETS

BUNDLED = DATASETS / "units.csv"
"""Each unit as pint defines it."""
DIMENSIONS = ("mass", "length", "time", "temperature", "substance", "current")
_MOLAR_MASS = (1, 0, 0, 0, -1, 0)
_DIGITS = r"[-+−–]?[\d.,](?:[\d.,٫٬．，]|\s(?=\d{3}))*"
_POWER = r"[eE][-+−]?\d+| ?[x×·⋅*] ?10(?:\^[-+−]?\d+|[⁺⁻]?[⁰¹²³⁴-⁹]+)"
_QUANTITY = re.compile(rf"({_DIGITS}(?:{_POWER})?)\s*(.*)", re.DOTALL)


class _Size(NamedTuple):
    size: float
    """One step of the unit, in SI."""
    zero: float
    """Where a temperature scale starts, in K."""
    powers: tuple[int, ...]
    """Of `DIMENSIONS`."""


class _Conversion(NamedTuple):
    """converted = (value * scale + offset) * molar_mass**power"""

    scale: float
    offset: float
    power: int


def convert(values: Any, unit: str, to: str, molar_mass: Any = None) -> Any:
    """A float or an array in another unit. `molar_mass`, in kg/mol, bridges mass and mole bases."""
    conversion = _conversion(parse(unit), parse(to))
    if conversion is None:
        raise InputError(f"{_shown(unit)} cannot be converted to {_shown(to)}. Give a unit of the latter kind.")
    converted = values * conversion.scale + conversion.offset
    if not conversion.power:
        return converted
    if molar_mass is None:
        raise InputError(f"Converting {unit!r} to {to!r} needs a molar mass. Give one, or use {to}.")
    return converted * molar_mass**conversion.power


def convertible(unit: str, to: str) -> bool:
    """Whether `convert` can do it, given a molar mass."""
    return _conversion(parse(unit), parse(to)) is not None


def needs_molar_mass(unit: str, to: str) -> bool:
    """Whether one unit is by mass and the other by mole."""
    conversion = _conversion(parse(unit), parse(to))
    return conversion is not None and conversion.power != 0


def split_quantity(text: str) -> tuple[str, str]:
    """Return the number and the unit of "3.32 MPa". Both are empty if it does not start with a number."""
    parts = _QUANTITY.fullmatch(text) if len(text) < 200 else None
    return (parts[1], parts[2]) if parts else ("", "")


def quantity(text: str | float, to: str, molar_mass: float | None = None) -> float:
    """The value in `to` of a number with its unit, such as "3.32 MPa"."""
    typed = str(text).strip()
    number, unit = split_quantity(typed)
    value = to_float(number)
    if not math.isfinite(value):
        raise InputError(f'{typed[:40]!r} is not a number. Write it like "{f"1.5 {to}".strip()}".')
    if isinstance(text, str) and ambiguous_mark(number) == ",":
        number = bare_number(number)
        raise InputError(
            f"{typed!r} can be read two ways. Write {number.replace(',', '.')} or {number.replace(',', '')}."
        )
    if to and not unit:
        raise InputError(f'{typed} has no unit. Add the one it is in, as in "{typed} {to}".')
    converted = float(convert(value, unit, to, molar_mass))
    if not math.isfinite(converted):
        raise InputError(f"{typed!r} is too large. Check its exponent.")
    return converted


def _shown(unit: str) -> str:
    return repr(unit) if unit else "a pure number"


@lru_cache(maxsize=256)
def _conversion(unit: Unit, to: Unit) -> _Conversion | None:
    if unit == to:
        return _Conversion(1.0, 0.0, 0)
    source, target = _size(unit), _size(to)
    ratio = [a - b for a, b in zip(source.powers, target.powers, strict=True)]
    power = ratio[DIMENSIONS.index("substance")]
    if power and not (any(source.powers) and any(target.powers)):
        return None
    if any(own + power * of_molar_mass for own, of_molar_mass in zip(ratio, _MOLAR_MASS, strict=True)):
        return None
    return _Conversion(source.size / target.size, (source.zero - target.zero) / target.size, power)


def _size(unit: Unit) -> _Size:
    """Within a compound unit, a degree is only a step, and has no zero."""
    size = 10.0**unit.exponent
    powers = [0] * len(DIMENSIONS)
    for name, power in unit.factors:
        size *= math.prod([_sizes()[name].size ** (1 if power > 0 else -1)] * abs(power))  # it cannot overflow
        powers = [total + power * own for total, own in zip(powers, _sizes()[name].powers, strict=True)]
    if not 1e-100 < size < 1e100:
        raise InputError("The unit has impossible powers. Write one such as kg/m3.")
    is_scale = len(unit.factors) == 1 and unit.factors[0][1] == 1
    return _Size(size, _sizes()[unit.factors[0][0]].zero if is_scale else 0.0, tuple(powers))


@cache
def _sizes() -> dict[str, _Size]:
    with BUNDLED.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {name: _Size(float(size), float(zero), tuple(map(int, powers))) for name, size, zero, *powers in rows}


def is_si(unit: str) -> bool:
    """Whether a unit is made of SI base units with no factor, as Pa*m6/mol2 is and kPa is not."""
    found = _size(parse(unit))
    return math.isclose(found.size, 1.0) and not found.zero
