"""A file's text, however it was saved."""

import codecs
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from workbench.errors import InputError

MAX_BYTES = 50_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w-]{1,30})")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp932", "gb18030", "cp949", "cp1251")
_SCIENTIFIC = re.compile(r"[°º] ?[CFKRcfkr]\b|℃|[mtMT][²³]|µ(?:Pa|m)|ρ|[a-z]·[a-zA-Z]")


@dataclass(frozen=True)
class File:
    """A file as it was when it was read. What is parsed and what is hashed are these same bytes."""

    path: Path
    content: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def text(self) -> str:
        """Return its text, with `\\n` for every line end and no byte-order mark."""
        return decode(self.content, str(self.path))


def read_file(path: Path) -> File:
    """Read a file of at most `MAX_BYTES`."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            # Asking for the whole limit would reserve it. A pipe states no size.
            content = file.read(min(path.stat().st_size or MAX_BYTES, MAX_BYTES) + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name and access.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB. Split it.")
    return File(path, content)


def decode(content: bytes, name: str) -> str:
    """Return the text in the content of the file called `name`."""
    refusal = InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8 text.")
    try:
        text = _decoded(content)
    except (UnicodeError, LookupError):
        raise refusal from None
    # Old programs end a file with Ctrl-Z, and joined files have byte-order marks inside.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if text.count("\x00") < len(text) / 20:  # the padding of a fixed-width export
        text = text.replace("\x00", " ")
    if _CONTROL.search(text):
        raise refusal
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding)
    # Without a mark, UTF-16 shows as a zero in every other byte.
    start = content[:1000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return content.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return content.decode("utf-8")
    except UnicodeError:
        declared = _DECLARED.match(content)
        if declared and not declared[1].lower().startswith(b"utf"):
            return content.decode(declared[1].decode())
        return max(_legacy_readings(content), key=lambda text: len(_SCIENTIFIC.findall(text[:20_000])))


def _legacy_readings(content: bytes) -> Iterator[str]:
    """Yield the text in each likely code page. The one with most signs such as °C and m³ is taken.

    Statistical detectors need prose, and a table has only a few bytes outside ASCII. Digits are the same
    in all these pages, so a wrong choice can garble a name but never a number.
    """
    if _SCIENTIFIC.search(content[:20_000].decode("utf-8", "replace")):  # UTF-8 with a stray byte
        yield content.decode("utf-8", "replace")
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            yield content.decode(page)
