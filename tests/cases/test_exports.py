"""What an export's file holds, what it is called, and what we assume of libraries and of Windows.

Windows and Clapeyron are not run here. Their side is emulated, or read from the files.
"""

import csv
import errno
import io
import json
import re
import runpy
import shlex
import sys
from pathlib import Path
from textwrap import dedent

import openpyxl
import pytest
from CoolProp import CoolProp

import workbench
from workbench.cli import main
from workbench.cli.commands import app
from workbench.cli.terminal import quote
from workbench.data import blends, names
from workbench.models.eos.helmholtz import library
from workbench.models.registry.digest import model_digest
from workbench.store.naming import file_name, folder_name, identifier

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
R454B = pytest.approx([0.829248, 0.170752], abs=1e-6)
QUICK = {"validation": "none", "report": False}
KNOWN = {"Tc": "374.21 K", "Pc": "4.0593 MPa", "molar_mass": "102.03 g/mol"}


@pytest.fixture(scope="module")
def blend(tmp_path_factory):
    return workbench.fit(fluid="R454B", out=tmp_path_factory.mktemp("blend"), **QUICK)


@pytest.fixture(scope="module")
def polar_blend(tmp_path_factory):
    out = tmp_path_factory.mktemp("polar")
    return workbench.fit(fluid="R454B", models="pcsaft", constants={"R32.dipole_moment": "1.978 D"}, out=out, **QUICK)


def code_of(note):
    return dedent(note.partition("\n")[2])


def loaded(note):
    scope = {}
    exec(code_of(note), scope)
    return scope


def bubble_pressure(run):
    return pytest.approx(workbench.predict(run, 273.15, properties="bubble_pressure")["value"].item(), rel=1e-7)


def clapeyron_rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()[2:]))


def notes_in(path):
    if path.suffix == ".py":
        return runpy.run_path(path)["NOTES"]
    if path.suffix == ".csv":
        return clapeyron_rows(path)[0]["source"].split(" | ")
    content = json.loads(path.read_text())
    return (content[0] if isinstance(content, list) else content)["notes"]


def fractions_in(done):
    stated = re.search(
        r"mole fractions of the blend are (\S+) R32 and (\S+) R1234yf", " ".join(notes_in(done.paths[0]))
    )
    return [float(number) for number in stated.groups()]


def test_coolprop_gets_a_blends_composition(blend, here):
    done = workbench.export_run(blend, "coolprop")
    assert fractions_in(done) == R454B
    state = loaded(done.cautions[1])["state"]
    assert state.get_mole_fractions() == R454B
    state.update(CoolProp.QT_INPUTS, 0, 273.15)
    assert state.p() == bubble_pressure(blend)


def test_thermo_gets_it(blend, here):
    done = workbench.export_run(blend, "thermo")
    scope = loaded(done.cautions[1])
    assert fractions_in(done) == R454B
    assert scope["state"].zs == R454B
    assert scope["fitted"]["mixture"](280, 1e5).zs == R454B
    assert scope["fitted"]["phase"]("gas", 280, 1e5).zs == R454B


def test_teqp_gets_it_and_is_told_its_oldest_version(blend, here):
    pytest.importorskip("teqp")
    done = workbench.export_run(blend, "teqp")
    assert fractions_in(done) == R454B
    assert list(loaded(done.cautions[1])["z"]) == R454B
    assert "teqp 0.23.2 or later" in " ".join(notes_in(done.paths[0]))


def test_clapeyron_gets_it(blend, here):
    done = workbench.export_run(blend, "clapeyron")
    assert fractions_in(done) == R454B
    assert json.loads(done.cautions[1].partition("z = ")[2]) == R454B


@pytest.mark.slow
def test_feos_gets_it(polar_blend, here):
    feos, si = pytest.importorskip("feos"), pytest.importorskip("si_units")
    done = workbench.export_run(polar_blend, "feos")
    assert fractions_in(done) == R454B
    scope = loaded(done.cautions[1])
    liquid = feos.PhaseEquilibrium.bubble_point(scope["eos"], 273.15 * si.KELVIN, scope["molefracs"]).liquid
    assert liquid.pressure() / si.PASCAL == bubble_pressure(polar_blend)


@pytest.mark.slow
def test_a_multifluid_blend_gets_it(here):
    pytest.importorskip("teqp")
    done = workbench.export_run(workbench.fit(fluid="R454B", models="multifluid", **QUICK), "coolprop")
    assert fractions_in(done) == R454B
    assert json.loads(re.search(r"set_mole_fractions\((.*)\)", done.cautions[1])[1]) == R454B


@pytest.mark.parametrize("target", ["markdown", "latex", "excel"])
def test_tables_get_it_and_name_their_run(blend, here, target):
    (path,) = workbench.export_run(blend, target).paths
    if target == "excel":
        text = str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
    else:
        text = path.read_text(encoding="utf-8")
    assert "0.829248 R32 and 0.170752 R1234yf" in text
    assert blend.path.name in text


