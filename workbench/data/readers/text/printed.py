"""A cell that holds more than its number: an uncertainty, or a percent sign."""

import re
from typing import NamedTuple

from workbench.data.numerals import is_number

PLUS_MINUS = r"±|\+/[-−]|\+-|\\pm"
_POWER = r"(?P<power>\s?(?:[eE][-+−]?\d+|[x×·*]\s?10\S+))?"
_IN_LAST_DIGITS = re.compile(rf"(?P<value>[^()]+?)\s?\((?P<spread>[\d.,]+)\){_POWER}[*†‡]*")
_SHARED_POWER = re.compile(rf"\((?P<value>[^()]+?)\s?(?:{PLUS_MINUS})\s?(?P<spread>[^()]+)\){_POWER}")
_SPREAD = re.compile(rf"(?P<value>.+?)\s?\(?(?:{PLUS_MINUS})\s?(?P<spread>[^()]+)\)?(?P<power>)")


class Printed(NamedTuple):
    value: str
    spread: str
    """Its uncertainty, as a number's text. One that ends in % is relative."""
    in_last_digits: bool = False
    """Whether the uncertainty counts units of the value's last digit, as in 1.234(5)."""


def with_uncertainty(cell: str) -> Printed | None:
    """Take apart 1.234(5), 1.234 ± 0.005, 1.234 ± 0.4 % or (1.234 ± 0.005) × 10⁻³."""
    if len(cell) > 80:
        return None
    for pattern in (_IN_LAST_DIGITS, _SHARED_POWER, _SPREAD):
        if parts := pattern.fullmatch(cell):
            power = parts["power"] or ""
            value, spread = parts["value"].strip() + power, parts["spread"].strip()
            if pattern is _IN_LAST_DIGITS and spread.isdecimal():
                return Printed(value, spread, in_last_digits=True) if is_number(value) else None
            spread += "" if spread.endswith("%") else power
            if is_number(value) and is_number(without_signs(spread)):
                return Printed(value, spread)
    return None


def without_signs(cell: str) -> str:
    """Return the cell without a leading ± or a trailing %."""
    return re.sub(rf"^(?:{PLUS_MINUS})", "", cell.removesuffix("%")).strip()


def holds_number(cell: str) -> bool:
    return is_number(cell) or (bool(cell) and (is_number(without_signs(cell)) or with_uncertainty(cell) is not None))
