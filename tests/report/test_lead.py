import re
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import workbench
from workbench.report import formatting
from workbench.report.figures.fitted import fit_plot
from workbench.report.figures.svg import compacted
from workbench.report.page import lead

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "r1234ze-e.csv"


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    models = ["curves+prior", "pr-twu"]
    return workbench.fit(EXAMPLE, fluid="R1234ze(E)", models=models, out=tmp_path_factory.mktemp("o"))


def as_python(formula):
    """Read a line of a card as a person would: a space between two factors multiplies them."""
    text = formula.replace("^", "**").replace("τ", "tau")
    return re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text)


def test_the_card_s_equation_and_digits_give_the_predicted_pressure(fitted):
    card = next(each for each in lead.cards(fitted, lead.leading_steps(fitted)) if each.step == "curves+prior")
    values = {name: float(rest.split()[0]) for name, rest in (term.split(" = ") for term in card.terms)}
    right_side = card.formula[0].partition(",")[0].partition(" = ")[2]
    copied = values["Pc"] * np.exp(eval(as_python(right_side), values | {"T": 250.0, "tau": 1 - 250 / values["Tc"]}))
    predicted = workbench.predict(fitted, 250, step="curves+prior", properties="vapor_pressure")["value"].item()
    assert copied == pytest.approx(predicted, rel=1e-8)
    page = unescape((fitted.path / "report.html").read_text())
    assert page.index(card.formula[0]) < page.index(card.terms[0]) < page.index("<img") < page.index("<table")


def test_the_curve_goes_through_the_points_in_the_axis_s_unit(fitted):
    best = next(each for each in lead.shown_fits(fitted) if each.property == "liquid_density")
    plot = fit_plot(fitted, best)
    T, density = plot.curves[f"saturated liquid, {best.step}"]
    assert plot.label == "Density / (kg/m³)"
    assert 800 < plot.points["shown"].min() < plot.points["shown"].max() < 1300
    np.testing.assert_allclose(np.interp(plot.points["T"], T, density), plot.points["shown"], rtol=0.005)


def test_a_number_keeps_to_its_unit(fitted):
    assert re.search(r'below <span class="q">[\d.]+ %</span>', (fitted.path / "report.html").read_text())


def test_the_steps_that_lost_are_folded_into_one_line(tmp_path):
    run = workbench.fit(EXAMPLE, fluid="R1234ze(E)", models=["srk", "pr", "psrk", "pr-mc"], out=tmp_path)
    steps = (run.path / "report.html").read_text().partition('<h2 id="steps">')[2].partition("<h2")[0]
    in_use, _, others = steps.partition("The other steps (3)")
    assert re.findall(r"<details open><summary><b>(.*?)</b>", in_use) == lead.leading_steps(run)
    assert others.count("<details>") == 3


def test_a_notebook_shows_the_summary(fitted):
    shown = fitted._repr_html_()
    assert "w1 = " in shown and "Uncertainty and range of validity" in shown and "<html" not in shown


def test_a_table_loses_idle_columns_and_is_split_to_fit():
    header = ["Fluid", "Empty", "Fluids", *(f"p{number}" for number in range(20))]
    rows = [[name, "", "1", *["0.12345678"] * 20] for name in ("R32", "R125")]
    parts = list(formatting.page_parts({"caption": "All", "header": header, "rows": rows}))
    assert [part["caption"] for part in parts] == ["All (Fluids: 1 throughout)", "Continued", "Continued"]
    assert [name for part in parts for name in part["header"][1:]] == header[3:]
    assert all(part["header"][0] == "Fluid" for part in parts)


def test_a_compacted_figure_keeps_its_text_and_its_markers(fitted):
    whole = next(fitted.path.glob("plots/01-*.svg")).read_bytes()
    before, after = (ElementTree.fromstring(svg) for svg in (whole, compacted(whole)))
    assert len(compacted(whole)) < 0.7 * len(whole)
    assert [each.text for each in after.findall(".//{*}text")] == [each.text for each in before.findall(".//{*}text")]
    defined = {f"#{each.get('id')}" for each in after.findall(".//{*}path")}
    used = [next(link for key, link in each.items() if key.endswith("href")) for each in after.findall(".//{*}use")]
    assert len(used) == len(before.findall(".//{*}use")) and set(used) <= defined
