"""A stored run in memory. Other packages ask it for objects, and never index its record."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.constant import Constant, Origin
from workbench.data.ideal_gas import IdealPart, bundled
from workbench.fitting.methods.saturation_prior.posterior import Estimate
from workbench.models.core.properties import BOUNDARY_PRESSURE, PROPERTIES
from workbench.models.core.property import Property
from workbench.store.fitted import FittedModel, RunTables
from workbench.store.point_table import PointTable
from workbench.store.record import (
    CurveFigure,
    DataRecord,
    DeviationFigure,
    ExperimentRecord,
    FitRecord,
    FitStatus,
    FitWarning,
    MixtureRecord,
    ModelRecord,
    NextMeasurement,
    ProviderRecord,
    Recommendation,
    RunHeader,
    Scope,
    StepRecord,
    as_json,
    default_pairs_warning,
    from_json,
)
from workbench.store.sweeps import SweepRecord
from workbench.store.tables import select


class _PointsField:
    """The field `points`. It takes a DataFrame or a `PointTable`, and makes a DataFrame only when it is read."""

    def __get__(self, run: "_WithPoints | None", owner: type) -> pd.DataFrame:
        if run is None:
            raise AttributeError("points")  # which tells `dataclass` that the field has no default
        return run.point_table.whole

    def __set__(self, run: "_WithPoints", points: pd.DataFrame | PointTable) -> None:
        vars(run)["point_table"] = points if isinstance(points, PointTable) else PointTable.of_frames([points])


class _WithPoints:
    points = _PointsField()
    point_table: PointTable
    """The rows of `points` in a fraction of the memory, from which to choose some."""


@dataclass(frozen=True, repr=False)
class StoredRun(_WithPoints):
    """The results of one experiment: run.json as `record`, and each CSV file as the DataFrame of that name."""

    path: Path
    record: dict[str, Any]
    parameters: pd.DataFrame
    points: pd.DataFrame
    summary: pd.DataFrame
    published: pd.DataFrame
    intervals: pd.DataFrame
    bands: pd.DataFrame
    envelopes: pd.DataFrame
    curves: pd.DataFrame
    ranges: pd.DataFrame

    def __repr__(self) -> str:
        return f"{type(self).__name__}(path={self.path!r})"

    def changed(self, **changes: Any) -> Self:
        """Return a changed copy. Unlike `dataclasses.replace`, this does not make a DataFrame of the points."""
        changes.setdefault("points", self.point_table)
        return replace(self, **changes)

    def with_entries(self, **entries: Any) -> Self:
        """Return a copy whose record has further keys."""
        return self.changed(record=self.record | as_json(entries))

    def with_texts(self, change: Callable[[str], str]) -> Self:
        """Return a copy in which each text that came from the experiment file has passed through `change`."""

        def edited(entry: dict[str, Any], *keys: str) -> dict[str, Any]:
            return entry | {key: change(entry[key]) for key in keys}

        experiment = edited(self.record["experiment"], "title", "description", "key_result")
        experiment["notes"] = list(map(change, experiment["notes"]))
        experiment["published"] = [edited(table, "title") for table in experiment["published"]]
        record = edited(self.record, "title") | {
            "experiment": experiment,
            "steps": {name: edited(step, "description") for name, step in self.record["steps"].items()},
            "figures": [edited(figure, "title") for figure in self.record["figures"]],
        }
        published = self.published.copy()
        for column in ("note", "reason") if len(published) else ():
            published[column] = published[column].map({text: change(text) for text in published[column].unique()})
        return self.changed(record=record, published=published)

    def with_remarks(self, remarks: Sequence[str]) -> Self:
        """Return a copy with further warnings that bear on no result."""
        return self.with_entries(**{key: [*self.record[key], *remarks] for key in ("cautions", "remarks")})

    # The run as a whole

    @property
    def header(self) -> RunHeader:
        return RunHeader.of(self.record)

    @property
    def label(self) -> str:
        """The experiment's name and the run's folder, by which exports and later runs cite it."""
        return f"{self.record['name']}/{self.path.name}"

    @cached_property
    def experiment(self) -> ExperimentRecord:
        return from_json(ExperimentRecord, self.record["experiment"])

    @cached_property
    def datasets(self) -> dict[str, DataRecord]:
        return {name: from_json(DataRecord, stored) for name, stored in self.record["data"].items()}

    @property
    def measured_datasets(self) -> list[str]:
        """The names of the datasets that were not computed from reference equations."""
        return [name for name, dataset in self.datasets.items() if dataset.kind != "reference"]

    @cached_property
    def figures(self) -> list[DeviationFigure | CurveFigure]:
        classes: dict[str, Any] = {"curves": CurveFigure, "deviation": DeviationFigure}
        return [from_json(classes[stored["kind"]], stored) for stored in self.record["figures"]]

    @property
    def groups(self) -> dict[str, list[str]]:
        """The fluids of each [[group]]."""
        return self.record["groups"]

    def warnings(self, with_notes: bool = True) -> list[str]:
        """Return the warnings about the data and the settings. The notes among them say what was passed over."""
        notes = () if with_notes else self.record.get("remarks", ())
        return [text for text in self.record["cautions"] if text not in notes]

    @property
    def failed_fits(self) -> list[FitRecord]:
        return [fit for fit in self.record["convergence"] if fit["status"] == FitStatus.FAILED]

    @property
    def failures(self) -> list[str]:
        """One sentence for each fit that failed, and one for each sweep in which any did."""
        return [
            f"{fit['step']}, {', '.join(fit['fluids'])}: the fit failed: {fit['message']}." for fit in self.failed_fits
        ] + [
            f"{step}, sweep: the fit failed in {sweep.failed_count} of {sweep.row_count} rows of sweeps.csv, first for "
            f"{sweep.first_failure}."
            for step, sweep in self.sweep_records.items()
            if sweep.failed_count
        ]

    @cached_property
    def sweep_records(self) -> dict[str, SweepRecord]:
        """By step that has a sweep: the effect of each of its settings."""
        return {step: SweepRecord.of(stored) for step, stored in self.record.get("sweeps", {}).items()}

    def holds_file(self, path: Path) -> bool:
        return path.resolve().parent == self.path.resolve() and path.name in (*self.record["files"], "run.json")

    @cached_property
    def own_properties(self) -> dict[str, Property]:
        """The properties that users' models brought. The run keeps their definitions, so it needs no such model."""
        return {name: Property(**stored) for name, stored in self.record.get("properties", {}).items()}

    def property_named(self, name: str) -> Property:
        return self.own_properties.get(name) or PROPERTIES[name]

    # Its fluids

    @property
    def fluids(self) -> list[str]:
        """The fluids and mixtures that have a result."""
        return list(self.record["final"])

    @property
    def main_fluids(self) -> list[str]:
        """The mixtures that have a result, whose components only serve them. With none, the pure fluids."""
        return [fluid for fluid in self.fluids if fluid in self.mixtures] or self.fluids

    @cached_property
    def mixtures(self) -> dict[str, MixtureRecord]:
        return {name: from_json(MixtureRecord, stored) for name, stored in self.record["mixtures"].items()}

    def components(self, fluid: str) -> tuple[str, ...]:
        return tuple(self.mixtures[fluid].components) if fluid in self.mixtures else (fluid,)

    def fixed_composition(self, fluid: str) -> dict[str, float] | None:
        """Return the mole fractions of a mixture that has only one composition."""
        return self.mixtures[fluid].mole_fractions if fluid in self.mixtures else None

    @cached_property
    def constants(self) -> dict[str, dict[str, Constant]]:
        """By component and then by name."""
        return {
            component: {
                name: from_json(Constant, stored, origin=Origin(stored["origin"])) for name, stored in by_name.items()
            }
            for component, by_name in self.record["fluids"].items()
        }

    def constant(self, component: str, name: str) -> float:
        """Return one of a component's constants, or NaN if the run has none."""
        constant = self.constants.get(component, {}).get(name)
        return constant.value if constant else np.nan

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """By component: the constants that were estimated from data, with their covariance."""
        return {name: from_json(Estimate, stored) for name, stored in self.record.get("estimates", {}).items()}

    @property
    def chemical_formulas(self) -> dict[str, str]:
        """By component, for those that the user gave one."""
        return self.record.get("formulas", {})

    @cached_property
    def ideal_gases(self) -> dict[str, IdealPart]:
        """By component, for those that have one. A run from before they were stored takes the bundled ones."""
        if "ideal_gas" in self.record:
            return {name: from_json(IdealPart, stored) for name, stored in self.record["ideal_gas"].items()}
        return {name: part for name in self.constants if (part := bundled(name))}

    def typical_temperature(self, fluid: str) -> float:
        """Return a temperature at which a fluid or a component is likely to boil, to start a search from."""
        critical = [self.constant(name, "Tc") for name in self.components(fluid)]
        if np.isnan(critical).any():
            of_fluid = select(self.ranges, fluid=fluid)
            return float((of_fluid if len(of_fluid) else self.ranges)["T_median_K"].median())
        return 0.7 * sum(critical) / len(critical)

    def compared_properties(self, fluid: str) -> list[str]:
        """Return the properties of which any step has points of a fluid."""
        return list(dict.fromkeys(np.asarray(self.summary["property"])[np.asarray(self.summary["fluid"]) == fluid]))

    def is_pseudo_pure(self, fluid: str) -> bool:
        """Whether a blend was fitted as one fluid: a known blend, or any fluid with bubble or dew pressures."""
        if fluid in self.mixtures:
            return False
        if identity := names.identity(fluid):
            return identity.pseudo_pure
        return any(pressure.name in self.compared_properties(fluid) for pressure in BOUNDARY_PRESSURE.values())

    # Its steps

    @cached_property
    def steps(self) -> dict[str, StepRecord]:
        return {name: from_json(StepRecord, stored) for name, stored in self.record["steps"].items()}

    @cached_property
    def what_if_steps(self) -> list[str]:
        """The steps whose model is faulty on purpose, and those that take their values."""
        used = {step["name"]: step.get("use", ()) for step in self.experiment.step}
        steps: dict[str, str] = {}
        for name, step in self.steps.items():
            if step.is_what_if or any(source.casefold() in steps for source in used.get(name, ())):
                steps[name.casefold()] = name
        return list(steps.values())

    @cached_property
    def _models(self) -> dict[str, ModelRecord]:
        return {
            name: from_json(ModelRecord, stored, provider=stored["provider"] and ProviderRecord(**stored["provider"]))
            for name, stored in self.record["models"].items()
        }

    def model_of(self, step: str) -> ModelRecord:
        return self._models[self.steps[step].model]

    def steps_of(self, fluid: str) -> list[str]:
        """Return the steps that have a result for a fluid."""
        return [name for name, step in self.steps.items() if fluid in step.fluids]

    def final_steps(self, fluid: str) -> dict[str, str]:
        """Return, by model, the step that the model's name means for a fluid."""
        return self.record["final"].get(fluid, {})

    def converged_fits(self, step: str) -> list[FitRecord]:
        return [
            fit for fit in self.record["convergence"] if (fit["step"], fit["status"]) == (step, FitStatus.CONVERGED)
        ]

    @cached_property
    def recommendations(self) -> dict[str, Recommendation]:
        return {
            fluid: from_json(Recommendation, stored) for fluid, stored in self.record.get("recommended", {}).items()
        }

    @property
    def next_measurements(self) -> list[NextMeasurement]:
        return [from_json(NextMeasurement, stored) for stored in self.record.get("measure_next", {}).values()]

    def default_pairs_warning(self, step: str, pairs: Collection[str]) -> str:
        return default_pairs_warning(pairs, set(select(self.parameters, step=step)["parameter"]))

    def fitted(self, fluid: str, step: str) -> FittedModel:
        """Return one step's result for one fluid."""
        components = self.components(fluid)
        of_step = self.steps[step].fluids[fluid].get("ideal_gas", {})
        ideal_gases = {name: IdealPart(**stored) for name, stored in of_step.items()} or self.ideal_gases
        return FittedModel(
            run_path=self.path,
            step=step,
            fluid=fluid,
            components=components,
            settings=self.steps[step],
            about_model=self.model_of(step),
            tables=RunTables(parameters=self.parameters, ranges=self.ranges, bands=self.bands, points=self.point_table),
            ideal_gases={name: ideal_gases[name] for name in components if name in ideal_gases},
            molar_masses={name: self.constant(name, "molar_mass") for name in components},
            warnings=self.fit_warnings(fluid, step),
        )

    def fit_warnings(self, fluid: str, step: str) -> tuple[FitWarning, ...]:
        """Return the warnings that apply to one step's results for one fluid."""
        settings = self.steps[step]
        diagnostics = self.record["steps"][step]["fluids"][fluid]
        if "cautions" in diagnostics:
            return tuple(FitWarning(stored["text"], Scope(stored["bearing"])) for stored in diagnostics["cautions"])

        # A run of the first release does not say what each applies to, so all of them count.
        texts = self.warnings() + [f"{step}: {text}" for text, fluids in settings.cautions.items() if fluid in fluids]
        if pairs := diagnostics.get("default_pairs"):
            texts.append(f"{step}: {self.default_pairs_warning(step, pairs)}")
        return tuple(FitWarning(text.removesuffix(".")) for text in (*texts, *settings.model_cautions))
