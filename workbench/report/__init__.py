"""A stored run as figures and as one self-contained page."""

from base64 import b64encode
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from workbench.errors import InputError, suggestion
from workbench.parallel import Workers, tracked, workers
from workbench.report.figures.svg import compacted
from workbench.report.html import write_index
from workbench.store.naming import file_name
from workbench.store.read import open_run
from workbench.store.stored_run import StoredRun
from workbench.store.write import WORK, replace_file

_FORMATS = ("svg", "pdf", "png")


def report_files(run: StoredRun, pool: Workers, formats: Sequence[str] = ()) -> dict[str, bytes]:
    """Return the page and its figures, by path. Every figure is an SVG, and the main ones are PDFs too."""
    from workbench.report.figures.pictures import Placement, pictures
    from workbench.report.page import report_page

    every = list(pictures(run))
    tasks = [partial(picture.files, formats) for picture in every]
    drawn = dict(tracked(pool.completed(tasks), len(tasks), "Drawing"))

    files: dict[str, bytes] = {}
    figures: dict[str, list[dict[str, str]]] = {placement: [] for placement in Placement}
    for index, picture in enumerate(every):
        stem = f"plots/{index + 1:02}-{file_name(picture.name.replace('.', ''))}"
        files |= {f"{stem}.{ending}": content for ending, content in drawn[index].items()}
        svg = b64encode(compacted(drawn[index]["svg"])).decode()
        figures[picture.placement].append({"caption": picture.caption, "file": stem, "svg": svg})
    return files | {"report.html": report_page(run, figures)}


def write_report(run: StoredRun | str | Path, *, formats: Sequence[str] = (), jobs: int = 1) -> Path:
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
