"""The saturation prior weights points in proportion to the uncertainties that they state."""

import CoolProp.CoolProp as CoolProp
import numpy as np
import pandas as pd
import pytest

import workbench

EXPERIMENT = """
fluids = "R152a"
data.lab.file = "two.csv"
[[step]]
name = "curve"
model = "wagner"
fit = ["w1", "w2", "w3", "w4"]
joint_prior = true
stated_uncertainties = true
"""
T = np.arange(270.0, 360.0, 5.0)
TRUE = CoolProp.PropsSI("P", "T", T, "Q", 0, "R152a")
IS_HIGH = np.arange(len(T)) % 2 == 1


def error_pct(study, here, relative, **columns):
    """Fit a table whose every other pressure is 1.5 % high, and return the median error of the curve."""
    P = TRUE * (1 + 0.015 * IS_HIGH + 3e-4 * np.random.default_rng(0).normal(size=len(T)))
    table = {"T [K]": T, "vapor pressure [Pa]": P, "u(vapor pressure) [Pa]": relative * P}
    pd.DataFrame(table | columns).to_csv(here / "two.csv", index=False)
    predicted = workbench.predict(study(EXPERIMENT), T, properties="vapor_pressure")
    return 100 * np.median(predicted["value"] / TRUE - 1)


@pytest.mark.parametrize("columns", [{"source": np.where(IS_HIGH, "B", "A")}, {}], ids=["two sources", "one table"])
def test_the_curve_follows_the_points_that_state_the_smaller_uncertainty(study, here, columns):
    assert error_pct(study, here, np.where(IS_HIGH, 0.015, 0.001), **columns) == pytest.approx(0, abs=0.2)
    assert error_pct(study, here, np.where(IS_HIGH, 0.001, 0.015), **columns) == pytest.approx(1.5, abs=0.3)


def test_a_row_may_state_none(study, here):
    relative = np.where(IS_HIGH, 0.015, 0.001)
    relative[[0, 5]] = np.nan
    assert error_pct(study, here, relative, source=np.where(IS_HIGH, "B", "A")) == pytest.approx(0, abs=0.2)
