"""A molar mass from a chemical formula."""

import re
import unicodedata

from workbench.errors import InputError

_LONGEST = 200


def molar_mass_of(formula: str) -> float:
    """Return it in kg/mol, for a formula such as C3H2F4, CF₃CF=CH₂ or (CF3)2CFH."""
    import chemicals

    bare = re.sub(r"[\s=≡\-–—]", "", unicodedata.normalize("NFKC", formula))
    example = "Write each element with its capital, as in C3H2F4 or CF3CCl=CH2."
    if len(bare) > _LONGEST or not re.fullmatch(r"(?:[A-Z][a-z]?\d*|\(|\)\d*)+", bare):
        raise InputError(f"{formula[:_LONGEST]!r} is no formula. {example}")
    try:
        grams = chemicals.molecular_weight(chemicals.nested_formula_parser(bare))
    except (ValueError, IndexError, KeyError):
        raise InputError(f"{formula!r} is no formula. {example}") from None
    if not 1 <= grams <= 2000:
        raise InputError(f"{formula!r} has {grams:g} g/mol, which is outside 1 to 2000. {example}")
    return float(grams) / 1000
