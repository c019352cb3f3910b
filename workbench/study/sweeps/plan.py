"""A sweep, checked against its data. Its combinations share all the preparation that they can."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.data.dataset import OK
from workbench.errors import InputError, suggestion, within
from workbench.models.core.dual import Array
from workbench.models.core.parameter import Owner
from workbench.study import limits
from workbench.study.inputs.parameter_sources import ParameterSet
from workbench.study.plan.ready import ReadyStep, StepRows, inherited_options, make_ready, used_by
from workbench.study.plan.step import Plan, named_parameter, plan_step, selected_rows, with_same_rows
from workbench.study.plan.values import StepValues
from workbench.study.schema import Step
from workbench.study.sweeps.combinations import Combination, combinations

_LEAVE_ROWS_ALONE = ("objective", "threshold", "values", "start", "bounds")
_BEAR_ON_ROWS = [key for key in Step.model_fields if key not in _LEAVE_ROWS_ALONE]


@dataclass
class SharedRows:
    """What the combinations with the same model, rows and weights have in common."""

    plan: Plan
    of_written_step: Array
    """The mask of the rows that are usable under the written step's own `only` and `exclude`."""
    rows: dict[str, StepRows] | None = None


class Sweep:
    """The combinations of one step, each checked by a dry run. `earlier` holds the placeholders of the steps before."""

    def __init__(self, written: Plan, earlier: Mapping[str, ParameterSet], selections: dict[str, pd.DataFrame]) -> None:
        self.written = written
        self.members: list[tuple[Combination, Plan, SharedRows]] = []
        step, inputs = written.step, written.inputs
        limits.SWEPT_POINTS.require(step.combination_count * _point_count(written))
        shared: dict[str, SharedRows] = {}
        points = 0
        for combination in combinations(step, written.weights):
            copy = combination.step
            with within(str(combination)):
                key = repr([getattr(copy, name) for name in _BEAR_ON_ROWS])
                if key not in shared:
                    options = inherited_options(copy, used_by(copy, inputs, earlier))
                    plan = plan_step(copy, inputs, inherited_options=options, selections=selections)
                    unswept = copy.model_copy(update={"only": step.only, "exclude": step.exclude})
                    shared[key] = SharedRows(
                        plan, np.asarray(selected_rows(unswept, inputs, selections)["status"]) == OK
                    )
                plan = with_same_rows(shared[key].plan, copy)
                _check_swept_parameters(combination, plan)
            limits.SWEPT_POINTS.require(points := points + _point_count(plan))
            self.members.append((combination, plan, shared[key]))
        for _ in self.ready(earlier, is_dry_run=True):
            pass

    def ready(
        self, earlier: Mapping[str, ParameterSet], is_dry_run: bool = False
    ) -> Iterator[tuple[Combination, ReadyStep, SharedRows]]:
        """Yield each combination, ready to solve."""
        unchanged: dict[tuple[int, str], StepValues] = {}
        for combination, plan, shared in self.members:
            with within(str(combination)):
                if combination.factors:
                    key = id(shared), repr(plan.step.values)
                    if key not in unchanged:
                        unchanged[key] = _ready(plan, earlier, shared, is_dry_run=is_dry_run).values
                    plan = replace(plan, swept_values=_multiplied(plan, unchanged[key], combination.factors))
                ready = _ready(plan, earlier, shared, is_dry_run=is_dry_run)
            yield combination, ready, shared
        for _, plan, shared in self.members:
            # The dry run's rows serve again, unless they hold vapor pressures from its placeholders.
            if not is_dry_run or plan.model.needs_vapor_pressure:
                shared.rows = None


def _ready(plan: Plan, earlier: Mapping[str, ParameterSet], shared: SharedRows, *, is_dry_run: bool) -> ReadyStep:
    ready = make_ready(plan, earlier, is_dry_run, rows=shared.rows)
    shared.rows = ready.rows
    return ready


def _point_count(plan: Plan) -> int:
    return sum(map(len, plan.positions.values()))


def _check_swept_parameters(combination: Combination, plan: Plan) -> None:
    parameters = plan.parameters
    for typed in combination.swept_parameters:
        swept = named_parameter(plan.model, typed)
        is_fitted = swept.name in parameters.free and (not swept.owner or parameters.is_fitted(swept.owner, swept.name))
        if is_fitted:
            raise InputError(
                f"{swept} is fitted, so a swept value would not stay. Take it out of `fit` or `shared`, or sweep "
                f"start.{swept.name}."
            )
        if swept.name in parameters.formulas:
            raise InputError(f"{swept} is computed by `constraints`, so a swept value would not stay. Remove one.")


def _multiplied(plan: Plan, values: StepValues, factors: Mapping[str, float]) -> dict[Owner, dict[str, float]]:
    """Return for each component and pair its own values times the factors."""
    result: dict[Owner, dict[str, float]] = {}
    for typed, factor in factors.items():
        swept = named_parameter(plan.model, typed)
        suited = [owner for owner in values.by_owner if plan.model.suits(owner, swept.name)]
        owners = list(filter(swept.covers, suited))
        if not owners:
            hint = suggestion(str(swept.owner), map(str, suited)) if swept.owner else "Remove it."
            raise InputError(f"no fluid or pair of this step has {swept}. {hint}")
        for owner in owners:
            if known := values.by_owner[owner].get(swept.name):
                result.setdefault(owner, {})[swept.name] = known.value * factor
            elif owner not in values.blocked:
                raise InputError(f"{owner} has no {swept.name} to change by a percentage. Give the values themselves.")
    return result
