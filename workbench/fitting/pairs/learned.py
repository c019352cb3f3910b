"""An estimate of a pair's kij in Peng-Robinson, by a Gaussian process over the pairs that CoolProp models.

Each fluid is a point in a space of traits, in which K is a squared-exponential kernel. Pairs (i, j) and (k, l) covary
as (K_ik - K_il - K_jk + K_jl)², which is the same in either order, and zero for a fluid with itself. Each fluid
also has a part of its own, which only its other pairs reveal. A few of the known kij are far off, so their scatter is
taken to follow Student's t.
"""

import csv
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import log, nan
from typing import NamedTuple

import numpy as np

from workbench.data import constants, names
from workbench.data.formulas import atoms_of
from workbench.models.core.dual import Array
from workbench.models.core.parameter import R
from workbench.paths import DATASETS

KNOWN_PAIRS = DATASETS / "pairs" / "kij.csv"
KERNELS = DATASETS / "pairs" / "kernels.json"
OF_CONSTANTS = ("ln Pc", "ln (Tc/Pc)", "omega", "Zc", "ln (M Pc/Tc)")
OF_FORMULA = ("F", "H", "Cl", "F H", "Cl H", "O or N", "O or N, and H", "ring or double bond")
TRAITS = {"with formula": (*OF_CONSTANTS, *OF_FORMULA), "without formula": OF_CONSTANTS}

_DEGREES_OF_FREEDOM = 4
_UNLIKE = 0.7
"""A fluid whose K with every known one is below this is unlike them."""
_WIDE = 0.1
"""The least standard error of an estimate for such a fluid. Twice that spans nearly all the known kij."""


class Kernel(NamedTuple):
    lengths: list[float]
    """One for each trait."""
    size: float
    individuality: float
    """Of a fluid, beyond its traits."""
    scatter: float
    """Of any pair's kij about the smooth estimate."""
    relative_scatter: float
    """A further scatter, per unit of the kij that is expected of two such different fluids."""


class Estimate(NamedTuple):
    kij: float
    stderr: float
    pairs: int
    """How many it was learned from."""
    unlike: list[str]
    """Those of the two fluids that are unlike every known one."""
    has_formulas: bool


@dataclass(frozen=True)
class KnownPairs:
    fluids: list[str]
    traits: list[dict[str, float]]
    first: Array
    second: Array
    """Positions in `fluids`."""
    kij: Array
    stderr: Array


def traits_of(known: Mapping[str, float], atoms: Mapping[str, float] | None) -> dict[str, float]:
    """`known` has Tc, Pc and omega. NaN marks a trait that nothing tells."""
    volume = known["Tc"] / known["Pc"]
    Zc = 1 / (known["rho_c"] * R * volume) if "rho_c" in known else 0.291 - 0.08 * known["omega"]  # Pitzer's
    values = [log(known["Pc"]), log(volume), known["omega"], Zc, log(known.get("molar_mass", nan) / volume)]
    traits = dict(zip(OF_CONSTANTS, values, strict=True))
    if not atoms:
        return traits
    heavier = sum(atoms.get(each, 0) for each in ("Cl", "Br", "I"))
    substituents = atoms.get("F", 0) + atoms.get("H", 0) + heavier
    F, H, Cl = (count / max(substituents, 1) for count in (atoms.get("F", 0), atoms.get("H", 0), heavier))
    has_O_or_N = bool(atoms.keys() & {"O", "N"})
    carbons = atoms.get("C", 0)
    flags = (has_O_or_N, has_O_or_N and H > 0, carbons > 1 and substituents < 2 * carbons + 2)
    return traits | dict(zip(OF_FORMULA, [F, H, Cl, F * H, Cl * H, *map(float, flags)], strict=True))


@cache
def known_pairs() -> KnownPairs:
    with KNOWN_PAIRS.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    fluids = sorted({row[place] for row in rows for place in ("first", "second")})
    first, second = (np.array([fluids.index(row[place]) for row in rows]) for place in ("first", "second"))
    kij, stderr = (np.array([float(row[name]) for row in rows]) for name in ("kij", "stderr"))
    return KnownPairs(fluids, list(map(_bundled_traits, fluids)), first, second, kij, stderr)


def _bundled_traits(fluid: str) -> dict[str, float]:
    identity = names.identity(fluid)
    assert identity
    return traits_of({name: each.value for name, each in constants.lookup(fluid).items()}, atoms_of(identity.formula))


def likeness(traits: Sequence[Mapping[str, float]], used: Sequence[str], lengths: Sequence[float]) -> Array:
    """Return K between every two fluids. A trait that is not known counts as alike."""
    places = np.array([[own[name] for name in used] for own in traits]) / lengths
    return np.exp(-0.5 * np.nansum((places[:, None] - places[None]) ** 2, axis=2))


def covariance(K: Array, same: Array, first: Array, second: Array, kernel: Kernel) -> tuple[Array, Array]:
    """Return that of the smooth part of these pairs' kij, and the variance of each one's own scatter.

    `same` tells of every two fluids whether they are one.
    """
    K = np.where(same, K + kernel.individuality**2, K)
    contrast = K[first] - K[second]
    smooth = (kernel.size * (contrast[:, first] - contrast[:, second])) ** 2
    return smooth, kernel.scatter**2 + kernel.relative_scatter**2 * np.diag(smooth)


def _robust_variances(smooth: Array, variances: Array, kij: Array) -> Array:
    """Widen the scatter of the pairs that the others contradict, by expectation and maximization."""
    nu = _DEGREES_OF_FREEDOM
    squared_scale = variances * (nu - 2) / nu
    for _ in range(5):
        inverse = np.linalg.inv(smooth + np.diag(variances))
        expected_square = (variances * (inverse @ kij)) ** 2 + variances - variances**2 * np.diag(inverse)
        variances = (nu * squared_scale + expected_square) / (nu + 1)
    return variances


@cache
def _kernels() -> dict[str, Kernel]:
    return {name: Kernel(**own) for name, own in json.loads(KERNELS.read_text(encoding="utf-8")).items()}


def estimate(traits: Mapping[str, Mapping[str, float]]) -> Estimate:
    """`traits` are those of the two fluids, by name. If the pair is among the known ones, it is left out."""
    known = known_pairs()
    has_formulas = all(own.keys() >= set(OF_FORMULA) for own in traits.values())
    kind = "with formula" if has_formulas else "without formula"
    kernel = _kernels()[kind]
    K = likeness([*known.traits, *traits.values()], TRAITS[kind], kernel.lengths)
    own = [known.fluids.index(name) for name in traits if name in known.fluids]
    others = ~(np.isin(known.first, own) & np.isin(known.second, own))
    count = len(known.fluids)
    fluids = np.array([*known.fluids, *traits])
    first, second = np.r_[known.first[others], count], np.r_[known.second[others], count + 1]
    smooth, scatter = covariance(K, fluids[:, None] == fluids, first, second, kernel)
    variances = _robust_variances(smooth[:-1, :-1], scatter[:-1] + known.stderr[others] ** 2, known.kij[others])
    weights = np.linalg.solve(smooth[:-1, :-1] + np.diag(variances), smooth[:-1, -1])
    stderr = float(np.sqrt(smooth[-1, -1] + scatter[-1] - weights @ smooth[:-1, -1]))
    unlike = [name for name, row in zip(traits, K[count:, :count], strict=True) if row.max() < _UNLIKE]
    kij = float(weights @ known.kij[others])
    return Estimate(kij, max(stderr, _WIDE) if unlike else stderr, int(others.sum()), unlike, has_formulas)
