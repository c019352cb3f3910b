"""Reading an experiment file, and telling whether it, its data or the code have changed."""

import hashlib
import platform
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from workbench.data.encoding import read_bytes, read_text
from workbench.errors import InputError, suggestion
from workbench.paths import DATASETS, code_digest
from workbench.store.read import locate
from workbench.store.write import file_name
from workbench.study.experiment.catalog import experiment_path
from workbench.study.experiment.schema import FORMAT, Experiment

_BUNDLED = "datasets:"
_PACKAGES = "refrigerant-workbench numpy scipy pandas lmfit matplotlib pint CoolProp chemicals openpyxl".split()
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "\xa0": " ", "−": "-"})


@contextmanager
def within(place: str) -> Iterator[None]:
    """Puts the place before any complaint about the input."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def choose(typed: str, choices: Iterable[str], what: str) -> str:
    """The choice that was meant, in any letter case."""
    known = list(choices)
    matches = [typed] if typed in known else [c for c in known if c.casefold() == typed.strip().casefold()]
    if len(matches) != 1:
        raise InputError(f"{typed!r} is no {what}. {suggestion(typed, known)}")
    return matches[0]


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


@dataclass(frozen=True)
class ExperimentFile:
    name: str
    label: str
    """What to call it in messages."""
    folder: Path
    text: str
    spec: Experiment

    def path(self, written: str) -> Path:
        """A file that the experiment names: relative to itself, or bundled if it starts with "datasets:"."""
        if written.startswith(_BUNDLED):
            return DATASETS / written.removeprefix(_BUNDLED)
        return self.folder / Path(written).expanduser()

    def _inputs(self) -> Iterator[tuple[str, str | None, bool]]:
        """Each place that may name an input, what it names, and whether that is a stored run."""
        for name, data in self.spec.data.items():
            yield f"data.{name}", data.reference.grid if data.reference else data.file, False
        for name, source in self.spec.parameters.items():
            yield f"parameters.{name}", source.file or source.run, source.run is not None
        for table in self.spec.published:
            yield f"published {table.name!r}", table.file, False
        for step in self.spec.step:
            yield f"step {step.name!r}, prior", step.prior if isinstance(step.prior, str) else None, True

    def fingerprint(self) -> str:
        """A hash of everything that the results depend on."""
        digest = hashlib.sha256(f"{self.text}{code_digest()}{versions()}".encode())
        for place, written, is_run in self._inputs():
            if written is not None:
                with within(f"{self.label}, {place}"):
                    path = locate(self.path(written)) / "run.json" if is_run else self.path(written)
                    digest.update(hashlib.sha256(read_bytes(path)).digest())
        return digest.hexdigest()


def load_experiment(name: str | Path) -> ExperimentFile:
    path = experiment_path(name)
    return parse_experiment(read_text(path), path.stem, path.name, path.resolve().parent)


def parse_experiment(text: str, name: str, label: str, folder: Path) -> ExperimentFile:
    try:
        try:
            given = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            given = tomllib.loads(text.translate(_TYPOGRAPHY) + "\n")  # as a word processor leaves it
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{label}: this is not valid TOML: {error}. Put text in straight quotes, write decimal points, "
            "and use / in paths."
        ) from None
    if isinstance(stated := given.get("format"), int) and stated > FORMAT:
        raise InputError(f"{label} has format {stated}, and this version reads up to {FORMAT}. Upgrade to run it.")
    try:
        spec = Experiment.model_validate(given)
    except ValidationError as error:
        raise InputError(_complaint(label, text, given, error.errors()[0])) from None
    return ExperimentFile(file_name(name), label, folder, text, spec)


def _complaint(label: str, text: str, given: Any, error: Any) -> str:
    """pydantic's first error, in the file's own terms."""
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
    elif error["type"] != "value_error":
        message = f"{message.replace('Input', 'it', 1)}, and is {str(error['input'])[:60]!r}."
    elif quoted := re.search(r"'([^']+)'", message):
        word = re.compile(rf"^[^#]*(?<![\w-]){re.escape(quoted[1])}(?![\w-])")
        lines = [number for number, line in enumerate(text.splitlines(), 1) if word.match(line)]
        if len(lines) == 1:
            places.insert(0, f"line {lines[0]}")
    return f"{', '.join([label, *places])}: {message}"
