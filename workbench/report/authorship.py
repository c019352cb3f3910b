"""Labels that tell what an experiment's author typed from what its run computed."""

from workbench.store.record import RunHeader
from workbench.store.stored_run import StoredRun
from workbench.store.tables import AUTHORS_EXPLANATIONS
from workbench.text import quotes_a_number

NOTES = "The author's notes, not checked by this run"
EXPLANATIONS = AUTHORS_EXPLANATIONS


def key_result(header: RunHeader) -> str:
    text = header.key_result
    return f"The author's summary, not checked by this run: {text}" if _is_typed(header, text) else text


def description(run: StoredRun) -> str:
    text = run.experiment.description
    return f"The author's description: {text}" if _is_typed(run.header, text) else text


def caption(header: RunHeader, text: str) -> str:
    """Label a title or a caption only if it quotes a number, since it otherwise just names what is shown."""
    return labelled_if_numeric(text) if _is_typed(header, text) else text


def labelled_if_numeric(text: str) -> str:
    if not quotes_a_number(text):
        return text
    clause = text.rstrip().removesuffix(".")
    return f"{clause} (the author's text, not checked by this run){text.rstrip().removeprefix(clause)}"


def title(header: RunHeader) -> str:
    return caption(header, header.title)


def notes(run: StoredRun, typed: bool) -> list[str]:
    """Return the author's notes, or else the computed ones."""
    header = run.header
    return [note for note in run.experiment.notes if note and _is_typed(header, note) == typed]


def _is_typed(header: RunHeader, text: str) -> bool:
    return bool(text) and text not in header.computed_texts
