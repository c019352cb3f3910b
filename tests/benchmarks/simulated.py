"""Seeded, simulated laboratory sets of pure fluids and binary blends. The truth is CoolProp's, called directly."""

from dataclasses import dataclass, field
from itertools import cycle

import CoolProp.CoolProp as CoolProp
import numpy as np
import pandas as pd

SPANS = {
    "narrow": ((0.62, 0.78), (0.10, 0.16)),
    "wide": ((0.52, 0.60), (0.30, 0.36)),
    "near-critical": ((0.78, 0.88), (1, 1)),
}
"""The range of a set's lowest reduced temperature, and that of its width."""
HEADERS = {
    "vapor_pressure": "vapor pressure [Pa]",
    "liquid_density": "liquid density [mol/m3]",
    "vapor_volume": "vapor volume [m3/mol]",
    "heat_of_vaporization": "heat of vaporization [J/mol]",
}


@dataclass(frozen=True)
class Group:
    """The fluids and the seed of some sets. No fluid or pair is in two groups."""

    seed: int
    fluids: list[str]
    pairs: list[str]


DEVELOPMENT = Group(
    1,
    "R11 R124 R134a R143a R1234yf R1233zd(E) R227ea R23 R236fa RC318 R290 R600 R1270 R744 R717 R410A".split(),
    "R32+R134a R32+R1234yf R744+R1234yf R290+R600a R125+R143a R134a+R152a R290+R134a R170+R290".split(),
)
SCORING = Group(
    2,
    "R12 R22 R123 R125 R152a R32 R1234ze(E) R1336mzz(Z) R245fa R218 R600a R601 R170 RE170 R718 R507A".split(),
    "R32+R125 R32+R1234ze(E) R744+R290 R290+R600 R125+R134a R134a+R1234yf R32+R290 R1234yf+R1234ze(E)".split(),
)


@dataclass
class LabSet:
    fluid: str
    """As the workbench is told it."""
    span: str
    tables: list[pd.DataFrame]
    truth: pd.DataFrame
    """States to score: `T`, `P` (NaN at saturation), `x` (of a blend's first component), `property` and `value`."""
    settings: dict = field(default_factory=dict)
    """Further arguments of `fit`."""


def _coolprop(fluid):
    return CoolProp.AbstractState("HEOS", "&".join(fluid.replace("RE170", "DME").split("+")))


def _flash(state, inputs, first, second, read):
    try:
        state.update(inputs, first, second)
        return read(state)
    except ValueError:
        return np.nan


def _saturated(state, property, T):
    def at(quality, read):
        return np.array([_flash(state, CoolProp.QT_INPUTS, quality, t, read) for t in T])

    if property == "heat_of_vaporization":
        return at(1, lambda s: s.hmolar()) - at(0, lambda s: s.hmolar())
    if property == "vapor_volume":
        return 1 / at(1, lambda s: s.rhomolar())
    return at(0, lambda s: s.p() if property == "vapor_pressure" else s.rhomolar())


def _compressed(state, T, P):
    return np.array(
        [_flash(state, CoolProp.PT_INPUTS, p, t, lambda s: s.rhomolar()) for t, p in zip(T, P, strict=True)]
    )


class Laboratory:
    """The errors of one laboratory. All scale with its quality, which is log-normal and 1 for a typical one."""

    RELATIVE = {
        "vapor_pressure": (5e-4, 1.2e-3),
        "liquid_density": (3e-4, 6e-4),
        "vapor_volume": (2e-3, 3e-3),
        "heat_of_vaporization": (3e-3, 4e-3),
        "bubble_pressure": (1.5e-3, 2e-3),
    }
    """The random error, and the amplitude of a systematic one that drifts along the set."""

    def __init__(self, random):
        self.random = random
        self.quality = np.exp(0.7 * random.normal())
        self.thermometer = self.quality * 0.02 * random.normal()

    def true_temperatures(self, T):
        return T + self.thermometer + self.noise(0.01, len(T))

    def noise(self, size, count):
        return self.quality * size * self.random.normal(size=count)

    def read(self, property, values):
        """A gauge also has an absolute error, of 0.02 % of its highest reading. Readings near that are left out."""
        random_error, systematic = self.RELATIVE[property]
        phase = self.random.uniform(0, 2 * np.pi) + self.random.uniform(0, 5) * np.linspace(0, 1, len(values))
        values = values * (1 + self.noise(random_error, len(values)) + self.noise(systematic, 1) * 1.4 * np.sin(phase))
        if not property.endswith("pressure"):
            return values
        gauge = 2e-4 * np.nanmax(values)
        readings = values + self.noise(gauge, 1) + self.noise(gauge / 3, len(values))
        return np.where(values > 15 * self.quality * gauge, readings, np.nan)


def _reduced_range(random, span, lowest=0.0, highest=0.995):
    low = max(random.uniform(*SPANS[span][0]), lowest)
    return low, min(low + random.uniform(*SPANS[span][1]), highest)


