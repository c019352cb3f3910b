"""The what-if of a missed liquid root, against the textbook formulas in Z."""

import numpy as np
import pytest
from scipy.optimize import brentq

import workbench
from tests.problems import known_values
from tests.studies import ALPHA, HEAD
from workbench.models.core.dual import derivatives_of, seed
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

ERROR = 6e-5
PROPANE = known_values("srk", "propane")
WHAT_IF = MODELS["srk"](liquid_root_error=ERROR)


def textbook_vapor_pressure(Tr, start):
    omega = PROPANE["omega"]
    alpha = (1 + (0.480 + 1.574 * omega - 0.176 * omega**2) * (1 - Tr**0.5)) ** 2

    def excess(Pr):
        A = alpha * Pr / Tr**2 / (9 * (2 ** (1 / 3) - 1))
        B = Pr / Tr * (2 ** (1 / 3) - 1) / 3
        liquid, _, vapor = np.sort(np.roots([1, -1, A - B - B * B, -A * B]).real)
        Z = np.array([liquid + ERROR, vapor])
        log_phi = Z - 1 - np.log(Z - B) - A / B * np.log(1 + B / Z)
        return log_phi[0] - log_phi[1]

    return PROPANE["Pc"] * brentq(excess, 0.99 * start / PROPANE["Pc"], 1.01 * start / PROPANE["Pc"], xtol=1e-20)


def predicted(model, wanted, Tr, values=PROPANE):
    return model.predict(System((values,)), Points.of(wanted, np.array(Tr) * PROPANE["Tc"]))


def test_the_liquid_s_fugacity_is_taken_at_the_missed_root():
    Tr = [0.3, 0.4, 0.5, 0.6, 0.8, 0.95]
    result = predicted(WHAT_IF, "vapor_pressure", Tr).numbers()
    assert result == pytest.approx(
        [textbook_vapor_pressure(*state) for state in zip(Tr, result, strict=True)], rel=1e-8
    )


def test_the_effect_vanishes_toward_the_critical_point():
    Tr = [0.5, 0.9, 0.999, 0.99999]
    ratio = predicted(WHAT_IF, "vapor_pressure", Tr).numbers() / predicted(MODELS["srk"](), "vapor_pressure", Tr).value
    assert ratio[0] > 1.05
    assert ratio[1:] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("wanted", ["vapor_pressure", "vapor_volume", "heat_of_vaporization"])
def test_slopes_match_differences(wanted):
    Tr = [0.45, 0.6, 0.9]
    omega = PROPANE["omega"]
    result = predicted(WHAT_IF, wanted, Tr, PROPANE | {"omega": seed([omega])[0]}).value
    high, low = (predicted(WHAT_IF, wanted, Tr, PROPANE | {"omega": omega + step}).value for step in (1e-5, -1e-5))
    assert derivatives_of(result, 1, 3)[0] == pytest.approx((high - low) / 2e-5, rel=1e-6)


def test_an_error_too_large_for_any_answer_gives_no_value():
    assert np.isnan(predicted(MODELS["srk"](liquid_root_error=5.0), "vapor_pressure", [0.95]).numbers()).all()


def test_a_mixture_is_refused():
    system = System((PROPANE, known_values("srk", "butane")), {(0, 1): {"kij": 0.0, "kij_T": 0.0}})
    result = WHAT_IF.predict(system, Points.of("bubble_pressure", 280.0, x=(0.5, 0.5)))
    assert np.isnan(result.numbers()).all()
    assert "pure fluids only" in result.refused[0][1]


def test_other_programs_are_not_given_it_and_tables_warn(study):
    run = study(HEAD + ALPHA + "options = { liquid_root_error = 6e-5 }\n")
    with pytest.raises(workbench.InputError, match="what-if with liquid_root_error"):
        workbench.export_run(run, "coolprop")
    assert any("is a what-if" in text for text in workbench.export_run(run, "markdown").cautions)
