"""`predict`: a table of properties from a stored run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.data.dataset import FRACTION, point_table
from workbench.models.properties import PROPERTIES
from workbench.prediction import conditions
from workbench.prediction.choice import property_named, steps_by_property
from workbench.prediction.values import evaluate
from workbench.store.lookup import fluid_in, step_in
from workbench.store.read import open_run
from workbench.store.run import Run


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
    """Compute properties from the parameters of a stored run.

    Args:
        run: A run, as `open_run` takes it.
        T: One temperature or several. A number is in K, and text carries its unit. By default, the fitted range.
        P: A pressure, in Pa or with its unit, for a single phase. By default, saturation.
        fluid: The fluid or mixture, if the run has several.
        model: Take this model's final step. By default, each property comes from the step that matched it best.
        step: Take this step.
        properties: What to compute, such as "vapor_pressure". By default, the usual ones that the run gives.
        composition: A blend's fractions or percentages, by component.
        basis: Whether the composition is by "mole" or by "mass".
        units: Units such as "kPa" or "kg/m3", each used for whatever it suits. By default, SI molar units.

    Returns:
        One row for each temperature and property. `low` and `high` bound the 95 % band of `value`. `status` is
        "ok" or the reason why there is no value, and `note` holds any caution.

    Raises:
        InputError: The run has no such fluid, step or property, or its model is not installed.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R134a", models="pr-twu", report=False)
        >>> round(workbench.predict(run, "25 C", properties="vapor_pressure", units="bar")["value"].item(), 1)
        6.7
    """
    run = open_run(run)
    fluid = fluid_in(run, fluid)
    chosen = step_in(run, fluid, model, step) if model or step else None
    wanted = [property_named(typed) for typed in _listed(properties)]
    steps = steps_by_property(run, fluid, chosen, wanted, at_pressure=P is not None)
    fractions = conditions.fractions(run, fluid, composition, basis)
    if T is None:
        T = conditions.fitted_range(run, fluid, steps.values(), saturated=P is None)
    state = {"T": conditions.temperatures(T), "P": conditions.pressure(P), "saturated": P is None}
    if len(fractions) > 1:
        state |= {FRACTION + name: x for name, x in fractions.items()}
    shown = conditions.Units(_listed(units), run, fractions)
    tables = [
        _table(run, name, fluid, point_table(state | {"property": property, "component": component}), shown)
        for property, name in steps.items()
        for component in (list(fractions) if PROPERTIES[property].per_component else [""])
    ]
    return pd.concat(tables, ignore_index=True)


def _listed(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _table(run: Run, step: str, fluid: str, states: pd.DataFrame, units: conditions.Units) -> pd.DataFrame:
    found = evaluate(run, step, fluid, states)
    si = PROPERTIES[states["property"].iloc[0]].unit
    return pd.DataFrame(
        {
            "fluid": fluid,
            "model": run.record["steps"][step]["model"],
            "step": step,
            "property": states["property"],
            "component": states["component"],
            "T": units.convert(states["T"], "K"),
            "T_unit": units.instead_of("K"),
            "P": units.convert(states["P"], "Pa"),
            "P_unit": units.instead_of("Pa"),
            "value": units.convert(found.value, si),
            "low": units.convert(found.value - found.half_width, si),
            "high": units.convert(found.value + found.half_width, si),
            "unit": units.instead_of(si),
            "extrapolated": found.extrapolated,
            "status": found.status,
            "note": found.note,
        }
    )
