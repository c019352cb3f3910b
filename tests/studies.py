"""Small studies whose true parameters are known."""

from pathlib import Path

import numpy as np
import pytest

import workbench
from tests.problems import known_values
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

SAMPLES = Path(__file__).parents[2] / "shared" / "samples"
needs_samples = pytest.mark.skipif(
    not SAMPLES.is_dir(), reason="other people's sample files are not beside the project"
)

TRUE = {"c1": 1.05, "c2": -0.75, "c3": 1.8, "delta": 0.02}
KIJ = 0.03
HEAD = 'fluids = ["R134a"]\n[data.lab]\nfile = "lab.csv"\n'
ALPHA = '[[step]]\nname = "alpha"\nmodel = "psrk"\nfit = ["c1", "c2", "c3"]\nobjective = "absolute"\n'
DENSITY = '[[step]]\nname = "density"\nmodel = "nml"\nuse = ["alpha"]\nfit = ["delta"]\n'
LAB = HEAD + ALPHA + 'validation = "k-fold"\nbootstrap = 60\nprofile = true\n' + DENSITY


def lab_rows(count=20, noise=3e-4):
    """R134a as PSRK and NML with `TRUE` give it: T in K, P in kPa, and density in kg/m³."""
    T, values = np.linspace(230, 365, count), known_values("nml", "R134a") | TRUE
    P, density = (
        MODELS[model]().predict(System((values,)), Points.of(wanted, T)).value * (1 + noise * random)
        for model, wanted, random in zip(
            ("psrk", "nml"),
            ("vapor_pressure", "liquid_density"),
            np.random.default_rng(1).normal(size=(2, count)),
            strict=True,
        )
    )
    return np.column_stack([T, P / 1e3, density * values["molar_mass"]])


def write_lab(path, **how):
    rows = (
        f"{T:.9g},{P:.9g},{d:.9g},lab {'AB'[n % 2]},{'bad' if n == 3 else 'good'}"
        for n, (T, P, d) in enumerate(lab_rows(**how))
    )
    path.write_text("\n".join(["T [K],vapor pressure [kPa],liquid density [kg/m3],source,quality", *rows]) + "\n")


def blend_experiment(folder):
    """Bubble points of R32 + R125 as SRK gives them with `KIJ`."""
    system = System(tuple(known_values("srk", name) for name in ("R32", "R125")), {(0, 1): {"kij": KIJ, "kij_T": 0.0}})
    T, x = (grid.ravel() for grid in np.meshgrid([260.0, 300.0], [0.1, 0.3, 0.5, 0.7, 0.9]))
    P, y = (
        MODELS["srk"]().predict(system, Points.of(p, T, x=(x, 1 - x))).value
        for p in ("bubble_pressure", "vapor_composition")
    )
    rows = (",".join(f"{value:.12g}" for value in row) for row in zip(T, P, x, y, strict=True))
    (folder / "blend.csv").write_text("\n".join(["T [K],bubble pressure [Pa],x_R32,y_R32", *rows]))
    path = folder / "blend.toml"
    path.write_text(
        'fluids = ["R32+R125"]\n[data.vle]\nfile = "blend.csv"\n[[step]]\nname = "kij"\nmodel = "srk"\nfit = ["kij"]\n'
    )
    return path


def mean_aapd(run, step, which, property=None, fluids=None):
    rows = run.summary[(run.summary["step"] == step) & (run.summary["set"] == which)]
    rows = rows if property is None else rows[rows["property"] == property]
    return (rows if fluids is None else rows[rows["fluid"].isin(fluids)])["aapd"].mean()


def value(run, step, parameter, fluid=None):
    rows = run.parameters[(run.parameters["step"] == step) & (run.parameters["parameter"] == parameter)]
    return (rows if fluid is None else rows[rows["fluid"] == fluid])["value"].item()


def repeats_its_points(run, step, fluid, most_calls=1000):
    """Assert that `predict` gives a step's stored values. One call serves one pressure and composition."""
    rows = run.points.query("step == @step and fluid == @fluid and status == 'ok' and set != 'held_out'")
    fractions = [name for name in rows if name.startswith("x_") and rows[name].notna().any()]
    rows = rows.assign(P_Pa=rows["P_Pa"].mask(rows["saturated"]))
    groups = [own for _, own in rows.groupby(["property", "component", "P_Pa", *fractions], dropna=False)]
    for own in groups[:: 1 + len(groups) // most_calls]:
        first = own.iloc[0]
        found = workbench.predict(
            run,
            own["T_K"].to_numpy(),
            P=None if first["saturated"] else first["P_Pa"],
            fluid=fluid,
            step=step,
            properties=first["property"],
            composition={name[2:]: first[name] for name in fractions if first[name] > 0},
        )
        found = found[found["component"] == first["component"]]
        assert list(found["value"]) == pytest.approx(list(own["calculated"]), rel=1e-8), (
            step,
            fluid,
            first["property"],
        )


def every_step_is_repeated(run):
    """The same for every step of a run, on its first and its last fluid, at a few pressures and compositions."""
    for name, step in run.record["steps"].items():
        fluids = list(step["fluids"])
        for fluid in dict.fromkeys([fluids[0], fluids[-1]]):
            repeats_its_points(run, name, fluid, most_calls=5)
