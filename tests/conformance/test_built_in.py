"""Every built-in model, through the conformance test that users run on theirs."""

from dataclasses import dataclass

import numpy as np
import pytest

from tests.models.cases import predict, values_of
from tests.problems import FOUR, known_values
from workbench.conformance import CHECKS, Trial, a_fit_recovers_its_parameters
from workbench.models.registry import BUILT_IN, MODELS

NAMES = [model.name for model in BUILT_IN]
every_model = pytest.mark.parametrize("name", NAMES)


@dataclass(frozen=True)
class WithRealPartners(Trial):
    """Its mixtures are with other refrigerants, which differ far more than the public test's do."""

    def other(self, factor):
        return values_of(self.model.name, "R12" if factor > 1 else "R114")


def trial_of(name, **more):
    if name == "multifluid":
        pytest.importorskip("teqp")
    return WithRealPartners(MODELS[name](), values_of(name) | more, known_values(name, "R22"), ("R22", "R12", "R114"))


@every_model
@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
def test_conformance(name, check):
    assert list(check(trial_of(name))) == []


@pytest.mark.parametrize(
    ("name", "fitted", "values"),
    [
        ("vtsrk", ("omega", "Z_RA"), {}),
        ("um", ("omega", "Zc_star"), {}),
        ("nm", ("omega",), {}),
        ("mnm", ("omega",), {}),
        ("hsds-general", ("a00", "b_star0"), {}),
        ("svrc", (), {"alpha_c": 0.62, "delta_alpha": 0.21}),
    ],
)
def test_parameters_that_are_not_always_there_or_fitted_are_recovered_too(name, fitted, values):
    assert list(a_fit_recovers_its_parameters(trial_of(name, **values), fitted)) == []


@every_model
def test_its_declarations_agree(name):
    model = MODELS[name]
    assert set(model.usually_fitted) <= {parameter.name for parameter in model.parameters}
    assert set(model.usual_weights) <= set(model.properties)
    assert all(p.default is None or p.lower <= p.default <= p.upper for p in model().described.values())


@pytest.mark.parametrize("name", [name for name in NAMES if "Tc" in MODELS[name]().described])
def test_above_the_critical_temperature_the_reason_says_so(name):
    values = values_of(name)
    for wanted in set(FOUR) & set(MODELS[name].properties):
        prediction = predict(name, values, wanted, [280.0, values["Tc"], 400.0, 2000.0], P_sat=6e5)
        assert np.isfinite(prediction.numbers()).tolist() == [True, False, False, False]
        assert ["critical" in reason or "0.95" in reason for reason in prediction.reasons()] == [
            False,
            True,
            True,
            True,
        ]


@pytest.mark.parametrize("name", [name for name in NAMES if "heat_of_vaporization" not in MODELS[name].properties])
def test_a_property_that_the_model_lacks_is_refused_by_name(name):
    prediction = predict(name, values_of(name), "heat_of_vaporization", 280.0, P_sat=6e5)
    assert prediction.reasons()[0] == f"{name} does not give this property"
