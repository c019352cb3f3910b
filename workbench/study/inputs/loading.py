"""Everything that an experiment reads, loaded once: files, stored runs and reference data, with their warnings."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

import pandas as pd

from workbench.data import names
from workbench.data.checks import Findings, examine, unread_warnings
from workbench.data.composition import mole_fractions
from workbench.data.dataset import FRACTION, Dataset
from workbench.data.encoding import File
from workbench.data.readers import UNNAMED, read_dataset
from workbench.data.readers.cells import read_by_fluid, with_unit
from workbench.data.readers.headers import split_header
from workbench.data.reference import Request, reference_dataset
from workbench.data.reference.compute import DEFAULT_TR
from workbench.data.repeats import named_repeats, without_repeats
from workbench.data.units import quantity
from workbench.errors import InputError, choose, suggestion, within
from workbench.fitting.methods.saturation_prior.baseline import Baseline
from workbench.models.registry import MODELS
from workbench.store.stored_run import StoredRun
from workbench.study import limits
from workbench.study.added.steps import datasets_of, original_datasets
from workbench.study.experiment_file import ExperimentFile
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.parameter_sources import ParameterSet, constants_of_run, read_parameter_table
from workbench.study.inputs.row_filter import leave_out
from workbench.study.inputs.training_set import NoEstimate, estimate_constants
from workbench.study.schema import Data, Reference
from workbench.text import listed

_GRID_UNITS = {"points": "", "T_min": "K", "T_max": "K", "Tr_min": "", "Tr_max": "", "P_max": "Pa", "Pr_max": ""}
_RICH = 0.9
_GRID_NAMES = {name.casefold(): name for name in _GRID_UNITS}


@dataclass(frozen=True)
class Inputs:
    file: ExperimentFile
    fluids: Fluids
    sources: dict[str, ParameterSet | StoredRun]
    """The entries of [parameters]."""
    data: dict[str, Dataset]
    components: dict[str, tuple[str, ...]]
    """Of every fluid and mixture that has data."""
    estimated: frozenset[str] = frozenset()
    """The fluids that have constants estimated from these data."""
    unestimated: dict[str, NoEstimate] = field(default_factory=dict)
    """By fluid: why an estimate that was wanted could not be made."""
    baselines: dict[tuple, Baseline | None] = field(default_factory=dict)
    """Those that steps have needed so far, by the fluid and the rows that they follow from."""

    @property
    def original_fluids(self) -> list[str]:
        """The fluids and mixtures that have data even if none is added."""
        tables = (self.data[name].points for name in original_datasets(self.file.spec))
        present = {fluid for points in tables for fluid in points["fluid"].unique()}
        return [fluid for fluid in self.components if fluid in present]

    def fluid(self, typed: str) -> str:
        """Return the name under which a fluid or mixture has data."""
        name = typed if typed in self.components else self.fluids.name(typed)
        if name in self.components:
            return name
        for known in self.components:
            if names.mixture_key(known) == names.mixture_key(name):
                return known
        advice = "" if names.find(typed) or len(names.parts(typed)) > 1 else f" {names.advice(typed)}"
        raise InputError(f"no data are for {typed!r}. {suggestion(typed, self.components)}{advice}")


def load_inputs(file: ExperimentFile) -> Inputs:
    sources = load_sources(file)
    fluids = load_fluids(file, sources)
    data: dict[str, Dataset] = {}
    components: dict[str, tuple[str, ...]] = {}
    datasets = read_together([partial(_load, file, name, fluids) for name in file.spec.data])
    for (name, described), dataset in zip(file.spec.data.items(), datasets, strict=True):
        with within(f"data.{name}"):
            with within("exclude"):
                points = leave_out(dataset.points, fluids, only=None, exclude=described.exclude)
            citation = described.citation or dataset.citation
            data[name] = replace(dataset, points=points, kind=described.kind or dataset.kind, citation=citation)
            for fluid, rows in dataset.points.groupby("fluid", sort=False):
                if fluid == UNNAMED:
                    raise InputError('the file does not name its fluid. Add fluids = ["R134a"] at the top.')
                parts = replace(dataset, points=rows).components(fluid)
                components[fluid] = tuple(dict.fromkeys((*components.get(fluid, ()), *parts)))
                limits.COMPONENTS.require(len(components[fluid]))
    inputs = Inputs(file, fluids, sources, data, components)
    _check_named_fluids_have_data(inputs)
    with within("estimate_critical"):
        return _with_estimates(inputs) if file.spec.estimate_critical or file.spec.added else inputs


def _with_estimates(inputs: Inputs) -> Inputs:
    """Data that the steps only score have no say in an estimate. An added fluid's file gives what no source knows."""
    spec = inputs.file.spec
    fitted = {name.casefold() for step in spec.step for name in step.data}
    only_scored = {name.casefold() for step in spec.step for name in step.score} - fitted
    original = original_datasets(spec) if spec.estimate_critical else []
    tables = [inputs.data[name].points.assign(data=name) for name in original if name.casefold() not in only_scored]
    for typed, added in spec.added.items():
        if (added.file or spec.estimate_critical) and inputs.fluid(typed) not in inputs.original_fluids:
            tables += [inputs.data[name].points.assign(data=name) for name in datasets_of(spec, typed)]
    before = dict(inputs.fluids.estimates)
    unestimated = {}
    forced, stated = spec.estimate_critical is True, any(step.stated_uncertainties for step in spec.step)
    for fluid, rows in without_repeats(pd.concat(tables), inputs.data).groupby("fluid", sort=False) if tables else ():
        if len(inputs.components[fluid]) == 1 and (
            refusal := estimate_constants(inputs.fluids, fluid, rows, forced, stated_uncertainties=stated)
        ):
            unestimated[fluid] = refusal
    estimated = frozenset(fluid for fluid, new in inputs.fluids.estimates.items() if new is not before.get(fluid))
    return replace(inputs, estimated=estimated, unestimated=unestimated)


