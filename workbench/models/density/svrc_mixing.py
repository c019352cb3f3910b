"""SVRC's pseudo-fluid for a mixture.

The rules for Vc and Tc, the cross terms and the temperature correction are read from the paper. Those for Tt
and the two densities are reconstructed by analogy. The paper averages densities by mass; the volume-based
alternative, which is not the paper's, averages molar volumes instead.
"""

from collections.abc import Callable, Sequence

import numpy as np

from workbench.models.dual import Number, plain, where
from workbench.models.state import Points, System, average


def _double_average(x: Sequence[Number], term: Callable[[int, int], Number]) -> Number:
    return average(x, (average(x, (term(i, j) for j in range(len(x)))) for i in range(len(x))))


def _cross(values: Sequence[Number]) -> Callable[[int, int], Number]:
    edges = [np.cbrt(value) for value in values]
    return lambda i, j: ((edges[i] + edges[j]) / 2) ** 3


def _effective_critical_temperatures(system: System, points: Points) -> list[Number]:
    """Return Tc/(1 + C/(MW T)), with MW in g/mol. η has no mole fractions: a trace counts as much as the bulk."""
    T = points.T
    present = [x > 0 for x in points.x]
    terms = ((0.11 - p["omega"]) * 1e3 * p["molar_mass"] * (p["Tc"] / T) ** 4 for p in system.components)
    eta = sum(where(here, term, 0.0) for here, term in zip(present, terms, strict=True))
    C = where(plain(eta) > 0, 2.6**2 * eta, eta)
    divisors = (1 + C / (1e3 * p["molar_mass"] * T) for p in system.components)
    return [
        where(here, p["Tc"] / where(plain(divisor) > 0, divisor, np.nan), p["Tc"])
        for p, divisor, here in zip(system.components, divisors, present, strict=True)
    ]


def pseudo_fluid(system: System, points: Points, rules: str) -> dict[str, Number]:
    """Return the mixture's Tc, Tt, rho_c and rho_t."""
    x = points.x
    critical, triple = ([1 / density for density in system.each(name)] for name in ("rho_c", "rho_t"))
    cross_volume = _cross(critical)
    volume = _double_average(x, cross_volume)

    def temperature(each: Sequence[Number], volumes: Sequence[Number]) -> Number:
        cross = _cross(volumes)

        def term(i: int, j: int) -> Number:
            pair = np.sqrt(each[i] * each[j] * volumes[i] * volumes[j]) / cross(i, j)
            return (cross_volume(i, j) / volume) ** 0.1 * pair

        return _double_average(x, term)

    def density(volumes: Sequence[Number]) -> Number:
        if rules == "volume":
            return 1 / _double_average(x, _cross(volumes))
        masses = system.each("molar_mass")
        by_mass = [mass / each for mass, each in zip(masses, volumes, strict=True)]
        return _double_average(x, _cross(by_mass)) / average(x, masses)

    Tc = _effective_critical_temperatures(system, points) if rules == "corrected" else system.each("Tc")
    return {
        "Tc": temperature(Tc, critical),
        "Tt": temperature(system.each("Tt"), triple),
        "rho_c": density(critical),
        "rho_t": density(triple),
    }
