"""The sheets of an Excel workbook."""

import io
import re
import warnings
import zipfile
from typing import Any

from workbench.data.readers.formats.grid import Grid, Row, cell_text, check_size
from workbench.data.readers.limits import MAX_UNPACKED_BYTES
from workbench.data.readers.wording import listed, setting
from workbench.errors import InputError

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(content: bytes, origin: str, sheet: str | None) -> list[Grid]:
    """The sheet of that name, or else every visible one."""
    import openpyxl

    try:
        _inspect(content, origin)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            return [_grid(page, origin) for page in _chosen(book.worksheets, origin, sheet)]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its parsers raise
        raise InputError(
            f"{origin} is not an .xlsx workbook, or is damaged or has a password. Save it as .xlsx or CSV."
        ) from error


def _inspect(content: bytes, origin: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{origin} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
                "Save the sheet with the data as CSV."
            )
        for part in archive.namelist():
            # Such a cell would read as empty, and its point would be lost.
            if "worksheets/" in part and (formula := _UNCALCULATED.search(archive.read(part))):
                raise InputError(
                    f"{origin}, cell {formula[1].decode()}: the formula has no stored result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )


def _chosen(pages: list[Any], origin: str, sheet: str | None) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"] or pages
    chosen = [page for page in pages if page.title.strip().casefold() == sheet.strip().casefold()]
    if not chosen:
        raise InputError(
            f"{origin} has no sheet {sheet!r}. It has {listed(repr(page.title) for page in pages)}. "
            f"Choose one, as in {setting('sheet', pages[0].title)}."
        )
    return chosen


def _grid(page: Any, origin: str) -> Grid:
    page.reset_dimensions()  # some programs state a wrong size
    rows, count = [], 0
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        count += len(values)
        check_size(origin, cells=count)
        cells = [cell_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            check_size(origin, rows=number, columns=len(cells))
            rows.append(Row(number, cells))
    return Grid(rows, origin, f"sheet {page.title!r} of a workbook", sheet=page.title)
