"""What a column holds, judging by the words and the unit in its header."""

import re
import unicodedata
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, replace
from functools import lru_cache, wraps
from typing import TypeVar

from workbench.data import names, units
from workbench.data.composition import FractionBasis
from workbench.data.units import GAS_CONSTANT, QUANTITY_OF_UNIT, gauge_scale, is_unit, parse, user_properties
from workbench.errors import InputError
from workbench.models.core.properties import BY_PHASE, CP, HEAT_CAPACITY_WORDS, IDEAL_GAS_HEAT_CAPACITY, PROPERTIES
from workbench.models.core.property import Property, Side, header_words

_Result = TypeVar("_Result")
OF_A_PHASE = {stem: sides[Side.LIQUID] for stem, sides in BY_PHASE.items() if sides[Side.LIQUID].column}
"""The roles of columns whose property depends on the phase, each with the liquid's property."""
_DIRECT = {
    name: record.column
    for name, record in PROPERTIES.items()
    if record.is_built_in and record.column and not record.stem
}
"""The built-in properties that a column gives whatever else its table holds. Each one's name is its column's role."""
_BUILT_IN_MEASURES = {
    **{"temperature": "K", "pressure": "Pa", "density": "mol/m3", "volume": "m3/mol"},
    **{name: PROPERTIES[name].unit for name in _DIRECT},
    **{role: record.unit for role, record in OF_A_PHASE.items()},
}
CALORIC = (*OF_A_PHASE, IDEAL_GAS_HEAT_CAPACITY.name)
STATE_ROLES = ("temperature", "pressure", "fraction")
"""The roles that fix a state, and so may be stated once for many rows."""

ISOBARIC = CP[Side.LIQUID].stem
ALONG_SATURATION = "heat capacity along the saturation curve"
"""The role of a column of c_sat, which is recognized only so that it is never taken for cp."""

_ANY_HEAT_CAPACITY = "heat capacity"
_NAMED = "named"
_IDEAL = "ideal"
_IDEAL_WORDS = r"0|o|ig|id|pg|(?:ideal|perfect)(?:gas)?|zeropressure"
_ALONG_SATURATION_WORDS = (
    rf"c(?:sat|sigma)m?|(?:saturation|saturated){HEAT_CAPACITY_WORDS}"
    rf"|{HEAT_CAPACITY_WORDS}(?:at|along(?:the)?)saturation(?:pressure|curve|line)?"
)
_JOINED_SUBSCRIPT = rf"(?P<subscript>[lfvg]|liq|vap|gas|sat|exp|{_IDEAL_WORDS})?"

_BRACKETED = re.compile(r"(.*?)(\s*)(?:\[([^\[\]]*)\]|\{([^{}]*)\}|\(((?:[^()]|\([^()]*\))*)\))")
_PHASE_AND_UNIT = re.compile(r"([lv]), ?(.+)", re.IGNORECASE)
_DIVIDER = re.compile(r" ?/ ?| in |, ?|[ _]", re.IGNORECASE)
_TAKES_ARGUMENT = re.compile(r"(?i)[xywz]|u_?[rc]?|.*(?:fraction|uncertainty)")
_SUBSCRIPT_AND_UNIT = re.compile(r"(?i)[lgms][ /](?:[km]?j|k?cal|btu|(?:m|ft)[ /]s)\b")
"""In Cp,m/J K-1 mol-1 and h_l_kJ_kg, the m and the l are no meter and liter."""
_BRACKETED_QUALIFIER = re.compile(r"(?i)[lvg\d]|(?:liq|vap|gas|sat|exp|abs|meas|calc|bubble|dew|gau?ge)[a-z. ]*")


@dataclass(frozen=True)
class Meaning:
    """What a column holds, and in which unit."""

    role: str = "label"
    """One of `measures()`, or uncertainty, fraction, fluid, component, source, phase or label."""
    unit: str | None = None
    phase: str = ""
    """liquid or vapor. A pressure at the bubble point is the liquid's, and at the dew point the vapor's."""
    saturated: bool | None = None
    named_phase: str = ""
    """For a "liquid pressure" or a "vapor phase pressure": that phase. The rest of its table says what it is."""
    subject: str = ""
    """The component of a fraction, by name or number, or the role that an uncertainty belongs to."""
    basis: FractionBasis = "mole"
    coverage: float = 1.0
    is_relative: bool = False
    """For an uncertainty: whether the header calls it relative."""
    is_assumed: bool = False
    """For a heat capacity: whether the header leaves unsaid that it is the isobaric one."""


