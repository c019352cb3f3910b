"""The lines of text around a table: shown to the user, and set against the fluid that the table was taken for."""

from collections.abc import Collection, Iterator, Sequence

from workbench.data import blends, names
from workbench.data.dataset import PassedText
from workbench.data.readers import prose
from workbench.data.readers.grid import Note, TextTable
from workbench.data.readers.request import UNNAMED, Fluid
from workbench.data.readers.statements import statement_in
from workbench.text import and_list, counted, setting

_MOST_SHOWN = 200
"""Past this many lines, only those that speak of how the table is to be read are shown."""


def passed_text(tables: Sequence[TextTable], fluids: Collection[Fluid]) -> list[PassedText]:
    """Return the notes of a file's tables, but for those that state only conditions that its points have."""
    taken = {(head.role, head.meaning.subject) for table in tables for head in table.heads if not head.key}

    def is_read(note: Note) -> bool:
        statement = statement_in(note.text)
        return statement.has_only_conditions and all(
            _is_among(stated.value, fluids) if stated.meaning.role == "fluid" else stated.variable in taken
            for stated in statement.conditions
        )

    notes = dict.fromkeys(note for table in tables for note in table.notes)
    return [
        PassedText(note.place, note.quoted, prose.subjects(note.text), is_foreign=prose.is_in_other_script(note.text))
        for note in notes
        if not is_read(note)
    ]


def shown(texts: Sequence[PassedText]) -> list[str]:
    """Return the lines for `Dataset.reading`."""
    chosen = [text for position, text in enumerate(texts) if position < _MOST_SHOWN or text.may_matter]
    lines = [f"Passed over as text, {text.place}: {text.quoted}" for text in chosen]
    if rest := len(texts) - len(chosen):
        lines.append(
            f"Passed over as text that speaks of no unit, basis, pressure or fluid: {counted(rest, 'line')} more."
        )
    return lines


def other_fluid_warnings(table: TextTable, fluid: Fluid) -> Iterator[str]:
    """Warn where the notes name fluids, and the one that the caller gave to the table's rows is not among them."""
    if fluid.name == UNNAMED:
        return
    naming = [(note, named) for note in table.notes if (named := prose.fluids_in(note.text))]
    # A line that is nothing but a name outweighs a mention elsewhere.
    plain = [(note, named) for note, named in naming if statement_in(note.text).has_only_conditions]
    texts = [note.text for note, _ in plain] or [note.text for note in table.notes]
    mentioned = [name for _, named in plain or naming for name in named]
    is_spelt_out = not names.find(fluid.name) and any(fluid.name.casefold() in text.casefold() for text in texts)
    ours, theirs = _parts(*fluid.components), _parts(*mentioned)
    # A note on a mixture may name only one component, but one that names a blend is not about a component alone.
    is_named = any(_parts(name) == ours or fluid.name in names.isomers(name) for name in mentioned) or theirs <= ours
    if is_spelt_out or is_named or (len(ours) > 1 and ours <= theirs):
        return
    note, named = (plain or naming)[0]
    yield (
        f"{table.grid.origin}, {note.place} says {note.quoted}, but the points were taken as {fluid.name}. If they are "
        f"of {and_list(dict.fromkeys(named))}, give {setting('fluid', '+'.join(dict.fromkeys(named)))}."
    )


def _is_among(name: str, fluids: Collection[Fluid]) -> bool:
    return any(_parts(name) == _parts(*fluid.components) for fluid in fluids)


def _parts(*typed: str) -> set[str]:
    """Return keys of the pure fluids that these names may stand for."""
    parts = set()
    for name in (part for whole in typed for part in names.canonical_parts(whole)):
        blend = blends.find(name) or blends.true_mixture_of(name)
        parts |= set(map(names.spelling_key, blend.mole_fractions if blend else names.isomers(name) or [name]))
    return parts
