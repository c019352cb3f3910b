from itertools import islice

import numpy as np
import pytest

from tests.benchmarks.prior import reference, score, simulated_sets
from workbench.data import constants
from workbench.fitting.methods.vapor_pressure_prior import VaporPressurePriorFit, serves
from workbench.models.registry import MODELS
from workbench.study.inputs.training_set import training_table


def prior_for(name, known):
    return VaporPressurePriorFit.learned(training_table(), name, {key: c.value for key, c in known.items()})


def test_the_prior_improves_extrapolation_from_narrow_sets():
    sets = list(islice(simulated_sets(seed=1, repeats=1), 9))
    plain, helped = (np.array([score(*data, with_prior=used) for data in sets]) for used in (False, True))
    assert np.median(helped[:, 0]) < min(0.55, np.median(plain[:, 0]) / 2)
    assert np.median(helped[:, 1]) < 0.30


@pytest.mark.parametrize("name", ["R134a", "our sample"])
def test_the_fluid_itself_is_left_out_under_any_name(name):
    known = training_table()
    prior = prior_for(name, constants.lookup("R134a"))
    assert prior.coefficients.tolist() == known.drop("R134a")[["w1", "w2", "w3", "w4"]].to_numpy().tolist()


def test_omega_is_not_used():
    values = constants.lookup("R134a")
    without = {name: value for name, value in values.items() if name != "omega"}
    assert np.array_equal(*(prior_for("R134a", known).descriptors for known in (values, without)))


@pytest.mark.parametrize(("factor", "contradicts"), [(1.0, False), (1.1, True), (0.5, True)])
def test_data_that_contradict_the_prior_are_detected(factor, contradicts):
    prior, T = prior_for("R134a", constants.lookup("R134a")), np.linspace(270, 368, 25)
    posterior = prior.posterior(T, factor * reference("R134a", T))
    assert (posterior.p_value < 0.002 or posterior.misfit > 0.01) == contradicts


def test_wider_data_leave_less_uncertainty_at_the_cold_end():
    prior = prior_for("R32", constants.lookup("R32"))
    cold = 0.5 ** np.array([1, 1.5, 2.5, 5]) / 0.5  # Wagner's terms at Tr = 0.5
    ranges = (np.linspace(lowest, 340, 20) for lowest in (320, 260, 200))
    narrow, middle, wide = (cold @ prior.posterior(T, reference("R32", T)).covariance @ cold for T in ranges)
    assert narrow > middle > wide > 0


def test_it_serves_the_cubics_with_three_parameters_in_alpha():
    assert {name for name, model in MODELS.items() if serves(model)} == {"psrk", "pr-mc", "srk-twu", "pr-twu"}
    assert serves(MODELS["pr-mc+ws"])
    assert not serves(MODELS["pr+ws"])
