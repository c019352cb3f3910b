"""NIST's ThermoML, as XML or JSON."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

import pandas as pd

from workbench.data import units
from workbench.data.constant import Constant
from workbench.data.dataset import Dataset
from workbench.data.readers.points import assemble
from workbench.data.readers.request import Fluid, ReadRequest
from workbench.data.readers.thermoml.compounds import citations, compound_name, formula_constants, reference
from workbench.data.readers.thermoml.rows import fluid_rows
from workbench.data.readers.thermoml.sets import Reading, readings
from workbench.data.readers.thermoml.states import joined, role_of, state_of
from workbench.data.readers.thermoml.tree import Node, parse
from workbench.data.readers.wording import counted, listed
from workbench.errors import InputError, within
from workbench.models.parameter import CONSTANT_UNITS

_CONSTANTS = {
    "critical temperature": "Tc",
    "critical pressure": "Pc",
    "critical density": "rho_c",
    "triple point temperature": "Tt",
}


def is_thermoml(text: str) -> bool:
    """Whether the text is XML or JSON at all. A table's title may also begin with a bracket."""
    return bool(re.match(r'\s*(?:<[?!A-Za-z]|\{\s*["}]|\[\s*[\[{])', text))


def read_thermoml(text: str, request: ReadRequest) -> Dataset:
    origin = request.origin
    report = parse(text, origin)
    if not report.all("Compound"):
        raise InputError(f"{origin} is not ThermoML: it lists no Compound. Save the data as CSV or .xlsx.")
    compounds, stated = {}, {}
    for compound in report.all("Compound"):
        name = compounds[reference(compound)] = compound_name(compound, request)
        stated[name] = formula_constants(compound, origin)
    short, full = citations(report)

    def molar_mass(name: str) -> float:
        return request.find_molar_mass(name, stated[name])

    usable: dict[Fluid, list[tuple[Reading, str]]] = defaultdict(list)
    unwanted: Counter[str] = Counter()
    unused: Counter[str] = Counter()
    for held, found in _by_fluid(report, compounds, origin).items():
        fluid, pure = request.select(held), len(held.components) == 1
        for reading in found:
            role = role_of(reading, pure)
            if pure and reading.quantity.name in _CONSTANTS:
                _state_constant(stated[held.name], reading, short or origin, origin)
            elif role and fluid:
                usable[fluid].append((reading, role))
            elif role:
                unwanted[held.name] += 1
            elif fluid:
                unused[f"{reading.quantity.name} of {fluid.name} ({', '.join(sorted(reading.phases))})"] += 1
    if not usable:
        if unwanted:
            raise request.absent(unwanted)
        raise InputError(
            f"{origin} holds no vapor pressure, density, heat of vaporization or vapor-liquid equilibrium"
            f"{', only ' + listed(unused, 5) if unused else ''}. Choose another file."
        )

    blocks, cautions = [], []
    for fluid, pairs in usable.items():
        block, caution = _points(fluid, pairs, molar_mass, stated, origin)
        blocks.append(block.assign(source=short or origin))
        cautions += [caution] if caution else []
    if request.columns or request.state:
        cautions.append(f"{origin} describes its own columns and states, so those settings were not applied.")
    lines = ["Read as ThermoML, with expanded uncertainties reduced to standard ones."]
    for reason, counts in (("not asked for", unwanted), ("not fitted by any model", unused)):
        if counts:
            items = (f"{name}: {counted(count, 'value')}" for name, count in counts.items())
            lines.append(f"Passed over as {reason}: {listed(items)}.")
    measured = all(reading.measured for pairs in usable.values() for reading, _ in pairs)
    present = {name for fluid in usable for name in fluid.components}
    return Dataset(
        assemble(blocks, request),
        origin,
        kind="measured" if measured else "unstated",
        citation=full,
        reading=tuple(lines),
        cautions=tuple(cautions),
        constants={name: known for name, known in stated.items() if name in present and known},
    )


def _by_fluid(report: Node, compounds: dict[str, str], origin: str) -> dict[Fluid, list[Reading]]:
    found: dict[Fluid, list[Reading]] = defaultdict(list)
    spellings: dict[frozenset[str], Fluid] = {}
    for number, data in enumerate(report.all("PureOrMixtureData"), 1):
        components = [compounds.get(reference(node), "") for node in data.all("Component")]
        if not components or not all(components) or len(set(components)) < len(components):
            raise InputError(
                f"{origin}, set {number}: its components are not distinct Compounds of the file. "
                "Correct their RegNum, or download the file again."
            )
        fluid = spellings.setdefault(frozenset(components), Fluid.of(components))
        found[fluid] += readings(data, number, compounds, origin)
    return found


def _state_constant(known: dict[str, Constant], reading: Reading, source: str, origin: str) -> None:
    name, unit = _CONSTANTS[reading.quantity.name], reading.quantity.unit
    mass = known["molar_mass"].value if "molar_mass" in known else None
    # A point where two crystals meet is also called a triple point.
    if not reading.value > 0 or (name == "Tt" and "liquid" not in reading.phases):
        return
    with within(f"{origin}, {reading.place}"):
        value = units.convert(reading.value, unit, CONSTANT_UNITS[name], mass)
    known.setdefault(name, Constant(value, source if reading.measured else f"{source} (estimated)"))


def _points(
    fluid: Fluid,
    pairs: list[tuple[Reading, str]],
    molar_mass: Callable[[str], float],
    stated: dict[str, dict[str, Constant]],
    origin: str,
) -> tuple[pd.DataFrame, str]:
    with within(f"{origin}, {fluid.name}"):
        states = [state_of(reading, role, fluid.components, molar_mass) for reading, role in pairs]
        rows = fluid_rows(fluid, joined([state for state, _ in states]), molar_mass, stated)
    return rows, next((caution for _, caution in states if caution), "")
