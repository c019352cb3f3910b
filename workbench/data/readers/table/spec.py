"""The `columns` option, which describes a table that does not describe itself.

Entries are separated by commas. Each is written as a good header would be, and goes either by position
(`T [K], -, vapor pressure [Pa]`) or by header or column number (`P=bubble pressure [bar], 1=[K]`).
"""

import re
from dataclasses import replace

from workbench.data.readers.table.table import Table
from workbench.data.readers.text.headers import split_header
from workbench.data.readers.text.meanings import Meaning, meaning_of
from workbench.data.unit_spelling import is_unit
from workbench.errors import InputError
from workbench.text import listed

_ENTRY_END = re.compile(r"[,;](?![^\[\]()]*[\])])")


def described(table: Table, spec: str | None) -> Table:
    """Give each column its meaning: what `spec` says of it, or else what its header does."""
    heads = [replace(head, meaning=meaning_of(head.text)) for head in table.heads]
    for column, entry in _entries_by_column(table, spec).items():
        meaning = _meaning(entry, heads[column].meaning, _option(table))
        heads[column] = replace(heads[column], meaning=meaning, described=True)
    return replace(table, heads=heads)


def _option(table: Table) -> str:
    return f"{table.grid.name}: --columns (in an experiment: columns)"


def _entries_by_column(table: Table, spec: str | None) -> dict[int, str]:
    """What `spec` says of each column that it mentions."""
    if not spec or not spec.strip():
        return {}
    what = _option(table)
    entries = [entry.strip() for entry in _ENTRY_END.split(spec.strip().rstrip(",;")[:5000])]
    positional = [entry for entry in entries if "=" not in entry]
    if len(positional) > len(table.headers):
        raise InputError(f"{what} describes {len(positional)} columns, but there are {len(table.headers)}.")
    given = dict(enumerate(positional))
    for key, _, entry in (entry.rpartition("=") for entry in entries if "=" in entry):
        given[_column(table, key.strip(), what)] = entry.strip()
    return given


def _column(table: Table, key: str, what: str) -> int:
    names = [split_header(header)[0] for header in table.headers]
    for fold in (str, str.casefold):
        for spellings in (table.headers, names):
            found = [column for column, text in enumerate(spellings) if text and fold(text) == fold(key)]
            if len(found) == 1:
                return found[0]
    if key.isdecimal() and len(key) < 5 and 1 <= int(key) <= len(names):
        return int(key) - 1
    choices = listed(f"{column} {header!r}" for column, header in enumerate(table.headers, 1))
    raise InputError(f"{what}: {key!r} is not one column. Use a number or a header from: {choices}.")


def _meaning(entry: str, own: Meaning, what: str) -> Meaning:
    if entry in ("", "-", "_"):
        return Meaning()
    meaning = meaning_of(entry)
    if meaning.role == "label" and own.unit:  # a symbol such as h_f is known only by its unit
        meaning = meaning_of(f"{entry} [{own.unit}]")
    if meaning.role != "label":
        return meaning if meaning.unit is not None else replace(meaning, unit=own.unit)
    unit = entry.removeprefix("[").removesuffix("]").strip()
    if own.role != "label" and (entry.startswith("[") or is_unit(unit)):
        return replace(own, unit=unit)
    raise InputError(
        f"{what}: {entry!r} does not say what the column holds. Write T, P, vapor pressure, bubble pressure, "
        "dew pressure, liquid density, liquid volume, vapor density, vapor volume, heat of vaporization, cp0 or "
        "uncertainty; or liquid or vapor before cp, cv, speed of sound, enthalpy or entropy; "
        "each with its [unit]; or x1, y1, w1, x_R32, fluid, source or phase; or - for none."
    )