def load_sources(file: ExperimentFile) -> dict[str, ParameterSet | StoredRun]:
    sources: dict[str, ParameterSet | StoredRun] = {}
    for name, source in file.spec.parameters.items():
        with within(f"parameters.{name}"):
            if source.file is not None:
                models = [MODELS[step.model] for step in file.spec.step]
                sources[name] = read_parameter_table(file.read(source.file), name, source, models)
            else:
                sources[name] = run = file.stored_run(str(source.run))
                if source.step is not None:
                    choose(source.step, run.steps, f"step of {run.path}")
    return sources


def load_fluids(file: ExperimentFile, sources: dict[str, ParameterSet | StoredRun]) -> Fluids:
    offered = {name: constants_of_run(s) if isinstance(s, StoredRun) else s for name, s in sources.items()}
    with within("use"):
        used = [offered[choose(name, offered, "entry of [parameters]")] for name in file.spec.use]
    fluids = Fluids(file.spec.constants, file.spec.mixtures, used)
    for typed in (*file.spec.fluids, *(name for data in file.spec.data.values() for name in data.fluids)):
        if typed not in file.spec.added and not _may_be_one_fluid(typed, file, list(offered.values())):
            fluids.take_as_blend(typed)
    return fluids


def _may_be_one_fluid(typed: str, file: ExperimentFile, offered: list[ParameterSet]) -> bool:
    """An experiment may describe a blend as a pure fluid under its number, and give it constants in several ways."""
    if any(names.same_spelling(typed, str(owner)) for known in offered for owner in known.values):
        return True
    sets_constants = any(re.search(r"\bTc\b", str(step.values), re.IGNORECASE) for step in file.spec.step)
    has_pure_models = not all(MODELS[step.model].mixtures for step in file.spec.step if not step.fluids)
    return sets_constants or has_pure_models or bool(file.spec.estimate_critical)


def reference_requests(file: ExperimentFile, data: Data, fluids: Fluids) -> list[Request]:
    if data.reference is None:
        return []
    grid = None if data.reference.grid is None else file.read(data.reference.grid)
    wanted = [fluids.name(typed) for typed in data.fluids or file.spec.fluids]
    if not data.fluids and grid is None:  # a blend of open composition has reference data only if it is named here
        wanted = [fluid for fluid in wanted if len(names.parts(fluid)) == 1 or fluid in fluids.mixtures]
    return requests(data.reference, wanted, fluids, grid)


def _load(file: ExperimentFile, name: str, fluids: Fluids) -> Dataset:
    data = file.spec.data[name]
    with within(f"data.{name}"):
        if name in file.already_read.datasets:
            dataset = file.already_read.datasets[name]
        elif data.reference:
            dataset = reference_dataset(reference_requests(file, data, fluids), data.reference.optional)
        else:
            dataset = read_dataset(
                file.read(str(data.file)),
                fluids=[fluids.name(typed) for typed in data.fluids or file.spec.fluids],
                options=data.read_options,
                mixtures=fluids.mixtures,
                molar_mass=fluids.molar_mass,
            )
    for fluid, stated in dataset.constants.items():
        fluids.note_stated(fluid, stated)
    return dataset


