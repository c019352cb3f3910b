import errno
import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import workbench
from tests.studies import ALPHA, DENSITY, HEAD, write_lab
from workbench.fitting.job import Job
from workbench.store.tables import COLUMNS
from workbench.study.experiment_file import parse_experiment
from workbench.study.fingerprint import fingerprint

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
CONTRACT = {
    "parameters": "step fluid model parameter value unit role stderr",
    "points": "step fluid model property T_K P_Pa observed calculated deviation_pct set status note source",
    "summary": "step fluid model property set points aapd bias max objective",
    "published": "table row column published obtained data verdict note",
}


def snapshot(folder):
    return {path.resolve(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_files_have_their_columns_and_read_back_exactly(lab_run):
    for name, columns in CONTRACT.items():
        assert list(pd.read_csv(lab_run.path / f"{name}.csv"))[: len(columns.split())] == columns.split()
    opened = workbench.open_run(lab_run.path.parent)
    for name in COLUMNS:
        pd.testing.assert_frame_equal(
            getattr(opened, name), getattr(lab_run, name), check_dtype=False, check_exact=True
        )
    assert json.loads((lab_run.path / "run.json").read_text(), parse_constant=pytest.fail)["format"] == 1


def test_a_run_is_reused_only_if_nothing_changed(study, here, monkeypatch):
    first = study(HEAD + ALPHA)
    assert study(HEAD + ALPHA).path == first.path
    others = [study(HEAD + ALPHA, force=True), study(HEAD + ALPHA.replace("absolute", "squares"))]
    assert workbench.diff(first, others[0]).empty
    assert "step, alpha, objective" in set(workbench.diff(first, others[1])["item"])
    monkeypatch.setattr("workbench.study.fingerprint.code_digest", lambda: "other code")
    others.append(study(HEAD + ALPHA))
    write_lab(here / "lab.csv", noise=1e-3)
    others.append(study(HEAD + ALPHA))
    assert len({run.path for run in (first, *others)}) == 5


@pytest.mark.parametrize("key", ["prior", "joint_prior"])
def test_the_fingerprint_covers_the_run_that_a_prior_is_learned_from(study, here, key):
    def fingerprint_after(training):
        folder = study(training).path.parent.as_posix()
        return fingerprint(parse_experiment(f'{HEAD}{ALPHA}{key} = "{folder}"', "user", "user.toml", here))

    assert fingerprint_after(HEAD + ALPHA) != fingerprint_after(HEAD + ALPHA.replace("absolute", "squares"))


def test_an_interrupted_run_resumes_from_its_finished_fits(study, here, monkeypatch):
    solved, original = [], Job.__call__

    def counting(job):
        solved.append(job.problem.model.name)
        if solved == ["psrk", "nml"]:
            raise KeyboardInterrupt
        return original(job)

    monkeypatch.setattr(Job, "__call__", counting)
    with pytest.raises(KeyboardInterrupt):
        study(HEAD + ALPHA + DENSITY)
    assert not list(here.rglob("run.json"))
    resumed = study(HEAD + ALPHA + DENSITY)
    assert solved == ["psrk", "nml", "nml"]
    assert resumed.record["files"] == study(HEAD + ALPHA + DENSITY, force=True).record["files"]


@pytest.mark.parametrize("writes", [0, 1, 4, 10])
def test_a_full_disk(command, study, here, monkeypatch, writes):
    before, left, sync = snapshot(study(HEAD + ALPHA).path), iter(range(writes)), os.fsync

    def filling(descriptor):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", filling)
    done = command("run study.toml --force --no-report")
    assert done.status == 2
    assert "No space left" in done.err
    assert snapshot(here / "results" / "study") == before


def test_a_read_only_folder(command, here, monkeypatch):
    (here / "a.toml").write_text(HEAD + ALPHA)
    (here / "results").mkdir(mode=0o555)
    if os.access(here / "results", os.W_OK):  # root may write anywhere

        def refuse(*_, **__):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

        monkeypatch.setattr(os, "mkdir", refuse)
    done = command("run a.toml")
    assert done.status == 2
    assert "Cannot write to results: Permission denied" in done.err


@pytest.mark.parametrize(
    ("name", "damage", "expected"),
    [
        ("points.csv", lambda text: text[: text.rindex("\n", 0, -1) + 1], "points.csv is damaged"),
        ("parameters.csv", None, "parameters.csv is damaged"),
        ("run.json", lambda text: text[:200], "run.json is damaged"),
        ("run.json", lambda text: text.replace('"psrk": "alpha"', '"psrk": "beta"'), "run.json is damaged"),
        ("run.json", lambda text: text.replace('"format": 1', '"format": 2', 1), "Upgrade"),
    ],
)
def test_a_damaged_or_newer_run_is_named_kept_and_never_reused(command, study, name, damage, expected):
    run = study(HEAD + ALPHA)
    path = run.path / name
    path.write_text(damage(path.read_text())) if damage else path.unlink()
    before = snapshot(run.path)
    for words in (
        f"report {run.path}",
        f"predict {run.path}",
        f"export {run.path} --to teqp",
        f"diff {run.path} {run.path}",
    ):
        done = command(words)
        assert done.status == 2
        assert expected in done.err
    assert study(HEAD + ALPHA).path != run.path
    assert snapshot(run.path) == before


def test_format_1_still_opens(here):
    """These files are never regenerated: every later version must take them as they are."""
    folder = shutil.copytree(FORMAT_1, here / "old")
    old = workbench.open_run(folder / "run")
    stored = old.points.query("step == 'alpha' and set == 'fit'")
    assert list(workbench.predict(old, stored["T_K"], properties="vapor_pressure")["value"]) == pytest.approx(
        list(stored["calculated"])
    )
    assert "Uncertainty and range of validity" in workbench.write_report(old).read_text(encoding="utf-8")
    assert workbench.export_run(old, "coolprop").paths[0].exists()
    new = workbench.run(folder / "study.toml", report=False)
    assert list(new.parameters["value"]) == pytest.approx(list(old.parameters["value"]), rel=1e-5)
    assert list(new.published["verdict"]) == list(old.published["verdict"]) == ["reproduced", "differs"]
