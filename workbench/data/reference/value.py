"""One reference value, or the reason that there is none."""

from dataclasses import dataclass
from enum import StrEnum
from math import nan

from workbench.data.dataset import OK

MARGIN = 0.5 + 1e-9
"""How far past its limit a source may be extrapolated, in K, with room for rounding."""


FITTED_CURVE = "a curve fitted to measurements"
_MISSING = "no reference value: "


class SourceKind(StrEnum):
    """What a reference value is computed from."""

    EQUATION = "reference equation"
    FITTED = "fitted curve"
    CORRELATION = "handbook correlation"

    @classmethod
    def of(cls, source: str) -> "SourceKind":
        """Classify a source that is written "PROVIDER (DETAIL)"."""
        providers = {"CoolProp": cls.EQUATION, "chemicals": cls.CORRELATION, FITTED_CURVE: cls.FITTED}
        return next(source_kind for provider, source_kind in providers.items() if source.startswith(provider))


@dataclass(frozen=True)
class ReferenceValue:
    """A number in SI molar units."""

    number: float = nan
    source: str = ""
    note: str = ""
    status: str = OK
    gap: float = nan
    """For a blend treated as pure: how far its bubble pressure is above its dew pressure, in %."""


def missing(reason: str) -> ReferenceValue:
    return ReferenceValue(status=_MISSING + reason)


def reason_in(status: str) -> str:
    """Return why a point has no value, for a sentence that already says that it has none."""
    return status.removeprefix(_MISSING)


def extrapolation_note(T: float, lowest: float, highest: float) -> str:
    """Return a note of how far T is past a source's limits, or "" within them."""
    limit = min(max(T, lowest), highest)
    distance = abs(T - limit)
    return f"extrapolated {distance:.2g} K past its source's limit of {limit:g} K" if distance > 1e-9 else ""


def joined_phrases(*notes: str) -> str:
    return "; ".join(dict.fromkeys(filter(None, notes)))
