"""The experiment that a `fit` command amounts to."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pandas as pd
import tomli_w

from workbench.autofit.blend import add_blend_steps
from workbench.autofit.datasets import FitData, path_of
from workbench.autofit.draft import LINEAR_SUFFIX, Draft, step_names
from workbench.autofit.pure import add_pure_steps
from workbench.autofit.request import FitRequest, refuse_open_isomer
from workbench.autofit.unused_options import add_remarks
from workbench.data import blends, names
from workbench.data.dataset import Dataset
from workbench.data.readers import UNNAMED
from workbench.data.units import quantity
from workbench.errors import InputError, choose, within
from workbench.fitting.methods.vapor_pressure_prior import no_prior, serves
from workbench.fitting.pairs.unmeasured import PairSource
from workbench.models.core.model import Model
from workbench.models.eos.cubic.wong_sandler import SUFFIX as WONG_SANDLER_SUFFIX
from workbench.models.registry import MODELS
from workbench.prediction.wanted import SaturationTemperature, asked, by_phase
from workbench.store.stored_run import StoredRun
from workbench.study.experiment_file import ExperimentFile, ReadOnce, parse_experiment
from workbench.study.inputs.training_set import JOINT_SUFFIX
from workbench.study.plan.step import check_resamples
from workbench.study.schema import FORMAT
from workbench.text import counted

_MOST_QUOTED = 3
_HEADER = "# Written by `workbench fit`. Copy it, edit it, and run it with `workbench run FILE`.\n"
_FEW_POINTS = 3


def experiment_for(
    request: FitRequest, out: Path, *, read: ReadOnce | None = None, notes: Sequence[str] = ()
) -> ExperimentFile:
    """Read the files, choose the steps, and write the experiment. It carries the datasets, so none is read again.

    If the files show which fluid is meant, it starts afresh with that one, and passes on `read` and `notes`.
    """
    read = read or ReadOnce()
    check_resamples(request.bootstrap)  # an optional step with too few would only be passed over
    named, named_with_prior, named_linear = _named_models(request)
    runs = {f"run {number}": read.run(run) for number, run in enumerate(request.use, 1)}
    fluids = request.fluids(list(runs.values()))
    paths = [path_of(table, out, read) for table in request.tables]
    data = FitData(request, fluids, read)
    if paths:
        data.add_files(paths)
    else:
        data.add_reference()
    datasets = list(read.datasets.values())
    counts = pd.concat([dataset.points["fluid"] for dataset in datasets]).value_counts(sort=False).to_dict()
    if request.fluid is None and (main := _main_fluid(counts)):
        others = " and ".join(f"{counted(count, 'point')} of {name}" for name, count in counts.items() if name != main)
        note = f"{main} was fitted, since most of the points are of it. There are also {others}."
        return experiment_for(replace(request, fluid=main), out, read=read, notes=[note])
    fluid = _only_fluid(datasets, counts)
    if request.fluid is None and not request.estimate_critical and fluids.take_as_blend(fluid):
        return experiment_for(replace(request, fluid=fluid), out, read=read)  # its rows must be read as a mixture's
    constants = request.constants_by_fluid(fluid)

    points = data.usable_points()
    components = max((dataset.components(fluid) for dataset in datasets), key=len)
    _require_constants_to_apply(datasets, components)
    pairs = choose(request.pairs, get_args(PairSource), "source of pair parameters")
    draft = Draft(
        fluid=fluid,
        points=points,
        data=[name for name, dataset in read.datasets.items() if not dataset.points.empty],
        named=named,
        named_with_prior=named_with_prior,
        named_linear=named_linear,
        request=request,
        weights=_weights(request.weights, points),
        runs=runs,
    )
    estimate_before = fluids.estimates.get(fluid)
    _choose_steps(draft, components, data)
    add_remarks(draft, components, data)
    if blend := blends.true_mixture_of(fluid):
        notes = [*notes, f"{fluid} is taken as one pseudo-pure fluid. For the true mixture, give --fluid {blend.name}."]
    estimated = fluids.estimates.get(fluid) is not estimate_before
    fills_in = draft.recommends and any(step.joint_prior for step in draft.steps.values())
    if draft.from_reference:
        data.add_reference_of_components(draft.from_reference)

    top = {
        "format": FORMAT,
        "title": f"{fluid}, fitted to {', '.join(path.name for path in paths) or 'reference data'}",
        "fluids": [fluid],
        "rank": True,
        "recommend": draft.recommends,
        "estimate_critical": request.estimate_critical or ("missing" if estimated else False),
        "pairs": pairs if len(components) > 1 else "",
        "notes": [*notes, *_text_passed_over(datasets)],
        "cautions": draft.warnings if fills_in else [*draft.narrow, *draft.warnings],
        "remarks": [*draft.narrow, *draft.notes()] if fills_in else draft.notes(),
        "use": list(runs),
        "constants": constants,
        "parameters": {name: {"run": str(run.path.resolve())} for name, run in runs.items()},
        "data": data.entries,
    }
    text = _HEADER + tomli_w.dumps({key: value for key, value in top.items() if value})
    text += "".join(f"\n{step.as_toml()}" for step in draft.steps.values())
    return replace(parse_experiment(text, fluid, "fit", Path.cwd()), already_read=read, is_generated=True)


def _text_passed_over(datasets: Sequence[Dataset]) -> Iterator[str]:
    """Quote the lines of text that were passed over, unless a warning does: the first few, and any that may matter."""
    for dataset in datasets:
        unsaid = [text for text in dataset.passed_text if not any(text.quoted in said for said in dataset.warnings)]
        shown = [text for position, text in enumerate(unsaid) if position < _MOST_QUOTED or text.may_matter]
        quoted = [f"{text.place}, {text.quoted}" for text in shown[: 2 * _MOST_QUOTED]]
        if rest := len(unsaid) - len(quoted):
            quoted.append(f"and {rest} more, which `workbench check` shows")
        if quoted:
            yield f"Passed over as text in {dataset.origin}: {'; '.join(quoted)}"


def lacks_an_answer(run: StoredRun, request: FitRequest) -> bool:
    """Return whether a fit failed that was asked for: that of a named model, or the last that could give a property."""
    if request.models:
        wanted = step_names(*_named_models(request))
        return any(fit["step"] in wanted for fit in run.failed_fits)
    scored = run.summary[run.summary["points"] > 0]
    answered = set(zip(scored["fluid"], scored["property"], strict=True))
    return any(
        (fluid, name) not in answered
        for fit in run.failed_fits
        for fluid in fit["fluids"]
        for name in run.steps[fit["step"]].weights
        if name in run.compared_properties(fluid)
    )


def _named_models(request: FitRequest) -> list[list[type[Model]]]:
    """Return the models that the user named: alone, with the prior's suffix, and with that of a kij linear in T."""
    typed = [re.sub(r"\s*\+\s*", "+", name.strip().casefold()) for name in request.models]
    suffixes = (JOINT_SUFFIX, LINEAR_SUFFIX)
    with within("--model"):
        plain = [MODELS.named(name) for name in typed if not name.endswith(suffixes)]
        others = [[MODELS.named(name.removesuffix(end)) for name in typed if name.endswith(end)] for end in suffixes]
    if request.prior and plain and not any(map(serves, plain)):
        raise no_prior(" or ".join(model.name for model in plain))
    return [plain, *others]


