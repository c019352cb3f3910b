"""Blends: measured pairs, numbered blends beside CoolProp, and the speed of bubble points and of whole fits."""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import CoolProp.CoolProp as CoolProp
import numpy as np
import pandas as pd
import teqp

import workbench
from tests.benchmarks.prior import thermoml_points
from tests.benchmarks.speed import timed
from tests.data.readers.samples import SAMPLES
from workbench.data import blends, names
from workbench.models.core.dual import seed
from workbench.models.core.state import Points, System
from workbench.models.registry import MODELS

LAB_PAIRS = Path(os.environ.get("LAB_PAIRS", SAMPLES / "tables" / "lab_bubble_points.csv"))
TARGETS = {"fitted": (0.7, 2.0), "Wong-Sandler": (0.45, 1.5), "reference": (1.3, 4.5), "estimated": (3.2, 8.0)}
UNSEEN = """
fluids = ["{fluid}"]
[data.lab]
file = "{file}"
[data.pure]
fluids = {components}
reference = {{ properties = "vapor_pressure" }}
[[step]]
name = "pure"
model = "pr-mc"
data = "pure"
fit = ["c1", "c2", "c3"]
"""
SCORED = '[[step]]\nname = "{0}"\nmodel = "pr-mc"\ndata = "lab"\nuse = "pure"\npairs = "{0}"\n'


def aapd(run, step):
    """Of every point that has a value, those that were excluded included."""
    rows = run.points[(run.points["step"] == step) & (run.points["set"] != "held_out")]
    return rows["deviation_pct"].abs().mean()


def kij(run, step):
    return run.parameters[(run.parameters["step"] == step) & (run.parameters["parameter"] == "kij")].iloc[0]


def of_one_pair(fluid, rows, out):
    file = out / "pair.csv"
    rows.to_csv(file, index=False)
    fitted = workbench.fit(file, models=["pr-mc", "pr-mc+ws"], validation=None, out=out, report=False)
    text = UNSEEN.format(fluid=fluid, file=file.as_posix(), components=names.parts(fluid))
    (out / "unseen.toml").write_text(text + SCORED.format("reference") + SCORED.format("estimated"))
    unseen = workbench.run(out / "unseen.toml", out=out, report=False)
    estimate = kij(unseen, "estimated")
    in_coolprop = kij(unseen, "reference")["origin"] == "fit to reference"
    return {
        "fitted": aapd(fitted, "pr-mc"),
        "Wong-Sandler": aapd(fitted, "pr-mc+ws"),
        "reference": aapd(unseen, "reference") if in_coolprop else np.nan,
        "estimated": aapd(unseen, "estimated"),
        "covered": abs(estimate["value"] - kij(fitted, "pr-mc")["value"]) < 1.96 * estimate["stderr"],
        "failures": len(fitted.failures),
        "set aside": (fitted.points.query("step == 'pr-mc'")["status_kind"] == "set_aside").sum(),
    }


def measured_pairs(out):
    found = pd.DataFrame(of_one_pair(fluid, rows, out) for fluid, rows in pd.read_csv(LAB_PAIRS).groupby("system"))
    for name, (median, most) in TARGETS.items():
        ours = found[name].quantile([0.5, 0.9]).tolist()
        text = f"{found[name].count()} pairs, {name}: median {ours[0]:.2f} %, 90th percentile {ours[1]:.2f} %"
        yield text, f"at most {median} and {most}", ours[0] <= median and ours[1] <= most
    covered = found["covered"].mean()
    yield f"The estimate's interval holds the fitted kij for {100 * covered:.0f} %", "at least 85 %", covered >= 0.85
    failed = found["failures"].sum()
    yield f"{failed} fits failed, and {found['set aside'].sum()} points were excluded", "none fails", not failed


def beside_coolprop(name, out):
    """Return the worst error in bubble or dew pressure, in %, and in glide, in K, from -30 to 50 °C."""
    run = workbench.fit(fluid=name, out=out, report=False)
    T = np.linspace(243.15, 323.15, 9)
    off, glides = [], []
    for quality, wanted in enumerate(("bubble_pressure", "dew_pressure")):
        theirs = np.array([CoolProp.PropsSI("P", "T", each, "Q", quality, f"{name}.mix") for each in T])
        off += list(workbench.predict(run, T, properties=wanted)["value"] / theirs - 1)
    for P in theirs[::2]:
        bubble, dew = (CoolProp.PropsSI("T", "P", P, "Q", quality, f"{name}.mix") for quality in (0, 1))
        glides.append(workbench.predict(run, P=P, properties="glide")["value"].item() - (dew - bubble))
    says_so = any("off CoolProp" in text for step in run.record["steps"].values() for text in step["cautions"])
    return 100 * np.abs(off).max(), np.abs(glides).max(), says_so


