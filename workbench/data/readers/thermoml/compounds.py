"""The compounds of a ThermoML file, and its citation."""

import re

from workbench.data import names
from workbench.data.constant import Constant
from workbench.data.readers.request import ReadRequest
from workbench.data.readers.thermoml.tree import Node

_REFRIGERANT_PREFIX = re.compile(r"^(?:r|hfo|hcfo|hfc|hcfc|cfc|pfc|hc|freon|refrigerant)(?=\d)")


def reference(node: Node) -> str:
    """The key by which a file refers to the compound of this element."""
    number = node.find("RegNum")
    return number.text("nOrgNum") or number.text("nCASRNum") or node.text("nCompIndex")


def compound_name(compound: Node, request: ReadRequest) -> str:
    """The canonical name; for an unknown compound the name it was asked for by, or else the file's first."""
    common = [node.text() for tag in ("sCommonName", "sIUPACName", "sCASName") for node in compound.all(tag)]
    cas = re.sub(r"^(\d+)(\d\d)(\d)$", r"\1-\2-\3", compound.find("RegNum").text("nCASRNum"))
    aliases = [alias for alias in (compound.text("sStandardInChIKey"), cas, *common) if alias]
    if known := next(filter(None, map(names.find, aliases)), None):
        return known
    keys = set(map(_key, aliases))
    asked = (name for fluid in request.wanted for name in fluid.components if _key(name) in keys)
    return next(asked, next(filter(None, common), f"compound {reference(compound)}"))


def _key(name: str) -> str:
    return _REFRIGERANT_PREFIX.sub("r", re.sub(r"[\W_]", "", name.casefold()))


def formula_constants(compound: Node, origin: str) -> dict[str, Constant]:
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
