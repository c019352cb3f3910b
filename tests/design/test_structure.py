"""The checks of `make lint` find what they are meant to."""

import re

import grimp
import pytest

import workbench
from maintenance.check_structure import import_cycles, imports_of_concrete_models, uses_of_the_record
from workbench.models.registry import MODELS
from workbench.paths import PACKAGE


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    folder = tmp_path / "specimen"
    (folder / "store").mkdir(parents=True)
    (folder / "__init__.py").touch()
    return folder


@pytest.mark.parametrize(
    "back",
    ["def late():\n    import specimen.a\n", "TYPE_CHECKING = False\nif TYPE_CHECKING:\n    import specimen.a\n"],
)
def test_a_cycle_is_found_however_it_is_hidden(package, back):
    (package / "a.py").write_text("import specimen.b\n")
    (package / "b.py").touch()
    assert not list(import_cycles(grimp.build_graph("specimen", cache_dir=None)))
    (package / "b.py").write_text(back)
    (fault,) = import_cycles(grimp.build_graph("specimen", cache_dir=None))
    assert "specimen.a -> specimen.b" in fault


def test_only_the_store_may_read_the_record(package):
    (package / "store" / "inside.py").write_text("run.record['steps']\n")
    (package / "outside.py").write_text("'''`run.record` in a docstring.'''\nsteps = run.record.get('steps')\n")
    (package / "page.html").write_text("{{ run.record.title }}\n")
    assert [fault.split(": ")[0] for fault in uses_of_the_record(package)] == [
        f"{package / 'outside.py'}:2",
        f"{package / 'page.html'}:1",
    ]


def test_only_some_packages_may_import_a_concrete_model():
    graph = grimp.ImportGraph()
    for importer in ("workbench.export.target", "workbench.study.runner"):
        for model in (MODELS["pcsaft"], workbench.EquationOfState):
            graph.add_import(importer=importer, imported=model.__module__)
    (fault,) = imports_of_concrete_models(graph)
    assert fault.startswith(f"workbench.study.runner imports the concrete model of {MODELS['pcsaft'].__module__}.")


def test_every_path_on_the_architecture_page_exists():
    text = (PACKAGE.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = set(re.findall(r"`([\w/]+(?:/|\.py))`", text))
    present = {path.as_posix() + "/" * path.is_dir() for path in PACKAGE.rglob("*")}
    missing = {path for path in paths if not any(whole.endswith(f"/{path}") for whole in present)}
    assert missing == {"datasets/", "experiments/", "workbench/"}  # which lie outside the package
