"""The steps that are fitted to the joint prior's curves, and the estimate of constants that comes before any step."""

from collections.abc import Mapping

import pandas as pd

from workbench.autofit.draft import Draft, DraftStep
from workbench.data import names
from workbench.data.constant import Constant
from workbench.fitting.methods.saturation_prior.fit import PROPERTIES as WITH_CURVES
from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS
from workbench.models.core.model import Model
from workbench.models.core.parameter import Needed
from workbench.models.core.properties import BOUNDARY_PRESSURE, LIQUID_DENSITY, VAPOR_PRESSURE
from workbench.models.correlations.ancillaries import Curves, CurvesWithTait
from workbench.models.correlations.riedel import Riedel
from workbench.models.correlations.wagner import Wagner
from workbench.models.eos.pcsaft import PcSaft
from workbench.models.registry import MODELS
from workbench.study.inputs.critical import NoEstimate, estimate_constants
from workbench.study.inputs.fluids import Fluids, missing_constants
from workbench.study.inputs.training_set import objection_to_prior, with_joint_prior


def estimate_for(draft: Draft, fluids: Fluids) -> NoEstimate | None:
    """Estimate the constants that the wanted models lack, or say why that cannot be done."""
    known = fluids.constants(draft.fluid)
    forced = draft.settings.estimate_critical
    named = [*draft.named, *draft.named_with_prior]
    lacking = {name for kind in named for name in lacking_for(kind, known)}
    if forced or draft.recommends or lacking & set(CONSTANTS):
        return estimate_constants(fluids, draft.fluid, draft.points, forced)
    return None


def add_curve_steps(draft: Draft, known: Mapping[str, Constant]) -> None:
    """Add the steps that the user named with "+prior", or else the curves themselves and equations of state."""
    if not (draft.recommends or draft.named_with_prior or draft.settings.prior):
        return
    if _is_blend(draft):
        objection = f"{draft.fluid} is a blend, and the prior is of pure fluids"
    else:
        objection = objection_to_prior(draft.fluid, draft.points, known)
        if objection and draft.points["property"].isin(WITH_CURVES).any():
            _say_unused(draft, objection)
    for kind in _usual(draft.points, known) if draft.recommends else draft.named_with_prior:
        if not objection:
            _add(draft, kind, known)
        elif not draft.recommends:
            draft.refuse(kind, objection, with_prior=True)


def _say_unused(draft: Draft, objection: str) -> None:
    if draft.settings.prior:
        draft.warnings.append(f"{objection}, so --prior may mislead. Rely on the fit without it.")
    elif draft.recommends and not any(objection in text for text in draft.warnings):
        draft.warnings.append(f"{objection}, so the prior is not used. Do not rely on values beyond the data.")


def _is_blend(draft: Draft) -> bool:
    identity = names.identity(draft.fluid)
    has_glide = draft.points["property"].isin([each.name for each in BOUNDARY_PRESSURE.values()]).any()
    return bool(has_glide or (identity and identity.pseudo_pure))


def _usual(points: pd.DataFrame, known: Mapping[str, Constant]) -> list[type[Model]]:
    """Return the fullest form of the curves that the constants allow, and then the equations of state."""
    compressed = ((points["property"] == LIQUID_DENSITY.name) & ~points["saturated"]).any()
    forms: list[type[Model]] = [CurvesWithTait if compressed else Curves, Wagner, Riedel]
    curves = next(kind for kind in forms if not lacking_for(kind, known))
    has_pressures = (points["property"] == VAPOR_PRESSURE.name).any()
    equations = [kind for kind in MODELS.values() if kind.takes_prior and kind.tried_on_pure_fluids and has_pressures]
    if has_pressures and (points["property"] == LIQUID_DENSITY.name).any() and curves not in (Wagner, Riedel):
        equations.append(PcSaft)
    return [kind for kind in (curves, *equations) if MODELS[kind.name] is kind and not lacking_for(kind, known)]


def lacking_for(kind: type[Model], known: Mapping[str, Constant]) -> list[str]:
    """Return the constants that a model cannot do without, and that are not known."""
    needed = (each for each in kind.parameters if each.needed is Needed.ALWAYS and each.default is None)
    constants = [each.name for each in needed if each.is_constant]
    return [name for name in (*constants, *kind.needed_for_any_value) if name not in (*known, *kind.usually_fitted)]


def _add(draft: Draft, kind: type[Model], known: Mapping[str, Constant]) -> None:
    name = with_joint_prior(kind.name)
    if name in draft.steps or name in draft.refusals:
        return
    if lacking := lacking_for(kind, known):
        draft.refuse(kind, str(missing_constants(draft.fluid, lacking)), with_prior=True)
        return
    with_density = bool((draft.points["property"] == LIQUID_DENSITY.name).any()) or "rho_c" in known
    fitted, weights = kind().fit_to_curves(with_density)
    weights = {name: weight for name, weight in weights.items() if name in WITH_CURVES}
    if not fitted or not weights:
        draft.refuse(kind, "it has nothing to fit to vapor pressures or liquid densities", with_prior=True)
        return
    is_density_guessed = LIQUID_DENSITY.name in weights and not with_density
    if is_density_guessed and (objection := kind().objection(fitted, weights.keys() - {LIQUID_DENSITY.name})):
        draft.refuse(kind, objection, with_prior=True)
        return
    if kind.lender:
        _add(draft, kind.lender, known)
    lent = [with_joint_prior(kind.lender.name)] if kind.lender else []
    step = DraftStep(
        name,
        kind.name,
        draft.data,
        use=[each for each in lent if each in draft.steps],
        fit=fitted,
        weights=weights,
        # The forms of the curves are to repeat them. Whether a stiffer model keeps near them is the user's choice.
        objective="squares" if issubclass(kind, Curves | Wagner | Riedel) else "",
        joint_prior=True,
    )
    own = draft.points[draft.points["property"].isin(weights)]
    draft.add(step, own["T"].round(1).nunique())
