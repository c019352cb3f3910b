"""Asking CoolProp in a process that nobody else's code has touched.

CoolProp keeps its fluids, pairs and settings for a whole process. Any script may overwrite them, as an export's own
call does, and they cannot be restored. The command line has its process to itself. A script or a notebook does not, so
there the functions marked `isolated` run in a second process, which starts on first use and ends with the first.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from functools import wraps
from importlib import import_module
from pathlib import Path
from threading import Lock
from typing import Any, ParamSpec, TypeVar

from workbench.errors import InputError
from workbench.paths import PACKAGE

P = ParamSpec("P")
T = TypeVar("T")
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class _Process(Enum):
    SHARED = auto()
    COMMAND = auto()
    """A command is running, and has not asked for CoolProp yet. A plug-in may have loaded it."""
    OURS = auto()


_process = _Process.SHARED


@contextmanager
def as_command() -> Iterator[None]:
    """Declare that no user's script runs meanwhile, so that no second process is needed."""
    global _process
    _process = _Process.COMMAND
    try:
        yield
    finally:
        _process = _Process.SHARED


def isolated(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a module's function that may use CoolProp. Its arguments and its result must pickle."""

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        global _process
        if _process is _Process.COMMAND and "CoolProp" not in sys.modules:
            _process = _Process.OURS
        if _process is _Process.OURS:
            return function(*arguments, **keywords)
        return _second.call((function.__module__, function.__name__, arguments, keywords))

    return call


class _SecondProcess:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = Lock()
        self._child: subprocess.Popen[bytes] | None = None

    def call(self, request: tuple[Any, ...]) -> Any:
        message = pickle.dumps(request)
        with self._lock:
            if self._child is None or self._child.poll() is not None:
                self.stop()
                command = [sys.executable, "-P", "-c", _START, *_library_folders()]
                self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            assert self._child.stdin and self._child.stdout
            try:
                self._child.stdin.write(message)
                self._child.stdin.flush()
                result, error = pickle.load(self._child.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                self.stop()
                raise ChildProcessError("The process that runs CoolProp ended without an answer. Try again.") from None
            except BaseException:  # after an interrupt, its answer would be taken for the next call's
                self.stop()
                raise
        if error is not None:
            raise error
        return result

    def stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            with suppress(OSError), child:
                child.kill()


def _library_folders() -> list[str]:
    """Return where modules are imported from, without the current folder unless the workbench is in it."""
    unwanted = {Path.cwd().resolve()} - {PACKAGE.parent}
    folders = [str(folder) for entry in sys.path if (folder := Path(entry).resolve()) not in unwanted]
    return [*folders, str(PACKAGE.parent)]


def serve() -> None:
    """Answer calls from standard input until it closes."""
    global _process
    _process = _Process.OURS
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.chdir(PACKAGE)  # Windows cannot delete a folder that a process is in
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a library prints must not be read as an answer
    with suppress(EOFError, BrokenPipeError):
        while True:
            module, name, arguments, keywords = pickle.load(sys.stdin.buffer)
            try:
                answer = pickle.dumps((getattr(import_module(module), name)(*arguments, **keywords), None))
            except Exception as error:
                if not isinstance(error, InputError):
                    error.add_note(f"It was raised by {module}.{name}, in the process that runs CoolProp.")
                answer = pickle.dumps((None, error))
            answers.write(answer)
            answers.flush()
    os._exit(0)


_second = _SecondProcess()
atexit.register(_second.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_second.forget)
