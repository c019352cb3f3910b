"""PC-SAFT: a chain of m hard spheres with dispersion, and optionally a dipole.

Parameters: `m`; `sigma`, the diameter σ of a segment, in m; `epsilon`, the depth ε/k of its well, in K; and
`dipole_moment` μ, in debye. A pair has `kij`, and `kij_T` in 1/K. Below, σ is in Å, ρ is molecules per Å³, and a is
the residual Helmholtz energy over RT.

    a = m̄ a_hs - Σ x_i (m_i - 1) ln g_i + a_disp + A2/(1 - A3/A2)

    d_i = σ_i [1 - 0.12 exp(-3 ε_i/T)],    ζ_n = (π/6) ρ Σ x_i m_i d_i^n,    η = ζ_3,    m̄ = Σ x_i m_i
    a_hs = [3 ζ1 ζ2/(1 - η) + ζ2³/(η (1 - η)²) + (ζ2³/η² - ζ0) ln(1 - η)]/ζ0
    g_i = 1/(1 - η) + 1.5 d_i ζ2/(1 - η)² + 0.5 d_i² ζ2²/(1 - η)³

    a_disp = -π ρ [2 I1 W_1 + m̄ C1 I2 W_2],    W_p = ΣΣ x_i x_j m_i m_j σ_ij³ (ε_ij/T)^p
    σ_ij = (σ_i + σ_j)/2,    ε_ij = √(ε_i ε_j) (1 - kij - kij_T T)
    1/C1 = 1 + m̄ (8η - 2η²)/(1 - η)⁴ + (1 - m̄)(20η - 27η² + 12η³ - 2η⁴)/[(1 - η)(2 - η)]²

    A2 = -π ρ ΣΣ q_i q_j J2/σ_ij³,    A3 = -(4/3) π² ρ² ΣΣΣ q_i q_j q_k J3/(σ_ij σ_ik σ_jk)
    q_i = x_i μ_i²/(m_i kT),    J2 = S_a + S_b √(ε_i ε_j)/T

I1, I2, S_a, S_b and J3 are each a series Σ_n [k0 + k1 (m - 1)/m + k2 (m - 1)(m - 2)/m²] η^n. Its m is m̄ for
dispersion, and for dipoles the geometric mean of the molecules' min(m, 2).

Gross and Sadowski, Ind. Eng. Chem. Res. 40 (2001) 1244. Dipoles: Gross and Vrabec, AIChE J. 52 (2006) 1194.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement, permutations
from math import pi
from typing import NamedTuple

import numpy as np

from workbench.models.core.dual import Array, Dual, Number, where
from workbench.models.core.parameter import Needed, Parameter, R
from workbench.models.core.state import Points, System, Values, average
from workbench.models.eos.equation import EquationOfState, unreliable

ANGSTROM = 1e-10
_MOLECULES = 6.02214076e23 * ANGSTROM**3
"""Per Å³, in one mol/m³."""
DEBYE_SQUARED = 1e-19 / 1.380649e-23
"""Over Boltzmann's constant, in K Å³."""
_CLOSE_PACKING = 0.74

