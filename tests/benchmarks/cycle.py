"""A simple cycle run in CoolProp on an exported cubic, beside the same cycle on the reference equation."""

import csv
import tempfile
from typing import NamedTuple

from CoolProp import CoolProp as CP

import workbench
from workbench.paths import DATASETS

CYCLES = ((5, 45), (-10, 40), (-30, 40))
"""Evaporating and condensing temperatures, in °C."""
BELOW_CRITICAL = ((-10, 25), (-30, 20), (-40, -10))
"""For CO2, which does not condense at those."""
SUPERHEAT, SUBCOOLING, EFFICIENCY = 5.0, 3.0, 0.7


class Performance(NamedTuple):
    cop: float
    capacity: float  # J/m3
    discharge: float  # K


def loaded(run, folder, **choice):
    """Export a run, and return the state that the printed call builds."""
    done = workbench.export_run(run, "coolprop", folder, **choice)
    call = next(text for text in done.cautions if text.startswith("Load it"))
    names = {}
    exec("\n".join(line.strip() for line in call.splitlines()[1:]), names)
    return names["state"]


def cycle(state, evaporating, condensing):
    state.update(CP.QT_INPUTS, 1, evaporating)
    low = state.p()
    state.update(CP.QT_INPUTS, 0, condensing)
    high = state.p()
    state.update(CP.PT_INPUTS, high, condensing - SUBCOOLING)
    liquid = state.hmass()
    state.update(CP.PT_INPUTS, low, evaporating + SUPERHEAT)
    suction, density = state.hmass(), state.rhomass()
    state.update(CP.PSmass_INPUTS, high, state.smass())
    work = (state.hmass() - suction) / EFFICIENCY
    state.update(CP.HmassP_INPUTS, suction + work, high)
    return Performance((suction - liquid) / work, (suction - liquid) * density, state.T())


def worst_errors(fluid, folder, cycles=CYCLES):
    """Return those of the COP and the volumetric capacity in %, and of the discharge temperature in K."""
    run = workbench.fit(fluid=fluid, models="pr-twu", validation="none", out=folder, report=False)
    states = loaded(run, folder), CP.AbstractState("HEOS", fluid)
    pairs = [[cycle(state, cold + 273.15, warm + 273.15) for state in states] for cold, warm in cycles]
    return Performance(
        max(100 * abs(ours.cop / true.cop - 1) for ours, true in pairs),
        max(100 * abs(ours.capacity / true.capacity - 1) for ours, true in pairs),
        max(abs(ours.discharge - true.discharge) for ours, true in pairs),
    )


def numbered_refrigerants():
    with (DATASETS / "fluids" / "names.csv").open(encoding="utf-8") as file:
        known = [row["coolprop"] for row in csv.DictReader(file) if row["refrigerant_number"]]
    return [name for name in known if name in CP.FluidsList() and CP.get_fluid_param_string(name, "pure") == "true"]


def failed_flashes(state):
    """Return the states that a flash at given P and h, or P and s, does not find again."""
    Tc = state.T_critical()
    failed = []
    for Tr in (0.65, 0.75, 0.9):
        state.update(CP.QT_INPUTS, 0, Tr * Tc)
        P = state.p()
        for given in ((CP.PT_INPUTS, P, (Tr - 0.02) * Tc), (CP.PQ_INPUTS, P, 0.3), (CP.PT_INPUTS, P, (Tr + 0.08) * Tc)):
            state.update(*given)
            density, h, s = state.rhomolar(), state.hmolar(), state.smolar()
            for name, flash in (("PH", (CP.HmolarP_INPUTS, h, P)), ("PS", (CP.PSmolar_INPUTS, P, s))):
                try:
                    state.update(*flash)
                    if not abs(state.rhomolar() / density - 1) < 1e-5:
                        failed.append(f"{name} at Tr = {Tr}: another state")
                except ValueError as error:
                    failed.append(f"{name} at Tr = {Tr}: {error}")
    return failed


def flashes_of(fluid, folder):
    run = workbench.fit(fluid=fluid, models=["pr-twu", "pr-mc"], validation="none", out=folder, report=False)
    return [text for model in ("pr-twu", "pr-mc") for text in failed_flashes(loaded(run, folder, model=model))]


def measure():
    with tempfile.TemporaryDirectory() as folder:
        for fluid in ("R134a", "R1234yf", "propane", "R32", "CO2"):
            off = worst_errors(fluid, folder, BELOW_CRITICAL if fluid == "CO2" else CYCLES)
            text = f"{fluid}: COP {off.cop:.1f} %, capacity {off.capacity:.1f} %, discharge {off.discharge:.1f} K"
            met = off.cop <= 1 and off.capacity <= 1.5 and off.discharge <= 1
            yield text, "1 %, 1.5 %, 1 K", None if fluid in ("R32", "CO2") else met
        fluids = numbered_refrigerants()
        failing = [fluid for fluid in fluids if flashes_of(fluid, folder)]
        yield f"PH and PS flashes fail for {len(failing)} of {len(fluids)} refrigerants {failing}", "none", not failing
