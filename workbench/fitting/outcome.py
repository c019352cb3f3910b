"""The outcome of one fit, in plain lists and numbers, so that it can be sent between processes and resumed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isnan
from typing import Any, Self, TypeAlias, TypedDict

Matrix: TypeAlias = list[list[float]]


class Evidence(TypedDict, total=False):
    """Why a sum of absolute values is at its minimum. See docs/fitting/uncertainty.md."""

    vanishing_at_T_K: list[float]
    multipliers: list[float]
    scaled_gradient: float
    possible_decrease: float
    held_back_by_a_point: bool
    """Whether a further step would leave a point with no solution."""


class PriorCurve(TypedDict):
    """The points that the vapor-pressure prior added to a fit."""

    T_K: list[float]
    observed: list[float]
    weight: float
    sigma: float


class VaporPressurePriorRecord(TypedDict):
    """What run.json keeps of a fit with the vapor-pressure prior, under `prior`."""

    fluids: int
    """The size of the training set."""
    surprise: float
    """The prior-predictive p-value."""
    misfit: float
    """The median relative deviation of the data from the posterior mean."""
    model_error: float
    curve: PriorCurve


class CurvePoints(TypedDict):
    """The points of the posterior saturation equations to which a model was fitted."""

    property: list[str]
    T_K: list[float]
    P_Pa: list[float]
    P_sat_Pa: list[float]
    observed: list[float]


class SaturationPriorRecord(TypedDict):
    """What run.json keeps of a fit with the saturation prior, under `joint_prior`."""

    fluids: int
    """The size of the training set."""
    contradicted: bool
    covered_K: list[float]
    """The ends of the range over which the saturation equations are meant to hold."""
    model_error: dict[str, float]
    """By property: the root-mean-square relative deviation of the model from the saturation equations."""
    curves: CurvePoints


@dataclass(frozen=True)
class FluidUncertainty:
    """The uncertainty of the variables that one fluid or mixture depends on."""

    quantile: float
    """The factor from a standard error to the half-width of a 95 % interval."""
    covariance: Matrix
    systematic_covariance: Matrix | None = None
    """From systematic errors of the points. It is None where `covariance` is a posterior's."""
    constants: Sequence[str] = ()
    """The estimated constants of a pure fluid, which follow its variables in the matrices."""
    model_error: Mapping[str, float] = field(default_factory=dict)
    """By property: the standard deviation of an error of the model that no choice of its parameters removes."""
    covered_K: Sequence[float] = ()
    """The ends of the range for which the method states this uncertainty, if it names one."""


@dataclass(frozen=True)
class Uncertainty:
    """The uncertainty of a fit's variables, by any method."""

    stderr: list[float]
    fluids: list[FluidUncertainty]
    """One entry a fluid, since the whole covariance matrix would grow as the square of the fluids."""
    undetermined: list[int] = field(default_factory=list)
    profile: Matrix = field(default_factory=list)
    """The two ends of each variable's profile interval, if they were asked for."""

    @property
    def quantile(self) -> float:
        return self.fluids[0].quantile

    @property
    def is_posterior(self) -> bool:
        """Whether it follows from a prior and an error model, and not from the size of the residuals."""
        return self.fluids[0].systematic_covariance is None


@dataclass(frozen=True)
class HeldOut:
    """One fluid's points, each as predicted by the fit that left it out."""

    values: list[float]
    reasons: list[str]
    """Why a point has no value."""
    refit_failed: list[bool]


@dataclass(frozen=True)
class Outcome:
    """All that one `Job` computed."""

    x: list[float]
    failure: str
    """Why the fit failed. It is empty if the fit converged."""
    objective: float
    threshold: float | None
    evaluations: int
    on_bound: list[int]
    on_constraint: bool
    evidence: Evidence
    uncertainty: Uncertainty | None = None
    records: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By fluid: what the method wants stored in run.json."""
    warnings: list[str] = field(default_factory=list)
    """The method's, each a clause."""
    held_out: list[HeldOut] = field(default_factory=list)
    """One entry a fluid, if the fit was cross-validated."""
    resamples: Matrix = field(default_factory=list)
    exclusions: list[list[str]] = field(default_factory=list)
    """If screening excluded any point: for each fluid and point, the reason or "". The fit is of the other points."""
    with_every_point: list[float] = field(default_factory=list)
    """The variables of a fit that keeps the excluded points."""

    @property
    def failed_resamples(self) -> int:
        return sum(any(map(isnan, sample)) for sample in self.resamples)

    def as_json(self) -> dict[str, Any]:
        # `dataclasses.asdict` would copy every number one by one.
        stored = vars(self) | {"held_out": list(map(vars, self.held_out))}
        if self.uncertainty:
            stored["uncertainty"] = vars(self.uncertainty) | {"fluids": list(map(vars, self.uncertainty.fluids))}
        return stored

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        nested: dict[str, Any] = {"held_out": [HeldOut(**fluid) for fluid in stored["held_out"]]}
        if uncertainty := stored["uncertainty"]:
            fluids = [FluidUncertainty(**fluid) for fluid in uncertainty["fluids"]]
            nested["uncertainty"] = Uncertainty(**uncertainty | {"fluids": fluids})
        return cls(**stored | nested)
