"""Conversion between units, by mass or by mole."""

import math
import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from workbench.data.numerals import ambiguous_mark, bare_number, to_float
from workbench.data.unit_spelling import Unit, parse
from workbench.errors import InputError

_DIGITS = r"[-+−–]?[\d.,](?:[\d.,٫٬．，]|\s(?=\d{3}))*"
_POWER = r"[eE][-+−]?\d+| ?[x×·⋅*] ?10(?:\^[-+−]?\d+|[⁺⁻]?[⁰¹²³⁴-⁹]+)"
_QUANTITY = re.compile(rf"({_DIGITS}(?:{_POWER})?)\s*(.*)", re.DOTALL)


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
    registry = _registry()
    source, target = _size(unit), _size(to)
    ratio = source / target
    power = int(ratio.dimensionality["[substance]"])
    if power and (source.dimensionless or target.dimensionless):
        return None
    ratio = ratio * registry.Quantity(1.0, "kg/mol") ** power
    if not ratio.dimensionless:
        return None
    scale = float(ratio.to("").magnitude)
    return _Conversion(scale, (_zero(unit) - _zero(to)) / float(target.magnitude), power)


def _size(unit: Unit) -> Any:
    """One step of the unit, in base units."""
    registry = _registry()
    size = registry.Quantity(10.0**unit.exponent)
    for name, power in unit.factors:
        step = f"delta_{name}" if name in ("degC", "degF") else name
        size = size * registry.Quantity(1.0, step).to_base_units() ** power
    if not 1e-100 < size.magnitude < 1e100:
        raise InputError("The unit has impossible powers. Write one such as kg/m3.")
    return size


def _zero(unit: Unit) -> float:
    """Where a temperature scale starts, in K. Within a compound unit, a degree is only a step."""
    if unit.factors in ((("degC", 1),), (("degF", 1),)):
        return float(_registry().Quantity(0.0, unit.factors[0][0]).to("K").magnitude)
    return 0.0


@cache
def _registry() -> Any:
    import pint  # 0.6 s with its registry

    registry: Any = pint.UnitRegistry()
    registry.define("pound_mole = 453.59237 * mole")
    return registry


def is_si(unit: str) -> bool:
    """Whether a unit is made of SI base units with no factor, as Pa*m6/mol2 is and kPa is not."""
    return math.isclose(_size(parse(unit)).magnitude, 1.0) and not _zero(parse(unit))