def _vocabulary(**words: str) -> dict[str, str]:
    return {word: sense for sense, spellings in words.items() for word in spellings.split()}


_QUANTITIES = _vocabulary(
    temperature="t t90 temp temperature temperatur temperatura theta",
    pressure="p pres press pressure druck presion pression pressione pressao",
    density="rho dens density dichte densidad densite densita densidade",
    volume="v vol volume volumen",
)
_QUALIFIERS = _vocabulary(
    liquid="l f liq liquid",
    vapor="v vap vapor vapour",
    gas="g gas",
    saturated="s sat satd saturated saturation sigma orthobaric boiling",
    compressed="compressed superheated subcooled",
    bubble="b bub bubble",
    dew="dew",
    gauge="gauge gage",
    neutral="exp expt exptl experimental obs observed meas measured abs absolute mass molar amount specific "
    "of the point phase out total equilibrium its 90",
)
_TEXT_ROLES = _vocabulary(
    fluid="fluid fluidname refrigerant compound substance species mixture system blend component",
    source="source reference ref doi citation author authors lab laboratory",
    phase="phase phases state kind",
)
_UNCERTAINTY = re.compile(
    r"(?i)(?:(?:standard|expanded|combined|relative|rel\.?)[ _])*"
    r"(?:uncertainty|unc|sigma|σ|u_?[rc](?=[ (_])|u)"
    r"(?:[ _](?:of|in)\b)?(.*)|(.*)[ _](?:uncertainty|unc)"
)
_SYMBOL_FRACTION = re.compile(r"(?i)([xywz])(?:[ _]?[(\[](.+)[)\]]|[ _](.+)|(.*))")
_WORD_FRACTION = re.compile(
    r"(?i)(?:(.+?)[ _]+)??(?:mole?|molar|mass|weight)[ _]frac(?:tion|\.)?(?:[ _]+of)?(?:[ _]*\((.+)\)|[ _,]+(.+))?"
)
_BASIS_AS_UNIT = re.compile(
    r"(?i)([xywz](?:\d*|_\S+?|\[.+?\]|\(.+?\)))(?: ?[/,] ?| in | ?(?=[\[(]))[\[(]?"
    r"(?:mole?|molar|mass|weight|wt)[-. _]*frac(?:tion)?\.?[\])]?"
)
_PHASE_OF_FRACTION = re.compile(r"(?i)(?:^|[ _]+)(?:in (?:the )?)?\(?(liquid|vapou?r|gas)(?:[ _]phase)?\)?(?:[ _]+|$)")
_SYMBOLS = {"temperature": "t", "pressure": "p", "density": "rho", "volume": "vol"}
_LEADING_POWER = re.compile(
    r"(?:10(?:(?:\^|\*\*)[({]?[-+−]?\d{1,2}[)}]?|[⁻⁺]?[⁰¹²³⁴-⁹]{1,2}|[-−]\d)|1[eE][-+]?\d{1,2}|10{2,6})"
    r"\s?[·⋅∙*×]?\s*(?=[^\W\d_])"
)
_OVER_R = re.compile(r"(.+?) ?/ ?R(\)?)(?: ?[\[(][-1]?[\])])?")
_DERIVED = re.compile(r"(?i)(?:^|[ _,])(?:calc?|calculated|model|fit|pred|dev|err|error|unc|eos)(?:$|[ _])")


def measures() -> dict[str, str]:
    """Return the roles of columns that hold a measured quantity, each with its SI unit."""
    return _BUILT_IN_MEASURES | {property_.name: property_.unit for property_ in user_properties()}


def direct_properties() -> list[Property]:
    """Return the properties whose name is a column's role, such as the heat of vaporization and those of users."""
    return [*(PROPERTIES[name] for name in _DIRECT), *user_properties()]


def cached_by_text(function: Callable[[str], _Result]) -> Callable[[str], _Result]:
    """Cache a function of a text, separately for each set of registered properties."""
    cached = lru_cache(maxsize=4096)(lambda text, properties: function(text))
    return wraps(function)(lambda text: cached(text, user_properties()))


