"""Every step made ready in turn, with stand-ins for the numbers that are yet to be fitted."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from workbench.data.constant import Constant, Origin
from workbench.errors import InputError, within
from workbench.fitting.uncertainty.validation import CannotValidate
from workbench.models.eos.cubic.model import Cubic
from workbench.models.parameter import Owner
from workbench.models.registry import MODELS
from workbench.store.record import FitStatus
from workbench.study.experiment import limits
from workbench.study.experiment.schema import Step
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import Known
from workbench.study.preflight.constraints import check_constraints
from workbench.study.preflight.sharing import sharing_columns
from workbench.study.preflight.sources import unread_columns
from workbench.study.step.plan import Plan, PriorUse, plan_step, steps_to_run
from workbench.study.step.ready import ReadyStep, make_ready, used_by


class Rehearsal:
    """An optional step that cannot be validated goes without that, and one that cannot be fitted is passed over."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.plans: dict[str, Plan] = {}
        self.known: dict[str, Known] = {}
        self.cautions: dict[str, list[str]] = {}
        self.remarks: list[str] = []
        self._rows = 0
        self._refusals: dict[str, InputError] = {}
        self._unvalidated: list[InputError] = []
        for written in inputs.file.spec.step:
            for step, prior_use in steps_to_run(written):
                self._add(step, prior_use, written.name)
        self._require_something_done()

    def _add(self, step: Step, prior_use: PriorUse, written_name: str) -> None:
        place = f"step {written_name!r}"
        if step.name.casefold() in map(str.casefold, (*self.plans, *self._refusals, *self.inputs.sources)):
            raise InputError(f"{place}: another step or entry of [parameters] has this name. Rename one.")
        try:
            self._rehearse(step, prior_use)
        except InputError as error:
            placed = InputError(f"{place}: {error}")
            if not step.optional:
                raise placed from None
            if isinstance(error, CannotValidate):
                self._unvalidated.append(placed)
                self.remarks.append(f"{step.name} has no held-out error: {str(error).removeprefix('validation: ')}")
                self._add(step.model_copy(update={"validation": None}), prior_use, written_name)
            else:
                self._refusals[step.name] = placed
                self.remarks.append(f"{step.name} was not fitted: {error}")
        with within(place):
            limits.ROWS_OF_RUN.require(self._rows)

    def _rehearse(self, step: Step, prior_use: PriorUse) -> None:
        if absent := [name for name in self._refusals if name.casefold() in map(str.casefold, step.use)]:
            raise InputError(f"it uses {absent[0]}, which was not fitted.")
        used = used_by(step, self.inputs, self.known)
        alike = [known for known in used.values() if known.model in MODELS[step.model].with_same_components()]
        options = {key: value for known in alike for key, value in known.options.items()}
        plan = plan_step(step, prior_use, self.inputs, options)
        ready = make_ready(replace(plan), self.inputs, self.known, rehearsing=True)
        check_constraints(ready)
        self.plans[step.name] = sharing_columns(plan, self.plans.values())
        self.known[step.name] = _stand_in(ready)
        self.cautions[step.name] = [*_foreign_parameters(plan, used), *unread_columns(self.inputs, step)]
        self._rows += sum(map(len, plan.rows.values()))

    def _require_something_done(self) -> None:
        """What stops every step is a mistake in the input. So is a way to validate that suits none."""
        refused = [step for step in self.inputs.file.spec.step if step.name in self._refusals]
        rivals = [plan.step for plan in self.plans.values() if refused and plan.step.data == refused[-1].data]
        if refused and not any(step.fit or step.shared or not refused[-1].fit for step in rivals):
            raise self._refusals[refused[0].name]
        methods = {step.validation.method for step in self.inputs.file.spec.step if step.validation}
        if (
            self._unvalidated
            and methods != {"k-fold"}
            and not any(plan.step.validation for plan in self.plans.values())
        ):
            raise self._unvalidated[0]


def _stand_in(ready: ReadyStep) -> Known:
    """Return what a step will give, with stand-ins for the numbers that are yet to be fitted."""
    parameters = ready.plan.parameters
    model = parameters.model
    unknown = {
        name: Constant(1.0, "to be fitted", Origin.FITTED, model.described[name].unit)
        for name in (*parameters.free, *parameters.formulas)
    }
    values: dict[Owner, dict[str, Constant]] = {}
    lacking: dict[Owner, FitStatus] = {}
    for fit in ready.fits:
        if fit.obstacle:
            lacking |= dict.fromkeys(fit.fluids, fit.obstacle.status)
            continue
        for owner in fit.problem.values:
            own = unknown | ready.values.by_owner[owner]
            moved = (name for name in unknown if parameters.is_fitted(owner, name) or name in parameters.formulas)
            own |= {name: replace(own[name], origin=Origin.FITTED) for name in moved}
            values[owner] = {name: value for name, value in own.items() if name in model.described}
    shared = {name: unknown[name] for name in parameters.shared}
    return Known(values, model.name, parameters.options, shared, lacking)


def _foreign_parameters(plan: Plan, used: Mapping[str, Known]) -> Iterator[str]:
    """Warn of parameters that were fitted in one cubic and are taken into another of a different form."""
    model = plan.model
    for name, known in used.items():
        other = MODELS.get(known.model) if known.model else None
        if other and issubclass(other, Cubic) and isinstance(model, Cubic) and other.form != model.form:
            borrowed = (set(other.usually_fitted) & model.described.keys()) - set(plan.parameters.free)
            if borrowed:
                yield (
                    f"{plan.step.name}: {', '.join(sorted(borrowed))} of {name!r} belong to {other.name}, and mean "
                    f"something else in {model.name}."
                )
