"""A Gaussian prior on a model that is linear in its parameters, where the posterior is known in closed form."""

from dataclasses import replace
from math import sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import workbench
from workbench.fitting.job import Job
from workbench.fitting.methods.points import PointFit
from workbench.fitting.objective import Objective
from workbench.fitting.problem import FluidData, GaussianPrior, Problem, Variable
from workbench.fitting.uncertainty.resampling import assign_folds
from workbench.models.core.state import Points

SIGMA = 0.01


def basis(T, size):
    """Chebyshev polynomials from 200 to 400 K, with one row a temperature."""
    return np.polynomial.chebyshev.chebvander(T / 100 - 3, size - 1)


def linear_problem(size, count, objective="squares", seed=0):
    """Return a fit of `size` coefficients to `count` points, one of them an outlier, and its A and b.

    The whitened residuals of the points are A x - b.
    """
    names = tuple(f"a{index}" for index in range(size))

    class Series(workbench.Correlation):
        name = "series"
        property = "liquid_density"
        parameters = tuple(workbench.Parameter(name, default=0.0) for name in names)

        def value(self, p, T, P):
            return sum(p[name] * column for name, column in zip(names, basis(T, size).T, strict=True))

    random = np.random.default_rng(seed)
    root = 20 * (np.eye(size) + 0.2 * np.tril(random.normal(size=(size, size)), -1))
    prior = GaussianPrior(names, mean=np.r_[1e4, 100 * random.normal(size=size - 1)], covariance=root @ root.T)
    T = np.linspace(210, 390, count)
    observed = basis(T, size) @ (prior.mean + root @ random.normal(size=size)) * random.normal(1, SIGMA, count)
    observed[1] *= 1.1
    data = FluidData("x", ("x",), Points.of("liquid_density", T), observed, np.ones(count), np.full(count, SIGMA))
    variables = tuple(Variable("x", name) for name in names)
    problem = Problem(Series(), {"x": {}}, variables, blocks=(data,), objective=Objective(objective), prior=prior)
    return problem, basis(T, size) / (SIGMA * observed[:, None]), np.full(count, 1 / SIGMA)


def closed_form(prior, A, b):
    """The posterior's mean and covariance, in the form of a Kalman update."""
    gain = prior.covariance @ A.T @ np.linalg.inv(A @ prior.covariance @ A.T + np.eye(len(b)))
    return prior.mean + gain @ (b - A @ prior.mean), prior.covariance - gain @ A @ prior.covariance


@pytest.mark.parametrize(("size", "count"), [(6, 3), (40, 10), (4, 30)])
def test_least_squares_gives_the_closed_form_posterior(size, count):
    problem, A, b = linear_problem(size, count)
    mean, covariance = closed_form(problem.prior, A, b)
    outcome = Job(problem)()
    assert outcome.failure == ""
    assert_allclose(outcome.x, mean, atol=1e-6)
    assert_allclose(outcome.uncertainty.fluids[0].covariance, covariance, atol=1e-6)
    assert outcome.uncertainty.quantile == pytest.approx(1.96, abs=1e-3)


def test_forty_variables_of_one_fluid_have_a_dense_jacobian():
    problem = replace(linear_problem(40, 60)[0], prior=None)
    assert isinstance(problem.linearize(np.r_[1e4, np.zeros(39)]).jacobian, np.ndarray)


def independent_minimum(problem, A, b, threshold):
    """Minimize over whitened parameters z with scipy. For absolute values, slack variables s ≥ |r| make it smooth."""
    root = np.linalg.cholesky(problem.prior.covariance)
    J, r0, size = A @ root, A @ problem.prior.mean - b, len(root)

    def residuals(z):
        return r0 + J @ z[:size]

    if problem.objective.kind == "absolute":
        slack = [{"type": "ineq", "fun": lambda z, sign=sign: z[size:] + sign * residuals(z)} for sign in (-1, 1)]
        start = np.r_[np.zeros(size), np.abs(r0)]
        result = minimize(lambda z: z[size:].sum() + z[:size] @ z[:size], start, constraints=slack, tol=1e-13)
    else:

        def loss(r):
            if problem.objective.kind == "logarithmic":
                return (np.log1p(SIGMA * r) / SIGMA) ** 2
            return np.where(np.abs(r) < threshold, r**2, 2 * threshold * np.abs(r) - threshold**2)

        result = minimize(lambda z: loss(residuals(z)).sum() + z @ z, np.zeros(size), jac="3-point", tol=1e-10)
    return problem.prior.mean + root @ result.x[:size], result.fun


@pytest.mark.parametrize("objective", ["absolute", "huber", "logarithmic"])
@pytest.mark.parametrize(("size", "count"), [(6, 3), (40, 10), (4, 30)])
def test_the_prior_is_squared_under_every_objective(objective, size, count):
    problem, A, b = linear_problem(size, count, objective)
    outcome = Job(problem)()
    x, minimum = independent_minimum(problem, A, b, threshold=1.345)
    assert outcome.failure == ""
    assert outcome.objective == pytest.approx(minimum, rel=1e-8)
    assert_allclose(outcome.x, x, atol=0.01)  # the prior's standard deviations are 20 or more


@pytest.mark.parametrize("objective", ["squares", "absolute"])
def test_a_parameter_on_its_bound_conditions_the_prior_like_a_fixed_one(objective):
    problem = linear_problem(6, 3, objective)[0]
    bound = Job(problem)().x[-1] - 30
    *others, last = problem.variables
    bounded = Job(replace(problem, variables=(*others, last._replace(upper=bound))))()
    fixed = Job(replace(problem, variables=tuple(others), values={"x": {last.name: bound}}))()
    assert (bounded.failure, bounded.on_bound) == ("", [5])
    assert_allclose(bounded.x[:-1], fixed.x, atol=1e-3)
    assert_allclose(bounded.uncertainty.stderr[:-1], fixed.uncertainty.stderr)


def test_parameters_without_a_prior_each_need_a_point():
    problem = linear_problem(6, 3)[0]
    problem = problem.starting_at(problem.prior.mean)

    def with_prior_of_last(count):
        names, mean, covariance = problem.prior
        return replace(problem, prior=GaussianPrior(names[-count:], mean[-count:], covariance[-count:, -count:]))

    assert Job(with_prior_of_last(3))().failure == ""
    assert Job(with_prior_of_last(2))().failure == "only 3 points have a value, for 6 parameters"


def test_profile_intervals_and_cross_validation_follow_the_posterior():
    problem, A, b = linear_problem(6, 3)
    folds = assign_folds(problem, "k-fold", [], folds=3, fraction=0.25, seed=0)
    outcome = Job(problem, PointFit(profile=True), folds=folds)()
    mean, covariance = closed_form(problem.prior, A, b)
    half_width = 1.96 * sqrt(covariance[0, 0])
    assert_allclose(outcome.uncertainty.profile[0], [mean[0] - half_width, mean[0] + half_width], atol=0.2)
    from_others = closed_form(problem.prior, A[1:], b[1:])[0]
    assert outcome.held_out[0].values[0] == pytest.approx(basis(np.array([210.0]), 6)[0] @ from_others, rel=1e-9)
