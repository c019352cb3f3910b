"""A table of parameters: a fluid or a pair in each row, and a parameter in each column."""

from collections.abc import Mapping, Sequence

from workbench.data.constant import Constant, Origin
from workbench.data.encoding import File
from workbench.data.readers.cells import read_cells, split_header
from workbench.errors import InputError, choose, within
from workbench.models.model import Model
from workbench.models.parameter import CONSTANT_UNITS, Owner
from workbench.models.registry.built_in import BUILT_IN
from workbench.study.inputs.parameter_sources import Known, owner_named, parameter_value


def read_parameter_table(file: File, name: str, renamed: Mapping[str, str], models: Sequence[type[Model]]) -> Known:
    """Read the table called `name`, for the `models` of an experiment.

    `renamed` gives the column of each parameter. If it is empty, the headers are the parameters' own names.
    """
    path = file.path
    cells = read_cells(file)
    units = _units(models)
    headers = {split_header(header)[0]: header for header in cells.columns[1:]}
    columns = renamed or {header: header for header in headers if header in units}
    if not columns:
        raise InputError(f"{path.name} has no column named like a parameter. Name them with `columns`.")
    owners = [owner_named(label) for label in cells.iloc[:, 0]]
    if repeated := [owner for owner in owners if owners.count(owner) > 1]:
        raise InputError(f"{path.name} has two rows for {repeated[0]}. Keep one.")
    values: dict[Owner, dict[str, Constant]] = {}
    # The molar mass is read first, since it converts any value that is given by mass.
    for typed, column in sorted(columns.items(), key=lambda item: item[0] != "molar_mass"):
        parameter = choose(typed, units, "parameter")
        header = headers[choose(column, headers, f"column of {path.name}")]
        for owner, (line, text) in zip(owners, cells[header].items(), strict=True):
            if text:
                own = values.setdefault(owner, {})
                mass = own["molar_mass"].value if "molar_mass" in own else None
                with within(f"{path.name}, line {line}, column {header!r}"):
                    value, unit = _converted(f"{text} {split_header(header)[1] or ''}", units[parameter], mass)
                own[parameter] = Constant(value, f"table {name!r}", Origin.GIVEN, unit)
    return Known(values)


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
