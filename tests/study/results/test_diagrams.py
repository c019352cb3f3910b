"""The data here are made with the Peng-Robinson equation, so the steps' lines must pass through them."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import workbench
from tests.problems import known_values
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS
from workbench.report import blends
from workbench.report.figures.pictures import pictures

X = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
KIJ = {("R32", "propane"): 0.19, ("R32", "R134a"): 0.0, ("R32", "R125"): 0.0}
FIT = '[data.vle]\nfile = "vle.csv"\n[[step]]\nname = "kij"\nmodel = "pr"\nfit = ["kij"]\n'


def true(pair, wanted, T, x):
    system = System(tuple(known_values("pr", name) for name in pair), {(0, 1): {"kij": KIJ[pair], "kij_T": 0.0}})
    T, x = np.broadcast_arrays(np.atleast_1d(T), x)
    return MODELS["pr"]().predict(system, Points.of(wanted, T, x=(x, 1 - x))).numbers()


def boiling(pair, wanted, P, x):
    return brentq(lambda T: true(pair, wanted, T, x)[0] - P, 200, 300, xtol=1e-6)


def write_vle(here, pair, T, x):
    T, x = (each.ravel() for each in np.broadcast_arrays(T, x))
    P, y = (true(pair, wanted, T, x) for wanted in ("bubble_pressure", "vapor_composition"))
    table = {"system": "+".join(pair), "T [K]": T, "p [Pa]": P.round(), "x1": x, "y1": y}
    pd.DataFrame(table).to_csv(here / "vle.csv", index=False)


def curve(run, kind, style, series=None):
    rows = run.curves[run.curves["figure"].str.endswith(kind) & (run.curves["style"] == style)]
    return rows if series is None else rows[rows["series"] == series]


def facts(run, step="kij"):
    (own,) = run.record["steps"][step]["fluids"].values()
    return own


def splits(run, step="kij"):
    return [each["text"] for each in facts(run, step)["cautions"] if "two liquids" in each["text"]]


def test_an_azeotrope_is_stored_marked_and_stated(here, study):
    pair = ("R32", "propane")
    write_vle(here, pair, [[280.0], [300.0]], X)
    run = study(FIT, report=True)
    found = facts(run)["azeotropes"]
    assert [each["T_K"] for each in found] == pytest.approx([280, 300])
    for each in found:
        state = (each["T_K"], each["mole_fraction"])
        assert true(pair, "vapor_composition", *state) == pytest.approx(each["mole_fraction"], abs=2e-4)
        assert true(pair, "dew_pressure", *state) == pytest.approx(each["P_Pa"], rel=1e-4)
        assert each["stable"]
    assert list(curve(run, "P-x-y", "marks")["x"]) == pytest.approx([each["mole_fraction"] for each in found])
    (sentence,) = blends.phase_behavior(run)
    assert f"{found[0]['mole_fraction']:.3f} at 280.0 K" in sentence
    assert sentence in re.sub("</?span[^>]*>", "", (run.path / "report.html").read_text())
    assert splits(run) == []

    line, points = (curve(run, "volatility", style, "280.0 K").sort_values("x") for style in ("line", "points"))
    assert np.interp(X, line["x"], line["y"]) == pytest.approx(points["y"].to_numpy(), rel=0.01)


def test_isobaric_data_get_a_T_x_y_diagram(here, study):
    pair = ("R32", "R134a")
    T = np.array([boiling(pair, "bubble_pressure", 3e5, x) for x in X])
    write_vle(here, pair, T, X)
    run = study(FIT)
    assert curve(run, "P-x-y", "line").empty
    line = curve(run, "T-x-y", "line", "0.3 MPa")
    assert np.interp(X, line["x"], line["y"]) == pytest.approx(T, abs=0.02)
    assert facts(run)["azeotropes"] == []


def test_dew_points_alone_are_drawn_on_the_dew_line(here, study):
    P = true(("R32", "R134a"), "dew_pressure", 270.0, X)
    pd.DataFrame({"system": "R32+R134a", "T [K]": 270, "dew pressure [Pa]": P, "y1": X}).to_csv("vle.csv", index=False)
    run = study(FIT)
    line, points = (curve(run, "P-x-y", style) for style in ("dashes", "open points"))
    assert list(points["x"]) == pytest.approx(X)
    assert np.interp(X, line["x"], line["y"]) == pytest.approx(P / 1e6, rel=2e-3)


def named_blend(pair, x, T, head="rank = true\n", kij=0.0):
    return f"""{head}fluids = ["blend"]
