"""The commands. Each imports what it needs only when it runs, so that help is quick."""

import sys
import traceback
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer

from workbench.cli import options as shared
from workbench.cli.help import Command, Group
from workbench.cli.lists import LISTS
from workbench.cli.options import assignments
from workbench.cli.terminal import quote, say, set_encodings, warn
from workbench.errors import InputError, blamed_model, suggestion
from workbench.paths import DEFAULT_OUT, EXPERIMENTS, PACKAGE

app = Typer(
    cls=Group,
    rich_markup_mode=None,
    help="Fit equations of state and liquid-density correlations to refrigerant data.",
    epilog="Exit status: 0 done, 1 a fit that was asked for failed (the others are stored), 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
command = partial(app.command, cls=Command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"refrigerant-workbench {version('refrigerant-workbench')}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@command("list")
def list_(what: Annotated[str, Argument(help="experiments, models, fluids or blends.")] = "experiments") -> None:
    """Show the bundled experiments, the models, the known fluids or the numbered blends."""
    if what.casefold() not in LISTS:
        raise InputError(f"{what!r} cannot be listed. {suggestion(what, LISTS)}")
    LISTS[what.casefold()]()


@command()
def run(
    experiments: Annotated[
        list[str] | None, Argument(metavar="EXPERIMENT...", help="Bundled names or TOML files.")
    ] = None,
    every: Annotated[bool, Option("--all", help="Run every bundled experiment.")] = False,
    add: Annotated[
        list[str] | None,
        Option(metavar="FLUID", help='Fit it too, as a new row of the tables: R1234yf, or "NAME=FILE". Repeatable.'),
    ] = None,
    constants: Annotated[
        list[str] | None,
        Option("--set", metavar="CONSTANT", help='A constant of an added fluid: "sample 1.Tc=367.85 K". Repeatable.'),
    ] = None,
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="For a paper, show all its tables, every step's errors and the warnings.")
    ] = False,
    out: shared.Out = DEFAULT_OUT,
    jobs: shared.Jobs = 1,
    scheduler: shared.Scheduler = None,
    force: shared.Force = False,
    no_report: shared.NoReport = False,
) -> None:
    """Run experiments, and store their results and reports."""
    from workbench.study.catalog import bundled

    names = [*(experiments or ()), *(str(EXPERIMENTS / f"{name}.toml") for name in (bundled() if every else ()))]
    if not names:
        raise InputError(f"Name a TOML file or one of {', '.join(bundled())}; or give --all.")
    from workbench.cli.summaries import show_run
    from workbench.study.added.request import Addition, with_additions
    from workbench.study.experiment_file import load_experiment
    from workbench.study.runner import RunSettings, run_each

    additions = list(map(Addition.of, add or ()))
    given = assignments("--set", constants, "sample 1.Tc=367.85 K")
    files = [with_additions(load_experiment(name), additions, given) for name in dict.fromkeys(names)]
    failed = False
    settings = RunSettings(out=out, jobs=jobs, scheduler=scheduler, force=force, report=not no_report)
    for stored, reused in run_each(files, settings):
        show_run(stored, reused, verbose)
        if len(files) > 1:
            say("")
        failed |= bool(stored.failures)
    if len(files) > 1:
        say(f"Index: {out / 'index.html'}")
    raise Exit(1 if failed else 0)


@command()
def new(
    name: Annotated[str, Argument(help="The file to write: NAME.toml.")],
    origin: Annotated[str | None, Option("--from", metavar="EXPERIMENT", help="Copy this experiment.")] = None,
) -> None:
    """Write a commented experiment to edit."""
    from workbench.study.catalog import new_experiment

    path = new_experiment(name, origin)
    say(f"Wrote {path}. Edit it, then: workbench run {quote(str(path))}")


@command()
def check(
    context: Context,
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Tables, workbooks or ThermoML; - for standard input.")
    ],
    fluid: shared.Fluid = None,
    constants: shared.Set = None,
    columns: shared.Columns = None,
    state: shared.State = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
    at: shared.At = None,
    barometric: shared.Barometric = None,
    encoding: shared.Encoding = None,
) -> None:
    """Show how data files are read, and what looks wrong in them."""
    from workbench.autofit.inspection import checked_together
    from workbench.autofit.request import DataDescription
    from workbench.cli.checks import show_check

    description = DataDescription(fluid, assignments("--set", constants, "Tc=367.85 K"), shared.reading(context))
    for path, checked in zip(files, checked_together(files, description), strict=True):
        show_check(path, checked)


