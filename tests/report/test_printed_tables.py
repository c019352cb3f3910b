"""A paper's tables: in Python, the terminal, the report and the exports."""

import html
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import workbench
from tests.studies import ALPHA, DENSITY, HEAD, TRUE, value, write_lab
from workbench.cli.summaries import show_run
from workbench.paths import DATASETS

ODD = "=β & <b>50%_x"
STUDY = f"""notes = [
    "The fit has {{points('alpha')}} points.",
    "The faulty solver gives {{aapd('faulty')}} %.",
]
{HEAD}kind = "measured"
citation = "Our lab"
{ALPHA}{DENSITY}
[[step]]
name = "faulty"
model = "psrk"
properties = ["vapor_pressure"]
options = {{ liquid_root_error = 6e-5 }}
fit = ["c1", "c2", "c3"]
[[published]]
name = "Table 1"
title = "{ODD}"
file = "printed.csv"
data = "paper"
step = "alpha"
relative_tolerance = 0.1
[published.columns]
delta = {{ step = "Density" }}
c1 = {{}}
c2 = {{}}
c3 = {{ step = "faulty" }}
"{ODD}" = {{ missing = "It is only cited." }}
[[plot]]
name = "Fig. 1"
steps = "density"
stated_largest = {{ R134a = 5 }}
[[plot]]
name = "Fig. 2"
steps = "faulty"
"""
needs_latex = pytest.mark.skipif(
    shutil.which("pdflatex") is None, reason="there is no pdflatex: install texlive-latex-recommended"
)


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    write_lab(folder / "lab.csv")
    (folder / "printed.csv").write_text(f"fluid,delta [%],c1,c2,c3,{ODD}\nR134a,2.0,1.050,-5.00,1.80e0,7\n", "utf-8")
    (folder / "paper.toml").write_text(STUDY, encoding="utf-8")
    return workbench.run(folder / "paper.toml", out=folder / "results", report=False)


@pytest.fixture(scope="module")
def with_added_row(paper):
    row = {"table": "Table 1", "row": "sample 1", "column": "c1", "published": "", "obtained": 0.98765}
    added = pd.DataFrame([row | {"verdict": "added", "note": "", "reason": "", "data": "paper"}])
    return paper.changed(published=pd.concat([paper.published, added], ignore_index=True))


def test_a_table_is_numbers_in_the_papers_units(paper):
    table = paper.printed_table("table 1")
    row = table.loc["R134a"]
    assert list(row.xs("printed", level=1)) == [2.0, 1.05, -5.0, 1.8, 7]
    assert row["delta", "ours"] == pytest.approx(100 * TRUE["delta"], rel=0.02)
    assert row["c1", "ours"] == value(paper, "alpha", "c1")
    assert np.isnan(row[ODD, "ours"])
    assert table.attrs["units"] == {"delta": "%"}
    assert table.attrs["what_if"] == [("R134a", "c3", "ours")]
    assert table.attrs["data"] == "Ours rest on the paper's own inputs: measured data (Our lab)."
    with pytest.raises(workbench.InputError, match="Did you mean 'Table 1'"):
        paper.printed_table("Table 7")


