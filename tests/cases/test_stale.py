"""No stale or foreign result, and nothing in the current folder is executed."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path
from textwrap import dedent

import pytest

import workbench
from tests.studies import ALPHA, HEAD
from workbench import isolation, paths
from workbench.data import constants
from workbench.fitting.uncertainty.resampling import BOOTSTRAP_BATCH
from workbench.study import fingerprint as fingerprints
from workbench.study.catalog import bundled
from workbench.study.experiment_file import load_experiment, parse_experiment
from workbench.study.validate import check_study

ROOT = Path(__file__).parents[2]
REUSED = "this is the stored run"
SRK = "fit lab.csv --fluid R134a --model srk --no-report"


def python(*words, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, env=environment, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


def fingerprint(text=HEAD + ALPHA):
    fingerprints._version.cache_clear()
    fingerprints._distributions.cache_clear()
    return fingerprints.fingerprint(parse_experiment(text, "a", "a.toml", Path.cwd()))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leaves the record of an installed version, as pip does, ahead of the real one."""

    def record(name, version):
        folder = tmp_path / f"site-{name}-{version}" / f"{name}-{version}.dist-info"
        folder.mkdir(parents=True)
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        monkeypatch.syspath_prepend(folder.parent)
        fingerprints._version.cache_clear()

    yield record
    fingerprints._version.cache_clear()


@pytest.mark.slow
def test_a_prior_that_is_learned_again_gives_a_new_run(command, study, here):
    command("new my-prior --from prior")
    text = HEAD + ALPHA + 'joint_prior = "results/my-prior"\n'
    runs = []
    for _ in range(2):
        assert command("run my-prior.toml --no-report").status == 0
        runs.append(study(text))
        recipe = (here / "my-prior.toml").read_text(encoding="utf-8")
        (here / "my-prior.toml").write_text(recipe.replace('"R125",', "", 1), encoding="utf-8")
    assert runs[0].path != runs[1].path
    assert list(runs[0].parameters["value"]) != list(runs[1].parameters["value"])


def test_an_upgrade_of_teqp_gives_a_new_run(command, install):
    command(SRK)
    assert REUSED in command(SRK).out
    install("teqp", "99.0")
    assert REUSED not in command(SRK).out
    assert workbench.open_run("R134a").record["versions"]["teqp"] == "99.0"


def declared_libraries():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    names = {
        re.match(r"[\w-]+", each)[0] for each in project["dependencies"] + project["optional-dependencies"]["structure"]
    }
    return sorted(names - {"cloudpickle", "joblib", "rich", "tomli-w", "typer"})  # these print, write or carry work


@pytest.mark.parametrize("library", [*declared_libraries(), "asteval", "fluids"])
def test_the_fingerprint_covers_each_library(here, install, library):
    before = fingerprint()
    install(library, "99.0")
    assert fingerprint() != before


@pytest.mark.parametrize("file", ["pairs/kernels.json", "prior.csv"])
def test_the_fingerprint_covers_bundled_files_of_any_kind(tmp_path, monkeypatch, file):
    monkeypatch.setattr(paths, "DATASETS", shutil.copytree(paths.DATASETS, tmp_path / "datasets"))
    before = paths.code_digest.__wrapped__()
    (paths.DATASETS / file).write_bytes((paths.DATASETS / file).read_bytes().replace(b"1", b"2", 1))
    assert paths.code_digest.__wrapped__() != before


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled())
def test_an_experiment_reads_nothing_that_its_fingerprint_did_not(name):
    file = load_experiment(name)
    fingerprints.fingerprint(file)
    hashed = {*file.already_read._files, *file.already_read._runs}
    check_study(file)
    assert {*file.already_read._files, *file.already_read._runs} == hashed


def test_the_fingerprint_covers_the_settings_that_coolprop_takes_from_the_environment(here, monkeypatch):
    before = fingerprint()
    monkeypatch.setenv("COOLPROP_NORMALIZE_GAS_CONSTANTS", "false")
    assert fingerprint() != before


