"""A sweep's fits as pieces of work that any process can do. Each is solved and scored there, and keeps no points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isfinite
from typing import NamedTuple, TypedDict

import numpy as np

from workbench.data.dataset import OK
from workbench.fitting.outcome import Outcome
from workbench.fitting.problem import FluidData, Problem
from workbench.fitting.uncertainty.resampling import NEVER_HELD_OUT
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Pair
from workbench.store.record import FitStatus
from workbench.store.statistics import STATISTICS
from workbench.store.sweeps import EVALUATED, error_column
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.ready import Fit, ReadyStep
from workbench.study.plan.step import named_parameter
from workbench.study.sweeps.plan import SharedRows, Sweep
from workbench.text import counted

_BATCHES = 16
_LARGEST_BATCH = 50
"""A batch shares the cost of sending it and of its checkpoint. Several keep every process busy."""


class SweptRow(TypedDict):
    """One fluid's result in one combination."""

    combination: int
    fluid: str
    status: str
    note: str
    fitted: dict[str, float]
    """The parameters that were fitted, or computed by a constraint."""
    swept: dict[str, float]
    """The parameters that the sweep set, in SI."""
    errors: dict[str, float]


class ScoredRows(NamedTuple):
    """One fluid's rows, and the masks of those in each set."""

    data: FluidData
    fit: Array
    score: Array
    all: Array
    measured: Array


@dataclass(frozen=True)
class SweptFit:
    combination: int
    fit: Fit
    rows: list[ScoredRows]
    swept_names: list[str]

    def results(self) -> list[SweptRow]:
        if reason := self.fit.failure_reason:
            return self._without_result(reason.status, reason.message)
        outcome = self.fit.job() if self.fit.job else None
        if outcome and outcome.failure:
            return self._without_result(FitStatus.FAILED, outcome.failure)
        results = [self._result(rows, outcome) for rows in self.rows]
        if lacking := [name for row in results for name, value in row["fitted"].items() if not isfinite(value)]:
            return self._without_result(FitStatus.FAILED, f"{lacking[0]} has no finite value")
        return results

    def _without_result(self, status: FitStatus, why: str) -> list[SweptRow]:
        return [
            SweptRow(combination=self.combination, fluid=name, status=status, note=why, fitted={}, swept={}, errors={})
            for name in self.fit.fluids
        ]

    def _result(self, rows: ScoredRows, outcome: Outcome | None) -> SweptRow:
        problem, data = self.fit.problem, rows.data
        x = np.array(outcome.x if outcome else [])
        deviations = _deviations(data, problem.predict(data, x).numbers())
        sets = {"fit": (deviations, rows.fit), "score": (deviations, rows.score), "all": (deviations, rows.all)}
        notes = []
        index = next((index for index, block in enumerate(problem.blocks) if block.name == data.name), None)
        if outcome and index is not None:
            sets |= self._sets_of_outcome(rows, outcome, index, deviations=deviations)
            on_bound = set(outcome.on_bound) & set(problem.columns(data.components))
            notes += [f"{problem.variables[column].name} is on a bound" for column in sorted(on_bound)]
        if unsolved := int(np.count_nonzero(np.isnan(deviations) & (rows.all | rows.fit))):
            notes.append(f"the model has no value at {counted(unsolved, 'point')}")
        free = [*(variable.name for variable in problem.variables), *problem.formulas]
        return SweptRow(
            combination=self.combination,
            fluid=data.name,
            status=FitStatus.CONVERGED if outcome else EVALUATED,
            note="; ".join(notes),
            fitted=_values(problem, data, x, names=free),
            swept=_values(problem, data, x, names=self.swept_names),
            errors=dict(_errors(rows, sets)),
        )

    def _sets_of_outcome(
        self, rows: ScoredRows, outcome: Outcome, index: int, *, deviations: Array
    ) -> dict[str, tuple[Array, Array]]:
        """Return the fitted points without those that screening excluded, and those that were held out."""
        assert self.fit.job
        fitted = rows.fit.copy()
        if outcome.exclusions:
            fitted[rows.fit] = np.array(outcome.exclusions[index]) == ""
        sets = {"fit": (deviations, fitted)}
        if folds := self.fit.job.excluding(outcome.exclusions).folds:
            calculated, held_out = np.full(len(fitted), np.nan), fitted.copy()
            calculated[fitted] = outcome.held_out[index].values
            held_out[fitted] = folds[index] != NEVER_HELD_OUT
            sets["held_out"] = _deviations(rows.data, calculated), held_out
        return sets


