"""An experiment's text without the author's findings and causes, for a copy that will be edited."""

import re
import tomllib

import tomli_w

from workbench.study.statements import TEXT_KEYS, holds_for_any_settings, with_texts

_STRING = r'"""(?:\\.|[^\\])*?"{3,5}|' + r"'''.*?'{3,5}|" + r'"(?:\\.|[^"\\\n])*"|' + r"'[^'\n]*'"
_COMMENT = r"#[^\n]*"
_GAP = "\0"
"""Marks where a key was taken out. No TOML file holds it."""
_TOKEN = re.compile(
    rf"(?<![\w-])(?P<key>{'|'.join(TEXT_KEYS)})[ \t]*=[ \t]*"
    rf"(?P<value>{_STRING}|\[(?:[\s,]|(?>{_STRING}|{_COMMENT}))*\])|{_STRING}|{_COMMENT}",
    re.DOTALL | re.IGNORECASE,
)
_TIDYING = (
    (rf"{_GAP}[ \t]*,[ \t]*", ""),
    (rf",[ \t]*{_GAP}", ""),
    (rf"(?m)^[ \t]*(?:(?:rows|cells)\.[^=\n]*=[ \t]*\{{ *{_GAP} *\}}|{_GAP})[ \t]*(?:{_COMMENT})?(?:\r?\n|\Z)", ""),
    (_GAP, ""),
)


def without_findings(text: str) -> str:
    """Keep the comments and the layout. Where taking lines out would change a setting, write the file afresh."""
    wanted = with_texts(tomllib.loads(text), holds_for_any_settings)
    edited = _TOKEN.sub(_kept, text)
    for pattern, replacement in _TIDYING:
        edited = re.sub(pattern, replacement, edited)
    try:
        if with_texts(tomllib.loads(edited), keep=lambda *_: True) == wanted:
            return edited
    except tomllib.TOMLDecodeError:
        pass
    return tomli_w.dumps(wanted)


def _kept(token: re.Match[str]) -> str:
    if not token["key"]:
        return token[0]
    strings = [part for part in re.findall(f"{_STRING}|{_COMMENT}", token["value"], re.DOTALL) if part[0] != "#"]
    key = token["key"].casefold()
    kept = [string for string in strings if holds_for_any_settings(key, tomllib.loads(f"text = {string}")["text"])]
    if not kept:
        return _GAP
    return token[0] if kept == strings else "\n".join([f"{token['key']} = [", *(f"    {s}," for s in kept), "]"])
