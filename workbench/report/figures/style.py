"""How figures look: distinct in greyscale and to colour-blind eyes, and with users' text kept as text."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#222222", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito
_MARKERS = "os^Dv<>pXh*"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
GREY = "#8a8a8a"

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "workbench",
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


@contextmanager
def styled(quick_fonts: bool = False) -> Iterator[None]:
    import warnings

    import matplotlib

    settings: dict[Any, Any] = _SETTINGS | {"pdf.fonttype": 3} if quick_fonts else _SETTINGS
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def dashes(index: int) -> Any:
    return _DASHES[index % len(_DASHES)]


def marker(index: int, size: float = 4, filled: bool | None = None) -> dict[str, Any]:
    """Unless `filled` says, every other series is open."""
    solid = index % 2 == 0 if filled is None else filled
    shape = _MARKERS[index % len(_MARKERS)]
    return {
        "ls": "",
        "marker": shape,
        "ms": size,
        "mew": 0.7,
        "color": colour(index),
        "mfc": colour(index) if solid else "none",
    }


def dots(ax: Any, x: Any, y: Any, **look: Any) -> Any:
    """Thousands of markers become a bitmap, which keeps the file small."""
    return ax.plot(np.asarray(x), np.asarray(y), rasterized=len(x) > 8000, **look)[0]


def linear_range(deviations: Any) -> float | None:
    """If a few gross outliers would hide the other points: the size beyond which to scale logarithmically."""
    sizes = np.abs(deviations)
    usual = np.quantile(sizes, 0.8) if len(sizes) else 0
    return 10 ** np.ceil(np.log10(usual)) if usual > 1e-6 and sizes.max() > 30 * usual else None


def tick(value: float) -> str:
    return f"{value + 0.0:g}".replace("-", "−")


def label(text: str, longest: int = 44) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def legend_beside(ax: Any, entries: dict[str, Any]) -> None:
    ax.legend(
        list(entries.values()),
        map(label, entries),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        handletextpad=0.4,
    )


def logarithmic(ax: Any) -> None:
    """Make the y axis so, and label it with plain numbers, since the figures' text is never read as mathematics."""
    from matplotlib.ticker import LogLocator, NullFormatter

    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
    ax.yaxis.set_major_formatter(lambda value, _: tick(value))
    ax.yaxis.set_minor_formatter(NullFormatter())
