"""Standard uncertainties from ThermoML's assessments, each of which has a coverage factor of its own."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from workbench.data.readers.thermoml.tree import Node

USUAL_FACTOR = 2.0
"""By convention the coverage factor at 95 %, which is the archive's level of confidence."""

# Each element that holds an assessment, the best first, with the infix of its children's names.
_ELEMENTS = {"CombinedUncertainty": "Comb", "PropUncertainty": "", "VarUncertainty": "", "ConstrUncertainty": ""}


@dataclass(frozen=True)
class Uncertainty:
    standard: float = math.nan
    factor_assumed: bool = False


UNSTATED = Uncertainty()


def uncertainty_of(value: Node, definition: Node, where: str) -> Uncertainty:
    """`definition` is the Property, Variable or Constraint that declares the assessments of `value`."""
    for element, infix in _ELEMENTS.items():
        for stated in value.all(element):
            if (standard := _size(stated, infix, "Std", where)) > 0:
                return Uncertainty(standard)
            if (expanded := _size(stated, infix, "Expand", where)) > 0:
                declared = _assessment(stated, definition.all(element), infix)
                factor = _factor(stated, infix, where) or _factor(declared, infix, where)
                return Uncertainty(expanded / (factor or USUAL_FACTOR), factor_assumed=factor is None)
    return UNSTATED


def _size(stated: Node, infix: str, kind: str, where: str) -> float:
    """Of an asymmetric uncertainty, the larger side counts."""
    if sides := stated.child(f"Asym{infix}{kind}Uncert"):
        sizes = [abs(sides.number(name, where)) for name in ("nPositiveValue", "nNegativeValue")]
        return max((size for size in sizes if size > 0), default=math.nan)
    return stated.number(f"n{infix}{kind}UncertValue", where)


def _assessment(stated: Node, declared: list[Node], infix: str) -> Node:
    tag = f"n{infix}UncertAssessNum"
    if len(declared) == 1 and not (stated.text(tag) and declared[0].text(tag)):
        return declared[0]
    return next((each for each in declared if each.text(tag) == stated.text(tag)), Node())


def _factor(assessment: Node, infix: str, where: str) -> float | None:
    if (factor := assessment.number(f"n{infix}CoverageFactor", where)) > 0:
        return factor
    level = assessment.number(f"n{infix}UncertLevOfConfid", where)
    if level == 95:
        return USUAL_FACTOR
    return NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 99.9999 else None
