"""Finds what can compute reference values for a fluid or a composition."""

from collections.abc import Sequence
from functools import lru_cache

from workbench.data import names
from workbench.data.reference.request import OF_VAPOR
from workbench.data.reference.sources.blend import Blend
from workbench.data.reference.sources.catalog import cas_number, coolprop_name
from workbench.data.reference.sources.correlations import correlations
from workbench.data.reference.sources.equation import FAILURES, Equation
from workbench.data.reference.sources.mixture import Mixture
from workbench.data.reference.sources.pure import Pure
from workbench.data.reference.value import Value
from workbench.errors import InputError

Source = Pure | Blend | Mixture


def source_for(fluid: str, composition: Sequence[tuple[str, float]] = ()) -> Source:
    """Raises InputError if there is none. Components at zero are left out, as CoolProp fails on them."""
    present = tuple((name, fraction) for name, fraction in composition if fraction > 0)
    if len(present) > 1:
        return _mixture(present)
    return _single(present[0][0] if present else fluid)


def saturated(source: Source, name: str, T: float) -> dict[str, Value]:
    """Every property of the saturated state that has the property `name`.

    Its pressure is always there as `vapor_pressure`, and under `name` if that is a pressure.
    """
    if not isinstance(source, Mixture):
        found = source.saturated(T)
        return dict.fromkeys(("bubble_pressure", "dew_pressure"), found["vapor_pressure"]) | found
    if name in ("dew_pressure", "vapor_volume", *OF_VAPOR):
        found = source.dew(T)
        return found | {"vapor_pressure": found["dew_pressure"]}
    found = source.bubble(T)
    return found | {"vapor_pressure": found["bubble_pressure"]}


@lru_cache(maxsize=256)
def _single(fluid: str) -> Pure | Blend:
    if name := coolprop_name(fluid):
        equation = Equation(name)
        return Pure(fluid, equation) if _is_pure(name) else Blend(fluid, equation)
    if any(correlations(cas_number(fluid)).values()):
        return Pure(fluid, None)
    if names.find(fluid) or cas_number(fluid):
        raise InputError(f"Neither CoolProp nor chemicals has reference data for {fluid!r}. Give a file of its data.")
    raise InputError(f"No reference data for the unknown fluid {fluid!r}. {names.advice(fluid)}")


def _is_pure(name: str) -> bool:
    from CoolProp.CoolProp import get_fluid_param_string

    return not name.endswith(".mix") and get_fluid_param_string(name, "pure") == "true"


@lru_cache(maxsize=64)
def _mixture(composition: tuple[tuple[str, float], ...]) -> Mixture:
    components = [name for name, _ in composition]
    refusal = f"No reference data for the mixture {'+'.join(components)}"
    for name in components:
        if not coolprop_name(name):
            fix = "Give a file of the mixture's data." if names.find(name) else names.advice(name)
            raise InputError(f"{refusal}: CoolProp lacks {name!r}. {fix}")
        if not _is_pure(coolprop_name(name)):
            raise InputError(f"{refusal}: {name} is itself a blend. List its components in its place.")
    total = sum(fraction for _, fraction in composition)
    try:
        equation = Equation("&".join(map(coolprop_name, components)), [x / total for _, x in composition])
    except FAILURES:
        raise InputError(
            f"{refusal}: CoolProp has no model for a pair of its components. Give a file of its data."
        ) from None
    return Mixture(components, equation)
