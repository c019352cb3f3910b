import pytest

import workbench
from tests.studies import lab_rows
from workbench.models.core.state import Points


def test_it_repeats_the_stored_points_from_the_best_step(lab_run):
    found = workbench.predict(lab_run.path, lab_rows()[:, 0])
    for property, step in (("vapor_pressure", "alpha"), ("liquid_density", "density")):
        stored, own = lab_run.points.query("step == @step and set == 'fit'"), found[found["property"] == property]
        assert set(own["step"]) == {step}
        assert list(own["value"]) == pytest.approx(list(stored["calculated"]), rel=1e-7)
        assert (100 * (own["high"] / own["value"] - 1).to_numpy() >= stored["band_pct"].to_numpy()).all()
        fitted = lab_run.fitted("R134a", step)
        interval = fitted.interval(Points.of(property, stored["T_K"]))
        assert list(100 * interval) == pytest.approx(list(stored["band_pct"]), rel=1e-5)


def test_units_extrapolation_and_reasons(lab_run):
    rows = workbench.predict(lab_run, ["-80 C", "230 K", "400 K"], properties="liquid density", units=["g/cm3", "degF"])
    assert list(rows["T"]) == pytest.approx([-112, -45.67, 260.33])
    assert rows["value"][1] == pytest.approx(lab_rows()[0, 2] / 1e3, rel=1e-3)
    assert list(rows["extrapolated"]) == [True, False, True]
    assert rows["status"][2] == "at or above the critical temperature"


def test_a_blend_needs_a_composition(blend_run):
    with pytest.raises(workbench.InputError, match="--mole"):
        workbench.predict(blend_run, 260)
    found = workbench.predict(blend_run, 260, composition={"R125": 70, "R32": 30}, properties="bubble_pressure")
    stored = blend_run.points.query("T_K == 260 and x_R32 == 0.3 and property == 'bubble_pressure'")
    assert found["value"].item() == pytest.approx(stored["observed"].item())


def test_a_density_correlation_names_the_models_that_give_a_vapor_pressure(lab_run):
    with pytest.raises(workbench.InputError, match=r"nml does not give vapor_pressure.*psrk"):
        workbench.predict(lab_run, 300, model="nml", properties="vapor_pressure")
