"""run.json, key by key. It is a plain dictionary at run time, with null for any number that is not finite."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, NotRequired, TypedDict

from workbench.data.ideal_gas import IdealPart
from workbench.fitting.objective import Kind
from workbench.fitting.outcome import Evidence, JointFindings, Matrix, PriorFindings
from workbench.fitting.uncertainty.validity import ValidityRecord
from workbench.models.core.model import Model

FORMAT = 1


class FitStatus(StrEnum):
    CONVERGED = "converged"
    FAILED = "failed"
    NO_DATA = "no data"


@dataclass(frozen=True)
class FailureReason:
    """Why a fluid has no result in a step."""

    status: FitStatus
    message: str


class Scope(StrEnum):
    """Which of a step's results a warning applies to."""

    ALL = "all"
    OUTSIDE_FITTED_RANGE = "extrapolated"
    BELOW_FITTED_RANGE = "colder"
    RUN_ONLY = "none"
    """It concerns only the run's own tables and figures."""


@dataclass(frozen=True)
class FitWarning:
    """A warning that goes with a step's parameters to later steps, `predict` and `export`."""

    text: str
    applies: Scope = Scope.ALL


class ConstantRecord(TypedDict):
    value: float
    source: str
    origin: str
    unit: str


class EstimateRecord(TypedDict):
    """The constants of one fluid that were estimated from data, in SI."""

    names: list[str]
    values: list[float]
    covariance: Matrix


class IdealGasRecord(TypedDict):
    """One component's ideal gas."""

    values: dict[str, float]
    source: str
    origin: str
    range_K: list[float]


class NextMeasurement(TypedDict):
    property: str
    T_K: float
    narrowing_pct: float | None
    """By how much it would narrow that property's band, as a mean over the curve. None if it would fix Tc."""


class Recommendation(TypedDict):
    steps: dict[str, str]
    """By property: the step to use at saturation."""
    export: str | None
    """The step to export, if any has an equation of state that other programs take."""
    equations: list[str]
    """The steps of all the equations of state, best first."""
    off_curves_pct: dict[str, float]
    """By property: the AAPD of the step to export from the recommended curves, if there are any."""
    why: str


class Ranking(TypedDict):
    """A fluid's final steps that were compared with one property, best first, in each kind of state."""

    saturated: list[str]
    single_phase: list[str]


class DataRecord(TypedDict):
    origin: str
    kind: str
    citation: str
    sha256: str
    points: dict[str, int]
    """By property."""
    sources: dict[str, int]
    reading: list[str]


class MixtureRecord(TypedDict):
    components: list[str]
    mole_fractions: dict[str, float] | None
    source: NotRequired[str]
    """Of a numbered blend's composition."""


class ProviderRecord(TypedDict):
    """Where a user's own model came from."""

    definition: str
    """The class's name."""
    package: str
    """The plug-in. It is empty for a script or a notebook."""
    version: str
    digest: str


class ModelRecord(TypedDict):
    """Enough of a model to report a run, and to choose among its steps, where the model is not installed."""

    title: str
    reference: str
    properties: list[str]
    single_phase: bool
    usually_fitted: list[str]
    customary_units: dict[str, str]
    provider: ProviderRecord | None


class EnvelopeRecord(TypedDict):
    closed: bool
    Tc: NotRequired[float]
    Pc: NotRequired[float]
    rho_c: NotRequired[float]


class GlideRecord(TypedDict):
    """Where a mixture of fixed composition starts and ends boiling, at one pressure."""

    P_Pa: float
    bubble_K: float
    dew_K: float


class AzeotropeRecord(TypedDict):
    component: str
    mole_fraction: float
    T_K: float
    P_Pa: float
    stable: bool
    """False if the model's liquid of this composition is certain to split in two."""


class FluidRecord(TypedDict, total=False):
    """What one step found about one fluid, beyond its parameters and points."""

    inconsistent_from_K: dict[str, float]
    critical_point: dict[str, float] | None
    envelope: EnvelopeRecord
    glide: GlideRecord
    azeotropes: list[AzeotropeRecord]
    """Of a binary, on the isotherms or isobars that are drawn."""
    default_pairs: list[str]
    with_every_point: dict[str, float | None]
    """If points were set aside: each variable, by its label, in a fit that keeps them. Null if that fails."""
    variables: list[list[str]]
    """The owner and the name of each row of `covariance`. A shared variable's owner is empty. Any estimated
    constants come last."""
    covariance: Matrix
    quantile: float | None
    prior: PriorFindings
    joint_prior: JointFindings
    systematic: bool
    trust: dict[str, ValidityRecord]
    """By property."""
    spare_points: dict[str, int]
    """By property: the fitted points beyond those that the parameters use up."""
    regressed_on: dict[str, float]
    ideal_gas: dict[str, IdealGasRecord]
    """By component, if the step's own points needed it."""
    cautions: list[FitWarning]
    """All that bears on these results: from the data, from this fit, and from the fits whose values it took."""


