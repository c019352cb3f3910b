"""Users' text stays text wherever it is written."""

import ast
import csv
from xml.etree import ElementTree

import openpyxl

import workbench
from tests.studies import ALPHA

NAME = "=<b>$x^$ & [red]_%'/../z"


def test_everywhere(command, here):
    constants = 'Tc = "374.2 K"\nPc = "4.06 MPa"\nmolar_mass = "102 g/mol"\n'
    head = (
        f'title = "<script>alert(1)</script> \\u001b[2J"\nfluids = ["{NAME}"]\n'
        f'[data.lab]\nfile = "lab.csv"\n[constants."{NAME}"]\n'
    )
    (here / "odd.toml").write_text(head + constants + ALPHA.replace("alpha", NAME))
    done = command("run odd.toml")
    assert done.status == 0
    assert NAME in done.out
    assert "\x1b" not in done.out
    run = workbench.open_run("odd")
    assert set(run.points["fluid"]) == {NAME}
    with (run.path / "points.csv").open() as file:
        assert next(csv.DictReader(file))["fluid"] == f"'{NAME}"
    for page in (run.path / "report.html", here / "results/index.html"):
        assert "<script" not in page.read_text()
        assert "<b>$" not in page.read_text()
    drawings = list((run.path / "plots").glob("*.svg"))
    assert len(drawings) == len(list((here / "results").rglob("*.svg"))) == 3
    assert any(NAME in "".join(ElementTree.parse(path).getroot().itertext()) for path in drawings)

    def exported(to):
        return workbench.export_run(run, to).paths[0]

    cell = openpyxl.load_workbook(exported("excel")).worksheets[0]["A3"]
    assert (cell.value, cell.data_type) == (NAME, "s")
    assert r"\$x\textasciicircum{}\$ \& {[}red{]}\_\%" in exported("latex").read_text()
    assert r"=\<b\>\$x^\$ \& \[red\]\_" in exported("markdown").read_text()
    assert NAME in [
        node.value for node in ast.walk(ast.parse(exported("thermo").read_text())) if isinstance(node, ast.Constant)
    ]
