"""Text split into rows of cells, at the separator that it turns out to have or by the position of its columns."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from workbench.data.numerals import PLUS_MINUS, holds_number, merged_ranges
from workbench.data.readers.grid import Grid, GridRow, check_size, is_comment
from workbench.data.readers.statements import statement_in
from workbench.data.units import is_unit
from workbench.errors import InputError

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*', re.IGNORECASE)
_BROKEN_NUMBER = re.compile(r"[-+\d.,;|\seE]{2,60}")
_POWER = re.compile(r"(?<!\S)(10(?:\^-?\d+|⁻?[⁰¹²³⁴-⁹]+)) (?=[^\W\d_])")
_LOOSE_COMMA = re.compile(r"(?<!\d),|,(?!\d)")
_NUMBER_SUFFIX = re.compile(rf"(?<=\d) ?(?:(?:{PLUS_MINUS}) ?[\d.,]+(?: ?%)?|[x×·] ?10(?=[\^⁻⁰¹²³⁴-⁹-])|%)")
_WORD = re.compile(r'"[^"]*"|(?:\([^()]{0,40}\)|\[[^\[\]]{0,40}\]|[^ \t])+')

_PIECE = re.compile(r"\S+(?: \S+)*")
_FIXED_WIDTH_SEARCH_LINES = 300
_HEADER_LINES = 6


def split_text(text: str, origin: str) -> Grid:
    check_size(origin, rows=text.count("\n"))
    lines = text.split("\n")
    if declared := _DECLARED.fullmatch(lines[0].strip(" ")):
        lines[0] = ""
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    sample = [line[:2000] for line in filled[:: len(filled) // 100 + 1]]
    # The numbers in a title or a subheading say nothing of how the table's are separated.
    sample = [line for line in sample if not statement_in(line).conditions] or sample
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _separator(sample)
    if separator == " ":
        check_size(origin, columns=max((len(line.split()) for line in filled), default=0))
        return Grid(_split_at_spaces(lines, sample), origin, "text separated by spaces", separator=" ")
    check_size(origin, columns=max((line.count(separator) for line in filled), default=0))
    check_size(origin, cells=text.count(separator))
    try:
        rows = _split(lines, separator)
    except csv.Error:
        raise InputError(f"{origin} has a cell too long for a table. Check that it is the right file.") from None
    return Grid(rows, origin, f"text separated by {_SEPARATORS[separator]}", separator=separator)


def _separator(sample: Sequence[str]) -> str:
    """Return the separator that leaves the most whole numbers and the fewest broken ones."""
    scores = {mark: _score([_cells(line, mark) for line in sample]) for mark in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    spaces = _score([_words(line) for line in sample])
    if scores[best] <= 0:
        counts = {mark: sum(mark in line for line in sample) for mark in _SEPARATORS}
        common = max(counts, key=counts.__getitem__)
        if len({line.count(common) for line in sample}) == 1 and counts[common] and common != ",":
            return common  # every line has as many, and the cells carry their units
        return " " if spaces >= len(sample) / 2 or not counts[common] else common
    numeric = [line for line in sample if sum(map(holds_number, _words(line))) >= 2]
    decimal_commas = best == "," and numeric and not any(map(_LOOSE_COMMA.search, numeric))
    rare = 2 * sum(_score([_cells(line, best)]) > 0 for line in sample) < len(numeric)
    return " " if (decimal_commas or rare) and spaces >= scores[best] else best


def _score(rows: Sequence[Sequence[str]]) -> int:
    cells = [cell for row in rows if len(row) > 1 for cell in row[:50]]
    whole = [cell for cell in cells if holds_number(cell) and " " not in _NUMBER_SUFFIX.sub("", cell)]
    broken = [cell for cell in cells if not holds_number(cell) and _BROKEN_NUMBER.fullmatch(cell)]
    return len(whole) - len(broken)


def _cells(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _split(lines: Sequence[str], separator: str) -> list[GridRow]:
    # A quotation mark in a comment opens no cell.
    closed = [(line.replace('"', "") if is_comment(line) else line) + "\n" for line in lines]
    reader = csv.reader(closed, delimiter=separator, skipinitialspace=True, strict=True)
    rows, number = [], 1
    try:
        for cells in reader:
            rows.append(GridRow(number, [cell.strip() for cell in cells]))
            number = reader.line_num + 1
    except csv.Error:
        # A stray quotation mark must not swallow the lines after it.
        return [GridRow(number, _cells(line, separator)) for number, line in enumerate(lines, 1)]
    return rows


def _split_at_spaces(lines: Sequence[str], sample: Sequence[str]) -> list[GridRow]:
    of_data = (_words(line) for line in sample if "=" not in line)
    widths = Counter(len(words) for words in of_data if any(map(holds_number, words)))
    lined_up = FixedWidth.of(lines)
    width = len(lined_up.spans) if lined_up else widths.most_common(1)[0][0] if widths else 0
    rows = []
    for number, line in enumerate(lines, 1):
        mark = line.lstrip()[0] if is_comment(line) else ""
        content = line.strip().lstrip(mark).strip()
        cells = _words(content)
        in_place = lined_up.cells(line) if lined_up and not mark and not _are_numbers(cells, width) else None
        if in_place and not all(in_place) and not _heads_each_column(content, cells, in_place):
            cells = in_place
        elif not _are_numbers(cells, len(cells)) and statement_in(content).has_only_conditions:
            cells = in_place or [content]
        elif len(cells) != width or in_place:
            rejoined = cells if _are_numbers(cells, len(cells)) else _with_units(cells)
            ways = (in_place or [], re.split(r"\s{2,}|\t", content), rejoined)
            cells = next((way for way in ways if len(way) == width and all(way)), cells)
        rows.append(GridRow(number, [mark + "".join(cells[:1]), *cells[1:]]))
    return rows


def _are_numbers(words: Sequence[str], count: int) -> bool:
    return len(words) == count and all(map(holds_number, words))


def _heads_each_column(line: str, words: Sequence[str], in_place: Sequence[str]) -> bool:
    """Whether a header's words, though some are only one space apart, make one cell for each column."""
    return len(in_place) in (len(words), len(_with_units(words))) and not statement_in(line).conditions


