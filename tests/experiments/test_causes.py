"""Causes that a bundled experiment calls shown, each shown again by a run with that one input changed."""

import re

import pytest

from workbench.paths import DATASETS, EXPERIMENTS

NEON = """
fluids = ["neon"]
[data.reference]
reference = { grid = "datasets:eos-1992/table2.csv", properties = ["vapor_pressure"] }
[constants.neon]
Tc = "44.4 K"
Pc = "2756 kPa"
[[step]]
name = "srk"
model = "srk"
fit = ["omega"]
[[step]]
name = "pr"
model = "pr"
fit = ["omega"]
"""
POUND_PER_CUBIC_FOOT = 0.45359237 / 0.3048**3  # kg/m3


def test_period_constants_give_the_printed_acentric_factors_of_neon(study):
    omega = study(NEON).parameters.query("parameter == 'omega'").set_index("step")["value"]
    assert (omega["srk"], omega["pr"]) == pytest.approx((-0.03059, -0.02219), abs=0.001)


@pytest.mark.slow
def test_the_handbook_s_own_units_reproduce_the_rows_with_misrounded_inputs(here, study):
    densities = {"429.30": 26.80, "376.92": 23.53, "316.53": 19.76, "290.26": 18.12}
    restored = {text: value * POUND_PER_CUBIC_FOOT for text, value in densities.items()}
    restored["0.2223"] = 3.56 / POUND_PER_CUBIC_FOOT
    table = (DATASETS / "lng-density" / "methane.csv").read_text(encoding="utf-8")
    for text, value in restored.items():
        assert f"{value:.{len(text.partition('.')[2])}f}" != text
        table = table.replace(f",{text}", f",{value:.8g}")
    (here / "methane.csv").write_text(table)
    experiment = (EXPERIMENTS / "lng-density.toml").read_text(encoding="utf-8")
    cells = study(re.sub("datasets:lng-density/(?=methane)", "", experiment)).published
    differ = cells[cells["verdict"] != "reproduced"]
    assert set(zip(differ["table"], differ["column"], strict=True)) == {("Table 4", "MNM"), ("Table 5", "PR")}
    assert list(differ["row"]) == [*"123456", "AAPD", "APD", "APD"]

    mnm = cells.query("table == 'Table 4' and column == 'MNM'").set_index("row")
    gaps = mnm["obtained"] - mnm["published"].astype(float)
    assert abs(gaps["APD"] - gaps["4"] / 32) < mnm["tolerance"]["APD"]
