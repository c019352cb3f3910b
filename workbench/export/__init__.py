"""A stored run's results in other programs' formats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from workbench.errors import InputError, choose, suggestion
from workbench.export import tables
from workbench.export.parameters import composition_sentence, exported_parameters
from workbench.export.programs import TARGETS
from workbench.export.target import Target
from workbench.models.core.model import Model
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import MODELS
from workbench.store.printed import printed_tables
from workbench.store.read import open_run
from workbench.store.reference_state import named_state
from workbench.store.selection import named_fluid, named_step, preferred
from workbench.store.stored_run import StoredRun
from workbench.store.write import replace_file
from workbench.text import one_or_many

_FOLDER_ENDING = re.compile(r'[\\"]$')
"""Windows ends a folder's name with a backslash, and hands on `"new folder\\"` with a quotation mark in its place."""


@dataclass(frozen=True)
class Exported:
    """What `export_run` wrote."""

    paths: tuple[Path, ...]
    cautions: tuple[str, ...]
    """What was exported, what the target will treat differently, and what the fit warned of."""


def export_run(
    run: StoredRun | str | Path,
    to: str,
    output: str | Path | None = None,
    *,
    fluid: str | None = None,
    model: str | None = None,
    step: str | None = None,
    reference_state: str | None = None,
    table: str | Sequence[str] = (),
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
        table: Export only these of a paper's tables, such as "Table 3".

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
    if table and (target in TARGETS or fluid or model or step):
        raise InputError("A paper's table is exported whole, to latex, markdown or excel. Remove the other choices.")
    if target in TARGETS:
        steps = _chosen_steps(run, TARGETS[target], fluid=fluid, model=model, step=step)
        chosen = exported_parameters(run, target, steps, reference_state=state)
        texts, warnings = TARGETS[target].write(chosen, _path(run, target, output, TARGETS[target].ending))
        files = {path: f"{text.rstrip()}\n".encode() for path, text in texts.items()}
    elif target in tables.FORMATS:
        if table:
            document, warnings = _chosen_tables(run, one_or_many(table))
        else:
            document, warnings = _all_tables(run, target, fluid=fluid, model=model, step=step)
        ending, write = tables.FORMATS[target]
        files = {_path(run, target, output, ending): write(document)}
    else:
        raise InputError(f"{to!r} is no export format. {suggestion(to, [*TARGETS, *tables.FORMATS])}")
    for path, content in files.items():
        replace_file(path, content)
    return Exported(tuple(files), tuple(warnings))


def _chosen_tables(run: StoredRun, names: Sequence[str]) -> tuple[tables.Document, list[str]]:
    printed = printed_tables(run)
    chosen = [printed[name] for name in dict.fromkeys(choose(name, printed, "printed table") for name in names)]
    notes = [f"Exported from run {run.label}.", *run.failures]
    return tables.Document([], chosen, run.header.name, notes), [*notes, *dict.fromkeys(t.basis for t in chosen)]


def _all_tables(
    run: StoredRun, target: str, *, fluid: str | None, model: str | None, step: str | None
) -> tuple[tables.Document, list[str]]:
    run_tables, warnings = tables.tables_of(run, fluid=fluid and named_fluid(run, fluid), model=model, step=step)
    warnings += _compositions(run, fluid)
    printed = {} if fluid or model or step else printed_tables(run)
    if printed and target != "latex":  # its notes are sentences, which no page has room for
        run_tables.append(tables.verdict_table(run, printed.values()))
    said = {note for table in run_tables for note in table.notes}
    notes = [text for text in warnings if text not in said]
    return tables.Document(run_tables, list(printed.values()), run.header.name, notes), warnings


def _compositions(run: StoredRun, fluid: str | None) -> list[str]:
    return [
        composition_sentence(name, mixture.mole_fractions)
        for name, mixture in run.mixtures.items()
        if mixture.mole_fractions and (fluid is None or name == named_fluid(run, fluid))
    ]


def _path(run: StoredRun, target: str, output: str | Path | None, ending: str) -> Path:
    typed = _FOLDER_ENDING.sub("/", str(output or "."))
    path = Path(typed)
    if path.is_dir() or typed.endswith("/"):
        # Underscores only, so that thermo's module can be imported.
        path /= re.sub(r"\W+", "_", f"{run.header.name}_{target}") + ending
    tables.refuse_stored_file(run, path)
    return path


def _chosen_fluids(run: StoredRun, fluid: str | None, model: str | None, step: str | None) -> list[str]:
    """With no fluid named, a run of several pure fluids gives all those that have the step or the model."""
    if fluid is not None or len(run.fluids) < 2 or run.mixtures:
        return [named_fluid(run, fluid)]
    if step in run.steps:
        return list(run.steps[str(step)].fluids) or run.fluids
    return [name for name in run.fluids if model and model.casefold() in run.final_steps(name)] or run.fluids


def _preferred_steps(run: StoredRun, target: Target, fluids: Sequence[str]) -> dict[str, str]:
    """Of the target's models that all the fluids have, take the one that is highest in their preferences."""
    orders = {fluid: preferred(run, fluid, None) for fluid in fluids}
    candidates = []
    for model in target.models:
        steps = {
            fluid: step for fluid, order in orders.items() for step in reversed(order) if run.steps[step].model == model
        }
        if len(steps) == len(fluids):
            candidates.append(steps)
    return min(candidates, key=lambda steps: sum(orders[f].index(step) for f, step in steps.items()), default={})


def _chosen_steps(
    run: StoredRun, target: Target, *, fluid: str | None, model: str | None, step: str | None
) -> dict[str, str]:
    """Return the step to export for each fluid."""
    fluids = _chosen_fluids(run, fluid, model, step)
    if model or step:
        chosen = {name: named_step(run, name, model, step) for name in fluids}
    else:
        chosen = _preferred_steps(run, target, fluids)
    offered = {run.steps[name].model for name in chosen.values()}
    if chosen and offered <= set(target.models):
        return chosen

    offered = offered or {model for name in fluids for model in run.final_steps(name)}
    has_equation = any(issubclass(MODELS.get(name, Model), EquationOfState) for name in offered)
    lacks_Tc = any("Tc" not in run.constants[name] for name in fluids if name in run.constants)
    if lacks_Tc and not has_equation and not run.own_properties:
        raise InputError(
            f"{fluids[0]} has no critical point in this run, so there is no equation of state to export. Fit it again "
            'with a few liquid densities, or with --set "Tc=..." and --set "Pc=..."; or export tables with --to excel.'
        )
    lacking = " or ".join(sorted(offered - set(target.models))) or "model that all these fluids share"
    raise InputError(
        f"{target.name} has no {lacking}. It takes {', '.join(target.models)}: choose one with --model, or export "
        "tables with --to excel."
    )