OWN = """
import workbench

@workbench.register_model
class Mine(workbench.DensityCorrelation):
    name = "mine"
    parameters = (workbench.Parameter("u", "mol/m3", 2e4),)

    def density(self, p, T):
        {statement}
        return p["u"] - {slope} * T
"""
OWN_STEP = HEAD + '[[step]]\nname = "a"\nmodel = "mine"\nfit = ["u"]\n'


@pytest.mark.parametrize(
    ("statement", "slope"),
    [("import my_slope", "my_slope.SLOPE"), ("from my_slope import SLOPE", "SLOPE")],
)
def test_an_edit_of_a_module_that_a_model_imports_only_when_it_is_called(here, monkeypatch, statement, slope):
    monkeypatch.syspath_prepend(here)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    exec(OWN.format(statement=statement, slope=slope), {"__name__": "notebook"})
    seen = []
    for number in (30, 25.5, 30):
        (here / "my_slope.py").write_text(f"SLOPE = {number}\n")
        seen.append(fingerprint(OWN_STEP))
        sys.modules.pop("my_slope", None)  # as in a new process
    assert seen[0] == seen[2] != seen[1]


def test_an_upgrade_of_a_library_that_only_a_users_model_calls(here, install):
    assert Path(pytest.__file__).is_relative_to(sysconfig.get_path("purelib"))
    exec(OWN.format(statement="import pytest", slope="pytest.approx(30).expected"), {"__name__": "notebook"})
    before = fingerprint(OWN_STEP), fingerprint()
    install("pytest", "99.0")
    assert fingerprint(OWN_STEP) != before[0]
    assert fingerprint() == before[1]


def test_a_cluster_with_another_version_of_a_library_is_told_apart(install):
    before = fingerprints.installed_code([])
    install("teqp", "0.22.0")
    assert fingerprints.installed_code([]) != before


@pytest.mark.slow
def test_a_pair_that_the_process_has_loaded_is_not_the_reference(here):
    pytest.importorskip("teqp")
    script = """
        import json, textwrap, workbench
        from workbench.data.reference import Request, reference_dataset

        pair = workbench.fit(fluid="R32+R1234yf", models="multifluid", pairs="zero", report=False)
        exec(textwrap.dedent(workbench.export_run(pair, "coolprop").cautions[1].partition("\\n")[2]))
        state.set_mole_fractions([0.829248, 0.170752])
        state.update(CP.QT_INPUTS, 0, 273.15)
        run = workbench.fit(fluid="R454B", report=False)
        blend = (("R32", 0.829248), ("R1234yf", 0.170752))
        request = Request("R454B", ("bubble_pressure",), T=(273.15, 300.0), points=2, composition=blend)
        print(json.dumps([state.p(), reference_dataset([request]).points["value"][0], run.record["files"]]))
    """
    overwritten, reference, files = json.loads(python("-c", dedent(script)))
    python("-m", "workbench", "fit", "--fluid", "R454B", "--no-report", "--out", "clean")
    clean = workbench.open_run("clean/R454B")
    assert all(files[name] == clean.record["files"][name] for name in ("points.csv", "parameters.csv"))

    from CoolProp.CoolProp import PropsSI

    right = PropsSI("P", "T", 273.15, "Q", 0, "R32[0.829248]&R1234yf[0.170752]")
    assert reference == pytest.approx(right, rel=1e-8)
    assert abs(overwritten / right - 1) > 0.01


