"""The posterior of a fluid's saturation equations and critical constants, by Gauss-Newton iteration of the update."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from workbench.data.names import identity
from workbench.errors import InputError
from workbench.fitting.methods.saturation_prior import Tuning
from workbench.fitting.methods.saturation_prior.training_set import (
    ALL_COEFFICIENTS,
    CONSTANTS,
    PC,
    RHO_C,
    SATURATION_COEFFICIENTS,
    TC,
    TrainingSet,
    WhitenedRows,
    acentric_factor,
    is_same_fluid,
    log_values,
    log_values_with_derivatives,
    saturated_values,
)
from workbench.fitting.methods.saturation_prior.update import (
    GaussianUpdate,
    LinearizedData,
    Measurements,
    PriorParts,
    SystematicErrors,
    estimate_random_errors,
    gaussian_update,
)
from workbench.fitting.outcome import Matrix
from workbench.fitting.uncertainty.covariance import NORMAL_QUANTILE
from workbench.fitting.uncertainty.validity import DEFAULT_TR_RANGE
from workbench.models.core.corresponding_states import reduced_liquid_density
from workbench.models.core.dual import Array
from workbench.models.core.parameter import OMEGA, R
from workbench.models.correlations.liquid_density import CLEARLY_BELOW, HIGHEST_TR

_MIN_TRAINING_FLUIDS = 30
_MAX_ITERATIONS = 60
_RESELECTING_ITERATIONS = 8
"""After these, the choice of points and of neighbours is fixed, so that the iteration cannot cycle."""
_NEGLIGIBLE_TRUNCATION = 2.0
"""In standard errors of Tc above the warmest saturated point."""
_MAX_HALF_WIDTH = {"Tc": 0.03, "Pc": 0.25, "rho_c": 0.20}
"""The relative half-width of a 95 % interval beyond which an estimate is of no use, and is not stated."""
_ALCOHOL = re.compile(r"(an|en|di|tri|glyc|alcoh|-)ol$", re.IGNORECASE)

# Only the first guess uses these three.
_TYPICAL_ZC = 0.268
_TYPICAL_SLOPE = -7.2
"""Of ln P against Tc/T."""
_DENSITY_OVER_GUGGENHEIM = 1.04
"""A refrigerant's reduced liquid density, over that of Guggenheim's equation."""


@dataclass(frozen=True)
class Posterior:
    """The mean and covariance of the unknowns, after the data."""

    unknowns: Array
    covariance: Array
    converged: bool
    contradicted: bool
    """Whether the data could be followed only by giving up the prior, in part."""
    shifted: bool
    """Whether an equation lies further from its data than the prior may move it."""

    @property
    def Tc(self) -> float:
        return float(np.exp(self.unknowns[TC]))


class UpdateInputs(NamedTuple):
    data: LinearizedData
    prior: PriorParts
    weight: Array
    """The reciprocal of each point's variance."""
    error_ratio: Array
    """At each point: its series' random error over the typical one."""
    systematic: Array
    """The terms of the series' systematic errors."""


_CACHE: dict[bytes, Posterior] = {}
"""By a digest of all that they follow from, so that no data are kept alive."""
_CACHE_SIZE = 256


