"""A fitted model: one step's result for one fluid. Predictions, reports and exports all work from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.data.ideal_gas import IdealPart
from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.fitting.outcome import FluidUncertainty
from workbench.fitting.problem import SHARED, Problem, Variable
from workbench.fitting.rows import points_of
from workbench.fitting.uncertainty.misfit import Misfit
from workbench.fitting.uncertainty.validity import (
    MIN_DEGREES_OF_FREEDOM,
    confidence_interval,
    toward_critical_point,
    values_and_jacobian,
)
from workbench.models.core.dual import Array
from workbench.models.core.model import Model
from workbench.models.core.parameter import Needed, Owner, Pair
from workbench.models.core.properties import LIQUID_DENSITY, VAPOR_COMPOSITION, VAPOR_PRESSURE
from workbench.models.core.state import Points, Prediction, System
from workbench.models.registry import BUILT_IN, MODELS, configured
from workbench.store.point_table import PointTable
from workbench.store.record import FitWarning, FluidRecord, ModelRecord, StepRecord
from workbench.store.tables import as_dataset_rows, select
from workbench.text import temperature_range

ONLY_IN_RANGE = "only in its range of validity"
_UNFITTED_COMPRESSION_ERROR = 0.5
"""The part of a liquid's compression by which a model that was fitted only at saturation may be wrong."""
_COMPARED_POINTS = 30
"""How many stored points a user's own model must repeat, to show that it is the one that was fitted."""


@dataclass(frozen=True)
class FittedRange:
    """The range of validity of one property, which is where its estimated uncertainty is below a limit."""

    valid_K: tuple[float, ...]
    """The two ends. It is empty if there is no such range."""
    limit_pct: float
    coldest_K: float
    coldest_pct: float
    """The estimated uncertainty at the cold end of the saturation curve."""
    of_mole_fraction: bool = False
    """Whether the limit is in mole percent, and not relative to the value."""

    @property
    def limit(self) -> str:
        return f"{self.limit_pct / 100:.2g} in mole fraction" if self.of_mole_fraction else f"{self.limit_pct:.2g} %"

    def __str__(self) -> str:
        return temperature_range(self.valid_K[0], self.valid_K[1])


class PriorFit(NamedTuple):
    """What a fit with a prior knows beyond its points."""

    training_fluids: int
    model_error: Mapping[str, float]
    """By property: the model's relative distance from the prior's updated curve, as a root mean square."""
    covered_K: Sequence[float] = ()
    """For the saturation prior: the ends of the range over which its curves hold."""


