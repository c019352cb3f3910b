from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from tests.benchmarks.coverage import TRUTH
from tests.benchmarks.peers import teqp_pressures
from tests.models.cases import PFMC, predict
from tests.problems import METHANE, block, noisy_problem, problem, reference_problem
from workbench.fitting.expression import Expression
from workbench.fitting.job import Job
from workbench.fitting.methods.regression import Regression
from workbench.fitting.objective import Objective
from workbench.fitting.problem import SHARED, Problem, Variable
from workbench.fitting.solve import solve
from workbench.models.core.state import Points
from workbench.models.registry import MODELS

both_objectives = pytest.mark.parametrize("objective", ["squares", "absolute"])


@pytest.mark.parametrize("objective", ["squares", "logarithmic", "huber"])
def test_smooth_objectives_meet_scipy_s_minimum_of_teqp_s_residuals(objective):
    fit = noisy_problem(objective, 1, noise=0.02)
    (data,) = fit.blocks
    data.observed[[5, 20]] *= 1.3
    solution = solve(fit)

    def residuals(c):
        ratio = teqp_pressures(METHANE["Tc"], METHANE["Pc"], c, data.points.T) / data.observed
        return np.log(ratio) if objective == "logarithmic" else ratio - 1

    loss = {"loss": "huber", "f_scale": solution.fitted.objective.threshold} if objective == "huber" else {}
    expected = least_squares(residuals, TRUTH, "3-point", xtol=1e-14, ftol=1e-14, gtol=1e-14, **loss)
    assert solution.failure == ""
    assert solution.objective == pytest.approx(2 * expected.cost, rel=1e-9)
    assert_allclose(solution.x, expected.x, rtol=1e-4)


def test_huber_s_threshold_follows_the_noise_and_not_the_outliers():
    fit = noisy_problem("huber", 0, count=400)
    fit.blocks[0].observed[5::50] *= 1.5
    assert solve(fit).fitted.objective.threshold == pytest.approx(1.345 * 0.002, rel=0.2)  # three standard errors


@both_objectives
def test_a_weight_of_three_is_three_copies(objective):
    fit, counts = noisy_problem(objective, 2), np.tile([1, 3], 20)
    (data,) = fit.blocks
    weighted = solve(replace(fit, blocks=(replace(data, weight=1.0 * counts),)))
    copied = solve(replace(fit, blocks=(data.take(np.repeat(np.arange(40), counts)),)))
    assert weighted.objective == pytest.approx(copied.objective, rel=1e-9)


@both_objectives
def test_a_bound_is_kept_and_reported(objective):
    fit = noisy_problem(objective, 0)
    assert solve(fit).on_bound == ()
    bounded = solve(replace(fit, variables=(*fit.variables[:2], fit.variables[2]._replace(upper=0.5))))
    held = solve(replace(fit, variables=fit.variables[:2], values={"methane": METHANE | {"c3": 0.5}}))
    assert (bounded.failure, bounded.on_bound) == ("", (2,))
    assert_allclose(bounded.x, [*held.x, 0.5], rtol=1e-6)


def test_too_few_points_with_a_value_is_a_failure_with_the_reason():
    data = block("methane", Points.of("vapor_pressure", [150, 195, 200, 210]), [1e6, 5e6, 6e6, 7e6])
    outcome = Job(problem("psrk", METHANE, data))()
    assert outcome.failure == "only 1 points have a value, for 3 parameters: at or above the critical temperature"
    assert outcome.uncertainty is None


def test_no_start_is_a_failure():
    data = block("R12", Points.of("liquid_density", np.linspace(200, 300, 8)), np.linspace(14e3, 11e3, 8))
    assert "no start was found for b of R12" in solve(problem("pfmc", {}, data)).failure


@both_objectives
def test_running_out_of_evaluations_is_a_failure(objective, monkeypatch):
    for module in ("least_squares", "least_absolute"):
        monkeypatch.setattr(f"workbench.fitting.solvers.{module}.MAX_EVALUATIONS", 1)
    assert "did not converge" in solve(noisy_problem(objective, 0).starting_at([1.0, 0, 0]), near=True).failure


