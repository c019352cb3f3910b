"""The experiment file, key by key. docs/experiments.md describes each."""

from collections.abc import Iterator
from dataclasses import fields
from math import prod
from typing import Annotated, Any, Literal, Self, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from workbench.data.readers.request import ReadOptions
from workbench.errors import suggestion
from workbench.fitting.objective import ObjectiveName
from workbench.fitting.pairs.unmeasured import PairSource
from workbench.fitting.uncertainty.resampling import ValidationScheme
from workbench.models.core.properties import PROPERTIES
from workbench.models.registry import MODELS
from workbench.study import limits

FORMAT = 1
T = TypeVar("T")
_NAME_EXAMPLES = {"data": "lab", "parameters": "paper", "constants": "R32", "mixtures": "mine", "added": "R32"}


def _word(word: Any) -> Any:
    return word.strip().casefold() if isinstance(word, str) else word


def _one_of(what: str, choices: Any) -> BeforeValidator:
    def choose(word: Any) -> Any:
        spelt = {choice.replace("_", "-"): choice for choice in choices}
        choice = spelt.get(str(_word(word)).replace("_", "-").replace(" ", "-"))
        if choice is None:
            raise ValueError(f"{word!r} is no {what}. {suggestion(str(word), choices)}")
        return choice

    return BeforeValidator(choose)


Word = BeforeValidator(_word)
_Ranges = BeforeValidator(lambda r: r if isinstance(r, list) and all(isinstance(one, list) for one in r) else [r])
Several: TypeAlias = Annotated[list[T], BeforeValidator(lambda one: one if isinstance(one, list) else [one])]
Name: TypeAlias = Annotated[str, Field(min_length=1, max_length=120)]
PropertyName: TypeAlias = Annotated[str, _one_of("property", PROPERTIES)]
ModelName: TypeAlias = Annotated[str, BeforeValidator(lambda typed: MODELS.named(str(typed)).name)]
Finite: TypeAlias = Annotated[float, Field(allow_inf_nan=False)]
Quantity: TypeAlias = float | str
"""A pure number, or text with a unit."""
Assignments: TypeAlias = dict[str, Quantity | dict[str, Quantity]]
"""Values by parameter, or by fluid and then parameter."""
Set: TypeAlias = Annotated[Literal["fit", "score", "held_out"], Word]


class Section(BaseModel):
    """Keys in any letter case; an unknown one is an error that offers the nearest."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        spelling = {key.casefold(): key for key in cls.model_fields}
        result = {}
        for key, value in given.items():
            if key.casefold() not in spelling:
                raise ValueError(f"unknown key {key!r}. {suggestion(key, cls.model_fields)}")
            if spelling[key.casefold()] in result:
                raise ValueError(f"the key {key!r} is given twice. Keep one.")
            result[spelling[key.casefold()]] = value
        return result


class Rows(Section):
    sources: Several[str] = []
    T: Annotated[list[tuple[Quantity, Quantity]], _Ranges] = []
    Tr: Annotated[list[tuple[float, float]], _Ranges] = []
    columns: dict[str, Several[str | int | float]] = {}
    lines: Several[int] = []
    state: Annotated[Literal["saturated", "compressed"] | None, Word] = None


class Reference(Section):
    properties: Several[PropertyName] = []
    points: int = Field(default=25, ge=1, le=limits.TEMPERATURES.most)
    T: tuple[Quantity, Quantity] | None = None
    Tr: tuple[float, float] | None = None
    clip: bool = False
    pressures: int = Field(default=0, ge=0, le=100)
    P_max: Quantity | None = None
    Pr_max: float | None = None
    grid: str | None = None
    optional: bool = False


class Data(Section):
    file: str | None = None
    reference: Annotated[Reference | None, BeforeValidator(lambda given: {} if given is True else given)] = None
    fluids: Several[Name] = []
    columns: str | None = None
    state: Annotated[Literal["saturated", "compressed"] | None, Word] = None
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    at: str | None = None
    barometric: str | None = None
    encoding: str | None = None
    kind: Annotated[Literal["measured", "reference", "unstated"] | None, Word] = None
    citation: str = ""
    exclude: Rows | None = None
    check: bool = False

    @model_validator(mode="before")
    @classmethod
    def _fluid_or_fluids(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {"fluids" if key.casefold() == "fluid" else key: value for key, value in given.items()}

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.file is None) == (self.reference is None):
            raise ValueError('give either file = "name.csv" or reference = true.')
        if self.reference and (given := [key for key in (*self.read_options.given(), "kind") if getattr(self, key)]):
            raise ValueError(f"`{given[0]}` describes a file. Remove it here.")
        return self

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{option.name: getattr(self, option.name) for option in fields(ReadOptions)})


class Composition(Section):
    mole: dict[str, Finite] = {}
    mass: dict[str, Finite] = {}

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        if bool(self.mole) == bool(self.mass):
            raise ValueError("give its fractions as either mole = { ... } or mass = { ... }.")
        return self


class Source(Section):
    file: str | None = None
    columns: dict[str, str] = {}
    ignore: Several[str] = []
    run: str | None = None
    step: str | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.file is None) == (self.run is None) or (self.step if self.file else self.columns or self.ignore):
            raise ValueError("give either a file (and its columns), or a stored run (and its step).")
        return self


class Validation(Section):
    method: Annotated[ValidationScheme, Word]
    folds: int = Field(default=5, ge=2, le=1000)
    fraction: float = Field(default=0.25, gt=0, le=0.9)


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `weights.vapor_pressure = [1, 2]` as a table within a table."""
    for key, entry in table.items():
        if isinstance(entry, dict) and entry:
            yield from _dotted(entry, f"{prefix}{key}.")
        else:
            yield prefix + key, entry


