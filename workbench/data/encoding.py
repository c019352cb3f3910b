"""A file's bytes and its text, whatever encoding it was saved in."""

import codecs
import hashlib
import re
import sys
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
# Python lists these among its text encodings, but no file is saved in them.
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "charmap")
_EXAMPLES = "utf-8, cp1252, cp1251, gbk or cp932"

# Where the evidence is equal, the earlier page is taken.
PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "cp932", "gb18030", "cp949", "cp950"),
    *("koi8-r", "cp866", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
)
_DETECTOR_NAMES = {"cp950": "big5hkscs"}
_WEIGHED_CELLS = 500
_SAMPLE_LENGTH = 40

# Each sign counts only in its place in a unit, since its byte is a letter in some other page: the ³ of
# cp1252 is the ł of cp1250, and the ° of cp850 is the ø of cp1252.
_NO_LETTER_BEFORE, _NO_LETTER_AFTER = r"(?<![^\W\d_²³])", r"(?![^\W\d_²³¹])"
_UNIT_SIGNS = re.compile(
    rf"[°º] ?[CFKR]{_NO_LETTER_AFTER}|{_NO_LETTER_BEFORE}[tT]?(?:[°º] ?[cfkr]|°С){_NO_LETTER_AFTER}|℃"
    rf"|{_NO_LETTER_BEFORE}(?i:[cdm]?m|ft|in)-?[²³]{_NO_LETTER_AFTER}"
    rf"|{_NO_LETTER_BEFORE}[µμ](?i:Pa|mol|m){_NO_LETTER_AFTER}"
    rf"|{_NO_LETTER_BEFORE}ρ(?=[_/\[(′″']| [\[(/]|[lv]\b)"
    rf"|{_NO_LETTER_BEFORE}(?i:[km]?(?:g|mol|J|Pa)|[cd]?m[3³]|L)·(?=(?i:[cd]?m|mol|k?g|K|L|s){_NO_LETTER_AFTER})"
)
_NUMBER_SIGNS = re.compile(
    r"(?<!\w)[–−](?=\d)|(?<=\d)[\u00a0’·×](?=\d)|(?<=[\d ])[±×](?= ?\d)|(?<=\d)[¹²³†‡§°]+(?!\w)|(?<!\w)[–—](?!\w)"
)
_NEVER_IN_WORDS = re.compile(r"(?<=[^\W\d_])[¡-©«-®¯¶¸»¿÷‚„†‡•‰‹›€™ˆ˜](?=[^\W\d_])|[─-▟\ue000-\uf8ff]")
_INNER_LETTER = re.compile(r"(?<=[^\W\d_])(?=([^\W\x00-\x7f])([^\W\d_]))")
_CELL_BYTES = re.compile(rb"[^\r\n\t,;]+")  # no page uses these bytes within a character
_CELL = re.compile(r"[^\n\t,;|]+")


@dataclass(frozen=True)
class Decoded:
    """A file's text, and the encoding that it was read in."""

    text: str
    """With `\\n` for every line end, and no byte-order mark."""
    encoding: str
    """A name that `File.decoded` accepts."""
    guessed: bool = False
    """Whether the encoding is a legacy code page that was detected."""
    sample: str = ""
    """A few cells with letters outside ASCII, by which a user can judge the encoding."""


@dataclass(frozen=True)
class File:
    """A file as it was when it was read. What is parsed and what is hashed are these same bytes."""

    path: Path
    content: bytes
    is_stream: bool = False
    """Whether it came from standard input or a pipe, and so cannot be read again."""

    @property
    def name(self) -> str:
        """The file's name in messages."""
        return "stdin" if self.is_stream else self.path.name

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def text(self) -> str:
        """Return its text, with `\\n` for every line end and no byte-order mark."""
        return self.decoded().text

    def decoded(self, encoding: str | None = None) -> Decoded:
        """Return its text in the encoding given, or else in the one that it marks or seems to have."""
        name = self.name if self.is_stream else str(self.path)
        if encoding is not None:
            return _decode_as(self.content, name, encoding)
        try:
            evident = _evident_encoding(self.content)
            encoding = evident or guess_page(self.content)
            text = _text(self.content, encoding)
        except (UnicodeError, LookupError):
            raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8 text.") from None
        return Decoded(text, encoding, guessed=not evident, sample=sample(text, encoding))


