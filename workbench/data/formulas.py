"""Chemical formulas: their atoms and their molar mass, and the formula that a refrigerant's number spells."""

import re
import unicodedata

from workbench.errors import InputError

_LONGEST = 200
_ATOMIC_MASSES = {"C": 12.011e-3, "H": 1.008e-3, "F": 18.998e-3, "Cl": 35.45e-3}


def _bare(formula: str) -> str:
    return re.sub(r"[\s=≡\-–—]", "", unicodedata.normalize("NFKC", formula))


def atoms_of(formula: str) -> dict[str, float]:
    """Count the atoms of each element, in a formula that is known to be valid."""
    bare = _bare(formula)
    if "(" in bare:
        import chemicals

        return dict(chemicals.nested_formula_parser(bare))
    atoms: dict[str, float] = {}
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", bare):
        atoms[element] = atoms.get(element, 0) + int(count or 1)
    return atoms


def atoms_by_number(key: str, molar_mass: float) -> dict[str, float] | None:
    """Read a halocarbon's number, such as "r1233xf", by ASHRAE's rule. None unless that gives this molar mass."""
    number = re.fullmatch(r"r(\d{2,4})[a-z]*", key)
    if number is None:
        return None
    double_bonds, carbons, hydrogens, fluorines = map(int, number[1].zfill(4))
    atoms: dict[str, float] = {"C": carbons + 1, "H": hydrogens - 1, "F": fluorines}
    atoms["Cl"] = 2 * atoms["C"] + 2 - 2 * double_bonds - atoms["H"] - atoms["F"]
    mass = sum(count * _ATOMIC_MASSES[element] for element, count in atoms.items())
    return atoms if min(atoms.values()) >= 0 and abs(mass / molar_mass - 1) < 0.005 else None


def molar_mass_of(formula: str) -> float:
    """Return the molar mass in kg/mol of a formula such as C3H2F4, CF₃CF=CH₂ or (CF3)2CFH."""
    import chemicals

    bare = _bare(formula)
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
