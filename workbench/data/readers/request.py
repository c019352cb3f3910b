"""What the caller asks of a file, and which of its fluids that selects."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from workbench.data import blends, names
from workbench.data.composition import component_names
from workbench.data.constant import Constant
from workbench.errors import InputError, within
from workbench.text import listed, setting

MolarMass = Callable[[str, Mapping[str, Constant]], float]
UNNAMED = "unnamed"


class FluidNeeded(InputError):
    """The file does not say which fluid it holds, and cannot be read without knowing."""


@dataclass(frozen=True)
class Fluid:
    """A pure fluid or a mixture, by name. A pure fluid is its own only component."""

    name: str
    components: tuple[str, ...]

    @classmethod
    def of(cls, components: Sequence[str]) -> "Fluid":
        return cls("+".join(components), tuple(components))


@dataclass(frozen=True)
class ReadOptions:
    """What a user says about a file that leaves something open. See docs/data-files.md.

    The command line's flags, the arguments of `check` and `fit`, and the keys of [data] all have these names.
    """

    columns: str | None = None
    state: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    at: str | None = None
    barometric: str | None = None
    encoding: str | None = None

    def given(self) -> dict[str, str]:
        """Return the options that are set, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class ReadRequest:
    """The arguments of `read_dataset`."""

    origin: str
    fluids: Sequence[str]
    options: ReadOptions
    mixtures: Mapping[str, Mapping[str, float]]
    find_molar_mass: MolarMass
    barometric_pressure: float | None = None
    """`options.barometric`, in Pa."""

    def molar_mass(self, component: str) -> float:
        if component == UNNAMED:
            raise FluidNeeded(
                f"{self.origin} does not name its fluid, whose molar mass its units need. "
                f"Give {setting('fluid', 'NAME')}."
            )
        with within(self.origin):
            return self.find_molar_mass(component, {})

    @cached_property
    def wanted(self) -> tuple[Fluid, ...]:
        return tuple(dict.fromkeys(self.identify(name, self.origin) for name in self.fluids))

    def identify(self, typed: str, place: str) -> Fluid:
        """Return the fluid that a name stands for."""
        typed = typed.strip()
        alike = (name for name in self.mixtures if name.casefold() == typed.casefold())
        if mixture := typed if typed in self.mixtures else next(alike, None):
            return Fluid(mixture, tuple(self.mixtures[mixture]))
        blend = (blends.find(typed) or blends.true_mixture_of(typed)) if self.mixtures else None
        if blend and blend.name in self.mixtures and blend.name in self.fluids:
            return Fluid(blend.name, tuple(self.mixtures[blend.name]))
        parts = names.parts(typed)
        if len(parts) == 1 and "/" in typed and all(map(names.find, typed.split("/"))):
            parts = typed.split("/")
        if not all(part.strip() for part in parts):
            raise InputError(f"{place}: {typed!r} is not a fluid's name. Write one like R32 or R32+R125.")
        return Fluid.of(component_names(parts, place))

    def select(self, held: Fluid) -> Fluid | None:
        """Return a fluid of the file, named and ordered as it was asked for. None if it was not asked for."""
        if not self.wanted:
            return held
        key = names.mixture_key(held.name)
        return next((fluid for fluid in self.wanted if names.mixture_key(fluid.name) == key), None)

    def absent(self, held: Iterable[str]) -> InputError:
        """Return the error for a file that holds none of the wanted fluids."""
        choices = list(dict.fromkeys(held))
        return InputError(
            f"{self.origin} has no points of {' or '.join(fluid.name for fluid in self.wanted)}. "
            f"It holds {listed(choices, 60)}. Choose one, as in {setting('fluid', choices[0])}."
        )