# The series' k0, k1 and k2, one row for each power of η.
_A = (
    (0.91056314451539, -0.3084016918272, -0.09061483509767),
    (0.63612814494991, 0.18605311591713, 0.4527842806392),
    (2.68613478913903, -2.50300472586548, 0.59627007280101),
    (-26.5473624914884, 21.4197936296668, -1.72418291311787),
    (97.7592087835073, -65.2558853303492, -4.13021125311661),
    (-159.5915408656, 83.3186804808856, 13.7766318697211),
    (91.2977740839123, -33.7469229297323, -8.67284703679646),
)
_B = (
    (0.72409469413165, -0.5755498075345, 0.09768831158356),
    (2.2382791860938, 0.69950955214436, -0.255757498161),
    (-4.00258494846342, 3.89256733895307, -9.15585615297321),
    (-21.00357681484648, -17.21547164777212, 20.64207597439724),
    (26.8556413626615, 192.6722644652495, -38.80443005206285),
    (206.5513384066188, -161.8264616487648, 93.6267740770146),
    (-355.60235612207947, -165.2076934555607, -29.66690558514725),
)
_A_DIPOLE = (
    (0.30435038064, 0.95346405973, -1.16100802773),
    (-0.13585877707, -1.8396383192, 4.5258606732),
    (1.44933285154, 2.0131180118, 0.97512223853),
    (0.35569769252, -7.37249576667, -12.2810377713),
    (-2.06533084541, 8.23741345333, 5.9397574742),
)
_B_DIPOLE = (
    (0.21879385627, -0.58731641193, 3.486957558),
    (-1.18964307357, 1.24891317047, -14.9159739347),
    (1.16268885692, -0.50852797392, 15.37202186),
)
_C_DIPOLE = (
    (-0.06467735252, -0.95208758351, -0.62609792333),
    (0.19758818347, 2.99242575222, 1.29246858189),
    (-0.80875619458, -2.38026356489, 1.654278309),
    (0.69028490492, -0.27012609786, -3.43967436378),
)


class PcSaft(EquationOfState):
    name = "pcsaft"
    title = "PC-SAFT, with an optional dipole moment"
    formula = ("PC-SAFT, as published: m segments of diameter sigma and energy epsilon = ε/k",)
    reference = "Gross and Sadowski 2001; Gross and Vrabec 2006"
    caution = "Its critical point lies above the fluid's, so its densities are poor above Tr = 0.95."
    parameters = (
        Parameter("m", lower=0.5, upper=30.0),  # methane and the quantum fluids need less than one segment
        Parameter("sigma", "m", lower=1 * ANGSTROM, upper=10 * ANGSTROM),
        Parameter("epsilon", "K", lower=1.0),
        Parameter("dipole_moment", default=0.0, lower=0.0),
        Parameter("Tc", "K", needed=Needed.IF_KNOWN),  # only to leave out rows near or above the real critical point
    )
    pair_parameters = (Parameter("kij", default=0.0, size=0.05), Parameter("kij_T", "1/K", default=0.0))
    usually_fitted = ("m", "sigma", "epsilon")
    default_pair_fit = ("kij",)
    customary_units = {"sigma": "angstrom"}
    fitted_up_to_Tr = 0.95
    inner_loops = False  # its only further loop lies beyond the liquid
    # The sizes are those of docs/benchmarks.md.
    poor_at = unreliable("PC-SAFT", "liquid_speed_of_sound", "liquid_cv", "vapor_cp", "vapor_cv")

    def largest_density(self, system: System, T: Number, x: tuple[Number, ...]) -> Number:
        volume = average(x, (p["m"] * _diameter(p, T) ** 3 for p in system.components))
        return _CLOSE_PACKING / (pi / 6 * _MOLECULES) / volume

    def helmholtz(self, system: System, T: Number, density: Number, x: tuple[Number, ...]) -> Number:
        m = system.each("m")
        d = [_diameter(p, T) for p in system.components]
        moments = _moments(x, m, d)
        rho = density * _MOLECULES
        eta = rho * (pi / 6 * moments[3])
        energy = _hard_chains(x, m, d, moments=moments, eta=eta)
        energy = energy + _dispersion(system, T, x, m=moments[0], rho=rho, eta=eta)
        polar = [(z, p) for z, p in zip(x, system.components, strict=True) if _may_be_polar(p)]
        return energy + _dipoles(polar, T, rho=rho, eta=eta) if polar else energy

    def objection(self, fitted: Collection[str], properties: Collection[str]) -> str:
        if set(self.usually_fitted) <= set(fitted):
            if set(properties) == {"vapor_pressure"}:
                return "vapor pressure alone cannot determine PC-SAFT's parameters. Adding liquid density is enough"
            if "vapor_pressure" not in properties:
                return "PC-SAFT's parameters need vapor pressure as well as liquid density"
        return ""

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Find the chain without a dipole that has the data's P, dP/dT and liquid density at one temperature."""
        boiling, dense = points.wanting("vapor_pressure"), points.wanting("liquid_density")
        # The energy is even in μ, so a fit could never move it from zero.
        dipole = {"dipole_moment": known.get("dipole_moment") or 1.0}
        if len(np.unique(points.T[boiling])) < 2:
            return dipole
        slope, intercept = np.polyfit(1 / points.T[boiling], np.log(observed[boiling]), 1)
        T = 1 / np.mean(1 / points.T[boiling])
        density = 1e4  # a typical refrigerant's, in mol/m³
        if dense.any():
            nearest = np.argmin(np.where(dense, np.abs(points.T - T), np.inf))
            density = observed[nearest]
            T = np.clip(points.T[nearest], points.T[boiling].min(), points.T[boiling].max())
        log_Z = intercept + slope / T - np.log(density * R * T)
        chains = np.array([[np.interp(log_Z, line.log_Z, column) for column in line] for line in _saturation_lines()])
        matching = _SaturationLine(*chains.T)
        chain = _SaturationLine(*(np.interp(-slope / T, matching.steepness, column) for column in matching))
        sigma = ANGSTROM * np.cbrt(chain.density / density)
        return {"m": float(chain.m), "sigma": float(sigma), "epsilon": float(T / chain.T), **dipole}


