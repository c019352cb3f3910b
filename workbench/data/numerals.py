"""Numbers as they are typed or printed in any country, with or without an uncertainty or a percent sign."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

BLANKS = {"", "-", "--", "–", "—", "−", "...", "…", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none"}
"""Ways to write that nothing was measured."""

MAX_LENGTH = 60
RAISED = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")

_INVISIBLE = "\u061c\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069"
_SPELLINGS = {
    "-": "−–‐‑‒－﹣",
    "+": "＋",
    ".": "．",
    ",": "，،",
    "'": "’ʼ＇",
    " ": "\u00a0\u2007\u2009\u200a\u202f\u3000",
    "×": "✕⨯·⋅∙•",
    "*": "∗＊⁎",
    "e": "ｅＥ",
    "": _INVISIBLE,
}
_SIGNS = str.maketrans({sign: plain for plain, signs in _SPELLINGS.items() for sign in signs})
# Unlike a point or a comma, each of these Arabic marks has one meaning.
_ARABIC_MARKS = str.maketrans("٫٬", ".'")

_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?|[0-9]*[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
_GROUPED_IN_LAKHS = re.compile(r"[-+]?[1-9][0-9]?(,)(?:[0-9]{2},)+[0-9]{3}(?:\.[0-9]*)?")
_SPACED_DECIMALS = re.compile(r"[-+]?[0-9]+[.,](?:[0-9]{3} )+[0-9]{1,3}")

_RAISED_DIGITS = "[⁰¹²³⁴-⁹]"
_RAISED_LETTERS = "ªᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
_SYMBOLS = "*†‡§¶‖"
_MARK = rf"[{_SYMBOLS}{_RAISED_LETTERS}¹²³⁴-⁹⁽]"
_FOOTNOTES = (
    rf"(?: ?{_MARK}(?:[⁰⁾)]|[,˒]? ?{_MARK})*"
    rf"| ?\^[({{]?(?:[a-z]|[{_SYMBOLS}]+)(?:, ?[a-z{_SYMBOLS}])*[)}}]{{0,2}})?"
)
_MANTISSA = r"(?P<mantissa>[-+]?[0-9.,' ]*[0-9]\.?)"
_RAISED_POWER = rf"[⁺⁻-]?{_RAISED_DIGITS}+"
_TYPED_POWER = r"(?:\^|\*\*) ?(?:[-+]?[0-9]+|\([-+]?[0-9]+\)|\{[-+]?[0-9]+\})"
_POWER = rf"(?P<power>{_RAISED_POWER}|{_TYPED_POWER})"
_TIMES = r" ?(?:[xXхХ×*]|\\times|\\cdot) ?"  # with the Cyrillic letters that look like x
_FORMS = [
    re.compile(form + _FOOTNOTES)
    for form in (
        rf"{_MANTISSA} ?[eEdD](?P<power>[-+]?[0-9]+|{_RAISED_POWER})",
        rf"{_MANTISSA}{_TIMES}10 ?{_POWER}",
        rf"{_MANTISSA}{_TIMES}10(?P<power>[-+][0-9]+)",
        rf"(?P<mantissa>[-+]?[0-9]+(?:[.,][0-9]+ |,[0-9]+\.))10{_POWER}",  # 1.2 10⁻³ and 1,2.10⁻³
        rf"10(?P<power>[⁺⁻-]{_RAISED_DIGITS}+|[³⁴-⁹]|{_RAISED_DIGITS}{{2}}|{_TYPED_POWER})",
    )
]
_MARKED = re.compile(_MANTISSA + _FOOTNOTES)
_POWER_OR_FOOTNOTE = re.compile(rf"(?P<mantissa>[-+]?[0-9.,' ]*10) ?(?P<power>{_RAISED_DIGITS}+){_FOOTNOTES}")

PLUS_MINUS = r"±|\+/[-−]|\+-|\\pm"
_TRAILING_POWER = r"(?P<power>\s?(?:[eE][-+−]?\d+|[x×·*]\s?10\S+))?"
_IN_LAST_DIGITS = re.compile(rf"(?P<value>[^()]+?)\s?\((?P<uncertainty>[\d.,]+)\){_TRAILING_POWER}[*†‡]*")
_SHARED_POWER = re.compile(rf"\((?P<value>[^()]+?)\s?(?:{PLUS_MINUS})\s?(?P<uncertainty>[^()]+)\){_TRAILING_POWER}")
_WITH_PLUS_MINUS = re.compile(rf"(?P<value>.+?)\s?\(?(?:{PLUS_MINUS})\s?(?P<uncertainty>[^()]+)\)?(?P<power>)")


def is_number(text: str) -> bool:
    return bool(standard_form(text))


def to_float(text: str) -> float:
    """Return the number that a text spells, or NaN if it spells none."""
    return float(standard_form(text) or math.nan)


def standard_form(text: str) -> str:
    """Return the number as Python writes it, or "" if it is none. An ambiguous mark is taken as decimal."""
    if len(text) > MAX_LENGTH:
        return ""
    if _PLAIN.fullmatch(text):
        return text.replace(",", ".")
    mantissa, exponent = _parts(text)
    digits = _ungrouped(mantissa.translate(_ARABIC_MARKS))
    return f"{digits}e{exponent}" if digits and exponent else digits


def ambiguous_mark(text: str) -> str:
    """Return the "." or "," that could set off either decimals or thousands, as in 1,234 in any script, or else ""."""
    mantissa, exponent = (text, "") if _PLAIN.fullmatch(text) else _parts(text)
    match = None if exponent else _AMBIGUOUS.fullmatch(mantissa)
    return match[1] if match else ""


def bare_number(text: str) -> str:
    """Return a number in ASCII digits and without footnotes, keeping its decimal and thousands marks.

    Text that is no number is returned as it is.
    """
    if _PLAIN.fullmatch(text) or not is_number(text):
        return text
    mantissa, exponent = _parts(text)
    return f"{mantissa}e{exponent}" if exponent else mantissa


def power_doubt(text: str) -> str:
    """Return a sentence with both readings if a raised digit may be a power or a footnote, or else ""."""
    match = None if is_number(text) else _POWER_OR_FOOTNOTE.fullmatch(_in_ascii(text))
    if not match:
        return ""
    factor = match["mantissa"].removesuffix("10").rstrip(" .,")
    if factor in ("", "-", "+"):
        factor += "1"
    power = f"{factor}e{match['power'].translate(_LOWERED)}"
    return f"Its raised digits may be a footnote or a power of ten. Write {match['mantissa']} or {power}."


def _parts(text: str) -> tuple[str, str]:
    """Return the digits with their marks, and the power of ten. Both are empty if the text is no number."""
    text = _in_ascii(text)
    shape = text.translate(_ARABIC_MARKS)
    for form in _FORMS:
        if match := form.fullmatch(shape):
            mantissa = text[: match.end("mantissa")] if "mantissa" in form.groupindex else "1"
            return mantissa.rstrip(". "), match["power"].translate(_LOWERED).strip("^* (){}")
    match = _MARKED.fullmatch(shape)
    # 110² may be 110 with a footnote, or 1·10² that lost its dot.
    if not match or _POWER_OR_FOOTNOTE.fullmatch(shape):
        return "", ""
    return text[: match.end("mantissa")], ""


def _in_ascii(text: str) -> str:
    """Return the text with ASCII digits and signs. It is empty if too long, or if its digits mix scripts."""
    if len(text) > MAX_LENGTH:
        return ""
    if not text.isascii():
        text = text.translate(_SIGNS)
        for run in re.findall(r"\d+", text):
            zeros = {ord(digit) - unicodedata.decimal(digit) for digit in run}
            if len(zeros) > 1 and ord("0") in zeros:
                return ""
        text = re.sub(r"\d", lambda digit: str(unicodedata.decimal(digit[0])), text)
    # A spreadsheet marks a number kept as text with a leading apostrophe.
    return text.strip().lstrip("'")


def _ungrouped(digits: str) -> str:
    """Return the digits with a decimal point and no other mark, or "" if their marks make no number."""
    if not _PLAIN.fullmatch(digits):
        if grouped := _GROUPED.fullmatch(digits) or _GROUPED_IN_LAKHS.fullmatch(digits):
            digits = digits.replace(grouped[1], "")
        elif _SPACED_DECIMALS.fullmatch(digits):
            digits = digits.replace(" ", "")
        else:
            return ""
    return digits.replace(",", ".")


class PrintedNumber(NamedTuple):
    """A number and the uncertainty that is printed with it, both as text."""

    value: str
    uncertainty: str
    """Its uncertainty, as a number's text. One that ends in % is relative."""
    in_last_digits: bool = False
    """Whether the uncertainty counts units of the value's last digit, as in 1.234(5)."""


