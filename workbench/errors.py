"""The errors that a user can fix, and help in wording them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the suggested fix.

    Example:
        >>> import workbench
        >>> try:
        ...     workbench.fit()
        ... except workbench.InputError as error:
        ...     print(error)
        Give a data file, or name a known fluid with --fluid to fit its reference data.
    """


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place before any complaint about the input."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choices nearest to a misspelt word, or lists them if none is near."""
    known = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), known, n=3, cutoff=0.6)
    if near:
        return f"Did you mean {' or '.join(repr(known[name]) for name in near)}?"
    if not known:
        return "There is none to choose from."
    shown = list(known.values())
    return f"Choose from: {', '.join(shown[:25])}{', ...' if len(shown) > 25 else ''}."


def choose(typed: str, choices: Iterable[str], what: str) -> str:
    """Return the choice that was meant, in any letter case. `what` is a noun, such as "parameter of psrk"."""
    known = list(choices)
    matches = [typed] if typed in known else [name for name in known if name.casefold() == typed.strip().casefold()]
    if len(matches) != 1:
        raise InputError(f"{typed!r} is no {what}. {suggestion(typed, known)}")
    return matches[0]


def blame_model(error: BaseException, model: str) -> None:
    """Mark an exception as raised by a model's own code, so that no solver takes it for a fit that failed."""
    if blamed_model(error) is None:
        vars(error)["raised_by_model"] = model
        error.add_note(f"This {type(error).__name__} was raised in the code of the model {model!r}.")
        if isinstance(error, KeyError):
            error.add_note("A model is handed only the parameters that it lists in `parameters`.")


def blamed_model(error: BaseException) -> str | None:
    """Return the name of the model whose code raised an exception, if one did."""
    return getattr(error, "raised_by_model", None)
