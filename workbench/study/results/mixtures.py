"""The warnings of a mixture's results: pairs without data, large deviations, and a liquid that splits in two."""

from collections.abc import Iterator
from itertools import combinations

import pandas as pd

from workbench.data.constant import Origin
from workbench.data.dataset import FRACTION, OK
from workbench.models.core.properties import PROPERTIES, names_where
from workbench.models.core.state import System
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.solvers.stability import Split, split_of_mixture, split_of_pair
from workbench.study.plan.ready import ReadyStep
from workbench.study.results.tables import SolvedFluid
from workbench.text import listed

_POOR_AAPD_PCT = 5.0
"""In pressure. One kij leaves nine measured pairs in ten within 2 %."""
_MAX_DEVIATION_FROM_REFERENCE_PCT = 2.0
_MAX_PURE_DEVIATION_PCT = 2.0


def mixture_warnings(mixture: SolvedFluid, points: pd.DataFrame) -> Iterator[str]:
    """Yield the warnings of a mixture's pairs and deviations. `points` are its rows of points.csv."""
    yield from _pair_warnings(mixture)
    if mixture.solved.problem.variables or mixture.held_pairs:
        yield from _deviation_warnings(mixture, points)


def _pair_warnings(mixture: SolvedFluid) -> Iterator[str]:
    problem = mixture.solved.problem
    held = mixture.held_pairs
    if estimated := [str(pair) for pair, values in held.items() if values.origin is Origin.OF_OTHER_PAIRS]:
        yield f"the parameters of {', '.join(estimated)} are only estimated from other pairs"
    for pair, values in held.items():
        if values.why_rough:
            yield f"the estimate for {pair} is rough, since {values.why_rough}"
    all_pairs = list(problem.pairs(mixture.rows.components))
    if pairs := [pair for pair in mixture.solved.step.values.inseparable if pair in all_pairs]:
        cause = f"the data cannot tell {', '.join(map(str, pairs))} from the other pairs"
        if any(variable.owner in pairs for variable in problem.variables):
            yield (
                f"{cause}, so the values for {', '.join(map(str, all_pairs))} hold only near the compositions of the "
                "data. Add other compositions, or hold pairs in place with --pairs reference (in an experiment, "
                'pairs = "reference")'
            )
        else:
            yield f"{cause}, so {'it was' if len(pairs) == 1 else 'they were'} held in place and not fitted"


def _deviation_warnings(mixture: SolvedFluid, points: pd.DataFrame) -> Iterator[str]:
    is_pressure = points["property"].isin(names_where(lambda property: property.is_pressure))
    pressures = points[is_pressure & points["deviation_pct"].notna()]
    for name, rows in pressures[pressures["status"] == OK].groupby("property", sort=False):
        deviation = rows["deviation_pct"].abs()
        words = PROPERTIES[str(name)].words
        if (rows["set"] == "fit").any() and deviation.mean() > _POOR_AAPD_PCT:
            yield (
                f"the fit is poor, with an AAPD of {deviation.mean():.2g} % in {words}. Check the units and the order "
                "of the components, or try a model with more pair parameters"
            )
        elif mixture.rows.plan.reference and deviation.max() > _MAX_DEVIATION_FROM_REFERENCE_PCT:
            yield f"its {words} deviates by up to {deviation.max():.2g} % from CoolProp's model of this blend"
    for component in mixture.rows.components:
        pure = pressures[pressures.reindex(columns=[FRACTION + component]).iloc[:, 0] >= 1]
        if (median := pure["deviation_pct"].abs().median()) > _MAX_PURE_DEVIATION_PCT:
            yield (
                f"the points of pure {component} ({listed(dict.fromkeys(pure['place']), 3)}) deviate by {median:.2g} % "
                "from its own fit, which no pair parameter can mend"
            )


def liquid_split_warnings(step: ReadyStep, fluid: str, system: System) -> Iterator[str]:
    """Warn if the model has a mixture's liquid split in two within its rows' temperatures.

    A step that only scores given parameters is not tested, unless its experiment ranks models for use.
    """
    model = step.plan.model
    if system.pure or not isinstance(model, EquationOfState):
        return
    if not (step.inputs.file.spec.rank or model.of_pairs.intersection(step.plan.parameters.free)):
        return
    rows, components = step.rows[fluid].frame, step.rows[fluid].components
    usable = rows["status"] == OK
    T = rows["T"][usable if usable.any() else rows["T"] > 0]
    if T.empty:
        return
    if fractions := step.inputs.fluids.mixtures.get(fluid):
        z = tuple(fractions.get(name, 0.0) for name in components)
        if split := split_of_mixture(model, system, z, coldest=T.min(), warmest=T.max()):
            yield _split_warning("its liquid is", split)
        return
    for i, j in combinations(range(len(components)), 2):
        if split := split_of_pair(model, system, (i, j), coldest=T.min(), warmest=T.max()):
            yield _split_warning(f"some mixtures of {components[i]} and {components[j]} are", split)


def _split_warning(subject: str, split: Split) -> str:
    where = f"below about {split.below:.0f} K"
    if split.above is not None:
        where = f"from about {split.above:.0f} to {split.below:.0f} K"
    return (
        f"by this model, {subject} likely to split into two liquids {where}. The values given there are those of "
        "one liquid, which may not exist"
    )
