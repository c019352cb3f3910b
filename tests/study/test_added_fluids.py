"""Fluids that are added to an experiment: fitted by its steps, and without any effect on its own results."""

import re
import tomllib

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import workbench
from tests.studies import TRUE, lab_rows, write_lab
from workbench.store.tables import select

PAPER = """
title = "A paper"
key_result = "{fluids('alpha')} fluids deviate by {aapd('alpha')} %, in {cells()} printed numbers."
fluids = ["R32", "R125", "R22"]
[data.reference]
reference = { properties = ["vapor_pressure", "liquid_density"], points = 8 }
[[group]]
name = "most"
except_fluids = ["R22"]
[[step]]
name = "alpha"
model = "psrk"
properties = ["vapor_pressure"]
fit = ["c1", "c2", "c3"]
objective = "absolute"
[[step]]
name = "delta"
model = "nml"
use = ["alpha"]
fit = ["delta"]
final = true
[[step]]
name = "joint"
model = "nml"
use = ["alpha"]
fit = ["delta"]
shared = ["d1"]
[[published]]
name = "Table 1"
file = "table.csv"
data = "stand-in"
relative_tolerance = 0.1
rows.average = { average = "fluids" }
columns = { c1 = { step = "alpha" }, delta = { step = "delta" }, AAPD = { step = "alpha" } }
[[plot]]
name = "Fig. 1"
steps = ["delta"]
[add]
steps = ["alpha", "delta", "joint"]
plots = ["Fig. 1"]
data.reference.reference = { properties = ["vapor_pressure", "liquid_density"], Tr = [0.6, 0.9], points = 9 }
"""
R134A = {"Tc": "374.21 K", "Pc": "4.0593 MPa", "molar_mass": "102.032 g/mol", "rho_c": "511.9 kg/m3"}


@pytest.fixture
def paper(study, here):
    (here / "table.csv").write_text("fluid,c1,delta [%],AAPD\nR32,1.0,-7,0.1\nR125,1.0,1,0.2\naverage,,,0.15\n")
    return lambda **settings: study(PAPER, **settings)


def added_rows(run, table="Table 1"):
    return select(run.published, verdict="added", table=table).pivot(index="row", columns="column", values="obtained")


def assert_unmoved(plain, extended):
    for name in ("parameters", "summary", "published"):
        rows = getattr(extended, name)
        kept = rows["verdict"] != "added" if name == "published" else rows["step"].isin(plain.steps)
        assert not kept.all()
        assert_frame_equal(rows[kept].reset_index(drop=True), getattr(plain, name), check_exact=True, check_dtype=False)
    for key in ("verdicts", "unexplained", "groups"):
        assert extended.record[key] == plain.record[key]
    assert (extended.experiment.key_result, extended.experiment.notes) == (
        plain.experiment.key_result,
        plain.experiment.notes,
    )
    assert all(plain.final_steps(fluid).items() <= extended.final_steps(fluid).items() for fluid in plain.fluids)
    assert all(figure in extended.figures for figure in plain.figures)


def test_added_fluids_move_nothing_and_the_plain_run_stays_current(paper):
    plain = paper()
    extended = paper(add=["R1234yf", "R134a=lab.csv", "R32"])
    assert_unmoved(plain, extended)
    assert set(added_rows(extended).index) == {"R1234yf", "R134a", "R32 (added)"}
    assert set(select(extended.published, verdict="added")["published"]) == {""}
    assert workbench.open_run("study").path == plain.path
    assert workbench.open_run("study+R1234yf+R134a+R32").path == extended.path
    assert "Fig. 1 (R1234yf)" in [figure.name for figure in extended.figures]


def test_a_file_gives_back_the_parameters_that_made_it(paper, here):
    write_lab(here / "lab.csv", noise=0)
    row = added_rows(paper(add={"R134a": pd.read_csv("lab.csv")})).loc["R134a"]
    assert (row["c1"], row["delta"]) == pytest.approx((TRUE["c1"], 100 * TRUE["delta"]), rel=1e-5)


def test_reference_data_are_fitted_as_they_are_alone_and_with_the_shared_constant_held(paper):
    run = paper(add="R1234yf")
    alone = workbench.run(
        {
            "data": {"all": {"fluid": "R1234yf", "reference": {"Tr": (0.6, 0.9), "points": 9}}},
            "step": tomllib.loads(PAPER)["step"][:2],
        },
        report=False,
    )
    assert added_rows(run).at["R1234yf", "c1"] == select(alone.parameters, parameter="c1")["value"].iloc[0]
    d1 = select(run.parameters, parameter="d1").drop_duplicates("step").set_index("step")
    assert d1.at["joint (R1234yf)", "value"] == d1.at["joint", "value"] != d1.at["delta", "value"]
    assert d1.at["joint (R1234yf)", "role"] == "fixed"
    assert run.final_steps("R1234yf")["nml"] == "delta (R1234yf)"


