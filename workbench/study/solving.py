"""Solving a study's steps, and resuming from the fits that an interrupted run has finished."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from zlib import crc32

from workbench.errors import within
from workbench.fitting.job import Job
from workbench.fitting.outcome import Outcome
from workbench.fitting.uncertainty.resampling import BOOTSTRAP_BATCH
from workbench.parallel import Workers, tracked
from workbench.store.write import Checkpoints
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.ready import ReadyStep, make_ready
from workbench.study.results.step_result import StepResult, step_result
from workbench.study.validate import Study

Task = Callable[[], Any]


def solve_steps(study: Study, pool: Workers, checkpoints: Checkpoints) -> dict[str, StepResult]:
    """Solve a study's steps in order, each with the parameters of those before it."""
    results: dict[str, StepResult] = {}
    earlier: dict[str, ParameterSet] = {}
    for number, (name, plan) in enumerate(study.plans.items()):
        with within(f"{study.inputs.file.label}: step {name!r}"):
            step = make_ready(plan, study.inputs, earlier)
        outcomes = _outcomes(step, number, pool=pool, checkpoints=checkpoints)
        results[name] = step_result(step, outcomes, study.input_warnings(name))
        earlier[name] = results[name].known()
    return results


def _outcomes(step: ReadyStep, number: int, *, pool: Workers, checkpoints: Checkpoints) -> list[Outcome | None]:
    """Return each fit's outcome, or None for one that has no job. `number` is the step's position in its run."""

    def finish(tasks: Mapping[str, Task], doing: str) -> dict[str, Any]:
        """Return each task's result: from its checkpoint, or else computed and saved."""
        results = {key: checkpoints.load(key) for key in tasks}
        to_do = [key for key, result in results.items() if result is None]
        completed = pool.completed([tasks[key] for key in to_do])
        for index, result in tracked(completed, len(to_do), f"{doing} {step.plan.step.name}"):
            checkpoints.save(to_do[index], result)
            results[to_do[index]] = result
        return results

    keys = [f"{number}-{index}" for index in range(len(step.fits))]
    jobs = {key: fit.job for key, fit in zip(keys, step.fits, strict=True) if fit.job}
    stored = finish({key: partial(_outcome_as_json, job) for key, job in jobs.items()}, "Fitting")
    outcomes = {key: Outcome.from_json(result) for key, result in stored.items()}
    if count := step.plan.resamples:
        batches = {
            key: _bootstrap_tasks(key, job, outcomes[key], count=count, seed=step.inputs.file.spec.seed)
            for key, job in jobs.items()
            if not outcomes[key].failure
        }
        samples = finish({name: task for tasks in batches.values() for name, task in tasks.items()}, "Resampling")
        for key, tasks in batches.items():
            outcomes[key] = replace(outcomes[key], resamples=[row for name in tasks for row in samples[name]])
    return [outcomes.get(key) for key in keys]


def _outcome_as_json(job: Job) -> dict[str, Any]:
    return job().as_json()


def _bootstrap_tasks(key: str, job: Job, outcome: Outcome, *, count: int, seed: int) -> dict[str, Task]:
    """Return a fit's batches. They depend on the seed and on its fluid's name, not on what else the step fits."""
    fluid = crc32(job.problem.blocks[0].name.encode())
    job = job.excluding(outcome.exclusions)
    return {
        f"{key}.{first}": partial(job.resamples, outcome.x, min(BOOTSTRAP_BATCH, count - first), (seed, fluid, first))
        for first in range(0, count, BOOTSTRAP_BATCH)
    }
