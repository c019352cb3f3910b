"""The parts of run.json. A field has the spelling of its stored key, and a number that is not finite is null."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from enum import StrEnum
from typing import Any, Literal, NotRequired, TypedDict, TypeVar

import numpy as np

from workbench.data.ideal_gas import IdealPart
from workbench.fitting.objective import ObjectiveName
from workbench.fitting.outcome import Evidence, Matrix, SaturationPriorRecord, VaporPressurePriorRecord
from workbench.fitting.uncertainty.validity import ValidityRecord
from workbench.models.core.model import Model

FORMAT = 1
Record = TypeVar("Record", bound=Any)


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


class IdealGasRecord(TypedDict):
    """One component's ideal gas."""

    values: dict[str, float]
    source: str
    origin: str
    range_K: list[float]


@dataclass(frozen=True)
class NextMeasurement:
    """The measurement that would lower a fluid's uncertainty most."""

    property: str
    T_K: float
    narrowing_pct: float | None
    """By how much it would narrow the confidence interval, as a mean over the curve. None if it would fix Tc."""


@dataclass(frozen=True, kw_only=True)
class Recommendation:
    steps: dict[str, str]
    """By property: the step to use at saturation."""
    export: str | None
    """The step to export, if any has an equation of state that other programs take."""
    equations: list[str]
    """The steps of all the equations of state, best first."""
    off_curves_pct: dict[str, float]
    """By property: the AAPD of the step to export from the recommended saturation equations, if there are any."""
    why: str


@dataclass(frozen=True, kw_only=True)
class DataRecord:
    origin: str
    kind: str
    citation: str
    sha256: str
    points: dict[str, int]
    """By property."""
    sources: dict[str, int]
    reading: list[str]


@dataclass(frozen=True, kw_only=True)
class MixtureRecord:
    components: list[str]
    mole_fractions: dict[str, float] | None
    source: str | None = None
    """Of a numbered blend's composition."""


@dataclass(frozen=True, kw_only=True)
class ProviderRecord:
    """Where a user's own model came from."""

    definition: str
    """The class's name."""
    package: str
    """The plug-in. It is empty for a script or a notebook."""
    version: str
    digest: str


@dataclass(frozen=True, kw_only=True)
class ModelRecord:
    """Enough of a model to report a run, and to choose among its steps, where the model is not installed."""

    title: str
    reference: str
    properties: list[str]
    single_phase: bool
    usually_fitted: list[str]
    customary_units: dict[str, str]
    provider: ProviderRecord | None

    @property
    def is_correlation(self) -> bool:
        """Whether it gives one property only."""
        return len(self.properties) == 1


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
    """The diagnostics and the uncertainty of one fluid in one step."""

    inconsistent_from_K: dict[str, float]
    critical_point: dict[str, float] | None
    envelope: EnvelopeRecord
    glide: GlideRecord
    azeotropes: list[AzeotropeRecord]
    """Of a binary, on the isotherms or isobars that are drawn."""
    default_pairs: list[str]
    with_every_point: dict[str, float | None]
    """If points were excluded: each variable, by its label, in a fit that keeps them. Null if that fails."""
    variables: list[list[str]]
    """The owner and the name of each row of `covariance`. A shared variable's owner is empty. Any estimated
    constants come last."""
    covariance: Matrix
    quantile: float | None
    prior: VaporPressurePriorRecord
    joint_prior: SaturationPriorRecord
    systematic: bool
    trust: dict[str, ValidityRecord]
    """By property: the estimated uncertainty and the range of validity."""
    misfit: dict[str, dict[str, Any]]
    """By property that has no rows in bands.csv: the fields of its `Misfit`. The first two releases lack it."""
    spare_points: dict[str, int]
    """By property: the residual degrees of freedom."""
    regressed_on: dict[str, float]
    ideal_gas: dict[str, IdealGasRecord]
    """By component, if the step's own points needed it."""
    cautions: list[FitWarning]
    """The warnings from the data, from this fit, and from the fits whose values it took."""


@dataclass(frozen=True, kw_only=True)
class StepRecord:
    model: str
    options: dict[str, bool | float | str]
    description: str
    per_fluid: list[str]
    shared: list[str]
    objective: ObjectiveName | Literal["regression"]
    weights: dict[str, float]
    bounds: dict[str, list[float | None]]
    """Of each fitted parameter. An open end is null."""
    formulas: dict[str, str]
    regress: list[str]
    stated_uncertainties: bool | Literal["ratios"]
    prior: bool
    joint_prior: bool = False
    validation: str | None
    reference: bool
    """Whether all its data were computed from reference equations."""
    model_cautions: list[str]
    cautions: dict[str, list[str]]
    """Each text, with the fluids of which it holds."""
    fluids: dict[str, FluidRecord]
    """The fluids that have a result. `StoredRun.fitted` gives each as an object."""

    @property
    def is_what_if(self) -> bool:
        """Whether an option makes its model faulty on purpose."""
        return bool(self.options.get("liquid_root_error"))

    @property
    def parameter_count(self) -> int:
        return len(self.per_fluid) + len(self.shared)

    @property
    def default_pairs(self) -> list[str]:
        """The pairs whose parameters were left at the model's defaults."""
        return list(dict.fromkeys(pair for record in self.fluids.values() for pair in record.get("default_pairs", ())))

    @property
    def consistency(self) -> dict[str, dict[str, float]]:
        """By fluid whose temperature function was checked: each condition that it breaks, from a T in K."""
        checked = {fluid: record.get("inconsistent_from_K") for fluid, record in self.fluids.items()}
        return {fluid: broken for fluid, broken in checked.items() if broken is not None}

    def degrees_of_freedom(self, fluid: str, property: str) -> float:
        """Return the fitted points beyond those that the parameters use up. It is infinite with a prior or no fit."""
        return self.fluids[fluid].get("spare_points", {}).get(property, math.inf)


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


