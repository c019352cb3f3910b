"""The public `Run`, and the public functions that make one or read files. Each imports what it needs when called."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.errors import choose
from workbench.paths import DEFAULT_OUT
from workbench.store import read
from workbench.store.stored_run import StoredRun

if TYPE_CHECKING:
    import lmfit
    from matplotlib.figure import Figure

    from workbench.autofit.inspection import Checked
    from workbench.autofit.request import Table


class Run(StoredRun):
    """The results of one experiment. `run`, `fit` and `open_run` return it.

    Each DataFrame is the CSV file of that name, `record` is run.json, and `path` is their folder. points.csv is
    read when `points` is first used.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R134a", models="psrk", report=False)
        >>> list(run.parameters["parameter"])
        ['Tc', 'Pc', 'c1', 'c2', 'c3']
    """

    def printed_table(self, name: str) -> pd.DataFrame:
        """Return one of a paper's tables in its own layout and units, with our numbers beside the printed ones.

        The index holds the paper's rows, and then any added ones. The columns are pairs such as ("c1", "printed") and
        ("c1", "ours"), and ("AAPD", "theirs here") where the printed parameters were scored on our points. Ours are
        not rounded, and a missing number is NaN. `attrs` has the `title`, the `units`, the `data` that ours rest on,
        the `added` rows, and the (row, column, side) of each `what_if` value.

        Args:
            name: The table's name in the experiment, such as "Table 3".

        Example:
            >>> import workbench
            >>> table = workbench.run("svrc", report=False).printed_table("Table 4")
            >>> float(table.loc["methane", ("SVRC", "printed")])
            0.6622
        """
        from workbench.store.printed import printed_tables

        tables = printed_tables(self)
        return tables[choose(name, tables, "printed table")].frame()

    def figure(self, name: str) -> "Figure":
        """Return a figure of the report as a new matplotlib figure, in which each series is an artist with a label.

        Args:
            name: The name of a [[plot]], such as "Fig. 1", or of any other figure of the report. A wrong name is
                answered with the right ones.

        Example:
            >>> import workbench
            >>> figure = workbench.run("svrc", report=False).figure("Fig. 1")
            >>> figure.axes[0].get_legend_handles_labels()[1]
            ['SVRC', 'SVRC, refitted', 'Hankinson-Thomson', 'Spencer-Danner']
        """
        from workbench.report.figures.pictures import pictures

        named = {picture.name: picture for picture in pictures(self)}
        return named[choose(name, named, "figure")].figure()

    @cached_property
    def sweeps(self) -> pd.DataFrame:
        """One row for each combination and fluid of every step's `sweep`: the swept values, parameters and errors.

        It is read from sweeps.csv when it is first used. A run without a sweep has no rows.
        """
        return read.read_sweeps(self)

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


def _public(stored: StoredRun) -> Run:
    tables = {field.name: getattr(stored, field.name) for field in fields(stored) if field.name != "points"}
    return Run(points=stored.point_table, **tables)


def open_run(run: Run | str | Path) -> Run:
    """Read a stored run.

    points.csv is read when it is first used. If it is huge, only its size is checked before that.

    Args:
        run: A run's folder, or an experiment's folder for the run that was returned last. Under `results`, the
            name of the experiment or of the fitted fluid is enough.
            A `Run` is returned as it is.

    Raises:
        InputError: There is no such run, or it is damaged or of a newer format.

    Example:
        >>> import workbench
        >>> fitted = workbench.fit(fluid="R32", models="srk", report=False)
        >>> workbench.open_run("R32").path == fitted.path
        True
    """
    return run if isinstance(run, Run) else _public(read.open_run(run))


def run(
    experiment: str | Path | Mapping[str, Any],
    *,
    add: "str | Sequence[str] | Mapping[str, Table | None]" = (),
    constants: Mapping[str, str | float] | None = None,
    out: str | Path = DEFAULT_OUT,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    report: bool = True,
) -> Run:
    """Run an experiment, and return the stored run. A fit that fails is listed in `Run.failures`.

    Args:
        experiment: The name of a bundled experiment, the path of a TOML file, or a dictionary with such a file's keys.
            In a dictionary a `file` may be a DataFrame, and the run is stored under the `title`.
        add: Fluids to fit by the experiment's own steps, as new rows of its tables: ["R1234yf"] for reference data,
            or {"sample 1": "lab.csv", "R1234yf": None} with files or DataFrames. The run gets a folder of its own.
        constants: Constants of the added fluids with their units, as {"sample 1.Tc": "367.85 K"}.
        out: The folder for runs.
        jobs: The number of processes for fits, resamples and plots.
        scheduler: The address of a Dask cluster to send that work to.
        force: Compute afresh, even if a run of the same data, settings and code is stored.
        report: Draw the report too.

    Raises:
        InputError: The experiment or one of its files has a mistake, or `out` cannot be written.

    Example:
        >>> import workbench
        >>> workbench.run("svrc", report=False).failures
        []
    """
    from workbench.autofit.datasets import path_of
    from workbench.study.added.request import Addition, with_additions
    from workbench.study.experiment_file import ReadOnce, experiment_of, load_experiment
    from workbench.study.runner import RunSettings, run_each

    settings = RunSettings(out=Path(out), jobs=jobs, scheduler=scheduler, force=force, report=report)
    saved = partial(path_of, out=settings.out, read=ReadOnce())
    file = experiment_of(experiment, saved) if isinstance(experiment, Mapping) else load_experiment(experiment)
    if isinstance(add, Mapping):
        additions = [Addition(fluid, None if table is None else saved(table)) for fluid, table in add.items()]
    else:
        additions = list(map(Addition.of, _as_list(add)))
    (finished,) = run_each([with_additions(file, additions, constants or {})], settings)
    return _public(finished.run)


def check(
    file: "Table",
    *,
    fluid: str | None = None,
    constants: Mapping[str, str | float] | None = None,
    columns: str | None = None,
    state: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    at: str | None = None,
    barometric: str | None = None,
    encoding: str | None = None,
) -> "Checked":
    """Read a file as `fit` would, and say how it was read and what looks wrong in it.

    Args:
        file: A table, a workbook, a ThermoML file or a DataFrame. "-" is standard input.
        fluid: The fluid to take from the file, or the one that it holds. A blend is "R32+R125".
        constants: Constants with their units, as {"Tc": "367.85 K"}. In a blend, write "R32.Tc".
        columns: What the columns hold, where the headers do not say: "T [C], -, vapor pressure [kPa]".
        state: "saturated" or "compressed": what a plain pressure beside a density means.
        sheet: The one sheet of a workbook to read.
        decimal: The decimal mark, "." or ",", where the file leaves it open.
        at: What holds for every row of a table that has no column for it: "T=273.15 K, P=5 MPa, x_R32=0.4".
        barometric: The pressure to add to gauge readings, such as "101.325 kPa".
        encoding: The code page of a text that is not Unicode, such as "cp1251". By default it is guessed.

    Returns:
        An object with `points` (in SI molar units), `ranges`, `reading`, `previews`, `comparisons`, `warnings` and
        `conclusion`.

    Raises:
        InputError: The file cannot be read, or leaves something open. The message says how to mend it.

    Example:
        >>> import pandas as pd
        >>> import workbench
        >>> frame = pd.DataFrame({"T [K]": [260, 280, 300], "vapor pressure [kPa]": [176.8, 372.7, 702.8]})
        >>> workbench.check(frame, fluid="R134a").warnings
        ()
    """
    from workbench.autofit.inspection import checked_together
    from workbench.autofit.request import DataDescription
    from workbench.data.readers import ReadOptions

    options = ReadOptions(
        columns=columns, state=state, sheet=sheet, decimal=decimal, at=at, barometric=barometric, encoding=encoding
    )
    (checked,) = checked_together([file], DataDescription(fluid, constants or {}, options))
    return checked


def fit(
    files: "Table | Sequence[Table]" = (),
    *,
    fluid: str | None = None,
    models: str | Sequence[str] = (),
    constants: Mapping[str, str | float] | None = None,
    use: Run | str | Path | Sequence[Run | str | Path] = (),
    columns: str | None = None,
    state: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    at: str | None = None,
    barometric: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    T: Sequence[str | float] | None = None,
    Tr: Sequence[float] | None = None,
    prior: bool = False,
    estimate_critical: bool = False,
    weights: Mapping[str, float] | None = None,
    pairs: str = "reference",
    objective: str = "absolute",
    validation: str | None = "k-fold",
    bootstrap: int = 0,
    stated_uncertainties: bool | None = None,
    out: str | Path = DEFAULT_OUT,
    jobs: int = 1,
    scheduler: str | None = None,
    force: bool = False,
    report: bool = True,
) -> Run:
    """Fit models to one fluid or blend, and return the stored run. A fit that fails is listed in `Run.failures`.

    Args:
        files: Tables, workbooks, ThermoML files or DataFrames. With none, the fluid's reference data are fitted.
        fluid: The fluid to take from the files, or the one that they hold. A blend is "R32+R125" or "R454B".
        models: The models to fit. "psrk+prior" fits one to the prior's saturation curves. For a blend, "pr-mc+ws" mixes
            by Wong-Sandler, and "pr-mc+kt" has a kij linear in T. By default every one that
            suits the data is fitted, and `record["recommended"]` names the steps to use.
        constants: Constants with their units, as {"Tc": "367.85 K"}. In a blend, write "R32.Tc".
        use: Earlier runs that supply constants, and the parameters of a blend's components.
        columns: What the columns hold, where the headers do not say: "T [C], -, vapor pressure [kPa]".
        state: "saturated" or "compressed": what a plain pressure beside a density means.
        sheet: The one sheet of a workbook to read.
        decimal: The decimal mark, "." or ",", where a file leaves it open.
        at: What holds for every row of a table that has no column for it: "T=273.15 K, P=5 MPa, x_R32=0.4".
        barometric: The pressure to add to gauge readings, such as "101.325 kPa".
        encoding: The code page of a text that is not Unicode, such as "cp1251". By default it is guessed.
        exclude: Rows to leave out, such as "Quality=Rejected", "source=Smith", "line=12" or "T<200 K".
        T: The range to fit, as ("-40 C", "60 C"); a number is in K. Reference data are computed over it, and a file's
            rows outside it are left out.
        Tr: The same as fractions of the critical temperature: (0.5, 0.9).
        prior: Also fit each cubic to its vapor pressures together with the curves of known fluids.
        estimate_critical: Estimate Tc, Pc and rho_c from the data even if they are known, and use no constant of
            the fluid but its molar mass. Those that no source knows are estimated in any case.
        weights: By property, as {"speed_of_sound": 0.1}. They join or replace each model's default ones.
        pairs: For a blend's pairs that the data do not fix: "reference" fits them to CoolProp's model of each, and
            estimates those that it lacks; "estimated" estimates all from other pairs; "zero" leaves them neutral.
        objective: "absolute", "squares", "huber" or "logarithmic".
        validation: What to hold out: "k-fold", "source", "cold-end" or None.
        bootstrap: The number of resamples for intervals. By default there are none.
        stated_uncertainties: Whether the uncertainties that the data state weight the points. By default they do,
            unless `models` are named.
        out: The folder for runs. A DataFrame is saved there too, so that the experiment can be run again.
        jobs: The number of processes for fits, resamples and plots.
        scheduler: The address of a Dask cluster to send that work to.
        force: Compute afresh, even if a run of the same data, settings and code is stored.
        report: Draw the report too.

    Raises:
        InputError: A file or an argument has a mistake, or no model suits the data.

    Example:
        >>> import workbench
        >>> run = workbench.fit("docs/examples/r1234ze-e.csv", fluid="R1234ze(E)", models="psrk", report=False)
        >>> run.record["final"]
        {'R1234ze(E)': {'psrk': 'psrk'}}
    """
    from workbench.autofit.experiment import experiment_for
    from workbench.autofit.request import FitRequest
    from workbench.autofit.span import Span
    from workbench.data.readers import ReadOptions
    from workbench.study.runner import RunSettings, run_each

    options = ReadOptions(
        columns=columns, state=state, sheet=sheet, decimal=decimal, at=at, barometric=barometric, encoding=encoding
    )
    request = FitRequest(
        tables=_as_list(files),
        fluid=fluid,
        constants=constants or {},
        options=options,
        models=_as_list(models),
        use=_as_list(use),
        exclude=_as_list(exclude),
        span=Span.of(T=T, Tr=Tr),
        weights=weights or {},
        objective=objective,
        validation=validation,
        bootstrap=bootstrap,
        prior=prior,
        estimate_critical=estimate_critical,
        pairs=pairs,
        stated_uncertainties=stated_uncertainties,
    )
    settings = RunSettings(out=Path(out), jobs=jobs, scheduler=scheduler, force=force, report=report)
    (finished,) = run_each([experiment_for(request, settings.out)], settings)
    return _public(finished.run)


def _as_list(one_or_many: Any) -> list[Any]:
    return [one_or_many] if isinstance(one_or_many, str | Path | pd.DataFrame | StoredRun) else list(one_or_many)
