"""Finding a stored run, and reading it only if it is whole."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from workbench.data import blends
from workbench.errors import InputError
from workbench.paths import DEFAULT_OUT
from workbench.store import legacy
from workbench.store.naming import file_name, folder_name
from workbench.store.point_table import PointTable
from workbench.store.record import FORMAT, RunHeader
from workbench.store.stored_run import StoredRun
from workbench.store.sweeps import LEADING_COLUMNS
from workbench.store.tables import COLUMNS, from_csv, pieces_of_csv
from workbench.text import listed

_QUICK_TO_CHECK = 10_000_000
"""The size in bytes up to which the checksum of points.csv is verified as soon as a run is opened."""
_KEYS = "name title created fingerprint experiment data fluids mixtures steps convergence final files".split()
_BLOCK = 2**20
_RUN_NAME = re.compile(r"\d{8}-\d{6}-\d{3}-[0-9a-f]{8}")


def runs_in(folder: Path) -> list[Path]:
    """Return the runs of one experiment, oldest first: their names start with the time.

    One that has lost files counts, so that it is refused as damaged and no older run answers in its place.
    """
    return sorted(path for path in folder.glob("[!.]*/") if _RUN_NAME.match(path.name) or (path / "run.json").is_file())


def current_note(folder: Path) -> Path:
    """Return the file that names an experiment's current run. It is outside that folder, which holds only runs."""
    folder = folder.resolve()
    return folder.parent / ".current" / f"{folder.name}.json"


def current_run(folder: Path) -> Path | None:
    """Return the run that an experiment's name means: the one that `run` or `fit` returned last.

    That is the newest, unless a note names another. A note holds only until a still newer run is stored.
    """
    runs = runs_in(folder)
    if not runs:
        return None
    with suppress(OSError, ValueError, KeyError, TypeError):
        noted = json.loads(current_note(folder).read_bytes())
        if noted["newest"] >= runs[-1].name:
            return {path.name: path for path in runs}[noted["run"]]
    return runs[-1]


def locate(name: str | Path) -> Path:
    """Return a run's folder, given that or a file in it. An experiment's folder or name means its current run.

    A fluid's name, in any spelling, means the current run of its `fit`.
    """
    given = Path(name)
    for path in (given.parent if given.is_file() else given, DEFAULT_OUT / given):
        if any((path / file).is_file() for file in ("run.json", "parameters.csv", "points.csv")):
            return path
        if path.is_dir() and (current := current_run(path)):
            return current
    for out, fluid in ((DEFAULT_OUT, str(name)), (given.parent, given.name)):
        if fits := _fits_of(fluid, out):
            return max(fits, key=lambda run: run.name)
    stored = [folder.name for folder in sorted(DEFAULT_OUT.glob("[!.]*")) if runs_in(folder)]
    others = f" Under {DEFAULT_OUT} are: {listed(stored, 12)}." if stored else ""
    raise InputError(f"{name}: no stored run is there. Give a run's folder, such as results/EXPERIMENT/RUN.{others}")


def _fits_of(typed: str, out: Path) -> list[Path]:
    """Return the current run of each folder that `fit` has named after this fluid. A mixture has one for each order."""
    key = blends.fluid_key(typed)
    fits = []
    for folder in out.glob("[!.]*") if out.is_dir() else ():
        fluid = folder.name  # if no run says better, so that a damaged one is found and refused
        for run in reversed(runs_in(folder)):
            with suppress(InputError):
                fluids = read_record(run)["experiment"]["fluids"]
                is_of_fit = len(fluids) == 1 and folder.name in (folder_name(fluids[0]), file_name(fluids[0]))
                fluid = fluids[0] if is_of_fit else ""
                break
        if fluid and blends.fluid_key(fluid) == key and (current := current_run(folder)):
            fits.append(current)
    return fits


def _damaged(path: Path, why: object) -> InputError:
    return InputError(f"{path} is damaged: {why}. Restore it from a copy, or run the experiment again.")


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / "run.json"
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise _damaged(path, getattr(error, "strerror", None) or "it is not JSON") from None
    if not isinstance(record, dict) or type(record.get("format")) is not int:
        raise _damaged(path, "it states no format")
    if record["format"] > FORMAT:
        raise InputError(
            f"{path} has format {record['format']}, and this version reads up to {FORMAT}. "
            "Upgrade refrigerant-workbench to open it."
        )
    if missing := [key for key in _KEYS if key not in record]:
        raise _damaged(path, f"it lacks {missing[0]!r}")
    if record.get("checksum") != record_checksum(record):
        raise _damaged(path, "it has changed since it was written")
    legacy.complete_record(record)
    return record


