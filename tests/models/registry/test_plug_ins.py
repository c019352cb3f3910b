"""A plug-in that pip installs, run from the command line. Its files are those of docs/own-models.md."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.studies import write_lab

PAGE = (Path(__file__).parents[3] / "docs" / "own-models.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"```\w+\n# my-models/(\S+)\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("my-models"), tmp_path_factory.mktemp("site")
    for name, text in FILES.items():
        (source / name).write_text(text, encoding="utf-8")
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--target", site]
    # Bytecode would hide a change of the module that keeps its size, within the same second.
    subprocess.run([*pip, "--no-compile", source], check=True, capture_output=True)
    return site


@pytest.fixture
def shell(installed, tmp_path):
    write_lab(tmp_path / "lab.csv")
    module = installed / "my_models.py"

    def run(words, source=FILES["my_models.py"], plugged=True):
        module.write_text(source, encoding="utf-8")
        variables = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "PYTHONPATH": str(installed) if plugged else ""}
        command = [sys.executable, "-m", "workbench", *shlex.split(words)]
        return subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)

    return run


FIT = "fit lab.csv --fluid R134a --model guggenheim --no-report"


@pytest.mark.slow
def test_it_is_listed_fitted_and_missed_when_gone(shell):
    assert "guggenheim" in shell("list models").stdout
    assert shell(f"{FIT} --bootstrap 300 --jobs 2").returncode == 0
    density = float(shell('predict R134a -T "300 K" --unit kg/m3 --csv').stdout.splitlines()[1].split(",")[9])
    assert density == pytest.approx(1200, rel=0.03)

    assert shell("report R134a", plugged=False).returncode == 0
    done = shell("predict R134a", plugged=False)
    assert done.returncode == 2
    assert "Install the plug-in my-models; the run used its version 1.0" in done.stderr


def test_one_that_raises_shows_its_own_traceback(shell):
    done = shell(FIT, FILES["my_models.py"].replace('p["g2"]', 'p["g3"]'))
    assert done.returncode == 2
    assert "the model 'guggenheim' raised" in done.stderr
    assert re.findall(r'File ".*?(\w+\.py)"', done.stderr) == ["my_models.py"]
    assert "KeyError: 'g3'" in done.stderr


def test_one_that_cannot_be_loaded_stops_no_other_model(shell):
    done = shell("list models", FILES["my_models.py"].replace("def density", "def rho"))
    assert (done.returncode, "psrk" in done.stdout) == (0, True)
    assert "plug-in my-models was not loaded" in done.stderr
    assert "lacks the method density" in done.stderr
