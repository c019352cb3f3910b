"""What a run reads from disk, kept so that nothing is read twice or changes between two looks."""

from dataclasses import dataclass, field
from pathlib import Path

from workbench.data.dataset import Dataset
from workbench.data.encoding import File, read_file
from workbench.store.read import locate, open_run
from workbench.store.run import Run


@dataclass
class ReadOnce:
    datasets: dict[str, Dataset] = field(default_factory=dict)
    """Entries of [data] that `fit` has parsed already, by name, before any row was excluded."""
    _files: dict[Path, File] = field(default_factory=dict)
    _runs: dict[Path, Run] = field(default_factory=dict)

    def file(self, path: Path) -> File:
        place = path.resolve()
        if place not in self._files:
            self._files[place] = read_file(path)
        return self._files[place]

    def run(self, run: Run | str | Path) -> Run:
        folder = (run.path if isinstance(run, Run) else locate(run)).resolve()
        if folder not in self._runs:
            self._runs[folder] = open_run(run)
        return self._runs[folder]
