"""Regenerates the bundled table of blends.

It gives CoolProp placeholders for the pairs that it lacks, since a blend's composition can be read only once the blend
loads. So it runs in a process of its own: `python -m maintenance.blends`.
"""

import re

import CoolProp
from CoolProp import CoolProp as CP

from workbench.data import blends, constants, names
from workbench.data.bundled import write_rows
from workbench.data.composition import mole_fractions

_NOMINAL = "its nominal composition; CoolProp does not define it"
_RECALLED = f"its nominal composition as recalled, which is {blends.UNCONFIRMED}"
_OTHERS = {
    "R513B": ({"R1234yf": 58.5, "R134a": 41.5}, _RECALLED),
    "R514A": ({"R1336mzz(Z)": 74.7, "R1130(E)": 25.3}, _NOMINAL),
    "R515A": ({"R1234ze(E)": 88.0, "R227ea": 12.0}, _RECALLED),
    "R515B": ({"R1234ze(E)": 91.1, "R227ea": 8.9}, _NOMINAL),
    "R516A": ({"R1234yf": 77.5, "R134a": 8.5, "R152a": 14.0}, _RECALLED),
}
"""The blends that CoolProp does not define: each one's percentages by mass, and their source."""


def _molar_mass(component: str) -> float:
    return constants.lookup(component)["molar_mass"].value


def _in_coolprop(name: str) -> dict[str, float]:
    while True:
        try:
            state = CoolProp.AbstractState("HEOS", name)
        except ValueError as error:
            lacking = re.search(r"binary pair \[(.+?),(.+?)\]", str(error))
            if lacking is None:
                raise
            CP.apply_simple_mixing_rule(lacking[1], lacking[2], "linear")
        else:
            return dict(zip(map(names.canonical, state.fluid_names()), state.get_mole_fractions(), strict=True))


def write_blends() -> None:
    defined = CP.get_global_param_string("predefined_mixtures").split(",")
    source = f"CoolProp {CoolProp.__version__}"
    compositions = {
        name.removesuffix(".mix"): (_in_coolprop(name), source)
        for name in defined
        if re.fullmatch(r"R\d+\w?\.mix", name)
    }
    for name, (by_mass, origin) in _OTHERS.items():
        compositions[name] = mole_fractions(by_mass, "mass", _molar_mass, name)[0], origin
    rows = []
    for name, (fractions, source) in sorted(compositions.items()):
        total = sum(fractions.values())
        mass = sum(x * _molar_mass(component) for component, x in fractions.items())
        for component, x in fractions.items():
            percent = round(100 * x * _molar_mass(component) / mass, 1)
            rows.append([name, component, f"{percent:g}", f"{x / total:.15g}", source])
    write_rows(blends.BUNDLED, ["blend", "component", "mass_percent", "mole_fraction", "source"], rows)


if __name__ == "__main__":
    write_blends()
