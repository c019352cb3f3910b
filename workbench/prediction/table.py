"""Properties from the parameters of a stored run."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.composition import mole_fractions
from workbench.data.dataset import FRACTION, OK, point_table
from workbench.data.reference.request import PURE_PROPERTIES
from workbench.data.units import convert, convertible, needs_molar_mass, quantity
from workbench.errors import InputError
from workbench.fitting.expression import Expression
from workbench.fitting.problem import Problem, Variable
from workbench.fitting.rows import interpolated_vapor_pressure, points_of
from workbench.fitting.uncertainty.trust import band
from workbench.models import MODELS
from workbench.models.dual import Array
from workbench.models.state import PROPERTIES, PROPERTY_UNITS
from workbench.store.read import open_run
from workbench.store.run import Run, components_of, fluid_in, ranked_steps, step_in, step_values
from workbench.store.tables import select
from workbench.study.experiment.file import choose, within
from workbench.study.results.scoring import STORED_AS, joined_notes
from workbench.study.step.parameters import configured
from workbench.study.step.plan import cannot_give

_MIXED = ("bubble_pressure", "dew_pressure", "liquid_density", "vapor_volume", "vapor_composition")
OUTSIDE = "outside the fitted range"


def stored_problem(run: Run, step: str, fluid: str) -> tuple[Problem, Array]:
    """A step's model with a fluid's values; its variables are those that have a stored covariance."""
    described, values = run.record["steps"][step], step_values(run, step)
    model, components = configured(described["model"], described["options"]), components_of(run, fluid)
    variables = tuple(Variable(*pair) for pair in described["fluids"][fluid].get("variables", ()))
    holders = [values[owner] for owner in values if set(owner.split("+")) <= set(components)]
    x = [(values[v.owner] if v.owner else next(h for h in holders if v.name in h))[v.name] for v in variables]
    formulas = {name: Expression(text) for name, text in described["formulas"].items()}
    return Problem(model, values, variables, formulas=formulas), np.array(x)


def predict(
    run: Run | str | Path,
    T: Any = None,
    *,
    P: float | str | None = None,
    fluid: str | None = None,
    model: str | None = None,
    step: str | None = None,
    properties: str | Sequence[str] = (),
    composition: Mapping[str, float] | None = None,
    basis: str = "mole",
    units: str | Sequence[str] = (),
) -> pd.DataFrame:
    """One row for each temperature and property, saturated or at `P`.

    Numbers are in K and Pa, and text carries its unit. With no `T`, the fitted range is covered. With no model
    or step, each property comes from the final step that matched it best. `low` and `high` bound a 95 % band.
    """
    run = open_run(run)
    fluid = fluid_in(run, fluid)
    components, masses = components_of(run, fluid), partial(_molar_mass, run)
    chosen = step_in(run, fluid, model, step) if model or step else None
    steps = _steps(run, fluid, chosen, [properties] if isinstance(properties, str) else properties, P is not None)
    fractions = _composition(run, fluid, composition, basis, masses)
    seen = select(run.points, fluid=fluid, status=OK)
    if T is None:
        used = seen[seen["step"].isin(steps.values())]
        alike = used[used["saturated"] == (P is None)]
        covered = (alike if len(alike) else used)["T_K"]
        if covered.empty:
            raise InputError(f'No point of {fluid} has a value, so there is no fitted range. Give --T "300 K".')
        T = np.unique(np.linspace(covered.min(), covered.max(), 11))
    with within("T"):
        T = np.array([_positive(each, "K") for each in np.atleast_1d(np.array(T, dtype=object))])
    with within("P"):
        pressure = np.nan if P is None else _positive(P, "Pa")
    units = [units] if isinstance(units, str) else units
    for unit in units:
        if not any(convertible(unit, to) for to in ("K", *filter(None, PROPERTY_UNITS.values()))):
            raise InputError(f"{unit!r} is no unit of a temperature, pressure, density, volume or heat.")

    def shown(values: Any, unit: str) -> tuple[Any, str]:
        to = next((each for each in units if unit and convertible(each, unit)), unit)
        by_mass = to != unit and needs_molar_mass(unit, to)
        mass = sum(x * masses(name) for name, x in fractions.items()) if by_mass else None
        return convert(values, unit, to, mass), to

    tables = []
    for property, name in steps.items():
        for component in components if property == "vapor_composition" else ("",):
            state = {
                "property": property,
                "T": T,
                "P": pressure,
                "saturated": P is None,
                "component": component,
            }
            rows = point_table(state | {FRACTION + k: x for k, x in fractions.items() if len(components) > 1})
            found = _evaluate(run, name, fluid, rows, seen[seen["step"] == name])
            (value, unit), width = shown(found.pop("value"), PROPERTY_UNITS[property]), found.pop("band")
            labels = {"fluid": fluid, "model": run.record["steps"][name]["model"], "step": name}
            state = dict(zip(("T", "T_unit", "P", "P_unit"), (*shown(T, "K"), *shown(pressure, "Pa")), strict=True))
            numbers = {"value": value, "low": value * (1 - width), "high": value * (1 + width), "unit": unit}
            tables.append(
                pd.DataFrame(labels | {"property": property, "component": component} | state | numbers | found)
            )
    return pd.concat(tables, ignore_index=True)


def _molar_mass(run: Run, fluid: str) -> float:
    known = run.record["fluids"].get(fluid, {})
    if "molar_mass" not in known:
        raise InputError(f"the run has no molar mass of {fluid}, so it can give values by mole only.")
    return known["molar_mass"]["value"]


def _positive(given: float | str, unit: str) -> float:
    value = quantity(given, unit) if isinstance(given, str) else float(given)
    if not 0 < value < np.inf:
        raise InputError(f"{given!r} is not above 0 {unit}.")
    return value


def _steps(run: Run, fluid: str, chosen: str | None, properties: Sequence[str], at_pressure: bool) -> dict[str, str]:
    """The step that gives each property."""
    usual = ("liquid_density",) if at_pressure else PURE_PROPERTIES if len(components_of(run, fluid)) == 1 else _MIXED
    wanted = [choose(typed.replace("-", "_").replace(" ", "_"), PROPERTIES, "property") for typed in properties]
    if at_pressure and set(wanted) - {"liquid_density", "vapor_volume"}:
        raise InputError("At a given pressure there are liquid_density and vapor_volume only. Leave out P.")
    final, steps = list(run.record["final"][fluid].values()), {}
    for property in wanted or usual:
        # A property that no step is meant for comes from the equation that best gives the pressure.
        meant = (
            step for step in ranked_steps(run, fluid, property) if property in run.record["steps"][step]["weights"]
        )
        ranked = (*meant, *(step for name in PROPERTIES for step in ranked_steps(run, fluid, name)))
        for step in [chosen] if chosen else [*ranked, *final]:
            kind = MODELS[run.record["steps"][step]["model"]]
            compressible = kind.needs_vapor_pressure or "vapor_volume" in kind.properties
            if property in kind.properties and (chosen or compressible or not at_pressure):
                steps[property] = step
                break
        else:
            if wanted or (not steps and property == usual[-1]):
                raise cannot_give(kind.name if chosen else "this run", property)
    return steps


def _composition(
    run: Run, fluid: str, given: Mapping[str, float] | None, basis: Any, masses: Callable[[str], float]
) -> dict[str, float]:
    components = components_of(run, fluid)
    if len(components) == 1 and not given:
        return {fluid: 1.0}
    if not given:
        if known := run.record["mixtures"][fluid]["mole_fractions"]:
            return known
        example = ",".join(f"{name}={1 / len(components):.3g}" for name in components)
        raise InputError(f'{fluid} needs a composition, such as --mole "{example}" or the same with --mass.')
    fractions = mole_fractions(given, choose(basis, ("mole", "mass"), "basis"), masses, "the composition")[0]  # type: ignore[arg-type]
    if foreign := [name for name in fractions if name not in components]:
        raise InputError(f"{foreign[0]} is no component of {fluid}, which has {', '.join(components)}.")
    return {name: fractions.get(name, 0.0) for name in components}


def _vapor_pressure(run: Run, fluid: str, T: Array, seen: pd.DataFrame) -> Array:
    """For a model that has none: from the run's best model of it, or else between the stored rows'."""
    if any("vapor_pressure" in MODELS[model].properties for model in run.record["final"][fluid]):
        return predict(run, T, fluid=fluid, properties="vapor_pressure")["value"].to_numpy()
    return interpolated_vapor_pressure(seen.rename(columns={v: k for k, v in STORED_AS.items()}), T)


def _evaluate(run: Run, step: str, fluid: str, rows: pd.DataFrame, seen: pd.DataFrame) -> dict[str, Any]:
    (problem, x), components = stored_problem(run, step, fluid), components_of(run, fluid)
    if problem.model.needs_vapor_pressure:
        rows = rows.assign(P_sat=_vapor_pressure(run, fluid, rows["T"].to_numpy(), seen))
    points, facts = points_of(rows, components), run.record["steps"][step]["fluids"][fluid]
    prediction, property = problem.model.predict(problem.system(components, x), points), rows["property"][0]

    fitted = seen[seen["set"] == "fit"]
    own = next(filter(len, (fitted[fitted["property"] == property], fitted, seen)), None)
    outside = np.ones(len(rows), dtype=bool)
    if own is not None:
        outside = ~rows["T"].between(own["T_K"].min() - 1e-6, own["T_K"].max() + 1e-6).to_numpy()
        outside |= rows["P"].to_numpy() > np.nan_to_num(own["P_Pa"].max()) * (1 + 1e-9)
        for name in (name for name in rows if name.startswith(FRACTION)):
            outside |= (
                ~rows[name].between(own[name].fillna(0).min() - 1e-9, own[name].fillna(0).max() + 1e-9).to_numpy()
            )
    notes = joined_notes(pd.Series(np.where(outside, OUTSIDE, "")), prediction.remarks())
    if not (fitted["property"] == property).any():
        scored = seen["deviation_pct"][seen["property"] == property].abs()
        error = f", and {scored.mean():.2g} % off on the run's data" if len(scored) else ""
        notes = joined_notes(pd.Series(notes), np.full(len(rows), f"not fitted to this property{error}"))
    reasons = prediction.reasons()
    return {
        "value": prediction.numbers(),
        "band": band(problem, components, points, x, facts)
        if len(x) and (fitted["property"] == property).any()
        else np.nan,
        "extrapolated": outside,
        "status": np.where(reasons == "", OK, reasons),
        "note": notes,
    }
