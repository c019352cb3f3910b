"""Where parameters come from: tables, stored runs and earlier steps, all in one shape."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from workbench.data import names
from workbench.data.constant import Constant, Origin
from workbench.data.encoding import File
from workbench.data.ideal_gas import IdealPart
from workbench.data.readers.cells import read_by_fluid, with_unit
from workbench.data.readers.headers import split_header
from workbench.data.units import quantity
from workbench.errors import InputError, choose, within
from workbench.fitting.methods.saturation_prior.posterior import Estimate
from workbench.models.core.model import Model
from workbench.models.core.parameter import CONSTANT_UNITS, Owner, Pair
from workbench.models.registry import BUILT_IN, MODELS, Options
from workbench.store.record import FitStatus, FitWarning
from workbench.store.stored_run import StoredRun
from workbench.store.tables import Role
from workbench.study.schema import Source


@dataclass(frozen=True)
class ParameterSet:
    """What one entry of `use` offers."""

    values: Mapping[Owner, Mapping[str, Constant]]
    model: str | None = None
    """The model that they belong to. A table has none, and serves any."""
    options: Options = field(default_factory=dict)
    shared: Mapping[str, Constant] = field(default_factory=dict)
    """Fitted over several fluids, and so good for any other."""
    lacking: Mapping[Owner, FitStatus] = field(default_factory=dict)
    """The fluids, components and pairs that have no result."""
    warnings: Mapping[Owner, Sequence[FitWarning]] = field(default_factory=dict)
    """What bears on the fitted values."""
    unread: Sequence[str] = ()
    """A table's columns that are no parameter's."""
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    """By fluid: the joint uncertainty of the constants that were estimated from data."""
    ideal_gases: Mapping[str, IdealPart] = field(default_factory=dict)
    """By fluid: those of a run, or those that a step of the ideal-gas model gives."""
    formulas: Mapping[str, str] = field(default_factory=dict)
    """By fluid: the chemical formula that a run was given."""


def fluid_name(typed: str) -> str:
    """Return the canonical name of a fluid, or of a mixture such as "R32+R125". An unknown name stays as typed."""
    return "+".join(names.canonical_parts(typed))


def owner_named(typed: str) -> Owner:
    """Return the component or the pair that a user means."""
    parts = names.canonical_parts(typed)
    return Pair(*parts) if len(parts) == 2 else fluid_name(typed)


def parameter_value(text: str | float, unit: str, molar_mass: float | None) -> float:
    """Convert to a parameter's unit. A density may be given as its reciprocal, as critical volumes are printed."""
    try:
        return quantity(text, unit, molar_mass)
    except InputError as error:
        with suppress(InputError, ZeroDivisionError):
            if unit == "mol/m3":
                return 1 / quantity(text, "m3/mol", molar_mass)
        raise error from None


def constants_of_run(run: StoredRun) -> ParameterSet:
    """Return what a stored run knows of its fluids, apart from any model's parameters."""
    return ParameterSet(
        _by_current_name(run.constants),
        estimates=_by_current_name(run.estimates),
        ideal_gases=_by_current_name(run.ideal_gases),
        formulas=_by_current_name(run.chemical_formulas),
    )


def _by_current_name(by_fluid: Mapping[str, Any]) -> dict[Any, Any]:
    """A run may hold a fluid under a name that has since become an alias."""
    return {fluid_name(fluid): entry for fluid, entry in by_fluid.items()}


