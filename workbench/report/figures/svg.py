"""Making matplotlib's SVG smaller. It repeats a whole style on every marker, and gives each position to six places."""

import re

_TAG = re.compile(r"<[a-z][^>]*>")
_STYLE = re.compile(r' style="([^"]*)"')
_POSITIONS = re.compile(r' (?:x|y|d)="[^"]*"')
_BEYOND_HUNDREDTHS = re.compile(r"(?<=\.\d\d)\d+")
_NO_ROTATION = re.compile(r' transform="rotate\(-?0 [^"]*"')
_MARKER_ID = re.compile(r'<path id="(m[0-9a-f]+)"')
_MARKER_NAME = re.compile(r'(<path id="|<use (?:xlink:)?href="#)(m[0-9a-f]+)')
_RUN_OF_MARKERS = re.compile(r'<use xlink:href[^>]*( class="\w+")/>(?:<use xlink:href[^>]*\1/>)+')


def _as_group(run: re.Match[str]) -> str:
    """Markers of one style inherit it from a group."""
    return f"<g{run[1]}>{run[0].replace(run[1], '').replace('xlink:', '')}</g>"


def compacted(svg: bytes) -> bytes:
    """Only the tags are changed, so text stays as it is."""
    classes: dict[str, str] = {}

    def as_class(style: re.Match[str]) -> str:
        return ' class="{}"'.format(classes.setdefault(style[1], f"s{len(classes)}"))

    def shortened(tag: re.Match[str]) -> str:
        text = _STYLE.sub(as_class, _NO_ROTATION.sub("", " ".join(tag[0].split())))
        return _POSITIONS.sub(lambda numbers: _BEYOND_HUNDREDTHS.sub("", numbers[0]), text)

    text = re.sub(r">\n\s*<", "><", _TAG.sub(shortened, svg.decode()))
    text = _RUN_OF_MARKERS.sub(_as_group, text)
    markers = {name: f"m{number}" for number, name in enumerate(_MARKER_ID.findall(text))}
    text = _MARKER_NAME.sub(lambda match: f"{match[1]}{markers.get(match[2], match[2])}", text)
    rules = "".join(f".{name}{{{style}}}" for style, name in classes.items())
    return text.replace("</style>", f"{rules}</style>", 1).encode()