@command()
def fit(
    context: Context,
    files: Annotated[
        list[Path] | None,
        Argument(
            metavar="FILE...", help="Tables, workbooks or ThermoML; - for standard input. With none, reference data."
        ),
    ] = None,
    fluid: shared.Fluid = None,
    model: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Fit just this model, such as psrk, psrk+prior or pr+ws. Repeatable."),
    ] = None,
    constants: shared.Set = None,
    use: Annotated[
        list[str] | None,
        Option(metavar="RUN", help="Take constants, and a blend's pure-fluid parameters, from a run."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        Option(metavar="ROWS", help='Leave out rows: Quality=Rejected, source=Smith, line=12 or "T<200 K".'),
    ] = None,
    temperatures: Annotated[
        str | None, Option("--T", "-T", metavar="RANGE", help='Fit only this range: "-40 C:60 C".')
    ] = None,
    reduced: Annotated[str | None, Option("--Tr", metavar="RANGE", help="The same in T/Tc: 0.5:0.9.")] = None,
    prior: Annotated[
        bool, Option("--prior", help="Fit each cubic to its vapor pressures and to known fluids' curves together.")
    ] = False,
    estimate_critical: Annotated[
        bool, Option("--estimate-critical", help="Estimate Tc, Pc and rho_c from the data, even if they are known.")
    ] = False,
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Also show every step's errors and warnings, and the constants' sources.")
    ] = False,
    weight: Annotated[
        list[str] | None,
        Option(metavar="PROPERTY=W", help="Also fit to this property, or change its weight: cp=0.1. Repeatable."),
    ] = None,
    pairs: Annotated[
        str, Option(metavar="FROM", help="For a blend's pairs without data: reference, estimated or zero.")
    ] = "reference",
    objective: Annotated[str, Option(metavar="NAME", help="absolute, squares, huber or logarithmic.")] = "absolute",
    validation: Annotated[
        str, Option(metavar="HOW", help="What to hold out: k-fold, source, cold-end or none.")
    ] = "k-fold",
    bootstrap: Annotated[int, Option(metavar="N", help="Add intervals from N resamples.")] = 0,
    stated_uncertainties: Annotated[
        bool | None,
        Option(
            "--stated-uncertainties/--no-stated-uncertainties",
            help="Weight the points by their stated uncertainties. By default, unless --model is given.",
            show_default=False,
        ),
    ] = None,
    columns: shared.Columns = None,
    state: shared.State = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
    at: shared.At = None,
    barometric: shared.Barometric = None,
    encoding: shared.Encoding = None,
    out: shared.Out = DEFAULT_OUT,
    jobs: shared.Jobs = 1,
    scheduler: shared.Scheduler = None,
    force: shared.Force = False,
    no_report: shared.NoReport = False,
) -> None:
    """Fit every suitable model to one fluid or blend, and recommend which to use."""
    from workbench.autofit.experiment import experiment_for, lacks_an_answer
    from workbench.autofit.request import FitRequest
    from workbench.autofit.span import Span
    from workbench.cli.objectives import objective_sentences
    from workbench.cli.summaries import show_fit
    from workbench.study.runner import RunSettings, run_each

    request = FitRequest(
        tables=files or (),
        fluid=fluid,
        constants=assignments("--set", constants, "Tc=367.85 K"),
        options=shared.reading(context),
        models=model or (),
        use=use or (),
        exclude=exclude or (),
        span=Span.of(T=temperatures, Tr=reduced),
        weights=assignments("--weight", weight, "speed_of_sound=0.1"),
        objective=objective,
        validation=validation,
        bootstrap=bootstrap,
        prior=prior,
        estimate_critical=estimate_critical,
        pairs=pairs,
        stated_uncertainties=stated_uncertainties,
    )
    settings = RunSettings(out=out, jobs=jobs, scheduler=scheduler, force=force, report=not no_report)
    ((stored, reused),) = run_each([experiment_for(request, out)], settings)
    show_fit(stored, reused, verbose, objective_sentences(stored, request))
    raise Exit(1 if lacks_an_answer(stored, request) else 0)


@command()
def predict(
    run: shared.RunPath,
    temperatures: shared.Temperatures = None,
    pressure: Annotated[
        str | None,
        Option("--P", "-P", metavar="P", help='"5 MPa", for the stable phase there. By default, saturation.'),
    ] = None,
    properties: Annotated[
        list[str] | None,
        Option("--property", metavar="NAME", help="Such as vapor_pressure, enthalpy or dew_temperature. Repeatable."),
    ] = None,
    unit: Annotated[
        list[str] | None,
        Option(metavar="UNIT", help="Such as kPa, C or kg/m3, for whatever it suits. Repeatable."),
    ] = None,
    mole: shared.Mole = None,
    mass: shared.Mass = None,
    fluid: shared.Fluid = None,
    model: shared.Model = None,
    step: shared.Step = None,
    reference_state: shared.ReferenceState = None,
    csv: Annotated[bool, Option("--csv", help="Print every column as CSV.")] = False,
) -> None:
    """Compute properties from a stored run's parameters."""
    from workbench.cli.predictions import show_prediction
    from workbench.prediction.predict import predict as predict_table

    rows = predict_table(
        run,
        shared.temperatures(temperatures),
        P=pressure,
        fluid=fluid,
        model=model,
        step=step,
        properties=properties or (),
        composition=shared.composition(mole, mass),
        basis="mass" if mass else "mole",
        units=unit or (),
        reference_state=reference_state,
    )
    show_prediction(rows, csv)


