"""Making matplotlib's SVG smaller. It repeats a whole style on every marker, and gives each position to six places."""

import re

_TAG = re.compile(r"<[a-z][^>]*>")
_STYLE = re.compile(r' style="([^"]*)"')
_POSITIONS = re.compile(r' (?:x|y|d)="[^"]*"')
_BEYOND_HUNDREDTHS = re.compile(r"(?<=\.\d\d)\d+")
_NO_ROTATION = re.compile(r' transform="rotate\(-?0 [^"]*"')


def compacted(svg: bytes) -> bytes:
    """Only the tags are changed, so text stays as it is."""
    classes: dict[str, str] = {}

    def as_class(style: re.Match[str]) -> str:
        return ' class="{}"'.format(classes.setdefault(style[1], f"s{len(classes)}"))

    def shortened(tag: re.Match[str]) -> str:
        text = _STYLE.sub(as_class, _NO_ROTATION.sub("", " ".join(tag[0].split())))
        return _POSITIONS.sub(lambda numbers: _BEYOND_HUNDREDTHS.sub("", numbers[0]), text)

    text = re.sub(r">\n\s*<", "><", _TAG.sub(shortened, svg.decode()))
    rules = "".join(f".{name}{{{style}}}" for style, name in classes.items())
    return text.replace("</style>", f"{rules}</style>", 1).encode()
