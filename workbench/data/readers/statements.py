"""What a title, a subheading or an option says of many rows at once, such as "R32 (1) + R125 (2), T = 273.15 K"."""

import re
from dataclasses import dataclass, replace

from workbench.data import names
from workbench.data.numerals import PLUS_MINUS
from workbench.data.readers.headers import STATE_ROLES, Meaning, cached_by_text, meaning_of, role_of_unit

_NUMBER = r"[-+−–]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_VALUE = re.compile(
    rf"(?<![\w.(\[^])\(?(?P<number>{_NUMBER})(?:\s?(?:{PLUS_MINUS})\s?{_NUMBER}|\(\d+\))?\)?"
    r"(?P<after>\s?(?P<unit>(?:mole?|mass|wt)?\s?%|(?:°\s?|deg\s?)?[^\W\d_]+|℃|℉)(?![\w/]))?"
)
_NUMBERED = re.compile(r"([^\s{+]+?)\s*\((\d)\)")
_CONTINUES = re.compile(rf"(?<![\w.]){_NUMBER}\s*(?:to|and|or|[-–,…]|\.\.\.?)\s*$")
_FILLERS = frozenset(
    "at for and isotherm isobar isopleth constant const system mixture fluid pure of the value".split()
)


@dataclass(frozen=True)
class Condition:
    """A temperature, a pressure, a fraction, or the fluid."""

    meaning: Meaning
    value: str
    """As it is written."""
    text: str
    named: bool = True
    """Whether its quantity is named, and not only implied by its unit."""

    @property
    def variable(self) -> tuple[str, str]:
        """What it fixes: its role, and a fraction's component. Two conditions on one variable cannot both hold."""
        return self.meaning.role, self.meaning.subject


@dataclass(frozen=True)
class Statement:
    """The conditions that a text states, and its other words."""

    conditions: tuple[Condition, ...]
    rest: str
    """The text without them."""

    @property
    def variables(self) -> tuple[tuple[str, str], ...]:
        return tuple(condition.variable for condition in self.conditions)

    @property
    def other_words(self) -> list[str]:
        return [word for word in re.findall(r"[^\W_]+", self.rest) if word.casefold() not in _FILLERS]

    @property
    def has_only_conditions(self) -> bool:
        return bool(self.conditions) and not self.other_words


@cached_by_text
def statement_in(text: str) -> Statement:
    text = re.sub(r" ?/ ?", "/", " ".join(text[:300].split()))
    conditions = []
    rest = ""
    position = 0
    for value in _VALUE.finditer(text):
        before = text[position : value.start()]
        unit = value["unit"] or ""
        has_state_unit = unit.endswith("%") or role_of_unit(unit) in STATE_ROLES
        end = value.end() if has_state_unit or not unit else value.start("after")
        kept, condition = _condition(before, value["number"], unit if has_state_unit else "")
        if condition is None:
            rest += text[position:end]
        else:
            if _CONTINUES.search(rest + kept):  # one end of a range, or one of a list
                conditions.append(replace(condition, value="", text=f"{(rest + kept).split()[-2:][0]} ..."))
            conditions.append(replace(condition, text=text[position + len(kept) : end].strip()))
            rest += f"{kept} "
        position = end
    rest += text[position:]
    return _with_fluid(tuple(conditions), rest)


def _condition(before: str, number: str, unit: str) -> tuple[str, Condition | None]:
    """Return the text that is not the value's name, and the condition that the value states, if any."""
    equated = re.search(r"\s*[=≈:]\s*$", before)
    words = list(re.finditer(r"[^\s,;:{]+", before[: equated.start()] if equated else before))
    for first in words[-4:]:
        name = before[first.start() : words[-1].end()]
        opened = name.startswith("(") and name.count("(") > name.count(")")
        meaning = meaning_of(f"{name[1:] if opened else name} {unit if unit.endswith('%') else ''}".strip())
        stated_unit = unit or meaning.unit
        unit_suits = not unit or role_of_unit(unit) == meaning.role or meaning.role == "fraction"
        has_one_unit = bool(unit) != bool(meaning.unit) and meaning.role != "fraction"
        if meaning.role in STATE_ROLES and unit_suits and (equated or has_one_unit):
            return before[: first.start()], Condition(replace(meaning, unit=stated_unit), number, "")
    # A lone letter after a number is seldom a unit, and "Tc = 374 K" is about something else.
    is_state_unit = role_of_unit(unit) in STATE_ROLES and unit.upper() not in ("C", "F", "R")
    if is_state_unit and not (equated and "=" in equated[0]):
        return before, Condition(Meaning(role_of_unit(unit), unit), number, "", named=False)
    return before, None


def _with_fluid(conditions: tuple[Condition, ...], rest: str) -> Statement:
    """Find components that are numbered anywhere in the text, or else a name that is all of the remaining text."""
    numbered = _NUMBERED.findall(rest)
    parts = [names.find(name) for name, _ in sorted(numbered, key=lambda pair: pair[1])]
    if len(parts) > 1 and all(parts) and len(set(parts)) == len(parts):
        name = "+".join(map(str, parts))
        return Statement((Condition(Meaning("fluid"), name, name), *conditions), _NUMBERED.sub("", rest))
    typed = " ".join(word for word in rest.split() if word.strip(",;:").casefold() not in _FILLERS).strip(" ,;:")
    if name := fluid_named(typed):
        return Statement((Condition(Meaning("fluid"), name, typed, named=False), *conditions), "")
    return Statement(conditions, rest)


def fluid_named(text: str) -> str:
    """Return the known fluid or mixture that the whole text names, or nothing."""
    parts = [names.find(part) for part in names.parts(text)] if len(text) > 1 and text[0].isalnum() else []
    return "+".join(map(str, parts)) if parts and all(parts) else ""
