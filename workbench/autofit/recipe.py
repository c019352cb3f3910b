"""Which models suit a fluid's data, and in what order: the steps that `fit` writes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.constant import UNITS, Constant
from workbench.errors import InputError
from workbench.models import MODELS
from workbench.models.density.correlation import HIGHEST_TR
from workbench.models.eos.cubic.model import Cubic
from workbench.models.eos.equation import EquationOfState
from workbench.models.state import PRESSURES
from workbench.study.inputs.fluids import missing_constants

DATA, PURE = "data", "pure components"
_NARROW_TR, _SAFE_TR = 0.1, 0.92
_BLEND_MODELS = ("psrk", "pr-mc", "srk", "pr", "nml", "costald", "rsd")
_ONLY_BY_NAME = ("wagner",)
"""It would rank first within the data, yet extrapolates badly from noisy points, and exports nowhere."""
_BORROWS = {"nml": "psrk", "costald": "srk", "hbt": "srk", "hsds": "psrk", "hsds-general": "psrk"}
"""The model whose fit supplies a temperature function, an acentric factor or a vapor pressure."""


@dataclass
class Recipe:
    """`common` holds the settings of every step that fits the user's data."""

    fluid: str
    points: pd.DataFrame
    """The usable rows."""
    data: list[str]
    named: Sequence[str]
    common: Mapping[str, Any]
    stored: Mapping[str, Mapping[str, Collection[str]]]
    """For each earlier run that is used: its fluids, and their models."""
    steps: dict[str, dict[str, Any]] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    from_reference: list[str] = field(default_factory=list)

    def _refuse(self, model: str, why: str) -> None:
        if model in self.named:
            raise InputError(f"{model} cannot be fitted: {why}.")
        self.cautions.append(f"{model} was not fitted: {why}.")

    def _step(self, model: str, states: int, **settings: Any) -> dict[str, Any]:
        step = {"name": model, "model": model, "data": self.data} | {k: v for k, v in settings.items() if v}
        if step.get("fit"):
            step |= self.common
            if "validation" in step and states < max(5, 2 * len(step["fit"])):
                del step["validation"]
                self.cautions.append(f"{model} has no held-out error: its points are too few to hold any out.")
        return step

    def _runs_with(self, fluid: str, model: str) -> list[str]:
        return [name for name, final in self.stored.items() if model in final.get(fluid, ())]

    def for_pure_fluid(self, known: Mapping[str, Constant], prior: bool) -> None:
        if lacking := [name for name in ("Tc", "Pc") if name not in known]:
            raise missing_constants(self.fluid, lacking)
        rows = self.points.assign(Tr=self.points["T"] / known["Tc"].value).query("Tr < 1 or not saturated")
        for name, own in rows.groupby("property"):
            if np.ptp(own["Tr"]) < _NARROW_TR:
                self.cautions.append(
                    f"The {name.replace('_', ' ')} data span only Tr = {own['Tr'].min():.2f} to {own['Tr'].max():.2f}: "
                    "too narrow a range to tell a model's parameters apart, or to extrapolate from."
                )
        for model in self.named or [
            name for name, kind in MODELS.items() if kind.usually_fitted and name not in _ONLY_BY_NAME
        ]:
            self._pure_step(model, rows, known, prior)

    def _pure_step(self, model: str, rows: pd.DataFrame, known: Mapping[str, Constant], prior: bool) -> None:
        kind = MODELS[model]
        if model in self.steps:
            return None
        weights, own = _pure_weights(model, rows, prior)
        if own.empty:
            if model in self.named:
                raise InputError(f"{model} cannot be fitted: the data have no {_needs(model)}.")
            return None
        fit = [
            *kind.usually_fitted,
            *(["shift"] if "liquid_density" in weights and issubclass(kind, Cubic) else []),
        ]
        if objection := kind().objection(fit, weights):
            return self._refuse(model, objection)
        prior = prior and kind.takes_prior and "vapor_pressure" in weights
        temperatures = own["T"].round(1).nunique()
        states = temperatures * len(weights) if own["saturated"].all() or not kind.needs_vapor_pressure else len(own)
        if not prior and (states <= len(fit) or (len(fit) > 3 and temperatures < 3)):
            return self._refuse(
                model,
                f"{len(own)} points at {temperatures} temperatures are too few for its {len(fit)} parameters",
            )

        use, needed = [], [p.name for p in kind.parameters if p.name in UNITS and p.needed == "always"]
        needed += ["Tt", "rho_t"] if "rho_t" in (p.name for p in kind.parameters) else []
        lender = _BORROWS.get(model) or ("srk" if "omega" in needed and "omega" not in (*known, *fit) else None)
        if lender and (
            use := self._lender(lender, kind.needs_vapor_pressure, rows, known, prior=self.common.get("prior", False))
        ):
            needed = [name for name in needed if name != "omega"]
        if lacking := [name for name in needed if name not in (*known, *fit)]:
            if model in self.named:
                raise missing_constants(self.fluid, lacking)
            return self._refuse(model, f"it needs {' and '.join(lacking)}, which --set can give")
        if lender == "psrk" and not use and not kind.needs_vapor_pressure and model not in self.named:
            return self._refuse(model, "it borrows c1 to c3, which need vapor pressures")
        only: dict[str, Any] = {}
        if issubclass(kind, EquationOfState) and len(own) < rows["property"].isin(weights).sum():
            only = {"state": "saturated"} if own["saturated"].all() else {"Tr": [0, _SAFE_TR]}
        step = self._step(model, states * (temperatures >= 5), only=only, use=use, fit=fit, weights=fit and weights)
        self.steps[model] = {key: value for key, value in step.items() if key != "prior" or prior}
        return None

    def _lender(
        self, model: str, must: bool, rows: pd.DataFrame, known: Mapping[str, Constant], prior: bool
    ) -> list[str]:
        """The step or run to borrow from. Failing both, one that `must` have a vapor pressure takes SRK's."""
        for choice in (model, "srk") if must else (model,):
            if (rows["property"] == "vapor_pressure").any():
                self._pure_step(choice, rows, known, prior)
            if "fit" in self.steps.get(choice, ()):
                return [choice]
            if runs := self._runs_with(self.fluid, choice):
                return runs[-1:]
        if not must or "omega" not in known:
            return []
        self.steps.setdefault(
            "srk", self._step("srk", 0, description="Not fitted: it supplies a vapor pressure from omega.")
        )
        return ["srk"]

    def for_blend(self, components: Sequence[str]) -> None:
        present = set(self.points["property"])
        equilibrium = self.points[self.points["property"].isin((*PRESSURES, "vapor_composition"))]
        for model in self.named or _BLEND_MODELS:
            kind = MODELS[model]
            if not kind.mixtures:
                raise InputError(f"{model} has no mixing rules, so it cannot take {self.fluid}.")
            if issubclass(kind, EquationOfState):
                use, states = (
                    self._components(model, components),
                    len(equilibrium.drop_duplicates(["T", "P"])),
                )
                self.steps[model] = self._step(model, states, use=use, fit=["kij"] * bool(states))
            elif (self.points["saturated"] & (self.points["property"] == "liquid_density")).any():
                self.steps[model] = self._step(model, 0, use=self._components(model, components))
            elif model in self.named:
                raise InputError(f"{model} cannot be used: the data have no {_needs(model)}.")
        if not present & set(PRESSURES):
            self.cautions.append("kij was not fitted: that needs bubble or dew pressures.")

    def _components(self, model: str, components: Sequence[str]) -> list[str]:
        """Each component's parameters come from a run that is used, or else from a fit to reference data."""
        kind, name = MODELS[model], f"{model}, pure"
        runs = {component: self._runs_with(component, model) for component in components}
        others = [component for component, found in runs.items() if not found] if kind.usually_fitted else []
        if others and name not in self.steps:
            lender = self._components(_BORROWS[model], others) if model in _BORROWS else []
            step = {"name": name, "model": model, "data": PURE, "fluids": others, "use": lender}
            step |= {"properties": list(kind.usual_weights), "fit": list(kind.usually_fitted)}
            self.steps[name] = {key: value for key, value in step.items() if value}
            self.from_reference += [component for component in others if component not in self.from_reference]
        return [*dict.fromkeys(found[-1] for found in runs.values() if found), *[name] * bool(others)]


