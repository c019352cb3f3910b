"""Regenerates the bundled table of ideal-gas heat capacities."""

from workbench.data import ideal_gas, names
from workbench.data.bundled import write_rows
from workbench.data.ideal_gas import PARAMETERS, from_libraries, from_structure

_STRUCTURES = {"R1216": "FC(F)=C(F)C(F)(F)F", "R1233xf": "C=C(Cl)C(F)(F)F", "R1354mzy(E)": "CC(F)=CC(F)(F)F"}
"""The bundled fluids that neither library has."""


def write_ideal_gases() -> None:
    rows = []
    for fluid in names.known():
        part = from_libraries(fluid.name) or from_structure(_STRUCTURES[fluid.name])[0]
        rows.append([fluid.name, *part.values.values(), *part.range_K, part.origin, part.source])
    write_rows(ideal_gas.BUNDLED, ["fluid", *PARAMETERS, "T_min", "T_max", "origin", "source"], rows)
