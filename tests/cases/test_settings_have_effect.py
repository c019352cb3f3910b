"""A setting or a column is honored, or is named as not applying. Right values are CoolProp's."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from chemicals import Ambrose_Walton
from CoolProp.CoolProp import PropsSI

import workbench
from tests.studies import ALPHA, HEAD

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
ZE = "R1234ze(E)"
MZZ = "R1336mzz(Z)"
README_FIT = f'fit "{EXAMPLES / "r1234ze-e.csv"}" --fluid "{ZE}"'
PRESSURES_FIT = f'fit "{CASES / "precise-first.csv"}" --fluid "{ZE}"'
BLEND_FIT = f'fit "{EXAMPLES / "r32-r1234ze-e.csv"}" --fluid "R32+{ZE}"'


def pressure(run, T, **choice):
    return workbench.predict(run, T, **{"properties": "vapor_pressure"} | choice)["value"].item()


def two_laboratories(true, relative):
    """Return a table from source A, which is right, and B, which is 2 % high, with these relative uncertainties."""
    is_high = np.arange(len(true)) % 2 == 1
    P = true * (1 + 0.02 * is_high + 3e-4 * np.random.default_rng(0).normal(size=len(true)))
    u = P * np.where(is_high, relative[1], relative[0])
    return pd.DataFrame({"source": np.where(is_high, "B", "A"), "p [Pa]": P, "u(p) [Pa]": u})


def water(relative):
    T = np.arange(300.0, 560.0, 10.0)
    return two_laboratories(PropsSI("P", "T", T, "Q", 0, "Water"), relative).assign(**{"T [K]": T})


# Stated uncertainties


@pytest.mark.slow
@pytest.mark.parametrize(("name", "right"), [("precise-first", 527.0e3), ("precise-second", 537.5e3)])
def test_the_recommended_fit_follows_the_laboratory_that_states_the_smaller_uncertainty(command, name, right):
    done = command(f'fit "{CASES / name}.csv" --fluid "{ZE}" --no-report')
    assert pressure(ZE, 300.0) == pytest.approx(right, rel=2e-3)
    assert (done.out + done.err).count("weighted by their stated uncertainties") == 1
    assert "not used" not in done.err


@pytest.mark.slow
def test_a_flag_turns_the_weighting_off(command):
    done = command(f'fit "{CASES / "precise-first.csv"}" --fluid "{ZE}" --no-stated-uncertainties --no-report')
    assert done.err.count("weighting by them was turned off") == 1
    assert "weighted by" not in done.out
    other = workbench.fit(CASES / "precise-second.csv", fluid=ZE, stated_uncertainties=False, out="2", report=False)
    assert pressure(other, 300.0) == pressure(ZE, 300.0)


def test_a_named_model_is_weighted_only_on_request(command):
    table = pd.read_csv(CASES / "precise-second.csv")
    settings = {"fluid": ZE, "models": "psrk", "objective": "squares", "report": False}
    run = workbench.fit(table, **settings)
    assert pressure(run, 300.0) == pressure(workbench.fit(table.iloc[:, :3], **settings), 300.0)
    assert sum("--stated-uncertainties" in text for text in run.warnings()) == 1
    command(f'fit "{CASES / "precise-second.csv"}" --fluid "{ZE}" --model psrk --stated-uncertainties --no-report')
    assert pressure(ZE, 300.0) == pytest.approx(537.5e3, rel=2e-3)


@pytest.mark.parametrize(("relative", "bias"), [((0.001, 0.03), 1.0), ((0.03, 0.001), 1.02)])
def test_they_weight_a_fluid_that_the_prior_does_not_serve(here, relative, bias):
    table = water(relative)
    table.loc[[2, 5], "u(p) [Pa]"] = np.nan
    run = workbench.fit(table, fluid="water", validation=None, report=False)
    assert not any(step.joint_prior for step in run.steps.values())
    assert pressure(run, 420.0) == pytest.approx(bias * PropsSI("P", "T", 420, "Q", 0, "Water"), rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("relative", "bias"), [((0.001, 0.03), 1.0), ((0.03, 0.001), 1.02)])
def test_they_weight_a_blend(here, relative, bias):
    def bubble(T, x):
        return PropsSI("P", "T", T, "Q", 0, f"R32[{x}]&R125[{1 - x}]")

    states = [(T, x) for T in (270.0, 290.0, 310.0) for x in (0.3, 0.35, 0.45, 0.5, 0.55, 0.6)]
    table = two_laboratories(np.array([bubble(*state) for state in states]), relative)
    table[["T [K]", "x_R32"]] = states
    run = workbench.fit(table, fluid="R32+R125", report=False)
    found = pressure(run, 290.0, properties="bubble_pressure", composition={"R32": 0.45, "R125": 0.55})
    assert found == pytest.approx(bias * bubble(290.0, 0.45), rel=4e-3)


def test_a_source_that_states_none_counts_as_the_least_certain_one(here):
    def fitted(table):
        run = workbench.fit(table, fluid="water", models="wagner", stated_uncertainties=True, report=False)
        return pressure(run, 420.0)

    table = water((0.001, 0.03))
    table.loc[table.index % 4 == 3, "source"] = "C"
    assert fitted(table.assign(**{"u(p) [Pa]": table["u(p) [Pa]"].mask(table["source"] == "C")})) == pytest.approx(
        fitted(table), rel=1e-7
    )


def test_equal_relative_uncertainties_keep_the_balance_of_the_properties(here):
    table = pd.read_csv(EXAMPLES / "r1234ze-e.csv", comment="#")
    settings = {"fluid": ZE, "models": "pr-twu", "report": False}
    plain = workbench.fit(table, **settings)
    table["u(liquid density) [kg/m3]"] = 1e-4 * table["liquid density [kg/m3]"]
    weighted = workbench.fit(table, stated_uncertainties=True, **settings)
    assert weighted.parameters["value"].tolist() == pytest.approx(plain.parameters["value"].tolist(), rel=1e-5)


def test_lmfit_gets_the_weighted_objective(here):
    table = water((0.001, 0.03))
    table.loc[2, "u(p) [Pa]"] = np.nan
    run = workbench.fit(table, fluid="water", models="psrk", stated_uncertainties=True, exclude="line=2", report=False)
    objective, parameters = run.lmfit_problem()
    assert np.sum(objective(parameters) ** 2) == pytest.approx(run.converged_fits("psrk")[0]["objective"], rel=1e-6)


# Options


@pytest.mark.slow
def test_options_that_the_recommended_step_cannot_honor_are_named_in_the_terminal_and_the_report(command):
    done = command(f"{README_FIT} --objective huber --weight liquid_density=0.001 --bootstrap 40")
    named = f"curves+prior ({ZE}): --objective huber, --weight liquid_density and --bootstrap do not apply"
    assert done.status == 0
    assert named in done.err
    page = html.unescape((workbench.open_run(ZE).path / "report.html").read_text(encoding="utf-8"))
    assert named in page.partition("Warnings about the other steps")[0]
    assert "apply" not in command(f'predict "{ZE}"').err


def test_options_that_are_honored_are_not_named(command):
    done = command(
        f"{README_FIT} --model pr-twu --objective huber --weight liquid_density=1 --bootstrap 40 --no-report"
    )
    assert done.status == 0
    assert "apply" not in done.err


@pytest.mark.parametrize(
    ("words", "option"),
    [
        (f"{README_FIT} --model psrk --pairs zero", "--pairs"),
        (f"{README_FIT} --model psrk --stated-uncertainties", "--stated-uncertainties"),
        (f"{README_FIT} --model psrk --weight vapor_pressure=3", "--weight vapor_pressure"),
        (f"{README_FIT} --model rsd --weight vapor_pressure=3", "--weight vapor_pressure"),
        (f"{README_FIT} --model psrk+prior --bootstrap 40", "--bootstrap"),
        (f"{README_FIT} --model psrk --model rsd --prior", "--prior"),
        (f"{README_FIT} --model srk --set omega=0.3", "--set omega"),
        (f'{README_FIT} --model psrk --set "dipole_moment=1.3 debye"', "--set dipole_moment"),
        ("fit --fluid R32 --model srk --decimal ,", "--decimal"),
        (f"{README_FIT} --model srk --sheet one", "--sheet"),
        (f'{README_FIT} --model srk --barometric "99 kPa"', "--barometric"),
        (f'{PRESSURES_FIT} --model srk --at "P=5 MPa"', "--at"),
        (f"{PRESSURES_FIT} --model srk --state saturated", "--state"),
        ("fit --fluid R454B --model srk --objective squares", "--objective squares"),
        (f"{BLEND_FIT} --model srk --pairs estimated", "--pairs"),
    ],
    ids=lambda text: text if text.startswith("--") else "",
)
def test_an_option_without_effect_is_named(command, words, option):
    done = command(f"{words} --no-report")
    assert done.status == 0
    assert done.err.count(f": {option} does not apply") == 1


def test_a_used_run_that_gives_no_parameters_is_named(command):
    command(f"{README_FIT} --model psrk --no-report")
    assert "--use R1234ze-E does not apply" in command(f'{BLEND_FIT} --model srk --use "{ZE}" --no-report').err
    assert "--use R1234ze-E does not apply" in command(f'fit --fluid R32 --model srk --use "{ZE}" --no-report').err
    assert "apply" not in command(f'{BLEND_FIT} --model psrk --use "{ZE}" --no-report').err


def test_too_few_resamples_are_refused_and_drop_no_model(command):
    done = command(f"{README_FIT} --bootstrap 10")
    assert done.status == 2
    assert "at least 40 resamples" in done.err


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ('pairs = "estimated"', "pairs"),
        ('validation = { method = "cold-end", folds = 3 }', "folds"),
        ('validation = { method = "k-fold", fraction = 0.5 }', "fraction"),
        ('stated_uncertainties = "ratios"', "stated_uncertainties"),
        (
            '[[step]]\nname = "b"\nmodel = "srk"\nproperties = "vapor_pressure"\nat_row_pressure = true',
            "at_row_pressure",
        ),
        ('[[step]]\nname = "b"\nmodel = "srk"\nscore = "lab"\nonly = { T = ["0 K", "300 K"] }', "only"),
        ('[[step]]\nname = "b"\nmodel = "psrk"\nvalues = { c3 = 1 }\nconstraints = { c3 = "c2" }', "values.c3"),
    ],
)
def test_a_key_of_a_step_without_effect_is_named(study, line, key):
    (text,) = [text for text in study(f"{HEAD}{ALPHA}{line}\n").warnings() if "no effect" in text]
    assert text.startswith(f"`{key}` has no effect")


# Defaults


def test_densities_alone_take_the_fluids_own_vapor_pressure(here):
    run = workbench.fit(CASES / "tait-only.csv", fluid=MZZ, models="curves-tait", report=False)
    assert pressure(run, 303.15) == pytest.approx(89.1e3, rel=2e-3)
    constants = (run.constant(MZZ, name) for name in ("Tc", "Pc", "omega"))
    assert pressure(run, 250.0) == pytest.approx(Ambrose_Walton(250.0, *constants), rel=1e-9)
    assert set(run.points["status"]) == {"ok"}
    assert set(run.parameters.query("parameter == 'w1'")["origin"]) == {"estimate"}
    assert "w1, w2, w3 and w4 are not fitted, but estimated from omega" in str(run.fit_warnings(MZZ, "curves-tait"))


@pytest.mark.parametrize(
    ("model", "names"), [("curves", "e1, e2, e3 and e4"), ("curves-tait+prior", "k1, k2, k3 and k4")]
)
def test_a_default_that_stands_in_is_marked_wherever_it_is_used(command, model, names):
    marked = f"{names} are not fitted, but only the model's default"
    assert marked in command(f'fit "{CASES / "precise-first.csv"}" --fluid "{ZE}" --model {model} --no-report').err
    done = command(f'predict "{ZE}" -T "300 K" --property liquid_density')
    assert marked in done.out + done.err


def test_the_default_of_a_users_model_is_marked(study):
    class Line(workbench.DensityCorrelation):
        name = "line"
        parameters = (workbench.Parameter("u", "mol/m3", 2e4), workbench.Parameter("v", "mol/m3/K", -30))

        def density(self, p, T):
            return p["u"] + p["v"] * T

    workbench.register_model(Line)
    step = '[[step]]\nname = "line"\nmodel = "line"\nfit = ["u"]\n'
    assert "v is not fitted, but only the model's default" in str(study(HEAD + step).steps["line"].cautions)
    assert "default" not in str(study(HEAD + step + 'values = { v = "-30 mol/m3/K" }').steps["line"].cautions)


# Figures


def drawn(run):
    (figure,) = [figure for figure in run.figures if figure.name.endswith("P-x-y")]
    lines = run.curves[(run.curves["figure"] == figure.name) & (run.curves["style"] == "line")]
    return set(lines["series"]), figure.title


def test_every_isotherm_is_drawn(here):
    run = workbench.fit(CASES / "seven-isotherms.csv", fluid="R32+R1234yf", models="pr-mc", report=False)
    isotherms, caption = drawn(run)
    assert isotherms == {f"{T:.1f} K" for T in np.arange(273.2, 334.0, 10.0)}
    assert "Not drawn" not in caption


def test_isotherms_beyond_what_can_be_told_apart_are_named(here):
    temperatures = np.arange(230.0, 300.0, 5.0)
    rows = [(T, x, PropsSI("P", "T", T, "Q", 0, f"R32[{x}]&R125[{1 - x}]")) for T in temperatures for x in (0.2, 0.7)]
    table = pd.DataFrame(rows, columns=["T [K]", "x_R32", "bubble pressure [Pa]"])
    run = workbench.fit(table, fluid="R32+R125", models="srk", exclude="line=2", validation=None, report=False)
    isotherms, caption = drawn(run)
    others = {f"{T:.1f} K" for T in temperatures} - isotherms
    assert others
    assert all(name in caption.partition("Not drawn")[2] for name in others)
    assert "1 excluded point" in caption
