import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.problems import methane_pressures, noisy_problem, reference_problem
from workbench.errors import InputError
from workbench.fitting.job import Job
from workbench.fitting.solve import solve
from workbench.fitting.uncertainty.resampling import NEVER_HELD_OUT, assign_folds, cross_validate


def folds_of(fit, scheme, sources=None, folds=5, seed=0):
    return assign_folds(fit, scheme, [np.array(sources)], folds=folds, fraction=0.25, seed=seed)


def with_points(count):
    return noisy_problem("squares", 0, count, noise=0)


def test_k_fold_is_even_seeded_and_keeps_a_temperature_together():
    fit = with_points(20)
    twice = replace(fit, blocks=(fit.blocks[0].take(np.tile(np.arange(20), 2)),))
    (folds,) = folds_of(twice, "k-fold")
    assert np.bincount(folds).tolist() == [8] * 5
    assert (folds[:20] == folds[20:]).all()
    assert (folds == folds_of(twice, "k-fold")[0]).all()
    assert (folds != folds_of(twice, "k-fold", seed=1)[0]).any()


def test_the_cold_end_is_held_out():
    fit = with_points(12)
    backwards = replace(fit, blocks=(fit.blocks[0].take(np.arange(12)[::-1]),))
    assert folds_of(backwards, "cold-end")[0].tolist() == [NEVER_HELD_OUT] * 9 + [0] * 3


def test_each_source_or_fluid_is_a_fold():
    fit = with_points(6)
    assert folds_of(fit, "source", list("abcabc"))[0].tolist() == [0, 1, 2, 0, 1, 2]
    two = replace(fit, blocks=(*fit.blocks, replace(fit.blocks[0], name="other")))
    assert [set(folds) for folds in folds_of(two, "fluid")] == [{0}, {1}]


@pytest.mark.parametrize(("scheme", "folds", "least"), [("k-fold", 2, 6), ("k-fold", 5, 5), ("cold-end", 5, 4)])
def test_a_refusal_names_the_least_number_that_will_do(scheme, folds, least):
    with pytest.raises(InputError, match=f"at {least} or more temperatures, and there are {least - 1}"):
        folds_of(with_points(least - 1), scheme, folds=folds)
    fit = with_points(least)
    assert not any(cross_validate(fit, folds_of(fit, scheme, folds=folds), solve)[0].reasons)


@pytest.mark.parametrize("scheme", ["source", "fluid", "mixture"])
def test_one_group_is_refused(scheme):
    with pytest.raises(InputError, match=f"one {scheme} needs at least 2"):
        folds_of(with_points(6), scheme, ["a"] * 6)


def test_a_source_that_holds_nearly_all_the_points_is_refused():
    with pytest.raises(InputError, match=re.escape("as few as 2 points to fit, and needs at least 3")):
        folds_of(with_points(6), "source", list("aaaabb"))


def test_held_out_points_are_predicted_without_being_seen():
    fit = with_points(12)
    (data,) = fit.blocks
    data.observed[:3] *= 1.2
    (held,) = cross_validate(fit, folds_of(fit, "cold-end"), solve)
    assert_allclose(held.values, np.r_[methane_pressures(data.points.T[:3]), np.full(9, np.nan)], rtol=1e-8)


@pytest.mark.parametrize("objective", ["absolute", "squares", "huber"])
def test_folds_that_start_from_the_whole_fit_end_where_fresh_ones_do(objective):
    fit = noisy_problem(objective, 2, count=15)
    folds = folds_of(fit, "k-fold")
    assert_allclose(Job(fit, folds=folds)().held_out[0].values, cross_validate(fit, folds, solve)[0].values, rtol=1e-7)


def test_a_parameter_that_only_the_held_out_points_determine_is_not_taken_from_them():
    fit = reference_problem("pr-twu", "R32", ["vapor_pressure", "liquid_density"], points=8)
    shift = fit.variables[0]._replace(name="shift", lower=-np.inf, upper=np.inf)
    (data,) = fit.blocks
    fit = replace(fit, variables=(*fit.variables, shift))
    dense = data.points.wanting("liquid_density")
    whole = Job(fit, folds=[np.where(dense, 0, NEVER_HELD_OUT)])()
    seen = np.abs(fit.predict(data, np.array(whole.x)).numbers() / data.observed - 1)[dense].mean()
    unseen = np.abs(np.array(whole.held_out[0].values) / data.observed - 1)[dense].mean()
    assert unseen > 2 * seen


def test_a_refit_that_fails_gives_its_reason():
    (held,) = cross_validate(with_points(4), [np.array([0, 0, NEVER_HELD_OUT, NEVER_HELD_OUT])], solve)
    assert np.isnan(held.values).all()
    assert held.refit_failed == [True, True, False, False]
    assert "only 2 points have a value" in held.reasons[0]
