"""Standard errors, profile intervals and the bootstrap."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.benchmarks.coverage import coverage
from tests.problems import METHANE, block, methane_pressures, noisy_problem, problem
from workbench.fitting.problem import Variable
from workbench.fitting.solve import solve
from workbench.fitting.uncertainty.covariance import parameter_covariance, profile_interval
from workbench.fitting.uncertainty.resampling import bootstrap, bootstrap_interval, draw_counts
from workbench.models.core.state import Points

both_objectives = pytest.mark.parametrize("objective", ["squares", "absolute"])


def linear_regression():
    """Wagner's equation in logarithms is linear. The problem, (XᵀX)⁻¹, the estimate, and the variance."""
    T = np.linspace(95, 185, 20)
    P, Tr = methane_pressures(T) * np.random.default_rng(0).lognormal(0, 0.002, 20), T / METHANE["Tc"]
    X = (1 - Tr[:, None]) ** [1, 1.5, 2.5, 5] / Tr[:, None]
    estimate, (squares,), *_ = np.linalg.lstsq(X, np.log(P / METHANE["Pc"]))
    fit = problem("wagner", METHANE, block("methane", Points.of("vapor_pressure", T), P), "logarithmic")
    return fit, np.linalg.inv(X.T @ X), estimate, squares / 16


def test_covariance_is_the_textbook_s():
    fit, inverse, _, variance = linear_regression()
    covariance = parameter_covariance(solve(fit))
    assert_allclose(covariance.matrix, variance * inverse, rtol=1e-6)
    assert covariance.quantile == pytest.approx(2.120, abs=5e-4)  # Student's t, 16 degrees of freedom


def test_stated_uncertainties_are_a_floor():
    fit, inverse, _, variance = linear_regression()
    for sigma, expected in ((0.02, 0.02**2), (1e-4, variance)):
        stated = replace(fit, blocks=(replace(fit.blocks[0], sigma=np.full(20, sigma)),))
        assert_allclose(parameter_covariance(solve(stated), stated=True).matrix, expected * inverse, rtol=1e-6)


def test_absolute_deviations_have_the_median_s_efficiency():
    absolute, squares = (
        parameter_covariance(solve(noisy_problem(name, 0, 4000))).matrix for name in ("absolute", "squares")
    )
    # The density at the median, from about 500 points, is known to 4.5 %.
    assert_allclose(np.sqrt(np.diag(absolute) / np.diag(squares)), np.sqrt(np.pi / 2), rtol=3 * 0.045)


def test_a_parameter_that_the_data_do_not_determine_is_named():
    fit = noisy_problem("squares", 0)
    covariance = parameter_covariance(
        solve(replace(fit, variables=(*fit.variables, Variable("methane", "shift", 0.0))))
    )
    assert np.flatnonzero(covariance.undetermined).tolist() == [3]
    assert np.isfinite(np.diag(covariance.matrix)).tolist() == [True, True, True, False]


@both_objectives
def test_no_degree_of_freedom_gives_no_standard_error(objective):
    assert np.isnan(parameter_covariance(solve(noisy_problem(objective, 0, count=3))).matrix).all()


@both_objectives
def test_intervals_cover_the_truth(objective):
    # Of 150 trials, too few hits or all of them each have a chance below 0.1 % at a true 95 %.
    low, high = stats.binom.interval(0.998, 150, 0.95)
    hits = np.round(1.5 * coverage(objective, 150)["stderr"])
    assert ((low <= hits) & (hits <= high)).all(), hits


def test_a_linear_model_s_profile_interval_is_student_s():
    fit, inverse, estimate, variance = linear_regression()
    solution, half = solve(fit), stats.t.ppf(0.975, 16) * np.sqrt(variance * np.diag(inverse))
    for index in range(4):
        ends = np.array(profile_interval(solution, parameter_covariance(solution), index))
        assert_allclose((ends - estimate[index]) / half[index], [-1, 1], atol=2e-3)


def test_a_profile_interval_stops_at_a_bound():
    fit, inverse, estimate, variance = linear_regression()
    bound = estimate[0] + np.sqrt(variance * inverse[0, 0])
    solution = solve(replace(fit, variables=(fit.variables[0]._replace(upper=bound), *fit.variables[1:])))
    assert profile_interval(solution, parameter_covariance(solution), 0)[1] == bound


def test_a_profile_of_absolute_deviations_ends_where_a_fresh_fit_is_worse_by_the_rise():
    fit = noisy_problem("absolute", 0)
    solution = solve(fit)
    covariance = parameter_covariance(solution)
    low, high = profile_interval(solution, covariance, 2)
    assert low < solution.x[2] < high
    for end in (low, high):
        held = solve(replace(fit, variables=fit.variables[:2], values={"methane": METHANE | {"c3": end}}))
        assert held.objective - solution.objective == pytest.approx(covariance.profile_rise[2], rel=0.01)


@pytest.mark.parametrize("objective", ["squares", "absolute", "huber", "logarithmic"])
def test_the_bootstrap_equals_refits_one_by_one(objective):
    solution = solve(noisy_problem(objective, 3))
    fit, (data,) = solution.fitted, solution.fitted.blocks
    samples = bootstrap(fit, solution.x, count=10, seed=(7,))
    for counts, sample in zip(draw_counts(fit, 10, np.random.default_rng((7,)))[0], samples, strict=True):
        if objective == "absolute":
            assert (counts > 0).all()
            drawn = replace(fit, blocks=(replace(data, weight=counts),))
        else:
            drawn = replace(fit, blocks=(data.take(np.repeat(np.arange(40), counts.astype(int))),))
        assert counts.sum() == pytest.approx(40, rel=1e-12)
        assert_allclose(sample, solve(drawn).x, rtol=1e-4)
    assert (samples == bootstrap(fit, solution.x, count=10, seed=(7,))).all()
    assert (samples != bootstrap(fit, solution.x, count=10, seed=(8,))).any()


def test_resamples_with_too_few_different_points_fail():
    solution = solve(noisy_problem("squares", 0, count=4))
    distinct = np.count_nonzero(draw_counts(solution.fitted, 30, np.random.default_rng((1,)))[0], axis=1)
    failed = np.isnan(bootstrap(solution.fitted, solution.x, count=30, seed=(1,))).any(axis=1)
    assert failed.any()
    assert (failed == (distinct < 3)).all()


def test_a_sum_of_absolute_values_takes_the_resamples_standard_deviation():
    samples = np.array([[1.0], [3.0], [np.nan], [5.0]])
    assert_allclose(bootstrap_interval("absolute", np.array([10.0]), samples), [[6.08], [13.92]], atol=1e-3)


def test_percentiles_leave_out_failed_resamples():
    assert_allclose(bootstrap_interval("squares", np.array([100.0]), np.r_[1:200, np.nan][:, None]), [[5], [195]])
