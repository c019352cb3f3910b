"""A stored fit, handed back to lmfit."""

import pickle

import lmfit
import numpy as np
import pytest

import workbench
from tests.studies import ALPHA, DENSITY, HEAD, KIJ, value

SQUARES = HEAD + ALPHA.replace("absolute", "squares")
TIED = SQUARES.replace(', "c3"', "") + 'bounds = { c1 = [0.5, 1.5] }\nconstraints = { c3 = "-2 * c2 + 0 * R" }'
TWO = 'fluids = ["R32", "R1234ze(E)"]\n[data.r]\nreference = { points = 12 }\n[[step]]\nname = "s"\n'


def moved(parameters):
    result = parameters.copy()
    for each in result.values():
        if each.vary:
            each.value *= 1.03
    return result


def assert_same(found, stored, tolerance):
    assert found.valuesdict() == pytest.approx(stored.valuesdict(), rel=tolerance)


@pytest.mark.parametrize(("method", "options"), [("leastsq", {}), ("least_squares", {}), ("nelder", {"tol": 1e-10})])
def test_lmfit_finds_the_stored_minimum_of_eq_14(study, method, options):
    run = study(SQUARES + DENSITY)
    for step in ("alpha", "density"):
        objective, parameters = run.lmfit_problem(step=step)
        found = lmfit.minimize(objective, moved(parameters), method, **options)
        assert_same(found.params, run.lmfit_parameters(step=step), 1e-5)


def test_bounds_constraints_and_correlations_are_lmfit_s_own(study):
    run = study(TIED)
    objective, parameters = run.lmfit_problem()
    assert parameters == run.lmfit_parameters()
    assert (parameters["c1"].min, parameters["c1"].max, parameters["c3"].vary) == (0.5, 1.5, False)
    found = lmfit.minimize(objective, moved(parameters)).params
    assert found["c3"].value == -2 * found["c2"].value
    assert_same(found, parameters, 1e-6)
    assert found["c1"].stderr == pytest.approx(parameters["c1"].stderr, rel=1e-3)
    assert found["c1"].correl == pytest.approx(parameters["c1"].correl, rel=1e-3)


def test_conf_interval_gives_the_stored_profile(study):
    run = study(SQUARES + "profile = true")
    minimizer = lmfit.Minimizer(*run.lmfit_problem())
    (_, low), _, (_, high) = lmfit.conf_interval(minimizer, minimizer.minimize(), ["c1", "c2"], [0.95])["c1"]
    stored = run.intervals.query("parameter == 'c1' and method == 'profile'").iloc[0]
    assert high - low == pytest.approx(stored["high"] - stored["low"], rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + ALPHA,
        HEAD + ALPHA.replace("absolute", "huber"),
        HEAD + ALPHA.replace("absolute", "logarithmic") + 'exclude = { sources = "lab B" }\noptions = { R = 8.314 }',
        HEAD + ALPHA + "prior = true",
        HEAD + '[[step]]\nname = "s"\nmodel = "pr-twu"\nfit = ["L", "M", "N", "shift"]',
        TWO + 'model = "snml"\nfit = "delta"\nshared = ["d1", "d2"]',
        TWO + 'model = "psrk"\nshared = "c2"\nregress = "c2 = omega * Tc / 300"',
    ],
)
def test_its_squares_sum_to_any_step_s_objective(study, text):
    run = study(text)
    fit = run.record["convergence"][-1]
    objective, parameters = pickle.loads(pickle.dumps(run.lmfit_problem(step=fit["step"])))
    assert np.sum(objective(parameters) ** 2) == pytest.approx(fit["objective"], rel=1e-8)
    assert np.sum(objective(moved(parameters)) ** 2) > fit["objective"]


def test_a_joint_fit_names_each_fluid_s_parameters(study):
    run = study(TWO + 'model = "snml"\nfit = "delta"\nshared = ["d1"]')
    objective, parameters = run.lmfit_problem()
    assert [name for name, each in parameters.items() if each.vary] == ["delta_R32", "d1", "delta_R1234ze_E"]
    found = lmfit.minimize(objective, moved(parameters)).params
    assert found["delta_R32"].value == pytest.approx(value(run, "s", "delta", "R32"), rel=1e-5)


def test_a_blend(blend_run):
    assert list(blend_run.lmfit_parameters()) == ["kij", "kij_T"]
    objective, parameters = blend_run.lmfit_problem()
    assert "Tc_R125" in parameters
    assert lmfit.minimize(objective, moved(parameters)).params["kij"].value == pytest.approx(KIJ, rel=1e-6)


def test_a_step_that_fits_nothing_has_no_objective(study):
    with pytest.raises(workbench.InputError, match="fits nothing"):
        study(HEAD + '[[step]]\nname = "s"\nmodel = "pr"').lmfit_problem()