def test_a_mixture_of_no_one_composition_is_given_none(blend_run, here):
    done = workbench.export_run(blend_run, "coolprop")
    assert not re.search("set_mole_fractions|mole fractions of the blend", done.paths[0].read_text())


@pytest.mark.parametrize("target", ["coolprop", "thermo", "teqp", "clapeyron"])
def test_the_file_holds_every_warning_and_no_folder_of_its_maker(blend, tmp_path, target):
    done = workbench.export_run(blend, target, f"{tmp_path / 'private'}/")
    notes = [" ".join(note.split()) for note in notes_in(done.paths[0])]
    origin, _, *warnings = done.cautions
    assert warnings
    assert {origin, *warnings} <= set(notes)
    assert "private" not in done.paths[0].read_text(encoding="utf-8")


def test_whoever_gets_only_the_file_gets_the_shift_and_kij(blend, here, monkeypatch):
    pure = workbench.fit("lab.csv", fluid="R134a", models="pr-twu", **QUICK)
    paths = [workbench.export_run(run, "coolprop", "sent/").paths[0] for run in (pure, blend)]
    assert all(
        words in " ".join(notes_in(paths[0])) for words in ("volume shift", "liquid cp", "liquid speed of sound")
    )
    density = workbench.predict(pure, 260, P=1e6)["value"].item()
    pressure = bubble_pressure(blend)
    monkeypatch.chdir("sent")
    liquid, mixture = (loaded(notes_in(Path(path.name))[1])["state"] for path in paths)
    liquid.specify_phase(CoolProp.iphase_liquid)
    liquid.update(CoolProp.PT_INPUTS, 1e6, 260)
    mixture.update(CoolProp.QT_INPUTS, 0, 273.15)
    assert liquid.rhomolar() == pytest.approx(density, rel=1e-9)
    assert mixture.p() == pressure


@pytest.mark.slow
@pytest.mark.parametrize("target", ["thermo", "clapeyron", "coolprop"])
def test_a_users_name_stays_text_in_the_notes(here, target):
    name = '=a""", \\ $(b) {c}'
    run = workbench.fit("lab.csv", fluid=name, constants=KNOWN, models="srk", **QUICK)
    assert any(name in note for note in notes_in(workbench.export_run(run, target).paths[0]))


@pytest.mark.slow
@pytest.mark.parametrize("fluids", [("sample α", "sample β"), ("blend A'", "blend A")])
def test_different_fluids_have_different_names(here, fluids):
    runs = [
        workbench.fit(CASES / file, fluid=fluid, constants={"molar_mass": "100 g/mol"}, report=False)
        for file, fluid in zip(("name-a.csv", "name-b.csv"), fluids, strict=True)
    ]
    exports = [workbench.export_run(run.path.parent, "coolprop", model="pr-twu") for run in runs]
    assert runs[0].path.parent != runs[1].path.parent
    assert [workbench.open_run(fluid).path.resolve() for fluid in fluids] == [run.path.resolve() for run in runs]
    assert exports[0].paths != exports[1].paths
    for done in exports:
        loaded(done.cautions[1])
    pressures = [
        CoolProp.PropsSI("P", "T", 260, "Q", 0, f"PR::{json.loads(done.paths[0].read_text())[0]['name']}")
        for done in exports
    ]
    assert pressures == pytest.approx([522.003e3, 197.216e3], rel=0.02)  # the files' own


@pytest.mark.parametrize("convert", [folder_name, lambda name: identifier(name, "pr")], ids=["folder", "coolprop"])
def test_other_names_that_were_written_alike(convert):
    long = "the sample that came from the second distillation of the batch of "
    fluids = ["A", "A'", "A''", "A*", "A′", "A-", "试样甲", "试样乙", "?", "!", "5%", "5", f"{long}May", f"{long}June"]
    assert len({convert(name).casefold() for name in fluids}) == len(fluids)
    assert convert("é") == convert("e\u0301")


def test_ordinary_names_are_as_they_were():
    for name in (*(each.name for each in (*names.known(), *blends.known())), "sample 1", "2,3-dimethylbutane", "a_b"):
        assert folder_name(name) == file_name(name)
        assert identifier(name, "pr-twu") == re.sub(r"[^A-Za-z0-9]+", "_", f"{name} pr-twu").upper()
    assert folder_name("R32+R1234ze(E)") == "R32+R1234ze-E"


@pytest.mark.slow
def test_clapeyron_is_given_no_association_for_a_polar_fluid(polar_blend, here):
    done = workbench.export_run(polar_blend, "clapeyron")
    assert "PCPSAFT(" in done.cautions[1]
    assert [[row[site] for site in ("n_H", "n_e", "n_a", "n_b")] for row in clapeyron_rows(done.paths[0])] == [
        ["0"] * 4
    ] * 2
    assert any("mixes dipoles by another rule" in note for note in notes_in(done.paths[0]))


