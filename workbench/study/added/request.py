"""From `--add` and `--set` to an experiment whose text has those fluids in [added], and which can be run again."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from workbench.data import names
from workbench.errors import InputError, choose
from workbench.paths import EXPERIMENTS
from workbench.store.naming import file_name
from workbench.study.experiment_file import ExperimentFile, labelled, parse_experiment
from workbench.study.schema import Quantity
from workbench.text import and_list


class Addition(NamedTuple):
    fluid: str
    file: Path | None = None
    """Without one, the fluid's reference data are fitted."""

    @classmethod
    def of(cls, typed: str) -> "Addition":
        """Read "R1234yf" or "sample 1=lab.csv"."""
        fluid, equals, file = (part.strip() for part in typed.partition("="))
        if (
            not fluid
            or (equals and not file)
            or (not equals and not names.find(fluid) and Path(fluid).suffix == ".csv")
        ):
            raise InputError(f'--add {typed!r}: name a fluid, as in --add R1234yf or --add "sample 1=lab.csv".')
        return cls(fluid, Path(file) if file else None)


def with_additions(
    file: ExperimentFile, additions: Sequence[Addition], constants: Mapping[str, Quantity]
) -> ExperimentFile:
    """Return the experiment with these fluids added, under a name of its own, so that the plain run stays current."""
    if not additions:
        if constants:
            raise InputError("--set gives the constants of an added fluid. Name the fluid with --add.")
        return file
    if file.spec.add is None:
        able = and_list(name for name, _ in _bundled_that_add())
        raise InputError(
            f"{file.label}: no fluid can be added, since it has no [add] section to say which steps would fit one. "
            f"Of the bundled experiments, {able} have one."
        )
    entries: dict[str, dict[str, Any]] = {}
    for typed, path in additions:
        fluid = names.find(typed) or typed
        if fluid in entries or fluid in file.spec.added:
            raise InputError(f"{fluid} is added twice. Keep one, or give a sample a name of its own.")
        entries[fluid] = {"file": str(path.expanduser().resolve())} if path else {"reference": True}
    # A constant that names no fluid belongs to the only one, or to the only one that has a file.
    owners = [fluid for fluid, entry in entries.items() if "file" in entry] or list(entries)
    for key, value in constants.items():
        owner, _, name = (part.strip() for part in key.rpartition("."))
        if not owner and len(owners) > 1:
            raise InputError(f'--set {key}: say whose constant it is, as in --set "{owners[0]}.{name}=...".')
        fluid = choose(names.find(owner) or owner, entries, "added fluid") if owner else owners[0]
        entries[fluid].setdefault("constants", {})[name] = value
    text = f"{file.text.rstrip()}\n\n{tomli_w.dumps({'added': entries})}"
    name = "+".join([file.name, *(fluid if names.find(fluid) else file_name(fluid) for fluid in entries)])
    return labelled(parse_experiment(text, name, file.label, file.folder))


def _bundled_that_add() -> Iterator[tuple[str, dict[str, Any]]]:
    for path in sorted(EXPERIMENTS.glob("*.toml"), key=lambda path: path.stem):
        if "add" in (given := tomllib.loads(path.read_text(encoding="utf-8"))):
            yield path.stem, given


def bundled_fit(model: str) -> tuple[str, str] | None:
    """Return a bundled experiment that fits this model to an added fluid, and its objective there.

    One whose step of the model is final, or is its first, comes before one that only compares with the model.
    """
    fits = [
        (not step.get("final"), position, name, step.get("objective", "squares"))
        for name, given in _bundled_that_add()
        for position, step in enumerate(given["step"])
        if step["model"] == model and step.get("fit") and step["name"] in given["add"]["steps"]
    ]
    return min(fits)[2:] if fits else None
