"""What was written against the second release, or stored by it, still works."""

import json
from pathlib import Path

import pandas as pd
import pytest

import workbench
from tests.released import second_calls as calls
from tests.released import second_models

SECOND = json.loads((calls.STORED / "second.json").read_text(encoding="utf-8"))
RUNS = SECOND["runs"]
STORED_TOLERANCE = 1e-6
FITTED_TOLERANCE = 1e-5  # for minima so flat that another machine's rounding moves the parameters along them


def each_run(slow=()):
    cases = [pytest.param(name, marks=[pytest.mark.slow] if name in slow else []) for name in calls.FITS]
    return pytest.mark.parametrize("name", cases)


def assert_as_then(found, expected, rel=STORED_TOLERANCE, place="result"):
    """A mapping may have gained keys, as a table may gain columns. Everything else must be as it was."""
    if isinstance(expected, dict):
        assert isinstance(found, dict), place
        assert [key for key in expected if key not in found] == [], place
        for key, each in expected.items():
            assert_as_then(found[key], each, rel, f"{place}[{key!r}]")
    elif isinstance(expected, list):
        assert len(found) == len(expected), place
        for index, each in enumerate(expected):
            assert_as_then(found[index], each, rel, f"{place}[{index}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=rel, abs=1e-9 if abs(expected) < 1e-9 else 0), place
    else:
        assert found == expected, place


def assert_as_then_but_wider(found, expected, place="result"):
    """`low` and `high` then left out systematic and model errors. Those of a new fit must contain them."""
    if "value" not in expected:
        for key, table in expected.items():
            assert_as_then_but_wider(found[key], table, f"{place}[{key!r}]")
        return
    others = {key: column for key, column in expected.items() if key not in ("low", "high")}
    assert_as_then(found, others, FITTED_TOLERANCE, place)
    for low, high, then_low, then_high in zip(
        *(table[end] for table in (found, expected) for end in ("low", "high")), strict=True
    ):
        if then_low is not None:
            assert high - low >= (then_high - then_low) * (1 - 1e-4), place


@pytest.fixture
def copies(here):
    calls.prepare(here)


@pytest.fixture
def stored(copies, name):
    calls.register_for(name)
    return workbench.open_run(name)


def test_names_arguments_and_fields_are_all_still_there():
    assert set(SECOND["names"]) <= set(workbench.__all__)
    assert issubclass(workbench.InputError, ValueError)
    assert calls.fields_of_run()[: len(SECOND["fields of Run"])] == SECOND["fields of Run"]
    signatures = calls.signatures()
    assert_as_then(signatures, SECOND["signatures"])
    for name, arguments in SECOND["signatures"].items():
        by_position = [key for key, (kind, _) in arguments.items() if kind == "POSITIONAL_OR_KEYWORD"]
        assert list(signatures[name])[: len(by_position)] == by_position


@pytest.mark.parametrize("name", SECOND["flags"])
def test_a_command_still_takes_its_flags(command, name):
    # An unknown flag is refused before the help is shown, and no value is looked at.
    flags = " ".join(f"{flag} 1" for flag in SECOND["flags"][name])
    done = command(f"{name} {flags} --help")
    assert done.status == 0, done.err
    assert command(f"{name} {flags} --no-such-flag 1 --help").status == 2


@each_run()
def test_a_stored_run_opens_whole(stored, name):
    assert_as_then(calls.contents(stored), RUNS[name]["contents"])
    written = json.loads((stored.path / "run.json").read_text(encoding="utf-8"))
    assert set(written) <= set(stored.record)
    for table, columns in RUNS[name]["columns"].items():
        frame = getattr(stored, table)
        assert set(columns) <= set(frame.columns), table
        numbers = pd.read_csv(stored.path / f"{table}.csv").select_dtypes("number").dropna(axis=1, how="all")
        pd.testing.assert_frame_equal(frame[numbers.columns], numbers, check_dtype=False, check_column_type=False)


@each_run()
def test_a_stored_run_predicts_as_then(stored, name):
    assert_as_then(calls.predictions(stored), RUNS[name]["predictions"])
    assert_as_then(calls.values_by_step(stored), RUNS[name]["values by step"])


@each_run()
def test_a_stored_run_hands_its_fits_to_lmfit(stored, name):
    expected = RUNS[name]["lmfit"]
    assert_as_then({step: calls.lmfit_answers(stored, step) for step in expected}, expected)


@each_run()
def test_a_stored_run_exports_as_then(stored, name):
    for program, expected in RUNS[name]["exports"].items():
        found = calls.exported(stored, program)
        assert_as_then(found, expected["files"], place=program)
        if found:
            assert found == calls.exported(stored, program, step=expected["step"]), program
    for form, files in RUNS[name]["exported tables"].items():
        result = workbench.export_run(stored, form)
        assert [path.name for path in result.paths] == files
        assert all(path.stat().st_size for path in result.paths)
        assert isinstance(result.paths, tuple)
        assert isinstance(result.cautions, tuple)
        assert {type(each) for each in result.cautions} == {str}


@each_run(slow=set(calls.FITS) - {"prior", "own-blend"})
def test_a_stored_run_is_reported_and_its_files_stay_as_they_are(stored, name):
    page = workbench.write_report(stored)
    assert page.name == "report.html"
    assert calls.FITS[name]["fluid"] in page.read_text(encoding="utf-8")
    assert list((stored.path / "plots").glob("*.svg"))
    assert stored._repr_html_()
    for path in (calls.STORED / name).iterdir():
        assert (stored.path / path.name).read_bytes() == path.read_bytes(), path.name


@each_run(slow={"default", "unknown", "blend", "numbered", "own-blend"})
def test_a_fresh_fit_gives_its_numbers_keys_and_columns(copies, name):
    run = calls.fit(name)
    assert set(RUNS[name]["keys"]) - set(calls.keys_of(run)) == set()
    for table, columns in calls.columns_of(run).items():
        assert set(RUNS[name]["columns"][table]) <= set(columns), table
    assert_as_then(calls.contents(run), RUNS[name]["contents"], FITTED_TOLERANCE)
    predictions, expected = calls.predictions(run), dict(RUNS[name]["predictions"])
    assert_as_then(predictions["table"], expected.pop("table"), FITTED_TOLERANCE)
    assert_as_then_but_wider(predictions, expected)


@pytest.mark.slow
@each_run()
def test_a_stored_experiment_runs_again(stored, name):
    again = workbench.run(stored.path / "experiment.toml", report=False)
    assert_as_then(calls.contents(again), RUNS[name]["contents"], FITTED_TOLERANCE)


@pytest.mark.parametrize("name", calls.CALLS)
def test_its_calls_give_its_numbers(copies, name):
    found, expected = calls.CALLS[name](), SECOND["calls"][name]
    if name == "with_earlier_run":
        assert_as_then_but_wider(found["saturated"], expected["saturated"])
        expected = {"parameters": expected["parameters"]}
    assert_as_then(found, expected, FITTED_TOLERANCE)


@pytest.mark.slow
def test_its_commands_give_its_numbers(command, copies):
    for words in calls.COMMANDS:
        done = command(words)
        assert done.status == 0, (words, done.err)
        if words in SECOND["printed"]:
            assert_as_then_but_wider(calls.printed(done.out), SECOND["printed"][words], place=words)


def test_a_run_whose_models_are_not_registered_opens_and_exports_its_tables(copies):
    run = workbench.open_run("own")
    assert_as_then(calls.contents(run), RUNS["own"]["contents"])
    assert workbench.export_run(run, "markdown").paths[0].is_file()
    with pytest.raises(workbench.InputError):
        workbench.predict(run, 300, model="vdw")


@pytest.mark.parametrize("fresh", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_what_an_own_model_says_of_itself_is_repeated(copies, fresh):
    second_models.register()
    model = second_models.VanDerWaals
    run = workbench.fit(**calls.FITS["own"], report=False) if fresh else workbench.open_run("own")
    caution = model.caution.rstrip(".")
    assert run.record["models"]["vdw"]["title"] == model.title
    assert run.record["models"]["vdw"]["reference"] == model.reference
    assert run.record["steps"]["vdw"]["weights"] == model.usual_weights
    assert tuple(run.parameters.query("step == 'vdw' and role == 'fitted'")["parameter"]) == model.usually_fitted
    (note,) = workbench.predict(run, 300, model="vdw", properties="liquid_density")["note"]
    assert caution in note
    assert model.poor_at["liquid_density"] in note
    assert any(caution in each for each in workbench.export_run(run, "markdown", model="vdw").cautions)
    if fresh:
        alone = workbench.fit(calls.PURE, fluid=calls.FLUID, models="vdw")
        page = Path(alone.path, "report.html").read_text(encoding="utf-8")
        assert all(text in page for text in (caution, *model.formula))


@pytest.mark.slow
@pytest.mark.parametrize("model", [second_models.Melhem, second_models.Guggenheim, second_models.VanDerWaals])
def test_its_own_models_still_conform(model):
    workbench.check_model(model)