@pytest.fixture
def with_teqp(monkeypatch):
    def replace(module):
        monkeypatch.setitem(sys.modules, "teqp", module)
        library.teqp_problem.cache_clear()
        library.reference_equation.cache_clear()

    yield replace
    library.teqp_problem.cache_clear()


MULTIFLUID = "fit --fluid R32+R125 --model multifluid --no-report --validation none"


def test_without_teqp_only_multifluid_is_refused(command, with_teqp):
    with_teqp(None)
    assert command("fit --fluid R32+R125 --model pr --no-report").status == 0
    assert command("export R32+R125 --to teqp").status == 0
    done = command(MULTIFLUID)
    assert done.status == 2
    assert "teqp 0.23.2 or later, and it is not installed" in done.err


def test_an_old_teqp_is_refused(command, with_teqp):
    with_teqp(type("teqp", (), {"__version__": "0.22.0"}))
    assert "0.22.0 is installed" in command(MULTIFLUID).err


@pytest.mark.slow
def test_a_stored_multifluid_run_says_that_it_needs_teqp(command, with_teqp):
    pytest.importorskip("teqp")
    command(MULTIFLUID)
    with_teqp(None)
    for words in ("predict R32+R125 --mole R32=0.5,R125=0.5", "table R32+R125 --mole R32=0.5,R125=0.5"):
        assert "teqp 0.23.2 or later, and it is not installed" in command(words).err


def test_a_digest_does_not_change_when_annotations_are_read():
    class Annotated:
        slope: float = 2.0

    before = model_digest(Annotated)
    assert Annotated.__annotations__
    if sys.version_info < (3, 14):  # which adds these itself
        Annotated.__annotations_cache__ = {"slope": float}
        Annotated.__annotate_func__ = lambda _: {"slope": float}
    assert model_digest(Annotated) == before
    Annotated.slope = 3.0
    assert model_digest(Annotated) != before


def test_csv_is_utf_8_whatever_the_code_page(here, monkeypatch):
    run = workbench.fit("lab.csv", fluid="sample α", constants=KNOWN, models="srk", **QUICK)
    redirected = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", redirected)
    monkeypatch.setattr(sys, "argv", ["workbench", "predict", str(run.path), "--csv"])
    with pytest.raises(SystemExit):
        main()
    redirected.flush()
    assert "sample α" in redirected.buffer.getvalue().decode("utf-8")


def test_printed_commands_have_the_quotes_that_windows_knows(command, monkeypatch):
    assert 'workbench run "my study.toml"' in command("new 'my study'").out
    done = command("fit lab.csv --fluid R134a --model srk --no-report --out 'my runs'")
    assert 'workbench predict "my runs/R134a"' in done.out
    for word in ("a$b", "it's", 'a "b"', "a\\b", "R32=0.5,R125=0.5"):
        assert shlex.split(quote(word)) == [word]
    assert quote("a$b") == "'a$b'"
    monkeypatch.setattr(sys, "platform", "win32")
    assert [quote(word) for word in (r"runs\R32", r"my runs\R32", "a=1,b=2")] == [
        r"runs\R32",
        r'"my runs\R32"',
        '"a=1,b=2"',
    ]


@pytest.mark.parametrize("typed", ["newdir\\", "newdir/", 'newdir"'])
def test_a_new_folder_is_a_folder(lab_run, here, typed):
    assert workbench.export_run(lab_run, "coolprop", typed).paths == (Path("newdir/lab_coolprop.json"),)


def test_a_file_that_is_open_in_excel(command, lab_run, here, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    (here / "open.xlsx").write_text("as it was")
    monkeypatch.setattr(Path, "replace", refuse)
    done = command(f"export {lab_run.path} --to excel -o open.xlsx")
    assert (done.status, (here / "open.xlsx").read_text()) == (2, "as it was")
    assert "such as Excel, close it" in done.err
    assert "Free some space" not in done.err


COMMANDS = [info.name or info.callback.__name__ for info in app.registered_commands]


@pytest.mark.parametrize("columns", ["80", "200"])
def test_help_and_lists_are_clean_at_80_columns(command, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", columns)
    helps = [command(f"{name} --help").out for name in ("", *COMMANDS)]
    lists = [command(f"list {what}").out for what in ("experiments", "models", "fluids", "blends")]
    for text in (*helps, *lists):
        assert 0 < max(map(len, text.splitlines())) <= 80
        assert not re.search(r"<\w+(\[\w+\])?>|\.\.\.\]?\.\.\.|\bNone\b", text)
    assert "Usage: workbench fit [OPTIONS] [FILE...]\n" in command("fit --help").out
