"""What can be checked or settled of an added fluid only once its data are read."""

from dataclasses import replace

from workbench.errors import InputError
from workbench.study.added.steps import added_steps, datasets_of
from workbench.study.inputs.loading import Inputs
from workbench.study.schema import Step
from workbench.text import and_list, words


def with_added_fluids_checked(inputs: Inputs) -> Inputs:
    """Refuse what would move the original results, and let each copy of a step weight only what its data have."""
    spec = inputs.file.spec
    if not spec.added:
        return inputs
    of_original = {part for fluid in inputs.original_fluids for part in inputs.components[fluid]}
    for typed, added in spec.added.items():
        described = [inputs.fluids.name(typed)] if added.constants else []
        described += [fluid for name in datasets_of(spec, typed) for fluid in inputs.data[name].constants]
        if moved := [fluid for fluid in described if fluid in of_original]:
            raise InputError(
                f"added {typed!r}: it comes with constants of {moved[0]}, which would change the experiment's own "
                f'results for that fluid. Leave them out, or add the data under another name, such as "my {moved[0]}".'
            )
    copies = added_steps(spec)
    steps = [_with_weights_of_its_data(step, inputs) if step.name in copies else step for step in spec.step]
    remarks = [*spec.remarks, *(note for typed in spec.added for note in estimate_notes(inputs, typed))]
    return replace(inputs, file=replace(inputs.file, spec=spec.model_copy(update={"step": steps, "remarks": remarks})))


def estimate_notes(inputs: Inputs, typed: str) -> list[str]:
    """Say which constants of an added fluid were estimated, if any were, since its parameters depend on them."""
    fluid = inputs.fluid(typed)
    if fluid not in inputs.estimated:
        return []
    estimated = and_list(inputs.fluids.estimates[fluid].names)
    return [f"The parameters of {fluid} rest on {estimated} as estimated from its data."]


def _with_weights_of_its_data(step: Step, inputs: Inputs) -> Step:
    present = {name for dataset in step.data for name in inputs.data[dataset].points["property"].unique()}
    weights = {name: weight for name, weight in step.weights.items() if weight and name in present}
    absent = [words(name) for name, weight in step.weights.items() if weight and name not in present]
    if not (weights and absent):
        return step
    caution = f"its objective is without {and_list(absent)}, which the original's has and these data lack"
    return step.model_copy(update={"weights": weights, "caution": "; ".join(filter(None, [step.caution, caution]))})
