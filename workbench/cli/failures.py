"""Running a command, and turning what stops it into a message and an exit status."""

import io
import sys

from workbench.cli.commands import app
from workbench.cli.terminal import warn
from workbench.errors import InputError, blamed_model


def run_command() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every character
    try:
        app(prog_name="workbench")
    except InputError as error:
        warn(error, "Error")
        sys.exit(2)
    except Exception as error:
        model = blamed_model(error)
        if model is None:
            raise
        warn(f"the model {model!r} raised an exception in its own code.\n{_own_traceback(error)}", "Error")
        sys.exit(2)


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
