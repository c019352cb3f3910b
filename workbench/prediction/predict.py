"""`predict`: a table of properties from a stored run."""

from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.data.dataset import joined_notes
from workbench.errors import InputError
from workbench.models.core import ideal_gas
from workbench.models.core.properties import (
    DEFAULT_MIXTURE_PROPERTIES,
    DEFAULT_PURE_PROPERTIES,
    IDEAL_GAS_HEAT_CAPACITY,
)
from workbench.models.eos.equation import NO_IDEAL_GAS
from workbench.prediction.query import Query, Units, pressure, temperatures
from workbench.prediction.states import AtTemperatures, SaturatedAtPressure
from workbench.prediction.wanted import (
    DENSITY,
    GLIDE,
    Asked,
    EitherPhase,
    SaturationTemperature,
    Wanted,
    asked,
    by_phase,
    departure_of,
)
from workbench.store.stored_run import StoredRun
from workbench.text import one_or_many

_INSTEAD = f"only the departure from the ideal gas is given, since {NO_IDEAL_GAS}"


def predict(
    run: StoredRun | str | Path,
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
            By default, the saturated pressure, densities and heat of vaporization, as far as the run gives them, and
            any property that it has a correlation of.
        composition: A blend's fractions or percentages, by component.
        basis: Whether the composition is by "mole" or by "mass".
        units: Units such as "kPa" or "kg/m3", each used for whatever it suits. By default, SI molar units.
        reference_state: For enthalpy and entropy: "IIR", "ASHRAE" or "NBP". By default IIR or, if the fluid has no
            liquid there, another.

    Returns:
        One row for each temperature and property. `uncertainty` is the estimated uncertainty (95 %) of `value`, in
        its unit, and `low` and `high` are the value less and plus that. `valid_from` and `valid_to` are the range of
        validity, in `T_unit`. `status` is "ok" or the reason why there is no value, and `note` holds any warning,
        such as that a phase is metastable. `attrs["run"]` is the folder of the run that was taken.

    Raises:
        InputError: The run has no such fluid, step or property, or its model is not installed.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R134a", models="pr-twu", report=False)
        >>> round(workbench.predict(run, "25 C", properties="vapor_pressure", units="bar")["value"].item(), 1)
        6.7
    """
    query = Query.of(
        run, fluid=fluid, model=model, step=step, composition=composition, basis=basis, reference_state=reference_state
    )
    return predicted_table(query, T=T, P=P, properties=one_or_many(properties), units=one_or_many(units))


def predicted_table(
    query: Query, *, T: Any, P: float | str | None = None, properties: Sequence[str], units: Sequence[str]
) -> pd.DataFrame:
    """Return the table of `predict`."""
    named = list(dict.fromkeys(asked(typed, query.run.own_properties) for typed in properties))
    departures = _departures(query, named)
    requests = [*named, *departures]
    if any(isinstance(request, SaturationTemperature) for request in named):
        if P is None or T is not None:
            raise InputError('A bubble or dew temperature, or a glide, needs a pressure and no T, as in -P "10 bar".')
        boundary = SaturatedAtPressure(query, pressure(P))
        parts = {request: list(boundary.tables(request)) for request in requests}
    else:
        saturated = P is None
        wanted = [request for request in requests if not isinstance(request, SaturationTemperature)]
        wanted = wanted or _default_properties(query, saturated)
        leading = [by_phase(request)[0].property for request in wanted]
        query.require(
            [one.property for request in wanted for one in by_phase(request)] if saturated else leading, saturated
        )
        if T is None:
            steps = [step for property in leading for step in query.steps(property, saturated)[:1]]
            T = query.fitted_temperatures(steps or query.run.final_steps(query.fluid).values(), saturated)
        states = AtTemperatures(query, temperatures(T), pressure(P))
        parts = {request: list(states.tables(request)) for request in wanted}

    for request in departures:
        parts[request] = [
            part.assign(note=joined_notes([_INSTEAD] * len(part), part["note"])) for part in parts[request]
        ]
    shown = Units(units, query)
    table = pd.concat([_in_units(part, shown) for part in chain(*parts.values())], ignore_index=True)
    table.attrs["run"] = str(query.run.path)
    return table


def _default_properties(query: Query, saturated: bool) -> list[Wanted | EitherPhase]:
    """Return what is given when no property is named. If the run has none of it, the first one explains why."""
    defaults: list[Wanted | EitherPhase] = [DENSITY]
    if saturated:
        defaults = list(
            map(Wanted, DEFAULT_MIXTURE_PROPERTIES if query.fluid in query.run.mixtures else DEFAULT_PURE_PROPERTIES)
        )
    given = [request for request in defaults if query.steps(by_phase(request)[0].property, saturated)]
    covered = [wanted.property for request in given for wanted in by_phase(request)]
    if given:  # beside other properties, the ideal gas only serves the caloric ones
        covered.append(IDEAL_GAS_HEAT_CAPACITY)
    given += [Wanted(property) for property in query.correlated_properties(saturated) if property not in covered]
    return given or defaults[:1]


def _departures(query: Query, named: Sequence[Asked]) -> list[Asked]:
    """Return what is given besides, where a component's ideal gas is not known."""
    if query.run.ideal_gases.keys() >= set(query.run.components(query.fluid)):
        return []
    return [departure for request in named if (departure := departure_of(request)) and departure not in named]


def _in_units(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    si = table["unit"].iloc[0]
    zero = units.convert(0.0, si)  # a difference of temperatures has no offset
    steps = units.query.run.steps
    value = table["value"].to_numpy()
    return pd.DataFrame(
        {
            "fluid": units.query.fluid,
            "model": table["step"].map(lambda step: steps[step].model if step else ideal_gas.MODEL_NAME),
            "step": table["step"],
            "property": table["property"],
            "component": table["component"],
            "T": units.convert(table["T"], "K"),
            "T_unit": units.instead_of("K"),
            "P": units.convert(table["P"], "Pa"),
            "P_unit": units.instead_of("Pa"),
            "value": units.convert(value, si) - (zero if table["property"].iloc[0] == GLIDE.name else 0.0),
            "low": units.convert(value - table["half_width"].to_numpy(), si),
            "high": units.convert(value + table["half_width"].to_numpy(), si),
            "unit": units.instead_of(si),
            "extrapolated": table["extrapolated"],
            "status": table["status"],
            "note": table["note"],
            "uncertainty": units.convert(table["uncertainty"].to_numpy(), si) - zero,
            "valid_from": units.convert(table["valid_from"].to_numpy(), "K"),
            "valid_to": units.convert(table["valid_to"].to_numpy(), "K"),
        }
    )
