"""A fluid's constants, each with its source."""

from collections.abc import Mapping
from functools import cache
from types import MappingProxyType

from workbench.data import libraries, names
from workbench.data.bundled import read_rows
from workbench.data.constant import Constant
from workbench.errors import InputError
from workbench.paths import DATASETS

BUNDLED = DATASETS / "fluids" / "constants.csv"

_NONE: Mapping[str, Constant] = MappingProxyType({})


def lookup(fluid: str, stated: Mapping[str, Constant] = _NONE) -> dict[str, Constant]:
    """Return a fluid's constants, each from the first source that has it: bundled, CoolProp, `stated`, chemicals.

    The two libraries are asked only about a fluid that is not bundled. Any constant may be absent.
    """
    name = names.find(fluid)
    if name is not None and name in _bundled():
        return {**stated, **_bundled()[name]}

    return {**libraries.from_chemicals(fluid), **stated, **libraries.from_coolprop(fluid)}


def molar_mass(fluid: str, stated: Mapping[str, Constant] = _NONE) -> float:
    """Return a fluid's molar mass in kg/mol, or raise an error that says how to give it."""
    constant = lookup(fluid, stated).get("molar_mass")
    if constant is None:
        raise InputError(
            f"The molar mass of {fluid!r} is not known. {names.advice(fluid)} "
            'For a new fluid, give it like this: --set "molar_mass=130.5 g/mol"'
        )
    return constant.value


@cache
def _bundled() -> dict[str, dict[str, Constant]]:
    table: dict[str, dict[str, Constant]] = {fluid.name: {} for fluid in names.known()}
    for row in read_rows(BUNDLED):
        table[row["fluid"]][row["constant"]] = Constant(float(row["value"]), row["source"])
    return table
