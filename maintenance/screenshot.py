"""Takes the README's picture of a report. The file keeps the text that it shows, so a test can tell if it is stale."""

import re
import shutil
from html import unescape
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, PngImagePlugin

import workbench

DOCS = Path(__file__).parents[1] / "docs"
PICTURE = DOCS / "images" / "report.png"
KEYWORD = "Description"


def example_report(out: Path) -> Path:
    return workbench.fit(DOCS / "examples" / "r1234ze-e.csv", fluid="R1234ze(E)", out=out).path / "report.html"


def text_of_lead(report: Path) -> str:
    """Return the page's text from its first heading down to its first box."""
    lead = report.read_text(encoding="utf-8").partition("<main>")[2].partition('<div class="box')[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", lead)).split())


def take() -> None:
    from playwright.sync_api import sync_playwright

    with TemporaryDirectory() as out, sync_playwright() as playwright:
        report = example_report(Path(out))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1240, "height": 900}).new_page()
        page.goto(report.as_uri())
        notes = PngImagePlugin.PngInfo()
        notes.add_itxt(KEYWORD, text_of_lead(report))
        PICTURE.parent.mkdir(exist_ok=True)
        Image.open(BytesIO(page.screenshot())).convert("RGB").quantize(128).save(PICTURE, pnginfo=notes, optimize=True)


if __name__ == "__main__":
    take()
