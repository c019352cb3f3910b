"""The estimated uncertainty and range of validity of a user's correlation, for a property of their own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench
from workbench.fitting.job import Job
from workbench.fitting.problem import FluidData, Problem, Variable
from workbench.fitting.uncertainty.validity import uncertainty_curves
from workbench.models.core.state import Points

INDEX = workbench.Property("refractive_index", "")
T = np.linspace(280, 330, 15)


class Line(workbench.Correlation):
    name = "line"
    property = INDEX
    parameters = (workbench.Parameter("a", default=1.0), workbench.Parameter("b", "1/K", default=0.0))

    def value(self, p, T, P):
        return p["a"] + p["b"] * T


def truth(T):
    return 1.4 - 5e-4 * T


def curves_of(T, constants):
    observed = truth(T) * np.random.default_rng(0).normal(1, 0.002, len(T))
    data = FluidData("x", ("x",), Points.of(INDEX, T), observed, np.ones(len(T)), np.ones(len(T)))
    problem = Problem(Line(), {"x": constants}, (Variable("x", "a", 1.0), Variable("x", "b", 0.0)), blocks=(data,))
    outcome = Job(problem)()
    return uncertainty_curves(problem, data, np.array(outcome.x), uncertainty=outcome.uncertainty.fluids[0])


@pytest.mark.parametrize(("constants", "ends"), [({}, [280, 330]), ({"Tc": 400.0}, [200, 392])])
def test_the_uncertainty_covers_the_data_and_with_Tc_the_usual_reduced_range(constants, ends):
    curve = curves_of(T, constants)["refractive_index"]
    assert_allclose(curve.T[[0, -1]], ends)
    assert (np.abs(curve.calculated / truth(curve.T) - 1) < curve.estimated_uncertainty).all()
    assert (curve.confidence_interval < curve.estimated_uncertainty).all()
    low, high = curve.validity["within_limit_K"]
    assert 250 < low <= 280 and 330 <= high < 360
    assert curve.validity["limit_pct"] == pytest.approx(1.0)


def test_too_few_degrees_of_freedom_give_no_statement():
    assert not curves_of(T[::4], {})
