"""What `fit` says of a named model's objective, and of the paper that fits that model."""

from collections.abc import Iterator

import pandas as pd

from workbench.autofit.request import FitRequest
from workbench.cli.terminal import quote
from workbench.fitting.objective import FORMULAS
from workbench.store.stored_run import StoredRun
from workbench.study.added.request import bundled_fit
from workbench.text import and_list


def objective_sentences(run: StoredRun, request: FitRequest) -> Iterator[str]:
    """Name the objective of each named model of a pure fluid, and the command that fits it as its paper does."""
    if run.recommendations or run.mixtures or len(run.fluids) != 1:
        return
    (fluid,) = run.fluids
    fitted = {name: step for name, step in run.steps.items() if step.per_fluid and not step.joint_prior}
    for objective in dict.fromkeys(step.objective for step in fitted.values()):
        steps = and_list(name for name, step in fitted.items() if step.objective == objective)
        yield f"The objective of {steps} is {FORMULAS[objective]} (--objective {objective})."
    paths = [str(table) for table in request.tables if not isinstance(table, pd.DataFrame) and str(table) != "-"]
    added = f"{fluid}={paths[0] if len(request.tables) == len(paths) == 1 else 'FILE'}" if request.tables else fluid
    words = [
        "--add",
        added,
        *(word for key, value in request.constants.items() for word in ("--set", f"{key}={value}")),
    ]
    named = [typed.strip().casefold() for typed in request.models]
    papers: dict[str, list[str]] = {}
    for model in dict.fromkeys(step.model for step in fitted.values() if step.model in named):
        if paper := bundled_fit(model):
            papers.setdefault(paper[0], []).append(f"{model} by {paper[1]}")
    for name, fits in papers.items():
        command = f"workbench run {name} {' '.join(map(quote, words))}"
        yield f"To fit as the paper does ({', '.join(fits)}): {command}"
    if papers and (request.span or request.exclude or request.options.given()):
        yield "That command takes no range, exclusion or reading option. An experiment's [added] does."
