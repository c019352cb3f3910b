"""Units as people type them, and conversion between them, by mass or by mole."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

from workbench.data.bundled import read_rows
from workbench.data.numerals import ambiguous_mark, bare_number, to_float
from workbench.errors import InputError
from workbench.models.core.properties import PROPERTIES
from workbench.models.core.property import Property
from workbench.paths import DATASETS

MAX_LENGTH = 60
MAX_POWER = 12
GAS_CONSTANT = "Rgas"
"""The unit of cp/R. R alone is a degree Rankine."""

# What is measured -> pint's name -> spellings.
_UNITS = {
    "temperature": {
        "kelvin": "K °K degK kelvin",
        "degC": "C °C degC oC celsius °celsius",
        "degF": "F °F degF oF fahrenheit °fahrenheit",
        "degR": "R °R degR rankine",
    },
    "pressure": {
        "pascal": "Pa pascal",
        "millipascal": "mPa mPaa",
        "micropascal": "μPa uPa",
        "hectopascal": "hPa",
        "kilopascal": "kPa kPaa kilopascal",
        "megapascal": "MPa MPaa megapascal",
        "gigapascal": "GPa",
        "bar": "bar bara bars",
        "millibar": "mbar",
        "kilobar": "kbar",
        "megabar": "Mbar",
        "atm": "atm",
        "psi": "psi psia",
        "torr": "torr",
        "millitorr": "mtorr mTorr",
        "megatorr": "Mtorr MTorr",
        "mmHg": "mmHg",
        "cmHg": "cmHg",
        "inHg": "inHg",
    },
    "size": {
        "meter": "m",
        "decimeter": "dm",
        "centimeter": "cm",
        "millimeter": "mm",
        "megameter": "Mm",
        "micrometer": "μm um",
        "nanometer": "nm",
        "angstrom": "Å angstrom ångström",
        "foot": "ft",
        "inch": "in",
        "liter": "L liter litre",
        "milliliter": "mL ml cc",
        "megaliter": "ML",
    },
    "mass": {"kilogram": "kg", "gram": "g", "milligram": "mg", "megagram": "Mg", "pound": "lb lbm lbs"},
    "amount": {
        "mole": "mol mole gmol",
        "kilomole": "kmol kmole kgmol",
        "millimole": "mmol",
        "megamole": "Mmol",
        "pound_mole": "lbmol lbmole",
    },
    "energy": {
        "joule": "J",
        "millijoule": "mJ",
        "kilojoule": "kJ",
        "megajoule": "MJ",
        "calorie": "cal",
        "kilocalorie": "kcal",
        "Btu_it": "Btu",
    },
    "heat capacity": {"molar_gas_constant": GAS_CONSTANT},
    "force": {
        "newton": "N",
        "micronewton": "μN uN",
        "millinewton": "mN",
        "kilonewton": "kN",
        "dyne": "dyn dyne dynes",
        "force_kilogram": "kgf",
        "force_pound": "lbf",
    },
    "power": {"watt": "W", "microwatt": "μW uW", "milliwatt": "mW", "kilowatt": "kW"},
    "viscosity": {"poise": "P poise", "micropoise": "μP uP", "millipoise": "mP", "centipoise": "cP centipoise"},
    "kinematic viscosity": {"stokes": "St stokes", "centistokes": "cSt centistokes"},
    "time": {"second": "s sec", "microsecond": "μs us", "millisecond": "ms", "hour": "h hr"},
    "dipole": {"debye": "D debye"},
    "ratio": {"percent": "% pct percent", "ppm": "ppm"},
}
QUANTITY_OF_UNIT = {name: measured for measured, units in _UNITS.items() for name in units}
_EXACT = {word: name for units in _UNITS.values() for name, words in units.items() for word in words.split()}
# A small r is a reduced quantity, a small d a density or a day, and a small p a pressure. MN is no millinewton.
_CASE_MATTERS = ("R", "D", "P", "h", "mN", "mW", "mP", "ms")
_ANY_CASE = {word.casefold(): name for word, name in _EXACT.items() if word not in _CASE_MATTERS}
_OF_USER_PROPERTIES = {
    *_UNITS["power"], *_UNITS["viscosity"], *_UNITS["kinematic viscosity"],
    "micrometer", "micronewton", "millinewton", "dyne", "microsecond", "millisecond", "hour",
}  # fmt: skip
"""The units that no built-in property needs."""
_LIKELIER_A_HEADER = re.compile(r"[wW]|(?!cP$)(?:P|h|[cC][pP])\b.*")
"""P, w, h and cp spell units, but far more often a pressure, a fraction, an enthalpy or a heat capacity."""
# The symbols that take both m and M, each with the prefix that is meant where letter case has been lost.
_DEFAULT_PREFIX = {"Pa": "M", "Paa": "M", "J": "M", "bar": "m", "torr": "m", "m": "m", "L": "m", "g": "m", "mol": "m"}
_MILLI_OR_MEGA = {f"m{symbol}".casefold(): symbol for symbol in _DEFAULT_PREFIX}
_WORD = re.compile(r"[^\W\d_]+")
_CUBIC_METER = re.compile(r"(?i)(?<![a-z])m ?\^?-?3")

_GAUGE = re.compile(r"(?i)(psi|m?bar|[hkm]?pa|atm|torr|(?:mm|cm|in)hg|kgf/cm2)[ _]?(g|\(g\)|ü|\(?gau?ge\)?)")
_MARKED_ABSOLUTE = re.compile(r"(?i)psia|(?:bar|pa) ?\(?a\b|\babs")
_VOLUME, _AMOUNT = r"(?:[cd]?m|ft)[3³]|m?l|cc", r"k?mol|k?g|lb(?:mol|m)?"
# No quantity is a mass times a volume, or an energy times a mass, so such a pair can only have lost its slash.
_SQUEEZED = re.compile(
    rf"(?i)(?=.{{3}})(?:({_AMOUNT})({_VOLUME})|({_VOLUME})({_AMOUNT})|([km]?j|k?cal|btu)({_AMOUNT})[ _]?([kcfr])?)"
)
_RUN_TOGETHER = re.compile(rf"(?i)^(?!kg-|[km]mol-)({_AMOUNT}|[km]?j|[cd]?m3)(?=(?:[cd]?m|l|{_AMOUNT}|k)[-−⁻])")
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in [
        (r"[−–‐‑]", "-"),
        (r"[ _]per[ _]", "/"),
        (r"\bdeg(?:rees?)?\.? |° ", "°"),
        (r"^K[- ]?90$", "K"),  # on the ITS-90 scale
        (r"\b(lb|kg)[- ]mol", r"\1mol"),
        (r"(?:(?<=/)|(?<=/\())(k?g|k?mol|lb(?:m|mol)?)(°[CFR]|(?-i:[CFR])|K)\b", r"\1 \2"),  # kJ/kgK, but not kgf
        (r"(?<=W/)(\(?c?m)K\b", r"\1 K"),  # in W/mK, the m is no prefix
        (r"(?-i:Pas)\b", "Pa s"),
        (r"^fps$", "ft/s"),
        (r"^([kM]) Pa$", r"\1Pa"),
        (r"\b(mm|cm|in) Hg", r"\1Hg"),
        (r"(?<=[a-z]) ?\((?:a|abs)\.?\)$| abs(?:olute|\.)?$", ""),
        (r"^(?:mole?|mass|wt|weight)[-. ]*%$", "%"),
        (r"\*\*", "^"),
        (r"\^[({]([-+]?\d+)[)}]", r"^\1"),
    ]
]
_SCALE = re.compile(r"(?:10\^|1e|10(?=-))([-+]?\d{1,2})(?!\d)|1(?= ?/)")
_TOKEN = re.compile(r"([/()])|([°%]|°?[^\W\d_]+)(?![^\W\d_]) ?(?:\^ ?)?([-+]?\d+)?|[ *·⋅∙•×._-]")

BUNDLED = DATASETS / "units.csv"
"""Each unit as pint defines it."""
DIMENSIONS = ("mass", "length", "time", "temperature", "substance", "current")
_MOLAR_MASS = (1, 0, 0, 0, -1, 0)
_DIGITS = r"[-+−–]?[\d.,](?:[\d.,٫٬．，]|\s(?=\d{3}))*"
_POWER = r"[eE][-+−]?\d+| ?[x×·⋅*] ?10(?:\^[-+−]?\d+|[⁺⁻]?[⁰¹²³⁴-⁹]+)"
_QUANTITY = re.compile(rf"({_DIGITS}(?:{_POWER})?)\s*(.*)", re.DOTALL)


@dataclass(frozen=True)
class Unit:
    """A power of ten times a product of powers of units, which go by pint's names."""

    factors: tuple[tuple[str, int], ...] = ()
    exponent: int = 0


