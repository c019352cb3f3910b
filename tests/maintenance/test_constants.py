import csv

import pytest

from maintenance.constants import write_bundled
from workbench.data import constants, names


def test_the_table_of_constants_can_be_regenerated(tmp_path, monkeypatch):
    monkeypatch.setattr(constants, "BUNDLED", tmp_path / "constants.csv")
    few = tuple(map(names.identity, ("R14", "R13B1", "R502")))
    monkeypatch.setattr(names, "known", lambda: few)
    write_bundled()
    with constants.BUNDLED.open(encoding="utf-8") as file:
        found = {(row["fluid"], row["constant"]): float(row["value"]) for row in csv.DictReader(file)}
    handbook = {("R14", "Tt"): 89.5, ("R13B1", "Tc"): 340.15, ("R502", "Tc"): 355.3}
    assert {key: found[key] for key in handbook} == pytest.approx(handbook, abs=0.5)
    assert ("R14", "rho_t") in found and ("R13B1", "rho_t") not in found


def test_coolprop_agrees_with_the_table_of_names():
    from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

    listed = get_global_param_string("FluidsList").split(",")
    shared = [fluid for fluid in names.known() if fluid.coolprop in listed and fluid.cas]
    assert len(shared) > 100
    assert [fluid.cas for fluid in shared] == [get_fluid_param_string(f.coolprop, "CAS") for f in shared]