def _diameter(p: Values, T: Number) -> Number:
    return p["sigma"] / ANGSTROM * (1 - 0.12 * np.exp(p["epsilon"] * (-3 / T)))


def _moments(x: Sequence[Number], m: Sequence[Number], d: Sequence[Number]) -> list[Number]:
    """Return Σ x_i m_i d_i^n for n = 0 to 3. Each is ζ_n without its factor of πρ/6."""
    terms = [m]
    for _ in range(3):
        terms.append([term * d_i for term, d_i in zip(terms[-1], d, strict=True)])
    return [average(x, row) for row in terms]


def _hard_chains(
    x: Sequence[Number], m: Sequence[Number], d: Sequence[Number], moments: Sequence[Number], eta: Number
) -> Number:
    """Return m̄ a_hs - Σ x_i (m_i - 1) ln g_i. It is written in ratios of the ζ_n, which stay finite as ρ vanishes."""
    ratio = moments[2] / moments[3]
    filled_over_void = eta / (1 - eta)
    log_void = np.log1p(-eta)
    cubed = ratio * ratio * moments[2]
    spheres = (
        filled_over_void * (3 * moments[1] * ratio + cubed + cubed * filled_over_void) + (cubed - moments[0]) * log_void
    )
    # With t = d_i ζ2/(1 - η), g_i is (1 + 1.5 t + 0.5 t²)/(1 - η).
    contacts = (filled_over_void * (d_i * ratio) for d_i in d)
    log_g = (np.log1p(t * (1.5 + 0.5 * t)) - log_void for t in contacts)
    return spheres + average(x, (value * (1 - m_i) for value, m_i in zip(log_g, m, strict=True)))


def _dispersion(system: System, T: Number, x: Sequence[Number], m: Number, rho: Number, eta: Number) -> Number:
    """Return a_disp. `m` is the mean, m̄."""
    W1 = W2 = 0.0
    for (i, j), orders in _groups(len(x), 2):
        p, q = system.components[i], system.components[j]
        depth = _epsilon_between(p, q) / T
        if pair := system.pair(i, j):
            depth = depth * (1 - pair["kij"] - pair["kij_T"] * T)
        term = orders * x[i] * x[j] * p["m"] * q["m"] * _sigma_between(p, q) ** 3 * depth
        W1 = W1 + term
        W2 = W2 + term * depth
    void = 1 - eta
    void_squared = void * void
    of_spheres = (8 - 2 * eta) / void_squared
    of_bonds = np.polyval((-2, 12, -27, 20), eta) / np.square(1 + void)
    inverse_C1 = 1 + (m * of_spheres + (1 - m) * of_bonds) * eta / void_squared
    return rho * (_series(_A, m, eta) * (-2 * pi * W1) + _series(_B, m, eta) * (-pi * m * W2) / inverse_C1)


