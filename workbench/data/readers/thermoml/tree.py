"""The elements of a ThermoML file, in XML or JSON, and the compounds, citation and uncertainties that they state.

Real files fail the schema, so nothing is validated.
"""

import io
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from statistics import NormalDist
from typing import Any

from workbench.data import names
from workbench.data.constant import Constant
from workbench.data.formulas import molar_mass_of
from workbench.data.numerals import to_float
from workbench.data.readers.grid import MAX_DEPTH
from workbench.data.readers.request import ReadRequest
from workbench.errors import InputError

_REFRIGERANT_PREFIX = re.compile(r"^(?:r|hfo|hcfo|hfc|hcfc|cfc|pfc|hc|freon|refrigerant)(?=\d)")

DEFAULT_COVERAGE_FACTOR = 2.0
"""By convention the coverage factor at 95 %, which is the archive's level of confidence."""

# Each element that holds an assessment, the best first, with the infix of its children's names.
_UNCERTAINTY_ELEMENTS = {
    "CombinedUncertainty": "Comb",
    "PropUncertainty": "",
    "VarUncertainty": "",
    "ConstrUncertainty": "",
}


class Element:
    """An element. Looking for what is not there gives an empty node, never an error."""

    def __init__(self, content: Any = None) -> None:
        self.content = content

    def __bool__(self) -> bool:
        return self.content is not None

    def all(self, name: str) -> list["Element"]:
        content = self.content.get(name, []) if isinstance(self.content, dict) else []
        return [Element(item) for item in (content if isinstance(content, list) else [content])]

    def child(self, name: str) -> "Element":
        """Return the first element of that name directly inside this one."""
        return next(iter(self.all(name)), Element())

    def children(self) -> Iterator["Element"]:
        for name in self.content if isinstance(self.content, dict) else ():
            if name != "tml_elements":  # the JSON's record of the elements' order
                yield from self.all(name)

    def find(self, name: str) -> "Element":
        """Return the first element of that name, at any depth."""
        for node in self.all(name):
            return node
        return next(filter(None, (child.find(name) for child in self.children())), Element())

    def text(self, name: str = "") -> str:
        content = self.find(name).content if name else self.content
        return " ".join(str(content).split()) if isinstance(content, str | int | float) else ""

    def number(self, name: str, where: str) -> float:
        """Return the number in the element of that name, or NaN if there is no such element."""
        text = self.text(name)
        value = to_float(text)
        if text and not (math.isfinite(value) and (value == 0 or 1e-60 < abs(value) < 1e60)):
            raise InputError(f"{where}: {name} is {text[:40]!r}, which is not a usable number. Correct it.")
        return value


def parse(text: str, origin: str) -> Element:
    return Element(_from_xml(text, origin) if text.lstrip().startswith("<") else _from_json(text, origin))


def _too_deep(origin: str) -> InputError:
    return InputError(f"{origin} is nested deeper than the limit of {MAX_DEPTH} levels, so it is not ThermoML.")


def _from_json(text: str, origin: str) -> Any:
    try:
        content = json.loads(text)
    except RecursionError:
        raise _too_deep(origin) from None
    except ValueError as error:
        raise InputError(f"{origin} is not valid JSON: {error}. Correct it or download it again.") from None
    level = [content]
    for _ in range(MAX_DEPTH):
        branches = (item for item in level if isinstance(item, dict | list))
        level = [item for branch in branches for item in (branch.values() if isinstance(branch, dict) else branch)]
    if level:
        raise _too_deep(origin)
    return content.get("DataReport", content) if isinstance(content, dict) else None


def _from_xml(text: str, origin: str) -> Any:
    """Return what the JSON would hold."""
    from defusedxml import DefusedXmlException, ElementTree

    # The text is decoded already, whatever its declaration says.
    source = io.StringIO(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text))
    unclosed: list[dict[str, list[Any]]] = [{}]
    try:
        for event, element in ElementTree.iterparse(source, ("start", "end")):
            if event == "end":
                content = unclosed.pop() or element.text or ""
                unclosed[-1].setdefault(element.tag.rpartition("}")[2], []).append(content)
                element.clear()
            elif len(unclosed) > MAX_DEPTH:
                raise _too_deep(origin)
            else:
                unclosed.append({})
        return content  # the root closes last
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{origin} is not valid XML: {error}. Correct it or download it again.") from None


