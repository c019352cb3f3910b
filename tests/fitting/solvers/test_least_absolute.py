from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.benchmarks.coverage import TRUTH
from tests.benchmarks.peers import teqp_pressures
from tests.models.cases import check_values
from tests.problems import METHANE, noisy_problem, reference_problem
from workbench.fitting.solve import solve


@pytest.mark.parametrize("row", list(check_values("nml-1998").itertuples()), ids=lambda row: row.fluid)
def test_minima_of_equations_13_and_14(row):
    def fitted(model, wanted, objective, **values):
        fit = reference_problem(model, row.fluid, [wanted], objective, points=row.points, T=(row.T_min_K, row.T_max_K))
        constants = {"Tc": row.Tc_K, "Pc": row.Pc_Pa, "rho_c": row.rho_c_mol_per_m3}
        # The file's nine digits of a constant would move an objective by 1e-6, so the unrounded ones are used.
        assert {name: fit.values[row.fluid][name] for name in constants} == pytest.approx(constants, rel=1e-8)
        solution = solve(replace(fit, values={row.fluid: fit.values[row.fluid] | values}))
        assert solution.failure == ""
        return solution

    pressure = fitted("psrk", "vapor_pressure", "absolute")
    assert pressure.objective == pytest.approx(row.objective_eq13, rel=1e-6)
    assert_allclose(pressure.x, [row.c1, row.c2, row.c3], rtol=1e-5)
    density = fitted("nml", "liquid_density", "squares", c1=pressure.x[0], c2=pressure.x[1], c3=pressure.x[2])
    assert density.objective == pytest.approx(row.objective_eq14, rel=1e-6)
    assert density.x[0] == pytest.approx(row.delta, rel=1e-5)


def peer_residuals(data, c):
    return teqp_pressures(METHANE["Tc"], METHANE["Pc"], c, data.points.T) / data.observed - 1


@pytest.mark.parametrize("seed", range(3))
def test_the_certificate_holds_with_teqp_s_residuals(seed):
    fit = noisy_problem("absolute", seed)
    solution, (data,) = solve(fit), fit.blocks
    r = peer_residuals(data, solution.x)
    J = [(peer_residuals(data, solution.x + h) - peer_residuals(data, solution.x - h)) / 2e-5 for h in 1e-5 * np.eye(3)]
    vanishing = np.isin(data.points.T, solution.evidence["vanishing_at_T_K"])
    multipliers = np.sign(r)
    multipliers[vanishing] = solution.evidence["multipliers"]
    assert vanishing.sum() == 3
    assert_allclose(r[vanishing], 0, atol=1e-9)
    assert np.abs(multipliers).max() <= 1
    assert_allclose(J @ multipliers, 0, atol=1e-5)


def test_outliers_do_not_move_the_fit():
    fit = noisy_problem("absolute", 0, noise=0)
    fit.blocks[0].observed[[8, 17, 25, 33]] *= [10, 0.5, 1.3, 1000]
    solution = solve(fit)
    assert solution.failure == ""
    assert_allclose(solution.x, TRUTH, rtol=1e-8)


def test_repeating_every_point_multiplies_the_minimum():
    fit = noisy_problem("absolute", 4)
    once, thrice = solve(fit), solve(replace(fit, blocks=(fit.blocks[0].take(np.repeat(np.arange(40), 3)),)))
    assert thrice.failure == ""
    assert thrice.objective == pytest.approx(3 * once.objective, rel=1e-9)
    assert_allclose(thrice.x, once.x, rtol=1e-7)


def test_of_three_readings_at_each_temperature_the_middle_one_is_followed():
    fit = noisy_problem("absolute", 0, count=8, noise=0)
    data = fit.blocks[0].take(np.repeat(np.arange(8), 3))
    solution = solve(replace(fit, blocks=(replace(data, observed=data.observed * np.tile([0.99, 1, 1.04], 8)),)))
    assert solution.failure == ""
    assert_allclose(solution.x, TRUTH, rtol=1e-8)
