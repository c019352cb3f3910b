"""`deviations` gives a table by source, or by any other column."""

import numpy as np
import pandas as pd
import pytest

from workbench.store.statistics import deviations


def test_by_source_matches_a_hand_calculation():
    points = pd.DataFrame(
        {
            "source": ["Lab B", "Lab A", "Lab B", "Lab A", "Lab B", "Lab C"],
            "T_K": [250.0, 260.0, 270.0, 280.0, 400.0, 300.0],
            "P_Pa": [1e5, np.nan, 3e5, np.nan, 9e6, 7e5],
            "deviation_pct": [3.0, 1.0, -4.0, 2.0, 50.0, 9.0],
            "status": ["ok", "ok", "ok", "ok", "excluded by line", "excluded by source"],
        }
    )
    b, a, c = deviations(points, by=["source"]).to_dict("records")
    assert b == {
        **{"source": "Lab B", "points": 2, "left_out": 1, "T_min_K": 250, "T_max_K": 270},
        **{"P_min_Pa": 1e5, "P_max_Pa": 3e5, "aapd": 3.5, "bias": -0.5, "rms": pytest.approx(12.5**0.5), "max": 4},
    }
    assert (a["source"], a["points"], a["aapd"], a["bias"], a["max"]) == ("Lab A", 2, 1.5, 1.5, 2)
    assert np.isnan(a["P_max_Pa"])
    assert (c["points"], c["left_out"]) == (0, 1)
    assert np.isnan(c["aapd"])


def test_a_stored_run_by_source(lab_run):
    points = lab_run.points.query("step == 'alpha' and set == 'fit'")
    table = deviations(points, by=["source"])
    assert len(table) == 2
    for row in table.itertuples():
        rows = points[(points["source"] == row.source) & (points["status"] == "ok")]
        by_hand = [100 * (ours / theirs - 1) for ours, theirs in zip(rows["calculated"], rows["observed"], strict=True)]
        assert row.points == len(by_hand)
        assert row.aapd == pytest.approx(sum(map(abs, by_hand)) / len(by_hand))
        assert row.rms == pytest.approx((sum(value**2 for value in by_hand) / len(by_hand)) ** 0.5)
