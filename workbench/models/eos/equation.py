"""An equation of state: from its Helmholtz energy to the solved phases, and their properties, at every point."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from workbench.models.core import ideal_gas
from workbench.models.core.dual import Array, Number, derivative, plain, spread, where
from workbench.models.core.model import Model
from workbench.models.core.parameter import R
from workbench.models.core.properties import PHASE_EQUILIBRIUM, PROPERTIES, SPEED_OF_SOUND, StateProperties
from workbench.models.core.property import Side
from workbench.models.core.state import ABOVE_CRITICAL, Flag, Points, Prediction, System, Values, average
from workbench.models.eos.solvers.boundary import Feed, boundary_points
from workbench.models.eos.solvers.helmholtz_isotherm import HelmholtzIsotherm
from workbench.models.eos.solvers.isotherm import Isotherm

NO_IDEAL_GAS = (
    "the ideal-gas heat capacity is not known. Add a table of it to the files that are fitted, or have it estimated "
    'from the structure with --set "smiles=..."'
)
_NO_EQUILIBRIUM = "no liquid of the model is in equilibrium with its vapor at this temperature"
_NO_MOLAR_MASS = 'the molar mass is not known. Fit again with --set "molar_mass=... g/mol"'


def unreliable(model: str, *properties: str) -> dict[str, str]:
    """Return a `poor_at` for properties such as "liquid_cp".

    It states neither the size nor the sign of the error, since both depend on the fluid: a cubic's speed of sound
    is low in liquid refrigerants, and more than twice too high in water.
    """
    notes = {}
    for name in properties:
        phase, _, quantity = name.partition("_")
        where = "a liquid" if phase == "liquid" else "a vapor near saturation"
        notes[name] = f"{model} can be far off in the {quantity.replace('_', ' ')} of {where}"
    return notes


class CriticalPoint(NamedTuple):
    Tc: float
    Pc: float
    rho_c: float


@dataclass(frozen=True)
class EquationOfState(Model):
    """An equation of state. Subclass it, give the two methods below, and pass it to `register_model`.

    Pressures, densities, phase equilibrium and caloric properties are all derived from them. An isotherm may
    have several loops: only the vapor's and the liquid's branch count. docs/own-models.md lists the class attributes.

    Example:
        >>> import numpy as np
        >>> import workbench
        >>> class VanDerWaals(workbench.EquationOfState):
        ...     name = "vdw"
        ...     mixtures = False
        ...     parameters = (workbench.Parameter("a", "Pa*m6/mol2", 1.0), workbench.Parameter("b", "m3/mol", 1e-4))
        ...
        ...     def largest_density(self, system, T, x):
        ...         return 1 / system.components[0]["b"]
        ...
        ...     def helmholtz(self, system, T, density, x):
        ...         (p,) = system.components
        ...         return -np.log(1 - p["b"] * density) - p["a"] * density / (self.R * T)
        >>> workbench.check_model(VanDerWaals)
    """

    R: float = R
    """The gas constant, J/(mol K)."""

    properties = StateProperties()
    single_phase = True
    usual_weights = {"vapor_pressure": 1.0, "liquid_density": 1.0}
    poor_at: ClassVar[Mapping[str, str]] = {}
    """By property: a note that every value carries, since the model is known to give that property poorly."""
    inner_loops: ClassVar[bool] = True
    """Whether an isotherm may have further loops between the vapor and the liquid. False saves the search for them."""

    def helmholtz(self, system: System, T: Number, density: Number, x: tuple[Number, ...]) -> Number:
        """Return the residual Helmholtz energy over RT, at every point.

        Args:
            system: The parameters. `system.components` holds a mapping for each component, and
                `system.pair(i, j)` one for two of them.
            T: The temperature, in K.
            density: The molar density, in mol/m³.
            x: The mole fractions, one entry a component.
        """
        raise NotImplementedError

    def largest_density(self, system: System, T: Number, x: tuple[Number, ...]) -> Number:
        """Return the molar density that no liquid reaches, such as 1/b, in mol/m³. The arguments are as above."""
        raise NotImplementedError

    def isotherm(self, system: System, T: Number, x: tuple[Number, ...]) -> Isotherm:
        """Return the equation at fixed temperature and composition, as the solvers take it."""
        b = 1 / self.largest_density(system, T, x)
        return HelmholtzIsotherm(
            b, energy=self.helmholtz, system=system, T=T, fractions=x, inner_loops=self.inner_loops
        )

    def shift(self, system: System, x: tuple[Number, ...], side: Side) -> Number:
        """Return the volume shift, which is subtracted from a phase's molar volume, in m³/mol."""
        return 0.0

    def evaluate(self, system: System, points: Points) -> Prediction:
        prediction = self._solved(system, points)
        missing_inputs: list[Flag] = []
        if not system.ideal:
            missing_inputs.append((points.where_property(lambda prop: prop.needs_ideal_gas), NO_IDEAL_GAS))
        elif any(np.isnan(p["molar_mass"]) for p in system.ideal):
            missing_inputs.append((points.wanting(*(prop.name for prop in SPEED_OF_SOUND.values())), _NO_MOLAR_MASS))
        notes = [(rows, self.poor_at[name]) for name, rows in points.masks.items() if name in self.poor_at]
        return replace(prediction, refused=[*missing_inputs, *prediction.refused], notes=notes)

    def _solved(self, system: System, points: Points) -> Prediction:
        single = points.single_phase
        if system.pure and not single.any():
            return self._saturation(system, points)
        parts: list[tuple[Array, Callable[[System, Points], Prediction]]] = []
        refused: list[Flag] = []
        if system.pure:
            parts.append((~single, self._saturation))
        else:
            of_pure_only = points.where_property(lambda prop: not prop.of_mixtures)
            refused.append((of_pure_only, "a mixture boils over a range: use bubble_pressure or dew_pressure"))
        of_liquid = points.where_property(lambda prop: prop.side is Side.LIQUID)
        for side, rows in ((Side.LIQUID, of_liquid), (Side.VAPOR, ~of_liquid)):
            parts.append((rows & single, partial(self._single_phase, side)))
            if not system.pure:
                parts.append((rows & ~single & ~of_pure_only, partial(self._boundary, side)))
        solved = [(rows, solve(system.take(rows), points.take(rows))) for rows, solve in parts if rows.any()]
        return _joined(len(points), solved, refused)

    def _saturation(self, system: System, points: Points) -> Prediction:
        T = points.T
        isotherm = self.isotherm(system, T, points.x)
        saturation = isotherm.coexistence()
        P = saturation.pressure * (self.R / isotherm.b * T)

        def phase(side: Side) -> SolvedPhase:
            return SolvedPhase(
                self, system, side, T=T, P=P, x=points.x, density=saturation.reduced_density(side) / isotherm.b
            )

        refused = [(plain(system.components[0].get("Tc", np.inf)) <= T, ABOVE_CRITICAL)]
        if self.inner_loops:
            refused.append((np.isnan(plain(P)) & (plain(saturation.least_slope) < 0), _NO_EQUILIBRIUM))
        return Prediction(
            _wanted_values(SolvedState(P, points.component, phase), points),
            refused=refused,
            unsolved=[(plain(saturation.least_slope) >= 0, "the model has no two phases at this temperature")],
            constraint=saturation.least_slope,
        )

    def _single_phase(self, side: Side, system: System, points: Points) -> Prediction:
        isotherm = self.isotherm(system, points.T, points.x)
        eta = isotherm.root(isotherm.b * (points.P / (self.R * points.T)), side)
        phase = SolvedPhase(self, system, side, T=points.T, P=points.P, x=points.x, density=eta / isotherm.b)
        value = _wanted_values(SolvedState(points.P, points.component, lambda _: phase), points)
        return Prediction(value, [(np.isnan(plain(eta)), f"no {side} root at this T and P")])

    def _boundary(self, feed: Side, system: System, points: Points) -> Prediction:
        """Solve for bubble points if the feed is liquid, and for dew points if it is vapor."""
        bubble = feed is Side.LIQUID
        state, unknowns = boundary_points(
            Feed(self.isotherm, system, points.x),
            points.T,
            bubble=bubble,
            measured_P_over_R=points.P / self.R,
            earlier=points.earlier,
        )
        P = state.pressure_over_R * self.R

        def phase(side: Side) -> SolvedPhase:
            x, density = (points.x, state.feed_density) if side is feed else (state.incipient, state.incipient_density)
            return SolvedPhase(self, system, side, T=points.T, P=P, x=x, density=density)

        reason = f"no {'bubble' if bubble else 'dew'} point was found at this temperature and composition"
        value = _wanted_values(SolvedState(P, points.component, phase), points)
        return Prediction(
            value, [(np.isnan(unknowns[0]), reason)], unknowns=unknowns, separation=np.abs(state.separation)
        )

    def diagnostics(self, system: System, lowest_T: float, was_fitted: bool) -> dict[str, Any]:
        point = critical_point(self, system, lowest_T)
        return {"critical_point": point._asdict() if point else None}

    def default_weights(self, fitted: Collection[str], mixed: bool) -> dict[str, float]:
        if not mixed:
            return dict(self.usual_weights)
        equilibrium = {prop.name: 1.0 for prop in PHASE_EQUILIBRIUM}
        if set(fitted) <= self.of_pairs:
            return equilibrium
        return equilibrium | dict(self.usual_weights)


