"""The sheets of a workbook, as they look on screen.

`xlsx`, `xls` and `ods` each report what a file stores, and `sheet` turns that into a grid in one way for all.
"""

import io
import warnings
import zipfile
from collections.abc import Callable

from workbench.data.readers.grid import MAX_UNPACKED_BYTES, Grid
from workbench.data.readers.workbook.sheet import Sheet, SheetEntry
from workbench.errors import InputError
from workbench.text import listed, setting

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(content: bytes, origin: str, sheet: str | None) -> list[Grid]:
    """Return the sheet of that name, or else every visible one."""
    grids = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
            for entry in _chosen(_reader(content, origin)(content), origin, sheet):
                page = Sheet(origin, entry.name)
                entry.copy_to(page)
                grids.append(page.grid())
    except (InputError, ImportError):
        raise
    except Exception as error:  # the libraries pass on whatever a damaged part makes their parsers raise
        raise InputError(
            f"{origin} is not an .xlsx, .xls or .ods workbook, or is damaged or has a password. "
            "Save it as .xlsx or CSV."
        ) from error
    return grids


def _reader(content: bytes, origin: str) -> Callable[[bytes], list[SheetEntry]]:
    """Return the function that lists the sheets of this format. Each imports a slow library."""
    if content.startswith(_OLD_EXCEL):
        from workbench.data.readers.workbook import xls

        return xls.sheet_entries
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {part.filename: part.file_size for part in archive.infolist()}
    if sum(parts.values()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{origin} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. "
            "Save the sheet with the data as CSV."
        )
    if "content.xml" in parts:
        from workbench.data.readers.workbook import ods

        return ods.sheet_entries
    from workbench.data.readers.workbook import xlsx

    return xlsx.sheet_entries


def _chosen(sheet_entries: list[SheetEntry], origin: str, sheet: str | None) -> list[SheetEntry]:
    if not sheet_entries:
        raise InputError(f"{origin} has no sheet of cells. Check that it is the right file.")
    if sheet is None:
        return [entry for entry in sheet_entries if entry.visible] or sheet_entries
    chosen = [entry for entry in sheet_entries if entry.name.strip().casefold() == sheet.strip().casefold()]
    if not chosen:
        raise InputError(
            f"{origin} has no sheet {sheet!r}. It has {listed(repr(entry.name) for entry in sheet_entries)}. "
            f"Choose one, as in {setting('sheet', sheet_entries[0].name)}."
        )
    return chosen