def read_file(path: Path) -> File:
    """Read a file or a pipe of at most `MAX_BYTES`. The path `-` is standard input."""
    name = "stdin" if str(path) == "-" else str(path)
    try:
        file = File(path, _standard_input(), is_stream=True) if str(path) == "-" else _opened(path)
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}. Check its name and access.") from None
    if len(file.content) > MAX_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB. Split it.")
    return file


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise InputError("Standard input is closed. Pipe a table into the command, or name a file.")
    if hasattr(sys.stdin, "buffer"):
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    return sys.stdin.read(MAX_BYTES + 1).encode()  # a notebook or an editor gives only text


def _opened(path: Path) -> File:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    # /dev/stdin looks like a plain file when the shell redirects one to it.
    is_stream = not path.is_file() or bool(re.fullmatch(r"/dev/stdin|/(?:dev|proc/\w+)/fd/\d+", path.as_posix()))
    with path.open("rb") as file:
        # Asking for the whole limit would reserve it, so only a stream does.
        size = MAX_BYTES if is_stream else min(path.stat().st_size or MAX_BYTES, MAX_BYTES)
        return File(path, file.read(size + 1), is_stream)


def _decode_as(content: bytes, name: str, encoding: str) -> Decoded:
    codec = _codec(encoding, name)
    marked = _marked_encoding(content)
    if marked and not codec.startswith(marked):
        raise InputError(f"{name} is marked as {marked}, not {encoding}. Leave the encoding out.")
    misfit = f"{name} is not in the encoding {encoding}"
    fix = "Give another, or leave the encoding out to have it detected."
    if codec.startswith(("utf-16", "utf-32")) and content and 0 not in content:  # each digit has a zero byte
        raise InputError(f"{misfit}. {fix}")
    try:
        text = _text(content, marked or codec)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{misfit}: line {line} does not fit it. {fix}") from None
    except UnicodeError:
        raise InputError(f"{misfit}, or is not a text file. {fix}") from None
    return Decoded(text, codec, sample=sample(text, codec))


def _codec(encoding: str, name: str) -> str:
    """Return Python's own name for a text encoding."""
    with suppress(LookupError, ValueError):
        codec = codecs.lookup(encoding.strip()).name
        "0".encode(codec)  # refuses base64, zip and the like
        if codec not in _NOT_FOR_FILES:
            return codec
    raise InputError(f"{name}: {encoding[:40]!r} is not a known text encoding. Give one such as {_EXAMPLES}.")


def _text(content: bytes, encoding: str) -> str:
    """Return the text with plain line ends. Raise UnicodeError if the bytes are no text in that encoding."""
    try:
        text = content.decode(encoding)
    except UnicodeError:
        if encoding != "utf-8" or not _is_utf8_with_stray_bytes(content):
            raise
        text = content.decode(encoding, "replace")
    # Old programs end a file with Ctrl-Z, and joined files have byte-order marks inside.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if text.count("\x00") < len(text) / 20:  # the padding of a fixed-width export
        text = text.replace("\x00", " ")
    if _CONTROL.search(text):
        raise UnicodeError("The text has control characters.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _evident_encoding(content: bytes) -> str:
    """Return the encoding that the bytes mark, declare or plainly have, or "" if it must be guessed."""
    if marked := _marked_encoding(content):
        return marked
    # Without a mark, UTF-16 shows as a zero in every other byte.
    start = content[:1000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeError:
        declared = _DECLARED.match(content)
        if declared and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
        return "utf-8" if _is_utf8_with_stray_bytes(content) else ""
    return "utf-8"


def _marked_encoding(content: bytes) -> str:
    return next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), "")


