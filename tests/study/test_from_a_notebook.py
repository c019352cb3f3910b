"""An experiment as a dictionary, and a fit over a range."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import workbench
from tests.studies import ALPHA, HEAD

QUICK = {"models": "psrk", "validation": None, "report": False}


def test_a_dictionary_gives_what_its_file_gives(study):
    given = tomllib.loads(HEAD + ALPHA) | {"title": "mine", "seed": np.int64(0), "description": None}
    given["data"]["lab"]["file"] = pd.read_csv("lab.csv", dtype=str)
    run = workbench.run(given, report=False)
    assert_frame_equal(run.parameters, study(HEAD + ALPHA).parameters)
    assert workbench.run(given, report=False).path == run.path == workbench.open_run("mine").path


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stpe": []}, "^The experiment: unknown key 'stpe'"),
        ({"seed": print}, "seed: .* cannot stand"),
        ({1: 2}, "key 1"),
    ],
)
def test_a_mistake_in_a_dictionary_is_named(here, change, message):
    with pytest.raises(workbench.InputError, match=message):
        workbench.run(tomllib.loads(HEAD + ALPHA) | change)


def test_a_range_fits_a_file_as_if_it_had_only_those_rows_and_keeps_the_others_with_a_reason(here):
    frame = pd.read_csv("lab.csv")
    inside = frame[4:15]
    run = workbench.fit(frame, fluid="R134a", T=inside["T [K]"].iloc[[0, -1]], **QUICK)
    alone = workbench.fit(inside, fluid="R134a", **QUICK)
    assert list(run.parameters["value"]) == pytest.approx(list(alone.parameters["value"]), rel=1e-9)
    pressures = run.points.query("property == 'vapor_pressure'")
    assert pressures["status"].value_counts().to_dict() == {"ok": 11, "excluded by temperature": 9}


def test_reference_data_are_computed_over_the_range(here):
    run = workbench.fit(fluid="R32", Tr=(0.6, 0.8), **QUICK)
    assert list(run.points["T_K"].agg(["min", "max"])) == pytest.approx([0.6 * 351.255, 0.8 * 351.255], rel=1e-5)


def test_the_command_takes_a_reduced_range_of_a_file(command):
    assert command("fit lab.csv --fluid R134a --model psrk --Tr 0.7:0.9 --validation none --no-report").status == 0
    T = pd.read_csv("lab.csv")["T [K]"]
    fitted = workbench.open_run("R134a").points.query("status == 'ok' and property == 'vapor_pressure'")
    assert list(fitted["T_K"]) == list(T[T.between(0.7 * 374.21, 0.9 * 374.21)])


@pytest.mark.parametrize(
    ("span", "message"),
    [
        ({"T": (300, 250)}, "lower end first"),
        ({"T": 300}, "two ends"),
        ({"T": (100, 120)}, "no usable point is in this range"),
        ({"T": (250, 300), "Tr": (0.5, 0.9)}, "either T or Tr"),
    ],
)
def test_a_bad_range_is_refused(here, span, message):
    with pytest.raises(workbench.InputError, match=message):
        workbench.fit("lab.csv", fluid="R134a", **span, **QUICK)
