"""Regenerates the table of units from pint, whose registry takes longer to load than a whole `predict`."""

import pint

from workbench.data.bundled import write_rows
from workbench.data.units import BUNDLED, DIMENSIONS, QUANTITY_OF_UNIT


def unit_rows() -> list[list[str]]:
    """Return each unit's size and zero in SI, and its powers of the dimensions."""
    registry: pint.UnitRegistry = pint.UnitRegistry()
    registry.define("pound_mole = 453.59237 * mole")
    rows = [["unit", "size", "zero", *DIMENSIONS]]
    for name in QUANTITY_OF_UNIT:
        is_offset = name in ("degC", "degF")
        size = registry.Quantity(1.0, f"delta_{name}" if is_offset else name).to_base_units()
        zero = registry.Quantity(0.0, name).to("K").magnitude if is_offset else 0.0
        powers = (f"{size.dimensionality[f'[{dimension}]']:g}" for dimension in DIMENSIONS)
        rows.append([name, f"{size.magnitude:.16g}", f"{zero:.16g}", *powers])
    return rows


def write_units() -> None:
    header, *rows = unit_rows()
    write_rows(BUNDLED, header, rows)
