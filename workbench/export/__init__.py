"""A stored run's results in other programs' formats."""

import re
from dataclasses import dataclass
from pathlib import Path

from workbench.errors import InputError, suggestion
from workbench.export import tables
from workbench.export.choice import chosen_steps
from workbench.export.programs import TARGETS
from workbench.export.selection import selection
from workbench.store.queries.lookup import fluid_in
from workbench.store.queries.reference_state import named_state
from workbench.store.read import open_run
from workbench.store.run import Run
from workbench.store.write import file_name, replace_file


@dataclass(frozen=True)
class Exported:
    paths: tuple[Path, ...]
    cautions: tuple[str, ...]
    """What was exported, what the target will treat differently, and what the fit warned of."""


def export_run(
    run: Run | str | Path,
    to: str,
    output: str | Path | None = None,
    *,
    fluid: str | None = None,
    model: str | None = None,
    step: str | None = None,
    reference_state: str | None = None,
) -> Exported:
    """Write a run's parameters for another program, or its tables for a paper.

    Args:
        run: A run, as `open_run` takes it.
        to: "coolprop", "thermo", "teqp", "clapeyron" or "feos" for parameters; "latex", "markdown" or "excel" for
            tables.
        output: A file, or a folder for a file named after the run. By default, the current folder.
        fluid: Export only this fluid or mixture.
        model: Export this model. By default a program gets the recommended or best that it takes, and tables hold all.
        step: Export this step.
        reference_state: For enthalpy and entropy, as `predict` takes it.

    Returns:
        An object with the `paths` written, and `cautions` on what the target will treat differently and on
        what the fit warned of.

    Raises:
        InputError: The target does not take the model, or the run has no such fluid or step.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R32", models="pr-mc", report=False)
        >>> workbench.export_run(run, "teqp").paths[0].name
        'R32_teqp.json'
    """
    run = open_run(run)
    target = to.casefold()
    state = named_state(reference_state)
    if target in TARGETS:
        chosen = selection(run, target, chosen_steps(run, TARGETS[target], fluid, model, step), state)
        texts, remarks = TARGETS[target].write(chosen, _path(run, target, output, TARGETS[target].ending))
        files = {path: f"{text.rstrip()}\n".encode() for path, text in texts.items()}
        constants = ", with its own Tc and Pc," if "Pc" in chosen.equation.described else ""
        cautions = [f"Exported {chosen.equation.name}{constants} from {chosen.origin}.", *remarks, *chosen.cautions]
    elif target in tables.FORMATS:
        found, cautions = tables.tables_of(run, fluid and fluid_in(run, fluid), model, step)
        ending, write = tables.FORMATS[target]
        files = {_path(run, target, output, ending): write(found)}
    else:
        raise InputError(f"{to!r} is no export format. {suggestion(to, [*TARGETS, *tables.FORMATS])}")
    for path, content in files.items():
        replace_file(path, content)
    return Exported(tuple(files), tuple(cautions))


def _path(run: Run, target: str, output: str | Path | None, ending: str) -> Path:
    path = Path(output or ".")
    if path.is_dir() or str(output).endswith("/"):
        # Underscores only, so that thermo's module can be imported.
        path /= re.sub(r"\W+", "_", file_name(f"{run.record['name']}_{target}")) + ending
    tables.refuse_stored_file(run, path)
    return path