def _may_be_polar(p: Values) -> bool:
    return isinstance(p["dipole_moment"], Dual) or bool(np.any(p["dipole_moment"]))


def _dipoles(polar: Sequence[tuple[Number, Values]], T: Number, rho: Number, eta: Number) -> Number:
    """Return A2/(1 - A3/A2). `polar` holds the mole fraction and the parameters of each component with a dipole."""
    p = [values for _, values in polar]
    q = [DEBYE_SQUARED * z * values["dipole_moment"] ** 2 / values["m"] / T for z, values in polar]
    m = [np.minimum(values["m"], 2.0) for values in p]
    pairs = triples = 0.0
    for (i, j), orders in _groups(len(p), 2):
        m_ij = np.sqrt(m[i] * m[j])
        J2 = _series(_A_DIPOLE, m_ij, eta) + _series(_B_DIPOLE, m_ij, eta) * (_epsilon_between(p[i], p[j]) / T)
        pairs = pairs + J2 * (orders * q[i] * q[j] / _sigma_between(p[i], p[j]) ** 3)
    for (i, j, k), orders in _groups(len(p), 3):
        sigmas = _sigma_between(p[i], p[j]) * _sigma_between(p[i], p[k]) * _sigma_between(p[j], p[k])
        J3 = _series(_C_DIPOLE, np.cbrt(m[i] * m[j] * m[k]), eta)
        triples = triples + J3 * (orders * q[i] * q[j] * q[k] / sigmas)
    # Both sums vanish in a mixture that holds none of its polar components.
    A3_over_A2 = 4 / 3 * pi * rho * triples / where(np.asarray(pairs == 0), 1.0, pairs)
    return -pi * rho * pairs / (1 - A3_over_A2)


def _sigma_between(p: Values, q: Values) -> Number:
    return (p["sigma"] + q["sigma"]) * (0.5 / ANGSTROM)


def _epsilon_between(p: Values, q: Values) -> Number:
    return np.sqrt(p["epsilon"] * q["epsilon"])


def _groups(count: int, size: int) -> Iterator[tuple[tuple[int, ...], int]]:
    """Yield each distinct term of a symmetric sum over components, and in how many orders it occurs."""
    for group in combinations_with_replacement(range(count), size):
        yield group, len(set(permutations(group)))


def _series(table: Sequence[tuple[float, float, float]], m: Number, eta: Number) -> Number:
    first = 1 - 1 / m
    second = first * (1 - 2 / m)
    result, *lower = (k0 + k1 * first + k2 * second for k0, k1, k2 in reversed(table))
    for coefficient in lower:
        result = result * eta + coefficient
    return result


class _SaturationLine(NamedTuple):
    """Saturated states of chains with no dipole, σ = 1 Å and ε/k = 1 K. Any other σ and ε only scale them."""

    m: Array
    T: Array
    density: Array
    """The liquid's."""
    log_Z: Array
    """The liquid's."""
    steepness: Array
    """d ln P/d ln T."""


@cache
def _saturation_lines() -> list[_SaturationLine]:
    """Return one line for each of several chain lengths, from below a typical triple point to near the critical."""
    lengths = np.geomspace(1, 12, 9)[:, None]
    # The critical T/ε is a little above 1.25 + 0.65 ln m.
    T = (1.25 + 0.65 * np.log(lengths)) * np.linspace(0.35, 0.97, 16)
    m = np.broadcast_to(lengths, T.shape)
    chains = System(({"m": m.ravel(), "sigma": ANGSTROM, "epsilon": 1.0, "dipole_moment": 0.0},))
    P, density = (
        PcSaft().predict(chains, Points.of(wanted, T.ravel())).numbers().reshape(T.shape)
        for wanted in ("vapor_pressure", "liquid_density")
    )
    steepness = np.gradient(np.log(P), axis=1) / np.gradient(-1 / T, axis=1) / T
    return [
        _SaturationLine(*line) for line in zip(m, T, density, np.log(P / (density * R * T)), steepness, strict=True)
    ]
