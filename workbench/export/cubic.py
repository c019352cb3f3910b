"""A stored cubic in the terms that other programs share."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from workbench.errors import InputError
from workbench.models import MODELS
from workbench.models.eos.cubic.forms import PENG_ROBINSON
from workbench.models.eos.cubic.model import Cubic
from workbench.models.eos.mathias_copeman import Psrk
from workbench.models.eos.soave import Srk
from workbench.models.eos.twu import SrkTwu
from workbench.models.state import Points, System
from workbench.store.run import Run, components_of, fluid_in, ranked_steps, step_in, step_values

EXPORTABLE = tuple(name for name, kind in MODELS.items() if issubclass(kind, Srk | Psrk | SrkTwu))


@dataclass(frozen=True)
class Component:
    """SI units."""

    name: str
    Tc: float
    Pc: float
    omega: float
    """The model's own acentric factor. The targets use it only for first guesses."""
    molar_mass: float | None
    alpha: tuple[float, ...]
    shift: float

    def mass_for(self, target: str) -> float:
        if self.molar_mass is None:
            raise InputError(
                f'{target} needs the molar mass of {self.name}. Fit again with --set "molar_mass=... g/mol".'
            )
        return self.molar_mass


@dataclass(frozen=True)
class CubicSet:
    model: str
    form: str  # "SRK" or "PR"
    twu: bool
    """Otherwise Mathias-Copeman, of which Soave's function is the case c = (m, 0, 0)."""
    components: list[Component]
    kij: list[list[float]]
    origin: str
    cautions: list[str]

    @property
    def shifted(self) -> bool:
        return any(component.shift for component in self.components)

    @property
    def pairs(self) -> list[tuple[int, int, float]]:
        return [(i, j, self.kij[i][j]) for i, j in combinations(range(len(self.kij)), 2) if self.kij[i][j]]

    def above_critical(self, target: str) -> list[str]:
        """The caution for a target that keeps all three Mathias-Copeman terms above Tc."""
        if self.twu or not any(any(component.alpha[1:]) for component in self.components):
            return []
        return [
            f"Above a component's Tc, {target} keeps c2 and c3, where this fit keeps only c1: pressures there differ."
        ]


def _best_model(run: Run, fluids: Sequence[str]) -> str | None:
    """Of those that all the fluids have, the one that ranks best on their pressures."""
    final, places = run.record["final"], dict.fromkeys(EXPORTABLE, 0)
    for fluid in fluids:
        ranked = [step for name in ("vapor_pressure", "bubble_pressure") for step in ranked_steps(run, fluid, name)]
        ranked += final[fluid].values()
        places = {model: n + ranked.index(final[fluid][model]) for model, n in places.items() if model in final[fluid]}
    return min(places, key=lambda model: places[model], default=None)


def _chosen_steps(run: Run, target: str, fluid: str | None, model: str | None, step: str | None) -> dict[str, str]:
    final, steps = run.record["final"], run.record["steps"]
    several = fluid is None and len(final) > 1 and not run.record["mixtures"]
    fluids = list(final) if several else [fluid_in(run, fluid)]
    if several and (step or model):
        having = (
            steps.get(step, {}).get("fluids", ()) if step else [f for f in final if str(model).casefold() in final[f]]
        )
        fluids = list(having) or fluids
    model = model or (None if step else _best_model(run, fluids))
    chosen = {each: step_in(run, each, model, step) for each in fluids} if model or step else {}
    used = {steps[name]["model"] for name in chosen.values()} or {m for each in fluids for m in final[each]}
    if not chosen or not used <= set(EXPORTABLE):
        raise InputError(
            f"{target} has no {' or '.join(sorted(used - set(EXPORTABLE)) or ['model that all these fluids share'])}. "
            f"It takes {', '.join(EXPORTABLE)}: choose one with --model, or export tables with --to excel."
        )
    return chosen


def cubic_set(run: Run, target: str, fluid: str | None, model: str | None, step: str | None) -> CubicSet:
    chosen = _chosen_steps(run, target, fluid, model, step)
    described = [run.record["steps"][name] for name in dict.fromkeys(chosen.values())]
    equation = MODELS[described[0]["model"]]()
    assert isinstance(equation, Cubic)
    values = {name: step_values(run, name) for name in set(chosen.values())}
    own = {part: values[name][part] for each, name in chosen.items() for part in components_of(run, each)}
    index, cautions = {name: i for i, name in enumerate(own)}, []
    kij = [[0.0] * len(own) for _ in own]
    for owner, pair in (item for by_owner in values.values() for item in by_owner.items()):
        if "+" in owner and set(owner.split("+")) <= own.keys():
            if pair["kij_T"]:
                raise InputError(f"{target} takes a constant kij, and that of {owner} varies with T. Fit kij alone.")
            i, j = (index[name] for name in owner.split("+"))
            kij[i][j] = kij[j][i] = pair["kij"]
    if len(chosen) > 1:
        cautions.append("These fluids were fitted one by one. Their kij are zero by default, not by a fit.")
    if options := sorted({option for each in described for option in each["options"]}):
        cautions.append(
            f"The fit set {', '.join(options)}, which {target} does not take: its results will differ slightly."
        )
    return CubicSet(
        equation.name,
        "PR" if equation.form is PENG_ROBINSON else "SRK",
        isinstance(equation, SrkTwu),
        [_component(run, equation, name, p) for name, p in own.items()],
        kij,
        f"run {run.record['name']}/{run.path.name}, step {', '.join(dict.fromkeys(chosen.values()))}",
        cautions,
    )


def _component(run: Run, equation: Cubic, name: str, p: dict[str, float]) -> Component:
    if isinstance(equation, Srk):
        alpha: tuple[float, ...] = (equation.slope(p["omega"]), 0.0, 0.0)
    else:
        alpha = tuple(p[key] for key in equation.usually_fitted)
    system = System((p,))
    pressure = equation.predict(system, Points.of("vapor_pressure", 0.7 * p["Tc"])).numbers()[0]
    mass = run.record["fluids"][name].get("molar_mass", {}).get("value")
    omega = float(np.nan_to_num(-1 - np.log10(pressure / p["Pc"])))
    return Component(name, p["Tc"], p["Pc"], omega, mass, alpha, float(equation.shift(system, (1.0,), liquid=True)))
