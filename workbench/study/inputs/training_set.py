"""The table of fluids that the priors are learned from: the bundled one, or that of a stored run."""

from collections.abc import Mapping
from functools import cache

import pandas as pd

from workbench.data.constant import Constant, Origin
from workbench.errors import InputError
from workbench.fitting.methods.saturation_prior.posterior import Inference, outside_training_set
from workbench.fitting.methods.saturation_prior.training_set import ALL_COEFFICIENTS, TABLE_CONSTANTS, TABLE_MODEL
from workbench.fitting.methods.saturation_prior.update import Measurements
from workbench.models.core.wagner import COEFFICIENTS
from workbench.paths import DATASETS
from workbench.store.stored_run import StoredRun
from workbench.store.tables import Role

BUNDLED = DATASETS / "prior.csv"
JOINT_SUFFIX = "+prior"
_MIN_FLUIDS = 15


def known_fluids(stored_run: StoredRun | None) -> pd.DataFrame:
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


def objection_to_prior(fluid: str, rows: pd.DataFrame, constants: Mapping[str, Constant]) -> str:
    """Return a clause that says why the prior cannot serve these rows of a pure fluid, or nothing if it can."""
    data = Measurements.of(rows)
    if not len(data):
        return f"{fluid} has no vapor pressures or liquid densities"
    known = {name: constant.value for name, constant in constants.items() if constant.origin is not Origin.FROM_DATA}
    try:
        is_outside = Inference.of(fluid, data, constants=known, table=_bundled()).is_outside_training_set
    except ArithmeticError:
        return f"{fluid} has no point in the liquid below its critical temperature"
    return outside_training_set(fluid) if is_outside else ""


def with_joint_prior(model: str) -> str:
    """Return the name of the step in which `fit` fits a model with the prior."""
    return f"{model}{JOINT_SUFFIX}"
