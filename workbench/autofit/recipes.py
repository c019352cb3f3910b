"""How `fit` treats each model: when it is tried, what is fitted to which points, and what comes from another model.

This is the only module of `autofit` that names a model. A user's model takes the recipe of its base class.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Final, Literal, NamedTuple

import numpy as np

from workbench.models.core import wagner
from workbench.models.core.correlation import Correlation
from workbench.models.core.dual import Array
from workbench.models.core.ideal_gas import AMPLITUDES
from workbench.models.core.model import Model
from workbench.models.core.parameter import Needed
from workbench.models.core.properties import LIQUID_DENSITY, PROPERTIES, VAPOR_PRESSURE, names_where
from workbench.models.core.state import Points
from workbench.models.correlations import ancillaries
from workbench.models.correlations.ancillaries import Curves, CurvesWithTait, Riedel, Wagner
from workbench.models.correlations.hsds import Hsds
from workbench.models.correlations.ideal_gas import IdealGas
from workbench.models.correlations.liquid_density import HIGHEST_TR, Costald, Hbt, Rackett
from workbench.models.correlations.nml import Nml, SimplifiedNml
from workbench.models.correlations.svrc import Svrc
from workbench.models.eos.cubic.model import Cubic
from workbench.models.eos.cubic.ready_made import Pr, PrMathiasCopeman, PrTwu, Psrk, Srk
from workbench.models.eos.cubic.wong_sandler import with_wong_sandler
from workbench.models.eos.equation import EquationOfState
from workbench.models.eos.helmholtz.multifluid import MultiFluid
from workbench.models.eos.pcsaft import PcSaft

IDEAL_GAS_MODEL: type[Model] = IdealGas
"""It is fitted first, since the other models need it for their heat capacities."""
ACENTRIC_MODEL: type[Model] = Srk
"""It turns vapor pressures into an acentric factor, and an acentric factor into vapor pressures."""
VAPOR_PRESSURE_EQUATIONS: tuple[type[Model], ...] = (Wagner, Riedel)
"""In order of preference. The last needs no constant."""
SATURATION_EQUATIONS: type[Model] = Curves
SATURATION_EQUATIONS_WITH_TAIT: type[Model] = CurvesWithTait
MODEL_FOR_DENSITY_CURVE: type[Model] = PcSaft
"""It joins the cubics in the fits to the saturation prior's curves, if there are liquid densities too."""
BLEND_MODEL: type[Model] = PrMathiasCopeman
"""`fit` tries more pair parameters than a constant kij in this one."""
BLEND_MODEL_WITH_WONG_SANDLER: type[Model] = with_wong_sandler(BLEND_MODEL)
WITHOUT_BLEND_DATA: type[Model] = PrTwu
"""What `fit` builds for a blend of which it is given no data. With its volume shift, it has the best densities."""

_HIGHEST_COMPRESSED_TR = 0.92
"""Nearer to Tc than this, an equation of state's liquid root can vanish during a fit."""
_SHIFT_DENSITY_WEIGHT = 0.02
"""Enough for liquid densities to set a volume shift, and too little for them to distort the vapor pressure."""
_RIEDEL_T_RATIO = 1.5
"""The highest temperature over the lowest, above which points determine all five of Riedel's terms."""
_IDEAL_GAS_T_RATIO = 1.8
_IDEAL_GAS_TEMPERATURES = 8
"""From this ratio and this many temperatures on, points determine c0 as well as the amplitudes."""


class PureData(NamedTuple):
    """A pure fluid's points, from which a recipe chooses."""

    points: Points
    Tr: Array
    """Zero if Tc is not known."""
    with_prior: bool
    """Whether the user asked for the vapor-pressure prior."""


@dataclass(frozen=True)
class FitChoice:
    """Which parameters of a model are fitted to which of a pure fluid's points."""

    parameters: tuple[str, ...]
    weights: dict[str, float]
    """By property. It is empty if no point suits the model."""
    rows: Array
    """The mask of the points to fit."""
    only: Mapping[str, Any] = field(default_factory=dict)
    """The step's `only`, if it must leave out single-phase or warmer points that the model would otherwise take."""


def _choice(
    parameters: tuple[str, ...], weights: Mapping[str, float], points: Points, allowed: Array | bool = True
) -> FitChoice:
    """Take the allowed points of the weighted properties, and drop the weights of those that have none."""
    rows = points.wanting(*weights) & allowed
    present = {name: weight for name, weight in weights.items() if (points.wanting(name) & rows).any()}
    return FitChoice(parameters, present, rows)


def _with_step_limits(choice: FitChoice, points: Points) -> FitChoice:
    """Add what the step must say to leave out the other points, since an equation of state refuses none."""
    if (choice.rows == points.wanting(*choice.weights)).all():
        return choice
    if points.saturated[choice.rows].all():
        return replace(choice, only={"state": "saturated"})
    return replace(choice, only={"Tr": [0, _HIGHEST_COMPRESSED_TR]})


