"""The input and output of a model: a system's parameters, the points to compute, and the prediction."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.models.core.dual import Array, Number, joined, plain, take
from workbench.models.core.properties import PROPERTIES, Property

ABOVE_CRITICAL = "at or above the critical temperature"

Values: TypeAlias = Mapping[str, Number]
Flag: TypeAlias = tuple[Array, str]
"""A mask over points, and the reason or note that applies to them."""


@dataclass(frozen=True)
class System:
    """The parameters of each component, and of pairs of them. A pure fluid has one component."""

    components: tuple[Values, ...]
    pairs: Mapping[tuple[int, int], Values] = field(default_factory=dict)
    """Keyed by the two components' positions, in the order in which the pair's parameters are given."""
    ideal: tuple[Values, ...] = ()
    """For each component: the parameters of its ideal gas, and its molar mass or NaN. It is empty if any lacks them."""
    names: tuple[str, ...] = ()
    """Of the components, for a model that looks up their reference equations."""

    @property
    def pure(self) -> bool:
        return len(self.components) == 1

    def each(self, name: str) -> list[Number]:
        """Return one parameter of every component."""
        return [component[name] for component in self.components]

    def pair(self, i: int, j: int) -> Values:
        """Return the parameters between two components, in whichever order they are kept. It is empty if none."""
        return self.pairs.get((i, j)) or self.pairs.get((j, i)) or {}

    def take(self, rows: Array | slice) -> "System":
        """Return the system at some of the points, for parameters that differ from point to point."""
        return self._changed(lambda value: take(value, rows))

    def plain(self) -> "System":
        """Return the system without derivatives."""
        return self._changed(plain)

    def _changed(self, change: Callable[[Number], Number]) -> "System":
        return System(
            tuple({name: change(value) for name, value in p.items()} for p in self.components),
            {positions: {name: change(value) for name, value in p.items()} for positions, p in self.pairs.items()},
            self.ideal,
            self.names,
        )


@dataclass(frozen=True)
class Points:
    """States of one system, each with the property wanted there. Build it with `Points.of`."""

    definitions: Mapping[str, Property]
    """The properties that may be wanted, by name. They travel with the points, so a worker needs no registry."""
    position: Array  # of each point's property in `definitions`
    T: Array  # K
    P: Array  # Pa; NaN where unknown
    saturated: Array
    P_sat: Array  # Pa; for models with no vapor pressure of their own; NaN where unknown
    component: Array  # for a property that each component has: the position of the one wanted
    x: tuple[Number, ...]  # mole fractions, one entry a component
    earlier: Array | None = None
    """The `unknowns` of a prediction with slightly different parameters, for the solver to start from."""

    @classmethod
    def of(
        cls,
        properties: str | Property | Iterable[str | Property],
        T: ArrayLike,
        *,
        P: ArrayLike = np.nan,
        saturated: ArrayLike | None = None,
        P_sat: ArrayLike = np.nan,
        component: ArrayLike = 0,
        x: Sequence[ArrayLike] = (1.0,),
    ) -> "Points":
        """Build points from properties or their names. By default a point is saturated where it has no pressure."""
        temperatures = np.atleast_1d(np.asarray(T, dtype=float))
        wanted = [properties] if isinstance(properties, str | Property) else list(properties)
        records = {key: key if isinstance(key, Property) else PROPERTIES[key] for key in dict.fromkeys(wanted)}
        by_name = {record.name: record for record in records.values()}
        names = list(dict.fromkeys(name for name in (*PROPERTIES, *by_name) if name in by_name))
        positions = {key: names.index(record.name) for key, record in records.items()}

        def column(values: ArrayLike, dtype: type) -> Array:
            return np.broadcast_to(np.asarray(values, dtype=dtype), temperatures.shape)

        return cls(
            definitions={name: by_name[name] for name in names},
            position=column([positions[key] for key in wanted], np.int8),
            T=temperatures,
            P=column(P, float),
            saturated=column(np.isnan(P) if saturated is None else saturated, bool),
            P_sat=column(P_sat, float),
            component=column(component, int),
            x=tuple(np.asarray(fraction, dtype=float)[()] for fraction in x),
        )

    def __len__(self) -> int:
        return len(self.T)

    @cached_property
    def masks(self) -> dict[str, Array]:
        """The points of each property that is wanted at all, in the order of `PROPERTIES`."""
        masks = {name: self.position == position for position, name in enumerate(self.definitions)}
        return {name: mask for name, mask in masks.items() if mask.any()}

    def wanting(self, *properties: str) -> Array:
        """Return the mask of the points of these properties."""
        return self.where_property(lambda record: record.name in properties)

    def where_property(self, test: Callable[[Property], bool]) -> Array:
        """Return the mask of the points whose property passes a test."""
        mask = np.zeros(len(self), dtype=bool)
        for name, rows in self.masks.items():
            if test(self.definitions[name]):
                mask |= rows
        return mask

    @cached_property
    def single_phase(self) -> Array:
        """The points that are to be solved at their own pressure, and not at saturation."""
        return self.where_property(lambda record: record.at_pressure) & ~self.saturated

    @cached_property
    def signed(self) -> Array:
        """The points whose value may be zero or negative."""
        return self.where_property(lambda record: not record.positive)

    @cached_property
    def absolute(self) -> Array:
        """The points whose deviation is absolute, and not relative."""
        return self.where_property(lambda record: record.scale is not None)

    def sizes(self, values: Array) -> Array:
        """Return what a difference from these values is divided by to make it a deviation."""
        for name, rows in self.masks.items():
            if (scale := self.definitions[name].scale) is not None:
                values = np.where(rows, scale, values)
        return values

    def take(self, rows: Array | slice) -> "Points":
        return Points(
            definitions=self.definitions,
            position=self.position[rows],
            T=self.T[rows],
            P=self.P[rows],
            saturated=self.saturated[rows],
            P_sat=self.P_sat[rows],
            component=self.component[rows],
            x=tuple(take(fraction, rows) for fraction in self.x),
            earlier=None if self.earlier is None else self.earlier[:, rows],
        )


@dataclass(frozen=True)
class Prediction:
    """A model's answer at every point."""

    value: Number
    """NaN where refused. Where `unsolved`, a continuation that lets a fit find its way back."""
    refused: Sequence[Flag] = ()
    unsolved: Sequence[Flag] = ()
    notes: Sequence[Flag] = ()
    constraint: Number = None
    """One number a point, which is negative wherever the point has a solution."""
    unknowns: Array | None = None
    """What an iteration solved for, one column a point. It is NaN where there was none, or it failed."""
    separation: Array | None = None
    """At a mixture's bubble or dew point: ln of the denser phase's reduced density over the other's. It is zero at a
    critical point, and infinite for a single phase."""

    def numbers(self) -> Array:
        """Return the values, with NaN wherever there is a reason instead."""
        result = plain(self.value)
        for mask, _ in self.unsolved:
            if mask.any():
                result = np.where(mask, np.nan, result)
        return result

    def reasons(self) -> Array:
        """Return for each point the first reason why it has no value, or an empty string."""
        result = np.full(len(plain(self.value)), "", dtype=object)
        for mask, text in reversed([*self.refused, *self.unsolved]):
            result[np.broadcast_to(mask, result.shape)] = text
        return result

    def remarks(self) -> Array:
        """Return the notes on each point that has a value."""
        solved = np.isfinite(self.numbers())
        result = np.full(len(solved), "", dtype=object)
        for mask, text in self.notes:
            result[mask & solved] += f"; {text}"
        return np.array([text.removeprefix("; ") for text in result], dtype=object)


