"""A model that gives one property of a pure fluid by a formula, y = f(T) or y = f(T, P)."""

from collections.abc import Sequence
from math import ceil
from typing import ClassVar

import numpy as np

from workbench.models.core.dual import Array, Number, derivatives_of, plain, seed
from workbench.models.core.model import Model
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY, LIQUID_DENSITY, PROPERTIES, Property
from workbench.models.core.state import ABOVE_CRITICAL, Flag, Points, Prediction, System, Values

NO_PRESSURE = "the formula needs a pressure, and this saturated state has none"
_START_POINTS = 200
"""A start is found from a sample of at most this many points."""
_START_STEPS = 25
_NEAR_ENOUGH = 0.25
"""The mean squared deviation, in logarithms, below which a model's defaults serve as the start unchanged."""


class Correlation(Model):
    """A formula for one property of a pure fluid. Subclass it, give `value`, and pass it to `register_model`.

    Set `name`, `parameters` and `property`: a built-in property's name, or a `Property` of your own. With
    `at_pressure = True` the formula is of T and P. Otherwise it is of T alone, at saturation. With Tc among its
    parameters, it refuses saturated states at or above Tc. docs/own-models.md lists the other class attributes.

    Example:
        >>> import workbench
        >>> from workbench import Parameter, Property
        >>> class PowerLaw(workbench.Correlation):
        ...     name = "power-law"
        ...     property = Property("surface_tension", unit="N/m", headers=("sigma",))
        ...     parameters = (Parameter("Tc"), Parameter("sigma0", "N/m", default=0.06), Parameter("n", default=1.26))
        ...
        ...     def value(self, p, T, P):
        ...         return p["sigma0"] * (1 - T / p["Tc"]) ** p["n"]
        >>> workbench.check_model(PowerLaw)
    """

    property: ClassVar[str | Property]
    at_pressure: ClassVar[bool | None] = None
    """Whether the formula depends on pressure. By default it does for a user's `Property` that is `at_pressure`."""

    mixtures = False

    def __init_subclass__(cls) -> None:
        if record := cls.defined_property():  # if there is none, `register_model` says so
            cls.properties = (record.name,)
            cls.usual_weights = vars(cls).get("usual_weights", {record.name: 1.0})
            by_default = record.at_pressure and not record.is_built_in
            cls.single_phase = by_default if cls.at_pressure is None else cls.at_pressure

    @classmethod
    def defined_property(cls) -> Property | None:
        """Return the record of `property`, or None if that is neither a `Property` nor a known one's name."""
        given = getattr(cls, "property", None)
        return given if isinstance(given, Property) else PROPERTIES.get(given) if isinstance(given, str) else None

    def value(self, p: Values, T: Array, P: Array) -> Number:
        """Return the property at every point, in its SI unit.

        Args:
            p: The fluid's parameters, by name.
            T: The temperature at every point, in K.
            P: The pressure at every point, in Pa. It is NaN unless the class is `at_pressure`.
        """
        raise NotImplementedError

    def evaluate(self, system: System, points: Points) -> Prediction:
        (p,) = system.components
        refused: list[Flag] = []
        if "Tc" in p and IDEAL_GAS_HEAT_CAPACITY.name not in self.properties:
            above_critical = plain(p["Tc"]) <= points.T
            refused.append((above_critical & ~(points.single_phase & self.single_phase), ABOVE_CRITICAL))
        if self.single_phase:
            P = np.where(np.isnan(points.P), points.P_sat, points.P)
            return Prediction(self.value(p, points.T, P), [*refused, (np.isnan(P), NO_PRESSURE)])
        states = "liquid" if LIQUID_DENSITY.name in self.properties else "states"
        refused.append((points.single_phase, f"the model gives saturated {states} only"))
        value = self.value(p, points.T, np.full(len(points), np.nan))
        if np.isnan(plain(value)).all():
            is_due_to_P = np.isfinite(plain(self.value(p, points.T, np.full(len(points), 1e5))))
            refused.append((is_due_to_P, "the formula uses P, so its class needs at_pressure = True"))
        return Prediction(value, refused)

    def start(self, known: Values, points: Points, observed: Array) -> dict[str, float]:
        """Bring defaults that are far from the data near them. A parameter with no default begins at 1.

        The parameters are freed all at once, and also one after another, which gets past a pole such as that of
        Antoine's equation. The better result is taken.
        """
        free = [name for name in self.usually_fitted if not self.described[name].is_constant]
        values = {name: float(np.clip(1.0, self.described[name].lower, self.described[name].upper)) for name in free}
        values |= known
        usable = points.wanting(*self.properties)
        for refused, _ in self.evaluate(System((values,)), points).refused:
            usable &= ~refused
        rows = np.flatnonzero(usable)
        rows = rows[:: max(ceil(len(rows) / _START_POINTS), 1)]
        rough = _RoughFit(self, points.take(rows), observed[rows])
        if free and len(rows) and rough.misfit(values) > _NEAR_ENOUGH:
            in_turn = values
            for count in range(1, len(free) + 1):
                in_turn = rough.improved(in_turn, free[:count])
            values = min(rough.improved(values, free), in_turn, key=rough.misfit)
        return {name: values[name] for name in free}


class _RoughFit:
    """A few Gauss-Newton steps. Unlike the fit proper, they can begin where the formula is zero or negative."""

    def __init__(self, model: Correlation, points: Points, observed: Array) -> None:
        self.model = model
        self.points = points
        self.observed = observed

    def _calculated(self, values: Values) -> Number:
        return self.model.evaluate(System((values,)), self.points).value + np.zeros(len(self.points))

    def _is_positive(self, values: Values) -> bool:
        return not self.points.absolute.any() and bool((plain(self._calculated(values)) > 0).all())

    def _deviations(self, values: Values, logarithmic: bool) -> Number:
        calculated = self._calculated(values)
        if logarithmic:
            return np.log(calculated / self.observed)
        return (calculated - self.observed) / self.points.sizes(self.observed)

    def misfit(self, values: Values) -> float:
        """Return the mean squared deviation. It is infinite if some point has no physical value."""
        misfit = np.mean(self._deviations(values, logarithmic=not self.points.absolute.any()) ** 2)
        return float(misfit) if np.isfinite(misfit) else np.inf

    def improved(self, values: dict[str, float], free: Sequence[str]) -> dict[str, float]:
        lower, upper = np.array([(self.model.described[n].lower, self.model.described[n].upper) for n in free]).T
        for _ in range(_START_STEPS):
            logarithmic = self._is_positive(values)
            x = np.array([values[name] for name in free], dtype=float)
            deviations = self._deviations(values | dict(zip(free, seed(list(x)), strict=True)), logarithmic)
            jacobian = derivatives_of(deviations, len(free), len(self.points)).T
            if not (np.isfinite(jacobian).all() and np.isfinite(plain(deviations)).all()):
                break
            norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
            step = np.linalg.lstsq(jacobian / norms, -plain(deviations))[0] / norms
            to_beat = 0.999 * np.sum(plain(deviations) ** 2)
            moves = (np.clip(x + step / 2**halvings, lower, upper).tolist() for halvings in range(12))
            trials = (values | dict(zip(free, moved, strict=True)) for moved in moves)
            better = next((t for t in trials if np.sum(self._deviations(t, logarithmic) ** 2) < to_beat), None)
            if better is None:
                break
            values = better
        return values
