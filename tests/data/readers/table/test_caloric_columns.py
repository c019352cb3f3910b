import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench
from workbench.data.reference.compute import compute
from workbench.data.reference.request import Request


def only(dataset):
    (point,) = dataset.points.itertuples()
    return point


@pytest.mark.parametrize(
    ("header", "wanted", "in_si"),
    [
        ("liquid cp [kJ/(kg K)]", "liquid_cp", 100),
        ("Cp (l, J/mol*K)", "liquid_cp", 1),
        ("cp_l/J·mol⁻¹·K⁻¹", "liquid_cp", 1),
        ("LIQUID SPECIFIC HEAT (Btu/lb-F)", "liquid_cp", 418.68),
        ("Vapor Cp (kJ/kg-K)", "vapor_cp", 100),
        ("isochoric heat capacity of the vapor [J/(g K)]", "vapor_cv", 100),
        ("cv_liq [cal/(mol K)]", "liquid_cv", 4.184),
        ("Sound Spd. (v, m/s)", "vapor_speed_of_sound", 1),
        ("Liquid speed of sound [ft/s]", "liquid_speed_of_sound", 0.3048),
        ("w_l/(m/s)", "liquid_speed_of_sound", 1),
        ("cp0 [J/(mol K)]", "ideal_gas_heat_capacity", 1),
        ("Cp°/R", "ideal_gas_heat_capacity", 8.314462618),
        ("ideal-gas heat capacity [kJ/kg/K]", "ideal_gas_heat_capacity", 100),
    ],
)
def test_headers(read, header, wanted, in_si):
    point = only(read(f"T [K];{header}\n280;2.0", "R134a"))
    assert (point.property, point.status) == (wanted, "ok")
    assert point.value == pytest.approx(2 * in_si, rel=1e-3)


def test_a_phase_that_is_not_named_is_judged_by_the_pressure(read):
    points = read("T/K,p/kPa,w/(m/s)\n300,100,162\n300,5000,540\n300,703,300\n320,100,167", "R134a").points
    usable = points[points["status"] == "ok"].sort_values("value")
    assert list(usable["property"]) == ["vapor_speed_of_sound", "vapor_speed_of_sound", "liquid_speed_of_sound"]
    assert usable["note"].str.contains("judged").all()
    assert list(points.loc[points["status"] != "ok", "value"]) == [300]  # at saturation it could be either


def test_u_after_a_speed_of_sound_is_its_uncertainty(read):
    point = only(read("T/K,liquid speed of sound [m/s],u [m/s]\n280,590,0.5", "R134a"))
    assert (point.value, point.uncertainty) == (590, 0.5)


def test_the_heat_capacity_along_the_saturation_curve_is_not_taken_for_cp(read):
    dataset = read("T/K,psat/kPa,csat [J/(mol K)]\n280,372,139", "R134a")
    assert only(dataset).property == "vapor_pressure"
    assert any("is not cp" in text for text in dataset.warnings)


@pytest.mark.parametrize(
    "columns",
    [
        "hf [kJ/kg],hg [kJ/kg]\n250,200,400",
        "h_liq [kJ/kg],h_vap [kJ/kg]\n250,-20,180",
        "Liquid Entropy [kJ/(kg K)],Vapor Entropy [kJ/(kg K)]\n250,1.0,1.8",
        "hf [kJ/kg],hfg [kJ/kg],hg [kJ/kg],sf [kJ/kg/K],sg [kJ/kg/K]\n250,0,200,200,0,0.8",
    ],
)
def test_a_saturation_table_gives_one_heat_of_vaporization_a_row(read, columns):
    point = only(read(f"T [K],{columns}", "R134a"))
    assert (point.property, point.value) == ("heat_of_vaporization", pytest.approx(20_000))


def test_enthalpies_and_entropies_that_disagree_are_named(read):
    dataset = read("T [K],hf [kJ/kg],hg [kJ/kg],sf [kJ/kg/K],sg [kJ/kg/K]\n250,200,400,1,1.9", "R134a")
    assert any("differs by more than 1 %" in text and "line 2" in text for text in dataset.warnings)


def test_a_blend_with_a_glide_gives_no_heat_of_vaporization(read):
    text = "T [C],bubble pressure [kPa],dew pressure [kPa],hf [kJ/kg],hg [kJ/kg]\n0,568,461,200,409"
    dataset = read(text, "R407C")
    assert set(dataset.points["property"]) == {"bubble_pressure", "dew_pressure"}
    assert any("glide" in text for text in dataset.warnings)


def test_reference_values_are_coolprops():
    wanted = {"liquid_cp": ("Cpmolar", 0), "vapor_speed_of_sound": ("A", 1), "vapor_cv": ("Cvmolar", 1)}
    for row in compute(Request("R134a", properties=tuple(wanted), T=(260, 300), points=2)):
        name, quality = wanted[row.property]
        assert row.value == pytest.approx(PropsSI(name, "T", row.T, "Q", quality, "R134a"), rel=1e-6)


def test_a_heat_capacity_in_the_wrong_unit_is_noticed():
    T = np.linspace(250, 320, 6)
    frame = pd.DataFrame({"T [K]": T, "liquid cp [J/(kg K)]": PropsSI("C", "T", T, "Q", 0, "R134a") / 1000})
    assert any("kJ/(kg K)" in text for text in workbench.check(frame, fluid="R134a").warnings)


def test_a_weight_draws_the_fit_toward_the_speed_of_sound(tmp_path):
    T = np.linspace(230, 340, 12)
    headers = {"psat [Pa]": "P", "liquid density [kg/m3]": "D", "liquid speed of sound [m/s]": "A"}
    frame = pd.DataFrame({"T [K]": T} | {key: PropsSI(name, "T", T, "Q", 0, "R32") for key, name in headers.items()})

    def error(weights):
        options = {"models": "pcsaft", "validation": None, "out": tmp_path, "report": False}
        summary = workbench.fit(frame, fluid="R32", weights=weights, **options).summary
        return summary.query("property == 'liquid_speed_of_sound'")["aapd"].item()

    assert error({"speed_of_sound": 10}) < error({}) / 3


def test_a_mixtures_phase_follows_from_its_bubble_and_dew_pressures(read):
    # At 280 K, equimolar R32+R134a boils at about 0.69 MPa and condenses at about 0.55 MPa.
    text = "T [K],p [MPa],x1,speed of sound [m/s]\n280,0.45,0.5,170\n280,0.9,0.5,620"
    points = read(text, "R32+R134a", state="compressed").points
    assert list(points["property"]) == ["liquid_speed_of_sound", "vapor_speed_of_sound"]
    assert list(points["P"]) == [0.9e6, 0.45e6]
