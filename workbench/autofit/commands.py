"""`check` and `fit`: from the files that a researcher already has to an ordinary run."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import tomli_w

from workbench.autofit.exclusions import exclusions
from workbench.autofit.inspection import Checked, checked, open_files
from workbench.autofit.recipe import PURE, Recipe
from workbench.data import names
from workbench.data.dataset import OK, Dataset
from workbench.data.readers import UNNAMED
from workbench.errors import InputError
from workbench.models import MODELS
from workbench.paths import DEFAULT_OUT
from workbench.store.read import open_run
from workbench.store.run import Run
from workbench.store.write import file_name, replace_file
from workbench.study.experiment.file import ExperimentFile, choose, parse_experiment, within
from workbench.study.experiment.schema import Rows
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.parameter_sources import fluid_name, from_run
from workbench.study.inputs.row_filter import leave_out
from workbench.study.runner import Settings, run_each
from workbench.study.step.priors import no_prior

Table: TypeAlias = str | Path | pd.DataFrame
_HEADER = "# Written by `workbench fit`. Copy it, edit it, and run it with `workbench run FILE`.\n"


@dataclass(frozen=True)
class Reading:
    """What a user says about the files. See docs/data-files.md."""

    fluid: str | None = None
    constants: Mapping[str, str | float] = field(default_factory=dict)
    columns: str | None = None
    state: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    use: Sequence[Run | str | Path] = ()

    def describe(self, path: Path) -> dict[str, Any]:
        given = {"columns": self.columns, "state": self.state, "sheet": self.sheet, "decimal": self.decimal}
        return {"file": str(path)} | {key: value for key, value in given.items() if value is not None}

    def constants_by_fluid(self, fluid: str | None) -> dict[str, dict[str, Any]]:
        """`Tc` belongs to the fluid, and `R32.Tc` to a component."""
        result: dict[str, dict[str, Any]] = {}
        for key, value in self.constants.items():
            owner, _, name = key.rpartition(".")
            if not owner and (fluid is None or "+" in fluid):
                cure = f'--set "{fluid.partition("+")[0]}.{name}=..."' if fluid else "--fluid NAME"
                raise InputError(f"--set {key}: say whose constant it is, with {cure}.")
            result.setdefault(fluid_name(owner or str(fluid)), {})[name.strip()] = value
        return result

    def open(self, data: Sequence[Mapping[str, Any]], fluid: str | None) -> tuple[list[Dataset], Fluids]:
        if fluid and names.isomers(fluid):
            raise InputError(f"--fluid {fluid!r}: {names.advice(fluid)}")
        known = [from_run(open_run(run), None, None) for run in self.use]
        return open_files(
            data, {"fluids": [fluid] if fluid else [], "constants": self.constants_by_fluid(fluid)}, known
        )


def check(
    file: Table,
    *,
    fluid: str | None = None,
    constants: Mapping[str, str | float] | None = None,
    columns: str | None = None,
    state: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Checked:
    """Read a file or DataFrame as `fit` would, and say how it was read and what looks wrong in it."""
    from tempfile import TemporaryDirectory

    reading = Reading(fluid, constants or {}, columns, state, sheet, decimal)
    with TemporaryDirectory() as folder:
        (dataset,), fluids = reading.open([reading.describe(_as_file(file, Path(folder)))], fluid)
    return checked(dataset, fluids)


def fit(
    files: Table | Sequence[Table] = (),
    *,
    fluid: str | None = None,
    models: str | Sequence[str] = (),
    constants: Mapping[str, str | float] | None = None,
    use: Run | str | Path | Sequence[Run | str | Path] = (),
    columns: str | None = None,
    state: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    exclude: str | Sequence[str] = (),
    prior: bool = False,
    objective: str = "absolute",
    validation: str | None = "k-fold",
    bootstrap: int = 0,
    out: str | Path = DEFAULT_OUT,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    report: bool = True,
) -> Run:
    """Fit every suitable model, or those named, to one fluid or blend; with no file, to its reference data.

    The arguments are the flags of `workbench fit`; `constants` is `--set`, as `{"Tc": "367.85 K"}`.
    """
    reading = Reading(fluid, constants or {}, columns, state, sheet, decimal, _listed(use))
    common = {"objective": objective, "validation": validation, "bootstrap": bootstrap, "prior": prior}
    paths = [_as_file(table, Path(out) / ".data") for table in _listed(files)]
    experiment = write_experiment(paths, reading, _listed(models), _listed(exclude), common)
    ((stored, _),) = run_each([experiment], Settings(Path(out), jobs, scheduler, force, report))
    return stored


def _listed(one_or_many: Any) -> list[Any]:
    return [one_or_many] if isinstance(one_or_many, str | Path | pd.DataFrame | Run) else list(one_or_many)


def _as_file(table: Table, folder: Path) -> Path:
    """A DataFrame is saved, so that the experiment which names it can be run again."""
    if not isinstance(table, pd.DataFrame):
        return Path(table)
    content = table.to_csv(index=any(table.index.names)).encode()
    path = folder / f"DataFrame-{hashlib.sha256(content).hexdigest()[:12]}.csv"
    replace_file(path, content)
    return path


def _only_fluid(datasets: Sequence[Dataset]) -> str:
    counts = pd.concat([dataset.points for dataset in datasets])["fluid"].value_counts(sort=False)
    files = ", ".join(dataset.origin for dataset in datasets)
    if UNNAMED in counts:
        raise InputError(f"{files}: the fluid is not named. Add --fluid NAME.")
    if len(counts) > 1:
        held = ", ".join(f"{fluid} ({count} points)" for fluid, count in counts.items())
        raise InputError(f'{files}: there are several fluids: {held}. Choose one, as in --fluid "{counts.index[0]}".')
    return counts.index[0]


def write_experiment(
    paths: Sequence[Path],
    reading: Reading,
    models: Sequence[str],
    exclude: Sequence[str],
    common: Mapping[str, Any],
) -> ExperimentFile:
    """The experiment that a `fit` command amounts to."""
    with within("--model"):
        models = [choose(typed, MODELS, "model") for typed in models]
    prior = bool(common["prior"])
    if prior and models and not any(MODELS[model].takes_prior for model in models):
        raise no_prior(" or ".join(models))
    if not paths and reading.fluid is None:
        raise InputError("Give a data file, or name a known fluid with --fluid to fit its reference data.")
    data: dict[str, dict[str, Any]] = {} if paths else {"reference": {"reference": True}}
    for path in dict.fromkeys(path.resolve() for path in paths):
        name = file_name(path.stem)
        data[name if name not in data else f"{name}-{len(data) + 1}"] = reading.describe(path) | {"check": True}
    typed = reading.fluid or _only_fluid(replace(reading, constants={}).open(list(data.values()), None)[0])
    datasets, fluids = reading.open(list(data.values()), typed)
    fluid, rows = _only_fluid(datasets), []
    for described, dataset, table in zip(data.values(), datasets, exclusions(exclude, datasets, fluids), strict=True):
        described |= {"exclude": table} if table else {}
        rows.append(leave_out(dataset.points, fluids, None, Rows(**table)).loc[lambda points: points["status"] == OK])

    runs = {f"run {number}": open_run(run) for number, run in enumerate(reading.use, 1)}
    settings = {key: value for key, value in common.items() if value and value != "none"}
    stored = {name: run.record["final"] for name, run in runs.items()}
    recipe = Recipe(fluid, pd.concat(rows), list(data), models, settings, stored)
    components = max((dataset.components(fluid) for dataset in datasets), key=len)
    if len(components) == 1:
        recipe.for_pure_fluid(fluids.constants(fluid), prior)
    elif not prior:
        recipe.for_blend(components)
    if prior and not any(step.get("prior") for step in recipe.steps.values()):
        raise InputError("--prior serves the vapor pressures of a pure fluid, and these data have none. Leave it out.")
    if not recipe.steps:
        why = " ".join(recipe.cautions[:3]) or "It needs vapor pressures or liquid densities below Tc."
        raise InputError(f"No model suits these data of {fluid}. {why}")
    if recipe.from_reference:
        data[PURE] = _reference_for(recipe.from_reference)
    spec = {
        "format": 1,
        "title": f"{fluid}, fitted to {', '.join(path.name for path in paths) or 'reference data'}",
        "fluids": [fluid],
        "rank": True,
        "cautions": recipe.cautions,
        "use": list(runs),
        "constants": reading.constants_by_fluid(fluid),
        "parameters": {name: {"run": str(run.path.resolve())} for name, run in runs.items()},
        "data": data,
    }
    steps = "".join(f"\n[[step]]\n{_inline(step)}" for step in recipe.steps.values())
    text = _HEADER + tomli_w.dumps({key: value for key, value in spec.items() if value}) + steps
    return parse_experiment(text, fluid, "fit", Path.cwd())


def _inline(step: Mapping[str, Any]) -> str:
    """A step as people write it: one line a key."""

    def value(item: Any) -> str:
        if isinstance(item, dict):
            return "{ " + ", ".join(f"{key} = {value(part)}" for key, part in item.items()) + " }"
        if isinstance(item, list):
            return f"[{', '.join(map(value, item))}]"
        return tomli_w.dumps({"v": item}).removeprefix("v = ").strip()

    return "".join(f"{key} = {value(item)}\n" for key, item in step.items())


def _reference_for(components: Sequence[str]) -> dict[str, Any]:
    described = {"fluids": list(components), "reference": True}
    try:
        open_files([described], {})
    except InputError as error:
        raise InputError(f"{error} Fit that component alone first, then add --use RUN.") from None
    return described
