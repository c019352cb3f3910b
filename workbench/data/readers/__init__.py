"""A user's file or DataFrame as a Dataset.

A table passes through `delimited` or `workbook` (cells), `layout` (header and body), `columns` (meanings
and units), `groups` (fluids), `series` (SI values) and `observations` (points), led by `tables`.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import pandas as pd

from workbench.data import constants
from workbench.data.dataset import Dataset
from workbench.data.encoding import File, read_file
from workbench.data.readers.formats.delimited import split_text
from workbench.data.readers.formats.frames import frame_table
from workbench.data.readers.formats.workbook import is_workbook, read_sheets
from workbench.data.readers.request import UNNAMED, Decimal, FluidNeeded, MolarMass, ReadRequest, State
from workbench.data.readers.table.layout import find_table
from workbench.data.readers.table.tables import read_tables
from workbench.data.readers.thermoml import is_thermoml, read_thermoml
from workbench.data.readers.wording import setting
from workbench.errors import InputError

__all__ = ["UNNAMED", "FluidNeeded", "read_dataset"]


def read_dataset(
    source: File | Path | str | pd.DataFrame,
    *,
    fluids: Sequence[str] = (),
    columns: str | None = None,
    state: State | None = None,
    sheet: str | None = None,
    decimal: Decimal | None = None,
    mixtures: Mapping[str, Mapping[str, float]] = MappingProxyType({}),
    molar_mass: MolarMass | None = None,
) -> Dataset:
    """Read the points of a text table, workbook, ThermoML file or DataFrame, in SI molar units.

    `fluids` selects from a file that names its fluids, and names the fluid of one that does not.
    `mixtures` gives the mole fractions of mixtures that go by names of their own.
    `columns`, `state`, `sheet` and `decimal` settle what a table leaves open: see docs/data-files.md.
    """
    if isinstance(source, Path | str):
        source = read_file(Path(source))
    origin = source.path.name if isinstance(source, File) else "DataFrame"
    for key, value, choices in (
        ("state", state, ("saturated", "compressed")),
        ("decimal", decimal, (".", ",")),
    ):
        if value is not None and value not in choices:
            cures = " or ".join(setting(key, choice) for choice in choices)
            raise InputError(f"{origin}: {value!r} is no {key} setting. Give {cures}.")
    fluids = [fluids] if isinstance(fluids, str) else fluids
    request = ReadRequest(origin, fluids, columns, state, decimal, mixtures, molar_mass or constants.molar_mass)
    if isinstance(source, pd.DataFrame):
        return read_tables([frame_table(source, origin)], request)
    if is_workbook(source.content):
        return read_tables([find_table(grid) for grid in read_sheets(source.content, origin, sheet)], request)
    text = source.text()
    if is_thermoml(text) or source.path.suffix.casefold() in (".xml", ".json"):
        return read_thermoml(text, request)
    return read_tables([find_table(split_text(text, origin))], request)