def _saturated_points(model: type[Model], data: PureData) -> FitChoice:
    return _choice(model.usually_fitted, model.usual_weights, data.points, data.points.saturated)


def _for_correlation(model: type[Model], data: PureData) -> FitChoice:
    points = data.points
    has_Tc = any(parameter.name == "Tc" for parameter in model.parameters)
    in_range = (data.Tr < 1) | (not has_Tc) | points.wanting(*IdealGas.properties)
    if model.single_phase:
        allowed = points.single_phase | (in_range & (np.isfinite(points.P) | np.isfinite(points.P_sat)))
    else:
        allowed = in_range & ~points.single_phase
    return _choice(model.usually_fitted, model.usual_weights, points, allowed)


def _for_riedel(model: type[Model], data: PureData) -> FitChoice:
    choice = _saturated_points(model, data)
    T = data.points.T[choice.rows]
    is_wide = len(T) and T.max() > _RIEDEL_T_RATIO * T.min()
    return choice if is_wide else replace(choice, parameters=ancillaries.RIEDEL_LEADING)


def _for_ideal_gas(model: type[Model], data: PureData) -> FitChoice:
    """Hold the characteristic temperatures, which leaves a linear fit that extrapolates well."""
    choice = _choice(model.usually_fitted, model.usual_weights, data.points)
    T = np.unique(data.points.T[choice.rows])
    is_wide = len(T) >= _IDEAL_GAS_TEMPERATURES and T[-1] > _IDEAL_GAS_T_RATIO * T[0]
    return choice if is_wide else replace(choice, parameters=AMPLITUDES)


def _for_saturation_equations(model: type[Model], data: PureData) -> FitChoice:
    """Fit only the coefficients that the points depend on."""
    points = data.points
    allowed = points.saturated | (model.single_phase & (data.Tr <= HIGHEST_TR))
    choice = _choice(model.usually_fitted, model.usual_weights, points, allowed)
    compressed = not points.saturated[choice.rows].all()
    return replace(choice, parameters=recipe_for(model).determined_by(choice.parameters, choice.weights, compressed))


def _for_compressed_liquid(model: type[Model], data: PureData) -> FitChoice:
    """Take no point unless some are compressed, since the saturated liquid has better correlations."""
    in_range = data.Tr <= HIGHEST_TR
    has_compressed = bool((data.points.wanting(*model.usual_weights) & in_range & ~data.points.saturated).any())
    return _choice(model.usually_fitted, model.usual_weights, data.points, in_range & has_compressed)


def _for_equation_of_state(model: type[Model], data: PureData) -> FitChoice:
    points = data.points
    if not model.usually_fitted:  # it is only scored, on all that there is
        return _choice((), dict.fromkeys(model.properties, 1.0), points)
    # Single-phase states count only where nothing else gives the molecule's size.
    densities = points.wanting(LIQUID_DENSITY.name)
    if LIQUID_DENSITY.name in model.usual_weights and densities.any() and not (densities & points.saturated).any():
        allowed = (points.saturated | densities) & (data.Tr <= _HIGHEST_COMPRESSED_TR)
        return _with_step_limits(_choice(model.usually_fitted, model.usual_weights, points, allowed), points)
    choice = _with_step_limits(_saturated_points(model, data), points)
    limit = model.fitted_up_to_Tr
    if limit is None or (data.Tr[choice.rows] <= limit).all():
        return choice
    cooler = _choice(model.usually_fitted, model.usual_weights, points, choice.rows & (data.Tr <= limit))
    return replace(cooler, only={**choice.only, "Tr": [0, limit]})


def _for_cubic(model: type[Model], data: PureData) -> FitChoice:
    if not model.usually_fitted:
        return _for_equation_of_state(model, data)
    points = data.points
    # A blend that goes by one name has bubble and dew pressures in place of a vapor pressure.
    weights = dict.fromkeys(names_where(lambda record: record.is_pressure), 1.0)
    parameters = model.usually_fitted
    has_both = points.wanting(*weights).any() and (points.wanting(LIQUID_DENSITY.name) & points.saturated).any()
    if _shift_parameters(model) and has_both and not data.with_prior:
        weights[LIQUID_DENSITY.name] = _SHIFT_DENSITY_WEIGHT
        parameters += _shift_parameters(model)
    return _with_step_limits(_choice(parameters, weights, points, points.saturated), points)


def _shift_parameters(model: type[Model]) -> tuple[str, ...]:
    """Return the parameters of a cubic's volume shift that are fitted to liquid densities."""
    return model.volume_shift.fitted_to_density if issubclass(model, Cubic) else ()


