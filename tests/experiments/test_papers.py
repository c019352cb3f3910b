"""The bundled papers, against what they print and what independent calculations found."""

import re

import pandas as pd
import pytest

import workbench
from tests.studies import every_step_is_repeated, mean_aapd
from workbench.paths import PACKAGE


@pytest.fixture
def paper(tmp_path):
    def run(name):
        result = workbench.run(name, out=tmp_path, report=False)
        assert not result.failures
        unexplained = result.published[result.published["verdict"].isin(["differs", "not_computed"])]
        assert (unexplained["note"] != "").all()
        assert not result.published.duplicated(["table", "row", "column"]).any()
        assert not any(step["prior"] for step in result.record["steps"].values())
        assert not any("column" in text or "The table" in text for text in result.record["cautions"])
        every_step_is_repeated(result)
        return result

    return run


def figures(run):
    return [figure["name"] for figure in run.record["figures"]]


def test_nml_1998(paper):
    run = paper("nml-1998")
    assert run.summary.query("step == 'alpha'")["fluid"].nunique() == 28
    assert mean_aapd(run, "alpha", "fit") <= 0.16
    assert mean_aapd(run, "delta", "score") <= 0.33
    assert (
        mean_aapd(run, "d and delta jointly", "fit")
        < mean_aapd(run, "delta", "fit")
        < mean_aapd(run, "d, second step", "fit")
    )
    objective = run.summary.query("set == 'fit'").set_index(["step", "fluid"])["objective"]
    assert objective["alpha", "methane"] == pytest.approx(0.10160617, rel=1e-6)
    assert objective["delta", "helium"] == pytest.approx(0.00148220362, rel=1e-6)
    assert run.published["table"].value_counts().to_dict() == {"Table 1": 4, "Table 3": 28 * 6, "Table 4": 28 * 8 + 5}
    missing = run.published.query("verdict == 'not_computed'")
    assert ((missing["column"] == "ISH") | (missing["row"] == "R13B1")).all()
    assert "reproduced" not in set(run.published["verdict"])
    for fit in (fit for fit in run.record["convergence"] if fit["step"] == "alpha"):
        assert len(fit["evidence"]["multipliers"]) == 3
        assert max(map(abs, fit["evidence"]["multipliers"])) <= 1
    assert run.record["final"]["methane"]["nml"] == "delta"
    assert run.parameters["stderr"].isna().all()


def test_eos_1992(paper):
    run = paper("eos-1992")
    pure = run.record["groups"]["the pure fluids with all four properties"]
    assert len(pure) == 30
    for name, limit in {
        "vapor_pressure": 1.0,
        "liquid_density": 2.9,
        "vapor_volume": 1.4,
        "heat_of_vaporization": 1.6,
    }.items():
        assert mean_aapd(run, "PFMC", "fit", name, pure) <= limit
    objective = run.summary.groupby(["step", "fluid"])["objective"].sum()
    for model in ("SRK", "PR", "PFMC"):
        printed = objective[f"{model}, printed"]
        assert len(printed) == 10
        assert (objective[model][printed.index] < printed).all()
    assert run.published["table"].value_counts().to_dict() == {"Table 1": 70, "Table 3": 36 * 12}
    assert run.published["note"].str.contains("illegible").sum() == 22
    for fluid in pure:
        own = run.record["steps"]["PFMC"]["fluids"][fluid]["critical_point"]["Tc"]
        assert 1 < own / run.record["fluids"][fluid]["Tc"]["value"] < 1.07
    assert len(figures(run)) == 12


def test_lng_density(paper):
    run = paper("lng-density")
    cells = run.published[run.published["row"].str.isdecimal()]
    assert len(cells) == 716
    (odd,) = cells[cells["verdict"] != "reproduced"].itertuples()
    assert (odd.table, odd.row, odd.column, "misprint" in odd.note) == ("Table 4", "4", "MNM", True)
    blank = run.points.query("step == 'UM' and status != 'ok'")
    assert (len(blank), set(blank["status"])) == (16, {"no liquid root at this T and P"})
    envelopes = {fluid: facts["envelope"] for fluid, facts in run.record["steps"]["NM"]["fluids"].items()}
    assert all(envelopes[mixture]["closed"] for mixture in "ABCDE")
    assert (round(envelopes["A"]["Tc"], 2), round(envelopes["A"]["Pc"] / 1e6, 3)) == (228.61, 7.912)
    assert len(run.points.query("step == 'LNG: refitted delta' and set == 'held_out' and status == 'ok'")) == 22
    assert mean_aapd(run, "LNG: refitted delta", "held_out") < mean_aapd(run, "LNG: printed delta", "score")
    assert "methane+nitrogen" in run.record["steps"]["PR"]["fluids"]["C"]["default_pairs"]


def test_nml_1998_lng(paper):
    run = paper("nml-1998-lng")
    assert run.summary.query("step == 'NML'")["points"].sum() == 132
    assert set(run.published["data"]) == {"stand-in"}
    assert set(run.published.query("verdict == 'not_computed'")["column"]) == {"CORGC"}
    assert mean_aapd(run, "NML", "score") < mean_aapd(run, "COSTALD", "score") < mean_aapd(run, "RSD", "score")


def test_hsds_1996(paper):
    run = paper("hsds-1996")
    assert (run.summary.query("step == 'refitted'")["aapd"] <= 0.10).sum() == 5
    assert mean_aapd(run, "general, jointly", "fit") <= 0.25
    assert mean_aapd(run, "general, second step", "score") == pytest.approx(0.48, abs=0.005)
    claims = run.published.set_index(["table", "column", "row"]).sort_index()
    holds = claims.loc["Claim of 0.5 %", "verdict"] == "comparable"
    assert list(holds["whole range"].loc[lambda h: h].index) == ["R152a"]
    assert list(holds["middle of range"].loc[lambda h: ~h].index) == ["R123"]
    assert (claims.loc[("Claim of 1.5 %", "up to Tr 0.9"), "obtained"] < 1.6).sum() == 9
    assert claims.loc[("Claim of 30 %", "estimated V_star", "R134a"), "obtained"] == pytest.approx(28.0, abs=0.05)
    assert len(figures(run)) == 10


def test_svrc(paper):
    run = paper("svrc")
    assert mean_aapd(run, "SVRC", "score") <= 0.9
    assert mean_aapd(run, "SVRC, refitted", "fit") <= 0.11
    assert run.points.query("step == 'LNG: SVRC, reconstructed'")["deviation_pct"].abs().mean() == pytest.approx(
        5.51, abs=0.01
    )
    assert run.points.query("step == 'LNG: SVRC, reconstructed and corrected'")["calculated"].isna().all()
    assert run.points.query("step == 'mixtures: SVRC, volume-based'")["note"].str.contains("not the paper's").all()
    assert "unconfirmed" in run.record["steps"]["SVRC"]["model_cautions"][0]


def test_the_bundled_prior_is_what_its_experiment_gives(paper):
    from workbench.study.inputs.known_fluids import coefficient_table, known_fluids

    rebuilt = coefficient_table(paper("prior"))
    pd.testing.assert_frame_equal(rebuilt, known_fluids(None), rtol=1e-6, check_names=False)


def test_no_python_names_a_paper():
    names = re.compile(r"nml-1998|eos-1992|lng-density|hsds-1996")
    assert [path.name for path in PACKAGE.rglob("*.py") if names.search(path.read_text(encoding="utf-8"))] == []
