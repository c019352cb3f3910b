"""The lower bounds in pyproject.toml are true: exactly those versions install together, and do the work."""

import os
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import workbench

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
REQUIREMENTS = [Requirement(text) for text in (*PROJECT["dependencies"], *EXTRAS["structure"], *EXTRAS["cluster"])]
EXAMPLES = ROOT / "docs" / "examples"
LAB = EXAMPLES / "r1234ze-e.csv"
FLUID = "R1234ze(E)"


def lowest(requirement):
    (bound,) = (each.version for each in requirement.specifier if each.operator == ">=")
    return bound


def test_the_bounds_that_are_known_to_matter():
    by_name = {each.name: each for each in REQUIREMENTS}
    assert "0.23.1" not in by_name["teqp"].specifier  # it misreads R125
    assert "0.4.2" not in by_name["thermo"].specifier  # it does not import beside a current chemicals
    needs_teqp = [
        by_name["teqp"].marker.evaluate({"sys_platform": system, "platform_machine": machine})
        for system, machine in (("linux", "aarch64"), ("linux", "x86_64"), ("darwin", "arm64"), ("win32", "AMD64"))
    ]
    assert needs_teqp == [False, True, True, True]


def oldest_python():
    """Old libraries have no wheels for a new Python."""
    oldest = PROJECT["requires-python"].removeprefix(">=")
    return sys.executable if sys.version.startswith(f"{oldest}.") else shutil.which(f"python{oldest}") or sys.executable


@pytest.mark.slow
def test_the_lowest_versions_install_and_run_a_fit(tmp_path):
    folder = tmp_path / "environment"
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def attempt(*words):
        return subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=1800)

    def run(program, *words):
        done = attempt(programs / program, *words)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
        return done.stdout

    if attempt(oldest_python(), "-m", "venv", folder).returncode:
        venv.create(folder, with_pip=True, clear=True)
    if attempt(programs / "pip", "download", "--no-deps", "--no-cache-dir", "--retries=1", "tomli-w").returncode:
        pytest.skip("pip can reach no package index, so the lowest versions cannot be installed")
    pins = [f"{each.name}=={lowest(each)}" for each in REQUIREMENTS if not each.marker or each.marker.evaluate()]
    run("pip", "install", "--quiet", "--no-compile", "--prefer-binary", f"{ROOT}[structure,cluster]", *pins)

    assert "FILE...  Tables, workbooks" in run("workbench", "fit", "--help")
    run("workbench", "fit", LAB, "--fluid", FLUID, "--jobs", "2")
    theirs = workbench.open_run(tmp_path / "results" / "R1234ze-E")
    ours = workbench.fit(LAB, fluid=FLUID, out=tmp_path / "current", report=False)
    assert theirs.record["versions"]["numpy"].startswith(lowest(next(r for r in REQUIREMENTS if r.name == "numpy")))
    assert (theirs.path / "report.html").exists()
    assert list(workbench.predict(theirs, 300)["value"]) == pytest.approx(
        list(workbench.predict(ours, 300)["value"]), rel=1e-4
    )

    # Each of the other libraries has its turn.
    run("workbench", "table", "R1234ze-E", "-o", "table.xlsx")
    run("workbench", "export", "R1234ze-E", "--to", "thermo", "-o", "fitted.py")
    run("python", "-c", "import distributed, fitted; fitted.phase('gas', 300, 1e5).Cp()")
    run("workbench", "check", EXAMPLES / "r1234ze-e.xml", "--fluid", FLUID)
    run("workbench", "fit", LAB, "--fluid", "new", "--set", "smiles=FC=CC(F)(F)F", "--no-report")
    run("workbench", "fit", "--fluid", "R13B1", "--model", "pr", "--no-report")
    if any(pin.startswith("teqp") for pin in pins):
        run("workbench", "fit", "--fluid", "R32+R125", "--model", "multifluid", "--no-report")
