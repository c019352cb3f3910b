"""The values in one of ThermoML's data sets, each with its state, in the file's own units."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import NormalDist

from workbench.data.readers.thermoml.compounds import reference
from workbench.data.readers.thermoml.tree import Node


@dataclass(frozen=True)
class Quantity:
    """A property, variable or constraint. Its label holds the unit: "Pressure, kPa"."""

    name: str
    unit: str
    phase: str
    component: str


@dataclass(frozen=True)
class Reading:
    quantity: Quantity
    value: float
    uncertainty: float
    """Standard."""
    state: Mapping[Quantity, float]
    """Every value in the same row, with the set's constraints."""
    phases: frozenset[str]
    measured: bool
    set_number: int
    point_number: int

    @property
    def place(self) -> str:
        return f"set {self.set_number}, point {self.point_number}"


def readings(data: Node, number: int, compounds: Mapping[str, str], origin: str) -> Iterator[Reading]:
    def quantity(node: Node, label: str, phase: str) -> Quantity:
        name, _, unit = label.rpartition(", ") if ", " in label else (label, "", "")
        # A phase or a solvent may refer to a compound too.
        subject = node.find("Property-MethodID") or node.find("VariableID") or node.find("ConstraintID")
        return Quantity(name.casefold(), unit, _phase(node.text(phase)), compounds.get(reference(subject), ""))

    def condition(node: Node, kind: str, phase: str) -> Quantity:
        return quantity(node, next(node.find(kind).children(), Node()).text(), phase)

    phases = frozenset(_phase(node.text("ePhase")) for node in data.all("PhaseID"))
    constraints = {
        condition(node, "ConstraintType", "eConstraintPhase"): node.number(
            "nConstraintValue", f"{origin}, set {number}"
        )
        for node in data.all("Constraint")
    }
    variables = {node.text("nVarNumber"): condition(node, "VariableType", "eVarPhase") for node in data.all("Variable")}
    properties = {}
    for node in data.all("Property"):
        presentation = node.text("ePresentation")
        direct = not presentation or presentation.casefold().startswith("direct")
        label = node.text("ePropName") if direct else f"{node.text('ePropName')} as a difference or ratio, "
        measured = not (node.find("Prediction") or node.find("CriticalEvaluation"))
        properties[node.text("nPropNumber")] = (
            quantity(node, label, "ePropPhase"),
            _coverage(node, origin),
            measured,
        )

    for index, row in enumerate(data.all("NumValues"), 1):
        where = f"{origin}, set {number}, point {index}"
        state = dict(constraints)
        for node in row.all("VariableValue"):
            if variable := variables.get(node.text("nVarNumber")):
                state[variable] = node.number("nVarValue", where)
        values = [(properties.get(node.text("nPropNumber")), node) for node in row.all("PropertyValue")]
        state |= {known[0]: node.number("nPropValue", where) for known, node in values if known}
        for known, node in values:
            if known:
                what, coverage, measured = known
                value, uncertainty = node.number("nPropValue", where), _uncertainty(node, coverage, where)
                yield Reading(what, value, uncertainty, state, phases, measured, number, index)


def _phase(label: str) -> str:
    """liquid, gas, fluid, crystal and so on. The second liquid of a split mixture keeps its number."""
    label = label.casefold()
    return "fluid" if label.startswith("fluid") else label


def _coverage(definition: Node, origin: str) -> float:
    """The factor of the property's expanded uncertainties. By convention it is 2 at 95 %."""
    for name in ("nCombCoverageFactor", "nCoverageFactor"):
        if (factor := definition.number(name, origin)) > 0:
            return factor
    for name in ("nCombUncertLevOfConfid", "nUncertLevOfConfid"):
        if 1 < (level := definition.number(name, origin)) < 100 and level != 95:
            return NormalDist().inv_cdf(0.5 + level / 200)
    return 2.0


def _uncertainty(value: Node, coverage: float, where: str) -> float:
    for group, prefix in (("CombinedUncertainty", "nComb"), ("PropUncertainty", "n")):
        for node in value.all(group):
            for name, factor in (("StdUncertValue", 1.0), ("ExpandUncertValue", coverage)):
                if node.all(prefix + name):
                    return node.number(prefix + name, where) / factor
    return math.nan
