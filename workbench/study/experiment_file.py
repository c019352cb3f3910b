"""Reading an experiment from a file, or from a dictionary with the same keys."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from pydantic import ValidationError

from workbench.data.dataset import Dataset
from workbench.data.encoding import File, read_file
from workbench.errors import InputError, suggestion, within
from workbench.models.registry import MODELS
from workbench.paths import DATASETS
from workbench.report.authorship import labelled_if_numeric
from workbench.store.naming import folder_name
from workbench.store.read import locate, open_run
from workbench.store.stored_run import StoredRun
from workbench.study.added.steps import with_added_fluids
from workbench.study.catalog import TYPOGRAPHY, experiment_path
from workbench.study.schema import FORMAT, Experiment
from workbench.study.statements import without_outdated_texts

_BUNDLED = "datasets:"


@dataclass
class ReadOnce:
    datasets: dict[str, Dataset] = field(default_factory=dict)
    """Entries of [data] that `fit` has parsed already, by name, before any row was excluded."""
    _files: dict[Path, File] = field(default_factory=dict)
    _runs: dict[Path, StoredRun] = field(default_factory=dict)

    def file(self, path: Path) -> File:
        place = path.resolve()
        if place not in self._files:
            self._files[place] = read_file(path)
        return self._files[place]

    def run(self, run: StoredRun | str | Path) -> StoredRun:
        folder = (run.path if isinstance(run, StoredRun) else locate(run)).resolve()
        if folder not in self._runs:
            self._runs[folder] = open_run(run)
        return self._runs[folder]


@dataclass(frozen=True)
class ExperimentFile:
    name: str
    label: str
    """What to call it in messages."""
    folder: Path
    text: str
    spec: Experiment
    already_read: ReadOnce = field(default_factory=ReadOnce)
    is_generated: bool = False
    """Whether `fit` has just written it, so that its texts come from the data and not from an author."""

    def read(self, written: str) -> File:
        return self.already_read.file(self._path(written))

    def stored_run(self, written: str) -> StoredRun:
        return self.already_read.run(self._path(written))

    def _path(self, written: str) -> Path:
        """A path is relative to the experiment, or to the bundled datasets if it starts with "datasets:"."""
        if written.startswith(_BUNDLED):
            return DATASETS / written.removeprefix(_BUNDLED)
        return self.folder / Path(written).expanduser()


def load_experiment(name: str | Path) -> ExperimentFile:
    path = experiment_path(name)
    return labelled(parse_experiment(read_file(path).text(), path.stem, path.name, path.resolve().parent))


def experiment_of(given: Mapping[str, Any], path_of: Callable[[pd.DataFrame], Path]) -> ExperimentFile:
    """Return the experiment that a dictionary describes, named for its title. `path_of` saves a DataFrame in it."""
    label = "The experiment"
    with within(label):
        plain = _as_toml_value(given, path_of)
    title = next((value for key, value in plain.items() if key.casefold() == "title"), None)
    name = title if title and isinstance(title, str) else "experiment"
    return labelled(parse_experiment(tomli_w.dumps(plain), name, label, Path.cwd(), has_lines=False))


def _as_toml_value(value: Any, path_of: Callable[[pd.DataFrame], Path]) -> Any:
    """Return a value in TOML's types. A key whose value is None is left out."""
    if isinstance(value, Mapping):
        table = {}
        for key, entry in value.items():
            if not isinstance(key, str):
                raise InputError(f"the key {key!r} is no text. Put it in quotes.")
            if entry is not None:
                with within(key):
                    table[key] = _as_toml_value(entry, path_of)
        return table
    if isinstance(value, pd.DataFrame):
        return str(path_of(value).resolve())
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return _as_toml_value(value.tolist(), path_of)
    if isinstance(value, list | tuple | range):
        return [_as_toml_value(entry, path_of) for entry in value]
    if isinstance(value, StoredRun | Path):
        return str(value.path.resolve() if isinstance(value, StoredRun) else value)
    if not isinstance(value, str | int | float):
        raise InputError(f"{value!r:.60} cannot stand in an experiment. Give text, a number, a list or a dictionary.")
    return value


def labelled(file: ExperimentFile) -> ExperimentFile:
    """Return an experiment that a person wrote, with the numbers in its own warnings marked as the author's."""
    return replace(file, spec=_with_warnings_labelled(file.spec))


def _with_warnings_labelled(spec: Experiment) -> Experiment:
    """A file's own warnings go among the run's, and into exports, where their numbers would pass for its findings."""
    steps = [
        step.model_copy(update={"caution": labelled_if_numeric(step.caution)}) if step.caution else step
        for step in spec.step
    ]
    texts = {key: list(map(labelled_if_numeric, getattr(spec, key))) for key in ("cautions", "remarks")}
    return spec.model_copy(update={"step": steps, **texts})


def parse_experiment(text: str, name: str, label: str, folder: Path, *, has_lines: bool = True) -> ExperimentFile:
    """Parse an experiment's text. Messages cite its lines, unless the user has never seen them."""
    try:
        try:
            given = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            given = tomllib.loads(text.translate(TYPOGRAPHY) + "\n")  # as a word processor leaves it
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{label}: this is not valid TOML: {error}. Put text in straight quotes, write decimal points, "
            "and use / in paths."
        ) from None
    if isinstance(stated := given.get("format"), int) and stated > FORMAT:
        raise InputError(f"{label} has format {stated}, and this version reads up to {FORMAT}. Upgrade to run it.")
    MODELS.load_plug_ins()  # the file may name their properties
    try:
        spec = Experiment.model_validate(given)
    except ValidationError as error:
        raise InputError(_complaint(label, text if has_lines else "", given, error.errors()[0])) from None
    if spec.written_for is not None:
        spec = Experiment.model_validate(without_outdated_texts(given, spec.written_for))
    with within(label):
        spec = with_added_fluids(spec)
    return ExperimentFile(folder_name(name), label, folder, text, spec)


def _complaint(label: str, text: str, given: Any, error: Any) -> str:
    """Word pydantic's first error in the file's own terms."""
    places: list[str] = []
    for part in error["loc"]:
        if isinstance(part, int):
            if isinstance(given, list) and part < len(given) and isinstance(given := given[part], dict):
                places[-1] += f" {given['name']!r}" if "name" in given else f" {part + 1}"
        elif isinstance(given, dict):
            places.append(part)
            given = next((value for key, value in given.items() if key.casefold() == part.casefold()), None)
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing" and isinstance(error["loc"][-1], str):
        message = f"the key {places.pop()!r} is missing. Add it."
    elif error["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        message = f"{error['input']!r} is not allowed here. {suggestion(str(error['input']), choices)}"
    elif error["type"] == "less_than_equal":
        message = f"{error['input']} is more than the limit of {error['ctx']['le']:,g}. Lower it."
    elif error["type"] != "value_error":
        message = f"{message.replace('Input', 'it', 1)}, and is {str(error['input'])[:60]!r}."
    elif quoted := re.search(r"'([^']+)'", message):
        word = re.compile(rf"^[^#]*(?<![\w-]){re.escape(quoted[1])}(?![\w-])")
        lines = [number for number, line in enumerate(text.splitlines(), 1) if word.match(line)]
        if len(lines) == 1:
            places.insert(0, f"line {lines[0]}")
    return f"{', '.join([label, *places])}: {message}"
