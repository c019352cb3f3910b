"""A point that is given more than once counts once, and is named."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.data.readers import reports
from workbench.data.readers import read_dataset
from workbench.data.repeats import REPEAT, joined_points, without_repeats

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
ONCE = pd.read_csv(CASES / "rows-once.csv")
T, P, DENSITY = ONCE.to_numpy().T


def answer(*files):
    run = workbench.fit(files, fluid="R134a", models="pr", report=False)
    return run, workbench.predict(run, T="300 K").select_dtypes("number")


def repeats(*tables):
    datasets = {str(number): read_dataset(table, fluids=["R134a"]) for number, table in enumerate(tables)}
    return (without_repeats(joined_points(datasets), datasets)["status"] == REPEAT).sum()


@pytest.mark.parametrize("files", [["rows-25-times.csv"], ["rows-once.csv", "rows-25-times.csv"]])
def test_repeated_rows_give_the_fit_of_the_rows_themselves(here, files):
    once, predicted = answer(CASES / "rows-once.csv")
    repeated, again = answer(*(CASES / name for name in files))
    pd.testing.assert_frame_equal(repeated.parameters, once.parameters)
    pd.testing.assert_frame_equal(again, predicted)
    assert any("repeats line 2" in warning for warning in repeated.warnings())


def test_check_names_the_repeats():
    checked = workbench.check(CASES / "rows-25-times.csv", fluid="R134a")
    (warning,) = checked.warnings
    assert "192 points repeat" in warning and "line 6 repeats line 2" in warning
    assert checked.ranges["points"].tolist() == [4, 4] and "Nothing looks wrong" not in checked.conclusion


def test_a_reading_that_came_out_the_same_twice_is_named_but_not_accused():
    replicates = pd.concat([ONCE, ONCE * [1, 1.0001, 1.0001], ONCE.head(1)])
    checked = workbench.check(replicates, fluid="R134a")
    assert "line 10 repeats line 2" in checked.reading[-1] and not checked.warnings


def test_check_names_the_file_that_a_copy_repeats(command):
    ONCE.to_csv("first.csv", index=False)
    ONCE.to_excel("copy.xlsx", index=False)
    finished = command("check first.csv copy.xlsx --fluid R134a")
    assert "copy.xlsx, R134a: 8 points repeat points of first.csv" in finished.err
    assert finished.out.count("Nothing looks wrong") == 1


def test_a_copy_in_other_units_is_a_repeat_though_it_was_rounded():
    exact = {"T [C]": T - 273.15, "psat [bar]": P / 100, "liquid density [g/cm3]": DENSITY / 1000}
    rounded = {
        "T [F]": (T * 1.8 - 459.67).round(2),
        "psat [psia]": (P / 6.894757).round(2),
        "liquid density [lb/ft3]": (DENSITY / 16.018463).round(2),
    }
    assert repeats(ONCE, pd.DataFrame(exact)) == 8
    assert repeats(ONCE, pd.DataFrame(rounded)[::-1]) == 8
    assert repeats(pd.DataFrame(rounded), ONCE, pd.DataFrame(exact)) == 16


def test_a_copy_in_thermoml_is_a_repeat(tmp_path):
    pressures = reports.data_set([1], reports.BOTH, reports.VAPOR_PRESSURE, [reports.T], np.c_[T, P].tolist())
    assert repeats(ONCE, reports.write(tmp_path / "copy.xml", reports.report([reports.R134A], pressures))) == 4


def test_another_value_or_another_state_is_no_repeat():
    assert repeats(pd.concat([ONCE, ONCE * [1, 1.00001, 1.00001]])) == 0
    assert repeats(ONCE, pd.DataFrame({"T [K]": T, "psat [bar]": P / 100 * [1.0003, 0.9998, 1.0002, 1.0004]})) == 0
    assert repeats(pd.DataFrame({"T [K]": 280, "p [MPa]": [1, 1.01], "compressed liquid density [kg/m3]": 1274})) == 0


def test_a_repeat_counts_where_its_original_is_excluded(here):
    pd.concat([ONCE.assign(source="first"), ONCE.assign(source="second")]).to_csv("both.csv", index=False)
    run = workbench.fit("both.csv", fluid="R134a", models="pr", exclude="source=first", report=False)
    pd.testing.assert_frame_equal(run.parameters, answer(CASES / "rows-once.csv")[0].parameters)


def test_two_steps_may_each_read_the_same_file(study):
    data = "".join(f"[data.{name}]\nfile = '{CASES / 'rows-once.csv'}'\n" for name in "ab")
    steps = "".join(f'[[step]]\nname = "{name}"\nmodel = "pr"\nfit = "omega"\ndata = "{name}"\n' for name in "ab")
    run = study(f'fluids = ["R134a"]\n{data}{steps}')
    assert (run.points["status"] == "ok").all() and not any("repeat" in warning for warning in run.warnings())