@pytest.mark.slow
def test_an_unknown_fluid_takes_given_constants_and_the_stored_experiment_runs_again(paper, here):
    run = paper(add={"sample 1": "lab.csv", "R1234yf": None}, constants=R134A)
    assert added_rows(run).at["sample 1", "c1"] == pytest.approx(TRUE["c1"], rel=0.01)
    (here / "again.toml").write_bytes((run.path / "experiment.toml").read_bytes())
    assert_frame_equal(workbench.run("again.toml", report=False).published, run.published)


@pytest.mark.slow
def test_critical_constants_that_no_source_knows_are_estimated(paper):
    run = paper(add="sample 1=lab.csv", constants={"formula": "C2H2F4"})
    assert list(run.estimates) == ["sample 1"]
    assert any("rest on Tc, Pc" in text for text in run.warnings())
    assert select(run.published, verdict="added")["note"].str.contains("as estimated from its data").all()
    assert run.constant("sample 1", "Tc") == pytest.approx(374.21, rel=0.01)


def test_an_entry_sets_its_own_range_and_reading(study, paper, here):
    (here / "bare.csv").write_text("".join(f"{T},{P}\n" for T, P, _ in lab_rows()))
    entries = """
    [added.R23]
    reference = { T = ["200 K", "250 K"] }
    [added.R134a]
    file = "bare.csv"
    columns = "T [K], vapor pressure [kPa]"
    """
    run = study(PAPER + entries)
    T = select(run.points, step="alpha (R23)")["T_K"]
    assert (len(T), T.min(), T.max()) == (9, 200, 250)
    assert added_rows(run).at["R134a", "c1"] == pytest.approx(TRUE["c1"], rel=0.01)


@pytest.mark.slow
def test_the_report_has_the_added_row_and_figure(paper):
    page = (paper(add="R1234yf", report=True).path / "report.html").read_text(encoding="utf-8")
    assert "The added fluid R1234yf, drawn as in Fig. 1." in page
    assert re.search(r"<th[^>]*>R1234yf", page)


def test_a_changed_file_is_fitted_afresh(paper, here):
    first = paper(add="R134a=lab.csv")
    write_lab(here / "lab.csv", count=15)
    assert paper(add="R134a=lab.csv").path != first.path


def test_a_step_that_a_file_cannot_serve_leaves_its_cells_empty_and_says_so(paper):
    run = paper(add={"R134a": pd.read_csv("lab.csv").iloc[:, :2]})
    assert added_rows(run).loc["R134a"].isna().to_dict() == {"AAPD": False, "c1": False, "delta": True}
    assert any(text.startswith("delta (R134a) was not fitted") for text in run.warnings())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("study --add R454B", "only a pure fluid"),
        ("study --add R32+R125", "only a pure fluid"),
        ("study --add R1234fy", "no reference data"),
        ("study --add lab.csv", "name a fluid"),
        ("study --add R134a=", "name a fluid"),
        ("study --add R134a=absent.csv", "absent.csv"),
        ("study --add R134a --add HFC-134a", "added twice"),
        pytest.param("study --add mine=lab.csv", "lacks Tc, Pc, molar_mass", marks=pytest.mark.slow),
        ("study --add R32 --set 'Tc=350 K'", "would change the experiment's own results"),
        ("study --add R134a --add R23 --set 'Tc=350 K'", "whose constant"),
        ("study --add R134a --set 'R32.Tc=350 K'", "added fluid"),
        ("study --set 'Tc=350 K'", "Name the fluid with --add"),
        ("lng-density --add R32", "hsds-1996"),
    ],
)
def test_bad_input_is_refused(paper, command, here, words, message):
    (here / "study.toml").write_text(PAPER)
    finished = command(f"run {words} --no-report")
    assert finished.status == 2
    assert message in finished.err


def test_fit_names_its_objective_and_the_command_of_the_paper(command):
    out = command("fit lab.csv --fluid R134a --model nml --validation none --no-report").out
    assert "nml is the sum of absolute relative deviations" in out
    assert '(nml by squares): workbench run nml-1998 --add "R134a=lab.csv"' in out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "tables"),
    [
        ("nml-1998", {"Table 3", "Table 4"}),
        ("eos-1992", {"Table 1", "Table 3"}),
        ("hsds-1996", {"Table 3", "Claim of 1.5 %"}),
        ("svrc", {"Table 4"}),
    ],
)
def test_each_paper_of_pure_fluids_takes_added_ones(here, name, tables):
    plain = workbench.run(name, report=False)
    run = workbench.run(name, add=["R1234yf", "sample 1=lab.csv"], constants=R134A, report=False)
    assert_unmoved(plain, run)
    assert not run.failures
    added = select(run.published, verdict="added")
    assert set(added["table"]) == tables
    assert select(added, row="R1234yf")["obtained"].notna().all()
    assert set(select(added, row="sample 1").dropna(subset="obtained")["table"]) == tables
    assert any("(R1234yf)" in figure.name for figure in run.figures)
