"""One table, saved in many ways, gives the same points."""

import csv
import io
import re
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from workbench.data.readers import read_dataset
from workbench.errors import InputError

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
EXPECTED = [[250.5, 120_500], [260.0, 1_800_250]]


def pairs(dataset):
    return dataset.points[["T", "value"]].round(6).to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "T/K,p/kPa\n250.5,120.5\n260,1800.25",
        "Table 2. Vapor pressures, run 3\nOperator,Ann\n\nT (K),p (kPa)\n250.5,120.5\n\n,\n260,1800.25\n",
        "T;p\nK;kPa\n250,5;120,5\n260;1.800,25\n",
        "sep=;\n;T [K];;p in kPa;\n;250,5;;120,5;\n;260;;1 800,25;\n",
        "Temperature,Pressure\nT,p\n[K],[kPa]\n250.5,120.5\n260,1800.25",
        '"T [K]","p [kPa]"\n"250,5","120,5"\n"260","1800,25"',
        '# a "rough run\n# T [K], P [kPa]\n250.5, 120.5\n# 255, 1\n260, 1.80025E+03',
        "#,T_K,p_kPa\n1,250.5,120.5\n2,260,1800.25",
        "T [K]   vapor pressure [kPa]\n-----   -----\n250.5   120.5\n260     1800.25\nNote: 2 are from Bo",
        "T [K] vapor pressure [kPa]\n250,5 120,5\n260 1800,25",
        "```\n| T [K] | p [kPa] |\n|---|---|\n| 250.5 | 120.5* |\n| 260 | 1.80025×10³ |\n```",
        "T/K\tp/kPa\n250.5\t120.5\nT/K\tp/kPa\n255\t–\n260\t1,800.25\n* Standard uncertainty of all\t0.1",
        "T [K],t [°C],p [kPa],p [bar]\n250.5,-22.65,120.5,1.205\n260,-13.15,1800.25,18",
        "T [K],p [kPa],Set,,\n250.5,120.5,Ames, A.,2031,12\n260,1800.25,Bo,,",
        "T [K],p [kPa],u(T) [K],p_calc [kPa]\n250.5,120.5,0.01,121\n260,1800.25\n",
    ],
)
def test_layouts(read, text):
    assert pairs(read(text)) == EXPECTED


@settings(seeded, max_examples=60)
@given(
    rows=st.lists(st.tuples(st.integers(-9999, 9999), st.integers(1, 10**7)), min_size=1, max_size=6),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", ",,", " .", " ,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac_roman"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    title=st.sampled_from([[], ["Run 7, März 2031"], ["Tc", "367"], ["Lab", "North"]]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_way_of_saving_gives_the_same_points(read, rows, style, encoding, end, case, title, quoting):
    separator, mark = style
    text = io.StringIO()
    cells = [[f"{number / 100:.2f}".replace(".", mark) for number in row] for row in rows]
    writer = csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting)
    writer.writerows([title, [case("t [°C]"), case("Pressure (kPa)")], *cells])
    points = read(text.getvalue().encode(encoding)).points
    assert list(points["T"]) == pytest.approx([t / 100 + 273.15 for t, _ in rows])
    assert list(points["value"]) == pytest.approx([p * 10 for _, p in rows])


PIECES = [*',;\t\n\n"# ', "250", "0", "-1", "0.5", "1,234", "1e400", "R32", "R32+R125", "n/a", "K", "liquid"]
HEADERS = ["p [kPa]", "psat [Pa]", "rho [kg/m3]", "v_v [L/mol]", "x1", "y_R32", "fluid", "phase", "u [%]", ""]


