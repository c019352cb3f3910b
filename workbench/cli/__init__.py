"""The command line: parse, call, print."""

import io
import sys

from workbench.cli.terminal import warn
from workbench.errors import InputError, blamed_model


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every character
    try:
        from workbench.cli.commands import app

        app(prog_name="workbench")
    except InputError as error:
        warn(error, "Error")
        sys.exit(2)
    except (KeyboardInterrupt, SystemExit) as stop:
        if getattr(stop, "code", 130) != 130:
            raise
        _exit_interrupted()
    except Exception as error:
        if _follows_interrupt(error):
            _exit_interrupted()
        model = blamed_model(error)
        if model is None:
            raise
        warn(f"the model {model!r} raised an exception in its own code.\n{_own_traceback(error)}", "Error")
        sys.exit(2)


def _exit_interrupted() -> None:
    warn("nothing half-written is left. Run the same command again to resume from the finished fits.", "Interrupted")
    sys.exit(130)


def _follows_interrupt(error: BaseException | None) -> bool:
    """A library that is interrupted while it is being imported may raise another error in its place."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _own_traceback(error: Exception) -> str:
    """Return the traceback without the workbench's frames that led to the model's code."""
    import traceback
    from pathlib import Path

    from workbench.paths import PACKAGE

    described = traceback.TracebackException.from_exception(error)
    entries = [i for i, frame in enumerate(described.stack) if Path(frame.filename).is_relative_to(PACKAGE / "models")]
    if entries:
        frames = described.stack[entries[0] :]
        described.stack[:] = [frame for frame in frames if not Path(frame.filename).is_relative_to(PACKAGE)] or frames
    return "".join(described.format()).rstrip()
