"""Reading files that may need each other's constants, in whatever order they are named."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from workbench.data.dataset import Dataset
from workbench.errors import InputError


def read_together(readers: Sequence[Callable[[], Dataset]]) -> Iterator[Dataset]:
    """Yield the datasets in order. Each reader must note the constants that its file states.

    A table by mass may need the molar mass that a later file states. So a reader that fails is called again once
    the others have run, and only then does its error count.
    """
    first_tries: dict[int, Dataset] = {}
    if len(readers) > 1:
        for position, read in enumerate(readers):
            with suppress(InputError):
                first_tries[position] = read()
    for position, read in enumerate(readers):
        yield first_tries.get(position) or read()
