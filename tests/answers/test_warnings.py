"""What a fit warned of reaches whoever uses its numbers."""

import shutil
from pathlib import Path

import pytest

import workbench
from tests.studies import HEAD
from workbench.report import findings

ROOT = Path(__file__).parents[2]
BOUNDED = '[[step]]\nname = "alpha"\nmodel = "psrk"\nfit = ["c1", "c2", "c3"]\nbounds = { c1 = [0.5, 0.9] }\n'


def notes(run, T, **how):
    return " ".join(workbench.predict(run, T, **how)["note"])


def exported(run, target="teqp", **how):
    return " ".join(workbench.export_run(run, target, **how).cautions)


def test_poor_extrapolation_is_repeated_only_below_the_data(command):
    run = workbench.fit("good.csv", fluid="R134a", models="psrk", report=False)
    assert "--prior" in notes(run, 200)
    assert "--prior" not in notes(run, [300, 370])
    assert "--prior" in command('predict R134a -T "200 K"').err
    assert "--prior" in exported(run)


def test_a_warning_about_the_data_is_repeated_and_one_about_another_model_is_not(here):
    (here / "gauge.csv").write_text((here / "good.csv").read_text().replace("[kPa]", "[bar]"))
    run = workbench.fit("gauge.csv", fluid="R134a", models=["rsd", "hsds"], report=False)
    assert any("hsds was not fitted" in text for text in run.record["cautions"])
    for said in (notes(run, 300), exported(run, "markdown")):
        assert "disagree with" in said
        assert "hsds" not in said


def test_a_warning_follows_the_values_into_later_steps_and_runs(study):
    density = '[[step]]\nname = "density"\nmodel = "nml"\nuse = "alpha"\nfit = "delta"\n'
    refit = '[[step]]\nname = "free"\nmodel = "psrk"\nuse = "alpha"\nfit = ["c1", "c2", "c3"]\n'
    first = study(HEAD + BOUNDED + density + refit)
    assert "alpha (R134a): c1 ended on a bound" in notes(first, 300, step="density")
    assert "bound" not in notes(first, 300, step="free")
    second = study(HEAD + f'[parameters.alpha]\nrun = "{first.path}"\nstep = "alpha"\n' + density)
    assert "c1 ended on a bound" in notes(second, 300)


def test_a_warning_about_one_fluid_does_not_reach_another(study):
    run = study('fluids = ["R32", "R407C"]\n[data.r]\nreference = true\n[[step]]\nname = "a"\nmodel = "srk"\n')
    assert "blend" in notes(run, 280, fluid="R407C")
    assert "blend" in exported(run, fluid="R407C")
    assert "blend" not in notes(run, 280, fluid="R32") + exported(run, fluid="R32")


def test_a_default_kij_and_a_models_own_warning_are_repeated(blend_run, study):
    text = (blend_run.path / "experiment.toml").read_text().replace('fit = ["kij"]', "")
    run = study(text.replace("blend.csv", str(blend_run.path.parents[2] / "blend.csv")))
    assert "kij was left at its default for R32+R125" in notes(run, 280, composition={"R32": 0.5, "R125": 0.5})
    assert "kij was left at its default" in exported(run)
    assert "unconfirmed" in notes(workbench.fit("good.csv", fluid="R134a", models="svrc", report=False), 300)


def test_a_model_without_kij_is_not_said_to_have_one(blend_run, study):
    pytest.importorskip("teqp")
    data = blend_run.path.parents[2] / "blend.csv"
    run = study(f"[data.a]\nfile = '{data}'\nfluids = ['R32+R125']\n[[step]]\nname = 's'\nmodel = 'multifluid'\n")
    predicted = notes(run, 280, composition={"R32": 0.5, "R125": 0.5})
    for said in (predicted, " ".join(findings.warnings(run))):
        assert "the pair parameters were left at their defaults for R32+R125" in said
        assert "kij" not in said


def test_a_run_that_did_not_store_their_scope_repeats_all_its_warnings(here):
    old = workbench.open_run(shutil.copytree(ROOT / "tests/fixtures/released/mixed", here / "old"))
    warned = [
        (name, text, fluids[0])
        for name, step in old.record["steps"].items()
        for text, fluids in step["cautions"].items()
    ]
    assert warned
    for name, text, fluid in warned:
        assert text in " ".join(workbench.export_run(old, "markdown", step=name, fluid=fluid).cautions)
