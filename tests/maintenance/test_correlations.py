import numpy as np
import pandas as pd
import pytest

from maintenance.compare_correlations import table
from maintenance.fit_curve import fitted_curve
from tests.data.readers.samples import read_sample
from workbench.data import constants
from workbench.data.readers import read_dataset
from workbench.data.reference.sources.correlations import FITTED_CURVES
from workbench.models.core import wagner
from workbench.paths import DATASETS


def test_a_curve_is_recovered_despite_a_stray_point():
    known, true = constants.lookup("R1216"), [-7.6, 1.8, -2.6, -3.5]
    T = np.linspace(200, 355, 30)
    P = known["Pc"].value * np.exp(np.column_stack(wagner.terms(T / known["Tc"].value)) @ true)
    P[10] *= 1.1
    row = fitted_curve("R1216", [read_dataset(pd.DataFrame({"T [K]": T, "psat [Pa]": P}), fluids=["R1216"])])
    assert [row[name] for name in wagner.COEFFICIENTS] == pytest.approx(true, abs=0.02)


def test_the_bundled_curve_is_what_its_articles_give():
    row = fitted_curve("R1216", [read_sample(name, fluids=["R1216"]) for name in ("je900596d.xml", "je900703f.xml")])
    assert pd.read_csv(FITTED_CURVES).to_dict("records") == [pytest.approx(row, abs=1e-3)]


def test_the_manual_has_the_present_table_of_correlations():
    manual = (DATASETS.parent / "docs" / "fluids.md").read_text(encoding="utf-8")
    # The last column needs other people's measurements.
    lines = [line.rpartition("|")[0].rpartition("|")[0] for line in table()]
    assert len(lines) > 10 and [line for line in lines if line not in manual] == []
