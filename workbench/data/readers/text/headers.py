"""A header taken apart into its name and its unit."""

import re

from workbench.data.unit_spelling import KIND, is_unit, parse
from workbench.errors import InputError

_BRACKETED = re.compile(r"(.*?)(\s*)(?:\[([^\[\]]*)\]|\{([^{}]*)\}|\(((?:[^()]|\([^()]*\))*)\))")
_PHASE_AND_UNIT = re.compile(r"([lv]), ?(.+)", re.IGNORECASE)
_DIVIDER = re.compile(r" ?/ ?| in |, ?|[ _]", re.IGNORECASE)
_TAKES_ARGUMENT = re.compile(r"(?i)[xywz]|u_?[rc]?|.*(?:fraction|uncertainty)")
_SUBSCRIPT_AND_UNIT = re.compile(r"(?i)[lgms][ /](?:[km]?j|k?cal|btu|(?:m|ft)[ /]s)\b")
"""In Cp,m/J K-1 mol-1 and h_l_kJ_kg, the m and the l are no meter and liter."""
_QUALIFIER = re.compile(r"(?i)[lvg\d]|(?:liq|vap|gas|sat|exp|abs|meas|calc|bubble|dew|gau?ge)[a-z. ]*")


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit of `p [kPa]`, `p (kPa)`, `p/kPa`, `p in kPa` or `p_kPa`. The unit may be None."""
    header = " ".join(header.split())
    if len(header) > 200:
        return header, None
    if bracketed := _BRACKETED.fullmatch(header):
        name, space, square, curly, round_ = bracketed.groups()
        inner = (square or curly or round_ or "").strip()
        name = re.sub(r"(?i)(?: ?[/,_]| in)$", "", name)
        if phased := _PHASE_AND_UNIT.fullmatch(inner):  # the NIST WebBook's "Density (l, mol/l)"
            return f"{name} {phased[1]}", phased[2]
        if name and _is_bracketed_unit(name, inner, certain=round_ is None, spaced=bool(space)):
            return name, "" if inner == "-" else inner
    for divider in _DIVIDER.finditer(header):
        name, rest = header[: divider.start()], header[divider.end() :]
        unit = _from_identifier(rest) if divider[0] == "_" else rest
        if name and rest and _is_trailing_unit(name, unit, marked=divider[0] not in " _"):
            return name, "" if unit == "-" else unit
    return header, None


def _is_bracketed_unit(name: str, inner: str, *, certain: bool, spaced: bool) -> bool:
    if _QUALIFIER.fullmatch(inner) or re.search(r"/[^()]*$", name):
        return False
    if _TAKES_ARGUMENT.fullmatch(name):
        return inner in ("-", "mol/mol", "kg/kg") or "%" in inner or (len(inner) > 1 and is_unit(inner))
    return certain or spaced or is_unit(inner)


def _from_identifier(suffix: str) -> str:
    """kg_per_m3 and kg_m3 are both kg/m3."""
    if re.fullmatch(r"(?i)deg_[cfkr]|.*_(?:abs|g)|(?:mol|wt|mass)_pct", suffix) and "per" not in suffix:
        return suffix.replace("_pct", "%").replace("_", " ")
    suffix = re.sub(r"(?i)^per_", "1/", re.sub(r"(?i)_per_", "/", suffix))
    if "/" not in suffix and "-" not in suffix:
        suffix = suffix.replace("_", "/", 1)
    return suffix.replace("_", " ")


def _is_trailing_unit(name: str, unit: str, *, marked: bool) -> bool:
    """Where only a space or an underscore sets it off, a subscript can look like a unit: rho_l, alpha_c."""
    if not is_unit(unit) or unit == "1" or _SUBSCRIPT_AND_UNIT.match(unit.replace("(", "")):
        return False
    if marked:
        return True
    try:
        kinds = [KIND[factor] for factor, _ in parse(unit).factors]
    except InputError:
        return True  # a gauge unit
    if unit in ("c", "f", "k", "R"):
        return name.casefold().startswith("t")
    if len(kinds) == 1:
        return kinds[0] in ("temperature", "pressure", "ratio") or unit.startswith("1/")
    return bool(kinds) and len(set(kinds)) == len(kinds) and kinds[0] != "temperature"