def _swept_values(given: Any) -> Any:
    """Return a sweep's values by key. Too many combinations are refused here, before any data are read."""
    if not isinstance(given, dict) or not given:
        raise ValueError('give each key its values, as in sweep = { objective = ["absolute", "squares"] }.')
    sweep: dict[str, list[Any]] = {}
    for key, values in _dotted(given):
        if not isinstance(values, list) or not values:
            raise ValueError(f"{key} needs a list of values. Write them in square brackets.")
        if key.casefold() in map(str.casefold, sweep):
            raise ValueError(f"the key {key!r} is given twice. Keep one.")
        sweep[key] = [MODELS.named(str(typed)).name for typed in values] if key.casefold() == "model" else values
        if len(set(map(repr, sweep[key]))) < len(values):
            raise ValueError(f"{key} has a value twice. Keep one.")
    limits.COMBINATIONS.require(prod(float(len(values)) for values in sweep.values()))
    return sweep


class Step(Section):
    name: Name
    model: ModelName
    description: str = ""
    caution: str | None = None
    remarks: Several[str] = []
    beside: Name | None = None
    options: dict[str, bool | float | str] = {}
    data: Several[Name] = []
    score: Several[Name] = []
    fluids: Several[Name] = []
    except_fluids: Several[Name] = []
    properties: Several[PropertyName] = []
    only: Rows | None = None
    exclude: Rows | None = None
    at_row_pressure: bool = False
    use: Several[Name] = []
    values: Assignments = {}
    fit: Several[Name] = []
    shared: Several[Name] = []
    start: Assignments = {}
    bounds: dict[str, tuple[Quantity, Quantity]] = {}
    constraints: dict[str, str] = {}
    regress: Several[str] = []
    objective: Annotated[ObjectiveName, Word] = "squares"
    threshold: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    weights: dict[PropertyName, Annotated[Finite, Field(ge=0)]] = {}
    stated_uncertainties: Annotated[bool | Literal["ratios"], Word] = False
    prior: bool | str = False
    joint_prior: bool | str = False
    validation: Annotated[
        Validation | None,
        BeforeValidator(lambda given: {"method": given} if isinstance(given, str) else given),
    ] = None
    bootstrap: int = Field(default=0, ge=0, le=100_000)
    profile: bool = False
    pairs: Annotated[PairSource | None, Word] = None
    set_aside: bool = False
    envelope: bool = False
    final: bool = False
    optional: bool = False
    sweep: Annotated[dict[str, list[Any]] | None, BeforeValidator(_swept_values)] = None

    @property
    def combination_count(self) -> int:
        return prod(map(len, self.sweep.values())) if self.sweep else 0

    def every_value(self, key: str) -> list[Any]:
        """Return a key's own value, and then any that the sweep gives it."""
        swept = (values for typed, values in (self.sweep or {}).items() if typed.casefold() == key)
        return [getattr(self, key), *next(swept, [])]


class SameCurve(Section):
    step: Name
    """The step that scores the printed parameters on the points of the refit."""
    error: str
    """The column that holds the printed AAPD."""


class Cell(Section):
    """How to obtain a printed number. A table's settings yield to a column's, a row's and then a cell's."""

    step: Name | None = None
    beside: Name | None = None
    quantity: Literal["aapd", "bias", "max", "points", "T_min", "T_max"] | None = None
    parameter: str | None = None
    dataset: Name | None = None
    inverted: bool | None = None
    property: PropertyName | None = None
    set: Set | None = None
    fluid: Name | None = None
    average: Annotated[Literal["fluids", "points"] | None, Word] = None
    data: Annotated[Literal["paper", "stand-in"] | None, Word] = None
    tolerance: float | None = Field(default=None, ge=0)
    relative_tolerance: float | None = Field(default=None, ge=0)
    rounding: dict[str, Quantity] | None = None
    limit: bool | None = None
    same_curve: SameCurve | None = None
    note: str | None = None
    cause: str | None = None
    suspected: str | None = None
    missing: str | None = None
    blank: str | None = None

    @model_validator(mode="after")
    def _one_explanation(self) -> Self:
        if self.cause and self.suspected:
            raise ValueError("give either a `cause` that has been shown, or one that is `suspected`.")
        return self