def with_uncertainty(cell: str) -> PrintedNumber | None:
    """Take apart 1.234(5), 1.234 ± 0.005, 1.234 ± 0.4 % or (1.234 ± 0.005) × 10⁻³."""
    if len(cell) > 80:
        return None
    for pattern in (_IN_LAST_DIGITS, _SHARED_POWER, _WITH_PLUS_MINUS):
        if parts := pattern.fullmatch(cell):
            power = parts["power"] or ""
            value, uncertainty = parts["value"].strip() + power, parts["uncertainty"].strip()
            if pattern is _IN_LAST_DIGITS and uncertainty.isdecimal():
                return PrintedNumber(value, uncertainty, in_last_digits=True) if is_number(value) else None
            uncertainty += "" if uncertainty.endswith("%") else power
            if is_number(value) and is_number(without_signs(uncertainty)):
                return PrintedNumber(value, uncertainty)
    return None


def without_signs(cell: str) -> str:
    """Return the cell without a leading ± or a trailing %."""
    return re.sub(rf"^(?:{PLUS_MINUS})", "", cell.removesuffix("%")).strip()


def holds_number(cell: str) -> bool:
    return is_number(cell) or (bool(cell) and (is_number(without_signs(cell)) or with_uncertainty(cell) is not None))


def merged_ranges(ranges: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the ranges in order, with those that touch or overlap joined."""
    merged: list[tuple[float, float]] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged
