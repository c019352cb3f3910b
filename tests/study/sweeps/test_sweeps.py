"""A sweep, against the same fits written as steps of their own."""

import re

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.studies import ALPHA, DENSITY, HEAD, KIJ, TRUE, blend_experiment, value
from workbench.errors import InputError
from workbench.paths import EXPERIMENTS
from workbench.study import runner
from workbench.study.experiment_file import load_experiment
from workbench.study.fingerprint import fingerprint

PRESSURE = 'properties = "vapor_pressure"\n'
SWEEP = 'sweep = { objective = ["absolute", "squares"], Tr_min = [0.4, 0.75], Pc = ["-0.5 %", "0 %", "+0.5 %"] }\n'
TWO_FLUIDS = 'fluids = ["R32", "R134a"]\n[data.ref]\nreference = { properties = ["vapor_pressure"], points = 12 }\n'


def step(name, keys, model="psrk", fit='["c1", "c2", "c3"]'):
    return f'[[step]]\nname = "{name}"\nmodel = "{model}"\nfit = {fit}\n{keys}\n'


def assert_same_fit(row, run, name):
    """Assert that a row of `sweeps` has the parameters and every error of a step."""
    fitted = run.parameters.query("step == @name and role == 'fitted' and fluid == @row.fluid")
    errors = run.summary.query("step == @name and fluid == @row.fluid")
    assert len(fitted)
    assert len(errors)
    assert [row[parameter] for parameter in fitted["parameter"]] == list(fitted["value"])
    for own in errors.to_dict("records"):
        for statistic in ("points", "aapd", "bias", "max"):
            assert row[f"{own['property']}_{own['set']}_{statistic}"] == pytest.approx(own[statistic], rel=1e-9)


@pytest.mark.slow
def test_each_swept_fit_equals_the_same_fit_run_alone(study):
    swept = study(TWO_FLUIDS + ALPHA + SWEEP)
    Pc = {fluid: swept.constant(fluid, "Pc") for fluid in ("R32", "R134a")}
    assert len(swept.sweeps) == 12 * 2
    text = TWO_FLUIDS
    for row in swept.sweeps.drop_duplicates("combination").itertuples():
        factor = 1 + float(row.Pc.removesuffix(" %")) / 100
        values = ", ".join(f'{fluid}.Pc = "{own * factor!r} Pa"' for fluid, own in Pc.items())
        keys = f'objective = "{row.objective}"\nonly.Tr = [{row.Tr_min}, 2]\nvalues = {{ {values} }}'
        text += step(f"alone {row.combination}", keys)
    alone = study(text)
    for _, row in swept.sweeps.iterrows():
        assert_same_fit(row, alone, f"alone {row['combination']}")
        assert row["Pc_value"] == value(alone, f"alone {row['combination']}", "Pc", row["fluid"])
    assert swept.sweeps["c2"].nunique() == 24


@pytest.mark.parametrize(
    ("own", "sweep", "alone"),
    [
        ("", 'model = ["psrk", "pr-twu"]', step("alone", "", "pr-twu", '["L", "M", "N"]')),
        ("", 'fit = [["c1", "c2"], ["c1"]]', step("alone", "", fit='["c1"]')),
        ("", 'Tc = ["374 K", "102 C"]', step("alone", 'values.Tc = "102 C"')),
        ("", 'R134a.Tc = ["374 K", "375 K"]', step("alone", 'values.Tc = "375 K"')),
        ("", 'exclude.sources = ["lab A", "lab B"]', step("alone", 'exclude.sources = "lab B"')),
        ('only.T = ["250 K", "360 K"]', 'T_max = ["0 %", "-10 %"]', step("alone", 'only.T = ["250 K", "324 K"]')),
        ('objective = "huber"\nthreshold = 1e-4', 'objective = ["huber", "squares"]', step("alone", "")),
        (
            'validation = "k-fold"',
            "validation.folds = [2, 3]",
            step("alone", 'validation = { method = "k-fold", folds = 3 }'),
        ),
        (
            "weights = { vapor_pressure = 1, liquid_density = 0.01 }",
            'weights.liquid_density = ["0 %", "+100 %"]',
            step("alone", "weights = { vapor_pressure = 1, liquid_density = 0.02 }"),
        ),
        ("", "weights.liquid_density = [0, 3]", step("alone", "weights = { vapor_pressure = 1, liquid_density = 3 }")),
        ("", "options.liquid_root_error = [1e-5, 6e-5]", step("alone", "options.liquid_root_error = 6e-5")),
        pytest.param(
            'only.T = ["280 K", "340 K"]',
            "joint_prior = [false, true]",
            step("alone", 'only.T = ["280 K", "340 K"]\njoint_prior = true'),
            marks=pytest.mark.slow,
        ),
    ],
)
def test_any_setting_can_be_swept(study, own, sweep, alone):
    run = study(HEAD + step("swept", f"{own}\nsweep = {{ {sweep} }}") + alone)
    first, last = (row for _, row in run.sweeps.iterrows())
    assert_same_fit(last, run, "alone")
    assert not first.filter(like="_aapd").equals(last.filter(like="_aapd"))