def numbered_blends(out):
    for name in ("R454B", "R448A", "R513A", "R455A"):
        pressure, glide, says_so = beside_coolprop(name, out)
        text = f"{name}: {pressure:.1f} % in pressure and {glide:.2f} K in glide"
        if name == "R455A":
            yield text, "at most 2 %, or the run says so", pressure <= 2 or says_so
        else:
            yield text, "at most 2 % and 0.5 K", pressure <= 2 and glide <= 0.5
    answered = 0
    for blend in blends.known():
        run = workbench.fit(fluid=blend.name, models="pr-twu", out=out, report=False)
        found = workbench.predict(run, P="2 bar", properties=["glide", "enthalpy", "density"])
        answered += 1 if (found["status"] == "ok").all() and not run.failures else 0
    count = len(blends.known())
    yield f"{answered} of {count} numbered blends give a glide, enthalpies and densities", "all", answered == count


def bubble_points():
    """Both start from the solution for a kij that is 0.01 lower. Ours also gives the slopes in kij."""
    Tc, Pc, omega = [351.255, 367.85], [5.782e6, 3.382e6], [0.2769, 0.276]
    components = tuple({"Tc": t, "Pc": p, "omega": w} for t, p, w in zip(Tc, Pc, omega, strict=True))
    random = np.random.default_rng(0)
    T, x = random.uniform(240, 330, 1000), random.uniform(0.02, 0.98, 1000)
    points = Points.of("bubble_pressure", T, x=(x, 1 - x))
    model = MODELS["pr"]()

    def system(kij):
        return System(components, {(0, 1): {"kij": kij, "kij_T": 0.0}})

    earlier = model.predict(system(0.03), points).unknowns
    liquid = (np.exp(earlier[2]) * [x, 1 - x]).T.copy()
    vapor = liquid * np.exp(earlier[:2]).T
    fractions = np.column_stack([x, 1 - x])
    peer = teqp.canonical_PR(Tc, Pc, omega, np.array([[0, 0.04], [0.04, 0]]))

    def theirs():
        starts = zip(T, liquid, vapor, fractions, strict=True)
        return [peer.mix_VLE_Tx(*start, 1e-10, 1e-10, 1e-10, 1e-10, 10) for start in starts]

    def ours():
        return model.predict(system(*seed([0.04])), replace(points, earlier=earlier))

    rounds = [(timed(ours)[1], timed(theirs)[1]) for _ in range(5)]
    own, peers = np.min(rounds, axis=0)
    vapors = [(t, rho.sum(), rho / rho.sum()) for t, (*_, rho) in zip(T, theirs(), strict=True)]
    P = [model.R * t * rho * (1 + peer.get_Ar01(t, rho, y)) for t, rho, y in vapors]
    agree = np.allclose(ours().numbers(), P, rtol=1e-6)
    text = f"1,000 bubble points with slopes: {own / peers:.2f} of teqp's time for the values ({1e3 * own:.0f} ms)"
    yield text, "at most 1, with equal pressures", own <= peers and agree


def whole_fits(out):
    """Time for each point, for every mixture of the samples that has equilibria of bundled fluids.

    The mixtures take turns, so that a slow spell of the machine does not fall on all the fits of one.
    """
    sizes = {}
    for path, points in thermoml_points(SAMPLES):
        equilibrium = points[points["property"].isin(("bubble_pressure", "dew_pressure", "vapor_composition"))]
        for fluid in (each for each in equilibrium["fluid"].unique() if all(map(names.find, names.parts(each)))):
            sizes[path, fluid] = (points["fluid"] == fluid).sum()

    def cost(path, fluid):
        start = time.process_time()
        run = workbench.fit(path, fluid=fluid, models="pr-mc", out=out, report=False, force=True)
        return np.nan if run.failures else (time.process_time() - start) / sizes[path, fluid]

    rounds = pd.DataFrame({f"{path.name}, {fluid}": cost(path, fluid) for path, fluid in sizes} for _ in range(4))
    costs = rounds[1:].mean(skipna=False)  # the first round also loads reference equations
    ratios = costs / costs.median()
    text = f"{len(costs)} sample mixtures: the slowest fit takes {ratios.max():.1f} times the median for each point"
    yield f"{text} ({ratios.idxmax()})", "at most 5, and none fails", bool((ratios <= 5).all())


def measure():
    yield from bubble_points()
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        if LAB_PAIRS.exists():
            yield from measured_pairs(out)
        else:
            yield "NOT MEASURED: the laboratory pairs are not part of this project. Name them in LAB_PAIRS.", "", None
        if SAMPLES.exists():
            yield from whole_fits(out)
        else:
            yield "NOT MEASURED: the time of whole fits, whose ThermoML files are not part of this project.", "", None
        yield from numbered_blends(out)
