"""`check` and `fit`: from the files that a researcher already has to an ordinary run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.autofit.draft import FitSettings
from workbench.autofit.experiment import FitRequest, experiment_for
from workbench.autofit.inspection import Checked, checked
from workbench.autofit.reading import Reading, Table, frame_as_file
from workbench.data.encoding import read_file
from workbench.paths import DEFAULT_OUT
from workbench.store.stored_run import Run
from workbench.study.runner import Settings, run_each


def check(
    file: Table,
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
) -> Checked:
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
        InputError: The file cannot be read, or leaves something open. The message gives the cure.

    Example:
        >>> import pandas as pd
        >>> import workbench
        >>> frame = pd.DataFrame({"T [K]": [260, 280, 300], "vapor pressure [kPa]": [176.8, 372.7, 702.8]})
        >>> workbench.check(frame, fluid="R134a").warnings
        ()
    """
    reading = Reading(fluid, constants or {}, columns, state, sheet, decimal, at, barometric, encoding)
    reading.constants_by_fluid(fluid)  # a file may hold several fluids, so each constant must have an owner
    fluids = reading.fluids()
    content = frame_as_file(file) if isinstance(file, pd.DataFrame) else read_file(Path(file))
    return checked(reading.dataset(content, fluids), fluids)


def fit(
    files: Table | Sequence[Table] = (),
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
    prior: bool = False,
    estimate_critical: bool = False,
    weights: Mapping[str, float] | None = None,
    pairs: str = "reference",
    objective: str = "absolute",
    validation: str | None = "k-fold",
    bootstrap: int = 0,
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
        models: The models to fit. "psrk+prior" fits one to the joint prior's curves. For a blend, "pr-mc+ws" mixes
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
        prior: Also fit each cubic to its vapor pressures together with the curves of known fluids.
        estimate_critical: Estimate Tc, Pc and rho_c from the data even if they are known, and use no constant of
            the fluid but its molar mass. Those that no source knows are estimated in any case.
        weights: By property, as {"speed_of_sound": 0.1}. They join or replace each model's usual ones.
        pairs: For a blend's pairs that the data do not fix: "reference" fits them to CoolProp's model of each, and
            estimates those that it lacks; "estimated" estimates all from other pairs; "zero" leaves them neutral.
        objective: "absolute", "squares", "huber" or "logarithmic".
        validation: What to hold out: "k-fold", "source", "cold-end" or None.
        bootstrap: The number of resamples for intervals. By default there are none.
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
    request = FitRequest(
        tables=_listed(files),
        reading=Reading(fluid, constants or {}, columns, state, sheet, decimal, at, barometric, encoding),
        models=_listed(models),
        use=_listed(use),
        exclude=_listed(exclude),
        settings=FitSettings(objective, validation, bootstrap, prior, estimate_critical, pairs=pairs),
        weights=weights or {},
    )
    settings = Settings(Path(out), jobs, scheduler, force, report)
    (finished,) = run_each([experiment_for(request, settings.out)], settings)
    return finished.run


def _listed(one_or_many: Any) -> list[Any]:
    return [one_or_many] if isinstance(one_or_many, str | Path | pd.DataFrame | Run) else list(one_or_many)
