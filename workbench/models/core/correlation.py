"""A model that gives one property of a pure fluid by a formula, y = f(T) or y = f(T, P)."""

from typing import ClassVar

import numpy as np

from workbench.models.core.dual import Array, Number, plain
from workbench.models.core.model import Model
from workbench.models.core.properties import IDEAL_GAS_HEAT_CAPACITY, LIQUID_DENSITY, PROPERTIES, Property
from workbench.models.core.state import ABOVE_CRITICAL, Flag, Points, Prediction, System, Values

NO_PRESSURE = "the formula needs a pressure, and this saturated state has none"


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
