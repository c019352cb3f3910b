"""What `list` prints. It fits 80 columns, in a pipe too."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from textwrap import fill

from workbench.cli.terminal import say

_WIDTH = 80


def _entries(rows: Iterable[Sequence[str]]) -> None:
    """Print each name, with its paragraphs beside it."""
    rows = list(rows)
    margin = max(len(name) for name, *_ in rows) + 2
    for name, *paragraphs in rows:
        for place, paragraph in enumerate(filter(None, paragraphs)):
            start = ("" if place else name).ljust(margin)
            say(fill(paragraph, _WIDTH, initial_indent=start, subsequent_indent=" " * margin, break_on_hyphens=False))


def _experiments() -> None:
    from workbench.study.catalog import bundled

    _entries(bundled().items())


def _models() -> None:
    from workbench.models.core.properties import StateProperties
    from workbench.models.registry import MODELS

    rows = []
    for name, model in MODELS.items():
        gives = "every property" if isinstance(model.properties, StateProperties) else ", ".join(model.properties)
        fitted = f" Usually fitted: {' '.join(model.usually_fitted)}." if model.usually_fitted else ""
        rows.append([name, model.title, f"Gives {gives}.{fitted}"])
    _entries(rows)
    notes = [(name, model.remark) for name, model in MODELS.items() if model.remark]
    for warning in dict.fromkeys(model.caution for model in MODELS.values() if model.caution):
        notes.append((", ".join(name for name, model in MODELS.items() if model.caution == warning), warning))
    say("", *(fill(f"{names}: {note}", _WIDTH, subsequent_indent="  ") for names, note in notes))


def _fluids() -> None:
    from workbench.data.names import known

    say("Each fluid's name, CAS number, and other names.")
    for family, fluids in groupby(known(), key=lambda fluid: fluid.family):
        rows = []
        for fluid in fluids:
            others = (name for name in (fluid.refrigerant_number, fluid.chemical_name) if name and name != fluid.name)
            rows.append([f"  {fluid.name}", f"{fluid.cas or '-':11}  {'; '.join(others)}"])
        say("", family)
        _entries(rows)


def _blends() -> None:
    from workbench.data.blends import known

    say("Each blend's number and composition.")
    for source in dict.fromkeys(blend.source for blend in known()):
        say("", fill(f"Source: {source}", _WIDTH))
        _entries([f"  {blend.name}", blend.composition] for blend in known() if blend.source == source)


LISTS = {"experiments": _experiments, "models": _models, "fluids": _fluids, "blends": _blends}
