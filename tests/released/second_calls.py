"""Calls that were written against the second release, commit 7adbac2, through its public interface alone.

tests/fixtures/released/second/second.json holds what they gave there, and is never regenerated. A number may change
only where a wrong result is corrected. No wording of a message, a note or a report is recorded.

The folders beside it are runs of that release, one for each entry of `FITS`. `fit` writes a data file's absolute path
into its experiment, so each was stored by running that experiment again with a relative path.
"""

import ast
import contextlib
import csv
import dataclasses
import inspect
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import workbench
from tests.released import second_models

STORED = Path(__file__).parents[1] / "fixtures" / "released" / "second"
PURE = "r1234ze-e.csv"
BLEND = "r32-r1234ze-e.csv"
FLUID = "R1234ze(E)"
PAIR = f"R32+{FLUID}"
TABLES = "parameters points summary published intervals bands envelopes curves ranges".split()
PROGRAMS = "coolprop thermo teqp clapeyron feos".split()
_KEYED_BY_TEXT = r"/steps/\*/cautions|/data/[^/]+/sources"  # sentences, and sources that name a library's version
FITS = {
    "default": {"files": PURE, "fluid": FLUID},
    "unknown": {"files": "unknown.csv", "fluid": "Newfluid", "constants": {"molar_mass": "150 g/mol"}},
    "blend": {"files": BLEND, "fluid": PAIR},
    "numbered": {"fluid": "R454B"},
    "pcsaft": {"files": PURE, "fluid": FLUID, "models": "pcsaft", "bootstrap": 40},
    "prior": {"files": PURE, "fluid": FLUID, "models": "pr-mc", "prior": True},
    "own": {"files": PURE, "fluid": FLUID, "models": ["pr-melhem", "guggenheim", "vdw"]},
    "own-blend": {"files": BLEND, "fluid": PAIR, "models": "vdw"},
}
COMMANDS = [
    'predict default -T "230 K:370 K:3" --unit kPa --unit kg/m3 --csv',
    'predict default -T "25 C" --property enthalpy --reference-state ASHRAE --unit kJ/kg --csv',
    'predict unknown -T "300 K" -P "5 MPa" --csv',
    f'predict blend -T "25 C" --mass "R32=0.3,{FLUID}=0.7" --model pr-mc+ws --csv',
    'predict numbered -P "10 bar" --property bubble_temperature --property glide --unit C --csv',
    'predict prior -T "220 K" --step "pr-mc without prior" --csv',
    'table pcsaft -T "0 C" -o table.csv',
    "export pcsaft --to feos",
    "diff prior pcsaft --all",
    f'fit {PURE} --fluid "{FLUID}" --model pr-twu --estimate-critical --validation none --no-report',
    'predict R1234ze-E -T "300 K" --csv',
    "fit --fluid R454B --pairs estimated --no-report",
    'predict R454B -T "0 C" --csv',
]


def prepare(folder):
    """Copy the data files and the stored runs, so that no test writes among the fixtures."""
    shutil.copytree(STORED, folder, dirs_exist_ok=True)


def register_for(name):
    """A default fit takes every registered model, so a user's own are registered only for the runs that have them."""
    if name.startswith("own"):
        second_models.register()


def fit(name):
    register_for(name)
    return workbench.fit(**FITS[name], report=False)


def signatures():
    """Each argument's kind and default. That of `estimated_as` is wording, so only its presence is recorded."""
    functions = {name: getattr(workbench, name) for name in workbench.__all__ if name.islower()}
    functions |= {f"Run.{name}": getattr(workbench.Run, name) for name in ("lmfit_parameters", "lmfit_problem")}
    functions |= {"Run.changed": workbench.Run.changed, "Run": workbench.Run, "Parameter": workbench.Parameter}
    return {
        name: {
            each.name: [
                each.kind.name,
                each.default != each.empty if each.name == "estimated_as" else str(each.default),
            ]
            for each in inspect.signature(function).parameters.values()
        }
        for name, function in functions.items()
    }


def fields_of_run():
    return [each.name for each in dataclasses.fields(workbench.Run)]


def columns(frame, names):
    """Some columns as JSON holds them, with None for a missing value."""
    return {name: [None if pd.isna(each) else each for each in frame[name].tolist()] for name in names}


def headers(frame):
    return dict.fromkeys(frame.columns, True)