def _check_named_fluids_have_data(inputs: Inputs) -> None:
    present = {part for parts in inputs.components.values() for part in parts}
    with within("fluids"):
        for typed in inputs.file.spec.fluids:
            if inputs.fluids.name(typed) not in present:
                inputs.fluid(typed)
    for fluid in inputs.fluids.given:
        if fluid not in present:
            raise InputError(f"constants.{fluid}: no data are for this fluid. {suggestion(fluid, sorted(present))}")


def read_together(readers: Sequence[Callable[[], Dataset]]) -> Iterator[Dataset]:
    """Yield the datasets in order. Each reader must note the constants that its file states.

    A table by mass may need the molar mass that a later file states. So a reader that fails is called again once
    the others have run, and only then does its error count.
    """
    first_tries: dict[int, Dataset] = {}
    if len(readers) > 1:
        for position, read in enumerate(readers):
            with suppress(InputError):
                first_tries[position] = read()
    for position, read in enumerate(readers):
        yield first_tries.get(position) or read()


def requests(recipe: Reference, wanted: Sequence[str], fluids: Fluids, grid: File | None) -> list[Request]:
    """Return one request for each fluid or, with a grid file, for each of its rows that is wanted."""
    common: dict[str, Any] = {
        "points": recipe.points,
        "T": recipe.T and tuple(quantity(end, "K") for end in recipe.T),
        "Tr": recipe.Tr,
        "clip": recipe.clip,
        "pressures": recipe.pressures,
        "P_max": None if recipe.P_max is None else quantity(recipe.P_max, "Pa"),
        "Pr_max": recipe.Pr_max,
    }
    rows = _grid_rows(grid, fluids) if grid else [(fluid, {}) for fluid in wanted]
    if not rows:
        raise InputError('say which fluids: fluids = ["R134a"], here or at the top of the file.')
    result = []
    for fluid, of_row in rows:
        if wanted and fluid not in wanted:
            continue
        settings: dict[str, Any] = common | {"composition": tuple(fluids.mixtures.get(fluid, {}).items())} | of_row
        is_open = len(names.parts(fluid)) > 1 and not settings["composition"]
        for composition in _spread(names.parts(fluid)) if is_open else [settings["composition"]]:
            defaults = Request.default_properties(mixed=bool(composition), compressed=bool(recipe.pressures))
            settings["composition"] = composition
            request = Request(fluid, tuple(recipe.properties) or defaults, **settings)
            result.append(_in_kelvin(request, fluids) if recipe.optional and composition else request)
    limits.REFERENCE_VALUES.require(sum(request.size for request in result))
    if not result:
        raise InputError(f"the grid has no row for {', '.join(wanted)}. Add one.")
    return result


def _spread(components: Sequence[str]) -> list[tuple[tuple[str, float], ...]]:
    """Return compositions that span an open mixture: the even one, and one that is rich in each component."""
    even = tuple((name, 1 / len(components)) for name in components)
    others = (1 - _RICH) / (len(components) - 1)
    return [even, *(tuple((name, _RICH if name == rich else others) for name in components) for rich in components)]


def _in_kelvin(request: Request, fluids: Fluids) -> Request:
    """The experiment may know a component's Tc where no source of reference data does."""
    if request.T:
        return request
    Tc = sum(x * fluids.value(name, "Tc") for name, x in request.composition)
    low, high = request.Tr or DEFAULT_TR
    return replace(request, Tr=None, T=(round(low * Tc), round(high * Tc)))


