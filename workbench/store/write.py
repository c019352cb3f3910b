"""Writing so that a kill, a full disk or a second run at the same time harms nothing."""

import errno
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.errors import InputError
from workbench.store.read import checksum, checksum_of_lines, current_note, current_run, record_checksum, runs_in
from workbench.store.stored_run import StoredRun
from workbench.store.tables import COLUMNS, to_csv

WORK = ".work"
"""The folder under `--out` for unfinished things. It may be deleted when nothing is running."""
_ABANDONED_AFTER = 24 * 3600


def _suggested_fix(error: OSError, place: Path) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "Free some space, or choose a folder on another disk."
    if isinstance(error, PermissionError) and place.is_file():  # Windows refuses to replace a file that is open
        return "If it is open in another program, such as Excel, close it there. Otherwise choose another name."
    return "Choose a folder that you may write to."


@contextmanager
def writing(place: Path) -> Iterator[None]:
    """Turn a failure to write into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {place}: {error.strerror or error}. {_suggested_fix(error, place)} "
            "Nothing that was stored earlier has been touched."
        ) from None


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _written(path: Path, pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Write a file piece by piece, and pass each piece on."""
    with path.open("wb") as file:
        for piece in pieces:
            file.write(piece)
            yield piece
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, content: bytes) -> None:
    """Write so that a reader sees the old file or the new, and never a part."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    with writing(path):
        try:
            _write(draft, content)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


def prepare_folder(out: Path) -> None:
    """Fail now, rather than after the fits, if `out` cannot be written; and clear what killed runs left."""
    drafts = out / WORK / "drafts"
    with writing(out):
        (probe := drafts / uuid.uuid4().hex).mkdir(parents=True)
        probe.rmdir()
    for draft in drafts.iterdir():
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(draft)


def make_current(run: Path) -> bool:
    """Make its experiment's name mean this run. Return whether it meant another."""
    if current_run(run.parent) == run:
        return False
    noted = {"run": run.name, "newest": runs_in(run.parent)[-1].name}
    replace_file(current_note(run.parent), json.dumps(noted).encode())
    return True


def _write_tables(run: StoredRun, folder: Path, extra_tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """Return the run's record, with the checksums of the tables."""
    record = run.record.copy()
    record["files"] = {}
    for name, rows in {**{name: getattr(run, name) for name in COLUMNS if name != "points"}, **extra_tables}.items():
        content = to_csv(rows)
        _write(folder / f"{name}.csv", content)
        record["files"][f"{name}.csv"] = checksum(content)
    path = folder / "points.csv"
    pieces = (to_csv(rows, header=number == 0) for number, rows in enumerate(run.point_table.slices()))
    record["files"][path.name] = checksum_of_lines(_written(path, pieces))
    record["points_bytes"] = path.stat().st_size
    record["checksum"] = record_checksum(record)
    return record


def save_run(
    run: StoredRun, out: Path, extra_files: Mapping[str, bytes], extra_tables: Mapping[str, pd.DataFrame] | None = None
) -> StoredRun:
    """Build the run's folder out of sight, then rename it to a name that nothing else has."""
    record = run.record
    draft = out / WORK / "drafts" / uuid.uuid4().hex
    home = out / record["name"]
    stem = f"{datetime.fromisoformat(record['created']):%Y%m%d-%H%M%S-%f}"[:-3] + f"-{record['fingerprint'][:8]}"
    with writing(out):
        try:
            record = _write_tables(run, draft, extra_tables or {})
            for name, content in extra_files.items():
                _write(draft / name, content)
            _write(draft / "run.json", json.dumps(record, indent=1, ensure_ascii=False).encode())
            home.mkdir(exist_ok=True)
            for attempt in count(1):
                target = home / (stem if attempt == 1 else f"{stem}-{attempt}")
                try:
                    draft.rename(target)
                    break
                except OSError:
                    if not target.exists():
                        raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return run.changed(path=target, record=record)


@dataclass(frozen=True)
class Checkpoints:
    """The finished fits of an unfinished run, kept so that it can resume.

    They are filed under the run's fingerprint, so other data, settings or code never find them.
    """

    out: Path
    fingerprint: str

    @property
    def _folder(self) -> Path:
        return self.out / WORK / "fits" / self.fingerprint[:32]

    def load(self, key: str) -> Any:
        """Return a saved result, or None if it is absent or damaged."""
        try:
            stated, _, content = (self._folder / key).read_bytes().partition(b"\n")
        except OSError:
            return None
        return json.loads(content) if stated == checksum(content).encode() else None

    def save(self, key: str, result: Any) -> None:
        content = json.dumps(result).encode()
        try:
            replace_file(self._folder / key, checksum(content).encode() + b"\n" + content)
        except InputError:
            # Another process with the same run may have just finished, and cleared the folder under the write.
            replace_file(self._folder / key, checksum(content).encode() + b"\n" + content)

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
