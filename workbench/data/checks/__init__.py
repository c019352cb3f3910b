"""What a dataset was compared with, and what looks wrong in it. Nothing here alters or removes a point."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import ceil
from types import MappingProxyType

import numpy as np
import pandas as pd

from workbench.data.checks.causes import (
    close_boiling_exchange,
    likely_cause,
    temperature_unit_error,
    what_to_check,
)
from workbench.data.checks.expected import (
    Basis,
    CheckedProperty,
    ExpectedValues,
    describe_deviation,
    describe_outliers,
    median_size,
    smooth_curve_residuals,
    with_implied_omega,
)
from workbench.data.checks.given_constants import against_data, against_known
from workbench.data.checks.impossible import impossible_points, stray_temperatures
from workbench.data.checks.raoult import raoult_residuals, swapped_components
from workbench.data.constant import Constant, ConstantsByFluid
from workbench.data.dataset import FRACTION, OK, Dataset
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY, PHASE_EQUILIBRIUM, PROPERTIES, names_where
from workbench.text import counted, listed, setting

UnitsByFluid = Mapping[str, Mapping[str, str]]

MAX_COMPARED = {"pure": 5000, "mixture": 300}
"""Points of one property that are compared with reference data, evenly chosen. Each costs a flash."""
_MIN_SET_POINTS = 3


@dataclass(frozen=True)
class Comparison:
    """The points of one property of one fluid that were compared with the same thing."""

    fluid: str
    property: str
    basis: Basis
    source: str
    """Names the reference equation or the correlations."""
    points: int
    of_points: int
    """The usable points that the fluid has of this property."""
    deviation: float
    """The median size of the deviations, in %. NaN where there was nothing to compare with."""


@dataclass(frozen=True)
class Findings:
    comparisons: list[Comparison]
    """Every usable point is counted in exactly one."""
    suspicions: dict[str, list[str]]
    """The warnings of each fluid of the dataset. One about the whole file stands under every fluid."""


def examine(
    dataset: Dataset,
    constants: ConstantsByFluid,
    given_units: UnitsByFluid = MappingProxyType({}),
    atoms: Mapping[str, float] = MappingProxyType({}),
) -> Findings:
    """Compare a dataset with the best values at hand, and warn of what looks wrong.

    `constants` are by component, and may lack any. `given_units` are those in which the user wrote constants.
    `atoms` counts those of each component whose formula is known.
    """
    comparisons: list[Comparison] = []
    warnings = {}
    for fluid, points in dataset.points.groupby("fluid", sort=False):
        compared, sentences = _of_fluid(
            dataset, str(fluid), points, constants=constants, given_units=given_units, atoms=atoms
        )
        comparisons += compared
        warnings[str(fluid)] = unread_warnings(dataset) + [f"{dataset.origin}, {fluid}: {text}" for text in sentences]
    return Findings(comparisons, warnings)


def _of_fluid(
    dataset: Dataset,
    fluid: str,
    points: pd.DataFrame,
    constants: ConstantsByFluid,
    given_units: UnitsByFluid,
    atoms: Mapping[str, float],
) -> tuple[list[Comparison], list[str]]:
    components = dataset.components(fluid)
    sentences = []
    # A constant that is known to be wrong is replaced, so that it does not make correct data look wrong too.
    accepted = {}
    for name in components:
        stated, units = dataset.constants.get(name, {}), given_units.get(name, {})
        warnings, accepted[name] = against_known(name, constants.get(name, {}), stated, given_units=units)
        sentences += warnings
    of_pure_fluid: dict[str, Constant] = {}
    # The ideal gas has no critical point, and a user's function of temperature may go on past it.
    real = points[points["property"].isin(names_where(lambda record: record.is_built_in))]
    real = real[real["property"] != IDEAL_GAS_HEAT_CAPACITY.name]
    strays, sentence = stray_temperatures(real, accepted.get(fluid, {}), dataset.read_columns)
    sentences.append(sentence)
    real, points = real.drop(strays), points.assign(is_named=points.index.isin(strays))
    if len(components) == 1:
        warnings, of_pure_fluid = against_data(real, accepted[components[0]], given_units.get(components[0], {}))
        sentences += [*warnings, _above_critical(real, of_pure_fluid)]
        of_pure_fluid = with_implied_omega(real, of_pure_fluid)

    swap = swapped_components(points, accepted)
    sentences.append(swap)
    comparisons = []
    for name, rows in points[points["T"].notna() & points["value"].notna()].groupby("property", sort=False):
        columns = tuple(column for column in dataset.read_columns if (column.fluid, column.property) == (fluid, name))
        mass = _molar_mass(rows, accepted)
        checked = CheckedProperty(
            fluid,
            PROPERTIES[name],
            accepted,
            constants=of_pure_fluid,
            molar_mass=mass,
            columns=columns,
            atoms=float(np.max([atoms.get(component, np.nan) for component in components])),
            all_points=real,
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
    """Return the molar mass at the points' mean composition, or NaN. `constants` are by component."""
    masses = [known["molar_mass"].value if "molar_mass" in known else np.nan for known in constants.values()]
    if len(masses) == 1:
        return masses[0]
    return float(points[[FRACTION + name for name in constants]].mean().to_numpy() @ masses)


def _above_critical(points: pd.DataFrame, constants: Mapping[str, Constant]) -> str:
    Tc = constants["Tc"].value if "Tc" in constants else np.nan
    above = points[points["saturated"] & (points["T"] >= Tc)]
    if above.empty:
        return ""
    return (
        f"there is no saturation at or above the critical temperature, {Tc:.6g} K, yet the file has "
        f"{counted(len(above), 'point')} there, up to {above['T'].max():.6g} K "
        f"({listed(dict.fromkeys(above['place']), 3)}). Models cannot fit them; if they are correct, check Tc."
    )


