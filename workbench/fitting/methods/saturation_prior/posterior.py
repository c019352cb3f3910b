"""The curves, and any critical constants that are lacking, after the data. docs/fitting/prior.md has the method."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from hashlib import sha256

import numpy as np

from workbench.fitting.methods.saturation_prior import forms
from workbench.fitting.methods.saturation_prior.measurements import Measurements
from workbench.fitting.methods.saturation_prior.start import first_guess
from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS, TC, Equations, TrainingSet
from workbench.fitting.methods.saturation_prior.update import Beliefs, Linearized, scatter_of, updated
from workbench.fitting.methods.vapor_pressure_prior import COVERED_TR
from workbench.models.core.dual import Array
from workbench.models.correlations.correlation import CLEARLY_BELOW, HIGHEST_TR

_HANDBOOK_ERROR = {"Tc": 1e-9, "Pc": 6e-3, "rho_c": 0.015}
"""A given Tc is held, since the curves end there. An error in it looks much like one in Pc."""
_CAUTION = 1.35
"""Widens the standard errors, so that 95 % intervals hold the truth that often in simulated trials."""
_UNLIKE = 5.3
"""The strangeness beyond which the known fluids are no guide."""
_CONTRADICTING = 5.0
"""A prior that has to be widened by more than this is contradicted."""
_TOLERATED = {True: 4e-3, False: 2.5e-3}
"""How far the prior may move a curve from the pressures (True) or the densities, unless they scatter as much."""
_TAKEN_AT_THEIR_WORD = 0.05
"""The share of the shared errors that is left to data which the prior would move further."""
_MOST_STEPS = 60
_FREE_STEPS = 8
"""After these, the choice of points and of neighbours is left alone, so that it cannot go round in circles."""


@dataclass(frozen=True)
class Posterior:
    unknowns: Array
    covariance: Array
    settled: bool
    contradicted: bool
    """Whether the data could be followed only by giving up the prior, in part."""
    strays: bool
    """Whether a curve lies further from its data than the prior may move it."""

    @property
    def Tc(self) -> float:
        return float(np.exp(self.unknowns[TC]))


_RECENT: dict[bytes, Posterior] = {}
"""By a digest of all that they follow from, so that no data are kept alive."""
_MOST_REMEMBERED = 256


@dataclass(frozen=True)
class Inference:
    """One fluid's data, with the prior that they update."""

    training_set: TrainingSet
    data: Measurements
    given: Mapping[str, float]
    """Those of Tc, Pc and rho_c that are known."""
    Tt: float = 0.0

    @cached_property
    def posterior(self) -> Posterior:
        """Each step that is fitted to the curves asks for the same ones, and so does each of its folds."""
        key = self._digest()
        found = _RECENT.get(key) or self._computed()
        if len(_RECENT) >= _MOST_REMEMBERED:
            _RECENT.clear()
        _RECENT[key] = found
        return found

    def _digest(self) -> bytes:
        digest = sha256(repr((list(self.given.items()), self.Tt)).encode())
        for part in (self.training_set, self.data):
            for array in (getattr(part, each.name) for each in fields(part)):
                digest.update(repr((array.shape, array.dtype)).encode() + array.tobytes())
        return digest.digest()

    def _computed(self) -> Posterior:
        found = self._search(first_guess(self.training_set, self.data, self.given), shared=1.0)
        if found.strays:
            return replace(self._search(found.unknowns, shared=_TAKEN_AT_THEIR_WORD), contradicted=True)
        return found

    @property
    def is_unlike(self) -> bool:
        """Whether the fluid is too far from the known ones for them to tell anything of it."""
        return self.training_set.strangeness(self.posterior.unknowns) > _UNLIKE

    def covered(self, Tc: float) -> tuple[float, float]:
        """Return the temperatures between which the curves are meant to hold."""
        high = COVERED_TR[1] * Tc
        return max(COVERED_TR[0] * Tc, self.Tt if self.Tt < high else 0.0), high

    def _search(self, unknowns: Array, shared: float) -> Posterior:
        """Use Gauss and Newton's method. `shared` multiplies the errors that a series' points are allowed to share."""
        errors = np.array([_HANDBOOK_ERROR[name] for name in self.given])
        places = np.eye(len(unknowns))[[CONSTANTS.index(name) for name in self.given]]
        constants = Equations(places / errors[:, None], np.log(list(self.given.values())) / errors)
        scale = self.training_set.scale_equations()
        for number in range(_MOST_STEPS):
            if number < _FREE_STEPS:
                used = self.data.take(_usable(self.data, unknowns))
                shape = self.training_set.shape_equations(unknowns)
            if not len(used):
                raise ArithmeticError("no point lies in the liquid below the critical temperature")
            beliefs = Beliefs(*(_from(unknowns, each) for each in (shape, scale, constants)))
            linear = _linearized(used, unknowns)
            scatter = scatter_of(linear, beliefs)
            shared_errors = used.shared_errors(scatter.quality, np.ptp(self.covered(np.exp(unknowns[TC]))))
            update = updated(linear, scatter.weight, shared * shared_errors, beliefs)
            unknowns = unknowns + _allowed(update.step, unknowns, used, 1.0 if number < 2 * _FREE_STEPS else 0.4)
            settled = number > 1 and bool((np.abs(update.step) < 0.02 * np.sqrt(np.diag(update.covariance))).all())
            if settled:
                break
        covariance = _CAUTION**2 * update.covariance
        strays = _strays(used, linear, scatter.quality)
        return Posterior(unknowns, covariance, settled, update.widening > _CONTRADICTING, strays)


