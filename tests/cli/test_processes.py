"""Real processes: kills, twins, several jobs, and a Dask cluster on loopback."""

import json
import signal
import socket
import subprocess
import sys
import time

import pytest

import workbench
from tests.studies import ALPHA

# Its reference points are among the bundled ones.
STUDY = (
    "[data.ref]\n"
    'reference = { grid = "datasets:nml-1998/table2.csv", properties = ["vapor_pressure", "liquid_density"] }\n'
)
STUDY += ALPHA + 'properties = "vapor_pressure"\nbootstrap = 300\n'
STUDY += 'sweep = { Pc = ["0 %", "+0.5 %"] }\n'
RUN = [sys.executable, "-m", "workbench", "run", "study.toml"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    (folder / "study.toml").write_text(STUDY)
    return workbench.run(folder / "study.toml", out=folder, report=False).record["files"]


@pytest.fixture
def start(here):
    (here / "study.toml").write_text(STUDY)
    started = []

    def popen(*words):
        # A shell that runs the tests in the background leaves Ctrl-C ignored.
        hear = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
        with (here / f"{len(started)}.log").open("w") as log:
            started.append(subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=log, preexec_fn=hear))
        return started[-1]

    yield popen
    for process in started:
        process.kill()
        process.wait()


def wait_for(condition, process):
    for _ in range(30_000):
        if condition():
            return
        assert process.poll() is None
        time.sleep(0.003)
    pytest.fail("it never happened")


def finished_fits(here):
    return len(list(here.glob("results/.work/fits/*/[!.]*")))


def stored(here):
    return [workbench.open_run(path) for path in here.glob("results/study/*")]


@pytest.mark.slow
def test_kills_and_ctrl_c_at_several_moments(start, here, expected):
    for fits, how in ((1, signal.SIGKILL), (32, signal.SIGINT), (60, signal.SIGKILL), (84, signal.SIGKILL)):
        process = start(*RUN)
        wait_for(lambda fits=fits: finished_fits(here) >= fits, process)
        process.send_signal(how)
        assert process.wait(60) == (130 if how == signal.SIGINT else -9)
        assert stored(here) == []
    assert "resume" in (here / "1.log").read_text()
    assert "Traceback" not in (here / "1.log").read_text()
    assert workbench.run("study.toml", report=False).record["files"] == expected


@pytest.mark.slow
def test_two_runs_into_one_folder_one_with_several_jobs(start, here, expected):
    processes = [start(*RUN, "--no-report"), start(*RUN, "--jobs", "2")]
    assert [process.wait(120) for process in processes] == [0, 0]
    assert [run.record["files"] for run in stored(here)] == [expected] * 2
    assert all(run.path.name in (here / "results/index.html").read_text() for run in stored(here))


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(start, here, expected):
    from distributed import Client

    dask, local = (
        [sys.executable, "-m", "dask"],
        ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"],
    )
    scheduler = start(*dask, "scheduler", *local, "--port", "0", "--scheduler-file", "scheduler.json")
    wait_for(
        lambda: (here / "scheduler.json").exists() and (here / "scheduler.json").read_text().endswith("}"), scheduler
    )
    address = json.loads((here / "scheduler.json").read_text())["address"]
    workers = [start(*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
    process = start(*RUN, "--scheduler", address)
    wait_for(lambda: finished_fits(here) >= 32, process)
    workers[0].kill()
    assert process.wait(120) == 0
    (run,) = stored(here)
    assert run.record["files"] == expected
    assert list(run.path.glob("plots/*.svg"))


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(start, here):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert start(*RUN, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}").wait(60) == 2
    assert (here / "0.log").read_text().startswith("Error: No Dask scheduler answers")
