"""One run: from an experiment file to stored results and a report.

Each file is fingerprinted. If a run with that fingerprint is stored, it is the answer. Otherwise the experiment
is checked from end to end, its steps are solved in order, and the results are tabulated, drawn and stored.
An interrupted run resumes from the fits that it has finished.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

from workbench.errors import blamed_model, within
from workbench.export.programs.coolprop import COOLPROP
from workbench.fitting.job import Job
from workbench.fitting.outcome import Outcome
from workbench.fitting.uncertainty.resampling import BOOTSTRAP_BATCH
from workbench.parallel import Workers, tracked, workers
from workbench.paths import DEFAULT_OUT
from workbench.report import report_files, write_report
from workbench.report.html import write_index
from workbench.store.read import find_run
from workbench.store.record import FailureReason, FitStatus
from workbench.store.selection.ranking import with_rankings
from workbench.store.selection.recommendation import with_recommendations
from workbench.store.stored_run import StoredRun
from workbench.store.write import Checkpoints, make_current, prepare_folder, save_run
from workbench.study.experiment_file import ExperimentFile
from workbench.study.fingerprint import fingerprint, installed_code, plug_in_models
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.next_measurement import with_next_measurements
from workbench.study.placeholders import with_placeholders_filled
from workbench.study.plan.ready import ReadyStep, make_ready
from workbench.study.results.step_result import StepResult, step_result
from workbench.study.sweeps.fits import SweptRow, batches, results_of
from workbench.study.sweeps.plan import Sweep
from workbench.study.sweeps.tabulate import tabulated_sweeps
from workbench.study.tabulate import tabulated_run
from workbench.study.validate import Study, check_study

Task = Callable[[], Any]


@dataclass(frozen=True)
class RunSettings:
    """How to run. None of it changes a result."""

    out: Path = DEFAULT_OUT
    jobs: int = 1
    scheduler: str | None = None
    force: bool = False
    report: bool = True


class Finished(NamedTuple):
    run: StoredRun
    reused: bool


def run_each(files: Sequence[ExperimentFile], settings: RunSettings) -> Iterator[Finished]:
    """Yield each file's run. All the files are checked before any is computed."""
    fingerprints = [fingerprint(file) for file in files]
    stored = [
        None if settings.force else find_run(settings.out / file.name, digest)
        for file, digest in zip(files, fingerprints, strict=True)
    ]
    work = [earlier or check_study(file) for file, earlier in zip(files, stored, strict=True)]
    if not all(stored):
        prepare_folder(settings.out)
    scheduler = None if all(stored) else settings.scheduler
    with workers(settings.jobs, scheduler, partial(installed_code, plug_in_models(files))) as pool:
        for item, digest in zip(work, fingerprints, strict=True):
            reused = isinstance(item, StoredRun)
            run = item if isinstance(item, StoredRun) else _compute(item, digest, settings=settings, pool=pool)
            if reused and settings.report and not (run.path / "report.html").exists():
                write_report(run, jobs=settings.jobs)
            if make_current(run.path) or not reused or not (settings.out / "index.html").exists():
                write_index(settings.out)
            yield Finished(run, reused)


def _compute(study: Study, fingerprint: str, settings: RunSettings, pool: Workers) -> StoredRun:
    checkpoints = Checkpoints(settings.out, fingerprint)
    if settings.force:
        checkpoints.clear()
    results = _solve_steps(study, pool, checkpoints)
    run = with_rankings(tabulated_run(study, results, fingerprint))
    tables = {}
    if study.sweeps:
        tables["sweeps"], records = tabulated_sweeps(_solve_sweeps(study, results, pool=pool, checkpoints=checkpoints))
        run = run.with_entries(sweeps=records)
    if run.experiment.recommend:
        # CoolProp is what most simulators call, and the other programs take what it takes, FeOs apart.
        exportable = [name for name, plan in study.plans.items() if COOLPROP.accepts(type(plan.model))]
        run = with_recommendations(run, exportable)
    run = with_placeholders_filled(with_next_measurements(run), study.inputs.file.is_generated)

    files = {"experiment.toml": study.inputs.file.text.encode()}
    if settings.report:
        files |= report_files(run, pool)
    run = save_run(run, settings.out, files, extra_tables=tables)
    checkpoints.clear()
    return run