@cached_by_text
def meaning_of(header: str) -> Meaning:
    """Return what a header means. With any unknown word it is a label: `p_calc` is no measured pressure."""
    if over_R := _over_gas_constant(header):
        return over_R
    if worded := _BASIS_AS_UNIT.fullmatch(header[:200].strip()):
        return _fraction(worded[1], header) or Meaning()
    name, unit = split_header(header)
    unit = unit and units.unsqueezed(unit)
    if power := _LEADING_POWER.match(name):
        return _scaled(meaning_of(name[power.end() :]), power[0], unit)
    name = unicodedata.normalize("NFKC", name[:200]).strip()
    words = header_words(name)
    compact = "".join(words)
    if compact in _TEXT_ROLES:
        return Meaning(_TEXT_ROLES[compact])
    if numbered := re.fullmatch(r"(?:fluid|component|compound)(\d{1,2})(?:name)?", compact):
        return Meaning("component", subject=numbered[1])
    caloric, uncertainty = _caloric(name, unit or ""), _uncertainty(name, header)
    if caloric and uncertainty and uncertainty.subject == caloric.role:
        caloric = None  # u is also a symbol of the speed of sound, but not in u(w)
    fraction = None if uncertainty else _fraction(name, header)
    built_in = _direct_property(words) or caloric or _measure(words) or fraction
    meaning = _user_or_built_in(words, unit, built_in) or uncertainty  # for sigma, see `uncertainty_symbols`
    if meaning is None and unit and only_qualifies(name) and (symbol := _SYMBOLS.get(role_of_unit(unit))):
        meaning = _measure([symbol, *words, "phase"])  # "Bubble (psia)"
    if meaning is None:
        return Meaning(unit=unit)
    if meaning.role == "pressure" and {"gauge", "gage"} & set(words):
        unit = f"{unit} gauge" if unit and not gauge_scale(unit) else unit
    return replace(meaning, unit=meaning.unit if unit is None else unit)


def _over_gas_constant(header: str) -> Meaning | None:
    """Read a header such as cp/R, whose R is the gas constant. That of T/R is a degree Rankine."""
    parts = _OVER_R.fullmatch(header[:200].strip())
    if parts is None:
        return None
    meaning = meaning_of(f"{parts[1]}{parts[2]} [{GAS_CONSTANT}]")
    return meaning if {meaning.role, meaning.subject} & {*CALORIC, ALONG_SATURATION} else None


def _scaled(meaning: Meaning, factor: str, unit: str | None) -> Meaning:
    """Move a leading power of ten into the unit: the numbers under "10³ v/(m³/kg)" are in 10⁻³ m³/kg."""
    if meaning.role == "label" or (measures().get(meaning.role) and not unit):
        return Meaning(unit=unit)
    digits = unicodedata.normalize("NFKC", factor).replace("−", "-")
    written = re.search(r"(?:\^|\*\*|[eE])[({]?([-+]?\d+)", digits) or re.match(r"10([-+]?[1-9]\d?)", digits)
    exponent = int(written[1]) if written else digits.count("0")
    stated = unit or meaning.unit or ""
    return replace(meaning, unit="%" if exponent == 2 and not stated else f"10^{-exponent} {stated or 'mol/mol'}")


def only_qualifies(text: str) -> bool:
    """Whether a header names a phase or a state, and no quantity."""
    senses = [_QUALIFIERS.get(word) for word in header_words(text)]
    return all(senses) and bool(set(senses) - {"neutral", "gauge"}) and len(text.strip("()[] ")) > 1


def role_of_unit(unit: str) -> str:
    """Return the one quantity that a unit can be of: temperature, pressure, density or volume; or else ""."""
    if gauge_scale(unit):
        return "pressure"
    roles = _SYMBOLS if is_unit(unit) else ()
    return next((role for role in roles if _suits_role(unit, role)), "")


def _direct_property(words: list[str]) -> Meaning | None:
    for name, column in _DIRECT.items():
        if re.fullmatch(column.header, "".join(words)):
            return Meaning(name)
    return None