@settings(seeded, max_examples=100)
@given(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=4), st.data())
def test_any_table_is_read_or_refused_by_name(read, headers, data):
    cell = st.sampled_from(["0.5", "0.25", "300", "0", ""] * 8 + PIECES)
    row = st.lists(cell, min_size=len(headers) + 1, max_size=len(headers) + 1).map(",".join)
    lines = [",".join(["T [K]", *headers]), *data.draw(st.lists(row, min_size=1, max_size=4))]
    fluids = data.draw(st.sampled_from([(), ("R32",), ("R32+R125",)]))
    try:
        points = read("\n".join(lines), *fluids).points
    except InputError as error:
        assert "lab.csv" in str(error)
    else:
        usable = points[points["status"] == "ok"]
        assert len(points) and (usable[["T", "value"]] > 0).all(axis=None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T [K],p [kPa]\n250,12\n260,about 18", r"line 3, column 'p \[kPa\]': 'about 18'"),
        ("T [K],p [kPa]\n250,12\n26O,18", r"line 3, column 'T \[K\]'"),
        ("T [K],p [kPa]\nsample A\n250,12\nsample B\n260,18", "line 2.*column called fluid"),
        ("T [K],p [kPa]\n250,12\nT [K],p [bar]\n260,18", "line 3.*second table"),
        ("T [K],p [kPa]\n250,5,120,5", "line 2 has 4 cells.*semicolons"),
        ("T/K p/kPa rho/(mol/L)\n250 12 9\n260 8\n270 30 7", "line 3 has 2 cells"),
        ("T [K],T [C],p [kPa]\n250,12,300", "give different values of the temperature"),
        ("fluid,T [K],p [kPa]\nR32,250,12\nTotal,250,12", "line 3 sums up"),
        ("T [K],p [psig]\n250,12", "barometric"),
        ("T [K],gauge pressure [bar]\n250,12", "barometric"),
        ("T [K],p [kg/m3]\n250,12", "not a known unit of pressure"),
        ("T [K],p [kPa]\n", "no rows"),
        ("", "no rows"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=f"lab.csv.*{message}"):
        read(text)


def test_a_number_that_reads_two_ways_is_settled_by_the_option(read):
    text = "T [K];p [Pa]\n250;1,234\n"
    with pytest.raises(InputError, match=r'line 2.*1\.234 or as 1234.*--decimal ",".*decimal = ","'):
        read(text)
    assert [read(text, decimal=mark).points["value"][0] for mark in ",."] == [1.234, 1234]


def test_a_thousands_mark_judged_by_other_cells_is_reported(read):
    dataset = read("T [K];p [Pa]\n250,5;1.234\n")
    assert pairs(dataset) == [[250.5, 1234]]
    assert "1.234 was read as 1234" in dataset.warnings[0]


@pytest.mark.parametrize("encoding", ["cp932", "cp949", "gb18030", "utf-32"])
def test_asian_code_pages(read, encoding):
    assert pairs(read("t [℃],p [Pa]\n０,５\n1,6".encode(encoding))) == [[273.15, 5], [274.15, 6]]


def test_utf8_with_a_stray_byte(read):
    assert pairs(read("t [°C],p [Pa],lab\n0,5,M".encode() + b"\xfcller")) == [[273.15, 5]]


def test_a_first_row_without_numbers_is_not_part_of_the_header(read):
    dataset = read("fluid,T [K],p [Pa],note\nR32,,,lost\nR32,250,5,\nR125,250,6,")
    assert list(dataset.points["fluid"]) == ["R32", "R125"]


def test_a_dataframe_keeps_its_numbers_exactly():
    frame = pd.DataFrame({("T", "K"): [250.125, 260.0], ("p", "Pa"): pd.array([1.234, None], dtype="Float64")})
    assert pairs(read_dataset(frame)) == [[250.125, 1.234]]
    assert pairs(read_dataset(pd.DataFrame({"T/K": [250], "p/Pa": [7]}).set_index("T/K"))) == [[250, 7]]


def test_the_documented_tables_are_read(read):
    page = (Path(__file__).parents[4] / "docs" / "data-files.md").read_text(encoding="utf-8")
    found = [set(read(text).points["property"]) for text in re.findall(r"```csv\n(.*?)```", page, re.DOTALL)]
    assert found == [{"vapor_pressure", "liquid_density"}, {"bubble_pressure", "vapor_composition"}]
