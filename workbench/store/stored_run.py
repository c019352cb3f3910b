"""A stored run in memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.store.points.table import PointTable
from workbench.store.record import FitStatus, RunRecord

if TYPE_CHECKING:
    import lmfit


class _Points:
    """The field `Run.points`. It takes a DataFrame or a `PointTable`, and makes a DataFrame only when it is read."""

    def __get__(self, run: "_WithPoints | None", kind: type) -> pd.DataFrame:
        if run is None:
            raise AttributeError("points")  # which tells `dataclass` that the field has no default
        return run.point_table.whole

    def __set__(self, run: "_WithPoints", points: pd.DataFrame | PointTable) -> None:
        vars(run)["point_table"] = points if isinstance(points, PointTable) else PointTable.of([points])


class _WithPoints:
    points = _Points()
    point_table: PointTable
    """The rows of `points` in a fraction of the memory, from which to choose some."""


@dataclass(frozen=True, repr=False)
class Run(_WithPoints):
    """The results of one experiment. `run`, `fit` and `open_run` return it.

    Each DataFrame is the CSV file of that name, `record` is run.json, and `path` is their folder. points.csv is
    read when `points` is first used.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R134a", models="psrk", report=False)
        >>> list(run.parameters["parameter"])
        ['Tc', 'Pc', 'c1', 'c2', 'c3']
    """

    path: Path
    record: RunRecord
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
        return f"Run(path={self.path!r})"

    def changed(self, **changes: Any) -> "Run":
        """Return a changed copy. Unlike `dataclasses.replace`, this does not make a DataFrame of the points."""
        return replace(self, points=self.point_table, **changes)

    @property
    def fluids(self) -> list[str]:
        """The fluids and mixtures that have a result."""
        return list(self.record["final"])

    def final_steps(self, fluid: str) -> dict[str, str]:
        """Return, by model, the step that the model's name means for a fluid."""
        return self.record["final"].get(fluid, {})

    def components(self, fluid: str) -> tuple[str, ...]:
        mixture = self.record["mixtures"].get(fluid)
        return tuple(mixture["components"]) if mixture else (fluid,)

    def constant(self, component: str, name: str) -> float:
        """Return one of a component's constants, or NaN if the run has none."""
        known = self.record["fluids"].get(component, {})
        return known[name]["value"] if name in known else np.nan

    @property
    def failures(self) -> list[str]:
        """One sentence for each fit that failed."""
        failed = (fit for fit in self.record["convergence"] if fit["status"] == FitStatus.FAILED)
        return [f"{fit['step']}, {', '.join(fit['fluids'])}: the fit failed: {fit['message']}." for fit in failed]

    def lmfit_parameters(
        self, fluid: str | None = None, *, model: str | None = None, step: str | None = None
    ) -> "lmfit.Parameters":
        """Return a fluid's parameters, or those of a mixture's pairs, as lmfit has them.

        They carry their bounds, constraints, standard errors and correlations. Name only what is ambiguous.

        Args:
            fluid: A fluid or mixture of the run.
            model: Take this model's final step.
            step: Take this step.

        Example:
            >>> import workbench
            >>> run = workbench.fit(fluid="R134a", models="pr-twu", report=False)
            >>> run.lmfit_parameters()["M"].max
            0.9999
        """
        from workbench.store.for_lmfit import fluid_parameters

        return fluid_parameters(self, fluid, model, step)

    def lmfit_problem(
        self, fluid: str | None = None, *, model: str | None = None, step: str | None = None
    ) -> tuple[Callable[["lmfit.Parameters"], np.ndarray], "lmfit.Parameters"]:
        """Return a fit's objective and its parameters, for `lmfit.minimize` with any method and `conf_interval`.

        The objective returns one residual for each fitted point. The sum of their squares is the step's own
        objective, whichever that is. The parameters are those of every fluid and pair in the fit, at the stored
        values. A name that several of them have gets its owner's name after it, as in `delta_R32`.

        Args:
            fluid: A fluid or mixture in the fit.
            model: Take this model's final step.
            step: Take this step.

        Example:
            >>> import lmfit
            >>> import workbench
            >>> run = workbench.fit(fluid="R134a", models="srk", objective="squares", report=False)
            >>> objective, parameters = run.lmfit_problem()
            >>> parameters["omega"].value = 0.2
            >>> round(lmfit.minimize(objective, parameters, "nelder").params["omega"].value, 2)
            0.32
        """
        from workbench.store.for_lmfit import whole_problem

        return whole_problem(self, fluid, model, step)

    def _repr_html_(self) -> str:
        """Return what a notebook shows: the head of the report, without its figures."""
        from workbench.report.page import summary_html

        return summary_html(self)
