"""`predict`: a table of properties from a stored run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.models.properties import LIQUID_DENSITY
from workbench.prediction import conditions
from workbench.prediction.choice import Choice, Wanted
from workbench.prediction.states import States
from workbench.store.queries.lookup import fluid_in, step_in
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
        P: A pressure, in Pa or with its unit. By default, saturation. Unless `properties` names a phase's, the
            stable phase's density is given, as "liquid_density" or "vapor_density".
        fluid: The fluid or mixture, if the run has several.
        model: Take this model's final step. By default, each property comes from the recommended step or else
            the one that matched it best, or from the next where that has no value.
        step: Take this step.
        properties: What to compute, such as "vapor_pressure". By default, the usual ones that the run gives.
        composition: A blend's fractions or percentages, by component.
        basis: Whether the composition is by "mole" or by "mass".
        units: Units such as "kPa" or "kg/m3", each used for whatever it suits. By default, SI molar units.

    Returns:
        One row for each temperature and property. `low` and `high` bound the 95 % band of `value`. `status` is
        "ok" or the reason why there is no value, and `note` holds any caution, such as that a phase is
        metastable. `attrs["run"]` is the folder of the run that was taken.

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
    choice = Choice(run, fluid, step_in(run, fluid, model, step) if model or step else None)
    saturated = P is None
    named = list(dict.fromkeys(Wanted.named(typed) for typed in _listed(properties)))
    wanted = named or (choice.usual() if saturated else [Wanted(LIQUID_DENSITY)])
    choice.require(wanted, saturated)
    fractions = conditions.fractions(run, fluid, composition, basis)
    if T is None:
        leading = [choice.steps(each.property, saturated)[0] for each in wanted]
        T = conditions.fitted_range(run, fluid, leading, saturated)
    states = States(choice, conditions.temperatures(T), conditions.pressure(P), fractions)
    shown = conditions.Units(_listed(units), run, fractions)
    if saturated:
        parts = [states.values(each, component) for each in wanted for component in states.components(each)]
    elif named:
        parts = [states.in_named_phase(each) for each in wanted]
    else:
        parts = [states.in_stable_phase()]
    table = pd.concat([_table(choice, part, shown) for part in parts], ignore_index=True)
    table.attrs["run"] = str(run.path)
    return table


def _listed(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _table(choice: Choice, found: pd.DataFrame, units: conditions.Units) -> pd.DataFrame:
    si = found["unit"].iloc[0]
    return pd.DataFrame(
        {
            "fluid": choice.fluid,
            "model": found["step"].map(lambda step: choice.run.record["steps"][step]["model"]),
            "step": found["step"],
            "property": found["property"],
            "component": found["component"],
            "T": units.convert(found["T"], "K"),
            "T_unit": units.instead_of("K"),
            "P": units.convert(found["P"], "Pa"),
            "P_unit": units.instead_of("Pa"),
            "value": units.convert(found["value"], si),
            "low": units.convert(found["value"] - found["half_width"], si),
            "high": units.convert(found["value"] + found["half_width"], si),
            "unit": units.instead_of(si),
            "extrapolated": found["extrapolated"],
            "status": found["status"],
            "note": found["note"],
        }
    )
