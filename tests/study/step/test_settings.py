"""Settings that have no effect are named, and steps share their rows."""

import pytest

from tests.studies import ALPHA, DENSITY, HEAD, lab_rows
from workbench.study.experiment_file import load_experiment
from workbench.study.schema import Step
from workbench.study.validate import check_study

REGRESSION = """
fluids = ["R32", "R134a", "R125"]
[data.reference]
reference = { points = 6 }
[[step]]
name = "general"
model = "snml"
shared = ["delta"]
regress = ["delta = omega / 10"]
"""


def without_effect(run):
    return [text for text in run.record["cautions"] if "no effect" in text or "stated_uncertainties" in text]


def test_a_bootstrap_with_prior_applies_only_to_the_fit_without_it(study):
    run = study(HEAD + ALPHA + "prior = true\nbootstrap = 40\n")
    assert without_effect(run) == [
        "`bootstrap` has no effect on a fit with `prior`, as in 'alpha'. It applies only to 'alpha without prior'."
    ]
    assert set(run.intervals.query("method == 'bootstrap'")["step"]) == {"alpha without prior"}
    (stored,) = run.record["experiment"]["step"]
    assert stored.keys() <= Step.model_fields.keys()


@pytest.mark.parametrize("setting", ['objective = "absolute"', "weights = { liquid_density = 2 }"])
def test_a_regression_names_what_it_ignores(study, setting):
    assert not without_effect(study(REGRESSION))
    (text,) = without_effect(study(REGRESSION + setting))
    assert text == f"`{setting.split()[0]}` has no effect on a regression, as in 'general'. Remove it."


def test_unused_uncertainties_are_named_once_and_do_not_follow_the_parameters(study, here):
    assert not without_effect(study(HEAD + ALPHA + DENSITY))
    lines = (f"{T},{P},{P / 1000},{density}" for T, P, density in lab_rows())
    (here / "lab.csv").write_text("\n".join(["T [K],vapor pressure [kPa],u(p) [kPa],liquid density [kg/m3]", *lines]))
    second = ALPHA.replace("alpha", "again")
    run = study(HEAD + ALPHA + second + DENSITY)
    (text,) = without_effect(run)
    assert "`stated_uncertainties = true`" in text
    assert "uncertainties" not in str(run.record["steps"]["alpha"]["fluids"]["R134a"]["cautions"])
    assert not without_effect(study(HEAD + ALPHA + "stated_uncertainties = true\n" + second))
    assert not without_effect(study(HEAD + DENSITY.replace('use = ["alpha"]\n', "")))  # the densities state none


def test_steps_with_the_same_selection_share_one_table(study, here):
    narrow = ALPHA.replace("alpha", "narrow") + 'only = { T = ["300 K", "400 K"] }\n'
    (here / "shared.toml").write_text(HEAD + ALPHA + DENSITY + narrow)
    alpha, density, narrow = check_study(load_experiment(here / "shared.toml")).plans.values()
    assert alpha.everything is density.everything
    assert [int(plan.fitted().sum()) for plan in (alpha, density, narrow)] == [20, 20, 10]
    assert list(alpha.rows("R134a")["set"].value_counts()) == [20, 20]
    assert set(density.rows("R134a")["property"]) == {"liquid_density"}
