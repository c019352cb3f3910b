"""Phrases that messages and reports share."""

import re
from collections.abc import Iterable, Sequence

_QUOTED_NUMBER = re.compile(r"(?<![\w.])\d*\.\d+(?!\w|\.\w)|\d\s*(?:%|per ?cent)|\de-\d")


def setting(key: str, value: str) -> str:
    """How to give an option, both on the command line and in an experiment."""
    typed = value if value.isalnum() else f'"{value}"'
    in_experiment = f'fluids = ["{value}"]' if key == "fluid" else f'{key} = "{value}"'
    return f"--{key} {typed} (in an experiment: {in_experiment})"


def listed(items: Iterable[object], most: int = 25) -> str:
    """Items joined by commas, with a count in place of those past `most`."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def and_list(items: Iterable[str]) -> str:
    """Return "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def temperature_range(low: float, high: float, unit: str = "K") -> str:
    """Return "265 to 375 K". A narrow range gets a decimal."""
    decimals = 0 if high - low > 10 else 1
    return f"{low:z.{decimals}f} to {high:z.{decimals}f} {unit}"


def words(name: str) -> str:
    """Return "vapor pressure" for "vapor_pressure"."""
    return name.replace("_", " ")


def sentence(clause: str) -> str:
    """End a clause with a full stop, unless it is a question."""
    return clause if clause.endswith("?") else f"{clause}."


def quotes_a_number(text: str) -> bool:
    """Whether a text has a decimal number or a percentage. Whole numbers are mostly years, and names of tables."""
    return bool(_QUOTED_NUMBER.search(text))


def one_or_many(names: str | Sequence[str]) -> Sequence[str]:
    """Return an argument that may be one name or several, as a sequence."""
    return [names] if isinstance(names, str) else names


def in_parts(widths: Sequence[int], room: int) -> list[range]:
    """Split columns into the fewest runs, of about equal width, that each fit the room."""
    fewest = len(_filled(widths, room))
    return next(parts for limit in range(max(room, 0) + 1) if len(parts := _filled(widths, limit)) == fewest)


def _filled(widths: Sequence[int], limit: int) -> list[range]:
    starts = [0]
    for place in range(1, len(widths)):
        if sum(widths[starts[-1] : place + 1]) > limit:
            starts.append(place)
    return [range(start, end) for start, end in zip(starts, [*starts[1:], len(widths)], strict=True)]
