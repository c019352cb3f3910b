"""What a dataset was compared with, and what looks wrong in it. Nothing here alters or removes a point."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd

from workbench.data.checks.comparison import Comparison, compare
from workbench.data.checks.expected import CheckedProperty
from workbench.data.checks.given_constants import against_data, against_known
from workbench.data.checks.raoult import swapped_components
from workbench.data.constant import Constant
from workbench.data.dataset import FRACTION, Dataset
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY, PHASE_EQUILIBRIUM, PROPERTIES, names_where
from workbench.text import counted, listed, setting

ConstantsByFluid = Mapping[str, Mapping[str, Constant]]
UnitsByFluid = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class Findings:
    comparisons: list[Comparison]
    """Every usable point is counted in exactly one."""
    suspicions: dict[str, list[str]]
    """The warnings of each fluid of the dataset. One about the whole file stands under every fluid."""


def examine(
    dataset: Dataset, constants: ConstantsByFluid, given_units: UnitsByFluid = MappingProxyType({})
) -> Findings:
    """`constants` are by component, and may lack any. `given_units` are those in which the user wrote constants."""
    comparisons: list[Comparison] = []
    warnings = {}
    for fluid, points in dataset.points.groupby("fluid", sort=False):
        compared, sentences = _of_fluid(dataset, str(fluid), points, constants, given_units)
        comparisons += compared
        warnings[str(fluid)] = [
            *unread_warnings(dataset),
            *(f"{dataset.origin}, {fluid}: {each}" for each in sentences),
        ]
    return Findings(comparisons, warnings)


def _of_fluid(
    dataset: Dataset, fluid: str, points: pd.DataFrame, constants: ConstantsByFluid, given_units: UnitsByFluid
) -> tuple[list[Comparison], list[str]]:
    components = dataset.components(fluid)
    pure = len(components) == 1
    sentences = []
    # A constant that is known to be wrong is replaced, so that it does not make sound data look wrong too.
    accepted = {}
    for name in components:
        verdict = against_known(
            name, constants.get(name, {}), dataset.constants.get(name, {}), given_units.get(name, {})
        )
        accepted[name] = verdict.accepted
        sentences += verdict.warnings
    own = {}
    if pure:
        # The ideal gas has no critical point, and a user's function of temperature may go on past it.
        real = points[points["property"].isin(names_where(lambda record: record.is_built_in))]
        real = real[real["property"] != IDEAL_GAS_HEAT_CAPACITY.name]
        verdict = against_data(real, accepted[components[0]], given_units.get(components[0], {}))
        own = verdict.accepted
        sentences += [*verdict.warnings, _above_critical(real, own)]

    swap = swapped_components(points, accepted)
    sentences.append(swap)
    comparisons = []
    for name, rows in points[points["T"].notna() & points["value"].notna()].groupby("property", sort=False):
        columns = tuple(each for each in dataset.read_columns if (each.fluid, each.property) == (fluid, name))
        checked = CheckedProperty(
            fluid, PROPERTIES[str(name)], pure, own, _molar_mass(rows, accepted), columns, accepted
        )
        compared, warnings = compare(rows, checked)
        comparisons += compared
        if not (swap and checked.property in PHASE_EQUILIBRIUM):  # the swap explains whatever these would say
            sentences += warnings
    return comparisons, [sentence for sentence in sentences if sentence]


def unread_warnings(dataset: Dataset) -> list[str]:
    if not dataset.unread_columns:
        return []
    which = "column" if len(dataset.unread_columns) == 1 else "columns"
    return [
        f"{dataset.origin}: the numbers in {which} {listed(map(repr, dataset.unread_columns))} were not read, so they "
        f"are neither checked nor fitted. Say what a column holds with {setting('columns', 'HEADER=MEANING [UNIT]')}, "
        "or pass over it with HEADER=-."
    ]


def _molar_mass(points: pd.DataFrame, constants: ConstantsByFluid) -> float:
    """At the mean composition; NaN if unknown. `constants` are those of the fluid's components."""
    masses = [own["molar_mass"].value if "molar_mass" in own else np.nan for own in constants.values()]
    if len(masses) == 1:
        return masses[0]
    return float(points[[FRACTION + name for name in constants]].mean().to_numpy() @ masses)


def _above_critical(points: pd.DataFrame, constants: Mapping[str, Constant]) -> str:
    if "Tc" not in constants:
        return ""
    Tc = constants["Tc"].value
    above = points[points["saturated"] & (points["T"] >= Tc)]
    if above.empty:
        return ""
    return (
        f"there is no saturation at or above the critical temperature, {Tc:.6g} K, yet the file has "
        f"{counted(len(above), 'point')} there, up to {above['T'].max():.6g} K "
        f"({listed(dict.fromkeys(above['place']), 3)}). Models cannot fit them; if they are sound, check Tc."
    )
