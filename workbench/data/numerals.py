"""One number as it is typed in any country."""

import math
import re

BLANKS = {"", "-", "--", "–", "—", "−", "...", "…", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none"}
"""Ways to write that nothing was measured."""

_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?|[0-9]*[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_AMBIGUOUS = re.compile(r"[-+−–]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
_SPACED_DECIMALS = re.compile(r"[-+]?[0-9]+[.,](?:[0-9]{3} )+[0-9]{1,3}")
_EXPONENT = re.compile(r"(?<=[0-9.]) ?(?:[dD]|[x×·*] ?10(?:\^|(?=-)))(?=[-+]?[0-9]+$)")
_SUPERSCRIPT = re.compile(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])")
_SIGNS = str.maketrans("−–‐‑⁻’\u00a0\u202f\u2009⁰¹²³⁴⁵⁶⁷⁸⁹", "-----'   0123456789")
_SIGNS |= str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")
_FOOTNOTE_MARKS = "*†‡ᵃᵇᶜᵈ "


def is_ambiguous(text: str) -> bool:
    """Whether the only mark could set off either decimals or thousands, as in 1,234."""
    return bool(_AMBIGUOUS.fullmatch(text.rstrip(_FOOTNOTE_MARKS)))


def is_number(text: str) -> bool:
    return bool(standard_form(text))


def to_float(text: str) -> float:
    """NaN for text that is no number."""
    return float(standard_form(text) or math.nan)


def standard_form(text: str) -> str:
    """The number as Python writes it, or "" if it is none. An ambiguous mark is taken as decimal."""
    if len(text) > 60:
        return ""
    if _PLAIN.fullmatch(text):
        return text.replace(",", ".")
    # A spreadsheet marks a number kept as text with a leading apostrophe.
    text = _SUPERSCRIPT.sub("^", text.lstrip("'").rstrip(_FOOTNOTE_MARKS)).translate(_SIGNS)
    text = _EXPONENT.sub("e", text)
    if not _PLAIN.fullmatch(text):
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        elif _SPACED_DECIMALS.fullmatch(text):
            text = text.replace(" ", "")
        else:
            return ""
    return text.replace(",", ".")
