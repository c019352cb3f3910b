"""Regenerates the bundled table of ideal-gas heat capacities."""

import csv

from workbench.data import ideal_gas, names
from workbench.data.ideal_gas.part import PARAMETERS
from workbench.data.ideal_gas.sources import from_libraries, from_structure

_STRUCTURES = {"R1216": "FC(F)=C(F)C(F)(F)F", "R1233xf": "C=C(Cl)C(F)(F)F", "R1354mzy(E)": "CC(F)=CC(F)(F)F"}
"""The bundled fluids that neither library has."""


def write_ideal_gases() -> None:
    with ideal_gas.BUNDLED.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["fluid", *PARAMETERS, "T_min", "T_max", "origin", "source"])
        for fluid in names.known():
            part = from_libraries(fluid.name) or from_structure(_STRUCTURES[fluid.name])[0]
            writer.writerow([fluid.name, *part.values.values(), *part.range_K, part.origin, part.source])
