"""A stored cubic in the terms that other programs share."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import combinations

import numpy as np

from workbench.errors import InputError
from workbench.export.cautions import better_step, fit_cautions
from workbench.export.differences import Differences
from workbench.export.target import Target
from workbench.models.eos.cubic.alphas import PortableAlpha
from workbench.models.eos.cubic.model import Cubic
from workbench.models.parameter import Owner, Pair
from workbench.models.properties import VAPOR_PRESSURE, Side, names_where
from workbench.models.state import Points, System
from workbench.store.queries.lookup import (
    components_of,
    constant_of,
    estimated_constants,
    fluid_in,
    recommendation_for,
    step_in,
    step_values,
)
from workbench.store.queries.ranking import ranked_steps
from workbench.store.queries.stored_fit import installed_model
from workbench.store.run import Run


@dataclass(frozen=True)
class Component:
    """SI units."""

    name: str
    Tc: float
    Pc: float
    omega: float
    """The model's own acentric factor. The targets use it only for first guesses."""
    molar_mass: float
    """NaN if it is not known."""
    alpha: tuple[float, ...]
    shift: float
    estimated: tuple[str, ...] = ()
    """Those of Tc and Pc that were estimated from data."""

    @property
    def remark(self) -> str:
        """What a file must say of its constants."""
        return f"{' and '.join(self.estimated)} estimated from data, not measured" if self.estimated else ""

    def mass_for(self, target: str) -> float:
        if np.isnan(self.molar_mass):
            raise InputError(
                f'{target} needs the molar mass of {self.name}. Fit again with --set "molar_mass=... g/mol".'
            )
        return self.molar_mass


@dataclass(frozen=True)
class CubicSet:
    model: str
    form: str  # "SRK" or "PR"
    alpha: PortableAlpha
    components: list[Component]
    kij: list[list[float]]
    origin: str
    cautions: list[str]
    differences: Differences

    @property
    def shifted(self) -> bool:
        return any(component.shift for component in self.components)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The positions of every two components."""
        return list(combinations(range(len(self.components)), 2))

    def above_critical(self, target: str) -> list[str]:
        """Return the caution for a target that keeps all three Mathias-Copeman terms above Tc."""
        if self.alpha is not PortableAlpha.MATHIAS_COPEMAN or not any(
            any(component.alpha[1:]) for component in self.components
        ):
            return []
        sizes = ", and ".join(self.differences.above_critical()) or "results differ"
        return [f"Above a component's Tc, {target} keeps c2 and c3, where this fit keeps only c1. There {sizes}."]


def _best_model(run: Run, target: Target, fluids: Sequence[str]) -> str | None:
    """Of the target's models that all the fluids have, return the one that ranks best on their pressures."""
    final = run.record["final"]
    pressures = names_where(lambda each: each.is_pressure)
    places = dict.fromkeys(target.models, 0)
    for fluid in fluids:
        ranked = [*(step for name in pressures for step in ranked_steps(run, fluid, name)), *final[fluid].values()]
        places = {model: n + ranked.index(final[fluid][model]) for model, n in places.items() if model in final[fluid]}
    return min(places, key=lambda model: places[model], default=None)


def _chosen_fluids(run: Run, fluid: str | None, model: str | None, step: str | None) -> list[str]:
    """With no fluid named, a run of several pure fluids gives all those that have the step or the model."""
    final = run.record["final"]
    if fluid is not None or len(final) < 2 or run.record["mixtures"]:
        return [fluid_in(run, fluid)]
    if step in run.record["steps"]:
        return list(run.record["steps"][str(step)]["fluids"]) or list(final)
    return [name for name in final if model and model.casefold() in final[name]] or list(final)