class AnalyticEquation(EquationOfState):
    """An equation whose `isotherm` has analytic derivatives, for speed. Tests compare them with automatic ones."""

    def isotherm(self, system: System, T: Number, x: tuple[Number, ...]) -> Isotherm:
        raise NotImplementedError

    def helmholtz(self, system: System, T: Number, density: Number, x: tuple[Number, ...]) -> Number:
        isotherm = self.isotherm(system, T, x)
        return isotherm.helmholtz(isotherm.b * density)

    def largest_density(self, system: System, T: Number, x: tuple[Number, ...]) -> Number:
        return 1 / self.isotherm(system, T, x).b


@dataclass(frozen=True)
class SolvedPhase:
    """A liquid or a vapor at every point, in SI molar units."""

    equation: EquationOfState
    system: System
    side: Side
    T: Array
    P: Number
    x: tuple[Number, ...]
    density: Number
    """Before any volume shift: the density at which the Helmholtz energy is taken."""

    @property
    def volume(self) -> Number:
        return 1 / self.density - self.equation.shift(self.system, self.x, self.side)

    def helmholtz(self, T: Number, density: Number) -> Number:
        """Return the residual Helmholtz energy over RT at this composition, for taking derivatives."""
        return self.equation.helmholtz(self.system, T, density, self.x)

    @property
    def residual_enthalpy(self) -> Number:
        """The enthalpy less the ideal gas's at the same temperature, before any volume shift."""
        energy = -self._RT * self.T * derivative(lambda T: self.helmholtz(T, self.density), self.T)
        return energy + self.P / self.density - self._RT

    @cached_property
    def _RT(self) -> Number:
        return self.equation.R * self.T

    @cached_property
    def _log_Z(self) -> Number:
        return np.log(self.P / (self.density * self._RT))

    def _minus_entropy_over_R(self, T: Number, density: Number) -> Number:
        """Return the residual -s/R at fixed volume: ∂(Ta)/∂T, where a is the residual Helmholtz energy over RT."""
        return derivative(lambda T: T * self.helmholtz(T, density), T)

    def _pressure(self, T: Number, density: Number) -> Number:
        Z = 1 + density * derivative(lambda density: self.helmholtz(T, density), density)
        return Z * density * self.equation.R * T

    @cached_property
    def _dP_drho(self) -> Number:
        return derivative(lambda density: self._pressure(self.T, density), self.density)

    # A departure is from the ideal gas at the same T, P and composition.

    @property
    def enthalpy_departure(self) -> Number:
        return self.residual_enthalpy - self.P * self.equation.shift(self.system, self.x, self.side)

    @property
    def entropy_departure(self) -> Number:
        return self.equation.R * (self._log_Z - self._minus_entropy_over_R(self.T, self.density))

    @cached_property
    def cv_departure(self) -> Number:
        return -self._RT * derivative(lambda T: self._minus_entropy_over_R(T, self.density), self.T)

    @cached_property
    def cp_departure(self) -> Number:
        dP_dT = derivative(lambda T: self._pressure(T, self.density), self.T)
        return self.cv_departure + self.T * (dP_dT / self.density) ** 2 / self._dP_drho - self.equation.R

    def fugacity_coefficient(self, component: Array) -> Number:
        """Return φ of the component that each point names by its position."""
        isotherm = self.equation.isotherm(self.system, self.T, self.x)
        pure_fluids = (tuple(map(float, row)) for row in np.eye(len(self.x)))
        shifts = (self.equation.shift(self.system, x, self.side) for x in pure_fluids)
        potentials = zip(isotherm.potentials(isotherm.b * self.density), shifts, strict=True)
        logarithms = [potential - self._log_Z - shift * self.P / self._RT for potential, shift in potentials]
        return np.exp(_of_component(component, logarithms))

    # These need the ideal gas. Their zeros of enthalpy and entropy are arbitrary, until a reference state is chosen.

    def _ideal(self, formula: Callable[[Values, Number], Number]) -> Number:
        return average(self.x, (formula(p, self.T) for p in self.system.ideal)) if self.system.ideal else np.nan

    @property
    def enthalpy(self) -> Number:
        return self._ideal(ideal_gas.enthalpy) + self.enthalpy_departure

    @property
    def entropy(self) -> Number:
        mixing = sum(x * np.log(where(plain(x) > 0, x, 1.0)) for x in self.x)
        expansion = np.log(self.P / ideal_gas.STANDARD_PRESSURE)
        return self._ideal(ideal_gas.entropy) - self.equation.R * (mixing + expansion) + self.entropy_departure

    @property
    def cp(self) -> Number:
        return self._ideal(ideal_gas.heat_capacity) + self.cp_departure

    @property
    def cv(self) -> Number:
        return self._ideal(ideal_gas.heat_capacity) - self.equation.R + self.cv_departure

    @property
    def speed_of_sound(self) -> Number:
        molar_mass = self._ideal(lambda p, _: p["molar_mass"])
        return self.volume * self.density * np.sqrt(self.cp / self.cv * self._dP_drho / molar_mass)

    def fraction(self, component: Array) -> Number:
        """Return the mole fraction of the component that each point names by its position."""
        return _of_component(component, self.x)


