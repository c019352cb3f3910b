"""The bundled papers, against what they print and what independent calculations found."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.experiments.claims import PAGE, bundled_run, doc_line, note, says
from tests.studies import mean_aapd
from workbench.paths import PACKAGE
from workbench.report import error_tables
from workbench.study.catalog import bundled


@pytest.fixture
def paper(tmp_path):
    def run(name):
        result = bundled_run(name, tmp_path)
        if len(result.published):
            the_manual_has_its_counts(result)
        assert not result.published.duplicated(["table", "row", "column"]).any()
        assert not any(step["prior"] for step in result.record["steps"].values())
        assert not any("column" in text or "The table" in text for text in result.record["cautions"])
        return result

    return run


def the_manual_has_its_counts(run):
    """So a number that comes to differ, or loses its cause, fails here until the manual owns up to it."""
    cells = run.published
    counts = cells["verdict"].value_counts()
    unexplained = ((cells["verdict"] == "differs") & (cells["cause_kind"] != "shown")).sum()
    assert run.record["unexplained"] == unexplained
    counted = [counts.get(name, 0) for name in ("reproduced", "comparable", "same_curve", "differs", "not_computed")]
    apart = [counts.get(name, 0) for name in ("input", "smaller")]
    (line,) = re.findall(rf"\| `{run.record['name']}` (\| \d+ \|.*)", PAGE.read_text(encoding="utf-8"))
    says(line, *counted, unexplained, *apart)
    if len(tested := cells.dropna(subset="chance")):
        (line,) = re.findall(rf", `{run.record['name']}` (\|.*)", PAGE.read_text(encoding="utf-8"))
        says(line, len(tested), (tested["verdict"] == "comparable").sum(), tested["chance"].sum())


def figures(run):
    return [figure["name"] for figure in run.record["figures"] if figure["name"].startswith("Fig.")]


def key_result(run):
    return run.record["experiment"]["key_result"]


def on_the_same_points(paired, step, property="liquid density", which=None):
    """Return the AAPD of a step, and that of the step that it is beside."""
    rows = paired.query("step == @step and property == @property")
    (row,) = (rows if which is None else rows[rows["set"] == which]).itertuples()
    return row.error, row.other_error


def the_what_if_is_as_described(run, paired):
    values = run.parameters.pivot_table(index="fluid", columns=["step", "parameter"], values="value")
    printed = values["what if, printed"].dropna()
    exact, inexact = (values[step].loc[printed.index] for step in ("alpha", "what if, refitted"))
    gap, narrowed = ((each - printed).abs().median() for each in (exact, inexact))
    what_if, ours = on_the_same_points(paired, "what if, refitted", "vapor pressure")
    table = run.published.query("table == 'Table 3' and column == 'AAPD'").set_index("row")["published"]
    theirs = table[printed.index].astype(float).mean()
    error = run.record["steps"]["what if, refitted"]["options"]["liquid_root_error"]
    gaps = [gap["c2"], narrowed["c2"], gap["c3"], narrowed["c3"]]
    says(note(run, "A likely cause"), len(printed), error, *gaps, ours, what_if, theirs)
    says(doc_line("| Median gap from the printed c2"), *gaps[:2])
    says(doc_line("| Median gap from the printed c3"), *gaps[2:])
    says(doc_line("| AAPD of the refit"), theirs, ours, what_if)
    correlation = np.corrcoef((inexact - exact)["c3"], (printed - exact)["c3"])[0, 1]
    says(doc_line("Fluid by fluid, the change"), correlation)

    coldest = run.points.query("status == 'ok'").sort_values("T_K").drop_duplicates(["step", "fluid"])
    cold = coldest[coldest["fluid"].isin(printed.index)].groupby("step")["deviation_pct"].median()
    faulty, sound = on_the_same_points(paired, "what if, printed", "vapor pressure")
    says(note(run, "The printed c2 and c3"), cold["alpha, printed"], 0.01)
    says(note(run, "That is an inference"), faulty, sound, cold["what if, printed"])
    says(doc_line("| AAPD of the printed sets"), sound, faulty)
    says(doc_line("| Their median deviation"), cold["alpha, printed"], cold["what if, printed"])
    drawn = run.curves.query("figure == 'What if, c3' and series.str.startswith('what if')")
    assert sorted(zip(drawn["x"], drawn["y"], strict=True)) == sorted(zip(printed["c3"], inexact["c3"], strict=True))

    # Nothing else rests on it.
    assert {steps["psrk"] for steps in run.record["final"].values()} == {"alpha"}
    assert "what if" not in str(run.record["experiment"]["published"])
    assert not any("what if" in name for step in run.record["experiment"]["step"] for name in step["use"])
    assert "P/Pc = 0.01" in str(run.record["steps"]["alpha, printed"]["fluids"]["methane"]["cautions"])
    assert not run.record["steps"]["alpha"]["fluids"]["methane"]["cautions"]


def test_nml_1998(paper):
    run = paper("nml-1998")
    paired = error_tables.side_by_side(run)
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
    inputs = run.published[run.published["column"].isin(["points", "T_min", "T_max"])]
    assert set(inputs["verdict"]) == {"input", "not_computed"}
    pressure = on_the_same_points(paired, "alpha, printed", "vapor pressure")
    density = on_the_same_points(paired, "delta, printed")
    differ = run.published.query("table == 'Table 3' and verdict == 'differs'")["column"].value_counts()
    on_curve = run.published.query("verdict == 'same_curve'")["column"].value_counts()
    counts = [each[column] for each in (differ, on_curve) for column in ("c2", "c3")]
    says(key_result(run), pressure[1], density[1], pressure[0], density[0], 28, *counts)
    says(doc_line("| Vapor pressure by PSRK"), *pressure)
    says(doc_line("| Liquid density by NML"), *density)
    the_what_if_is_as_described(run, paired)
    # An independent calculation found these gaps between the printed and the refitted curves, in %.
    c3 = run.published.query("column == 'c3'").set_index("row")
    for fluid, gaps in {"butane": (0.524, 3.520), "nitrogen": (0.105, 0.403), "methane": (0.666, 2.117)}.items():
        assert tuple(c3.loc[fluid, ["mean_gap", "largest_gap"]]) == pytest.approx(gaps, rel=0.03)
    same = {"butane", "propylene", "nitrogen", "argon", "R13B1", "R22"}
    assert set(run.published.query("verdict == 'same_curve'")["row"]) == same


@pytest.mark.slow
def test_period_inputs_show_the_causes_that_the_1998_experiment_gives(paper):
    today, period = (run.published for run in (paper("nml-1998"), paper("nml-1998-period")))
    cells = today.merge(period, on=["table", "row", "column", "published"], suffixes=("", "_period"))
    shown = cells[cells["cause_kind"] == "shown"]
    assert len(shown) == (today["cause_kind"] == "shown").sum()
    assert set(shown["verdict_period"]) == {"comparable", "same_curve"}
    assert shown.query("verdict_period == 'same_curve'")["reason"].str.contains("gives our curve").all()
    curves = shown.groupby("row")["largest_gap_period"].max().dropna()
    says(doc_line("better than chance, so only"), curves["R14"], curves["neon"])
    assert len(curves) == 2

    differ = cells[cells["verdict"] == "differs"]
    is_delta, is_c = differ["column"] == "delta", differ["column"].isin(["c1", "c2", "c3"])
    for label, rows in {"Values of δ": is_delta, "Values of c1 to c3": is_c, "Errors": ~is_delta & ~is_c}.items():
        agree = (differ["verdict_period"][rows] == "comparable").sum()
        says(doc_line(f"| {label} |"), rows.sum(), agree, differ["chance_period"][rows].sum())
    lost = cells.query("verdict != 'differs' and verdict_period == 'differs'")
    says(doc_line("**These are not the authors' inputs**"), len(lost))
    for fluid, column in [
        *(("R14", c) for c in ("c1", "c2", "c3")),
        *((f, "delta") for f in ("R14", "R12", "R113", "ethane")),
    ]:
        (cell,) = cells[(cells["row"] == fluid) & (cells["column"] == column)].itertuples()
        line = doc_line(f"| {fluid}, {column.replace('delta', '100 δ')} |")
        says(line, float(cell.published), cell.obtained, cell.obtained_period)


@pytest.mark.slow
def test_eos_1992(paper):
    run = paper("eos-1992")
    paired = error_tables.side_by_side(run)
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
    density = [mean_aapd(run, "PFMC", "fit", "liquid_density")]
    density += [mean_aapd(run, step, "score", "liquid_density") for step in ("PR", "SRK")]
    says(key_result(run), len(run.record["steps"]["PFMC"]["fluids"]), *density)
    means = run.summary.pivot_table(index="property", columns="step", values="aapd")[["SRK", "PR", "PFMC"]]
    assert set(means.idxmin(axis=1)) == {"PFMC"}
    assert set(paired["fluids"]) == {10}
    assert not error_tables.results(run)["step"].str.contains("printed").any()
    assert run.published.query("row == 'average'")["beside"].isna().all()
    properties = ["vapor_pressure", "liquid_density", "vapor_volume", "heat_of_vaporization"]
    for model in means:
        says(doc_line(f"| {model}, all fluids"), *means.loc[properties, model])
        pairs = [on_the_same_points(paired, f"{model}, printed", name.replace("_", " ")) for name in properties]
        says(doc_line(f"| {model}, printed; refitted"), *np.ravel(pairs))


@pytest.mark.slow
def test_lng_density(paper):
    run = paper("lng-density")
    cells = run.published[run.published["row"].str.isdecimal()]
    assert len(cells) == 716
    gaps = (cells["obtained"] - cells["published"].astype(float)).abs()
    (odd,) = cells[gaps > 2 * cells["tolerance"]].query("cause_kind == 'shown'").itertuples()
    assert (odd.table, odd.row, odd.column, "misprint" in odd.note) == ("Table 4", "4", "MNM", True)
    unexplained = cells["cause_kind"] == "suspected"
    assert (set(cells["column"][unexplained]), gaps[unexplained].max() < 0.006) == ({"MNM"}, True)
    assert set(run.published["tolerance_kind"]) == {"rounding"}
    for name, table in run.published.groupby("table"):
        says(doc_line(f"| {name} |"), *table["tolerance"].agg(["min", "median", "max"]))
    blank = run.points.query("step == 'UM' and status != 'ok'")
    assert (len(blank), set(blank["status"])) == (16, {"no liquid root at this T and P"})
    # test_envelope.py closes those of the other four mixtures, which the paper does not draw.
    envelopes = {fluid: facts["envelope"] for fluid, facts in run.record["steps"]["NM, envelopes"]["fluids"].items()}
    assert envelopes["A"]["closed"] and envelopes["methane"]["closed"]
    assert (round(envelopes["A"]["Tc"], 2), round(envelopes["A"]["Pc"] / 1e6, 3)) == (228.61, 7.912)
    assert len(run.points.query("step == 'LNG: refitted delta' and set == 'held_out' and status == 'ok'")) == 22
    assert mean_aapd(run, "LNG: refitted delta", "held_out") < mean_aapd(run, "LNG: printed delta", "score")
    assert "methane+nitrogen" in run.record["steps"]["PR"]["fluids"]["C"]["default_pairs"]
    means = run.published.query("row == 'AAPD'").set_index(["table", "column"])["obtained"]
    assert means["Table 2"].idxmin() == "NM"
    errors = [mean_aapd(run, step, "score", "liquid_density", list("ABCDE")) for step in ("NML", "NM")]
    says(key_result(run), 716 + 52, 684 + 49, *errors)
    assert "equation of state, NM, by" in key_result(run)


@pytest.mark.slow
def test_nml_1998_lng(paper):
    run = paper("nml-1998-lng")
    paired = error_tables.side_by_side(run)
    assert run.summary.query("step == 'NML'")["points"].sum() == 132
    assert set(run.published["data"]) == {"stand-in"}
    assert set(run.published.query("verdict == 'not_computed'")["column"]) == {"CORGC"}
    assert mean_aapd(run, "NML", "score") < mean_aapd(run, "RSD", "score") < mean_aapd(run, "COSTALD", "score")
    printed, refitted = on_the_same_points(paired, "NML, printed")
    rivals = [mean_aapd(run, step, "score") for step in ("COSTALD", "RSD")]
    says(key_result(run), len(run.record["steps"]["NML"]["fluids"]), refitted, *rivals, printed)
    says(doc_line("| The LNG systems by NML"), printed, refitted)
    says(doc_line("| The same by COSTALD; RSD"), *rivals)
    assert len(run.published.query("column == 'RSD' and verdict == 'differs'")) == 1


@pytest.mark.slow
def test_hsds_1996(paper):
    run = paper("hsds-1996")
    paired = error_tables.side_by_side(run)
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
    assert "smaller" not in set(claims["verdict"])  # an error under a claimed limit bears the claim out
    per_fluid = on_the_same_points(paired, "printed")
    base, others = (on_the_same_points(paired, "general, printed", which=which) for which in ("fit", "score"))
    says(key_result(run), *per_fluid, others[0], 8)
    says(doc_line("| Per fluid"), *per_fluid)
    says(doc_line("| Generalized, for those"), *base)
    says(doc_line("| Generalized, for eight"), *others)


@pytest.mark.slow
def test_svrc(paper):
    run = paper("svrc")
    paired = error_tables.side_by_side(run)
    assert mean_aapd(run, "SVRC", "score") <= 0.9
    assert mean_aapd(run, "SVRC, refitted", "fit") <= 0.11
    assert run.points.query("step == 'LNG: SVRC, reconstructed'")["deviation_pct"].abs().mean() == pytest.approx(
        5.51, abs=0.01
    )
    assert run.points.query("step == 'LNG: SVRC, reconstructed and corrected'")["calculated"].isna().all()
    assert run.points.query("step == 'mixtures: SVRC, volume-based'")["note"].str.contains("not the paper's").all()
    assert "unconfirmed" in run.record["steps"]["SVRC"]["model_cautions"][0]
    rackett = [mean_aapd(run, f"{data}: Spencer-Danner", "score") for data in ("mixtures", "LNG")]
    says(doc_line("| Spencer-Danner"), *rackett)
    assert len(run.published.query("table == 'Table 5' and column == 'Spencer-Danner' and verdict == 'differs'")) == 3
    mixed = [mean_aapd(run, f"LNG: {step}", "score") for step in ("SVRC, reconstructed", "Hankinson-Thomson")]
    says(key_result(run), *on_the_same_points(paired, "SVRC", "liquid density (reference data)"), *mixed)


@pytest.mark.slow
def test_the_bundled_prior_is_what_its_experiment_gives(paper):
    from workbench.study.inputs.training_set import coefficient_table, training_table

    run = paper("prior")
    says(key_result(run), len(run.record["final"]), mean_aapd(run, "curve", "fit"), mean_aapd(run, "density", "fit"))
    rebuilt = coefficient_table(run)
    # Another machine's rounding moves a coefficient by about 1e-7, which is large beside one near zero.
    pd.testing.assert_frame_equal(rebuilt, training_table(), rtol=1e-6, atol=1e-6, check_names=False)


@pytest.mark.parametrize("wrong", ["Off by 0.16 % for R134a.", "Off by 0.15 %, or 2 %.", "Off by a little."])
def test_a_wrong_number_in_a_sentence_is_caught(wrong):
    says("Off by 0.15 % for R134a, with c2 from `nml-1998`.", 0.153)
    with pytest.raises(AssertionError):
        says(wrong, 0.153)


def test_every_bundled_experiment_is_tested():
    tests = "".join(path.read_text(encoding="utf-8") for path in Path(__file__).parent.glob("test_*.py"))
    assert [name for name in bundled() if f'("{name}"' not in tests] == []


def test_no_python_names_a_paper():
    names = re.compile(r"nml-1998|eos-1992|lng-density|hsds-1996")
    assert [path.name for path in PACKAGE.rglob("*.py") if names.search(path.read_text(encoding="utf-8"))] == []
