from pathlib import Path

import pandas as pd
import pytest

import workbench
from tests.studies import KIJ, SAMPLES, blend_experiment, lab_rows, needs_samples, value
from workbench.data import readers
from workbench.report import error_tables

QUICK = {"report": False, "validation": None}
THERMOML = SAMPLES / "thermoml"


@pytest.mark.slow
def test_every_suitable_model_is_fitted_ranked_and_can_be_run_again(command, here):
    done = command("fit lab.csv --fluid R-134a --exclude quality=bad --no-report --verbose")
    assert done.status == 0
    run = workbench.open_run("R134a")
    assert set(run.record["final"]["R134a"]) == {
        "psrk",
        "pr-mc",
        "srk",
        "pr",
        "srk-twu",
        "pr-twu",
        "pfmc",
        "pcsaft",
        "nml",
        "snml",
        "costald",
        "rsd",
        "svrc",
        "curves",
    }
    ranking = error_tables.results(run).query("~step.str.contains('prior')").drop_duplicates("property")
    assert list(ranking["step"]) == ["psrk", "nml"]  # the models that made the data
    assert "costald" in done.out
    assert "CoolProp" in done.out
    assert (run.points.query("step == 'psrk' and set == 'fit'")["status"] != "ok").sum() == 1
    again = workbench.run(run.path / "experiment.toml", report=False)
    assert workbench.diff(run, again).empty


def test_a_new_fluid_lists_just_what_it_lacks_and_is_then_reused(command):
    pd.read_csv("lab.csv").iloc[:, :2].to_csv("lab.csv", index=False)
    done = command("fit lab.csv --fluid R1233xf --model psrk")
    assert done.status == 2
    assert '--set "Tc=... K" --set "Pc=... MPa";' in done.err
    assert "A few liquid densities would" in done.err
    assert (
        command('fit lab.csv --fluid R1233xf --model psrk --set "Tc=374.2 K" --set "Pc=4.06 MPa" --no-report').status
        == 0
    )
    later = workbench.fit("lab.csv", fluid="R1233xf", models="srk", use="R1233xf", **QUICK)
    assert value(later, "srk", "Tc") == 374.2


def test_a_blend_gets_its_kij_from_reference_fits_or_from_earlier_runs(here):
    blend_experiment(here)
    run = workbench.fit("blend.csv", fluid="R32+R125", models="srk", **QUICK)
    assert value(run, "srk", "kij") == pytest.approx(KIJ, abs=0.005)
    pure = workbench.fit(fluid="R32", models="srk", **QUICK)
    reused = workbench.fit("blend.csv", fluid="R32+R125", models="srk", use=pure, **QUICK)
    assert value(reused, "srk", "omega", "R32") == value(pure, "srk", "omega")
    assert set(reused.record["steps"]["srk, pure"]["fluids"]) == {"R125"}


def test_a_narrow_range_is_named_and_the_prior_suggested(here):
    frame = pd.DataFrame(lab_rows()[12:17, :2], columns=["T / K", "psat / kPa"])
    run = workbench.fit(frame, fluid="R134a", models="psrk", **QUICK)
    assert any("too narrow" in text for text in run.record["cautions"])
    assert any("--prior" in text for text in run.record["steps"]["psrk"]["cautions"])
    with_prior = workbench.fit(frame[:2], fluid="R134a", models="psrk", prior=True, **QUICK)
    assert workbench.predict(with_prior, 230.0, properties="vapor_pressure")["value"].item() == pytest.approx(
        1e3 * lab_rows()[0, 1], rel=0.03
    )


def test_data_that_contradict_the_prior_are_named(here):
    run = workbench.fit("lab.csv", fluid="R134a", models="psrk", constants={"Tc": "400 K"}, prior=True, **QUICK)
    assert any("contradict" in text for text in run.record["steps"]["psrk"]["cautions"])