def _words(line: str) -> list[str]:
    line = _POWER.sub(r"\1·", line)
    line = _NUMBER_SUFFIX.sub(lambda suffix: suffix[0].replace(" ", ""), line)
    if any(mark in line for mark in '"(['):
        return [word.strip('"').strip() for word in _WORD.findall(line)]
    return [word for word in line.replace("\t", " ").split(" ") if word]


def _with_units(words: Sequence[str]) -> list[str]:
    """Return the words of a header, each unit rejoined to its name, and each adjective to its noun."""
    cells: list[str] = []
    for word in words:
        unit = word.startswith(("(", "[", "/")) or word == "in" or is_unit(word)
        open_ended = ("/", " in", "vapor", "vapour", "liquid", "bubble", "dew", "saturated", "saturation")
        if cells and (unit or cells[-1].casefold().endswith(open_ended)):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


@dataclass(frozen=True)
class FixedWidth:
    """Columns that are lined up with spaces, so that a cell is known by its position and may be empty."""

    spans: list[tuple[float, float]]
    """Where each column's data start and end."""

    @classmethod
    def of(cls, lines: Sequence[str]) -> Self | None:
        """Return the columns if every row of data keeps to them, and the lines above the data head them all."""
        lines = [line.expandtabs() for line in lines[:_FIXED_WIDTH_SEARCH_LINES] if line.strip()]
        of_data = [index for index, line in enumerate(lines) if _is_data(line)]
        if not of_data:
            return None
        pieces = [list(_PIECE.finditer(lines[index])) for index in of_data]
        spans = merged_ranges(piece.span() for of_line in pieces for piece in of_line)
        columns = cls(spans)
        run_together = any(_is_several_numbers(piece[0]) for of_line in pieces for piece in of_line)
        if len(spans) < 2 or run_together or not all(columns.cells(lines[index]) for index in of_data):
            return None
        above = [columns.cells(line) for line in lines[: of_data[0]][-_HEADER_LINES:]]
        headed = {column for cells in above if cells for column, cell in enumerate(cells) if cell}
        return columns if len(headed) == len(spans) else None

    def cells(self, line: str) -> list[str] | None:
        """Return the line's pieces, each in the column that it overlaps most or lies nearest; None if two share one."""
        cells = [""] * len(self.spans)
        for piece in _PIECE.finditer(line.expandtabs()):
            overlaps = [min(piece.end(), end) - max(piece.start(), start) for start, end in self.spans]
            column = overlaps.index(max(overlaps))
            if cells[column]:
                return None
            cells[column] = piece[0]
        return cells


def _is_data(line: str) -> bool:
    pieces = _PIECE.findall(line)
    numbers = [piece for piece in pieces if holds_number(piece) or _is_several_numbers(piece)]
    return 2 * len(numbers) >= len(pieces) and not line.lstrip().startswith("#")


def _is_several_numbers(piece: str) -> bool:
    return " " in piece and all(map(holds_number, piece.split())) and "±" not in piece
