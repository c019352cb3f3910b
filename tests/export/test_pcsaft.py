"""PC-SAFT's exports, loaded into FeOs and teqp."""

import csv
import json

import feos
import numpy as np
import pytest
import si_units as si

import workbench
from tests.studies import blend_experiment
from workbench.models.core.parameter import R

BLEND = {"R32": 0.4, "R125": 0.6}


@pytest.fixture(scope="module", params=[{}, {"R32.dipole_moment": "1.978 D"}], ids=["nonpolar", "polar"])
def mixture(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pcsaft")
    blend_experiment(folder)
    settings = {"fluid": "R32+R125", "validation": "none", "out": folder, "report": False}
    return workbench.fit(folder / "blend.csv", models="pcsaft", constants=request.param, **settings)


def test_feos(mixture, tmp_path):
    done = workbench.export_run(mixture, "feos", tmp_path)
    names = {}
    exec("\n".join(line.strip() for line in done.cautions[1].splitlines()[1:]), names)
    liquid = feos.PhaseEquilibrium.bubble_point(names["eos"], 280 * si.KELVIN, np.array([0.4, 0.6])).liquid
    theirs = [liquid.pressure() / si.PASCAL, liquid.molar_isobaric_heat_capacity() / (si.JOULE / si.MOL / si.KELVIN)]
    ours = workbench.predict(mixture, 280, composition=BLEND, properties=["bubble_pressure", "liquid_cp"])
    assert theirs == pytest.approx(list(ours["value"]), rel=1e-7)


def test_teqp(mixture, tmp_path):
    teqp = pytest.importorskip("teqp")
    peer = teqp.make_model(json.loads(workbench.export_run(mixture, "teqp", tmp_path).paths[0].read_text()))
    density = workbench.predict(mixture, 280, P=2e7, composition=BLEND)["value"].item()
    assert density * R * 280 * (1 + peer.get_Ar01(280, density, np.array([0.4, 0.6]))) == pytest.approx(2e7, rel=1e-6)


def test_clapeyron(mixture, tmp_path):
    done = workbench.export_run(mixture, "clapeyron", tmp_path)
    like, unlike = (list(csv.DictReader(path.read_text().splitlines()[2:])) for path in done.paths)
    stored = mixture.parameters.query("step == 'pcsaft'").set_index(["fluid", "parameter"])["value"]
    assert float(like[0]["sigma"]) == pytest.approx(1e10 * stored["R32", "sigma"])
    assert float(like[0].get("dipole", 0)) == stored["R32", "dipole_moment"]
    assert float(unlike[0]["k"]) == stored["R32+R125", "kij"]
    assert ("PCPSAFT(" in done.cautions[1]) == ("dipole" in like[0])


def test_coolprop_is_not_given_it(mixture):
    with pytest.raises(workbench.InputError, match="coolprop has no pcsaft"):
        workbench.export_run(mixture, "coolprop")
