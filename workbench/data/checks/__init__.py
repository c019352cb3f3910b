"""What looks wrong in a dataset. Nothing here alters or removes a point."""

from collections.abc import Iterator, Mapping
from math import ceil

import numpy as np
import pandas as pd

from workbench.data.checks.causes import cause, temperature_slip
from workbench.data.checks.expected import Yardstick, log_ratios, near_critical, typical
from workbench.data.checks.outliers import describe_outliers, from_own_curve, how_far
from workbench.data.constant import Constant
from workbench.data.dataset import FRACTION, OK, Dataset
from workbench.data.readers.wording import counted, listed
from workbench.models.properties import PROPERTIES, Property

MAX_COMPARED = {"pure": 5000, "mixture": 300}
"""Points of one property that are compared with reference data, evenly chosen. Each costs a flash."""


def suspicions(dataset: Dataset, constants: Mapping[str, Mapping[str, Constant]]) -> list[str]:
    """Warnings, each naming the file and the fluid. `constants` are by component, and may lack any."""
    found = []
    for fluid, points in dataset.points.groupby("fluid", sort=False):
        components = dataset.components(str(fluid))
        own = constants.get(components[0], {}) if len(components) == 1 else {}
        sentences = [_above_critical(points, own)]
        for name, rows in points[points["T"].notna() & points["value"].notna()].groupby("property", sort=False):
            if not PROPERTIES[str(name)].positive:  # every comparison here is of logarithms
                continue
            mass = _molar_mass(rows, components, constants)
            sentences += _of_property(rows, PROPERTIES[str(name)], own, mass, pure=len(components) == 1)
        found += [f"{dataset.origin}, {fluid}: {sentence}" for sentence in sentences if sentence]
    return found


def _molar_mass(
    points: pd.DataFrame, components: tuple[str, ...], constants: Mapping[str, Mapping[str, Constant]]
) -> float:
    """At the mean composition; NaN if unknown."""
    masses = [constants.get(name, {}).get("molar_mass", Constant(np.nan, "")).value for name in components]
    if len(components) == 1:
        return masses[0]
    return float(points[[FRACTION + name for name in components]].mean().to_numpy() @ masses)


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


def _of_property(
    points: pd.DataFrame, property_: Property, constants: Mapping[str, Constant], molar_mass: float, *, pure: bool
) -> Iterator[str]:
    noun = property_.plural
    # A value or a temperature below zero is itself a sign of a gauge pressure or of degrees Celsius.
    points = points[(points["status"] == OK) | (points["value"] <= 0) | (points["T"] <= 0)]
    if points.empty:
        return
    sample = points.iloc[:: ceil(len(points) / MAX_COMPARED["pure" if pure else "mixture"])]
    yardsticks = [Yardstick(property_, constants, estimated) for estimated in (False, True)]
    for yardstick in yardsticks:
        expected = yardstick.values(sample)
        ratios = log_ratios(sample["value"].to_numpy(), expected)
        if len(compared := ratios[np.isfinite(ratios)]) >= min(3, len(sample)):
            break
    else:
        slip = next(filter(None, (temperature_slip(sample, each) for each in yardsticks)), "")
        if slip:
            yield f"the {noun} lie at temperatures where the fluid has none that are known. {slip}"
        else:
            yield _impossible(points, property_)
        yield _off_own_curve(points, property_, constants) if pure else ""
        return

    if typical(compared) > np.log1p(yardstick.tolerance()):
        advice = cause(sample, expected, yardstick, molar_mass)
        advice = advice or f"Check the units, the {'fluid' if pure else 'composition'} and the molar mass."
        gap = how_far(np.copysign(typical(compared), np.median(compared)))
        yield f"the {noun} disagree with {yardstick.name()}: they are typically {gap}. {advice}"
    elif not yardstick.estimated and len(sample) == len(points):
        outliers = describe_outliers(points, ratios, yardstick.name())
        yield outliers and f"among the {noun}, {outliers}"
    elif pure:
        yield _off_own_curve(points, property_, constants)


def _impossible(points: pd.DataFrame, property_: Property) -> str:
    low, high = property_.expected.possible
    if (points["T"] <= 0).any():
        return f"some {property_.plural} are at or below 0 K. Check whether the temperatures are in °C."
    if property_.is_pressure and (points["value"] < 0).any():
        return f"some {property_.plural} are negative. If they are gauge pressures, add the barometric pressure."
    if low <= (median := points["value"].median()) <= high:
        return ""
    return (
        f"the {property_.plural} are about {median:.3g} {property_.unit}, which no usual fluid has. Check their unit."
    )


def _off_own_curve(points: pd.DataFrame, property_: Property, constants: Mapping[str, Constant]) -> str:
    smooth = points["saturated"] & (points["status"] == OK)
    points = points[smooth & ~near_critical(property_, points["T"].to_numpy(), constants)]
    outliers = describe_outliers(points, from_own_curve(points), "a smooth curve through them all")
    return outliers and f"among the {property_.plural}, {outliers}"
