"""What a title or a note speaks of, judging by its words in the commoner languages of laboratories."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import takewhile

from workbench.data import blends, names
from workbench.data.readers.headers import role_of_unit
from workbench.data.readers.statements import statement_in
from workbench.data.units import gauge_scale, is_unit

FLUID_SUBJECT = "the fluid"
_LONGEST = 2000


def _words(pattern: str) -> re.Pattern[str]:
    """Compile a pattern for text that `_folded` has prepared. Its own accents are dropped likewise."""
    return re.compile(_without_accents(pattern))


def _without_accents(text: str) -> str:
    return "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))


@lru_cache(maxsize=64)
def _folded(text: str) -> str:
    return _without_accents(text[:_LONGEST]).casefold()


_BY_MASS = _words(
    r"\b(?:by|in|on a|per|en|em|nach) (?:mass[ae]?|weight|wt|masa|peso|poids|gewicht)\b"
    r"|\b(?:mass|weight|wt|wgt|gew|massen?|gewichts?|ma|m)[-. _]*(?:%|pct|per ?cent|pro[cz]ent)"
    r"|\b(?:mass|weight|wt|massen?|massa|gewichts?)[-. _]*(?:fra[ck]|basis|based|ratio|compos|concentr|anteil|bruch)"
    r"|% ?\(?(?:mass|weight|wt|masa|peso|poids)|\b(?:w/w|m/m|wt/wt|kg/kg|g/g|p/p)\b|\b(k?g) (?:\S+ ){0,2}per \1\b"
    r"|\b(?:basis|composition|fractions?) ?(?:[:=]|is|are) ?(?:mass|weight|wt)\b"
    r"|(?:fra[cz]\w+|titres?|compos\w+|pour\w+) (?:massi[qc]|masic|ponder|de ma[sz]|di massa)|(?:ułam|udzia)\w+ masow"
    r"|массов\w+ (?:дол|процент|концентр|состав)|по массе|мас+\.? ?%"
    r"|质量(?:分数|百分|比)|[質重]量(?:分率|分數|比|%)|질량 ?분율"
)
_BY_MOLE = _words(
    r"\bmol(?:e|ar|en)?[-. _]*(?:%|pct|per ?cent|prozent|fra[ck]|basis|compos|anteil|bruch)|\b(?:by|to) moles?\b"
    r"|mol/mol|stoffmengen|(?:fra[cz]\w+|titres?) mola|мольн|摩尔分数|モル分率"
)
_GAUGE = _words(
    r"\bgau?ge[- ](?:read|press|val|unit|scale|data)|\((?:gau?ge|rel\w*\.?)\)|^\W*gau?ge\W*$"
    r"|(?:\bare|\bis|\bas|\bin|[:=]|\bpa|[kmh]pa|bar|psi|pressures?|readings?|values?),? (?:all |given )?gau?ge\b"
    r"(?! ?[:#\d]| (?:was|is|no|type|model|calibr|accura))(?<!\bpressure gauge)(?<!\bpressure gage)"
    r"|\b(?:psi|bar|[km]pa) ?(?:g\b|\([gu]\))"
    r"|\b(?:above|over|relative to) (?:the )?(?:atmosph|ambient press|barometric)"
    r"|\b(?:relative|over-? ?)pressure|pressures? (?:are|is) relative|not absolute"
    r"|\badd\b.*(?:absolute|atmosph|barometric)|uberdruck|relativdruck|overdruk"
    r"|manometric|pres+\w+ (?:\w+ )?(?:relativ|effectiv)|nadcisnien|избыточн|манометрическ"
    r"|表压|表壓|ゲージ圧|게이지 ?압"
)
_ABSOLUTE = _words(r"absolut|assolut|абсолют|绝对|絶対|\b(?:added|corrected|converted)\b")
_DENIED = _words(r"\b(?:not|no|never|rather than|instead of|nicht|keine?|pas|non) (?:in |by |as |an? )?\w+(?:[- ]\w+)?")
_OF_PURITY = _words(r"purit|% pure|prepared|reinheit|purete|purez|чистот|纯度|純度|water content|moisture|\b99[.,]\d")
_OF_ERRORS = _words(
    r"uncertain|accura|precis|resolution|\berrors?\b|toleran|deviat|±|\+/-|within|unsicher|genauig|incert|погрешн"
)
_OF_ANOTHER_STATE = _words(
    r"criti[cq]|kritisch|triple|barometr|ambient|room|calibr|kalibr|up to|\bmax|\bmin\b|boil|\bnbp\b|siede|ebull|melt"
    r"|freez|reference state|datum|\bbelow\b|\babove\b|full scale|transducer|sensor|manometer|\brated\b"
)
_OF_ANOTHER_FLUID = _words(
    r"calibr|kalibr|bath|compar|replac|substitut|alternativ|tested|valid|verif|purg|flush|impur|content|degass|dissolv"
)
_COMPRESSED = _words(
    r"\b(?:compressed|sub-?cooled|superheated|single[- ]phase|unsaturated|not (?:at )?saturat\w+|komprimiert\w*"
    r"|comprim\w+|unterkuhlt\w*|at (?:atmospheric|ambient|normal) pressure)\b"
)
_SATURATED = _words(r"(?<!not )(?<!not at )\bsatura|gesattigt|sattigung")
_SUBJECTS = {
    "units": _words(r"\bunit[esy]?s?\b|einheit|unida|unita|eenhe|jednost|celsius|fahrenheit|kelvin|°|multipl|divid|×"),
    "the basis": _words(
        r"\bmol|\bmas[sa]|weigh|\bwt\b|gewicht|\bpeso|poids|\bbasis|fra[ckz]|compos|zusammensetz|anteil"
    ),
    "the pressure": _words(r"pres[si]|druc?k|cisnien|tryck|basinc|\bgau?ge|atmosph|barom|vacuum|isobar|satura|absolut"),
    FLUID_SUBJECT: _words(
        r"fluid|refriger|frigori|kaltemittel|\bblend|mixture|gemisch|melange|mezcla|substance|compound"
    ),
}
_CLAUSE_END = re.compile(r";|\.\s+(?=[A-Z][a-z])")
_UNIT_WORD = re.compile(r"(?:°\s?|deg\s?)?[^\W\d_][\w/³·⁻^-]*")
_STATED_UNIT = re.compile(
    rf"(?i)(?:\b(?:in|en|em|are|is)\s+|[:\[(,]\s*|^\s*)({_UNIT_WORD.pattern})(?=\s*(?:[\]),.]|and|$))"
)
_NAME = re.compile(r"[^\W_](?:[\w-]|,(?=\d)|\([EZez]\))*")
_LABELLED_FLUID = re.compile(
    r"(?i)\s*(?:fluid|refrigerant|substance|compound|k[aä]ltemittel|fluide|fluido)\s*[:=,]\s*(.+)"
)
_EVERYDAY_FLUIDS = frozenset(("water", "air", "nitrogen", "helium", "argon", "oxygen"))


def clauses(text: str) -> list[str]:
    return [clause.strip() for clause in _CLAUSE_END.split(text[:_LONGEST]) if clause.strip()]


def subjects(text: str) -> tuple[str, ...]:
    """Return what a text speaks of, among the things that decide how a table is to be read."""
    if not re.search(r"[^\W\d]|[%×]", text):  # a row that was commented out
        return ()
    folded = _folded(text)
    # A single letter is more often an initial than a unit.
    has_unit = any(len(word) > 2 and is_unit(word) for word in _UNIT_WORD.findall(text[:_LONGEST]))
    roles = {condition.meaning.role for condition in statement_in(text).conditions}
    implied = {
        "units": has_unit or "temperature" in roles or any(stated_units(text)),
        "the basis": _BY_MASS.search(folded) or _BY_MOLE.search(folded) or "fraction" in roles,
        "the pressure": _GAUGE.search(folded) or _COMPRESSED.search(folded) or "pressure" in roles,
        FLUID_SUBJECT: any(names_in(text)),
    }
    return tuple(subject for subject, words in _SUBJECTS.items() if implied[subject] or words.search(folded))


def is_in_other_script(text: str) -> bool:
    """Whether a text has words that are not in Latin letters, and so may speak of anything."""
    return bool(re.search(r"[^\W\d_\u0000-\u024f]{2}", _folded(text)))


def _affirmed(text: str) -> Iterator[str]:
    """Yield the clauses that are about the table's values, without what they deny."""
    for clause in map(_folded, clauses(text)):
        if not _OF_PURITY.search(clause):
            yield _DENIED.sub(lambda denial: denial[0] if "not absolute" in denial[0] else " ", clause)


