"""The report's section on each step: method, parameters, uncertainty and deviations."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.units import convert
from workbench.export.tables import parameter_table
from workbench.fitting.objective import FORMULAS
from workbench.models.eos.cubic.alphas import CHECKED_TR, CONDITIONS
from workbench.report import authorship
from workbench.report.error_tables import SET_WORDS
from workbench.report.formatting import number, percent, text_table
from workbench.store.record import StepRecord
from workbench.store.stored_run import StoredRun
from workbench.text import listed, words


def _datasets(run: StoredRun, step: str, point_set: str) -> str:
    return listed(map(repr, run.point_table.where(step=step, set=point_set).distinct("data")), 6)


def _method(run: StoredRun, name: str, step: StepRecord) -> str:
    fitted = _datasets(run, name, "fit")
    scored = _datasets(run, name, "score")
    free = [
        f"{', '.join(names)} {how}"
        for names, how in ((step.per_fluid, "per fluid"), (step.shared, "shared by all"))
        if names
    ]
    if not free:
        return f"Nothing is fitted. Scored on {scored}."
    if step.objective == "regression":
        return f"Regresses {free[0]} on the parameters of earlier fits. Scored on {scored}."
    weights = ", ".join(words(p) + f" with weight {weight:g}" * (weight != 1) for p, weight in step.weights.items())
    extras = []
    if step.stated_uncertainties:
        extras.append("weighted by the stated uncertainties")
    if step.prior:
        extras.append("with the vapor-pressure prior")
    if step.validation:
        extras.append(f"validated by {step.validation}")
    aim = ", ".join([f"{FORMULAS[step.objective]} ({weights})", *extras])
    target = f"the curves that {fitted} and the prior imply" if step.joint_prior else fitted
    text = f"Fits {' and '.join(free)} to {target}, minimizing {aim}."
    return text + (f" Also scored on {scored}." if scored and scored != fitted else "")


def _notes(run: StoredRun, name: str, step: StepRecord) -> Iterator[str]:
    fits = run.converged_fits(name)
    if provider := run.model_of(name).provider:
        home = f"the plug-in {provider.package} {provider.version}" if provider.package else "a script"
        yield f"This model is not one of the workbench's own. It is the class {provider.definition} of {home}."
    if step.options:
        yield "Options: " + ", ".join(f"{key} = {value}" for key, value in step.options.items()) + "."
    if step.objective == "absolute" and (free := [f for f in fits if "held_back_by_a_point" not in f["evidence"]]):
        worst = max(fit["evidence"]["scaled_gradient"] for fit in free)
        yield (f"The fit is at a minimum: the conditions for one hold to {worst:.0e}. run.json has the evidence.")
    if constrained := [fluid for fit in fits if fit["on_constraint"] for fluid in fit["fluids"]]:
        yield f"The consistency constraint holds the fit back for {listed(constrained, 6)}."
    if fits and step.reference:
        yield (
            "It is fitted to smooth reference data, so their deviations are the model's own error, not noise. No "
            "standard errors are given, and any interval below shows only how the choice of points matters."
        )
    if trending := [fluid for fluid, diagnostics in step.fluids.items() if diagnostics.get("systematic")]:
        yield f"For {listed(trending, 6)} the deviations follow a trend, so the standard errors are too small."
    for fluid in step.fluids if step.prior or step.joint_prior else ():
        if prior := run.fitted(fluid, name).prior:
            yield f"The prior for {fluid} was learned from {prior.training_fluids} other fluids."


def _parameter_tables(run: StoredRun, name: str) -> Iterator[dict[str, Any]]:
    rows = run.parameters[run.parameters["step"] == name]
    owners = rows["fluid"].unique()
    if len(owners) == 1:
        body = [
            [r.parameter, number(r.value, 10), number(r.stderr, 2), r.unit, r.role, r.source] for r in rows.itertuples()
        ]
        yield text_table(
            f"Parameters of {owners[0]}",
            ["Parameter", "Value", "Standard error", "Unit", "Role", "Source"],
            body,
        )
    elif len(owners):
        wide = parameter_table(run, name)
        sources = (
            rows[rows["role"] == "fixed"]
            .groupby("parameter", sort=False)["source"]
            .agg(lambda group: group.iloc[0] if group.nunique() == 1 else "see parameters.csv")
        )
        origin = "; ".join(
            f"{', '.join(chosen.index)}: {text}" for text, chosen in sources.groupby(sources, sort=False)
        )
        body = [[fluid, *(number(value, 8) for value in values)] for fluid, *values in wide.itertuples()]
        yield text_table(f"Parameters, in SI. {origin}", ["Fluid", *wide.columns], body)
    model = run.model_of(name)
    if (units := model.customary_units) and len(owners):
        chosen = rows[rows["parameter"].isin(model.usually_fitted)]
        body = [
            [
                fluid,
                *(number(convert(r.value, r.unit, units.get(r.parameter, r.unit)), 7) for r in group.itertuples()),
            ]
            for fluid, group in chosen.groupby("fluid", sort=False)
        ]
        header = [f"{p} [{units[p]}]" if p in units else p for p in chosen["parameter"].unique()]
        yield text_table("The same in the paper's units", ["Fluid", *header], body)


def _uncertainty_tables(run: StoredRun, name: str, step: StepRecord) -> Iterator[dict[str, Any]]:
    if len(rows := run.intervals[run.intervals["step"] == name]):
        body = [
            [
                r.fluid or "all",
                r.parameter,
                r.method.replace("stderr", "standard error"),
                number(r.low, 5) or "open",
                number(r.high, 5) or "open",
                "" if pd.isna(r.resamples) else f"{r.failed:.0f} of {r.resamples:.0f}",
            ]
            for r in rows.itertuples()
        ]
        yield text_table(
            "95 % confidence intervals of the parameters",
            ["Fluid", "Parameter", "Method", "From", "To", "Failed resamples"],
            body,
        )
    for fluid, diagnostics in step.fluids.items():
        if len(step.fluids) == 1 and len(diagnostics.get("variables", ())) > 1:
            covariance = np.array(diagnostics["covariance"], dtype=float)
            labels = [parameter for _, parameter in diagnostics["variables"]]
            with np.errstate(all="ignore"):
                correlation = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
            body = [[label, *map(percent, row)] for label, row in zip(labels, correlation, strict=True)]
            yield text_table(f"Correlations for {fluid}", ["", *labels], body)


def _diagnostic_tables(run: StoredRun, step: StepRecord) -> Iterator[dict[str, Any]]:
    critical = []
    broken = []
    for fluid, diagnostics in step.fluids.items():
        point: Mapping[str, Any] = diagnostics.get("critical_point") or diagnostics.get("envelope") or {}
        if point:
            Tc = point.get("Tc", np.nan), run.constant(fluid, "Tc")
            Pc = point.get("Pc", np.nan) / 1e6, run.constant(fluid, "Pc") / 1e6
            critical.append([fluid, *(number(value, 5) for value in (*Tc, *Pc))])
        if "inconsistent_from_K" in diagnostics:
            text = "; ".join(f"{CONDITIONS[c]} from {T:.1f} K" for c, T in diagnostics["inconsistent_from_K"].items())
            broken.append([fluid, text or "consistent"])
    if critical:
        header = ["Fluid", "Model's Tc / K", "Fluid's Tc / K", "Model's Pc / MPa", "Fluid's Pc / MPa"]
        yield text_table("The model's own critical point", header, critical)
    if broken:
        span = f"Tr = {CHECKED_TR[0]:g} to {CHECKED_TR[1]:g}"
        yield text_table(f"Consistency of the temperature function, checked from {span}", ["Fluid", "Finding"], broken)


def step_sections(run: StoredRun) -> Iterator[dict[str, Any]]:
    header = run.header
    summary = list(run.summary.itertuples())
    for name, step in run.steps.items():
        errors = [
            [
                r.fluid,
                words(r.property),
                SET_WORDS[r.set] + (" (reference data)" if r.reference and run.measured_datasets else ""),
                str(r.points),
                str(r.left_out or ""),
                *map(percent, (r.aapd, r.bias, r.max)),
                number(r.objective, 6),
            ]
            for r in summary
            if r.step == name
        ]
        columns = [
            "Fluid",
            "Property",
            "Set",
            "Points",
            "Left out",
            "AAPD / %",
            "Bias / %",
            "Largest / %",
            "Objective",
        ]
        yield {
            "name": name,
            "model": run.model_of(name),
            "description": authorship.caption(header, step.description),
            "method": _method(run, name, step),
            "notes": list(_notes(run, name, step)),
            "tables": [
                *_parameter_tables(run, name),
                *_uncertainty_tables(run, name, step),
                text_table("Deviations", columns, errors),
                *_diagnostic_tables(run, step),
            ],
        }
