"""The options of `fit` that a step cannot honor.

Which step answers is known only after the fits. So each step that may answer gets its own remarks, and a summary
shows those of the steps that it shows. An option that is left at its default is never named.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from workbench.autofit.datasets import FitData
from workbench.autofit.draft import Draft, DraftStep
from workbench.autofit.recipes import recipe_for
from workbench.autofit.request import DEFAULT_OBJECTIVE, DEFAULT_PAIRS, DEFAULT_VALIDATION
from workbench.fitting.methods.saturation_prior.training_set import CONSTANTS
from workbench.models.core.parameter import CONSTANT_UNITS, MOLAR_MASS, OMEGA
from workbench.models.core.properties import PROPERTIES
from workbench.models.registry import MODELS
from workbench.text import and_list

_WITH_PRIOR = " to a fit with the prior, but only to a fit to the points themselves, which --model NAME gives"
_ALWAYS_USED = (MOLAR_MASS.name, "Tt")
"""Whatever the model, these convert units and end the saturation curve."""


def add_remarks(draft: Draft, components: Sequence[str], data: FitData) -> None:
    """Give each step that may answer a remark on every option that does not apply to it."""
    of_all = [(f"--{option}", f", since {why}") for option, why in data.unused_options()]
    of_all += _for_every_step(draft, components)
    for name, step in draft.steps.items():
        if step.data == draft.data if draft.recommends else name in draft.wanted:
            reasons = [
                *of_all,
                *_of_the_fit(draft, step),
                *_of_constants(draft, step),
                *(_of_blend(draft, step, components) if len(components) > 1 else ()),
            ]
            draft.steps[name] = replace(step, remarks=_sentences(reasons))


def _sentences(reasons: Iterable[tuple[str, str]]) -> list[str]:
    """Join the options that share a reason. Each reason is the text that follows "does not apply"."""
    by_reason: dict[str, list[str]] = {}
    for option, why in reasons:
        by_reason.setdefault(why, []).append(option)
    return [
        f"{and_list(options)} {'does' if len(options) == 1 else 'do'} not apply{why}"
        for why, options in by_reason.items()
    ]


def _for_every_step(draft: Draft, components: Sequence[str]) -> Iterator[tuple[str, str]]:
    request = draft.request
    if request.stated_uncertainties and not draft.states_uncertainties:
        yield "--stated-uncertainties", ", since the data state none"
    if request.pairs != DEFAULT_PAIRS and len(components) == 1:
        yield "--pairs", " to a pure fluid"
    for run in draft.runs.values():
        if not run.constants.keys() & set(components):
            yield f"--use {run.header.name}", f", since that run has nothing of {' or '.join(components)}"


def _of_the_fit(draft: Draft, step: DraftStep) -> Iterator[tuple[str, str]]:
    request = draft.request
    objective = [f"--objective {request.objective}"] if request.objective != DEFAULT_OBJECTIVE else []
    bootstrap = ["--bootstrap"] if request.bootstrap else []
    validation = [] if request.validation in (None, "none", DEFAULT_VALIDATION) else [request.validation]
    weights = {name: f"--weight {name}" for name in draft.weights}
    if not step.fit:
        options = [*objective, *weights.values(), *bootstrap, *(f"--validation {scheme}" for scheme in validation)]
        yield from ((option, ", since nothing in it is fitted to the data") for option in options)
    elif step.joint_prior:
        # An equation of state takes the objective, for its fit to the prior's curves.
        unused = objective if recipe_for(MODELS[step.model]).is_saturation_equation else []
        yield from ((option, _WITH_PRIOR) for option in (*unused, *weights.values(), *bootstrap))
    else:
        for name, option in weights.items():
            if list(step.weights) == [name]:
                yield option, f" to a fit to {PROPERTIES[name].plural} alone"
            elif draft.weights[name] and name not in step.weights:
                yield option, f", since it cannot be fitted to these {PROPERTIES[name].plural}"
    if draft.recommends and step.name in draft.unvalidated:  # for a named model, the run's notes are shown
        yield from (
            (f"--validation {scheme}", ", since the points are too few to hold any out") for scheme in validation
        )
    if request.prior and not any(other.prior for other in _with_sources(draft, step)):
        served = next(other.name for other in draft.steps.values() if other.prior)
        yield "--prior", f". It applies to a cubic's fit to the points, as with --model {served}"


def _with_sources(draft: Draft, step: DraftStep) -> list[DraftStep]:
    """Return a step, and all those that it takes values from."""
    sources = (draft.steps[name] for name in step.use if name in draft.steps)
    return [step, *(other for source in sources for other in _with_sources(draft, source))]


def _of_constants(draft: Draft, step: DraftStep) -> Iterator[tuple[str, str]]:
    """Constants describe the fluid, and few models take them all. So they are named only if a step takes none."""
    typed = {key.rpartition(".")[2].strip().casefold() for key in draft.request.constants}
    given = [name for name in CONSTANT_UNITS if name.casefold() in typed and name not in _ALWAYS_USED]
    steps = _with_sources(draft, step)
    taken = {name for other in steps for name in MODELS[other.model]().described}
    taken |= {*CONSTANTS, OMEGA.name} if step.joint_prior else set()
    if refitted := [name for name in given if any(name in other.fit for other in steps)]:
        yield f"--set {and_list(refitted)}", ", since it is fitted here"
    elif given and taken.isdisjoint(given):
        yield f"--set {and_list(given)}", ", since its model takes no such constant"


def _of_blend(draft: Draft, step: DraftStep, components: Sequence[str]) -> Iterator[tuple[str, str]]:
    model = MODELS[step.model]
    if draft.request.pairs != DEFAULT_PAIRS:
        if not model.default_pair_fit:
            yield "--pairs", ", since its model has no pair parameters"
        elif step.fit and len(components) == 2:
            yield "--pairs", ", since the only pair is fitted to the data"
    pure = model.base_model or model
    for component in components if pure.usually_fitted else ():
        runs = [run for run in draft.runs.values() if run.main_fluids == [component]]
        if runs and not draft.last_run_with(component, pure):
            why = f"which that run lacks for {pure.name}. They are fitted to reference data, with the run's constants"
            yield f"--use {runs[-1].header.name}", f" to the parameters of {component}, {why}"