def _weights(typed: Mapping[str, float | str], points: pd.DataFrame) -> dict[str, float]:
    """A property without its phase, such as cp, means whichever phases the data have."""
    present = list(points["property"].unique())
    weights: dict[str, float] = {}
    for name, text in typed.items():
        with within(f"--weight {name}"):
            meant = asked(name)
            phases = [] if isinstance(meant, SaturationTemperature) else by_phase(meant)
            if not (weighted := [phase.property.name for phase in phases if phase.property.name in present]):
                raise InputError(f"the data have no such points. They have {', '.join(present)}.")
            if (weight := quantity(text, "")) < 0:
                raise InputError("a weight cannot be negative.")
        weights |= dict.fromkeys(weighted, weight)
    return weights


def _main_fluid(counts: Mapping[str, int]) -> str | None:
    """A paper on one fluid often has a few points of another, with which its apparatus was tested.

    One on a mixture often has the pure components too.
    """
    if len(counts) < 2 or UNNAMED in counts:
        return None
    main, *others = sorted(counts, key=lambda name: -counts[name])
    if set(others) <= set(names.parts(main)):
        return main
    few = sum(counts[name] for name in others)
    return main if few <= _FEW_POINTS and counts[main] >= 5 * few else None


def _only_fluid(datasets: Sequence[Dataset], counts: Mapping[str, int]) -> str:
    files = ", ".join(dataset.origin for dataset in datasets)
    if not counts and not any(dataset.constants for dataset in datasets):
        raise InputError(" ".join([f"{files}: there are no points to fit.", *datasets[0].warnings]))
    if not counts:
        stated = ", ".join(dict.fromkeys(name for dataset in datasets for name in dataset.constants))
        raise InputError(
            f"{files}: there are only constants of {stated}, and no points to fit. Name a file of points as well."
        )
    fluid = next(iter(counts))
    if UNNAMED in counts:
        raise InputError(f"{files}: the fluid is not named. Add --fluid NAME.")
    if len(counts) > 1:
        held = ", ".join(f"{name} ({count} points)" for name, count in counts.items())
        raise InputError(f'{files}: there are several fluids: {held}. Choose one, as in --fluid "{fluid}".')
    refuse_open_isomer(fluid)
    return fluid


def _require_constants_to_apply(datasets: Sequence[Dataset], components: Sequence[str]) -> None:
    for dataset in datasets:
        if dataset.points.empty and dataset.constants and not dataset.constants.keys() & set(components):
            raise InputError(
                f"{dataset.origin} states only constants of {', '.join(dataset.constants)}, and the points are of "
                f"{'+'.join(components)}. Leave that file out or, if they are one fluid, give --fluid a name that "
                "all the files list for it."
            )


def _choose_steps(draft: Draft, components: Sequence[str], data: FitData) -> None:
    prior = draft.request.prior
    if len(components) == 1:
        of_pairs = [name for name in draft.wanted if name.endswith((LINEAR_SUFFIX, WONG_SANDLER_SUFFIX))]
        if of_pairs:
            raise InputError(f"{of_pairs[0]} is a way to mix, and {draft.fluid} is one fluid. Name the model alone.")
        add_pure_steps(draft, data.fluids)
        draft.require_a_step()
    elif draft.request.estimate_critical or draft.named_with_prior:
        raise InputError(
            f"--estimate-critical and the steps named MODEL{JOINT_SUFFIX} serve a pure fluid, and {draft.fluid} is "
            "a blend. Fit a component alone, and then add --use RUN."
        )
    elif not prior:
        pure_data = data.add_pure_points(components)
        add_blend_steps(draft, components, pure_data=pure_data, is_named=draft.fluid in data.fluids.mixtures)
        draft.require_a_step()
    if prior and not any(step.prior for step in draft.steps.values()):
        raise InputError("--prior serves the vapor pressures of a pure fluid, and these data have none. Leave it out.")
