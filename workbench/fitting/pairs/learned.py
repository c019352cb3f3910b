"""An estimate of a pair's kij in Peng-Robinson, by a Gaussian process over the pairs that CoolProp models.

Each fluid is a point in a space of traits, in which K is a squared-exponential kernel. Pairs (i, j) and (k, l) covary
as (K_ik - K_il - K_jk + K_jl)², which is the same in either order, and zero for a fluid with itself.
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
from workbench.models.dual import Array
from workbench.models.parameter import R
from workbench.paths import DATASETS

KNOWN_PAIRS = DATASETS / "pairs" / "kij.csv"
KERNELS = DATASETS / "pairs" / "kernels.json"
OF_CONSTANTS = ("ln Pc", "ln (Tc/Pc)", "omega", "Zc", "ln (M Pc/Tc)")
OF_FORMULA = ("F", "H", "Cl", "F H", "O or N")
TRAITS = {"with formula": (*OF_CONSTANTS, *OF_FORMULA), "without formula": OF_CONSTANTS}

_UNLIKE = 0.5
"""A fluid whose K with every known one is below this is unlike them."""
_WIDE = 0.1
"""The least standard error of an estimate for such a fluid. Twice that spans nearly all the known kij."""


class Kernel(NamedTuple):
    lengths: list[float]
    """One for each trait."""
    size: float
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
    if atoms:
        heavier = sum(atoms.get(each, 0) for each in ("Cl", "Br", "I"))
        substituents = max(atoms.get("F", 0) + atoms.get("H", 0) + heavier, 1)
        F, H, Cl = (count / substituents for count in (atoms.get("F", 0), atoms.get("H", 0), heavier))
        traits |= dict(zip(OF_FORMULA, [F, H, Cl, F * H, 1.0 if atoms.keys() & {"O", "N"} else 0.0], strict=True))
    return traits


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


def covariance(K: Array, first: Array, second: Array, kernel: Kernel) -> Array:
    """Return that of the kij of these pairs, with each one's own scatter."""
    contrast = K[first] - K[second]
    smooth = (kernel.size * (contrast[:, first] - contrast[:, second])) ** 2
    return smooth + np.diag(kernel.scatter**2 + kernel.relative_scatter**2 * np.diag(smooth))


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
    joint = covariance(K, np.r_[known.first[others], count], np.r_[known.second[others], count + 1], kernel)
    weights = np.linalg.solve(joint[:-1, :-1] + np.diag(known.stderr[others] ** 2), joint[:-1, -1])
    stderr = float(np.sqrt(joint[-1, -1] - weights @ joint[:-1, -1]))
    unlike = [name for name, row in zip(traits, K[count:, :count], strict=True) if row.max() < _UNLIKE]
    kij = float(weights @ known.kij[others])
    return Estimate(kij, max(stderr, _WIDE) if unlike else stderr, int(others.sum()), unlike, has_formulas)