def printed(output):
    rows = list(csv.DictReader(output.splitlines()))
    found = {name: [float(row[name]) if row[name] else None for row in rows] for name in ("value", "low", "high")}
    return found | {"step": [row["step"] for row in rows], "columns": dict.fromkeys(rows[0], True)}


def keys_of(run):
    """The keys of run.json at every level, as paths. A step's or a model's name is `*`, and a list's item is `[]`."""

    def paths(item, path):
        if isinstance(item, list):
            for each in item:
                yield from paths(each, f"{path}[]")
        elif isinstance(item, dict) and not re.fullmatch(_KEYED_BY_TEXT, path):
            for key, each in item.items():
                inner = f"{path}/{'*' if path in ('/steps', '/models') else key}"
                yield inner
                yield from paths(each, inner)

    return sorted(set(paths(json.loads((run.path / "run.json").read_text(encoding="utf-8")), "")))


def columns_of(run):
    return {name: list(pd.read_csv(run.path / f"{name}.csv", nrows=0).columns) for name in TABLES}


def contents(run):
    """What a run holds, whether it was stored by the release or has just been fitted."""
    return {
        "rows": {name: len(getattr(run, name)) for name in TABLES},
        "failures": len(run.failures),
        "final": run.record["final"],
        "rankings": run.record["rankings"],
        "recommended": {
            fluid: {key: advice[key] for key in ("steps", "export", "equations")}
            for fluid, advice in run.record.get("recommended", {}).items()
        },
        "parameters": {
            f"{row.step} | {row.fluid} | {row.parameter}": [row.value, row.role, row.origin]
            for row in run.parameters.itertuples()
        },
        "errors": {
            f"{row.step} | {row.fluid} | {row.property} | {row.set}": [row.points, row.aapd if row.points else None]
            for row in run.summary.itertuples()
        },
        "intervals": columns(run.intervals, ["parameter", "method", "low", "high"]),
    }


def _composition(run):
    return {"composition": {"R32": 0.4, FLUID: 0.6}} if PAIR in run.record["mixtures"] else {}


def _predicted(run, T, **settings):
    rows = workbench.predict(run, T, **_composition(run), **settings)
    names = ["property", "step", "T", "unit", "value", "low", "high", "extrapolated"]
    return columns(rows, names) | {"ok": [each == "ok" for each in rows["status"]], "columns": headers(rows)}


def predictions(run):
    found = {
        "saturated": _predicted(run, [230, "25 C", 335]),
        "liquid": _predicted(run, 290, P="5 MPa"),
        "vapor": _predicted(run, 340, P=1e5),
        "caloric": _predicted(run, 300, properties=["enthalpy", "entropy"], units=["kJ/kg"]),
    }
    if run.record["mixtures"]:
        found["glide"] = _predicted(run, None, P="10 bar", properties=["bubble_temperature", "glide"])
    table = workbench.saturation_table(run, ["0 C", "40 C"], **_composition(run))
    return found | {"table": columns(table, table.columns.drop("note"))}


def values_by_step(run):
    """Every step of the run's own fluid, and not only those that `predict` prefers."""
    steps = [step for step in run.record["steps"] if not step.endswith(", pure")]
    found = {step: workbench.predict(run, 300, step=step, **_composition(run)) for step in steps}
    return {step: columns(rows, ["value", "low", "high"]) for step, rows in found.items()}


def lmfit_answers(run, step):
    fluid = next(iter(run.record["steps"][step]["fluids"]))
    objective, parameters = run.lmfit_problem(fluid, step=step)
    residuals = objective(parameters)
    for each in parameters.values():
        if each.vary:
            each.value *= 0.999
    return {
        "residuals": len(residuals),
        "objective": float(np.sum(residuals**2)),
        "objective nearby": float(np.sum(objective(parameters) ** 2)),
        "varied": [name for name, each in parameters.items() if each.vary],
        "parameters": {
            name: [each.value, each.vary, str(each.min), str(each.max), each.stderr]
            for name, each in run.lmfit_parameters(fluid, step=step).items()
        },
    }