def _chosen_steps(run: Run, target: Target, fluid: str | None, model: str | None, step: str | None) -> dict[str, str]:
    """Return the step to export for each fluid."""
    fluids = _chosen_fluids(run, fluid, model, step)
    if not (model or step) and len(fluids) == 1 and (advice := recommendation_for(run, fluids[0])):
        taken = [name for name in advice["equations"] if run.record["steps"][name]["model"] in target.models]
        step = advice["export"] if advice["export"] in taken else next(iter(taken), None)
    model = model or (None if step else _best_model(run, target, fluids))
    if model or step:
        chosen = {each: step_in(run, each, model, step) for each in fluids}
        offered = {run.record["steps"][name]["model"] for name in chosen.values()}
        if offered <= set(target.models):
            return chosen
    else:
        offered = {name for each in fluids for name in run.record["final"][each]}
    if any("Tc" not in run.record["fluids"].get(each, {"Tc": None}) for each in fluids):
        raise InputError(
            f"{fluids[0]} has no critical point in this run, so there is no equation of state to export. Fit it again "
            'with a few liquid densities, or with --set "Tc=..." and --set "Pc=..."; or export tables with --to excel.'
        )
    lacking = " or ".join(sorted(offered - set(target.models))) or "model that all these fluids share"
    raise InputError(
        f"{target.name} has no {lacking}. It takes {', '.join(target.models)}: choose one with --model, or export "
        "tables with --to excel."
    )


def cubic_set(run: Run, target: Target, fluid: str | None, model: str | None, step: str | None) -> CubicSet:
    chosen = _chosen_steps(run, target, fluid, model, step)
    steps = {name: run.record["steps"][name] for name in chosen.values()}
    equation = installed_model(run, next(iter(steps)))
    assert isinstance(equation, Cubic) and equation.temperature_function and equation.temperature_function.portable
    values: dict[Owner, dict[str, float]] = {}
    for each, name in chosen.items():
        values |= step_values(run, name, [each])
    names = [part for each in chosen for part in components_of(run, each)]
    kij = [[0.0] * len(names) for _ in names]
    for pair in (owner for owner in values if isinstance(owner, Pair)):
        if values[pair]["kij_T"]:
            raise InputError(f"{target.name} takes a constant kij, and that of {pair} varies with T. Fit kij alone.")
        i, j = map(names.index, pair)
        kij[i][j] = kij[j][i] = values[pair]["kij"]
    pairs = {(names.index(o.first), names.index(o.second)): own for o, own in values.items() if isinstance(o, Pair)}
    differences = Differences(equation, System(tuple(values[name] for name in names), pairs), names)
    cautions = []
    if len(chosen) > 1:
        cautions.append("These fluids were fitted one by one. Their kij are zero by default, not by a fit.")
    if not asdict(equation).get("shift_vapor", True):
        cautions.append(
            f"The fit shifts the liquid's volume alone. Where {target.name} has a shift, it moves the vapor's too."
        )
    exact = type(equation)()
    if options := [name for name in ("R", "omega_a", "omega_b") if getattr(equation, name) != getattr(exact, name)]:
        cautions.append(
            f"The fit set {', '.join(options)}, which {target.name} does not take: {differences.of_options()}."
        )
    cautions += dict.fromkeys(text for each, name in chosen.items() for text in fit_cautions(run, name, each))
    cautions += [text for each, name in chosen.items() for text in better_step(run, name, each)]
    return CubicSet(
        model=equation.name,
        form=equation.form.name,
        alpha=equation.temperature_function.portable,
        components=[_component(run, equation, name, values[name]) for name in names],
        kij=kij,
        origin=f"run {run.record['name']}/{run.path.name}, step {', '.join(steps)}",
        cautions=cautions,
        differences=differences,
    )


def _component(run: Run, equation: Cubic, name: str, p: dict[str, float]) -> Component:
    assert equation.temperature_function
    system = System((p,))
    pressure = equation.predict(system, Points.of(VAPOR_PRESSURE.name, 0.7 * p["Tc"])).numbers()[0]
    return Component(
        name=name,
        Tc=p["Tc"],
        Pc=p["Pc"],
        omega=float(np.nan_to_num(-1 - np.log10(pressure / p["Pc"]))),
        molar_mass=constant_of(run, name, "molar_mass"),
        alpha=equation.temperature_function.portable_coefficients(p),
        shift=float(equation.shift(system, (1.0,), Side.LIQUID)),
        estimated=tuple(each for each in estimated_constants(run, name) if each in ("Tc", "Pc")),
    )
