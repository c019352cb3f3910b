"""The page that lists every run in a folder."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from workbench.errors import InputError
from workbench.report.html import page
from workbench.store.read import current_run, read_header, runs_in
from workbench.store.record import FitStatus
from workbench.store.write import replace_file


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
        replace_file(out / "index.html", page("index.html", experiments=experiments))
        listed = runs
