"""Printing. Users' text is never read as markup, and its control characters never reach the terminal."""

import io
import re
import shlex
import sys
from collections.abc import Collection, Iterable, Sequence
from shutil import get_terminal_size


def set_encodings() -> None:
    """Write UTF-8 to a file or a pipe, whatever the locale. A terminal keeps its own, which may lack a character."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")


def quote(word: str) -> str:
    """Return a word for a command that is to be typed. Double quotes are the ones that every shell knows."""
    is_windows = sys.platform == "win32"
    if re.fullmatch(r"[\w+.:/\\-]+" if is_windows else r"[\w+.:/-]+", word):
        return word
    return f'"{word}"' if is_windows or not re.search(r'["$`!\\]', word) else shlex.quote(word)


def _safe(text: object) -> str:
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in str(text))


def say(*lines: object) -> None:
    for line in lines:
        print(_safe(line))


def warn(text: object, word: str = "Warning") -> None:
    sys.stdout.flush()
    print(f"{word}: {_safe(text)}", file=sys.stderr)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], numbers: Collection[int] = ()) -> None:
    """The columns in `numbers` are set flush right. Nothing is cut short, and nothing wraps in a pipe."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        grid.add_column(Text(_safe(name)), justify="right" if index in numbers else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(_safe(cell)) for cell in row))
    console = Console(width=get_terminal_size().columns if sys.stdout.isatty() else 400)
    with console.capture() as captured:
        console.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
