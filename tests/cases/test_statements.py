"""Every statement that a run shows was computed by that run, and is about the step that answers."""

import html
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.studies import ALPHA, HEAD, lab_rows, value
from workbench.models.registry import BUILT_IN
from workbench.paths import EXPERIMENTS
from workbench.report import error_tables, findings
from workbench.report.uncertainty import sentences
from workbench.store import legacy
from workbench.store.tables import select
from workbench.study.catalog import bundled
from workbench.study.placeholders import VALUES
from workbench.study.statements import FUNCTIONS, settings_digest

CASES = Path(__file__).parents[1] / "fixtures" / "cases"


@pytest.mark.slow
def test_the_sentence_is_about_the_step_that_answers(here):
    table = pd.read_csv(CASES / "warm-table.csv")
    run = workbench.fit(CASES / "warm-table.csv", fluid="R1234ze(E)", report=False)
    answer = workbench.predict(run, table["T [K]"].to_numpy(), properties="vapor_volume")
    volume = run.constant("R1234ze(E)", "molar_mass") / table["vapor density [kg/m3]"]
    aapd = 100 * np.abs(answer["value"].to_numpy() / volume - 1).mean()
    (said,) = (text for text in sentences(run) if "vapor volume" in text)
    step, stated = re.search(r"by (\S+): AAPD ([\d.]+) %", said).groups()
    assert {step} == set(answer["step"])
    assert float(stated) == pytest.approx(aapd, rel=0.05)  # it has two digits