@pytest.mark.slow
def test_nor_is_a_fluid_a_mixing_rule_or_a_setting_that_it_has_changed(here):
    script = """
        import json, sys
        import CoolProp.CoolProp as CP
        import workbench
        from workbench.data.reference import Request, reference_dataset
        from workbench.models.eos.helmholtz.library import description

        if sys.argv[1] == "changed":
            (record,) = json.loads(CP.get_fluid_param_string("R32", "JSON"))
            record["EOS"][0]["alphar"][0]["n"][0] *= 1.01
            CP.set_config_bool(CP.OVERWRITE_FLUIDS, True)
            CP.add_fluids_as_JSON("HEOS", json.dumps([record]))
            CP.set_config_bool(CP.ENABLE_SUPERANCILLARIES, False)
            CP.apply_simple_mixing_rule(*(CP.get_fluid_param_string(n, "CAS") for n in ("R1243zf", "R13I1")), "linear")
        pure = Request("R32", ("liquid_density",), T=(251.0, 301.0), points=3)
        blend = Request("b", ("bubble_pressure",), T=(251.0, 301.0), composition=(("R1243zf", 0.5), ("R13I1", 0.5)))
        print(CP.PropsSI("Dmolar", "T", 280, "P", 5e6, "R32"))
        print(list(reference_dataset([pure, blend], optional=True).points["value"]), description("R32")["EOS"][0])
    """
    clean, changed = (python("-c", dedent(script), how).splitlines() for how in ("clean", "changed"))
    assert clean[0] != changed[0]
    assert clean[1] == changed[1]


@pytest.mark.slow
def test_the_command_line_needs_no_second_process(here):
    code = "import subprocess\nsubprocess.Popen.__init__ = None\nfrom workbench.cli import main\nmain()"
    assert "R236fa" in python("-c", code, "fit", "--fluid", "R236fa+argon", "--model", "pr", "--no-report")


@pytest.mark.slow
def test_the_second_process_is_replaced_when_it_has_ended():
    assert constants._listed_in_coolprop("7732-18-5") == "Water"
    isolation._second._child.kill()
    isolation._second._child.wait()
    assert constants._listed_in_coolprop("7440-37-1") == "Argon"


@pytest.mark.parametrize("lost", ["run.json", "*"])
def test_a_newest_run_that_has_lost_its_record_is_refused(command, here, lost):
    command(SRK)
    newest = workbench.fit("lab.csv", fluid="R134a", models="pr", report=False).path
    for path in newest.glob(lost):
        path.unlink()
    for words in ("predict R134a", "table results/R134a", "export R134a --to teqp", SRK + " --use R134a"):
        done = command(words)
        assert (done.status, done.out) == (2, "")
        assert f"{newest / 'run.json'} is damaged" in done.err
    assert command(SRK.replace("srk", "pr")).status == 0
    assert set(workbench.open_run("R134a").record["steps"]) == {"pr"}


def test_so_is_an_older_one_that_was_returned_last(command):
    first, _, _ = (workbench.fit("lab.csv", fluid="R134a", models=m, report=False) for m in ("srk", "pr", "srk"))
    (first.path / "run.json").unlink()
    assert "run.json is damaged" in command("predict R134a").err


@pytest.mark.slow
@pytest.mark.parametrize("how", ["module", "script", "library"])
def test_nothing_in_the_current_folder_runs(here, tmp_path_factory, how):
    for name in "random pickle signal numpy joblib CoolProp sitecustomize my_plug_in".split():
        (here / f"{name}.py").write_text(f"open({str(here / name) + '.ran'!r}, 'w').close()\n")
    (record := here / "mine-1.dist-info").mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[refrigerant_workbench.models]\nmine = my_plug_in:Mine\n")
    words = f"fit lab.csv --fluid mine --model srk --bootstrap {2 * BOOTSTRAP_BATCH} --jobs 2 --no-report".split()
    known = {"Tc": "374.21 K", "Pc": "4.0593 MPa", "molar_mass": "102.03 g/mol"}
    script = tmp_path_factory.mktemp("elsewhere") / "script.py"
    if how == "library":
        settings = (
            f"fluid='mine', models='srk', constants={known}, bootstrap={2 * BOOTSTRAP_BATCH}, jobs=2, report=False"
        )
        script.write_text(f"import workbench\nworkbench.fit('lab.csv', {settings})\n")
    else:
        script.write_text("from workbench.cli import main\nmain()\n")  # as the installed command is
    words += [f"--set={name}={value}" for name, value in known.items()]
    python(*(["-m", "workbench"] if how == "module" else [script]), *words)
    assert "bootstrap" in set(workbench.open_run("mine").intervals["method"])
    assert not list(here.glob("*.ran"))
