"""The author's texts in an experiment: their placeholders, and which of them may outlast a change of its settings.

A text is *computed* if every sentence has a placeholder and none has a typed number. Any other is the author's.
This module is light to import. `placeholders.py` has the values.
"""

import ast
import hashlib
import json
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from workbench.text import quotes_a_number

FUNCTIONS = frozenset("aapd bias largest points fluids kind best least coldest value gap printed cells".split())
_CALL = re.compile(r"\{(\w+\([^{}]*\))\}")
_FILLED = "\N{OBJECT REPLACEMENT CHARACTER}"
# Digits within a name, as in c2, R134a or "Table 3", are no number.
_NAME_WITH_DIGITS = re.compile(r"\b(?:Table|Fig\.|Eq\.) \d+|\b[^\W\d][\w-]*")
_SENTENCE_END = re.compile(r"[.!?]\s+(?!\d)")

_FINDINGS = ("key_result", "notes")
_EXPLANATIONS = ("cause", "suspected")
_CAPTIONS = ("title", "description", "note", "cautions", "remarks")
WRITTEN_FOR = "written_for"
TEXT_KEYS = (*_FINDINGS, *_EXPLANATIONS, *_CAPTIONS, WRITTEN_FOR)
_NAMED_ENTRIES = {"step": 0, "plot": 0, "published": 0, "columns": 1, "rows": 1, "cells": 2}
"""The keys under which there are further texts, each with the number of levels of users' names between."""


class Placeholder(NamedTuple):
    function: str
    arguments: list[Any]
    keywords: dict[str, Any]


def _placeholder(source: str) -> Placeholder | None:
    """Return None for anything but a known function of literal values, so that other braces stay text."""
    try:
        call = ast.parse(source, mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and call.func.id in FUNCTIONS:
            keywords = {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
            return Placeholder(call.func.id, list(map(ast.literal_eval, call.args)), keywords)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        pass
    return None


def filled(text: str, value_of: Callable[[Placeholder, str], str]) -> str:
    """Replace each placeholder. `value_of` also gets it as it is written."""

    def replacement(match: re.Match[str]) -> str:
        placeholder = _placeholder(match[1])
        return value_of(placeholder, match[0]) if placeholder else match[0]

    return _CALL.sub(replacement, text)


def _typed_part(text: str) -> str:
    return filled(text, lambda *_: _FILLED)


def is_computed(text: str) -> bool:
    typed = _typed_part(text).strip()
    has_number = any(map(str.isdigit, _NAME_WITH_DIGITS.sub("", typed)))
    return not has_number and all(_FILLED in sentence for sentence in _SENTENCE_END.split(typed))


def holds_for_any_settings(key: str, text: str) -> bool:
    """Whether the text under one of `TEXT_KEYS` states nothing that the run does not compute afresh."""
    if key in _CAPTIONS:
        return not quotes_a_number(_typed_part(text))
    return key in _FINDINGS and is_computed(text)


def with_texts(section: Any, keep: Callable[[str, str], bool], names: int = 0) -> Any:
    """Return a parsed experiment with only the texts to `keep`, which is asked with each one's key."""
    if isinstance(section, list):
        return [with_texts(entry, keep) for entry in section]
    if not isinstance(section, dict):
        return section
    if names:
        return {name: with_texts(entry, keep, names - 1) for name, entry in section.items()}
    kept = {}
    for typed, value in section.items():
        key = typed.casefold()
        if key in _NAMED_ENTRIES:
            entries = with_texts(value, keep, _NAMED_ENTRIES[key])
            if key in ("rows", "cells"):  # an entry with no setting left has no effect
                entries = _without_empty(entries)
            if entries != {}:
                kept[typed] = entries
        elif key not in TEXT_KEYS or not isinstance(value, str | list):
            kept[typed] = value
        elif texts := [text for text in (value if isinstance(value, list) else [value]) if keep(key, str(text))]:
            kept[typed] = texts if isinstance(value, list) else value
    return kept


def _without_empty(entries: Any) -> Any:
    if not isinstance(entries, dict):
        return entries
    return {name: entry for name, given in entries.items() if (entry := _without_empty(given)) != {}}


def _without_sweeps(steps: Any) -> Any:
    if isinstance(steps, dict):
        return {key: value for key, value in steps.items() if key.casefold() != "sweep"}
    return list(map(_without_sweeps, steps)) if isinstance(steps, list) else steps


def settings_digest(given: Mapping[str, Any]) -> str:
    """Identify what a parsed experiment computes and compares, without its texts, figures, sweeps and added fluids."""
    settings = with_texts(dict(given), keep=lambda *_: False)
    apart = ("plot", "citation", "add", "added")
    settings = {
        key: _without_sweeps(value) if key.casefold() == "step" else value
        for key, value in settings.items()
        if key.casefold() not in apart
    }
    return hashlib.sha256(json.dumps(settings, sort_keys=True, default=str).encode()).hexdigest()[:8]


def without_outdated_texts(given: dict[str, Any], written_for: str | None) -> dict[str, Any]:
    """Leave out the author's findings and causes if they were written for other settings, and say so."""
    if written_for is None or written_for == (digest := settings_digest(given)):
        return given
    kept = with_texts(given, lambda key, text: key in ("cautions", "remarks") or holds_for_any_settings(key, text))
    key = next((key for key in kept if key.casefold() == "remarks"), "remarks")
    remarks = kept.get(key, [])
    remark = (
        "The settings have changed since the author wrote this experiment's findings and causes, so those are left "
        f'out. If they still hold, set {WRITTEN_FOR} = "{digest}".'
    )
    return kept | {key: [*([remarks] if isinstance(remarks, str) else remarks), remark]}
