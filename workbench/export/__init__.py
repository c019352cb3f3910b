"""A stored run's results in other programs' formats."""

import re
from dataclasses import dataclass
from pathlib import Path

from workbench.errors import InputError, suggestion
from workbench.export import programs, tables
from workbench.export.cubic import cubic_set
from workbench.store.read import open_run
from workbench.store.run import Run, fluid_in
from workbench.store.write import file_name, replace_file

_PROGRAMS = {
    "coolprop": programs.coolprop,
    "thermo": programs.thermo,
    "teqp": programs.teqp,
    "clapeyron": programs.clapeyron,
}
_TABLES = {
    "latex": (".tex", tables.latex),
    "markdown": (".md", tables.markdown),
    "excel": (".xlsx", tables.excel),
}


@dataclass(frozen=True)
class Exported:
    paths: tuple[Path, ...]
    cautions: tuple[str, ...]
    """What was exported, and what the target will treat differently."""


def export_run(
    run: Run | str | Path,
    to: str,
    output: str | Path | None = None,
    *,
    fluid: str | None = None,
    model: str | None = None,
    step: str | None = None,
) -> Exported:
    """Write parameters for coolprop, thermo, teqp or clapeyron, or tables as latex, markdown or excel.

    `output` is a file, or a folder (by default the current one) for a file named after the run.
    """
    run, target = open_run(run), to.casefold()
    if target in _PROGRAMS:
        cubic = cubic_set(run, target, fluid, model, step)
        texts, remarks = _PROGRAMS[target](cubic)
        files = {ending: f"{text.rstrip()}\n".encode() for ending, text in texts.items()}
        cautions = [
            f"Exported {cubic.model}, with its own Tc and Pc, from {cubic.origin}.",
            *cubic.cautions,
            *remarks,
        ]
    elif target in _TABLES:
        found, cautions = tables.tables_of(run, fluid and fluid_in(run, fluid), model, step)
        ending, write = _TABLES[target]
        files = {ending: write(found)}
    else:
        raise InputError(f"{to!r} is no export format. {suggestion(to, [*_PROGRAMS, *_TABLES])}")
    first, *others = files
    path = Path(output or ".")
    if path.is_dir() or str(output).endswith("/"):
        # Underscores only, so that thermo's module can be imported.
        path /= re.sub(r"\W+", "_", file_name(f"{run.record['name']}_{target}")) + first
    if path.resolve().parent == run.path.resolve() and path.name in (*run.record["files"], "run.json"):
        raise InputError(f"{path} is part of the stored run. Choose another name.")
    paths = (path, *(path.with_name(path.stem + ending) for ending in others))
    for each, content in zip(paths, files.values(), strict=True):
        replace_file(each, content)
    return Exported(paths, tuple(cautions))