def _is_utf8_with_stray_bytes(content: bytes) -> bool:
    return bool(_UNIT_SIGNS.search(content[:20_000].decode("utf-8", "replace")))


def guess_page(content: bytes) -> str:
    """Return the likeliest of `PAGES`: of those that give most signs such as °C, the one with the best words."""
    cells = _foreign_cells(content)
    readings = {}
    for page in PAGES:
        with suppress(UnicodeError):
            content.decode(page)
            readings[page] = [cell.decode(page) for cell in cells]
    signs = {page: len(_UNIT_SIGNS.findall("\n".join(texts))) for page, texts in readings.items()}
    pages = [page for page in readings if signs[page] == max(signs.values())]
    for page in pages:
        if all(map(_has_only_signs, readings[page])):
            return page
    flaws = {page: _count_flaws("\n".join(readings[page])) for page in pages}
    pages = [page for page in pages if flaws[page] == min(flaws.values())]
    words = [cell for cell, text in zip(cells, readings[pages[0]], strict=True) if not _has_only_signs(text)]
    return _detected(b" ".join(words), pages)


def sample(text: str, page: str) -> str:
    """Return a few cells that a wrong page would garble, or "" if the text has only signs such as °C and m³."""
    shown: dict[str, None] = {}
    for line in dict.fromkeys(line for line in text.split("\n") if not line.isascii()):
        for cell in _CELL.findall(line):
            # Outside the commonest page, a minus sign or a footnote may be a misread letter.
            beyond_doubt = _has_only_signs(cell) if page == PAGES[0] else _UNIT_SIGNS.sub("", cell).isascii()
            if not beyond_doubt:
                shown[_excerpt(cell)] = None
            if len(shown) == 3:
                return ", ".join(shown)
    return ", ".join(shown)


def _excerpt(cell: str) -> str:
    first = next(index for index, character in enumerate(cell) if not character.isascii())
    start = max(0, first - _SAMPLE_LENGTH // 2)
    return " ".join(cell[start : start + _SAMPLE_LENGTH].split())


def _has_only_signs(text: str) -> bool:
    return _NUMBER_SIGNS.sub("", _UNIT_SIGNS.sub("", text)).isascii()


def _count_flaws(text: str) -> int:
    """Count the symbols and capitals inside words, as in Fran‡ois and MÅller."""
    capitals = [letter for letter, after in _INNER_LETTER.findall(text) if letter.isupper() and after.islower()]
    return len(capitals) + len(_NEVER_IN_WORDS.findall(text))


def _foreign_cells(content: bytes) -> list[bytes]:
    """Return the first distinct cells that are not ASCII. The digits around them would only mislead a detector."""
    cells: dict[bytes, None] = {}
    for line in content.splitlines():
        if not line.isascii():
            cells |= dict.fromkeys(cell for cell in _CELL_BYTES.findall(line) if not cell.isascii())
        if len(cells) >= _WEIGHED_CELLS:
            break
    return list(cells)[:_WEIGHED_CELLS]


def _detected(words: bytes, pages: list[str]) -> str:
    import chardet

    by_name = {_DETECTOR_NAMES.get(page, page): page for page in pages}
    guesses = chardet.detect_all(
        words,
        ignore_threshold=True,
        include_encodings=by_name,
        no_match_encoding=next(iter(by_name)),
        compat_names=False,
    )
    confidence = {by_name.get(guess["encoding"] or ""): guess["confidence"] for guess in guesses}
    best = max(pages, key=lambda page: confidence.get(page, 0))
    # The accents that both pages share make Spanish look Hungarian, which would turn Muñoz into Muńoz.
    western_is_close = best == "cp1250" and 2 * confidence.get("cp1252", 0) > confidence.get(best, 0)
    return "cp1252" if western_is_close else best
