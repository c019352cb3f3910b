"""The experiment that a `fit` command amounts to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, get_args

import pandas as pd
import tomli_w

from workbench.autofit.blend import PURE_DATA, add_blend_steps
from workbench.autofit.datasets import (
    exclusions,
    path_of,
    read_files,
    read_pure_points,
    read_reference,
    reference_of_components,
)
from workbench.autofit.draft import LINEAR_SUFFIX, Draft
from workbench.autofit.pure import add_pure_steps, estimate_for
from workbench.autofit.recipes import recipe_for
from workbench.autofit.request import FitRequest, refuse_open_isomer
from workbench.data import blends, names
from workbench.data.dataset import OK, Dataset
from workbench.data.readers import UNNAMED
from workbench.data.units import quantity
from workbench.errors import InputError, choose, within
from workbench.fitting.methods.vapor_pressure_prior import no_prior
from workbench.fitting.pairs.unmeasured import PairSource
from workbench.models.core.model import Model
from workbench.models.eos.cubic.wong_sandler import SUFFIX as WONG_SANDLER_SUFFIX
from workbench.models.registry import MODELS
from workbench.prediction.wanted import SaturationTemperature, asked, by_phase
from workbench.study.experiment_file import ExperimentFile, ReadOnce, parse_experiment
from workbench.study.inputs.fluids import Fluids
from workbench.study.inputs.row_filter import leave_out
from workbench.study.inputs.training_set import JOINT_SUFFIX
from workbench.study.schema import FORMAT, Rows
from workbench.text import counted

_HEADER = "# Written by `workbench fit`. Copy it, edit it, and run it with `workbench run FILE`.\n"
_FEW_POINTS = 3


class _Named(NamedTuple):
    """The models that the user named, by how each is to be fitted."""

    plain: list[type[Model]]
    with_prior: list[type[Model]]
    linear: list[type[Model]]


def experiment_for(request: FitRequest, out: Path) -> ExperimentFile:
    """Read the files, choose the steps, and write the experiment. It carries the datasets, so none is read again."""
    if request.settings.estimate_critical:
        request = replace(request, description=replace(request.description, as_one_fluid=True))
    return _experiment(request, out, ReadOnce(), notes=[])


def _experiment(request: FitRequest, out: Path, read: ReadOnce, notes: list[str]) -> ExperimentFile:
    named = _named_models(request)
    runs = {f"run {number}": read.run(run) for number, run in enumerate(request.use, 1)}
    fluids = request.description.fluids(list(runs.values()))
    paths = [path_of(table, out, read) for table in request.tables]
    data = (
        read_files(paths, request.description, fluids, read)
        if paths
        else read_reference(request.description, fluids, read)
    )
    datasets = list(read.datasets.values())
    counts = _point_counts(datasets)
    if request.description.fluid is None and (main := _main_fluid(counts)):
        others = " and ".join(f"{counted(count, 'point')} of {name}" for name, count in counts.items() if name != main)
        note = f"{main} was fitted, since most of the points are of it. There are also {others}."
        return _experiment(replace(request, description=replace(request.description, fluid=main)), out, read, [note])
    fluid = _only_fluid(datasets, counts)
    if (
        request.description.fluid is None and not request.description.as_one_fluid and fluids.take_as_blend(fluid)
    ):  # its rows must be read as a mixture's
        return _experiment(
            replace(request, description=replace(request.description, fluid=fluid)), out, _afresh(read), notes
        )
    constants = request.description.constants_by_fluid(fluid)

    usable = []
    for (name, entry), dataset, exclude in zip(
        data.items(), datasets, exclusions(request.exclude, datasets, fluids), strict=True
    ):
        if exclude:
            entry["exclude"] = exclude
        points = leave_out(dataset.points, fluids, None, Rows(**exclude))
        usable.append(points[points["status"] == OK].assign(data=name))
    with_points = [name for name, dataset in read.datasets.items() if not dataset.points.empty]
    components = max((dataset.components(fluid) for dataset in datasets), key=len)
    _require_constants_to_apply(datasets, components)
    draft = Draft(
        fluid,
        pd.concat(usable),
        with_points,
        named.plain,
        named.with_prior,
        request.settings,
        runs,
        named.linear,
        has_files=bool(paths),
    )
    pairs = choose(draft.settings.pairs, get_args(PairSource), "source of pair parameters")
    draft.settings = replace(draft.settings, weights=_weights(request.weights, draft.points), pairs=pairs)
    estimates_before = dict(fluids.estimates)
    own_pure_data = read_pure_points(data, request.description, components, fluids, read) if len(components) > 1 else {}
    data |= own_pure_data
    _choose_steps(draft, components, fluids, list(own_pure_data))
    if blend := blends.true_mixture_of(fluid):
        notes = [*notes, f"{fluid} is taken as one pseudo-pure fluid. For the true mixture, give --fluid {blend.name}."]
    estimated = fluids.estimates.get(fluid) is not estimates_before.get(fluid)
    fills_in = draft.recommends and any(step.joint_prior for step in draft.steps.values())
    if draft.from_reference:
        data[PURE_DATA] = {"fluids": draft.from_reference, "reference": True}
        read.datasets[PURE_DATA] = reference_of_components(draft.from_reference, fluids)

    top = {
        "format": FORMAT,
        "title": f"{fluid}, fitted to {', '.join(path.name for path in paths) or 'reference data'}",
        "fluids": [fluid],
        "rank": True,
        "recommend": draft.recommends,
        "estimate_critical": request.settings.estimate_critical or ("missing" if estimated else False),
        "pairs": draft.settings.pairs if len(components) > 1 else "",
        "notes": notes,
        "cautions": draft.warnings if fills_in else [*draft.narrow, *draft.warnings],
        "remarks": [*draft.narrow, *draft.remarks()] if fills_in else draft.remarks(),
        "use": list(runs),
        "constants": constants,
        "parameters": {name: {"run": str(run.path.resolve())} for name, run in runs.items()},
        "data": data,
    }
    text = _HEADER + tomli_w.dumps({key: value for key, value in top.items() if value})
    text += "".join(f"\n{step.as_toml()}" for step in draft.steps.values())
    return replace(parse_experiment(text, fluid, "fit", Path.cwd()), already_read=read)


def _afresh(read: ReadOnce) -> ReadOnce:
    read.datasets.clear()
    return read


def _named_models(request: FitRequest) -> _Named:
    typed = [re.sub(r"\s*\+\s*", "+", each.strip().casefold()) for each in request.models]

    def ending(suffix: str) -> list[type[Model]]:
        return [MODELS.named(each.removesuffix(suffix)) for each in typed if each.endswith(suffix)]

    with within("--model"):
        models = [MODELS.named(each) for each in typed if not each.endswith((JOINT_SUFFIX, LINEAR_SUFFIX))]
        named = _Named(models, ending(JOINT_SUFFIX), ending(LINEAR_SUFFIX))
    if request.settings.prior and models and not any(recipe_for(model).takes_prior for model in models):
        raise no_prior(" or ".join(model.name for model in models))
    return named


def _weights(typed: Mapping[str, float | str], points: pd.DataFrame) -> dict[str, float]:
    """A property without its phase, such as cp, means whichever phases the data have."""
    present = list(points["property"].unique())
    weights: dict[str, float] = {}
    for name, text in typed.items():
        with within(f"--weight {name}"):
            meant = asked(name)
            own = [] if isinstance(meant, SaturationTemperature) else [each.property.name for each in by_phase(meant)]
            if not set(own) & set(present):
                raise InputError(f"the data have no such points. They have {', '.join(present)}.")
            if (weight := quantity(text, "")) < 0:
                raise InputError("a weight cannot be negative.")
        weights |= {each: weight for each in own if each in present}
    return weights


def _point_counts(datasets: Sequence[Dataset]) -> dict[str, int]:
    return pd.concat([each.points["fluid"] for each in datasets]).value_counts(sort=False).to_dict()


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
        if dataset.points.empty and not dataset.constants.keys() & set(components):
            raise InputError(
                f"{dataset.origin} states only constants of {', '.join(dataset.constants)}, and the points are of "
                f"{'+'.join(components)}. Leave that file out or, if they are one fluid, give --fluid a name that "
                "all the files list for it."
            )


def _choose_steps(draft: Draft, components: Sequence[str], fluids: Fluids, own_pure_data: Sequence[str]) -> None:
    prior = draft.settings.prior
    if len(components) == 1:
        of_pairs = [name for name in draft.wanted if name.endswith((LINEAR_SUFFIX, WONG_SANDLER_SUFFIX))]
        if of_pairs:
            raise InputError(f"{of_pairs[0]} is a way to mix, and {draft.fluid} is one fluid. Name the model alone.")
        unestimated = estimate_for(draft, fluids)
        add_pure_steps(draft, fluids.constants(draft.fluid), unestimated)
    elif draft.settings.estimate_critical or draft.named_with_prior:
        raise InputError(
            f"--estimate-critical and the steps named MODEL{JOINT_SUFFIX} serve a pure fluid, and {draft.fluid} is "
            "a blend. Fit a component alone, and then add --use RUN."
        )
    elif not prior:
        add_blend_steps(draft, components, own_pure_data, is_named=draft.fluid in fluids.mixtures)
    if not prior or len(components) == 1:
        draft.require_a_step()
    if prior and not any(step.prior for step in draft.steps.values()):
        raise InputError("--prior serves the vapor pressures of a pure fluid, and these data have none. Leave it out.")