def _user_or_built_in(words: Sequence[str], unit: str | None, built_in: Meaning | None) -> Meaning | None:
    """Choose between a user's property and a built-in meaning. A shared symbol, such as w, goes by its unit."""
    of_user = _user_property(words, unit)
    return of_user if of_user and (built_in is None or (unit and _suits_role(unit, of_user.role))) else built_in


def _user_property(words: Sequence[str], unit: str | None) -> Meaning | None:
    """Return the registered property that the words name, perhaps with qualifiers such as liquid, sat or exp.

    "Vapor viscosity" is not a property called viscosity, so that a table of both phases gives one value at each state.
    """
    meanings = []
    for property_ in user_properties():
        senses = _meanings_of_words(words, [(_pattern(property_), _NAMED)]) or set()
        phases = _phases(senses)
        if _NAMED in senses and _IDEAL not in senses and phases != ["vapor"]:
            phase = "liquid" if phases == ["liquid"] else ""
            meanings.append(Meaning(property_.name, phase=phase, saturated=_saturation(senses)))
    # "Liquid viscosity" may be one property's name, and another's with a qualifier.
    return min(meanings, key=lambda meaning: (not _suits_role(unit or "", meaning.role), meaning.phase), default=None)


def _pattern(property_: Property) -> str:
    return property_.column.header if property_.column else ""


def _suits_role(unit: str, role: str) -> bool:
    return units.is_unit_of(unit, measures()[role])


def _phases(senses: Set[str]) -> list[str]:
    """Return the phases that a header's qualifiers name."""
    qualifiers = {"liquid": {"liquid", "bubble"}, "vapor": {"vapor", "gas", "dew"}}
    return [phase for phase, named_by in qualifiers.items() if senses & named_by]


def _caloric(name: str, unit: str | None) -> Meaning | None:
    """Return the heat capacity, speed of sound, enthalpy or entropy that a header names.

    Such a header is a run of names and qualifiers, in any order: "Liquid Enthalpy hf", "ideal-gas heat capacity, cp".
    A lone letter counts only with a unit that suits it, or if `unit` is None.
    """
    if "*" in name:  # it may mark the ideal gas, a reduced quantity or a footnote
        return None
    name = re.sub(r"(?i)\bc\^?[°∘⦵0o]_?p", "cp°", name)
    words = header_words(re.sub("[°∘⦵]", " ideal ", name))
    senses = _meanings_of_words(words, _caloric_names(unit)) or set()
    roles = senses & {*OF_A_PHASE, ALONG_SATURATION}
    is_assumed = not roles and _ANY_HEAT_CAPACITY in senses
    if len(roles) != 1 and not is_assumed:
        return None
    role = ISOBARIC if is_assumed else roles.pop()
    if _IDEAL in senses:
        return Meaning(IDEAL_GAS_HEAT_CAPACITY.name, is_assumed=is_assumed) if role == ISOBARIC else None
    phases = _phases(senses)
    if len(phases) == 2:  # h_fg is the difference between the two
        return None
    return Meaning(role, phase="".join(phases), saturated=_saturation(senses), is_assumed=is_assumed)


def _caloric_names(unit: str | None) -> list[tuple[str, str]]:
    """Return each regular expression with what it names."""
    names = [(_ALONG_SATURATION_WORDS, ALONG_SATURATION), (HEAT_CAPACITY_WORDS, _ANY_HEAT_CAPACITY)]
    if unit and units.is_unit_of(unit, CP[Side.LIQUID].unit):
        names.append(("cs", ALONG_SATURATION))
    for role, record in OF_A_PHASE.items():
        if column := record.column:
            names.append((column.header, role))
            if column.symbols and (unit is None or (units.is_unit_of(unit, record.unit) and is_unit(unit))):
                names.append((column.symbols, role))
    return names


def _meanings_of_words(words: Sequence[str], names: list[tuple[str, str]]) -> set[str] | None:
    """Read the words from the left, taking the longest name each time. None if one is not understood."""
    senses: set[str] = set()
    is_named = False
    while words:
        length, sense, subscript = _longest_name(words, names)
        # The second s of "s_s" and the v of "w_v" are subscripts.
        if length > 1 or (length and not (is_named and words[0] in _QUALIFIERS)):
            is_named = True
            senses |= {sense, _QUALIFIERS.get(subscript, _IDEAL)} if subscript else {sense}
        elif words[0] in _QUALIFIERS:
            senses.add(_QUALIFIERS[words[0]])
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
            if match := re.fullmatch(f"(?:{pattern}){_JOINED_SUBSCRIPT}", "".join(words[:length])):
                return length, sense, match["subscript"] or ""
    return 0, "", ""


