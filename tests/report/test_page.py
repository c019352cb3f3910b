import shutil

import pytest

import workbench

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
ALL_IN_VIEW = "cells => cells.length && cells.every(cell => cell.getBoundingClientRect().right <= innerWidth)"


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return workbench.run("nml-1998-lng", out=tmp_path_factory.mktemp("results"))


@pytest.mark.slow
@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_in_a_browser(paper, lab_run, blend_run, tmp_path):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_context(offline=True).new_page()
        problems, fetched = [], []
        page.on("console", lambda message: problems.append(message.text))
        page.on("request", lambda request: fetched.append(request.url))
        for run, expected in (
            (paper, "not measured"),
            (lab_run, "below 1 % in the range of validity"),
            (blend_run, "bubble (solid)"),
        ):
            alone = shutil.copy(run.path / "report.html", tmp_path)
            page.set_viewport_size({"width": 1300, "height": 900})
            page.goto(f"file://{alone}")
            first = page.locator("table.printed" if run is paper else "img").first
            assert first.bounding_box()["y"] < 700  # it is on the first screen
            page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
            assert page.evaluate(
                "[...document.querySelectorAll('.scroll')].every(each => each.scrollWidth <= each.clientWidth + 1)"
            )
            for width in (1300, 400):
                page.set_viewport_size({"width": width, "height": 900})
                page.goto(f"file://{alone}")
                page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                assert page.eval_on_selector_all(".errors td", ALL_IN_VIEW)
            assert (
                page.locator("h2").first.inner_text().startswith("The paper's tables" if run is paper else "Findings")
            )
            assert expected in page.inner_text("main")
            assert page.evaluate(
                "document.images.length && [...document.images].every(image => image.naturalWidth > 300)"
            )
            assert page.evaluate("[...document.querySelectorAll('nav a')].every(a => document.querySelector(a.hash))")
            page.goto(f"file://{alone}")
            assert "SHA-256" not in page.inner_text("main")
            page.emulate_media(media="print")
            assert "SHA-256" in page.inner_text("main")  # a folded source is printed
            page.emulate_media(media="screen")
        assert not problems
        assert {url for url in fetched if not url.startswith("data:")} == {f"file://{alone}"}

        page.goto((paper.path / "report.html").as_uri())
        page.get_by_role("link", name="nml-1998", exact=True).click()
        page.wait_for_url("**/index.html#nml-1998", wait_until="load")
        assert "workbench run nml-1998" in page.inner_text(":target")
        assert page.locator("td.comparable").inner_text() == str(paper.record["verdicts"]["comparable"])
        page.get_by_role("link", name="nml-1998-lng").click()
        page.wait_for_url("**/report.html", wait_until="load")  # a click returns while the page is still being read
        assert page.locator("td.differs").count() == paper.record["verdicts"]["differs"]


def test_a_moved_run_is_drawn_again_the_same(lab_run, tmp_path):
    moved = shutil.copytree(lab_run.path, tmp_path / "a" / "b", ignore=shutil.ignore_patterns("report.html", "plots"))
    assert workbench.write_report(moved, formats=["png"]).read_bytes() == (lab_run.path / "report.html").read_bytes()
    assert len(list(moved.glob("plots/*.png"))) == len(list(moved.glob("plots/*.svg"))) > 0
    assert not (tmp_path / "index.html").exists()


def test_a_deviation_plot_shows_the_stored_points(lab_run):
    from matplotlib.figure import Figure

    ax = workbench.plot_deviations(lab_run, "density", x="T", ax=Figure().add_subplot())
    assert list(ax.lines[0].get_ydata()) == list(lab_run.points.query("step == 'density'")["deviation_pct"])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("T / K", "Liquid density: deviation / %")
