"""What a cell's formatting does to its meaning: percent signs, thousands and raised text."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache

from workbench.data.numerals import RAISED
from workbench.data.readers.formats.grid import cell_text

# In an Excel format: quoted and escaped text, padding, and a colour, condition or currency in brackets.
_LITERAL = r'"[^"]*"|\\.|[_*].|\[[^\]]*\]'
_SECTION = re.compile(rf"(?:^|;)((?:{_LITERAL}|[^;])*)")


class Display(Enum):
    """How a number is shown."""

    PLAIN = auto()
    PERCENT = auto()
    """0.41 is shown as 41%."""
    PERCENT_SIGN = auto()
    """41 is shown as 41%."""
    THOUSANDS = auto()
    """41000 is shown as 41."""


def excel_display(code: str, value: float) -> Display:
    """Return how an Excel format shows a number. Its sections are for positive numbers, negative ones and zero."""
    sections = _sections(code)
    if value < 0 and len(sections) > 1:
        return sections[1]
    return sections[2] if value == 0 and len(sections) > 2 else sections[0]


@lru_cache(maxsize=256)
def _sections(code: str) -> list[Display]:
    displays = []
    for section in _SECTION.findall(code):
        active = re.sub(_LITERAL, "", section)
        if "%" in active:
            displays.append(Display.PERCENT)
        elif "%" in re.sub(r"[_*].", "", section):
            displays.append(Display.PERCENT_SIGN)
        elif re.search(r"[0#?],+(?![,0#?])", active):
            displays.append(Display.THOUSANDS)
        else:
            displays.append(Display.PLAIN)
    return displays


def number_text(value: float, display: Display) -> str:
    """Return a number at full precision, with the percent sign that it is shown with."""
    if display is Display.PERCENT and math.isfinite(value):
        # In binary, 0.07 * 100 is 7.000000000000001.
        return cell_text(float(Decimal(repr(value)) * 100)) + "%"
    return cell_text(value) + "%" if display is Display.PERCENT_SIGN else cell_text(value)


def joined_runs(runs: Iterable[tuple[str, bool]]) -> str:
    """Join pieces of text, each with whether it is raised, so that 293 with a raised 1 does not become 2931."""
    text = ""
    follows_number = False
    for piece, is_raised in runs:
        if is_raised and follows_number:
            starts_with_letter = piece.strip()[:1].isalpha()
            text += f"^{piece.strip()}" if starts_with_letter else piece.translate(RAISED)
        else:
            text += piece
            follows_number = text.rstrip()[-1:].isdecimal()
    return text.strip()