def _saturation(senses: Set[str]) -> bool | None:
    return True if senses & {"saturated", "bubble", "dew"} else False if "compressed" in senses else None


def _measure(words: list[str]) -> Meaning | None:
    role = ""
    senses = set()
    for word in (part for whole in words for part in _unjoined(whole)):
        if _QUANTITIES.get(word) and not role:
            role = _QUANTITIES[word]
        elif word in _QUALIFIERS:
            senses.add(_QUALIFIERS[word])
        elif _QUANTITIES.get(word) != role:
            return None
    if role == "volume" and "liquid" in senses and not {"vap", "vapor", "vapour"} & set(words):
        senses.discard("vapor")  # "liquid volume, v"
    if not role or {"liquid", "vapor"} <= senses:
        return None
    saturated = _saturation(senses)
    phase = "liquid" if "bubble" in senses else "vapor" if "dew" in senses else ""
    if role == "pressure":
        if "gas" in senses and "gas" not in words and not senses & {"vapor", "dew"}:
            return None  # p_g may be a gauge pressure
        named = "liquid" if "liquid" in senses else "vapor" if "vapor" in senses and "phase" in words else ""
        saturated = True if "vapor" in senses else saturated
        return Meaning(role, phase=phase, saturated=saturated, named_phase="" if phase else named)
    phase = "liquid" if "liquid" in senses else "vapor" if senses & {"vapor", "gas"} else phase
    return Meaning(role, phase=phase, saturated=saturated)


def _unjoined(word: str) -> list[str]:
    """Split psat into p and sat, and vaporpressure into vapor and pressure."""
    if word not in _QUANTITIES and word not in _QUALIFIERS:
        for cut in range(1, min(len(word), 12)):
            head, tail = word[:cut], word[cut:]
            qualifier_first = len(head) > 2 and head in _QUALIFIERS and tail in _QUANTITIES
            if qualifier_first or (head in _QUANTITIES and tail in _QUALIFIERS):
                return [head, tail]
    return [word]


def _uncertainty(name: str, header: str) -> Meaning | None:
    parts = _UNCERTAINTY.fullmatch(name)
    if not parts:
        return None
    text = parts[1] or parts[2] or ""
    words = header_words(text)
    if words in (["uncertainty"], ["unc"]):  # "sigma uncertainty", where sigma is a user's property
        subject = _user_property(header_words(name)[:-1], None)
    elif words:
        built_in = _direct_property(words) or _measure(words) or _caloric(text, None)
        subject = _user_or_built_in(words, split_header(header)[1], built_in)
    else:
        subject = Meaning("")
    if subject is None or subject.role == "temperature":
        return None
    # By convention U is expanded and u is standard, which a header in capitals cannot show.
    expanded = "expanded" in name.casefold() or (bool(re.match(r"U(?![nN][cC])", name)) and not header.isupper())
    meaning = Meaning("uncertainty", phase=subject.phase, subject=subject.role, coverage=2.0 if expanded else 1.0)
    return replace(meaning, unit="", is_relative=True) if re.match(r"(?i)u_?r[ (_]|.*\brel", name) else meaning


def as_uncertainty(header: str) -> Meaning | None:
    """Return what a header means if it is read as an uncertainty, or None if it cannot be."""
    name, unit = split_header(header)
    meaning = _uncertainty(name, header)
    return replace(meaning, unit=unit) if meaning and unit is not None else meaning


