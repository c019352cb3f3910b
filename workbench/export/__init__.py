"""A stored run's results in other programs' formats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from workbench.errors import InputError, suggestion
from workbench.export import tables
from workbench.export.programs import TARGETS
from workbench.export.selection import selection
from workbench.export.target import Target
from workbench.models.core.model import Model
from workbench.models.core.properties import names_where
from workbench.models.eos.equation import EquationOfState
from workbench.models.registry import MODELS
from workbench.store.queries.lookup import fluid_in, recommendation_for, step_in
from workbench.store.queries.ranking import ranked_steps
from workbench.store.read import open_run
from workbench.store.reference_state import named_state
from workbench.store.stored_run import Run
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
        cautions = [f"Exported {chosen.equation.name}{constants} from {chosen.origin}.", *remarks, *chosen.warnings]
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


def _best_model(run: Run, target: Target, fluids: Sequence[str]) -> str | None:
    """Of the target's models that all the fluids have, return the one that ranks best on their pressures."""
    final = run.record["final"]
    pressures = names_where(lambda each: each.is_pressure)
    places = dict.fromkeys(target.models, 0)
    for fluid in fluids:
        ranked = [*(step for name in pressures for step in ranked_steps(run, fluid, name)), *final[fluid].values()]
        places = {model: n + ranked.index(final[fluid][model]) for model, n in places.items() if model in final[fluid]}
    return min(places, key=lambda model: places[model], default=None)


def _chosen_fluids(run: Run, fluid: str | None, model: str | None, step: str | None) -> list[str]:
    """With no fluid named, a run of several pure fluids gives all those that have the step or the model."""
    final = run.record["final"]
    if fluid is not None or len(final) < 2 or run.record["mixtures"]:
        return [fluid_in(run, fluid)]
    if step in run.record["steps"]:
        return list(run.record["steps"][str(step)]["fluids"]) or list(final)
    return [name for name in final if model and model.casefold() in final[name]] or list(final)


def chosen_steps(run: Run, target: Target, fluid: str | None, model: str | None, step: str | None) -> dict[str, str]:
    """Return the step to export for each fluid."""
    fluids = _chosen_fluids(run, fluid, model, step)
    if not (model or step) and len(fluids) == 1 and (advice := recommendation_for(run, fluids[0])):
        taken = [name for name in advice["equations"] if run.record["steps"][name]["model"] in target.models]
        step = advice["export"] if advice["export"] in taken else next(iter(taken), None)
    model = model or (None if step else _best_model(run, target, fluids))
    if model or step:
        chosen = {each: step_in(run, each, model, step) for each in fluids}
        offered = {run.record["steps"][name]["model"] for name in chosen.values()}
        if offered <= set(target.models):
            return chosen
    else:
        offered = {name for each in fluids for name in run.record["final"][each]}
    has_equation = any(issubclass(MODELS.get(name, Model), EquationOfState) for name in offered)
    if not has_equation and any("Tc" not in run.record["fluids"].get(each, {"Tc": None}) for each in fluids):
        raise InputError(
            f"{fluids[0]} has no critical point in this run, so there is no equation of state to export. Fit it again "
            'with a few liquid densities, or with --set "Tc=..." and --set "Pc=..."; or export tables with --to excel.'
        )
    lacking = " or ".join(sorted(offered - set(target.models))) or "model that all these fluids share"
    raise InputError(
        f"{target.name} has no {lacking}. It takes {', '.join(target.models)}: choose one with --model, or export "
        "tables with --to excel."
    )
