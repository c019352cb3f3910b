"""A user's file or DataFrame as a Dataset.

A table becomes a `Grid` of cells in `delimited` or `workbook/`, and plain tables in `layouts/`. In `table/` it passes
through `columns` (meanings and units), `fluids`, `fluid_table` (SI values) and `observations` (points), to `dataset`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import pandas as pd

from workbench.data import constants
from workbench.data.dataset import Dataset
from workbench.data.encoding import Decoded, File, read_file
from workbench.data.readers.delimited import split_text
from workbench.data.readers.layouts import plain_tables
from workbench.data.readers.layouts.find import find_table, find_tables, frame_table
from workbench.data.readers.request import UNNAMED, FluidNeeded, MolarMass, ReadOptions, ReadRequest
from workbench.data.readers.table.dataset import read_tables
from workbench.data.readers.thermoml import is_thermoml, read_thermoml
from workbench.data.readers.workbook import is_workbook, read_sheets
from workbench.data.units import quantity
from workbench.errors import InputError, within
from workbench.text import setting

__all__ = ["UNNAMED", "FluidNeeded", "ReadOptions", "read_dataset"]
_BAROMETRIC = 30e3, 120e3
_NO_OPTIONS = ReadOptions()


def read_dataset(
    source: File | Path | str | pd.DataFrame,
    *,
    fluids: Sequence[str] = (),
    options: ReadOptions = _NO_OPTIONS,
    mixtures: Mapping[str, Mapping[str, float]] = MappingProxyType({}),
    molar_mass: MolarMass | None = None,
) -> Dataset:
    """Read the points of a text table, workbook, ThermoML file or DataFrame, in SI molar units.

    `fluids` selects from a file that names its fluids, and names the fluid of one that does not.
    `mixtures` gives the mole fractions of mixtures that go by names of their own.
    """
    if isinstance(source, Path | str):
        source = read_file(Path(source))
    origin = source.name if isinstance(source, File) else "DataFrame"
    for key, value, choices in (
        ("state", options.state, ("saturated", "compressed")),
        ("decimal", options.decimal, (".", ",")),
    ):
        if value is not None and value not in choices:
            fixes = " or ".join(setting(key, choice) for choice in choices)
            raise InputError(f"{origin}: {value!r} is no {key} setting. Give {fixes}.")
    fluids = [fluids] if isinstance(fluids, str) else fluids
    with within(f"{origin}: the barometric pressure"):
        atmosphere = None if options.barometric is None else _barometric_pressure(options.barometric)
    masses = molar_mass or constants.molar_mass
    request = ReadRequest(origin, fluids, options, mixtures, find_molar_mass=masses, barometric_pressure=atmosphere)
    if isinstance(source, pd.DataFrame):
        return read_tables([plain_tables(frame_table(source, origin), request)], request)
    if is_workbook(source.content):
        grids = read_sheets(source.content, origin, options.sheet)
        return read_tables([plain_tables(table, request) for table in find_tables(grids)], request)
    decoded = source.decoded(options.encoding)
    if is_thermoml(decoded.text) or source.path.suffix.casefold() in (".xml", ".json"):
        return _with_encoding_note(read_thermoml(decoded.text, request), decoded)
    table = find_table(split_text(decoded.text, origin))
    return _with_encoding_note(read_tables([plain_tables(table, request)], request), decoded)


def _barometric_pressure(given: str | float) -> float:
    value = quantity(given, "Pa")
    if not _BAROMETRIC[0] <= value <= _BAROMETRIC[1]:
        raise InputError(f"{given!r} is outside 30 to 120 kPa. Check its unit.")
    return value


def _with_encoding_note(dataset: Dataset, decoded: Decoded) -> Dataset:
    """Say which code page was guessed. It is a warning where there are letters that a wrong guess would garble."""
    if not decoded.guessed:
        return dataset
    text = f"The file is not Unicode, and its code page was guessed to be {decoded.encoding}"
    if not decoded.sample:
        return replace(dataset, reading=(*dataset.reading, f"{text}."))
    warning = (
        f"{dataset.origin} is not Unicode, and its code page was guessed to be {decoded.encoding}, which gives "
        f"{decoded.sample!r}. If that is garbled, give {setting('encoding', 'NAME')}, such as cp1251 or gbk."
    )
    return replace(dataset, warnings=(*dataset.warnings, warning))
