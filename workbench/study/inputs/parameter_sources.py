"""Where parameters come from: printed tables, stored runs and earlier steps, all in one shape."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from workbench.data import names
from workbench.data.constant import UNITS, Constant
from workbench.data.readers.cells import read_cells, split_header
from workbench.data.units import quantity
from workbench.errors import InputError
from workbench.models import MODELS
from workbench.store.read import open_run
from workbench.store.run import Run
from workbench.study.experiment.file import ExperimentFile, choose, within
from workbench.study.experiment.schema import Source

PARAMETER_UNITS = UNITS | {
    p.name: p.unit for model in MODELS.values() for p in (*model.parameters, *model.pair_parameters)
}


@dataclass(frozen=True)
class Known:
    """Values by component or pair."""

    values: Mapping[str, Mapping[str, Constant]]
    model: str | None = None
    """The model that they belong to; None for a table, which serves any."""
    options: Mapping[str, bool | float | str] = field(default_factory=dict)
    shared: Mapping[str, Constant] = field(default_factory=dict)
    """Fitted over several fluids, and so good for any other."""
    lacking: Mapping[str, str] = field(default_factory=dict)
    """For a fluid with no result, why: "failed" or "no data"."""


def parameter_value(text: str | float, name: str, molar_mass: float | None) -> float:
    """In SI. A density may be given as its reciprocal, as critical volumes are printed."""
    unit = PARAMETER_UNITS[name]
    try:
        return quantity(text, unit, molar_mass)
    except InputError as error:
        with suppress(InputError, ZeroDivisionError):
            if unit == "mol/m3":
                return 1 / quantity(text, "m3/mol", molar_mass)
        raise error from None


def fluid_name(typed: str) -> str:
    """The canonical name of a fluid, or of each part of "R32+R125"; an unknown name stays as typed."""
    return names.find(typed) or "+".join(names.find(part.strip()) or part.strip() for part in typed.split("+"))


def read_source(file: ExperimentFile, name: str, source: Source) -> Known | Run:
    if source.run is not None:
        run = open_run(file.path(source.run))
        if source.step is not None:
            choose(source.step, run.record["steps"], f"step of {run.path}")
        return run
    path = file.path(str(source.file))
    cells = read_cells(path)
    headers = {split_header(header)[0]: header for header in cells.columns[1:]}
    columns = source.columns or {header: header for header in headers if header in PARAMETER_UNITS}
    if not columns:
        raise InputError(f"{path.name} has no column named like a parameter. Name them with `columns`.")
    values: dict[str, dict[str, Constant]] = {}
    fluids = [fluid_name(label) for label in cells.iloc[:, 0]]
    if repeated := [fluid for fluid in fluids if fluids.count(fluid) > 1]:
        raise InputError(f"{path.name} has two rows for {repeated[0]}. Keep one.")
    # The molar mass is read first, since it converts any value that is given by mass.
    for typed, column in sorted(columns.items(), key=lambda item: item[0] != "molar_mass"):
        parameter = choose(typed, PARAMETER_UNITS, "parameter")
        header = headers[choose(column, headers, f"column of {path.name}")]
        for fluid, (line, text) in zip(fluids, cells[header].items(), strict=True):
            if text:
                own = values.setdefault(fluid, {})
                mass = own["molar_mass"].value if "molar_mass" in own else None
                with within(f"{path.name}, line {line}, column {header!r}"):
                    value = parameter_value(f"{text} {split_header(header)[1] or ''}", parameter, mass)
                own[parameter] = Constant(value, f"table {name!r}")
    return Known(values)


def from_run(run: Run, step: str | None, model: str | None) -> Known:
    """A stored run's values for a model: from the step named, else from each fluid's final step of it."""
    if model is None:
        constants = run.record["fluids"].items()
        return Known({fluid: {key: Constant(**c) for key, c in known.items()} for fluid, known in constants})
    if step is None:
        # Mixtures first, so that a component's own final step has the last word.
        final = sorted(run.record["final"].items(), key=lambda item: item[0] not in run.record["mixtures"])
        chosen = [(fluid, steps[model]) for fluid, steps in final if model in steps]
    else:
        step = choose(step, run.record["steps"], "step")
        chosen = [(fluid, step) for fluid in run.record["steps"][step]["fluids"]]
    if not chosen:
        raise InputError(f"{run.path} has no result of {model}. Name one of its steps with `step`.")
    values: dict[str, dict[str, Constant]] = {}
    for fluid, name in chosen:
        rows = run.parameters[run.parameters["step"] == name]
        for row in (rows if fluid in run.record["mixtures"] else rows[rows["fluid"] == fluid]).itertuples():
            origin = f"fitted in run {run.record['name']}/{run.path.name}, step {name!r}"
            values.setdefault(row.fluid, {})[row.parameter] = Constant(
                row.value, origin if row.role == "fitted" else row.source
            )
    last = run.record["steps"][chosen[-1][1]]
    return Known(values, last["model"], last["options"])