def test_one_table_saved_in_many_ways_gives_one_fit(here):
    text = (here / "lab.csv").read_text()
    (here / "german.csv").write_bytes(
        ("Messung März\n\n" + text.replace(",", ";").replace(".", ",")).replace("\n", "\r\n").encode("cp1252")
    )
    (here / "wide.txt").write_bytes(
        text.replace(",", "\t").replace("vapor pressure", "VAPOR PRESSURE").encode("utf-16")
    )
    pd.read_csv(here / "lab.csv").to_excel(here / "book.xlsx", index=False)
    fits = [
        workbench.fit(name, fluid="R134a", models="nml", **QUICK)
        for name in ("lab.csv", "german.csv", "wide.txt", "book.xlsx")
    ]
    for run in fits[1:]:
        assert list(run.parameters["value"]) == pytest.approx(list(fits[0].parameters["value"]), rel=1e-9)


def test_check_and_fit_give_the_same_warning_and_alter_nothing(command, here):
    (here / "lab.csv").write_text((here / "lab.csv").read_text().replace("[kPa]", "[bar]"))
    warning = command("check lab.csv --fluid R134a").err.splitlines()[0]
    assert "kPa" in warning
    assert warning in command("fit lab.csv --fluid R134a --model rsd --no-report").err


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("fit", "--fluid"),
        ("fit lab.csv", "--fluid"),
        ("fit lab.csv --fluid R1234ze", "isomer"),
        ("fit lab.csv --fluid R134a --model nml --prior", "psrk"),
        ("fit lab.csv --fluid R134a --model hsds", "compressed"),
        ("fit lab.csv --fluid R134a --set Tc", "NAME=VALUE"),
        ("fit lab.csv --fluid R134a --set Tc=374", "unit"),
        ("fit lab.csv --fluid R134a --exclude nothing", "no row"),
        ("fit lab.csv --fluid R134a --state liquid", "saturated"),
        ("check lab.csv --fluid R134a --decimal x", "decimal"),
    ],
)
def test_bad_flags(command, words, expected):
    done = command(words)
    assert done.status == 2
    assert expected in done.err


@needs_samples
@pytest.mark.parametrize(
    ("name", "fluid", "constants"),
    [
        ("acs.jced.5b01039.xml", "R1234ze(E)", {}),
        ("je400407z.xml", "R1233xf", {"Tc": "440 K", "Pc": "3.32 MPa"}),
        ("acs.jced.6b00980.xml", "R1354mzy(E)", {"Tc": "424.7 K", "Pc": "3.25 MPa"}),
        ("je034253u.xml", "R32+R125", {}),
    ],
)
@pytest.mark.slow
def test_real_files(here, name, fluid, constants):
    run = workbench.fit(THERMOML / name, fluid=fluid, constants=constants, **QUICK)
    assert not run.failures
    assert run.summary.query("step == 'psrk' and set == 'fit'")["aapd"].max() < 1


def test_pfmc_fits_its_own_pair_parameter(here):
    blend_experiment(here)
    run = workbench.fit("blend.csv", fluid="R32+R125", models="pfmc", **QUICK)
    assert not run.failures
    assert value(run, "pfmc", "kij") > 1 == value(run, "pfmc", "pij")  # they multiply, so 1 is neutral
    # At neutral values it is off by about 20 %.
    assert run.summary.query("step == 'pfmc' and property == 'bubble_pressure'")["aapd"].item() < 5


@pytest.mark.parametrize("fluid", ["R134a", None])
def test_each_file_is_opened_and_parsed_once(here, monkeypatch, fluid):
    pd.read_csv("lab.csv").assign(fluid="R134a").to_csv("named.csv", index=False)
    seen = []

    def counting(function, note):
        def counted(first, *others, **options):
            seen.append(note(first))
            return function(first, *others, **options)

        return counted

    monkeypatch.setattr(Path, "open", counting(Path.open, lambda path: path.name))
    monkeypatch.setattr(readers, "read_tables", counting(readers.read_tables, lambda _: "parsed"))
    workbench.fit("named.csv", fluid=fluid, models="psrk", constants={"molar_mass": "102 g/mol"}, **QUICK)
    assert (seen.count("named.csv"), seen.count("parsed")) == (1, 1)


@pytest.mark.parametrize("model", ["vtsrk", "um", "nm", "mnm"])
def test_a_model_with_nothing_to_fit_is_scored(here, model):
    run = workbench.fit("lab.csv", fluid="R134a", models=model, **QUICK)
    assert list(run.summary["set"]) == ["score", "score"]
