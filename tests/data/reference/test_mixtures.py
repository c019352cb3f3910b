from dataclasses import replace

import numpy as np
import pytest

from workbench.data.reference import Request, reference_dataset
from workbench.data.reference.request import MIXTURE_PROPERTIES, PURE_PROPERTIES
from workbench.data.reference.sources.equation import BUBBLE, CoolPropEquation, flash, is_equilibrium
from workbench.errors import InputError


def mixture(composition, T, properties=MIXTURE_PROPERTIES):
    request = Request("mix", properties, 1, T=(T, T), composition=tuple(composition.items()))
    return reference_dataset([request]).points


def test_the_mixture_model_agrees_with_the_separate_equation_for_r410a():
    rows = mixture({"HFC-32": 0.697615, "R125": 0.302385}, 280)
    blend = reference_dataset([Request("R410A", PURE_PROPERTIES, 1, T=(280, 280))]).points["value"]
    density, volume, bubble, dew = rows["value"]
    assert [(bubble + dew) / 2, density, volume] == pytest.approx(list(blend[:3]), rel=1e-3)
    assert list(rows["P"]) == [bubble, dew, bubble, dew]
    assert set(rows["x_R32"]) == {0.697615}


def test_lng_is_covered_below_butanes_triple_point():
    lng = {"nitrogen": 0.0593, "methane": 0.8907, "butane": 0.05}
    (row,) = mixture(lng, 110, ("liquid_density",)).itertuples()
    assert 24_000 < row.value < 26_500  # pure methane has 26,478 mol/m³
    assert "butane" in row.note


def test_a_component_at_zero_changes_nothing():
    pure = reference_dataset([Request("R32", ("vapor_pressure",), 1, T=(280, 280))]).points["value"][0]
    assert list(mixture({"R32": 1, "R125": 0}, 280)["value"][2:]) == [pure, pure]


def test_a_mixture_above_its_critical_point_has_no_value():
    rows = mixture({"R32": 0.5, "R125": 0.5}, 360)
    assert rows["value"].isna().all()
    assert rows["status"].str.contains("no valid").all()


@pytest.mark.parametrize(
    ("other", "message"), [("R13B1", "lacks 'R13B1'"), ("R410A", "itself a blend"), ("neon", "no model")]
)
def test_a_mixture_with_no_model_is_refused(other, message):
    with pytest.raises(InputError, match=message):
        mixture({"R1243zf": 0.5, other: 0.5}, 280)


@pytest.mark.parametrize(
    ("blend", "Tr", "gap"),
    [("R500", (0.542, 0.983), 5.9), ("R503", (0.512, 0.987), 4.2), ("R504", (0.556, 0.981), 26.1)],
)
def test_blends_are_smooth_up_to_the_critical_region_and_carry_their_gap(blend, Tr, gap):
    dataset = reference_dataset([Request(blend, ("vapor_pressure", "liquid_density"), 26, Tr=Tr)])
    pressure, density = dataset.points["value"].to_numpy().reshape(2, -1)
    slopes = np.diff(np.log(pressure)) / np.diff(1 / dataset.points["T"][:26].to_numpy())
    np.testing.assert_allclose(slopes, slopes.mean(), rtol=0.15)  # Clausius-Clapeyron
    assert (np.diff(density) < 0).all()
    assert dataset.points["note"].str.contains("above its dew pressure").all()
    ((warning,),) = dataset.fluid_warnings.values()
    assert f"{gap} %" in warning and "rough substitute" in warning


def test_false_equilibria_are_recognized():
    equation = CoolPropEquation("R503.mix")
    true = flash(equation, BUBBLE, 200)
    assert is_equilibrium(equation, true)
    false = [
        replace(true, P=-true.P),
        replace(true, P=1.01 * true.P),
        replace(true, y=(0.9, 0.1)),
        replace(true, vapor_density=true.liquid_density, y=true.x),
    ]
    assert not any(is_equilibrium(equation, each) for each in false)