def parameters_of_run(run: StoredRun, step: str | None, model: str) -> ParameterSet:
    """Return a stored run's values for a model: from the step named, or else from each fluid's final step of it."""
    if step is None:
        # Mixtures come first, so that a component's own final step has the last word.
        final = {
            fluid: run.final_steps(fluid) for fluid in sorted(run.fluids, key=lambda name: name not in run.mixtures)
        }
        alike = MODELS[model].with_same_components()
        by_model = ({fluid: steps[name] for fluid, steps in final.items() if name in steps} for name in alike)
        chosen = next(filter(None, by_model), {})
    else:
        step = choose(step, run.steps, "step")
        chosen = dict.fromkeys(run.steps[step].fluids, step)
    if not chosen:
        raise InputError(f"{run.path} has no result of {model}. Name one of its steps with `step`.")

    values: dict[Owner, dict[str, Constant]] = {}
    shared: dict[str, Constant] = {}
    warnings: dict[Owner, Sequence[FitWarning]] = {}
    for fitted in (run.fitted(fluid, name) for fluid, name in chosen.items()):
        for row in fitted.parameters.itertuples():
            stored = fitted.owners[row.fluid]
            owner = Pair(*map(fluid_name, stored)) if isinstance(stored, Pair) else fluid_name(stored)
            source = f"fitted in run {run.label}, step {fitted.step!r}" if row.role == Role.FITTED else row.source
            constant = Constant(row.value, source, origin=Origin(row.origin), unit=row.unit)
            values.setdefault(owner, {})[row.parameter] = constant
            warnings[owner] = fitted.warnings
            if row.parameter in fitted.settings.shared:
                shared[row.parameter] = constant
    return ParameterSet(
        values,
        model=fitted.settings.model,
        options=fitted.settings.options,
        shared=shared,
        warnings=warnings,
        estimates=_by_current_name(run.estimates),
    )


def read_parameter_table(file: File, name: str, source: Source, models: Sequence[type[Model]]) -> ParameterSet:
    """Read the table called `name`, for the `models` of an experiment."""
    path = file.path
    cells = read_by_fluid(file)
    units = _units(models)
    with within(path.name):
        headers = _headers(cells.columns[1:])
        columns = _columns(headers, source, models)
    unread = [] if source.columns else [column for column in headers if column not in columns.values()]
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
                of_owner = values.setdefault(owner, {})
                mass = of_owner["molar_mass"].value if "molar_mass" in of_owner else None
                with within(f"{path.name}, line {line}, column {header!r}"):
                    value, unit = _converted(with_unit(text, split_header(header)[1]), units[parameter], mass)
                of_owner[parameter] = Constant(value, f"table {name!r}", Origin.GIVEN, unit)
    warnings = [
        f"{path.name}: the column {headers[column]!r} is no parameter, and is not used. {_nearest(column, models)}"
        for column in unread
        if column not in ignored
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
        if parameter != header and parameter in exact:  # such as B where there is b too
            parameter = header if header in exact else None
        if parameter in columns:
            raise InputError(f"the columns {columns[parameter]!r} and {header!r} both give {parameter}. Keep one.")
        if parameter:
            columns[parameter] = header
    if not columns:
        first = next(iter(headers), "")
        advice = _nearest(first, models, "Name them with `columns`.")
        raise InputError(f"no column is named like a parameter. {f'One is {first!r}. ' if first else ''}{advice}")
    return columns


def _declared_units(models: Sequence[type[Model]]) -> dict[str, list[str]]:
    units: dict[str, list[str]] = {}
    for model in models:
        for parameter in (*model.parameters, *model.pair_parameters):
            units.setdefault(parameter.name, []).append(parameter.unit)
    return units


def _names(models: Sequence[type[Model]]) -> list[str]:
    """Return the names of these models' parameters, and of the constants."""
    return list(_declared_units(models) | CONSTANT_UNITS)


def _parameter_named(typed: str, models: Sequence[type[Model]]) -> str | None:
    """Letter case, and a space for an underscore, count only where they tell two parameters apart."""
    for candidates in (_names(models), list(_units(models))):
        alike = [name for name in candidates if name.casefold() == typed.casefold().replace(" ", "_")]
        if typed in alike:
            return typed
        if len(alike) == 1:
            return alike[0]
    return None


def _nearest(
    header: str, models: Sequence[type[Model]], otherwise: str = "List it in `ignore` if that is meant."
) -> str:
    near = get_close_matches(header.casefold(), _names(models), n=1)
    return f"Did you mean {near[0]!r}?" if near else otherwise


def _units(models: Sequence[type[Model]]) -> dict[str, list[str]]:
    """Return the units that each name has: in the experiment's own models, or else in any built-in one."""
    return _declared_units(BUILT_IN) | _declared_units(models) | {name: [unit] for name, unit in CONSTANT_UNITS.items()}


def _converted(text: str, units: Sequence[str], molar_mass: float | None) -> tuple[float, str]:
    """Return the value in the first of these units that suits it, and that unit."""
    refusals = []
    for unit in dict.fromkeys(units):
        try:
            return parameter_value(text, unit, molar_mass), unit
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]
