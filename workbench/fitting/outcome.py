"""What one fit found. It holds plain lists and numbers, so it is the same whether fresh, sent or resumed."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self, TypeAlias, TypedDict

Matrix: TypeAlias = list[list[float]]


class Evidence(TypedDict, total=False):
    """Why a sum of absolute values is at its minimum. See docs/fitting/uncertainty.md."""

    vanishing_at_T_K: list[float]
    multipliers: list[float]
    scaled_gradient: float
    possible_decrease: float
    held_back_by_a_point: bool


class PriorCurve(TypedDict):
    """The points that the prior added to a fit."""

    T_K: list[float]
    observed: list[float]
    weight: float
    sigma: float


class PriorFindings(TypedDict):
    fluids: int
    """How many fluids the prior was learned from."""
    surprise: float
    misfit: float
    model_error: float
    curve: PriorCurve


class CurvePoints(TypedDict):
    """The points on the joint prior's updated curves to which a model was fitted."""

    property: list[str]
    T_K: list[float]
    P_Pa: list[float]
    P_sat_Pa: list[float]
    observed: list[float]


class JointFindings(TypedDict):
    fluids: int
    """How many fluids the prior was learned from."""
    contradicted: bool
    covered_K: list[float]
    """The ends of the range over which the curves are meant to hold."""
    model_error: dict[str, float]
    """By property: the model's relative distance from the curve, as a root mean square."""
    curves: CurvePoints


@dataclass(frozen=True)
class Uncertainty:
    stderr: list[float]
    quantile: float
    """What makes a standard error the half-width of a 95 % interval."""
    covariance: list[Matrix]
    """For each block, that of its own variables, since the whole grows as the square of the fluids."""
    of_shared_errors: list[Matrix] | None = None
    """Likewise, what errors that the points share would cause. A fit with the prior has none apart."""
    undetermined: list[int] = field(default_factory=list)
    profile: Matrix = field(default_factory=list)
    """The two ends of each variable's profile interval, if they were asked for."""
    prior: PriorFindings | None = None
    joint_prior: JointFindings | None = None
    constants: list[str] = field(default_factory=list)
    """The estimated constants of a pure fluid, which follow its variables in `covariance`."""

    @property
    def is_from_a_prior(self) -> bool:
        return bool(self.prior or self.joint_prior)


@dataclass(frozen=True)
class HeldOut:
    """One block's points, each as predicted by the fit that did not see it."""

    values: list[float]
    reasons: list[str]
    """Why a point has no value."""
    refit_failed: list[bool]


@dataclass(frozen=True)
class Outcome:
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
    held_out: list[HeldOut] = field(default_factory=list)
    """One entry a block, if the fit was validated."""
    resamples: Matrix = field(default_factory=list)
    set_aside: list[list[str]] = field(default_factory=list)
    """If any point was: for each block and point, the reason or an empty string. All else is of the other points."""
    with_every_point: list[float] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        # `asdict` would copy the held-out values one by one.
        return asdict(replace(self, held_out=[])) | {"held_out": [vars(each) for each in self.held_out]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        nested: dict[str, Any] = {
            "uncertainty": stored["uncertainty"] and Uncertainty(**stored["uncertainty"]),
            "held_out": [HeldOut(**each) for each in stored["held_out"]],
        }
        return cls(**stored | nested)
