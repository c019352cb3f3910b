"""A user's correlation of a property of their own goes from a file to predictions, a report and tables."""

import html
import re

import CoolProp.CoolProp as CoolProp
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import workbench
from tests.own_models import Andrade
from workbench import Parameter, Property
from workbench.models.core.properties import PROPERTIES
from workbench.models.registry import MODELS

TC, SIGMA0, EXPONENT = 374.21, 0.058, 1.241


class PowerLaw(workbench.Correlation):
    name = "power-law"
    property = Property("surface_tension", unit="N/m", headers=("sigma",))
    parameters = (Parameter("Tc"), Parameter("sigma0", "N/m", default=0.05), Parameter("n", default=1.2))
    formula = "σ = sigma0 (1 - T/Tc)^n"

    def value(self, p, T, P):
        return p["sigma0"] * (1 - T / p["Tc"]) ** p["n"]


class Barus(workbench.Correlation):
    name = "barus"
    property = Property("viscosity", unit="Pa*s", at_pressure=True)
    parameters = (
        Parameter("eta0", "Pa*s", default=1e-5),
        Parameter("E", "K", default=900),
        Parameter("alpha", "1/Pa", default=5e-9),
    )

    def value(self, p, T, P):
        return p["eta0"] * np.exp(p["E"] / T + p["alpha"] * P)


def surface_tension(T):
    return SIGMA0 * (1 - T / TC) ** EXPONENT


def viscosity(T, P):
    return 6e-6 * np.exp(1040 / T + 1.1e-8 * P)


@pytest.fixture
def run(here):
    workbench.register_model(PowerLaw)
    T = np.linspace(240, 350, 15)
    measured = 1e3 * surface_tension(T) * (1 + 2e-3 * np.random.default_rng(1).normal(size=len(T)))
    rows = "".join(f"{t - 273.15:.2f};{sigma:.4f}\n" for t, sigma in zip(T, measured, strict=True))
    (here / "sigma.csv").write_text(f"T [°C];Sigma [mN/m]\n{rows}", encoding="utf-8")
    return workbench.fit("sigma.csv", fluid="R134a", objective="squares", bootstrap=40)


def test_the_parameters_and_their_intervals_are_those_of_scipy(run):
    T, observed = run.points.query("set == 'fit'")[["T_K", "observed"]].to_numpy().T
    Tc = run.lmfit_parameters()["Tc"].value
    expected, covariance = curve_fit(lambda T, sigma0, n: sigma0 * (1 - T / Tc) ** n, T, observed, (0.05, 1), observed)
    intervals = run.intervals.set_index(["method", "parameter"])
    for name, value, stderr in zip(("sigma0", "n"), expected, np.sqrt(np.diag(covariance)), strict=True):
        half_width = 2.160 * stderr  # Student's t for 13 degrees of freedom
        ends = intervals.loc[("stderr", name), ["low", "high"]]
        assert list(ends) == pytest.approx([value - half_width, value + half_width], abs=0.01 * stderr)
        low, high = intervals.loc[("bootstrap", name), ["low", "high"]]
        assert value - 3 * half_width < low < value < high < value + 3 * half_width


def test_predict_gives_the_property_by_default_with_its_uncertainty(run, command):
    (row,) = workbench.predict(run, 300, units="mN/m").itertuples()
    assert (row.property, row.unit) == ("surface_tension", "mN/m")
    assert abs(row.value - 1e3 * surface_tension(300)) < row.uncertainty < 0.01 * row.value
    assert row.valid_from < 300 < row.valid_to
    assert "critical" in workbench.predict(run, 380)["status"].item()
    done = command('predict R134a -T "300 K" --property "surface tension" --unit dyn/cm')
    assert f"{row.value:.6g} ±" in done.out


