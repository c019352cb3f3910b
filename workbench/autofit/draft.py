"""The steps that `fit` writes, while they are being chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd
import tomli_w

from workbench.autofit.request import FitRequest
from workbench.data.constant import Constant
from workbench.errors import InputError
from workbench.fitting.methods.saturation_prior import SATURATION_PROPERTIES
from workbench.models.core.model import Model
from workbench.models.core.properties import StateProperties
from workbench.store.stored_run import StoredRun
from workbench.study.inputs.training_set import with_joint_prior

LINEAR_SUFFIX = "+kt"
"""What follows a model's name in that of its step with a kij linear in T."""


@dataclass(frozen=True)
class DraftStep:
    """A [[step]] of the experiment, with a field for each key. An empty one is not written."""

    name: str
    model: str
    data: Sequence[str]
    description: str = ""
    fluids: Sequence[str] = ()
    properties: Sequence[str] = ()
    only: Mapping[str, Any] = field(default_factory=dict)
    use: Sequence[str] = ()
    fit: Sequence[str] = ()
    weights: Mapping[str, float] = field(default_factory=dict)
    objective: str = ""
    stated_uncertainties: bool | str | None = None
    validation: str = ""
    bootstrap: int = 0
    prior: bool = False
    joint_prior: bool = False
    set_aside: bool = False
    envelope: bool = False
    final: bool = False
    optional: bool = True
    remarks: Sequence[str] = ()

    def as_toml(self) -> str:
        """Return the step as TOML, with one line for each key."""
        keys = {key: value for key, value in asdict(self).items() if value}
        if self.stated_uncertainties is False:  # so that the run can tell that they were turned off
            keys["stated_uncertainties"] = False
        return "[[step]]\n" + "".join(f"{key} = {_inline(value)}\n" for key, value in keys.items())


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(part)}" for key, part in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def step_names(
    plain: Sequence[type[Model]], with_prior: Sequence[type[Model]], linear: Sequence[type[Model]]
) -> list[str]:
    """Return the steps of models that are named alone, with the prior's suffix, and with that of a kij linear in T."""
    return [
        *(model.name for model in plain),
        *(with_joint_prior(model.name) for model in with_prior),
        *(model.name + LINEAR_SUFFIX for model in linear),
    ]


@dataclass
class Draft:
    """What the user asked for one fluid, and the steps, warnings and refusals that have been chosen so far."""

    fluid: str
    points: pd.DataFrame
    """The usable rows."""
    data: list[str]
    """The names of the user's datasets."""
    named: Sequence[type[Model]]
    """The models that the user asked to have fitted to the points."""
    named_with_prior: Sequence[type[Model]]
    """Those that the user asked to have fitted to the saturation prior's curves."""
    named_linear: Sequence[type[Model]]
    """Those that the user asked to have fitted with a kij linear in T."""
    request: FitRequest
    weights: Mapping[str, float]
    """The request's, by the properties that they mean in these data. They join or replace each model's default ones."""
    runs: Mapping[str, StoredRun]
    """The earlier runs that are used, by their name in the experiment."""
    known: Mapping[str, Constant] = field(default_factory=dict)
    """A pure fluid's constants, estimates included."""
    steps: dict[str, DraftStep] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    narrow: list[str] = field(default_factory=list)
    """Warnings about a narrow range, which do not hold of a fit to the saturation prior's curves."""
    unvalidated: list[str] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)
    """By the name that a step would have had: why there is none."""
    from_reference: list[str] = field(default_factory=list)
    """A blend's components that are to be fitted to their reference data."""

    @property
    def recommends(self) -> bool:
        """Whether the choice of models is left to `fit`."""
        return not self.wanted

    @property
    def wanted(self) -> list[str]:
        """The names of the steps that the user asked for."""
        return step_names(self.named, self.named_with_prior, self.named_linear)

    @property
    def states_uncertainties(self) -> bool:
        return bool((self.points["uncertainty"] > 0).any())

    @property
    def weights_by_uncertainty(self) -> bool:
        """Whether the stated uncertainties weight the points. For a named model they do so only on request."""
        asked = self.request.stated_uncertainties
        return self.states_uncertainties and (self.recommends if asked is None else asked)

    def has(self, *properties: str) -> bool:
        return bool(self.points["property"].isin(properties).any())

    def add(self, step: DraftStep, states: int) -> None:
        """Add a step on the user's data. `states` counts the independent points that could be held out."""
        if step.fit:
            validation = "" if self.request.validation in (None, "none") else str(self.request.validation)
            if validation and states < (5 if step.joint_prior else max(5, 2 * len(step.fit))):
                validation = ""
                self.unvalidated.append(step.name)
            step = replace(
                step,
                objective=step.objective or self.request.objective,
                stated_uncertainties=self._weighting(),
                validation=validation,
                bootstrap=0 if step.joint_prior else self.request.bootstrap,
            )
        self.steps[step.name] = step

    def _weighting(self) -> bool | str | None:
        if self.weights_by_uncertainty:
            return "ratios"
        return False if self.states_uncertainties and self.request.stated_uncertainties is False else None

    def weights_for(self, model: type[Model], defaults: Mapping[str, float]) -> dict[str, float]:
        """Return a model's default weights, with those of the user's that it can take."""
        given = {name: weight for name, weight in self.weights.items() if name in model.properties}
        return {name: weight for name, weight in {**defaults, **given}.items() if weight}

    def refuse(self, model: type[Model], why: str, with_prior: bool = False) -> None:
        self.refusals[with_joint_prior(model.name) if with_prior else model.name] = why.removesuffix(".")

    def require_a_step(self) -> None:
        """Raise an error if none of the wanted models can be fitted."""
        named = self.wanted
        if named and not any(name in self.steps for name in named):
            raise InputError(
                " ".join(f"{name} cannot be fitted: {self.refusals[name]}." for name in dict.fromkeys(named))
            )
        if not self.steps:
            why = " ".join([*self.warnings, *self.notes()][:3])
            why = why or "It needs vapor pressures or liquid densities below Tc."
            others = [name for name in self.points["property"].unique() if name in StateProperties()]
            if others and not self.weights and not self.has(*SATURATION_PROPERTIES):
                why += f" To fit the equations of state to these points all the same, add --weight {others[0]}=1."
            raise InputError(f"No model suits these data of {self.fluid}. {why}")

    def notes(self) -> list[str]:
        """Return notes on the models that were not fitted, or not cross-validated."""
        by_reason: dict[str, list[str]] = {}
        for name, why in self.refusals.items():
            by_reason.setdefault(why, []).append(name)
        notes = [
            f"{', '.join(names)} {'was' if len(names) == 1 else 'were'} not fitted: {why}."
            for why, names in by_reason.items()
        ]
        if self.unvalidated:
            verb = "has" if len(self.unvalidated) == 1 else "have"
            notes.append(
                f"{', '.join(self.unvalidated)} {verb} no held-out error: the points are too few to hold any out."
            )
        return notes

    def last_run_with(self, fluid: str, model: type[Model]) -> str | None:
        """Return the name of the last used run that has this model's parameters for a fluid."""
        matching = [name for name, run in self.runs.items() if model.name in run.final_steps(fluid)]
        return matching[-1] if matching else None