def _grid_rows(grid: File, fluids: Fluids) -> list[tuple[str, dict[str, Any]]]:
    path = grid.path
    rows = []
    for line, row in read_by_fluid(grid).iterrows():
        numbers = {}
        fractions = {}
        for header, text in row.iloc[1:].items():
            typed, unit = split_header(header)
            name = _GRID_NAMES.get(typed.casefold().replace(" ", "_"))
            with within(f"{path.name}, line {line}, column {header!r}"):
                if text and name:
                    numbers[name] = quantity(with_unit(text, unit), _GRID_UNITS[name])
                elif text and header.casefold().startswith(FRACTION):
                    fractions[typed[len(FRACTION) :]] = quantity(with_unit(text, unit), "")
        if not numbers:  # such as a table's row of averages
            continue
        of_row: dict[str, Any] = {name: numbers[name] for name in ("P_max", "Pr_max") if name in numbers}
        if "points" in numbers:
            with within(f"{path.name}, line {line}"):
                limits.TEMPERATURES.require(numbers["points"])
                if not numbers["points"].is_integer():
                    raise InputError(f"{numbers['points']:g} points are no whole number. Correct it.")
            of_row["points"] = int(numbers["points"])
        for name in ("T", "Tr"):
            if ends := [numbers[end] for end in (f"{name}_min", f"{name}_max") if end in numbers]:
                if len(ends) < 2:
                    raise InputError(f"{path.name}, line {line}: give both {name}_min and {name}_max.")
                of_row |= {"T": None, "Tr": None, name: tuple(ends)}
        if fractions:
            composition, warning = mole_fractions(fractions, "mole", fluids.molar_mass, f"{path.name}, line {line}")
            of_row["composition"] = tuple(composition.items())
            fluids.warnings += [warning] if warning else []
        rows.append((row.iloc[0] if fractions else fluids.name(row.iloc[0]), of_row))
    return rows


@dataclass(frozen=True)
class DataWarnings:
    sentences: list[str]
    """Every warning, once."""
    by_fluid: dict[str, list[str]]
    """For each fluid that has data: its warnings, and those of the datasets that hold it."""


def collect_warnings(inputs: Inputs) -> DataWarnings:
    """Run the checks once, and return their warnings with those of the readers."""
    sentences = list(inputs.fluids.warnings)
    by_fluid: dict[str, list[str]] = {fluid: [] for fluid in inputs.components}
    for name, dataset in inputs.data.items():
        fluids = dataset.points["fluid"].unique()
        if inputs.file.spec.data[name].check:
            of_checks = findings(dataset, inputs.fluids).suspicions
        else:
            of_checks = {fluid: unread_warnings(dataset) for fluid in fluids}
        of_reader = {}
        for fluid, texts in dataset.fluid_warnings.items():  # they name the dataset where another one differs
            is_agreed = all(other.fluid_warnings.get(fluid, texts) == texts for other in inputs.data.values())
            of_reader[fluid] = [text if is_agreed else f"In the dataset {name!r}: {text}" for text in texts]
        sentences += [*dataset.warnings, *chain(*of_reader.values(), *of_checks.values())]
        for fluid in fluids:
            by_fluid[fluid] += [*dataset.warnings, *of_reader.get(fluid, ()), *of_checks.get(fluid, ())]
    for fluid, blend in inputs.fluids.numbered.items():
        if blend.warning and fluid in by_fluid:
            sentences.append(blend.warning)
            by_fluid[fluid].append(blend.warning)
    for together in _used_together(inputs):
        for repeats in named_repeats({name: inputs.data[name] for name in together}):
            if repeats.is_copy:  # the others are listed among the points that were left out
                sentences.append(repeats.sentence)
                by_fluid[repeats.fluid].append(repeats.sentence)
    sentences = list(dict.fromkeys(sentences + _constants_of_no_use(inputs)))
    return DataWarnings(sentences, {fluid: list(dict.fromkeys(texts)) for fluid, texts in by_fluid.items()})


def _used_together(inputs: Inputs) -> list[tuple[str, ...]]:
    """Return each group of datasets that a step fits, or scores. Only within one can a point repeat another."""
    spelt = {name.casefold(): name for name in inputs.data}
    groups = []
    for step in inputs.file.spec.step:
        for typed in (step.data, step.score) if step.data or step.score else (list(inputs.data),):
            groups.append(tuple(spelt[name.casefold()] for name in typed if name.casefold() in spelt))
    return list(dict.fromkeys(filter(None, groups)))


def _constants_of_no_use(inputs: Inputs) -> list[str]:
    present = {part for parts in inputs.components.values() for part in parts}
    return [
        f"{dataset.origin} was not used: it states only constants of {listed(dataset.constants)}, and no data are "
        "for that. If it is a fluid of the data under another name, use one name for both."
        for dataset in inputs.data.values()
        if dataset.points.empty and dataset.constants and not present & dataset.constants.keys()
    ]


def findings(dataset: Dataset, fluids: Fluids) -> Findings:
    parts = {part for fluid in dataset.points["fluid"].unique() for part in dataset.components(fluid)} - {UNNAMED}
    constants = {part: fluids.constants(part) for part in parts}
    atoms = {part: sum(by_element.values()) for part in parts if (by_element := fluids.atoms(part))}
    return examine(dataset, constants, {part: fluids.given_units(part) for part in parts}, atoms)
