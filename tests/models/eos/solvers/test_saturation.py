import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.benchmarks.peers import teqp_model
from tests.models.cases import PFMC, check_values, pfmc_values, predict, values_of
from tests.problems import FOUR, methane_pressures
from workbench.models.core.parameter import R
from workbench.models.core.state import System
from workbench.models.eos.equation import critical_point
from workbench.models.registry import MODELS

CUBICS = {"srk": "SRK", "pr": "PR", "psrk": "SRK", "pr-mc": "PR"}
searching = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def saturation(name, values, T):
    return predict(name, values, FOUR, np.full(4, T))


def teqp_saturation(name, values, T):
    c = [[values["c1"], values["c2"], values["c3"]]] if "c1" in values else None
    peer = teqp_model(CUBICS[name], [values["Tc"]], [values["Pc"]], [values.get("omega", 0.0)], c)
    liquid, vapor = peer.superanc_rhoLV(T)
    return vapor * R * T * (1 + peer.get_Ar01(T, vapor, np.ones(1))), liquid, 1 / vapor


@pytest.mark.parametrize("name", CUBICS)
def test_cubics_agree_with_teqp(name):
    values = values_of(name)
    for T in values["Tc"] * np.r_[np.linspace(0.25, 0.99, 25), 0.999, 0.99999]:  # teqp ends near Tr = 0.22
        assert_allclose(saturation(name, values, T).numbers()[:3], teqp_saturation(name, values, T), rtol=1e-9)


def test_methane_pressures_on_which_three_libraries_agree():
    assert_allclose(methane_pressures([100, 150, 185]), [34112.755201, 1030233.011672, 3864167.684828], rtol=1e-10)


@pytest.mark.parametrize("row", list(check_values("eos-1992").itertuples()), ids=lambda r: f"{r.model}-{r.fluid}")
def test_check_values_of_1992(row):
    values = pfmc_values(*row[3:8]) if row.model == "PFMC" else {"Tc": row.Tc_K, "Pc": row.Pc_Pa, "omega": row.omega}
    result = saturation(row.model.lower(), values, row.T_K)
    expected = row.Psat_Pa, row.rho_liquid_mol_per_m3, 1 / row.rho_vapor_mol_per_m3, row.hvap_J_per_mol
    assert_allclose(result.numbers(), expected, rtol=1e-8)
    assert ("no two phases" in result.reasons()[0]) == np.isnan(row.Psat_Pa)


def assert_coexisting(name, values, T):
    P, density, volume, heat = saturation(name, values, T).numbers()
    isotherm = MODELS[name]().isotherm(System((values,)), T, (1.0,))
    x = isotherm.b * np.array([density, 1 / volume])
    assert x[0] > x[1] and heat > 0
    assert (isotherm.slope(x) > 0).all()
    assert abs(np.diff(np.log(x) + isotherm.potentials(x)[0])[0]) < 1e-8
    assert_allclose(isotherm.pressure(x) / x, P * isotherm.b / (R * T * x), rtol=0, atol=1e-8)


@searching
@given(
    st.sampled_from(["srk", "pr"]),
    st.floats(-0.25, 1.0),
    st.floats(0.2, 0.999) | st.floats(3, 10).map(lambda digits: 1 - 10**-digits),
)
@example("srk", 1.0, 0.2)
def test_cubics_coexist_from_far_below_to_the_critical_point(name, omega, Tr):
    assert_coexisting(name, {"Tc": 400.0, "Pc": 4e6, "omega": omega}, 400 * Tr)


@searching
@given(
    st.floats(0.25, 1.5),
    st.floats(0.2, 0.7),
    st.floats(-1500, -50),
    st.floats(0.3, 0.999) | st.floats(3, 8).map(lambda digits: 1 - 10**-digits),
)
def test_pfmc_coexists_up_to_its_own_critical_point(b, ratio, E0, Tr):
    values = pfmc_values(b, ratio * 12 * b, E0, 0.0, 0.0)
    searches = (critical_point(MODELS["pfmc"](), System((values,)), -k * values["E0"]) for k in (0.2, 0.7, 2.5))
    Tc = next(filter(None, searches))[0]
    assert_coexisting("pfmc", values, Tr * Tc)
    assert "no two phases" in saturation("pfmc", values, Tc * (2 - Tr)).reasons()[0]


@pytest.mark.parametrize(("name", "Zc"), [("srk", 1 / 3), ("pr", 0.3074013087), ("um", 0.32)])
def test_a_cubic_s_critical_point_is_the_fluid_s(name, Zc):
    values = values_of(name)
    Tc, Pc = values["Tc"], values["Pc"]
    assert_allclose(critical_point(MODELS[name](), System((values,)), 250.0), [Tc, Pc, Pc / (Zc * R * Tc)], rtol=1e-8)


def test_a_metastable_root_counts_until_the_spinodal():
    P = predict("pfmc", PFMC["R12"], "vapor_pressure", 280.0).numbers()[0]
    assert predict("pfmc", PFMC["R12"], "liquid_density", 280.0, P=P / 2).numbers()[0] > 1e4
    result = predict("pfmc", PFMC["R12"], "vapor_volume", [280.0, 280.0], P=[1.2 * P, 30 * P])
    assert result.reasons().tolist() == ["", "no vapor root at this T and P"]
