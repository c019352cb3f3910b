"""The command line: parse, call, print."""

import atexit
import gc
import sys

_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


def main() -> None:
    """Everything is imported inside, so that an interrupt is caught from the first moment."""
    # Imports make some 400,000 lasting objects, and searching them for garbage as they come slows every command.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(_spare_the_last_collection)
    try:
        from workbench.cli.commands import run_command
        from workbench.isolation import as_command

        with as_command():
            run_command()
    except BaseException as stop:
        if not _is_interrupt(stop):
            raise
        advice = "nothing half-written is left. Run the same command again to resume from the finished fits."
        print(f"Interrupted: {advice}", file=sys.stderr)
        sys.exit(_INTERRUPTED)


def _spare_the_last_collection() -> None:
    """It takes a third of a second. These two libraries need it, or they report their objects as leaked."""
    if not sys.modules.keys() & {"CoolProp", "teqp"}:
        gc.freeze()


def _is_interrupt(error: BaseException | None) -> bool:
    """A library that is interrupted while it is being imported may raise another error in its place."""
    if isinstance(error, SystemExit):
        return error.code == _INTERRUPTED
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None
