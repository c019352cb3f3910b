"""What a property is: its name, its unit, how files name it, and how it follows from a solved state."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from enum import StrEnum
from math import inf
from typing import Any, NamedTuple, Protocol

from workbench.errors import InputError
from workbench.models.core.dual import Array, Number

_NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")
_SPELLED_OUT = {"ρ": " rho ", "θ": "theta", "σ": " sigma ", "δ": "delta", "∆": "delta"}
_PRIMES = {"''": " vapor ", '"': " vapor ", "'": " liquid "}


class Side(StrEnum):
    LIQUID = "liquid"
    VAPOR = "vapor"


class Phase(Protocol):
    """A liquid or a vapor at every point, in SI molar units. A departure is from the ideal gas at the same T and P."""

    @property
    def volume(self) -> Number: ...
    @property
    def residual_enthalpy(self) -> Number: ...
    @property
    def enthalpy(self) -> Number: ...
    @property
    def entropy(self) -> Number: ...
    @property
    def cp(self) -> Number: ...
    @property
    def cv(self) -> Number: ...
    @property
    def speed_of_sound(self) -> Number: ...
    @property
    def enthalpy_departure(self) -> Number: ...
    @property
    def entropy_departure(self) -> Number: ...
    @property
    def cp_departure(self) -> Number: ...
    @property
    def cv_departure(self) -> Number: ...
    def fugacity_coefficient(self, component: Array) -> Number: ...
    def fraction(self, component: Array) -> Number: ...


class State(Protocol):
    """Two phases in equilibrium, or one alone, as an equation of state has solved them at every point."""

    @property
    def P(self) -> Number: ...
    @property
    def component(self) -> Array: ...
    @property
    def liquid(self) -> Phase: ...
    @property
    def vapor(self) -> Phase: ...


@dataclass(frozen=True)
class Expectation:
    """What `check` expects of sound measurements. Tolerances are deviations, such as 0.03 for 3 %."""

    set_tolerance: float = 0.05
    """The largest median deviation of a sound set from reference data."""
    point_tolerance: float = 0.30
    """The largest deviation of one sound point from its set."""
    possible: tuple[float, float] = (-inf, inf)
    """The median of any fluid's measurements lies between these, in SI."""
    estimate: Callable[[Array, Mapping[str, float]], Array] | None = None
    """A rough value from T and the fluid's constants, for a fluid that has no reference data."""
    estimate_tolerance: float = 0.0
    """The largest median deviation of a sound set from that estimate."""
    correlation_tolerance: float = 0.10
    """The largest median deviation of a sound set from a handbook correlation, which has errors of its own."""
    limits: tuple[float, float] = (-inf, inf)
    """Every single measurement of any fluid lies between these, in SI."""
    trend: str = ""
    """A verb for what a pure fluid's saturated values do as the temperature rises, if all do the same."""
    slopes: tuple[float, float] = (-inf, inf)
    """With a `trend`: the least and the most that d ln(value) / d ln T can be."""
    span: float = inf
    """With a `trend`: the largest ratio of two saturated values."""


class Column(NamedTuple):
    """How files name a property. The liquid's and the vapor's share one, which names no phase.

    Pressures, densities and fractions have none: which property they are depends on the rest of their table.
    """

    header: str
    """A regular expression for the `header_words`, run together."""
    default_units: str
    """Examples of units, for a message about a column that states none."""
    thermoml: tuple[str, ...] = ()
    """ThermoML's names, in lower case and without the unit."""
    symbols: str = ""
    """A regular expression for letters that also stand for other things, and so count only with a fitting unit."""


def header_words(header: str) -> list[str]:
    """Return a header's words in lower case, without accents or punctuation, and with ρ, θ, σ and δ spelled out."""
    text = unicodedata.normalize("NFKD", header).casefold().replace("′", "'").replace("’", "'")
    for sign, word in (_SPELLED_OUT | _PRIMES).items():
        text = text.replace(sign, word)
    return re.findall(r"[^\W_]+", "".join(sign for sign in text if not unicodedata.combining(sign)))


@dataclass(frozen=True)
class Property:
    """A measured quantity of your own, for a `Correlation` to give. Registering that model makes it known.

    Args:
        name: What experiments, `predict` and tables call it: small letters, digits and underscores.
        unit: Its SI unit, by mole, such as "N/m". Empty for a pure number. A file may use any unit of that kind.
        headers: Words that head its column in a file, besides its name. Case, spaces and punctuation do not count.
        at_pressure: Whether it is measured at a stated pressure, as a viscosity is. If not, it is a function of
            temperature alone.
        positive: False if it may be zero or negative. It then needs a `scale`.
        scale: A typical size, in its unit. Deviations are then in percent of this, and not of the measured value.

    Raises:
        InputError: An argument is not of that form.

    Example:
        >>> import workbench
        >>> workbench.Property("surface_tension", unit="N/m", headers=("sigma", "gamma")).words
        'surface tension'
        >>> workbench.Property("second_virial", unit="m3/mol", positive=False, scale=1e-4).deviation_unit
        '% of 0.0001 m3/mol'
    """

    name: str
    unit: str
    headers: Sequence[str] = ()
    _: KW_ONLY
    at_pressure: bool = False
    positive: bool = True
    scale: float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and _NAME.fullmatch(self.name)):
            raise InputError(
                f"{self.name!r} cannot name a property. Use up to 40 small letters, digits and underscores, as in "
                '"surface_tension".'
            )
        if not isinstance(self.unit, str):
            raise InputError(f'{self.name} needs its SI unit as text, as in unit="N/m", or unit="" for a pure number.')
        headers = (self.headers,) if isinstance(self.headers, str) else self.headers
        if not (isinstance(headers, tuple | list) and all(isinstance(h, str) and header_words(h) for h in headers)):
            raise InputError(f'The headers of {self.name} must be words, as in headers=("surface tension", "sigma").')
        object.__setattr__(self, "headers", tuple(headers))
        if not self.positive and self.scale is None:
            raise InputError(f"{self.name} may be zero, so its deviation must be absolute. Give it a scale.")
        if self.scale is not None and not (isinstance(self.scale, int | float) and 0 < self.scale < inf):
            raise InputError(f"The scale of {self.name} must be a positive number, in its unit.")

    # `BuiltInProperty` has these as fields, and says what they mean. Without annotations, they are no arguments here.
    is_built_in = False
    side = Side.LIQUID
    of_mixtures = False
    per_component = False
    needs_ideal_gas = False
    departure = ""
    stem = ""
    expected = Expectation()

    @property
    def read(self) -> Callable[[State], Number] | None:
        return None

    @property
    def plural(self) -> str:
        return f"{self.words} values"

    @property
    def column(self) -> Column | None:
        return Column("|".join(map(re.escape, self.spellings)), self.unit)

    @property
    def spellings(self) -> dict[str, str]:
        """Its name and headers as they were written, keyed by their `header_words` run together."""
        return {"".join(header_words(text)): text for text in (self.name, *self.headers)}

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")

    @property
    def is_pressure(self) -> bool:
        """Whether it is a saturation pressure: a vapor, bubble or dew pressure."""
        return self.is_built_in and self.unit == "Pa"

    @property
    def deviation_unit(self) -> str:
        """The unit of a deviation: percent of the observed value, or of the scale if there is one."""
        return "%" if self.scale is None else f"% of {self.scale:g} {self.unit}".strip()

    def definition(self) -> dict[str, Any]:
        """Return the constructor's arguments as plain JSON, for a run to store."""
        return {field.name: getattr(self, field.name) for field in fields(Property)} | {"headers": list(self.headers)}
