"""Bubble points of CoolProp's model of a pair, to which another model's pair parameters can be fitted."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from workbench.data import constants, names
from workbench.data.bundled import read_rows, write_rows
from workbench.data.constants import coolprop_name
from workbench.data.reference.sources.equation import BUBBLE, FAILURES, CoolPropEquation, flash
from workbench.isolation import isolated
from workbench.models.core.dual import Array
from workbench.paths import DATASETS

FROZEN = DATASETS / "pairs" / "bubble-points.csv"
"""It has every pair of refrigerants for which CoolProp has a model."""

_FRACTIONS = (0.1, 0.3, 0.5, 0.7, 0.9)
_DILUTE = 0.03
"""A further fraction of the lighter component, if it is so much lighter that it hardly dissolves."""
_FAR_LIGHTER = 0.7
_TR = (0.62, 0.69, 0.76, 0.83, 0.90)
"""Of the mole-fraction mean of the critical temperatures."""
_NEAR_CRITICAL = 0.4
"""The vapor's density over the liquid's."""
_FEWEST = 5


class PairPoints(NamedTuple):
    """Bubble points of a binary, in K and Pa."""

    T: Array
    x: Array
    """The mole fraction of the first component."""
    P: Array
    source: str


def pair_points(first: str, second: str) -> PairPoints | None:
    """Return None if CoolProp has no model of the pair, or one that gives too few valid points."""
    if points := _frozen().get((first, second)):
        return points
    if points := _frozen().get((second, first)):
        return points._replace(x=1 - points.x)
    return None if is_refrigerant(first) and is_refrigerant(second) else _computed(first, second)


def is_refrigerant(fluid: str) -> bool:
    """Whether it is a bundled pure fluid with a refrigerant number."""
    identity = names.identity(fluid)
    return bool(identity and identity in names.known() and identity.refrigerant_number and not identity.pseudo_pure)


def frozen_pairs() -> list[tuple[str, str]]:
    return list(_frozen())


def freeze_pairs(pairs: Iterable[tuple[str, str]]) -> None:
    rows = [
        [first, second, f"{T:g}", f"{x:g}", f"{P:.6g}", points.source if not place else ""]
        for first, second in pairs
        if (points := _computed(first, second))
        for place, (T, x, P) in enumerate(zip(points.T, points.x, points.P, strict=True))
    ]
    FROZEN.parent.mkdir(exist_ok=True)
    write_rows(FROZEN, ["first", "second", "T_K", "x_first", "P_Pa", "source"], rows)
    _frozen.cache_clear()


@cache
def _frozen() -> dict[tuple[str, str], PairPoints]:
    by_pair: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in read_rows(FROZEN):
        by_pair.setdefault((row["first"], row["second"]), []).append(row)
    points = {}
    for pair, rows in by_pair.items():
        T, x, P = np.array([(row["T_K"], row["x_first"], row["P_Pa"]) for row in rows], dtype=float).T
        points[pair] = PairPoints(T, x, P, source=rows[0]["source"])  # only a pair's first row has it
    return points


@cache
@isolated
def _computed(first: str, second: str) -> PairPoints | None:
    has_blend = any(identity and identity.pseudo_pure for identity in map(names.identity, (first, second)))
    if has_blend or not (coolprop_name(first) and coolprop_name(second)):
        return None

    import CoolProp

    both = f"{coolprop_name(first)}&{coolprop_name(second)}"
    try:
        CoolProp.AbstractState("HEOS", both)
    except FAILURES:
        return None
    critical = [constants.lookup(name)["Tc"].value for name in (first, second)]
    points = list(_bubble_points(both, *critical))
    if len(points) < _FEWEST:
        return None
    T, x, P = np.array(points).T
    return PairPoints(T=T, x=x, P=P, source=f"CoolProp {CoolProp.__version__}")


def _bubble_points(both: str, first_Tc: float, second_Tc: float) -> Iterator[tuple[float, float, float]]:
    from CoolProp import AbstractState

    fractions = list(_FRACTIONS)
    if first_Tc < _FAR_LIGHTER * second_Tc:
        fractions.append(_DILUTE)
    if second_Tc < _FAR_LIGHTER * first_Tc:
        fractions.append(1 - _DILUTE)
    limits = [AbstractState("HEOS", name).Tmin() for name in both.split("&")]
    for x in sorted(fractions):
        equation = CoolPropEquation(both, [x, 1 - x])
        for Tr in _TR:
            T = round(Tr * (x * first_Tc + (1 - x) * second_Tc), 1)
            point = flash(equation, BUBBLE, T) if x * limits[0] + (1 - x) * limits[1] <= T else None
            if point and point.vapor_density < _NEAR_CRITICAL * point.liquid_density:
                yield T, x, point.P