@command("table")
def table_(
    run: shared.RunPath,
    temperatures: shared.Temperatures = None,
    units: Annotated[str, Option(metavar="SYSTEM", help="SI (°C, kPa, kJ/kg) or I-P (°F, psia, Btu/lb).")] = "SI",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write it as .csv, .xlsx, .tex or .md instead.")
    ] = None,
    mole: shared.Mole = None,
    mass: shared.Mass = None,
    fluid: shared.Fluid = None,
    model: shared.Model = None,
    step: shared.Step = None,
    reference_state: shared.ReferenceState = None,
    csv: Annotated[bool, Option("--csv", help="Print it as CSV.")] = False,
) -> None:
    """Print a saturation table: pressures, densities, enthalpies and entropies."""
    from workbench.cli.predictions import show_saturation_table
    from workbench.prediction.saturation_table import saturation_table

    rows = saturation_table(
        run,
        shared.temperatures(temperatures),
        units=units,
        output=output,
        fluid=fluid,
        model=model,
        step=step,
        composition=shared.composition(mole, mass),
        basis="mass" if mass else "mole",
        reference_state=reference_state,
    )
    show_saturation_table(rows, output, csv)


@command()
def export(
    run: shared.RunPath,
    to: Annotated[
        str, Option(metavar="FORMAT", help="coolprop, thermo, teqp, clapeyron or feos; latex, markdown or excel.")
    ],
    output: Annotated[
        str | None, Option("--output", "-o", metavar="PATH", help="A file or folder. By default, here.")
    ] = None,
    fluid: shared.Fluid = None,
    model: shared.Model = None,
    step: shared.Step = None,
    reference_state: shared.ReferenceState = None,
    table: Annotated[
        list[str] | None, Option(metavar="NAME", help='Only this table of a paper, such as "Table 3". Repeatable.')
    ] = None,
) -> None:
    """Write a run's parameters for another program, or its tables for a paper."""
    from workbench.export import export_run

    exported = export_run(
        run, to, output, fluid=fluid, model=model, step=step, reference_state=reference_state, table=table or ()
    )
    for text in exported.cautions:
        warn(text, "Note")
    for path in exported.paths:
        say(path)


@command()
def report(
    run: shared.RunPath,
    formats: Annotated[
        list[str] | None, Option("--format", metavar="FORMAT", help="Also write every figure as pdf or png.")
    ] = None,
    jobs: shared.Jobs = 1,
) -> None:
    """Draw a stored run again."""
    from workbench.report import write_report

    say(write_report(run, formats=[ending.casefold() for ending in formats or ()], jobs=jobs))


@command()
def diff(
    first: shared.RunPath,
    second: shared.RunPath,
    every: Annotated[bool, Option("--all", help="Show every difference, not the 15 largest of each kind.")] = False,
) -> None:
    """Show how two runs differ in settings, data, parameters and errors."""
    from workbench.cli.summaries import show_diff
    from workbench.store.diff import diff as differences

    show_diff(differences(first, second), None if every else 15)


def run_command() -> None:
    """Run the command that was typed, and turn what stops it into a message and an exit status."""
    set_encodings()
    try:
        app(prog_name="workbench")
    except InputError as error:
        warn(error, "Error")
        sys.exit(2)
    except Exception as error:
        model = blamed_model(error)
        if model is None:
            raise
        warn(f"the model {model!r} raised an exception in its own code.\n{_model_traceback(error)}", "Error")
        sys.exit(2)


def _model_traceback(error: Exception) -> str:
    """Return the traceback without the workbench's frames that led to the model's code."""
    described = traceback.TracebackException.from_exception(error)
    entries = [i for i, frame in enumerate(described.stack) if Path(frame.filename).is_relative_to(PACKAGE / "models")]
    if entries:
        frames = described.stack[entries[0] :]
        described.stack[:] = [frame for frame in frames if not Path(frame.filename).is_relative_to(PACKAGE)] or frames
    return "".join(described.format()).rstrip()
