"""The default method: minimize an objective over the points."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from workbench.errors import InputError
from workbench.fitting.methods import Assessment, FitInputs, Method
from workbench.fitting.outcome import Uncertainty
from workbench.fitting.problem import Problem
from workbench.fitting.solve import Solution, solve
from workbench.fitting.uncertainty.covariance import parameter_covariance, profile_interval
from workbench.text import counted

OBJECTIVE_SETTINGS = frozenset({"objective", "threshold", "weights", "validation", "set_aside"})
"""The keys that every method honors which ends in a call of `solve`."""


@dataclass(frozen=True)
class PointFit(Method):
    """A fit to the points themselves, with any Gaussian prior that the problem has."""

    stated_uncertainties: bool = False
    """Whether each sigma is a stated uncertainty itself, and not only in proportion to one."""
    profile: bool = False
    starts_near: bool = False
    """Whether the starting values are close to the minimum, as screening leaves them."""
    may_reuse_start: bool = False
    """For a fold: whether it may start from the fit to all the points."""

    key = ""
    title = "a fit to the points"
    settings = OBJECTIVE_SETTINGS | {"stated_uncertainties", "bootstrap", "profile"}

    @classmethod
    def prepare(cls, inputs: FitInputs) -> Self:
        check_points(inputs)
        settings = inputs.settings
        return cls(settings["stated_uncertainties"] is True, settings["profile"], starts_near=settings["set_aside"])

    def solve(self, problem: Problem, start: Solution | None = None) -> Solution:
        if start and self.may_reuse_start:
            solution = solve(problem.starting_at(start.x), near=True)
            if not solution.failure:
                return solution
        return solve(problem, near=self.starts_near)

    def for_fold(self, whole: Problem, fold: Problem) -> Self:
        # A variable that the fold's points do not determine would stay where the held-out points had put it.
        points = fold.blocks[0].points
        determines_all = (
            whole.is_of_one_pure_fluid
            and points.masks.keys() == whole.blocks[0].points.masks.keys()
            and all(len(np.unique(points.T[rows])) > len(fold.variables) for rows in points.masks.values())
        )
        return replace(self, may_reuse_start=determines_all)

    def assess(self, problem: Problem, solution: Solution) -> Assessment:
        covariance = parameter_covariance(solution, self.stated_uncertainties)
        profiled = range(len(solution.x)) if self.profile else ()
        uncertainty = Uncertainty(
            stderr=np.sqrt(np.abs(np.diag(covariance.matrix))).tolist(),
            fluids=[covariance.of_fluid(problem.columns(data.components)) for data in problem.blocks],
            undetermined=np.flatnonzero(covariance.undetermined).tolist(),
            profile=[list(profile_interval(solution, covariance, index)) for index in profiled],
        )
        return Assessment(uncertainty, records={}, warnings=[])


def usable_points(problem: Problem) -> dict[str, int]:
    """Count each fluid's points, without those of a pure fluid that are saturated at or above its Tc."""
    counts = {}
    for data in problem.blocks:
        Tc = problem.values[data.components[0]].get("Tc", np.inf) if len(data.components) == 1 else np.inf
        counts[data.name] = int(np.count_nonzero((Tc > data.points.T) | ~data.points.saturated))
    return counts


def check_points(inputs: FitInputs, one_suffices: bool = False) -> None:
    """Refuse points that are too few for the variables, or of properties that cannot determine them."""

    def check_count(subject: str, points: int, variables: int) -> None:
        if points < variables and not (one_suffices and points):
            raise InputError(
                f"{subject} has {counted(points, 'usable point')} (not left out, and below Tc) for "
                f"{counted(variables, 'parameter')}. Add points, or fit fewer parameters."
            )

    problem = inputs.problem
    counts = usable_points(problem)
    check_count(" and ".join(counts) or "the step", sum(counts.values()), len(problem.variables))
    variables_of = Counter(variable.owner for variable in problem.variables)
    for data in problem.blocks:
        if len(data.components) == 1:
            check_count(data.name, counts[data.name], variables_of[data.name])
            if objection := problem.model.objection(inputs.free, data.points.masks):
                raise InputError(f"{data.name}: {objection}.")
