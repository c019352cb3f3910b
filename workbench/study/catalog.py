"""The bundled experiments, and new ones to edit. Light to import."""

import tomllib
from pathlib import Path

from workbench.errors import InputError, suggestion
from workbench.paths import EXPERIMENTS

_TEMPLATE = Path(__file__).with_name("template.toml")
TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "\xa0": " ", "−": "-"})
"""Mends what a word processor does to TOML."""
_COPIED = "# The original's typed findings and causes are left out, since they may not hold once this copy is edited.\n"


def bundled() -> dict[str, str]:
    """Return the title of each bundled experiment, by its name."""
    paths = sorted(EXPERIMENTS.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8"))["title"] for path in paths}


def of_same_paper(name: str, citation: str) -> dict[str, str]:
    """Return the titles of the other bundled experiments whose citation starts as this one does, by name."""
    titles = {}
    for path in sorted(EXPERIMENTS.glob("*.toml"), key=lambda path: path.stem) if citation else ():
        experiment = tomllib.loads(path.read_text(encoding="utf-8"))
        other = experiment.get("citation", "")
        if other and path.stem != name and (other.startswith(citation) or citation.startswith(other)):
            titles[path.stem] = experiment["title"]
    return titles


def experiment_path(name: str | Path) -> Path:
    """Return a TOML file's path, or the file of a bundled experiment."""
    for path in (Path(name), Path(f"{name}.toml"), EXPERIMENTS / f"{str(name).casefold()}.toml"):
        if path.is_file():
            return path
    raise InputError(f"{name}: no such file, and no bundled experiment. {suggestion(str(name), bundled())}")


def _copied(text: str, label: str) -> str:
    from workbench.study.copying import without_findings

    for original in (text, text.translate(TYPOGRAPHY)):
        try:
            copy = without_findings(original)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            fault = error
        else:
            return copy if copy == original else _COPIED + copy
    raise InputError(f"{label}: this is not valid TOML: {fault}. Mend it, and then copy it.")


def new_experiment(name: str, origin: str | None = None) -> Path:
    """Write an experiment file to edit. No existing file is replaced.

    Args:
        name: The file to write, with or without ".toml".
        origin: A bundled experiment or a TOML file to copy. By default, a commented template is written. A copy
            keeps the statements that each run computes, and none of the findings and causes that the author typed.

    Returns:
        The new file's path.

    Example:
        >>> import workbench
        >>> workbench.new_experiment("my-svrc", "svrc").name
        'my-svrc.toml'
    """
    from workbench.data.encoding import read_file

    path = Path(name if name.casefold().endswith(".toml") else f"{name}.toml")
    source = experiment_path(origin) if origin else _TEMPLATE
    text = read_file(source).text()
    if origin:
        text = _copied(text, source.name)
    if origin and source.resolve().parent not in (EXPERIMENTS, path.resolve().parent):
        text = f"# Relative paths below were written for the folder of the original, {source.name!a}.\n{text}"
    try:
        file = path.open("x", encoding="utf-8")
        try:
            with file:
                file.write(text)
        except BaseException:
            path.unlink()
            raise
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name or folder.") from None
    return path
