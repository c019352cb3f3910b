"""The known fluids from which a step's prior is learned."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from workbench.data.constant import Constant
from workbench.errors import InputError
from workbench.fitting.prior import Prior
from workbench.models.registry import MODELS
from workbench.models.wagner import COEFFICIENTS, Wagner
from workbench.paths import DATASETS
from workbench.store.queries.lookup import constant_of
from workbench.store.run import Run

BUNDLED = DATASETS / "prior.csv"
FEWEST_FLUIDS = 15
_TRAITS = ("Tc", "Pc", "molar_mass", "rho_c")


def coefficient_table(run: Run) -> pd.DataFrame:
    """Return each fluid's final Wagner coefficients, with the critical point that they belong to."""
    final = {(steps[Wagner.name], fluid) for fluid, steps in run.record["final"].items() if Wagner.name in steps}
    rows = run.parameters[[key in final for key in zip(run.parameters["step"], run.parameters["fluid"], strict=True)]]
    if len(final) <= FEWEST_FLUIDS:
        raise InputError(
            f"{run.path} fits {Wagner.name} to {len(final)} fluids; a prior needs more than {FEWEST_FLUIDS}."
        )
    table = rows.pivot(index="fluid", columns="parameter", values="value")
    for name in (name for name in _TRAITS if name not in table):
        table[name] = [constant_of(run, fluid, name) for fluid in table.index]
    return table[[*_TRAITS, *COEFFICIENTS]]


@cache
def _bundled() -> pd.DataFrame:
    return pd.read_csv(BUNDLED, index_col="fluid")


def known_fluids(stored_run: Run | None) -> pd.DataFrame:
    return _bundled() if stored_run is None else coefficient_table(stored_run)


def prior_for(fluid: str, known: pd.DataFrame, values: Mapping[str, Constant]) -> Prior:
    """Learn a prior without the fluid itself, which is recognized by its name or by its critical point."""
    Tc, Pc = values["Tc"].value, values["Pc"].value
    itself = (known.index == fluid) | (((known["Tc"] / Tc - 1).abs() < 5e-4) & ((known["Pc"] / Pc - 1).abs() < 5e-3))
    Tt = values["Tt"].value if "Tt" in values else 0.0
    others = known[~itself]
    usable = [name for name in _TRAITS if name in values and others[name].notna().all()]
    traits = np.log(others[usable].to_numpy() / [values[name].value for name in usable])
    return Prior(others[list(COEFFICIENTS)].to_numpy(), traits, Tc, Pc, Tt)


def no_prior(model: str) -> InputError:
    served = ", ".join(name for name, kind in MODELS.items() if kind.takes_prior)
    return InputError(f"{model} has no prior. These models have one, for vapor pressure: {served}.")
