"""The command line: parse, call, print."""

import io
import sys

from workbench.cli.terminal import warn
from workbench.errors import InputError


def main() -> None:
    from workbench.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every character
    try:
        app(prog_name="workbench")
    except InputError as error:
        warn(error, "Error")
        sys.exit(2)
    except (KeyboardInterrupt, SystemExit) as stop:
        if getattr(stop, "code", 130) != 130:
            raise
        warn(
            "nothing half-written is left. Run the same command again to resume from the finished fits.",
            "Interrupted",
        )
        sys.exit(130)
