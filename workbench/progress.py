"""Progress bars, shown only where someone is watching."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def tracked(items: Iterable[T], total: int, description: str) -> Iterator[T]:
    from rich.console import Console

    console = Console(stderr=True)
    if not total or not (console.is_terminal or console.is_jupyter):
        yield from items
        return

    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("".join(filter(str.isprintable, description)), total=total)
        for item in items:
            yield item
            progress.advance(task)
