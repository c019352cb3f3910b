"""One run: from an experiment file to stored results and a report.

Each file is fingerprinted. If a run with that fingerprint is stored, it is the answer. Otherwise the experiment
is checked from end to end, its steps are solved in order, and the results are tabulated, drawn and stored.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from workbench.export.programs.coolprop import COOLPROP
from workbench.parallel import Workers, workers
from workbench.paths import DEFAULT_OUT
from workbench.report import report_files, write_report
from workbench.report.html import write_index
from workbench.store.read import find_run
from workbench.store.selection.ranking import with_rankings
from workbench.store.selection.recommendation import with_recommendations
from workbench.store.stored_run import StoredRun
from workbench.store.write import Checkpoints, make_current, prepare_folder, save_run
from workbench.study.experiment_file import ExperimentFile
from workbench.study.fingerprint import fingerprint, installed_code, plug_in_models
from workbench.study.next_measurement import with_next_measurements
from workbench.study.solving import solve_steps
from workbench.study.tabulate import tabulated_run
from workbench.study.validate import Study, check_study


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
            if isinstance(item, StoredRun):
                finished = Finished(_reuse(item, settings), reused=True)
            else:
                finished = Finished(_compute(item, digest, settings, pool), reused=False)
            if make_current(finished.run.path) or not finished.reused or not (settings.out / "index.html").exists():
                write_index(settings.out)
            yield finished


def _reuse(stored: StoredRun, settings: RunSettings) -> StoredRun:
    if settings.report and not (stored.path / "report.html").exists():
        write_report(stored, jobs=settings.jobs)
    return stored


def _compute(study: Study, fingerprint: str, settings: RunSettings, pool: Workers) -> StoredRun:
    checkpoints = Checkpoints(settings.out, fingerprint)
    if settings.force:
        checkpoints.clear()
    run = with_rankings(tabulated_run(study, solve_steps(study, pool, checkpoints), fingerprint))
    if run.experiment.recommend:
        # CoolProp is what most simulators call, and the other programs take what it takes, FeOs apart.
        run = with_recommendations(
            run, [name for name, plan in study.plans.items() if COOLPROP.accepts(type(plan.model))]
        )
    run = with_next_measurements(run)

    files = {"experiment.toml": study.inputs.file.text.encode()}
    if settings.report:
        files |= report_files(run, pool)
    run = save_run(run, settings.out, files)
    checkpoints.clear()
    return run
