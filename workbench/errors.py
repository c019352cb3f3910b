"""The error that a user can cure, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choices nearest to a misspelt word, or lists them if none is near."""
    known = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), known, n=3, cutoff=0.6)
    if near:
        return f"Did you mean {' or '.join(repr(known[name]) for name in near)}?"
    if not known:
        return "There is none to choose from."
    shown = list(known.values())
    return f"Choose from: {', '.join(shown[:25])}{', ...' if len(shown) > 25 else ''}."
