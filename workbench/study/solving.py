"""Solving a step's fits, and resuming from those that an interrupted run has finished."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from zlib import crc32

from workbench.errors import within
from workbench.fitting.job import Job
from workbench.fitting.outcome import Outcome
from workbench.fitting.uncertainty.bootstrap import BATCH
from workbench.parallel import Workers, tracked
from workbench.store.write import Checkpoints
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.ready import ReadyStep, make_ready
from workbench.study.results.step_result import StepResult
from workbench.study.validate import Study


def solve_steps(study: Study, pool: Workers, checkpoints: Checkpoints) -> dict[str, StepResult]:
    """Solve a study's steps in order, each with the parameters of those before it."""
    file = study.inputs.file
    results: dict[str, StepResult] = {}
    earlier: dict[str, ParameterSet] = {}
    for number, (name, plan) in enumerate(study.plans.items()):
        with within(f"{file.label}: step {name!r}"):
            ready = make_ready(replace(plan), study.inputs, earlier)
        outcomes = solve_step(ready, number, file.spec.seed, pool, checkpoints)
        results[name] = StepResult(ready, study.inputs, outcomes, study.warned(name))
        earlier[name] = results[name].known()
    return results


def solve_step(ready: ReadyStep, number: int, seed: int, workers: Workers, saved: Checkpoints) -> list[Outcome | None]:
    """Return each fit's outcome, or None for one that has no job. `number` is the step's place in its run."""
    step = ready.plan.step
    keys = [f"{number}-{index}" for index in range(len(ready.fits))]
    jobs = {key: fit.job for key, fit in zip(keys, ready.fits, strict=True) if fit.job}
    tasks = {key: partial(_outcome_as_json, job) for key, job in jobs.items()}
    finished = _finish(tasks, f"Fitting {step.name}", workers, saved)
    outcomes = {key: Outcome.from_json(stored) for key, stored in finished.items()}

    batches = {
        key: _batches(key, job, outcomes[key], step.bootstrap, seed)
        for key, job in jobs.items()
        if step.bootstrap and not outcomes[key].failure
    }
    every_batch = {name: task for own in batches.values() for name, task in own.items()}
    samples = _finish(every_batch, f"Resampling {step.name}", workers, saved)
    for key, own in batches.items():
        outcomes[key] = replace(outcomes[key], resamples=[row for name in own for row in samples[name]])
    return [outcomes.get(key) for key in keys]


def _outcome_as_json(job: Job) -> dict[str, Any]:
    return job().as_json()


def _batches(key: str, job: Job, outcome: Outcome, count: int, seed: int) -> dict[str, Callable[[], Any]]:
    """A fluid's resamples depend on the seed and its own name, not on what else the step fits."""
    fluid = crc32(job.problem.blocks[0].name.encode())
    kept = job.without(outcome.set_aside)
    return {
        f"{key}.{first}": partial(kept.resamples, outcome.x, min(BATCH, count - first), (seed, fluid, first))
        for first in range(0, count, BATCH)
    }


def _finish(tasks: Mapping[str, Callable[[], Any]], what: str, workers: Workers, saved: Checkpoints) -> dict[str, Any]:
    """Return each task's result: from its checkpoint, or else computed and saved."""
    results = {key: saved.load(key) for key in tasks}
    keys = [key for key, result in results.items() if result is None]
    for index, result in tracked(workers.completed([tasks[key] for key in keys]), len(keys), what):
        saved.save(keys[index], result)
        results[keys[index]] = result
    return results
