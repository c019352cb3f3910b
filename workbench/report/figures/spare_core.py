"""Drawing in a second process, which loads matplotlib while this one fits.

That takes an eighth off the time of a small fit. It is only a short cut: whatever goes wrong with the second process,
the caller gets no files and draws them itself. A process pool would outlive a parent that is killed, and would print
its own traceback on an interrupt. This process has its own session, and ends when its input does.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import IO, TypeAlias

Files: TypeAlias = dict[str, bytes]
_PRELOADED = (
    "workbench.report.figures.pictures",
    "matplotlib.figure",
    "matplotlib.backends.backend_svg",
    "matplotlib.backends.backend_pdf",
)


@dataclass(frozen=True)
class SpareCore:
    """It draws one batch of figures."""

    requests: IO[bytes]
    answers: IO[bytes]

    def start(self, tasks: Sequence[Callable[[], Files]]) -> None:
        import cloudpickle  # a property's description holds lambdas

        with suppress(OSError), self.requests:
            cloudpickle.dump(list(tasks), self.requests)

    def drawn(self) -> list[Files]:
        """Wait for each task's files. There are none at all if the process has failed."""
        try:
            files: list[Files] = pickle.load(self.answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            return []
        return files


def is_worthwhile() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return cores > 1 and "matplotlib.figure" not in sys.modules


@contextmanager
def spare_core(wanted: bool) -> Iterator[SpareCore | None]:
    """Provide the process, if it is wanted and can be started, and end it afterwards."""
    process = _launched() if wanted else None
    if process is None:
        yield None
        return
    with process:
        try:
            assert process.stdin and process.stdout
            yield SpareCore(process.stdin, process.stdout)
        finally:
            process.kill()


def _launched() -> "subprocess.Popen[bytes] | None":
    """It imports from the same folders as this process."""
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
        )
    except OSError:
        return None


def serve() -> None:
    """This is all that the second process does."""
    gc.disable()  # it is short-lived
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    for name in _PRELOADED:
        import_module(name)
    pickle.dump([task() for task in pickle.load(sys.stdin.buffer)], answers)
    answers.flush()
