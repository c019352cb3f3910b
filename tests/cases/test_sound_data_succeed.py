"""Sound data are fitted, and a stored fit is found again. Right values are CoolProp's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "r1234ze-e.csv"
TO_CRITICAL = f'fit "{CASES / "table-to-critical.csv"}" --fluid "R1233zd(E)" --no-report'
ZE = "R1234ze(E)"
MZZ = "R1336mzz(Z)"


@pytest.mark.slow
def test_a_model_that_nobody_asked_for_is_reported_and_does_not_fail_the_command(command):
    done = command(TO_CRITICAL)
    assert done.status == 0
    assert "Failed: pfmc" in done.err
    assert workbench.open_run("R1233zd(E)").failures


def test_a_model_that_was_asked_for_still_does(command):
    assert command(f"{TO_CRITICAL} --model pfmc --model srk").status == 1


@pytest.mark.slow
def test_an_exception_in_a_model_that_nobody_asked_for_is_its_failure(command):
    class Broken(workbench.DensityCorrelation):
        name = "broken"
        parameters = (workbench.Parameter("u", "mol/m3", 2e4),)

        def density(self, p, T):
            return p["misspelt"]

    workbench.register_model(Broken)
    done = command("fit lab.csv --fluid R134a --no-report")
    assert done.status == 0
    assert "Failed: broken, R134a: the fit failed: the model's own code raised KeyError" in done.err
    assert command("fit lab.csv --fluid R134a --no-report --model broken").status == 2


@pytest.mark.slow
def test_a_weight_pulls_no_model_onto_data_that_it_does_not_suit(command):
    done = command(f'fit "{EXAMPLE}" --fluid "{ZE}" --weight liquid_density=2 --no-report')
    run = workbench.open_run(ZE)
    assert (done.status, run.failures) == (0, [])
    assert run.steps.keys() == workbench.fit(EXAMPLE, fluid=ZE, report=False).steps.keys()
    assert run.steps["pr-twu"].weights["liquid_density"] == 2


def test_a_weight_of_zero_leaves_no_parameter_without_points(here):
    run = workbench.fit(EXAMPLE, fluid=ZE, models=["pr-twu", "curves"], weights={"liquid_density": 0}, report=False)
    assert run.steps["pr-twu"].per_fluid == ["L", "M", "N"]
    assert run.steps["curves"].per_fluid == ["w1", "w2", "w3", "w4"]


def test_each_state_on_an_isotherm_counts_as_a_point(here):
    run = workbench.fit(CASES / "tait-7-isotherms.csv", fluid=MZZ, models="curves-tait", report=False)
    assert run.summary.set_index("set")["points"].to_dict() == {"fit": 91, "held_out": 91}
    density = workbench.predict(run, 308.0, P="12 MPa", properties="liquid_density")["value"].item()
    assert density == pytest.approx(PropsSI("Dmolar", "T", 308.0, "P", 12e6, "R1336MZZZ"), rel=2e-4)


def test_three_isotherms_are_enough_for_more_than_three_parameters(here):
    states = [(T, P) for T in (260.0, 290.0, 320.0) for P in np.linspace(2e6, 20e6, 6)]
    rows = [(T, P, PropsSI("D", "T", T, "P", P, "R134a")) for T, P in states]
    table = pd.DataFrame(rows, columns=["T [K]", "p [Pa]", "compressed liquid density [kg/m3]"])
    run = workbench.fit(table, fluid="R134a", models="curves-tait", report=False)
    density = workbench.predict(run, 290.0, P="10 MPa", properties="liquid_density")["value"].item()
    assert density == pytest.approx(PropsSI("Dmolar", "T", 290.0, "P", 10e6, "R134a"), rel=2e-4)


@pytest.mark.slow
def test_gas_densities_alone_are_fitted_by_the_option_that_the_refusal_names(command):
    states = [(T, P) for T in (330.0, 360.0, 390.0, 420.0) for P in np.linspace(2e5, 1e6, 5)]
    rows = [(T, P, PropsSI("D", "T", T, "P", P, "R134a")) for T, P in states]
    pd.DataFrame(rows, columns=["T [K]", "p [Pa]", "vapor density [kg/m3]"]).to_csv("gas.csv", index=False)
    words = "fit gas.csv --fluid R134a --state compressed --no-report"
    assert "add --weight vapor_volume=1" in command(words).err
    assert command(f"{words} --weight vapor_volume=1").status == 0
    volume = workbench.predict("R134a", 345.0, P="0.5 MPa", properties="vapor_volume")["value"].item()
    assert volume == pytest.approx(1 / PropsSI("Dmolar", "T", 345.0, "P", 5e5, "R134a"), rel=5e-3)


def test_r514a_boils_where_it_should(here):
    run = workbench.fit(fluid="R514A", report=False)
    boils = workbench.predict(run, P="101.325 kPa", properties="bubble_temperature")["value"].item()
    assert boils == pytest.approx(273.15 + 29.4, abs=0.3)
    assert "74.7 % R1336mzz(Z), 25.3 % R1130(E) by mass" in run.mixtures["R514A"].source
    assert "unconfirmed" not in str(run.record)


@pytest.mark.parametrize(
    ("blend", "composition"),
    [
        ("R513B", "58.5 % R1234yf, 41.5 % R134a"),
        ("R515A", "88 % R1234ze(E), 12 % R227ea"),
        pytest.param("R516A", "77.5 % R1234yf, 8.5 % R134a, 14 % R152a", marks=pytest.mark.slow),
    ],
)
def test_a_recalled_blend_is_fitted_and_marked_unconfirmed(command, blend, composition):
    done = command(f"fit --fluid {blend} --no-report")
    assert done.status == 0
    assert f"{blend} is {composition} by mass" in done.out
    (listed,) = [group for group in command("list blends").out.split("Source:") if f"  {blend}  " in group]
    assert "unconfirmed" in listed.splitlines()[0]
    for later in (done, command(f'predict {blend} -T "0 C"'), command(f"export {blend} --to coolprop")):
        assert f"The composition of {blend} is unconfirmed" in later.out + later.err


@pytest.mark.parametrize("words", ["predict {}", "table {}", "export {} --to coolprop", "report {}"])
def test_every_command_finds_a_fit_by_its_fluids_name(command, words):
    workbench.fit(EXAMPLE, fluid=ZE, models="pr-twu", report=False)
    assert command(words.format(f'"{ZE}"')).status == 0


@pytest.mark.parametrize(
    ("fitted", "spellings"),
    [
        (ZE, ["r1234ze(e)", "HFO-1234ze(E)", "R-1234zeE", "29118-24-9", "results/R1234ze(E)"]),
        ("CO2", ["R744", "carbon dioxide"]),
        ("R454B", ["r-454b"]),
        (f"R32+{ZE}", [f"{ZE} + difluoromethane", f"R32/{ZE}"]),
    ],
)
def test_any_spelling_finds_it(here, fitted, spellings):
    workbench.fit(fluid="R1234ze(Z)", models="srk", report=False)
    path = workbench.fit(fluid=fitted, models="srk", report=False).path
    assert {workbench.open_run(typed).path for typed in spellings} == {path}


def test_another_fluids_name_finds_nothing(here):
    workbench.fit(fluid=ZE, models="srk", report=False)
    with pytest.raises(workbench.InputError, match=r"no stored run is there.*Under results are: R1234ze-E"):
        workbench.open_run("R1234ze(Z)")
