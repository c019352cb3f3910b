"""Everything that an experiment reads, loaded once."""

from dataclasses import dataclass, replace

from workbench.data import names
from workbench.data.dataset import Dataset
from workbench.data.readers import UNNAMED, read_dataset
from workbench.data.reference import Request, reference_dataset
from workbench.errors import InputError, suggestion
from workbench.store.run import Run
from workbench.study.experiment.file import ExperimentFile, choose, within
from workbench.study.experiment.schema import Data
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.parameter_sources import Known, from_run, read_source
from workbench.study.inputs.reference_requests import requests
from workbench.study.inputs.row_filter import leave_out


@dataclass(frozen=True)
class Inputs:
    file: ExperimentFile
    fluids: Fluids
    sources: dict[str, Known | Run]
    data: dict[str, Dataset]
    components: dict[str, tuple[str, ...]]
    """Of every fluid and mixture that has data."""

    def fluid(self, typed: str) -> str:
        """The name under which a fluid or mixture has data."""
        name = typed if typed in self.components else self.fluids.name(typed)
        for known in sorted(self.components, key=lambda known: known != name):
            if sorted(known.casefold().split("+")) == sorted(name.casefold().split("+")):
                return known
        unknown = "" if names.find(typed) or "+" in typed else f" {names.advice(typed)}"
        raise InputError(f"no data are for {typed!r}. {suggestion(typed, self.components)}{unknown}")


def load_fluids(file: ExperimentFile) -> tuple[Fluids, dict[str, Known | Run]]:
    sources: dict[str, Known | Run] = {}
    for name, source in file.spec.parameters.items():
        with within(f"parameters.{name}"):
            sources[name] = read_source(file, name, source)
    with within("use"):
        used = [sources[choose(name, sources, "entry of [parameters]")] for name in file.spec.use]
    return Fluids(file.spec, [from_run(s, None, None) if isinstance(s, Run) else s for s in used]), sources


def reference_requests(file: ExperimentFile, data: Data, fluids: Fluids) -> list[Request]:
    if data.reference is None:
        return []
    grid = None if data.reference.grid is None else file.path(data.reference.grid)
    wanted = [fluids.name(typed) for typed in data.fluids or file.spec.fluids]
    if not data.fluids and grid is None:  # a blend of open composition has no reference data
        wanted = [fluid for fluid in wanted if "+" not in fluid or fluid in fluids.mixtures]
    return requests(data.reference, wanted, fluids, grid)


def load_dataset(file: ExperimentFile, data: Data, fluids: Fluids) -> Dataset:
    if data.file is None:
        dataset = reference_dataset(reference_requests(file, data, fluids))
    else:
        dataset = read_dataset(
            file.path(data.file),
            fluids=[fluids.name(typed) for typed in data.fluids or file.spec.fluids],
            columns=data.columns,
            state=data.state,
            sheet=data.sheet,
            decimal=data.decimal,
            mixtures=fluids.mixtures,
            molar_mass=fluids.molar_mass,
        )
    for fluid, stated in dataset.constants.items():
        fluids.note_stated(fluid, stated)
    with within("exclude"):
        points = leave_out(dataset.points, fluids, None, data.exclude)
    return replace(dataset, points=points, kind=data.kind or dataset.kind, citation=data.citation or dataset.citation)


def load_inputs(file: ExperimentFile) -> Inputs:
    fluids, sources = load_fluids(file)
    data: dict[str, Dataset] = {}
    components: dict[str, tuple[str, ...]] = {}
    for name, described in file.spec.data.items():
        with within(f"data.{name}"):
            data[name] = load_dataset(file, described, fluids)
            for fluid, rows in data[name].points.groupby("fluid", sort=False):
                if fluid == UNNAMED:
                    raise InputError('the file does not name its fluid. Add fluids = ["R134a"] at the top.')
                parts = replace(data[name], points=rows).components(fluid)
                components[fluid] = tuple(dict.fromkeys((*components.get(fluid, ()), *parts)))
    inputs = Inputs(file, fluids, sources, data, components)
    with within("fluids"):
        for typed in file.spec.fluids:
            if not any(fluids.name(typed) in parts for parts in components.values()):
                inputs.fluid(typed)
    for fluid in fluids.given:
        if not any(fluid in parts for parts in components.values()):
            present = {part for parts in components.values() for part in parts}
            raise InputError(f"constants.{fluid}: no data are for this fluid. {suggestion(fluid, sorted(present))}")
    return inputs
