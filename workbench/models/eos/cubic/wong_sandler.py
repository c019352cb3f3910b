"""Wong and Sandler's mixing rule (AIChE J. 38, 1992, 671), with Renon and Prausnitz's NRTL (AIChE J. 14, 1968, 135).

With q = a/(bRT), and C = -ln[(1 + δ1)/(1 + δ2)]/(δ1 - δ2):

    q = Σ x_i q_i + gE/(C RT),    b = ΣΣ x_i x_j B_ij/(1 - q),    B_ij = ½ [(b_i - a_i/RT) + (b_j - a_j/RT)] (1 - kij)
    gE/RT = Σ_i x_i (Σ_j x_j τ_ji G_ji)/(Σ_j x_j G_ji),    G_ji = exp(-α τ_ji),    τ_ji = g_ji/T

g12 and g21 are in K, and follow the order of the pair. This kij is not van der Waals'.
"""

from collections.abc import Sequence

import numpy as np

from workbench.errors import InputError
from workbench.models.core.dual import Number
from workbench.models.core.model import Model
from workbench.models.core.parameter import Parameter, R
from workbench.models.core.state import System, average
from workbench.models.eos.cubic.mixing import Coefficients, MixingRule
from workbench.models.eos.cubic.model import Cubic

SUFFIX = "+ws"
_VARIANTS: dict[type[Model], type[Model]] = {}


class WongSandler(MixingRule):
    pair_parameters = (
        Parameter("kij", default=0.0, lower=-2.0, upper=1.0, size=0.3),
        Parameter("g12", "K", default=0.0, lower=-2000.0, upper=5000.0, size=500.0),
        Parameter("g21", "K", default=0.0, lower=-2000.0, upper=5000.0, size=500.0),
        Parameter("nrtl_alpha", default=0.3, lower=0.0, upper=1.0),
    )
    usually_fitted = ("kij", "g12", "g21")
    formula = (
        "mixture: q = a/(bRT) = Σ x_i q_i + gE/(C RT),   C = -0.62323 for PR and -ln 2 for SRK",
        "b = ΣΣ x_i x_j ½ [(b_i - a_i/RT) + (b_j - a_j/RT)] (1 - kij)/(1 - q)",
        "gE by NRTL, with τ12 = g12/T, τ21 = g21/T and α = nrtl_alpha",
    )
    reversed_names = {"g12": "g21", "g21": "g12"}

    def partials(
        self, system: System, T: Number, x: Sequence[Number], pure: Sequence[Coefficients]
    ) -> list[tuple[Number, Number]]:
        form = pure[0].form
        C = -np.log((1 + form.delta1) / (1 + form.delta2)) / (form.delta1 - form.delta2)
        RT = R * T
        log_gamma = _nrtl(system, T, x)
        of_q = [each.a / (each.b * RT) + log_gamma[i] / C for i, each in enumerate(pure)]  # ∂(nq)/∂n_i
        virial = [each.b - each.a / RT for each in pure]
        partners = [
            average(
                x, (0.5 * (own + other) * (1 - system.pair(i, j).get("kij", 0.0)) for j, other in enumerate(virial))
            )
            for i, own in enumerate(virial)
        ]
        q = average(x, of_q)
        b = average(x, partners) / (1 - q)
        of_b = [(2 * partner - b * (1 - dq)) / (1 - q) for partner, dq in zip(partners, of_q, strict=True)]
        return [(0.5 * RT * (q * db + b * dq), db) for db, dq in zip(of_b, of_q, strict=True)]

    def mix(
        self, system: System, T: Number, x: Sequence[Number], pure: Sequence[Coefficients]
    ) -> tuple[Number, Number]:
        partials = self.partials(system, T, x, pure)
        return average(x, (a for a, _ in partials)), average(x, (b for _, b in partials))


def _nrtl(system: System, T: Number, x: Sequence[Number]) -> list[Number]:
    """Return ln γ of each component."""
    every = range(len(x))
    tau: list[list[Number]] = [[0.0 for _ in every] for _ in every]
    G: list[list[Number]] = [[1.0 for _ in every] for _ in every]
    for (i, j), pair in system.pairs.items():
        tau[i][j] = pair["g12"] / T
        tau[j][i] = pair["g21"] / T
        G[i][j] = np.exp(-pair["nrtl_alpha"] * tau[i][j])
        G[j][i] = np.exp(-pair["nrtl_alpha"] * tau[j][i])
    total = [average(x, (G[j][i] for j in every)) for i in every]
    mean = [average(x, (tau[j][i] * G[j][i] for j in every)) / total[i] for i in every]
    return [mean[i] + average(x, (G[i][j] * (tau[i][j] - mean[j]) / total[j] for j in every)) for i in every]


def can_take_wong_sandler(kind: type[Model]) -> bool:
    return issubclass(kind, Cubic) and kind.has_one_form and kind.base_model is None


def with_wong_sandler(kind: type[Model]) -> type[Model]:
    """Return a cubic with this rule in place of its own."""
    if not issubclass(kind, Cubic):
        raise InputError(f"Wong-Sandler mixing is for cubic equations of state, and {kind.name} is none.")
    if not can_take_wong_sandler(kind):
        raise InputError(f"{kind.name} has a mixing rule of its own, which Wong-Sandler's cannot replace.")
    attributes = {
        "name": kind.name + SUFFIX,
        "title": f"{kind.title}, mixed by Wong-Sandler with NRTL",
        "reference": f"{kind.reference}; Wong and Sandler 1992; Renon and Prausnitz 1968".removeprefix("; "),
        "remark": "",
        "mixing_rule": WongSandler(),
        "usually_fitted": kind.usually_fitted,
        "base_model": kind,
    }
    if kind not in _VARIANTS:
        _VARIANTS[kind] = type(f"{kind.__name__}WongSandler", (kind,), attributes)
    return _VARIANTS[kind]