@lru_cache(maxsize=512)
def parse(text: str) -> Unit:
    """Return the unit that `text` spells. All that follows a slash divides, as in J/mol K."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{text[:20]!r}... is too long for a unit. Write one such as kPa or kg/m3.")
    plain = _normalized(text)
    if _GAUGE.fullmatch(plain):
        raise InputError(
            f"{text!r} is a gauge pressure. Add the barometric pressure at the time of measurement, "
            "and give the sum in an absolute unit such as kPa, bar or psia."
        )
    if plain.casefold() in ("", "-", "1", "dimensionless"):
        return Unit()
    scale = _SCALE.match(plain)
    factors = _factors(plain[scale.end() :] if scale else plain)
    if not factors:
        raise InputError(f"{text!r} is not a known unit. Write one such as K, °C, kPa, psia, kg/m3 or mol/L.")
    if len(factors) > 8 or any(not 0 < abs(power) <= MAX_POWER for _, power in factors):
        raise InputError(f"{text!r} has an impossible power. Write a unit such as kg/m3 or kg m-3.")
    return Unit(factors, int(scale[1] or 0) if scale else 0)


def is_unit(text: str) -> bool:
    """Whether a text of unknown purpose, such as a cell or the end of a header, is to be taken for a unit.

    Gauge units count, so that they can be refused by name. Units such as cSt count only if they suit a registered
    property, since they may also be words of a header.
    """
    # R12, C2 and N2 are fluids, not powers of units.
    if re.fullmatch(r"(?i)[RCN]-?\d+", text) or _LIKELIER_A_HEADER.fullmatch(text):
        return False
    try:
        unit = parse(text)
    except InputError:
        return bool(_GAUGE.fullmatch(text.strip()))
    if _OF_USER_PROPERTIES.isdisjoint(name for name, _ in unit.factors):
        return True
    return any(is_unit_of(text, property_.unit) for property_ in user_properties())


def user_properties() -> tuple[Property, ...]:
    """Return the properties that users' models have registered so far."""
    return tuple(property_ for property_ in PROPERTIES.values() if not property_.is_built_in)


