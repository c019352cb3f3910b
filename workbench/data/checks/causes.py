"""Mistakes that would explain why a whole set of points is far from what is expected.

One is offered only if the way the column was read makes it possible, and undoing it makes the points agree closely.
"""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from workbench.data import constants, names, units
from workbench.data.checks.expected import Basis, Expected, Subject, estimate, log_ratios, typical
from workbench.data.checks.slips import slips
from workbench.data.constant import Origin
from workbench.data.dataset import FRACTION
from workbench.models.core.properties import VAPOR_PRESSURE

_ATMOSPHERE = 101325.0  # Pa
_SAID_ABSOLUTE = re.compile(r"(?i)psia|bar ?\(?a\b|\babs")
_MOST = 0.75
"""The share of the compared points that a cause must bring into agreement."""
_MOST_EXCHANGED = 4
"""With more components than this, some exchange would fit by chance."""


def cause(points: pd.DataFrame, expected: Expected, subject: Subject) -> str:
    """A sentence with the likeliest mistake and its cure, or "" if none fits."""
    gap = typical(log_ratios(points["value"].to_numpy(), expected.values))
    return (
        _gauge(points, expected, subject, gap)
        or _unit(points, expected, subject, gap)
        or _exchanged_fractions(points, subject, gap)
        or temperature_slip(points, subject, gap)
        or _other_fluid(points, subject)
    )


def _misfit(corrected: np.ndarray, expected: Expected, subject: Subject, gap: float) -> float:
    """Return the typical deviation that a correction leaves, or infinity if it does not explain the gap."""
    ratios = log_ratios(corrected, expected.values)
    compared = np.isfinite(ratios)
    # A gap that only just fits an estimate's wide tolerance could be closed by chance.
    close = [subject.tolerance(basis) / (2 if basis is Basis.ESTIMATE else 1) for basis in expected.bases[compared]]
    if 2 * compared.sum() <= len(ratios) or np.mean(np.abs(ratios[compared]) < np.log1p(close)) < _MOST:
        return np.inf
    return typical(ratios) if typical(ratios) < gap / 3 else np.inf


def _may_be_gauge(subject: Subject) -> bool:
    unsaid = [not _SAID_ABSOLUTE.search(f"{column.title} {column.unit}") for column in subject.columns]
    return subject.property.is_pressure and any(unsaid)


def _gauge(points: pd.DataFrame, expected: Expected, subject: Subject, gap: float) -> str:
    corrected = points["value"].to_numpy() + _ATMOSPHERE
    if _may_be_gauge(subject) and np.isfinite(_misfit(corrected, expected, subject, gap)):
        return "They agree once 1 atm is added, so they look like gauge pressures: add the barometric pressure."
    return ""


def _unit(points: pd.DataFrame, expected: Expected, subject: Subject, gap: float) -> str:
    misfits = {
        f"{slip.meant} read as {slip.read}": _misfit(slip.corrected, expected, subject, gap)
        for unit in dict.fromkeys(column.unit for column in subject.columns)
        for slip in slips(points["value"].to_numpy(), subject.property.unit, unit, subject.molar_mass)
    }
    best = min(misfits.values(), default=np.inf)
    if not np.isfinite(best):
        return ""
    likeliest = [slip for slip, misfit in misfits.items() if misfit <= best + 1e-9]
    return f"That is what a wrong unit would give ({', or '.join(likeliest)}): check the column's unit."


def slight_exchange(points: pd.DataFrame, expected: Expected, subject: Subject) -> str:
    """Components that boil close together can be swapped, and still leave a set within its limit."""
    gap = typical(log_ratios(points["value"].to_numpy(), expected.values))
    if subject.pure or not subject.property.is_pressure or not VAPOR_PRESSURE.expected.of_set < gap < np.inf:
        return ""
    if fix := _exchanged_fractions(points, subject, gap):
        return f"the {subject.property.plural} are typically {100 * np.expm1(gap):.2g} % off their reference. {fix}"
    return ""