def _fraction(name: str, header: str) -> Meaning | None:
    if _DERIVED.search(name):
        return None
    name = re.sub(r"(?i)[ _,]+(?:exp|expt|obs)\.?$", "", name)
    basis: FractionBasis = "mass" if re.search(r"(?i)mass|wt|weight|kg/kg", header) else "mole"
    phase = _PHASE_OF_FRACTION.search(name)
    if worded := _WORD_FRACTION.fullmatch(_PHASE_OF_FRACTION.sub(" ", name, count=1).strip(" _,")):
        words = " ".join(filter(None, worded.groups())).strip(" ,")
        if _SYMBOL_FRACTION.fullmatch(words) and not names.find(words) and (symbolic := _fraction(words, header)):
            return symbolic  # "y1 mole fraction"
        side = "vapor" if phase and phase[1].casefold().startswith(("v", "g")) else "liquid"
        return Meaning("fraction", phase=side, subject=words, basis=basis)
    if symbol := _SYMBOL_FRACTION.fullmatch(name):
        letter, inside, after, joined = symbol.groups(default="")
        letter, subject = letter.casefold(), inside or after or joined
        if (not joined or joined.isdecimal() or names.find(joined)) and (subject or letter != "z"):
            side = "vapor" if letter == "y" else "liquid"
            return Meaning("fraction", phase=side, subject=subject, basis="mass" if letter == "w" else basis)
    if re.search(r"(?i)(?:mole?|mass|wt)[-. _]*(?:%|pct)", header) and names.find(name):
        return Meaning("fraction", phase="liquid", subject=name, basis=basis)
    return None


def split_header(header: str) -> tuple[str, str | None]:
    """Return the name and the unit, or None, of `p [kPa]`, `p (kPa)`, `p/kPa`, `p in kPa` or `p_kPa`."""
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
        if _is_unit_of_named_property(name, product := rest.replace("_", " ")):  # eta/P and eta_mPa_s
            return name, product
        if divider[0] == "_" and rest in ("ms", "mps") and _caloric(name, "m/s"):
            return name, "m/s"
        unit = _from_identifier(rest) if divider[0] == "_" else rest
        if name and rest and _is_trailing_unit(name, unit, marked=divider[0] not in " _"):
            return name, "" if unit == "-" else unit
    return header, None


def _is_bracketed_unit(name: str, inner: str, *, certain: bool, spaced: bool) -> bool:
    if _BRACKETED_QUALIFIER.fullmatch(inner) or re.search(r"/[^()]*$", name):
        return False
    if _TAKES_ARGUMENT.fullmatch(name):
        return inner in ("-", "mol/mol", "kg/kg") or "%" in inner or (len(inner) > 1 and is_unit(inner))
    return certain or spaced or is_unit(inner) or _is_unit_of_named_property(name, inner)


def _is_unit_of_named_property(name: str, unit: str) -> bool:
    """Whether `name` mentions a user's property, and `unit` is a unit of it."""
    patterns = [
        (_pattern(property_), _NAMED)
        for property_ in user_properties()
        if property_.unit and units.is_unit_of(unit, property_.unit)
    ]
    words = header_words(name) if patterns else []
    return any(_longest_name(words[start:], patterns)[0] for start in range(len(words)))


def _from_identifier(suffix: str) -> str:
    """Return the unit that ends an identifier: kg_per_m3 and kg_m3 are both kg/m3."""
    if re.fullmatch(r"(?i)deg_[cfkr]|.*_(?:abs|g)|(?:mol|wt|mass)_pct", suffix) and "per" not in suffix:
        return suffix.replace("_pct", "%").replace("_", " ")
    suffix = re.sub(r"(?i)^per_", "1/", re.sub(r"(?i)_per_", "/", suffix))
    if "/" not in suffix and "-" not in suffix:
        suffix = suffix.replace("_", "/", 1)
    return suffix.replace("_", " ")


def _is_trailing_unit(name: str, unit: str, *, marked: bool) -> bool:
    """Whether a header's last part is a unit. After a space or an underscore it may be a subscript, as in rho_l."""
    if not is_unit(unit) or unit == "1" or _SUBSCRIPT_AND_UNIT.match(unit.replace("(", "")):
        return False
    if marked:
        return True
    try:
        quantities = [QUANTITY_OF_UNIT[factor] for factor, _ in parse(unit).factors]
    except InputError:
        return True  # a gauge unit
    if unit in ("c", "f", "k", "R"):
        return name.casefold().startswith("t")
    if len(quantities) == 1:
        return quantities[0] in ("temperature", "pressure", "ratio") or unit.startswith("1/")
    return bool(quantities) and len(set(quantities)) == len(quantities) and quantities[0] != "temperature"