def pure_set(fluid, span, extra, random):
    """`extra` is "caloric" for vapor volumes and heats too, "compressed", "unknown" for no constants, or nothing."""
    state, lab = _coolprop(fluid), Laboratory(random)
    Tc, Pc = state.T_critical(), state.p_critical()
    coldest = max(0.5, 1.005 * state.Ttriple() / Tc)
    low, high = _reduced_range(random, span, coldest)
    properties = list(HEADERS)[: 4 if extra == "caloric" else 2]
    tables, truth = [], []
    for property in properties:
        T = Tc * np.linspace(low, high, random.integers(10, 40))
        values = lab.read(property, _saturated(state, property, lab.true_temperatures(T)))
        tables.append(pd.DataFrame({"T [K]": T, HEADERS[property]: values}).dropna())
        grid = Tc * np.r_[np.linspace(coldest, 0.98, 25), 0.99]
        truth.append(pd.DataFrame({"T": grid, "property": property, "value": _saturated(state, property, grid)}))
    if extra == "compressed":
        ends = Tc * min(low, 0.8), Tc * min(high, 0.92)
        T, P = (axis.ravel() for axis in np.meshgrid(np.linspace(*ends, 6), Pc * np.array([1, 2, 3.5, 5])))
        values = lab.read("liquid_density", _compressed(state, lab.true_temperatures(T), P))
        tables.append(pd.DataFrame({"T [K]": T, "P [Pa]": P, HEADERS["liquid_density"]: values}).dropna())
        T, P = (axis.ravel() for axis in np.meshgrid(Tc * np.linspace(coldest, 0.94, 12), Pc * np.array([1.4, 4.2])))
        truth.append(pd.DataFrame({"T": T, "P": P, "property": "liquid_density", "value": _compressed(state, T, P)}))
    truth = pd.concat(truth).reindex(columns=["T", "P", "x", "property", "value"]).dropna(subset="value")
    settings = {"estimate_critical": True} if extra == "unknown" else {}
    return LabSet(fluid, span, tables, truth, settings)


def _boundary(state, quality, T, x):
    """Return the pressure, the other phase's first mole fraction and the liquid's density; NaN if the phases merge."""
    rows = np.full((len(T), 3), np.nan)
    for index, (t, fraction) in enumerate(zip(T, x, strict=True)):
        state.set_mole_fractions([fraction, 1 - fraction])
        if np.isfinite(_flash(state, CoolProp.QT_INPUTS, quality, t, lambda s: s.p())):
            liquid, vapor = (
                read(CoolProp.iDmolar)
                for read in (state.saturated_liquid_keyed_output, state.saturated_vapor_keyed_output)
            )
            other = state.mole_fractions_liquid() if quality else state.mole_fractions_vapor()
            if liquid > 1.5 * vapor:
                rows[index] = state.p(), other[0], liquid
    return rows.T


def blend_set(pair, span, extra, random):
    """Bubble points on isotherms. `extra` is "vapor" for its composition too, "density" for the liquid's, or empty."""
    state, lab = _coolprop(pair), Laboratory(random)
    first = pair.split("+")[0]
    components = [_coolprop(name) for name in pair.split("+")]
    Tc = min(component.T_critical() for component in components)
    coldest = max(0.6, *(1.02 * component.Ttriple() / Tc for component in components))
    low, high = _reduced_range(random, span, coldest, 0.98)
    isotherms = Tc * np.linspace(low, high, 2 if span == "narrow" else random.integers(3, 6))
    T, x = (
        axis.ravel() for axis in np.meshgrid(isotherms, np.linspace(0.1, 0.9, random.integers(5, 9)), indexing="ij")
    )
    P, y, density = _boundary(state, 0, lab.true_temperatures(T), x + lab.noise(5e-4, 1) + lab.noise(5e-4, len(x)))
    table = pd.DataFrame({"T [K]": T, "bubble pressure [Pa]": lab.read("bubble_pressure", P), f"x_{first}": x})
    if extra == "vapor":
        table[f"y_{first}"] = np.clip(y + y * (1 - y) * (lab.noise(8e-3, 1) + lab.noise(8e-3, len(y))), 1e-4, 1 - 1e-4)
    if extra == "density":
        table["liquid density [mol/m3]"] = lab.read("liquid_density", density)

    temperatures = np.r_[np.linspace(*isotherms[[0, -1]], 5), Tc * np.array([coldest, 0.8, 0.95])]
    T, x = (axis.ravel() for axis in np.meshgrid(temperatures, [0.2, 0.5, 0.85]))
    values = dict(
        zip(("bubble_pressure", "vapor_composition", "liquid_density"), _boundary(state, 0, T, x), strict=True)
    )
    values["dew_pressure"] = _boundary(state, 1, T, x)[0]
    truth = pd.DataFrame({"T": T, "P": np.nan, "x": x} | values).melt(["T", "P", "x"], var_name="property")
    return LabSet(pair, span, [table.dropna()], truth.dropna(subset="value"))


def cases(group, rounds=1):
    """Yield each set's maker and its arguments: every fluid and pair in every span, with the extras in turn."""
    for make, fluids, extras in (
        (pure_set, group.fluids, cycle(["", "caloric", "compressed", "unknown"])),
        (blend_set, group.pairs, cycle(["", "vapor", "density", "vapor"])),
    ):
        for repeat in range(rounds):
            next(extras)
            for fluid in fluids:
                for span in SPANS:
                    random = np.random.default_rng([group.seed, repeat, *f"{fluid} {span}".encode()])
                    yield make, (fluid, span, next(extras), random)
