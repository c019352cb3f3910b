"""Every step made ready in turn, with stand-ins for the numbers that are yet to be fitted."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from workbench.data.constant import Constant, Origin
from workbench.errors import InputError, within
from workbench.fitting.uncertainty.validation import CannotValidate
from workbench.models.core.parameter import CONSTANT_UNITS, Owner
from workbench.models.registry import MODELS
from workbench.store.record import FitStatus
from workbench.store.stored_run import Run
from workbench.study import limits
from workbench.study.inputs.loading import Inputs
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.ready import ReadyStep, make_ready, used_by
from workbench.study.plan.sharing import sharing_columns
from workbench.study.plan.step import Plan, PriorUse, plan_step, steps_to_run
from workbench.study.schema import Step


class DryRun:
    """An optional step that cannot be validated goes without that, and one that cannot be fitted is passed over."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.plans: dict[str, Plan] = {}
        self.known: dict[str, ParameterSet] = {}
        self.warnings: dict[str, list[str]] = {}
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
            self._try_step(step, prior_use)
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

    def _try_step(self, step: Step, prior_use: PriorUse) -> None:
        if absent := [name for name in self._refusals if name.casefold() in map(str.casefold, step.use)]:
            raise InputError(f"it uses {absent[0]}, which was not fitted.")
        used = used_by(step, self.inputs, self.known)
        alike = [known for known in used.values() if known.model in MODELS[step.model].with_same_components()]
        options = {key: value for known in alike for key, value in known.options.items()}
        plan = plan_step(step, prior_use, self.inputs, options)
        ready = make_ready(replace(plan), self.inputs, self.known, is_dry_run=True)
        check_constraints(ready)
        self.plans[step.name] = sharing_columns(plan, self.plans.values())
        self.known[step.name] = _stand_in(ready)
        self.warnings[step.name] = [*_foreign_parameters(plan, used), *unread_columns(self.inputs, step)]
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


def _stand_in(ready: ReadyStep) -> ParameterSet:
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
        if fit.failure_reason:
            lacking |= dict.fromkeys(fit.fluids, fit.failure_reason.status)
            continue
        for owner in fit.problem.values:
            own = unknown | ready.values.by_owner[owner]
            moved = (name for name in unknown if parameters.is_fitted(owner, name) or name in parameters.formulas)
            own |= {name: replace(own[name], origin=Origin.FITTED) for name in moved}
            values[owner] = {name: value for name, value in own.items() if name in model.described}
    shared = {name: unknown[name] for name in parameters.shared}
    return ParameterSet(values, model.name, parameters.options, shared, lacking)


def _foreign_parameters(plan: Plan, used: Mapping[str, ParameterSet]) -> Iterator[str]:
    """Warn of parameters that were fitted in one cubic and are taken into another of a different form."""
    model = plan.model
    for name, known in used.items():
        other = MODELS.get(known.model) if known.model else None
        if other and (borrowed := model.foreign_parameters(other) - set(plan.parameters.free)):
            yield (
                f"{plan.step.name}: {', '.join(sorted(borrowed))} of {name!r} belong to {other.name}, and mean "
                f"something else in {model.name}."
            )


_TRIALS = 200


def check_constraints(ready: ReadyStep) -> None:
    """What is yet to be fitted is tried at its start, and at values of every size and sign."""
    parameters = ready.plan.parameters
    if not parameters.formulas:
        return
    random = np.random.default_rng(0)
    starts = {
        (variable.owner, variable.name): variable.start for fit in ready.fits for variable in fit.problem.variables
    }
    for owner, known in ready.values.by_owner.items():
        if owner in ready.values.blocked:
            continue
        values: dict[str, np.ndarray | float] = {name: each.value for name, each in known.items()}
        unknown = [name for name, each in known.items() if each.origin is Origin.FITTED] + parameters.free
        for name in unknown:
            trials = random.choice([-1, 1, 1], _TRIALS) * 10 ** random.uniform(-6, 7, _TRIALS)
            trials[0] = starts.get((owner, name)) or values.get(name, 1.0)
            values[name] = trials
        for name, formula in parameters.formulas.items():
            if ready.plan.model.suits(owner, name):
                if absent := sorted(formula.names - values.keys()):
                    raise InputError(f"constraints: {name} = {formula.text} names {absent[0]}, which {owner} lacks.")
                values[name] = formula(values)
                if not np.isfinite(values[name]).any():
                    raise InputError(
                        f"constraints: {name} = {formula.text} has no finite value for {owner}. Look for a division "
                        "by zero, or a root or logarithm of a negative number."
                    )


def _serves(inputs: Inputs, source: str, step: Step) -> bool:
    return source.casefold() in (name.strip().casefold() for name in (*inputs.file.spec.use, *step.use))


def unread_columns(inputs: Inputs, step: Step) -> Iterator[str]:
    """Yield the warnings of the tables that a step uses. A misspelt column leaves its parameter at another value."""
    for name, source in inputs.sources.items():
        if not isinstance(source, Run) and _serves(inputs, name, step):
            yield from source.unread


def unused_sources(inputs: Inputs, plans: Mapping[str, Plan]) -> Iterator[str]:
    """Name each entry of [parameters] that no step uses, and each parameter that no step which uses its table has."""
    for name, source in inputs.sources.items():
        users = [plan for plan in plans.values() if _serves(inputs, name, plan.step)]
        if not users:
            yield f"No step uses [parameters] {name!r}. Name it in a step's `use`."
        elif not isinstance(source, Run):
            wanted = {*CONSTANT_UNITS, *(each for plan in users for each in plan.model.described)}
            formulas = [text for plan in users for text in (*plan.step.constraints.values(), *plan.step.regress)]
            formulas += [text for plot in inputs.file.spec.plot for each in plot.series for text in (each.x, each.y)]
            wanted |= set(re.findall(r"\w+", " ".join(formulas)))
            offered = dict.fromkeys(each for own in source.values.values() for each in own)
            if idle := [each for each in offered if each not in wanted]:
                yield (
                    f"The table {name!r} gives {', '.join(idle)}, which no model that uses it has. Check the "
                    "headers, or list such columns in `ignore`."
                )
