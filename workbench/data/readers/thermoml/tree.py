"""ThermoML's XML and JSON as one kind of tree. Real files fail the schema, so nothing is validated."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from workbench.data.numerals import to_float
from workbench.data.readers.limits import MAX_DEPTH
from workbench.errors import InputError


class Node:
    """An element. Looking for what is not there gives an empty node, never an error."""

    def __init__(self, content: Any = None) -> None:
        self.content = content

    def __bool__(self) -> bool:
        return self.content is not None

    def all(self, name: str) -> list["Node"]:
        found = self.content.get(name, []) if isinstance(self.content, dict) else []
        return [Node(item) for item in (found if isinstance(found, list) else [found])]

    def child(self, name: str) -> "Node":
        """The first element of that name directly inside this one."""
        return next(iter(self.all(name)), Node())

    def children(self) -> Iterator["Node"]:
        for name in self.content if isinstance(self.content, dict) else ():
            if name != "tml_elements":  # the JSON's record of the elements' order
                yield from self.all(name)

    def find(self, name: str) -> "Node":
        """The first element of that name, at any depth."""
        for node in self.all(name):
            return node
        return next(filter(None, (child.find(name) for child in self.children())), Node())

    def text(self, name: str = "") -> str:
        content = self.find(name).content if name else self.content
        return " ".join(str(content).split()) if isinstance(content, str | int | float) else ""

    def number(self, name: str, where: str) -> float:
        """NaN if the element is absent."""
        text = self.text(name)
        value = to_float(text)
        if text and not (math.isfinite(value) and (value == 0 or 1e-60 < abs(value) < 1e60)):
            raise InputError(f"{where}: {name} is {text[:40]!r}, which is not a usable number. Correct it.")
        return value


def parse(text: str, origin: str) -> Node:
    return Node(_from_xml(text, origin) if text.lstrip().startswith("<") else _from_json(text, origin))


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
        branches = [
            item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list)
        ]
        level = [item for branch in branches for item in branch]
    if level:
        raise _too_deep(origin)
    return content.get("DataReport", content) if isinstance(content, dict) else None


class _Builder:
    """A target for the XML parser that builds what the JSON would hold."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.open: list[dict[str, list[Any]]] = [{}]
        self.pieces: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) > MAX_DEPTH:
            raise _too_deep(self.origin)
        self.open.append({})
        self.pieces = []

    def data(self, piece: str) -> None:
        self.pieces.append(piece)

    def end(self, tag: str) -> None:
        content = self.open.pop() or "".join(self.pieces)
        self.open[-1].setdefault(tag.rpartition("}")[2], []).append(content)

    def close(self) -> Any:
        return next(iter(self.open[0].values()))[0]


def _from_xml(text: str, origin: str) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    parser = ElementTree.XMLParser(target=_Builder(origin))
    try:
        # The text is decoded already, whatever its declaration says.
        parser.feed(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text))
        return parser.close()
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{origin} is not valid XML: {error}. Correct it or download it again.") from None
