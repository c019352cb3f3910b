"""A table of parameters: a fluid or a pair in each row, and a parameter in each column."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

from workbench.data.constant import Constant, Origin
from workbench.data.encoding import File
from workbench.data.readers.cells import read_by_fluid, with_unit
from workbench.data.readers.headers import split_header
from workbench.errors import InputError, choose, within
from workbench.models.core.model import Model
from workbench.models.core.parameter import CONSTANT_UNITS, Owner
from workbench.models.registry.built_in import BUILT_IN
from workbench.study.inputs.parameter_sources import ParameterSet, owner_named, parameter_value
from workbench.study.schema import Source


def read_parameter_table(file: File, name: str, source: Source, models: Sequence[type[Model]]) -> ParameterSet:
    """Read the table called `name`, for the `models` of an experiment."""
    path = file.path
    cells = read_by_fluid(file)
    units = _units(models)
    with within(path.name):
        headers = _headers(cells.columns[1:])
        columns = _columns(headers, source, models)
    unread = [] if source.columns else [each for each in headers if each not in columns.values()]
    ignored = [choose(split_header(typed)[0], headers, f"column of {path.name}") for typed in source.ignore]
    columns = {parameter: column for parameter, column in columns.items() if column not in ignored}
    owners = [owner_named(label) for label in cells.iloc[:, 0]]
    if repeated := [owner for owner in owners if owners.count(owner) > 1]:
        raise InputError(f"{path.name} has two rows for {repeated[0]}. Keep one.")
    values: dict[Owner, dict[str, Constant]] = {}
    # The molar mass is read first, since it converts any value that is given by mass.
    for parameter, column in sorted(columns.items(), key=lambda item: item[0] != "molar_mass"):
        header = headers[column]
        for owner, (line, text) in zip(owners, cells[header].items(), strict=True):
            if text:
                own = values.setdefault(owner, {})
                mass = own["molar_mass"].value if "molar_mass" in own else None
                with within(f"{path.name}, line {line}, column {header!r}"):
                    value, unit = _converted(with_unit(text, split_header(header)[1]), units[parameter], mass)
                own[parameter] = Constant(value, f"table {name!r}", Origin.GIVEN, unit)
    candidates = _names_in_order(models)[0]
    warnings = [
        f"{path.name}: the column {headers[each]!r} is no parameter, and is not used. {_nearest(each, candidates)}"
        for each in unread
        if each not in ignored
    ]
    return ParameterSet(values, unread=warnings)


def _headers(written: Iterable[str]) -> dict[str, str]:
    """Return each header by its name without the unit."""
    headers: dict[str, str] = {}
    for header in written:
        name = split_header(header)[0]
        if name in headers:
            raise InputError(f"the columns {headers[name]!r} and {header!r} give the same thing. Keep one.")
        headers[name] = header
    return headers


def _columns(headers: Collection[str], source: Source, models: Sequence[type[Model]]) -> dict[str, str]:
    """Return the column of each parameter: as the experiment says, or else by the headers' own names."""
    if source.columns:
        return {
            _parameter_named(typed, models) or choose(typed, _units(models), "parameter"): choose(
                column, headers, "column of this table"
            )
            for typed, column in source.columns.items()
        }
    columns: dict[str, str] = {}
    exact = _units(models).keys() & set(headers)
    for header in headers:
        parameter = _parameter_named(header, models)
        if parameter != header and parameter in exact:  # such as B beside b
            parameter = header if header in exact else None
        if parameter in columns:
            raise InputError(f"the columns {columns[parameter]!r} and {header!r} both give {parameter}. Keep one.")
        if parameter:
            columns[parameter] = header
    if not columns:
        first = next(iter(headers), "")
        advice = _nearest(first, _names_in_order(models)[0], "Name them with `columns`.")
        raise InputError(f"no column is named like a parameter. {f'One is {first!r}. ' if first else ''}{advice}")
    return columns


def _names_in_order(models: Sequence[type[Model]]) -> list[list[str]]:
    """Return the names of the experiment's own parameters and of the constants, and then those of any model."""
    own = [each.name for kind in models for each in (*kind.parameters, *kind.pair_parameters)]
    return [list(dict.fromkeys([*own, *CONSTANT_UNITS])), list(_units(models))]


def _parameter_named(typed: str, models: Sequence[type[Model]]) -> str | None:
    """Letter case, and a space for an underscore, count only where they tell two parameters apart."""
    for names in _names_in_order(models):
        alike = [name for name in names if name.casefold() == typed.casefold().replace(" ", "_")]
        if typed in alike:
            return typed
        if len(alike) == 1:
            return alike[0]
    return None


def _nearest(header: str, names: Sequence[str], otherwise: str = "List it in `ignore` if that is meant.") -> str:
    near = get_close_matches(header.casefold(), names, n=1)
    return f"Did you mean {near[0]!r}?" if near else otherwise


def _units(models: Sequence[type[Model]]) -> dict[str, list[str]]:
    """Return the units that each name has: in the experiment's own models, or else in any built-in one."""

    def in_models(kinds: Sequence[type[Model]]) -> dict[str, list[str]]:
        units: dict[str, list[str]] = {}
        for kind in kinds:
            for parameter in (*kind.parameters, *kind.pair_parameters):
                units.setdefault(parameter.name, []).append(parameter.unit)
        return units

    return in_models(BUILT_IN) | in_models(models) | {name: [unit] for name, unit in CONSTANT_UNITS.items()}


def _converted(text: str, units: Sequence[str], molar_mass: float | None) -> tuple[float, str]:
    """Return the value in the first of these units that suits it, and that unit."""
    refusals = []
    for unit in dict.fromkeys(units):
        try:
            return parameter_value(text, unit, molar_mass), unit
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]
