"""Verdicts, counts and pairings, on a small study whose answers are known."""

import shutil
from pathlib import Path

import pytest

import workbench
from tests.studies import ALPHA, HEAD, mean_aapd
from workbench.report import error_tables, printed

PRINTED = """
[[published]]
name = "Table"
file = "printed.csv"
data = "stand-in"
step = "alpha"
relative_tolerance = 0.1
cause = "It would cover any difference."
cells.R134a.c2 = { cause = "It is shown." }
[published.columns]
points = { quantity = "points" }
miscounted = { quantity = "points", cause = "" }
c1 = {}
c2 = {}
c3 = { suspected = "it is a guess." }
large = {}
claim = { quantity = "max", limit = true }
broken = { quantity = "max", limit = true }
"""
CURVE = '{ same_curve = { step = "alpha", error = "large" } }'
TWO_FLUIDS = """
[data.narrow]
fluids = ["R32", "R134a"]
reference = { properties = ["vapor_pressure"], points = 6, Tr = [0.6, 0.8] }
[data.wide]
fluids = ["R32"]
reference = { properties = ["vapor_pressure"], points = 9, Tr = [0.55, 0.95] }
[[step]]
name = "refit"
model = "srk"
data = "narrow"
score = "wide"
fit = ["omega"]
[[step]]
name = "theirs"
model = "srk"
data = "narrow"
fluids = ["R134a"]
values = { omega = 0.3 }
beside = "refit"
"""


def test_each_verdict_and_the_count_of_the_unexplained(here, command):
    header = "fluid,points,miscounted,c1,c2,c3,large,claim,broken"
    (here / "printed.csv").write_text(f"{header}\nR134a,20,40,1.05,-5,9,7.32,5,0.0001\n")
    (here / "study.toml").write_text(HEAD + ALPHA + PRINTED)
    out = " ".join(command("run study.toml --no-report").out.split())
    run = workbench.open_run("study")
    assert {cell.column: (cell.verdict, cell.cause_kind) for cell in run.published.itertuples()} == {
        "points": ("input", ""),
        "miscounted": ("differs", "unknown"),
        "c1": ("comparable", ""),
        "c2": ("differs", "shown"),
        "c3": ("differs", "suspected"),
        "large": ("smaller", ""),
        "claim": ("comparable", ""),
        "broken": ("differs", "suspected"),
    }
    assert run.record["unexplained"] == 3
    assert "0 reproduced, 2 comparable, 4 differ, 0 not computed. Unexplained differences: 3 of 4." in out
    assert "Not counted: 1 input copied from the paper, and 1 error smaller than printed" in out
    assert "Unexplained differences: 3 of 4." in workbench.write_report(run).read_text(encoding="utf-8")


def test_an_older_run_has_its_unexplained_numbers_counted(tmp_path):
    old = workbench.open_run(shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1/run", tmp_path / "old"))
    assert printed.verdict_sentences(old.published)[1] == "Unexplained differences: 1 of 1."
    assert old.record["experiment"]["key_result"] == ""


def test_steps_are_paired_on_the_same_points_and_sets_are_counted_apart(study):
    run = study(TWO_FLUIDS)
    counts = error_tables.results(run)[["step", "fluids", "points"]]
    assert counts.to_numpy().tolist() == [["refit", 2, 12], ["refit", 1, 9]]
    (pair,) = error_tables.side_by_side(run).itertuples()
    assert (pair.fluids, pair.points, pair.set) == (1, 6, "fit")
    assert pair.error == pytest.approx(mean_aapd(run, "theirs", "score"))
    assert pair.other_error == pytest.approx(mean_aapd(run, "refit", "fit", fluids=["R134a"]))


def test_a_step_with_points_of_its_own_stays_among_the_results(study):
    run = study(TWO_FLUIDS.replace('score = "wide"\n', "").replace('fluids = ["R134a"]', 'score = "wide"'))
    assert list(error_tables.results(run)["step"]) == ["refit", "theirs"]


def test_a_formula_plot_draws_the_points_of_a_step(study):
    series = '{ step = "refit", points = "coldest", x = "Tr", y = "deviation" }'
    run = study(f'{TWO_FLUIDS}[[plot]]\nname = "cold"\nkind = "formula"\nkey = true\nseries = [{series}]\n')
    coldest = run.points.query("step == 'refit'").sort_values("T_K").groupby("fluid")["deviation_pct"].first()
    assert list(run.curves["x"]) == pytest.approx([0.55, 0.6])
    assert list(run.curves["y"]) == [coldest["R32"], coldest["R134a"]]
    assert run.record["figures"][0]["key"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('beside = "alfa"\n' + ALPHA.replace('"alpha"', '"alpha 2"'), "must name another step"),
        ('beside = "alpha"\n', "must name another step"),
        ("".join(f'[[plot]]\nname = "{name}"\nsteps = "alpha"\nkey = true\n' for name in "ab"), "Keep it on one"),
        (PRINTED.replace("c1 = {}", "c1 = { limit = true }"), "only an error can be a `limit`"),
        (PRINTED.replace("c1 = {}", 'c1 = { cause = "a", suspected = "b" }'), "give either a `cause`"),
        (PRINTED.replace("large = {}", 'large = { rounding = { T = "0.1 K" } }'), "a step that fits nothing"),
        (PRINTED.replace("large = {}", f"large = {CURVE}"), "only a fluid's parameter has a curve"),
        (PRINTED.replace("c1 = {}", f"c1 = {CURVE}"), "a step that scores the printed parameters"),
    ],
    ids=["unknown step", "itself", "two key plots", "limit", "two causes", "rounding", "no curve", "own curve"],
)
def test_a_mistake_is_named(here, study, text, words):
    (here / "printed.csv").write_text("fluid,points,miscounted,c1,c2,c3,large,claim,broken\nR134a,1,1,1,1,1,1,1,1\n")
    with pytest.raises(workbench.InputError, match=words):
        study(HEAD + ALPHA + text)
