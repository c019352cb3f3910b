import numpy as np
import pytest

from tests.models.cases import values_of
from tests.problems import reference_problem
from workbench.fitting.solve import solve
from workbench.models.eos.cubic.alphas import inconsistencies
from workbench.models.registry import MODELS


@pytest.mark.parametrize(("name", "m"), [("srk", 0.480 + 0.787 - 0.044), ("pr", 0.37464 + 0.77113 - 0.06748)])
def test_soave_s_function_turns_upwards_where_it_reaches_zero(name, m):
    result = inconsistencies(MODELS[name]().alpha, {"Tc": 400.0, "omega": 0.5})
    assert result == {"decreasing": pytest.approx(400 * (1 + 1 / m) ** 2, rel=1e-4)}


def test_a_failure_beyond_the_checked_range_is_not_reported():
    assert inconsistencies(MODELS["srk"]().alpha, {"Tc": 400.0, "omega": -0.1}) == {}  # at Tr = 17


def test_a_gaussian_is_concave_when_cold():
    result = inconsistencies(MODELS["srk-twu"]().alpha, {"Tc": 400.0, "L": 0.5, "M": 1.0, "N": 2.0})
    assert result == pytest.approx({"convex": 80.0, "third derivative negative": 80.0})


def test_twu_s_constraint_agrees_with_the_derivatives_of_its_function():
    model, random, verdicts = MODELS["srk-twu"](), np.random.default_rng(0), []
    for M, N in random.uniform([0.75, 1.0], [0.99, 4.0], (25, 2)):
        values = values_of("srk-twu") | {"L": 0.3, "M": M, "N": N}
        verdicts.append(bool(model.constraints(values)[0] > 0))
        assert verdicts[-1] == bool(inconsistencies(model.alpha, values))
    assert set(verdicts) == {True, False}


@pytest.mark.parametrize("objective", ["absolute", "squares"])
@pytest.mark.parametrize(("name", "fluid"), [("srk-twu", "R134a"), ("pr-twu", "R32"), ("srk-twu", "methane")])
def test_a_fitted_twu_function_is_consistent(name, fluid, objective):
    fit = reference_problem(name, fluid, ["vapor_pressure"], objective)
    solution, (data,) = solve(fit), fit.blocks
    assert solution.failure == ""
    assert inconsistencies(fit.model.alpha, fit.owned(fluid, solution.x)) == {}
    assert np.abs(fit.predict(data, solution.x).numbers() / data.observed - 1).mean() < 0.01