def _usable(data: Measurements, unknowns: Array) -> Array:
    """Return the points that the curves can take: none above Tc, and no compressed one near it or in the vapor."""
    Tr = data.T / np.exp(unknowns[TC])
    liquid = (Tr <= HIGHEST_TR) & (CLEARLY_BELOW * forms.saturated(unknowns, data.T, is_pressure=True) <= data.P)
    defined = np.isfinite(forms.logarithms(unknowns, data.T, data.P, data.is_pressure))
    return defined & np.where(data.compressed, liquid, Tr < 1 - 1e-6)


def _linearized(data: Measurements, unknowns: Array) -> Linearized:
    calculated = forms.with_slopes(unknowns, data.T, data.P, data.is_pressure)
    # The density's series fails next to the critical point, and Tait's term errs by a share of itself.
    near_critical = 2e-5 / (1 - data.T / np.exp(unknowns[TC]))
    squeeze = calculated.value - np.log(forms.saturated(unknowns, data.T, is_pressure=False))
    return Linearized(
        jacobian=calculated.jacobian,
        residual=np.log(data.value) - calculated.value,
        usual_scatter=data.usual_scatter(calculated.slope_in_T),
        form_error=np.where(data.is_pressure, 0.0, np.hypot(near_critical, 0.015 * squeeze)),
        series=data.series,
    )


def _strays(data: Measurements, linear: Linearized, quality: Array) -> bool:
    """Series may contradict each other, so a curve strays only if it does from all the series of its property."""
    scatter = np.hypot(quality * linear.usual_scatter, linear.form_error)
    for is_pressure, tolerated in _TOLERATED.items():
        distance = np.abs(linear.residual) / np.maximum(tolerated, 2 * scatter)
        wanted = (data.is_pressure == is_pressure) & data.measured
        own = [np.median(distance[rows]) for rows in data.series if wanted[rows].any()]
        if own and min(own) > 1:
            return True
    return False


def _from(unknowns: Array, equations: Equations) -> Equations:
    return Equations(equations.matrix, equations.target - equations.matrix @ unknowns)


def _allowed(step: Array, unknowns: Array, used: Measurements, share: float) -> Array:
    """Shorten a step until it moves Tc modestly, and leaves every point with a value."""
    step = step * min(share, 0.04 / max(abs(step[TC]), 1e-12))
    for _ in range(30):
        if np.isfinite(forms.logarithms(unknowns + step, used.T, used.P, used.is_pressure)).all():
            return step
        step = step / 2
    return np.zeros_like(step)