def _deviations(data: FluidData, calculated: Array) -> Array:
    with np.errstate(all="ignore"):
        return 100 * (np.where(data.sizes > 0, data.ratios(calculated), np.nan) - 1)


def _values(problem: Problem, data: FluidData, x: Array, *, names: Sequence[str]) -> dict[str, float]:
    """Return a fluid's parameters. Where several components or pairs could have one, its owner's name comes first."""
    result = {}
    for owner in problem.owners(data.components) if names else ():
        is_alone = len(data.components) == (2 if isinstance(owner, Pair) else 1)
        values = problem.owned(owner, x)
        for name in names:
            if name in values and problem.model.suits(owner, name):
                result[name if is_alone else f"{owner}.{name}"] = float(values[name])
    return result


def _errors(rows: ScoredRows, sets: Mapping[str, tuple[Array, Array]]) -> Iterator[tuple[str, float]]:
    """Yield each error's column and value. Measured points and reference values are never pooled."""
    for property, of_property in rows.data.points.masks.items():
        for name, (deviations, mask) in sets.items():
            mask = mask & of_property
            if not mask.any():
                continue
            if (measured := mask & rows.measured).any():
                mask = measured
            counted_points = {"deviation_pct": deviations[mask & ~np.isnan(deviations)]}
            yield error_column(property, name, "points"), len(counted_points["deviation_pct"])
            for statistic in ("aapd", "bias", "max"):
                yield error_column(property, name, statistic), float(STATISTICS[statistic](counted_points))


def _scored_rows(ready: ReadyStep, shared: SharedRows) -> dict[str, ScoredRows]:
    plan = ready.plan
    usable = plan.column("status") == OK
    of_measurements = [name for name, dataset in plan.inputs.data.items() if dataset.kind != "reference"]
    measured = plan.everything["data"].isin(of_measurements).to_numpy()
    return {
        fluid: ScoredRows(
            ready.rows[fluid].data,
            fit=ready.rows[fluid].fitted,
            score=usable[positions] & ~plan.in_fit[positions],
            all=shared.of_written_step[positions],
            measured=measured[positions],
        )
        for fluid, positions in plan.positions.items()
    }


def batches(sweep: Sweep, earlier: Mapping[str, ParameterSet]) -> list[list[SweptFit]]:
    """Return all of a sweep's fits, in order. The batches do not depend on the number of processes."""
    fits = []
    scored: dict[int, dict[str, ScoredRows]] = {}
    for number, (combination, ready, shared) in enumerate(sweep.ready(earlier), 1):
        if id(shared) not in scored:
            scored[id(shared)] = _scored_rows(ready, shared)
        names = [named_parameter(ready.plan.model, typed).name for typed in combination.swept_parameters]
        for fit in ready.fits:
            fit = replace(fit, job=replace(fit.job, finds_uncertainty=False)) if fit.job else fit
            fits.append(SweptFit(number, fit, [scored[id(shared)][fluid] for fluid in fit.fluids], names))
    size = min(_LARGEST_BATCH, max(1, len(fits) // _BATCHES))
    return [fits[first : first + size] for first in range(0, len(fits), size)]


def results_of(batch: Sequence[SweptFit]) -> list[SweptRow]:
    return [row for fit in batch for row in fit.results()]