def read_header(folder: Path) -> RunHeader:
    return RunHeader.of(read_record(folder))


def record_checksum(record: Mapping[str, Any]) -> str:
    return checksum(json.dumps({k: v for k, v in record.items() if k != "checksum"}, sort_keys=True).encode())


def checksum(content: bytes) -> str:
    """Hash a file without its line ends, which version control may convert."""
    return checksum_of_lines([content])


def checksum_of_lines(pieces: Iterable[bytes]) -> str:
    """Return the `checksum` of a file, from pieces that end where its lines do."""
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece.replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@contextmanager
def _checked(path: Path, record: Mapping[str, Any]) -> Iterator[BinaryIO]:
    """Open one of a run's tables, if it is as it was written."""
    try:
        with path.open("rb") as file:
            blocks = iter(lambda: file.read(_BLOCK) + file.readline(), b"")
            if checksum_of_lines(blocks) != record["files"].get(path.name):
                raise ValueError("it has changed since it was written")
            file.seek(0)
            yield file
    except (OSError, ValueError) as error:
        raise _damaged(path, getattr(error, "strerror", None) or error) from None


def _read_table(folder: Path, record: Mapping[str, Any], name: str) -> pd.DataFrame:
    with _checked(folder / f"{name}.csv", record) as file:
        return pd.concat(from_csv(name, file), ignore_index=True)


def _read_points(path: Path, record: Mapping[str, Any]) -> PointTable:
    with _checked(path, record) as file:
        return PointTable.of_frames(map(legacy.completed_points, from_csv("points", file)))


def read_sweeps(run: StoredRun) -> pd.DataFrame:
    """Return sweeps.csv. A run without a sweep has no such file, and gets a table with no rows."""
    if not run.sweep_records:
        return pd.DataFrame(columns=list(LEADING_COLUMNS))
    settings = (setting for sweep in run.sweep_records.values() for setting in sweep.settings)
    texts = {*LEADING_COLUMNS, *(setting.key for setting in settings if not setting.is_number)} - {"combination"}
    with _checked(run.path / "sweeps.csv", run.record) as file:
        return pd.concat(pieces_of_csv(file, texts), ignore_index=True)


def _check_points(folder: Path, record: Mapping[str, Any]) -> None:
    with _checked(folder / "points.csv", record):
        return


def open_run(run: StoredRun | str | Path) -> StoredRun:
    """Read a run from its folder or its experiment's. One that is in memory already is returned as it is."""
    if isinstance(run, StoredRun):
        return run
    folder = locate(run)
    record = read_record(folder)
    tables = {name: _read_table(folder, record, name) for name in COLUMNS if name not in ("points", "ranges")}
    legacy.complete_parameters(tables["parameters"])
    legacy.complete_published(tables["published"], record)
    path = folder.absolute() / "points.csv"
    size = path.stat().st_size if path.is_file() else 0
    if size < _QUICK_TO_CHECK or size != record.get("points_bytes"):  # then it may only have other line ends
        _check_points(folder, record)
    points = PointTable(partial(_read_points, path, record))
    ranges = _read_table(folder, record, "ranges") if "ranges.csv" in record["files"] else None
    kinds = {name: dataset["kind"] for name, dataset in record["data"].items()}
    ranges = legacy.completed_ranges(ranges, points, kinds)
    tables["summary"] = legacy.completed_summary(tables["summary"], points, kinds)
    return StoredRun(folder, record, points=points, ranges=ranges, **tables)


def find_run(folder: Path, fingerprint: str) -> StoredRun | None:
    """Return the newest whole run of an experiment that was made from the same data, settings and code."""
    for path in reversed(runs_in(folder)):
        if fingerprint[:8] in path.name:
            try:
                run = open_run(path)
                _check_points(run.path, run.record)
                read_sweeps(run)
            except InputError:
                continue
            if run.record["fingerprint"] == fingerprint:
                return run
    return None
