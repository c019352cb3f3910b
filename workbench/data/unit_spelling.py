"""Units as people type them, taken apart into named factors."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from workbench.errors import InputError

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
    "force": {"newton": "N", "kilonewton": "kN", "force_kilogram": "kgf", "force_pound": "lbf"},
    "time": {"second": "s sec"},
    "dipole": {"debye": "D debye"},
    "ratio": {"percent": "% pct percent", "ppm": "ppm"},
}
KIND = {name: kind for kind, units in _UNITS.items() for name in units}
_EXACT = {word: name for units in _UNITS.values() for name, words in units.items() for word in words.split()}
# A small r is a reduced quantity and not degrees Rankine, and a small d is a density or a day.
_ANY_CASE = {word.casefold(): name for word, name in _EXACT.items() if word not in ("R", "D")}
# The symbols that take both m and M, each with the prefix that is meant where letter case has been lost.
_USUAL_PREFIX = {"Pa": "M", "Paa": "M", "J": "M", "bar": "m", "torr": "m", "m": "m", "L": "m", "g": "m", "mol": "m"}
_MILLI_OR_MEGA = {f"m{symbol}".casefold(): symbol for symbol in _USUAL_PREFIX}
_WORD = re.compile(r"[^\W\d_]+")
_CUBIC_METER = re.compile(r"(?i)(?<![a-z])m ?\^?-?3")

_GAUGE = re.compile(r"(?i)(psi|bar|[km]?pa)[ _]?(g|\(g\)|ü|\(?gau?ge\)?)")
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in [
        (r"[−–‐‑]", "-"),
        (r"[ _]per[ _]", "/"),
        (r"\bdeg(?:rees?)?\.? |° ", "°"),
        (r"^K[- ]?90$", "K"),  # on the ITS-90 scale
        (r"\b(lb|kg)[- ]mol", r"\1mol"),
        (r"(?:(?<=/)|(?<=/\())(k?g|k?mol|lb(?:m|mol)?)(°[CFR]|(?-i:[CFR])|K)\b", r"\1 \2"),  # kJ/kgK, but not kgf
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


class GaugeUnit(InputError):
    """A pressure that is counted from the atmosphere's."""


@dataclass(frozen=True)
class Unit:
    """A power of ten times a product of powers of units, which go by pint's names."""

    factors: tuple[tuple[str, int], ...] = ()
    exponent: int = 0


@lru_cache(maxsize=512)
def parse(text: str) -> Unit:
    """The unit that `text` spells. All that follows a slash divides, as in J/mol K."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{text[:20]!r}... is too long for a unit. Write one such as kPa or kg/m3.")
    plain = _plain(text)
    if _GAUGE.fullmatch(plain):
        raise GaugeUnit(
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
    """Whether `text` spells a unit, counting gauge units so that they can be refused by name."""
    if re.fullmatch(r"(?i)[RCN]-?\d+", text):  # R12, C2 and N2 are fluids, not powers of units
        return False
    try:
        parse(text)
    except InputError:
        return bool(_GAUGE.fullmatch(text.strip()))
    return True


def gauge_scale(text: str) -> str | None:
    """Return the absolute unit in which a gauge unit counts, as psi for psig. None if it is no gauge unit."""
    gauge = _GAUGE.fullmatch(_plain(text)) if len(text) <= MAX_LENGTH else None
    return gauge[1] if gauge else None


def case_doubt(text: str) -> str:
    """Return a clause that names both readings if a prefix may be milli or mega, or else ""."""
    if not is_unit(text):
        return ""
    unit = gauge_scale(text) or _plain(text)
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
    if symbol == "g" and _CUBIC_METER.search(unit):  # Mg/m3 is a usual unit of density, and so is mg/cm3
        return "Mg"
    return _USUAL_PREFIX[symbol] + symbol


def _is_doubtful(word: str, read: str, unit: str) -> bool:
    if word == "mg":
        return unit.islower() and bool(_CUBIC_METER.search(unit))
    if word == "MG" or read == "ML":
        return True
    if word in _EXACT:
        return False
    if _USUAL_PREFIX[read[1:]] == "M":
        return word.startswith("m")
    return read.startswith("M")


def _plain(text: str) -> str:
    text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text).replace("º", "°").replace("˚", "°")
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return text


def _factors(text: str) -> tuple[tuple[str, int], ...]:
    """Empty if the text is no unit."""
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