def _solve_steps(study: Study, pool: Workers, checkpoints: Checkpoints) -> dict[str, StepResult]:
    """Solve a study's steps in order, each with the parameters of those before it."""
    results: dict[str, StepResult] = {}
    earlier: dict[str, ParameterSet] = {}
    for number, (name, plan) in enumerate(study.plans.items()):
        with within(f"{study.inputs.file.label}: step {name!r}"):
            step = make_ready(plan, earlier)
        try:
            outcomes = _outcomes(step, number, pool=pool, checkpoints=checkpoints)
            results[name] = step_result(step, outcomes, study.input_warnings(name))
        except Exception as error:
            # A candidate for the recommendation that nobody asked for must not cost the user the others.
            if not (blamed_model(error) and plan.step.optional and study.inputs.file.spec.recommend):
                raise
            results[name] = step_result(_as_failed(step, error), [None] * len(step.fits), study.input_warnings(name))
        earlier[name] = results[name].parameter_set()
    return results


def _as_failed(step: ReadyStep, error: Exception) -> ReadyStep:
    message = f"the model's own code raised {error!r}. --model {step.plan.model.name} shows where"
    reason = FailureReason(FitStatus.FAILED, message)
    return replace(step, fits=[replace(fit, job=None, failure_reason=reason) for fit in step.fits])


def _finished(tasks: Mapping[str, Task], doing: str, *, pool: Workers, checkpoints: Checkpoints) -> dict[str, Any]:
    """Return each task's result: from its checkpoint, or else computed and saved."""
    results = {key: checkpoints.load(key) for key in tasks}
    to_do = [key for key, result in results.items() if result is None]
    for index, result in tracked(pool.completed([tasks[key] for key in to_do]), len(to_do), doing):
        checkpoints.save(to_do[index], result)
        results[to_do[index]] = result
    return results


def _solve_sweeps(
    study: Study, results: Mapping[str, StepResult], *, pool: Workers, checkpoints: Checkpoints
) -> dict[Sweep, list[SweptRow]]:
    """Solve each sweep with the parameters that its step had: those of the steps before it, as they are written."""
    solved = {}
    for number, (name, sweep) in enumerate(study.sweeps.items()):
        earlier = {step: results[step].parameter_set() for step in study.steps_before(name)}
        with within(f"{study.inputs.file.label}: step {name!r}, sweep"):
            work = batches(sweep, earlier)
        tasks = {f"sweep-{number}-{index}": partial(results_of, batch) for index, batch in enumerate(work)}
        finished = _finished(tasks, f"Sweeping {name}", pool=pool, checkpoints=checkpoints)
        solved[sweep] = [row for rows in finished.values() for row in rows]
    return solved


def _outcomes(step: ReadyStep, number: int, *, pool: Workers, checkpoints: Checkpoints) -> list[Outcome | None]:
    """Return each fit's outcome, or None for one that has no job. `number` is the step's position in its run."""

    def finish(tasks: Mapping[str, Task], doing: str) -> dict[str, Any]:
        return _finished(tasks, f"{doing} {step.plan.step.name}", pool=pool, checkpoints=checkpoints)

    keys = [f"{number}-{index}" for index in range(len(step.fits))]
    jobs = {key: fit.job for key, fit in zip(keys, step.fits, strict=True) if fit.job}
    stored = finish({key: partial(_outcome_as_json, job) for key, job in jobs.items()}, "Fitting")
    outcomes = {key: Outcome.from_json(result) for key, result in stored.items()}
    if count := step.plan.resamples:
        batches = {
            key: _bootstrap_tasks(key, job, outcomes[key], count=count, seed=step.plan.inputs.file.spec.seed)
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
