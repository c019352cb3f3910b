"""An estimate of a pair's kij in Peng-Robinson, by a Gaussian process over the pairs that CoolProp models.

Each fluid is a point in a space of descriptors, in which K is a squared-exponential kernel. Pairs (i, j) and (k, l)
covary as (K_ik - K_il - K_jk + K_jl)², which is the same in either order, and zero for a fluid with itself. Each fluid
also has a part that its descriptors do not explain, and that only its other pairs reveal. A few kij of the training
set are outliers, so the noise is taken to follow Student's t.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import log, nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data import constants, names
from workbench.data.formulas import atoms_of
from workbench.models.core.dual import Array
from workbench.models.core.parameter import R
from workbench.paths import DATASETS

TRAINING_PAIRS = DATASETS / "pairs" / "kij.csv"
KERNELS = DATASETS / "pairs" / "kernels.json"
_FROM_CONSTANTS = ("ln Pc", "ln (Tc/Pc)", "omega", "Zc", "ln (M Pc/Tc)")
_FROM_FORMULA = ("F", "H", "Cl", "F H", "Cl H", "O or N", "O or N, and H", "ring or double bond")
DESCRIPTORS = {"with formula": (*_FROM_CONSTANTS, *_FROM_FORMULA), "without formula": _FROM_CONSTANTS}
"""By the name of the kernel that uses them."""

_STUDENT_T_DEGREES = 4
_MIN_SIMILARITY = 0.7
"""A fluid whose K with every fluid of the training set is below this is outside that set."""
_MIN_STDERR_OUTSIDE = 0.1
"""The least standard error of an estimate for such a fluid. Twice that spans nearly all the training set's kij."""


class Kernel(NamedTuple):
    """The hyperparameters, as kernels.json names them. maintenance/pairs.py finds them by maximum likelihood."""

    lengths: list[float]
    """The length scale of each descriptor."""
    size: float
    """The amplitude of kij."""
    individuality: float
    """The amplitude of the part of a fluid that its descriptors do not explain."""
    scatter: float
    """The standard deviation of the noise in any pair's kij."""
    relative_scatter: float
    """Further noise, per unit of the kij that is expected of two such different fluids."""


class KijEstimate(NamedTuple):
    kij: float
    stderr: float
    pairs: int
    """How many pairs it was learned from."""
    outside_training_set: list[str]
    """Those of the two fluids that are."""


@dataclass(frozen=True)
class TrainingPairs:
    fluids: list[str]
    descriptors: list[dict[str, float]]
    first: Array
    second: Array
    """Each pair's two positions in `fluids`."""
    kij: Array
    stderr: Array


def estimate_kij(descriptors: Mapping[str, Mapping[str, float]]) -> KijEstimate:
    """Estimate kij from the two fluids' descriptors, by name. If the pair is in the training set, it is left out."""
    training = training_pairs()
    has_formulas = all(fluid.keys() >= set(_FROM_FORMULA) for fluid in descriptors.values())
    kernel_name = "with formula" if has_formulas else "without formula"
    kernel = _kernels()[kernel_name]
    K = similarity([*training.descriptors, *descriptors.values()], DESCRIPTORS[kernel_name], kernel.lengths)
    positions = [training.fluids.index(name) for name in descriptors if name in training.fluids]
    others = ~(np.isin(training.first, positions) & np.isin(training.second, positions))
    count = len(training.fluids)
    fluids = np.array([*training.fluids, *descriptors])
    first, second = np.r_[training.first[others], count], np.r_[training.second[others], count + 1]
    signal, noise = pair_covariance(K, kernel, same=fluids[:, None] == fluids, first=first, second=second)
    variances = _robust_variances(signal[:-1, :-1], noise[:-1] + training.stderr[others] ** 2, training.kij[others])
    weights = np.linalg.solve(signal[:-1, :-1] + np.diag(variances), signal[:-1, -1])
    stderr = float(np.sqrt(signal[-1, -1] + noise[-1] - weights @ signal[:-1, -1]))
    outside = [name for name, row in zip(descriptors, K[count:, :count], strict=True) if row.max() < _MIN_SIMILARITY]
    return KijEstimate(
        kij=float(weights @ training.kij[others]),
        stderr=max(stderr, _MIN_STDERR_OUTSIDE) if outside else stderr,
        pairs=int(others.sum()),
        outside_training_set=outside,
    )


