"""A pure fluid's critical constants, estimated from its vapor pressures and liquid densities."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from workbench.data.constant import Origin
from workbench.errors import InputError
from workbench.fitting.methods.saturation_prior.estimate import Estimate
from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS
from workbench.models.core.parameter import MOLAR_MASS, OMEGA
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.training_set import inference_for, is_unlike, measurements_of, unlike


class Want(StrEnum):
    """What stands in the way of an estimate."""

    DENSITIES = "densities"
    PRESSURES = "pressures"
    RANGE = "range"
    LIKENESS = "likeness"


@dataclass(frozen=True)
class NoEstimate:
    fluid: str
    want: Want

    def __str__(self) -> str:
        why = {
            Want.DENSITIES: "vapor pressures alone do not fix it. A few liquid densities would",
            Want.PRESSURES: "it takes both vapor pressures and liquid densities to fix it",
            Want.RANGE: "these data do not fix it. Vapor pressures and liquid densities over a wider range would",
            Want.LIKENESS: f"{unlike(self.fluid)}, so the prior is not used",
        }[self.want]
        return f"No critical point is estimated for {self.fluid}: {why}."


def estimate_constants(fluids: Fluids, fluid: str, rows: pd.DataFrame, forced: bool) -> NoEstimate | None:
    """Give `fluids` an estimate of those of Tc, Pc and rho_c that it lacks, or say why there is none.

    If `forced`, all that it knows of the fluid but its molar mass is first forgotten.
    """
    if forced:
        _forget(fluids, fluid)
    known = fluids.constants(fluid)
    data = measurements_of(rows)
    has_pressures, has_densities = data.is_pressure.any(), not data.is_pressure.all()
    wanted = [name for name in CONSTANTS if name not in known and (name != "rho_c" or has_densities)]
    if not wanted:
        return None
    lacks_critical_point = wanted != ["rho_c"]
    if not len(data) or (lacks_critical_point and not has_pressures):
        return NoEstimate(fluid, Want.PRESSURES)
    inference = inference_for(fluid, data, known)
    try:
        posterior = inference.posterior
    except ArithmeticError:
        return NoEstimate(fluid, Want.RANGE)
    if is_unlike(fluid, inference):
        return NoEstimate(fluid, Want.LIKENESS)
    if not has_densities and len(wanted) > 1:
        return NoEstimate(fluid, Want.DENSITIES)
    if lacks_critical_point and OMEGA.name not in known:
        wanted.append(OMEGA.name)
    estimate = Estimate.of(posterior, wanted)
    if not posterior.settled or not estimate.is_of_use:
        return NoEstimate(fluid, Want.RANGE)
    fluids.note_estimate(fluid, estimate)
    return None


def _forget(fluids: Fluids, fluid: str) -> None:
    known = fluids.constants(fluid)
    if given := [name for name, each in known.items() if each.origin is Origin.GIVEN and name != MOLAR_MASS.name]:
        raise InputError(
            f"{given[0]} is given for {fluid}, but an estimate of its critical constants uses none but the molar "
            "mass. Leave out one or the other."
        )
    fluids.keep_only(fluid, [MOLAR_MASS.name])
