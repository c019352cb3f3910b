"""The table of properties is the one place that knows them."""

import ast
import shutil
import subprocess
import sys

import pytest

from workbench.models.core.properties import PROPERTIES, Property
from workbench.models.registry import MODELS
from workbench.paths import DATASETS, EXPERIMENTS, PACKAGE

RECORD = """
PROPERTIES["residual_enthalpy"] = BuiltInProperty(
    "residual_enthalpy",
    "J/mol",
    plural="residual enthalpies",
    read=lambda state: state.vapor.residual_enthalpy,
    side=Side.VAPOR,
    at_pressure=True,
    positive=False,
    scale=1000.0,
    column=Column("residualenthalpy", "J/mol"),
)
"""
STUDY = """
import numpy as np, pytest, thermo, workbench
from pathlib import Path

states = [(T, P) for T in (300.0, 340.0, 380.0) for P in (1e5, 6e5)]
true = [thermo.PR(Tc=374.2, Pc=4.06e6, omega=0.3, T=T, P=P).H_dep_g for T, P in states]
rows = [f"{T},{P},{h}" for (T, P), h in zip(states, true)] + ["300,1e-6,0"]
Path("h.csv").write_text("\\n".join(["T [K],P [Pa],residual enthalpy [J/mol]", *rows]))
Path("h.toml").write_text('''
fluids = "R134a"
constants.R134a = { Tc = "374.2 K", Pc = "4.06 MPa" }
data.h = { file = "h.csv", check = true }
[[step]]
name = "fitted"
model = "pr"
fit = "omega"
weights = { residual_enthalpy = 1 }
objective = "logarithmic"
[[step]]
name = "scored"
model = "srk"
''')
run = workbench.run("h.toml")
assert run.lmfit_parameters(step="fitted")["omega"].value == pytest.approx(0.3, rel=1e-8)
assert (run.points["status"] == "ok").all() and max(true) < 0
scored = run.points.query("step == 'scored'")
assert list(scored["deviation_pct"]) == pytest.approx(list((scored["calculated"] - scored["observed"]) / 10))
row = workbench.predict(run, 340, P=6e5, properties="residual_enthalpy", units="kJ/mol").iloc[0]
assert row["value"] == pytest.approx(true[3] / 1e3) and row["low"] <= row["value"] <= row["high"]
assert '% of <span class="q">1000 J/mol</span>' in (run.path / "report.html").read_text()
with pytest.raises(workbench.InputError, match="rsd does not give residual_enthalpy"):
    Path("h.toml").write_text(Path("h.toml").read_text().replace('"srk"', '"rsd"'))
    workbench.run("h.toml")
"""


@pytest.mark.slow
def test_one_record_adds_a_negative_property_from_file_to_report(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "workbench")
    for folder in (DATASETS, EXPERIMENTS):
        (tmp_path / folder.name).symlink_to(folder)
    with (copy / "models" / "core" / "properties.py").open("a", encoding="utf-8") as table:
        table.write(RECORD)
    done = subprocess.run([sys.executable, "-c", STUDY], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_property_that_may_be_zero_needs_a_scale():
    with pytest.raises(ValueError, match="absolute"):
        Property("entropy", "J/mol/K", positive=False)


def test_no_general_code_spells_the_name_of_a_model_or_a_property():
    names = {*MODELS, *PROPERTIES} - {"curves", "nm"}  # a stored table and the nanometer have those names too
    places = []
    for path in PACKAGE.rglob("*.py"):
        if not any(path.is_relative_to(PACKAGE / folder) for folder in ("models", "data/reference")):
            texts = (node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Constant))
            places += [f"{path.name}:{node.lineno}" for node in texts if node.value in names]
    assert places == []