def test_a_sweep_takes_the_fitted_values_of_earlier_steps_and_moves_no_result(study):
    plain = study(HEAD + ALPHA + DENSITY)
    swept = study(HEAD + ALPHA + SWEEP + DENSITY + 'sweep = { c1 = ["0 %", "+1 %"] }\n')
    assert {name: swept.record["files"][name] for name in plain.record["files"]} == plain.record["files"]
    for key in ("steps", "final", "convergence", "rankings", "cautions"):
        assert swept.record[key] == plain.record[key]
    unchanged, changed = (row for _, row in swept.sweeps.query("step == 'density'").iterrows())
    assert unchanged["delta"] == value(plain, "density", "delta") == pytest.approx(TRUE["delta"], abs=2e-3)
    assert changed["c1_value"] == pytest.approx(1.01 * value(plain, "alpha", "c1"))
    assert changed["delta"] != unchanged["delta"]
    assert plain.sweeps.empty


def test_a_sweep_leaves_a_paper_s_causes_in_place(here):
    text = (EXPERIMENTS / "nml-1998.toml").read_text(encoding="utf-8")
    (here / "s.toml").write_text(text.replace('name = "alpha"\n', 'name = "alpha"\n' + SWEEP, 1), encoding="utf-8")
    swept, original = load_experiment("s.toml").spec, load_experiment("nml-1998").spec
    assert swept.step[0].combination_count == 12
    assert (swept.published, swept.notes, swept.remarks) == (original.published, original.notes, original.remarks)


def test_all_points_include_those_that_a_range_leaves_out(study):
    narrow = step("narrow", f'{PRESSURE}only.T = ["300 K", "400 K"]')
    scored = f'[[step]]\nname = "scored"\nmodel = "psrk"\nuse = "narrow"\n{PRESSURE}'
    run = study(HEAD + step("swept", PRESSURE + 'sweep = { T_min = ["200 K", "300 K"] }') + narrow + scored)
    assert list(run.sweeps["vapor_pressure_fit_points"]) == [20, 10]
    assert list(run.sweeps["vapor_pressure_all_points"]) == [20, 20]
    expected = run.summary.query("step == 'scored'")["aapd"].item()
    assert run.sweeps["vapor_pressure_all_aapd"].iloc[1] == pytest.approx(expected)


def test_a_pair_s_parameter_is_swept_where_nothing_is_fitted_and_found_where_it_is(here):
    path = blend_experiment(here)
    scan = f'[[step]]\nname = "scan"\nmodel = "srk"\nsweep = {{ kij = [0, {KIJ}, 0.06] }}\n'
    path.write_text(path.read_text() + 'sweep = { objective = ["squares", "absolute"] }\n' + scan)
    fitted, scanned = (rows for _, rows in workbench.run(path, report=False).sweeps.groupby("step"))
    assert list(fitted["kij_value"]) == pytest.approx([KIJ, KIJ], abs=1e-6)
    assert set(scanned["status"]) == {"evaluated"}
    assert list(scanned["bubble_pressure_all_aapd"] < 1e-6) == [False, True, False]


@pytest.mark.slow
def test_the_terminal_and_the_report_name_what_matters_most(command, here):
    (here / "s.toml").write_text(TWO_FLUIDS + ALPHA + 'sweep = { start.c1 = [0.9, 1], Pc = ["0 %", "+5 %"] }\n')
    done = command("run s.toml")
    run = workbench.open_run("s")
    low, high = run.sweeps.groupby("Pc")["vapor_pressure_all_aapd"].mean()[["0 %", "+5 %"]]
    said = f"Pc matters most: the mean AAPD runs from {low:.3f} % (0 %) to {high:.3f} % (+5 %)"
    change = np.median(np.diff(run.sweeps["c1"].to_numpy().reshape(2, 2, 2), axis=1))
    assert said in done.out
    assert re.search(rf"Pc = \+5 % +{high:.3f} +{change:.2g} ", done.out)
    assert said in re.sub("<.*?>", "", (run.path / "report.html").read_text(encoding="utf-8"))
    (figure,) = run.path.glob("plots/*sweep-alpha.svg")
    assert all(text in figure.read_text() for text in ("mean AAPD / %", "Change of Pc / %", "start.c1"))


