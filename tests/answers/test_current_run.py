"""An experiment's name means the run that was returned last."""

import shutil

import pytest

import workbench

FIT = "fit good.csv --fluid R134a --no-report --model"


def pressure():
    return workbench.predict("R134a", 300, properties="vapor_pressure")["value"].item()


def test_going_back_to_an_earlier_model(command):
    for model in ("psrk", "srk", "psrk"):
        done = command(f"{FIT} {model}")
    assert "this is the stored run" in done.out
    assert pressure() == pytest.approx(702395, abs=1)
    command(f"{FIT} pr")
    assert set(workbench.open_run("results/R134a").record["steps"]) == {"pr"}


def test_undoing_an_edit_of_the_data(here):
    original = (here / "good.csv").read_text()
    runs = []
    for text in (original, original.replace("703.46", "720"), original):
        (here / "good.csv").write_text(text)
        runs.append(workbench.run("tied.toml", report=False))
        assert workbench.open_run("tied").path == runs[-1].path
    assert runs[0].path == runs[2].path != runs[1].path
    index = (here / "results" / "index.html").read_text()
    assert index.index(runs[0].path.name) < index.index(runs[1].path.name)


@pytest.mark.parametrize("mishap", ["deleted", "damaged note", "newer run copied in"])
def test_a_note_that_no_longer_holds_gives_way_to_the_newest_run(here, mishap):
    first, second, _ = (workbench.fit("good.csv", fluid="R134a", models=m, report=False) for m in ("srk", "pr", "srk"))
    newest = second.path
    if mishap == "deleted":
        shutil.rmtree(first.path)
    elif mishap == "damaged note":
        (here / "results" / ".current" / "R134a.json").write_text("[")
    else:
        newest = shutil.copytree(second.path, second.path.with_name("29990101-000000-000-00000000"))
    assert workbench.open_run("R134a").path == newest


def test_a_run_stored_by_a_fast_clock_does_not_hide_a_new_one():
    first = workbench.fit("good.csv", fluid="R134a", models="srk", report=False)
    first.path.rename(first.path.with_name("29990101-000000-000-00000000"))
    second = workbench.fit("good.csv", fluid="R134a", models="pr", report=False)
    assert workbench.open_run("R134a").path == second.path


def test_predict_and_export_say_which_run_they_took(command):
    run = workbench.fit("good.csv", fluid="R134a", models="psrk", report=False)
    assert run.path.name in command("predict R134a").out
    as_csv = command("predict R134a --csv")
    assert run.path.name in as_csv.err
    assert run.path.name not in as_csv.out
    assert workbench.predict("R134a").attrs["run"] == str(run.path)
    for target in ("teqp", "markdown"):
        assert run.path.name in command(f"export R134a --to {target}").err