def _needs(model: str) -> str:
    kind = MODELS[model]
    state = "compressed" if kind.needs_vapor_pressure else "saturated"
    return " or ".join(f"{state} {name}" if name == "liquid_density" else name for name in kind.usual_weights)


def _pure_weights(model: str, rows: pd.DataFrame, prior: bool) -> tuple[dict[str, float], pd.DataFrame]:
    """The properties to fit, and their rows."""
    kind = MODELS[model]
    weights = dict(kind.usual_weights)
    if kind.needs_vapor_pressure:
        rows = rows[(rows["Tr"] <= HIGHEST_TR) & (rows["property"] == "liquid_density")]
        rows = rows if not rows["saturated"].all() else rows[:0]
    elif not issubclass(kind, EquationOfState):
        rows = rows[rows["saturated"]]
    elif not kind.usually_fitted:
        weights = dict.fromkeys(kind.properties, 1.0)
    elif issubclass(kind, Cubic):
        # A blend that goes by one name has bubble and dew pressures for a vapor pressure.
        weights = dict.fromkeys(PRESSURES, 1.0)
        has_shift = any(p.name == "shift" for p in kind.parameters)
        if has_shift and not prior and rows["property"].isin(PRESSURES).any():
            weights["liquid_density"] = 0.02  # enough to set the shift, too little to bend the vapor pressure
    rows = rows[rows["property"].isin(weights)]
    if issubclass(kind, EquationOfState) and kind.usually_fitted:
        # Single-phase states count only where the molecule's size needs them, and then only well below Tc, since
        # nearer to it a trial's liquid root can vanish.
        dense = rows["property"] == "liquid_density"
        if issubclass(kind, Cubic) or (rows["saturated"] & dense).any() or not dense.any():
            rows = rows[rows["saturated"]]
        else:
            rows = rows[(rows["saturated"] | dense) & (rows["Tr"] <= _SAFE_TR)]
    return {name: weight for name, weight in weights.items() if name in set(rows["property"])}, rows