def gauge_scale(text: str) -> str | None:
    """Return the absolute unit in which a gauge unit counts, as psi for psig. None if it is no gauge unit."""
    gauge = _GAUGE.fullmatch(_normalized(text)) if len(text) <= MAX_LENGTH else None
    return gauge[1] if gauge else None


def is_marked_absolute(text: str) -> bool:
    """Whether a header or a unit says that its pressures are absolute."""
    return bool(_MARKED_ABSOLUTE.search(text))


def unsqueezed(text: str) -> str:
    """Return a unit that was written with no slash or space, as kgm3, kJmol or kgm-3, with them."""
    if squeezed := _SQUEEZED.fullmatch(text):
        over, *under = filter(None, squeezed.groups())
        return f"{over}/{under[0]}" if len(under) == 1 else f"{over}/({under[0]} {under[1].upper()})"
    return _RUN_TOGETHER.sub(r"\1 ", text)


def case_doubt(text: str) -> str:
    """Return a clause that names both readings if a prefix may be milli or mega, or else ""."""
    if not is_unit(text):
        return ""
    unit = gauge_scale(text) or _normalized(text)
    clauses = []
    for word in dict.fromkeys(_WORD.findall(unit)):
        if word.casefold() in _MILLI_OR_MEGA:
            read = _with_prefix_settled(word, unit)
            if _is_doubtful(word, read, unit):
                clauses.append(f"{word} was read as {read}, not as {read[0].swapcase()}{read[1:]}")
    return ", and ".join(clauses)


def _with_prefix_settled(word: str, unit: str) -> str:
    """Return a word of a unit in its proper case, if its prefix can be milli or mega. Other words are unchanged."""
    symbol = _MILLI_OR_MEGA.get(word.casefold())
    if symbol is None:
        return word
    in_capitals = unit.isupper() and not all(other in _EXACT for other in _WORD.findall(unit))
    case_is_lost = in_capitals or (word not in _EXACT and (word.isupper() or word.islower()))
    if not case_is_lost:
        return word[0] + symbol
    if symbol == "g" and _CUBIC_METER.search(unit):  # Mg/m3 is a common unit of density, and so is mg/cm3
        return "Mg"
    if symbol == "Pa" and re.search(r"(?i)pa[ *·⋅.]s\b", unit):  # a viscosity
        return "mPa"
    return _DEFAULT_PREFIX[symbol] + symbol


