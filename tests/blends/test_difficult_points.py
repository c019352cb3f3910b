import numpy as np
import pandas as pd
import pytest

import workbench
from tests.studies import value
from workbench.models.eos.solvers import boundary


def fit(file, **options):
    return workbench.fit(file, **{"models": "pr-mc", "report": False} | options)


def fitted_rows(run):
    return run.points.query("step == 'pr-mc' and set == 'fit'")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "line", "why", "without", "with_it"),
    [
        ("one-mistyped-x.csv", 3, "gross outlier", 0.016, -0.81),
        ("near-critical-drags.csv", 9, "critical point", 0.197, 0.135),
    ],
)
@pytest.mark.parametrize("pairs", ["reference", "zero"])
def test_a_point_that_would_drag_the_fit_is_excluded_and_named(command, file, line, why, without, with_it, pairs):
    done = command(f"fit {file} --model pr-mc --pairs {pairs} --validation none --no-report")
    run = workbench.open_run(done.out.partition("Run: ")[2].splitlines()[0])
    (row,) = fitted_rows(run).query("status != 'ok'").itertuples()
    assert (done.status, row.place, row.status_kind) == (0, f"line {line}", "set_aside")
    assert why in row.status
    assert value(run, "pr-mc", "kij") == pytest.approx(without, abs=0.001)
    said = next(text for text in done.out.splitlines() if f"line {line} was excluded" in text)
    assert float(said.rpartition("with it ")[2].rstrip(".")) == pytest.approx(with_it, abs=0.005)


def test_an_experiment_excludes_nothing_unless_it_is_asked_and_says_when_a_fit_is_poor(study):
    text = '[data.a]\nfile = "one-mistyped-x.csv"\n[[step]]\nname = "a"\nmodel = "pr"\nfit = "kij"\n'
    plain = study(text)
    assert (plain.points["status"] == "ok").all()
    assert any("the fit is poor" in text for text in plain.record["steps"]["a"]["cautions"])
    asked = study(f"{text}set_aside = true\nbootstrap = 40\n")
    assert (asked.points["status_kind"] == "set_aside").sum() == 1
    assert not any("poor" in text for text in asked.record["steps"]["a"]["cautions"])
    assert asked.intervals.query("method == 'bootstrap'")["low"].item() > -0.1


def test_points_that_all_deviate_greatly_are_no_outliers(command):
    done = command("fit swapped-components.csv --model pr-mc --no-report")
    assert "the fit is poor" in done.err
    assert "gross outlier" not in done.out


@pytest.mark.slow
def test_points_next_to_critical_points_do_not_stall_the_solver(monkeypatch):
    """Solving each trial from cold takes hundreds of times the usual iterations."""
    calls = []
    equations = boundary.Feed.boundary
    monkeypatch.setattr(boundary.Feed, "boundary", lambda *given: calls.append(1) or equations(*given))
    rows = pd.read_csv("near-critical-slow.csv", comment="#")
    fit(pd.concat([rows[:5], rows[:5].assign(**{"T [K]": 295.5})]))
    usual = len(calls)
    assert not fit("near-critical-slow.csv").failures
    assert len(calls) - usual < 10 * usual


@pytest.mark.slow
def test_each_dew_point_is_compared_with_its_own_branch():
    run = fit("retrograde-dew.csv")
    rows = fitted_rows(run)
    assert (rows["status"] == "ok").all()
    assert rows["deviation_pct"].abs().max() < 15
    lower = workbench.predict(run, 269, properties="dew_pressure", composition={"methane": 0.95, "butane": 0.05})
    assert lower["value"].item() == pytest.approx(rows.query("T_K == 269")["calculated"].min(), rel=1e-8)


def test_pure_ends_check_the_components_and_do_not_lower_the_aapd_of_y(command):
    done = command("fit pure-ends.csv --model pr-mc --no-report")
    run = workbench.open_run("R32+R134a")
    y = fitted_rows(run).query("property == 'vapor_composition' and 0 < x_R32 < 1")
    summary = run.summary.query("property == 'vapor_composition' and set == 'fit'").iloc[0]
    assert (summary["points"], summary["aapd"]) == (5, pytest.approx(y["deviation_pct"].abs().mean()))
    assert summary["aad"] == pytest.approx((y["calculated"] - y["observed"]).abs().mean())
    assert f"{summary['aad']:.2g} in mole fraction" in done.out
    assert "own pure points" in done.out


def test_a_file_s_vapor_pressures_of_a_component_are_checked(command, here):
    rows = "R32+R134a,273.15,444,0.3,\nR32+R134a,273.15,521,0.45,\nR32+R134a,273.15,599,0.6,\nR32,273.15,,,854\n"
    (here / "both.csv").write_text(f"system,T [K],bubble pressure [kPa],x1,vapor pressure [kPa]\n{rows}")
    done = command("fit both.csv --fluid R32+R134a --model pr-mc --no-report")
    deviation = workbench.open_run("R32+R134a").points.query("step == 'pr-mc, pure points'")["deviation_pct"].item()
    assert deviation == pytest.approx(100 * (813.1 / 854 - 1), abs=0.3)
    assert f"{-deviation:.2g} % at the 1 point of R32" in done.out


def test_one_composition_moves_one_pair_and_the_others_are_named():
    run = fit("one-composition-ternary.csv", fluid="R32+R125+R13I1")
    assert (run.parameters.query("step == 'pr-mc'")["role"] == "fitted").sum() == 1
    elsewhere = {"R32": 0.1, "R125": 0.45, "R13I1": 0.45}
    (row,) = workbench.predict(
        run, "0 C", properties="bubble_pressure", composition=elsewhere, basis="mass"
    ).itertuples()
    assert row.low < 662e3 < row.high and np.isnan(row.valid_from)
    assert row.value == pytest.approx(662e3, rel=0.05)
    assert "R125+R13I1" in row.note


@pytest.mark.slow
def test_an_experiment_with_no_values_to_hold_pairs_at_is_warned():
    cautions = workbench.run("one-composition.toml", report=False).record["steps"]["kij"]["cautions"]
    assert any("cannot tell" in text and "R125+R13I1" in text for text in cautions)


@pytest.mark.slow
def test_varied_compositions_fix_every_pair():
    x = np.random.default_rng(1).dirichlet([1, 1, 1], 12).round(3)
    fluid = "R32+R125+R134a"
    made = workbench.fit(fluid=fluid, models="pr-mc", report=False)
    P = [
        workbench.predict(
            made, 280, properties="bubble_pressure", composition=dict(zip(fluid.split("+"), row, strict=True))
        )
        for row in x
    ]
    table = {"T [K]": 280, "bubble pressure [Pa]": pd.concat(P)["value"].to_numpy(), "x1": x[:, 0], "x2": x[:, 1]}
    run = fit(pd.DataFrame(table), fluid=fluid, pairs="estimated", validation=None)
    fitted, truth = (result.parameters.query("parameter == 'kij'") for result in (run, made))
    assert (fitted["role"] == "fitted").all()
    assert list(fitted["value"]) == pytest.approx(list(truth["value"]), abs=0.002)