def average(x: Iterable[Number], values: Iterable[Number]) -> Number:
    """Return the mole-fraction average, Σ x_i v_i."""
    # A pure fluid's fraction is skipped, since multiplying every derivative by one slows its fit by a tenth.
    first, *others = (v if isinstance(z, float) and z == 1 else v * z for z, v in zip(x, values, strict=True))
    return sum(others, first)


MOST_AT_ONCE = 10_000


def pieces_of(count: int) -> list[slice]:
    """Split rows into slices of at most `MOST_AT_ONCE`. There is at least one."""
    return [slice(first, first + MOST_AT_ONCE) for first in range(0, max(count, 1), MOST_AT_ONCE)]


def in_pieces(evaluate: Callable[[System, Points], Prediction], system: System, points: Points) -> Prediction:
    """Evaluate many points a slice at a time, and join the predictions."""
    if len(points) <= MOST_AT_ONCE:
        return evaluate(system, points)
    pieces = pieces_of(len(points))
    parts = [evaluate(system.take(rows), points.take(rows)) for rows in pieces]
    counts = [len(points.T[rows]) for rows in pieces]

    def flags(of_pieces: Sequence[Sequence[Flag]]) -> Iterator[Flag]:
        for rows, piece_flags in zip(pieces, of_pieces, strict=True):
            for mask, text in piece_flags:
                if np.any(mask):
                    whole = np.zeros(len(points), dtype=bool)
                    whole[rows] = mask
                    yield whole, text

    def optional(numbers: Sequence[Number], absent: float) -> Number:
        if all(number is None for number in numbers):
            return None
        return joined([absent if number is None else number for number in numbers], counts)

    return Prediction(
        value=joined([part.value for part in parts], counts),
        refused=list(flags([part.refused for part in parts])),
        unsolved=list(flags([part.unsolved for part in parts])),
        notes=list(flags([part.notes for part in parts])),
        constraint=optional([part.constraint for part in parts], -1.0),
        unknowns=optional([part.unknowns for part in parts], np.nan),
        separation=optional([part.separation for part in parts], np.inf),
    )
