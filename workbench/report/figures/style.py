"""How figures look: distinct in greyscale and to colour-blind eyes, and with users' text kept as text."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.models.core.property import Property

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#222222", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito
_MARKERS = "os^Dv<>pXh*"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
GREY = "#8a8a8a"
SHADE = "#dbe9f4"
UNCERTAINTY = "estimated uncertainty (95 %)"
"""What a legend calls the shaded region."""

_SETTINGS: dict[Any, Any] = {
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,
    "text.usetex": False,  # a matplotlibrc in the current folder must not hand users' text to LaTeX
    "svg.fonttype": "none",
    "svg.hashsalt": "workbench",
    "savefig.dpi": 200,
}


@dataclass(frozen=True)
class Style:
    """A figure's size, fonts and units."""

    size_in: tuple[float, float] = (6.2, 3.7)
    font_size: float = 9
    pdf_font_type: int = 42
    """42 embeds real fonts. Type 3 is quicker to write, but journals refuse it."""
    T_unit: str = "K"
    P_unit: str = "MPa"

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Make matplotlib draw in this style."""
        import warnings

        import matplotlib

        settings: dict[Any, Any] = {
            "figure.figsize": self.size_in,
            "font.size": self.font_size,
            "pdf.fonttype": self.pdf_font_type,
        }
        with matplotlib.rc_context(_SETTINGS | settings), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def dashes(index: int) -> Any:
    return _DASHES[index % len(_DASHES)]


def marker(index: int, size: float = 4, filled: bool | None = None) -> dict[str, Any]:
    """Return the look of one series of points. Unless `filled` says otherwise, every other series is open."""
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
    """Plot points. Thousands of them become a bitmap, which keeps the file small."""
    return ax.plot(np.asarray(x), np.asarray(y), rasterized=len(x) > 8000, **look)[0]


def linear_range(deviations: Any) -> float | None:
    """If a few gross outliers would hide the other points: the size beyond which to scale logarithmically."""
    sizes = np.abs(deviations)
    typical = np.quantile(sizes, 0.8) if len(sizes) else 0
    return 10 ** np.ceil(np.log10(typical)) if typical > 1e-6 and sizes.max() > 30 * typical else None


def tick(value: float) -> str:
    return f"{value + 0.0:g}".replace("-", "−")


def label(text: str, longest: int = 44) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def label_artists(entries: dict[str, Any]) -> None:
    """Give each entry of a legend its name as a label, by which a user can find it. An entry may be several artists."""
    for name, entry in entries.items():
        for artist in entry if isinstance(entry, tuple) else (entry,):
            artist.set_label(name)


def legend_beside(ax: Any, entries: dict[str, Any]) -> None:
    label_artists(entries)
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


def deviation_label(property: Property) -> str:
    return f"{property.words.capitalize()}: deviation / {property.deviation_unit}"
