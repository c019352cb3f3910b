"""The compounds of a ThermoML file, and its citation."""

import re
from collections import defaultdict

from workbench.data import names
from workbench.data.constant import Constant
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.thermoml.tree import Node
from workbench.errors import InputError

_REFRIGERANT_PREFIX = re.compile(r"^(?:r|hfo|hcfo|hfc|hcfc|cfc|pfc|hc|freon|refrigerant)(?=\d)")


class Compounds:
    """Finds the compound that an element refers to. Each kind of key is a numbering of its own."""

    def __init__(self, report: Node, request: ReadRequest) -> None:
        self.formula_constants: dict[str, dict[str, Constant]] = {}
        """By the compound's name."""
        self._names: dict[tuple[str, str], set[str]] = defaultdict(set)
        for position, compound in enumerate(report.all("Compound"), 1):
            name = _compound_name(compound, request) or f"compound {position}"
            self.formula_constants[name] = _formula_constants(compound, request.origin)
            for key in _keys(compound):
                self._names[key].add(name)

    def one(self, node: Node, where: str) -> str:
        """Return the name of the element's compound, or "" if it refers to none."""
        keys = _keys(node)
        return self._named(keys, where) if keys else ""

    def several(self, node: Node, where: str) -> frozenset[str]:
        """Return the names in a list of compounds, such as a solvent."""
        references = [{tag: each.content} for tag in ("nCompIndex", "RegNum") for each in node.all(tag)]
        return frozenset(self.one(Node(reference), where) for reference in references) - {""}

    def _named(self, keys: list[tuple[str, str]], where: str) -> str:
        candidates = [self._names[key] for key in keys if key in self._names]
        found = set.intersection(*candidates) if candidates else set()
        if len(found) == 1:
            return found.pop()
        reference = " with ".join(f"{tag} {number}" for tag, number in keys)
        meaning = f"could be {' or '.join(sorted(set.union(*candidates)))}" if candidates else "is no Compound"
        raise InputError(
            f"{where}: its components cannot be told, since {reference} {meaning} of the file. "
            "Correct that number, or download the file again."
        )


def _keys(node: Node) -> list[tuple[str, str]]:
    registered = node.child("RegNum")
    numbers = {
        "nCompIndex": node.child("nCompIndex").text(),
        "nOrgNum": registered.text("nOrgNum"),
        "nCASRNum": registered.text("nCASRNum"),
    }
    return [(tag, number) for tag, number in numbers.items() if number]


def _compound_name(compound: Node, request: ReadRequest) -> str:
    """The canonical name; for an unknown compound the name it was asked for by, or else the file's first."""
    common = [node.text() for tag in ("sCommonName", "sIUPACName", "sCASName") for node in compound.all(tag)]
    cas = re.sub(r"^(\d+)(\d\d)(\d)$", r"\1-\2-\3", compound.child("RegNum").text("nCASRNum"))
    aliases = [alias for alias in (compound.text("sStandardInChIKey"), cas, *common) if alias]
    if known := next(filter(None, map(names.find, aliases)), None):
        return known
    spellings = set(map(_spelling, aliases))
    asked = (name for fluid in request.wanted for name in fluid.components if _spelling(name) in spellings)
    return next(asked, next(filter(None, common), ""))


def _spelling(name: str) -> str:
    return _REFRIGERANT_PREFIX.sub("r", re.sub(r"[\W_]", "", name.casefold()))


def _formula_constants(compound: Node, origin: str) -> dict[str, Constant]:
    from chemicals.elements import molecular_weight, simple_formula_parser

    formula = compound.text("sFormulaMolec")
    if not re.fullmatch(r"(?:[A-Z][a-z]?\d{0,3}){1,20}", formula):
        return {}
    try:
        grams = molecular_weight(simple_formula_parser(formula))
    except (KeyError, ValueError):
        return {}
    return {"molar_mass": Constant(grams / 1000, f"the formula {formula} in {origin}")} if grams > 0 else {}


def citations(report: Node) -> tuple[str, str]:
    """A short citation to label points with, and the full one. Both are empty if the file has none."""
    citation = next(iter(report.all("Citation")), Node())
    authors = [re.sub(r"\[.*", "", author.text()).strip() for author in citation.all("sAuthor")]
    surnames = [author.partition(",")[0] for author in authors]
    who = f"{surnames[0]} et al." if len(surnames) > 2 else " and ".join(surnames)
    year, doi = citation.text("yrPubYr"), citation.text("sDOI") and f"doi:{citation.text('sDOI')}"
    journal = _joined(
        " ", citation.text("sPubName"), citation.text("sVol"), year and f"({year})", citation.text("sPage")
    )
    short = _joined(", ", _joined(" ", who, year), doi)
    return short, _joined(", ", "; ".join(authors), citation.text("sTitle"), journal, doi)


def _joined(glue: str, *parts: str) -> str:
    return glue.join(filter(None, parts))
