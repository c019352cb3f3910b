"""A pure fluid's critical constants, estimated from its vapor pressures and liquid densities."""

from dataclasses import dataclass

import pandas as pd

from workbench.data.constant import Origin
from workbench.errors import InputError
from workbench.fitting.methods.saturation_prior.posterior import Estimate, Inference, outside_training_set
from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS
from workbench.fitting.methods.saturation_prior.update import Measurements
from workbench.models.core.parameter import MOLAR_MASS, OMEGA
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.training_set import known_fluids

_NEEDS_DENSITIES = "vapor pressures alone do not fix it. A few liquid densities would"
_NEEDS_PRESSURES = "it takes both vapor pressures and liquid densities to fix it"
_NEEDS_WIDER_RANGE = "these data do not fix it. Vapor pressures and liquid densities over a wider range would"


@dataclass(frozen=True)
class NoEstimate:
    """Why a fluid's critical point is not estimated."""

    fluid: str
    reason: str

    def __str__(self) -> str:
        return f"No critical point is estimated for {self.fluid}: {self.reason}."


def estimate_constants(fluids: Fluids, fluid: str, rows: pd.DataFrame, forced: bool) -> NoEstimate | None:
    """Give `fluids` an estimate of those of Tc, Pc and rho_c that it lacks, or say why there is none.

    If `forced`, all the fluid's constants but its molar mass are first discarded.
    """
    if forced:
        _discard_constants(fluids, fluid)
    known = {name: constant.value for name, constant in fluids.constants(fluid).items()}
    data = Measurements.of(rows)
    has_pressures, has_densities = data.is_pressure.any(), not data.is_pressure.all()
    wanted = [name for name in CONSTANTS if name not in known and (name != "rho_c" or has_densities)]
    if not wanted:
        return None
    lacks_critical_point = wanted != ["rho_c"]
    if not len(data) or (lacks_critical_point and not has_pressures):
        return NoEstimate(fluid, _NEEDS_PRESSURES)
    inference = Inference.of(fluid, data, constants=known, table=known_fluids(None))
    try:
        posterior = inference.posterior
    except ArithmeticError:
        return NoEstimate(fluid, _NEEDS_WIDER_RANGE)
    if inference.is_outside_training_set:
        return NoEstimate(fluid, f"{outside_training_set(fluid)}, so the prior is not used")
    if not has_densities and len(wanted) > 1:
        return NoEstimate(fluid, _NEEDS_DENSITIES)
    if lacks_critical_point and OMEGA.name not in known:
        wanted.append(OMEGA.name)
    estimate = Estimate.of(posterior, wanted)
    if not posterior.converged or not estimate.is_precise_enough:
        return NoEstimate(fluid, _NEEDS_WIDER_RANGE)
    fluids.note_estimate(fluid, estimate)
    return None


def _discard_constants(fluids: Fluids, fluid: str) -> None:
    known = fluids.constants(fluid)
    if given := [name for name, value in known.items() if value.origin is Origin.GIVEN and name != MOLAR_MASS.name]:
        raise InputError(
            f"{given[0]} is given for {fluid}, but an estimate of its critical constants uses none but the molar "
            "mass. Leave out one or the other."
        )
    fluids.keep_only(fluid, [MOLAR_MASS.name])
