"""What was written against the first release, or stored by it, still works."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import workbench
from tests.released import calls

FIXTURES = Path(__file__).parents[1] / "fixtures"
FIRST = json.loads((FIXTURES / "released" / "first.json").read_text(encoding="utf-8"))


def test_names_arguments_and_flags_are_all_still_there():
    assert set(FIRST["names"]) <= set(workbench.__all__)
    signatures = calls.signatures()
    for name, arguments in FIRST["signatures"].items():
        assert {key: signatures[name].get(key) for key in arguments} == arguments
        by_position = [key for key, (kind, _) in arguments.items() if kind != "KEYWORD_ONLY"]
        assert list(signatures[name])[: len(by_position)] == by_position
    flags = calls.flags()
    assert {name: set(own) - set(flags[name]) for name, own in FIRST["flags"].items()} == {
        name: set() for name in FIRST["flags"]
    }


@pytest.mark.slow
def test_its_commands_give_its_numbers(command, here):
    calls.prepare(here)
    for words in calls.COMMANDS:
        done = command(words)
        assert done.status == 0, (words, done.err)
        if words in FIRST["printed"]:
            assert calls.printed_numbers(done.out) == pytest.approx(FIRST["printed"][words], rel=1e-6), words


def test_its_calls_give_its_numbers(here):
    calls.prepare(here)
    found = calls.numbers()
    value, low, high = FIRST["numbers"]["compressed"]
    # Those two ends left out systematic and model errors, which the present ones include.
    assert found["compressed"][1] <= low and high <= found["compressed"][2]
    found["compressed"] = found["compressed"][:1]
    for name, expected in (FIRST["numbers"] | {"compressed": [value]}).items():
        # The tolerance is for minima so flat that another machine's rounding moves the parameters along them.
        assert found[name] == pytest.approx(expected, rel=1e-5), name


def test_a_run_from_before_kinds_were_stored_gets_those_of_a_new_run(here):
    old = workbench.open_run(shutil.copytree(FIXTURES / "released" / "mixed", here / "old"))
    shutil.copy(FIXTURES / "format-1" / "lab.csv", old.path)
    shutil.copy(calls.ROOT / calls.BLEND, old.path / "blend.csv")
    new = workbench.run(old.path / "experiment.toml", report=False)
    assert set(old.parameters["origin"]) == {"default", "estimate", "constant", "fitted"}
    assert list(old.parameters["origin"]) == list(new.parameters["origin"])
    assert list(old.points["status_kind"]) == list(new.points["status_kind"])
    for key in ("models", "fluids"):
        assert old.record[key] == new.record[key]
    (diagram,) = old.record["figures"]
    assert diagram | {"step": "kij"} in new.record["figures"]
    assert [step["bounds"] for step in old.record["steps"].values()] == [
        step["bounds"] for step in new.record["steps"].values()
    ]

    objective, parameters = old.lmfit_problem("R134a", step="tied")
    assert np.sum(objective(parameters) ** 2) == pytest.approx(old.record["convergence"][0]["objective"])
    with pytest.raises(workbench.InputError, match=r"Run its experiment\.toml again"):
        old.lmfit_problem("R134a", step="alpha")
    blend = {"composition": {"R32": 0.5, "R1234ze(E)": 0.5}, "properties": "bubble_pressure"}
    then, now = (workbench.predict(run, 290, **blend).iloc[0] for run in (old, new))
    assert then["value"] == pytest.approx(now["value"])
    assert then["value"] < then["high"] <= now["high"]
    assert "the fit failed" in workbench.write_report(old).read_text(encoding="utf-8")
    assert workbench.export_run(old, "teqp").paths[0].exists()
