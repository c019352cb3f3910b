"""Solving a checked study's steps in order, resuming from whatever has been finished before."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from zlib import crc32

from workbench.fitting.job import Job, Outcome
from workbench.fitting.uncertainty.bootstrap import BATCH
from workbench.parallel import Workers
from workbench.progress import tracked
from workbench.store.checkpoint import Checkpoints
from workbench.study.experiment.file import within
from workbench.study.inputs.parameter_sources import Known
from workbench.study.preflight.study import Study, arrange
from workbench.study.results.step_result import StepResult


def _finish(tasks: Mapping[str, Callable[[], Any]], what: str, workers: Workers, saved: Checkpoints) -> dict[str, Any]:
    results = {key: saved.load(key) for key in tasks}
    keys = [key for key, result in results.items() if result is None]
    for index, result in tracked(workers.completed([tasks[key] for key in keys]), len(keys), what):
        saved.save(keys[index], result)
        results[keys[index]] = result
    return results


def _resample(
    jobs: Mapping[str, Job], outcomes: Mapping[str, Outcome], count: int, seed: int
) -> dict[str, Callable[[], Any]]:
    """A fluid's resamples depend on the seed and its own name, not on what else the step fits."""
    tasks: dict[str, Callable[[], Any]] = {}
    for key, job in jobs.items():
        for first in range(0, 0 if outcomes[key]["failure"] else count, BATCH):
            stream = (seed, crc32(job.problem.blocks[0].name.encode()), first)
            tasks[f"{key}.{first}"] = partial(job.resamples, outcomes[key]["x"], min(BATCH, count - first), stream)
    return tasks


def execute(study: Study, workers: Workers, saved: Checkpoints) -> dict[str, StepResult]:
    inputs = study.inputs
    results: dict[str, StepResult] = {}
    known: dict[str, Known] = {}
    for number, (name, plan) in enumerate(study.plans.items()):
        with within(f"{inputs.file.label}: step {name!r}"):
            plan, gathered, units = arrange(plan, inputs, known)
        jobs = {f"{number}-{index}": unit.job for index, unit in enumerate(units) if unit.job}
        outcomes = _finish(jobs, f"Fitting {name}", workers, saved)
        batches = _resample(jobs, outcomes, plan.step.bootstrap, inputs.file.spec.seed)
        for key, samples in _finish(batches, f"Resampling {name}", workers, saved).items():
            outcomes[key.partition(".")[0]].setdefault("resamples", []).extend(samples)
        result = results[name] = StepResult(plan, inputs, gathered, study.options[name])
        for index, unit in enumerate(units):
            result.add(unit, outcomes.get(f"{number}-{index}"))
        known[name] = result.known()
    return results
