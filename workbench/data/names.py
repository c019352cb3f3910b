"""The one name under which each known fluid is stored, found from any of its common names."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache

from workbench.data.bundled import read_rows
from workbench.errors import InputError
from workbench.paths import DATASETS

CAS_NUMBER = re.compile(r"\d{2,7}-\d\d-\d")

# What may stand for the R of a refrigerant number. HFE is not among them: it stands for RE.
_PREFIX = (
    "refrigerant|freon|genetron|suva|forane|solkane|solstice|opteon|klea|arcton|frigen"
    "|hcfc|hcfo|cfc|cfo|hfc|hfo|pfc|pfo|hcc|hco|bfc|fic|hc|fc|r|f"
)
_NUMBER = re.compile(rf"(?P<isomer>[ez]?)(?:{_PREFIX})+[.:#]?(?P<number>[ce]?\d\w*)")
_PUNCTUATION = re.compile(r"[\s\-_,()\[\]®]")
_PLUS = re.compile(r"(?<!\()\+")  # (+) belongs to a chemical name
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")


@dataclass(frozen=True)
class Identity:
    """What a fluid is called. A name that it lacks is empty."""

    name: str
    chemical_name: str
    """For a blend, its components and their mass percentages."""
    cas: str
    refrigerant_number: str
    coolprop: str
    family: str
    pseudo_pure: bool
    aliases: tuple[str, ...]
    formula: str = ""
    """The molecular formula, which isomers share."""
    unique_formulas: tuple[str, ...] = ()
    """Those of the aliases that are formulas."""


def known() -> tuple[Identity, ...]:
    """Return every bundled fluid, family by family."""
    return _table("names.csv")


def from_handbooks() -> tuple[Identity, ...]:
    """Return the refrigerants of which only the names are bundled. Their constants come from chemicals."""
    return _table("handbook-names.csv")


def identity(name: str) -> Identity | None:
    """Return the listed fluid that goes by this name, if exactly one does."""
    return _by_formula().get(_bare(name)) or _by_key().get(spelling_key(name))


def find(name: str) -> str | None:
    """Return the canonical name, or None if the name is unknown or does not tell isomers apart."""
    fluid = identity(name)
    return fluid.name if fluid else None


def parts(name: str) -> list[str]:
    """Split a name such as "R32+R125" into its components' names, as typed. A pure fluid's has one part."""
    return [part.strip() for part in _PLUS.split(name)]


def canonical_parts(name: str) -> list[str]:
    """Return the canonical name of each part. An unknown one stays as typed."""
    whole = find(name)
    return [whole] if whole else [find(part) or part for part in parts(name)]


def mixture_key(name: str) -> tuple[str, ...]:
    """Return what all the names of one fluid or mixture share, whatever the order and spelling of its parts."""
    return tuple(sorted(part.casefold() for part in canonical_parts(name)))


def canonical(name: str) -> str:
    """Return the canonical name of a listed fluid."""
    if canonical_name := find(name):
        return canonical_name
    raise InputError(f"Unknown fluid {name!r}. {advice(name)}")


def isomers(name: str) -> tuple[str, ...]:
    """Return the listed fluids that a name could mean when it leaves out which isomer it is."""
    return () if identity(name) else tuple(_by_stem().get(spelling_key(name), ()))


@lru_cache(maxsize=256)  # every point of an unknown fluid asks
def advice(name: str) -> str:
    """Return a suggested fix for a name that `find` does not know."""
    if meant := isomers(name):
        return f"That name does not say which isomer it is. Did you mean {_either(meant)}?"
    keys = _by_key() | {text.casefold(): fluid for text, fluid in _by_formula().items()}
    key = spelling_key(name)
    near = get_close_matches(f"r{key}" if f"r{key}" in _by_key() else key, keys, n=6, cutoff=0.7)
    if meant := tuple(dict.fromkeys(keys[match].name for match in near))[:3]:
        return f"Did you mean {_either(meant)}?"
    return "`workbench list fluids` shows the known names."


def same_spelling(first: str, second: str) -> bool:
    """Whether two names differ only as spellings do: in case, punctuation, word order, or -ylene for -ene."""
    return spelling_key(first) == spelling_key(second)


def _either(names: tuple[str, ...]) -> str:
    return " or ".join(map(repr, names))


def _plain(text: str) -> str:
    """Replace subscript digits and typographic dashes with those of a keyboard."""
    return unicodedata.normalize("NFKC", text.replace("™", "")).translate(_DASHES).strip()


def _bare(text: str) -> str:
    return _PUNCTUATION.sub("", _plain(text))


def spelling_key(name: str) -> str:
    """Return a key that is the same for all the spellings of one name."""
    text = _plain(name).casefold().removeprefix("inchikey=").replace("sulph", "sulf")
    if number := re.fullmatch(rf"(?:cas(?: ?rn)?[\s:]*)?({CAS_NUMBER.pattern})", text):
        return number[1]
    if inverted := re.fullmatch(r"([\w-]+), (.+?)-(?:, (\([ez]\)|cis|trans)-?)?", text):
        # Chemical Abstracts puts the parent first: "propane, 1,1,1,3,3-pentafluoro-".
        text = f"{inverted[3] or ''}-{inverted[2]}-{inverted[1]}"
    text = re.sub(r"(eth|prop|but)ylene(?=-?$)", r"\1ene", text)
    text = re.sub(r"\(\d?([ez])\)", r"-\1-", text)
    text = re.sub(r"\bcis\b", "z", re.sub(r"\btrans\b", "e", text))
    text = re.sub(r"(prop|but)-(\d)-ene", r"-\2-\1ene", text)
    text = _PUNCTUATION.sub("", re.sub(r"\b1-propene", "propene", text))
    text = re.sub(r"^hfe(?=\d)", "re", text)
    if number := _NUMBER.fullmatch(text):
        return f"r{number['number']}{number['isomer']}"
    return text


def _stems(fluid: Identity) -> set[str]:
    """Return keys of the names that a fluid shares with its isomers, bundled or not."""
    no_geometry = re.sub(r"\([EZ]\)-?", "", fluid.chemical_name)
    stems = {fluid.formula, no_geometry, re.sub(r"[\d,-]", "", no_geometry)}
    if not fluid.pseudo_pure:
        number = fluid.refrigerant_number
        stems |= {re.sub(r"\([EZ]\)", "", number), re.sub(r"(?<=\d)[a-z]+.*", "", number)}
    return set(map(spelling_key, stems)) - {""}


@cache
def _by_stem() -> dict[str, list[str]]:
    fluids: dict[str, list[str]] = {}
    for fluid in known() + from_handbooks():
        for stem in _stems(fluid):
            fluids.setdefault(stem, []).append(fluid.name)
    return fluids


@cache
def _by_key() -> dict[str, Identity]:
    fluids: dict[str, Identity] = {}
    for fluid in known() + from_handbooks():
        names = (fluid.name, fluid.chemical_name, fluid.cas, fluid.refrigerant_number, fluid.coolprop)
        aliases = (alias for alias in fluid.aliases if alias not in fluid.unique_formulas)
        fluids |= {spelling_key(name): fluid for name in (*names, *aliases) if name}
    return fluids


@cache
def _by_formula() -> dict[str, Identity]:
    formulas = ((_bare(formula), fluid) for fluid in known() + from_handbooks() for formula in fluid.unique_formulas)
    # Mixed case carries meaning (Co is cobalt); a formula all in one case has lost it.
    return {key: fluid for formula, fluid in formulas for key in (formula, formula.lower(), formula.upper())}


@cache
def _table(file_name: str) -> tuple[Identity, ...]:
    fluids = []
    for row in read_rows(DATASETS / "fluids" / file_name):
        formulas = tuple(filter(None, row.pop("unique_formulas").split(";")))
        aliases = (*formulas, *filter(None, [*row.pop("aliases").split(";"), row.pop("inchikey")]))
        fluids.append(Identity(**row, pseudo_pure=row["family"] == "blend", aliases=aliases, unique_formulas=formulas))
    return tuple(fluids)
