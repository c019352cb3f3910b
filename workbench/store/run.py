"""A stored run in memory."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from workbench.data import names
from workbench.errors import InputError, suggestion
from workbench.store.tables import VERDICTS, select

if TYPE_CHECKING:
    import lmfit

FORMAT = 1
FIT_FAILED = "the fit failed"


@dataclass(frozen=True)
class Run:
    """Each DataFrame is the CSV file of that name, and `record` is run.json."""

    path: Path
    record: dict[str, Any] = field(repr=False)
    parameters: pd.DataFrame = field(repr=False)
    points: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame = field(repr=False)
    published: pd.DataFrame = field(repr=False)
    intervals: pd.DataFrame = field(repr=False)
    bands: pd.DataFrame = field(repr=False)
    envelopes: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)

    @property
    def failures(self) -> list[str]:
        """One sentence for each fit that failed."""
        failed = (fit for fit in self.record["convergence"] if fit["status"] == "failed")
        return [f"{fit['step']}, {', '.join(fit['fluids'])}: the fit failed: {fit['message']}." for fit in failed]

    def lmfit_parameters(
        self, fluid: str | None = None, *, model: str | None = None, step: str | None = None
    ) -> "lmfit.Parameters":
        """A fluid's or a pair's parameters, in a step or in a model's final step."""
        import lmfit

        fluid = fluid_in(self, fluid)
        step = step_in(self, fluid, model, step)
        result = lmfit.Parameters()
        for row in select(self.parameters, step=step, fluid=fluid).itertuples():
            result.add(row.parameter, row.value, vary=row.role == "fitted")
            result[row.parameter].stderr = None if pd.isna(row.stderr) else row.stderr
        return result


def verdict_counts(published: pd.DataFrame) -> dict[str, int]:
    return {verdict: int((published["verdict"] == verdict).sum()) for verdict in VERDICTS}


def fluid_in(run: Run, typed: str | None) -> str:
    """The run's name for a fluid; or, with none given, its only fluid or its only mixture."""
    fluids = list(run.record["final"])
    if not fluids:
        raise InputError(f"{run.path}: no fit of this run succeeded, so it has no parameters to use.")
    if typed is None:
        candidates = [fluid for fluid in fluids if fluid in run.record["mixtures"]] or fluids
        if len(candidates) > 1:
            raise InputError(f"{run.path} holds {', '.join(fluids)}. Choose one with --fluid.")
        return candidates[0]

    def parts(name: str) -> list[str]:
        return sorted((names.find(part) or part).strip().casefold() for part in name.split("+"))

    for fluid in sorted(fluids, key=lambda name: name != typed):
        if parts(fluid) == parts(typed):
            return fluid
    raise InputError(f"{run.path} has no result for {typed!r}. {suggestion(typed, fluids)}")


def step_in(run: Run, fluid: str, model: str | None, step: str | None) -> str:
    """The step named, or a model's final step, checked to have a result for the fluid."""
    final = run.record["final"][fluid]
    if step is not None:
        steps = [name for name, known in run.record["steps"].items() if fluid in known["fluids"]]
        if step not in steps:
            raise InputError(f"{run.path} has no step {step!r} with a result for {fluid}. {suggestion(step, steps)}")
        return step
    if model is None and len(final) > 1:
        raise InputError(f"{run.path} has several models for {fluid}. Choose from: {', '.join(final)}.")
    model = (model or next(iter(final))).casefold()
    if model not in final:
        raise InputError(f"{run.path} has no result of {model!r} for {fluid}. It has: {', '.join(final)}.")
    return final[model]


def step_values(run: Run, step: str) -> dict[str, dict[str, float]]:
    """Every value that a step used, by component or pair."""
    values: dict[str, dict[str, float]] = {}
    for row in run.parameters[run.parameters["step"] == step].itertuples():
        values.setdefault(row.fluid, {})[row.parameter] = row.value
    return values


def components_of(run: Run, fluid: str) -> tuple[str, ...]:
    return tuple(run.record["mixtures"].get(fluid, {"components": [fluid]})["components"])


def ranked_steps(run: Run, fluid: str, property: str) -> list[str]:
    """A fluid's final steps that were compared with a property, best first: by held-out error if all have it."""
    final = set(run.record["final"].get(fluid, {}).values())
    errors: dict[str, dict[str, float]] = {}
    for row in select(run.summary, fluid=fluid, property=property).itertuples():
        if row.step in final and row.points:
            errors.setdefault(row.step, {})[row.set] = row.aapd
    fair = all("held_out" in own for own in errors.values() if "fit" in own)
    order = ("held_out", "fit", "score")[0 if fair else 1 :]
    ranked = sorted(errors, key=lambda step: next(errors[step][name] for name in order if name in errors[step]))
    # Whoever asked for the prior wants to extrapolate, which no error on the data's own points can judge.
    return sorted(ranked, key=lambda step: not (property == "vapor_pressure" and run.record["steps"][step]["prior"]))
