"""What a user hands to `check` and `fit`. The commands and the public functions both only build these."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from workbench.autofit.span import Span
from workbench.data import names
from workbench.data.dataset import Dataset
from workbench.data.encoding import File
from workbench.data.readers import read_dataset
from workbench.data.readers.request import ReadOptions
from workbench.errors import InputError
from workbench.models.registry import MODELS
from workbench.store.stored_run import StoredRun
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.parameter_sources import constants_of_run, fluid_name
from workbench.study.schema import Quantity

Table: TypeAlias = str | Path | pd.DataFrame
DEFAULT_OBJECTIVE = "absolute"
DEFAULT_VALIDATION = "k-fold"
DEFAULT_PAIRS = "reference"


@dataclass(frozen=True)
class DataDescription:
    """What a user says about the files: whose data they hold, that fluid's constants, and how to read them."""

    fluid: str | None = None
    constants: Mapping[str, Quantity] = field(default_factory=dict)
    """`Tc` belongs to the fluid, and `R32.Tc` to a component."""
    options: ReadOptions = field(default_factory=ReadOptions)
    estimate_critical: bool = False
    """That makes sense only of a pure fluid, so the fluid is then taken as one even under a blend's number."""

    def constants_by_fluid(self, fluid: str | None) -> dict[str, dict[str, Quantity]]:
        """Return the constants by their owner, where `fluid` owns those that name none."""
        result: dict[str, dict[str, Quantity]] = {}
        for key, value in self.constants.items():
            owner, _, name = key.rpartition(".")
            if not owner and (fluid is None or len(names.parts(fluid)) > 1):
                fix = f'--set "{names.parts(fluid)[0]}.{name}=..."' if fluid else "--fluid NAME"
                raise InputError(f"--set {key}: say whose constant it is, with {fix}.")
            result.setdefault(fluid_name(owner or str(fluid)), {})[name.strip()] = value
        return result

    def fluids(self, runs: Sequence[StoredRun] = ()) -> Fluids:
        """Return the fluids' constants. One that names no owner belongs to whichever fluid the files hold."""
        MODELS.load_plug_ins()  # they may bring properties, which the readers must know
        used = [constants_of_run(run) for run in runs]
        if self.fluid:
            refuse_open_isomer(self.fluid)
            fluids = Fluids(self.constants_by_fluid(self.fluid), {}, used)
            if not self.estimate_critical:
                fluids.take_as_blend(self.fluid)
            return fluids
        unowned = {key.strip(): value for key, value in self.constants.items() if "." not in key}
        owned = DataDescription(constants={key: value for key, value in self.constants.items() if "." in key})
        return Fluids(owned.constants_by_fluid(None), {}, used, given_for_any=unowned)

    def dataset(self, file: File, fluids: Fluids, instead: Sequence[str] = ()) -> Dataset:
        """Read one file. `instead` names the fluids to take, in place of the user's."""
        wanted = instead or ([fluids.name(self.fluid)] if self.fluid else [])
        dataset = read_dataset(
            file, fluids=wanted, mixtures=fluids.mixtures, molar_mass=fluids.molar_mass, options=self.options
        )
        for fluid, stated in dataset.constants.items():
            fluids.note_stated(fluid, stated)
        return dataset


@dataclass(frozen=True, kw_only=True)
class FitRequest(DataDescription):
    """The arguments of `fit`, as they were typed."""

    tables: Sequence[Table]
    models: Sequence[str]
    use: Sequence[StoredRun | str | Path]
    exclude: Sequence[str]
    weights: Mapping[str, float | str]
    objective: str
    validation: str | None
    bootstrap: int
    prior: bool
    pairs: str
    stated_uncertainties: bool | None = None
    """Whether they weight the points. By default they do unless models are named."""
    span: Span | None = None


def refuse_open_isomer(fluid: str) -> None:
    if names.isomers(fluid):
        raise InputError(f"--fluid {fluid!r}: {names.advice(fluid)}")


def frame_as_file(frame: pd.DataFrame) -> File:
    """Return a DataFrame as CSV, named for its content."""
    content = frame.to_csv(index=any(frame.index.names)).encode()
    return File(Path(f"DataFrame-{hashlib.sha256(content).hexdigest()[:12]}.csv"), content)