def descriptors_of(known: Mapping[str, float], atoms: Mapping[str, float] | None) -> dict[str, float]:
    """Return a fluid's descriptors, from its formula and constants, which include Tc, Pc and omega. NaN is unknown."""
    volume = known["Tc"] / known["Pc"]
    Zc = 1 / (known["rho_c"] * R * volume) if "rho_c" in known else 0.291 - 0.08 * known["omega"]  # Pitzer's
    values = [log(known["Pc"]), log(volume), known["omega"], Zc, log(known.get("molar_mass", nan) / volume)]
    descriptors = dict(zip(_FROM_CONSTANTS, values, strict=True))
    if not atoms:
        return descriptors
    heavier = sum(atoms.get(halogen, 0) for halogen in ("Cl", "Br", "I"))
    substituents = atoms.get("F", 0) + atoms.get("H", 0) + heavier
    F, H, Cl = (count / max(substituents, 1) for count in (atoms.get("F", 0), atoms.get("H", 0), heavier))
    has_O_or_N = bool(atoms.keys() & {"O", "N"})
    carbons = atoms.get("C", 0)
    flags = (has_O_or_N, has_O_or_N and H > 0, carbons > 1 and substituents < 2 * carbons + 2)
    return descriptors | dict(zip(_FROM_FORMULA, [F, H, Cl, F * H, Cl * H, *map(float, flags)], strict=True))


@cache
def training_pairs() -> TrainingPairs:
    table = pd.read_csv(TRAINING_PAIRS)
    fluids = sorted({*table["first"], *table["second"]})
    first, second = (table[column].map(fluids.index).to_numpy() for column in ("first", "second"))
    kij, stderr = table["kij"].to_numpy(), table["stderr"].to_numpy()
    descriptors = list(map(_bundled_descriptors, fluids))
    return TrainingPairs(fluids, descriptors, first=first, second=second, kij=kij, stderr=stderr)


def _bundled_descriptors(fluid: str) -> dict[str, float]:
    identity = names.identity(fluid)
    assert identity
    known = {name: constant.value for name, constant in constants.lookup(fluid).items()}
    return descriptors_of(known, atoms_of(identity.formula))


@cache
def _kernels() -> dict[str, Kernel]:
    return {name: Kernel(**values) for name, values in json.loads(KERNELS.read_text(encoding="utf-8")).items()}


def similarity(descriptors: Sequence[Mapping[str, float]], used: Sequence[str], lengths: Sequence[float]) -> Array:
    """Return K between every two fluids. A descriptor that is not known counts as equal."""
    scaled = np.array([[fluid[name] for name in used] for fluid in descriptors]) / lengths
    return np.exp(-0.5 * np.nansum((scaled[:, None] - scaled[None]) ** 2, axis=2))


def pair_covariance(K: Array, kernel: Kernel, *, same: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """Return the covariance of these pairs' kij without noise, and the variance of each one's noise.

    `same` tells of every two fluids whether they are one.
    """
    K = np.where(same, K + kernel.individuality**2, K)
    contrast = K[first] - K[second]
    signal = (kernel.size * (contrast[:, first] - contrast[:, second])) ** 2
    return signal, kernel.scatter**2 + kernel.relative_scatter**2 * np.diag(signal)


def _robust_variances(signal: Array, variances: Array, kij: Array) -> Array:
    """Raise the noise of the pairs that the others contradict, by expectation-maximization."""
    nu = _STUDENT_T_DEGREES
    squared_scale = variances * (nu - 2) / nu
    for _ in range(5):
        inverse = np.linalg.inv(signal + np.diag(variances))
        expected_square = (variances * (inverse @ kij)) ** 2 + variances - variances**2 * np.diag(inverse)
        variances = (nu * squared_scale + expected_square) / (nu + 1)
    return variances