@dataclass(frozen=True)
class Recipe:
    """What `fit` needs to know of a model, beyond its physics."""

    model: type[Model]
    choose: Callable[[type[Model], PureData], FitChoice] = _saturated_points
    default_for: tuple[Literal["pure", "blend"], ...] = ("pure",)
    """The fluids to which it is fitted when no model is named."""
    parameters_from: type[Model] | None = None
    """The model whose fit supplies a temperature function, an acentric factor or a vapor pressure."""
    must_take: tuple[str, ...] = ()
    """Parameters from that model whose estimates are too rough to fit this one on, unless the user names it."""
    also_needs: tuple[str, ...] = ()
    """Constants that it lists as optional, but without which it refuses every point of a fluid."""
    data_phrase: str = "{}"
    """How a message names the points that it needs. The braces stand for its properties."""
    is_saturation_equation: bool = False
    """Whether it is flexible enough to reproduce the saturation prior's curves."""

    @property
    def data_needed(self) -> str:
        """The points that it is fitted to, in words."""
        return self.data_phrase.format(" or ".join(PROPERTIES[name].plural for name in self.model.usual_weights))

    def for_saturation_curves(self, with_density: bool) -> tuple[tuple[str, ...], dict[str, float]]:
        """Return the parameters and weights of a fit to whole curves. `with_density` says if that one is well known."""
        parameters, weights = self.model.usually_fitted, dict(self.model.usual_weights)
        if parameters and with_density and (shift := _shift_parameters(self.model)):
            return (*parameters, *shift), weights | {LIQUID_DENSITY.name: _SHIFT_DENSITY_WEIGHT}
        return parameters, weights

    def determined_by(
        self, parameters: tuple[str, ...], properties: Collection[str], compressed: bool = True
    ) -> tuple[str, ...]:
        """Leave out the parameters that these properties do not depend on, which a fit would leave where they start."""
        of_pressure: tuple[str, ...] = ()
        of_density = _shift_parameters(self.model)
        of_compression: tuple[str, ...] = ()
        if issubclass(self.model, Curves):
            of_pressure, of_compression = wagner.COEFFICIENTS, ancillaries.TAIT_COEFFICIENTS
            of_density = (*ancillaries.DENSITY_COEFFICIENTS, *of_compression)
        idle = (
            *(() if VAPOR_PRESSURE.name in properties else of_pressure),
            *(() if LIQUID_DENSITY.name in properties else of_density),
            *(() if compressed else of_compression),
        )
        return tuple(name for name in parameters if name not in idle)

    def missing_constants(self, known: Mapping[str, object]) -> list[str]:
        """Return the constants that the model needs and does not fit, and that are not known."""
        needed = [
            parameter.name
            for parameter in self.model.parameters
            if parameter.is_constant and parameter.needed is Needed.ALWAYS and parameter.default is None
        ]
        return [name for name in (*needed, *self.also_needs) if name not in (*known, *self.model.usually_fitted)]


_BOTH: Final = ("pure", "blend")
_SATURATED = "saturated {}"
_RECIPES = {
    recipe.model: recipe
    for recipe in (
        Recipe(Model),
        Recipe(EquationOfState, _for_equation_of_state),
        Recipe(Cubic, _for_cubic),
        *(Recipe(cubic, _for_cubic, default_for=_BOTH) for cubic in (Psrk, PrMathiasCopeman, Srk, Pr, PrTwu)),
        Recipe(MultiFluid, _for_equation_of_state, default_for=()),
        Recipe(IdealGas, _for_ideal_gas),
        Recipe(Correlation, _for_correlation),
        # These three would rank first within the data, but without the prior they extrapolate badly from noisy points.
        Recipe(Wagner, default_for=(), is_saturation_equation=True),
        Recipe(Riedel, _for_riedel, default_for=(), is_saturation_equation=True),
        Recipe(Curves, _for_saturation_equations, default_for=(), is_saturation_equation=True),
        Recipe(Nml, default_for=_BOTH, parameters_from=Psrk, must_take=Nml.f.usually_fitted, data_phrase=_SATURATED),
        Recipe(SimplifiedNml, data_phrase=_SATURATED),
        Recipe(Costald, default_for=_BOTH, parameters_from=Srk, data_phrase=_SATURATED),
        Recipe(Rackett, default_for=_BOTH, data_phrase=_SATURATED),
        Recipe(Svrc, also_needs=("Tt", "rho_t"), data_phrase=_SATURATED),
        Recipe(Hbt, _for_compressed_liquid, parameters_from=Srk, data_phrase="compressed {}"),
        Recipe(Hsds, _for_compressed_liquid, parameters_from=Psrk, data_phrase="compressed {}"),
    )
}


def recipe_for(model: type[Model]) -> Recipe:
    """Return a model's recipe, which is that of its nearest base class if the table does not list it."""
    recipe = next(_RECIPES[base] for base in model.__mro__ if base in _RECIPES)
    if issubclass(model, Correlation) and (record := model.defined_property()) and record.at_pressure:
        recipe = replace(recipe, data_phrase="{} with a pressure" if model.single_phase else _SATURATED)
    return replace(recipe, model=model, default_for=() if model.base_model else recipe.default_for)
