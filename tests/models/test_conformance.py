"""What every registered model must do."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.models.cases import EQUATIONS, pairs_of, predict, values_of
from tests.problems import FOUR, block, problem
from workbench.data.units import convert
from workbench.fitting.solve import solve
from workbench.models import MODELS
from workbench.models.dual import seed, slopes
from workbench.models.state import Points, System

T = np.array([215.0, 262.0, 300.0, 330.0])
every_model = pytest.mark.parametrize("name", MODELS)
every_mixture_model = pytest.mark.parametrize("name", [name for name, model in MODELS.items() if model.mixtures])


def states(name, x=(1.0,), T=T):
    """Every kind of point that the model takes."""
    model = MODELS[name]
    wanted = FOUR if len(x) == 1 else ("bubble_pressure", "dew_pressure", "liquid_density", "vapor_volume")
    rows = [(each, np.nan) for each in wanted if each in model.properties]
    if name in EQUATIONS or model.needs_vapor_pressure:
        rows.append(("liquid_density", 8e6))
    if name in EQUATIONS:
        rows.append(("vapor_volume", 2e3))
    wanted, P = (np.repeat(column, len(T)) for column in zip(*rows, strict=True))
    T = np.tile(T, len(rows))
    return Points.of(list(wanted), T, P=P, P_sat=4.99e6 * np.exp(6.9 * (1 - 369.3 / T)), x=x)


def numbers(name, components, points, pairs=None):
    found = MODELS[name]().predict(System(tuple(components), pairs or {}), points).numbers()
    assert np.isfinite(found).all()
    return found


@every_model
def test_parameters_are_in_si_and_defaults_within_bounds(name):
    model = MODELS[name]
    si = {"", "K", "1/K", "Pa", "mol/m3", "m3/mol", "kg/mol", "mol/kg", "mol2/kg2", "Pa*m6/mol2"}
    for parameter in (*model.parameters, *model.pair_parameters):
        assert parameter.unit.removesuffix("/K2").removesuffix("/K") in si | {"1"}
        assert convert(1.0, parameter.unit, parameter.unit) == 1
        if "mol" in parameter.unit:
            assert convert(1.0, parameter.unit.replace("mol", "kmol"), parameter.unit) != 1
        assert parameter.default is None or parameter.lower <= parameter.default <= parameter.upper
    assert set(model.usually_fitted) <= {parameter.name for parameter in model.parameters}
    assert set(model.usual_weights) <= set(model.properties)


@every_model
def test_above_the_critical_temperature_there_are_reasons_and_no_numbers(name):
    values = values_of(name)
    for wanted in set(FOUR) & set(MODELS[name].properties):
        found = predict(name, values, wanted, [280.0, values["Tc"], 400.0, 2000.0], P_sat=6e5)
        assert np.isfinite(found.numbers()).tolist() == [True, False, False, False]
        assert ["critical" in reason or "0.95" in reason for reason in found.reasons()] == [False, True, True, True]


@every_model
def test_every_point_has_either_a_positive_number_or_a_reason(name):
    found = MODELS[name]().predict(System((values_of(name),)), states(name, T=np.geomspace(1, 3000, 40)))
    assert ((found.numbers() > 0) == (found.reasons() == "")).all()
    assert not np.isinf(found.numbers()).any()


@pytest.mark.parametrize("name", [name for name in MODELS if name not in EQUATIONS])
def test_a_property_that_the_model_lacks_is_refused(name):
    found = predict(name, values_of(name), "heat_of_vaporization", 280.0, P_sat=6e5)
    assert np.isnan(found.numbers()[0])
    assert found.reasons()[0] == f"{name} does not give this property"


def assert_slopes_match_differences(name, build, x, points):
    """In logarithms, so that one tolerance serves all. The differences are of fourth order."""
    model, size, count = MODELS[name](), len(x), len(points)
    found = model.predict(build(seed(list(x))), points)
    exact = slopes(found.value, size, count) * x[:, None] / found.numbers()
    # All the displaced parameter sets go in one call, each on its own copy of the points.
    factors = 1 + 1e-5 * np.kron(np.eye(size), [-2, -1, 1, 2])
    moved = build(list(np.repeat(x[:, None] * factors, count, axis=1)))
    logs = np.log(model.predict(moved, points.take(np.tile(np.arange(count), 4 * size))).numbers())
    differences = np.array([1, -8, 8, -1]) @ logs.reshape(size, 4, count) / 12e-5
    assert_allclose(exact, differences, rtol=1e-6, atol=1e-8, equal_nan=False)


@every_model
def test_derivatives_in_every_parameter(name):
    values = values_of(name)

    def build(x):
        return System((dict(zip(values, x, strict=True)),))

    assert_slopes_match_differences(name, build, np.array(list(values.values())), states(name))


@every_mixture_model
def test_derivatives_in_every_parameter_of_a_mixture(name):
    values, other, pair = values_of(name), values_of(name, "R12"), pairs_of(name, 2)[0, 1]

    def build(x):
        first, between = (
            dict(zip(values, x[: len(values)], strict=True)),
            dict(zip(pair, x[len(values) :], strict=True)),
        )
        return System((first, other), {(0, 1): between})

    x = np.array([*values.values(), *pair.values()])
    assert_slopes_match_differences(name, build, x, states(name, (0.4, 0.6), T[1:3]))


@every_mixture_model
def test_a_mixture_of_identical_components_is_the_pure_fluid(name):
    values, points = values_of(name), states(name, (0.3, 0.7))
    pure = numbers(name, [values], replace(points, x=(1.0,)))
    assert_allclose(numbers(name, [values, values], points), pure, rtol=1e-9)


@every_mixture_model
def test_a_mixture_of_one_is_the_pure_fluid(name):
    values, points = values_of(name), states(name, (0.0, 1.0))
    pure = numbers(name, [values], replace(points, x=(1.0,)))
    assert_allclose(numbers(name, [values_of(name, "R12"), values], points, pairs_of(name, 2)), pure, rtol=1e-9)


@every_mixture_model
def test_order_and_absent_components_change_nothing(name):
    a, b, c = (values_of(name, fluid) for fluid in ("R22", "R12", "R114"))
    pair = pairs_of(name, 2)
    expected = numbers(name, [a, b], states(name, (0.3, 0.7)), pair)
    assert_allclose(numbers(name, [b, a], states(name, (0.7, 0.3)), pair), expected, rtol=1e-10)
    assert_allclose(numbers(name, [a, b, c], states(name, (0.3, 0.7, 0.0)), pairs_of(name, 3)), expected, rtol=1e-10)


_OTHERWISE_FITTED = {
    "vtsrk": ("omega", "Z_RA"),
    "um": ("omega", "Zc_star"),
    "nm": ("omega",),
    "mnm": ("omega",),
    "hsds-general": ("a00", "b_star0"),
}


@every_model
@pytest.mark.parametrize("objective", ["squares", "absolute"])
def test_known_parameters_are_recovered_from_the_model_s_own_output(name, objective):
    truth = values_of(name) | ({"alpha_c": 0.62, "delta_alpha": 0.21} if name == "svrc" else {})
    names, points = MODELS[name].usually_fitted or _OTHERWISE_FITTED[name], states(name, T=np.linspace(215, 330, 9))
    wrong = truth | {each: 1.01 * truth[each] for each in names}
    solution = solve(problem(name, wrong, block("R22", points, numbers(name, [truth], points)), objective, names))
    assert solution.failure == ""
    assert_allclose(solution.x, [truth[each] for each in names], rtol=1e-6)
