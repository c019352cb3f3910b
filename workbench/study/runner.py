"""The story of a run: from an experiment file to stored results and a report.

Each file is fingerprinted. If a run with that fingerprint is stored, it is the answer. Otherwise the experiment
is checked from end to end, its steps are solved in order, and the results are tabled, drawn and stored.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from workbench.errors import within
from workbench.parallel import Workers, workers
from workbench.paths import DEFAULT_OUT
from workbench.report import report_files, write_report
from workbench.report.figures.spare_core import is_worthwhile, spare_core
from workbench.report.index import write_index
from workbench.store.read import find_run
from workbench.store.stored_run import Run
from workbench.store.write import Checkpoints, make_current, prepare_folder, save_run
from workbench.study.advice import with_advice
from workbench.study.experiment_file import ExperimentFile, load_experiment
from workbench.study.fingerprint import fingerprint, installed_code, plug_in_models
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.ready import make_ready
from workbench.study.results.step_result import StepResult
from workbench.study.solving import solve_step
from workbench.study.tabulate import finished_run
from workbench.study.validate import Study, check_study


@dataclass(frozen=True)
class Settings:
    """How to run. None of it changes a result."""

    out: Path = DEFAULT_OUT
    jobs: int = 1
    scheduler: str | None = None
    force: bool = False
    report: bool = True
    may_use_spare_core: bool = False
    """Whether a second process may draw, though `jobs` is 1."""


class Finished(NamedTuple):
    run: Run
    reused: bool


def run(
    experiment: str | Path,
    *,
    out: str | Path = DEFAULT_OUT,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    report: bool = True,
) -> Run:
    """Run an experiment, and return the stored run. A fit that fails is listed in `Run.failures`.

    Args:
        experiment: The name of a bundled experiment, or the path of a TOML file.
        out: The folder for runs.
        jobs: The number of processes for fits, resamples and plots.
        scheduler: The address of a Dask cluster to send that work to.
        force: Compute afresh, even if a run of the same data, settings and code is stored.
        report: Draw the report too.

    Raises:
        InputError: The experiment or one of its files has a mistake, or `out` cannot be written.

    Example:
        >>> import workbench
        >>> workbench.run("svrc", report=False).failures
        []
    """
    (finished,) = run_each([load_experiment(experiment)], Settings(Path(out), jobs, scheduler, force, report))
    return finished.run


def run_each(files: Sequence[ExperimentFile], settings: Settings) -> Iterator[Finished]:
    """Yield each file's run. All the files are checked before any is computed."""
    prints = [fingerprint(file) for file in files]
    stored = [
        None if settings.force else find_run(settings.out / file.name, own)
        for file, own in zip(files, prints, strict=True)
    ]
    work = [earlier or check_study(file) for file, earlier in zip(files, stored, strict=True)]
    if not all(stored):
        prepare_folder(settings.out)
    scheduler = None if all(stored) else settings.scheduler
    with workers(settings.jobs, scheduler, partial(installed_code, plug_in_models(files))) as pool:
        for each, own in zip(work, prints, strict=True):
            if isinstance(each, Run):
                finished = Finished(_reuse(each, settings), reused=True)
            else:
                finished = Finished(_compute(each, own, settings, pool), reused=False)
            if make_current(finished.run.path) or not finished.reused or not (settings.out / "index.html").exists():
                write_index(settings.out)
            yield finished


def _reuse(stored: Run, settings: Settings) -> Run:
    if settings.report and not (stored.path / "report.html").exists():
        write_report(stored, jobs=settings.jobs)
    return stored


def _solved_steps(study: Study, pool: Workers, checkpoints: Checkpoints) -> dict[str, StepResult]:
    file = study.inputs.file
    results: dict[str, StepResult] = {}
    earlier: dict[str, ParameterSet] = {}
    for number, (name, plan) in enumerate(study.plans.items()):
        with within(f"{file.label}: step {name!r}"):
            # A plan remembers the rows that it has picked to fit. A copy takes them with it when the step is done.
            ready = make_ready(replace(plan), study.inputs, earlier)
        outcomes = solve_step(ready, number, file.spec.seed, pool, checkpoints)
        results[name] = StepResult(ready, study.inputs, outcomes, study.warned(name))
        earlier[name] = results[name].known()
    return results


def _compute(study: Study, fingerprint: str, settings: Settings, pool: Workers) -> Run:
    file = study.inputs.file
    checkpoints = Checkpoints(settings.out, fingerprint)
    if settings.force:
        checkpoints.clear()

    beside = {"experiment.toml": file.text.encode()}
    with spare_core(settings.report and settings.may_use_spare_core and is_worthwhile()) as spare:
        result = with_advice(finished_run(study, _solved_steps(study, pool, checkpoints), fingerprint))
        if settings.report:
            beside |= report_files(result, pool, spare=spare)
    result = save_run(result, settings.out, beside)
    checkpoints.clear()
    return result