def numbers_in(path):
    """The numbers of an exported file, without its comments."""
    text = path.read_text(encoding="utf-8")
    found = []
    if path.suffix == ".json":
        json.loads(text, parse_float=lambda each: found.append(float(each)))
    elif path.suffix == ".py":
        assignments = [each for each in ast.parse(text).body if isinstance(each, ast.Assign)]
        for node in (node for each in assignments for node in ast.walk(each)):
            if isinstance(node, ast.Constant | ast.UnaryOp):
                found.append(ast.literal_eval(node))
    else:
        for cell in (cell for row in csv.reader(text.splitlines()) for cell in row):
            with contextlib.suppress(ValueError):
                found.append(float(cell))
    return [each for each in found if isinstance(each, float)]


def exported(run, to, **settings):
    """The numbers by file, or None if the program takes no model of the run."""
    try:
        result = workbench.export_run(run, to, "exports/", **settings)
    except workbench.InputError:
        return None
    return {path.name: numbers_in(path) for path in result.paths}


def checked():
    result = workbench.check(PURE, fluid=FLUID, constants={"Tc": "382.5 K"})
    frame = pd.read_csv(PURE, comment="#")
    frame.loc[5, "vapor pressure [kPa]"] *= 10
    frames = {"points": result.points, "ranges": result.ranges, "comparisons": result.comparisons}
    return {
        "columns": {name: headers(each) for name, each in frames.items()},
        "types": {name: type(getattr(result, name)).__name__ for name in ("reading", "warnings", "conclusion")},
        "points": columns(result.points, ["fluid", "property", "T", "value", "line"]),
        "ranges": columns(result.ranges, result.ranges.select_dtypes("number").columns),
        "comparisons": columns(result.comparisons, ["property", "points", "of_points", "deviation"]),
        "previews": [each.select_dtypes("number").to_numpy().tolist() for each in result.previews],
        "warns": [bool(result.warnings), bool(workbench.check(frame, fluid=FLUID).warnings)],
        "blend": columns(workbench.check(BLEND, fluid=PAIR).points, ["property", "T", "value"]),
    }


def compared():
    first, second = (
        workbench.fit(PURE, fluid=FLUID, models="psrk", objective=each, validation=None, report=False)
        for each in ("absolute", "squares")
    )
    rows = workbench.diff(first, second)
    return {
        "columns": headers(rows),
        "kinds": dict.fromkeys(rows["kind"], True),
        "parameters": columns(rows.query("kind == 'parameter'").sort_values("item"), ["item", "first", "second"]),
        "with itself": len(workbench.diff(first, first.path)),
    }


def ph_diagram():
    axes = workbench.plot_ph_diagram("prior", units="I-P")
    lines = [np.asarray(line.get_xydata(), dtype=float) for line in axes.lines]
    return {
        "scales": [axes.get_xscale(), axes.get_yscale()],
        "means": sorted(np.nanmean(line, axis=0).tolist() for line in lines if np.isfinite(line).all(axis=1).any()),
    }


def tabulated():
    table = workbench.saturation_table("default", units="I-P", reference_state="ASHRAE", output="table.csv")
    return {
        "values": columns(table, table.columns.drop("note")),
        "attributes": {name: bool(table.attrs[name]) for name in ("title", "notes")},
        "written": Path("table.csv").is_file(),
    }


def chosen_points():
    table = workbench.open_run("default").point_table
    some = table.where(step="psrk", set="fit").frame(["T_K", "calculated"])
    others = table.where(step=["nml", "rsd"]).without(set="held_out").frame()
    return {
        "where": columns(some, some.columns),
        "shape": list(some.shape),
        "without": columns(others, ["step", "set", "T_K", "observed"]),
        "columns": headers(others),
        "rows": [len(table), len(table.frame())],
    }


def replaced():
    run = workbench.open_run("prior")
    parameters = run.parameters.copy()
    parameters.loc[parameters["parameter"] == "c1", "value"] *= 1.01
    edited = dataclasses.replace(run, parameters=parameters)
    fewer = dataclasses.replace(run, points=run.points.query("set == 'fit'"))
    return {
        "edited": _predicted(edited, 300),
        "changed": _predicted(run.changed(parameters=parameters), 300),
        "original": _predicted(run, 300),
        "rows": [[len(each.points), len(each.point_table)] for each in (run, edited, fewer)],
    }


def with_earlier_run():
    run = workbench.fit(BLEND, fluid=PAIR, models="pr-mc", use="prior", validation=None, report=False)
    return {"parameters": contents(run)["parameters"], "saturated": _predicted(run, 300)}


CALLS = {
    each.__name__: each
    for each in (checked, compared, ph_diagram, tabulated, chosen_points, replaced, with_earlier_run)
}
