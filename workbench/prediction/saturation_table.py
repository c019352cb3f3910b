"""The saturation table that handbooks print: pressures, densities, enthalpies and entropies by temperature."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.data.units import convert
from workbench.errors import InputError
from workbench.export.tables import Table, write_table
from workbench.models.core.dual import Array
from workbench.models.core.properties import BOUNDARY_PRESSURE, ENTHALPY, ENTROPY, VAPOR_PRESSURE
from workbench.prediction import conditions
from workbench.prediction.choice import Choice
from workbench.prediction.conditions import unit_system
from workbench.prediction.table import predict
from workbench.prediction.values import OUTSIDE
from workbench.prediction.wanted import DENSITY, Wanted
from workbench.store.queries.lookup import fluid_in, step_in
from workbench.store.read import open_run
from workbench.store.stored_run import Run

_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)
_MOST_ROWS = 30


def saturation_table(
    run: Run | str | Path,
    T: Any = None,
    *,
    units: str = "SI",
    output: str | Path | None = None,
    fluid: str | None = None,
    model: str | None = None,
    step: str | None = None,
    composition: Mapping[str, float] | None = None,
    basis: str = "mole",
    reference_state: str | None = None,
) -> pd.DataFrame:
    """Tabulate the saturated liquid and vapor, with the values that `predict` gives.

    Args:
        run: A run, as `open_run` takes it.
        T: The temperatures, as `predict` takes them. By default, round ones over the fitted range.
        units: "SI" for °C, kPa, kg and kJ, or "I-P" for °F, psia, lb and Btu.
        output: A file to write as well, ending in .csv, .xlsx, .tex or .md.
        fluid: The fluid or mixture, if the run has several.
        model: Take every column from this model's final step. By default, each comes from the best step for it.
        step: Take every column from this step.
        composition: A blend's fractions or percentages, by component.
        basis: Whether the composition is by "mole" or by "mass".
        reference_state: For enthalpy and entropy, as `predict` takes it.

    Returns:
        One row a temperature, under headers that carry their units. A blend has its bubble and its dew pressure.
        The column `note` marks extrapolated rows and says why a cell is empty. `attrs["title"]` is the table's
        title, and `attrs["notes"]` lists the steps, the reference state and any cautions.

    Raises:
        InputError: The run has no such fluid or step, or the file's ending is none of those.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R134a", models="pr-twu", report=False)
        >>> round(workbench.saturation_table(run, "0 C")["liquid enthalpy [kJ/kg]"].item(), 6)
        200.0
    """
    run = open_run(run)
    fluid = fluid_in(run, fluid)
    choice = Choice(run, fluid, step_in(run, fluid, model, step) if model or step else None)
    fractions = conditions.fractions(run, fluid, composition, basis)
    system = unit_system(units, run, fractions)
    wanted = _given_by(choice)
    if T is None:
        steps = [choice.steps(each.property, saturated=True)[0] for each in wanted]
        T = _round_temperatures(conditions.fitted_range(run, fluid, steps, saturated=True), system.instead_of("K"))
    rows = predict(
        run,
        np.unique(conditions.temperatures(T)),
        fluid=fluid,
        step=choice.step,
        properties=[each.name for each in wanted],
        composition=composition,
        basis=basis,
        units=system.wanted,
        reference_state=reference_state,
    )
    table = _wide(rows)
    mixed = ", ".join(f"{100 * x:.4g} mol % {name}" for name, x in fractions.items())
    table.attrs["title"] = f"Saturated {fluid}{f' ({mixed})' if len(fractions) > 1 else ''}"
    table.attrs["notes"] = [f"Calculated from run {run.record['name']}/{run.path.name}, not measured.", *_notes(rows)]
    if output is not None:
        written = Table(table.attrs["title"], "Saturation", table, digits=None, notes=table.attrs["notes"])
        write_table(written, Path(output), run)
    return table


def _given_by(choice: Choice) -> list[Wanted]:
    """Return the columns that the run has a step for."""
    is_mixture = choice.fluid in choice.run.record["mixtures"]
    pressures = BOUNDARY_PRESSURE.values() if is_mixture else [VAPOR_PRESSURE]
    every = [*map(Wanted, pressures), *DENSITY, *map(Wanted, (*ENTHALPY.values(), *ENTROPY.values()))]
    if wanted := [each for each in every if choice.steps(each.property, saturated=True)]:
        return wanted
    raise choice.cannot_give(every[0].property)


def _round_temperatures(fitted: Array, unit: str) -> Array:
    """Return, in K, those within the fitted range that are round in the table's unit."""
    low, high = convert(fitted[[0, -1]], "K", unit)
    step = next((each for each in _STEPS if high - low < each * _MOST_ROWS), _STEPS[-1])
    rounded = step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    return convert(rounded, unit, "K") if len(rounded) else fitted[:1]


def _words(property: str) -> str:
    return property.replace("_", " ")


def _wide(rows: pd.DataFrame) -> pd.DataFrame:
    """A property that has no value in any row has no column."""
    rows = rows.assign(T=rows["T"].round(9) + 0.0)
    shown = rows[rows.groupby("property")["value"].transform("count") > 0]
    if shown.empty:
        raise InputError(f"There is no value at these temperatures: {rows['status'].iloc[0]}.")
    header = shown["property"].map(_words) + " [" + shown["unit"] + "]"
    table = shown.assign(header=header).pivot(index="T", columns="header", values="value")[header.unique()]
    marks = shown["status"].where(shown["status"] != OK, np.where(shown["extrapolated"], OUTSIDE, ""))
    table["note"] = marks.groupby(shown["T"]).agg(lambda own: "; ".join(filter(None, own.unique())))
    return table.rename_axis(index=f"T [{rows['T_unit'].iloc[0]}]", columns=None).reset_index()


def _notes(rows: pd.DataFrame) -> Iterator[str]:
    for step, own in rows[rows["value"].notna()].groupby("step", sort=False):
        yield f"From {step}: {', '.join(map(_words, own['property'].unique()))}."
    empty = rows.groupby("property")["value"].transform("count") == 0
    texts = rows["status"].where(empty, rows["note"]).str.split("; ")
    remarks = rows.assign(text=texts).explode("text")
    for text, own in remarks[~remarks["text"].isin(("", OUTSIDE))].groupby("text", sort=False):
        about = ", ".join(map(_words, own["property"].unique()))
        yield f"{about.capitalize()}: {text}{'' if str(text).endswith('?') else '.'}"