class RunTables(NamedTuple):
    """The whole run's tables, from which a fitted model picks its rows when it needs them."""

    parameters: pd.DataFrame
    ranges: pd.DataFrame
    bands: pd.DataFrame
    points: PointTable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedModel:
    """One step's result for one fluid or mixture. `StoredRun.fitted` makes it.

    Only `model`, `system` and the methods that compute need the model to be installed.
    """

    run_path: Path
    step: str
    fluid: str
    components: tuple[str, ...]
    settings: StepRecord
    about_model: ModelRecord
    tables: RunTables
    ideal_gases: Mapping[str, IdealPart]
    """By component, for those that have one."""
    molar_masses: Mapping[str, float]
    warnings: tuple[FitWarning, ...]
    """From the data, from this fit, and from the fits whose values it took."""

    @property
    def diagnostics(self) -> FluidRecord:
        return self.settings.fluids[self.fluid]

    @cached_property
    def owners(self) -> dict[str, Owner]:
        return owners_by_name(self.components)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The rows of parameters.csv for its components and pairs."""
        return select(self.tables.parameters, step=self.step, fluid=list(self.owners))

    @cached_property
    def data_ranges(self) -> pd.DataFrame:
        """Its rows of ranges.csv."""
        return select(self.tables.ranges, step=self.step, fluid=self.fluid)

    def uncertainty_curve(self, property: str) -> pd.DataFrame:
        """Return its rows of bands.csv for one property."""
        return select(self.tables.bands, step=self.step, fluid=self.fluid, property=property)

    @cached_property
    def values(self) -> dict[Owner, dict[str, float]]:
        """Every value that the step used, by component or pair."""
        # A model may have no parameters for a component, and then the table has no row of it.
        values: dict[Owner, dict[str, float]] = {name: {} for name in self.components}
        for row in self.parameters.itertuples():
            values.setdefault(self.owners[row.fluid], {})[row.parameter] = row.value
        return values

    @cached_property
    def model(self) -> Model:
        name = self.settings.model
        provider = self.about_model.provider
        # A user's model may have a built-in one's name.
        if provider is None and (built_in := [model for model in BUILT_IN if model.name == name]):
            return configured(built_in[0], self.settings.options)
        if name in MODELS and MODELS[name] not in BUILT_IN:
            return configured(MODELS[name], self.settings.options)

        if provider is None:
            fix = "Upgrade refrigerant-workbench."
        elif provider.package:
            fix = f"Install the plug-in {provider.package}; the run used its version {provider.version}."
        else:
            fix = (
                f"It came from the class {provider.definition} of a script or notebook. In Python, pass that class "
                "to workbench.register_model first; for the command line, install it as a plug-in."
            )
        raise InputError(f"{self.run_path}: step {self.step!r} needs the model {name!r}, which is not installed. {fix}")

    @cached_property
    def problem(self) -> Problem:
        """The model with its values and no points. Its variables are those that have a stored covariance."""
        options = {option.name for option in fields(self.model)}
        values = {
            owner: {name: value for name, value in by_name.items() if name not in options}
            for owner, by_name in self.values.items()
        }
        problem = Problem(
            self.model,
            values,
            formulas={name: Expression(text) for name, text in self.settings.formulas.items()},
            ideal={name: part.with_mass(self.molar_masses[name]) for name, part in self.ideal_gases.items()},
        )
        if self.about_model.provider and not self._repeats_stored_points(problem):
            raise InputError(
                f"{self.run_path}: the model {self.model.name!r} has changed since this run, and no longer gives its "
                "stored values. Fit again, or go back to the model as it was."
            )
        return replace(problem, variables=self.variables)

    def _repeats_stored_points(self, problem: Problem) -> bool:
        needed = {parameter.name for parameter in self.model.parameters if parameter.needed is Needed.ALWAYS}
        if any(needed - problem.values[name].keys() for name in self.components):
            return False
        rows = self.stored_rows("fit", "score")
        if rows.empty:
            return True
        rows = rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _COMPARED_POINTS).round().astype(int))]
        prediction = self.model.predict(problem.system(self.components, np.empty(0)), points_of(rows, self.components))
        return np.allclose(prediction.numbers(), rows["calculated"], rtol=1e-7, atol=0)

    def stored_rows(self, *sets: str) -> pd.DataFrame:
        """Return its points of these sets that have a value, in the columns of a dataset."""
        return as_dataset_rows(self.tables.points.where(step=self.step, fluid=self.fluid, status=OK, set=sets).frame())

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The parameters that the rows of `covariance` stand for."""
        stored = self.diagnostics.get("variables", ())
        return tuple(Variable(self.owners.get(owner, SHARED), name) for owner, name in stored)

    @cached_property
    def covariance(self) -> Array:
        return np.array(self.diagnostics.get("covariance", np.empty((0, 0))), dtype=float)

    @cached_property
    def _x(self) -> Array:
        shared = {name: value for by_name in reversed(self.values.values()) for name, value in by_name.items()}
        return np.array([self.values.get(variable.owner, shared)[variable.name] for variable in self.variables])

    @cached_property
    def system(self) -> System:
        return self.problem.system(self.components, self._x)

    def predict(self, points: Points) -> Prediction:
        return self.model.predict(self.system, points)

    def values_at(self, property: str, T: Array, P: Array | float = np.nan, x: Sequence[float] = (1.0,)) -> Array:
        """Return one property, with NaN where it has no value. With no pressure, it is at saturation."""
        return self.model.predict(self.system, Points.of(property, T, P=P, x=x)).numbers()

    def jacobian(self, points: Points) -> tuple[Array, Array]:
        """Return the calculated values, and the derivatives of their deviations with one row for each variable."""
        return values_and_jacobian(self.problem, self.components, points, self._x)

    @cached_property
    def prior(self) -> PriorFit | None:
        if saturation := self.diagnostics.get("joint_prior"):
            return PriorFit(saturation["fluids"], saturation["model_error"], saturation["covered_K"])
        if of_pressure := self.diagnostics.get("prior"):
            return PriorFit(of_pressure["fluids"], {VAPOR_PRESSURE.name: of_pressure["model_error"]})
        return None

    def interval(self, points: Points) -> Array:
        """Return the half-width of each value's 95 % confidence interval, as a deviation. It is NaN if unknown."""
        if "covariance" not in self.diagnostics:
            return np.full(len(points), np.nan)
        of_variables = FluidUncertainty(
            self.diagnostics["quantile"] or np.nan,
            self.diagnostics["covariance"],
            model_error=self.prior.model_error if self.prior else {},
        )
        return confidence_interval(self.problem, self.components, points, self._x, of_variables)

    @cached_property
    def misfits(self) -> dict[str, Misfit]:
        """By property of a mixture, or of a pure fluid's points at given pressures."""
        return {property: Misfit(**stored) for property, stored in self.diagnostics.get("misfit", {}).items()}

    def uncertainty(self, points: Points, values: Array, interval: Array) -> Array:
        """Return the estimated uncertainty (95 %) of one property's values that have this `interval`, as a deviation.

        It is the confidence interval, widened by the systematic and model errors that the run estimated.
        """
        (property,) = points.masks
        if self.has_too_few_points(property):
            return np.full(len(points), np.nan)
        if property in self.misfits:
            return np.hypot(np.nan_to_num(interval), self.misfits[property].at(points, values))
        curve = self.uncertainty_curve(property)
        if curve.empty:
            return interval
        grid, *widths = (curve[name].to_numpy() for name in ("T_K", "possible_pct", "band_pct"))
        estimated, statistical = (np.interp(points.T, grid, percent / 100) for percent in widths)
        beyond = (grid[0] > points.T) | (grid[-1] < points.T)
        with np.errstate(all="ignore"):
            growth = np.where(beyond, np.fmax(interval / statistical, 1), 1)
        if not points.definitions[property].is_pressure and (Tc := self.values[self.fluid].get("Tc")):
            growth = np.fmax(growth, np.where(points.saturated, toward_critical_point(points.T, grid[-1], Tc), 1))
        estimated = estimated * growth
        if property == LIQUID_DENSITY.name and select(self.data_ranges, set="fit", saturated=False, standing=OK).empty:
            compression = np.abs(values / np.interp(points.T, grid, curve["calculated"]) - 1)
            estimated += np.where(points.single_phase, _UNFITTED_COMPRESSION_ERROR * compression, 0.0)
        return np.fmax(interval, estimated)

    def has_too_few_points(self, property: str) -> bool:
        """Whether measured points leave too few degrees of freedom to estimate an uncertainty from."""
        return (
            not self.settings.reference
            and self.settings.degrees_of_freedom(self.fluid, property) < MIN_DEGREES_OF_FREEDOM
        )

    @cached_property
    def ranges(self) -> dict[str, FittedRange]:
        """By property, for those whose points give evidence of one."""
        return {
            property: FittedRange(
                valid_K=tuple(stored["within_limit_K"]),
                limit_pct=stored["limit_pct"],
                coldest_K=stored["coldest_K"],
                coldest_pct=stored["coldest_pct"],
                of_mole_fraction=property == VAPOR_COMPOSITION.name,
            )
            for property, stored in self.diagnostics.get("trust", {}).items()
        }

    def validity_warning(self, property: str) -> str:
        """Return the clause to say of a value outside the range of validity, or nothing if the step states none."""
        if self.has_too_few_points(property):
            return f"{self.step} has too few points beyond its parameters to estimate its uncertainty"
        if property not in self.ranges:
            return ""
        valid = self.ranges[property]
        if not valid.valid_K:
            return f"{self.step} matches its own points too poorly to have a range of validity"
        where = f"{valid}, at states like the data's" if property in self.misfits else valid
        return f"the estimated uncertainty of {self.step} is known to be below {valid.limit} {ONLY_IN_RANGE}, {where}"


def owners_by_name(components: Sequence[str]) -> dict[str, Owner]:
    """Return a fluid's components, and their pairs in both orders, by the text under which each is stored."""
    owners: list[Owner] = [*components, *(Pair(*pair) for pair in permutations(components, 2))]
    return {str(owner): owner for owner in owners}
