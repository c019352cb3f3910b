"""The priors' training set, bundled or of a stored run, and the critical constants that are estimated from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import pandas as pd

from workbench.data.constant import Constant, Origin
from workbench.errors import InputError
from workbench.fitting.methods.saturation_prior.posterior import Estimate, Inference, outside_training_set
from workbench.fitting.methods.saturation_prior.training_set import (
    ALL_COEFFICIENTS,
    CONSTANTS,
    TABLE_CONSTANTS,
    TABLE_MODEL,
)
from workbench.fitting.methods.saturation_prior.update import Measurements
from workbench.models.core.parameter import MOLAR_MASS, OMEGA
from workbench.models.core.wagner import COEFFICIENTS
from workbench.paths import DATASETS
from workbench.store.stored_run import StoredRun
from workbench.store.tables import Role
from workbench.study.inputs.fluids import Fluids

BUNDLED = DATASETS / "prior.csv"
JOINT_SUFFIX = "+prior"
_MIN_FLUIDS = 15
_NEEDS_DENSITIES = "vapor pressures alone do not fix it. A few liquid densities would"
_NEEDS_PRESSURES = "it takes both vapor pressures and liquid densities to fix it"
_NEEDS_WIDER_RANGE = "these data do not fix it. Vapor pressures and liquid densities over a wider range would"


def training_table(stored_run: StoredRun | None = None) -> pd.DataFrame:
    """Return the training table of a stored run, or else the bundled one."""
    return _bundled() if stored_run is None else coefficient_table(stored_run)


@cache
def _bundled() -> pd.DataFrame:
    return pd.read_csv(BUNDLED, index_col="fluid")


def coefficient_table(run: StoredRun) -> pd.DataFrame:
    """Return each fluid's fitted coefficients of the saturation equations, with the constants that they belong to."""
    final = {(step, fluid) for fluid in run.fluids if (step := run.final_steps(fluid).get(TABLE_MODEL))}
    rows = run.parameters[[key in final for key in zip(run.parameters["step"], run.parameters["fluid"], strict=True)]]
    if len(final) <= _MIN_FLUIDS:
        raise InputError(
            f"{run.path} fits {TABLE_MODEL} to {len(final)} fluids; a prior needs more than {_MIN_FLUIDS}."
        )
    table = rows.pivot(index="fluid", columns="parameter", values="value")
    for name in (name for name in TABLE_CONSTANTS if name not in table):
        table[name] = [run.constant(fluid, name) for fluid in table.index]
    fitted = run.parameters[run.parameters["role"] == Role.FITTED].drop_duplicates(["fluid", "parameter"], keep="last")
    others = [name for name in ALL_COEFFICIENTS if name not in COEFFICIENTS]
    of_density = fitted.pivot(index="fluid", columns="parameter", values="value").reindex(columns=others)
    return table[[*TABLE_CONSTANTS, *COEFFICIENTS]].join(of_density)


def bundled_inference(fluid: str, data: Measurements, constants: Mapping[str, Constant]) -> Inference:
    """Return the data with the bundled prior. Constants that were estimated from these same data stay open."""
    known = {name: constant.value for name, constant in constants.items() if constant.origin is not Origin.FROM_DATA}
    return Inference.of(fluid, data, constants=known, table=_bundled())


def objection_to_prior(fluid: str, rows: pd.DataFrame, constants: Mapping[str, Constant]) -> str:
    """Return a clause that says why the prior cannot serve these rows of a pure fluid, or nothing if it can."""
    data = Measurements.of(rows)
    if not len(data):
        return f"{fluid} has no vapor pressures or liquid densities"
    try:
        is_outside = bundled_inference(fluid, data, constants).is_outside_training_set
    except ArithmeticError:
        return f"{fluid} has no point in the liquid below its critical temperature"
    return outside_training_set(fluid) if is_outside else ""


def with_joint_prior(model: str) -> str:
    """Return the name of the step in which `fit` fits a model with the prior."""
    return f"{model}{JOINT_SUFFIX}"


@dataclass(frozen=True)
class NoEstimate:
    """Why a fluid's critical point is not estimated."""

    fluid: str
    reason: str

    def __str__(self) -> str:
        return f"No critical point is estimated for {self.fluid}: {self.reason}."


def estimate_constants(
    fluids: Fluids, fluid: str, rows: pd.DataFrame, forced: bool, *, stated_uncertainties: bool = False
) -> NoEstimate | None:
    """Give `fluids` an estimate of those of Tc, Pc and rho_c that it lacks, or say why there is none.

    If `forced`, all the fluid's constants but its molar mass are first discarded.
    """
    if forced:
        for name, constant in fluids.constants(fluid).items():
            if constant.origin is Origin.GIVEN and name != MOLAR_MASS.name:
                raise InputError(
                    f"{name} is given for {fluid}, but an estimate of its critical constants uses none but the molar "
                    "mass. Leave out one or the other."
                )
        fluids.keep_only(fluid, [MOLAR_MASS.name])
    known = {name: constant.value for name, constant in fluids.constants(fluid).items()}
    data = Measurements.of(rows, stated_uncertainties)
    has_pressures, has_densities = data.is_pressure.any(), not data.is_pressure.all()
    wanted = [name for name in CONSTANTS if name not in known and (name != "rho_c" or has_densities)]
    if not wanted:
        return None
    lacks_critical_point = wanted != ["rho_c"]
    if not len(data) or (lacks_critical_point and not has_pressures):
        return NoEstimate(fluid, _NEEDS_PRESSURES)
    inference = Inference.of(fluid, data, constants=known, table=training_table())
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