class Published(Cell):
    name: Name
    title: str = ""
    file: str
    match: str | None = None
    columns: dict[str, Cell] = Field(min_length=1)
    rows: dict[str, Cell] = {}
    cells: dict[str, dict[str, Cell]] = {}


class Series(Section):
    step: Name
    x: str
    y: str
    label: str = ""
    fluids: Several[Name] = []
    Tr: Several[float] = Field(default=[], max_length=2)
    line: bool = False
    x_step: Name | None = None
    points: Annotated[Literal["all", "coldest"] | None, Word] = None

    @model_validator(mode="after")
    def _one_abscissa(self) -> Self:
        if self.points and (self.Tr or self.x_step):
            raise ValueError("`points` draws one step's own points. Remove `Tr` and `x_step`, or `points`.")
        return self


class Plot(Section):
    name: Name
    title: str = ""
    kind: Annotated[Literal["deviation", "envelope", "formula"], Word] = "deviation"
    steps: Several[Name] = []
    fluids: Several[Name] = []
    property: PropertyName | None = None
    set: Set | None = None
    x: Literal["Tr", "T", "P"] = "Tr"
    series: list[Series] = []
    x_label: str = ""
    y_label: str = ""
    key: bool = False
    stated_largest: dict[Name, Finite] = {}


class Group(Section):
    name: Name
    fluids: Several[Name] = []
    except_fluids: Several[Name] = []


class AddedData(Section):
    """What stands for one of the experiment's datasets when a fluid is added."""

    reference: Annotated[Reference, BeforeValidator(lambda given: {} if given is True else given)]
    only: Rows | None = None
    """Which rows of an added fluid's file do."""


class Add(Section):
    steps: Several[Name] = Field(min_length=1)
    data: dict[str, AddedData] = Field(min_length=1)
    plots: Several[Name] = []


class Added(Data):
    constants: dict[str, Quantity] = {}

    @model_validator(mode="after")
    def _of_one_fluid(self) -> Self:
        if self.fluids or (self.reference and self.reference.grid):
            raise ValueError("the entry's name is its only fluid. Remove `fluids` and `grid`.")
        return self


class Experiment(Section):
    format: int = FORMAT
    title: str = ""
    description: str = ""
    key_result: str = ""
    written_for: str | None = None
    citation: str = ""
    notes: Several[str] = []
    cautions: Several[str] = []
    remarks: Several[str] = []
    fluids: Several[Name] = []
    seed: int = Field(default=0, ge=0)
    rank: bool = False
    recommend: bool = False
    estimate_critical: Annotated[bool | Literal["missing"], Word] = False
    pairs: Annotated[PairSource, Word] = "zero"
    use: Several[Name] = []
    constants: dict[str, dict[str, Quantity]] = {}
    mixtures: dict[str, Composition] = {}
    parameters: dict[str, Source] = {}
    data: dict[str, Data] = Field(min_length=1)
    step: Several[Step] = Field(min_length=1)
    group: Several[Group] = []
    published: Several[Published] = []
    plot: Several[Plot] = []
    add: Add | None = None
    added: dict[Name, Added] = {}

    @model_validator(mode="after")
    def _one_key_plot(self) -> Self:
        names = [plot.name for plot in self.plot if plot.key]
        if len(names) > 1:
            raise ValueError(f"the plots {names[0]!r} and {names[1]!r} both have key = true. Keep it on one.")
        return self

    @model_validator(mode="after")
    def _baseline_is_another_step(self) -> Self:
        for step in self.step:
            others = [other.name for other in self.step if other is not step]
            if step.beside and step.beside not in others:
                hint = suggestion(step.beside, others) if others else "Remove it."
                raise ValueError(f"`beside` of step {step.name!r} must name another step, not {step.beside!r}. {hint}")
        return self

    @model_validator(mode="before")
    @classmethod
    def _entries_are_named(cls, given: Any) -> Any:
        for key, entries in given.items() if isinstance(given, dict) else ():
            section = key.casefold()
            if section == "step" and isinstance(entries, list):
                limits.STEPS.require(len(entries))
            named = isinstance(entries, dict) and all(isinstance(entry, dict) for entry in entries.values())
            if section == "mixtures" and named:
                named = not {"mole", "mass"} & set(map(str.casefold, entries))
            if (example := _NAME_EXAMPLES.get(section)) and not named:
                raise ValueError(
                    f"each entry of [{section}] needs a name. Write [{section}.NAME], as in [{section}.{example}]."
                )
        return given
