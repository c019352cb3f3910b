import subprocess
import sys

import pytest

from workbench.data import constants, names
from workbench.data.constant import Constant
from workbench.errors import InputError

STATED = {"Tc": Constant(440.0, "the file"), "molar_mass": Constant(0.1, "the file")}


def values(fluid):
    return {name: constant.value for name, constant in constants.lookup(fluid).items()}


def test_water_has_the_iapws_constants():
    water = values("H2O")
    assert [water["Tc"], water["Pc"], water["Tt"]] == pytest.approx([647.096, 22.064e6, 273.16])
    assert water["rho_c"] * water["molar_mass"] == pytest.approx(322.0)
    assert water["rho_t"] * water["molar_mass"] == pytest.approx(999.793, abs=1e-3)


@pytest.mark.parametrize(("fluid", "melting"), [("R114", 180.6), ("R14", 89.5), ("R13", 92), ("R40", 175.5)])
def test_an_equations_lower_limit_is_not_a_triple_point(fluid, melting):
    triple = constants.lookup(fluid)["Tt"]
    assert triple.value == pytest.approx(melting, abs=0.2)
    assert "melting point" in triple.source


@pytest.mark.parametrize("fluid", ["helium", "R1234ze(Z)", "R410A", "R502"])
def test_no_triple_point_is_made_up(fluid):
    assert not {"Tt", "rho_t"} & set(constants.lookup(fluid))


def test_no_bundled_triple_point_is_far_above_the_handbooks_melting_point():
    from chemicals import Tm, Tm_methods

    for fluid in names.known():
        if "Tt" in values(fluid.name) and fluid.cas and "CRC_ORG" in Tm_methods(fluid.cas):
            assert values(fluid.name)["Tt"] < Tm(fluid.cas, method="CRC_ORG") + 12, fluid.name


def test_critical_compressibility_is_plausible_for_every_fluid():
    for fluid in names.known():
        found = values(fluid.name)
        assert "molar_mass" in found
        if "Tc" in found:
            assert 0.18 < found["Pc"] / (found["rho_c"] * 8.314462 * found["Tc"]) < 0.32, fluid.name


def test_bundled_constants_come_before_the_files_own():
    assert constants.lookup("R134a", STATED)["Tc"].value == pytest.approx(374.21, abs=0.01)
    assert constants.lookup("R1233xf", STATED)["Tc"] == STATED["Tc"]
    assert constants.molar_mass("R1233xf", STATED) == pytest.approx(0.1305, abs=1e-5)


def test_for_other_fluids_the_file_comes_after_coolprop_and_before_chemicals():
    assert constants.lookup("air", STATED)["Tc"].value == pytest.approx(132.53, abs=0.01)
    acetaldehyde = constants.lookup("75-07-0", STATED)
    assert acetaldehyde["Tc"] == STATED["Tc"]
    assert acetaldehyde["Tt"].value == pytest.approx(150, abs=1)
    assert constants.molar_mass("acetaldehyde") == pytest.approx(0.04405, abs=1e-5)


@pytest.mark.parametrize("vague", ["R1234ze", "C2H6O", "tetrafluoroethane"])
def test_the_libraries_are_not_left_to_pick_an_isomer(vague):
    assert constants.lookup(vague) == {}
    with pytest.raises(InputError, match=r'--set "molar_mass=130\.5 g/mol"'):
        constants.molar_mass(vague)


def test_bundled_constants_load_nothing_slow():
    code = "import sys; from workbench.data.constants import lookup; lookup('R13B1'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"pandas", "CoolProp", "chemicals"} & set(loaded.split())
