"""The legacy code page that a file is most likely in, and a piece of text by which to judge that guess."""

import re
from contextlib import suppress

# Where the evidence is equal, the earlier page is taken.
PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "cp932", "gb18030", "cp949", "cp950"),
    *("koi8-r", "cp866", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
)
_DETECTOR_NAMES = {"cp950": "big5hkscs"}
_CENTRAL_ALPHABETS = {
    "Croatian and Slovene": "čćđšž",
    "Czech": "áčďéěíňóřšťúůýž",
    "Hungarian": "áéíóöőúüű",
    "Polish": "ąćęłńóśźż",
    "Romanian": "ăâîşţ",
    "Slovak": "áäčďéíĺľňóôŕšťúýž",
}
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


def has_unit_signs(text: str) -> bool:
    """Whether the text holds a sign such as °C or m³."""
    return bool(_UNIT_SIGNS.search(text))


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
    found = chardet.detect_all(
        words,
        ignore_threshold=True,
        include_encodings=by_name,
        no_match_encoding=next(iter(by_name)),
        compat_names=False,
    )
    confidence = {by_name.get(each["encoding"] or ""): each["confidence"] for each in found}
    best = max(pages, key=lambda page: confidence.get(page, 0))
    # The accents that both pages share make Spanish look Hungarian, which would turn Muñoz into Muńoz.
    western_is_close = best == "cp1250" and 2 * confidence.get("cp1252", 0) > confidence.get(best, 0)
    return "cp1252" if western_is_close and not _is_one_central_language(words.decode(best)) else best


def _is_one_central_language(text: str) -> bool:
    letters = {letter for letter in text.lower() if letter.isalpha() and not letter.isascii()}
    return any(letters <= set(alphabet) for alphabet in _CENTRAL_ALPHABETS.values())
