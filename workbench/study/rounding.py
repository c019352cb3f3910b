"""How far the rounding of a paper's printed inputs can move a deviation that is computed from them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, replace
from decimal import Decimal

import numpy as np
import pandas as pd

from workbench.data.numerals import standard_form, to_float
from workbench.data.units import convert, needs_molar_mass, quantity, split_quantity
from workbench.errors import InputError, choose, within
from workbench.fitting.rows import points_of
from workbench.models.core.dual import Array, Number
from workbench.models.core.model import Model
from workbench.models.core.properties import PROPERTIES
from workbench.models.core.state import average
from workbench.store.tables import as_dataset_rows
from workbench.study.results.step_result import StepResult
from workbench.study.schema import Quantity

_STATE_UNITS = {"T": "K", "P": "Pa"}
_OBSERVED = "observed"


def half_last_digit(printed: str) -> float:
    """Return the most by which a printed number can have been rounded: 0.005 for "1.20"."""
    return 0.5 * 10.0 ** int(Decimal(standard_form(split_quantity(printed.strip())[0])).as_tuple().exponent)


def checked_rounding(rounding: Mapping[str, Quantity], model: Model, property: str) -> dict[str, Quantity]:
    """Return the last printed digit of each input, under the input's own name."""
    options = [name for name, value in asdict(model).items() if isinstance(value, float)]
    names = [_OBSERVED, *_STATE_UNITS, *options]
    digits = {choose(typed, names, "input that can be rounded"): digit for typed, digit in rounding.items()}
    for name, digit in digits.items():
        with within(f"rounding.{name}"):
            if _half_width(name, digit, property=property, molar_mass=lambda: 1.0) <= 0:
                raise InputError("give the size of the last printed digit, which is above zero.")
    return digits


def _half_width(name: str, digit: Quantity, *, property: str, molar_mass: Callable[[], Number]) -> Number:
    """Return half of a last digit, in SI. It is a difference, so the zero of a unit such as °C drops out."""
    si_unit = PROPERTIES[property].unit if name == _OBSERVED else _STATE_UNITS.get(name, "")
    quantity(digit, si_unit, molar_mass=1.0)  # refuses a missing or a wrong unit
    number, unit = split_quantity(str(digit).strip())
    mass = molar_mass() if needs_molar_mass(unit, si_unit) else None
    return convert(to_float(number) / 2, unit, si_unit, mass) - convert(0.0, unit, si_unit, mass)


def rounding_bounds(result: StepResult, points: pd.DataFrame, rounding: Mapping[str, Quantity]) -> Array:
    """Return a bound on each point's deviation, in percentage points. The points are one step's, of one property.

    Each input is moved by half of its last digit, either way, and the larger changes are added up.
    """
    bounds = np.full(len(points), np.nan)
    for fluid in points["fluid"].unique():
        if fluid in result.systems:
            of_fluid = np.asarray(points["fluid"] == fluid)
            bounds[of_fluid] = sum(_changes(result, as_dataset_rows(points[of_fluid]), rounding))
    return bounds


def _changes(result: StepResult, rows: pd.DataFrame, rounding: Mapping[str, Quantity]) -> Iterator[Array]:
    fluid, property = rows["fluid"].iloc[0], rows["property"].iloc[0]
    model, inputs = result.plan.model, result.plan.inputs
    components = tuple(inputs.components[fluid])
    points = points_of(rows, components)
    observed = rows["value"].to_numpy()

    def deviation(name: str = _OBSERVED, shift: Number = 0.0) -> Array:
        value = observed + shift if name == _OBSERVED else observed
        states = replace(points, **{name: getattr(points, name) + shift}) if name in _STATE_UNITS else points
        moved = model if name in (_OBSERVED, *_STATE_UNITS) else replace(model, **{name: getattr(model, name) + shift})
        return 100 * (moved.predict(result.systems[fluid], states).numbers() - value) / points.sizes(value)

    def molar_mass() -> Number:
        return average(points.x, map(inputs.fluids.molar_mass, components))

    as_printed = deviation()
    for name, digit in rounding.items():
        half = _half_width(name, digit, property=property, molar_mass=molar_mass)
        # A point that has no solution once it is moved gains no tolerance from that.
        yield np.nan_to_num(np.fmax(*(np.abs(deviation(name, sign * half) - as_printed) for sign in (1, -1))))