@dataclass(frozen=True)
class Inference:
    """One fluid's measurements, with the prior that they update."""

    fluid: str
    training_set: TrainingSet
    data: Measurements
    given: Mapping[str, float]
    """Those of Tc, Pc and rho_c that are known."""
    Tt: float = 0.0

    @classmethod
    def of(cls, fluid: str, data: Measurements, *, constants: Mapping[str, float], table: pd.DataFrame) -> Self:
        """Take the training set from a table, leaving out the fluid itself."""
        if not data.is_pressure.any() and {"Tc", "Pc", "omega"} <= constants.keys():
            data = data.with_pressure(0.7 * constants["Tc"], constants["Pc"] * 10 ** (-1 - constants["omega"]))
        coefficients = ALL_COEFFICIENTS if data.compressed.any() else SATURATION_COEFFICIENTS
        columns = [np.log(table[name].to_numpy(dtype=float)) for name in CONSTANTS]
        unknowns = np.column_stack([*columns, *(table[name].to_numpy(dtype=float) for name in coefficients)])
        complete = ~np.isnan(unknowns).any(axis=1)
        if complete.sum() <= _MIN_TRAINING_FLUIDS:
            raise InputError(
                f"that run fits {', '.join(coefficients)} to {complete.sum()} fluids, and the prior needs more than "
                f"{_MIN_TRAINING_FLUIDS}. Start from `workbench new NAME --from prior`."
            )
        log_masses = np.log(table["molar_mass"].to_numpy() / constants.get("molar_mass", np.nan))
        others = complete & ~is_same_fluid(table, fluid, constants)
        others[others] = ~_have_these_pressures(unknowns[others], log_masses[others], data)
        return cls(
            fluid,
            TrainingSet(unknowns[others], log_masses[others]),
            data,
            given={name: constants[name] for name in CONSTANTS if name in constants},
            Tt=constants.get("Tt", 0.0),
        )

    @cached_property
    def posterior(self) -> Posterior:
        """The posterior. It is cached across instances, since every step with the prior asks for the same ones.

        Raises:
            ArithmeticError: No point lies in the liquid below the critical temperature.
        """
        key = self._digest()
        if key not in _CACHE:
            posterior = self._iterate(self._first_guess(), systematic_scale=1.0)
            if posterior.shifted:
                posterior = self._iterate(posterior.unknowns, Tuning.systematic_scale_if_shifted)
                posterior = replace(posterior, contradicted=True)
            if len(_CACHE) >= _CACHE_SIZE:
                _CACHE.clear()
            _CACHE[key] = posterior
        return _CACHE[key]

    @property
    def is_outside_training_set(self) -> bool:
        """Whether the fluid is unlike the training set. A heavy alcohol has typical constants, so its name decides."""
        known = identity(self.fluid)
        if _ALCOHOL.search(known.chemical_name if known else self.fluid):
            return True
        return self.training_set.mahalanobis_distance(self.posterior.unknowns) > Tuning.max_mahalanobis_distance

    def covered(self, Tc: float) -> tuple[float, float]:
        """Return the temperatures between which the saturation equations are meant to hold."""
        high = DEFAULT_TR_RANGE[1] * Tc
        return max(DEFAULT_TR_RANGE[0] * Tc, self.Tt if self.Tt < high else 0.0), high

    def _digest(self) -> bytes:
        digest = sha256(repr((list(self.given.items()), self.Tt)).encode())
        for part in (self.training_set, self.data):
            for array in (getattr(part, field.name) for field in fields(part)):
                digest.update(repr((array.shape, array.dtype)).encode() + array.tobytes())
        return digest.digest()

    def _first_guess(self) -> Array:
        """Return typical coefficients, with the Tc at which the extrapolated data give a typical Zc."""
        data, given = self.data, self.given
        unknowns = np.median(self.training_set.unknowns, axis=0)
        hottest = data.T[~data.compressed].max(initial=data.T.min())
        Tc = np.array([given["Tc"]]) if "Tc" in given else hottest * (1 + np.geomspace(0.003, 1.2, 60))
        pressures, densities = data.take(data.is_pressure), data.take(~data.is_pressure)
        Pc = np.full(len(Tc), given.get("Pc", np.exp(unknowns[PC])))
        mismatch = np.zeros(len(Tc))
        if len(pressures):
            x, y = 1 / pressures.T, np.log(pressures.value)
            slope = np.polyfit(x, y, 1)[0] if np.ptp(pressures.T) > 5 else _TYPICAL_SLOPE * Tc
            extrapolated = np.exp(np.median(y) + slope * (1 / Tc - np.median(x)))
            mismatch = np.log(extrapolated / Pc)
            if "Pc" not in given:
                Pc = extrapolated
        rho_c = Pc / (_TYPICAL_ZC * R * Tc)
        if len(densities):
            Tr = np.minimum(densities.T / Tc[:, None], 0.99)
            from_liquid = np.median(densities.value / (_DENSITY_OVER_GUGGENHEIM * reduced_liquid_density(Tr)), axis=1)
            if "Pc" not in given or not len(pressures):
                mismatch = np.log(from_liquid / rho_c)
            rho_c = from_liquid
        best = np.argmin(np.abs(mismatch))
        unknowns[[TC, PC, RHO_C]] = np.log([Tc[best], Pc[best], given.get("rho_c", rho_c[best])])
        return unknowns

    def linearized(self, unknowns: Array, selected_at: Array | None = None) -> UpdateInputs:
        """Return what an update from these unknowns takes. Points and neighbours are chosen by `selected_at`."""
        selected_at = unknowns if selected_at is None else selected_at
        used = self.data.take(_usable(self.data, selected_at))
        if not len(used):
            raise ArithmeticError("no point lies in the liquid below the critical temperature")
        parts = (self.training_set.shape_prior(selected_at), self.training_set.critical_point_prior, self._constants)
        prior = PriorParts(*(part.about(unknowns) for part in parts))
        data = _linearized(used, unknowns)
        error_ratio, weight = estimate_random_errors(data, prior)
        systematic = used.systematic_errors(error_ratio, np.ptp(self.covered(np.exp(unknowns[TC]))))
        return UpdateInputs(data, prior, weight=weight, error_ratio=error_ratio, systematic=systematic)

    @cached_property
    def _constants(self) -> WhitenedRows:
        errors = np.array([Tuning.constant_error[name] for name in self.given])
        selector = np.eye(self.training_set.unknowns.shape[1])[[CONSTANTS.index(name) for name in self.given]]
        return WhitenedRows(selector / errors[:, None], np.log(list(self.given.values())) / errors)

    def _iterate(self, unknowns: Array, systematic_scale: float) -> Posterior:
        for iteration in range(_MAX_ITERATIONS):
            if iteration < _RESELECTING_ITERATIONS:
                selected_at = unknowns
            linear, prior, weight, error_ratio, systematic = self.linearized(unknowns, selected_at)
            used = linear.measurements
            errors = [SystematicErrors(systematic_scale * systematic, Tuning.systematic_scales)]
            update = gaussian_update(linear, prior, weight=weight, errors=errors)
            if "Tc" not in self.given:
                update = _with_Tc_above(update, np.log(used.T[~used.compressed].max(initial=1.0)) - unknowns[TC])
            damping = 1.0 if iteration < 2 * _RESELECTING_ITERATIONS else 0.4
            unknowns = unknowns + _shortened(update.step, unknowns, data=used, damping=damping)
            converged = iteration > 1 and bool((np.abs(update.step) < 0.02 * np.sqrt(np.diag(update.covariance))).all())
            if converged:
                break
        return Posterior(
            unknowns,
            covariance=Tuning.stderr_inflation**2 * update.covariance,
            converged=converged,
            contradicted=update.prior_scale > Tuning.max_prior_scale,
            shifted=_is_shifted(used, linear, error_ratio),
        )


