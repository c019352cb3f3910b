"""The refrigerant blends that have a number, as true mixtures."""

import re
from dataclasses import dataclass
from functools import cache

from workbench.data import names
from workbench.data.bundled import read_rows
from workbench.paths import DATASETS

BUNDLED = DATASETS / "fluids" / "blends.csv"
AS_MIXTURE = ".mix"
"""What follows the number of a blend whose bare number means one pseudo-pure fluid."""
UNCONFIRMED = "unconfirmed"
"""The word that ends the source of a composition which was not checked against the standard."""
_SUFFIX = re.compile(r"\s*\.\s*mix\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Blend:
    """A refrigerant blend that has a number, such as R454B, and its composition."""

    name: str
    mass_percent: dict[str, float]
    """Rounded, for people to read."""
    mole_fractions: dict[str, float]
    source: str

    @property
    def composition(self) -> str:
        return ", ".join(f"{percent:g} % {name}" for name, percent in self.mass_percent.items()) + " by mass"

    @property
    def warning(self) -> str:
        """What all results for this blend must carry, or nothing."""
        if not self.source.endswith(UNCONFIRMED):
            return ""
        return f"The composition of {self.name} is {UNCONFIRMED}. Check it against ASHRAE Standard 34."


def find(typed: str) -> Blend | None:
    """Return the mixture of this number. A number that means a pseudo-pure fluid needs its suffix."""
    number, suffixes = _SUFFIX.subn("", typed)
    identity = names.identity(number)
    if identity and not (suffixes and identity.pseudo_pure):
        return None
    return _by_key().get(names.spelling_key(identity.name if identity else number))


def fluid_key(typed: str) -> tuple[str, ...]:
    """Return what all the names of one fluid, blend or mixture share, whatever their spelling and order."""
    if blend := find(typed):
        return (blend.name,)
    is_slashed = all(map(names.find, typed.split("/")))
    return tuple(
        sorted(map(names.spelling_key, names.canonical_parts(typed.replace("/", "+") if is_slashed else typed)))
    )


def of_family(typed: str) -> list[str]:
    """Return the blends whose number this is, but for the letter that tells their proportions."""
    number = re.fullmatch(r"(r[45]\d\d)[a-z]?", names.spelling_key(_SUFFIX.sub("", typed)))
    return [blend.name for key, blend in _by_key().items() if number and key.startswith(number[1])]


def true_mixture_of(fluid: str) -> Blend | None:
    """Return the mixture that a pseudo-pure fluid stands for."""
    identity = names.identity(fluid)
    return find(identity.name + AS_MIXTURE) if identity and identity.pseudo_pure else None


@cache
def known() -> tuple[Blend, ...]:
    rows: dict[str, list[dict[str, str]]] = {}
    for row in read_rows(BUNDLED):
        rows.setdefault(row["blend"], []).append(row)
    return tuple(
        Blend(
            name=number + AS_MIXTURE if names.identity(number) else number,
            mass_percent={row["component"]: float(row["mass_percent"]) for row in components},
            mole_fractions={row["component"]: float(row["mole_fraction"]) for row in components},
            source=components[0]["source"],
        )
        for number, components in rows.items()
    )


@cache
def _by_key() -> dict[str, Blend]:
    return {names.spelling_key(blend.name.removesuffix(AS_MIXTURE)): blend for blend in known()}
