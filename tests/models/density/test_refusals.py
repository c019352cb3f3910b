import numpy as np
import pytest

from tests.models.cases import predict, values_of
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

compressed = pytest.mark.parametrize("name", ["hsds", "hsds-general", "hbt"])


def assert_refused(prediction, words):
    assert np.isnan(prediction.numbers()[0])
    assert words in prediction.reasons()[0]


@compressed
@pytest.mark.parametrize(
    ("T", "P", "P_sat", "words"),
    [
        (355.0, 2e7, 3.8e6, "above Tr = 0.95"),
        (280.0, 3e5, 6.2e5, "in the vapor"),
        (280.0, 1e6, np.nan, "needs a vapor"),
    ],
)
def test_meaningless_states(name, T, P, P_sat, words):
    assert_refused(predict(name, values_of(name), "liquid_density", T, P=P, P_sat=P_sat), words)


@compressed
def test_a_row_just_below_the_vapor_pressure_is_kept(name):
    values = values_of(name)
    below, saturated = predict(name, values, "liquid_density", [280.0] * 2, P=[6.1e5, np.nan], P_sat=6.2e5).numbers()
    assert 0 < 1 - below / saturated < 1e-4  # a liquid's compressibility is under 1e-8/Pa


@pytest.mark.parametrize("name", ["nml", "snml", "costald", "rsd", "svrc"])
def test_saturated_correlations(name):
    assert_refused(predict(name, values_of(name), "liquid_density", 280.0, P=1e7), "saturated liquid only")
    system = System((values_of(name), values_of(name, "R12")))
    assert_refused(MODELS[name]().predict(system, Points.of("liquid_density", 384.0, x=(0.5, 0.5))), "pseudo-critical")


@pytest.mark.parametrize("missing", ["Tt", "rho_t"])
def test_svrc_needs_the_triple_point(missing):
    values = {name: value for name, value in values_of("svrc").items() if name != missing}
    assert_refused(predict("svrc", values, "liquid_density", 280.0), "triple point")


def test_svrc_limits_omega_only_in_its_generalized_form():
    values = values_of("svrc") | {"omega": 0.61}
    assert_refused(predict("svrc", values, "liquid_density", 280.0), "omega is over 0.6")
    assert predict("svrc", values | {"alpha_c": 0.5, "delta_alpha": 0.1}, "liquid_density", 280.0).numbers()[0] > 0
    assert "unreliable" in predict("svrc", values | {"omega": 0.55}, "liquid_density", 280.0).remarks()[0]


def test_outside_a_recommended_range_there_is_a_number_and_a_note():
    prediction = predict("costald", values_of("costald"), "liquid_density", [280.0, 360.0])
    assert np.isfinite(prediction.numbers()).all()
    assert prediction.remarks().tolist() == ["", "outside the recommended 0.25 < Tr < 0.95"]
