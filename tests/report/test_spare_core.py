import subprocess
import sys
from functools import partial

import pytest

from workbench.parallel import Workers
from workbench.report import report_files
from workbench.report.figures.spare_core import spare_core


class NoDrawingHere(Workers):
    def completed(self, tasks):
        pytest.fail("the figures were drawn in the first process")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lab_run", "blend_run"])
def test_a_second_process_gives_the_same_files(name, request):
    run = request.getfixturevalue(name)
    with spare_core(True) as spare:
        files = report_files(run, NoDrawingHere(), spare=spare)
    assert files == report_files(run, Workers())
    assert files["report.html"] == (run.path / "report.html").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("program", [sys.executable, "no such program"])
def test_the_figures_are_drawn_though_the_second_process_fails(lab_run, program, monkeypatch, tmp_path):
    (tmp_path / "matplotlib.py").write_text("raise SystemExit(1)")
    with monkeypatch.context() as patched:
        patched.setattr(sys, "executable", program)
        patched.setattr(sys, "path", [str(tmp_path), *sys.path])
        with spare_core(True) as spare:
            patched.undo()
            files = report_files(lab_run, Workers(), spare=spare)
    assert files["report.html"] == (lab_run.path / "report.html").read_bytes()


@pytest.mark.slow
def test_a_task_that_fails_gives_no_files():
    with spare_core(True) as spare:
        spare.start([dict, partial(int, "no number")])
        assert spare.drawn() == []


@pytest.mark.slow
def test_the_second_process_ends_by_itself_when_the_first_is_gone():
    program = "from workbench.report.figures.spare_core import serve; serve()"
    ended = subprocess.run([sys.executable, "-c", program], input=b"", capture_output=True, timeout=120)
    assert b"EOFError" in ended.stderr


def test_the_second_process_is_ended_by_an_interrupt(monkeypatch):
    started = []
    launch = subprocess.Popen

    def recorded(*arguments, **options):
        started.append(launch(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    with pytest.raises(KeyboardInterrupt), spare_core(True):
        raise KeyboardInterrupt
    (process,) = started
    assert process.returncode is not None
