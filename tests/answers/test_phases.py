"""At a given temperature and pressure, the phase that is really there."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench


def reference(fluid, models="pr-twu"):
    return workbench.fit(fluid=fluid, models=models, validation=None, report=False)


def test_carbon_dioxide_below_its_vapor_pressure_is_a_gas(command):
    run = reference("CO2")
    (gas,) = workbench.predict(run, "10 C", P="30 bar", units="kg/m3").itertuples()
    assert (gas.property, gas.value) == ("vapor_density", pytest.approx(71, rel=0.02))
    assert "vapor density" in command(f'predict "{run.path}" -T "10 C" -P "30 bar" --unit kg/m3').out


def test_a_metastable_phase_is_given_by_name_and_marked(command):
    run = reference("CO2")
    for name, P, stable in (("liquid_density", "30 bar", "vapor"), ("vapor_volume", "48 bar", "liquid")):
        (row,) = workbench.predict(run, "10 C", P=P, properties=name).itertuples()
        assert row.value > 0
        assert f"metastable: the stable phase at this T and P is the {stable}" in row.note
    assert "metastable" not in workbench.predict(run, "10 C", P="48 bar", properties="liquid_density")["note"].item()
    assert "(metastable)" in command(f'predict "{run.path}" -T "10 C" -P "30 bar" --property liquid_density').out


@pytest.mark.parametrize("P", [2e5, 3e6, 6e6])
def test_an_isobar_follows_the_reference_equation_through_every_phase(P):
    T = np.linspace(200, 480, 15)
    rows = workbench.predict(reference("propane", ["pr-twu", "nml"]), T, P=P)
    assert list(rows["T"]) == list(T)
    assert list(rows["value"]) == pytest.approx(list(PropsSI("Dmolar", "T", T, "P", P, "propane")), rel=0.15)
    assert list(rows["note"].str.contains("above the critical temperature")) == list(T > 369.9)
    assert not rows["note"].str.contains("metastable").any()


def test_a_run_of_saturated_correlations_says_that_it_takes_no_pressure():
    with pytest.raises(workbench.InputError, match="at saturation only"):
        workbench.predict(reference("R32", "rsd"), 280, P=5e6)


def test_a_liquid_correlation_gives_no_value_for_a_gas_just_below_saturation():
    run = workbench.fit("ranking-unequal-points.csv", fluid="R134a", models="hsds", validation=None, report=False)
    assert workbench.predict(run, 300, P=690e3)["property"].item() == "vapor_density"
    (alone,) = workbench.predict(run, 300, P=690e3, model="hsds").itertuples()
    assert np.isnan(alone.value)
    assert "the stable phase is the vapor" in alone.status
    assert "in doubt" in workbench.predict(run, 300, P=704e3)["note"].item()


@pytest.mark.parametrize("T", [230.0, 280.0, 330.0])
def test_a_mixture_is_liquid_above_its_bubble_point_and_vapor_below_its_dew_point(blend_run, T):
    blend = {"composition": {"R32": 0.3, "R125": 0.7}}
    bubble, dew = workbench.predict(blend_run, T, properties=["bubble_pressure", "dew_pressure"], **blend)["value"]
    liquid, vapor, between = (
        workbench.predict(blend_run, T, P=P, **blend).iloc[0]
        for P in (1.0005 * bubble, 0.9995 * dew, (bubble + dew) / 2)
    )
    assert (liquid["property"], liquid["status"]) == ("liquid_density", "ok")
    assert (vapor["property"], vapor["status"]) == ("vapor_density", "ok")
    assert np.isnan(between["value"])
    assert "two phases" in between["status"]
    named = workbench.predict(blend_run, T, P=(bubble + dew) / 2, properties="liquid_density", **blend)
    assert "metastable" in named["note"].item()


@pytest.mark.parametrize("property", ["dew_pressure", "bubble_pressure"])
def test_a_blends_mean_pressure_is_neither_of_its_two(property):
    run = reference("R407C", "psrk")
    for model in (None, "psrk"):
        with pytest.raises(workbench.InputError, match="fitted as one fluid"):
            workbench.predict(run, "0 C", properties=property, model=model)
    assert "mean of its bubble and dew" in workbench.predict(run, "0 C", properties="vapor_pressure")["note"].item()
    assert "two phases" in workbench.predict(run, "0 C", P="540 kPa")["note"].item()


@pytest.mark.parametrize("fluid", ["R407C", "my blend"])
def test_a_blend_fitted_to_one_of_its_pressures_gives_only_that(fluid):
    T = np.linspace(230, 330, 9)
    bubble, dew = (PropsSI("P", "T", T, "Q", Q, "R407C") for Q in (0, 1))
    how = {"fluid": fluid, "models": "psrk", "constants": {"Tc": "359.3 K", "Pc": "4.63 MPa"}, "report": False}
    frame = pd.DataFrame({"T [K]": T, "bubble pressure [Pa]": bubble})
    run = workbench.fit(frame, **how)
    assert workbench.predict(run, "0 C", properties="bubble_pressure")["value"].item() == pytest.approx(
        567.9e3, rel=5e-3
    )
    with pytest.raises(workbench.InputError, match="fitted as one fluid"):
        workbench.predict(run, "0 C", properties="dew_pressure")
    both = workbench.fit(frame.assign(**{"dew pressure [Pa]": dew}), **how)
    with pytest.raises(workbench.InputError, match="fitted as one fluid"):
        workbench.predict(both, "0 C", properties="bubble_pressure")
    assert "from its dew to its bubble" in workbench.predict(both, "0 C", properties="vapor_pressure")["note"].item()
