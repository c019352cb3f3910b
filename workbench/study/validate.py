"""A dry run of an experiment: each step is made ready in turn, with placeholders for what is yet to be fitted."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.data.constant import Constant, Origin
from workbench.errors import InputError, within
from workbench.fitting.uncertainty.resampling import CannotValidate
from workbench.models.core.parameter import CONSTANT_UNITS, Owner
from workbench.models.registry import MODELS
from workbench.store.record import FitStatus
from workbench.store.stored_run import StoredRun
from workbench.study import limits
from workbench.study.added.checks import with_added_fluids_checked
from workbench.study.added.rows import added_cells, added_plots
from workbench.study.added.steps import added_steps, copy_name
from workbench.study.diagrams.plots import check_plot
from workbench.study.expand import ExpandedStep, expand
from workbench.study.experiment_file import ExperimentFile
from workbench.study.inputs.loading import Inputs, collect_warnings, load_inputs
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.ready import ReadyStep, inherited_options, make_ready, used_by
from workbench.study.plan.step import Plan, plan_step
from workbench.study.plan.values import numbers_of
from workbench.study.plan.without_effect import settings_without_effect
from workbench.study.published import PrintedCell, printed_cells
from workbench.study.schema import Step
from workbench.study.sweeps.plan import Sweep

_CONSTRAINT_TRIALS = 200


class Study:
    """An experiment whose steps were all checked before any is fitted, with their plans and warnings.

    A mistake raises an `InputError`, except in an optional step. One of those that cannot be cross-validated goes
    without that, and one that cannot be fitted is skipped, each with a note.
    """

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.plans: dict[str, Plan] = {}
        self.placeholders: dict[str, ParameterSet] = {}
        """By step: the parameters that it will give."""
        self.warnings: dict[str, list[str]] = {}
        """By step: those that bear on its results."""
        self.notes: list[str] = []
        """On what was skipped or goes unused."""
        self.printed: list[PrintedCell] = []
        self.groups: dict[str, list[str]] = {}
        self._selections: dict[str, pd.DataFrame] = {}
        self._row_count = 0
        self._skipped: dict[str, InputError] = {}
        self._validation_errors: list[InputError] = []
        for written in inputs.file.spec.step:
            for step in expand(written):
                self._add(step)
        self._require_something_done()
        self.sweeps = {name: self._sweep(name) for name, plan in self.plans.items() if plan.step.sweep}
        for table in inputs.file.spec.published:
            with within(f"published {table.name!r}"):
                cells = printed_cells(table, inputs, self.plans)
                self.printed += [*cells, *added_cells(table, cells, inputs, self.plans)]
        for plot in inputs.file.spec.plot:
            with within(f"plot {plot.name!r}"):
                check_plot(plot, inputs, self.plans, self.placeholders)
        self.plots = [*inputs.file.spec.plot, *added_plots(inputs, self.plans)]
        for group in inputs.file.spec.group:
            with within(f"group {group.name!r}"):
                members = list(map(inputs.fluid, group.fluids or inputs.original_fluids))
                unwanted = set(map(inputs.fluid, group.except_fluids))
            self.groups[group.name] = [fluid for fluid in members if fluid not in unwanted]
        self.data_warnings = collect_warnings(inputs)
        self.notes += self._unused_sources()

    def all_warnings(self) -> list[str]:
        """Return every warning once, followed by the notes."""
        spec = self.inputs.file.spec
        of_steps = (text for texts in self.warnings.values() for text in texts)
        unused = settings_without_effect(spec, self.plans.values())
        warnings = [*spec.cautions, *self.data_warnings.sentences, *of_steps, *unused]
        return list(dict.fromkeys([*warnings, *spec.remarks, *self.notes]))

    def input_warnings(self, step: str) -> dict[str, list[str]]:
        """Return for each of a step's fluids what the run warns of in its data and in the step's settings."""
        general = [*self.inputs.file.spec.cautions, *self.warnings[step]]
        return {fluid: [*general, *self.data_warnings.by_fluid[fluid]] for fluid in self.plans[step].positions}

    def steps_before(self, step: str) -> list[str]:
        names = list(self.plans)
        return names[: names.index(step)]

    def _sweep(self, step: str) -> Sweep:
        earlier = {name: self.placeholders[name] for name in self.steps_before(step)}
        with within(f"step {step!r}, sweep"):
            return Sweep(self.plans[step], earlier, self._selections)

    def _add(self, step: ExpandedStep) -> None:
        place = f"step {step.written_name!r}"
        if step.name.casefold() in map(str.casefold, (*self.plans, *self._skipped, *self.inputs.sources)):
            raise InputError(f"{place}: another step or entry of [parameters] has this name. Rename one.")
        try:
            self._check(step)
        except InputError as error:
            placed = InputError(f"{place}: {error}")
            if not step.optional:
                raise placed from None
            if isinstance(error, CannotValidate):
                self._validation_errors.append(placed)
                self._add(self._without_validation(step, str(error).removeprefix("validation: ")))
            else:
                self._skipped[step.name] = placed
                self.notes.append(f"{step.name} was not fitted: {error}")
        with within(place):
            limits.ROWS_OF_RUN.require(self._row_count)

    def _without_validation(self, step: ExpandedStep, why: str) -> ExpandedStep:
        """A recommendation's summary leaves out the notes, so there a scheme that was asked for gets a remark."""
        remarks = step.remarks
        if self.inputs.file.spec.recommend and step.validation and step.validation.method != "k-fold":
            remarks = [*remarks, f"validation by {step.validation.method} does not apply: {why}"]
        else:
            self.notes.append(f"{step.name} has no held-out error: {why}")
        return step.model_copy(update={"validation": None, "remarks": remarks})

    def _check(self, step: ExpandedStep) -> None:
        if skipped := [name for name in self._skipped if name.casefold() in map(str.casefold, step.use)]:
            raise InputError(f"it uses {skipped[0]}, which was not fitted.")
        used = used_by(step, self.inputs, self.placeholders)
        options = inherited_options(step, used)
        plan = plan_step(step, self.inputs, inherited_options=options, selections=self._selections)
        ready = make_ready(plan, self.placeholders, is_dry_run=True)
        _check_constraints(ready)
        self.plans[step.name] = plan
        self.placeholders[step.name] = _placeholders(ready)
        self.warnings[step.name] = list(_foreign_parameters(plan, used))
        for name, source in self.inputs.sources.items():  # a misspelt column leaves its parameter at another value
            if not isinstance(source, StoredRun) and _uses(step, name, self.inputs):
                self.warnings[step.name] += source.unread
        self._row_count += sum(map(len, plan.positions.values()))

    def _require_something_done(self) -> None:
        """Raise an error that stopped every optional fit, or every cross-validation: that is a mistake in the input."""
        spec = self.inputs.file.spec
        for fluid in spec.added:
            copies = [copy_name(step.name, fluid) for step in spec.step]
            of_fluid = [error for name, error in self._skipped.items() if name in copies]
            if of_fluid and not any(plan.step.written_name in copies for plan in self.plans.values()):
                raise of_fluid[0]
        written = [step for step in spec.step if step.name not in added_steps(spec)]
        skipped = [step for step in written if step.name in self._skipped]
        others = [plan.step for plan in self.plans.values() if skipped and plan.step.data == skipped[-1].data]
        if skipped and not any(step.fit or step.shared or not skipped[-1].fit for step in others):
            raise self._skipped[skipped[0].name]
        schemes = {step.validation.method for step in written if step.validation}
        any_validated = any(plan.step.validation for plan in self.plans.values())
        if self._validation_errors and schemes != {"k-fold"} and not any_validated:
            raise self._validation_errors[0]

    def _unused_sources(self) -> Iterator[str]:
        """Yield a note for each entry of [parameters] that no step uses, and for a table's unused parameters."""
        plots = self.inputs.file.spec.plot
        swept = [plan for sweep in self.sweeps.values() for _, plan, _ in sweep.members]
        for name, source in self.inputs.sources.items():
            users = [plan for plan in (*self.plans.values(), *swept) if _uses(plan.step, name, self.inputs)]
            if not users:
                yield f"No step uses [parameters] {name!r}. Name it in a step's `use`."
            elif not isinstance(source, StoredRun):
                wanted = {*CONSTANT_UNITS, *(parameter for plan in users for parameter in plan.model.described)}
                formulas = [text for plan in users for text in (*plan.step.constraints.values(), *plan.step.regress)]
                formulas += [text for plot in plots for series in plot.series for text in (series.x, series.y)]
                wanted |= set(re.findall(r"\w+", " ".join(formulas)))
                offered = dict.fromkeys(parameter for values in source.values.values() for parameter in values)
                if unused := [parameter for parameter in offered if parameter not in wanted]:
                    yield (
                        f"The table {name!r} gives {', '.join(unused)}, which no model that uses it has. Check the "
                        "headers, or list such columns in `ignore`."
                    )


