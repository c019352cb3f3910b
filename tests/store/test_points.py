"""points.csv is read only when it is needed, and is held in a compact form."""

import shutil
from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

import workbench
from tests.studies import write_lab
from workbench.store.point_table import PointTable, step_points
from workbench.store.read import find_run
from workbench.store.selection.ranking import ranked_steps
from workbench.store.tables import from_csv, table, to_csv


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    out = tmp_path_factory.mktemp("fitted")
    write_lab(out / "lab.csv")
    return workbench.fit(out / "lab.csv", fluid="R134a", models=["srk", "psrk", "rsd"], report=False, out=out)


@pytest.fixture
def folder(fitted, here):
    return shutil.copytree(fitted.path, here / "runs" / fitted.path.name)


def test_damage_of_the_same_size_is_found_at_once_or_in_a_huge_file_when_it_is_read(fitted, folder, monkeypatch):
    path = folder / "points.csv"
    path.write_bytes(path.read_bytes().replace(b",ok,", b",OK,", 1))
    with pytest.raises(workbench.InputError, match=r"points\.csv is damaged"):
        workbench.open_run(folder)
    monkeypatch.setattr("workbench.store.read._QUICK_TO_CHECK", 100)
    run = workbench.open_run(folder)
    pd.testing.assert_frame_equal(workbench.predict(run), workbench.predict(fitted))
    pd.testing.assert_frame_equal(workbench.saturation_table(run), workbench.saturation_table(fitted))
    assert workbench.export_run(run, "coolprop").paths[0].exists()
    for reading in (lambda: run.points, lambda: workbench.write_report(run)):
        with pytest.raises(workbench.InputError, match=r"points\.csv is damaged"):
            reading()
    assert find_run(folder.parent, run.record["fingerprint"]) is None


def test_other_line_ends_and_another_working_folder_do_no_harm(fitted, folder, here, monkeypatch):
    path = folder / "points.csv"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    run = workbench.open_run(folder.relative_to(here))
    monkeypatch.chdir(folder)
    pd.testing.assert_frame_equal(run.points, fitted.points, check_exact=True)


def test_points_are_still_an_ordinary_field(fitted):
    assert not fitted.points.select_dtypes("category").columns.size
    assert fitted.points is fitted.points
    fewer = replace(fitted, points=fitted.points[:3])
    assert len(fewer.points) == len(fewer.point_table) == 3


def test_the_ranges_and_the_summary_are_those_of_the_points(fitted):
    keys = ["step", "fluid", "property", "set"]
    good = fitted.points.query("status == 'ok'").assign(size=lambda rows: rows["deviation_pct"].abs())
    expected = good.groupby(keys).agg(
        points=("T_K", "size"), aapd=("size", "mean"), T_min_K=("T_K", "min"), T_max_K=("T_K", "max")
    )
    for found in (fitted.ranges.query("standing == 'ok'"), fitted.summary):
        shared = [name for name in expected if name in found]
        pd.testing.assert_frame_equal(found.set_index(keys).sort_index()[shared], expected[shared], rtol=1e-12)


def test_the_stored_ranking_is_by_the_held_out_error_as_an_older_run_s_is(fitted):
    errors = fitted.summary.query("property == 'vapor_pressure' and set == 'held_out'").sort_values("aapd")
    older = fitted.changed(record={key: value for key, value in fitted.record.items() if key != "rankings"})
    for run in (fitted, older):
        assert ranked_steps(run, "R134a", "vapor_pressure") == list(errors["step"]) == ["psrk", "srk"]


def test_pieces_are_written_and_read_as_pandas_does_the_whole(monkeypatch):
    monkeypatch.setattr("workbench.store.point_table._ROWS_AT_ONCE", 2)
    monkeypatch.setattr("workbench.store.tables._ROWS_AT_ONCE", 2)
    columns = {
        "step": list("aaabbbb"),
        "T_K": [0.1 + 0.2, 1e-300, np.nan, 1e22, -0.0, np.inf, 280.0],
        "note": ["=1+1", 'a "b"', "c,d", "e\nf", "", "nan", "'=ü"],
        "saturated": [True, False, True, True, True, True, False],
    }
    frame = table("points", pd.DataFrame(columns))
    content = b"".join(to_csv(rows, header=not n) for n, rows in enumerate(PointTable.of_frames([frame]).frames()))
    assert content == to_csv(frame)
    read = PointTable.of_frames(from_csv("points", BytesIO(content)))
    pd.testing.assert_frame_equal(read.whole, frame, check_exact=True)
    assert list(read.where(step="b").without(saturated=False).frame().index) == [3, 4, 5]


def test_a_large_table_shares_equal_columns_and_is_sliced_whole():
    T = np.linspace(200, 300, 60_000)
    steps = [step_points([pd.DataFrame({"T_K": T, "calculated": T * k})], {"step": f"s{k}"}) for k in (2, 3)]
    assert steps[0]["T_K"] is steps[1]["T_K"]
    table = PointTable.of_steps(steps, ["step", "T_K", "calculated"])
    slices = list(table.slices())
    assert max(map(len, slices)) < len(T)
    pd.testing.assert_frame_equal(pd.concat(slices), table.frame())
    assert list(table["calculated"][[0, -1]]) == [400, 900]
