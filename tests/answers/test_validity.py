"""An estimated uncertainty and a range of validity are stated only as far as the evidence supports them."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench
from workbench.report.uncertainty import sentences


def fitted(data, models, **how):
    return workbench.fit(data, fluid="R134a", models=models, report=False, **how)


def reach(run, step, property):
    return run.record["steps"][step]["fluids"]["R134a"]["trust"][property]


@pytest.mark.slow
def test_three_points_support_no_claim_without_the_prior(command):
    done = command("fit three-points.csv --fluid R134a --model srk --model pfmc --model rsd --no-report")
    assert "Estimated uncertainty" not in done.out
    assert "e-1" not in done.out
    row = workbench.predict("R134a", 272, properties="vapor_pressure").iloc[0]
    assert row["step"] != "pfmc"
    assert "too few points" in row["note"]
    done = command("fit three-points.csv --fluid R134a --no-report --verbose")
    assert "nml was not fitted: it takes c1, c2, c3 from psrk, which was not fitted" in done.err
    assert "tell nothing of its error" in next(sentences(fitted("three-points.csv", "pfmc")))


def test_nor_do_the_same_three_points_typed_four_times():
    run = fitted(pd.concat([pd.read_csv("three-points.csv")] * 4), "pfmc")
    assert not any("Estimated uncertainty" in text for text in sentences(run))


def test_a_property_with_a_small_weight_gets_a_claim_that_is_of_use_and_true():
    run = fitted("trust-sentence.csv", "pr-twu")
    claim = reach(run, "pr-twu", "liquid_density")
    low, high = claim["within_limit_K"]
    assert claim["limit_pct"] < 5
    assert low < 270 and high > 300
    T = np.linspace(low, high, 20)
    found = workbench.predict(run, T, properties="liquid_density")["value"] / PropsSI("Dmolar", "T", T, "Q", 0, "R134a")
    assert 100 * np.abs(found - 1).max() < claim["limit_pct"]


@pytest.mark.parametrize("model", ["pfmc", "srk", "pr-twu"])
@pytest.mark.parametrize("file", ["ranking-unequal-points.csv", "good.csv"])
def test_no_point_of_the_file_contradicts_a_claim_even_if_the_fit_left_it_out(file, model):
    run = fitted(file, model)
    claims = run.record["steps"][model]["fluids"]["R134a"]["trust"]
    assert claims
    for property, claim in claims.items():
        rows = run.points[(run.points["property"] == property) & (run.points["set"] != "held_out")]
        inside = rows[rows["T_K"].between(*claim["within_limit_K"])]
        assert inside["deviation_pct"].abs().max() <= claim["limit_pct"] <= 10


def test_a_stray_point_is_counted_in_the_statement():
    frame = pd.read_csv("good.csv")
    frame.loc[5, "vapor pressure [kPa]"] *= 1.08
    assert "though 1 outlier there deviates by more" in next(sentences(fitted(frame, "psrk")))


def test_a_fit_that_misses_its_points_widely_gets_no_range_of_validity():
    run = fitted("good.csv", "srk", constants={"Pc": "1.5 MPa"})
    assert "no range of validity: the estimated uncertainty (95 %) exceeds 10 %" in next(sentences(run))
    assert "too poorly" in workbench.predict(run, 300, properties="vapor_pressure")["note"].item()
