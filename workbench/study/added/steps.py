"""The datasets and steps of the fluids in [added], made as the experiment's [add] describes."""

from typing import Any

from workbench.data import blends, names
from workbench.errors import InputError, choose, within
from workbench.study import limits
from workbench.study.schema import Add, Added, Data, Experiment, Reference, Rows, Step
from workbench.text import and_list


def copy_name(original: str, fluid: str) -> str:
    """Return the name of an added fluid's copy of a step, a dataset or a plot. `fluid` is its key in [added]."""
    return f"{original} ({fluid})"


def file_dataset(fluid: str) -> str:
    return copy_name("file", fluid)


def datasets_of(spec: Experiment, fluid: str) -> list[str]:
    """Return the names of an added fluid's datasets."""
    if spec.added[fluid].file:
        return [file_dataset(fluid)]
    return [copy_name(name, fluid) for name in _recipe(spec).data]


def added_steps(spec: Experiment) -> set[str]:
    return {copy_name(step, fluid) for fluid in spec.added for step in _recipe(spec).steps}


def original_datasets(spec: Experiment) -> list[str]:
    added = {name for fluid in spec.added for name in datasets_of(spec, fluid)}
    return [name for name in spec.data if name not in added]


def with_added_fluids(spec: Experiment) -> Experiment:
    """Return the experiment with each added fluid's datasets, constants and steps after its own."""
    if spec.add is None and not spec.added:
        return spec
    add = _resolved(_recipe(spec), spec)
    steps = [_with_data_named(step, spec) for step in spec.step]
    originals = [step for step in steps if step.name in add.steps]
    for step in originals:
        if not _taken([*step.data, *step.score], add):
            raise InputError(f"add: step {step.name!r} takes none of the datasets in `data`. Describe one of its own.")
    if not spec.added:
        return spec
    data, constants = dict(spec.data), dict(spec.constants)
    for position, (fluid, added) in enumerate(spec.added.items()):
        with within(f"added {fluid!r}"):
            _require_one_new_fluid(fluid, added, earlier=list(spec.added)[:position])
            datasets = _datasets(fluid, added, add)
            if taken := [name for name in datasets if name in data]:
                raise InputError(f"its dataset would be called {taken[0]!r}, as another is. Rename one.")
        data |= datasets
        if added.constants:
            constants[fluid] = {**constants.get(fluid, {}), **added.constants}
        steps += [_copy(step, fluid, add, has_file=bool(added.file)) for step in originals]
    limits.STEPS.require(len(steps))
    title = f"{spec.title or 'An experiment'}, with {and_list(spec.added)} added"
    return spec.model_copy(update={"add": add, "data": data, "constants": constants, "step": steps, "title": title})


def _recipe(spec: Experiment) -> Add:
    if spec.add is None:
        raise InputError("no fluid can be added, since it has no [add] section to say which steps would fit one.")
    return spec.add


def _resolved(add: Add, spec: Experiment) -> Add:
    """Return [add] with its names spelt as their own entries spell them."""
    with within("add"):
        resolved = {
            "steps": [choose(typed, [step.name for step in spec.step], "step") for typed in add.steps],
            "plots": [choose(typed, [plot.name for plot in spec.plot], "plot") for typed in add.plots],
            "data": {choose(typed, spec.data, "entry of [data]"): entry for typed, entry in add.data.items()},
        }
    return add.model_copy(update=resolved)


def _with_data_named(step: Step, spec: Experiment) -> Step:
    """A step that names no dataset takes the only one, which is no longer the only one once a fluid is added."""
    return step if step.data or step.score else step.model_copy(update={"data": list(spec.data)})


def _require_one_new_fluid(fluid: str, added: Added, earlier: list[str]) -> None:
    if len(names.parts(fluid)) > 1 or (blends.find(fluid) and not names.find(fluid) and not added.file):
        raise InputError("this is a blend, and only a pure fluid can be added. `workbench fit` takes blends.")
    if names.isomers(fluid):
        raise InputError(names.advice(fluid))
    if not (added.file or names.find(fluid)):
        raise InputError(f'no reference data are known for it. {names.advice(fluid)} For your own: "{fluid}=FILE".')
    for other in earlier:
        if (names.find(other) or other).casefold() == (names.find(fluid) or fluid).casefold():
            raise InputError(f"it is added as {other!r} too. Keep one, or give a sample a name of its own.")


def _datasets(fluid: str, added: Added, add: Add) -> dict[str, Data]:
    settings = {key: getattr(added, key) for key in Data.model_fields}
    data = Data.model_construct(**settings).model_copy(update={"fluids": [fluid]})
    if added.reference is None:
        return {file_dataset(fluid): data.model_copy(update={"check": True})}
    return {
        copy_name(name, fluid): data.model_copy(update={"reference": _over(entry.reference, added.reference)})
        for name, entry in add.data.items()
    }


def _over(general: Reference, given: Reference) -> Reference:
    """Return the experiment's request for reference data, with the keys that one fluid sets for itself."""
    changes = {key: getattr(given, key) for key in given.model_fields_set}
    for alternatives in (("T", "Tr"), ("P_max", "Pr_max")):
        if changes.keys() & alternatives:
            changes = dict.fromkeys(alternatives) | changes
    return general.model_copy(update=changes)


def _taken(typed: list[str], add: Add) -> list[str]:
    """Return those of a step's datasets that an added fluid has too."""
    return [name for name in add.data if name.casefold() in (text.strip().casefold() for text in typed)]


def _copy(step: Step, fluid: str, add: Add, has_file: bool) -> Step:
    """Return a step for one added fluid. What the original fits to all its fluids is held at the original's value."""
    copies = {name.casefold(): copy_name(name, fluid) for name in add.steps}
    fit = [name for name in step.fit if "." not in name and name not in step.shared]
    changes: dict[str, Any] = {
        "name": copy_name(step.name, fluid),
        "description": f"The step {step.name!r}, for the added fluid {fluid}.",
        "fluids": [],
        "except_fluids": [],
        "beside": copies.get((step.beside or "").casefold()),
        "use": [*([step.name] if step.shared else []), *(copies.get(name.casefold(), name) for name in step.use)],
        "fit": fit,
        "shared": [],
        "regress": [],
        "values": {key: value for key, value in step.values.items() if not isinstance(value, dict) and "." not in key},
        "start": {key: value for key, value in step.start.items() if key in fit},
        "bounds": {key: ends for key, ends in step.bounds.items() if key in fit},
        "exclude": _of_any_data(step.exclude),
        "only": _of_any_data(step.only),
        "optional": True,
        "sweep": None,
    }
    if not fit:
        changes |= {key: Step.model_fields[key].default for key in ("validation", "bootstrap", "profile")}
    data, score = _taken(step.data, add), _taken(step.score, add)
    if not has_file:
        changes |= {"data": [copy_name(name, fluid) for name in data]}
        changes |= {"score": [copy_name(name, fluid) for name in score]}
    else:  # the file stands for each dataset, and is not scored again where it is fitted
        changes |= {"data": [file_dataset(fluid)], "score": []}
        if only := add.data[(data or score)[0]].only:
            changes["only"] = only.model_copy(update=_criteria(changes["only"]))
    return step.model_copy(update=changes)


def _criteria(rows: Rows | None) -> dict[str, Any]:
    return {key: value for key in ("Tr", "state") if (value := getattr(rows, key, None))}


def _of_any_data(rows: Rows | None) -> Rows | None:
    """Return the criteria that mean the same for another fluid. Lines, sources and temperatures do not."""
    return Rows().model_copy(update=criteria) if (criteria := _criteria(rows)) else None
