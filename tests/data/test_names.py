import csv
import subprocess
import sys

import pytest

from workbench.data import names
from workbench.errors import InputError
from workbench.paths import DATASETS

SPELLINGS = {
    "R134a": ["R-134a", "HFC-134a", "r 134A", "Freon® 134a", "R–134a", "811-97-2", "CAS 811-97-2", "CH₂FCF₃"],
    "R134": ["HFC-134", "1,1,2,2-Tetrafluoroethane"],
    "R12": ["Freon 12", "CFC12", "Refrigerant R-12", "CCl2F2"],
    "R1234yf": ["HFO-1234yf", "2,3,3,3-tetrafluoroprop-1-ene", "FXRLMCRCYDHQFW-UHFFFAOYSA-N"],
    "R1234ze(E)": ["R1234zeE", "trans-HFO 1234ze", "(1E)-1,3,3,3-tetrafluoro-1-propene"],
    "R1234ze(Z)": ["R-1234ze-Z", "cis-1,3,3,3-tetrafluoropropene", "1-propene, 1,3,3,3-tetrafluoro-, (Z)-"],
    "R1224yd(Z)": ["R1224YDZ", "HCFO-1224yd(Z)"],
    "R236ea": ["R236EA", "propane, 1,1,1,2,3,3-hexafluoro-"],
    "RC318": ["R-C318", "Freon C-318", "octafluorocyclobutane"],
    "RE143a": ["HFE-143a", "HFE143m"],
    "R1216": ["hexafluoropropene"],
    "R507A": ["R-507"],
    "butane": ["n-butane", "R600", "n-C4H10"],
    "isobutane": ["i-butane", "R-600a", "iso-butane", "2-methylpropane"],
    "carbon dioxide": ["CO2", "co2", "CO₂", "R744", "CarbonDioxide"],
    "carbon monoxide": ["CO"],
    "nitrous oxide": ["R744A", "N2O"],
    "hydrogen": ["H2", "R702", "normal hydrogen", "1333-74-0"],
    "parahydrogen": ["para-hydrogen", "p-H2"],
    "sulfur dioxide": ["sulphur dioxide"],
}


@pytest.mark.parametrize(("name", "spellings"), SPELLINGS.items())
def test_common_spellings_find_the_fluid(name, spellings):
    assert {spelling: names.find(spelling) for spelling in spellings} == dict.fromkeys(spellings, name)


@pytest.mark.parametrize(
    ("vague", "meant"),
    [
        ("R1234ze", {"R1234ze(E)", "R1234ze(Z)"}),
        ("1,3,3,3-tetrafluoropropene", {"R1234ze(E)", "R1234ze(Z)"}),
        ("C4H10", {"butane", "isobutane"}),
        ("C2H6O", {"ethanol", "dimethyl ether"}),
        ("tetrafluoroethane", {"R134", "R134a"}),
        ("R143", {"R143a"}),
    ],
)
def test_a_name_that_hides_the_isomer_is_refused_with_the_choices(vague, meant):
    assert set(names.isomers(vague)) == meant
    with pytest.raises(InputError, match="which isomer") as refusal:
        names.canonical(vague)
    assert all(repr(name) in str(refusal.value) for name in meant)


@pytest.mark.parametrize("text", ["Co", "CoS", "", " ", "32", "R32+R125", "R1233zd(Z)", "74828", "T", "nan"])
def test_lookalikes_are_not_fluids(text):
    assert names.find(text) is None


@pytest.mark.parametrize(("typed", "meant"), [("propan", "propane"), ("134a", "R134a"), ("amonia", "ammonia")])
def test_a_misspelling_gets_the_nearest_name_first(typed, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        names.canonical(typed)


def test_no_two_fluids_share_a_name():
    for fluid in names.known():
        own = [fluid.name, fluid.chemical_name, fluid.cas, fluid.refrigerant_number, fluid.coolprop]
        assert {names.find(name) for name in [*own, *fluid.aliases] if name} == {fluid.name}


def test_cas_numbers_pass_their_check_digit():
    with (DATASETS / "fluids" / "names.csv").open(encoding="utf-8") as file:
        numbers = [row["cas"].replace("-", "") for row in csv.DictReader(file) if row["cas"]]
    for number in numbers:
        weighted = sum(place * int(digit) for place, digit in enumerate(reversed(number)))
        assert weighted % 10 == int(number[-1]), number


def test_names_load_nothing_slow():
    code = "import sys; from workbench.data import names; names.known(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "pandas", "CoolProp", "chemicals"} & set(loaded.split())
