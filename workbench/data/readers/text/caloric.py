"""The headers of heat capacities, speeds of sound, enthalpies and entropies.

Such a header is a run of names and qualifiers, in any order: "Liquid Enthalpy hf", "ideal-gas heat capacity, cp".
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from workbench.data import units
from workbench.errors import InputError
from workbench.models.core.properties import BY_PHASE, CP, HEAT_CAPACITY_WORDS, IDEAL_GAS_HEAT_CAPACITY, Side

OF_A_PHASE = {stem: sides[Side.LIQUID] for stem, sides in BY_PHASE.items() if sides[Side.LIQUID].column}
"""The roles of columns whose property depends on the phase, each with the liquid's property."""
ISOBARIC = CP[Side.LIQUID].stem
ALONG_SATURATION = "heat capacity along the saturation curve"
"""The role of a column of c_sat, which is recognized only so that it is never taken for cp."""

_ANY_HEAT_CAPACITY = "heat capacity"
_IDEAL = "ideal"
_IDEAL_WORDS = r"0|o|ig|id|pg|(?:ideal|perfect)(?:gas)?|zeropressure"
_ALONG_SATURATION_WORDS = (
    rf"c(?:sat|sigma)m?|(?:saturation|saturated){HEAT_CAPACITY_WORDS}"
    rf"|{HEAT_CAPACITY_WORDS}(?:at|along(?:the)?)saturation(?:pressure|curve|line)?"
)
_JOINED_SUBSCRIPT = rf"(?P<subscript>[lfvg]|liq|vap|gas|sat|exp|{_IDEAL_WORDS})?"


class Caloric(NamedTuple):
    role: str
    senses: frozenset[str]
    """What the header's qualifiers say, such as liquid and saturated."""
    is_assumed: bool = False
    """Whether it is a heat capacity that does not say what is held constant."""


def caloric_in(words: Sequence[str], unit: str | None, qualifiers: Mapping[str, str]) -> Caloric | None:
    """Return what the words name. A lone letter counts only with a unit that suits it, or if `unit` is None."""
    senses = _senses(words, _names(unit), qualifiers)
    if senses is None:
        return None
    roles = senses & {*OF_A_PHASE, ALONG_SATURATION}
    is_assumed = not roles and _ANY_HEAT_CAPACITY in senses
    if is_assumed:
        roles = {ISOBARIC}
    if len(roles) != 1:
        return None
    role = roles.pop()
    if _IDEAL in senses:
        return Caloric(IDEAL_GAS_HEAT_CAPACITY.name, frozenset(), is_assumed) if role == ISOBARIC else None
    return Caloric(role, frozenset(senses), is_assumed)


def _names(unit: str | None) -> list[tuple[str, str]]:
    """Return each regular expression with what it names."""
    names = [(_ALONG_SATURATION_WORDS, ALONG_SATURATION), (HEAT_CAPACITY_WORDS, _ANY_HEAT_CAPACITY)]
    if unit and suits(unit, CP[Side.LIQUID].unit):
        names.append(("cs", ALONG_SATURATION))
    for role, described in OF_A_PHASE.items():
        if column := described.column:
            names.append((column.header, role))
            if column.symbols and (unit is None or suits(unit, described.unit)):
                names.append((column.symbols, role))
    return names


def suits(unit: str, si_unit: str) -> bool:
    with suppress(InputError):
        return bool(unit) and units.convertible(unit, si_unit)
    return False


def _senses(words: Sequence[str], names: list[tuple[str, str]], qualifiers: Mapping[str, str]) -> set[str] | None:
    """Read the words from the left, taking the longest name each time. None if one is not understood."""
    senses: set[str] = set()
    is_named = False
    while words:
        length, sense, subscript = _longest_name(words, names)
        # The second s of "s_s" and the v of "w_v" are subscripts.
        if length > 1 or (length and not (is_named and words[0] in qualifiers)):
            is_named = True
            senses |= {sense, qualifiers.get(subscript, _IDEAL)} if subscript else {sense}
        elif words[0] in qualifiers:
            senses.add(qualifiers[words[0]])
        elif re.fullmatch(_IDEAL_WORDS, words[0]):
            senses.add(_IDEAL)
        elif words[0] != "m" or not is_named:  # m marks a molar quantity
            return None
        words = words[max(length, 1) :]
    return senses


def _longest_name(words: Sequence[str], names: list[tuple[str, str]]) -> tuple[int, str, str]:
    """Return how many words the name at the start takes, what it names, and a subscript that is joined to it."""
    for length in range(min(len(words), 7), 0, -1):
        for pattern, sense in names:
            if found := re.fullmatch(f"(?:{pattern}){_JOINED_SUBSCRIPT}", "".join(words[:length])):
                return length, sense, found["subscript"] or ""
    return 0, "", ""
