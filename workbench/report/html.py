"""Filling the page templates, in which everything is escaped, and the page that lists a folder's runs."""

import re
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from workbench.errors import InputError
from workbench.report import authorship
from workbench.store.read import current_run, read_header, runs_in
from workbench.store.record import FitStatus
from workbench.store.write import replace_file

_NOT_PROSE = re.compile(r"(<title>.*?</title>|<style>.*?</style>|<pre.*?</pre>|<[^>]*>)", re.DOTALL)
_NUMBER = r"[-−]?\d[\d.,]*(?:e[-+]?\d+)?"
_UNIT = r"%|°[CF]|K|[kM]?Pa|bar|atm|(?:mol|kg|cm3|m3|[kM]?J|g|m)/[\w³/]+"
_QUANTITY = re.compile(rf"(?<![\w&#;])(?:{_NUMBER} ± )?{_NUMBER} (?:{_UNIT})(?!\w)|\b\d[\d.]*e-\d+\b")


@cache
def _environment() -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    return Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # a page is filled once, so optimizing it costs more than it saves
    )


def page(template: str, **values: Any) -> bytes:
    text = _environment().get_template(template).render(**values)
    return _units_kept_with_numbers(text).encode()


def _units_kept_with_numbers(html: str) -> str:
    """Keep an exponent with its number too. A no-break space would spoil searching and copying, so a span does it."""
    pieces = _NOT_PROSE.split(html)
    pieces[::2] = (_QUANTITY.sub(r'<span class="q">\g<0></span>', text) for text in pieces[::2])
    return "".join(pieces)


def _entry(path: Path) -> dict[str, Any]:
    link = f"{quote(path.parent.name)}/{quote(path.name)}/"
    entry = {
        "name": path.name,
        "link": link + ("report.html" if (path / "report.html").exists() else "run.json"),
    }
    try:
        header = read_header(path)
    except InputError:
        unknown: dict[str, Any] = {"key_result": "", "verdicts": {}, "unexplained": None}
        return entry | unknown | {"title": path.parent.name, "state": "cannot be opened by this version"}
    failed = header.fit_statuses.count(FitStatus.FAILED)
    return (
        vars(header)
        | entry
        | {"title": authorship.title(header), "key_result": authorship.key_result(header)}
        | {"state": f"{failed} of {len(header.fit_statuses)} fits failed" if failed else "no fit failed"}
    )


def _current_first(folder: Path) -> list[Path]:
    current = current_run(folder)
    others = [path for path in reversed(runs_in(folder)) if path != current]
    return [current, *others] if current else others


def write_index(out: Path) -> None:
    """Write the page again until it agrees with the folder, since another run may land meanwhile."""
    listed = None
    while listed != (runs := {folder.name: _current_first(folder) for folder in sorted(out.glob("[!.]*/"))}):
        experiments = {name: [_entry(path) for path in paths] for name, paths in runs.items() if paths}
        related = (entries[0].get("same_paper", {}) for entries in experiments.values())
        not_run = {name: title for titles in related for name, title in titles.items() if name not in experiments}
        replace_file(out / "index.html", page("index.html", experiments=experiments, not_run=not_run))
        listed = runs