def says_by_mass(text: str) -> bool:
    return any(map(_BY_MASS.search, _affirmed(text)))


def says_by_mole(text: str) -> bool:
    return any(map(_BY_MOLE.search, _affirmed(text)))


def says_gauge(text: str) -> bool:
    return any(map(_GAUGE.search, _affirmed(text)))


def says_absolute(text: str) -> bool:
    """Whether a text says that the pressures are absolute, or have been made so."""
    of_pressure = (clause for clause in _affirmed(text) if not re.search(r"not absolute|temperat|\badd\b", clause))
    return any(map(_ABSOLUTE.search, of_pressure))


def says_compressed(text: str) -> bool:
    """Whether a text says that states are away from saturation, and says nothing of saturated ones."""
    folded = _folded(text)
    return bool(_COMPRESSED.search(folded)) and not _SATURATED.search(folded) and "boil" not in folded


def is_about_something_else(clause: str) -> bool:
    """Whether the numbers in a clause are those of an uncertainty, a fixed point or an instrument."""
    folded = re.sub(r"(?<=\d)\s?(?:±|\+/-)", " ", _folded(clause))  # as in "at (5.00 ± 0.01) MPa"
    return bool(_OF_ERRORS.search(folded) or _OF_ANOTHER_STATE.search(folded))


