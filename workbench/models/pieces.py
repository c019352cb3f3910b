"""Many points, a piece at a time. A formula's intermediate values then take little memory, and stay in the cache."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from workbench.models.dual import Number, joined
from workbench.models.state import Flag, Points, Prediction, System

MOST_AT_ONCE = 10_000


def pieces_of(count: int) -> list[slice]:
    """Return the rows of each piece. There is at least one."""
    return [slice(first, first + MOST_AT_ONCE) for first in range(0, max(count, 1), MOST_AT_ONCE)]


def in_pieces(evaluate: Callable[[System, Points], Prediction], system: System, points: Points) -> Prediction:
    """Return what `evaluate` would give for all the points at once."""
    if len(points) <= MOST_AT_ONCE:
        return evaluate(system, points)
    pieces = pieces_of(len(points))
    parts = [evaluate(system.take(rows), points.take(rows)) for rows in pieces]
    counts = [len(points.T[rows]) for rows in pieces]

    def flags(of_pieces: Sequence[Sequence[Flag]]) -> Iterator[Flag]:
        for rows, own in zip(pieces, of_pieces, strict=True):
            for mask, text in own:
                if np.any(mask):
                    whole = np.zeros(len(points), dtype=bool)
                    whole[rows] = mask
                    yield whole, text

    def optional(numbers: Sequence[Number], absent: float) -> Number:
        if all(number is None for number in numbers):
            return None
        return joined([absent if number is None else number for number in numbers], counts)

    return Prediction(
        value=joined([part.value for part in parts], counts),
        refused=list(flags([part.refused for part in parts])),
        unsolved=list(flags([part.unsolved for part in parts])),
        notes=list(flags([part.notes for part in parts])),
        constraint=optional([part.constraint for part in parts], -1.0),
        unknowns=optional([part.unknowns for part in parts], np.nan),
        separation=optional([part.separation for part in parts], np.inf),
    )
