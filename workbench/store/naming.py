"""A user's name for a fluid or an experiment, as the name of a file, a folder or a fluid in another program."""

import hashlib
import re
import unicodedata

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|index\.html)(\..*)?", re.IGNORECASE)
_LONGEST = 60
_TAG_LENGTH = 6
_ORDINARY = re.compile(r"[_(\[]*[^\W_]+([ _.,+/()\[\]-]+[^\W_]+)*[_)\]]*")
"""Words with separators between them. Names that differ only in their separators count as spellings of one name."""


def file_name(text: str) -> str:
    """Return a user's text as one harmless part of a path, on any system."""
    name = _harmless(text)[:_LONGEST].strip("-.") or "unnamed"
    return f"_{name}" if _RESERVED.fullmatch(name) else name


def folder_name(name: str) -> str:
    """Return the folder of an experiment or a fluid. If more than separators are lost in it, it ends in a tag."""
    name = unicodedata.normalize("NFC", name)
    if _ORDINARY.fullmatch(name) and len(_harmless(name)) <= _LONGEST:
        return file_name(name)
    return f"{file_name(name)[: _LONGEST - _TAG_LENGTH - 1]}-{_tag(name)}"


def identifier(name: str, ending: str) -> str:
    """Return a name and its ending in ASCII capitals, digits and underscores, with a tag as in `folder_name`."""
    name = unicodedata.normalize("NFC", name)
    tag = "" if name.isascii() and _ORDINARY.fullmatch(name) else _tag(name)
    return re.sub(r"[^A-Za-z0-9]+", "_", f"{name} {tag} {ending}").upper()


def _harmless(text: str) -> str:
    return re.sub(r"[^\w.+-]+", "-", text).strip("-.")


def _tag(name: str) -> str:
    return hashlib.sha256(ascii(name).encode()).hexdigest()[:_TAG_LENGTH]
