from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import workbench
from tests.studies import value
from workbench.data import blends
from workbench.data.formulas import atoms_by_number
from workbench.fitting.pairs import learned

EXPERIMENT = '{}\n[data.a]\nfile = "pure-ends.csv"\n[[step]]\nname = "a"\nmodel = "pr"\n{}\n'


def kij_rows(run):
    return run.parameters.query("parameter == 'kij'")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["R454B", "R448A", "R513A"])
def test_a_numbered_blend_needs_no_file(name):
    run = workbench.fit(fluid=name.lower().replace("r", "R-", 1), report=False)
    T = np.linspace(243.15, 323.15, 3)
    for quality, wanted in enumerate(["bubble_pressure", "dew_pressure"]):
        theirs = [PropsSI("P", "T", kelvin, "Q", quality, f"{name}.mix") for kelvin in T]
        assert list(workbench.predict(run, T, properties=wanted)["value"]) == pytest.approx(theirs, rel=0.02)
    bubble, dew = (PropsSI("T", "P", 5e5, "Q", quality, f"{name}.mix") for quality in (0, 1))
    predicted = workbench.predict(run, P="5 bar", properties=["glide", "enthalpy", "density"], units="F")
    assert (predicted["status"] == "ok").all()
    assert predicted["value"][0] / 1.8 == pytest.approx(dew - bubble, abs=0.5)
    assert workbench.diff(run, workbench.run(run.path / "experiment.toml", report=False)).empty


@pytest.mark.slow
def test_a_blend_that_coolprop_cannot_load_says_where_each_pair_comes_from(command):
    done = command("fit --fluid R468A --no-report")
    assert "R1132a" in done.out and "estimated from other pairs" in done.out and "CoolProp's model" in done.out
    table = workbench.predict("R468A", properties="bubble_pressure")
    assert (table["high"] > 1.01 * table["value"]).all()
    assert table["note"].str.contains("only estimated").all()


def test_a_blend_that_one_kij_suits_poorly_says_so(command):
    assert "% from CoolProp's model of this blend" in command("fit --fluid R455A --no-report").err


def test_a_pseudo_pure_name_stays_so_and_points_to_the_mixture(command):
    assert "--fluid R407C.mix" in command("fit --fluid R407C --model pr --no-report").out
    assert not workbench.open_run("R407C").record["mixtures"]
    mixture = workbench.fit(fluid="r407c.MIX", report=False)
    predicted = workbench.predict(mixture, "0 C", properties=["bubble_pressure", "dew_pressure"], units="kPa")
    assert list(predicted["value"]) == pytest.approx([567.9, 460.7], rel=0.02)


def test_a_file_may_name_a_blend_and_constants_keep_it_one_fluid():
    T = np.linspace(250, 320, 8)
    P = [PropsSI("P", "T", kelvin, "Q", 0, "R454B.mix") for kelvin in T]
    table = pd.DataFrame({"fluid": "R-454B", "T [K]": T, "bubble pressure [Pa]": P})
    assert value(workbench.fit(table, models="pr-mc", report=False), "pr-mc", "kij") == pytest.approx(0.04, abs=0.01)
    constants = {"Tc": "351 K", "Pc": "5.3 MPa"}
    assert not workbench.fit(table, fluid="R-454B", models="pr-mc", constants=constants, report=False).record[
        "mixtures"
    ]


def test_a_number_without_its_letter_gets_its_family():
    with pytest.raises(workbench.InputError, match="R454A or R454B or R454C"):
        workbench.fit(fluid="R-454")


def test_every_composition_is_whole():
    assert len(blends.known()) == 143
    assert all(sum(blend.mole_fractions.values()) == pytest.approx(1) and blend.source for blend in blends.known())
    assert blends.find("R515B").mass_percent == {"R1234ze(E)": 91.1, "R227ea": 8.9}


@pytest.mark.parametrize(
    ("top", "step", "origin"),
    [
        ("", "", "default"),
        ('pairs = "reference"', "", "fit to reference"),
        ('pairs = "reference"', 'pairs = "Estimated"', "estimate from other pairs"),
        ('pairs = "reference"', "values = { kij = 0.1 }", "given"),
        ('pairs = "reference"', 'fit = "kij"', "fitted"),
    ],
)
def test_the_order_of_sources(study, top, step, origin):
    assert kij_rows(study(EXPERIMENT.format(top, step)))["origin"].item() == origin


def test_an_unknown_source_is_refused():
    with pytest.raises(workbench.InputError, match="estimated"):
        workbench.fit(fluid="R32+R125", pairs="estimate it")


def test_an_estimate_never_sees_its_own_pair(monkeypatch):
    known = learned.training_pairs()
    row = 17
    descriptors = {known.fluids[index]: known.descriptors[index] for index in (known.second[row], known.first[row])}
    before = learned.estimate_kij(descriptors)

    def after_changing(changed):
        kij = np.where(np.arange(len(known.kij)) == changed, 5.0, known.kij)
        monkeypatch.setattr(learned, "training_pairs", lambda: replace(known, kij=kij))
        return learned.estimate_kij(descriptors)

    assert after_changing(row) == before
    assert after_changing(row + 1).kij != before.kij


@pytest.mark.slow
def test_a_fluid_outside_the_training_set_gets_a_wide_interval(command):
    done = command("fit --fluid R134a+water --model pr --no-report")
    assert "water is unlike" in done.err
    assert kij_rows(workbench.open_run("R134a+water"))["stderr"].item() > 0.09


@pytest.mark.slow
@pytest.mark.parametrize("formula", [{"formula": "C2H2F4"}, {"molar_mass": "102.03 g/mol"}])
def test_a_new_fluid_mixes_with_a_known_one(formula):
    constants = {"Tc": "374.21 K", "Pc": "4.059 MPa", **formula}
    new = workbench.fit("lab.csv", fluid="sample-7", models="pr-twu", constants=constants, exclude="bad", report=False)
    (row,) = kij_rows(workbench.fit(fluid="sample-7+propane", use=new, report=False)).itertuples()
    (known,) = kij_rows(workbench.fit(fluid="R134a+propane", report=False)).itertuples()
    assert row.origin == "estimate from other pairs"
    assert abs(row.value - known.value) < 2 * row.stderr < 0.12


@pytest.mark.slow
def test_a_pair_that_an_earlier_run_fitted_comes_first():
    binary = workbench.fit("pure-ends.csv", models="pr-twu", validation=None, report=False)
    rows = kij_rows(workbench.fit(fluid="R407C.mix", use=binary, report=False)).set_index("fluid")
    assert rows.loc["R32+R134a", "value"] == value(binary, "pr-twu", "kij")
    assert rows.loc["R32+R125", "origin"] == "fit to reference"


def test_a_refrigerant_s_number_gives_its_formula_only_if_the_mass_agrees():
    assert atoms_by_number("r1233xf", 0.1305) == {"C": 3, "H": 2, "F": 3, "Cl": 1}
    assert atoms_by_number("r1233xf", 0.114) is None
