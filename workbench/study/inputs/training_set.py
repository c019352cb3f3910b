"""The known fluids from which the priors are learned."""

import re
from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from workbench.data import names
from workbench.data.constant import Constant, Origin
from workbench.data.dataset import OK
from workbench.errors import InputError
from workbench.fitting.methods.saturation_prior import forms
from workbench.fitting.methods.saturation_prior.fit import PROPERTIES
from workbench.fitting.methods.saturation_prior.measurements import Measurements
from workbench.fitting.methods.saturation_prior.posterior import Inference
from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS, TrainingSet
from workbench.models.core.properties import VAPOR_PRESSURE
from workbench.models.core.wagner import COEFFICIENTS
from workbench.models.correlations.wagner import Wagner
from workbench.paths import DATASETS
from workbench.store.stored_run import Run
from workbench.store.tables import Role

BUNDLED = DATASETS / "prior.csv"
JOINT_SUFFIX = "+prior"
FEWEST_FLUIDS = 15
TRAITS = ("Tc", "Pc", "molar_mass", "rho_c")
_FEWEST_FOR_BOTH_CURVES = 30
_ALCOHOL = re.compile(r"(an|en|di|tri|glyc|alcoh|-)ol$", re.IGNORECASE)


def coefficient_table(run: Run) -> pd.DataFrame:
    """Return each fluid's fitted coefficients of the curves, with the critical point that they belong to."""
    final = {(step, fluid) for fluid in run.fluids if (step := run.final_steps(fluid).get(Wagner.name))}
    rows = run.parameters[[key in final for key in zip(run.parameters["step"], run.parameters["fluid"], strict=True)]]
    if len(final) <= FEWEST_FLUIDS:
        raise InputError(
            f"{run.path} fits {Wagner.name} to {len(final)} fluids; a prior needs more than {FEWEST_FLUIDS}."
        )
    table = rows.pivot(index="fluid", columns="parameter", values="value")
    for name in (name for name in TRAITS if name not in table):
        table[name] = [run.constant(fluid, name) for fluid in table.index]
    fitted = run.parameters[run.parameters["role"] == Role.FITTED].drop_duplicates(["fluid", "parameter"], keep="last")
    others = [name for name in forms.COEFFICIENTS if name not in COEFFICIENTS]
    of_density = fitted.pivot(index="fluid", columns="parameter", values="value").reindex(columns=others)
    return table[[*TRAITS, *COEFFICIENTS]].join(of_density)


@cache
def _bundled() -> pd.DataFrame:
    return pd.read_csv(BUNDLED, index_col="fluid")


def known_fluids(stored_run: Run | None) -> pd.DataFrame:
    return _bundled() if stored_run is None else coefficient_table(stored_run)


def is_itself(known: pd.DataFrame, fluid: str, values: Mapping[str, Constant]) -> np.ndarray:
    """Recognize a fluid among the known ones by its name or by its critical point."""
    Tc, Pc = (values[name].value if name in values else np.nan for name in ("Tc", "Pc"))
    same_Tc = np.abs(known["Tc"].to_numpy() / Tc - 1) < 5e-4
    same_Pc = np.abs(known["Pc"].to_numpy() / Pc - 1) < 5e-3
    return (known.index == fluid) | (same_Tc & same_Pc)


def measurements_of(rows: pd.DataFrame) -> Measurements:
    """Take the usable vapor pressures and liquid densities among a pure fluid's rows, whose `data` names a dataset."""
    rows = rows[rows["property"].isin(PROPERTIES) & (rows["status"] == OK) & (rows["value"] > 0)]
    return Measurements(
        T=rows["T"].to_numpy(),
        P=rows["P"].mask(rows["saturated"]).to_numpy(),
        value=rows["value"].to_numpy(),
        is_pressure=(rows["property"] == VAPOR_PRESSURE.name).to_numpy(),
        source=rows.groupby(["data", "source"], sort=False).ngroup().to_numpy(),
    )


def inference_for(
    fluid: str, data: Measurements, constants: Mapping[str, Constant], stored_run: Run | None = None
) -> Inference:
    """Join a fluid's data with the joint prior, which is learned without the fluid itself."""
    known = known_fluids(stored_run)
    value = {name: each.value for name, each in constants.items()}
    if not data.is_pressure.any() and {"Tc", "Pc", "omega"} <= value.keys():
        data = data.with_pressure(0.7 * value["Tc"], value["Pc"] * 10 ** (-1 - value["omega"]))
    coefficients = forms.COEFFICIENTS if data.compressed.any() else forms.OF_SATURATION
    known = known.dropna(subset=[*CONSTANTS, *coefficients])
    if len(known) <= _FEWEST_FOR_BOTH_CURVES:
        raise InputError(
            f"that run fits {', '.join(coefficients)} to {len(known)} fluids, and the joint prior needs more than "
            f"{_FEWEST_FOR_BOTH_CURVES}. Start from `workbench new NAME --from prior`."
        )
    unknowns = np.column_stack([np.log(known[list(CONSTANTS)]), known[list(coefficients)]])
    log_masses = np.log(known["molar_mass"].to_numpy() / value.get("molar_mass", np.nan))
    others = ~(is_itself(known, fluid, constants) | _have_these_pressures(unknowns, log_masses, data))
    given = {name: value[name] for name in CONSTANTS if name in value}
    return Inference(TrainingSet(unknowns[others], log_masses[others]), data, given, value.get("Tt", 0.0))


def _have_these_pressures(unknowns: np.ndarray, log_masses: np.ndarray, data: Measurements) -> np.ndarray:
    """Recognize a known fluid under another name and with no critical point: by its molar mass and its curve."""
    pressures = data.take(data.is_pressure)
    found = np.zeros(len(unknowns), dtype=bool)
    if not len(pressures):
        return found
    pressures = pressures.take(np.unique(np.linspace(0, len(pressures) - 1, 50).astype(int)))
    for index in np.flatnonzero(~(np.abs(log_masses) > 3e-3)):
        gap = np.abs(np.log(forms.saturated(unknowns[index], pressures.T, is_pressure=True) / pressures.value))
        found[index] = np.median(np.nan_to_num(gap, nan=np.inf)) < 0.02
    return found


def without_estimates(constants: Mapping[str, Constant]) -> dict[str, Constant]:
    return {name: each for name, each in constants.items() if each.origin is not Origin.FROM_DATA}


def is_unlike(fluid: str, inference: Inference) -> bool:
    """A heavy alcohol has the constants of a usual fluid, so its name has to tell."""
    known = names.identity(fluid)
    return bool(_ALCOHOL.search(known.chemical_name if known else fluid)) or inference.is_unlike


def unlike(fluid: str) -> str:
    """Return the clause that says so."""
    return f"{fluid} is unlike the refrigerants and hydrocarbons that the prior is learned from"


def objection_to_prior(fluid: str, rows: pd.DataFrame, constants: Mapping[str, Constant]) -> str:
    """Return a clause that says why the joint prior cannot serve these rows of a pure fluid, or nothing if it can."""
    data = measurements_of(rows)
    if not len(data):
        return f"{fluid} has no vapor pressures or liquid densities"
    try:
        return unlike(fluid) if is_unlike(fluid, inference_for(fluid, data, without_estimates(constants))) else ""
    except ArithmeticError:
        return f"{fluid} has no point in the liquid below its critical temperature"


def with_joint_prior(model: str) -> str:
    """Return the name of the step in which `fit` fits a model to the joint prior's curves."""
    return f"{model}{JOINT_SUFFIX}"
