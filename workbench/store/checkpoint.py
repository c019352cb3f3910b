"""Finished fits of an unfinished run, kept so that it can resume."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workbench.errors import InputError
from workbench.store.read import checksum
from workbench.store.write import WORK, replace_file


@dataclass(frozen=True)
class Checkpoints:
    """They are filed under the run's fingerprint, so other data, settings or code never find them."""

    out: Path
    fingerprint: str

    @property
    def _folder(self) -> Path:
        return self.out / WORK / "fits" / self.fingerprint[:32]

    def load(self, key: str) -> Any:
        """None if it is absent or damaged."""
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
            # A twin of this run may have just finished, and cleared the folder under the write.
            replace_file(self._folder / key, checksum(content).encode() + b"\n" + content)

    def clear(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