def test_a_fit_that_fails_is_reported_and_enters_no_mean(command, here):
    (here / "s.toml").write_text(
        TWO_FLUIDS
        + step(
            "alpha",
            'sweep = { objective = ["squares", "absolute"], constraints.c3 = ["0", "log(c1 - 50)"] }',
            fit='["c1"]',
        )
    )
    done = command("run s.toml")
    run = workbench.open_run("s")
    assert list(run.sweeps["status"]) == ["converged", "converged", "failed", "failed"] * 2
    assert run.sweeps.query("status == 'failed'")[["c1", "vapor_pressure_all_aapd"]].isna().all(axis=None)
    assert done.status == 1
    assert "alpha, sweep: the fit failed in 4 of 8 rows" in done.err
    assert "4 of 10 fits failed" in (here / "results" / "index.html").read_text()
    expected = run.sweeps.groupby("objective", sort=False)["vapor_pressure_all_aapd"].mean()
    assert run.sweep_records["alpha"].settings[0].aapd("vapor_pressure", "all") == pytest.approx(list(expected))


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("{}", "give each key its values"),
        ('{ objective = "absolute" }', "objective needs a list of values"),
        ("{ Tr_min = [0.5, 0.5] }", "Tr_min has a value twice"),
        ('{ objectiv = ["absolute"] }', "neither a key of a step nor a parameter of psrk. Did you mean 'objective'"),
        ('{ objective = ["absolute", "cubes"] }', "sweep: objective = cubes: objective: it should be"),
        ('{ model = ["psrk", "psrkk"] }', "psrkk"),
        ("{ bootstrap = [100, 200] }", "cannot be swept"),
        ("{ c1 = [0.9, 1] }", "c1 is fitted.*start.c1"),
        ('{ Tc = ["+1 K"] }', "looks like a change"),
        ("{ Tc = [374] }", "has no unit"),
        ("{ Tc = [[374]] }", "no value of a parameter"),
        ('{ Pc = ["-100 %"] }', "Pc must be positive"),
        ('{ R32.Pc = ["+1 %"] }', "no fluid or pair of this step has R32.Pc"),
        ('{ Tr_min = ["+1 %"] }', "it has none here"),
        ('{ objective.kind = ["a"] }', "is no table"),
        ("{ threshold = [0.01] }", "belongs to objective"),
        ("{ Tr_min = [0.5, 0.96] }", "Tr_min = 0.96: R134a has 1 usable point"),
    ],
)
def test_a_mistake_is_refused_before_any_fit(study, monkeypatch, sweep, message):
    monkeypatch.setattr(runner, "_compute", None)
    with pytest.raises(InputError, match=message):
        study(f"{HEAD}{ALPHA}sweep = {sweep}\n")


def test_too_many_combinations_are_refused_before_the_data_are_read(study):
    keys = ", ".join(f"{name} = {list(range(1000))}" for name in ("Tr_min", "Tc", "Pc"))
    with pytest.raises(InputError, match="1,000,000,000 combinations in one sweep are more than the limit of 1,000"):
        study(f'[data.lab]\nfile = "absent.csv"\n{ALPHA}sweep = {{ {keys} }}\n')


def test_too_many_points_are_refused(study, here):
    rows = (f"{T},{T}" for T in np.linspace(250, 350, 5001))
    (here / "lab.csv").write_text("\n".join(["T [K],vapor pressure [kPa]", *rows]))
    with pytest.raises(InputError, match="5,001,000 points over all the combinations are more than the limit"):
        study(f"{HEAD}{ALPHA}sweep = {{ start.c1 = {list(range(1000))} }}\n")


def test_a_changed_table_is_refused_and_computed_again(study):
    text = HEAD + ALPHA + "sweep = { Tr_min = [0.4, 0.7] }\n"
    run = study(text)
    path = run.path / "sweeps.csv"
    path.write_text(path.read_text().replace("0.7", "0.8"))
    with pytest.raises(InputError, match=r"sweeps\.csv is damaged"):
        _ = run.sweeps
    assert list(study(text).sweeps["Tr_min"]) == [0.4, 0.7]


def test_an_interrupted_sweep_resumes(study, monkeypatch):
    text, solved, results_of = HEAD + ALPHA + SWEEP, [], runner.results_of
    expected = study(text, out="whole").sweeps

    def interrupted_once(batch):
        solved.append(batch)
        if len(solved) == 5:
            raise KeyboardInterrupt
        return results_of(batch)

    monkeypatch.setattr(runner, "results_of", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        study(text)
    pd.testing.assert_frame_equal(study(text).sweeps, expected)
    assert len(solved) == 12 + 1


def test_a_run_that_only_a_sweep_names_is_in_the_fingerprint(here, study):
    (here / "s.toml").write_text(f'{HEAD}{ALPHA}sweep = {{ joint_prior = [false, "results/study"] }}\n')
    digests = []
    for objective in ("squares", "absolute"):
        study(HEAD + step("alpha", f'objective = "{objective}"'))
        digests.append(fingerprint(load_experiment("s.toml")))
    assert digests[0] != digests[1]