class StepRecord(TypedDict):
    model: str
    options: dict[str, bool | float | str]
    description: str
    per_fluid: list[str]
    shared: list[str]
    objective: Kind | Literal["regression"]
    weights: dict[str, float]
    bounds: dict[str, list[float | None]]
    """Of each fitted parameter. An open end is null."""
    formulas: dict[str, str]
    regress: list[str]
    stated_uncertainties: bool
    prior: bool
    joint_prior: NotRequired[bool]
    validation: str | None
    reference: bool
    """Whether all its data were computed from reference equations."""
    model_cautions: list[str]
    cautions: dict[str, list[str]]
    """Each text, with the fluids of which it holds."""
    fluids: dict[str, FluidRecord]
    """Those that have a result."""


class FitRecord(TypedDict):
    """One fit: of a fluid, or of all the fluids that share a parameter."""

    step: str
    fluids: list[str]
    status: FitStatus
    message: str
    objective: NotRequired[float]
    threshold: NotRequired[float | None]
    evaluations: NotRequired[int]
    on_constraint: NotRequired[bool]
    evidence: NotRequired[Evidence]
    on_bound: NotRequired[list[str]]
    undetermined: NotRequired[list[str]]
    last_values: NotRequired[dict[str, float]]


class DeviationFigure(TypedDict):
    kind: Literal["deviation"]
    name: str
    title: str
    steps: list[str]
    fluids: list[str]
    property: str | None
    set: str | None
    x: str
    key: bool
    """Whether the report leads with it."""


class CurveFigure(TypedDict):
    """A figure whose numbers are in curves.csv."""

    kind: Literal["curves"]
    name: str
    title: str
    x_label: str
    y_label: str
    declared: bool
    """Whether the experiment asks for it, and so gives it a name worth showing."""
    key: bool
    """Whether the report leads with it."""
    step: NotRequired[str]
    """For a phase diagram that the experiment does not ask for: the step whose model it shows."""
    log_y: NotRequired[bool]


class RunRecord(TypedDict):
    format: int
    name: str
    title: str
    created: str
    fingerprint: str
    verdicts: dict[str, int]
    unexplained: NotRequired[int]
    """How many of the printed numbers that differ have no cause shown."""
    cautions: list[str]
    remarks: NotRequired[list[str]]
    """Those of the cautions that only say what was passed over."""
    final: dict[str, dict[str, str]]
    """By fluid and then model: the step to use."""
    rankings: NotRequired[dict[str, dict[str, Ranking]]]
    """By fluid and then property."""
    recommended: NotRequired[dict[str, Recommendation]]
    measure_next: NotRequired[dict[str, NextMeasurement]]
    estimates: NotRequired[dict[str, EstimateRecord]]
    ideal_gas: NotRequired[dict[str, IdealGasRecord]]
    formulas: NotRequired[dict[str, str]]
    """These five are by fluid."""
    experiment: dict[str, Any]
    """The experiment file, with its defaults filled in."""
    data: dict[str, DataRecord]
    fluids: dict[str, dict[str, ConstantRecord]]
    mixtures: dict[str, MixtureRecord]
    groups: dict[str, list[str]]
    models: dict[str, ModelRecord]
    steps: dict[str, StepRecord]
    convergence: list[FitRecord]
    figures: list[DeviationFigure | CurveFigure]
    versions: dict[str, str]
    seeds: dict[str, int]
    files: NotRequired[dict[str, str]]
    points_bytes: NotRequired[int]
    """The size of points.csv as it was written."""
    checksum: NotRequired[str]


def ideal_gas_record(part: IdealPart) -> IdealGasRecord:
    return IdealGasRecord(values=part.values, source=part.source, origin=part.origin, range_K=part.range_K)


def model_record(kind: type[Model], provider: ProviderRecord | None) -> ModelRecord:
    return ModelRecord(
        title=kind.title,
        reference=kind.reference,
        properties=list(kind.properties),
        single_phase=kind.single_phase,
        usually_fitted=list(kind.usually_fitted),
        customary_units=dict(kind.customary_units),
        provider=provider,
    )


def default_pairs_warning(pairs: Collection[str], parameters: Collection[str]) -> str:
    """Name kij only if it is among the model's `parameters`."""
    if "kij" in parameters:
        return f"kij was left at its default for {', '.join(pairs)}"
    return f"the pair parameters were left at their defaults for {', '.join(pairs)}"
