"""Calls that were written against the first release, commit 322c7e5, through its public interface alone.

tests/fixtures/released/first.json holds what they gave there, and is never regenerated. A number may change only
where a wrong result is corrected.
"""

import inspect
import shutil
from pathlib import Path

import workbench

ROOT = Path(__file__).parents[2]
PURE = "docs/examples/r1234ze-e.csv"
BLEND = "docs/examples/r32-r1234ze-e.csv"
FLUID = "R1234ze(E)"
MODELS = "psrk pr-mc srk pr srk-twu pr-twu pfmc wagner nml snml costald rsd svrc".split()
COMMANDS = [
    "list",
    "list models",
    "list fluids",
    "new mine",
    "new copy --from svrc",
    "run mine.toml --out runs --jobs 1 --force --no-report",
    f'check {PURE} --fluid "{FLUID}" --set "Tc=382.5 K" --columns "1=T [K]" --state saturated --decimal . --sheet x',
    f'fit {PURE} --fluid "{FLUID}" --model psrk --model nml --set "Tc=382.5 K" --exclude "T>355 K" --exclude line=7 '
    '--objective huber --validation cold-end --bootstrap 40 --columns "1=T [K]" --state saturated --decimal . '
    "--sheet x --out runs --jobs 1 --force --no-report",
    'predict runs/R1234ze-E -T "250 K:350 K:3" --T "25 C" --model psrk --property vapor_pressure --unit kPa --csv',
    f'predict runs/R1234ze-E -T "300 K" -P "5 MPa" --step psrk --fluid "{FLUID}" --csv',
    f'fit {PURE} --fluid "{FLUID}" --model pr-mc --prior --no-report',
    'predict R1234ze-E -T "220 K" --step "pr-mc without prior" --csv',
    f'fit {BLEND} --fluid "R32+{FLUID}" --model pr-mc --use R1234ze-E --validation none --no-report',
    f'predict R32+R1234ze-E -T "25 C" --mass "R32=0.3,{FLUID}=0.7" --model pr-mc --csv',
    f'predict R32+R1234ze-E -T "25 C" --mole "R32=0.3,{FLUID}=0.7" --model pr-mc --csv',
    *(f"export R32+R1234ze-E --to {to} --model pr-mc" for to in ("coolprop", "thermo", "teqp", "clapeyron", "excel")),
    f'export runs/R1234ze-E --to latex -o a.tex --step psrk --fluid "{FLUID}"',
    "export runs/R1234ze-E --to markdown --output a.md",
    "report runs/mine --format png --jobs 1",
    "diff runs/R1234ze-E R1234ze-E --all",
]


def prepare(folder):
    shutil.copytree(ROOT / "docs" / "examples", folder / "docs" / "examples")


def signatures():
    """Each public function's arguments: whether it may be given by position, and its default."""
    functions = {name: getattr(workbench, name) for name in workbench.__all__ if name.islower()}
    functions["Run.lmfit_parameters"] = workbench.Run.lmfit_parameters
    return {
        name: {
            each.name: [each.kind.name, str(each.default)] for each in inspect.signature(function).parameters.values()
        }
        for name, function in functions.items()
    }


def flags():
    from typer.main import get_command

    from workbench.cli.commands import app

    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag.startswith("-"))
        for name, command in get_command(app).commands.items()
    }


def printed_numbers(output):
    """The `value` column of what `predict --csv` printed."""
    import csv

    return [float(row["value"]) for row in csv.DictReader(output.splitlines())]


def numbers():
    found = {}
    run = workbench.fit(PURE, fluid=FLUID, models=MODELS, objective="squares", report=False)
    for model in MODELS:
        found[f"parameters of {model}"] = list(run.lmfit_parameters(FLUID, model=model).valuesdict().values())
        found[f"errors of {model}"] = list(run.summary.query("step == @model")["aapd"])
        found[f"values of {model}"] = list(workbench.predict(run, [260, "50 C"], model=model)["value"])
    rows = workbench.predict(run.path, 300, P=5e6, step="pr-twu", properties=["liquid_density"], units="kg/m3")
    found["compressed"] = list(rows[["value", "low", "high"]].iloc[0])
    found["plotted"] = list(workbench.plot_deviations(run, "rsd", fluids=FLUID, x="T").lines[0].get_ydata())
    found["checked"] = list(workbench.check(PURE, fluid=FLUID, constants={"Tc": "382.5 K"}).points["value"])
    template = workbench.run(workbench.new_experiment("template"), out="elsewhere", report=False)
    found["template"] = list(workbench.open_run(template.path).parameters["value"])
    reference = workbench.fit(fluid="R32", models="pr-twu", validation=None, report=False)
    found["reference"] = list(reference.summary["aapd"])
    return found