def outside_training_set(fluid: str) -> str:
    """Return the clause that tells a user why the prior does not serve a fluid."""
    return f"{fluid} is unlike the refrigerants and hydrocarbons that the prior is learned from"


def _have_these_pressures(unknowns: Array, log_masses: Array, data: Measurements) -> Array:
    """Recognize the fluid under another name and with no critical point: by its molar mass and vapor pressures."""
    pressures = data.take(data.is_pressure)
    matches = np.zeros(len(unknowns), dtype=bool)
    if not len(pressures):
        return matches
    pressures = pressures.take(np.unique(np.linspace(0, len(pressures) - 1, 50).astype(int)))
    for index in np.flatnonzero(~(np.abs(log_masses) > 3e-3)):
        gap = np.abs(np.log(saturated_values(unknowns[index], pressures.T, is_pressure=True) / pressures.value))
        matches[index] = np.median(np.nan_to_num(gap, nan=np.inf)) < 0.02
    return matches


def _usable(data: Measurements, unknowns: Array) -> Array:
    """Return the points that the equations can take: none above Tc, and no compressed one near it or in the vapor."""
    Tr = data.T / np.exp(unknowns[TC])
    liquid = (Tr <= HIGHEST_TR) & (CLEARLY_BELOW * saturated_values(unknowns, data.T, is_pressure=True) <= data.P)
    defined = np.isfinite(log_values(unknowns, data.T, P=data.P, is_pressure=data.is_pressure))
    return defined & np.where(data.compressed, liquid, Tr < 1 - 1e-6)


