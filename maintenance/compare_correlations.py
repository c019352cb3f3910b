"""Sets each correlation that a bundled fluid rests on against the other sources at hand, as a Markdown table.

python -m maintenance.compare_correlations [FILE ...]

The files, which are optional, hold measurements and name their fluids.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.cli.terminal import say
from workbench.data import constants, names
from workbench.data.dataset import OK
from workbench.data.readers import read_dataset
from workbench.data.reference.sources import PureSource, saturated, source_for
from workbench.data.reference.sources.correlations import SaturationCurve, correlations, covering, from_handbooks
from workbench.errors import InputError
from workbench.models.core import corresponding_states

_POINTS = 500
_OVERLAP = 10.0
"""How far above the start of a reference equation a correlation is compared with it, in K."""


@dataclass(frozen=True)
class Use:
    """The temperatures at which reference data of one property come from one correlation."""

    fluid: names.Identity
    property: str
    correlation: SaturationCurve
    T: np.ndarray

    def gap(self, other: Callable[[float], float], T: np.ndarray) -> float:
        """Return the correlation's largest deviation from another source, in % and with its sign."""
        return float(max((100 * (self.correlation.function(t) / other(t) - 1) for t in T), key=abs))


def uses(fluid: names.Identity) -> Iterator[Use]:
    """Yield where correlations replace a reference equation, from the freezing point up to Tc."""
    try:
        source = source_for(fluid.name)
    except InputError:
        return
    if not isinstance(source, PureSource):
        return
    known = constants.lookup(fluid.name)
    lowest = known["Tt"].value if "Tt" in known else 0.0
    highest = source.equation.lowest - 1 if source.equation else known["Tc"].value
    if lowest >= highest:
        return
    for name in correlations(fluid.cas):
        served: dict[SaturationCurve, list[float]] = {}
        for T in np.linspace(lowest, highest, _POINTS):
            if correlation := covering(fluid.cas, name, T):
                served.setdefault(correlation, []).append(T)
        yield from (
            Use(fluid, name, correlation, np.array(temperatures)) for correlation, temperatures in served.items()
        )


def from_equation(use: Use) -> float:
    """Return the gap where the reference equation takes over, or NaN if there is none."""
    source = source_for(use.fluid.name)
    T = np.array([t for t in source.lowest + np.linspace(0, _OVERLAP, 5) if use.correlation.covers(t)])
    if not use.fluid.coolprop or not len(T):
        return np.nan
    return use.gap(lambda t: saturated(source, use.property, t)[use.property].number, T)


def from_other_correlations(use: Use) -> list[float]:
    """Return the gap to each other correlation that chemicals has for some of the same temperatures."""
    gaps = []
    for other in from_handbooks(use.fluid.cas)[use.property]:
        T = np.array([t for t in use.T if other.covers(t)])
        # Poling's plain Antoine curve is the extended one's cold end, and so no second opinion.
        same_book = other.name.startswith("Poling") and use.correlation.name.startswith("Poling")
        if len(T) and other.name != use.correlation.name and not same_book:
            gaps.append(use.gap(other.function, T))
    return gaps


def from_constants(use: Use) -> float:
    """Return the gap to Lee and Kesler's curve through the bundled Tc, Pc and omega, above Tr = 0.6."""
    known = {name: constant.value for name, constant in constants.lookup(use.fluid.name).items()}
    T = use.T[0.6 * known["Tc"] < use.T]
    if use.property != "vapor_pressure" or not len(T):
        return np.nan

    def pressure(at: float) -> float:
        simple, correction = corresponding_states.vapor_pressure_terms(np.array(at / known["Tc"]))
        return float(known["Pc"] * np.exp(simple + known["omega"] * correction))

    return use.gap(pressure, T)


def from_measurements(use: Use, measured: pd.DataFrame) -> str:
    rows = measured[(measured["fluid"] == use.fluid.name) & (measured["property"] == use.property)]
    rows = rows[rows["T"].between(use.T.min() - 1, use.T.max() + 1) & rows["T"].map(use.correlation.covers)]
    if rows.empty:
        return ""
    deviations = 100 * (rows["T"].map(use.correlation.function) / rows["value"] - 1)
    return f"{deviations.abs().mean():.1f} ({len(rows)} points)"


def table(paths: Sequence[str] = ()) -> Iterator[str]:
    """Yield the lines of the table."""
    nothing = pd.DataFrame(columns=["fluid", "property", "T", "value", "saturated", "status"])
    measured = pd.concat([read_dataset(Path(path)).points for path in paths] or [nothing])
    measured = measured[measured["saturated"].astype(bool) & (measured["status"] == OK)]
    yield "| Fluid | Property | Correlation | T / K | Equation | Other correlations | Constants | Measured |"
    yield "|---|---|---|---|---|---|---|---|"
    for use in (use for fluid in names.known() for use in uses(fluid)):
        cells = (
            use.fluid.name,
            use.property.replace("_", " "),
            use.correlation.name.partition(";")[0],
            f"{use.T.min():.0f}-{use.T.max():.0f}",
            _signed(from_equation(use)),
            ", ".join(map(_signed, from_other_correlations(use))),
            _signed(from_constants(use)),
            from_measurements(use, measured),
        )
        yield f"| {' | '.join(cells)} |"


def _signed(gap: float) -> str:
    return "" if np.isnan(gap) else f"{gap:+.1f}"


if __name__ == "__main__":
    for line in table(sys.argv[1:]):
        say(line)
