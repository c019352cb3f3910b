"""What one step adds to a run."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.constant import Constant
from workbench.fitting.uncertainty.bootstrap import percentile_interval
from workbench.fitting.job import Outcome
from workbench.fitting.objective import Objective
from workbench.fitting.problem import SHARED, Problem
from workbench.fitting.uncertainty.validation import KEPT
from workbench.models.dual import Array
from workbench.models.state import R
from workbench.store.run import FIT_FAILED
from workbench.study.results import diagnosis
from workbench.fitting.rows import points_of
from workbench.study.step.values import DEFAULT, Gathered
from workbench.study.inputs.loading import Inputs
from workbench.study.step.fits import Unit
from workbench.study.step.plan import Plan
from workbench.study.results.scoring import joined_notes, scored
from workbench.study.inputs.parameter_sources import PARAMETER_UNITS, Known
from workbench.fitting.uncertainty.trust import band, trust_curve

_OPTION_UNITS = {"R": "J/mol/K"}


@dataclass
class StepResult:
    """Filled by `add`, one unit at a time."""

    plan: Plan
    inputs: Inputs
    gathered: Gathered
    options: Mapping[str, Any]
    solved: dict[str, tuple[Problem, Array]] = field(default_factory=dict)
    """By fluid."""
    facts: dict[str, dict[str, Any]] = field(default_factory=dict)
    lacking: dict[str, str] = field(default_factory=dict)
    parameters: dict[tuple[str, str], dict[str, Any]] = field(default_factory=dict)
    points: list[pd.DataFrame] = field(default_factory=list)
    convergence: list[dict[str, Any]] = field(default_factory=list)
    intervals: list[dict[str, Any]] = field(default_factory=list)
    bands: list[pd.DataFrame] = field(default_factory=list)
    cautions: dict[str, list[str]] = field(default_factory=dict)
    """Each text, with the fluids of which it holds."""

    def add(self, unit: Unit, outcome: Outcome | None) -> None:
        obstacle = ("failed", outcome["failure"]) if outcome and outcome["failure"] else unit.obstacle
        if obstacle or outcome:
            self._note_convergence(unit, outcome or {}, obstacle)
        if obstacle:
            self._add_nothing(unit, *obstacle)
            return
        x = np.array(outcome["x"] if outcome else [])
        self._add_parameters(unit.problem, x, outcome or {})
        blocks = {block.name: index for index, block in enumerate(unit.problem.blocks)}
        for fluid in unit.fluids:
            self._add_fluid(unit, fluid, x, outcome or {}, blocks.get(fluid))
        if outcome:
            self._add_intervals(unit.problem, outcome)
            for text in diagnosis.fit_cautions(self.plan, unit.problem, outcome):
                self.cautions.setdefault(text, []).extend(unit.fluids)

    def known(self) -> Known:
        """For later steps to use."""
        values: dict[str, dict[str, Constant]] = {}
        for (owner, name), row in self.parameters.items():
            source = f"fitted in step {self.plan.step.name!r}" if row["role"] == "fitted" else row["source"]
            values.setdefault(owner, {})[name] = Constant(row["value"], source)
        names = self.plan.parameters.shared
        shared = {name: own[name] for own in values.values() for name in names if name in own}
        return Known(values, self.plan.model.name, self.options, shared, self.lacking)

    def _note_convergence(self, unit: Unit, outcome: Outcome, obstacle: tuple[str, str] | None) -> None:
        status, message = obstacle or ("converged", "")
        variables = unit.problem.variables
        entry: dict[str, Any] = {
            "step": self.plan.step.name,
            "fluids": list(unit.fluids),
            "status": status,
            "message": message,
        }
        if outcome:
            entry |= {
                key: outcome[key] for key in ("objective", "threshold", "evaluations", "on_constraint", "evidence")
            }
            entry["on_bound"] = [variables[index].label for index in outcome["on_bound"]]
            entry["undetermined"] = [
                variables[i].label for i in diagnosis.undetermined(self.plan, unit.problem, outcome)
            ]
        if outcome and obstacle:
            entry["last_values"] = dict(zip((variable.label for variable in variables), outcome["x"], strict=True))
        self.convergence.append(entry)

    def _add_nothing(self, unit: Unit, status: str, why: str) -> None:
        owners = {variable.owner for variable in unit.problem.variables} - {SHARED}
        self.lacking |= dict.fromkeys((*unit.fluids, *owners), status)
        for fluid in unit.fluids:
            rows = self.plan.rows[fluid]
            reasons = np.full(len(rows), f"{FIT_FAILED if status == 'failed' else 'no fit'}: {why}", dtype=object)
            self.points.append(scored(self.plan, rows, unit.problem.objective, np.full(len(rows), np.nan), reasons))

    def _add_parameters(self, problem: Problem, x: Array, outcome: Outcome) -> None:
        plan = self.plan
        errors = np.full(len(x), np.nan) if plan.reference else outcome.get("stderr", np.full(len(x), np.nan))
        fitted = {(v.owner, v.name): error for v, error in zip(problem.variables, errors, strict=True)}
        moving = set(plan.parameters.free)
        for name, formula in problem.formulas.items():
            moving |= {name} if formula.names & moving else set()
        inputs = set().union(*(formula.names for formula in problem.formulas.values()))
        options = {k: v for k, v in asdict(plan.model).items() if isinstance(v, float) and v != R}
        for owner in problem.values:
            pair, gathered = "+" in owner, self.gathered.values[owner]
            values = problem.owned(owner, x, pair)
            for name in (*plan.parameters.described, *sorted(inputs - plan.parameters.described.keys())):
                if name not in values or plan.parameters.of_pair(name) != pair:
                    continue
                key = (SHARED if name in plan.parameters.shared else owner, name)
                if key in fitted:
                    role, source = "fitted", "shared by the step's fluids" if key[0] == SHARED else ""
                elif name in problem.formulas:
                    role, source = (
                        "fitted" if name in moving else "fixed",
                        f"computed as {problem.formulas[name].text}",
                    )
                else:
                    role, source = "fixed", gathered[name].source
                self._add_parameter(owner, name, values[name], role, source, fitted.get(key, np.nan))
            for name, value in () if pair else options.items():
                self._add_parameter(owner, name, value, "fixed", "an option of the step", np.nan)

    def _add_parameter(self, owner: str, name: str, value: float, role: str, source: str, stderr: float) -> None:
        described = self.plan.parameters.described.get(name)
        self.parameters[owner, name] = {
            "fluid": owner,
            "parameter": name,
            "value": float(value),
            "unit": described.unit if described else (PARAMETER_UNITS | _OPTION_UNITS).get(name, ""),
            "role": role,
            "stderr": stderr,
            "source": source,
        }

    def _add_fluid(self, unit: Unit, fluid: str, x: Array, outcome: Outcome, block: int | None) -> None:
        plan, problem, components = self.plan, unit.problem, self.inputs.components[fluid]
        rows, fitted = plan.rows[fluid], plan.to_fit[fluid]
        objective = Objective(problem.objective.kind, outcome.get("threshold"))
        # A mixture's row without a composition is evaluated as NaN, and keeps the reason that it came with.
        points = points_of(rows, components)
        prediction = problem.model.predict(problem.system(components, x), points)
        columns = {"note": joined_notes(rows["note"], prediction.remarks())}
        self.solved[fluid] = problem, x
        facts = self.facts[fluid] = diagnosis.model_facts(plan, problem, fluid, x) if len(components) == 1 else {}
        if default := [owner for _, owner in problem.pairs(components) if self._left_at_default(owner)]:
            facts["default_pairs"] = default
        if block is not None and "covariance" in outcome and not plan.reference:
            spread = {"quantile": outcome["quantile"], "covariance": outcome["covariance"][block]}
            spread |= {"prior": outcome["prior"]} if "prior" in outcome else {}
            facts |= spread | {"variables": [list(problem.variables[i][:2]) for i in problem.columns(components)]}
            facts["systematic"] = diagnosis.systematic(problem, problem.blocks[block], x)
            columns["band_pct"] = 100 * band(problem, components, points, x, spread)
            if len(components) == 1:
                leverage = {"leverage": outcome["leverage"][block]} if "leverage" in outcome else {}
                self._add_trust(problem, block, x, spread | leverage)
        self.points.append(scored(plan, rows, objective, prediction.numbers(), prediction.reasons(), **columns))
        if block is not None and "held_out" in outcome and unit.job and unit.job.folds:
            held = unit.job.folds[block] != KEPT
            values, reasons = outcome["held_out"][block]
            found = np.array(values)[held], np.array(reasons, dtype=object)[held]
            self.points.append(scored(plan, fitted[held], objective, *found, set="held_out"))

    def _left_at_default(self, pair: str) -> bool:
        rows = (self.parameters[pair, parameter.name] for parameter in self.plan.model.pair_parameters)
        return all(row["source"] == DEFAULT for row in rows)

    def _add_trust(self, problem: Problem, index: int, x: Array, spread: Mapping[str, Any]) -> None:
        block, trust = problem.blocks[index], {}
        Tt = self.inputs.fluids.constants(block.name).get("Tt")
        for property in block.points.masks:
            if found := trust_curve(problem, block, x, spread, property, Tt.value if Tt else 0.0):
                self.bands.append(pd.DataFrame(found[0] | {"fluid": block.name, "property": property}))
                trust[property] = found[1]
        self.facts[block.name]["trust"] = trust
        for text in diagnosis.extrapolation_caution(self.plan, trust):
            self.cautions.setdefault(text, []).append(block.name)

    def _add_intervals(self, problem: Problem, outcome: Outcome) -> None:
        found: dict[str, Any] = {}
        extra: dict[str, dict[str, int]] = {}
        if "stderr" in outcome and not self.plan.reference:
            half = outcome["quantile"] * np.array(outcome["stderr"])
            found["stderr"] = np.column_stack([outcome["x"] - half, outcome["x"] + half])
        if outcome.get("profile"):
            found["profile"] = outcome["profile"]
        if "resamples" in outcome:
            samples = np.array(outcome["resamples"])
            failed = int(np.isnan(samples).any(axis=1).sum())
            found["bootstrap"] = percentile_interval(samples).T
            extra["bootstrap"] = {"resamples": len(samples), "failed": failed}
            if failed:
                text = f"{failed} of {len(samples)} resamples failed"
                self.cautions.setdefault(text, []).extend(block.name for block in problem.blocks)
        for method, ends in found.items():
            for variable, (low, high) in zip(problem.variables, ends, strict=True):
                row = {
                    "fluid": variable.owner,
                    "parameter": variable.name,
                    "method": method,
                    "low": low,
                    "high": high,
                }
                self.intervals.append(row | extra.get(method, {}))