def _linearized(data: Measurements, unknowns: Array) -> LinearizedData:
    calculated, jacobian, in_T = log_values_with_derivatives(unknowns, data.T, P=data.P, is_pressure=data.is_pressure)
    # The density's series fails next to the critical point, and Tait's term errs by a fraction of itself.
    near_critical = 2e-5 / (1 - data.T / np.exp(unknowns[TC]))
    compression = calculated - np.log(saturated_values(unknowns, data.T, is_pressure=False))
    return LinearizedData(
        jacobian=jacobian,
        residual=np.log(data.value) - calculated,
        typical_random_error=data.typical_random_error(in_T),
        form_error=np.where(data.is_pressure, 0.0, np.hypot(near_critical, 0.015 * compression)),
        measurements=data,
    )


def _is_shifted(data: Measurements, linear: LinearizedData, error_ratio: Array) -> bool:
    """Return whether an equation is too far from every series of its property, which may contradict each other."""
    random_error = np.hypot(error_ratio * linear.typical_random_error, linear.form_error)
    distance = np.abs(linear.residual) / np.maximum(data.at_points(Tuning.max_shift), 2 * random_error)
    for of_property in (data.is_pressure, ~data.is_pressure):
        distances = [np.median(distance[rows]) for rows in data.series if (of_property & data.measured)[rows].any()]
        if distances and min(distances) > 1:
            return True
    return False


def _with_Tc_above(update: GaussianUpdate, least_step: float) -> GaussianUpdate:
    """Truncate the posterior of ln Tc, since a fluid that was measured at saturation has its critical point above."""
    from scipy.special import erfcx

    with_Tc = update.covariance[TC]
    stderr = np.sqrt(with_Tc[TC])
    z = (least_step - update.step[TC]) / stderr
    if z < -_NEGLIGIBLE_TRUNCATION:
        return update
    mean = np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))  # of a standard normal above z
    # The variance is left as it is, since data that press against the limit also cast doubt on the prior.
    return update._replace(step=update.step + with_Tc * mean / stderr)


def _shortened(step: Array, unknowns: Array, *, data: Measurements, damping: float) -> Array:
    """Shorten a step until it moves Tc by at most 4 %, and leaves every point with a value."""
    step = step * min(damping, 0.04 / max(abs(step[TC]), 1e-12))
    for _ in range(30):
        if np.isfinite(log_values(unknowns + step, data.T, P=data.P, is_pressure=data.is_pressure)).all():
            return step
        step = step / 2
    return np.zeros_like(step)


def constants_with_jacobian(unknowns: Array, names: Sequence[str]) -> tuple[Array, Array]:
    """Return some of Tc, Pc, rho_c and omega, and their derivatives in the unknowns, with one row a constant."""
    directions = np.eye(len(unknowns))
    values = {name: np.exp(unknowns[index]) for index, name in enumerate(CONSTANTS)}
    rows = {name: values[name] * directions[index] for index, name in enumerate(CONSTANTS)}
    values[OMEGA.name] = acentric_factor(unknowns)
    rows[OMEGA.name] = acentric_factor(directions) - acentric_factor(0 * unknowns)
    return np.array([values[name] for name in names]), np.reshape([rows[name] for name in names], (-1, len(unknowns)))


@dataclass(frozen=True)
class Estimate:
    """Constants of one fluid that were estimated from its data, in SI, with their covariance."""

    names: list[str]
    values: list[float]
    covariance: Matrix

    @classmethod
    def of(cls, posterior: Posterior, names: Sequence[str]) -> Self:
        values, jacobian = constants_with_jacobian(posterior.unknowns, names)
        return cls(list(names), values.tolist(), (jacobian @ posterior.covariance @ jacobian.T).tolist())

    def value(self, name: str) -> float:
        return self.values[self.names.index(name)]

    def stderr(self, name: str) -> float:
        index = self.names.index(name)
        return float(np.sqrt(self.covariance[index][index]))

    def interval(self, name: str) -> tuple[float, float]:
        """Return the ends of the 95 % interval."""
        half_width = NORMAL_QUANTILE * self.stderr(name)
        return self.value(name) - half_width, self.value(name) + half_width

    @property
    def is_precise_enough(self) -> bool:
        limits = ((name, limit) for name, limit in _MAX_HALF_WIDTH.items() if name in self.names)
        return all(self.interval(name)[1] / self.value(name) - 1 < limit for name, limit in limits)

    def only(self, names: Sequence[str]) -> Self:
        indices = [self.names.index(name) for name in names]
        covariance = np.array(self.covariance)[np.ix_(indices, indices)]
        return type(self)(list(names), [self.values[index] for index in indices], covariance.tolist())
