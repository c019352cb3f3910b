"""Fits the vapor-pressure curve of a fluid that has no reference equation, and bundles its coefficients.

python -m maintenance.fit_curve R1216 je900596d.xml je900703f.xml
"""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.cli.terminal import say
from workbench.data import constants, names
from workbench.data.checks.expected import least_absolute
from workbench.data.dataset import OK, Dataset
from workbench.data.readers import read_dataset
from workbench.data.reference.sources.correlations import FITTED_CURVES
from workbench.errors import InputError
from workbench.models.core import wagner


def fitted_curve(fluid: str, datasets: Sequence[Dataset]) -> dict[str, str | float]:
    """Return a row of the bundled table: Wagner's equation through the fluid's bundled critical point.

    Absolute deviations in ln P are minimized, so an outlier has little influence and none need be dropped.
    """
    identity = names.identity(fluid)
    if identity is None:
        raise InputError(f"Unknown fluid {fluid!r}. {names.advice(fluid)}")
    known = constants.lookup(fluid)
    Tc, Pc = known["Tc"].value, known["Pc"].value
    points = pd.concat([dataset.points for dataset in datasets])
    points = points[(points["property"] == "vapor_pressure") & (points["status"] == OK)]
    T, logs = points["T"].to_numpy(), np.log(points["value"].to_numpy() / Pc)
    if T.max() >= Tc:
        raise InputError(f"The files have vapor pressures above the bundled Tc, {Tc:g} K. Correct that first.")
    terms = np.column_stack(wagner.terms(T / Tc))
    coefficients = least_absolute(terms, logs).round(5)
    dois = (re.findall(r"doi:\S+", dataset.citation) or [dataset.origin] for dataset in datasets)
    return {
        "fluid": identity.name,
        "cas": identity.cas,
        "Tc": Tc,
        "Pc": Pc,
        **dict(zip(wagner.COEFFICIENTS, coefficients, strict=True)),
        "Tmin": T.min(),
        "Tmax": T.max(),
        "points": len(T),
        "aapd": round(100 * np.mean(np.abs(np.expm1(terms @ coefficients - logs))), 3),
        "source": "Wagner's equation; " + " and ".join(matches[0] for matches in dois),
        "citations": "; ".join(dataset.citation for dataset in datasets),
    }


def bundle(fluid: str, paths: Sequence[str]) -> None:
    """Fit the files' points, and put the curve in place of the fluid's present one."""
    row = fitted_curve(fluid, [read_dataset(Path(path), fluids=[fluid]) for path in paths])
    present = pd.read_csv(FITTED_CURVES).to_dict("records") if FITTED_CURVES.exists() else []
    others = [other for other in present if other["cas"] != row["cas"]]
    pd.DataFrame([*others, row]).to_csv(FITTED_CURVES, index=False, lineterminator="\n")
    for name, value in row.items():
        say(f"{name}: {value}")


if __name__ == "__main__":
    bundle(sys.argv[1], sys.argv[2:])