def page_text(path):
    page = re.sub(r"</?span[^>]*>", "", path.read_text(encoding="utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def with_other_delta(path):
    text = path.read_text(encoding="utf-8")
    assert text.count('use = ["pure delta"]\n') == 1
    path.write_text(
        text.replace('use = ["pure delta"]\n', 'use = ["pure delta"]\nvalues = { delta = 0.05 }\n'), "utf-8"
    )


@pytest.mark.slow
@pytest.mark.parametrize("by_hand", [False, True], ids=["new --from", "copied by hand"])
def test_an_edited_copy_leads_with_its_own_number_and_inherits_no_cause(command, here, by_hand):
    if by_hand:
        shutil.copy(EXPERIMENTS / "nml-1998-lng.toml", here / "y.toml")
    else:
        command("new y --from nml-1998-lng")
    with_other_delta(here / "y.toml")
    done = command("run y")
    run = workbench.open_run("y")
    for shown in (
        " ".join(done.out.split()),
        page_text(run.path / "report.html"),
        page_text(here / "results/index.html"),
    ):
        assert "18 LNG systems to 5.008 %" in shown
        assert "to 0.32" not in shown
        assert "author's summary" not in shown
    assert set(run.published.query("verdict == 'differs'")["cause_kind"]) == {"unknown"}
    assert run.experiment.notes == []
    assert ("settings have changed" in done.err) == by_hand


@pytest.mark.parametrize("name", bundled())
def test_a_copy_has_the_settings_and_comments_of_its_original_and_none_of_its_findings(here, name):
    text = (EXPERIMENTS / f"{name}.toml").read_text(encoding="utf-8")
    copied = workbench.new_experiment("copy", name).read_text(encoding="utf-8")
    original, copy = tomllib.loads(text), tomllib.loads(copied)
    assert original["written_for"] == settings_digest(original), "check its notes and causes, then set written_for"
    assert (copy["step"][0], copy["data"]) == (original["step"][0], original["data"])
    assert settings_digest(copy) == settings_digest(original)
    assert copy["key_result"] == original["key_result"]
    assert not re.search(r"\d %", " ".join([copy["key_result"], *copy.get("notes", ())]))
    assert not re.search(r"\b(cause|suspected|written_for) =", copied)
    assert set(re.findall(r"(?m)^#.*", text)) <= set(copied.splitlines())


@pytest.mark.parametrize(
    "typed",
    [
        'KEY_RESULT = """It is off\nby 0.3 %."""\nnotes = "The best."\n',
        "notes = [  # mine\n  'Off by 0.3 %.', \"It is {aapd('alpha')} %. So it is the best.\",\n]\n",
        '"key_result" = "Off by 0.3 %."\ntitle = "A fit to 0.3 %"\ncautions = "Its data span only Tr = 0.3 to 0.4."\n',
        "key_result = “Off by 0.3 %.”\n",
        "key_result = \"It is {aapd('alpha')} %, against 0.3 % before.\"\n",
    ],
)
def test_a_copy_of_a_users_file_drops_typed_findings_however_they_are_written(here, typed):
    (here / "mine.toml").write_text(typed + HEAD + ALPHA, encoding="utf-8")
    copied = workbench.new_experiment("copy", "mine.toml").read_text(encoding="utf-8")
    assert tomllib.loads(copied) == tomllib.loads(HEAD + ALPHA)


def test_typed_text_keeps_its_braces_and_is_labelled_wherever_it_is_shown(command, here):
    typed = r"Off by 0.01 % with {c1, c2}, {{x}}, \frac{a}{b}, {max(a, b)} and {points(n)} {"
    plot = '[[plot]]\nname = "Fit"\ntitle = "All within 0.02 %."\nsteps = "alpha"\nproperty = "vapor_pressure"\n'
    texts = f"key_result = '{typed}'\nnotes = ['It is <b>best</b>.', \"It has {{points('alpha')}} points.\"]\n"
    (here / "study.toml").write_text(texts + HEAD + ALPHA + plot)
    out = " ".join(command("run study.toml").out.split())
    run = workbench.open_run("study")
    report = page_text(run.path / "report.html")
    for shown in (
        out,
        report,
        page_text(here / "results/index.html"),
        html.unescape(re.sub("<[^>]*>", "", run._repr_html_())),
    ):
        assert f"The author's summary, not checked by this run: {typed}" in shown
    assert "It has 20 points. The author's notes, not checked by this run It is <b>best</b>." in report
    assert "All within 0.02 % (the author's text, not checked by this run)." in report


def test_the_texts_of_an_older_run_are_the_authors(here):
    old = workbench.open_run(shutil.copytree(CASES.parent / "format-1" / "run", here / "old"))
    old = old.with_entries(experiment=old.record["experiment"] | {"key_result": "Off by 0.32 %."})
    assert "The author's summary, not checked by this run: Off by" in page_text(workbench.write_report(old))
    assert "are the author's" in workbench.export_run(old, "markdown").paths[0].read_text(encoding="utf-8")


def test_every_placeholder_agrees_with_a_calculation_from_the_points(here, study):
    (here / "printed.csv").write_text("fluid,c1,c2\nR134a,1.050,-5\n")
    calls = [f"{name}('alpha')" for name in ("aapd", "bias", "largest", "coldest", "points", "fluids")]
    calls += ["least(['alpha', 'one'])", "value('alpha', 'c1')", "gap('alpha', 'one', 'c2')"]
    calls += ["printed('Table', 'c1')", "cells('differs')", "kind('alpha')", "best(['one', 'alpha'])"]
    assert {call.partition("(")[0] for call in calls} == FUNCTIONS == set(VALUES)
    text = "".join(f"{{{call}}} " for call in calls)
    one = '[[step]]\nname = "one"\nmodel = "psrk"\nfit = "c1"\nvalues = { c2 = 0, c3 = 0 }\n'
    table = '[[published]]\nname = "Table"\nfile = "printed.csv"\ndata = "paper"\nstep = "alpha"\ntolerance = 0.1\n'
    table += "columns = { c1 = {}, c2 = {} }\ncells.R134a.c2.cause = \"Ours has {points('alpha')} points.\"\n"
    run = study(f'key_result = "{text}"\n{HEAD}{ALPHA}{one}{table}')
    rows = run.points.query("step == 'alpha' and set == 'fit'").sort_values("T_K")
    d = 100 * (rows["calculated"] / rows["observed"] - 1).to_numpy()
    *numbers, kind, best = run.experiment.key_result.split()
    c1, c2 = (value(run, "alpha", name) for name in ("c1", "c2"))
    expected = [np.abs(d).mean(), d.mean(), np.abs(d).max(), d[0], 20, 1, np.abs(d).mean(), c1, abs(c2), 1.05, 1]
    for written, number in zip(numbers, expected, strict=True):
        assert float(written) == round(number, len(written.partition(".")[2]))
    assert (kind, best) == ("tabulated", "alpha")
    assert run.published["reason"].iloc[1] == "Ours has 20 points."


@pytest.mark.parametrize(
    ("placeholder", "why"),
    [
        ("{aapd('alfa')}", "'alfa' is no step"),
        ("{aapd('alpha', sett='fit')}", "aapd takes no 'sett'"),
        ("{aapd()}", "write it as aapd(step)"),
        ("{aapd(3)}", "must be a name in quotes"),
        ("{best([])}", "must be a name in quotes"),
        ("{aapd('alpha', set='held_out')}", "has no such points"),
        ("{printed('Table', 'c1')}", "is no printed table"),
    ],
)
def test_a_placeholder_without_a_value_is_named_and_loses_no_run(study, placeholder, why):
    run = study(f'key_result = "It is {placeholder} %."\n{HEAD}{ALPHA}')
    assert placeholder in run.experiment.key_result
    assert run.experiment.key_result not in run.header.computed_texts
    assert any(placeholder in text and why in text for text in run.warnings())


@pytest.mark.slow
def test_no_typical_error_is_stated_for_the_speed_of_sound_in_water(here):
    run = workbench.fit(fluid="water", report=False)
    (row,) = workbench.predict(run, 295, P=1e5, properties="speed_of_sound").itertuples()
    assert row.value > 1.5 * 1488  # so any figure from refrigerants would be false
    assert "can be far off in the speed of sound" in row.note
    assert not re.search(r"\d %|\blow\b", row.note)


def test_no_model_has_a_fixed_note_with_a_percentage():
    notes = [note for model in BUILT_IN for note in (model.caution, *getattr(model, "poor_at", {}).values())]
    assert len(set(notes)) > 10
    assert [note for note in notes if re.search("%|percent", note)] == []


BOTH = 'data = ["lab", "reference"]\n'
REFERENCE = '[data.reference]\nreference = { properties = ["vapor_pressure"], points = 12, Tr = [0.65, 0.95] }\n'


def test_an_export_says_step_by_step_which_deviations_are_from_reference_data(study):
    steps = [(f"lab {number}", "lab") for number in range(10)] + [("smooth", "reference")]
    text = "".join(
        f'[[step]]\nname = "{name}"\nmodel = "srk"\ndata = "{data}"\nfit = "omega"\n' for name, data in steps
    )
    run = study(HEAD + REFERENCE + text)
    exported = workbench.export_run(run, "markdown")
    written = exported.paths[0].read_text(encoding="utf-8")
    for said in (written, " ".join(exported.cautions)):
        assert "The deviations of 'smooth' are from reference data, not measurements." in said
        assert "Deviations are from reference data" not in said
    assert {line.split(" | ")[0] for line in written.splitlines() if line.endswith("reference values |")} == {
        "| smooth"
    }
    assert "reference data" not in " ".join(workbench.export_run(run, "markdown", step="lab 1").cautions)


@pytest.fixture
def laboratories(here, study):
    """One laboratory is fitted. Another, 3 of whose 20 pressures are 5 % high, is scored with reference values."""
    T, P, _ = lab_rows().T
    P[[4, 9, 14]] *= 1.05
    pd.DataFrame({"T [K]": T + 1e-3, "vapor pressure [kPa]": P}).to_csv(here / "other.csv", index=False)
    (here / "printed.csv").write_text("fluid,AAPD\nR134a,1\n")
    table = '[[published]]\nname = "T"\nfile = "printed.csv"\ndata = "paper"\nstep = "alpha"\ntolerance = 0.1\n'
    return study(
        "notes = [\"{aapd('alpha', set='score')}\"]\n"
        f'{HEAD}[data.other]\nfile = "other.csv"\n{REFERENCE}{ALPHA}data = "lab"\nscore = ["other", "reference"]\n'
        'properties = "vapor_pressure"\n'
        f'{table}columns.AAPD = {{ set = "score" }}\n'
    )


def aapd_by_dataset(run, **wanted):
    rows = select(run.points, status="ok", **wanted)
    return (100 * (rows["calculated"] / rows["observed"] - 1)).abs().groupby(rows["data"]).mean()


def test_measured_and_reference_values_are_never_pooled(laboratories):
    run = laboratories
    right = aapd_by_dataset(run)
    apart = {20: pytest.approx(right["other"]), 12: pytest.approx(right["reference"])}
    for scored in (run.summary.query("set == 'score'"), run.ranges.query("set == 'score'")):
        assert dict(zip(scored["points"], scored["aapd"], strict=True)) == apart
        assert list(scored["reference"]) == list(scored["points"] == 12)
    shown = error_tables.results(run).dropna(subset="score")
    assert dict(zip(shown["points"], shown["score"], strict=True)) == apart
    assert list(shown["property"]) == ["vapor pressure", "vapor pressure (reference data)"]
    assert run.published["obtained"].item() == apart[20]
    assert any("would pool measured and reference values" in text for text in run.warnings())


def test_stray_points_are_counted_among_those_that_include_them(laboratories):
    (said,) = sentences(laboratories)
    assert "(20 points, 230 to 365 K)" in said
    assert "outlier" not in said
    assert "though 3 of the 20 unfitted points there deviate by more" in said


def test_an_older_run_that_pooled_them_has_them_parted(laboratories):
    run = laboratories
    keys = ["step", "fluid", "model", "property", "set"]
    pooled = run.summary.groupby(keys, as_index=False, sort=False)[["points", "objective"]].sum()
    kinds = {name: dataset.kind for name, dataset in run.datasets.items()}
    parted = legacy.completed_summary(pooled, workbench.open_run(run.path).point_table, kinds)
    assert list(parted["points"]) == [20, 20, 12]
    assert list(parted["aapd"]) == pytest.approx(list(aapd_by_dataset(run)[["lab", "other", "reference"]]))
    assert parted["objective"][0] == run.summary["objective"][0]


def test_a_fit_to_both_kinds_states_the_error_of_the_measurements(study):
    run = study(HEAD + REFERENCE + ALPHA + BOTH)
    (said,) = sentences(run)
    assert f"AAPD {aapd_by_dataset(run, set='fit')['lab']:.2g} % (20 points" in said


def test_a_prediction_and_an_export_quote_the_error_of_the_measurements(study):
    reference = REFERENCE.replace("vapor_pressure", "liquid_density")
    run = study(f'{HEAD}{reference}[[step]]\nname = "pr"\nmodel = "pr"\nfit = "omega"\n{BOTH}')
    right = aapd_by_dataset(run, property="liquid_density")
    assert f"{right['lab']:.2g}" != f"{(20 * right['lab'] + 12 * right['reference']) / 32:.2g}"
    said = f"an AAPD of {right['lab']:.2g} % on the run's data"
    assert said in workbench.predict(run, 300, properties="liquid_density")["note"].item()
    assert sum(said in text for text in workbench.export_run(run, "teqp").cautions) == 1


def test_points_without_a_value_are_counted_at_each_composition(here, study):
    grid = "system,points,T_min [K],T_max [K],x_R32,x_R125\n" + "".join(
        f"m,1,{T},{T},{x},{1 - x}\n" for T in (280, 400) for x in (0.25, 0.5, 0.75)
    )
    (here / "grid.csv").write_text(grid)
    data = '[data.reference]\nreference = { grid = "grid.csv", properties = ["liquid_density"] }\n'
    run = study(f'{data}[[step]]\nname = "rsd"\nmodel = "rsd"\n')
    assert len(findings.left_out(run)) == 3


def test_a_warning_that_fit_wrote_is_not_passed_off_as_a_finding_on_other_data(here):
    rows = (here / "lab.csv").read_text().splitlines()
    (here / "narrow.csv").write_text("\n".join([rows[0], *rows[8:13]]))
    first = workbench.fit("narrow.csv", fluid="R134a", models="srk", report=False)
    (warning,) = (text for text in first.warnings() if "vapor pressure data span only" in text)
    assert "author" not in warning
    edited = (first.path / "experiment.toml").read_text(encoding="utf-8").replace("narrow.csv", "lab.csv")
    (here / "wide.toml").write_text(edited, encoding="utf-8")
    wide = workbench.run("wide.toml", report=False)
    said = [text for text in workbench.export_run(wide, "markdown").cautions if "data span only" in text]
    assert said and all("the author's text, not checked by this run" in text for text in said)
    assert "data span only" not in workbench.new_experiment("copy", "wide.toml").read_text(encoding="utf-8")


def test_an_older_run_counts_a_cause_as_shown_only_where_a_cell_names_it(here, study):
    (here / "printed.csv").write_text("fluid,c1,c2\nR134a,9,9\n")
    table = '[[published]]\nname = "T"\nfile = "printed.csv"\ndata = "paper"\nstep = "alpha"\ntolerance = 0.1\n'
    table += 'cause = "Of all."\ncolumns = { c1 = {}, c2 = {} }\ncells.R134a.c2.cause = "Of one."\n'
    run = study(HEAD + ALPHA + table)
    assert list(run.published["cause_kind"]) == ["suspected", "shown"]
    record = {key: entry for key, entry in run.record.items() if key != "computed_texts"} | {"unexplained": 0}
    published = run.published.assign(cause_kind="shown", reason=["Of all.", "Of one."])
    legacy.complete_published(published, record)
    assert (list(published["cause_kind"]), record["unexplained"]) == (["suspected", "shown"], 1)
