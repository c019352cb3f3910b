import numpy as np
import pytest

import workbench
from tests.studies import ALPHA, DENSITY, HEAD, KIJ, SAMPLES, TRUE, lab_rows, mean_aapd, needs_samples, value, write_lab

TWO = """
fluids = ["HFC-32", "811-97-2"]
[data.ref]
reference = { points = 12 }
"""


def test_known_parameters_come_back_through_two_steps(study, here):
    write_lab(here / "lab.csv", noise=0)
    run = study(HEAD + ALPHA + DENSITY)
    assert {name: value(run, "density", name) for name in TRUE} == pytest.approx(TRUE, rel=1e-5)
    assert run.record["final"] == {"R134a": {"psrk": "alpha", "nml": "density"}}
    inherited = run.parameters.query("step == 'density' and parameter == 'c1'").iloc[0]
    assert (inherited["role"], inherited["source"]) == ("fixed", "fitted in step 'alpha'")
    assert run.lmfit_parameters(model="nml")["delta"].vary


def test_stored_deviations_and_summary_agree_with_their_definitions(lab_run):
    rows = lab_run.points.query("step == 'alpha' and set == 'fit'")
    assert rows["observed"].to_numpy() == pytest.approx(1e3 * lab_rows()[:, 1])
    deviation = 100 * (rows["calculated"] / rows["observed"] - 1)
    summary = lab_run.summary.query("step == 'alpha' and set == 'fit'").iloc[0]
    expected = [20, deviation.abs().mean(), deviation.mean(), deviation.abs().max(), deviation.abs().sum() / 100]
    assert list(summary[["points", "aapd", "bias", "max", "objective"]]) == pytest.approx(expected)


def test_intervals_hold_the_truth_and_held_out_error_exceeds_fitted(lab_run):
    rows = lab_run.intervals.query("step == 'alpha'")
    assert set(rows["method"]) == {"stderr", "profile", "bootstrap"}
    assert rows["parameter"].map(TRUE).between(rows["low"], rows["high"]).all()
    assert mean_aapd(lab_run, "alpha", "held_out") > mean_aapd(lab_run, "alpha", "fit")


@pytest.mark.parametrize(
    ("rule", "count"),
    [
        ('exclude = { sources = "LAB b" }', 10),
        ('exclude = { T = ["0 K", "-30 degC"] }', 2),
        ('exclude = { columns = { Quality = "bad" } }', 1),
        ("exclude = { lines = [2, 3, 4] }", 3),
        ("only = { Tr = [0.7, 1.0] }", 5),
    ],
)
def test_rows_left_out_stay_marked(study, rule, count):
    run = study(HEAD + ALPHA + rule)
    rows = run.points.query("set == 'fit'")
    assert (len(rows), rows["status"].str.startswith("excluded by").sum()) == (20, count)
    assert list(run.summary.iloc[0][["points", "left_out"]]) == [20 - count, count]


def test_rows_that_a_model_cannot_take_keep_their_reason(study, here):
    with (here / "lab.csv").open("a") as file:
        file.write("380,4500,400,lab A,good\n300,-1,0,lab A,good\n")
    rows = study(HEAD + ALPHA + DENSITY).points.query("set == 'fit' and status != 'ok'")
    assert len(rows) == 4
    assert set(rows.query("T_K == 380")["status"]) == {"at or above the critical temperature"}


def test_bounds_and_constraints(study):
    run = study(HEAD + ALPHA.replace(', "c3"', "") + 'constraints = { c3 = "-2 * c2" }\nbounds = { c1 = [0, 1.0] }')
    assert value(run, "alpha", "c1") == pytest.approx(1.0)
    assert value(run, "alpha", "c3") == -2 * value(run, "alpha", "c2")
    assert run.record["convergence"][0]["on_bound"] == ["c1 of R134a"]


def test_a_critical_constant_can_be_freed(study, here):
    write_lab(here / "lab.csv", noise=0)
    run = study(HEAD + '[constants.R134a]\nPc = "4.2 MPa"\n' + ALPHA.replace('"c3"', '"c3", "Pc"'))
    assert value(run, "alpha", "Pc") == pytest.approx(4059276, rel=1e-5)


def test_shared_parameters_are_repeated_and_validated_by_fluid(study):
    run = study(TWO + '[[step]]\nname = "one"\nmodel = "snml"\nshared = ["delta"]\nvalidation = "fluid"')
    alone = study(TWO + '[[step]]\nname = "one"\nmodel = "snml"\nfit = ["delta"]')
    delta = [value(alone, "one", "delta", fluid) for fluid in ("R134a", "R32")]
    assert delta[0] < value(run, "one", "delta", "R32") == value(run, "one", "delta", "R134a") < delta[1]
    crossed = study(
        TWO + f'[[step]]\nname = "one"\nmodel = "snml"\nvalues = {{ R32.delta = {delta[0]}, R134a.delta = {delta[1]} }}'
    )
    assert mean_aapd(run, "one", "held_out") == pytest.approx(mean_aapd(crossed, "one", "score"))