def test_an_older_run_gets_its_tables(tmp_path):
    old = workbench.open_run(shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1/run", tmp_path / "old"))
    assert list(old.printed_table("Table 1").loc["R134a"]) == pytest.approx([1.05, 1.049587, 3.0, 1.997454])
    assert openpyxl.load_workbook(workbench.export_run(old, "excel", tmp_path).paths[0])["Table 1"]["D4"].value == 3


def test_the_terminal_has_the_papers_digits_and_added_rows_last(with_added_row, capsys):
    show_run(with_added_row, reused=False)
    out, err = capsys.readouterr()
    assert re.search(r"R134a +2\.0 +2\.0 +1\.050 +1\.050 +-5\.00 +-0\.7\d\* +1\.80e0 +\d\.\d\de\+00\*?† +7 +–\n", out)
    assert re.search(r"\nAdded:\nsample 1 +0\.988\n", out)
    assert len(err.splitlines()) <= 2
    assert "--verbose" in err
    show_run(with_added_row, reused=False, verbose=True)
    out, err = capsys.readouterr()
    assert "Mean AAPD" in out
    assert "imitates a faulty solver on purpose" in err


def test_a_sheet_holds_numbers_and_says_what_they_rest_on(with_added_row, here):
    book = openpyxl.load_workbook(workbench.export_run(with_added_row, "excel").paths[0])
    sheet = book.worksheets[0]
    assert sheet.title == "Table 1"
    assert [cell.value for cell in sheet[3]][:3] == ["fluid", "printed", "ours"]
    assert (sheet["J2"].value, sheet["J2"].data_type) == (ODD, "s")
    assert (sheet["D4"].value, sheet["D4"].number_format) == (1.05, "0.000")
    assert sheet["E4"].value == pytest.approx(value(with_added_row, "alpha", "c1"), rel=1e-14)
    assert [cell.coordinate for cell in sheet[4] if "†" in cell.number_format] == ["I4"]
    assert sheet["G4"].fill.fill_type and not sheet["E4"].fill.fill_type
    assert [cell.value for cell in sheet[5]][:5] == ["sample 1", None, None, None, 0.98765]
    notes = " ".join(str(cell.value) for cell in sheet["A"])
    assert "measured data (Our lab)" in notes
    assert "not in the paper: sample 1" in notes
    assert book["3 faulty"]["A1"].value == "What-if parameters of faulty"
    assert [row[2] for row in book.worksheets[-1].values if row[-1] == "what-if"] == ["column", "c3"]


def test_one_table_can_be_exported_alone(paper, command):
    assert command(f'export {paper.path} --to excel --table "table 1" -o one.xlsx').status == 0
    assert openpyxl.load_workbook("one.xlsx").sheetnames == ["Table 1"]
    assert "exported whole" in command(f'export {paper.path} --to teqp --table "Table 1"').err


def compiled(folder, *files, after=""):
    """Return pdflatex's log of a document with a text 16 cm wide."""
    inputs = "".join(rf"\input{{{file.name}}}" for file in files)
    head = r"\documentclass{article}\setlength{\textwidth}{16cm}\usepackage{booktabs,longtable}"
    (folder / "main.tex").write_text(rf"{head}\begin{{document}}{inputs}{after}\end{{document}}")
    for _ in range(2):
        words = ["pdflatex", "-draftmode", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "main"]
        done = subprocess.run(words, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
        assert done.returncode == 0, done.stdout
    return done.stdout


@needs_latex
def test_the_latex_compiles(with_added_row, here):
    (path,) = workbench.export_run(with_added_row, "latex").paths
    text = path.read_text(encoding="utf-8")
    assert r"R134a & $2.0$ & $2.0$ & $1.050$ & $1.050$ & $-5.00$" in text
    assert text.count(r"\dagger") == 1
    assert "undefined" not in compiled(here, path, after=r"See Table \ref{tab:paper-table-1}.")


@pytest.mark.slow
def test_the_report_leads_with_the_tables_and_ends_with_the_what_if(with_added_row):
    page = workbench.write_report(with_added_row).read_text(encoding="utf-8")
    assert "<b>50" not in page
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.partition("<main>")[2])).split())
    landmarks = ["Table 1.", "Added, not in the paper", "Fig. 1.", "The fit has 20 points", "Appendix: what-if"]
    places = [text.index(words) for words in (*landmarks, "The faulty solver gives", "Fig. 2.")]
    assert places == sorted(places)
    largest = max(with_added_row.points.query("step == 'density'")["deviation_pct"], key=abs)
    assert f"R134a +5 and {largest:+.2f}. The figure disagrees with the text for R134a: ours is under half" in text


def test_a_stated_deviation_must_be_of_a_drawn_fluid(study):
    data = '[data.both]\nfluids = ["R32", "R134a"]\nreference = { properties = ["vapor_pressure"] }\n'
    plot = '[[plot]]\nname = "a"\nsteps = "alpha"\nfluids = "R134a"\nstated_largest = { R32 = 1 }\n'
    with pytest.raises(workbench.InputError, match="names R32, which the plot does not draw"):
        study(data + ALPHA + plot)


def test_a_named_figure_has_labelled_artists_in_the_datas_units(paper):
    points = paper.points.query("step == 'density'")
    (line,), labels = paper.figure("fig. 1").axes[0].get_legend_handles_labels()
    assert (labels, list(line.get_ydata())) == (["density"], list(points["deviation_pct"]))
    panels = {ax.get_title(): ax for ax in paper.figure("R134a liquid_density").axes}
    (line,), labels = panels["density"].get_legend_handles_labels()
    assert (labels, list(line.get_xdata())) == (["fit"], list(points["T_K"]))
    with pytest.raises(workbench.InputError, match=r"Fig\. 1"):
        paper.figure("Fig. 9")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "table", "file"),
    [
        ("nml-1998", "Table 3", "nml-1998/table3.csv"),
        ("nml-1998-lng", "Table 6", "nml-1998/table6.csv"),
        ("lng-density", "Table 3", "lng-density/table3.csv"),
        ("eos-1992", "Table 1", "eos-1992/table1.csv"),
        ("hsds-1996", "Table 3", "hsds-1996/table3.csv"),
        ("svrc", "Table 4", "svrc/table4.csv"),
    ],
)
def test_each_paper_fits_a_screen_and_a_page(name, table, file, command, here):
    done = command(f"run {name} --no-report")
    lines = done.out.splitlines()
    assert lines[2].startswith(f"{table}.")
    assert len(lines) <= 68
    assert max(map(len, lines + done.err.splitlines())) <= 100
    assert len(done.err.splitlines()) <= 2

    run = workbench.open_run(name)
    printed = run.printed_table(table).xs("printed", axis=1, level=1)
    source = pd.read_csv(DATASETS / file, comment="#", index_col=0).rename(columns=lambda text: text.split(" [")[0])
    np.testing.assert_allclose(printed, source[printed.columns], rtol=1e-12)
    assert list(printed.index) == list(source.index)
    if shutil.which("pdflatex"):
        assert "Overfull \\hbox" not in compiled(here, *workbench.export_run(run, "latex").paths)


@pytest.mark.slow
def test_added_fluids_are_shown_with_their_own_data(command):
    done = command("run nml-1998 --add R134a=lab.csv --no-report")
    out = " ".join(done.out.split())
    assert "Added, and not in the paper: R134a (added), from tabulated data (lab.csv)." in out
    nml = workbench.open_run(done.out.rpartition("Run: ")[2].strip()).printed_table("Table 4")["NML", "ours"]
    assert re.search(rf"Table 4, R134a \(added\): NML zero delta [\d.]+, NML {nml['R134a (added)']:.2f},", out)
