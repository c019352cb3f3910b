"""The values in one of ThermoML's data sets, each with its conditions, in the file's own units."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial

from workbench.data.readers.thermoml.quantities import (
    ALONG_SATURATION,
    BOTH_PHASES,
    FLUID,
    GAS,
    LIQUID,
    NORMAL_BOILING,
    SATURATION,
    Quantity,
    QuantityKind,
    QuantityValue,
)
from workbench.data.readers.thermoml.tree import Compounds, Element, uncertainty_of
from workbench.errors import InputError

_AIR = "air at 1 atmosphere"
_ONE_ATMOSPHERE = QuantityValue(Quantity("pressure", "kPa", ""), 101.325)


class UnusedReason(Enum):
    """Why a value is passed over. Each completes the sentence "Passed over as ..."."""

    NOT_ASKED_FOR = "not asked for"
    RELATIVE = "a difference, ratio or mean, not the value itself"
    LIMIT = "only an upper or lower limit"
    EMPTY = "lacking a number"
    AUXILIARY = "measured with an auxiliary substance present"
    INCOMPLETE = "part of a composition that cannot be completed"
    REPEATED = "a further value of a constant"
    NOT_POSITIVE = "a constant that is not positive"
    ALONG_SATURATION = "a heat capacity along the saturation curve, which is not cp"
    TWO_PHASE = "a value of the liquid and the vapor together"
    NOT_FITTED = "not fitted by any model"


@dataclass(frozen=True, eq=False)
class PropertyValue:
    value: QuantityValue
    conditions: tuple[QuantityValue, ...]
    """The variables of its row, and the constraints of its set."""
    phases: frozenset[str]
    measured: bool
    set_number: int
    point_number: int
    unusable: UnusedReason | None = None
    inferred: tuple[str, ...] = ()
    """What the set leaves unsaid, and how that was read."""

    @property
    def quantity(self) -> Quantity:
        return self.value.quantity

    @property
    def place(self) -> str:
        return f"set {self.set_number}, point {self.point_number}"


def readings(data: Element, number: int, compounds: Compounds, origin: str) -> Iterator[PropertyValue]:
    where = f"{origin}, set {number}"
    properties = _numbered(data.all("Property"), "nPropNumber", where)
    variables = _numbered(data.all("Variable"), "nVarNumber", where)
    define = partial(_quantity, compounds=compounds, where=where)
    of_property = {key: define(node, "Property") for key, node in properties.items()}
    of_variable = {key: define(node, "Variable") for key, node in variables.items()}
    constraints = [_value(define(node, "Constraint"), node, node, where=where) for node in data.all("Constraint")]
    quantities = [*of_property.values(), *of_variable.values(), *(condition.quantity for condition in constraints)]
    _require_listed_components(quantities, data, compounds, where=where)
    listed = frozenset(_phase(node.text("ePhase")) for node in data.all("PhaseID")) - {""}
    has_auxiliary = any(node.text("eFunction") != "Inert" for node in data.all("AuxiliarySubstance"))
    computed = {key for key, node in properties.items() if node.find("Prediction") or node.find("CriticalEvaluation")}
    presentations = {key: node.text("ePresentation").casefold() or "direct" for key, node in properties.items()}

    for index, row in enumerate(data.all("NumValues"), 1):
        here = f"{where}, point {index}"
        conditions = list(constraints)
        for node in row.all("VariableValue"):
            key = _declared(node, "nVarNumber", variables, where=here)
            conditions.append(_value(of_variable[key], node, variables[key], where=here))
        known = tuple(condition for condition in conditions if not math.isnan(condition.number))
        in_row = partial(PropertyValue, conditions=known, phases=listed, set_number=number, point_number=index)
        for node in row.all("PropertyValue"):
            key = _declared(node, "nPropNumber", properties, where=here)
            value = _value(of_property[key], node, properties[key], where=here)
            unusable = None
            if not presentations[key].startswith("direct"):
                unusable = UnusedReason.RELATIVE
            elif math.isnan(value.number):
                unusable = UnusedReason.LIMIT if node.child("PropLimit") else UnusedReason.EMPTY
            elif has_auxiliary:
                unusable = UnusedReason.AUXILIARY
            elif ALONG_SATURATION in value.quantity.name:
                unusable = UnusedReason.ALONG_SATURATION
            elif value.quantity.is_caloric and listed == BOTH_PHASES and _of_both_phases(properties[key], known):
                unusable = UnusedReason.TWO_PHASE
            reading = in_row(value, measured=key not in computed, unusable=unusable)
            yield _with_phases_assigned(_with_phases_completed(_with_implied_pressure(reading)))


def _of_both_phases(definition: Element, conditions: tuple[QuantityValue, ...]) -> bool:
    """Whether a heat capacity is of both phases together, as in a calorimeter that is filled to a set density."""
    return len(definition.all("PropPhaseID")) > 1 or any(value.quantity.is_volumetric for value in conditions)


def _require_listed_components(quantities: list[Quantity], data: Element, compounds: Compounds, where: str) -> None:
    present = {compounds.one(node, where) for tag in ("Component", "AuxiliarySubstance") for node in data.all(tag)}
    for quantity in quantities:
        if quantity.is_composition and quantity.component and quantity.component not in present:
            raise InputError(
                f"{where}: it gives a {quantity.name} of {quantity.component}, which is not among its components. "
                "Correct that number, or download the file again."
            )


def _numbered(nodes: list[Element], tag: str, where: str) -> dict[str, Element]:
    numbered = {node.text(tag): node for node in nodes}
    if len(numbered) < len(nodes):
        raise InputError(f"{where}: the same {tag} is declared twice. Correct it, or download the file again.")
    return numbered


def _quantity(node: Element, element: str, compounds: Compounds, where: str) -> Quantity:
    """Read the definition of a Property, a Variable or a Constraint."""
    if element == "Property":
        label, phase, of_compound = node.text("ePropName"), node.text("ePropPhase"), node.child("Property-MethodID")
    else:
        label = next(node.find(f"{element}Type").children(), Element()).text()
        phase = node.text("eVarPhase" if element == "Variable" else "eConstraintPhase")
        of_compound = node.child(f"{element}ID")
    name, _, unit = label.rpartition(", ") if ", " in label else (label, "", "")
    component, solvent = compounds.one(of_compound, where), compounds.several(node.child("Solvent"), where)
    return Quantity(name=name.casefold(), unit=unit, phase=_phase(phase), component=component, solvent=solvent)


def _declared(node: Element, tag: str, declared: dict[str, Element], where: str) -> str:
    key = node.text(tag)
    if key not in declared:
        raise InputError(f"{where}: the set declares no {tag} {key!r}. Correct it, or download the file again.")
    return key


def _value(quantity: Quantity, node: Element, definition: Element, where: str) -> QuantityValue:
    tag = next((tag for tag in ("nPropValue", "nVarValue") if node.child(tag)), "nConstraintValue")
    return QuantityValue(quantity, node.number(tag, where), *uncertainty_of(node, definition, where))


def _phase(label: str) -> str:
    """Return liquid, gas, fluid, crystal and so on. The second liquid of a split mixture keeps its number."""
    label = label.casefold()
    return FLUID if label.startswith(FLUID) else label


def _with_implied_pressure(reading: PropertyValue) -> PropertyValue:
    """Replace the phase "Air at 1 atmosphere" by the pressure that it sets on a liquid."""
    quantity = reading.quantity
    under_air = _AIR in reading.phases
    phases = reading.phases - {_AIR}
    at_pressure = quantity.is_caloric or bool(quantity.user_property and quantity.user_property.at_pressure)
    open_liquid = under_air and (quantity.is_volumetric or at_pressure) and phases <= {LIQUID}
    boils_in_air = under_air and quantity.kind is QuantityKind.TEMPERATURE
    stated = any(value.quantity.kind is QuantityKind.PRESSURE for value in reading.conditions)
    if not stated and (open_liquid or boils_in_air or quantity.name == NORMAL_BOILING):
        return replace(reading, phases=phases, conditions=(*reading.conditions, _ONE_ATMOSPHERE))
    return replace(reading, phases=phases) if under_air else reading


def _with_phases_completed(reading: PropertyValue) -> PropertyValue:
    """Add the phases that the set does not list, but that its property or its compositions imply."""
    quantity = reading.quantity
    phases = set(reading.phases)
    if not phases or quantity.of_equilibrium or quantity.phase not in (LIQUID, GAS, FLUID):
        phases.add(quantity.phase)
    if quantity.of_equilibrium:
        phases |= {value.quantity.phase for value in reading.conditions if value.quantity.is_composition}
    phases -= {"", _AIR}
    if FLUID not in reading.phases and len(phases) > 1:
        phases.discard(FLUID)
    # A pressure at a set density is that of a single phase, whatever it is called.
    at_set_density = any(value.quantity.is_volumetric for value in reading.conditions)
    one_fluid_phase = len(phases) < 2 and phases <= {LIQUID, GAS, FLUID}
    if quantity.name in SATURATION and one_fluid_phase and not at_set_density:
        phases = set(BOTH_PHASES)
    return reading if phases == reading.phases else replace(reading, phases=frozenset(phases))


def _with_phases_assigned(reading: PropertyValue) -> PropertyValue:
    """Name two coexisting phases liquid and gas, and give each composition to one of them."""
    if len(reading.phases) != 2 or not reading.phases <= {LIQUID, GAS, FLUID}:
        return reading
    other = GAS if LIQUID in reading.phases else LIQUID
    inferred = []

    def assigned(value: QuantityValue) -> QuantityValue:
        quantity = value.quantity
        if quantity.phase == FLUID and FLUID in reading.phases:
            inferred.append(f'the phase "Fluid" was taken for the {other}, since it meets another phase')
            return replace(value, quantity=replace(quantity, phase=other))
        if quantity.is_composition and quantity.phase not in BOTH_PHASES:
            phase = _likely_phase(quantity, reading.quantity)
            inferred.append(
                f"a {quantity.name} names neither the liquid nor the gas, and was taken for that of the {phase}. "
                "If it is the other's, name its phase in the file"
            )
            return replace(value, quantity=replace(quantity, phase=phase))
        return value

    value = assigned(reading.value)
    conditions = tuple(map(assigned, reading.conditions))
    return replace(reading, value=value, conditions=conditions, phases=BOTH_PHASES, inferred=tuple(inferred))


def _likely_phase(composition: Quantity, measured: Quantity) -> str:
    is_liquid_already = measured.is_composition and measured.phase == LIQUID
    if is_liquid_already and measured.component == composition.component:
        return GAS
    return GAS if (measured.is_volumetric or measured.is_caloric) and measured.phase == GAS else LIQUID