def compare(points: pd.DataFrame, checked: CheckedProperty) -> tuple[list[Comparison], list[str]]:
    """Return what the points were compared with, and the warnings. Those that are `is_named` have had theirs."""
    usable = points["status"] == OK
    # Nothing is known of a user's property, and every comparison here is of logarithms.
    if not (checked.property.is_built_in and checked.property.positive):
        return list(_comparisons(points[usable].assign(basis=Basis.NOTHING, against="", ratio=np.nan), checked)), []
    # A value or a temperature below zero is itself a sign of a gauge pressure or of degrees Celsius.
    points = points[usable | (points["value"] <= 0) | (points["T"] <= 0)].reset_index(drop=True)
    if points.empty:
        return [], []
    step = ceil(len(points) / MAX_COMPARED["pure" if checked.pure else "mixture"])
    expected = checked.expected(points.iloc[::step])
    of_set = _disagreement(expected, checked) or close_boiling_exchange(expected, checked)
    warnings = [of_set or _why_not_compared(expected, checked)]
    if not any(warnings):
        has_reference = [Basis(basis).is_reference for basis in expected.bases] & np.isfinite(expected.log_ratios)
        is_open = pd.Series(~points.index.isin(expected.points.index[has_reference]))
        is_impossible, warnings = impossible_points(points[~points["is_named"]], checked, is_open)
        points.loc[is_impossible.index[is_impossible], "is_named"] = True
    rated = _with_ratios(points, expected, checked)
    if not of_set and not rated["is_named"].all():
        warnings += _outliers(rated, checked)
    return list(_comparisons(rated[rated["status"] == OK], checked)), warnings


def _with_ratios(points: pd.DataFrame, expected: ExpectedValues, checked: CheckedProperty) -> pd.DataFrame:
    """Add each point's basis, its source, and the logarithms of its ratios to that basis and to a smooth curve."""
    rated = points.assign(against="", ratio=np.nan, off_curve=np.nan)
    rated["basis"] = pd.Series(Basis.NOTHING, index=points.index, dtype=object)
    rated.loc[expected.points.index, "basis"] = expected.bases
    rated.loc[expected.points.index, "against"] = expected.sources
    rated.loc[expected.points.index, "ratio"] = expected.log_ratios
    if checked.pure:
        smooth = points["saturated"] & (points["status"] == OK) & ~checked.near_critical(points["T"].to_numpy())
        smooth &= ~points["is_named"]
        rated.loc[smooth, "off_curve"] = smooth_curve_residuals(points[smooth])
    elif (expected.bases == Basis.NOTHING).all():
        rated["off_curve"] = raoult_residuals(points, checked.components)
    alone = (rated["basis"] == Basis.NOTHING) & rated["off_curve"].notna()
    rated.loc[alone, "basis"] = Basis.SMOOTH_CURVE
    rated.loc[alone, "ratio"] = rated["off_curve"]
    return rated


def _comparisons(rated: pd.DataFrame, checked: CheckedProperty) -> Iterator[Comparison]:
    fluid, name = checked.fluid, checked.property.name
    for basis in Basis:
        rows = rated[rated["basis"] == basis]
        if len(rows):
            source = "; ".join(rows["against"].unique())  # a value derived from several correlations lists them all
            median = float(100 * np.median(np.abs(np.expm1(rows["ratio"].to_numpy()))))
            yield Comparison(fluid, name, basis, source, points=len(rows), of_points=len(rated), deviation=median)


def _disagreement(expected: ExpectedValues, checked: CheckedProperty) -> str:
    """Describe the gap to the best basis that the points, as a set, disagree with."""
    ratios = expected.log_ratios
    for basis in Basis:
        compared = ratios[(expected.bases == basis) & np.isfinite(ratios)]
        is_enough = len(compared) and len(compared) >= min(_MIN_SET_POINTS, np.isfinite(ratios).sum())
        if is_enough and median_size(compared) > np.log1p(checked.tolerance(basis)):
            median = float(np.median(compared))
            gap = describe_deviation(np.copysign(median_size(compared), median))
            which = "they are" if len(compared) == len(ratios) else f"the {len(compared)} compared with it are"
            advice = likely_cause(expected, checked) or what_to_check(checked, basis, median)
            return f"the {checked.property.plural} disagree with {basis.words}: {which} typically {gap}. {advice}"
    return ""


def _why_not_compared(expected: ExpectedValues, checked: CheckedProperty) -> str:
    """Look for a mistake that would explain why most of the points could not be compared."""
    if np.isfinite(expected.gap):
        return ""
    if error := temperature_unit_error(expected.points, checked):
        return f"the {checked.property.plural} lie at temperatures where the fluid has none that are known. {error}"
    return ""


def _outliers(rated: pd.DataFrame, checked: CheckedProperty) -> list[str]:
    sentences = []
    for basis in (basis for basis in Basis if basis.is_reference):
        ratios = rated["ratio"].where((rated["basis"] == basis) & ~rated["is_named"]).to_numpy()
        allowance = 2.0 if basis is Basis.CORRELATION else 1.0
        sentences.append(describe_outliers(rated, ratios, basis.words, allowance=allowance))
    unreferenced = [not Basis(basis).is_reference for basis in rated["basis"]]
    off_curve = rated["off_curve"].where(~rated["is_named"] & np.array(unreferenced)).to_numpy()
    allowance = 1.0 if checked.pure else 2.0  # a mixture's curve is a rough one
    sentences.append(describe_outliers(rated, off_curve, "a smooth curve through them all", allowance=allowance))
    return [f"among the {checked.property.plural}, {sentence}" for sentence in sentences if sentence]