[mixtures.blend]
mole = {{ {pair[0]} = {x}, {pair[1]} = {1 - x} }}
[data.ref]
reference = {{ properties = ["bubble_pressure", "dew_pressure"], T = ["{T[0]} K", "{T[1]} K"], points = 4 }}
[[step]]
name = "kij"
model = "pr"
envelope = true
values = {{ kij = {kij} }}
"""


def test_a_blend_gets_its_envelope_and_its_glide(study):
    pair = ("R32", "R134a")
    run = study(named_blend(pair, 0.5, (240, 300)))
    glide = facts(run)["glide"]
    bubble, dew = (boiling(pair, wanted, 101325, 0.5) for wanted in ("bubble_pressure", "dew_pressure"))
    assert (glide["bubble_K"], glide["dew_K"]) == pytest.approx((bubble, dew), abs=0.003)
    assert len(curve(run, "envelope", "points")) == 4
    assert curve(run, "envelope", "marks")["x"].item() == pytest.approx(facts(run)["envelope"]["Tc"])
    (sentence,) = blends.phase_behavior(run, ["kij"])
    assert f"a glide of {dew - bubble:.2f} K at 1 atm" in sentence
    assert "critical point" in sentence
    assert curve(study(named_blend(pair, 0.5, (240, 300), head="")), "envelope", "line").empty


def test_a_blend_with_no_usable_row_is_still_drawn(study):
    run = study(named_blend(("R32", "R134a"), 0.5, (240, 300)) + 'exclude = { T = ["1 K", "1000 K"] }\n')
    assert not (run.points["status"] == "ok").any()
    assert list(curve(run, "P-x-y", "line")["series"].unique()) == ["240.0 K", "270.0 K", "300.0 K"]
    assert facts(run)["glide"]["dew_K"] > facts(run)["glide"]["bubble_K"]


def test_only_the_steps_in_use_are_drawn(here, study):
    write_vle(here, ("R32", "propane"), 280.0, X)
    run = study("rank = true\nrecommend = true\n" + FIT + '[[step]]\nname = "bare"\nmodel = "srk"\n')
    assert "bare R32+propane P-x-y" in set(run.curves["figure"])
    drawn = {each.name: each.placement for each in pictures(run) if each.placement != "deviations"}
    assert drawn == {"kij R32+propane P-x-y": "lead", "kij R32+propane relative volatility": "lead"}


def test_a_pair_that_splits_warns_below_where_its_bubble_line_loops(here, study):
    pair = ("R32", "propane")
    write_vle(here, pair, [[220.0], [280.0]], [0.02, 0.05, 0.97])
    run = study(FIT)
    (warning,) = splits(run)
    below = float(warning.split("below about ")[1].split(" K")[0])
    x = np.linspace(0.2, 0.9, 50)
    assert np.diff(true(pair, "vapor_composition", below - 2, x)).min() < 0
    assert np.diff(true(pair, "vapor_composition", below + 2, x)).min() > 0
    assert [each["stable"] for each in facts(run)["azeotropes"]] == [False, True]
    assert "two liquids" in " ".join(workbench.predict(run, 220, composition={"R32": 0.5, "propane": 0.5})["note"])


def test_a_nearly_ideal_pair_never_splits(here, study):
    write_vle(here, ("R32", "R125"), [[180.0], [335.0]], X)
    assert splits(study(FIT)) == []


@pytest.mark.slow
@pytest.mark.parametrize(("x", "count"), [(0.6, 1), (0.02, 0)])
def test_a_fixed_composition_is_tested_by_itself(study, x, count):
    assert len(splits(study(named_blend(("R32", "propane"), x, (220, 300), kij=0.19)))) == count
