import gc
import shlex
import sys
from typing import NamedTuple

import pytest

import workbench
from tests.studies import LAB, blend_experiment, write_lab
from workbench.cli import main
from workbench.models.core.properties import PROPERTIES
from workbench.models.registry import MODELS

gc.set_threshold(500_000)  # as the command line does, which saves a tenth of the time


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _registered_models_last_for_one_test(monkeypatch):
    monkeypatch.setattr(MODELS, "_models", dict(MODELS._models))
    monkeypatch.setattr(MODELS, "_providers", dict(MODELS._providers))
    properties = dict(PROPERTIES)
    yield
    PROPERTIES.clear()
    PROPERTIES.update(properties)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder that holds only lab.csv."""
    monkeypatch.chdir(tmp_path)
    write_lab(tmp_path / "lab.csv")
    return tmp_path


@pytest.fixture
def command(here, monkeypatch, capsys):
    def run(words):
        monkeypatch.setattr(sys, "argv", ["workbench", *shlex.split(words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def study(here):
    """Runs an experiment given as text."""

    def run(text, **settings):
        (here / "study.toml").write_text(text, encoding="utf-8")
        return workbench.run("study.toml", **{"report": False} | settings)

    return run


@pytest.fixture(scope="session")
def lab_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    write_lab(folder / "lab.csv")
    (folder / "lab.toml").write_text(LAB)
    return workbench.run(folder / "lab.toml", out=folder / "results")


@pytest.fixture(scope="session")
def blend_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blend")
    return workbench.run(blend_experiment(folder), out=folder / "results")