def _is_doubtful(word: str, read: str, unit: str) -> bool:
    if word == "mg":
        return unit.islower() and bool(_CUBIC_METER.search(unit))
    if word == "MG" or read == "ML":
        return True
    if word in _EXACT:
        return False
    return word.startswith("m") if _DEFAULT_PREFIX[read[1:]] == "M" else read.startswith("M")


def _normalized(text: str) -> str:
    text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text).replace("º", "°").replace("˚", "°")
    text = unsqueezed(" ".join(unicodedata.normalize("NFKC", text).split()))
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text


def _factors(text: str) -> tuple[tuple[str, int], ...]:
    """Return each unit's name and power, or nothing if the text is no unit."""
    factors = []
    outer = [1]  # the sign at each open parenthesis
    sign, position = 1, 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token:
            return ()
        position = token.end()
        mark, word, power = token.groups()
        if mark == "/":
            sign = -outer[-1]
        elif mark == "(":
            outer.append(sign)
        elif mark == ")":
            if len(outer) == 1:
                return ()
            sign = outer.pop()
        elif word:
            name = _EXACT.get(_with_prefix_settled(word, text)) or _ANY_CASE.get(word.casefold())
            if not name:
                return ()
            factors.append((name, sign * int(power or 1)))
    return tuple(factors) if len(outer) == 1 else ()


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
    """Convert a float or an array to another unit. `molar_mass`, in kg/mol, converts between mass and mole bases."""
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


def is_unit_of(unit: str, si_unit: str) -> bool:
    """Whether a text is a known unit that converts to `si_unit`. An empty text is the unit of a pure number."""
    try:
        return convertible(unit, si_unit)
    except InputError:
        return False


def needs_molar_mass(unit: str, to: str) -> bool:
    """Whether one unit is by mass and the other by mole."""
    conversion = _conversion(parse(unit), parse(to))
    return conversion is not None and conversion.power != 0


def is_si(unit: str) -> bool:
    """Whether a unit is made of SI base units with no factor, as Pa*m6/mol2 is and kPa is not."""
    size = _size(parse(unit))
    return math.isclose(size.size, 1.0) and not size.zero


def split_quantity(text: str) -> tuple[str, str]:
    """Return the number and the unit of "3.32 MPa". Both are empty if it does not start with a number."""
    parts = _QUANTITY.fullmatch(text) if len(text) < 200 else None
    return (parts[1], parts[2]) if parts else ("", "")


def quantity(text: str | float, to: str, molar_mass: float | None = None) -> float:
    """Return the value in `to` of a number with its unit, such as "3.32 MPa"."""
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
    converted = float(convert(value, unit, to, molar_mass=molar_mass))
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
    if any(excess + power * of_molar_mass for excess, of_molar_mass in zip(ratio, _MOLAR_MASS, strict=True)):
        return None
    return _Conversion(source.size / target.size, (source.zero - target.zero) / target.size, power)


def _size(unit: Unit) -> _Size:
    """Return a unit's size in SI. Within a compound unit, a degree is only a step, and has no zero."""
    size = 10.0**unit.exponent
    powers = [0] * len(DIMENSIONS)
    for name, power in unit.factors:
        size *= math.prod([_sizes()[name].size ** (1 if power > 0 else -1)] * abs(power))  # it cannot overflow
        powers = [total + power * of_factor for total, of_factor in zip(powers, _sizes()[name].powers, strict=True)]
    if not 1e-100 < size < 1e100:
        raise InputError("The unit has impossible powers. Write one such as kg/m3.")
    is_scale = len(unit.factors) == 1 and unit.factors[0][1] == 1
    return _Size(size, _sizes()[unit.factors[0][0]].zero if is_scale else 0.0, tuple(powers))


@cache
def _sizes() -> dict[str, _Size]:
    return {
        row["unit"]: _Size(float(row["size"]), float(row["zero"]), tuple(int(row[name]) for name in DIMENSIONS))
        for row in read_rows(BUNDLED)
    }