@both_objectives
def test_a_point_left_without_two_phases_is_a_failure_and_is_not_dropped(objective):
    T = np.array([250.0, 300.0, 350.0, 600.0])
    observed = np.r_[predict("pfmc", PFMC["R12"], "vapor_pressure", T[:3]).numbers(), 9e6]
    fit = problem("pfmc", PFMC["R12"], block("R12", Points.of("vapor_pressure", T), observed), objective)
    solution = solve(replace(fit, variables=(Variable("R12", "E0", -225.0, -230.0, -220.0),)))
    assert "1 of its points without a solution: the model has no two phases" in solution.failure


@both_objectives
def test_a_constraint_expression_is_followed(objective):
    fit = noisy_problem(objective, 0, noise=0)
    tied = replace(fit, variables=fit.variables[:2], formulas={"c3": Expression("1.2899 * (c2 / 0.7206)**2")})
    # The square makes a second minimum at c2 = -0.28, so the start is put beyond the ridge.
    assert_allclose(solve(tied.starting_at([0.5, -1.0])).x, TRUTH[:2], rtol=1e-8)


@both_objectives
@pytest.mark.parametrize("fluids", [3, 30])
def test_shared_and_per_fluid_parameters_are_recovered_together(objective, fluids):
    random, shared = np.random.default_rng(fluids), {"d1": 1.25, "d2": 1.7, "d3": -2.5, "d4": 2.1}
    printed = {"d1": 1.1688, "d2": 1.8177, "d3": -2.6581, "d4": 2.1613, "delta": 0.0}
    deltas, values, blocks = random.uniform(-0.05, 0.05, fluids), {}, []
    for index, delta in enumerate(deltas):
        known = {"Tc": random.uniform(200, 500), "rho_c": random.uniform(3e3, 1e4), "omega": random.uniform(0, 0.4)}
        T = known["Tc"] * np.linspace(0.4, 0.98, 12)
        observed = predict("snml", known | shared | {"delta": delta}, "liquid_density", T).numbers()
        values[f"fluid {index}"] = known | printed
        blocks.append(block(f"fluid {index}", Points.of("liquid_density", T), observed))
    variables = (*(Variable(name, "delta") for name in values), *(Variable(SHARED, name) for name in shared))
    fit = Problem(MODELS["snml"](), values, variables, tuple(blocks), Objective(objective))
    solution = solve(fit)
    assert fit.sparse == (fluids == 30)
    assert solution.failure == ""
    assert_allclose(solution.x, [*deltas, *shared.values()], rtol=0, atol=1e-7)


def test_regression_across_fluids_is_a_straight_line_s_fit():
    omega, c1 = np.array([0.0, 0.1, 0.2, 0.35]), np.array([0.5, 0.62, 0.81, 1.0])
    values = {str(w): {"omega": w, "c1": c} for w, c in zip(omega, c1, strict=True)}
    fit = Problem(MODELS["psrk"](), values, (Variable(SHARED, "p", 1.0), Variable(SHARED, "q", 0.0)))
    assert_allclose(Regression((Expression("c1 - p * omega - q"),)).solve(fit).x, np.polyfit(omega, c1, 1), rtol=1e-9)


@both_objectives
def test_a_fit_that_starts_from_a_sample_ends_at_the_minimum_of_all_the_points(objective, monkeypatch):
    fit = noisy_problem(objective, 0, count=300)
    direct = solve(fit)
    monkeypatch.setattr("workbench.fitting.solve._MANY_POINTS", 100)
    monkeypatch.setattr("workbench.fitting.solve._SAMPLE_SIZE", 25)
    sampled = solve(fit)
    assert len(sampled.fitted.blocks[0].points) == 300
    assert_allclose(sampled.x, direct.x, rtol=1e-6)


def test_a_constraint_holds_against_very_many_points():
    """Each point is there 5,000 times, so the minimum is that of the few."""
    few = reference_problem("pr-twu", "R1234ze(E)", ["vapor_pressure"], "absolute", points=30)
    few = few.keeping([np.arange(30) >= 10])  # without the cold end, the best function is not consistent
    expected = solve(few)
    assert expected.on_constraint
    many = replace(few, blocks=(few.blocks[0].take(np.tile(np.arange(20), 5000)),))
    solution = solve(many.starting_at(expected.x), near=True)
    assert not solution.failure
    assert_allclose(solution.x, expected.x, rtol=1e-4)