def leading_part(clause: str) -> str:
    """Return a clause up to the phrase in which it turns to something else, as "at 5 MPa" of "at 5 MPa, ± 0.1 %"."""
    if re.search(r"(?i)boil|siede|[eé]bull|criti[cq]|kritisch|triple", clause):
        return ""
    phrases = re.split(r"(?=, |\s\((?!\d)|\sand\s|\swith\s|(?<=[^\W\d])\s?±)", clause)
    return "".join(takewhile(lambda phrase: not is_about_something_else(phrase), phrases))


def stated_units(text: str) -> Iterator[str]:
    """Yield the units of temperature, pressure, density and volume that stand with no number, as in "p in bar"."""
    for clause in clauses(text):
        if not is_about_something_else(clause) and not re.search(r"(?i)convert|original", clause):
            for stated in _STATED_UNIT.finditer(re.sub(r"(?i)degrees? (?=celsius|fahrenheit)", "", clause)):
                is_initial = len(stated[1]) == 1 and not re.match(r"(?i)in\b|\[", stated[0])
                if role_of_unit(stated[1]) and not gauge_scale(stated[1]) and not is_initial:
                    yield stated[1]


def fluids_in(text: str) -> list[str]:
    """Return the fluids that a text may be giving as those of its table."""
    if labelled := _LABELLED_FLUID.fullmatch(text):
        return list(names_in(labelled[1])) or ([labelled[1].strip()] if re.search(r"\d", labelled[1]) else [])
    about_table = (clause for clause in clauses(text) if not _OF_ANOTHER_FLUID.search(_folded(clause)))
    return [
        name
        for clause in about_table
        for name in names_in(clause)
        # Water and air are more often part of the apparatus.
        if name not in _EVERYDAY_FLUIDS or re.search(rf"(?i)(?:^|\b(?:of|for) ){name}\b(?! [a-z]{{4}})", clause)
    ]


def names_in(text: str) -> Iterator[str]:
    """Yield every known fluid that a text mentions. A number that leaves the isomer open is yielded as written."""
    words = _NAME.findall(text[:_LONGEST]) if re.search(r"[^\W\d]", text) else []
    position = 0
    while position < len(words):
        pair = " ".join(words[position : position + 2])
        # "R 134a" and "carbon dioxide" are two words.
        is_pair = " " in pair and bool(_known(pair))
        if name := _known(pair if is_pair else words[position]):
            yield name
        position += 1 + is_pair


@lru_cache(maxsize=4096)
def _known(word: str) -> str:
    if len(word) < 3 or not word[0].isalnum() or (len(word) == 3 and word.isalpha() and word.casefold() != "air"):
        return ""
    if re.fullmatch(r"(?i)f ?\d+", word):  # more often a cell or a figure than a Freon
        return ""
    blend = blends.find(word)
    is_open_number = bool(re.search(r"\d\d", word) and names.isomers(word))
    return names.find(word) or (blend.name if blend else word if is_open_number else "")
