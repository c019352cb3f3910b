"""From experiment files to stored runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.parallel import Workers, workers
from workbench.paths import DEFAULT_OUT
from workbench.store.checkpoint import Checkpoints
from workbench.store.read import find_run
from workbench.store.run import Run
from workbench.store.write import prepare_folder, save_run
from workbench.study.experiment.file import ExperimentFile, load_experiment

if TYPE_CHECKING:
    from workbench.study.preflight.study import Study


@dataclass(frozen=True)
class Settings:
    """How to run. None of it changes a result."""

    out: Path = DEFAULT_OUT
    jobs: int = 1
    scheduler: str | None = None
    force: bool = False
    report: bool = True


def run(
    experiment: str | Path,
    *,
    out: str | Path = DEFAULT_OUT,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    report: bool = True,
) -> Run:
    """Run a bundled experiment or a TOML file, and return the stored run.

    An unchanged experiment returns its earlier run, unless `force`. Bad input raises `InputError`; a failed fit
    does not raise, and is listed in `Run.failures`.
    """
    ((stored, _),) = run_each([load_experiment(experiment)], Settings(Path(out), jobs, scheduler, force, report))
    return stored


def run_each(files: Sequence[ExperimentFile], settings: Settings) -> Iterator[tuple[Run, bool]]:
    """Each run, and whether it was stored already. All the files are checked before any is computed."""
    from workbench.report import write_report
    from workbench.report.index import write_index

    prints = [file.fingerprint() for file in files]
    stored = [
        None if settings.force else find_run(settings.out / f.name, p) for f, p in zip(files, prints, strict=True)
    ]
    studies = [run or _checked(file) for file, run in zip(files, stored, strict=True)]
    if not all(stored):
        prepare_folder(settings.out)
    with workers(settings.jobs, None if all(stored) else settings.scheduler) as pool:
        for study, fingerprint in zip(studies, prints, strict=True):
            if not isinstance(study, Run):
                fresh = _compute(study, fingerprint, settings, pool)
                write_index(settings.out)
                yield fresh, False
                continue
            if settings.report and not (study.path / "report.html").exists():
                write_report(study, jobs=settings.jobs)
            elif not (settings.out / "index.html").exists():
                write_index(settings.out)
            yield study, True


def _checked(file: ExperimentFile) -> "Study":
    from workbench.study.preflight.study import check_study

    return check_study(file)


def _compute(study: "Study", fingerprint: str, settings: Settings, pool: Workers) -> Run:
    from workbench.autofit.inspection import data_cautions
    from workbench.report import report_files
    from workbench.study.execute import execute
    from workbench.study.results.run_record import assemble

    saved = Checkpoints(settings.out, fingerprint)
    if settings.force:
        saved.clear()
    cautions = [*study.inputs.file.spec.cautions, *data_cautions(study.inputs), *study.cautions]
    result = assemble(study, execute(study, pool, saved), fingerprint, cautions)
    files = {"experiment.toml": study.inputs.file.text.encode()}
    result = save_run(result, settings.out, files | (report_files(result, pool) if settings.report else {}))
    saved.clear()
    return result