@dataclass(frozen=True, kw_only=True)
class DeviationFigure:
    kind: Literal["deviation"] = "deviation"
    name: str
    title: str
    steps: list[str]
    fluids: list[str]
    property: str | None
    set: str | None
    x: str
    key: bool
    """Whether the report leads with it."""
    stated_largest: dict[str, float] | None = None
    """By fluid: the largest deviation that the paper's text gives for this figure, in % and with its sign."""


@dataclass(frozen=True, kw_only=True)
class CurveFigure:
    """A figure whose numbers are in curves.csv."""

    kind: Literal["curves"] = "curves"
    name: str
    title: str
    x_label: str
    y_label: str
    declared: bool
    """Whether the experiment asks for it, and so gives it a name worth showing."""
    key: bool
    """Whether the report leads with it."""
    step: str | None = None
    """For a phase diagram that the experiment does not ask for: the step whose model it shows."""
    log_y: bool | None = None


@dataclass(frozen=True, kw_only=True)
class ExperimentRecord:
    """What reports need of the experiment file."""

    description: str
    key_result: str
    citation: str
    notes: list[str]
    seed: int
    rank: bool
    recommend: bool = False
    remarks: Collection[str] = ()
    step: list[dict[str, Any]]
    published: list[dict[str, Any]]
    plot: list[dict[str, Any]]

    def steps_drawn(self, figure: str) -> set[str]:
        """Return the steps that a [[plot]] names, in lower case."""
        plot = next((plot for plot in self.plot if plot["name"] == figure), {})
        of_series = (series.get(key, "") for series in plot.get("series", ()) for key in ("step", "x_step"))
        return {step.casefold() for step in (*plot.get("steps", ()), *of_series)}

    @property
    def baselines(self) -> dict[str, str]:
        """By step: the other step that its `beside` compares it with."""
        return {step["name"]: step["beside"] for step in self.step if step.get("beside")}


@dataclass(frozen=True, kw_only=True)
class RunHeader:
    """What identifies a run, and what the index of runs shows of it."""

    name: str
    title: str
    created: str
    fingerprint: str
    checksum: str = ""
    versions: dict[str, str]
    verdicts: dict[str, int]
    unexplained: int | None = None
    """How many of the printed numbers that differ have no cause shown. The first release did not count them."""
    key_result: str
    computed_texts: Collection[str] = ()
    """The experiment's texts whose every number this run filled in. Any other is the author's."""
    what_if_texts: Collection[str] = ()
    """The experiment's texts that quote a what-if step."""
    same_paper: dict[str, str] = field(default_factory=dict)
    """The titles of the other bundled experiments that cite the same paper, by name."""
    fit_statuses: list[str]

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "RunHeader":
        statuses = [fit["status"] for fit in record["convergence"]]
        for sweep in record.get("sweeps", {}).values():
            statuses += [status for status in FitStatus for _ in range(sweep["statuses"].get(status, 0))]
        return from_json(cls, record, key_result=record["experiment"]["key_result"], fit_statuses=statuses)


def from_json(record_class: type[Record], stored: Mapping[str, Any], **parsed: Any) -> Record:
    """Build one of the dataclasses above from its stored keys. `parsed` replaces some of them."""
    names = {entry.name for entry in fields(record_class)}
    return record_class(**{key: value for key, value in stored.items() if key in names} | parsed)


def as_json(item: Any) -> Any:
    """Return an item in JSON's types. An optional field of a dataclass is left out while it is None."""
    if isinstance(item, FitWarning):
        return {"text": item.text, "bearing": item.applies.value}
    if is_dataclass(item):
        values = ((entry, getattr(item, entry.name)) for entry in fields(item))
        item = {entry.name: value for entry, value in values if value is not None or entry.default is not None}
    if isinstance(item, Mapping):
        return {key: as_json(value) for key, value in item.items()}
    if isinstance(item, StrEnum):
        return item.value
    if isinstance(item, np.ndarray | np.generic):
        return as_json(item.tolist())
    if isinstance(item, list | tuple):
        return [as_json(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item


def ideal_gas_record(part: IdealPart) -> IdealGasRecord:
    return IdealGasRecord(values=part.values, source=part.source, origin=part.origin, range_K=part.range_K)


def model_record(model_class: type[Model], provider: ProviderRecord | None) -> ModelRecord:
    return ModelRecord(
        title=model_class.title,
        reference=model_class.reference,
        properties=list(model_class.properties),
        single_phase=model_class.single_phase,
        usually_fitted=list(model_class.usually_fitted),
        customary_units=dict(model_class.customary_units),
        provider=provider,
    )


def default_pairs_warning(pairs: Collection[str], parameters: Collection[str]) -> str:
    """Name kij only if it is among the model's `parameters`."""
    if "kij" in parameters:
        return f"kij was left at its default for {', '.join(pairs)}"
    return f"the pair parameters were left at their defaults for {', '.join(pairs)}"