def _placeholders(step: ReadyStep) -> ParameterSet:
    """Return what a step will give, with placeholders for the numbers that are yet to be fitted."""
    parameters = step.plan.parameters
    model = parameters.model
    placeholders = {
        name: Constant(1.0, "to be fitted", Origin.FITTED, unit=model.described[name].unit)
        for name in (*parameters.free, *parameters.formulas)
    }
    values: dict[Owner, dict[str, Constant]] = {}
    lacking: dict[Owner, FitStatus] = {}
    for fit in step.fits:
        if fit.failure_reason:
            lacking |= dict.fromkeys(fit.fluids, fit.failure_reason.status)
            continue
        for owner in fit.problem.values:
            known = placeholders | step.values.by_owner[owner]
            changing = (
                name for name in placeholders if parameters.is_fitted(owner, name) or name in parameters.formulas
            )
            known |= {name: replace(known[name], origin=Origin.FITTED) for name in changing}
            values[owner] = {name: value for name, value in known.items() if name in model.described}
    shared = {name: placeholders[name] for name in parameters.shared}
    return ParameterSet(values, model=model.name, options=parameters.options, shared=shared, lacking=lacking)


def _check_constraints(step: ReadyStep) -> None:
    """Refuse a constraint that has no finite value, with the fitted parameters at their start or at random values."""
    parameters = step.plan.parameters
    if not parameters.formulas:
        return
    random = np.random.default_rng(0)
    starts = {(v.owner, v.name): v.start for fit in step.fits for v in fit.problem.variables}
    for owner, known in step.values.by_owner.items():
        if owner in step.values.blocked:
            continue
        values: dict[str, np.ndarray | float] = {**numbers_of(known)}
        for name in [name for name, value in known.items() if value.origin is Origin.FITTED] + parameters.free:
            trials = random.choice([-1, 1, 1], _CONSTRAINT_TRIALS) * 10 ** random.uniform(-6, 7, _CONSTRAINT_TRIALS)
            trials[0] = starts.get((owner, name)) or values.get(name, 1.0)
            values[name] = trials
        for name, formula in parameters.formulas.items():
            if parameters.model.suits(owner, name):
                if absent := sorted(formula.names - values.keys()):
                    raise InputError(f"constraints: {name} = {formula.text} names {absent[0]}, which {owner} lacks.")
                values[name] = formula(values)
                if not np.isfinite(values[name]).any():
                    raise InputError(
                        f"constraints: {name} = {formula.text} has no finite value for {owner}. Look for a division "
                        "by zero, or a root or logarithm of a negative number."
                    )


def _foreign_parameters(plan: Plan, used: Mapping[str, ParameterSet]) -> Iterator[str]:
    """Warn of parameters that were fitted in one cubic and are taken into another of a different form."""
    model = plan.model
    for name, known in used.items():
        source = MODELS.get(known.model) if known.model else None
        if source and (foreign := model.foreign_parameters(source) - set(plan.parameters.free)):
            yield (
                f"{plan.step.name}: {', '.join(sorted(foreign))} of {name!r} belong to {source.name}, and mean "
                f"something else in {model.name}."
            )


def _uses(step: Step, source: str, inputs: Inputs) -> bool:
    return source.casefold() in (name.strip().casefold() for name in (*inputs.file.spec.use, *step.use))


def check_study(file: ExperimentFile) -> Study:
    """Read the inputs and do a dry run of every step, so that any mistake is found before the first fit."""
    with within(file.label):
        return Study(with_added_fluids_checked(load_inputs(file)))
