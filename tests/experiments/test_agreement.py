"""Derived tolerances, agreement by chance and equal curves, on small studies that can be worked out by hand."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import workbench
from workbench.store.agreement import agreement_sentences
from workbench.study.rounding import half_last_digit

NEARLY_IDEAL_GAS = """
[data.gas]
file = "gas.csv"
fluids = ["methane"]
[[step]]
name = "srk"
model = "srk"
[[published]]
name = "Table"
file = "printed.csv"
data = "paper"
step = "srk"
property = "vapor_volume"
match = "point"
quantity = "bias"
rows.mean = { average = "points" }
"""
OMEGAS = """
fluids = ["R32", "R125", "R134a"]
[data.reference]
reference = { properties = ["vapor_pressure"], points = 5, Tr = [0.6, 0.9] }
[[step]]
name = "given"
model = "srk"
values = { R32 = { omega = 0.20 }, R125 = { omega = 0.21 }, R134a = { omega = 0.40 } }
[[published]]
name = "Table"
file = "printed.csv"
data = "stand-in"
step = "given"
columns.omega = { tolerance = 0.02 }
"""
CURVES = """
fluids = ["R134a"]
[data.reference]
reference = { properties = ["vapor_pressure"], points = 8, Tr = [0.6, 0.9] }
[[step]]
name = "refit"
model = "srk"
fit = ["omega"]
[[step]]
name = "theirs"
model = "srk"
values = { omega = 0.34 }
[[published]]
name = "Table"
file = "printed.csv"
data = "stand-in"
step = "refit"
columns.omega = { tolerance = 0.001, same_curve = { step = "theirs", error = "AAPD" } }
"""


@pytest.fixture
def gas(here, study):
    """At 1 kPa, v = RT/P: 155.48 and 207.31 m3/kg. The second printed deviation is 1 too high."""
    (here / "gas.csv").write_text("point,T [K],P [kPa],vapor volume [m3/kg]\na,300,1.00,155.5\nb,400,1.00,207.3\n")
    (here / "printed.csv").write_text("point,SRK\na,0.00\nb,1.00\nmean,0.00\n")
    return lambda rounding: study(f"{NEARLY_IDEAL_GAS}columns.SRK = {{ rounding = {{ {rounding} }} }}\n").published


@pytest.mark.parametrize(("printed", "half"), [("1.20", 0.005), ("-7", 0.5), ("2.5e-3", 5e-5), ("0,125", 0.0005)])
def test_half_of_the_last_digit(printed, half):
    assert half_last_digit(printed) == pytest.approx(half)


@pytest.mark.parametrize(
    ("rounding", "relative"),
    [
        ('observed = "0.1 m3/kg"', [0.05 / 155.5, 0.05 / 207.3]),
        ('P = "0.01 kPa"', [0.005 / 0.995] * 2),
        ('T = "1 degC"', [0.5 / 300, 0.5 / 400]),
        ('T = "1 K", R = 0.01', [0.5 / 300 + 0.005 / 8.314, 0.5 / 400 + 0.005 / 8.314]),
    ],
)
def test_a_tolerance_follows_from_the_rounding_of_each_input(gas, rounding, relative):
    cells = gas(rounding)
    expected = 100 * np.array([*relative, np.mean(relative)]) + 0.005
    assert list(cells["tolerance"]) == pytest.approx(expected, rel=2e-3)
    assert list(cells["verdict"]) == ["reproduced", "differs", "reproduced"]
    (sentence,) = agreement_sentences(cells)
    assert sentence.endswith(f"{expected.max():.2g} percentage points, from the rounding of the printed inputs.")


@pytest.mark.parametrize(
    ("rounding", "words"), [("P = 0.01", "has no unit"), ('T = "0 K"', "above zero"), ("rho = 1", "can be rounded")]
)
def test_a_mistake_in_the_rounding_is_named(gas, rounding, words):
    with pytest.raises(workbench.InputError, match=words):
        gas(rounding)


def test_chance_is_the_share_of_other_rows_that_would_pass(here, study):
    (here / "printed.csv").write_text("fluid,omega\nR32,0.20\nR125,0.21\nR134a,0.215\n")
    cells = study(OMEGAS).published
    assert list(cells["chance"]) == [1, 1, 0]
    assert agreement_sentences(cells) == [
        "Tolerance: 0.02 in omega.",
        "Of 3 tested against other rows' values, 2 would be comparable by chance, and 2 are.",
    ]


def test_a_curve_is_the_same_within_the_two_errors_and_no_further(here, study):
    def run(omega, error):
        (here / "printed.csv").write_text(f"fluid,omega,AAPD\nR134a,{omega},{error}\n")
        return study(CURVES)

    first = run(0.34, 0)
    ours, theirs = (first.points[first.points["step"] == step] for step in ("refit", "theirs"))
    gaps = 100 * np.abs(theirs["calculated"].to_numpy() / ours["calculated"].to_numpy() - 1)
    least = gaps.mean() - ours["deviation_pct"].abs().mean()
    assert run(0.34, least - 0.01).published["verdict"].item() == "differs"
    same = run(0.34, least + 0.01)
    (cell,) = same.published.itertuples()
    assert (cell.verdict, cell.largest_gap, same.record["unexplained"]) == ("same_curve", pytest.approx(gaps.max()), 0)
    assert f"largest gap of {gaps.max():.2g} % (R134a)" in agreement_sentences(same.published)[-1]
    # The step scores another value than this table prints, so its curve says nothing of the table.
    assert run(0.36, 50).published["verdict"].item() == "differs"


def test_an_older_run_states_no_tolerance(tmp_path):
    old = workbench.open_run(shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1/run", tmp_path / "old"))
    assert agreement_sentences(old.published) == []
