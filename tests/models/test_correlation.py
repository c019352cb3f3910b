"""A user's `Correlation` and `Property`: what they give, what they refuse, and how they are registered."""

import json
import pickle
import re

import numpy as np
import pytest

import workbench
from tests.own_models import Andrade, PowerLaw
from workbench import InputError, Parameter, Property
from workbench.models.core.properties import PROPERTIES
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

SIGMA = PowerLaw.property
BUILT_IN = list(PROPERTIES)


def defined(base=PowerLaw, **attributes):
    return type("Mine", (base,), {"name": "mine"} | attributes)


def predicted(model, values, T, **state):
    return model().predict(System((values,)), Points.of(model.defined_property(), T, **state))


def test_it_gives_its_formula_below_the_critical_temperature():
    prediction = predicted(PowerLaw, {"Tc": 400.0, "sigma0": 0.06, "n": 2.0}, [200, 400, 450])
    assert prediction.numbers()[0] == pytest.approx(0.015)
    assert list(prediction.reasons()) == ["", *["at or above the critical temperature"] * 2]


@pytest.mark.parametrize("name", BUILT_IN)
def test_any_built_in_property_can_be_correlated(name):
    model = workbench.register_model(defined(property=name))
    assert predicted(model, {"Tc": 400.0, "sigma0": 8.0, "n": 2.0}, 200).numbers() == pytest.approx([2.0])
    assert list(PROPERTIES) == BUILT_IN


def test_a_formula_of_pressure_gets_one_or_the_point_gets_a_reason():
    values = {"A": 0.0, "B": 0.0, "C": 1e-6, "Tc": 400.0}
    state = {"P": [1e6, np.nan, np.nan, 3e6], "P_sat": [5e5, 2e6, np.nan, np.nan]}
    prediction = predicted(Andrade, values, [300, 300, 300, 450], **state)
    assert np.log(prediction.numbers()) == pytest.approx([1, 2, np.nan, 3], nan_ok=True)
    assert "needs a pressure" in prediction.reasons()[2]


def test_a_built_in_property_holds_at_saturation_unless_the_class_says_otherwise():
    values = {"A": 0.0, "B": 0.0, "C": 1e-6}
    reasons = predicted(defined(Andrade, property="liquid_cp"), values, [300, 300], P=[1e6, np.nan]).reasons()
    assert reasons[0] == "the model gives saturated states only"
    assert "needs at_pressure = True" in reasons[1]
    compressed = defined(Andrade, property="liquid_cp", at_pressure=True)
    assert predicted(compressed, values, 300, P=1e6).numbers() == pytest.approx([np.e])


def test_points_carry_their_properties_to_a_process_that_has_not_registered_them():
    signed = Property("second_virial", unit="m3/mol", positive=False, scale=1e-4)
    points = pickle.loads(pickle.dumps(Points.of([signed, "liquid_density", "vapor_pressure"], [300, 310, 320])))
    assert list(points.masks) == ["vapor_pressure", "liquid_density", "second_virial"]
    assert list(points.take(np.array([0, 2])).sizes(np.array([-5.0, 7.0]))) == [1e-4, 7.0]
    assert list(points.signed) == [True, False, False]


def test_a_definition_survives_json_and_registers_nothing():
    assert Property(**json.loads(json.dumps(SIGMA.definition()))) == SIGMA
    assert list(PROPERTIES) == BUILT_IN
    assert not SIGMA.is_built_in
    assert all(record.is_built_in for record in PROPERTIES.values())


def test_headers_are_plain_text():
    pattern = Property("bulk_modulus", unit="Pa", headers=("K.T (iso)", "σ*")).column.header
    matched = [word for word in ("bulkmodulus", "ktiso", "sigma", "kxtiso", "") if re.fullmatch(pattern, word)]
    assert matched == ["bulkmodulus", "ktiso", "sigma"]


def test_a_property_in_pascals_is_no_saturation_pressure():
    assert not Property("bulk_modulus", unit="Pa").is_pressure


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "Surface tension"}, "cannot name a property"),
        ({"unit": None}, "needs its SI unit"),
        ({"headers": ("*",)}, "must be words"),
        ({"scale": -1.0}, "must be a positive number"),
    ],
)
def test_a_faulty_property_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Property(**{"name": "tension", "unit": "N/m"} | arguments)


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        (defined(workbench.Correlation, parameters=(Parameter("g"),)), r"lacks the method value\(self, p, T, P\)"),
        (defined(property=None), "needs a property"),
        (defined(property="vapour_pressure"), "Did you mean 'vapor_pressure'"),
        (defined(property=Property("vapor_pressure", "Pa")), "name of a built-in property"),
        (defined(property=Property("cp", "J/mol/K")), "in a file it means cp"),
        (defined(property=Property("latent", "J/mol", "Latent heat")), "it means heat_of_vaporization"),
        (defined(property=Property("transmittance", "", "T")), "it means a temperature"),
        (defined(property=Property("tension", "N/m", "σ")), "it means surface_tension"),
        (defined(property=Property("surface_tension", "J/m2")), "differently from the model 'power-law'"),
        (defined(at_pressure=True), "function of temperature alone"),
    ],
)
def test_a_faulty_correlation_is_named_and_registers_nothing(definition, message):
    workbench.register_model(PowerLaw)
    with pytest.raises(InputError, match=message):
        workbench.register_model(definition)
    assert "mine" not in MODELS
    assert {name: PROPERTIES[name] for name in PROPERTIES if name not in BUILT_IN} == {"surface_tension": SIGMA}


def test_a_notebook_cell_can_be_edited_and_run_again():
    for record in (Property("tension", "N/m", "sigma"), Property("tension", "J/m2", "sigma"), SIGMA, SIGMA):
        workbench.register_model(defined(property=record))
        assert [PROPERTIES[name] for name in PROPERTIES if name not in BUILT_IN] == [record]
    workbench.register_model(PowerLaw)
    workbench.register_model(defined(property=Property("surface_tension", "N/m", "gamma")))
    assert PROPERTIES["surface_tension"].headers == ("gamma",)


def test_a_plug_in_brings_its_property(tmp_path, monkeypatch):
    package = tmp_path / "my_models-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: my-models\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[refrigerant_workbench.models]\npower-law = tests.own_models:PowerLaw\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(MODELS, "_plug_ins_loaded", False)
    MODELS.load_plug_ins()
    assert PROPERTIES["surface_tension"] == SIGMA
