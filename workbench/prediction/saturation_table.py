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
from workbench.prediction.predict import predicted_table
from workbench.prediction.query import Query, Units, temperatures
from workbench.prediction.values import OUTSIDE
from workbench.prediction.wanted import DENSITY, Wanted
from workbench.store.stored_run import StoredRun
from workbench.text import sentence, words

_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)
_MOST_ROWS = 30


def saturation_table(
    run: StoredRun | str | Path,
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
        title, and `attrs["notes"]` lists the steps, the reference state and any warnings.

    Raises:
        InputError: The run has no such fluid or step, or the file's ending is none of those.

    Example:
        >>> import workbench
        >>> run = workbench.fit(fluid="R134a", models="pr-twu", report=False)
        >>> round(workbench.saturation_table(run, "0 C")["liquid enthalpy [kJ/kg]"].item(), 6)
        200.0
    """
    query = Query.of(
        run, fluid=fluid, model=model, step=step, composition=composition, basis=basis, reference_state=reference_state
    )
    run, fractions = query.run, query.fractions
    system = Units.of_system(units, query)
    columns = _columns(query)
    if T is None:
        steps = [query.steps(column.property)[0] for column in columns]
        T = _round_temperatures(query.fitted_temperatures(steps, saturated=True), system.instead_of("K"))
    properties = [column.name for column in columns]
    rows = predicted_table(query, T=np.unique(temperatures(T)), properties=properties, units=system.wanted)
    table = _wide(rows)
    mixed = ", ".join(f"{100 * x:.4g} mol % {name}" for name, x in fractions.items())
    table.attrs["title"] = f"Saturated {query.fluid}{f' ({mixed})' if len(fractions) > 1 else ''}"
    table.attrs["notes"] = [f"Calculated from run {run.label}, not measured.", *_notes(rows)]
    if output is not None:
        written = Table(table.attrs["title"], "Saturation", table, digits=None, notes=table.attrs["notes"])
        write_table(written, Path(output), run)
    return table


def _columns(query: Query) -> list[Wanted]:
    """Return the columns that the run has a step for."""
    pressures = BOUNDARY_PRESSURE.values() if query.fluid in query.run.mixtures else [VAPOR_PRESSURE]
    own_properties = [property for property in query.correlated_properties() if not property.is_built_in]
    every = [*map(Wanted, pressures), *DENSITY, *map(Wanted, (*ENTHALPY.values(), *ENTROPY.values(), *own_properties))]
    if columns := [column for column in every if query.steps(column.property)]:
        return columns
    raise query.cannot_give(every[0].property)


def _round_temperatures(fitted: Array, unit: str) -> Array:
    """Return, in K, those within the fitted range that are round in the table's unit."""
    low, high = convert(fitted[[0, -1]], "K", unit)
    step = next((step for step in _STEPS if high - low < step * _MOST_ROWS), _STEPS[-1])
    rounded = step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    return convert(rounded, unit, "K") if len(rounded) else fitted[:1]


def _wide(rows: pd.DataFrame) -> pd.DataFrame:
    """A property that has no value in any row has no column."""
    rows = rows.assign(T=rows["T"].round(9) + 0.0)
    shown = rows[rows.groupby("property")["value"].transform("count") > 0]
    if shown.empty:
        raise InputError(f"There is no value at these temperatures: {rows['status'].iloc[0]}.")
    header = shown["property"].map(words) + " [" + shown["unit"] + "]"
    table = shown.assign(header=header).pivot(index="T", columns="header", values="value")[header.unique()]
    marks = shown["status"].where(shown["status"] != OK, np.where(shown["extrapolated"], OUTSIDE, ""))
    table["note"] = marks.groupby(shown["T"]).agg(lambda texts: "; ".join(filter(None, texts.unique())))
    return table.rename_axis(index=f"T [{rows['T_unit'].iloc[0]}]", columns=None).reset_index()


def _notes(rows: pd.DataFrame) -> Iterator[str]:
    for step, of_group in rows[rows["value"].notna()].groupby("step", sort=False):
        yield f"From {step}: {', '.join(map(words, of_group['property'].unique()))}."
    empty = rows.groupby("property")["value"].transform("count") == 0
    texts = rows["status"].where(empty, rows["note"]).str.split("; ")
    notes = rows.assign(text=texts).explode("text")
    for text, of_group in notes[~notes["text"].isin(("", OUTSIDE))].groupby("text", sort=False):
        about = ", ".join(map(words, of_group["property"].unique()))
        yield sentence(f"{about.capitalize()}: {text}")