def _exchanged_fractions(points: pd.DataFrame, subject: Subject, gap: float) -> str:
    """Try each two components' fractions in one another's place, against the mixture's reference equation."""
    if len(subject.components) > _MOST_EXCHANGED or subject.property.per_component:
        return ""
    sample = points.iloc[:: len(points) // 12 + 1]
    misfits = {}
    for one, other in combinations(subject.components, 2):
        exchanged = sample.rename(columns={FRACTION + one: FRACTION + other, FRACTION + other: FRACTION + one})
        misfits[f"{one} and {other}"] = _misfit(sample["value"].to_numpy(), subject.expected(exchanged), subject, gap)
    if not np.isfinite(min(misfits.values(), default=np.inf)):
        return ""
    return (
        f"They agree if the fractions of {min(misfits, key=misfits.__getitem__)} change places, so each looks like "
        "the other component's: check the order of the components, and the titles of their columns."
    )


def temperature_slip(points: pd.DataFrame, subject: Subject, gap: float = np.inf) -> str:
    sample = points.iloc[:: len(points) // 12 + 1]
    misfits = {}
    for unit in dict.fromkeys(column.temperature_unit for column in subject.columns):
        for slip in slips(sample["T"].to_numpy(), "K", unit):
            if (slip.corrected > 0).all():
                expected = subject.expected(sample.assign(T=slip.corrected))
                misfit = _misfit(sample["value"].to_numpy(), expected, subject, gap)
                misfits[f"in {slip.meant} but read as {slip.read}"] = misfit
    if not np.isfinite(min(misfits.values(), default=np.inf)):
        return ""
    return f"They agree if the temperatures are {min(misfits, key=misfits.__getitem__)}: check that column's unit."


def _other_fluid(points: pd.DataFrame, subject: Subject) -> str:
    sample = points.iloc[:: len(points) // 30 + 1]
    T, observed = sample["T"].to_numpy(), sample["value"].to_numpy()
    # Some fluid's curve passes near any one point.
    if subject.property is not VAPOR_PRESSURE or len(np.unique(T.round())) < 3:
        return ""
    known = {fluid.name: constants.lookup(fluid.name) for fluid in names.known() if fluid.name != subject.fluid}
    rough = {name: typical(log_ratios(observed, estimate(VAPOR_PRESSURE, T, known[name]))) for name in known}
    misfits = {}
    for name in sorted(rough, key=rough.__getitem__)[:6]:
        other = replace(subject, fluid=name, constants={})
        misfits[name] = _misfit(observed, other.expected(sample.assign(fluid=name)), other, np.inf)
    best = min(misfits, key=misfits.__getitem__)
    return f"They match {best}, so this may be the wrong fluid: check its name." if misfits[best] < 0.01 else ""


def what_to_check(subject: Subject, basis: Basis, log_ratio: float) -> str:
    """Return the advice for a gap that no one mistake explains. It lists only what could bear on these points."""
    suspects = ["the units"] if subject.columns else []
    suspects.append("the fluid" if subject.pure else "the composition")
    by_mass = any(_is_by_mass(column.unit) for column in subject.columns)
    if by_mass or not (subject.columns or subject.property.is_pressure):
        suspects.append("the molar mass")
    if basis is Basis.ESTIMATE:
        used = ("Tc", "Pc", "omega", "molar_mass") if by_mass else ("Tc", "Pc", "omega")
        given = [name for name in used if name in subject.constants and subject.constants[name].origin is Origin.GIVEN]
        suspects.append(f"the given {', '.join(given)}" if given else "the critical constants")
    *first, last = suspects
    advice = f"Check {', '.join(first)} and {last}." if first else f"Check {last}."
    if basis is Basis.CORRELATION and abs(log_ratio) < np.log(3):
        advice += " The correlation may itself be at fault."
    elif not subject.pure and abs(log_ratio) < np.log(2):
        advice += " The mixture model may itself be at fault."
    return advice


def _is_by_mass(unit: str) -> bool:
    return any(units.needs_molar_mass(unit, molar) for molar in ("mol/m3", "m3/mol", "J/mol", "J/mol/K"))


def impossible(points: pd.DataFrame, subject: Subject) -> str:
    """Describe values that no fluid could have, or return "" if there are none."""
    noun = subject.property.plural
    if (points["T"] <= 0).any():
        absolute = any(units.convert(0.0, column.temperature_unit, "K") == 0 for column in subject.columns)
        return f"some {noun} are at or below 0 K." + (" Check whether the temperatures are in °C." if absolute else "")
    if subject.property.is_pressure and (points["value"] < 0).any():
        advice = " If they are gauge pressures, add the barometric pressure." if _may_be_gauge(subject) else ""
        return f"some {noun} are negative.{advice}"
    low, high = subject.property.expected.possible
    if low <= (median := points["value"].median()) <= high:
        return ""
    advice = " Check their unit." if subject.columns else ""
    return f"the {noun} are about {median:.3g} {subject.property.unit}, which no usual fluid has.{advice}"
