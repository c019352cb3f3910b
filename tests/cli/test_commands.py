import subprocess
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest

import workbench
from workbench.models.registry import MODELS

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["list", "run", "new", "check", "fit", "predict", "export", "report", "diff"])
def test_help(command, name):
    assert name in command("--help").out
    assert f"workbench {name}" in command(f"{name} --help").out


def test_version(command):
    assert command("--version").out == f"refrigerant-workbench {version('refrigerant-workbench')}\n"


def test_lists(command):
    assert "nml-1998" in command("list").out
    assert "1,1,1,2-tetrafluoroethane" in command("list fluids").out
    models = command("list models").out
    assert all(words in models for words in (*MODELS, "factor of 1000", "liquid density only", "unconfirmed"))
    assert command("list modles").status == 2


@pytest.mark.slow
def test_new_writes_an_experiment_that_runs_and_never_replaces_a_file(command, here):
    assert command("new mine").status == 0
    assert command("run mine.toml --no-report").status == 0
    text = (here / "mine.toml").read_text()
    assert command("new mine --from svrc").status == 2
    assert (here / "mine.toml").read_text() == text
    assert command("new copy --from nml-1998-lng").status == 0
    assert command("run copy.toml --no-report").status == 0


@pytest.mark.slow
def test_run_all_takes_every_bundled_experiment(command, monkeypatch):
    monkeypatch.setattr("workbench.study.catalog.bundled", lambda: {"prior": "", "nml-1998-lng": ""})
    done = command("run --all --no-report")
    assert done.status == 0
    assert {path.name for path in Path("results").glob("[!.]*")} == {"prior", "nml-1998-lng", "index.html"}


def test_predict_prints_a_table_with_marks(command, lab_run):
    done = command(f'predict {lab_run.path} --T "-73.15 C:26.85 C:3" --unit bar --property vapor_pressure')
    rows = [line.split() for line in done.out.splitlines() if line[:3] in ("200", "250", "300")]
    assert [row[1] == "*" for row in rows] == [True, False, False]
    assert float(rows[2][1]) == pytest.approx(7.02, abs=0.02)


def test_a_point_that_is_left_out_gets_one_reason_and_steps_that_can_be_told_apart(command, here):
    steps = "".join(f'[[step]]\nname = "{name}"\nmodel = "pr"\n' for name in ("a", "a, again"))
    grid = 'reference = { properties = ["vapor_pressure"], T = ["100 K", "300 K"], points = 3 }'
    (here / "cold.toml").write_text(f'fluids = ["R134a"]\n[data.grid]\n{grid}\n{steps}')
    (line,) = (line for line in command("run cold.toml --no-report").out.splitlines() if line.startswith("Left out"))
    assert line.startswith("Left out 1 point of R134a (100 K) in 'a', 'a, again': ")
    assert line.count(":") == 1


def test_the_public_names_all_exist():
    assert all(callable(getattr(workbench, name)) for name in workbench.__all__)


def test_help_and_lists_load_nothing_slow():
    code = (
        "import sys, contextlib\nfrom workbench.cli import main\n"
        "for words in (['--help'], ['list'], ['list', 'models'], ['list', 'fluids']):\n"
        "    sys.argv[1:] = words\n    with contextlib.suppress(SystemExit): main()\n"
        "assert not {'pandas', 'scipy', 'lmfit', 'matplotlib', 'pint', 'CoolProp'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


@pytest.mark.slow
def test_the_wheel_runs_a_paper_in_an_empty_folder_without_coolprop(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    packed = {path.name for path in (tmp_path / "site").rglob("*")}
    assert {"py.typed", "LICENSE"} <= packed
    assert "regenerate.py" not in packed
    (empty := tmp_path / "empty").mkdir()
    code = (
        f"import sys\nsys.path.insert(0, {str(tmp_path / 'site')!r})\n"
        "sys.modules['CoolProp'] = sys.modules['chemicals'] = None\n"
        "import workbench.cli, workbench.paths\n"
        "assert 'bundled' in workbench.paths.DATASETS.parts\nworkbench.cli.main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, "run", "nml-1998-lng"], cwd=empty, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    (report,) = empty.glob("results/nml-1998-lng/*/report.html")
    assert done.stdout.endswith(f"Report: {report.relative_to(empty)}\n")
