"""Filling the page templates. Everything that goes in is escaped."""

import re
from functools import cache
from pathlib import Path
from typing import Any

_NOT_PROSE = re.compile(r"(<title>.*?</title>|<style>.*?</style>|<pre.*?</pre>|<[^>]*>)", re.DOTALL)
_NUMBER = r"[-−]?\d[\d.,]*(?:e[-+]?\d+)?"
_UNIT = r"%|°[CF]|K|[kM]?Pa|bar|atm|(?:mol|kg|cm3|m3|[kM]?J|g|m)/[\w³/]+"
_QUANTITY = re.compile(rf"(?<![\w&#;])(?:{_NUMBER} ± )?{_NUMBER} (?:{_UNIT})(?!\w)|\b\d[\d.]*e-\d+\b")


@cache
def _environment() -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    return Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # a page is filled once, so optimizing it costs more than it saves
    )


def page(template: str, **values: Any) -> bytes:
    text = _environment().get_template(template).render(**values)
    return _units_kept_with_numbers(text).encode()


def _units_kept_with_numbers(html: str) -> str:
    """Keep an exponent with its number too. A no-break space would spoil searching and copying, so a span does it."""
    pieces = _NOT_PROSE.split(html)
    pieces[::2] = (_QUANTITY.sub(r'<span class="q">\g<0></span>', text) for text in pieces[::2])
    return "".join(pieces)