class Compounds:
    """Finds the compound that an element refers to. Each type of key is a numbering of its own."""

    def __init__(self, report: Element, request: ReadRequest) -> None:
        self.formula_constants: dict[str, dict[str, Constant]] = {}
        """By the compound's name."""
        self._names: dict[tuple[str, str], set[str]] = defaultdict(set)
        for position, compound in enumerate(report.all("Compound"), 1):
            name = _compound_name(compound, request) or f"compound {position}"
            self.formula_constants[name] = _formula_constants(compound, request.origin)
            for key in _keys(compound):
                self._names[key].add(name)

    def one(self, node: Element, where: str) -> str:
        """Return the name of the element's compound, or "" if it refers to none."""
        keys = _keys(node)
        if not keys:
            return ""
        candidates = [self._names[key] for key in keys if key in self._names]
        matching = set.intersection(*candidates) if candidates else set()
        if len(matching) == 1:
            return matching.pop()
        reference = " with ".join(f"{tag} {number}" for tag, number in keys)
        meaning = f"could be {' or '.join(sorted(set.union(*candidates)))}" if candidates else "is no Compound"
        raise InputError(
            f"{where}: its components cannot be told, since {reference} {meaning} of the file. "
            "Correct that number, or download the file again."
        )

    def several(self, node: Element, where: str) -> frozenset[str]:
        """Return the names in a list of compounds, such as a solvent."""
        references = [{tag: element.content} for tag in ("nCompIndex", "RegNum") for element in node.all(tag)]
        return frozenset(self.one(Element(reference), where) for reference in references) - {""}


def _keys(node: Element) -> list[tuple[str, str]]:
    registered = node.child("RegNum")
    numbers = {
        "nCompIndex": node.child("nCompIndex").text(),
        "nOrgNum": registered.text("nOrgNum"),
        "nCASRNum": registered.text("nCASRNum"),
    }
    return [(tag, number) for tag, number in numbers.items() if number]


def _compound_name(compound: Element, request: ReadRequest) -> str:
    """Return the canonical name; for an unknown compound, the name it was asked for by, or else the file's first."""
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


def _formula_constants(compound: Element, origin: str) -> dict[str, Constant]:
    formula = compound.text("sFormulaMolec")
    with suppress(InputError):
        if re.fullmatch(r"(?:[A-Z][a-z]?\d{0,3}){1,20}", formula):
            return {"molar_mass": Constant(molar_mass_of(formula), f"the formula {formula} in {origin}")}
    return {}


def citations(report: Element) -> tuple[str, str]:
    """Return a short citation to label points with, and the full one. Both are empty if the file has none."""
    citation = report.child("Citation")
    authors = [re.sub(r"\[.*", "", author.text()).strip() for author in citation.all("sAuthor")]
    surnames = [author.partition(",")[0] for author in authors]
    who = f"{surnames[0]} et al." if len(surnames) > 2 else " and ".join(surnames)
    year, doi = citation.text("yrPubYr"), citation.text("sDOI") and f"doi:{citation.text('sDOI')}"
    issue = (citation.text("sPubName"), citation.text("sVol"), year and f"({year})", citation.text("sPage"))
    short = (" ".join(filter(None, (who, year))), doi)
    full = ("; ".join(authors), citation.text("sTitle"), " ".join(filter(None, issue)), doi)
    return ", ".join(filter(None, short)), ", ".join(filter(None, full))


def uncertainty_of(value: Element, definition: Element, where: str) -> tuple[float, bool]:
    """Return a value's standard uncertainty, and whether its coverage factor had to be assumed.

    `definition` is the element that declares its assessments.
    """
    for element, infix in _UNCERTAINTY_ELEMENTS.items():
        for stated in value.all(element):
            if (standard := _uncertainty_size(stated, infix, "Std", where=where)) > 0:
                return standard, False
            if (expanded := _uncertainty_size(stated, infix, "Expand", where=where)) > 0:
                declared = _assessment(stated, definition.all(element), infix)
                factor = _coverage_factor(stated, infix, where) or _coverage_factor(declared, infix, where)
                return expanded / (factor or DEFAULT_COVERAGE_FACTOR), factor is None
    return math.nan, False


def _uncertainty_size(stated: Element, infix: str, prefix: str, where: str) -> float:
    """Return a stated uncertainty, or the larger side of an asymmetric one."""
    if sides := stated.child(f"Asym{infix}{prefix}Uncert"):
        sizes = [abs(sides.number(name, where)) for name in ("nPositiveValue", "nNegativeValue")]
        return max((size for size in sizes if size > 0), default=math.nan)
    return stated.number(f"n{infix}{prefix}UncertValue", where)


def _assessment(stated: Element, declared: list[Element], infix: str) -> Element:
    tag = f"n{infix}UncertAssessNum"
    if len(declared) == 1 and not (stated.text(tag) and declared[0].text(tag)):
        return declared[0]
    return next((candidate for candidate in declared if candidate.text(tag) == stated.text(tag)), Element())


def _coverage_factor(assessment: Element, infix: str, where: str) -> float | None:
    if (factor := assessment.number(f"n{infix}CoverageFactor", where)) > 0:
        return factor
    level = assessment.number(f"n{infix}UncertLevOfConfid", where)
    if level == 95:
        return DEFAULT_COVERAGE_FACTOR
    return NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 99.9999 else None