def _of_component(component: Array, values: Sequence[Number]) -> Number:
    result = 0.0
    for position, value in enumerate(values):
        result = where(component == position, value, result)
    return result


@dataclass(frozen=True)
class SolvedState:
    """Two phases in equilibrium, or one alone. A phase is computed only when it is read."""

    P: Number
    component: Array
    phase: Callable[[Side], SolvedPhase]

    @cached_property
    def liquid(self) -> SolvedPhase:
        return self.phase(Side.LIQUID)

    @cached_property
    def vapor(self) -> SolvedPhase:
        return self.phase(Side.VAPOR)


def _wanted_values(state: SolvedState, points: Points) -> Number:
    """Return the property that each point asks for, from a solved state."""
    readers = {name: read for name in points.masks if (read := PROPERTIES[name].read)}
    if len(points.masks) == 1 and readers:
        return next(iter(readers.values()))(state)
    value = np.zeros(len(points))
    for name, read in readers.items():
        value = where(points.masks[name], read(state), value)
    return value


def _joined(count: int, parts: list[tuple[Array, Prediction]], refused: list[Flag]) -> Prediction:
    """Join predictions for separate sets of rows into one."""
    if len(parts) == 1 and parts[0][0].all():
        return parts[0][1]
    value = np.zeros(count)
    constraint = unknowns = separation = None
    unsolved: list[Flag] = []
    for rows, part in parts:
        if part.unknowns is not None and part.separation is not None:
            unknowns = np.where(rows, spread(part.unknowns, rows), np.nan if unknowns is None else unknowns)
            separation = np.where(rows, spread(part.separation, rows), np.inf if separation is None else separation)
        value = where(rows, spread(part.value, rows), value)
        refused = [*refused, *((spread(mask, rows), text) for mask, text in part.refused)]
        unsolved += [(spread(mask, rows), text) for mask, text in part.unsolved]
        if part.constraint is not None:
            constraint = where(rows, spread(part.constraint, rows), -1.0)
    return Prediction(value, refused, unsolved, constraint=constraint, unknowns=unknowns, separation=separation)


def critical_point(model: EquationOfState, system: System, above: float) -> CriticalPoint | None:
    """Return a pure fluid's critical point, or None if it is not between T = `above` and four times that."""

    def least_slope(T: Array) -> Array:
        isotherm = model.isotherm(system, T, (1.0,))
        return isotherm.slope(isotherm.dividing_density())

    with model.computing():
        T = np.geomspace(above, 4 * above, 200)
        for _ in range(6):
            first = np.argmax(least_slope(T) >= 0)
            if first == 0:
                return None
            T = np.linspace(T[first - 1], T[first], 200)
        isotherm = model.isotherm(system, T[:1], (1.0,))
        eta = isotherm.dividing_density()
        pressure = isotherm.pressure(eta) * model.R * T[0] / isotherm.b
        volume = isotherm.b / eta - model.shift(system, (1.0,), Side.LIQUID)
    return CriticalPoint(float(T[0]), float(np.ravel(pressure)[0]), 1 / float(np.ravel(volume)[0]))
