"""Phrases that messages and reports share."""

from collections.abc import Iterable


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
