"""Reference tables kept as files, so that results neither wait for CoolProp nor move with its version."""

import csv
from collections.abc import Iterable
from functools import lru_cache
from math import isnan
from pathlib import Path

from workbench.data.reference.compute import Row, compute
from workbench.data.reference.request import Request
from workbench.paths import DATASETS

FOLDER = DATASETS / "reference"

_HEADER = ("request", *Row._fields)


def freeze(name: str, requests: Iterable[Request]) -> Path:
    """Compute the requests afresh, and write them to datasets/reference/<name>.csv."""
    unique = {request.key(): request for request in requests}
    lines = [[key, *map(_text, row)] for key, request in unique.items() for row in compute(request)]
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"{name}.csv"
    draft = path.with_suffix(".partial")
    with draft.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_HEADER, *lines])
    return draft.replace(path)


def frozen_rows(request: Request) -> list[Row] | None:
    """The rows of exactly this request, if any table holds them."""
    key = request.key()
    for path in sorted(FOLDER.glob("*.csv")):
        status = path.stat()
        if lines := _lines_by_request(path, status.st_mtime_ns, status.st_size).get(key):
            return [_parsed(cells) for cells in csv.reader(lines)]
    return None


@lru_cache(maxsize=64)
def _lines_by_request(path: Path, modified: int, size: int) -> dict[str, list[str]]:
    """The time and size are here only so that a rewritten file is read again."""
    lines: dict[str, list[str]] = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        key, _, rest = line.partition(",")
        lines.setdefault(key, []).append(rest)
    return lines


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(int(cell))
    if isinstance(cell, float):
        return "" if isnan(cell) else f"{cell:.12g}"
    return str(cell)


def _parsed(cells: list[str]) -> Row:
    fluid, name, *numbers, source, status, note = cells
    T, P, saturated, P_sat, value, gap = (float(number or "nan") for number in numbers)
    return Row(fluid, name, T, P, bool(saturated), P_sat, value, gap, source, status, note)