def test_one_failure_stops_no_other_fluid_and_passes_down(command, here):
    steps = (
        '[[step]]\nname = "a"\nmodel = "srk"\nfit = "omega"\n'
        '[[step]]\nname = "b"\nmodel = "costald"\nuse = "a"\nfit = "V_star"'
    )
    hopeless = (
        '\n[[step]]\nname = "c"\nmodel = "svrc"\nfit = ["alpha_c"]\nfluids = ["R32", "R236ea"]\n'
        '[[step]]\nname = "d"\nmodel = "svrc"\nuse = "c"\nfluids = ["R32", "R236ea"]'
    )
    (here / "x.toml").write_text(TWO.replace('"811-97-2"', '"R236ea"') + steps + hopeless)
    done = command("run x.toml --no-report")
    assert done.status == 1
    assert "Failed: c, R236ea" in done.err
    run = workbench.open_run("x")
    assert set(run.parameters.query("step in ('c', 'd')")["fluid"]) == {"R32"}
    assert run.points.query("step == 'd' and fluid == 'R236ea'")["status"].str.contains("step 'c' has no result").all()


def test_stated_uncertainties_are_the_weights(study, here):
    rows = lab_rows(noise=0)
    rows[::4, 1] *= 1.05
    lines = (f"{T},{P},{P * (0.05 if n % 4 == 0 else 1e-5)}" for n, (T, P, _) in enumerate(rows))
    (here / "lab.csv").write_text("\n".join(["T [K],vapor pressure [kPa],u(p) [kPa]", *lines]))
    squares = HEAD + ALPHA.replace("absolute", "squares")
    assert value(study(squares + "stated_uncertainties = true"), "alpha", "c1") == pytest.approx(TRUE["c1"], abs=1e-5)
    assert abs(value(study(squares), "alpha", "c1") - TRUE["c1"]) > 1e-3


def test_kij_comes_back_and_its_isotherms_are_stored(blend_run):
    assert value(blend_run, "kij", "kij", "R32+R125") == pytest.approx(KIJ, abs=1e-8)
    assert set(blend_run.points["property"]) == {"bubble_pressure", "vapor_composition"}
    assert (blend_run.points["x_R32"] + blend_run.points["x_R125"]).to_numpy() == pytest.approx(1)
    assert set(blend_run.curves["series"]) == {"260.0 K", "300.0 K", "azeotrope", "equal volatility"}


def test_a_mixture_by_mass_is_normalized_and_says_so(study):
    run = study(
        'fluids = "blend"\n[mixtures.blend]\nmass = { R32 = 50.1, R125 = 50 }\n[data.r]\n'
        'reference = { points = 3, T = ["250 K", "300 K"] }\n[[step]]\nname = "s"\nmodel = "pr"'
    )
    assert run.points["x_R32"].iloc[0] == pytest.approx(50.1 / 52.024 / (50.1 / 52.024 + 50 / 120.0214), rel=1e-5)
    assert any("normalized" in text for text in run.record["cautions"])
    assert run.record["steps"]["s"]["fluids"]["blend"]["default_pairs"] == ["R32+R125"]


def test_a_compressed_liquid_takes_its_vapor_pressure_from_an_earlier_step(study, here):
    (here / "dense.csv").write_text("T [K],P [MPa],liquid density [kg/m3]\n300,5,1226\n300,0.3,1199\n370,9,1000\n")
    text = (
        HEAD
        + '[data.dense]\nfile = "dense.csv"\nstate = "compressed"\n'
        + ALPHA
        + 'data = "lab"\n[[step]]\nname = "h"\nmodel = "hbt"\ndata = "dense"\n'
    )
    rows = study(text + 'use = "alpha"').points.query("step == 'h'")
    assert [status[:12] for status in rows["status"]] == ["ok", "in the vapor", "above Tr = 0"]
    with pytest.raises(workbench.InputError, match="no vapor pressure of its own"):
        study(text)


def test_a_later_experiment_takes_constants_and_parameters_from_a_run(study, here):
    new = HEAD.replace("R134a", "new one")
    first = study(
        new + '[constants."new one"]\nTc = "101.06 C"\nPc = "40.59 bar"\nmolar_mass = "102.03 g/mol"\n' + ALPHA
    )
    second = study(
        f'use = "old"\n{new}[parameters.old]\nrun = "{first.path.as_posix()}"\n'
        '[[step]]\nname = "alpha"\nmodel = "psrk"\nuse = "old"'
    )
    assert np.array_equal(second.points["calculated"], first.points["calculated"])


def test_the_prior_is_final_and_its_twin_is_kept(study):
    run = study(HEAD + ALPHA + 'prior = true\nonly = { T = ["310 K", "345 K"] }')
    assert list(run.record["steps"]) == ["alpha without prior", "alpha"]
    assert run.record["final"]["R134a"]["psrk"] == "alpha"
    cold = run.points.query("T_K == 230 and property == 'vapor_pressure'").set_index("step")["deviation_pct"].abs()
    assert cold["alpha"] < cold["alpha without prior"]
    assert cold["alpha"] < run.points.query("T_K == 230 and step == 'alpha'")["band_pct"].iloc[0]


@needs_samples
def test_real_measurements_of_ethane(study):
    files = "".join(
        f'[data.{n}]\nfile = "{(SAMPLES / "tables" / f"trc_C2H6_{n}.txt").as_posix()}"\n' for n in ("Pv", "rhoL")
    )
    run = study(f'fluids = ["ethane"]\n{files}{ALPHA}data = "Pv"\n{DENSITY}data = "rhoL"')
    assert not run.failures
    assert mean_aapd(run, "alpha", "fit") <= 0.65
    statuses = run.points[(run.points["step"] == "alpha") & (run.points["T_K"] >= run.constant("ethane", "Tc"))][
        "status"
    ]
    assert len(statuses) == 31
    assert statuses.str.contains("at or above the critical temperature|repeat").all()
