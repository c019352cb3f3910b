"""`predict`: a table of properties from a stored run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.data.dataset import joined_notes
from workbench.errors import InputError
from workbench.models.correlations.ideal_gas import IdealGas
from workbench.models.eos.equation import NO_IDEAL_GAS
from workbench.prediction import conditions
from workbench.prediction.at_pressure import SaturatedAt
from workbench.prediction.choice import Choice
from workbench.prediction.states import States
from workbench.prediction.wanted import DENSITY, GLIDE, Asked, SaturationTemperature, asked, by_phase, departure_of
from workbench.store.queries.lookup import components_of, fluid_in, ideal_gases_of, step_in
from workbench.store.read import open_run
from workbench.store.reference_state import named_state
from workbench.store.stored_run import Run

_INSTEAD = f"only the departure from the ideal gas is given, since {NO_IDEAL_GAS}"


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
    reference_state: str | None = None,
) -> pd.DataFrame:
    """Compute properties from the parameters of a stored run.

    Args:
        run: A run, as `open_run` takes it.
        T: One temperature or several. A number is in K, and text carries its unit. By default, the fitted range.
        P: A pressure, in Pa or with its unit. By default, saturation. With no `properties`, the stable
            phase's density is given, as "liquid_density" or "vapor_density".
        fluid: The fluid or mixture, if the run has several.
        model: Take this model's final step. By default, each property comes from the recommended step or else
            the one that matched it best, or from the next where that has no value.
        step: Take this step.
        properties: What to compute, such as "vapor_pressure" or "liquid_enthalpy". One without its phase, such as
            "enthalpy", means both at saturation and the stable one at a pressure. "bubble_temperature" and
            "dew_temperature", and their difference "glide", take `P` and no `T`.
            By default, the usual ones that the run gives.
        composition: A blend's fractions or percentages, by component.
        basis: Whether the composition is by "mole" or by "mass".
        units: Units such as "kPa" or "kg/m3", each used for whatever it suits. By default, SI molar units.
        reference_state: For enthalpy and entropy: "IIR", "ASHRAE" or "NBP". By default IIR or, if the fluid has no
            liquid there, another.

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
    named_step = step_in(run, fluid, model, step) if model or step else None
    choice = Choice(run, fluid, named_step, named_state(reference_state))
    named = list(dict.fromkeys(asked(typed) for typed in _listed(properties)))
    departures = _departures(choice, named)
    everything = [*named, *departures]
    if any(isinstance(each, SaturationTemperature) for each in named):
        if P is None or T is not None:
            raise InputError('A bubble or dew temperature, or a glide, needs a pressure and no T, as in -P "10 bar".')
        fractions = conditions.fractions(run, fluid, composition, basis)
        boundary = SaturatedAt(choice, conditions.pressure(P), fractions)
        parts = {each: list(boundary.tables(each)) for each in everything}
    else:
        wanted = [each for each in everything if not isinstance(each, SaturationTemperature)]
        wanted = wanted or ([*choice.usual()] if P is None else [DENSITY])
        leading = [by_phase(each)[0] for each in wanted]
        choice.require(leading if P is not None else [one for each in wanted for one in by_phase(each)], P is None)
        fractions = conditions.fractions(run, fluid, composition, basis)
        if T is None:
            steps = [name for each in leading for name in choice.steps(each.property, P is None)[:1]]
            T = conditions.fitted_range(run, fluid, steps or choice.final_steps(), P is None)
        states = States(choice, conditions.temperatures(T), conditions.pressure(P), fractions)
        parts = {each: list(states.tables(each)) for each in wanted}
    for each in departures:
        parts[each] = [part.assign(note=joined_notes([_INSTEAD] * len(part), part["note"])) for part in parts[each]]
    shown = conditions.Units(_listed(units), run, fractions)
    table = pd.concat([_table(choice, part, shown) for own in parts.values() for part in own], ignore_index=True)
    table.attrs["run"] = str(run.path)
    return table


def _departures(choice: Choice, named: Sequence[Asked]) -> list[Asked]:
    """Return what is given besides, where a component's ideal gas is not known."""
    if len(ideal_gases_of(choice.run, choice.fluid)) == len(components_of(choice.run, choice.fluid)):
        return []
    return [departure for each in named if (departure := departure_of(each)) and departure not in named]


def _listed(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _table(choice: Choice, found: pd.DataFrame, units: conditions.Units) -> pd.DataFrame:
    si = found["unit"].iloc[0]
    zero = units.convert(0.0, si) if found["property"].iloc[0] == GLIDE.name else 0.0  # it is a difference
    return pd.DataFrame(
        {
            "fluid": choice.fluid,
            "model": found["step"].map(
                lambda step: choice.run.record["steps"][step]["model"] if step else IdealGas.name
            ),
            "step": found["step"],
            "property": found["property"],
            "component": found["component"],
            "T": units.convert(found["T"], "K"),
            "T_unit": units.instead_of("K"),
            "P": units.convert(found["P"], "Pa"),
            "P_unit": units.instead_of("Pa"),
            "value": units.convert(found["value"], si) - zero,
            "low": units.convert(found["value"] - found["half_width"], si),
            "high": units.convert(found["value"] + found["half_width"], si),
            "unit": units.instead_of(si),
            "extrapolated": found["extrapolated"],
            "status": found["status"],
            "note": found["note"],
        }
    )
