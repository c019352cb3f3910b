"""A stored run as figures and as one self-contained page."""

import re
from base64 import b64encode
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from secrets import token_hex

from workbench.errors import InputError, suggestion
from workbench.parallel import Workers, tracked, workers
from workbench.report.figures.spare_core import SpareCore
from workbench.report.figures.svg import compacted
from workbench.report.index import write_index
from workbench.store.read import open_run
from workbench.store.stored_run import Run
from workbench.store.write import WORK, file_name, replace_file

_FORMATS = ("svg", "pdf", "png")


def report_files(
    run: Run, pool: Workers, formats: Sequence[str] = (), spare: SpareCore | None = None
) -> dict[str, bytes]:
    """Return the page and its figures, by path. Every figure is an SVG, and the main ones are PDFs too."""
    from workbench.report.figures.pictures import Section, pictures
    from workbench.report.page import report_page

    tasks = []
    stems = []
    figures: dict[str, list[dict[str, str]]] = {section: [] for section in Section}
    gap = token_hex()  # no text of the user's can hold it
    for index, picture in enumerate(pictures(run)):
        always = ["svg", "pdf"] if picture.always_as_pdf else ["svg"]
        quick_fonts = picture.is_everyday and "pdf" not in formats
        tasks.append(partial(picture.files, sorted({*always, *formats}, reverse=True), quick_fonts))
        stems.append(f"plots/{index + 1:02}-{file_name(picture.name.replace('.', ''))}")
        figures[picture.section].append({"caption": picture.caption, "file": stems[-1], "svg": f"{gap}-{index}"})

    # The page is written with gaps for its figures, so that a spare core can draw them meanwhile.
    if spare:
        spare.start(tasks)
    page = report_page(run, figures)
    drawn = dict(enumerate(spare.drawn())) if spare else {}
    drawn = drawn or dict(tracked(pool.completed(tasks), len(tasks), "Drawing"))
    page = re.sub(rf"{gap}-(\d+)".encode(), lambda found: b64encode(compacted(drawn[int(found[1])]["svg"])), page)
    files = {
        f"{stem}.{ending}": content for index, stem in enumerate(stems) for ending, content in drawn[index].items()
    }
    return files | {"report.html": page}


def write_report(run: Run | str | Path, *, formats: Sequence[str] = (), jobs: int = 1) -> Path:
    """Draw a stored run's report again, from its stored tables alone.

    Args:
        run: A run, as `open_run` takes it.
        formats: "pdf" or "png", to write every figure in that format too.
        jobs: The number of processes that draw.

    Returns:
        The path of the page.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R32", models="srk", report=False)
        >>> workbench.write_report(run).name
        'report.html'
    """
    run = open_run(run)
    for ending in formats:
        if ending not in _FORMATS:
            raise InputError(f"{ending!r} is no figure format. {suggestion(ending, _FORMATS)}")
    with workers(jobs) as pool:
        for name, content in report_files(run, pool, formats).items():
            replace_file(run.path / name, content)
    out = run.path.resolve().parent.parent
    if (out / WORK).is_dir():  # the run may have been moved to where index.html is someone else's
        write_index(out)
    return run.path / "report.html"
