"""Where independent pieces of work run: in this process, in several, or on a Dask cluster, with their progress."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from threading import Thread
from typing import Any, TypeVar

from workbench.errors import InputError

T = TypeVar("T")
MOST_JOBS = 256
_SAFE_PATH = "PYTHONSAFEPATH"
_PATIENCE = 5
"""Seconds to wait for a scheduler's answer, and again for its first worker."""


def _numbered(index: int, task: Callable[[], T]) -> tuple[int, T]:
    return index, task()


@contextmanager
def _without_the_current_folder() -> Iterator[None]:
    """joblib starts its processes with `python -m` and `-c`, which would import a random.py that lies there."""
    before = os.environ.get(_SAFE_PATH)
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(_SAFE_PATH, None)
        else:
            os.environ[_SAFE_PATH] = before


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    client: Any = None

    def completed(self, tasks: Sequence[Callable[[], T]]) -> Iterator[tuple[int, T]]:
        """Yield each task's index and result, as it finishes."""
        if self.client is not None and tasks:
            yield from self._on_cluster(tasks)
        elif self.jobs == 1 or len(tasks) < 2:
            yield from enumerate(task() for task in tasks)
        else:
            from joblib import Parallel, delayed

            with _without_the_current_folder():
                pool = Parallel(self.jobs, return_as="generator_unordered")
                yield from pool(delayed(_numbered)(index, task) for index, task in enumerate(tasks))

    def _on_cluster(self, tasks: Sequence[Callable[[], T]]) -> Iterator[tuple[int, T]]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker, as_completed

        try:
            futures = self.client.map(_numbered, range(len(tasks)), tasks, pure=False)
            for future in as_completed(futures, loop=self.client.loop):
                yield future.result()
        except (CancelledError, KilledWorker, ConnectionError) as error:
            raise InputError(
                f"The cluster was lost ({type(error).__name__}). Finished fits are kept: run again to resume."
            ) from None


def _connect(attempt: Callable[[], Any]) -> Any:
    """Return a client, or None. Dask's own timeout does not cover a port that accepts the call and stays silent."""
    clients = []

    def work() -> None:
        with suppress(OSError, ValueError):
            clients.append(attempt())

    thread = Thread(target=work, daemon=True)
    thread.start()
    thread.join(_PATIENCE + 2)
    return clients[0] if clients else None


@contextmanager
def workers(jobs: int = 1, scheduler: str | None = None, code: Callable[[], str] = str) -> Iterator[Workers]:
    """Provide workers for the length of a run. A cluster is used only if `code` returns the same on its workers."""
    if not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"--jobs must be at least 1 and at most {MOST_JOBS}, not {jobs}.")
    if scheduler is None:
        yield Workers(jobs)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In a clone of the project: pip install ".[cluster]"') from None
    client = _connect(partial(Client, scheduler, timeout=_PATIENCE, set_as_default=False))
    if client is None:
        raise InputError(
            f"No Dask scheduler answers at {scheduler!r}. Start one with `dask scheduler` and give its address, "
            "such as tcp://127.0.0.1:8786, or leave out --scheduler."
        )
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
            digests = set(client.run(code, on_error="return").values())
        except TimeoutError:
            raise InputError(f"The scheduler has no worker. Start one with `dask worker {scheduler}`.") from None
        except ImportError:
            digests = set()
        if digests != {code()}:
            raise InputError(
                "The cluster's workers must have this same version of refrigerant-workbench installed, "
                "of the libraries that fits use (numpy, scipy, lmfit, asteval, CoolProp and teqp), and of any plug-in "
                "that the experiment uses."
            )
        yield Workers(client=client)


def tracked(items: Iterable[T], total: int, description: str) -> Iterator[T]:
    from rich.console import Console

    console = Console(stderr=True)
    if not total or not (console.is_terminal or console.is_jupyter):
        yield from items
        return

    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        yield from progress.track(items, total, description="".join(filter(str.isprintable, description)))
