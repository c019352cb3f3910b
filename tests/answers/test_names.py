"""A fluid is found by its usual names, and never by a vague one."""

import pandas as pd
import pytest

import workbench
from workbench.data import constants, names
from workbench.data.constants import cas_number


@pytest.mark.parametrize(
    ("typed", "name", "Tc"),
    [
        ("R30", "dichloromethane", 510),
        ("methylene chloride", "dichloromethane", 510),
        ("tetrafluoroethylene", "tetrafluoroethene", 306.5),
        ("R-1114", "tetrafluoroethene", 306.5),
        ("HCFC-133a", "2-chloro-1,1,1-trifluoroethane", 425),
        ("Halon 1211", "bromochlorodifluoromethane", 427),
        ("trichloroethene", "trichloroethylene", 571),
        ("2,3,3,3-tetrafluoropropylene", "R1234yf", 367.85),
        ("HFE-7000", "heptafluoropropyl methyl ether", 437.7),
    ],
)
def test_a_number_or_a_trivial_name_finds_the_fluid(typed, name, Tc):
    assert names.find(typed) == name
    assert constants.lookup(typed)["Tc"].value == pytest.approx(Tc, rel=0.01)


@pytest.mark.parametrize(("typed", "name"), [("R30", "dichloromethane"), ("tetrafluoroethylene", "tetrafluoroethene")])
def test_an_alias_is_fitted_as_its_fluid(typed, name):
    run = workbench.fit(fluid=typed, models="srk", validation=None, report=False)
    assert list(run.record["final"]) == [name]


def test_a_sign_of_rotation_does_not_make_a_pair():
    assert set(workbench.check("nothing-compared.csv", fluid="(+)-sample").points["fluid"]) == {"(+)-sample"}


def test_either_ending_finds_a_fluid_that_only_chemicals_knows():
    assert cas_number("bromotrifluoroethene") == cas_number("bromotrifluoroethylene") == "598-73-2"


@pytest.mark.parametrize(
    "vague", ["dichloroethylene", "1,2-dichloroethylene", "trichloroethane", "R225", "R1130", "butylene", "xylene"]
)
def test_no_isomer_is_picked_for_a_vague_name(vague):
    assert names.find(vague) is None and not constants.lookup(vague)


def test_chemicals_agrees_with_the_table_of_names_and_no_name_is_shared():
    from chemicals.identifiers import get_pubchem_db

    for fluid in names.from_handbooks():
        assert get_pubchem_db().search_CAS(fluid.cas).formula == fluid.formula
        own = [fluid.name, fluid.chemical_name, fluid.cas, fluid.refrigerant_number, *fluid.aliases]
        assert {names.find(name) for name in own} == {fluid.name}


def test_a_run_stored_under_what_is_now_an_alias_still_serves(monkeypatch):
    given = {"R30.Tc": "508 K", "R30.Pc": "6.3 MPa", "R30.omega": 0.2, "R30.molar_mass": "84.9 g/mol"}
    frame = pd.DataFrame({"T [K]": [320.0] * 3, "bubble pressure [kPa]": [262, 230, 180], "x_R30": [0.2, 0.5, 0.8]})
    options = {"fluid": "R30+R11", "models": "srk", "validation": None, "report": False}
    find = names.find
    with monkeypatch.context() as earlier:
        earlier.setattr(names, "find", lambda name: None if name == "R30" else find(name))
        old = workbench.fit(frame, constants=given, **options)
    assert "R30" in old.record["fluids"]
    table = workbench.predict(old, fluid="R30+R11", T=320, composition={"R30": 0.5, "R11": 0.5}, basis="mass")
    assert len(table)
    new = workbench.fit(frame, use=old, **options)
    assert new.record["fluids"]["dichloromethane"]["Tc"]["value"] == 508