def test_the_report_and_the_tables_need_no_model(run, monkeypatch):
    assert workbench.saturation_table(run, 300)["surface tension [N/m]"].item() == pytest.approx(
        surface_tension(300), rel=3e-3
    )
    assert "σ = sigma0" in (run.path / "report.html").read_text(encoding="utf-8")

    monkeypatch.delitem(MODELS._models, "power-law")
    del PROPERTIES["surface_tension"]
    stored = workbench.open_run(run.path)
    page = workbench.write_report(stored).read_text(encoding="utf-8")
    assert "surface tension, by power-law: AAPD" in page
    assert "Surface tension / (N/m)" in next(stored.path.glob("plots/01-*.svg")).read_text(encoding="utf-8")
    assert "sigma0 [N/m]" in [cell.value for cell in openpyxl.load_workbook(exported(stored, "excel")).active[2]]
    for target in ("latex", "markdown"):
        assert r"surface\_tension" in exported(stored, target).read_text(encoding="utf-8")
    assert "surface_tension" not in PROPERTIES
    with pytest.raises(workbench.InputError, match="register_model"):
        workbench.predict(stored, 300)


def exported(run, target):
    return workbench.export_run(run, target).paths[0]


def test_a_property_at_a_pressure_of_a_fluid_that_nobody_knows(here):
    workbench.register_model(Barus)
    T, P = (grid.ravel() for grid in np.meshgrid(np.linspace(260, 340, 5), [2e6, 1e7, 2e7, 4e7]))
    rows = "".join(f"{t},{p / 1e6},{1e3 * eta:.8g}\n" for t, p, eta in zip(T, P, viscosity(T, P), strict=True))
    (here / "eta.csv").write_text(f"T [K],P [MPa],viscosity [cP]\n{rows}", encoding="utf-8")
    run = workbench.fit("eta.csv", fluid="oil 7")
    (row,) = workbench.predict(run, 300, P="15 MPa", units="mPa s").itertuples()
    assert row.value == pytest.approx(1e3 * viscosity(300, 15e6), rel=1e-6)
    assert not row.extrapolated
    assert workbench.predict(run, 300, P="60 MPa")["extrapolated"].item()
    assert "pressure" in workbench.predict(run, 300)["status"].item()


def test_a_correlation_of_temperature_and_pressure_has_a_range_of_validity_in_both(here):
    workbench.register_model(Andrade)
    T, P = (axis.ravel() for axis in np.meshgrid(np.linspace(250, 340, 6), [3e6, 8e6, 14e6, 20e6]))
    true = CoolProp.PropsSI("V", "T", T, "P", P, "R134a")
    run = workbench.fit(pd.DataFrame({"T [K]": T, "P [Pa]": P, "viscosity [Pa s]": true}), fluid="R134a")
    inside, below = (workbench.predict(run, 300, P=pressure).iloc[0] for pressure in (1e7, 1e5))
    assert inside["low"] < CoolProp.PropsSI("V", "T", 300, "P", 1e7, "R134a") < inside["high"]
    assert (inside["valid_from"], inside["valid_to"], inside["extrapolated"]) == (250, 340, False)
    assert below["extrapolated"] and np.isnan(below["valid_from"])
    assert "250 to 340 K and 3 to 20 MPa" in html.unescape(
        re.sub("<.*?>", "", (run.path / "report.html").read_text("utf-8"))
    )


def test_a_value_above_the_critical_temperature_is_marked(here):
    class Linear(workbench.Correlation):
        name = "linear"
        property = workbench.Property("conductivity", unit="W/(m*K)")
        parameters = (workbench.Parameter("a", default=0.2), workbench.Parameter("b", default=-4e-4))

        def value(self, p, T, P):
            return p["a"] + p["b"] * T

    workbench.register_model(Linear)
    T = np.linspace(250, 340, 10)
    table = pd.DataFrame({"T [K]": T, "conductivity [W/(m K)]": CoolProp.PropsSI("L", "T", T, "Q", 0, "R134a")})
    notes = workbench.predict(workbench.fit(table, fluid="R134a", report=False), [300, 420])["note"]
    assert ["above the critical" in note for note in notes] == [False, True]
