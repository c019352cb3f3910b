import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import workbench
from tests.studies import value
from workbench.models.core.state import Points, System
from workbench.models.eos.cubic.mixing import MixingRule
from workbench.models.registry import MODELS

FLUIDS = (
    {"Tc": 351.255, "Pc": 5.782e6, "c1": 0.82, "c2": -0.4, "c3": 0.6},
    {"Tc": 369.89, "Pc": 4.2512e6, "c1": 0.61, "c2": -0.1, "c3": 0.5},
)
PAIR = {"kij": 0.25, "g12": 1.5 * 280, "g21": 1.0 * 280, "nrtl_alpha": 0.3}


def test_wong_sandler_meets_its_check_value():
    points = Points.of(["bubble_pressure", "vapor_composition"], [280, 280], x=(0.4, 0.6))
    calculated = MODELS["pr-mc+ws"]().predict(System(FLUIDS, {(0, 1): PAIR}), points).numbers()
    assert_allclose(calculated, [1_198_422.2, 0.5952967], rtol=1e-7)


@pytest.mark.parametrize("name", ["psrk+ws", "pr-mc+ws"])
def test_its_written_derivatives_are_the_derived_ones(name):
    model = MODELS[name]()
    other = {"kij": -0.1, "g12": -80.0, "g21": 300.0, "nrtl_alpha": 0.2}
    system = System((*FLUIDS, FLUIDS[0] | {"Tc": 300.0}), {(0, 1): PAIR, (2, 0): other, (1, 2): other})
    arguments = system, 270.0, (0.2, 0.3, 0.5), [model.coefficients(p, 270.0) for p in system.components]
    assert_allclose(model.mixing_rule.partials(*arguments), MixingRule.partials(model.mixing_rule, *arguments))


def test_a_pair_keeps_its_meaning_in_either_order(study):
    given = 'values = { "R134a+R32.g12" = "200 K", "R134a+R32.g21" = "-50 K", kij = 0.1 }'
    run = study(
        f'[data.a]\nfile = "pure-ends.csv"\n[data.b]\nfile = "pure-ends.csv"\nfluids = "R134a+R32"\n'
        f'[[step]]\nname = "a"\nmodel = "PR + WS"\ndata = "a"\n{given}\n'
        '[[step]]\nname = "b"\nmodel = "pr+ws"\ndata = "b"\nuse = "a"\n'
    )
    assert value(run, "a", "g21") == 200
    first, second = (run.points.query(f"step == '{step}' and property == 'bubble_pressure'") for step in "ab")
    assert_allclose(first["calculated"], second["calculated"], rtol=1e-9)


def pressures(slope, noise):
    """Of R32 + R125, by pr-mc with a kij that may vary with T."""
    pure = [workbench.fit(fluid=name, models="pr-mc", report=False).parameters for name in ("R32", "R125")]
    fluids = tuple(dict(zip(rows["parameter"], rows["value"], strict=True)) for rows in pure)
    T, x = (grid.ravel() for grid in np.meshgrid([240.0, 270.0, 300.0], np.linspace(0.1, 0.9, 6)))
    system = System(fluids, {(0, 1): {"kij": 0.03 - 270 * slope, "kij_T": slope}})
    P = MODELS["pr-mc"]().predict(system, Points.of("bubble_pressure", T, x=(x, 1 - x))).numbers()
    P *= 1 + noise * np.random.default_rng(0).standard_normal(len(P))
    return pd.DataFrame({"system": "R32+R125", "T [K]": T, "x1": x, "bubble pressure [Pa]": P})


@pytest.mark.slow
def test_more_parameters_are_recommended_only_where_they_lower_the_cross_validation_error():
    needless = workbench.fit(pressures(0.0, 0.005), report=False)
    assert {"pr-mc+kt", "pr-mc+ws"} <= needless.record["steps"].keys()
    assert "+" not in needless.record["recommended"]["R32+R125"]["steps"]["bubble_pressure"]

    run = workbench.fit(pressures(5e-4, 0.002), report=False)
    state = {"T": 280, "properties": "bubble_pressure", "composition": {"R32": 0.5, "R125": 0.5}}
    assert workbench.predict(run, **state)["step"].item() == "pr-mc+kt"
    assert value(run, "pr-mc+kt", "kij_T") == pytest.approx(5e-4, rel=0.15)
    assert workbench.predict(run, model="pr-mc", **state)["step"].item() == "pr-mc"
    assert workbench.predict(run, model="pr-mc+ws", **state)["status"].item() == "ok"
    for target in ("coolprop", "teqp"):
        assert json.loads(Path(workbench.export_run(run, target).paths[0]).read_text())
    with pytest.raises(workbench.InputError, match="has no pr-mc\\+ws"):
        workbench.export_run(run, "coolprop", model="pr-mc+ws")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"files": "pure-ends.csv", "models": "pr+kt"}, "several temperatures"),
        ({"files": "pure-ends.csv", "models": "pcsaft+ws"}, "for cubic equations"),
        ({"fluid": "R32", "models": "pr+ws"}, "a way to mix"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(workbench.InputError, match=words):
        workbench.fit(**options)


def test_a_blend_is_resampled_though_its_components_have_constraints(here):
    example = Path(__file__).parents[2] / "docs" / "examples" / "r32-r1234ze-e.csv"
    run = workbench.fit(example, fluid="R32+R1234ze(E)", models="pr-twu", bootstrap=40, report=False, validation=None)
    intervals = run.intervals.query("parameter == 'kij'").set_index("method")
    assert intervals.at["bootstrap", "failed"] == 0
    widths = intervals["high"] - intervals["low"]
    assert 1 / 3 < widths["bootstrap"] / widths["stderr"] < 3
