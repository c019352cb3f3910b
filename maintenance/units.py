"""Regenerates the table of units from pint, whose registry takes longer to load than a whole `predict`."""

import csv

import pint

from workbench.data.unit_spelling import KIND
from workbench.data.units import BUNDLED, DIMENSIONS


def unit_rows() -> list[list[str]]:
    """Return each unit's size and zero in SI, and its powers of the dimensions."""
    registry: pint.UnitRegistry = pint.UnitRegistry()
    registry.define("pound_mole = 453.59237 * mole")
    rows = [["unit", "size", "zero", *DIMENSIONS]]
    for name in KIND:
        is_offset = name in ("degC", "degF")
        size = registry.Quantity(1.0, f"delta_{name}" if is_offset else name).to_base_units()
        zero = registry.Quantity(0.0, name).to("K").magnitude if is_offset else 0.0
        powers = (f"{size.dimensionality[f'[{each}]']:g}" for each in DIMENSIONS)
        rows.append([name, f"{size.magnitude:.16g}", f"{zero:.16g}", *powers])
    return rows


def write_units() -> None:
    with BUNDLED.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(unit_rows())
